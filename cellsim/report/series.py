"""Traces summed up part by part, so that memory does not grow with the length of a run."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from cellsim.results.columns import MODES
from cellsim.results.per_cell import measured_share
from cellsim.results.result import Result
from cellsim.scenario.timing import trace_frames

MOST_STEPS = 100
_MERGED_PARTS = 16
_BLOCKS = [f"{name}_blocks" for name in (*MODES, "refused")]
_LINK_BITS = ["data_bits", "control_bits", "user_bits", "refused_bits"]
CARRIED_BITS = _LINK_BITS[:3]
_DELAY_CLASSES_PER_DECADE = 200


class Series:
    """A run over time, in steps of whole intervals. Each trace is read once, when first needed.

    The tables over time have a row per step, with its `time_s` and `span_s`.

    Attributes:
        maps: images that were drawn during the run, by what they show and its `start_digest`.
    """

    def __init__(self, result: Result, most_steps: int = MOST_STEPS) -> None:
        self.result, self._most_steps, scenario = result, most_steps, result.scenario
        self.warmup_s = scenario.frames_in(scenario.warmup_s) * scenario.frame_s
        self.interval_s = scenario.frame_s * trace_frames(scenario)
        self._counted = result.per_mobile["counted"].to_numpy(bool)
        self.maps: dict[tuple[str, str], str] = {}

    @cached_property
    def end_s(self) -> float:
        """How far the traces go."""
        if self.result.finished:
            return self.result.summary["frames"] * self.result.scenario.frame_s
        parts = self.result.parts("cells", ["time_s", "span_s"])
        return max((float(part.iloc[-1].sum()) for part in parts if len(part)), default=0.0)

    @property
    def step_s(self) -> float:
        """The length of a step."""
        intervals = round(self.end_s / self.interval_s, 6)
        return self.interval_s * max(1, math.ceil(intervals / self._most_steps))

    @property
    def measured(self) -> bool:
        """Whether the run got past its warm-up."""
        return self.end_s > self.warmup_s + self.result.scenario.frame_s / 2

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Network totals: `offered_mbps`, `served_mbps`, `queued_mb`, and shares of all blocks."""
        columns = ["arrived_bits", "delivered_bits", "queued_bits", *_BLOCKS]
        sums = self._in_steps("cells", columns, lambda part: part)
        blocks = sums[_BLOCKS[:-1]].sum(axis=1)
        return sums[["time_s", "span_s"]].assign(
            offered_mbps=sums["arrived_bits"] / sums["span_s"] / 1e6,
            served_mbps=sums["delivered_bits"] / sums["span_s"] / 1e6,
            queued_mb=_queued_mb(sums),
            **{name.removesuffix("_blocks"): sums[name] / blocks for name in _BLOCKS},
        )

    @cached_property
    def mobiles(self) -> pd.DataFrame:
        """`all_mbps` and `edge_mbps`: counted mobiles' delivered bits over their waiting time."""
        edge = self._counted & self.result.per_mobile["edge"].to_numpy(bool)

        def by_group(part: pd.DataFrame) -> pd.DataFrame:
            mobile = part["mobile"].to_numpy()
            return pd.DataFrame(
                {
                    f"{group}_{column}": part[column] * members[mobile]
                    for group, members in (("all", self._counted), ("edge", edge))
                    for column in ("delivered_bits", "waiting_s")
                }
            )

        sums = self._in_steps("mobiles", ["mobile", "delivered_bits", "waiting_s"], by_group)
        return sums[["time_s", "span_s"]].assign(
            all_mbps=sums["all_delivered_bits"] / sums["all_waiting_s"] / 1e6,
            edge_mbps=sums["edge_delivered_bits"] / sums["edge_waiting_s"] / 1e6,
        )

    @cached_property
    def backhaul(self) -> pd.DataFrame:
        """All links' rates by load and together as `load_mbps`, `queued_mb` and `delay_ms`."""
        sums = self._in_steps(
            "links",
            [*_LINK_BITS, "delay_ms", "queued_bits"],
            lambda part: _link_sums(part).assign(queued_bits=part["queued_bits"]),
        )
        return sums[["time_s", "span_s"]].assign(**_link_rates(sums), queued_mb=_queued_mb(sums))

    @cached_property
    def links(self) -> pd.DataFrame:
        """A row per `source` and `target`, the busiest first.

        Its figures are those after the warm-up, or of all there is if the run stopped before that.
        An interval in which the warm-up ends counts in proportion.
        """
        start_s = self.warmup_s if self.measured else 0.0
        columns = ["time_s", "span_s", "source", "target", *_LINK_BITS, "delay_ms", "capacity_mbps"]
        parts = (_per_link(part, start_s) for part in self.result.parts("links", columns))
        sums = _combined(parts, {"peak_mbps": "max"})
        table = pd.DataFrame(_link_rates(sums)).assign(
            peak_mbps=sums["peak_mbps"],
            capacity_mbps=sums["capacity_mbit"] / sums["span_s"],
        )
        return table.sort_values("load_mbps", ascending=False, kind="stable").reset_index()

    @cached_property
    def files(self) -> pd.DataFrame:
        """`delay_s`: the mean delay of the counted mobiles' files that finished in each step."""

        def in_steps(files: pd.DataFrame) -> pd.DataFrame:
            last_frame_s = files["finish_s"] - self.result.scenario.frame_s
            return files["delay_s"].groupby(self.step(last_frame_s)).agg(["sum", "count"])

        sums = _combined(map(in_steps, self._delivered_files()), {})
        delay_s = sums["sum"] / sums["count"]
        return self.cells[["time_s", "span_s"]].assign(delay_s=delay_s.reindex(self.cells.index))

    @cached_property
    def file_delays(self) -> pd.Series:
        """How many of the summary's delivered files had each delay, rounded by at most 0.6 %."""

        def in_classes(files: pd.DataFrame) -> pd.DataFrame:
            delay_s = files["delay_s"][files["arrival_s"] >= self.warmup_s]
            return np.rint(np.log10(delay_s) * _DELAY_CLASSES_PER_DECADE).value_counts().to_frame()

        counts = _combined(map(in_classes, self._delivered_files()), {})["count"]
        return counts.set_axis(10 ** (counts.index / _DELAY_CLASSES_PER_DECADE))

    def _delivered_files(self) -> Iterable[pd.DataFrame]:
        for part in self.result.parts("files"):
            done = part["finish_s"].notna() & ~part["dropped"] & self._counted[part["mobile"]]
            yield part.assign(delay_s=part["finish_s"] - part["arrival_s"])[done]

    def step(self, time_s: pd.Series) -> np.ndarray:
        """The number of the step in which each time lies."""
        return np.floor(time_s.to_numpy() / self.step_s + 1e-6).astype(int)

    def _in_steps(
        self, trace: str, columns: list[str], summands: Callable[[pd.DataFrame], pd.DataFrame]
    ) -> pd.DataFrame:
        def summed(part: pd.DataFrame) -> pd.DataFrame:
            first = part["time_s"].diff() != 0
            rows = summands(part).assign(span_s=part["span_s"] * first, intervals=first)
            step = self.step(part["time_s"])
            return rows.groupby(step).sum().assign(time_s=part["time_s"].groupby(step).min())

        parts = self.result.parts(trace, ["time_s", "span_s", *columns])
        return _combined(map(summed, parts), {"time_s": "min"})


