"""The swap, in which each cell serves the other's mobile: its corner and two stationary points.

With the cells at powers x and y, the first cell's mobile gets f(y X / (1 + x S)).
"""

from cellsim.compiled.jit import inline
from cellsim.compiled.lanes import (
    Block,
    Lanes,
    bits,
    load,
    maximum,
    spread_at,
    store_rows,
    store_where,
)
from cellsim.radio.link_model import RateMap
from cellsim.radio.rate_kernels import quick_rate
from cellsim.scheduling.allow import Allow
from cellsim.scheduling.pair_search.candidates import (
    FOR_SWAP,
    SWAPPED,
    Candidate,
    Search,
    best_candidate,
)
from cellsim.scheduling.pair_search.stationary_points import stationary_power
from cellsim.scheduling.terms import RANKING_ERROR, price_of

_HOLDING_BACK = int(Allow.HOLDING_BACK)


@inline
def try_swaps(search: Search, edge: int, b: Block, bar: Lanes) -> None:
    """Note where a swap of the two best mobiles beats all else. One under `bar` may be missed."""
    state, terms, offers, found, thread = search
    rate_map, r = state.rate_map, 2 * edge
    near = best_candidate(found, thread, FOR_SWAP, b)
    far = best_candidate(found, thread, FOR_SWAP + 1, b)
    both = (near.value > 0) & (far.value > 0)
    if terms.allow & _HOLDING_BACK:
        # Otherwise each cell does at least as well with its own mobile (the paper's Proposition 1).
        both &= near.cross * far.cross > near.own * far.own
    if not bits(both):
        return
    near_worth, far_worth = near.weight - terms.link_price[r], far.weight - terms.link_price[r + 1]
    # One cell sends at full power, so at most one of the mobiles is rid of its own cell.
    most = maximum(
        near_worth * quick_rate(rate_map, near.cross) + far.value,
        far_worth * quick_rate(rate_map, far.cross) + near.value,
    )
    best = maximum(load(offers.gain, (edge, b)), bar)
    if not bits(both & (most * (1 + 10 * RANKING_ERROR) > best)):
        return
    for point in range(3 if terms.allow & _HOLDING_BACK else 1):
        x = _holds_back(rate_map, near, far) if point == 1 else spread_at(b, 1)
        y = _holds_back(rate_map, far, near) if point == 2 else spread_at(b, 1)
        near_rate = quick_rate(rate_map, y * near.cross / (1 + x * near.own))
        far_rate = quick_rate(rate_map, x * far.cross / (1 + y * far.own))
        value = near_worth * near_rate - x * price_of(terms, r, b)
        value += far_worth * far_rate - y * price_of(terms, r + 1, b)
        value -= terms.grant_cost[r] + terms.grant_cost[r + 1]
        sound = both & (x > 0) & (x <= 1) & (y > 0) & (y <= 1)
        wins = sound & (value > maximum(load(offers.gain, (edge, b)), bar))
        if bits(wins):
            store_where(wins, offers.gain, (edge, b), value)
            store_where(wins, found.code, (edge, b), SWAPPED)
            store_rows(found.swaps, r, b, wins, (near.mobile, x, far_rate))
            store_rows(found.swaps, r + 1, b, wins, (far.mobile, y, near_rate))


@inline
def _holds_back(rate_map: RateMap, own: Candidate, other: Candidate) -> Lanes:
    """The power of `own`'s cell, which serves `other`, at the stationary point."""
    helped = other.cross / (1 + other.own)
    return stationary_power(rate_map, own.weight, own.cross, own.own, other.weight, helped)
