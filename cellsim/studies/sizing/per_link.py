"""A capacity for each link, the upgrades that lead there, and what cooperation adds.

Plans are drawn from the loads of one set of seeds and tried on another. On its own seeds a plan
would fit where the mobiles happen to be, and promise too much.
"""

from math import inf
from typing import Any

import numpy as np
import pandas as pd

from cellsim.array_types import Floats
from cellsim.results.study_links import link_loads, load_samples
from cellsim.studies.contenders import Contender
from cellsim.studies.intervals import ratio_interval
from cellsim.studies.planning import Run
from cellsim.studies.search import next_scale
from cellsim.studies.sizing.plans import Plan, Plans, total_mbps
from cellsim.studies.sizing.trials import PLAN, Point, Trial, Trials, named
from cellsim.studies.sizing.upgrades import CHECKPOINTS, find_upgrades, upgrade_table
from cellsim.studies.tables import comparison

DESIGN_SEEDS_FROM = 1_000_000
"""Added to each seed for the runs whose loads shape the plans."""
_LOADS, _PRESENT = "unlimited, for the loads", "present"
_USUAL_PLANS, _WINDOW_S = 4, 0.05


class PerLink:
    """Every share that it gives is that of links that were simulated just as they are written."""

    def __init__(self, trials: Trials) -> None:
        self._trials, self._goal, self._links = trials, trials.goal, trials.links
        self._with_baseline = trials.user_traffic and self._goal.baseline != self._goal.policy
        self._policies = [self._goal.policy, *[self._goal.baseline] * self._with_baseline]
        trials.capacities[trials.unlimited] = self.capacities(inf)
        self._plans: dict[str, Plan] = {}
        self._upgrades = upgrade_table(self._links, self._links.mbps, [], {})
        self._last_trials = len(CHECKPOINTS) + self._with_baseline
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
        trials.capacities[_PRESENT] = self._links.mbps
        loads = {
            each: load_samples(trials.results(each, _LOADS), _WINDOW_S) for each in self._policies
        }
        self._find_plans({policy: user + others for policy, (user, others) in loads.items()})
        if plan := self._plans.get(goal.policy.label):
            trials.expected = 0
            on_plan = [self._trial(policy, plan) for policy in self._policies]
            if not trials.share(goal.policy, _PRESENT).value >= goal.keep:
                self._upgrades = find_upgrades(trials, plan, loads[goal.policy], on_plan)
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
            plans = {policy: families[policy].at(scale) for policy, scale in scales.items()}
            planned = {policy: self._trial(policy, plan) for policy, plan in plans.items()}
            rounds += 1
            trials.expected = max(_USUAL_PLANS - rounds, 0) * len(plans) + self._last_trials
            trials.run(*planned.values())
            for policy, plan in plans.items():
                share = trials.share(policy, planned[policy].point).value
                shares[policy][scales[policy]] = share
                if share >= keep and total_mbps(plan.mbps) < self._total_of(policy):
                    self._plans[policy.label] = plan
            coming = {policy: next_scale(shares[policy], keep) for policy in plans}
            scales = {policy: scale for policy, scale in coming.items() if scale is not None}

    def _trial(self, policy: Contender, plan: Plan) -> Trial:
        point = self._trials.point_for(f"{total_mbps(plan.mbps):.7g} Mb/s", plan.mbps)
        return Trial(point, plan.mbps, policy)

    def _answer_point(self) -> Point:
        """That of the policy's plan; if there is none, that of unlimited links."""
        policy = self._goal.policy
        plan = self._plans.get(policy.label)
        return self._trial(policy, plan).point if plan else self._trials.unlimited

    def _total_of(self, policy: Contender) -> float:
        return total_mbps(self._plans[policy.label].mbps) if policy.label in self._plans else inf

    def told(self) -> list[Run]:
        """The runs whose warnings are the study's. Others tried links that nobody will build."""
        return self._trials.done[self._goal.policy.label, self._answer_point()]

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
        point = self._answer_point()
        tables["links"] = loads = link_loads(trials.results(policy, point))
        loads.insert(0, "capacity_mbps", self._in_order(trials.capacities[point], loads))
        if plan is None:
            outcome = "not reached" if trials.has_something_to_keep else "no gain"
            return trials.answer(outcome, {"total_mbps": None}), tables
        tables["plan"] = self._links.table(plan.mbps)
        tables["upgrades"] = self._upgrades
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
        curve.insert(
            1, "total_mbps", [total_mbps(self._trials.capacities[point]) for point in rows[PLAN]]
        )
        return curve.sort_values("total_mbps", kind="stable", ignore_index=True)

    def _figures(self, plan: Plan, loads: pd.DataFrame) -> dict[str, Any]:
        trials, goal, point = self._trials, self._goal, self._answer_point()
        cooperation = (
            loads["control_mean_mbps"] + loads["data_mean_mbps"] - loads["handover_mean_mbps"]
        )
        figures = {
            "plan": point,
            "links": len(plan.mbps) // 2,
            "total_mbps": total_mbps(plan.mbps),
            **named("share", trials.share(goal.policy, point)),
            "present_total_mbps": total_mbps(self._links.mbps),
            **named("present_share", trials.share(goal.policy, _PRESENT)),
            "upgrades": len(self._upgrades),
            "added_mbps": round(float(self._upgrades["added_mbps"].sum()), 9),
            "upgraded_share": self._upgrades["share"].iloc[-1] if len(self._upgrades) else None,
            "unused_links": int((plan.mbps[::2] == 0).sum()),
            "cooperation_load_share": cooperation.sum()
            / (loads["total_mean_mbps"].sum() or np.nan),
        }
        if self._with_baseline:
            pair = [trials.values(each, point) for each in (goal.policy, goal.baseline)]
            ratio = ratio_interval(*pd.concat(pair, axis=1).dropna().to_numpy().T)
            figures |= named("gain_on_plan", [value - 1 for value in ratio])
            if (theirs := self._total_of(goal.baseline)) < inf:
                figures["baseline_total_mbps"] = theirs
                figures["cooperation_mbps"] = round(total_mbps(plan.mbps) - theirs, 9)
        return figures
