"""The code of the operations that `lanes` and `elementary` declare and describe."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from cellsim.compiled.arrays import WIDE, WIDTH
from cellsim.compiled.compiler import vectors
from cellsim.compiled.compiler.vectors import (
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
    return vectors.wide_index(types.int64), lambda context, builder, signature, values: values[0]


@intrinsic
def narrow(_: Any, block: Any) -> Any:
    return vectors.narrow_index(types.int64), lambda context, builder, signature, values: values[0]


@intrinsic
def shifted(_: Any, block: Any, step: Any) -> Any:
    kind = vectors.index_like(block)
    return kind(kind, types.int64), lambda context, builder, signature, values: builder.add(*values)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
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
    code = _storing(array, index, value, lambda b, data, place: b.store(data, place, align=4))
    return code and (types.void(array, index, value), code)


def _blend(builder: Any, data: Any, place: Any, chosen: Any) -> None:
    builder.store(builder.select(chosen, data, builder.load(place, align=4)), place, align=4)


@intrinsic
def store_where(_: Any, mask: Any, array: Any, index: Any, value: Any) -> Any:
    code = _storing(array, index, value, _blend)
    return code and (types.void(mask, array, index, value), code)


@intrinsic
def store_rows(_: Any, rows: Any, i: Any, b: Any, mask: Any, parts: Any) -> Any:
    index = types.Tuple([types.int64, types.int64, vectors.index_like(b)])
    codes = [_storing(rows, index, part, _blend) for part in parts]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, item, block, chosen, given = values
        for row, part in enumerate(cgutils.unpack_tuple(builder, given)):
            at = context.make_tuple(builder, index, [item, item.type(row), block])
            codes[row](context, builder, None, [chosen, array, at, part])
        return context.get_dummy_value()

    return (types.void(rows, types.int64, index[2], mask, parts), generate) if all(codes) else None


@intrinsic
def spread(_: Any, number: Any) -> Any:
    return typed((number,), lambda _, value: value)


@intrinsic
def spread_at(_: Any, block: Any, number: Any) -> Any:
    lanes = Vector(types.float32, vectors.width_at(block))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return vectors.as_vector(context, builder, values[1], number, lanes)

    return lanes(block, number), generate


@intrinsic
def doubles(_: Any, value: Any) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        return builder.fpext(vector, retyped(vector, DOUBLE))

    return typed((value,), emit, lambda lanes: Vector(types.float64, lanes.width))


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return typed((mask, chosen, otherwise), ir.IRBuilder.select)


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        return builder.zext(builder.bitcast(value, ir.IntType(mask.width)), ir.IntType(64))

    return typed((mask,), emit, lambda _: types.int64)


@intrinsic
def any_of_sixteen(_: Any, mask: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        groups = builder.bitcast(value, ir.VectorType(ir.IntType(WIDTH), mask.width // WIDTH))
        some = builder.icmp_unsigned("!=", groups, filled(groups, ir.IntType(WIDTH), 0))
        return builder.bitcast(builder.sext(some, groups.type), value.type)

    return typed((mask,), emit, vectors.mask)


@intrinsic
def lowest(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], BIT(0))

    return types.int64(types.int64), generate


@intrinsic
def block_at(_: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.add(values[0], builder.cttz(values[1], BIT(0)))

    kind = vectors.index_like(start)
    return types.uint64(kind, types.int64), generate


@intrinsic
def count(_: Any, mask: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        ones = builder.ctpop(builder.bitcast(value, ir.IntType(mask.width)))
        return builder.zext(ones, ir.IntType(64))

    return typed((mask,), emit, lambda _: types.int64)


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        return vectors.call(builder, f"llvm.sqrt.{vectors.name_of(vector)}", vector.type, vector)

    return typed((value,), emit)


@intrinsic
def total(_: Any, value: Any) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        step = width = vector.type.count
        while step := step // 2:
            order = retyped(vector, WORD)([lane ^ step for lane in range(width)])
            vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, order))
        return builder.extract_element(vector, WORD(0))

    return typed((value,), emit, lambda lanes: lanes.number)


@intrinsic
def group_mean(_: Any, value: Any, size: Any) -> Any:
    def emit(builder: Any, vector: Any, sizes: Any) -> Any:
        for step in (1, 2, 4, 8):
            order = retyped(vector, WORD)([lane ^ step for lane in range(vector.type.count)])
            both = builder.fadd(vector, builder.shuffle_vector(vector, vector, order))
            within = builder.fcmp_ordered(">", sizes, filled(vector, FLOAT, step))
            vector = builder.select(within, builder.fmul(both, filled(vector, FLOAT, 0.5)), vector)
        return vector

    return typed((value, size), emit)


@intrinsic
def octaves(_: Any, value: Any) -> Any:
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


@intrinsic
def across(typer: Any, width: Any, step: Any, arguments: Any) -> Any:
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


@intrinsic
def wrapped(_: Any, turns: Any) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        whole = vectors.call(builder, f"llvm.rint.{vectors.name_of(vector)}", vector.type, vector)
        rest = builder.fsub(vector, whole)
        return rest if vector.type.element == FLOAT else builder.fptrunc(rest, retyped(rest, FLOAT))

    return typed((turns,), emit, lambda lanes: Vector(types.float32, lanes.width))


@intrinsic
def between_entries(_: Any, array: Any, index: Any, position: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        origin = vectors.address(context, builder, signature.args, values, FLOAT)
        whole = builder.fptosi(values[2], retyped(values[2], WORD))
        ends = [values[2], values[2]]
        for lane, end in np.ndindex(position.width, 2):
            step = builder.add(builder.extract_element(whole, WORD(lane)), WORD(end))
            ends[end] = builder.insert_element(
                ends[end], builder.load(builder.gep(origin, [step])), WORD(lane)
            )
        part = builder.fsub(values[2], builder.sitofp(whole, values[2].type))
        return builder.fadd(ends[0], builder.fmul(builder.fsub(ends[1], ends[0]), part))

    fits = vectors.addressable(array, index, types.float32) and position.number == types.float32
    return (position(array, index, position), generate) if fits else None
