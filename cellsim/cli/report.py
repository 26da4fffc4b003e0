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
    cellsim.report.write_report(cellsim.read(folder))
    console.say(f"Report: {folder / 'report.html'}")
