"""Muting by best response: each cell in turn is silent on the blocks where

its best mobile's weighted rate < the muting credit × its interference price.
"""

from cellsim.compiled.arrays import WIDTH
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Block, across, bits, load, maximum, store, store_where, where
from cellsim.radio.rate_kernels import quick_rate
from cellsim.scheduling.frame_arrays import TOLD, Members
from cellsim.scheduling.interference import without_cancellation
from cellsim.scheduling.plan import PlanArrays
from cellsim.scheduling.pricing.interference_prices import Prices, interference_price, told_at_once
from cellsim.scheduling.single_cell import choose_mobiles, own_signal
from cellsim.scheduling.state import Baseline, FrameState
from cellsim.scheduling.table_rates import expected_rate


@inline
def _respond(state: FrameState, prices: Prices, cell: int, b: int) -> bool:
    """True if the cell's power has changed on one of these blocks."""
    known, baseline, at = state.known, state.baseline, (cell, b)
    choose_mobiles(state, cell, b)
    value, limit = load(baseline.value, at), load(known.limit, at)
    muted = (value > 0) & (value < load(prices.total, at) * prices.credit) & (limit >= 1)
    power = where(muted, 0, limit + load(known.granted_power, at))
    turns = power != load(baseline.power, at)
    store(prices.change, (b,), where(turns, power - load(baseline.assumed_power, (0, cell, b)), 0))
    store_where(turns, baseline.assumed_power, (0, cell, b), power)
    store(baseline.muted, at, where(muted, 1, 0))
    store(baseline.power, at, power)
    _silence(baseline, cell, b)
    return bits(turns) != 0


@kernel
def best_response(state: FrameState, prices: Prices) -> None:
    """One round over the cells.

    Neighbours that tell a cell at once show it what they last chose, in this frame or the one
    before, so two such cells never both yield to each other.
    """
    known, members, _, _, baseline = state
    (cells, width), gains = baseline.value.shape, not len(known.table.rate)
    for cell in range(cells):
        yields = _may_yield(members, baseline, cell)
        for b in range(0, width, WIDTH):
            store(baseline.muted, (cell, b), load(baseline.muted, (cell, b)) * int(yields))
            _silence(baseline, cell, b)
    for cell in range(cells):
        if not _may_yield(members, baseline, cell):
            continue
        interference_price(state, prices, cell, False)
        _renew_rates(state, cell)
        changed = False
        for b in range(0, width, WIDTH):
            changed |= _respond(state, prices, cell, b)
        for i in range(prices.start[cell], prices.start[cell + 1] if changed and gains else 0):
            if told_at_once(known, prices.victims[i, 0]):
                across(width, _tell_victim, (state, prices, i))


@kernel
def settle_prices(state: FrameState, prices: Prices) -> None:
    """Bring the baseline up to date with the muting, and work out the prices that pairs pay.

    A cell that starts to send pays its whole price. One that stops earns only the credit.
    """
    known, members, relations, _, baseline = state
    cells, width = baseline.value.shape
    for cell in range(cells):
        if _may_yield(members, baseline, cell):
            _renew_rates(state, cell)
            for b in range(0, width, WIDTH):
                choose_mobiles(state, cell, b)
                _silence(baseline, cell, b)
    for cell in range(cells):
        own = relations.of_cell[relations.start[cell] : relations.start[cell + 1]]
        for r in own:
            for b in range(0, width if prices.open[r >> 1] else 0, WIDTH):
                store(prices.loss, (r, b), 0)
        interference_price(state, prices, cell, True)
        for r in own:
            neighbour = prices.loss if told_at_once(known, r) else prices.received
            for b in range(0, width if prices.open[r >> 1] else 0, WIDTH):
                others = load(prices.total, (cell, b)) - load(neighbour, (r, b))
                share = where(load(baseline.mobile, (cell, b)) >= 0, prices.pair_credit, 1)
                store(prices.third_cells, (r, b), maximum(others, 0) * share)


@kernel
def mark_muted(baseline: Baseline, plan: PlanArrays) -> None:
    """A muted cell that has found no partner stays silent, for all its neighbours."""
    for cell in range(len(plan.power)):
        for b in range(0, plan.power.shape[1], WIDTH):
            partner = load(plan.partner, (cell, b))
            silent = (load(baseline.muted, (cell, b)) > 0) & (partner < 0)
            store(plan.partner, (cell, b), where(silent, cell, partner))


@inline
def _silence(baseline: Baseline, cell: int, b: int) -> None:
    muted = load(baseline.muted, (cell, b)) > 0
    store_where(muted, baseline.mobile, (cell, b), -1)
    store_where(muted, baseline.value, (cell, b), 0)


@inline
def _may_yield(members: Members, baseline: Baseline, cell: int) -> bool:
    """True if the cell has data, and none of its mobiles gets all that it wants."""
    busy = False
    for i in range(members.start[cell], members.start[cell + 1]):
        busy |= baseline.unserved[members.mobiles[i]] > 0
    return busy and not baseline.spare[cell]


@inline
def _renew_rates(state: FrameState, cell: int) -> None:
    known, members, _, rate_map, baseline = state
    for i in range(members.start[cell], members.start[cell + 1]):
        m = members.mobiles[i]
        for b in range(0, baseline.rate.shape[1] if baseline.unserved[m] > 0 else 0, WIDTH):
            if len(known.table.rate):
                store(baseline.rate, (m, b), expected_rate(state, m, b))
                continue
            sinr = own_signal(known, m, cell, b) / load(baseline.interference_plus_noise, (m, b))
            store(baseline.rate, (m, b), quick_rate(rate_map, sinr))


@inline
def _tell_victim(state: FrameState, prices: Prices, i: int, b: Block) -> None:
    known, ipn = state.known, state.baseline.interference_plus_noise
    r, m, link = prices.victims[i, 0], prices.victims[i, 1], prices.victims[i, 2]
    change, before = load(prices.change, (b,)), load(ipn, (m, b))
    if known.told[state.members.edge[m, link]] != TOLD:
        change *= load(known.open, (r >> 1, b))
    after = before + load(known.gain, (m, link, b)) * change
    store(ipn, (m, b), without_cancellation(state, m, 0, b, before, after))
