"""Run what a study's folder lacks, and keep the account of all its runs."""

import os
import re
import shutil
import warnings
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import pandas as pd

from cellsim.errors import CellsimWarning, InputError, PolicyError
from cellsim.results.bottlenecks import without_links
from cellsim.results.study import STUDY_FORMAT
from cellsim.results.study_metrics import METRICS, figures
from cellsim.studies.axes import cell
from cellsim.studies.cluster import Cluster
from cellsim.studies.failures import FailedRuns
from cellsim.studies.fingerprints import code_versions
from cellsim.studies.folder import StudyFolder
from cellsim.studies.local import Local
from cellsim.studies.notebook import notebook_progress
from cellsim.studies.planning import Planner, Run
from cellsim.studies.probing import plugin_stages
from cellsim.studies.worker import Fault
from cellsim.words import shell_quoted

Progress = Callable[[int, int], None]
_MOST_FAILURES_SHOWN = 10


@dataclass(frozen=True)
class Execution:
    """Where a study runs and is kept. None of it changes a number."""

    out: str | os.PathLike[str] | None
    jobs: int | None
    scheduler: str | None
    progress: Progress | None
    report: bool
    strict: bool = False


class Campaign:
    """The runs of one study. Get one from `campaign`.

    Attributes:
        record: study.json, as far as it is known.
        runs: all so far, in the order of the plan.
        notes, warnings: the study's own, beside those of its runs.
    """

    def __init__(
        self, folder: StudyFolder, workers: Local | Cluster, record: dict[str, Any], how: Execution
    ) -> None:
        self.folder, self._workers, self.record, self._how = folder, workers, record, how
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._probed: set[tuple[Any, ...]] = set()
        self.runs: list[Run] = []
        self._summaries: dict[str, dict[str, Any]] = {}
        self._errors: dict[str, str] = {}
        self._failures: list[str] = []
        self._started = self._announced = 0

    @property
    def failed(self) -> bool:
        """True once a run has failed."""
        return bool(self._failures)

    def execute(self, runs: Sequence[Run], expected_after: int = 0) -> None:
        """Add these runs, and do those that the folder lacks.

        Args:
            expected_after: how many more may follow, for the time left.
        """
        self.runs += runs
        lacking = {run.name: run for run in runs if not self._found(run)}
        probing = self._to_probe(runs)  # These go first, so that a strict study ends soon.
        missing = [*probing.values(), *(run for run in lacking.values() if run.name not in probing)]
        if not missing:
            return
        done, self._started = self._started, self._started + len(missing)
        progress = self._how.progress or (lambda done, total: None)
        self._announced = self._started + expected_after
        progress(done, self._announced)
        for run, fault in self._workers.execute(missing, self.folder.scratch):
            if fault is None:
                self.folder.keep(run)
                self._found(run)
                if run.probes:
                    self._note_probe(run)
            else:
                self._fail(run, fault)
            progress(done := done + 1, self._announced)

    def _to_probe(self, runs: Sequence[Run]) -> dict[str, Run]:
        """By name, a run for each policy with plugins whose probe the folder lacks."""
        by_policy = defaultdict(list)
        for run in runs:
            if plugins := plugin_stages(run.scenario):
                by_policy[run.contender.state, *plugins].append(run)
        chosen = {}
        for policy, own in by_policy.items():
            if policy not in self._probed:
                self._probed.add(policy)
                if not any(map(self._note_probe, own)):
                    chosen[own[0].name] = replace(own[0], probes=True)
        return chosen

    def _note_probe(self, run: Run) -> bool:
        """Take on what was found with this run. False if it was not probed."""
        found = self.folder.probe(run)
        if found is None:
            return False
        if self._how.strict and (doubts := [*found["warnings"], *found["notes"]]):
            raise PolicyError(doubts[0])
        self.warnings += [text for text in found["warnings"] if text not in self.warnings]
        self.notes += [text for text in found["notes"] if text not in self.notes]
        return True

    def _found(self, run: Run) -> bool:
        if summary := self.folder.summary(run):
            self._summaries[run.name] = summary
        return summary is not None

    def _fail(self, run: Run, fault: Fault) -> None:
        kept = self.folder.keep_failure(run, f"{fault.message}\n\n{fault.details}")
        scenario = str(kept / "scenario.toml")
        command = f"cellsim run {shell_quoted(scenario)}"
        if run.contender.pickled:
            command = f"cellsim.run({scenario!r}, policy=your_object)"
        self._errors[run.name] = fault.message
        self._failures.append(f"{run.describe()}: {fault.message}\n  To repeat it: {command}")

    def table(self) -> pd.DataFrame:
        """A row per run, in the order of the plan."""
        return pd.DataFrame(map(self._row, self.runs))

    def _row(self, run: Run) -> dict[str, Any]:
        summary = self._summaries.get(run.name)
        return {
            **{key: cell(value) for key, value in run.point.items()},
            "policy": run.contender.label,
            "seed": run.scenario.seed,
            **(figures(summary) if summary else dict.fromkeys(METRICS, float("nan"))),
            "finished": summary is not None,
            "folder": f"{'runs' if summary else 'failed'}/{run.name}",
            "error": self._errors.get(run.name, ""),
        }

    def gathered(self, kind: str, runs: Sequence[Run], without: Collection[str] = ()) -> list[str]:
        """These runs' "notes" or "warnings". Of those that differ in numbers or links, one."""
        alike = defaultdict(list)
        for run in runs:
            for text in self._summaries.get(run.name, {}).get(kind, []):
                if text not in without:
                    alike[re.sub(r"[-+]?\d[\d,. …]*", "", without_links(text))].append((run, text))
        remarks = []
        for cases in alike.values():
            (run, text), count = cases[0], len({id(run) for run, _ in cases})
            texts = list(dict.fromkeys(text for _, text in cases))
            if len(cases) == len(texts) * len(runs):
                remarks += texts
            else:
                remarks.append(f"In {count} of {len(runs)} runs, such as {run.describe()}: {text}")
        return remarks

    def finish(
        self, comparison: pd.DataFrame, of_runs: Mapping[str, list[str]] | None = None
    ) -> dict[str, Any]:
        """Write the tables and the report, and give what a caller's table carries in `attrs`.

        Args:
            of_runs: "notes" and "warnings", in place of those of all runs.
        """
        if self._started and self._how.progress and self._announced != self._started:
            self._how.progress(self._started, self._started)
        if "baseline" in self.record and self._edge_mobiles_differ():
            self.notes.append(
                "The edge mobiles' mean is over each run's own edge mobiles, which are not the "
                "same before and after. Judge the cell edge by the 5th percentile."
            )
        of_runs = of_runs or {
            kind: self.gathered(kind, self.runs) for kind in ("notes", "warnings")
        }
        notes, doubts = [*self.notes, *of_runs["notes"]], self._warnings(of_runs["warnings"])
        remarks = {"notes": notes, "warnings": doubts}
        self.folder.write_table("runs.csv", self.table())
        self.folder.write_table("comparison.csv", comparison)
        users = any(run.scenario.backhaul.user_traffic for run in self.runs)
        ending = {"finished": True, "failures": self._failures, "user_traffic": users}
        self.folder.write_json("study.json", self.record | remarks | ending)
        (self.folder.path / "report.html").unlink(missing_ok=True)  # It tells of former tables.
        if self._how.out is not None and self._how.report:
            from cellsim.report.study.page import write_study_report

            write_study_report(self.folder.path)
        for warning in remarks["warnings"]:
            warnings.warn(warning, CellsimWarning, stacklevel=4)
        counts = {"runs": len(self.runs), "reused_runs": len(self.runs) - self._started}
        own = {
            "baseline": self.record.get("baseline", self.record["policies"][0]),
            "study_notes": self.notes,
            "user_traffic": users,
        }
        own |= {"differences": self.record["differences"]} if "differences" in self.record else {}
        comparison.attrs = remarks | counts | own
        if self.failed:
            raise self._failure(comparison)
        return comparison.attrs

    def _edge_mobiles_differ(self) -> bool:
        counts = {(each["seed"], each["edge_mobiles"]) for each in self._summaries.values()}
        return len(counts) > len({seed for seed, _ in counts})

    def _warnings(self, of_runs: list[str]) -> list[str]:
        found = [*self.record["warnings"], *self.warnings, *of_runs]
        if len(self.record["seeds"]) == 1:
            found.append("One seed gives no interval, so any difference may be noise.")
        return found

    def _failure(self, comparison: pd.DataFrame) -> FailedRuns:
        lines = [f"{len(self._failures)} of {len(self.runs)} runs failed."]
        lines += self._failures[:_MOST_FAILURES_SHOWN]
        lines.append(f"The others are kept in {self.folder.path}, and runs.csv lists them all.")
        return FailedRuns("\n".join(lines), comparison)


