"""`cellsim size-backhaul`."""

from typing import TYPE_CHECKING, Annotated

import typer

import cellsim
from cellsim import limits
from cellsim.cli import console, options, study_options
from cellsim.cli.study_running import run_study

if TYPE_CHECKING:
    from pandas import DataFrame

_SHOWN_LINKS = 10


def size_backhaul(
    scenario: options.ScenarioArgument,
    keep: Annotated[
        float,
        typer.Option(
            metavar="SHARE",
            help="Of the gain that unlimited links give; with user traffic, of the metric.",
        ),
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
    per_link: Annotated[
        bool, typer.Option("--per-link", help="A capacity for each link, and a list of upgrades.")
    ] = False,
    steps: Annotated[
        str | None,
        typer.Option(metavar="A,B,…", help="The capacities that can be bought, in Mb/s."),
    ] = None,
    seeds: Annotated[
        int | None,
        typer.Option(metavar="N", help="By default 10, or fewer for a large network's plan."),
    ] = None,
    out: study_options.OutOption = None,
    settings: options.SetOption = None,
    jobs: study_options.JobsOption = None,
    scheduler: study_options.SchedulerOption = None,
    no_report: options.NoReportOption = False,
    precision: study_options.PrecisionOption = None,
    max_seeds: study_options.MaxSeedsOption = limits.PRECISION_SEEDS,
    strict: study_options.StrictOption = False,
) -> None:
    """Find the least link capacity that keeps a share of what unlimited links give."""
    what = {"keep": keep, "metric": metric, "policy": policy, "baseline": baseline, "seeds": seeds}
    what |= {"per_link": per_link, "steps": steps}
    how = {"jobs": jobs, "scheduler": scheduler, "report": not no_report, "strict": strict}
    seeding = {"precision": precision, "max_seeds": max_seeds}
    run_study(cellsim.size_backhaul, _show, scenario, settings, out, **what, **seeding, **how)


def _show(curve: "DataFrame") -> None:
    from cellsim.network.backhaul import DEFAULT_GATEWAY
    from cellsim.results import sizing_words as words

    sizing, upgrades = curve.attrs["sizing"], curve.attrs.get("upgrades")
    console.table(words.curve_rows(curve, sizing), words.curve_header(sizing), right=[0, 1])
    if plan := curve.attrs.get("plan"):
        title, rows = words.plan_rows(plan, _SHOWN_LINKS)
        console.say()
        console.table(rows, words.PLAN_HEADER, title=title, right=[1])
    if upgrades:
        title = f"Upgrades: {min(len(upgrades), _SHOWN_LINKS)} of {len(upgrades):,}"
        rows = words.upgrade_rows(upgrades[:_SHOWN_LINKS])
        console.say()
        console.table(rows, words.UPGRADE_HEADER, title=title, right=range(1, 6))
    for sentence in [*words.sizing_findings(sizing), words.constants_sentence(sizing)]:
        console.say(sentence)
    for note in curve.attrs["notes"]:
        if DEFAULT_GATEWAY in note:
            console.say(note)
    if "plan" in curve.attrs:
        more = ", and upgrades.csv the upgrades" * bool(upgrades)
        console.say(f"plan.csv has the plan, for backhaul.file{more}.")
