"""The least link capacity that keeps a share of the gain from cooperation."""

import os
from collections.abc import Mapping
from functools import partial
from math import inf, isfinite
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from cellsim import limits
from cellsim.errors import InputError, did_you_mean
from cellsim.policies import Policy
from cellsim.results.reader import read
from cellsim.results.study import STUDY_FORMAT
from cellsim.results.study_links import link_loads
from cellsim.results.study_metrics import METRICS, MOST_UNFINISHED
from cellsim.scenario import Scenario
from cellsim.scenario.loading import Source
from cellsim.studies.axes import Seeds, check_size, seed_list
from cellsim.studies.campaign import Campaign, Execution, Progress, campaign, study_record
from cellsim.studies.contenders import Contender, contenders
from cellsim.studies.intervals import CONFIDENCE, Interval, mean_interval, ratio_interval
from cellsim.studies.planning import Planner
from cellsim.studies.precision import Precision
from cellsim.studies.search import crossings, next_capacity
from cellsim.studies.tables import comparison

_KEY = "backhaul.capacity_mbps"
_USUAL_CAPACITIES = 10
_MOST_CAPACITIES = 40


def size_backhaul(
    scenario: Source,
    keep: float = 0.95,
    seeds: Seeds = 10,
    *,
    metric: str = "geomean",
    policy: str | Policy | None = None,
    baseline: str | Policy = "none",
    overrides: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    report: bool = True,
    precision: float | None = None,
    max_seeds: int = limits.PRECISION_SEEDS,
    strict: bool = False,
) -> pd.DataFrame:
    """Search for the capacity, per link and direction, that data and control need together.

    Gives curve.csv: a row per capacity that was tried. Its `attrs["sizing"]` is sizing.json, where
    `capacity_mbps` is None if there is no significant gain to keep. `attrs["links"]` holds the
    rows of links.csv. The other arguments are those of `compare`.

    Args:
        keep: the share of the gain that unlimited backhaul gives, above 0 and below 1.
        metric: in which the gain is measured.
        policy: by default the scenario's.
        baseline: what the gain is over. It has unlimited backhaul throughout, for its handovers.
        precision: of the gain in that metric with unlimited backhaul. The search takes its seeds.
    """
    planner = Planner(scenario, dict(overrides or {}) | {_KEY: inf})
    seeds = seed_list(seeds, planner.scenario.seed)
    policy = planner.scenario.policy.name if policy is None else policy
    _check(keep, metric, seeds, policy, baseline)
    wanted = Precision(precision, max_seeds)
    check_size(wanted.most(seeds) * (_USUAL_CAPACITIES + 2))
    pair = contenders([baseline, policy], planner.scenario)
    unlimited = planner.runs({_KEY: inf}, pair, seeds)
    planner.warnings += _own_capacities(planner.scenario)
    record = study_record("size-backhaul", planner, [each.label for each in pair], seeds, [_KEY])
    with campaign(record, Execution(out, jobs, scheduler, progress, report, strict)) as study:
        study.execute(unlimited, _USUAL_CAPACITIES * len(seeds))
        _check_files_finish(study.table(), metric)
        wanted.reach(study, partial(planner.runs, {_KEY: inf}, pair), record["policies"], [metric])
        search = _Search(study, planner, pair, record["seeds"], metric, float(keep))
        search.run()
        return search.finish()


def _check(keep: float, metric: str, seeds: list[int], policy: object, baseline: object) -> None:
    if not (isinstance(keep, Real) and 0 < keep < 1):
        raise InputError(f"keep should be a share above 0 and below 1, such as 0.95, not {keep!r}.")
    known = [name for name, entry in METRICS.items() if entry.better]
    if metric not in known:
        hint = did_you_mean(str(metric), known) or f" These can: {', '.join(known)}."
        raise InputError(f"metric {metric!r} cannot measure a gain.{hint}")
    if len(seeds) < 2:
        raise InputError("seeds: one seed cannot tell a gain from noise. Take at least 2.")
    if policy == baseline:
        raise InputError(f"policy {policy} is also the baseline. Name another with --policy.")


def _check_files_finish(runs: pd.DataFrame, metric: str) -> None:
    shares = runs.groupby("policy")["files_unfinished"].mean()
    if METRICS[metric].path.startswith("files.") and shares.max() > MOST_UNFINISHED:
        raise InputError(
            f"metric {metric} cannot size this backhaul: under {shares.idxmax()}, "
            f"{100 * shares.max():.0f} % of the files are unfinished at the end, so it depends on "
            "duration_s. Lengthen that, lower the load, or take a metric such as geomean."
        )


def _own_capacities(scenario: Scenario) -> list[str]:
    links = [*scenario.backhaul.links, *(link for event in scenario.events for link in event.links)]
    found = [
        f"The event at {event.at_s:g} s sets the capacity. The sizing holds only until then."
        for event in scenario.events
        if {_KEY, "backhaul.preset"} & set(event.set)
    ]
    if any(link.capacity_mbps is not None for link in links):
        found.append("Links with a capacity of their own keep it. Only the others are sized.")
    return found


