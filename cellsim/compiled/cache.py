"""Machine code on disk. Whatever is wrong here, the only cost is the time to compile again.

A file is named after all that its code depends on, is written whole, and begins with a checksum
of its name and code. So none can be stale, half written, or taken for another.
"""

import hashlib
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from uuid import uuid4

import filelock
from platformdirs import user_cache_path

from cellsim.compiled.machine import platform_name
from cellsim.errors import CellsimWarning

_CHECKSUM_BYTES = hashlib.sha256().digest_size
# No kernel takes so long to compile. Whoever holds its lock for longer has been suspended.
_LONGEST_TURN_S = 30
_ADVICE = "Each run compiles them again, until CELLSIM_CACHE_DIR names a folder that can take them."
failures: list[str] = []
"""Each reason for which this process could not keep a kernel."""


def folder() -> Path:
    """Where this machine's kernels are kept. Raises OSError for a user with no home."""
    if chosen := os.environ.get("CELLSIM_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen).absolute() / platform_name()
    with suppress(RuntimeError, KeyError):
        if (root := user_cache_path("cellsim")).is_absolute():
            return root / platform_name()
    raise OSError("this user has no home folder")


def read(name: str) -> bytes | None:
    """The code that is kept under this name, if it is there and whole."""
    try:
        content = (folder() / name).read_bytes()
    except OSError:
        return None
    checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return code if checksum == _checksum(name, code) else None


def write(name: str, code: bytes) -> None:
    """Keep the code, or else warn once."""
    place = ""
    try:
        place = f" in {folder().parent}"
        folder().mkdir(parents=True, exist_ok=True)
        draft = folder() / f"{uuid4().hex}.part"
        try:
            draft.write_bytes(_checksum(name, code) + code)
            draft.replace(folder() / name)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        text = f"Compiled kernels cannot be kept{place}: {error.strerror or error}. {_ADVICE}"
        if text not in failures:
            failures.append(text)
            warnings.warn(text, CellsimWarning, stacklevel=2)


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(f"{platform_name()}/{name}".encode() + code).digest()


@contextmanager
def turn(name: str, wait: bool = True) -> Iterator[bool]:
    """Keep other processes from the same work. Gives False while another is at it.

    The lock only saves time, so where there can be none, each process works for itself.
    """
    with ExitStack() as stack:
        free = True
        try:
            lock = filelock.FileLock(folder() / "locks" / name, thread_local=False)
            stack.enter_context(lock.acquire(_LONGEST_TURN_S if wait else 0, poll_interval=0.01))
        except filelock.Timeout:
            free = False
        except (OSError, NotImplementedError):
            pass
        yield free
