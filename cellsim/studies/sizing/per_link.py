"""A capacity for each link, the upgrades that lead there, and what cooperation adds.

Plans are drawn from the loads of one set of seeds and tried on another. On its own seeds a plan
would fit where the mobiles happen to be, and promise too much.
"""

from math import ceil, inf
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cellsim.array_types import Floats
from cellsim.results.study_links import link_loads, load_samples
from cellsim.scenario.operation import CONTROL_SHARE
from cellsim.studies.contenders import Contender
from cellsim.studies.intervals import Interval, ratio_interval
from cellsim.studies.planning import Run
from cellsim.studies.search import next_scale
from cellsim.studies.sizing.plans import Plans
from cellsim.studies.sizing.trials import PLAN, Point, Trials, named
from cellsim.studies.sizing.upgrades import upgrade_order
from cellsim.studies.tables import comparison

DESIGN_SEEDS_FROM = 1_000_000
"""Added to each seed for the runs whose loads shape the plans."""
_LOADS, _PRESENT = "unlimited, for the loads", "present"
_USUAL_PLANS, _CHECKPOINTS = 4, (0.25, 0.5, 1.0)
_WINDOW_S, _MOST_SAMPLES = 0.05, 400


class _Plan(NamedTuple):
    """`mbps` and `needed` are [directed link], after rounding and before."""

    point: Point
    scale: float
    mbps: Floats
    needed: Floats


