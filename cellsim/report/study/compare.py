"""The sections of the page of a comparison or a what-if."""

from collections.abc import Iterator, Mapping

import pandas as pd

from cellsim.report import style
from cellsim.report.page import Chart, Item, Page, Section, Table, event_table
from cellsim.report.study import side_by_side, split
from cellsim.report.study.curves import draw_gains
from cellsim.report.study.winners import winner_items
from cellsim.results.study import Study
from cellsim.results.study_metrics import HEADLINE, METRICS, OF_FILES
from cellsim.results.study_words import (
    gain_text,
    headline_rows,
    labelled,
    split_findings,
    value_text,
)
from cellsim.words import counted

_DRAWN_GAINS = ("mean", "p5", "p50", "geomean", "edge_mean", "jain_index")
_MOST_DIFFERENCES = 40
_TIMELINES = {
    "all_mbps": ("Throughput", "Throughput (Mb/s)", "Bits delivered over the time spent waiting."),
    "edge_mbps": ("Cell edge", "Throughput (Mb/s)", "Of the mobiles that began at a cell edge."),
    "backhaul_mbps": ("Backhaul", "Load (Mb/s)", "All loads, summed over all links."),
}


def fill(page: Page, study: Study) -> None:
    """Add the headline and the sections."""
    table, baseline, colours = (
        labelled(study.comparison),
        study.baseline,
        style.policy_colours(study.labels),
    )
    page.headline, page.answer = headline_table(study), " ".join(split_findings(table))
    kind = page.headline.header[0]
    page.sections.append(Section("What differs", list(_differences(study))))
    leading = table["metric"].isin(HEADLINE + OF_FILES)
    gains = [*_gains(table, baseline, colours), *_tables(table[leading], kind, baseline)]
    page.sections.append(Section("Throughput", gains))
    page.sections.append(split.section(table, []))
    if runs := side_by_side.paired_runs(study):
        seeds = counted(len(next(iter(runs.values()))), "seed")
        page.sections.append(Section("Who wins", [*winner_items(runs, baseline, colours, seeds)]))
        page.sections.append(Section("Over time", list(_over_time(runs, colours, seeds))))
    page.sections.append(Section("Other figures", list(_tables(table[~leading], kind, baseline))))


def headline_table(study: Study) -> Table:
    """The leading figures, for the top of the page."""
    (first, *metrics), rows = headline_rows(study.comparison)
    caption = f"Values for {study.baseline}, and the others' gains over it, with 95 % intervals."
    return Table("", [first if "." in first else first.capitalize(), *metrics], rows, caption)


def _differences(study: Study) -> Iterator[Item]:
    for label, found in study.record.get("differences", {}).items():
        rows = [text.split(": ", 1) for text in found[:_MOST_DIFFERENCES]]
        caption = f"The first {len(rows)}; study.json has all." * (len(found) > len(rows))
        title = f"From {study.baseline} to {label}"
        yield Table(title, ("", ""), rows, caption) if rows else f"{title}, nothing differs."


def _gains(table: pd.DataFrame, baseline: str, colours: Mapping[str, str]) -> Iterator[Item]:
    metrics = [metric for metric in _DRAWN_GAINS if (table["metric"] == metric).any()]
    if metrics and len(colours) > 1:
        ax = style.new_axes(min(1.9 + 0.45 * len(colours), 8))
        caption = "With 95 % intervals. A hollow mark is within the noise."
        caption += " A gain over a value that cannot be told from 0 is left out."
        yield Chart(f"Gain over {baseline}", draw_gains(ax, table, metrics, colours), caption)


def _tables(table: pd.DataFrame, kind: str, baseline: str) -> Iterator[Item]:
    for metric, own in table.groupby("metric", sort=False):
        rows = [(row.policy, value_text(row), gain_text(row)) for row in own.itertuples()]
        header = (kind, "Value", f"Against {baseline}")
        yield Table(METRICS[str(metric)].title, header, rows, wide=False)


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
