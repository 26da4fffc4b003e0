"""`cellsim report`."""

from pathlib import Path
from typing import Annotated

import typer

import cellsim
from cellsim.cli import console


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's or a study's folder.")],
) -> None:
    """Write report.html afresh, from the saved results alone."""
    if (folder / "study.json").is_file():
        from cellsim.report.study.page import write_study_report

        write_study_report(folder)
    else:
        result = cellsim.read(folder)
        from cellsim.report.run.page import write_report

        write_report(result)
    console.say(f"Report: {folder / 'report.html'}")
