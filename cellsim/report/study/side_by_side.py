"""Policies side by side, from their runs: distributions, time, and who wins where."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cellsim.report import style
from cellsim.report.distributions import measured_mobiles
from cellsim.report.series import Series
from cellsim.results.reader import read
from cellsim.results.result import Result
from cellsim.results.study import Study
from cellsim.results.study_words import labelled

Runs = Mapping[str, Sequence[Result]]
"""By policy or scenario. All have the same seeds, in the same order."""

_LEVELS = np.linspace(0, 1, 401)
_WIDEST_GAIN_PCT = 400
_MOST_SEEDS = 20


def paired_runs(study: Study) -> Runs:
    """Those of the first seeds that every working policy or scenario finished."""
    runs = labelled(study.runs)
    done = runs[runs["finished"] & runs["policy"].isin(study.labels)]
    folders = done.pivot(index="seed", columns="policy", values="folder").dropna().head(_MOST_SEEDS)
    labels = done["policy"].unique() if len(folders) else []
    return {label: [read(study.folder / name) for name in folders[label]] for label in labels}


def draw_distributions(ax: Axes, runs: Runs, colours: Mapping[str, str]) -> Axes:
    """The throughput of all seeds' mobiles."""
    for policy, results in runs.items():
        mbps = pd.concat([measured_mobiles(result)["throughput_mbps"] for result in results])
        _draw_cumulative(ax, mbps, policy, colours)
    ax.set(xlabel="Throughput (Mb/s)", ylabel="Mobiles with no more (%)", ylim=(0, 100))
    ax.set_xlim(left=0)
    return ax


def draw_gain_distributions(
    ax: Axes, gains: Mapping[str, pd.DataFrame], colours: Mapping[str, str]
) -> Axes:
    """Each mobile's own gain. The outer hundredths and very great gains lie beyond the axis."""
    for policy, rows in gains.items():
        _draw_cumulative(ax, rows["gain_pct"], policy, colours)
    low, median, high = np.percentile(pd.concat(gains.values())["gain_pct"], [1, 50, 99])
    high = min(high, max(4 * median, _WIDEST_GAIN_PCT))
    ax.axvline(0, color=style.INK, linewidth=0.8)
    ax.set(xlabel="A mobile's gain (%)", ylabel="Mobiles with no more (%)", ylim=(0, 100))
    ax.set_xlim(min(low, -1), max(high, 1))
    return ax


def timeline(results: Sequence[Result]) -> pd.DataFrame:
    """The mean over seeds of `all_mbps`, `edge_mbps` and `backhaul_mbps`, by the step's middle."""
    tables = []
    for series in map(Series, results):
        links = series.backhaul.reindex(series.mobiles.index)
        tables.append(series.mobiles.assign(backhaul_mbps=links["load_mbps"]))
    mean = pd.concat(tables).groupby(level=0).mean()
    return mean.set_index(mean["time_s"] + mean["span_s"] / 2)


def draw_timelines(
    ax: Axes, curves: Mapping[str, pd.Series], result: Result, colours: Mapping[str, str]
) -> Axes:
    """A column of each policy's `timeline`, with the warm-up and the events of that run."""
    for policy, curve in curves.items():
        ax.plot(curve, color=colours[policy], linewidth=1.3, label=style.plain(policy))
    ax.set(
        xlabel="Time (s)",
        xlim=(0, max(result.scenario.duration_s, *(x.index.max() for x in curves.values()))),
    )
    ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
    style.mark_events(ax, result.scenario.events, result.scenario.warmup_s)
    style.legend(ax)
    return ax


def _draw_cumulative(ax: Axes, values: pd.Series, policy: str, colours: Mapping[str, str]) -> None:
    if len(values):
        dashes = style.DASHES[list(colours).index(policy) % len(style.DASHES)]
        steps = np.quantile(values, _LEVELS, method="inverted_cdf")
        ax.plot(steps, 100 * _LEVELS, dashes, color=colours[policy], label=style.plain(policy))
        style.legend(ax)
