"""Processes that compile on the other cores what this one will soon need.

They hand it over through the cache. Whatever becomes of them, this process compiles what it lacks.
"""

import os
import pickle
import platform
import subprocess
import sys
import weakref
from collections.abc import Callable
from contextlib import ExitStack, suppress
from tempfile import TemporaryFile
from typing import IO

from cellsim.compiled import cache, progress

_lacked: set[str] = set()
_latest: Callable[[], "Helpers | None"] = type(None)


class Helpers:
    """They start when the cache first lacks a kernel, and so cost nothing with a full one.

    Args:
        module: their program. It reads the pickled work, and prints the kernels that are lacking.
        plan: gives the work, and how many helpers the whole machine should have.
    """

    def __init__(self, module: str, plan: Callable[[], tuple[object, int]]) -> None:
        global _latest
        self._module, self._plan, self._started = module, plan, False
        self._list: IO[bytes] | None = None
        self._stack = ExitStack()
        self.close = weakref.finalize(self, self._stack.close)
        _latest = weakref.ref(self)

    def lacking(self) -> set[str]:
        """Start them if that is still to do, and give the kernels that they have listed."""
        with suppress(OSError, pickle.PicklingError):
            if self.close.alive and not self._started:
                self._started = True
                self._start(*self._plan())
            if self.close.alive and self._list:
                self._list.seek(0)
                return set(self._list.read().decode().split())
        return set()

    def _start(self, work: object, count: int) -> None:
        keep = self._stack.enter_context
        for number in range(count):
            # The workers of a study lack the same kernels at the same time.
            free = keep(cache.turn(f"helper-{number}-of-{platform.node()}", wait=False))
            if not (free and sys.executable and os.access(cache.folder(), os.W_OK)):
                continue
            # Files without names, so that a process that is killed leaves none behind.
            given, self._list = (keep(TemporaryFile(mode)) for mode in ("w+b", "a+b"))  # noqa: SIM115
            pickle.dump(work, given)
            given.seek(0)
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", self._module],
                stdin=given,
                stdout=self._list,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": _search_path()},
            )
            self._stack.callback(process.wait)
            self._stack.callback(process.kill)


def _search_path() -> str:
    """This process's, so that a helper has the same cellsim and libraries."""
    return os.pathsep.join(os.path.abspath(folder) for folder in sys.path)


def note_lack(name: str) -> None:
    """This process is about to compile that kernel, or to wait for it."""
    helpers = _latest()
    listed = helpers.lacking() if helpers else set()
    done = _lacked | {each for each in listed if cache.read(each)}
    _lacked.add(name)
    progress.tell(len(done), len(_lacked | listed) if listed else 0)
