"""Who wins and who loses: each mobile against itself, on the map and by distance from a change."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm

from cellsim.network.hexagons import Wraparound
from cellsim.point_search import kd_tree
from cellsim.report import maps, style
from cellsim.report.distributions import measured_mobiles
from cellsim.report.page import Chart, Item, Table
from cellsim.report.study import side_by_side
from cellsim.results.layout_changes import site_changes
from cellsim.results.metrics import GEOMEAN_FLOOR_MBPS
from cellsim.results.result import Result
from cellsim.scenario.layout import Layout

_MOST_DOTS, _MOST_MAPS, _MOST_MARKS = 6000, 8, 20
_BANDS_M = (0, 50, 100, 200, 400, 800, 1600, 3200, 6400, np.inf)
_MARKS = {"added": "P", "removed": "X", "moved": "D", "changed": "o"}


def winner_items(
    runs: side_by_side.Runs, baseline: str, colours: Mapping[str, str], seeds: str
) -> Iterator[Item]:
    """The section's figures. One that equals the baseline, or has other mobiles, gets no map."""
    spread = side_by_side.draw_distributions(style.new_axes(), runs, colours)
    yield Chart("Throughput of the mobiles", spread, f"All mobiles of {seeds}.")
    others = [label for label in runs if label != baseline and baseline in runs]
    every = {label: mobile_gains(runs[label], runs[baseline]) for label in others}
    gains = {label: rows for label, rows in every.items() if rows["gain_pct"].any()}
    if gains:
        changes = side_by_side.draw_gain_distributions(style.new_axes(), gains, colours)
        caption = f"Each mobile against itself under {baseline}. Those left of zero lose."
        yield Chart("Gain of the mobiles", changes, caption)
        widest_pct = scale_pct(pd.concat(gains.values()))
    for label, rows in list(gains.items())[:_MOST_MAPS]:
        if maps.has_positions(runs[label][0].layout):
            yield from _mapped(label, runs[label], runs[baseline][0], rows, widest_pct)
    for label in (label for label in others if label not in gains):
        yield (
            f"Under {label}, every mobile gets just what it does under {baseline}."
            if len(every[label])
            else f"{label} has other mobiles than {baseline}, so none can be set against itself."
        )


def mobile_gains(results: Sequence[Result], baseline: Sequence[Result]) -> pd.DataFrame:
    """A row per seed and mobile that began at one place and had data in both runs.

    Returns:
        Its `run`, counted from 0, its `x_m` and `y_m`, and its `gain_pct`.
    """
    pieces = []
    for run, pair in enumerate(zip(results, baseline, strict=True)):
        new, old = (measured_mobiles(x)[["mobile", "x_m", "y_m", "throughput_mbps"]] for x in pair)
        both = new.merge(old, on=["mobile", "x_m", "y_m"], suffixes=("", "_old"))
        mbps = both[["throughput_mbps", "throughput_mbps_old"]].clip(lower=GEOMEAN_FLOOR_MBPS)
        gain_pct = 100 * (mbps.iloc[:, 0] / mbps.iloc[:, 1] - 1)
        pieces.append(both[["x_m", "y_m"]].assign(run=run, gain_pct=gain_pct))
    return pd.concat(pieces, ignore_index=True)


def scale_pct(gains: pd.DataFrame) -> float:
    """The end of the colour scale. Where a change is local, few mobiles show it."""
    most, nearly_all = np.percentile(gains["gain_pct"].abs(), [90, 99])
    return float(np.clip(max(most, min(nearly_all / 2, 50)), 1, 200))


