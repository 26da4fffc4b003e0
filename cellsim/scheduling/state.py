"""What every step of scheduling works on: the frame's knowledge, and the baseline."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.radio.link_model import RateMap
from cellsim.scheduling.frame_arrays import Knowledge, Members, NeighbourRelations


class Baseline(NamedTuple):
    """What each cell does without cooperation, which every pair must beat.

    Attributes:
        assumed_power: [told or untold, cell, block], the power that other cells take it to send.
        power, value, mobile: [cell, block], what it would send, the weighted rate that this
            brings, and to whom or -1.
        taken: [cell, block], 1 where the choice of mobile is closed.
        muted: [cell, block], 1 where a cell with data yields to its neighbours. Only prices set
            it, and it stands until they change it.
        interference_plus_noise, rate: [mobile, block], as assumed, and its rate if it is served.
        unserved: [mobile], its demand that the baseline leaves over.
        spare: [cell], True if some mobile of the cell gets all that it wants.
    """

    assumed_power: Array
    power: Array
    value: Array
    taken: Array
    muted: Array
    mobile: Array
    interference_plus_noise: Array
    rate: Array
    unserved: Array
    spare: Array


def make_baseline(mobiles: int, cells: int, blocks: int) -> Baseline:
    """Room for a baseline."""
    by_cell = (*zeros(4, cells, blocks), zeros(cells, blocks, dtype=np.int32))
    by_mobile = (*zeros(2, mobiles, blocks), np.zeros(mobiles, np.float32))
    return Baseline._make([zeros(2, cells, blocks), *by_cell, *by_mobile, np.zeros(cells, bool)])


class FrameState(NamedTuple):
    """The first argument of most kernels here."""

    known: Knowledge
    members: Members
    relations: NeighbourRelations
    rate_map: RateMap
    baseline: Baseline
