"""`cellsim size-backhaul`."""

from typing import TYPE_CHECKING, Annotated

import typer

import cellsim
from cellsim import limits
from cellsim.cli import console, options, study_options
from cellsim.cli.study_running import run_study

if TYPE_CHECKING:
    from pandas import DataFrame


def size_backhaul(
    scenario: options.ScenarioArgument,
    keep: Annotated[
        float, typer.Option(metavar="SHARE", help="Of the gain that unlimited backhaul gives.")
    ] = 0.95,
    metric: Annotated[
        str, typer.Option(metavar="NAME", help="The gain's measure: mean, p5, p50, geomean, …")
    ] = "geomean",
    policy: Annotated[
        str | None, typer.Option(metavar="NAME", help="In place of policy.name.")
    ] = None,
    baseline: Annotated[
        str, typer.Option(metavar="NAME", help="The policy that the gain is over.")
    ] = "none",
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
    """Find the least link capacity that keeps a share of the gain."""
    what = {"keep": keep, "metric": metric, "policy": policy, "baseline": baseline, "seeds": seeds}
    how = {"jobs": jobs, "scheduler": scheduler, "report": not no_report, "strict": strict}
    seeding = {"precision": precision, "max_seeds": max_seeds}
    run_study(cellsim.size_backhaul, _show, scenario, settings, out, **what, **seeding, **how)


def _show(curve: "DataFrame") -> None:
    from cellsim.results.study_words import curve_header, curve_rows, sizing_findings

    sizing = curve.attrs["sizing"]
    console.table(curve_rows(curve), curve_header(sizing), right=[0, 1])
    for sentence in sizing_findings(sizing):
        console.say(sentence)
