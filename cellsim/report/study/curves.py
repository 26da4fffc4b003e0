"""A comparison's values and gains as bars, curves and heat maps, with their intervals."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Normalize

from cellsim.report import maps, style
from cellsim.results.study_metrics import METRICS
from cellsim.results.study_words import short

VALUE = ("value", "ci_low", "ci_high")
GAIN = ("gain_pct", "gain_ci_low_pct", "gain_ci_high_pct")
_MARKERS = "osD^vP"
_UNPROVEN = ("within noise", "one seed")
_MOST_TICKS = 9
_MOST_WRITTEN_CELLS = 64


def draw_gains(
    ax: Axes, table: pd.DataFrame, metrics: Sequence[str], colours: Mapping[str, str]
) -> Axes:
    """Each policy's gain in each metric, as a dot with its interval."""
    rows = table[table["verdict"] != "baseline"]
    policies = list(rows["policy"].unique())
    for number, policy in enumerate(policies):
        own = rows[rows["policy"] == policy].set_index("metric").reindex(metrics)
        y = np.arange(len(metrics)) + 0.7 * ((number + 0.5) / len(policies) - 0.5)
        gain, low, high = _finite(own, GAIN)
        # Over a baseline that cannot be told from 0, a percentage would only stretch the axis.
        gain = np.where(np.isinf(own["gain_ci_low_pct"].astype(float)), np.nan, gain)
        ax.hlines(y, low, high, color=colours[policy], linewidth=2)
        ax.plot(gain, y, linestyle="", **_look(policy, colours))
        _hollow(ax, gain, y, own["verdict"], _look(policy, colours))
    ax.axvline(0, color=style.INK, linewidth=0.8)
    ax.set_yticks(range(len(metrics)), [METRICS[metric].label for metric in metrics])
    ax.set(xlabel="Gain (%)", ylim=(len(metrics) - 0.5, -0.5))
    ax.grid(False, axis="y")
    style.legend(ax, 2)
    return ax


def draw_curves(
    ax: Axes, rows: pd.DataFrame, key: str, columns: Sequence[str], colours: Mapping[str, str]
) -> Axes:
    """A curve for each policy over one key, in a band. Values that are no numbers get bars.

    Args:
        rows: of one metric.
        columns: `VALUE` or `GAIN`.
    """
    places, numeric = _axis(ax, rows[key])
    policies = rows.groupby("policy", sort=False)
    for number, (policy, own) in enumerate(policies):
        aside = 0 if numeric else 0.5 * ((number + 0.5) / len(policies) - 0.5)
        own = own.assign(x=own[key].map(places).astype(float) + aside).sort_values("x")
        x, (value, low, high) = own["x"].to_numpy(float), _finite(own, columns)
        look = _look(str(policy), colours)
        ax.plot(x, value, linestyle="-" if numeric else "", linewidth=1.5, **look)
        if columns == GAIN:
            _hollow(ax, x, value, own["verdict"], look)
        if numeric and len(x) > 1:
            ax.fill_between(x, low, high, color=look["color"], alpha=0.18, linewidth=0)
        else:
            ax.vlines(x, low, high, color=look["color"], linewidth=2)
    if columns == GAIN:
        ax.axhline(0, color=style.INK, linewidth=0.8)
    ax.set_xlabel(style.plain(key))
    style.legend(ax)
    return ax


def with_gains(rows: pd.DataFrame) -> pd.DataFrame:
    """Without a policy that is the baseline at every point. A value that is one keeps its 0."""
    return rows[(rows["verdict"] != "baseline").groupby(rows["policy"]).transform("any")]


def _hollow(
    ax: Axes, x: np.ndarray, y: np.ndarray, verdicts: pd.Series, look: dict[str, Any]
) -> None:
    """Empty the marks of the gains that may be noise."""
    if (noise := verdicts.isin(_UNPROVEN).to_numpy()).any():
        look = look | {"label": None, "mfc": "white", "zorder": 3}
        ax.plot(x[noise], y[noise], ls="", **look)


