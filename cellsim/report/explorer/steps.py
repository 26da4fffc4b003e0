"""Each mobile's, cell's and link's figures in steps of time: what the slider moves through."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from cellsim.array_types import Floats, Ints
from cellsim.report.series import CARRIED_BITS, MOST_STEPS, Series
from cellsim.results.columns import LEVELS
from cellsim.results.result import Result

MOST_MOBILES = 20_000
_MOST_VALUES = 1_500_000
"""Of four bytes each. With the library, they keep a page under about 10 MB."""
Steps = dict[str, Floats]
"""By column, [step, row]."""


def stepped(result: Result) -> tuple[Series, Ints]:
    """The run in as many steps as a page has room for, and the mobiles that it shows."""
    count = len(result.per_mobile)
    mobiles = np.arange(0, count, math.ceil(count / MOST_MOBILES))
    per_mobile = 6 if result.scenario.traces.positions else 2
    values = (
        per_mobile * len(mobiles) + 3 * len(result.layout) + 4 * len(result.backhaul_graph.edges)
    )
    return Series(result, int(np.clip(_MOST_VALUES // values, 2, MOST_STEPS))), mobiles


def mobile_steps(series: Series, mobiles: Ints) -> Steps:
    """`mbps` while it had data, and at each step's end its `cell` and any traced position."""
    row = np.full(len(series.result.per_mobile), -1)
    row[mobiles] = range(len(mobiles))

    def rows(part: pd.DataFrame) -> Ints:
        return row[part["mobile"]]

    gather = _Gatherer(series, len(mobiles), rows)
    sums = gather.sums("mobiles", ["delivered_bits", "waiting_s"])
    steps = {"mbps": _ratio(sums["delivered_bits"] / 1e6, sums["waiting_s"])}
    steps |= gather.lasts("mobiles", ["cell"])
    if series.result.scenario.traces.positions:
        steps |= gather.lasts("positions", ["x_m", "y_m", *LEVELS])
    return steps


def cell_steps(series: Series) -> Steps:
    """`served_mbps`, `block_use`, and `mobiles` at each step's end."""
    gather = _Gatherer(series, len(series.result.layout), lambda part: part["cell"].to_numpy())
    sums = gather.sums("cells", ["delivered_bits", "span_s"], means=["block_use"])
    return gather.lasts("cells", ["mobiles"]) | {
        "served_mbps": _ratio(sums["delivered_bits"] / 1e6, sums["span_s"]),
        "block_use": _ratio(sums["block_use"], sums["span_s"]),
    }


def link_steps(series: Series, ends: Ints) -> Steps:
    """`load_mbps` and `capacity_mbps` of the links between these ends, and their `reverse_…`."""
    directed = pd.MultiIndex.from_arrays(list(np.vstack([ends, ends[:, ::-1]]).T))

    def rows(part: pd.DataFrame) -> Ints:
        return directed.get_indexer(pd.MultiIndex.from_frame(part[["source", "target"]]))

    sums = _Gatherer(series, len(directed), rows).sums(
        "links", [*CARRIED_BITS, "span_s"], ["capacity_mbps"]
    )
    carried = np.sum([sums[name] for name in CARRIED_BITS], axis=0)
    both = {
        "load_mbps": _ratio(carried / 1e6, sums["span_s"]),
        "capacity_mbps": _ratio(sums["capacity_mbps"], sums["span_s"]),
    }
    return {
        prefix + name: half
        for name, values in both.items()
        for prefix, half in zip(("", "reverse_"), np.hsplit(values, 2), strict=True)
    }


class _Gatherer:
    """Reads a trace part by part. `rows` gives each of a part's rows its place, or -1."""

    def __init__(self, series: Series, count: int, rows: Callable[[pd.DataFrame], Ints]) -> None:
        self._series, self._shape, self._rows = series, (len(series.cells), count), rows

    def sums(self, trace: str, columns: list[str], means: list[str] | None = None) -> Steps:
        """`means` are weighted by the interval's length."""
        found: Steps = {name: np.zeros(self._shape) for name in [*columns, *(means or [])]}
        for part, at in self._parts(trace):
            for name, sums in found.items():
                np.add.at(
                    sums, at, (part[name] * (1 if name in columns else part["span_s"])).to_numpy()
                )
        return found

    def lasts(self, trace: str, columns: list[str]) -> Steps:
        found: Steps = {name: np.full(self._shape, np.nan) for name in columns}
        for part, at in self._parts(trace):
            last = ~pd.Series(np.ravel_multi_index(at, self._shape)).duplicated(keep="last")
            for name, values in found.items():
                values[at[0][last], at[1][last]] = part[name].to_numpy()[last]
        return found

    def _parts(self, trace: str) -> Iterator[tuple[pd.DataFrame, tuple[Ints, Ints]]]:
        for part in self._series.result.parts(trace):
            step, row = self._series.step(part["time_s"]), self._rows(part)
            kept = (row >= 0) & (step < self._shape[0])
            yield part[kept], (step[kept], row[kept])


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.nan)
