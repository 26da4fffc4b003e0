"""A digest of all that a kernel's machine code depends on.

It is taken from the functions and constants in memory, which are what the compiler reads. So it
follows a change in any function that the kernel calls, and no change in a comment or elsewhere.
"""

import hashlib
from enum import Enum
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from cellsim.compiled.signatures import TupleType


def fingerprint(function: FunctionType, arguments: Any) -> str:
    """Of a kernel for these types of arguments."""
    return _digest([_COMPILER, function_digest(function), _types(arguments)])


def renew_fingerprints() -> None:
    """Take note of any constant that has been changed since its first use."""
    function_digest.cache_clear()


@cache
def _types(kind: Any) -> str:
    if isinstance(kind, TupleType):
        return _digest([_words(kind.kind), *map(_types, kind.members)])
    return repr(kind)


def _digest(parts: list[Any]) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


@cache
def function_digest(function: FunctionType) -> str:
    """Of its code, and of the constants and functions that it reaches."""
    names = _names(function.__code__)
    used = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, module in list(used.items()):
        if isinstance(module, ModuleType) and module.__name__.startswith("cellsim."):
            used |= {f"{name}.{n}": vars(module)[n] for n in names if n in vars(module)}
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    own = (function.__code__, function.__defaults__, enclosed)
    return _digest([_words(own), _words(tuple(used.items()))])


def _names(code: CodeType) -> list[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return [*code.co_names, *(name for names in inner for name in names)]


def _words(value: Any) -> Any:
    """A value whose `repr` says all that the compiler takes from this one, and has no address."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_varnames, _words(value.co_consts)
    if isinstance(value, Enum):
        return _words(type(value)), value.name
    if isinstance(value, tuple):
        return _words(type(value)), [_words(each) for each in value]
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, type):
        members = [getattr(value, name, None) for name in ("_fields", "_field_defaults")]
        return value.__module__, value.__qualname__, members, getattr(value, "_member_map_", None)
    if isinstance(value, int | float | complex | str | bytes | np.generic | np.dtype | None):
        return type(value).__name__, value
    if hasattr(type(value), "_numba_type_"):
        return value.kind, value.__name__, function_digest(value.function)
    # Modules and built-in functions. Numba refuses lists, dicts and plain functions.
    return getattr(value, "__name__", type(value).__name__)


def _compiler() -> str:
    """Read as the process starts, so that an upgrade under a running one cannot mislabel code."""
    here = Path(__file__).parent
    sources = [here / f"{name}.py" for name in ("arrays", "machine", "signatures")]
    sources += sorted(here.glob("compiler/*.py"))
    return _digest([path.read_bytes() for path in sources])


_COMPILER = _compiler()
