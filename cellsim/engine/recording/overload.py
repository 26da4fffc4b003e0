"""Whether more is offered than can be served, judged by the growth of the queues."""

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.engine.frame_loop import Model
from cellsim.scenario.operation import Traffic

_LISTED_CELLS = 8


class Overload:
    """Compares the queues with those at a mark, half-way through the measured time."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._marked: Array | None = None

    def mark(self) -> None:
        """Judge the growth from now on."""
        self._marked = self._flows()

    def places(self) -> str:
        """Where the queues have grown by more than chance explains, in words; or nothing."""
        traffic, cells = self._model.scenario.traffic, len(self._model.links.site)
        if self._marked is None or traffic.kind in ("full-buffer", "none"):
            return ""
        serving = self._model.mobility.serving
        by_cell = [np.bincount(serving, flow, cells) for flow in self._flows() - self._marked]
        offered, gone = (np.append(flow, flow.sum()) for flow in by_cell)
        *swamped, everywhere = offered - gone > _chance_bits(traffic, offered)
        if not any(swamped):
            return "the network as a whole" if everywhere else ""
        numbers = np.flatnonzero(swamped)
        shown = ", ".join(map(str, numbers[:_LISTED_CELLS]))
        more = ", …" if len(numbers) > _LISTED_CELLS else ""
        overall = ", and overall" if everywhere else ""
        return f"{len(numbers):,} of {cells:,} cells ({shown}{more}){overall}"

    def _flows(self) -> Array:
        """[2, mobile]: the bits that have come into its queue, and that have left it."""
        totals = self._model.counters.mobiles.total()
        return np.array([totals.arrived_bits, totals.delivered_bits + totals.dropped_bits])


def _chance_bits(traffic: Traffic, offered: Array) -> Array:
    """Twice the offered bits' own deviation, but at least 2 % of them, and a few files."""
    lump = 0.0  # A file's mean square size over its mean size.
    if traffic.kind == "ftp3":
        lump = traffic.file_mb * 8e6 * (2 if traffic.file_size == "exponential" else 1)
    return np.maximum(2 * np.sqrt(offered * lump), np.maximum(0.02 * offered, 4 * lump))
