"""Runs on Dask workers that share no disk with the study: inputs go out and results come back."""

import multiprocessing
import threading
import tomllib
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice
from multiprocessing.util import Finalize
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from uuid import uuid4

import tomli_w

from cellsim.errors import CellsimWarning, InputError
from cellsim.scenario.input_files import file_slots, folder_of, with_input_files
from cellsim.studies.fingerprints import code_versions
from cellsim.studies.local import Local
from cellsim.studies.planning import Run
from cellsim.studies.plugins import Files, unpack
from cellsim.studies.worker import Fault, version_mismatch

_CONNECT_S = 10
_WAIT_FOR_WORKER_S = 600
# Results wait in the workers' memory until they are fetched, so only so many runs are under way.
_RUNS_PER_WORKER = 4
# A worker has a core to itself, so a second run at once would only slow the first.
_one_run = threading.Lock()


class Cluster:
    """The scheduler gives a lost worker's runs to the others."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                'A scheduler needs the extra dask: pip install ".[dask]" in cellsim\'s folder.'
            ) from None
        self._address = address
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address}: {error}. Start one with `dask scheduler`."
            ) from None
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    def _check_workers(self) -> None:
        if not self._client.nthreads():
            self._await_worker()

        def versions() -> dict[str, str]:  # Sent as code, so that it runs where cellsim is missing.
            from cellsim.studies import fingerprints

            return fingerprints.code_versions()

        for worker, theirs in self._client.run(versions, on_error="return").items():
            if isinstance(theirs, OSError):  # It has just left, or only the scheduler reaches it.
                continue
            broken = isinstance(theirs, Exception) and f"cannot load cellsim: {theirs}"
            if fault := broken or version_mismatch(code_versions(), theirs):
                raise InputError(f"The Dask worker {worker} {fault}. Install the same everywhere.")
        if max(self._client.nthreads().values(), default=1) > 1:
            _warn("A worker does one run at a time. Start them with --nworkers CORES --nthreads 1.")

    def _await_worker(self) -> None:
        _warn(f"{self._address} has no workers yet. Waiting for `dask worker {self._address}`.")
        try:
            self._client.wait_for_workers(1, timeout=_WAIT_FOR_WORKER_S)
        except TimeoutError:
            raise InputError(f"No worker joined {self._address}. Start one.") from None

    def execute(self, runs: Sequence[Run], scratch: Path) -> Iterator[tuple[Run, Fault | None]]:
        """Each run as it ends. Its results are in `scratch / run.name`."""
        # Held by the scheduler as a task, a file outlives any worker. Scattered data would not.
        paths = {path for run in runs for path in run.inputs}
        files = {path: self._submit(bytes, path.read_bytes()) for path in paths}
        # Dask blames a worker's death on every run that it held. Alone, only the cause dies again.
        blamed = []
        for run, future in self._ending(runs, files):
            if _killed_workers(future):
                blamed.append(run)
            else:
                yield run, self._fetch(future, scratch / run.name)
        for suspect in blamed:
            files = {path: self._submit(bytes, path.read_bytes()) for path in suspect.inputs}
            for run, future in self._ending([suspect], files):
                yield run, self._fetch(future, scratch / run.name)

    def _ending(self, runs: Sequence[Run], files: dict[Path, Any]) -> Iterator[tuple[Run, Any]]:
        from distributed import as_completed

        waiting, ended = iter(runs), as_completed(loop=self._client.loop)
        busy: dict[str, Run] = {}
        while True:
            room = _RUNS_PER_WORKER * self._worker_count() - len(busy)
            for run in islice(waiting, max(room, 0)):
                future = self._submit(perform_remotely, run, [files[path] for path in run.inputs])
                busy[future.key] = run
                ended.add(future)
            if not busy:
                return
            future = next(ended)
            yield busy.pop(future.key), future

    def _submit(self, function: Any, *arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, key=f"cellsim-{uuid4().hex}")

    def _worker_count(self) -> int:
        try:
            return max(1, len(self._client.nthreads()))
        except Exception as error:
            raise InputError(
                f"The Dask scheduler at {self._address} is lost: {error}. "
                "The runs that have ended are kept: start the study again."
            ) from None

    @staticmethod
    def _fetch(future: Any, folder: Path) -> Fault | None:
        try:
            outcome = future.result()
        except Exception as error:
            return Fault(f"Dask gave up on it: {type(error).__name__}: {error}")
        finally:
            future.release()
        if isinstance(outcome, Fault):
            return outcome
        unpack(outcome, folder)
        return None

    def close(self) -> None:
        """Leave the cluster. It goes on, without this study's runs."""
        self._client.close()


def _killed_workers(future: Any) -> bool:
    from distributed import KilledWorker

    return future.status == "error" and isinstance(future.exception(), KilledWorker)


@cache
def _beside() -> Local:
    """On a worker: the process beside it that does its runs, so that a crash spares the worker."""
    # Dask's workers are daemons, which may have no child. This one ends with its parent.
    multiprocessing.current_process().daemon = False
    local = Local(1, apart=True)
    Finalize(None, local.close, exitpriority=100)  # Or else the worker's exit would wait for it.
    return local


def perform_remotely(run: Run, contents: list[bytes]) -> Files | Fault:
    """On a worker: the files of the run's folder, from the contents of its inputs."""
    with _one_run, TemporaryDirectory(prefix="cellsim-run-") as name:
        runs = Path(name) / "runs"
        runs.mkdir()
        ((_, fault),) = _beside().execute([_with_inputs(run, contents, Path(name))], runs)
        if fault:
            return fault
        folder = runs / run.name
        paths = (path for path in folder.rglob("*") if path.is_file())
        files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    return files | {"scenario.toml": _naming_originals(files["scenario.toml"], run)}


def _with_inputs(run: Run, contents: list[bytes], folder: Path) -> Run:
    names, inputs = {}, {}
    by_path = dict(zip(run.inputs, contents, strict=True))
    for key, path in run.scenario.input_files().items():
        section = folder_of(key)
        unpack({path.name: by_path[path]}, folder / section)
        inputs[copy := folder / section / path.name] = run.inputs[path]
        names[key] = str(copy)
    return replace(run, scenario=with_input_files(run.scenario, names), inputs=inputs)


def _naming_originals(saved: bytes, run: Run) -> bytes:
    """A file too large to be kept with the results is named where the study has it."""
    table = tomllib.loads(saved.decode())
    originals = run.scenario.input_files()
    for key, holder, slot in file_slots(table):
        if Path(holder[slot]).is_absolute():
            holder[slot] = str(originals[key])
    return tomli_w.dumps(table).encode()


def _warn(message: str) -> None:
    warnings.warn(message, CellsimWarning, stacklevel=2)
