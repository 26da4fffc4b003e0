"""Write a run's report in a process that gets ready on another core while the frames run."""

import atexit
import gc
import os
import signal
import sys
import threading
import warnings
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from cellsim import Result

_MOST_JOBS = 4


class Reporter:
    """Make it once the engine is loaded. If that process fails, this one writes the page."""

    def __init__(self, folder: Path) -> None:
        self._child = 0
        if not _may_fork():
            return
        with warnings.catch_warnings(), suppress(OSError):
            # Python also counts the idle threads of BLAS and Arrow, which are made to bear a fork.
            warnings.filterwarnings("ignore", "This process .* is multi-threaded")
            waiting, self._telling = os.pipe()
            self._child = os.fork()
            if not self._child:
                os.close(self._telling)
                _serve(waiting, folder)
            os.close(waiting)
            os.setpgid(self._child, self._child)

    def write(self, result: "Result") -> None:
        """Write report.html, once the run has ended."""
        if self._child:
            with suppress(OSError):
                os.write(self._telling, b"!")
                ending = os.waitid(os.P_PID, self._child, os.WEXITED | os.WNOWAIT)
                if ending and ending.si_status == 0:
                    return
        from cellsim.report.run.page import write_report

        write_report(result)

    def close(self) -> None:
        """End that process, and those that it has started."""
        if self._child:
            os.close(self._telling)
            with suppress(OSError):
                os.killpg(self._child, signal.SIGKILL)
                os.waitpid(self._child, 0)


def _may_fork() -> bool:
    """A fork shares the libraries that are loaded. It is safe on Linux, with no other thread."""
    return (
        sys.platform == "linux"
        and len(os.sched_getaffinity(0)) > 1
        and threading.active_count() == 1
        and "matplotlib" not in sys.modules
    )


def _serve(waiting: int, folder: Path) -> NoReturn:
    """It says nothing of an error, which its parent will meet again."""
    status = 1
    gc.disable()
    atexit._clear()  # Those are the parent's.
    try:
        from cellsim.cpu_cores import worker_count
        from cellsim.report.run.in_parallel import write_when

        write_when(
            lambda: bool(os.read(waiting, 1)), folder, worker_count("jobs", None, _MOST_JOBS)
        )
        status = 0
    finally:
        atexit._run_exitfuncs()  # matplotlib may have a temporary folder to remove.
        os._exit(status)
