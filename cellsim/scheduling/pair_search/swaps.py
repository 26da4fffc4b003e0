"""The swap, in which each cell serves the other's mobile, and its two stationary points."""

from cellsim.compiled.jit import inline
from cellsim.compiled.lanes import Block, Lanes, bits, load, maximum, spread_at, store_where
from cellsim.radio.link_model import RateMap
from cellsim.radio.rate_kernels import quick_rate
from cellsim.scheduling.allow import Allow
from cellsim.scheduling.offers import Offers
from cellsim.scheduling.pair_search.candidates import (
    HELP,
    MOBILE,
    SHARED,
    SWAPPED,
    SWAPPING,
    Picks,
    finalist,
)
from cellsim.scheduling.pair_search.stationary_points import held_back
from cellsim.scheduling.terms import NOISE, Terms, price_of

_HOLDING_BACK = int(Allow.HOLDING_BACK)


@inline
def try_swaps(
    link: RateMap,
    terms: Terms,
    offers: Offers,
    picks: Picks,
    thread: int,
    edge: int,
    b: Block,
    bar: Lanes,
) -> None:
    """Note the swaps of the two finalists that beat all else. Those under `bar` may be missed."""
    near, far = finalist(picks, thread, SWAPPING, b), finalist(picks, thread, SWAPPING + 1, b)
    side, both = 2 * edge, (near.value > 0) & (far.value > 0)
    if terms.allow & _HOLDING_BACK:
        # Otherwise each cell does at least as well with its own mobile (the paper's Proposition 1).
        both &= near.cross * far.cross > near.own * far.own
    if not bits(both):
        return
    near_worth, far_worth = near.weight - terms.toll[side], far.weight - terms.toll[side + 1]
    # One cell sends at full power, so at most one of the mobiles is rid of its own cell.
    most = maximum(
        near_worth * quick_rate(link, near.cross) + far.value,
        far_worth * quick_rate(link, far.cross) + near.value,
    )
    if not bits(both & (most * (1 + 10 * NOISE) > maximum(load(offers.gain, (edge, b)), bar))):
        return
    for point in range(3 if terms.allow & _HOLDING_BACK else 1):
        x = y = spread_at(b, 1)
        if point == 1:
            x = held_back(
                link, near.weight, near.cross, near.own, far.weight, far.cross / (1 + far.own)
            )
        if point == 2:
            y = held_back(
                link, far.weight, far.cross, far.own, near.weight, near.cross / (1 + near.own)
            )
        near_rate = quick_rate(link, y * near.cross / (1 + x * near.own))
        far_rate = quick_rate(link, x * far.cross / (1 + y * far.own))
        value = near_worth * near_rate - x * price_of(terms, side, b)
        value += far_worth * far_rate - y * price_of(terms, side + 1, b)
        value -= terms.binding[side] + terms.binding[side + 1]
        sound = both & (x > 0) & (x <= 1) & (y > 0) & (y <= 1)
        wins = sound & (value > maximum(load(offers.gain, (edge, b)), bar))
        if bits(wins):
            store_where(wins, offers.gain, (edge, b), value)
            store_where(wins, picks.code, (edge, b), SWAPPED)
            _note(picks, side, b, wins, near.mobile, x, far_rate)
            _note(picks, side + 1, b, wins, far.mobile, y, near_rate)


@inline
def _note(
    picks: Picks, side: int, b: Block, wins: Lanes, mobile: Lanes, helps: Lanes, shared: Lanes
) -> None:
    store_where(wins, picks.swaps, (side, MOBILE, b), mobile)
    store_where(wins, picks.swaps, (side, HELP, b), helps)
    store_where(wins, picks.swaps, (side, SHARED, b), shared)
