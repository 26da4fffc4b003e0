"""`cellsim sweep`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

import cellsim
from cellsim import limits
from cellsim.cli import console, options, study_options
from cellsim.cli.study_running import run_study, show_split

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_ROWS = 200
_REPORT_KEYS = ("csi.", "backhaul.report_")
_REPORT_LOADS = ("backhaul_control_mbps", "feedback_mbps")


def sweep(
    scenario: options.ScenarioArgument,
    vary: Annotated[
        list[str], typer.Option(metavar="KEY=A,B,…", help="A key and its values. May be repeated.")
    ],
    policies: study_options.PoliciesOption = None,
    seeds: study_options.SeedsOption = 10,
    out: study_options.OutOption = None,
    settings: options.SetOption = None,
    jobs: study_options.JobsOption = None,
    scheduler: study_options.SchedulerOption = None,
    no_report: options.NoReportOption = False,
    split_gain: study_options.SplitGainOption = False,
    precision: study_options.PrecisionOption = None,
    max_seeds: study_options.MaxSeedsOption = limits.PRECISION_SEEDS,
    strict: study_options.StrictOption = False,
    against: Annotated[
        str | None,
        typer.Option(
            metavar="[KEY=]VALUE",
            help="Take gains against this value, and not against the first policy.",
        ),
    ] = None,
) -> None:
    """Compare policies at every combination of some settings' values."""
    from cellsim.scenario.overrides import parse_value
    from cellsim.studies.axes import parse_vary

    axes = parse_vary(vary)
    what = {"vary": axes, "policies": policies, "seeds": seeds, "split_gain": split_gain}
    if against is not None:
        key, _, value = (part.strip() for part in against.partition("="))
        what["against"] = {key: parse_value(value)} if value else parse_value(against)
    how = {"jobs": jobs, "scheduler": scheduler, "report": not no_report, "strict": strict}
    seeding = {"precision": precision, "max_seeds": max_seeds}
    run_study(
        cellsim.sweep, partial(_show, list(axes)), scenario, settings, out, **what, **seeding, **how
    )


def _show(keys: list[str], table: "DataFrame") -> None:
    from cellsim.results.study_metrics import METRICS, OF_FILES
    from cellsim.results.study_words import sweep_findings, sweep_rows

    baseline = table.attrs["baseline"]
    present = set(table["metric"])
    for metric in filter(present.__contains__, ("p5", "geomean", *OF_FILES)):
        if 0 < len(rows := sweep_rows(table, keys, metric)) <= _MOST_ROWS:
            headers = (*keys, "Policy", "Value", f"Against {baseline} (95 % interval)")
            console.table(rows, headers, title=METRICS[metric].title, right=[len(keys) + 1])
        for sentence in sweep_findings(table, baseline, metric):
            console.say(sentence)
        console.say()
    loads = table[table["metric"].isin(_REPORT_LOADS)]
    reports = "feedback_mbps" in present or any(key.startswith(_REPORT_KEYS) for key in keys)
    if reports and len(loads) <= _MOST_ROWS:
        for metric, load in loads.groupby("metric"):
            rows = [row[:-1] for row in sweep_rows(load, keys, str(metric))]
            title = METRICS[str(metric)].title
            console.table(rows, (*keys, "Policy", "Value"), title=title, right=[len(keys) + 1])
            console.say()
    show_split(table[table["metric"].isin(("p5", "geomean"))].head(_MOST_ROWS * 2), keys)
