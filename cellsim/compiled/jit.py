"""Numba decorators with a disk cache that cannot go stale.

Numba checks only the file that defines a kernel, and so misses a change in a function that the
kernel calls. Here each module's cache folder is named after its source and that of every cellsim
module it draws on. The folder is the user's, so the install may be read-only.
"""

import hashlib
import re
import sys
import time
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime a kernel cannot allocate, and counts no references in its loops.
_OPTIONS: Any = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INLINED: Any = {"forceinline": True, "no_cpython_wrapper": True}
_CALLED: Any = {"no_cpython_wrapper": True}
_config: Any = numba.config
_CONSTANT_IMPORT = re.compile(rb"^from (cellsim\S+) import (?:\([^)]*|.*)\b[A-Z][A-Z_]+\b", re.M)
CHECK_TYPES = False
int64: Callable[[Any], int] = cast(Any, np.int64)
"""A cast in kernels, which keeps Numba from compiling a callee for each kind of integer."""
uint32: Callable[[Any], int] = cast(Any, np.uint32)
"""A cast that spares an index Numba's test for negative ones."""


class _Stopwatch(event.Listener):
    """Adds up the time that Numba spends on declaring kernels, and on compiling or loading them.

    All of that happens under Numba's lock, whose events it listens to.
    """

    seconds, _depth, _started = 0.0, 0, 0.0

    def on_start(self, _: event.Event) -> None:
        if not self._depth:
            self._started = time.perf_counter()
        self._depth += 1

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if not self._depth:
            self.seconds += time.perf_counter() - self._started


_stopwatch = _Stopwatch()
event.register("numba:compiler_lock", _stopwatch)


def compile_seconds() -> float:
    """The time that this process has spent on compiling so far, which timings leave out."""
    return _stopwatch.seconds


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It fills arrays that it is given and makes none.

    Numba would work out every array's type on every call, which takes a quarter of a frame. Here
    only the arguments' Python classes choose the compiled code. So each parameter, and each field
    of a tuple, must always have the same dtype and be contiguous. The tests check that,
    through `CHECK_TYPES`.
    """
    with global_compiler_lock:
        dispatcher = _cached(function)
    compiled: dict[tuple[type, ...], Callable[..., Any]] = {}

    @wraps(function)
    def call(*arguments: Any) -> Any:
        classes = tuple(map(type, arguments))
        if (entry := compiled.get(classes)) is None:
            with global_compiler_lock:
                types = tuple(map(dispatcher.typeof_pyval, arguments))
                entry = compiled[classes] = dispatcher.compile(types)
        if not CHECK_TYPES:
            return entry(*arguments)
        known, result = len(dispatcher.overloads), dispatcher(*arguments)
        if len(dispatcher.overloads) > known:
            raise TypeError(f"{function.__name__} got other types: {dispatcher.signatures}")
        return result

    vars(call).update(_numba_type_=numba.typeof(dispatcher), py_func=function)
    return cast(Function, call)


def _cached(function: Callable[..., Any]) -> Any:
    chosen = _config.CACHE_DIR
    root = Path(chosen) if chosen else user_cache_path("cellsim")
    _config.CACHE_DIR = str(root / _fingerprint(function.__module__))
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder can be written: compile in each process.
        return numba.njit(**_OPTIONS)(function)
    finally:
        _config.CACHE_DIR = chosen


def inline(function: Function) -> Function:
    """Compile a function that only kernels call, into each of its callers."""
    with global_compiler_lock:
        return cast(Function, numba.njit(**_INLINED, **_OPTIONS)(function))


def step(function: Function) -> Function:
    """As `inline`, for a step with one caller. Numba then does not also compile it on its own."""
    with global_compiler_lock:
        return cast(Function, numba.njit(inline="always", **_CALLED, **_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """As `inline`, for a function so long that its callers had better share one copy."""
    with global_compiler_lock:
        return cast(Function, numba.njit(**_CALLED, **_OPTIONS)(function))


@cache
def _fingerprint(module_name: str) -> str:
    digest = hashlib.sha256()
    for name in sorted(_sources(module_name, set())):
        digest.update(_source(name))
    return digest.hexdigest()[:16]


@cache
def _source(module_name: str) -> bytes:
    return Path(str(sys.modules[module_name].__file__)).read_bytes()


def _sources(module_name: str, seen: set[str]) -> set[str]:
    """The module, and the cellsim modules whose compiled functions, tuples or constants it uses."""
    seen.add(module_name)
    names = [name.decode() for name in _CONSTANT_IMPORT.findall(_source(module_name))]
    for value in list(vars(sys.modules[module_name]).values()):
        if isinstance(value, ModuleType):
            names.append(value.__name__)
        elif hasattr(value, "py_func") or hasattr(value, "_fields") or hasattr(value, "_defn"):
            names.append(getattr(value, "__module__", ""))
    for name in names:
        if name.startswith("cellsim.") and name in sys.modules and name not in seen:
            _sources(name, seen)
    return seen
