"""What kernels count, per mobile, cell and link."""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from cellsim.compiled.arrays import Array


class MobileCounts(NamedTuple):
    """Each is [mobile]. `waiting` counts frames; `sent` and `failed` first transmissions.

    `layers` is summed over the blocks. `feedback_bits` are sent on the uplink.
    """

    arrived_bits: Array
    delivered_bits: Array
    dropped_bits: Array
    helped_bits: Array
    waiting: Array
    feedback_bits: Array
    blocks: Array
    layers: Array
    sent: Array
    failed: Array
    handovers: Array


class CellCounts(NamedTuple):
    """Each is [cell]. The last eight count blocks by their mode."""

    delivered_bits: Array
    power: Array
    used_blocks: Array
    refused_blocks: Array
    closed_blocks: Array
    idle: Array
    alone: Array
    muting: Array
    power_control: Array
    cell_selection: Array
    swap: Array
    joint: Array
    beams: Array


class LinkCounts(NamedTuple):
    """Each is [directed link]. `new_…` leave out what is only passing through.

    `…_limited` count the frames in which the link was the bottleneck of that load.
    """

    data_bits: Array
    control_bits: Array
    handover_bits: Array
    refused_bits: Array
    new_data_bits: Array
    new_control_bits: Array
    delay_bit_frames: Array
    user_bits: Array
    new_user_bits: Array
    users_limited: Array
    shared_data_limited: Array
    reports_limited: Array

    @property
    def carried_bits(self) -> Array:
        """All loads together."""
        return self.data_bits + self.control_bits + self.user_bits


Counts = TypeVar("Counts", MobileCounts, CellCounts, LinkCounts)


class Tally(Generic[Counts]):
    """Counts for the trace interval under way, and their sums since the warm-up."""

    def __init__(self, kind: type[Counts], size: int) -> None:
        self._kind: type[Counts] = kind
        self._now, self._past, self._warmup = np.zeros((3, len(kind._fields), size))
        self.now: Counts = kind(*self._now)

    def close_interval(self) -> Counts:
        """The interval's counts. `now` starts again from zero."""
        closed = self._now.copy()
        self._past += closed
        self._now.fill(0)
        return self._kind(*closed)

    def end_warmup(self) -> None:
        """Leave all that has been counted out of `measured`."""
        self._warmup[:] = self._past + self._now

    def total(self) -> Counts:
        """The sums from the first frame on."""
        return self._kind(*(self._past + self._now))

    def grand_total(self, name: str) -> float:
        """One count from the first frame on, over all mobiles, cells or links."""
        row = self._kind._fields.index(name)
        return float((self._past[row] + self._now[row]).sum())

    def measured(self) -> Counts:
        """The sums since the warm-up."""
        return self._kind(*(self._past + self._now - self._warmup))


class Counters:
    """The three tallies of a run."""

    def __init__(self, mobiles: int, cells: int, links: int) -> None:
        self.mobiles = Tally(MobileCounts, mobiles)
        self.cells = Tally(CellCounts, cells)
        self.links = Tally(LinkCounts, links)
