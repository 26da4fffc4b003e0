"""Each mobile's queue, at the start of a frame and at its end."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import kernel
from cellsim.engine.counters import CellCounts, MobileCounts
from cellsim.engine.mac.fairness import Fairness, next_average, weight_of

CRUMB_BITS = 1e-4
"""Less than this is what rounding leaves of an emptied queue."""


class Queues(NamedTuple):
    """Each is [mobile].

    Attributes:
        queued: all bits that have arrived and are not delivered; infinite with full buffers.
        in_transit: those of them that are on their way from a former cell.
        parked: those that wait for a repeat which is not yet due.
        at_site: with user traffic, those that have reached its site; else infinite.
        peak: with user traffic, the most that one frame could bring it. A site that has as many
            plans with the whole queue.
        sendable: those at its site that are not parked, or 0 if the mobile cannot be reached.
        tried, delivered: the bits of this frame.
        average: the bits tried per frame while data was waiting.
    """

    queued: Array
    in_transit: Array
    parked: Array
    at_site: Array
    peak: Array
    sendable: Array
    tried: Array
    delivered: Array
    average: Array


def make_queues(mobiles: int) -> Queues:
    """Empty queues."""
    queues = Queues(*np.zeros((len(Queues._fields), mobiles)))
    queues.at_site[:] = np.inf
    return queues


@kernel
def open_frame(
    queues: Queues, serving: Array, alive: Array, fairness: Fairness, demand: Array, weight: Array
) -> bool:
    """Work out what can be sent and what it is worth. True if other mobiles now have data."""
    changed = False
    for m in range(len(demand)):
        whole = queues.queued[m] - queues.in_transit[m] - queues.parked[m]
        bits = min(whole, queues.at_site[m] - queues.parked[m])
        queues.sendable[m] = bits = bits if bits >= CRUMB_BITS / 2 and alive[serving[m]] else 0.0
        planned = whole if bits > 0 and bits >= queues.peak[m] else bits
        had, demand[m] = demand[m] > 0, planned / fairness.block_bits
        changed |= had != (demand[m] > 0)
        weight[m] = weight_of(fairness, queues.average[m])
    return changed


@kernel
def close_frame(
    queues: Queues, serving: Array, fairness: Fairness, mobiles: MobileCounts, cells: CellCounts
) -> None:
    """Take the delivered bits from the queues, and move the averages."""
    for m in range(len(serving)):
        if queues.queued[m] <= 0:
            continue
        delivered = queues.delivered[m]
        if queues.queued[m] - delivered < CRUMB_BITS:
            delivered = queues.queued[m]
        if queues.queued[m] == np.inf:
            mobiles.arrived_bits[m] += delivered
        queues.queued[m] -= delivered
        queues.at_site[m] = max(queues.at_site[m] - delivered, 0.0)
        if queues.sendable[m] > 0:
            queues.average[m] = next_average(fairness, queues.average[m], queues.tried[m])
        mobiles.delivered_bits[m] += delivered
        mobiles.waiting[m] += 1
        cells.delivered_bits[serving[m]] += delivered
