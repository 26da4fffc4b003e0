"""A study's progress in a Jupyter notebook."""

import sys
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any


def notebook_progress() -> Callable[[int, int], None] | None:
    """A bar in the output of the cell that runs, or None outside a notebook."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return _Bar() if hasattr(shell, "kernel") else None


class _Bar:
    """Plain HTML, which needs no widget extension."""

    def __init__(self) -> None:
        self._handle: Any = None
        self._started_s = 0.0

    def __call__(self, done: int, total: int) -> None:
        text = f"{done:,} of {total:,} runs"
        if self._handle is None:
            self._started_s = time.monotonic()
        elif 0 < done < total:
            left_s = (time.monotonic() - self._started_s) * (total - done) / done
            text += f", about {timedelta(seconds=round(left_s))} left"
        bar = f'<progress value="{done}" max="{total}"></progress> {text}'
        shown = {"text/html": bar, "text/plain": text}
        if self._handle is None:
            self._handle = sys.modules["IPython"].display.display(shown, raw=True, display_id=True)
        else:
            self._handle.update(shown, raw=True)
