"""A study's folder. One process owns it, and a run is in it either whole or not at all."""

import os
import shutil
from functools import partial
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import pandas as pd

from cellsim.errors import InputError
from cellsim.inputs.spreadsheet import write_csv
from cellsim.results import folders
from cellsim.results.study import read_record
from cellsim.scenario import to_toml
from cellsim.studies.planning import Run
from cellsim.studies.probing import FILE as PROBE_FILE

_UNDER_WAY = ".under-way-"


class StudyFolder:
    """Locked from its making until `release`.

    Attributes:
        scratch: where runs are written until they end.
    """

    def __init__(self, path: Path, record: dict[str, Any]) -> None:
        self.path = path
        resumed = _holds(path, record["identity"])
        self._lock = folders.claim(path, empty=not resumed)
        try:
            if not resumed:
                self.write_json("study.json", record)
            for stale in path.glob(f"{_UNDER_WAY}*"):
                shutil.rmtree(stale, ignore_errors=True)
            (path / "runs").mkdir(exist_ok=True)
            # A name of its own keeps out any worker of a killed study that has yet to notice.
            self.scratch = Path(mkdtemp(prefix=_UNDER_WAY, dir=path)).absolute()
        except BaseException:
            self._lock.release()
            raise

    def place(self, run: Run) -> Path:
        """The folder of a finished run."""
        return self.path / "runs" / run.name

    def summary(self, run: Run) -> dict[str, Any] | None:
        """That of a finished run; None if it is missing or damaged."""
        try:
            finished = read_record(self.place(run) / "run.json").get("finished")
            return read_record(self.place(run) / "summary.json") if finished else None
        except InputError:
            return None

    def probe(self, run: Run) -> dict[str, Any] | None:
        """What the probe of a run's plugins found; None if it has not been probed."""
        try:
            return read_record(self.place(run) / PROBE_FILE)
        except InputError:
            return None

    def keep(self, run: Run) -> None:
        """Move a run that has ended into its place."""
        for former in (self.place(run), self.path / "failed" / run.name):
            shutil.rmtree(former, ignore_errors=True)
        (self.scratch / run.name).rename(self.place(run))

    def keep_failure(self, run: Run, details: str) -> Path:
        """Save the traceback of a failed run, and the scenario that repeats it."""
        shutil.rmtree(self.scratch / run.name, ignore_errors=True)
        folder = self.path / "failed" / run.name
        folder.mkdir(parents=True, exist_ok=True)
        folders.write_text(folder / "scenario.toml", to_toml(run.scenario))
        folders.write_text(folder / "error.txt", details)
        return folder

    def write_table(self, name: str, table: pd.DataFrame) -> None:
        """As CSV, in which a user's text stays text."""
        folders.write_whole(self.path / name, partial(write_csv, table))

    def write_json(self, name: str, record: dict[str, Any]) -> None:
        """As strict JSON."""
        folders.write_json(self.path / name, record)

    def release(self) -> None:
        """Drop what is unfinished, and let go."""
        shutil.rmtree(self.scratch, ignore_errors=True)
        self._lock.release()


def _holds(path: Path, identity: dict[str, str]) -> bool:
    """True for this study, and False for none. Another study is refused."""
    if not os.path.exists(path / "study.json"):
        return False
    theirs = read_record(path / "study.json").get("identity")
    if theirs == identity:
        return True
    theirs = theirs if isinstance(theirs, dict) else {}
    changes = [
        f"{key} is {_told(theirs.get(key))} there and {_told(identity.get(key))} here"
        for key in identity | theirs
        if theirs.get(key) != identity.get(key)
    ]
    raise InputError(
        f"{path} holds a different study: {'; '.join(changes[:3])}. "
        "Choose another folder, or remove this one."
    )


def _told(setting: str | None) -> str:
    return "unset" if setting in (None, "None") else str(setting)
