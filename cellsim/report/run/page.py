"""A run's report.html."""

import os
from collections.abc import Iterable
from pathlib import Path

from cellsim.errors import InputError
from cellsim.report.assumptions import policy_names
from cellsim.report.page import Page, Section, made_with
from cellsim.report.run.sections import sections
from cellsim.report.series import Series
from cellsim.results.headline import COOPERATION_ALONE, headline, number, small_percent
from cellsim.results.result import Result
from cellsim.words import counted


def write_report(result: Result, path: str | os.PathLike[str] | None = None) -> Path:
    """Write a run's report as one HTML file, by default report.html in the run's folder."""
    if path is None:
        if result.folder is None:
            raise InputError("This run is in memory and has no folder. Give the report's path.")
        path = result.folder / "report.html"
    return run_page(result).write(path)


def run_page(result: Result, drawn: Iterable[Section] | None = None) -> Page:
    """The report, before it is written. Its sections may have been `drawn` elsewhere."""
    series, summary = Series(result), result.summary
    return Page(
        title=result.scenario.name,
        subtitle=subtitle(result),
        question=result.scenario.description,
        answer=_answer(result),
        key_figures=headline(summary) if series.measured else [],
        warnings=[*_unfinished(series), *summary.get("warnings", [])],
        notes=summary.get("notes", []),
        sections=sections(series) if drawn is None else list(drawn),
        footer=made_with(result.run["versions"]),
    )


def subtitle(result: Result) -> str:
    """The policy, the size and the seed, in a line."""
    scenario, cells = result.scenario, result.layout
    facts = (
        f"Policy {', then '.join(policy_names(scenario))}",
        counted(cells["site"].nunique(), "site"),
        counted(len(cells), "cell"),
        counted(len(result.per_mobile), "mobile"),
        f"{scenario.duration_s:g} s",
        f"seed {scenario.seed}",
    )
    return " · ".join(facts)


def _answer(result: Result) -> str:
    summary = result.summary
    if not summary or summary["throughput_mbps"]["mean"] is None:
        return ""
    speed, modes = summary["throughput_mbps"], summary["mode_share"]
    paired = sum(share for mode, share in modes.items() if mode not in ("idle", "alone"))
    cooperation = f"cooperated on {small_percent(paired)} of blocks" if paired else "worked alone"
    carried_mbps = sum(
        summary["backhaul_mbps"].get(load, 0) for load in ("data", "control", "user")
    )
    alone = "" if result.scenario.backhaul.user_traffic else f" {COOPERATION_ALONE}"
    carried = number(carried_mbps, "Mb/s") if carried_mbps else "nothing"
    return (
        f"Mobiles got {number(speed['mean'], 'Mb/s')} on average, and "
        f"{number(speed['p5'], 'Mb/s')} at the 5th percentile. Cells {cooperation}, and the "
        f"backhaul carried {carried}.{alone} This is one run with one seed: “cellsim compare” sets "
        "policies side by side, with error bars."
    )


def _unfinished(series: Series) -> list[str]:
    result = series.result
    if result.finished:
        return []
    text = (
        f"This run is unfinished: its traces end at {number(series.end_s, 's')} "
        f"of {number(result.scenario.duration_s, 's')}."
    )
    if not result.summary:
        return [f"{text} It left no summary, so only the layout and the traces are shown."]
    if not series.measured:
        return [f"{text} It did not get past the warm-up, so it has no key figures."]
    measured = number(result.summary["measured_s"], "s")
    return [f"{text} The key figures cover {measured} after the warm-up."]
