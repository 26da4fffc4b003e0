"""The decorators of compiled functions. Numba is loaded only when the cache lacks a kernel."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, update_wrapper
from importlib import import_module
from typing import Any, NamedTuple, NoReturn, TypeVar, cast, get_args

import numpy as np

from cellsim.compiled import cache, machine
from cellsim.compiled.fingerprints import fingerprint, renew_fingerprints
from cellsim.compiled.helpers import note_lack
from cellsim.compiled.signatures import TupleType, classes_in, type_of

Function = TypeVar("Function", bound=Callable[..., Any])

int64: Callable[[Any], int] = cast(Any, np.int64)
"""A cast in kernels, which keeps Numba from compiling a callee for each kind of integer."""
uint32: Callable[[Any], int] = cast(Any, np.uint32)
"""A cast that spares an index Numba's test for negative ones."""

# Equal dtypes that are other objects, as after unpickling, each take an entry to the same code.
_LONGEST_CHAIN = 8
_loading = threading.RLock()
_seconds = _ended = 0.0
"""The time spent under that lock, and when it was last left. Threads may wait for it."""
_rehearsed: dict["Variant", None] | None = None


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It fills arrays that it is given and makes none.

    It takes numbers, contiguous arrays and tuples of those, and returns numbers or nothing.
    Every call checks their types. Other types compile it anew, and a strided array is refused.
    """
    return cast(Function, Kernel(function, "kernel"))


def inline(function: Function) -> Function:
    """Compile a function that only kernels call, into each of its callers."""
    return cast(Function, Compiled(function, "inline"))


def subroutine(function: Function) -> Function:
    """As `inline`, for a function so long that its callers had better share one copy."""
    return cast(Function, Compiled(function, "subroutine"))


def primitive(function: Callable[..., Any]) -> Any:
    """Declare an operation on lanes. Its code has the same name in `compiler.primitives`."""
    return Compiled(function, "primitive")


class Compiled(partial[Any]):
    """A function that compiled code may call.

    As a `partial` it can hand Python's calls straight to machine code, with no frame between.
    """

    function: Any
    kind: str

    def __new__(cls, function: Any, kind: str) -> "Compiled":
        self = super().__new__(cls, _not_from_python)
        self.function, self.kind = function, kind
        return update_wrapper(self, function)  # type: ignore[return-value]

    def __reduce__(self) -> Any:
        """It is pickled and copied by its name, as a function is."""
        return self.function.__qualname__

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this when it meets the function in another."""
        return import_module("cellsim.compiled.compiler.functions").callee_type(self)


def _not_from_python(*_: Any) -> NoReturn:
    raise TypeError("Only compiled code can call this function.")


class Kernel(Compiled):
    """One that Python may call as well. Each of its entries hands other types to the one before."""

    def __init__(self, *_: Any) -> None:
        # None is ever dropped, since another thread may be inside it.
        self._entries: dict[tuple[Any, ...], Callable[..., Any]] = {}
        self._enter_at(self._first_call)

    def _enter_at(self, entry: Callable[..., Any]) -> None:
        self.__setstate__((entry, (), None, vars(self)))  # type: ignore[attr-defined]

    def _first_call(self, *arguments: Any) -> Any:
        global _seconds, _ended
        code, started = self.function.__code__, time.perf_counter()
        named = zip(code.co_varnames[: code.co_argcount], arguments, strict=True)
        types = (type_of(value, f"{code.co_name}: {name}") for name, value in named)
        variant = Variant(self, TupleType(tuple, tuple(types)))
        if _rehearsed is not None:
            _rehearsed[variant] = None
            gives = self.function.__annotations__.get("return")
            return (0,) * len(get_args(gives)) or int(gives is int)
        classes = classes_in(arguments)
        with _loading:
            started, key = max(started, _ended), (variant.arguments, *map(id, classes))
            if key not in self._entries:
                chained = len(self._entries) % _LONGEST_CHAIN
                fault = IndexError(f"{code.co_name} met an index or a size that is out of range.")
                expected = (self.func if chained else self._first_call, None, fault, *classes)
                self._entries[key] = machine.load(variant.code(), variant.name, expected)
                self._enter_at(self._entries[key])
            _ended = time.perf_counter()
            _seconds += _ended - started
        return self._entries[key](*arguments)


class Variant(NamedTuple):
    """A kernel for one set of types."""

    kernel: Kernel
    arguments: TupleType

    @property
    def name(self) -> str:
        """Of its file and of its entry."""
        function = self.kernel.function
        return f"{function.__name__}-{fingerprint(function, self.arguments)}"

    def code(self) -> bytes:
        """Its machine code: from the cache, from a process that is compiling it, or compiled."""
        if code := cache.read(name := self.name):
            return code
        machine.require_known_processor()
        note_lack(name)
        with cache.turn(name):
            return cache.read(name) or self._compile()

    def keep(self) -> None:
        """Put it into the cache, unless it is there or another process is compiling it."""
        with cache.turn(self.name, wait=False) as free:
            if free and not cache.read(self.name):
                self._compile()

    def _compile(self) -> bytes:
        from cellsim.compiled.compiler.linking import object_code

        renew_fingerprints()  # The compiler reads the constants as they are now.
        code = object_code(self.kernel, self.arguments, self.name)
        cache.write(self.name, code)
        return code


def compile_seconds() -> float:
    """The time that this process has spent on compiling and loading, which timings leave out."""
    return _seconds


@contextmanager
def rehearsal() -> Iterator[dict[Variant, None]]:
    """In a process that has run no kernel: note those that are called, and run none.

    A count comes back as 1, so that work on what was counted is called too. All else is zero.
    """
    global _rehearsed
    _rehearsed = {}
    try:
        yield _rehearsed
    finally:
        _rehearsed = None