def draw_winners(
    ax: Axes, results: Sequence[Result], before: Result, gains: pd.DataFrame, widest_pct: float
) -> Axes:
    """Mobiles where they began, coloured by their gain, and the sites that have changed."""
    first = results[0]
    maps.draw_layout(ax, first.layout, first.outline, labels=False)
    # Half and double lie equally far from no change, or the losers would hardly show.
    shown = _on_first_layout(results, gains).head(_MOST_DOTS)
    shown = shown.assign(shade=np.log1p(shown["gain_pct"] / 100)).sort_values("shade", key=abs)
    widest = np.log1p(widest_pct / 100)
    look: dict[str, Any] = {"cmap": style.DIVERGING, "norm": CenteredNorm(0, widest)}
    look |= {"linewidths": 0, "rasterized": True, "zorder": 3}
    size = 1.6 * maps.dot_size(len(shown))
    dots = ax.scatter(shown["x_m"], shown["y_m"], size, shown["shade"], **look)
    bar = maps.colour_bar(ax, dots, "Gain (%)", extend="both")
    marks = [
        float(f"{pct:.1g}") for pct in 100 * np.expm1(widest * np.array([-0.8, -0.4, 0, 0.4, 0.8]))
    ]
    bar.set_ticks(
        np.log1p(np.array(marks) / 100).tolist(), labels=[f"{x:+g}" if x else "0" for x in marks]
    )
    for change, sites in _few_changes(first, before).groupby("change"):
        look = {"marker": _MARKS[str(change)], "edgecolors": style.INK, "lw": 1.2, "zorder": 7}
        ax.scatter(sites["x_m"], sites["y_m"], 120, "#F0E442", label=f"Site {change}", **look)
    style.legend(ax)
    return ax


def _on_first_layout(results: Sequence[Result], gains: pd.DataFrame) -> pd.DataFrame:
    """Each seed drops small cells anew, and only the first one's are drawn."""
    alike = [run for run, result in enumerate(results) if result.layout.equals(results[0].layout)]
    return gains[gains["run"].isin(alike)]


def _few_changes(after: Result, before: Result) -> pd.DataFrame:
    changes = site_changes(before.layout, after.layout)
    return changes if len(changes) <= min(_MOST_MARKS, len(after.nodes) / 2) else changes[:0]


def _mapped(
    label: str, results: Sequence[Result], before: Result, gains: pd.DataFrame, widest_pct: float
) -> Iterator[Item]:
    first = results[0]
    changes, height_in = _few_changes(first, before), maps.height_in(first.layout, first.outline)
    scale = 1.5 if len(changes) else 1  # A local change needs a larger map.
    ax = style.new_axes(
        scale * min(height_in, 4.2) if len(changes) else height_in, scale * style.SIZE_IN[0]
    )
    win, lose = _shares_pct(gains["gain_pct"])
    caption = (
        f"{win:.0f} % of the mobiles gain more than 1 % (blue), and {lose:.0f} % lose more than "
        "1 % (red). Each is drawn where it began, and its change holds some luck of scheduling."
    )
    yield Chart(label, draw_winners(ax, results, before, gains, widest_pct), caption, scale > 1)
    if len(changes):
        yield _by_distance(label, _on_first_layout(results, gains), changes, first.scenario.layout)


def _shares_pct(gain_pct: pd.Series) -> tuple[float, float]:
    return 100 * (gain_pct > 1).mean(), 100 * (gain_pct < -1).mean()


def _by_distance(label: str, gains: pd.DataFrame, changes: pd.DataFrame, layout: Layout) -> Table:
    sites, wraps = changes[["x_m", "y_m"]].to_numpy(), layout.kind == "hex" and layout.wraparound
    tree = Wraparound.of(layout.rings, layout.isd_m).copies_of(sites) if wraps else kd_tree(sites)
    distance_m = tree.query(gains[["x_m", "y_m"]])[0]
    bands = gains["gain_pct"].groupby(np.digitize(distance_m, _BANDS_M))
    rows = [
        (
            f"From {_BANDS_M[band - 1]:,} m",
            f"{len(own):,}",
            f"{100 * np.expm1(np.log1p(own / 100).mean()):+z.1f} %",
            "{:.0f} % / {:.0f} %".format(*_shares_pct(own)),
        )
        for band, own in zip(bands.groups, (own for _, own in bands), strict=True)
    ]
    caption = (
        "By the distance from the nearest site that has changed. The gain is that of the geometric "
        "mean; the last column counts those that gain, and those that lose, more than 1 %."
    )
    header = ("Distance", "Mobiles", "Gain", "Win / lose")
    return Table(f"{label}, by distance", header, rows, caption, wide=False)