def _combined(parts: Iterable[pd.DataFrame], not_summed: dict[str, str]) -> pd.DataFrame:
    """One row for each index of the parts. A trace always has a part, if only an empty one."""
    waiting: list[pd.DataFrame] = []

    def merged() -> pd.DataFrame:
        groups = pd.concat(waiting).groupby(level=list(range(waiting[0].index.nlevels)))
        return groups.sum().assign(**{name: groups[name].agg(f) for name, f in not_summed.items()})

    for part in parts:
        waiting.append(part)
        if len(waiting) > _MERGED_PARTS:
            waiting[:] = [merged()]
    return merged()


def _queued_mb(sums: pd.DataFrame) -> pd.Series:
    return sums["queued_bits"] / sums["intervals"] / 8e6


def _link_sums(part: pd.DataFrame) -> pd.DataFrame:
    carried = part[CARRIED_BITS].sum(axis=1)
    return part[_LINK_BITS].assign(bit_ms=carried * part["delay_ms"].fillna(0))


def _link_rates(sums: pd.DataFrame) -> dict[str, pd.Series]:
    rates = {name.replace("bits", "mbps"): sums[name] / sums["span_s"] / 1e6 for name in _LINK_BITS}
    rates["load_mbps"] = rates["data_mbps"] + rates["control_mbps"] + rates["user_mbps"]
    return rates | {"delay_ms": sums["bit_ms"] / sums[CARRIED_BITS].sum(axis=1)}


def _per_link(part: pd.DataFrame, start_s: float) -> pd.DataFrame:
    share = measured_share(part, start_s)
    part, share = part[share > 0], share[share > 0]
    rows = _link_sums(part).assign(
        span_s=part["span_s"], capacity_mbit=part["capacity_mbps"] * part["span_s"]
    )
    load_mbps = part[CARRIED_BITS].sum(axis=1) / part["span_s"] / 1e6
    ends = [part["source"], part["target"]]
    sums = rows.mul(share, axis=0).groupby(ends).sum()
    return sums.assign(peak_mbps=load_mbps.groupby(ends).max())
