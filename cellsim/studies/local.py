"""Runs on this machine: in this process, or in worker processes."""

import os
import shutil
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from pathlib import Path

import loky

from cellsim.compiled import progress
from cellsim.cpu_cores import worker_count
from cellsim.studies.planning import Run
from cellsim.studies.worker import Fault, perform, perform_and_tell, start_local

_ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMEXPR", "NUMBA")
} | {"VECLIB_MAXIMUM_THREADS": "1"}
_NEWS_PERIOD_S = 0.5
_IDLE_S = 60
"""Then a worker frees its memory, as it must on a cluster that outlives the study."""
_DIED = Fault("Its worker process died twice. It may have run out of memory.")


class Local:
    """Each worker has a pool of its own, so that one that dies takes no other run with it.

    Args:
        apart: True to keep even a single job out of this process.
    """

    def __init__(self, jobs: int | None, apart: bool = False) -> None:
        self._jobs, self._apart = worker_count("jobs", jobs), apart
        self._pools: dict[int, loky.ProcessPoolExecutor] = {}

    def execute(self, runs: Sequence[Run], scratch: Path) -> Iterator[tuple[Run, Fault | None]]:
        """Each run as it ends. Its results are in `scratch / run.name`."""
        if self._jobs == 1 and not self._apart:
            yield from ((run, perform(run, scratch / run.name)) for run in runs)
            return
        waiting, idle = deque(runs), list(reversed(range(self._jobs)))
        busy: dict[Future[Fault | None], tuple[int, Run]] = {}
        retried: set[str] = set()
        while waiting or busy:
            while waiting and idle:
                slot, run = idle.pop(), waiting.popleft()
                busy[self._submit(slot, run, scratch)] = (slot, run)
            ended = wait(busy, _NEWS_PERIOD_S, FIRST_COMPLETED).done
            _relay_compiling(scratch)
            for future in ended:
                slot, run = busy.pop(future)
                idle.append(slot)
                if future.exception() is None:
                    yield run, future.result()
                    continue
                self._pools.pop(slot).shutdown(kill_workers=True)
                if run.name in retried:
                    yield run, _DIED._replace(details=str(future.exception()))
                else:
                    retried.add(run.name)
                    waiting.append(run)

    def _submit(self, slot: int, run: Run, scratch: Path) -> Future[Fault | None]:
        shutil.rmtree(scratch / run.name, ignore_errors=True)
        task = (perform_and_tell, run, scratch / run.name, scratch / f"compiling-{slot}")
        if slot in self._pools:
            with suppress(loky.BrokenProcessPool):  # Its worker died while idle.
                return self._pools[slot].submit(*task)
        self._pools[slot] = loky.ProcessPoolExecutor(
            1, timeout=_IDLE_S, initializer=start_local, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        return self._pools[slot].submit(*task)

    def close(self) -> None:
        """End the workers, also in the middle of a run."""
        while self._pools:
            self._pools.popitem()[1].shutdown(kill_workers=True)


def _relay_compiling(scratch: Path) -> None:
    """Of the workers that have compiled since the last call, the one that knows most."""
    news = []
    for path in scratch.glob("compiling-*"):
        with suppress(OSError, ValueError):
            done, total = map(int, path.read_text().split())
            news.append((total, done))
            path.unlink()
    if news:
        progress.tell(*reversed(max(news)))
