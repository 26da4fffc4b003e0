"""The command line. Each command imports what it needs when it runs, so that help comes at once."""

import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

import cellsim
from cellsim.cli import (
    budget,
    calibrate,
    check,
    compare,
    compile,
    console,
    coverage,
    explain,
    export,
    graph,
    init,
    policies,
    report,
    run,
    scenarios,
    sites,
    size_backhaul,
    sweep,
    view,
    what_if,
)
from cellsim.cli.endings import guarded


class _BareFlags:
    """Typer would show `<bool>` beside a flag, as if that took a value."""

    def get_params(self, ctx: Any) -> list[Any]:
        params = super().get_params(ctx)  # type: ignore[misc]
        for param in params:
            if getattr(param, "is_flag", False):
                param.metavar = ""
        return params


class _Command(_BareFlags, TyperCommand):
    pass


class _Group(_BareFlags, TyperGroup):
    pass


app = typer.Typer(cls=_Group, add_completion=False, pretty_exceptions_enable=False)


def _register(panel: str, *commands: Callable[..., None]) -> None:
    for command in commands:
        app.command(cls=_Command, rich_help_panel=panel)(guarded(command))


_register(
    "Simulate", run.run, compare.compare, what_if.what_if, sweep.sweep, size_backhaul.size_backhaul
)
_register(
    "Prepare",
    init.init,
    check.check,
    compile.compile,
    scenarios.scenarios,
    policies.policies,
    sites.sites,
)
_register("Look at results", report.report, view.view, explain.explain, export.export)
_register("Inspect", coverage.coverage, budget.budget, graph.graph, calibrate.calibrate)


@app.callback(invoke_without_command=True)
def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Simulate a cellular downlink with cooperation between BTSs. Try: cellsim run quickstart"""
    if version:
        console.say(f"cellsim {cellsim.__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        typer.echo(context.get_help())


def main() -> None:
    """Run the command in `sys.argv`, and exit with its status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Not every terminal has every character.
            stream.reconfigure(errors="replace")
    # The libraries make a million lasting objects. Searching them for garbage, as they load and
    # again at exit, would take a quarter of a short command's time.
    gc.set_threshold(100_000)
    # No matrix here is large enough for BLAS's threads, which spin on the cores while they wait.
    if "OMP_NUM_THREADS" not in os.environ:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="cellsim")
    finally:
        gc.freeze()
