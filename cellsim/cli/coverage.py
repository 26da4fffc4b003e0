"""`cellsim coverage`."""

from typing import Annotated

import typer

import cellsim
from cellsim.cli import console, options


def coverage(
    scenario: options.ScenarioArgument,
    out: options.OutOption = None,
    step_m: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="Between points. By default about 100,000 are taken."),
    ] = None,
    settings: options.SetOption = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Draw no maps.")] = False,
) -> None:
    """Map the best cell, RSRP, SINR, and the zones where cooperation can act."""
    loaded = options.load_scenario(scenario, settings)
    with (
        options.out_folder(out, f"{loaded.name}-coverage") as folder,
        console.progress(loaded.name),
    ):
        points = cellsim.coverage(loaded, step_m, out=folder, report=not no_report)
    from cellsim.results.coverage_words import coverage_headline

    console.table(coverage_headline(points), title=loaded.name, right=[1])
    console.remarks(points.attrs["notes"], [])
    for path in sorted(folder.iterdir()):
        console.say(f"Wrote {path}")
