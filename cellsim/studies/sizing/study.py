"""`size_backhaul`: its arguments, the runs with unlimited links, and the files of the answer."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from math import ceil, inf
from numbers import Real
from typing import Any

import pandas as pd

from cellsim import limits
from cellsim.engine.preparation import Prepared, prepare
from cellsim.errors import InputError, did_you_mean
from cellsim.policies import Policy
from cellsim.results.study_metrics import METRICS, MOST_UNFINISHED
from cellsim.scenario import Scenario
from cellsim.scenario.loading import Source
from cellsim.studies.axes import Seeds, check_size, seed_list
from cellsim.studies.campaign import Campaign, Execution, Progress, campaign, study_record
from cellsim.studies.contenders import contenders
from cellsim.studies.planning import Planner, Run
from cellsim.studies.precision import Precision
from cellsim.studies.sizing.equal_links import EqualLinks
from cellsim.studies.sizing.per_link import PerLink
from cellsim.studies.sizing.plans import PresentLinks, checked_steps
from cellsim.studies.sizing.trials import CAPACITY, PLAN, Goal, RunFailedError, Trial, Trials

_USUAL_SEEDS, _LEAST_SEEDS, _ENOUGH_MOBILES = 10, 3, 5000
_USUAL_TRIALS = 12
_FILES = ("sizing.json", "curve.csv", "links.csv", "plan.csv", "upgrades.csv")


def size_backhaul(
    scenario: Source,
    keep: float = 0.95,
    seeds: Seeds | None = None,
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
    per_link: bool = False,
    steps: str | Iterable[float] | None = None,
) -> pd.DataFrame:
    """Search for the capacity that all loads need together: one for all links, or one for each.

    Gives curve.csv: a row per capacity or plan that was tried. Its `attrs["sizing"]` is
    sizing.json. `attrs["links"]` holds the rows of links.csv, and with `per_link`, "plan" and
    "upgrades" hold those of their files. The other arguments are those of `compare`.

    Args:
        keep: above 0 and below 1, the share of the gain that unlimited links give. With user
            traffic, the share of the metric itself.
        seeds: by default 10. With user traffic and `per_link`, as many from 3 to 10 as bring
            5,000 mobiles.
        metric: in which that is measured.
        policy: by default the scenario's.
        baseline: what the gain is over. It has unlimited backhaul throughout, for its handovers.
            With user traffic and `per_link` it gets a plan too, which tells what cooperation adds.
        precision: of the gain in that metric with unlimited backhaul. The search takes its seeds.
        per_link: find a capacity for each link, and the upgrades that the present links need.
        steps: the capacities that can be bought, in Mb/s.
    """
    key = PLAN if per_link else CAPACITY
    planner = Planner(scenario, dict(overrides or {}) | ({} if per_link else {CAPACITY: inf}))
    loaded = planner.scenario
    policy = loaded.policy.name if policy is None else policy
    if policy == baseline and not loaded.backhaul.user_traffic:
        raise InputError(
            f"policy {policy} is also the baseline. Name another with --policy, or size the links "
            "for its users with backhaul.user_traffic = true."
        )
    pair = contenders([policy] if policy == baseline else [baseline, policy], loaded)
    # What a run would refuse is refused before there is a folder.
    given = _prepared(planner.runs({}, pair, [loaded.seed])[-1])
    seeds = seed_list(_default_seeds(given, per_link) if seeds is None else seeds, loaded.seed)
    _check(keep, metric, seeds)
    wanted = Precision(precision, max_seeds)
    check_size(wanted.most(seeds) * _USUAL_TRIALS)
    goal = Goal(pair[-1], pair[0], metric, float(keep), checked_steps(steps))
    links = PresentLinks(loaded, given.network)
    if per_link and not links.ends:
        raise InputError("per_link: this network has no backhaul links to size.")
    all_links = _sizes_all_links(loaded)
    planner.warnings += _own_capacities(loaded, every_link=per_link or all_links)
    planner.warnings += _dropped_small_cells(loaded) if per_link else []
    planner.warnings += _late_failures(loaded)
    record = study_record("size-backhaul", planner, [each.label for each in pair], seeds, [key])
    with campaign(record, Execution(out, jobs, scheduler, progress, report, strict)) as study:
        trials = Trials(study, planner, goal, links)
        search = PerLink(trials) if per_link else EqualLinks(trials, all_links)
        unlimited = (trials.unlimited, search.capacities(inf))
        with suppress(RunFailedError):
            trials.run(*(Trial(*unlimited, each) for each in pair))
            _check_metric(study.table(), metric)
            wanted.reach(
                study, partial(trials.runs, *unlimited, pair), record["policies"], [metric]
            )
            if not study.failed:
                search.search()
        return _finish(study, search, given)


def _prepared(run: Run) -> Prepared:
    return prepare(run.scenario, run.contender.fresh())


def _default_seeds(given: Prepared, per_link: bool) -> int:
    """A share of the metric settles with the mobiles of all seeds together; a gain needs more."""
    if not (per_link and given.scenario.backhaul.user_traffic):
        return _USUAL_SEEDS
    enough = ceil(_ENOUGH_MOBILES / given.population.count)
    return min(max(enough, _LEAST_SEEDS), _USUAL_SEEDS)


def _finish(study: Campaign, search: EqualLinks | PerLink, given: Prepared) -> pd.DataFrame:
    """Write the answer, and give the curve. After a failed run there is no answer."""
    table, folder = search.comparison(), study.folder
    for name in _FILES:
        (folder.path / name).unlink(missing_ok=True)
    if study.failed:
        study.finish(table)
    sizing, tables = search.findings(table)
    for name, rows in tables.items():
        folder.write_table(f"{name}.csv", rows)
    folder.write_json("sizing.json", sizing)
    curve = tables.pop("curve")
    answer = {"sizing": sizing} | {name: rows.to_dict("records") for name, rows in tables.items()}
    curve.attrs = study.finish(table, _remarks(study, search.told(), given)) | answer
    return curve


def _remarks(study: Campaign, runs: list[Run], given: Prepared) -> dict[str, list[str]]:
    """On the settings, those of the scenario as it was given: trials have files of their own."""
    trials = {str(run.point): run for run in runs}.values()
    on_settings = {text for run in trials for text in _prepared(run).warnings}
    of_runs = study.gathered("warnings", runs, without=on_settings | set(given.warnings))
    return {"notes": given.notes, "warnings": [*given.warnings, *of_runs]}


def _late_failures(scenario: Scenario) -> list[str]:
    return [
        f"The failure at {event.at_s:g} s counts only for the time that it lasts, so the share may "
        "be missed during it. To size for a failure, move it to 0 s in a further sizing, and give "
        "each link the larger of its two capacities."
        for event in scenario.events
        if (event.fail_links or event.fail_sites) and scenario.warmup_s < event.at_s
    ][:1]


def _check(keep: float, metric: str, seeds: list[int]) -> None:
    if not (isinstance(keep, Real) and 0 < keep < 1):
        raise InputError(f"keep should be a share above 0 and below 1, such as 0.95, not {keep!r}.")
    known = [name for name, entry in METRICS.items() if entry.better]
    if metric not in known:
        hint = did_you_mean(str(metric), known) or f" These can: {', '.join(known)}."
        raise InputError(f"metric {metric!r} cannot measure a gain.{hint}")
    if len(seeds) < 2:
        raise InputError("seeds: one seed cannot tell a gain from noise. Take at least 2.")


def _check_metric(runs: pd.DataFrame, metric: str) -> None:
    if runs[metric].isna().all():
        raise InputError(f"No run of this scenario has a {metric}. Take another metric.")
    shares = runs.groupby("policy")["files_unfinished"].mean()
    if METRICS[metric].path.startswith("files.") and shares.max() > MOST_UNFINISHED:
        raise InputError(
            f"metric {metric} cannot size this backhaul: under {shares.idxmax()}, "
            f"{100 * shares.max():.0f} % of the files are unfinished at the end, so it depends on "
            "duration_s. Lengthen that, lower the load, or take a metric such as geomean."
        )


def _sizes_all_links(scenario: Scenario) -> bool:
    """A file's and small cells' links are sized whatever their capacity, unless some must stay."""
    groups, backhaul = scenario.layout.small_cells, scenario.backhaul
    small = any(group.capacity_mbps is not None for group in groups)
    kept = any(link.capacity_mbps is not None for link in backhaul.links)
    return bool(backhaul.file) or (small and not kept)


def _dropped_small_cells(scenario: Scenario) -> list[str]:
    doubt = (
        "Each seed drops the small cells anew, so the capacity of one's link is for no real place. "
        "For a plan of real links, list the small cells."
    )
    return [doubt] * any(group.per_cell for group in scenario.layout.dropped_groups.values())


def _own_capacities(scenario: Scenario, every_link: bool) -> list[str]:
    """`every_link` is True where the sizing replaces the links' own capacities too."""
    effect = (
        "The links that are sized ignore that."
        if every_link
        else "The sizing holds only until then."
    )
    found = [
        f"The event at {event.at_s:g} s sets the capacity. {effect}"
        for event in scenario.events
        if {CAPACITY, "backhaul.preset"} & set(event.set)
    ]
    links = [link for event in scenario.events for link in event.links]
    links += [] if every_link else scenario.backhaul.links
    if any(link.capacity_mbps is not None for link in links):
        found.append("Links with a capacity of their own keep it. Only the others are sized.")
    return found
