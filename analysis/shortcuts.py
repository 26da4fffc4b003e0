"""Measure each shortcut of the defaults against its exact setting, on hex57.

    python -m analysis.shortcuts --jobs 2

The mobiles fade at 30 km/h and stay in place, so that a short run sees many fades. The exact
settings are slow: a seed takes about two minutes of one core.

Exact fading draws other fades than the tables do, so that comparison is noisy and gets more seeds.
The error of all shortcuts together is the tables' error, plus that of the others at exact fading.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from threadpoolctl import threadpool_limits

import cellsim
from cellsim.policies import Plan, Policy, View

BASE = {"duration_s": 0.5, "warmup_s": 0.15, "mobiles.speed_kmh": 30.0, "mobiles.movement": "none"}
EXACT: dict[str, dict[str, Any]] = {
    "strongest links only": {"radio.fading_links": "all"},
    "fading tables": {"radio.fading_method": "exact"},
    "greedy matching": {"policy.matching": "exact"},
}
TABLES, OTHERS, TOGETHER = "fading tables", "links and matching, at exact fading", "all together"
EXACT[TOGETHER] = {key: value for exact in EXACT.values() for key, value in exact.items()}


def throughput(seed: int, changes: dict[str, Any], policy: str) -> pd.Series:
    """A run's figures. The mean of the worst tenth is steadier than the 5th percentile."""
    with threadpool_limits(1):
        scenario = cellsim.load("hex57", BASE | changes | {"seed": seed, "policy.name": policy})
        result = cellsim.run(scenario)
    tenth = result.per_mobile["throughput_mbps"].nsmallest(57).mean()
    return pd.Series(result.summary["throughput_mbps"] | {"tenth": tenth}).drop("p50")


def figures(seed: int, changes: dict[str, Any]) -> pd.Series:
    """Throughput under `noncoherent`, and its gain over `none`."""
    alone, paired = (throughput(seed, changes, name) for name in ("none", "noncoherent"))
    gains = 100 * (paired / alone - 1)
    return pd.concat([paired[["mean", "p5"]], gains.add_prefix("gain ")])


def error(quick: pd.Series, exact: pd.Series) -> pd.Series:
    """The first less the second: throughput in percent, gains in points."""
    difference = quick - exact
    difference[["mean", "p5"]] *= 100 / exact[["mean", "p5"]]
    return difference


def errors(names: list[str], seed: int) -> pd.DataFrame:
    """The errors of these shortcuts on one seed."""
    usual, rows = figures(seed, {}), {}
    exact = cache(lambda name: figures(seed, EXACT[name]))
    for name in names:
        if name == TOGETHER:
            rows[OTHERS] = error(exact(TABLES), exact(TOGETHER))
        else:
            rows[name] = error(usual, exact(name))
    return pd.DataFrame(rows).T


class InDoubles(Policy):
    """Works out `none`'s choices and rates again in float64, with exact logarithms."""

    cooperates = False

    def start(self, view: View) -> None:
        self.chosen: list[np.ndarray] = []
        self.missed = self.best = 0.0

    def plan(self, view: View) -> Plan:
        plan, gain = self.pairing.alone(view), view.gain.astype(float)
        rate = view.rate(gain[:, 0] / (1 + gain[:, 1:].sum(1)))
        best = np.zeros(plan.mobile.shape)
        np.maximum.at(best, view.serving, view.weight[:, None] * rate)
        chosen = rate[plan.mobile, np.arange(view.blocks)]
        self.chosen.append(chosen[plan.mobile >= 0])
        self.missed += (best - view.weight[plan.mobile] * chosen).sum()
        self.best += best.sum()
        return plan


def rounding() -> str:
    """What float32 and the quick logarithm cost."""
    policy, changes = InDoubles(), {"radio.fading_links": "all", "traces.decisions": True}
    scenario = cellsim.load("hex57", BASE | changes | {"duration_s": 0.2})
    rates = cellsim.run(scenario, policy=policy).decisions["rate"]
    worst = abs(rates / np.concatenate(policy.chosen) - 1).max()
    missed = policy.missed / policy.best
    return f"float32: rates err by {worst:.0e} at most; choices miss {missed:.0e} of the best."


def main() -> None:
    """Print each error with its 95 % interval over the seeds."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--table-seeds", type=int, help="by default 200, or --seeds with --only")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--only", nargs="+", choices=EXACT)
    options = parser.parse_args()
    counts = dict.fromkeys(options.only or EXACT, options.seeds)
    if TABLES in counts or TOGETHER in counts:
        counts[TABLES] = options.table_seeds or (options.seeds if options.only else 200)
    seeds = range(1, max(counts.values()) + 1)
    names = [[name for name, count in counts.items() if seed <= count] for seed in seeds]
    print(rounding(), flush=True)
    with ProcessPoolExecutor(options.jobs) as pool:
        by_seed = pd.concat(pool.map(errors, names, seeds)).groupby(level=0, sort=False)
    mean, margin = by_seed.mean(), by_seed.sem() * stats.t.ppf(0.975, by_seed.count() - 1)
    if TOGETHER in counts:
        mean.loc[TOGETHER] = mean.loc[TABLES] + mean.loc[OTHERS]
        margin.loc[TOGETHER] = np.hypot(margin.loc[TABLES], margin.loc[OTHERS])
    print((mean.map("{:+.2f}".format) + margin.map(" ± {:.2f}".format)).to_string())


if __name__ == "__main__":
    main()
