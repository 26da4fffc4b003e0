"""Scenarios against the first, each under its own policy."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from cellsim import limits
from cellsim.errors import InputError
from cellsim.results.study_metrics import HEADLINE
from cellsim.scenario import Scenario, load
from cellsim.scenario.loading import Source
from cellsim.studies.axes import Seeds, check_size, seed_list
from cellsim.studies.campaign import Execution, Progress, campaign, study_record
from cellsim.studies.contenders import contender
from cellsim.studies.differences import differences
from cellsim.studies.planning import Planner, Run
from cellsim.studies.precision import Precision
from cellsim.studies.tables import comparison_against

_KEY = "scenario"


def what_if(
    *scenarios: Source | Sequence[Source] | Mapping[str, Source],
    seeds: Seeds = 10,
    overrides: Mapping[str, Any] | None = None,
    change: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    report: bool = True,
    precision: float | None = None,
    max_seeds: int = limits.PRECISION_SEEDS,
    strict: bool = False,
) -> pd.DataFrame:
    """Run each scenario on the first one's seeds, in its area and with its mobiles and traffic.

    Gives comparison.csv, with a row per `scenario` and metric. Its `attrs["differences"]` say what
    sets each apart from the first. The other arguments are those of `compare`.

    Args:
        scenarios: before and after, one by one or in a list; in a dict, under labels of your own.
        overrides: for all of them.
        change: further overrides for all but the first. With it, one scenario is enough.
    """
    wanted, loaded = Precision(precision, max_seeds), _labelled(scenarios, overrides, change)
    (baseline, first), *_ = loaded.items()
    planners = {label: Planner(scenario, None) for label, scenario in loaded.items()}
    seeds = seed_list(seeds, first.seed)
    check_size(len(planners) * wanted.most(seeds))

    def runs_on(seeds: list[int]) -> list[Run]:
        runs = []
        for label, planner in planners.items():
            own = contender(planner.scenario.policy.name, planner.scenario)
            runs += planner.runs({_KEY: label}, [own], seeds, {}, first)
        return runs

    runs = runs_on(seeds)
    before, *afters = runs[:: len(seeds)]
    changes = {run.point[_KEY]: differences(before.scenario, run.scenario) for run in afters}
    policies = list(dict.fromkeys(run.contender.label for run in runs))
    record = study_record("what-if", planners[baseline], policies, seeds, [_KEY])
    record |= {"scenarios": list(loaded), "baseline": baseline, "differences": changes}
    record["warnings"] = list(dict.fromkeys(x for own in planners.values() for x in own.warnings))
    compared = partial(comparison_against, keys=[_KEY], against={_KEY: baseline}, same_policy=False)
    with campaign(record, Execution(out, jobs, scheduler, progress, report, strict)) as study:
        study.execute(runs)
        wanted.reach(study, runs_on, policies, HEADLINE, compared)
        study.finish(table := compared(study.table()))
    return table


def _labelled(
    given: Sequence[Any], overrides: Mapping[str, Any] | None, change: Mapping[str, Any] | None
) -> dict[str, Scenario]:
    sources = [x for each in given for x in (each if isinstance(each, list | tuple) else [each])]
    labels = []
    if len(given) == 1 and isinstance(given[0], Mapping) and not _is_settings(given[0]):
        labels, sources = [str(label) for label in given[0]], list(given[0].values())
    if change and len(sources) == 1:
        labels, sources = ["before", "after"], sources * 2
    if len(sources) < 2:
        raise InputError(
            "A what-if needs two scenarios, before and after. Name a second, or give the change "
            "itself, as in --change radio.tilt_deg=8."
        )
    if "seed" in (change or {}):
        raise InputError("change: all scenarios run on the first one's seeds. Use --set seed=N.")
    changed = dict(overrides or {}) | dict(change or {})
    loaded = [load(source, changed if place else overrides) for place, source in enumerate(sources)]
    labels = labels or _labels([scenario.name for scenario in loaded], sources)
    if len(set(labels)) < len(labels):
        raise InputError(f"Two scenarios would have one label: {', '.join(labels)}. Rename one.")
    return dict(zip(labels, loaded, strict=True))


def _labels(names: list[str], sources: list[Source]) -> list[str]:
    """Names that repeat get their files' folders, or if those are the same too, their numbers."""
    files = (Path(x).absolute() if isinstance(x, str | os.PathLike) else Path() for x in sources)
    folders = [file.parent.name if file.is_file() else "" for file in files]
    counts, pairs = Counter(names), Counter(zip(names, folders, strict=True))
    return [
        name + f" ({folder if folder and pairs[name, folder] == 1 else place})" * (counts[name] > 1)
        for place, (name, folder) in enumerate(zip(names, folders, strict=True), 1)
    ]


def _is_settings(table: Mapping[Any, Any]) -> bool:
    return all(str(key).partition(".")[0] in Scenario.model_fields for key in table)
