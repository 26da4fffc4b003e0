"""A named tuple that comes from Python is handed on as one pointer.

Numba would pass each field of each array in it as an argument of its own. With the fifty arrays
of a frame's state, writing and optimising those calls was most of the time to compile.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
)

_WORD = ir.IntType(32)


class Reference(types.NamedTuple):
    """Its fields can be read, by name or by unpacking it."""

    def __init__(self, members: list[Any], kind: type) -> None:
        super().__init__(members, kind)
        self.name = f"&{self.name}"

    def __unliteral__(self) -> "Reference":
        return self

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """Numba would spell out every field in the name of each function that takes it."""
        return self.instance_class.__name__, ()


class Record(ir.LiteralStructType):
    """The fields in memory. A named tuple among them lies within it."""


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        members = [manager.lookup(member).get_value_type() for member in kind]
        within = zip(kind, members, strict=True)
        record = Record([m.pointee if isinstance(k, Reference) else m for k, m in within])
        super().__init__(manager, kind, record.as_pointer())


def member(builder: Any, record: Any, index: int) -> Any:
    """A pointer to a field."""
    return builder.gep(record, [_WORD(0), _WORD(index)], inbounds=True)


def _read(builder: Any, kind: Reference, record: Any, index: int) -> Any:
    place = member(builder, record, index % len(kind))
    return place if isinstance(kind[index], Reference) else builder.load(place)


@lower_getattr_generic(Reference)
def _by_name(context: Any, builder: Any, kind: Reference, record: Any, name: str) -> Any:
    return _read(builder, kind, record, kind.fields.index(name))


@lower_builtin("static_getitem", Reference, types.IntegerLiteral)
def _by_number(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _read(builder, signature.args[0], *values)
