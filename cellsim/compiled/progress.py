"""Word of how far compiling has come. This module loads nothing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Listener = Callable[[int, int], None]
"""It gets the kernels that are done, and how many there will be, or 0 while that is unknown."""

_listeners: list[Listener] = []


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Call it before each kernel that the cache lacks."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def tell(done: int, total: int) -> None:
    """Call every listener."""
    for listener in list(_listeners):
        listener(done, total)
