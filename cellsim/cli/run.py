"""`cellsim run`."""

import gc
import json
import sys
from contextlib import ExitStack, closing
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import cellsim
from cellsim.cli import console, options
from cellsim.cli.endings import between_frames
from cellsim.cli.reporting import Reporter
from cellsim.errors import InputError

if TYPE_CHECKING:
    from cellsim import Result, Scenario


def run(
    scenario: options.ScenarioArgument,
    out: options.OutOption = None,
    policy: options.PolicyOption = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="In place of seed.")] = None,
    settings: options.SetOption = None,
    threads: Annotated[
        int | None,
        typer.Option(metavar="N", help="By default one, or more for a large network."),
    ] = None,
    no_report: options.NoReportOption = False,
) -> None:
    """Run a scenario, and write its traces, summary and report."""
    loaded = options.load_scenario(scenario, settings, {"policy.name": policy, "seed": seed})
    _load_engine()
    with options.out_folder(out, loaded.name) as folder, ExitStack() as stack:
        reporter = None if no_report else stack.enter_context(closing(Reporter(folder)))
        result = _simulate(loaded, folder, threads)
        _show(result)
        console.say(f"Results: {folder}")
        if reporter:
            reporter.write(result)
            console.say(f"Report:  {folder / 'report.html'}")


def _load_engine() -> None:
    """The libraries make many objects that last, and that need no searching for garbage."""
    if "cellsim.engine.running" not in sys.modules:
        gc.disable()
        try:
            import_module("cellsim.engine.running")
            gc.freeze()
        finally:
            gc.enable()


def _show(result: "Result") -> None:
    from cellsim.results.headline import COOPERATION_ALONE, headline

    console.table(headline(result.summary), title=result.title, right=[1])
    if not result.scenario.backhaul.user_traffic:
        console.say(COOPERATION_ALONE)


def _simulate(scenario: "Scenario", folder: Path, threads: int | None) -> "Result":
    from cellsim.results import folders

    folders.require_free(folder)
    made, began = folders.missing(folder), False

    def show(done: int, total: int) -> None:
        nonlocal began
        began = True
        bar(done, total)

    try:
        with (
            console.progress(scenario.name) as bar,
            between_frames(show) as progress,
        ):
            return cellsim.run(scenario, out=folder, threads=threads, progress=progress)
    except BaseException as error:
        if began and isinstance(error, InputError) and _has_no_frames(folder):
            folders.discard(folder, made)
        elif began:
            console.note(f"What has run so far is in {folder}.")
        raise


def _has_no_frames(folder: Path) -> bool:
    """As when a policy's first plan is refused."""
    path = folder / "summary.json"
    return path.is_file() and json.loads(path.read_bytes())["frames"] == 0
