"""A run's report, drawn by forked processes that get ready while it runs."""

import os
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import active_children, current_process, get_context
from pathlib import Path

from cellsim.errors import CellsimWarning, InputError
from cellsim.report.images import data_uri
from cellsim.report.page import Page, Section
from cellsim.report.run.maps import START_MAPS, start_digest
from cellsim.report.run.page import run_page
from cellsim.report.run.sections import MAKERS, map_axes
from cellsim.report.series import Series
from cellsim.report.style import prepare_axes
from cellsim.results.reader import read

# The slowest come first. The first two read the same trace.
_TOGETHER = (("The network", "Backhaul"), ("Over time", "Cooperation"), ("Throughput",))
_FIGURES = 14
"""Of a usual report."""


def write_when(ended: Callable[[], bool], folder: Path, jobs: int) -> None:
    """Draw what the run's start shows, wait for `ended`, and if that is True write report.html."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores - {min(cores)} or cores)  # Leave one to the frames.
    with ProcessPoolExecutor(
        jobs, get_context("fork"), prepare_axes, (_FIGURES // jobs + 1,)
    ) as pool:
        early = [pool.submit(_start_map, folder, show) for show in START_MAPS]
        Page("").html()  # This compiles the template.
        if not ended():
            return
        for process in (current_process(), *active_children()):
            os.sched_setaffinity(process.pid or 0, cores)
        maps = {key: image for drawn in early for key, image in drawn.result().items()}
        groups = [*_TOGETHER, *((title,) for title in MAKERS if title not in sum(_TOGETHER, ()))]
        work, result = pool.map(partial(_sections, folder, maps), groups), read(folder)
        drawn = {section.title: section for sections in work for section in sections}
        run_page(result, [drawn[title] for title in MAKERS]).write(folder / "report.html")


def _start_map(folder: Path, show: str) -> dict[tuple[str, str], str]:
    """As an entry of `Series.maps`, or none if the run has not saved its start yet."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CellsimWarning)  # That it is unfinished.
            result = read(folder)
    except InputError:
        return {}
    return {(show, start_digest(result)): data_uri(map_axes(Series(result), show))}


def _sections(
    folder: Path, maps: dict[tuple[str, str], str], titles: tuple[str, ...]
) -> list[Section]:
    series = _series(folder)
    series.maps = maps
    return [Section(title, MAKERS[title](series)) for title in titles]


@cache
def _series(folder: Path) -> Series:
    return Series(read(folder))
