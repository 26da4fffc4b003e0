"""Run a case, and reduce its runs to rows of gains and loads."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import cellsim
from analysis.findings.cases import Case
from analysis.policy_gains import FRESH
from cellsim import Scenario
from cellsim.studies.intervals import mean_interval, ratio_interval

FIRST_SEED = FRESH["seed"]
NONE, UNSHARED, SHARED = MAIN = ("none", "coordinated-scheduling", "network-aware")
WITHIN_SITES = "network-aware within sites"
RIVALS = ("round-robin", "muting", "power-control", "cell-selection", "noncoherent")
"""The other built-in policies that run in these scenarios. The rest need the channels of several
transmit antennas, but for `coherent`, an idealised reference with aligned phases."""
_OUT_OF_REACH = 0.95
METRICS = ("geomean", "p5", "file_p5", "file_p50")
STEPS = {
    "coordination": (UNSHARED, NONE),
    "sharing within sites": (WITHIN_SITES, UNSHARED),
    "sharing between sites": (SHARED, WITHIN_SITES),
    "sharing": (SHARED, UNSHARED),
    "all within sites": (WITHIN_SITES, NONE),
    "all": (SHARED, NONE),
}
"""Each is the gain of one policy over another."""


def runs_of(
    scenario: Scenario, policies: list[str], seeds: int, out: Path, jobs: int
) -> pd.DataFrame:
    """A row per run. Those that are in `out` already are not done again."""
    numbers = range(FIRST_SEED, FIRST_SEED + seeds)
    cellsim.compare(scenario, policies, numbers, out=out, jobs=jobs, report=False)
    runs = cellsim.read(out).runs
    warned = [cellsim.read(out / folder).summary["warnings"] for folder in runs["folder"]]
    return runs.assign(
        growing=[any("keep growing" in text for text in texts) for texts in warned],
        transient=[any(text.startswith("warmup_s") for text in texts) for texts in warned],
    )


def run_case(case: Case, seeds: int, out: Path, jobs: int) -> pd.DataFrame:
    """All policies meet the first seed. The best rival goes on, and any within 5 % of ours."""
    scenario, folder = case.scenario(), out / case.folder
    first = runs_of(scenario, [*MAIN, *RIVALS], 1, folder, jobs).set_index("policy")["geomean"]
    bar = min(first[list(RIVALS)].max(), _OUT_OF_REACH * first[SHARED])
    runs = runs_of(scenario, [*MAIN, *(p for p in RIVALS if first[p] >= bar)], seeds, folder, jobs)
    same_site = cellsim.load(scenario, {"policy.share_messages": "same-site"})
    within = runs_of(same_site, [SHARED], seeds, out / f"{case.folder}-within-sites", jobs)
    return pd.concat([runs, within.assign(policy=WITHIN_SITES)], ignore_index=True)


def gain_rows(runs: pd.DataFrame, steps: dict[str, tuple[str, str]]) -> Iterator[dict[str, Any]]:
    """In percent, for the steps whose policies have run."""
    for metric in METRICS:
        values = runs.pivot(index="seed", columns="policy", values=metric)
        for quantity, (policy, baseline) in steps.items():
            if policy in values and baseline in values:
                ratios = ratio_interval(values[policy], values[baseline])
                yield _row(quantity, metric, [100 * (r - 1) for r in ratios], baseline)


def case_rows(case: Case, runs: pd.DataFrame) -> list[dict[str, Any]]:
    """The gains, the lead over the best other policy, and the loads."""
    others = runs[~runs["policy"].isin([SHARED, WITHIN_SITES])]
    best = str(others.groupby("policy")["geomean"].mean().idxmax())
    rows = list(gain_rows(runs, STEPS | {"lead": (SHARED, best)}))
    layout, by_policy = case.scenario().layout, runs.set_index(["policy", "seed"]).sort_index()
    macro_sites, alone = 1 + 3 * layout.rings * (layout.rings + 1), by_policy.loc[NONE]
    for policy in (UNSHARED, WITHIN_SITES, SHARED):
        for kind in ("control", "data"):
            column = f"backhaul_{kind}_mbps"
            added = (by_policy.loc[policy][column] - alone[column]) / macro_sites
            rows.append(_row(policy, f"{kind}_mbps_per_site", mean_interval(added), NONE))
    rows += [_row(NONE, name, mean_interval(alone[name])) for name in ("block_use", *METRICS)]
    for name in ("growing", "transient"):
        rows.append(_row("all runs", f"{name}_share", [runs[name].mean()]))
    return rows


def _row(quantity: str, metric: str, interval: Any, against: str = "") -> dict[str, Any]:
    figures = dict(zip(("value", "ci_low", "ci_high"), interval, strict=False))
    return {"quantity": quantity, "metric": metric, "against": against} | figures
