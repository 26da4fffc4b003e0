"""The options and the output that the worked studies share."""

import argparse
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cellsim.cli import console
from cellsim.report import style

POLICIES = ("none", "noncoherent", "coordinated-scheduling", "network-aware")
COLOURS = style.policy_colours(POLICIES)
FIGURES = Path(__file__).parents[2] / "docs" / "figures"


@contextmanager
def study(name: str, about: str | None, seeds: int) -> Iterator[tuple[dict[str, Any], Callable]]:
    """The arguments for a study from the command line, and what saves its figure."""
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("--seeds", type=int, default=seeds, help=f"by default {seeds}")
    parser.add_argument("--jobs", type=int, help="by default one per core")
    parser.add_argument("--out", type=Path, help="keep the study here, so that it can resume")
    parser.add_argument("--figure", type=Path, default=FIGURES / f"study-{name}.png")
    given = parser.parse_args()
    warnings.showwarning = lambda message, *_: console.warn(str(message))

    def save(ax: Axes) -> None:
        figure = ax.figure
        assert isinstance(figure, Figure)
        figure.savefig(given.figure, dpi=110)
        console.say(f"Figure: {given.figure}")

    with TemporaryDirectory() as spare, console.progress(name, "runs") as bar:
        where = {"out": given.out or Path(spare), "report": given.out is not None}
        yield {"seeds": given.seeds, "jobs": given.jobs, "progress": bar, **where}, save


def two_panels() -> list[Axes]:
    """Side by side."""
    figure = Figure(figsize=(10, 3.9), layout="constrained")
    return [style.tidy(ax) for ax in figure.subplots(1, 2)]
