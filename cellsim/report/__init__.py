"""Figures and the HTML page, from saved results alone.

Each plot function draws on `ax`, or else on a new figure, and returns the axes.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cellsim.report.distributions import plot_file_delay, plot_modes, plot_throughput
    from cellsim.report.run.maps import plot_map
    from cellsim.report.run.over_time import plot_over_time
    from cellsim.report.run.page import write_report

__all__ = [
    "plot_file_delay",
    "plot_map",
    "plot_modes",
    "plot_over_time",
    "plot_throughput",
    "write_report",
]

# matplotlib is slow to import, so that waits until a name is used.
_HOMES = {
    "plot_file_delay": "distributions",
    "plot_map": "run.maps",
    "plot_modes": "distributions",
    "plot_over_time": "run.over_time",
    "plot_throughput": "distributions",
    "write_report": "run.page",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
