"""Scheduling without cooperation: each block goes to the cell's mobile with the greatest

    weight × f(gain × power / (interference + noise)),

as far as that mobile has data. With proportional-fair weights this is the usual PF scheduler.
"""

import numpy as np

from cellsim.compiled.arrays import WIDTH
from cellsim.compiled.jit import inline, kernel, uint32
from cellsim.compiled.lanes import (
    Block,
    Lanes,
    across,
    load,
    prefetch_row,
    spread,
    spread_at,
    store,
    store_where,
    total,
    where,
)
from cellsim.radio.rate_kernels import quick_rate
from cellsim.scheduling.frame_arrays import PARTLY_TOLD, Knowledge, Members
from cellsim.scheduling.interference import (
    interference_plus_noise,
    prefetch_gain,
    without_partly_told,
)
from cellsim.scheduling.plan import PlanArrays
from cellsim.scheduling.state import Baseline, FrameState


@inline
def own_signal(known: Knowledge, m: int, cell: int, b: Block) -> Lanes:
    """What a mobile gets from its cell, on a matched beam."""
    return load(known.gain, (m, 0, b)) * load(known.limit, (cell, b)) * known.h.shape[2]


@inline
def _rate(state: FrameState, m: int, partly: bool, b: Block) -> None:
    known, members, _, rate_map, baseline = state
    prefetch_gain(known.gain, m, 0, b)
    signal = own_signal(known, m, members.links[m, 0], b)
    ipn = interference_plus_noise(state, m, 0, b) if partly else without_partly_told(state, m, b)
    store(baseline.interference_plus_noise, (m, b), ipn)
    store(baseline.rate, (m, b), quick_rate(rate_map, signal / ipn))


@inline
def choose_mobiles(state: FrameState, cell: int, b: Block) -> None:
    """Pick the best mobile with demand left on each block of these lanes that is not taken."""
    known, members, _, _, baseline = state
    value, mobile = spread_at(b, 0), spread_at(b, -1)
    for i in range(members.start[cell], members.start[cell + 1]):
        m = members.mobiles[i]
        if baseline.unserved[m] > 0:
            weighted = load(baseline.rate, (m, b)) * known.weight[m]
            mobile = where(weighted > value, m, mobile)
            value = where(weighted > value, weighted, value)
    free = load(baseline.taken, (cell, b)) == 0
    store_where(free, baseline.mobile, (cell, b), mobile)
    store_where(free, baseline.value, (cell, b), value)


@kernel
def estimate_rates(start: int, stop: int, state: FrameState) -> None:
    """Each mobile's interference plus noise, and its rate if it is served."""
    partly = False
    for edge in range(len(state.known.told)):
        partly |= state.known.told[uint32(edge)] == PARTLY_TOLD
    for m in range(start, stop):
        state.baseline.unserved[m] = state.known.demand[m]
        if state.known.demand[m] > 0:
            across(state.baseline.rate.shape[1], _rate, (state, m, partly))


@kernel
def schedule_cells(start: int, stop: int, state: FrameState) -> None:
    """Give each block to the mobile with the greatest weighted rate that still has data."""
    for cell in range(start, stop):
        _prefetch_rates(state.members, state.baseline, min(cell + 2, stop), min(cell + 3, stop))
        for b in range(0, state.baseline.rate.shape[1], WIDTH):
            store(state.baseline.taken, (cell, b), 0)
        _fill(state, cell)


@kernel
def schedule_unpaired(state: FrameState, plan: PlanArrays) -> None:
    """Serve the baseline's mobiles on all of a plan's blocks without a partner."""
    known, members, _, _, baseline = state
    width = plan.mobile.shape[1]
    for cell in range(len(plan.mobile)):
        if baseline.spare[cell]:
            # A mobile may have lost a block to a pair, and another block may be free for it.
            for i in range(members.start[cell], members.start[cell + 1]):
                baseline.unserved[members.mobiles[i]] = known.demand[members.mobiles[i]]
            for b in range(width):
                m = plan.mobile[cell, b]
                baseline.taken[cell, b] = plan.partner[cell, b] >= 0
                if m >= 0:
                    baseline.unserved[m] -= baseline.rate[m, b] * plan.power[cell, b]
            _fill(state, cell)
        for b in range(0, width, WIDTH):
            unpaired = load(plan.partner, (cell, b)) < 0
            mobile = load(baseline.mobile, (cell, b))
            power = where(mobile >= 0, load(known.limit, (cell, b)), 0)
            store_where(unpaired, plan.mobile, (cell, b), mobile)
            store_where(unpaired, plan.power, (cell, b), power)


@inline
def _fill(state: FrameState, cell: int) -> None:
    """Assign the blocks that are not taken. A mobile with too many keeps only its best."""
    baseline = state.baseline
    baseline.spare[cell] = False
    while True:
        across(baseline.rate.shape[1], choose_mobiles, (state, cell))
        m = _first_with_enough(state.members, baseline, cell)
        if m < 0:
            return
        baseline.spare[cell] = True
        _keep_best_blocks(baseline, cell, m)


@inline
def _first_with_enough(members: Members, baseline: Baseline, cell: int) -> int:
    for i in range(members.start[cell], members.start[cell + 1]):
        m = members.mobiles[i]
        if 0 < baseline.unserved[m] < np.inf:
            assigned = spread(0)
            for b in range(0, baseline.rate.shape[1], WIDTH):
                free = load(baseline.taken, (cell, b)) == 0
                mine = (load(baseline.mobile, (cell, b)) == m) & free
                assigned += where(mine, load(baseline.rate, (m, b)), 0)
            if total(assigned) >= baseline.unserved[m]:
                return m
    return -1


@inline
def _keep_best_blocks(baseline: Baseline, cell: int, m: int) -> None:
    rate, taken, width = baseline.rate, baseline.taken, baseline.rate.shape[1]
    # Without fading all blocks tie, and cells that began at the same block would always collide.
    offset = cell * 29 % width
    while baseline.unserved[m] > 0:
        best, most = -1, 0.0
        for step in range(width):
            b = step + offset - width * (step + offset >= width)
            if baseline.mobile[cell, b] == m and not taken[cell, b] and rate[m, b] > most:
                best, most = b, rate[m, b]
        if best < 0:
            break
        taken[cell, best] = 1
        baseline.unserved[m] -= most
    baseline.unserved[m] = 0


@inline
def _prefetch_rates(members: Members, baseline: Baseline, first: int, stop: int) -> None:
    for i in range(members.start[first], members.start[stop]):
        if baseline.unserved[members.mobiles[i]] > 0:
            prefetch_row(baseline.rate, (members.mobiles[i],))
