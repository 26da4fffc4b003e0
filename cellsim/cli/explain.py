"""`cellsim explain`."""

from typing import Annotated

import typer

import cellsim
from cellsim.cli import console, options


def explain(
    folder: options.RunArgument,
    mobile: Annotated[int, typer.Option(metavar="N", help="Its number, from 0.")],
    at_s: Annotated[float, typer.Option(metavar="T", help="The time, in seconds.")],
) -> None:
    """Show why a mobile got its rate at some time. The run is replayed that far."""
    with console.progress("Replaying") as progress:
        explanation = cellsim.explain(folder, mobile, at_s, progress=progress)
    for title, header, rows in explanation.parts():
        if rows:
            console.table(rows, header, title=title, right=range(1, len(rows[0])))
            console.say()
        else:
            console.say(title)
