"""A run's mobiles and link loads on the map."""

import hashlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from cellsim.errors import InputError, nearest_or_all
from cellsim.network.model import site_positions
from cellsim.report import link_map, maps, style
from cellsim.report.distributions import measured_mobiles
from cellsim.report.series import Series
from cellsim.results.columns import LEVELS
from cellsim.results.metrics import GEOMEAN_FLOOR_MBPS
from cellsim.results.result import Result

START_MAPS = ("mobiles", "sinr", "rsrp")
"""Those that show the mobiles as they began."""
_MOST_VECTOR_DOTS = 1000


def plot_map(result: Result, show: str = "mobiles", *, ax: Axes | None = None) -> Axes:
    """The sites and sectors. Cells that have no positions stand on a circle.

    Args:
        show: "mobiles", where they began and which of them at a cell edge; the "throughput",
            "sinr" or "rsrp" of each; or "links", with the mean load of their busier direction.
    """
    if show not in _LAYERS:
        hint = nearest_or_all(show, _LAYERS)
        raise InputError(f"plot_map: there is no map of {show!r}.{hint}")
    return draw_map(style.user_axes(ax, maps.HEIGHT_IN), Series(result), show)


def draw_map(ax: Axes, series: Series, show: str) -> Axes:
    """`plot_map` from traces that are summed up already."""
    maps.draw_layout(
        ax, series.result.layout, series.result.outline, labels=show in ("mobiles", "links")
    )
    _LAYERS[show](ax, series)
    if show != "links":
        link_map.mark_failed_sites(ax, series.result)
    return ax


def start_digest(result: Result) -> str:
    """Of all in `START_MAPS` that a run may change: late mobiles join them, and failed sites."""
    shown = result.per_mobile[["cell", "x_m", "y_m", "counted", "edge", *LEVELS]].to_numpy(float)
    return hashlib.sha256(shown.tobytes() + repr(result.failures).encode()).hexdigest()


def positioned(result: Result) -> pd.DataFrame:
    """The mobiles that were ever present. Those with no position gather round their cell."""
    mobiles = result.per_mobile[result.per_mobile["cell"] >= 0]
    if maps.has_positions(result.layout):
        return mobiles
    cells = site_positions(maps.placed(result.layout))
    rank, crowd = mobiles.groupby("cell").cumcount(), mobiles["cell"].value_counts().max()
    radius = min(0.3, 1.3 / len(cells)) * np.sqrt((rank + 1.5) / (crowd + 1))
    turn = np.pi + rank * np.pi * (3 - 5**0.5)
    x, y = cells[mobiles["cell"]].T
    return mobiles.assign(x_m=x + radius * np.cos(turn), y_m=y + radius * np.sin(turn))


def _dots(ax: Axes, mobiles: pd.DataFrame, among: int, **look: Any) -> PathCollection:
    many = among > _MOST_VECTOR_DOTS
    look = {"s": maps.dot_size(among), "linewidths": 0, "zorder": 3, "rasterized": many, **look}
    return ax.scatter(mobiles["x_m"], mobiles["y_m"], **look)


def _mobiles(ax: Axes, series: Series) -> None:
    result, mobiles = series.result, positioned(series.result)
    if not maps.has_positions(result.layout):
        pairs = np.array(result.graph.edges)
        maps.draw_links(ax, result.layout, pairs, [False] * len(pairs), color=style.PALE)
    counted, edge = mobiles["counted"], mobiles["edge"]
    groups = (
        (counted & ~edge, "Inner mobile", style.SKY, "o"),
        (counted & edge, "Edge mobile", style.VERMILION, "^"),
        (~counted, "Not counted", "#B8C0C8", "s"),
    )
    for members, label, colour, marker in groups:
        if members.any():
            _dots(ax, mobiles[members], len(mobiles), label=label, color=colour, marker=marker)
    style.legend(ax, markerscale=(36 / maps.dot_size(len(mobiles))) ** 0.5)


def _throughput(ax: Axes, series: Series) -> None:
    mobiles = positioned(series.result)
    mobiles = mobiles[mobiles.index.isin(measured_mobiles(series.result).index)]
    if mobiles.empty:
        return
    mbps = mobiles["throughput_mbps"].clip(lower=GEOMEAN_FLOOR_MBPS)
    # A few starved mobiles must not press all others into one colour.
    low, high = np.percentile(mbps, [2, 98])
    scale = LogNorm(low, max(high, 2 * low))
    dots = _dots(ax, mobiles, len(mobiles), c=mbps, norm=scale, cmap=style.SEQUENTIAL)
    marks = (1,) if high > 200 * low else (1, 2, 5) if high > 4 * low else (1, 1.5, 2, 3, 5, 7)
    ticks = LogLocator(subs=marks)
    digits = FuncFormatter(lambda value, _: f"{value:g}")
    bar = maps.colour_bar(ax, dots, "Throughput (Mb/s)", extend="both", ticks=ticks, format=digits)
    bar.ax.yaxis.set_minor_formatter(NullFormatter())


def _levels(column: str, ax: Axes, series: Series) -> None:
    mobiles = positioned(series.result).dropna(subset=column)
    if mobiles.empty:
        style.say(ax, "This run has none")
        return
    scale = Normalize(*np.percentile(mobiles[column], [2, 98]))
    dots = _dots(ax, mobiles, len(mobiles), c=mobiles[column], norm=scale, cmap=style.SEQUENTIAL)
    maps.colour_bar(ax, dots, LEVELS[column], extend="both")


def _links(ax: Axes, series: Series) -> None:
    if series.result.backhaul_graph.edges:
        links = series.links
        load = dict(
            zip(zip(links["source"], links["target"], strict=True), links["load_mbps"], strict=True)
        )
        link_map.draw_backhaul(ax, series.result, load, "Mean load (Mb/s)")


_LAYERS: dict[str, Callable[[Axes, Series], None]] = {
    "mobiles": _mobiles,
    "throughput": _throughput,
    "sinr": partial(_levels, "sinr_db"),
    "rsrp": partial(_levels, "rsrp_dbm"),
    "links": _links,
}
