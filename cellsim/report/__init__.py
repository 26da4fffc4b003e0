"""Figures and the HTML page, from saved results alone.

Each plot function draws on `ax`, or else on a new figure, and returns the axes.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cellsim.report.coverage import plot_coverage
    from cellsim.report.distributions import plot_file_delay, plot_modes, plot_throughput
    from cellsim.report.run.maps import plot_map
    from cellsim.report.run.over_time import plot_over_time
    from cellsim.report.study.plots import plot_gains, plot_sweep, plot_winners
    from cellsim.report.writing import write_report

__all__ = [
    "plot_coverage",
    "plot_file_delay",
    "plot_gains",
    "plot_map",
    "plot_modes",
    "plot_over_time",
    "plot_sweep",
    "plot_throughput",
    "plot_winners",
    "write_report",
]

# matplotlib is slow to import, so that waits until a name is used.
_HOMES = {
    "plot_coverage": "coverage",
    "plot_file_delay": "distributions",
    "plot_gains": "study.plots",
    "plot_map": "run.maps",
    "plot_modes": "distributions",
    "plot_over_time": "run.over_time",
    "plot_sweep": "study.plots",
    "plot_throughput": "distributions",
    "plot_winners": "study.plots",
    "write_report": "writing",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
