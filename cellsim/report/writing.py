"""The report of a run or of a study."""

import os
from pathlib import Path

import pandas as pd

from cellsim.errors import InputError
from cellsim.report.run import page as run_page
from cellsim.report.study.page import study_page
from cellsim.results.result import Result
from cellsim.results.study import Study


def write_report(result: Result | Study, path: str | os.PathLike[str] | None = None) -> Path:
    """Write a run's or a study's report as one HTML file, by default report.html in its folder."""
    if isinstance(result, pd.DataFrame):
        raise InputError("A study's report needs its runs. Give it out=DIR, and cellsim.read(DIR).")
    if isinstance(result, Study):
        return study_page(result).write(result.folder / "report.html" if path is None else path)
    return run_page.write_report(result, path)
