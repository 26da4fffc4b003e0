"""Each mobile's queue, and its weight under proportional fairness."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import kernel
from cellsim.engine.counters import CellCounts, MobileCounts

CRUMB_BITS = 1e-4
"""Less than this is what rounding leaves of an emptied queue."""


class Queues(NamedTuple):
    """Each is [mobile].

    Attributes:
        queued: all bits that have arrived and are not delivered; infinite with full buffers.
        in_transit: those of them that are on their way from a former cell.
        parked: those that wait for a repeat which is not yet due.
        sendable: the rest, or 0 if the mobile cannot be reached.
        tried, delivered: the bits of this frame.
        average: the bits tried per frame while data was waiting.
    """

    queued: Array
    in_transit: Array
    parked: Array
    sendable: Array
    tried: Array
    delivered: Array
    average: Array


def make_queues(mobiles: int) -> Queues:
    """Empty queues."""
    return Queues(*np.zeros((len(Queues._fields), mobiles)))


@kernel
def open_frame(
    queues: Queues,
    serving: Array,
    alive: Array,
    block_bits: float,
    least_average: float,
    demand: Array,
    weight: Array,
) -> bool:
    """Work out what can be sent and what it is worth. `least_average` is 0 under sum-rate.

    True if some mobile has come to have data, or has no more.
    """
    changed = False
    for m in range(len(demand)):
        bits = queues.queued[m] - queues.in_transit[m] - queues.parked[m]
        queues.sendable[m] = bits if bits >= CRUMB_BITS / 2 and alive[serving[m]] else 0.0
        had, demand[m] = demand[m] > 0, queues.sendable[m] / block_bits
        changed |= had != (demand[m] > 0)
        weight[m] = block_bits / max(queues.average[m], least_average) if least_average else 1.0
    return changed


@kernel
def close_frame(
    queues: Queues, serving: Array, memory: float, mobiles: MobileCounts, cells: CellCounts
) -> None:
    """Take the delivered bits from the queues.

    The average follows what was tried, not what got through, so that a mobile whose blocks all
    fail does not win ever more of them.
    """
    for m in range(len(serving)):
        if queues.queued[m] <= 0:
            continue
        delivered = queues.delivered[m]
        if queues.queued[m] - delivered < CRUMB_BITS:
            delivered = queues.queued[m]
        if queues.queued[m] == np.inf:
            mobiles.arrived_bits[m] += delivered
        queues.queued[m] -= delivered
        if queues.sendable[m] > 0:
            queues.average[m] += (queues.tried[m] - queues.average[m]) * memory
        mobiles.delivered_bits[m] += delivered
        mobiles.waiting[m] += 1
        cells.delivered_bits[serving[m]] += delivered