class PerLink:
    """Every share that it gives is that of links that were simulated just as they are written."""

    def __init__(self, trials: Trials) -> None:
        self._trials, self._goal, self._links = trials, trials.goal, trials.links
        self._with_baseline = trials.user_traffic and self._goal.baseline != self._goal.policy
        self._tried: dict[Point, Floats] = {trials.unlimited: self.capacities(inf)}
        self._plan: _Plan | None = None
        self._baseline_plan: _Plan | None = None
        self._upgrades: list[dict[str, Any]] = []
        self._after_search = 1 + len(_CHECKPOINTS) + (_USUAL_PLANS + 1) * self._with_baseline
        trials.expected = 3 + _USUAL_PLANS + self._after_search

    def capacities(self, mbps: float) -> Floats:
        """What `Trials.run` takes for links of this capacity."""
        return np.full(len(self._links.mbps), mbps)

    def search(self) -> None:
        """Find the plan, then try the present links, the upgrades, and the baseline's plan."""
        trials, goal = self._trials, self._goal
        if not trials.has_something_to_keep:
            return
        user, others = self._samples(goal.policy)
        self._plan = self._least_plan(goal.policy, user + others, 1.0, self._after_search)
        trials.expected = self._after_search
        trials.run(_PRESENT, None, goal.policy)
        self._tried[_PRESENT] = self._links.mbps
        if self._plan is None:
            return
        if not trials.share(goal.policy, _PRESENT).value >= goal.keep:
            self._find_upgrades(self._plan, user, others)
        if self._with_baseline:
            trials.expected = _USUAL_PLANS + 1
            trials.run(self._plan.point, self._plan.mbps, goal.baseline)
            load = np.add(*self._samples(goal.baseline))
            self._baseline_plan = self._least_plan(goal.baseline, load, self._plan.scale or 1.0, 0)

    def _samples(self, policy: Contender) -> tuple[Floats, Floats]:
        seeds = [(seed + DESIGN_SEEDS_FROM) % 2**63 for seed in self._trials.seeds]
        self._trials.run(_LOADS, self.capacities(inf), policy, seeds=seeds)
        return load_samples(self._trials.results(policy, _LOADS), _WINDOW_S)

    def _least_plan(
        self, policy: Contender, load: Floats, start: float, later: int
    ) -> _Plan | None:
        trials, keep = self._trials, self._goal.keep
        family = Plans(load, self._links.serves_users, self._goal.steps)
        shares: dict[float, float] = {}
        sufficient: list[_Plan] = []
        scale: float | None = start
        while scale is not None:
            mbps = family.at(scale)
            plan = _Plan(
                self._point(f"{_total(mbps):.7g} Mb/s", mbps), scale, mbps, family.needed(scale)
            )
            trials.expected = max(trials.expected, later + 1)
            trials.run(plan.point, mbps, policy)
            shares[scale] = trials.share(policy, plan.point).value
            sufficient += [plan] * (shares[scale] >= keep)
            scale = next_scale(shares, keep)
        # Of the scales that round to one plan, the largest says best which links are short.
        return min(sufficient, key=lambda plan: (_total(plan.mbps), -plan.scale), default=None)

    def _point(self, name: str, mbps: Floats) -> Point:
        """The name under which these capacities are tried: the earlier one, if they have been."""
        for point, former in self._tried.items():
            if np.array_equal(former, mbps):
                return point
        name += " (another)" * sum(str(point).startswith(name) for point in self._tried)
        self._tried[name] = mbps
        return name

    def _find_upgrades(self, plan: _Plan, user: Floats, others: Floats) -> None:
        """Links that fall short only of the rounded capacity are spared, if the rest will do."""
        trials, policy, present = self._trials, self._goal.policy, self._links.mbps
        for wanted in (plan.needed, plan.mbps):
            short = np.repeat((wanted > present).reshape(-1, 2).any(axis=1), 2)
            upgraded = np.where(short, np.maximum(present, plan.mbps), present)
            point = self._point(f"{short.sum() // 2} upgrades", upgraded)
            trials.run(point, upgraded, policy)
            if trials.share(policy, point).value >= self._goal.keep:
                break
        some = slice(None, None, ceil(len(user) / _MOST_SAMPLES))
        load, rooms = others[some], [present, upgraded]
        if trials.user_traffic:
            load, rooms = user[some], [np.maximum(c - load, (1 - CONTROL_SHARE) * c) for c in rooms]
        order, mbps = upgrade_order(load, self._links.feeder, *rooms), present
        checkpoints, ends = (
            {ceil(part * len(order)) for part in _CHECKPOINTS},
            self._links.table(mbps),
        )
        for rank, (link, admitted_mbps) in enumerate(order, 1):
            mbps, share = np.where(np.arange(len(mbps)) // 2 == link, upgraded, mbps), Interval()
            if rank in checkpoints:
                trials.run(point := self._point(f"{rank} upgrades", mbps), mbps, policy)
                share = trials.share(policy, point)
            both = slice(2 * link, 2 * link + 2)
            row = {"rank": rank, "source": ends["source"][link], "target": ends["target"][link]}
            row |= {"present_mbps": present[both].min(), "capacity_mbps": upgraded[both].max()}
            self._upgrades.append(
                row | {"admits_mbps": admitted_mbps} | named("share", share) | {"link": link}
            )

    def told(self) -> dict[str, list[Run]]:
        """The runs whose remarks are the study's. Others tried links that nobody will build."""
        done, label = self._trials.done, self._goal.policy.label
        if (label, _PRESENT) not in done:
            return {}
        planned = done[label, self._plan.point] if self._plan else []
        return {"notes": done[label, _PRESENT], "warnings": done[label, _PRESENT] + planned}

    def comparison(self) -> pd.DataFrame:
        """comparison.csv. Where the baseline has not run, it is taken with unlimited links."""
        runs = self._trials.study.table()
        unlimited = runs[runs[PLAN] == self._trials.unlimited]
        return comparison(runs[runs[PLAN] != _LOADS], [PLAN], self._goal.baseline.label, unlimited)

    def findings(self, table: pd.DataFrame) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
        """sizing.json, and the tables by their names."""
        trials, policy, plan = self._trials, self._goal.policy, self._plan
        tables = {"curve": self._curve(table)}
        point = plan.point if plan else trials.unlimited
        tables["links"] = loads = link_loads(trials.results(policy, point))
        loads.insert(0, "capacity_mbps", self._in_order(self._tried[point], loads))
        if plan is None:
            outcome = "not reached" if trials.has_something_to_keep else "no gain"
            return trials.answer(outcome, {"total_mbps": None}), tables
        tables["plan"] = self._links.table(plan.mbps)
        tables["upgrades"] = pd.DataFrame(self._upgrades, columns=_UPGRADE_COLUMNS)
        return trials.answer("sized", self._figures(plan, loads)), tables

    def _in_order(self, mbps: Floats, loads: pd.DataFrame) -> Floats:
        by_ends = dict(zip(self._links.ends, mbps, strict=True))
        return np.array(
            [by_ends[ends] for ends in zip(loads["source"], loads["target"], strict=True)]
        )

    def _curve(self, table: pd.DataFrame) -> pd.DataFrame:
        policy = self._goal.policy
        rows = table[(table["policy"] == policy.label) & (table["metric"] == self._goal.metric)]
        shares = np.reshape([self._trials.share(policy, point) for point in rows[PLAN]], (-1, 3))
        curve = rows.assign(**named("share", list(shares.T)))
        curve.insert(1, "total_mbps", [_total(self._tried[point]) for point in rows[PLAN]])
        return curve.sort_values("total_mbps", kind="stable", ignore_index=True)

    def _figures(self, plan: _Plan, loads: pd.DataFrame) -> dict[str, Any]:
        trials, goal = self._trials, self._goal
        cooperation = (
            loads["control_mean_mbps"] + loads["data_mean_mbps"] - loads["handover_mean_mbps"]
        )
        figures = {
            "plan": plan.point,
            "links": len(plan.mbps) // 2,
            "total_mbps": _total(plan.mbps),
            **named("share", trials.share(goal.policy, plan.point)),
            "present_total_mbps": _total(self._links.mbps),
            **named("present_share", trials.share(goal.policy, _PRESENT)),
            "upgrades": len(self._upgrades),
            "added_mbps": float(
                sum(row["capacity_mbps"] - row["present_mbps"] for row in self._upgrades)
            ),
            "cooperation_load_share": cooperation.sum()
            / (loads["total_mean_mbps"].sum() or np.nan),
        }
        if self._with_baseline:
            pair = [trials.values(each, plan.point) for each in (goal.policy, goal.baseline)]
            ratio = ratio_interval(*pd.concat(pair, axis=1).dropna().to_numpy().T)
            figures |= named("gain_on_plan", [value - 1 for value in ratio])
        if self._baseline_plan:
            figures["baseline_total_mbps"] = _total(self._baseline_plan.mbps)
            figures["cooperation_mbps"] = round(
                _total(plan.mbps) - _total(self._baseline_plan.mbps), 9
            )
        return figures


_UPGRADE_COLUMNS = [
    *("rank", "source", "target", "present_mbps", "capacity_mbps", "admits_mbps"),
    *named("share", Interval()),
    "link",
]


def _total(mbps: Floats) -> float:
    """A link counts once, with its larger direction."""
    return round(float(mbps.reshape(-1, 2).max(axis=1).sum()), 9)