class _Search:
    """The share at capacity c is (policy at c − baseline) / (policy unlimited − baseline)."""

    def __init__(
        self,
        study: Campaign,
        planner: Planner,
        pair: list[Contender],
        seeds: list[int],
        metric: str,
        keep: float,
    ) -> None:
        self._study, self._planner, self._seeds = study, planner, seeds
        (self._baseline, self._policy), self._metric, self._keep = pair, metric, keep
        self._shares: dict[float, Interval] = {}

    def run(self) -> None:
        """Try capacities until the answer is known, or a run fails."""
        if self._study.failed or not mean_interval(self._gains(inf).dropna()).low > 0:
            return
        loads = self._loads(inf)
        start_mbps, peak_mbps = (
            loads[f"total_{name}_mbps"].to_numpy().max(initial=0) for name in ("p95", "peak")
        )
        capacity: float | None = 0.0
        while capacity is not None and len(self._shares) < _MOST_CAPACITIES:
            runs = self._planner.runs({_KEY: capacity}, [self._policy], self._seeds)
            self._study.execute(runs, max(_USUAL_CAPACITIES - len(self._shares) - 1, 0) * len(runs))
            if self._study.failed:
                return
            self._shares[capacity] = self._share(capacity)
            capacity = next_capacity(self._shares, self._keep, start_mbps, peak_mbps)

    def _rows(self, policy: Contender, capacity: float) -> pd.DataFrame:
        runs = self._study.table()
        return runs[(runs["policy"] == policy.label) & (runs[_KEY] == capacity)].set_index("seed")

    def _gains(self, capacity: float) -> pd.Series:
        """By seed, and positive where the policy is better."""
        ours, theirs = self._rows(self._policy, capacity), self._rows(self._baseline, inf)
        return METRICS[self._metric].better * (ours[self._metric] - theirs[self._metric])

    def _share(self, capacity: float) -> Interval:
        pairs = pd.concat([self._gains(capacity), self._gains(inf)], axis=1).dropna()
        return ratio_interval(*pairs.to_numpy().T)

    def _loads(self, capacity: float) -> pd.DataFrame:
        names = self._rows(self._policy, capacity)["folder"]
        loads = link_loads(read(self._study.folder.path / name) for name in names)
        loads.insert(0, "capacity_mbps", capacity)
        return loads

    def finish(self) -> pd.DataFrame:
        """Write the answer, and give the curve. After a failed run there is no answer."""
        runs = self._study.table().sort_values(_KEY, kind="stable")
        table, folder = comparison(runs, [_KEY], self._baseline.label), self._study.folder
        if self._study.failed:
            for name in ("sizing.json", "curve.csv", "links.csv"):
                (folder.path / name).unlink(missing_ok=True)
            self._study.finish(table)
        curve = self._curve(table)
        sizing = self._answer(curve)
        needed = inf if sizing["capacity_mbps"] is None else sizing["capacity_mbps"]
        shown = min(capacity for capacity in [*self._shares, inf] if capacity >= needed)
        links = pd.concat(map(self._loads, sorted({shown, inf})), ignore_index=True)
        folder.write_table("curve.csv", curve)
        folder.write_table("links.csv", links)
        folder.write_json("sizing.json", sizing)
        answer = {"sizing": sizing, "links": links.to_dict("records")}
        curve.attrs = self._study.finish(table) | answer
        return curve

    def _curve(self, table: pd.DataFrame) -> pd.DataFrame:
        rows = table[(table["policy"] == self._policy.label) & (table["metric"] == self._metric)]
        if rows.empty:
            raise InputError(f"No run of this scenario has a {self._metric}. Take another metric.")
        known = self._shares | ({inf: Interval(1.0, 1.0, 1.0)} if self._shares else {})
        shares = np.array([known.get(capacity, Interval()) for capacity in rows[_KEY]])
        curve = rows.rename(columns={_KEY: "capacity_mbps"}).reset_index(drop=True)
        return curve.assign(
            share=shares[:, 0], share_ci_low=shares[:, 1], share_ci_high=shares[:, 2]
        )

    def _answer(self, curve: pd.DataFrame) -> dict[str, Any]:
        capacity, low, high = crossings(self._shares, self._keep) if self._shares else [None] * 3
        outcome = "sized" if capacity is not None else "not reached" if self._shares else "no gain"
        tried, unlimited = curve.iloc[:-1], curve.iloc[-1]
        shares: dict[str, Any] = dict.fromkeys(("share", "share_ci_low", "share_ci_high"))
        if capacity is not None:
            mbps = tried["capacity_mbps"]
            shares = {name: np.interp(capacity, mbps, tried[name]) for name in shares}
        gains = {
            f"unlimited_{name}": unlimited[name]
            for name in ("gain_pct", "gain_ci_low_pct", "gain_ci_high_pct")
        }
        return {
            "format_version": STUDY_FORMAT,
            "outcome": outcome,
            "capacity_mbps": capacity,
            "capacity_ci_low_mbps": low,
            "capacity_ci_high_mbps": high,
            "confidence": CONFIDENCE,
            "keep": self._keep,
            "metric": self._metric,
            "policy": self._policy.label,
            "baseline": self._baseline.label,
            "seeds": len(self._seeds),
        } | {name: _finite(value) for name, value in (shares | gains).items()}


def _finite(value: float | None) -> float | None:
    """JSON has neither NaN nor infinity."""
    return float(value) if value is not None and isfinite(value) else None
