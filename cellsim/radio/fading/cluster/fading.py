"""The cluster channel of each mobile's fading links, worked out where it is asked for."""

from typing import Any

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.compiled.threads import Threads
from cellsim.radio.fading.cluster.legs import TAPS, Legs, LinkRays
from cellsim.radio.fading.cluster.response import Request, make_scratch, respond
from cellsim.radio.fading.cluster.taps import PARTS, Taps, fold_rays, make_sums
from cellsim.radio.propagation.nearest import chunks
from cellsim.scenario.world import Radio

_EVERYWHERE = np.zeros((0, 0), np.int32), np.zeros((0, 0), np.float32)


class ClusterFading:
    """Once the links are set, `rays` lists them in the order of [mobile, link]."""

    rays: LinkRays

    def __init__(self, radio: Radio, legs: Legs, links: int, threads: Threads) -> None:
        self.legs, self._threads, self._middle = legs, threads, (radio.resource_blocks - 1) / 2
        mobiles, paths = len(legs.way.folds), radio.rx_antennas * radio.tx_antennas
        ring = 3 if radio.csi_delay_ms else 2  # Delayed CSI may still lie in the fold before.
        values = zeros(ring, mobiles * links, paths * PARTS * TAPS)
        antennas, exact = (radio.rx_antennas, radio.tx_antennas), radio.fading_method == "exact"
        self._taps = Taps(values, np.full((mobiles, ring), np.nan), *antennas, exact)
        self._sums = make_sums(threads.count, paths)
        self._scratch = make_scratch(threads.count, paths)
        self._cells = np.full((mobiles, links), -1, np.int32)

    def follow(self, start_s: float, end_s: float) -> None:
        """Take on the leg between two renewals, if it is a new one. The links must then be set."""
        if start_s != self.legs.start_s:
            self.legs.begin(start_s, end_s)
            self._cells.fill(-1)

    def set_links(self, cells: Array, heard: Array) -> None:
        """Take each mobile's links [mobile, link], and which of them carry a signal."""
        changed, links = np.flatnonzero((cells != self._cells).any(1)), cells.shape[1]
        self._cells[:], self._heard = cells, heard
        self._taps.held[changed] = np.nan
        for rows in chunks(len(changed), 4 * links):
            mobiles = changed[rows]
            rays = self.legs.rays(mobiles, cells[mobiles])
            if not hasattr(self, "rays"):
                self.rays = _room_for(rays, cells.size)
            _write(self.rays, (mobiles[:, None] * links + np.arange(links)).ravel(), rays)

    def fill(
        self,
        time_s: float,
        mobiles: Array,
        blocks: Array,
        gain: Array,
        h: Array,
        only: tuple[Array, Array] = _EVERYWHERE,
    ) -> None:
        """Write these mobiles' channel at this time. `blocks` has the block of each lane.

        Args:
            only: the `served` and `sending` of a `Request`. By default all lanes are written.
        """
        legs, frequency = self.legs, (blocks - self._middle).astype(np.float32)
        when = mobiles, float((time_s - legs.start_s) / legs.duration_s)
        state = self.rays, legs.way, self._taps
        self._threads.split(fold_rays, len(mobiles), *when, legs.pools, *state, self._sums)
        request = Request(*only, self._cells, self._heard, frequency, gain, h)
        self._threads.split(respond, len(mobiles), *when, *state, request, self._scratch)


def _room_for(part: Any, links: int) -> Any:
    """Nested tuples like these, with arrays for so many links."""
    if isinstance(part, np.ndarray):
        return np.zeros((links, *part.shape[1:]), part.dtype)
    return part._make(_room_for(each, links) for each in part) if hasattr(part, "_make") else part


def _write(whole: Any, rows: Array, part: Any) -> None:
    if isinstance(whole, np.ndarray):
        whole[rows] = part
    elif isinstance(whole, tuple):
        for each, values in zip(whole, part, strict=True):
            _write(each, rows, values)
