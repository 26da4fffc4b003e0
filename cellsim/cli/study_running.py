"""What the studies' commands do alike: the folder, the progress, and the ending."""

import sys
import time
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from cellsim.cli import console, options
from cellsim.studies.failures import FailedRuns
from cellsim.words import shell_quoted

if TYPE_CHECKING:
    from pandas import DataFrame

_FAILED = 1
_LEFT_TO_REPORT = ("offered_mbps", "served_mbps", "block_use", "files_unfinished")
_LOG_PERIOD_S = 30


def run_study(
    study: Callable[..., "DataFrame"],
    show: Callable[["DataFrame"], None],
    scenario: str | list[str],
    settings: list[str] | None,
    out: Path | None,
    **arguments: Any,
) -> None:
    """Call the study and show its table. Exit with 1 if any run failed."""
    first = scenario if isinstance(scenario, str) else scenario[0]
    name = f"{Path(first).stem}-{study.__name__.replace('_', '-')}"
    arguments["overrides"] = options.overrides(settings)
    with options.out_folder(out, name) as folder:
        try:
            with console.progress(name, "runs") as bar:
                progress = bar if sys.stderr.isatty() else _Log()
                table = study(scenario, out=folder, progress=progress, **arguments)
        except FailedRuns as failure:
            if study.__name__ != "size_backhaul" and len(failure.table):
                show(failure.table)
            console.error(str(failure))
            raise typer.Exit(_FAILED) from None
        except KeyboardInterrupt:
            if (folder / "study.json").exists():
                console.note(f"To resume, repeat the command with --out {shell_quoted(folder)}")
            raise
    show(table)
    for text in table.attrs["study_notes"]:
        console.say(text)
    if not table.attrs["user_traffic"]:
        from cellsim.results.headline import COOPERATION_ALONE

        console.say(COOPERATION_ALONE)
    if table.attrs["reused_runs"]:
        console.note(f"{table.attrs['reused_runs']} of {table.attrs['runs']} runs were reused.")
    console.say(f"Results: {folder}")
    if arguments["report"]:
        console.say(f"Report:  {folder / 'report.html'}")


def show_comparison(table: "DataFrame") -> None:
    """The table and the findings of a study that varies no key."""
    from cellsim.results.study_words import comparison_rows, findings, labelled, split_findings

    baseline, kind = table.attrs["baseline"], "Scenario" if "scenario" in table else "Policy"
    headers, table = ("", kind, "Value", f"Against {baseline} (95 % interval)"), labelled(table)
    shown = table[~table["metric"].isin(_LEFT_TO_REPORT)]
    console.table(comparison_rows(shown), headers, right=[2])
    show_split(table, [])
    for sentence in [*findings(table, baseline), *split_findings(table)]:
        console.say(sentence)


def show_split(table: "DataFrame", keys: list[str]) -> None:
    """The causes of the gains, if they were split."""
    from cellsim.results.study_words import SPLIT_HEADER, split_rows

    if rows := split_rows(table, keys):
        title = f"Causes of the gain, in points of {table.attrs['baseline']} (95 % intervals)"
        console.say()
        console.table(rows, ("", *keys, *SPLIT_HEADER), title=title, right=[len(keys) + 2])


class _Log:
    """Progress for a log file: a line now and then."""

    def __init__(self) -> None:
        self._started_s = self._told_s = time.monotonic()

    def __call__(self, done: int, total: int) -> None:
        now_s = time.monotonic()
        if not done:
            self._started_s = self._told_s = now_s
        elif now_s - self._told_s >= _LOG_PERIOD_S:
            left = timedelta(seconds=round((now_s - self._started_s) * (total - done) / done))
            console.note(f"{done} of {total} runs, about {left} left")
            self._told_s = now_s
