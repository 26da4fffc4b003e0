"""Sixteen values as one value inside a kernel, so that its loops always vectorise.

LLVM's own vectoriser leaves a third of a 50-block loop scalar, and gives up on arg-max loops.
With these types a kernel reads as the scalar formula, and LLVM maps each operation onto the
processor's vectors, whatever their width. Nothing is reordered or fused, so the results are
the same on every processor.

Arithmetic and comparisons take lanes or numbers; masks take `&`, `|` and `~`. `load` and `store`
convert int32 to and from float32, which is exact below 2**24. They check no bounds: the last axis
of their arrays must be contiguous and padded to whole lanes, as `zeros` makes it.

An index from `wide` reaches `WIDE` lanes. The same formula then runs as several independent
chains, which hides their latency and shares the work on addresses. `across` runs it over a row.
One from `narrow` reaches `NARROW` lanes, for runs of blocks that would leave most of sixteen idle.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from cellsim.compiled import vectors
from cellsim.compiled.arrays import WIDE, WIDTH
from cellsim.compiled.jit import inline
from cellsim.compiled.vectors import (
    BIT,
    DOUBLE,
    FLOAT,
    WORD,
    Vector,
    address,
    addressable,
    filled,
    intrinsic,
    retyped,
    typed,
)

Lanes = Any
"""In annotations: the values of several blocks, or a mask of them."""
Block = Any
"""In annotations: the first block of some lanes, as a plain or a wide index."""

_STORED = {types.int32: WORD, types.float32: FLOAT, types.float64: DOUBLE}


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


vectors.define((operator.add, operator.iadd), ir.IRBuilder.fadd)
vectors.define((operator.sub, operator.isub), ir.IRBuilder.fsub)
vectors.define((operator.mul, operator.imul), ir.IRBuilder.fmul)
vectors.define((operator.truediv, operator.itruediv), ir.IRBuilder.fdiv)
vectors.define((operator.and_, operator.iand), ir.IRBuilder.and_, vectors.mask)
vectors.define((operator.or_, operator.ior), ir.IRBuilder.or_, vectors.mask)
vectors.define((operator.lt,), _comparison("<"), vectors.mask)
vectors.define((operator.le,), _comparison("<="), vectors.mask)
vectors.define((operator.gt,), _comparison(">"), vectors.mask)
vectors.define((operator.ge,), _comparison(">="), vectors.mask)
vectors.define((operator.eq,), _comparison("=="), vectors.mask)
vectors.define((operator.ne,), _comparison("!="), vectors.mask)
vectors.define((operator.invert,), lambda b, mask: b.xor(mask, filled(mask, BIT, 1)), vectors.mask)


@intrinsic
def wide(_: Any, block: Any) -> Any:
    """This index, for `WIDE` lanes."""
    return vectors.wide_index(types.int64), lambda context, builder, signature, values: values[0]


@intrinsic
def narrow(_: Any, block: Any) -> Any:
    """This index, for `NARROW` lanes."""
    return vectors.narrow_index(types.int64), lambda context, builder, signature, values: values[0]


@intrinsic
def shifted(_: Any, block: Any, step: Any) -> Any:
    """An index of any width, moved on."""
    kind = vectors.index_like(block)
    return kind(kind, types.int64), lambda context, builder, signature, values: builder.add(*values)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The lanes that start at `array[index]`; `index` is a tuple."""
    if not addressable(array, index, *_STORED):
        return None
    whole, width = array.dtype == types.int32, vectors.width_at(index[-1])

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        stored = ir.VectorType(_STORED[array.dtype], width)
        value = builder.load(address(context, builder, signature.args, values, stored), align=4)
        return builder.sitofp(value, retyped(value, FLOAT)) if whole else value

    return Vector(types.float32 if whole else array.dtype, width)(array, index), generate


@intrinsic
def load_halves(_: Any, array: Any, index: Any) -> Any:
    """From int32 lanes that each pack two int16: the low ones and the high ones, times 2**16."""
    if not addressable(array, index, types.int32):
        return None
    lanes = Vector(types.float32, vectors.width_at(index[-1]))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        stored = ir.VectorType(WORD, lanes.width)
        packed = builder.load(address(context, builder, signature.args, values, stored), align=4)
        return context.make_tuple(builder, signature.return_type, vectors.halves(builder, packed))

    return types.UniTuple(lanes, 2)(array, index), generate