def _axis(ax: Axes, column: pd.Series) -> tuple[dict[Any, float], bool]:
    """Each value's place. Those that span decades, or reach infinity, stand evenly in order."""
    values, numeric = _ordered(column), pd.api.types.is_numeric_dtype(column)
    if numeric and np.isfinite(values).all():
        gaps = np.diff(np.array(values, float))
        if len(gaps) and gaps.max() <= 6 * gaps.min():
            return {value: value for value in values}, True
    _ticks(ax.xaxis, values)
    ax.set_xlim(-0.4, len(values) - 0.6)
    return {value: place for place, value in enumerate(values)}, numeric


def _ordered(column: pd.Series) -> list[Any]:
    values = column.unique().tolist()
    return sorted(values) if pd.api.types.is_numeric_dtype(column) else values


def _ticks(axis: Any, values: list[Any]) -> None:
    shown = range(0, len(values), -(-len(values) // _MOST_TICKS))
    texts = [short(values[place]) for place in shown]
    labels = ["∞" if t == "inf" else style.plain(t[:24] + "…" * (len(t) > 24)) for t in texts]
    crowded = axis.axis_name == "x" and len(labels) * max(map(len, labels)) > 50
    axis.set_ticks(shown, labels, **({"rotation": 30, "ha": "right"} if crowded else {}))


def draw_heat(ax: Axes, rows: pd.DataFrame, keys: Sequence[str], column: str, label: str) -> Axes:
    """One column over two keys. A gain that is within the noise has brackets and no colour.

    Args:
        rows: of one policy and metric.
    """
    across, up = (_ordered(rows[key]) for key in keys)
    grid = np.full((len(up), len(across)), np.nan)
    x, y = rows[keys[0]].map(across.index), rows[keys[1]].map(up.index)
    gain = column == "gain_pct"
    shades = rows[column].mask(rows["verdict"].eq("within noise") & gain, 0)
    grid[y.to_numpy(int), x.to_numpy(int)] = shades
    widest = float(np.nan_to_num(np.abs(grid)).max()) or 1.0
    scale = CenteredNorm(0, widest) if gain else Normalize(0, widest)
    colours = style.DIVERGING if gain else style.SEQUENTIAL
    image = ax.pcolormesh(range(len(across)), range(len(up)), grid, cmap=colours, norm=scale)
    maps.colour_bar(ax, image, label)
    for at_x, at_y, value, verdict in zip(x, y, rows[column], rows["verdict"], strict=True):
        if grid.size <= _MOST_WRITTEN_CELLS and np.isfinite(value):
            text = "base" if verdict == "baseline" else f"{value:+.1f}"
            text = text if gain else f"{value:.3g}"
            dark = np.dot(image.to_rgba(grid[at_y, at_x])[:3], (0.3, 0.6, 0.1)) < 0.5
            look: dict[str, Any] = {"color": "white" if dark else style.INK, "size": 10}
            noise = gain and verdict == "within noise"
            ax.text(at_x, at_y, f"({text})" if noise else text, ha="center", va="center", **look)
    _ticks(ax.xaxis, across)
    _ticks(ax.yaxis, up)
    ax.set(xlabel=style.plain(keys[0]), ylabel=style.plain(keys[1]))
    ax.grid(False)
    return ax


def _finite(rows: pd.DataFrame, columns: Sequence[str]) -> np.ndarray:
    values = rows[list(columns)].to_numpy(float).T
    return np.where(np.isfinite(values), values, np.nan)


def _look(policy: str, colours: Mapping[str, str]) -> dict[str, Any]:
    marker = _MARKERS[list(colours).index(policy) % len(_MARKERS)]
    return {"color": colours[policy], "marker": marker, "ms": 4.5, "label": style.plain(policy)}
