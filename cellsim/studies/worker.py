"""One run of a study, in whichever process it lands."""

import gc
import os
import signal
import threading
import time
import traceback
import warnings
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
import pyarrow as pa
from threadpoolctl import threadpool_limits

from cellsim.compiled import progress
from cellsim.errors import CellsimWarning, InputError
from cellsim.policies import registry
from cellsim.studies.fingerprints import code_versions, file_digest
from cellsim.studies.planning import Run
from cellsim.studies.plugins import provide
from cellsim.studies.probing import write_probe


class Fault(NamedTuple):
    """Why a run failed: in a line, and as a traceback."""

    message: str
    details: str = ""


def perform(run: Run, folder: Path) -> Fault | None:
    """Write the run into a new folder, on one thread."""
    try:
        _simulate(run, folder)
    except (Exception, SystemExit) as error:
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        return Fault(f"{kind}{error}", traceback.format_exc())
    finally:
        gc.collect(1)  # A simulation's arrays hang in cycles, which would wait for many runs.
    return None


def perform_and_tell(run: Run, folder: Path, news: Path) -> Fault | None:
    """As `perform`, with the progress of any compiling written to a file."""

    def write(done: int, total: int) -> None:
        with suppress(OSError):
            news.write_text(f"{done} {total}")

    with progress.listening(write):
        return perform(run, folder)


def _simulate(run: Run, folder: Path) -> None:
    from cellsim.engine import running  # Only a process that simulates loads the kernels.

    if mismatch := version_mismatch(run.versions, code_versions()):
        raise InputError(f"The worker {mismatch}.")
    provide(run.sources)
    policy = run.contender.fresh()
    if policy is not None:
        policy = registry.create(run.scenario, policy)  # It takes on the varied settings.
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", CellsimWarning)  # The study gathers them from the summary.
        warnings.filterwarnings("default", "Compiled kernels cannot be kept")
        running.run(run.scenario, out=folder, policy=policy, threads=1)
        if run.probes:
            write_probe(run.scenario, run.contender.fresh(), folder)
    for path, expected in run.inputs.items():
        if file_digest(path) != expected:
            raise InputError(f"{path.name} has changed since the study began.")


def version_mismatch(ours: dict[str, str], theirs: dict[str, str]) -> str:
    """The end of a sentence about a worker's versions, or nothing if they are the study's."""
    return "; ".join(
        f"has {name} {theirs.get(name)}, where the study has {version}"
        for name, version in ours.items()
        if theirs.get(name) != version
    )


def start_local(parent: int) -> None:
    """Set up a worker process that ends with its parent. Ctrl-C is the parent's to handle."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # Loading the libraries makes many objects, and no garbage.
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    pa.set_cpu_count(1)
    pa.set_io_thread_count(1)


def _follow(parent: int) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)
