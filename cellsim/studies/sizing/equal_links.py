"""The least capacity that will do if all links have it."""

from math import inf
from typing import Any

import numpy as np
import pandas as pd

from cellsim.array_types import Floats
from cellsim.results.study_links import link_loads
from cellsim.studies.intervals import Interval
from cellsim.studies.planning import Run
from cellsim.studies.search import capacities_left, crossings, next_capacity
from cellsim.studies.sizing.plans import purchasable
from cellsim.studies.sizing.trials import CAPACITY, Trial, Trials, named
from cellsim.studies.tables import comparison

_MOST_CAPACITIES = 40


class EqualLinks:
    """Links with a capacity of their own keep it, unless `all_links` are sized."""

    def __init__(self, trials: Trials, all_links: bool) -> None:
        self._trials, self._goal, self._all_links = trials, trials.goal, all_links
        self._shares: dict[float, Interval] = {}
        trials.expected = capacities_left({}, self._goal.keep)

    def capacities(self, mbps: float) -> Floats | None:
        """What a trial takes for links of this capacity."""
        return np.full(len(self._trials.links.mbps), mbps) if self._all_links else None

    def search(self) -> None:
        """Try capacities until the answer is known."""
        trials, goal = self._trials, self._goal
        if not trials.has_something_to_keep:
            return
        loads = self._loads(inf)
        start_mbps, peak_mbps = (
            loads[f"total_{name}_mbps"].to_numpy().max(initial=0) for name in ("p95", "peak")
        )
        capacity: float | None = 0.0
        while capacity is not None and len(self._shares) < _MOST_CAPACITIES:
            trials.expected = capacities_left(self._shares, goal.keep) - 1
            trials.run(Trial(capacity, self.capacities(capacity), goal.policy))
            self._shares[capacity] = trials.share(goal.policy, capacity)
            capacity = next_capacity(self._shares, goal.keep, start_mbps, peak_mbps)

    def comparison(self) -> pd.DataFrame:
        """comparison.csv."""
        runs = self._trials.study.table().sort_values(CAPACITY, kind="stable")
        return comparison(runs, [CAPACITY], self._goal.baseline.label)

    def findings(self, table: pd.DataFrame) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
        """sizing.json, and the tables by their names."""
        curve = self._curve(table)
        sizing = self._answer(curve)
        links = pd.concat(map(self._loads, self._shown()), ignore_index=True)
        return sizing, {"curve": curve, "links": links}

    def told(self) -> list[Run]:
        """The runs whose warnings are the study's. Thinner links were only tried in passing."""
        runs, shown = self._trials.study.runs, self._shown()
        return [run for run in runs if run.point[CAPACITY] in shown]

    def _shown(self) -> list[float]:
        """The first capacity that was tried from the answer up, and unlimited links."""
        needed = crossings(self._shares, self._goal.keep)[0] if self._shares else None
        enough = [mbps for mbps in self._shares if needed is not None and mbps >= needed]
        return [*sorted(enough)[:1], inf]

    def _loads(self, capacity: float) -> pd.DataFrame:
        loads = link_loads(self._trials.results(self._goal.policy, capacity))
        loads.insert(0, "capacity_mbps", capacity)
        return loads

    def _curve(self, table: pd.DataFrame) -> pd.DataFrame:
        goal = self._goal
        rows = table[(table["policy"] == goal.policy.label) & (table["metric"] == goal.metric)]
        known = self._shares | ({inf: Interval(1.0, 1.0, 1.0)} if self._shares else {})
        shares = np.array([known.get(capacity, Interval()) for capacity in rows[CAPACITY]])
        curve = rows.rename(columns={CAPACITY: "capacity_mbps"}).reset_index(drop=True)
        return curve.assign(**named("share", list(shares.T)))

    def _answer(self, curve: pd.DataFrame) -> dict[str, Any]:
        keep, steps = self._goal.keep, self._goal.steps
        capacity, low, high = crossings(self._shares, keep) if self._shares else [None] * 3
        outcome = "sized" if capacity is not None else "not reached" if self._shares else "no gain"
        tried, unlimited = curve.iloc[:-1], curve.iloc[-1]
        figures: dict[str, Any] = dict.fromkeys(named("share", Interval()))
        if capacity is not None:
            mbps = tried["capacity_mbps"]
            figures = {name: np.interp(capacity, mbps, tried[name]) for name in figures}
        figures |= {
            "capacity_mbps": capacity,
            "capacity_ci_low_mbps": low,
            "capacity_ci_high_mbps": high,
            "step_mbps": purchasable(capacity, steps) if steps and capacity is not None else None,
        }
        for name in ("gain_pct", "gain_ci_low_pct", "gain_ci_high_pct"):
            figures[f"unlimited_{name}"] = unlimited[name]
        return self._trials.answer(outcome, figures)
