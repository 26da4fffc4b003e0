"""The types of a kernel's arguments, for each of which it is compiled once."""

from typing import Any, NamedTuple

import numpy as np

_NUMBERS = (bool, int, float, np.bool_, np.integer, np.floating)


class ArrayType(NamedTuple):
    """An array that is C-contiguous, aligned and in the machine's byte order."""

    dtype: np.dtype[Any]
    ndim: int
    writeable: bool


class TupleType(NamedTuple):
    """A plain or a named tuple. The type of a number is its class."""

    kind: type
    members: tuple[Any, ...]


def type_of(value: Any, place: str) -> Any:
    """Raises a TypeError that names the place of anything that a kernel would misread."""
    if type(value) is np.ndarray:
        if not (value.flags.c_contiguous and value.flags.aligned):
            raise TypeError(f"{place} is strided or unaligned. Pass numpy.array(…, order='C').")
        if not value.dtype.isnative or value.dtype.hasobject or value.dtype.kind not in "biufcV":
            raise TypeError(f"{place} has the dtype {value.dtype}, which no kernel takes.")
        return ArrayType(value.dtype, value.ndim, value.flags.writeable)
    if isinstance(value, tuple):
        names = getattr(value, "_fields", range(len(value)))
        members = (type_of(each, f"{place}.{n}") for n, each in zip(names, value, strict=True))
        return TupleType(type(value), tuple(members))
    if isinstance(value, _NUMBERS):
        return type(value)
    raise TypeError(f"{place} is a {type(value).__name__}, which no kernel takes.")


def classes_in(value: Any) -> list[Any]:
    """The classes and dtypes that an entry checks later calls for, in the order of its reading."""
    if isinstance(value, tuple):
        return [type(value), *(each for member in value for each in classes_in(member))]
    return [np.ndarray, value.dtype] if isinstance(value, np.ndarray) else [type(value)]