@intrinsic
def gather(_: Any, array: Any, index: Any, steps: Any, first: Any) -> Any:
    """The lanes of which lane i lies `steps[first + i]` after `array[index]`.

    From float32 it gives what `load` does, and from int32 what `load_halves` does.
    """
    if not (addressable(array, index, types.int32, types.float32) and steps.dtype == types.int32):
        return None
    lanes, number = Vector(types.float32, vectors.width_at(first)), _STORED[array.dtype]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        origin = address(context, builder, signature.args, values, number)
        row = context.make_array(steps)(context, builder, values[2]).data
        result = ir.VectorType(number, lanes.width)(ir.Undefined)
        for lane in range(lanes.width):
            step = builder.load(builder.gep(row, [builder.add(values[3], values[3].type(lane))]))
            value = builder.load(builder.gep(origin, [step]))
            result = builder.insert_element(result, value, WORD(lane))
        if number == FLOAT:
            return result
        return context.make_tuple(builder, signature.return_type, vectors.halves(builder, result))

    gives = lanes if number == FLOAT else types.UniTuple(lanes, 2)
    return gives(array, index, steps, vectors.index_like(first)), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start fetching the cache lines of the lanes at `array[index]`, which will soon be read."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = address(context, builder, signature.args, values, ir.IntType(8))
        for lane in range(0, vectors.width_at(index[-1]), WIDTH):
            line = builder.gep(first, [WORD(4 * lane)])
            vectors.call(builder, "llvm.prefetch.p0", ir.VoidType(), line, *map(WORD, (0, 3, 1)))
        return context.get_dummy_value()

    return (types.void(array, index), generate) if addressable(array, index, *_STORED) else None


def _storing(array: Any, index: Any, value: Any, write: Callable[..., Any]) -> Any:
    """The code of a store whose last arguments are these, or None if they do not fit."""
    if not addressable(array, index, *_STORED):
        return None
    whole = array.dtype == types.int32
    lanes = Vector(types.float32 if whole else array.dtype, vectors.width_at(index[-1]))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = vectors.as_vector(context, builder, values[-1], value, lanes)
        data = builder.fptosi(data, retyped(data, WORD)) if whole else data
        place = address(context, builder, (array, index), values[-3:], data.type)
        write(builder, data, place, *values[:-3])
        return context.get_dummy_value()

    return generate if value == lanes or isinstance(value, types.Number) else None


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write lanes, or one number into each lane, from `array[index]` on."""
    code = _storing(array, index, value, lambda b, data, place: b.store(data, place, align=4))
    return code and (types.void(array, index, value), code)


@intrinsic
def store_where(_: Any, mask: Any, array: Any, index: Any, value: Any) -> Any:
    """As `store`, but only the mask's lanes change.

    The others are written back, so no other thread may write them. Without AVX-512 that is faster
    than a masked store.
    """

    def write(builder: Any, data: Any, place: Any, chosen: Any) -> None:
        builder.store(builder.select(chosen, data, builder.load(place, align=4)), place, align=4)

    code = _storing(array, index, value, write)
    return code and (types.void(mask, array, index, value), code)


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """One number in each of sixteen lanes."""
    return typed((number,), lambda _, value: value)


@intrinsic
def spread_at(_: Any, block: Any, number: Any) -> Any:
    """One number in as many lanes as that index reaches."""
    lanes = Vector(types.float32, vectors.width_at(block))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return vectors.as_vector(context, builder, values[1], number, lanes)

    return lanes(block, number), generate


@intrinsic
def doubles(_: Any, value: Any) -> Any:
    """The lanes in float64."""

    def emit(builder: Any, vector: Any) -> Any:
        return builder.fpext(vector, retyped(vector, DOUBLE))

    return typed((value,), emit, lambda lanes: Vector(types.float64, lanes.width))


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """As `numpy.where`."""
    return typed((mask, chosen, otherwise), ir.IRBuilder.select)


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """The mask as an integer, lane 0 in the lowest bit: zero if no lane is set."""

    def emit(builder: Any, value: Any) -> Any:
        return builder.zext(builder.bitcast(value, ir.IntType(mask.width)), ir.IntType(64))

    return typed((mask,), emit, lambda _: types.int64)


@intrinsic
def any_of_sixteen(_: Any, mask: Any) -> Any:
    """Set all of each sixteen lanes of which one is set."""

    def emit(builder: Any, value: Any) -> Any:
        groups = builder.bitcast(value, ir.VectorType(ir.IntType(WIDTH), mask.width // WIDTH))
        some = builder.icmp_unsigned("!=", groups, filled(groups, ir.IntType(WIDTH), 0))
        return builder.bitcast(builder.sext(some, groups.type), value.type)

    return typed((mask,), emit, vectors.mask)


@intrinsic
def lowest(_: Any, lanes: Any) -> Any:
    """The first lane that is set in a result of `bits`. `lanes &= lanes - 1` then clears it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], BIT(0))

    return types.int64(types.int64), generate


