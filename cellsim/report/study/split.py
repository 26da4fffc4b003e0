"""The section on the causes of a gain: coordination, and sharing within and between sites."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cellsim.report import style
from cellsim.report.page import Chart, Item, Section, Table
from cellsim.results.study_metrics import CAUSES, METRICS, cause_columns
from cellsim.results.study_words import SPLIT_HEADER, SPLIT_METHOD, split_gains, split_rows

_COLOURS = (style.GREY, style.SKY, style.BLUE)
_MOST_ROWS = 120


def section(table: pd.DataFrame, keys: Sequence[str]) -> Section:
    """It is empty unless the study split its gains."""
    items: list[Item] = []
    gains = split_gains(table)
    for metric in () if keys else ("p5", "geomean"):
        if len(rows := gains[gains["metric"] == metric]):
            ax = draw_causes(style.new_axes(min(1.6 + 0.7 * len(rows), 8)), rows)
            items.append(Chart(METRICS[metric].label, ax, "With 95 % intervals."))
    if texts := split_rows(table, keys):
        cut = " comparison.csv has the further rows." * (len(texts) > _MOST_ROWS)
        header = ("", *keys, *SPLIT_HEADER)
        items.append(Table("Parts of the gain", header, texts[:_MOST_ROWS], SPLIT_METHOD + cut))
    return Section("Causes of the gain", items)


def draw_causes(ax: Axes, rows: pd.DataFrame) -> Axes:
    """For the rows of one metric, a bar for each policy and cause."""
    for number, ((cause, label), colour) in enumerate(zip(CAUSES.items(), _COLOURS, strict=True)):
        parts = rows[list(cause_columns(cause))].to_numpy(float).T
        value, low, high = np.where(np.isfinite(parts), parts, np.nan)
        y = np.arange(len(rows)) + 0.26 * (number - 1)
        ax.barh(y, value, 0.24, color=colour, label=label)
        ax.hlines(y, low, high, color=style.INK, linewidth=1.2)
    ax.axvline(0, color=style.INK, linewidth=0.8)
    ax.set_yticks(range(len(rows)), [style.plain(policy) for policy in rows["policy"]])
    ax.set(xlabel="Part of the gain (% of the baseline)", ylim=(len(rows) - 0.5, -0.5))
    ax.grid(False, axis="y")
    style.legend(ax, 2)
    return ax
