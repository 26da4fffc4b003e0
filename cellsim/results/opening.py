"""`cellsim.read`: a folder of either kind."""

import os

from cellsim.results import reader
from cellsim.results.result import Result
from cellsim.results.study import Study, read_study


def read(folder: str | os.PathLike[str]) -> Result | Study:
    """The results in a run's or a study's folder. It needs neither input files nor policies."""
    is_study = os.path.isfile(os.path.join(folder, "study.json"))
    return read_study(folder) if is_study else reader.read(folder)


def run_of(run: Result | Study | str | os.PathLike[str]) -> Result:
    """A run, or the one in a folder. A study is refused."""
    if isinstance(run, Result):
        return run
    return reader.read(run.folder if isinstance(run, Study) else run)
