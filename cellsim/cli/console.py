"""All that commands print. Results go to stdout; progress, warnings and errors to stderr.

Text is never taken for Rich's markup, and a reader that closes the pipe stops no work.
"""

import math
import os
import re
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Column, Table
from rich.text import Text

from cellsim.compiled.progress import listening

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_FILE_COLUMNS = 200
_COMPILE_LOG_PERIOD_S = 5


class _Console(Console):
    def on_broken_pipe(self) -> None:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), self.file.fileno())


_out = _Console(markup=False, highlight=False, emoji=False)
_err = _Console(markup=False, highlight=False, emoji=False, stderr=True)


def say(text: str = "") -> None:
    """A line of the answer. It is not wrapped, so that paths can be copied."""
    _out.print(_text(text), soft_wrap=True)


def note(text: str) -> None:
    """A line about how the work is going."""
    _err.print(_text(text), soft_wrap=True)


def warn(text: str) -> None:
    """Something that may make the numbers wrong."""
    _err.print(Text.assemble(("Warning: ", "bold yellow"), _text(text)), soft_wrap=True)


def remarks(notes: Iterable[str], warnings: Iterable[str]) -> None:
    """What a reader merged, left out or assumed, and then what needs care."""
    for text in notes:
        say(text)
    for text in warnings:
        warn(text)


def error(text: str) -> None:
    """Why the command gives up."""
    _err.print(Text.assemble(("Error: ", "bold red"), _text(text)), soft_wrap=True)


def table(
    rows: Iterable[Sequence[object]],
    headers: Sequence[str] = (),
    *,
    title: str = "",
    right: Collection[int] = (),
) -> None:
    """Rows under a title.

    Args:
        right: the columns, numbered from 0, that are aligned to the right.
    """
    cells = [[_text(str(value)) for value in row] for row in rows]
    names = headers or [""] * max(map(len, cells), default=0)
    columns = [
        Column(_text(name), justify="right" if number in right else "left", overflow="fold")
        for number, name in enumerate(names)
    ]
    grid = Table(*columns, box=box.SIMPLE_HEAD, show_header=bool(headers), show_edge=False)
    for row in cells:
        grid.add_row(*row)
    if title:
        _out.print(_text(title), style="bold", soft_wrap=True)
    if not _out.is_terminal:  # A file or a pipe has no width to fold at.
        _out.width = _FILE_COLUMNS
    _out.print(grid)


@contextmanager
def progress(label: str, unit: str = "frames") -> Iterator[Callable[[int, int], None]]:
    """A bar with the time left, on a terminal. Call what it gives with (done, total).

    Any compiling on the way has a bar of its own, and in a log a line now and then.
    """
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TextColumn("{task.fields[unit]}, time left", markup=False),
        TimeRemainingColumn(),
    )
    with Progress(
        *columns,
        console=_err,
        refresh_per_second=4,
        speed_estimate_period=math.inf,  # A study's runs can take minutes each.
        transient=True,
        redirect_stdout=False,
        disable=not _err.is_terminal,
    ) as bar:
        task = bar.add_task(_text(label).plain, total=None, unit=unit, visible=False)
        compiling = _Compiling(bar)

        def show(done: int, total: int) -> None:
            bar.update(compiling.task, visible=False)
            bar.update(task, completed=done, total=total, visible=True)

        with listening(compiling.show):
            yield show


class _Compiling:
    def __init__(self, bar: Progress) -> None:
        self._bar, self._told_s = bar, -math.inf
        self.task = bar.add_task("Compiling", total=None, unit="kernels", visible=False)

    def show(self, done: int, total: int) -> None:
        self._bar.update(self.task, completed=done, total=total or None, visible=True)
        if self._told_s == -math.inf:
            note("Compiling for this machine. Later runs find the kernels in the cache.")
        elif _err.is_terminal or time.monotonic() < self._told_s + _COMPILE_LOG_PERIOD_S:
            return
        else:
            note(f"Compiled {done}{f' of about {total}' if total else ''} kernels")
        self._told_s = time.monotonic()


def _text(text: str) -> Text:
    """A terminal would obey the control characters in a user's file."""
    return Text(_CONTROL.sub(lambda found: repr(found[0])[1:-1], text))
