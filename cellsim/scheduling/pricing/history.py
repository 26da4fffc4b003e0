"""What each cell learns from its own past about the mobiles that are not scheduled yet."""

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import kernel
from cellsim.scheduling.pricing.persistence import MEMORY, Persistence
from cellsim.scheduling.state import FrameState
from cellsim.scheduling.view import View

_PRICE_SAMPLE_FRAMES = 10
_LEAST_FRAMES = 100
"""A first file is not taken to come again every few frames."""


class History:
    """Running means over all frames so far, and later over about the last 1,000.

    Attributes:
        usual_price: [cell], its interference price on a block.
        idle_share: [cell], the share of the frames in which it has no data.
        arrivals: [cell], the mobiles that get data in a frame, each counted at its mean rate.
    """

    def __init__(self, view: View) -> None:
        self.persistence = Persistence(view)
        self.usual_price, self.idle_share, self.arrivals = np.zeros((3, view.cells))
        self._had_data, self._last_frame = view.knowledge.demand > 0, view.frame - 2
        self._fairness, self._priced_frames, self._frames = view.scenario.policy.fairness, 0, 0

    def note_prices(self, view: View, price: Array) -> None:
        """Take note of this frame's prices [cell, block]."""
        if view.scenario.policy.fairness != self._fairness:  # They are now in other units.
            self._fairness, self._priced_frames = view.scenario.policy.fairness, 0
        samples, wait = divmod(self._priced_frames, _PRICE_SAMPLE_FRAMES)
        self._priced_frames += 1
        if not wait:
            weight = max(1 / (samples + 1), MEMORY * _PRICE_SAMPLE_FRAMES)
            self.usual_price += weight * (price.sum(1) / view.blocks - self.usual_price)
            idle = np.bincount(view.serving, view.knowledge.demand > 0, view.cells) == 0
            self.idle_share += weight * (idle - self.idle_share)

    def note_arrivals(self, view: View, state: FrameState) -> None:
        """Take note of the mobiles that have data now, and had none in the last frame."""
        if view.frame != self._last_frame + 1:
            np.greater(view.knowledge.demand, 0, out=self._had_data)
        weight = max(1 / (self._frames + _LEAST_FRAMES), MEMORY)
        self._frames, self._last_frame = self._frames + 1, view.frame
        _count_arrivals(state, view.blocks, weight, self._had_data, self.arrivals)


@kernel
def _count_arrivals(
    state: FrameState, blocks: int, weight: float, had_data: Array, arrivals: Array
) -> None:
    for cell in range(len(arrivals)):
        arrivals[cell] *= 1 - weight
    for m in range(len(had_data)):
        has_data = state.known.demand[m] > 0
        for b in range(blocks if has_data and not had_data[m] else 0):
            arrivals[state.members.links[m, 0]] += weight * state.baseline.rate[m, b] / blocks
        had_data[m] = has_data
