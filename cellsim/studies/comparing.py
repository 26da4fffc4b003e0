"""Policies on the same seeds, as they are or over the values of some keys."""

import os
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from cellsim import limits
from cellsim.errors import InputError
from cellsim.policies import registry
from cellsim.results.metric_words import short
from cellsim.results.study_metrics import HEADLINE
from cellsim.scenario.loading import Source
from cellsim.studies.axes import Seeds, baseline_values, cell, points, seed_list
from cellsim.studies.campaign import Execution, Progress, campaign, study_record
from cellsim.studies.contenders import Policies, contenders
from cellsim.studies.planning import Planner, Run
from cellsim.studies.precision import Precision
from cellsim.studies.splitting import restricted, with_causes
from cellsim.studies.tables import comparison, comparison_against


def compare(
    scenario: Source,
    policies: Policies | None = None,
    seeds: Seeds = 10,
    *,
    overrides: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    report: bool = True,
    split_gain: bool = False,
    precision: float | None = None,
    max_seeds: int = limits.PRECISION_SEEDS,
    strict: bool = False,
) -> pd.DataFrame:
    """Run each policy on the same seeds. Gives comparison.csv: a row per policy and metric.

    Args:
        scenario: a scenario, or what `cellsim.load` takes.
        policies: names, "module:Class" or objects; in a dict, under labels of your own. Gains are
            against the first. By default `none` and the scenario's policy.
        seeds: how many, from the scenario's seed on; or a list.
        overrides: as for `cellsim.load`.
        out: a new or empty folder, or one with this study, which then resumes. Without it only
            the table is kept.
        jobs: how many worker processes; by default one per core. With 1, this process works.
        scheduler: the address of a Dask scheduler, in place of `jobs`.
        progress: called with the runs done and those to do. Reused runs are in neither.
        report: write report.html into `out`.
        split_gain: also run each policy that shares with less sharing, and add columns for what
            coordination, sharing within sites and sharing between sites bring.
        precision: add seeds until the gains in the mean, the 5th percentile and the geometric mean
            are known to within so many points either way.
        max_seeds: where that gives up, with a warning.
        strict: a plugin that uses knowledge which cannot have reached a cell is an error, and not
            a warning.

    Raises:
        FailedRuns: at the end, if a run failed. Its `table` compares the others.
    """
    how = Execution(out, jobs, scheduler, progress, report, strict)
    wanted = (policies, seeds, split_gain, Precision(precision, max_seeds))
    return _study("compare", Planner(scenario, overrides), {}, *wanted, how)


def sweep(
    scenario: Source,
    vary: Mapping[str, Iterable[Any]],
    policies: Policies | None = None,
    seeds: Seeds = 10,
    *,
    overrides: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    report: bool = True,
    split_gain: bool = False,
    precision: float | None = None,
    max_seeds: int = limits.PRECISION_SEEDS,
    strict: bool = False,
    against: Any = None,
) -> pd.DataFrame:
    """`compare` at every combination of some keys' values. The table has a column for each key.

    Args:
        vary: the values by dotted key, as in `{"backhaul.capacity_mbps": [0, 10, math.inf]}`.
        against: one of those values, or with several keys `{key: value}`. Gains are then against
            the same policy at that value, whose area, mobiles and traffic all others keep.
    """
    if not isinstance(vary, Mapping) or not vary:
        raise InputError('vary should give values by key, as in {"traffic.load": [0.5, 1, 2]}.')
    how = Execution(out, jobs, scheduler, progress, report, strict)
    wanted = (policies, seeds, split_gain, Precision(precision, max_seeds))
    if split_gain and against is not None:
        raise InputError("split_gain splits the gain over a policy, and not against a value.")
    return _study("sweep", Planner(scenario, overrides), vary, *wanted, how, against)


def _study(
    kind: str,
    planner: Planner,
    vary: Mapping[str, Iterable[Any]],
    policies: Policies | None,
    seeds: Seeds,
    split_gain: bool,
    precision: Precision,
    how: Execution,
    against: Any = None,
) -> pd.DataFrame:
    entrants = contenders(policies, planner.scenario)
    labels, seeds = [entrant.label for entrant in entrants], seed_list(seeds, planner.scenario.seed)
    split = restricted(entrants, planner.scenario, vary) if split_gain else {}
    entrants += [variant for variants in split.values() for variant in variants]
    grid, keys = points(vary, len(entrants) * precision.most(seeds)), list(vary)
    fixed = {} if against is None else baseline_values(grid, against)

    def runs_on(seeds: list[int]) -> list[Run]:
        runs = []
        for point in grid:
            world = planner.scenario_at(point | fixed) if fixed else None
            runs += planner.runs(point, entrants, seeds, first=world)
        return runs

    first, record = runs_on(seeds), study_record(kind, planner, labels, seeds, keys)
    compared = partial(comparison, keys=keys, baseline=labels[0])
    if shown := {key: cell(value) for key, value in fixed.items()}:
        compared = partial(comparison_against, keys=keys, against=shown)
        record["baseline"] = ", ".join(f"{key} = {short(value)}" for key, value in shown.items())
    with campaign(record, how) as study:
        study.execute(first)
        precision.reach(study, runs_on, labels, HEADLINE, compared)
        runs = study.table()
        table = compared(runs[runs["policy"].isin(labels)])
        if split_gain:
            table = with_causes(table, runs, keys, labels[0], split)
        if split_gain and not split:
            study.warnings.append("No policy after the first shares data, so no gain is split.")
        if split and registry.may_share(entrants[0].name, entrants[0].fresh()):
            study.warnings.append(
                f"The baseline {labels[0]} may share data itself, so the step of coordination also "
                "takes that away. Put none first to see what coordination brings."
            )
        study.finish(table)
    return table
