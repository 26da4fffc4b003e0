"""A study's report.html, from its saved tables and runs alone."""

import os
from pathlib import Path

import pandas as pd

from cellsim.report.assumptions import common_assumptions
from cellsim.report.page import Facts, Item, Page, Section, made_with, settings_listing
from cellsim.report.study import compare, sizing, sweep
from cellsim.results.headline import COOPERATION_ALONE
from cellsim.results.reader import read_scenario
from cellsim.results.study import Study, read_study
from cellsim.results.study_words import short
from cellsim.words import counted

_KINDS = {
    "compare": ("Comparison", compare.fill),
    "what-if": ("What-if", compare.fill),
    "sweep": ("Sweep", sweep.fill),
    "size-backhaul": ("Backhaul sizing", sizing.fill),
}
_QUESTIONS = {
    "what-if": "What does the change do?",
    "size-backhaul": "How much backhaul is needed?",
}
"""These studies do not answer the question that their scenario asks."""
_MOST_REMARKS = 12
_SAME_WORLD = "Every policy meets the same mobiles, fading and arrivals on each seed."
_SHARED_WORLD = (
    "On each seed, all runs keep the area, the mobiles and the arrivals of {}, unless they change "
    "those on purpose. A site that stays keeps its shadowing and fading."
)
_METHOD = (
    "A value is the mean "
    "over the seeds of each run's figure, with Student's 95 % interval. A gain is the ratio of two "
    "such means, with Fieller's interval, paired by seed. Each interval holds on its own: of "
    "twenty differences that are only noise, about one will look significant."
)


def write_study_report(folder: str | os.PathLike[str]) -> Path:
    """Write report.html into a study's folder."""
    return study_page(read_study(folder)).write(Path(folder) / "report.html")


def study_page(study: Study) -> Page:
    """The report, before it is written."""
    record = study.record
    kind, fill = _KINDS[record["kind"]]
    facts = (kind, ", ".join(study.labels), counted(len(record["seeds"]), "seed"))
    failures = [f"A run failed: {text.splitlines()[0]}" for text in record["failures"]]
    page = Page(
        title=record["name"],
        subtitle=" · ".join([*facts, counted(len(study.runs), "run")]),
        question=_QUESTIONS.get(record["kind"], record["description"]),
        warnings=[*_few(failures), *_few(record["warnings"])],
        notes=_few(record["notes"]),
        footer=made_with(record["versions"]),
    )
    fill(page, study)
    if not record.get("user_traffic"):
        page.answer = f"{page.answer} {COOPERATION_ALONE}".strip()
    page.sections.append(Section("Method and assumptions", _method(study)))
    return page


def _few(texts: list[str]) -> list[str]:
    rest = len(texts) - _MOST_REMARKS
    return texts[:_MOST_REMARKS] + [f"study.json lists {rest} more."] * (rest > 0)


def _listed(values: pd.Series) -> str:
    """Numbers are sorted, since a sizing tries them in the order of its search."""
    ordered = values.sort_values() if pd.api.types.is_numeric_dtype(values) else values
    return ", ".join(map(short, ordered.unique()))


def _method(study: Study) -> list[Item]:
    runs, keys = study.runs, study.record["varied"]
    runs = runs[runs["finished"] & runs["policy"].isin(study.record["policies"])]
    if "plan" in keys and (runs["plan"] == "present").any():  # The others' links are the study's.
        runs, keys = runs[runs["plan"] == "present"], []
    if runs.empty:
        return []
    distinct, pairing = runs.drop_duplicates([*keys, "policy"]), _SAME_WORLD
    if "baseline" in study.record:
        pairing = _SHARED_WORLD.format(study.baseline)
    by_policy = [
        [read_scenario(study.folder / folder) for folder in own["folder"]]
        for _, own in distinct.groupby("finished" if "scenario" in keys else "policy", sort=False)
    ]
    varied = [f"{key} takes {_listed(runs[key])}." for key in keys if key != "scenario"]
    holds = f"The following holds on every seed{' and at all of those values' * bool(varied)}."
    if "scenario" in keys:
        holds = "The following holds in every scenario."
    if "plan" in study.record["varied"]:
        holds += " Each plan has its own capacities in place of these."
    changes = ["Events change some of it during a run."] * bool(by_policy[0][0].events)
    return [
        f"{pairing} {_METHOD}",
        " ".join([*varied, holds, *changes]),
        Facts(common_assumptions(by_policy)),
        *settings_listing("Every setting of one of the runs", by_policy[-1][0]),
    ]
