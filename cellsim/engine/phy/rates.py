"""A frame's rates, and the bits that they deliver with ideal link adaptation."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.compiled.jit import kernel
from cellsim.engine.counters import MobileCounts
from cellsim.engine.mac.queues import Queues


class Rates(NamedTuple):
    """In bit/s/Hz.

    Attributes:
        own, extra, shared: [cell, block]. What the cell's mobile gets without its helper's
            stream, what that adds, and what is sent to the helper for it.
        own_sum, extra_sum, blocks: [mobile], the sums over its blocks, and their number.
        layers: [mobile], summed over its blocks. With one layer it is `blocks` itself.
        helped: [entry, 2], the cells and blocks with a helper.
    """

    own: Array
    extra: Array
    shared: Array
    own_sum: Array
    extra_sum: Array
    blocks: Array
    layers: Array
    helped: Array


def make_rates(mobiles: int, cells: int, blocks: int) -> Rates:
    """Room for a frame's rates."""
    by_block, by_mobile = zeros(3, cells, blocks, dtype=float), np.zeros((3, mobiles))
    helped = np.zeros((cells * blocks + 1, 2), np.int32)
    return Rates._make([*by_block, *by_mobile, by_mobile[-1], helped])


@kernel
def deliver_at_rates(block_bits: float, rates: Rates, queues: Queues, counts: MobileCounts) -> None:
    """Each mobile gets what its blocks carry, as far as it has data."""
    for m in range(len(rates.blocks)):
        sent = min((rates.own_sum[m] + rates.extra_sum[m]) * block_bits, queues.sendable[m])
        queues.tried[m] = queues.delivered[m] = sent
        counts.helped_bits[m] += rates.extra_sum[m] * block_bits
        counts.blocks[m] += rates.blocks[m]
        counts.layers[m] += rates.layers[m]
