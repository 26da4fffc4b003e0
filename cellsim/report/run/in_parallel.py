"""A run's report, with its sections drawn by forked processes that are ready before it ends."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path

from cellsim.report import maps, style
from cellsim.report.page import Chart, Page, Section
from cellsim.report.run.page import run_page
from cellsim.report.run.sections import MAKERS
from cellsim.report.series import Series
from cellsim.results.reader import read


def write_when(ended: Callable[[], bool], folder: Path, jobs: int) -> None:
    """Get ready, wait for `ended`, and write report.html if that gives True."""
    _warm_up()
    with ProcessPoolExecutor(jobs, get_context("fork")) as pool:
        pool.submit(int)  # This starts the processes.
        if ended():
            sections = pool.map(partial(_section, folder), MAKERS)
            run_page(read(folder), sections).write(folder / "report.html")


def _warm_up() -> None:
    """The first page that a process makes loads fonts, a template and many modules."""
    ax = style.new_axes()
    maps.colour_bar(ax, ax.scatter([0], [0], c=[0], label="a"), "b")
    style.legend(ax)
    Page("", sections=[Section("", [Chart("", ax)])]).html()


def _section(folder: Path, title: str) -> Section:
    return Section(title, MAKERS[title](_series(folder)))


@cache
def _series(folder: Path) -> Series:
    return Series(read(folder))