@intrinsic
def block_at(_: Any, start: Any, lanes: Any) -> Any:
    """As `lowest`, but counted from the plain or wide index at which the lanes start."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.add(values[0], builder.cttz(values[1], BIT(0)))

    kind = vectors.index_like(start)
    return types.uint64(kind, types.int64), generate


@intrinsic
def count(_: Any, mask: Any) -> Any:
    """How many lanes are set."""

    def emit(builder: Any, value: Any) -> Any:
        ones = builder.ctpop(builder.bitcast(value, ir.IntType(mask.width)))
        return builder.zext(ones, ir.IntType(64))

    return typed((mask,), emit, lambda _: types.int64)


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    """As `numpy.sqrt`."""

    def emit(builder: Any, vector: Any) -> Any:
        return vectors.call(builder, f"llvm.sqrt.{vectors.name_of(vector)}", vector.type, vector)

    return typed((value,), emit)


@intrinsic
def total(_: Any, value: Any) -> Any:
    """The sum over the lanes."""

    def emit(builder: Any, vector: Any) -> Any:
        step = width = vector.type.count
        while step := step // 2:
            order = retyped(vector, WORD)([lane ^ step for lane in range(width)])
            vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, order))
        return builder.extract_element(vector, WORD(0))

    return typed((value,), emit, lambda lanes: lanes.number)


@intrinsic
def group_mean(_: Any, value: Any, size: Any) -> Any:
    """In each lane, the mean over its group of `size` lanes, which is a power of two."""

    def emit(builder: Any, vector: Any, sizes: Any) -> Any:
        for step in (1, 2, 4, 8):
            order = retyped(vector, WORD)([lane ^ step for lane in range(vector.type.count)])
            both = builder.fadd(vector, builder.shuffle_vector(vector, vector, order))
            within = builder.fcmp_ordered(">", sizes, filled(vector, FLOAT, step))
            vector = builder.select(within, builder.fmul(both, filled(vector, FLOAT, 0.5)), vector)
        return vector

    return typed((value, size), emit)


@intrinsic
def _octaves(_: Any, value: Any) -> Any:
    """The integer e that puts value / 2**e between √½ and √2, and that quotient."""
    size, digits = value.number.bitwidth, np.finfo(value.number.name).nmant
    root_half = int(np.array(0.5**0.5, value.number.name).view(f"int{size}"))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, word = values[0], ir.IntType(size)
        raw, shift = builder.bitcast(vector, retyped(vector, word)), filled(vector, word, digits)
        octave = builder.ashr(builder.sub(raw, filled(vector, word, root_half)), shift)
        rest = builder.bitcast(builder.sub(raw, builder.shl(octave, shift)), vector.type)
        exponent = builder.sitofp(builder.trunc(octave, retyped(vector, WORD)), vector.type)
        return context.make_tuple(builder, signature.return_type, [exponent, rest])

    return types.UniTuple(value, 2)(value), generate


@inline
def maximum(left: Lanes, right: Lanes) -> Lanes:
    """The greater in each lane; `right` where either is NaN."""
    return where(left > right, left, right)


@inline
def minimum(left: Lanes, right: Lanes) -> Lanes:
    """The lesser in each lane; `right` where either is NaN."""
    return where(left < right, left, right)


@inline
def log2(value: Lanes) -> Lanes:
    """log2 of positive values, with a relative error below 2e-5. For ranking, never for rates."""
    exponent, mantissa = _octaves(value)
    x = mantissa - 1
    # Chebyshev interpolation of log2(1 + x) / x on the mantissa's range.
    series = -0.3669258 + x * (0.3168982 - x * 0.2022893)
    series = 1.4427004 + x * (-0.7211958 + x * (0.4799256 + x * series))
    return exponent + x * series


@inline
def exact_log2(value: Lanes) -> Lanes:
    """log2 of positive float64 lanes, with a relative error below 1e-15."""
    exponent, mantissa = _octaves(value)
    # ln(m) = 2 artanh(s). The series' first term that is left out is below 3e-17.
    s = (mantissa - 1) / (mantissa + 1)
    z = s * s
    low = 1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9)))
    high = 1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17 + z * (1 / 19))))
    return exponent + (s + s * z * (low + (z * z) * (z * z) * high)) * (2 / np.log(2))


@inline
def store_rows(rows: Any, i: int, b: Block, mask: Lanes, values: tuple[Lanes, ...]) -> None:
    """Write a tuple into an array [item, part, block], in the lanes of the mask."""
    for row in range(len(values)):
        store_where(mask, rows, (i, row, b), values[row])


@inline
def prefetch_row(array: Any, index: Any) -> None:
    """Start fetching the first `WIDE` lanes of `array[index]`; the processor follows on."""
    prefetch(array, (*index, wide(0)))


@intrinsic
def across(typer: Any, width: Any, step: Any, arguments: Any) -> Any:
    """Call `step(*arguments, b)` so that its lanes cover a padded row, wide as far as they fit."""
    # Numba would compile `step` anew for each plain constant among its arguments.
    kinds = [types.unliteral(kind) for kind in arguments]
    calls = [
        (lanes, step.get_call_type(typer, (*kinds, block), {}))
        for lanes, block in ((WIDE, vectors.wide_index), (WIDTH, types.int64))
    ]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = zip(cgutils.unpack_tuple(builder, values[2]), arguments, kinds, strict=True)
        fixed = [context.cast(builder, *each) for each in given]
        number = values[0].type
        start, stops = number(0), (builder.and_(values[0], number(-WIDE)), values[0])
        for (lanes, call), stop in zip(calls, stops, strict=True):
            with cgutils.for_range_slice(builder, start, stop, number(lanes)) as (b, _):
                context.get_function(step, call)(builder, [*fixed, b])
            start = stop
        return context.get_dummy_value()

    return types.void(types.int64, step, arguments), generate