def study_record(
    kind: str, planner: Planner, policies: Sequence[str], seeds: list[int], keys: Sequence[str]
) -> dict[str, Any]:
    """study.json at the start. A folder is shared only by studies of one `identity`."""
    settings = {key: text for key, text in planner.settings().items() if key not in keys}
    return {
        "format_version": STUDY_FORMAT,
        "kind": kind,
        "name": planner.scenario.name,
        "description": planner.scenario.description,
        "policies": list(policies),
        "seeds": seeds,
        "varied": list(keys),
        "finished": False,
        "warnings": list(planner.warnings),
        "versions": code_versions(),
        "identity": {"the kind": kind, "what is varied": ", ".join(sorted(keys)) or "nothing"}
        | code_versions()
        | settings,
    }


@contextmanager
def campaign(record: dict[str, Any], how: Execution) -> Iterator[Campaign]:
    """Own the folder and the workers. A temporary folder stays only if it holds a failure."""
    how = replace(how, progress=how.progress or notebook_progress())
    with ExitStack() as stack:
        workers = Local(how.jobs) if how.scheduler is None else _cluster(how.scheduler, how.jobs)
        stack.enter_context(closing(workers))
        path = Path(mkdtemp(prefix="cellsim-study-") if how.out is None else how.out)
        if how.out is None:
            stack.callback(_remove_unless_failed, path)
        folder = StudyFolder(path, record)
        stack.callback(folder.release)
        with closing(workers):  # They must end before their scratch folder is removed.
            yield Campaign(folder, workers, record, how)


def _cluster(address: str, jobs: int | None) -> Cluster:
    if jobs is not None:
        raise InputError("Give jobs or a scheduler, not both. A cluster uses all its workers.")
    return Cluster(address)


def _remove_unless_failed(path: Path) -> None:
    if not (path / "failed").exists():
        shutil.rmtree(path, ignore_errors=True)
