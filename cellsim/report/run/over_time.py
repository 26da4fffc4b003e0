"""A run's quantities over time, with the warm-up shaded and the events marked."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cellsim.errors import InputError, nearest_or_all
from cellsim.report import style
from cellsim.report.series import Series
from cellsim.results.columns import MODES
from cellsim.results.result import Result


def plot_over_time(result: Result, quantity: str = "throughput", *, ax: Axes | None = None) -> Axes:
    """A quantity of the whole network over time. Events are numbered in order, from 1.

    Args:
        quantity: "throughput", "load", "queue", "file-delay", "modes", "backhaul",
            "backhaul-queue", "backhaul-delay" or "refused".
    """
    if quantity not in QUANTITIES:
        hint = nearest_or_all(quantity, QUANTITIES)
        raise InputError(f"plot_over_time: there is no quantity {quantity!r}.{hint}")
    return draw_over_time(style.user_axes(ax), Series(result), quantity)


def draw_over_time(ax: Axes, series: Series, quantity: str) -> Axes:
    """`plot_over_time` from traces that are summed up already."""
    label, draw = QUANTITIES[quantity]
    draw(ax, series)
    ax.set(xlabel="Time (s)", ylabel=label, xlim=(0, series.end_s or 1))
    ax.set_ylim(bottom=0)
    style.mark_events(ax, series.result.scenario.events, series.warmup_s)
    style.legend(ax)
    return ax


def _edges_s(table: pd.DataFrame) -> np.ndarray:
    end_s = table["time_s"].iloc[-1] + table["span_s"].iloc[-1] if len(table) else 0
    return np.append(table["time_s"], end_s)


def _steps(ax: Axes, table: pd.DataFrame, values: pd.Series, colour: str, label: str = "") -> None:
    """Each value holds for its whole step. One that does not exist leaves a gap."""
    if values.notna().any():
        times_s = np.repeat(_edges_s(table), 2)[1:-1]
        ax.plot(
            times_s, np.repeat(values.to_numpy(), 2), color=colour, lw=1.4, label=label, zorder=3
        )
        ax.update_datalim([(0, 0), (0, 1.08 * values.max())])
        ax.autoscale(axis="y")


def _throughput(ax: Axes, series: Series) -> None:
    table = series.mobiles
    _steps(ax, table, table["all_mbps"], style.BLUE, "All mobiles")
    _steps(ax, table, table["edge_mbps"], style.VERMILION, "Edge mobiles")


def _load(ax: Axes, series: Series) -> None:
    table = series.cells
    if series.result.scenario.traffic.kind != "full-buffer":
        _steps(ax, table, table["offered_mbps"], "#A9B3BD", "Offered")
    _steps(ax, table, table["served_mbps"], style.BLUE, "Served")


def _queue(ax: Axes, series: Series) -> None:
    _steps(ax, series.cells, series.cells["queued_mb"], style.BLUE)


def _file_delay(ax: Axes, series: Series) -> None:
    _steps(ax, series.files, series.files["delay_s"], style.BLUE)


def _modes(ax: Axes, series: Series) -> None:
    table = series.cells
    # The modes of cooperation lie on the axis, where small shares are easiest to read.
    modes = [mode for mode in reversed(MODES) if table[mode].any()]
    if modes:
        shares = 100 * table[modes].to_numpy().T
        ax.stackplot(
            _edges_s(table),
            np.column_stack([shares, shares[:, -1]]),
            labels=[style.mode_label(mode) for mode in modes],
            colors=[style.MODE_COLOURS[mode] for mode in modes],
            step="post",
            linewidth=0,
        )
    ax.set_ylim(0, 100)


def _backhaul(ax: Axes, series: Series) -> None:
    table = series.backhaul
    if table["user_mbps"].any():
        _steps(ax, table, table["user_mbps"], style.GREEN, "User traffic")
    _steps(ax, table, table["data_mbps"], style.BLUE, "Data")
    _steps(ax, table, table["control_mbps"], style.ORANGE, "Control")


def _backhaul_queue(ax: Axes, series: Series) -> None:
    _steps(ax, series.backhaul, series.backhaul["queued_mb"], style.BLUE)


def _backhaul_delay(ax: Axes, series: Series) -> None:
    _steps(ax, series.backhaul, series.backhaul["delay_ms"], style.BLUE)


def _refused(ax: Axes, series: Series) -> None:
    _steps(ax, series.backhaul, series.backhaul["refused_mbps"], style.VERMILION)


QUANTITIES: dict[str, tuple[str, Callable[[Axes, Series], None]]] = {
    "throughput": ("Throughput (Mb/s)", _throughput),
    "load": ("Network load (Mb/s)", _load),
    "queue": ("Queued data (MB)", _queue),
    "file-delay": ("File delay (s)", _file_delay),
    "modes": ("Blocks (%)", _modes),
    "backhaul": ("Load on all links (Mb/s)", _backhaul),
    "backhaul-queue": ("Queued on all links (MB)", _backhaul_queue),
    "backhaul-delay": ("Delay on a link (ms)", _backhaul_delay),
    "refused": ("Refused data (Mb/s)", _refused),
}
