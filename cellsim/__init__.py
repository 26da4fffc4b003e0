"""A system-level simulator of the cellular downlink, with cooperation between BTSs."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cellsim.errors import CellsimWarning, InputError, PolicyError

if TYPE_CHECKING:
    from cellsim.engine.conformance.cases import check_policy
    from cellsim.engine.explaining.replay import explain
    from cellsim.engine.running import run
    from cellsim.engine.simulation import Simulation
    from cellsim.loading import load
    from cellsim.radio.link_budget import link_budget
    from cellsim.report.explorer.page import view
    from cellsim.report.export import export
    from cellsim.results.opening import read
    from cellsim.results.result import Result
    from cellsim.results.study import Study
    from cellsim.scenario import Scenario
    from cellsim.studies.comparing import compare, sweep
    from cellsim.studies.coverage_map import coverage
    from cellsim.studies.failures import FailedRuns
    from cellsim.studies.sizing import size_backhaul
    from cellsim.studies.what_if import what_if

__all__ = [
    "CellsimWarning",
    "FailedRuns",
    "InputError",
    "PolicyError",
    "Result",
    "Scenario",
    "Simulation",
    "Study",
    "check_policy",
    "compare",
    "coverage",
    "explain",
    "export",
    "link_budget",
    "load",
    "read",
    "run",
    "size_backhaul",
    "sweep",
    "view",
    "what_if",
]

# Each name is imported when it is first used, so that the command line starts at once.
_HOMES = {
    "FailedRuns": "studies.failures",
    "Result": "results.result",
    "Scenario": "scenario",
    "Simulation": "engine.simulation",
    "Study": "results.study",
    "check_policy": "engine.conformance.cases",
    "compare": "studies.comparing",
    "coverage": "studies.coverage_map",
    "explain": "engine.explaining.replay",
    "export": "report.export",
    "link_budget": "radio.link_budget",
    "load": "loading",
    "read": "results.opening",
    "run": "engine.running",
    "size_backhaul": "studies.sizing",
    "sweep": "studies.comparing",
    "view": "report.explorer.page",
    "what_if": "studies.what_if",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("cellsim-radio")
    if name in ("pair", "policies", "report"):
        return import_module(f"cellsim.{name}")
    if name in _HOMES:
        return getattr(import_module(f"cellsim.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'cellsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "pair", "policies", "report"]
