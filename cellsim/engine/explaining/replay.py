"""`cellsim.explain`."""

import math
import os
from collections.abc import Callable
from numbers import Integral, Real

import numpy as np
import pandas as pd

from cellsim.engine.explaining import tables
from cellsim.engine.explaining.watch import Watch
from cellsim.engine.simulation import Simulation
from cellsim.errors import InputError
from cellsim.policies import Policy
from cellsim.results.explanation import Explanation
from cellsim.results.nodes import node_labels
from cellsim.results.opening import run_of
from cellsim.results.result import Result

_PROGRESS_FRAMES = 20


def explain(
    run: Result | str | os.PathLike[str],
    mobile: int,
    at_s: float,
    *,
    policy: Policy | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Explanation:
    """Why a mobile got its rate in the trace interval that holds this time.

    The run is replayed that far, and refused if the replay does not give its trace.

    Args:
        run: a result, or its folder.
        policy: a fresh one, if the run had an object as its policy.
        progress: as for `cellsim.run`.
    """
    result = run_of(run)
    traced = _traced(result, mobile, at_s)
    scenario, row = result.scenario, traced.iloc[mobile]
    start, stop = (round(x / scenario.frame_s) for x in np.cumsum(row[["time_s", "span_s"]]))
    traces = scenario.traces.model_copy(update={"decisions": False, "interval_ms": 1e9})
    replay = _Replay(scenario.model_copy(update={"traces": traces}), policy=policy)
    try:
        watch, delivered_bits = replay.watch(int(mobile), start, stop, progress)
    finally:
        replay.close()
    if delivered_bits.shape != (len(traced),) or not np.allclose(
        delivered_bits, traced["delivered_bits"], rtol=1e-6, atol=1e-2
    ):
        raise InputError(
            f"{result.folder or 'This run'} cannot be explained: its replay gives other rates. It "
            "came from another version of cellsim, or from another policy, input file or host "
            "model. Run its scenario again, and explain that run."
        )
    model, sums = watch.model, watch.sums
    return Explanation(
        mobile=int(mobile),
        cell=int(model.mobility.serving[mobile]),
        time_s=float(row["time_s"]),
        span_s=float(row["span_s"]),
        rate_mbps=float(row["delivered_bits"] / row["span_s"] / 1e6),
        terms=tables.terms(watch),
        signal=tables.signal(watch),
        interferers=tables.interferers(watch),
        weight=sums.weight / (sums.sendable or math.nan),
        average_mbps=float(model.queues.average[mobile] / scenario.frame_s / 1e6),
        fair=model.scenario.policy.fairness == "proportional",
        blocks=tables.blocks(watch),
        helpers=tables.helpers(watch),
        links=tables.links(watch, node_labels(result.nodes).__getitem__),
        cut_off=bool(model.backhaul.users and not model.backhaul.users.has_route(mobile)),
        unreachable=sorted(watch.unreachable),
        data_at_s=_nearest_with_data_s(result, mobile, row["time_s"]),
    )


def _nearest_with_data_s(result: Result, mobile: int, time_s: float) -> float:
    parts = result.parts("mobiles", ["time_s", "mobile", "waiting_s"])
    times = pd.concat(x["time_s"][(x["mobile"] == mobile) & (x["waiting_s"] > 0)] for x in parts)
    return float(times.iloc[np.abs(times - time_s).argmin()]) if len(times) else math.nan


class _Replay(Simulation):
    def watch(
        self, mobile: int, start: int, stop: int, progress: Callable[[int, int], None] | None
    ) -> tuple[Watch, np.ndarray]:
        """Run to `stop`. Gives what was seen from `start` on, and each mobile's bits since then."""
        while self.frame < start:
            if progress and self.frame % _PROGRESS_FRAMES == 0:
                progress(self.frame, stop)
            self.env.run(self.next_frame())
        counts = self._model.counters.mobiles
        watch, before = Watch(self._model, mobile), counts.total().delivered_bits
        while self.frame < stop:
            self.env.run(self.next_frame())
            watch.note()
        return watch, counts.total().delivered_bits - before


def _traced(result: Result, mobile: int, at_s: float) -> pd.DataFrame:
    """All mobiles' rows of the interval. The very end of the run belongs to the last."""
    count, rows = len(result.per_mobile), None
    if not isinstance(mobile, Integral) or not 0 <= mobile < count:
        raise InputError(f"There is no mobile {mobile!r}. They run from 0 to {count - 1}.")
    if not (isinstance(at_s, Real) and at_s >= 0):
        raise InputError(f"The time should be a number of seconds from 0 on, not {at_s!r}.")
    for part in result.parts(
        "mobiles", ["time_s", "span_s", "cell", "delivered_bits", "waiting_s"]
    ):
        begun = part[part["time_s"] <= at_s + 1e-9]
        rows = begun.tail(count) if len(begun) else rows
        if len(begun) < len(part):
            break
    end_s = 0 if rows is None else rows["time_s"].iloc[0] + rows["span_s"].iloc[0]
    if rows is None or at_s > end_s + 1e-9:
        raise InputError(f"The traces end at {end_s:g} s. Choose a time before that, not {at_s:g}.")
    if rows["cell"].iloc[mobile] < 0 and not rows["waiting_s"].iloc[mobile]:
        raise InputError(f"Mobile {mobile} is away at {at_s:g} s. Choose a time on its track.")
    return rows
