"""The sections of a comparison's page."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from cellsim.report import maps, style
from cellsim.report.page import Chart, Item, Page, Section, Table, event_table
from cellsim.report.study import side_by_side, split
from cellsim.report.study.curves import draw_gains
from cellsim.results.reader import read
from cellsim.results.study import Study
from cellsim.results.study_metrics import HEADLINE, METRICS, OF_FILES
from cellsim.results.study_words import findings, gain_text, split_findings, value_text
from cellsim.words import counted

_DRAWN_GAINS = ("mean", "p5", "p50", "geomean", "edge_mean", "jain_index")
_MOST_SEEDS = 20
_MOST_MAPS = 8
_TIMELINES = {
    "all_mbps": ("Throughput", "Throughput (Mb/s)", "Bits delivered over the time spent waiting."),
    "edge_mbps": ("Cell edge", "Throughput (Mb/s)", "Of the mobiles that began at a cell edge."),
    "backhaul_mbps": ("Backhaul", "Load (Mb/s)", "All loads, summed over all links."),
}


def fill(page: Page, study: Study) -> None:
    """Add the answer and the sections."""
    table, baseline = study.comparison, study.record["policies"][0]
    colours = style.policy_colours(study.record["policies"])
    page.answer = " ".join([*findings(table, baseline), *split_findings(table)])
    leading = table["metric"].isin(HEADLINE + OF_FILES)
    gains = [*_gains(table, baseline, colours), *_tables(table[leading], baseline)]
    page.sections.append(Section("Throughput", gains))
    page.sections.append(split.section(table, []))
    if runs := _paired_runs(study):
        seeds = counted(len(next(iter(runs.values()))), "seed")
        page.sections.append(Section("Who wins", list(_winners(runs, baseline, colours, seeds))))
        page.sections.append(Section("Over time", list(_over_time(runs, colours, seeds))))
    page.sections.append(Section("Other figures", list(_tables(table[~leading], baseline))))


def _paired_runs(study: Study) -> side_by_side.Runs:
    """Those of the first seeds that every working policy finished."""
    done = study.runs[study.runs["finished"] & study.runs["policy"].isin(study.record["policies"])]
    folders = done.pivot(index="seed", columns="policy", values="folder").dropna().head(_MOST_SEEDS)
    policies = done["policy"].unique() if len(folders) else []
    return {policy: [read(study.folder / name) for name in folders[policy]] for policy in policies}


def _gains(table: pd.DataFrame, baseline: str, colours: Mapping[str, str]) -> Iterator[Item]:
    metrics = [metric for metric in _DRAWN_GAINS if (table["metric"] == metric).any()]
    if metrics and len(colours) > 1:
        ax = style.new_axes(min(1.9 + 0.45 * len(colours), 8))
        caption = "With 95 % intervals. One that crosses zero is within the noise."
        yield Chart(f"Gain over {baseline}", draw_gains(ax, table, metrics, colours), caption)


def _tables(table: pd.DataFrame, baseline: str) -> Iterator[Item]:
    for metric, own in table.groupby("metric", sort=False):
        rows = [(row.policy, value_text(row), gain_text(row)) for row in own.itertuples()]
        header = ("Policy", "Value", f"Against {baseline}")
        yield Table(METRICS[str(metric)].title, header, rows, wide=False)


def _winners(
    runs: side_by_side.Runs, baseline: str, colours: Mapping[str, str], seeds: str
) -> Iterator[Item]:
    spread = side_by_side.draw_distributions(style.new_axes(), runs, colours)
    yield Chart("Throughput of the mobiles", spread, f"All mobiles of {seeds}.")
    others = [policy for policy in runs if policy != baseline and baseline in runs]
    gains = {policy: side_by_side.mobile_gains(runs[policy], runs[baseline]) for policy in others}
    if not any(map(len, gains.values())):
        return
    changes = side_by_side.draw_gain_distributions(style.new_axes(), gains, colours)
    caption = f"Each mobile against itself under {baseline}. Those left of zero lose."
    yield Chart("Gain of the mobiles", changes, caption)
    first = runs[baseline][0]
    widest_pct = max(float(np.percentile(pd.concat(gains.values())["gain_pct"].abs(), 90)), 1.0)
    for policy in others[:_MOST_MAPS] if maps.has_positions(first.layout) else []:
        ax = style.new_axes(maps.height_in(first.layout, first.outline))
        win, lose = (100 * (sign * gains[policy]["gain_pct"] > 1).mean() for sign in (1, -1))
        caption = (
            f"{win:.0f} % of the mobiles gain more than 1 % over {baseline} (blue), and "
            f"{lose:.0f} % lose more than 1 % (red). Each is drawn where it began."
        )
        yield Chart(
            policy, side_by_side.draw_winners(ax, first, gains[policy], widest_pct), caption
        )


def _over_time(runs: side_by_side.Runs, colours: Mapping[str, str], seeds: str) -> Iterator[Item]:
    first = next(iter(runs.values()))[0]
    tables = {policy: side_by_side.timeline(results) for policy, results in runs.items()}
    for column, (title, label, caption) in _TIMELINES.items():
        curves = {policy: table[column] for policy, table in tables.items()}
        if any((curve > 0).any() for curve in curves.values()):
            ax = side_by_side.draw_timelines(style.new_axes(), curves, first, colours)
            ax.set_ylabel(label)
            yield Chart(title, ax, f"{caption} The mean of {seeds}; the warm-up is shaded.")
    if first.scenario.events:
        yield event_table(first.scenario.events)
