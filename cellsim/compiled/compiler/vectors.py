"""Numba's types for lanes, and the LLVM plumbing that `primitives` builds its operations from."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from cellsim.compiled.arrays import NARROW, WIDE, WIDTH

# An intrinsic is called without its first parameter, which a type checker cannot know.
intrinsic: Any = extending.intrinsic
BIT, WORD, FLOAT, DOUBLE = ir.IntType(1), ir.IntType(32), ir.FloatType(), ir.DoubleType()
_NUMBERS = {types.boolean: BIT, types.float32: FLOAT, types.float64: DOUBLE}


class Vector(types.Type):
    """Lanes of numbers, or a mask."""

    def __init__(self, number: Any, width: int) -> None:
        self.number, self.width = number, width
        super().__init__(f"Lanes({number}, {width})")


class LaneIndex(types.Type):
    """An index at which so many lanes are read and written. A plain one reaches `WIDTH`."""

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"LaneIndex({width})")


wide_index, narrow_index = LaneIndex(WIDE), LaneIndex(NARROW)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(_NUMBERS[kind.number], kind.width))


@register_model(LaneIndex)
class _IndexModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LaneIndex) -> None:
        super().__init__(manager, kind, ir.IntType(64))


def width_at(index: Any) -> int:
    """How many lanes an index of this type reaches."""
    return index.width if isinstance(index, LaneIndex) else WIDTH


def index_like(index: Any) -> Any:
    """The type of an index that reaches as many lanes."""
    return index if isinstance(index, LaneIndex) else types.int64


def common(*kinds: Any) -> Vector | None:
    """The lanes that an operation on these works with; None if their sorts clash."""
    vectors = [kind for kind in kinds if isinstance(kind, Vector)]
    widths = {kind.width for kind in vectors} or {WIDTH}
    numbers = {kind.number for kind in vectors} - {types.boolean} or {types.float32}
    return Vector(*numbers, *widths) if len(widths) == len(numbers) == 1 else None


def filled(like: Any, number: Any, value: float) -> Any:
    """A constant with as many lanes as an LLVM vector."""
    return ir.VectorType(number, like.type.count)([value] * like.type.count)


def retyped(like: Any, number: Any) -> Any:
    """The LLVM type with as many lanes as a vector, of another number."""
    return ir.VectorType(number, like.type.count)


def halves(builder: Any, packed: Any) -> list[Any]:
    """The low and the high int16 of int32 lanes, times 2**16, as float32."""
    low = builder.shl(packed, filled(packed, WORD, 16))
    high = builder.and_(packed, filled(packed, WORD, -(2**16)))
    return [builder.sitofp(half, retyped(half, FLOAT)) for half in (low, high)]


def as_vector(context: Any, builder: Any, value: Any, kind: Any, lanes: Vector) -> Any:
    """Lanes as they are, or a number spread over such lanes."""
    if isinstance(kind, Vector):
        return value
    number = types.boolean if isinstance(kind, types.Boolean) else lanes.number
    empty = ir.VectorType(_NUMBERS[number], lanes.width)(ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, kind, number), WORD(0))
    return builder.shuffle_vector(first, empty, filled(empty, WORD, 0))


def typed(kinds: tuple[Any, ...], emit: Callable[..., Any], gives: Any = None) -> Any:
    """An intrinsic's signature and code, with numbers spread over the lanes.

    Args:
        gives: makes the result's type from the type of the lanes. By default it is that.
    """
    lanes = common(*kinds)
    if lanes is None:
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(as_vector(context, builder, *pair, lanes) for pair in pairs))

    return (gives(lanes) if gives else lanes)(*kinds), generate


def define(operations: tuple[Any, ...], emit: Callable[..., Any], gives: Any = None) -> None:
    """Let Python's operators take lanes, as `typed` does. An `overload` would compile each use."""

    def result(*kinds: Any) -> Any:
        if not any(isinstance(kind, Vector) for kind in kinds):
            return None
        found = typed(kinds, emit, gives)
        return found and found[0].return_type

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return typed(signature.args, emit, gives)[1](context, builder, signature, values)

    for operation in operations:
        if operation is operator.invert:
            type_callable(operation)(lambda _: lambda mask: result(mask))
            lower_builtin(operation, Vector)(generate)
            continue
        type_callable(operation)(lambda _: lambda left, right: result(left, right))
        lower_builtin(operation, Vector, Vector)(generate)
        for plain in (types.Number, types.Boolean):
            lower_builtin(operation, Vector, plain)(generate)
            lower_builtin(operation, plain, Vector)(generate)


def mask(lanes: Vector) -> Vector:
    """The mask for such lanes."""
    return Vector(types.boolean, lanes.width)


def addressable(array: Any, index: Any, *numbers: Any) -> bool:
    """True if lanes of one of these numbers can lie at such an index of such an array."""
    return array.layout == "C" and array.dtype in numbers and len(index) == array.ndim


def address(context: Any, builder: Any, kinds: Any, values: Any, pointee: Any) -> Any:
    """A pointer to `array[index]`, which are the first two of `values`."""
    array = context.make_array(kinds[0])(context, builder, values[0])
    index = [
        value if isinstance(kind, LaneIndex) else context.cast(builder, value, kind, types.intp)
        for value, kind in zip(cgutils.unpack_tuple(builder, values[1]), kinds[1], strict=True)
    ]
    first = cgutils.get_item_pointer(context, builder, kinds[0], array, index)
    return builder.bitcast(first, pointee.as_pointer())


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Call one of LLVM's own functions."""
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def name_of(vector: Any) -> str:
    """As LLVM's functions spell the type of a vector."""
    return f"v{vector.type.count}{vector.type.element.intrinsic_name}"
