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
from cellsim.studies.sizing.trials import PLAN, Point, Trial, Trials, named
from cellsim.studies.sizing.upgrades import Upgrade, upgrade_order
from cellsim.studies.tables import comparison
from cellsim.words import counted

DESIGN_SEEDS_FROM = 1_000_000
"""Added to each seed for the runs whose loads shape the plans."""
_LOADS, _PRESENT = "unlimited, for the loads", "present"
_USUAL_PLANS, _CHECKPOINTS = 4, (0.5, 1.0)
_SUMS = ("mean", "edge_mean", "served_mbps")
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
        self._policies = [self._goal.policy, *[self._goal.baseline] * self._with_baseline]
        self._tried: dict[Point, Floats] = {trials.unlimited: self.capacities(inf)}
        self._plans: dict[str, _Plan] = {}
        self._upgrades: list[dict[str, Any]] = []
        self._last_trials = len(_CHECKPOINTS) + self._with_baseline
        trials.expected = 1 + (1 + _USUAL_PLANS) * len(self._policies) + self._last_trials

    def capacities(self, mbps: float) -> Floats:
        """What a trial takes for links of this capacity."""
        return np.full(len(self._links.mbps), mbps)

    def search(self) -> None:
        """Try the present links, find the plans, and then the upgrades."""
        trials, goal = self._trials, self._goal
        if not trials.has_something_to_keep:
            return
        seeds = [(seed + DESIGN_SEEDS_FROM) % 2**63 for seed in trials.seeds]
        trials.expected -= 1 + len(self._policies)
        trials.run(
            Trial(_PRESENT, None, goal.policy),
            *(Trial(_LOADS, self.capacities(inf), policy, seeds) for policy in self._policies),
        )
        self._tried[_PRESENT] = self._links.mbps
        loads = {
            each: load_samples(trials.results(each, _LOADS), _WINDOW_S) for each in self._policies
        }
        self._find_plans({policy: user + others for policy, (user, others) in loads.items()})
        if plan := self._plans.get(goal.policy.label):
            trials.expected = 0
            on_plan = [Trial(plan.point, plan.mbps, policy) for policy in self._policies]
            if not trials.share(goal.policy, _PRESENT).value >= goal.keep:
                self._find_upgrades(plan, loads[goal.policy], on_plan)
            trials.run(*on_plan)

    def _find_plans(self, loads: dict[Contender, Floats]) -> None:
        """For each policy the least that keeps the share. Their searches go side by side."""
        trials, keep = self._trials, self._goal.keep
        families = {
            policy: Plans(load, self._links.serves_users, self._goal.steps)
            for policy, load in loads.items()
        }
        shares: dict[Contender, dict[float, float]] = {policy: {} for policy in loads}
        scales, rounds = dict.fromkeys(loads, 1.0), 0
        while scales:
            plans = {
                policy: self._drawn(families[policy], scale) for policy, scale in scales.items()
            }
            rounds += 1
            trials.expected = max(_USUAL_PLANS - rounds, 0) * len(plans) + self._last_trials
            trials.run(*(Trial(plan.point, plan.mbps, policy) for policy, plan in plans.items()))
            for policy, plan in plans.items():
                share = shares[policy][plan.scale] = trials.share(policy, plan.point).value
                if share >= keep and _total(plan.mbps) < self._total_of(policy):
                    self._plans[policy.label] = plan
            coming = {policy: next_scale(shares[policy], keep) for policy in plans}
            scales = {policy: scale for policy, scale in coming.items() if scale is not None}

    def _drawn(self, family: Plans, scale: float) -> _Plan:
        mbps = family.at(scale)
        return _Plan(
            self._point(f"{_total(mbps):.7g} Mb/s", mbps), scale, mbps, family.needed(scale)
        )

    def _total_of(self, policy: Contender) -> float:
        return _total(self._plans[policy.label].mbps) if policy.label in self._plans else inf

    def _point(self, name: str, mbps: Floats) -> Point:
        """The name under which these capacities are tried: the earlier one, if they have been."""
        for point, former in self._tried.items():
            if np.array_equal(former, mbps):
                return point
        name += " (another)" * sum(str(point).startswith(name) for point in self._tried)
        self._tried[name] = mbps
        return name

    def _find_upgrades(
        self, plan: _Plan, loads: tuple[Floats, Floats], beside: list[Trial]
    ) -> None:
        """Links that fall short only of the rounded capacity are spared, if the rest will do."""
        trials, policy, present = self._trials, self._goal.policy, self._links.mbps
        for wanted in (plan.needed, plan.mbps):
            short = np.repeat((wanted > present).reshape(-1, 2).any(axis=1), 2)
            upgraded = np.where(short, np.maximum(present, plan.mbps), present)
            order, checks = self._in_order_of_worth(upgraded, *loads), {}
            for rank in sorted({ceil(part * len(order)) for part in _CHECKPOINTS}):
                made = np.isin(np.arange(len(present)) // 2, [each.link for each in order[:rank]])
                mbps = np.where(made, upgraded, present)
                checks[rank] = Trial(self._point(counted(rank, "upgrade"), mbps), mbps, policy)
            trials.run(*checks.values(), *beside)
            shares = {rank: trials.share(policy, trial.point) for rank, trial in checks.items()}
            if enough := [rank for rank, share in shares.items() if share.value >= self._goal.keep]:
                order = order[: enough[0]]
                break
        before, after = (self._links.table(mbps, both_ways=True) for mbps in (present, upgraded))
        self._upgrades = [
            {
                "rank": rank,
                "source": after["source"][link],
                "target": after["target"][link],
                "present_mbps": before["capacity_mbps"][link],
                "capacity_mbps": after["capacity_mbps"][link],
                "reverse_present_mbps": before["reverse_capacity_mbps"][link],
                "reverse_capacity_mbps": after["reverse_capacity_mbps"][link],
                "added_mbps": round(
                    plan.mbps[2 * link] - present[2 * link : 2 * link + 2].min(), 9
                ),
                "admits_mbps": admitted_mbps,
                "brings_pct": 100 * brings,
                **named("share", shares.get(rank, Interval())),
                "link": link,
            }
            for rank, (link, admitted_mbps, brings) in enumerate(order, 1)
        ]

    def _in_order_of_worth(self, upgraded: Floats, user: Floats, others: Floats) -> list[Upgrade]:
        some = slice(None, None, ceil(len(user) / _MOST_SAMPLES))
        load, rooms = others[some], [self._links.mbps, upgraded]
        if self._trials.user_traffic:
            load, rooms = user[some], [np.maximum(c - load, (1 - CONTROL_SHARE) * c) for c in rooms]
        geometric = self._trials.user_traffic and self._goal.metric not in _SUMS
        return upgrade_order(load, self._links.feeder, (rooms[0], rooms[1]), geometric)

    def told(self) -> list[Run]:
        """The runs whose warnings are the study's. Others tried links that nobody will build."""
        label = self._goal.policy.label
        point = self._plans[label].point if label in self._plans else self._trials.unlimited
        return self._trials.done[label, point]

    def comparison(self) -> pd.DataFrame:
        """comparison.csv. Where the baseline has not run, it is taken with unlimited links."""
        runs = self._trials.study.table()
        unlimited = runs[runs[PLAN] == self._trials.unlimited]
        return comparison(runs[runs[PLAN] != _LOADS], [PLAN], self._goal.baseline.label, unlimited)

    def findings(self, table: pd.DataFrame) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
        """sizing.json, and the tables by their names."""
        trials, policy = self._trials, self._goal.policy
        plan = self._plans.get(policy.label)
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
            "added_mbps": round(sum(row["added_mbps"] for row in self._upgrades), 9),
            "upgraded_share": self._upgrades[-1]["share"] if self._upgrades else None,
            "unused_links": int((plan.mbps[::2] == 0).sum()),
            "cooperation_load_share": cooperation.sum()
            / (loads["total_mean_mbps"].sum() or np.nan),
        }
        if self._with_baseline:
            pair = [trials.values(each, plan.point) for each in (goal.policy, goal.baseline)]
            ratio = ratio_interval(*pd.concat(pair, axis=1).dropna().to_numpy().T)
            figures |= named("gain_on_plan", [value - 1 for value in ratio])
            if (theirs := self._total_of(goal.baseline)) < inf:
                figures["baseline_total_mbps"] = theirs
                figures["cooperation_mbps"] = round(_total(plan.mbps) - theirs, 9)
        return figures


_UPGRADE_COLUMNS = [
    *("rank", "source", "target", "present_mbps", "capacity_mbps"),
    *("reverse_present_mbps", "reverse_capacity_mbps", "added_mbps", "admits_mbps", "brings_pct"),
    *named("share", Interval()),
    "link",
]


def _total(mbps: Floats) -> float:
    """A link counts once, with its larger direction."""
    return round(float(mbps.reshape(-1, 2).max(axis=1).sum()), 9)
