"""`cellsim what-if`."""

from typing import TYPE_CHECKING, Annotated

import typer

import cellsim
from cellsim import limits
from cellsim.cli import console, options, study_options
from cellsim.cli.study_running import run_study, show_comparison

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_DIFFERENCES = 20


def what_if(
    scenarios: Annotated[
        list[str],
        typer.Argument(metavar="BEFORE AFTER…", help="TOML files, or names of shipped scenarios."),
    ],
    change: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUE",
            help="Change a setting in all but the first. With it, AFTER may be left out.",
        ),
    ] = None,
    seeds: study_options.SeedsOption = 10,
    out: study_options.OutOption = None,
    settings: options.SetOption = None,
    jobs: study_options.JobsOption = None,
    scheduler: study_options.SchedulerOption = None,
    no_report: options.NoReportOption = False,
    precision: study_options.PrecisionOption = None,
    max_seeds: study_options.MaxSeedsOption = limits.PRECISION_SEEDS,
    strict: study_options.StrictOption = False,
) -> None:
    """Compare scenarios with the first, on the same mobiles and seeds, with 95 % intervals."""
    how = {"jobs": jobs, "scheduler": scheduler, "report": not no_report, "strict": strict}
    what = {"change": options.overrides(change), "seeds": seeds}
    seeding = {"precision": precision, "max_seeds": max_seeds}
    run_study(cellsim.what_if, _show, scenarios, settings, out, **what, **seeding, **how)


def _show(table: "DataFrame") -> None:
    for label, found in table.attrs["differences"].items():
        console.say(
            f"{label} differs from {table.attrs['baseline']} in{':' if found else ' nothing.'}"
        )
        for text in found[:_MOST_DIFFERENCES]:
            console.say(f"  {text}")
        if found[_MOST_DIFFERENCES:]:
            console.say(f"  {len(found) - _MOST_DIFFERENCES} more, which study.json lists")
    console.say()
    show_comparison(table)
