"""The best pair of mobiles and powers on each edge and block, with one antenna.

At a corner a mobile's rate depends on its own gains alone, so one pass over a side's edge mobiles
finds the finalist of each corner. Only finalists get the stationary points, each with the mobiles
that the other cell would serve at lower powers.
"""

from cellsim.compiled.arrays import WIDTH
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import (
    Block,
    Lanes,
    across,
    bits,
    load,
    prefetch,
    prefetch_row,
    spread_at,
    store,
    where,
)
from cellsim.radio.link_model import RateMap
from cellsim.radio.rate_kernels import helper_share, quick_rate
from cellsim.scheduling.allow import Allow
from cellsim.scheduling.offers import Offers, is_open
from cellsim.scheduling.pair_search.candidates import (
    HELPS,
    HOLDS,
    LEVELS,
    OWN,
    QUIET,
    SILENT,
    SWAPPING,
    VALUE,
    WEIGHT,
    Finalist,
    Picks,
    code_of,
    finalist,
    nominate,
    propose,
)
from cellsim.scheduling.pair_search.stationary_points import far_holds_back
from cellsim.scheduling.pair_search.swaps import try_swaps
from cellsim.scheduling.single_cell import Alone, edge_is_wanted, is_wanted, undisturbed
from cellsim.scheduling.terms import NOISE, Terms, price_of
from cellsim.scheduling.view import Knowledge, Members, Sides

_MUTING, _HOLDING_BACK, _SELECTION, _SWAP, _JOINT = (int(flag) for flag in list(Allow)[:5])
# With fewer gains than this, what is kept per cell stays in the cache.
_CACHED_GAINS = 2**20


@kernel
def search(
    start: int,
    stop: int,
    known: Knowledge,
    members: Members,
    sides: Sides,
    link: RateMap,
    terms: Terms,
    alone: Alone,
    picks: Picks,
    offers: Offers,
) -> None:
    """Find what each of a range of edges would gain, and note how in `picks`."""
    # Ranges that `Threads.split` hands out get different numbers.
    thread = -(-start * len(picks.finalists) // max(len(offers.live), 1))
    width = offers.gain.shape[1]
    end = _list_edges(start, stop, members, alone, picks, offers)
    for n in range(start, end):
        _fetch_sides(members, sides, terms, picks.edges[min(n + 8, end - 1)])
        _fetch_hearers(members, picks.edges[min(n + 5, end - 1)])
        _fetch(known, members, sides, alone, picks, offers, picks.edges[min(n + 2, end - 1)])
        edge = picks.edges[n]
        if not is_open(known, edge):
            continue
        wanted = is_wanted(members, alone, 2 * edge), is_wanted(members, alone, 2 * edge + 1)
        swaps = terms.allow & _SWAP != 0 and wanted[0] and wanted[1]
        across(width, _clear_edge, (picks, offers, thread, edge, swaps))
        for side in range(2 * edge, 2 * edge + 2):
            if not wanted[side & 1]:
                continue
            across(width, _clear_side, (picks, thread))
            facts = (known, members, link, terms, alone, picks, offers, thread, side)
            for i in range(members.side_start[side], members.edge_stop[side]):
                if alone.unserved[members.hearer[i]] > 0:
                    across(width, _corners, (*facts, i, swaps))
            for b in range(0, width if terms.allow & _HOLDING_BACK else 0, WIDTH):
                _hold_back(known, sides, link, terms, alone, picks, offers, thread, side, b)
        for b in range(0, width if swaps else 0, WIDTH):
            worth, saved = _baseline(sides, terms, alone, picks, edge, b)
            bar = where(load(known.open, (edge, b)) > 0, worth - saved, 1e30)
            try_swaps(link, terms, offers, picks, thread, edge, b, bar)
        across(width, _gain, (known, sides, terms, alone, picks, offers, edge))


@inline
def _list_edges(
    start: int, stop: int, members: Members, alone: Alone, picks: Picks, offers: Offers
) -> int:
    """List, from `picks.edges[start]` on, the edges with an edge mobile that wants more."""
    end = start
    for edge in range(start, stop):
        offers.live[edge], picks.edges[end] = False, edge
        first = members.edge_stop[2 * edge] > members.side_start[2 * edge]
        end += first | (members.edge_stop[2 * edge + 1] > members.side_start[2 * edge + 1])
    stop, end = end, start
    for n in range(start, stop):
        _fetch_hearers(members, picks.edges[min(n + 8, stop - 1)])
        edge = picks.edges[end] = picks.edges[n]
        end += edge_is_wanted(members, alone, edge)
    return end


@inline
def _fetch_sides(members: Members, sides: Sides, terms: Terms, edge: int) -> None:
    """A large network does not fit in the cache. Each fetch needs what the one before brings."""
    prefetch(members.side_start, (2 * edge + 2,))
    prefetch(members.edge_stop, (2 * edge,))
    prefetch(sides.cell, (2 * edge,))
    prefetch(terms.toll, (2 * edge,))
    prefetch(terms.binding, (2 * edge,))


@inline
def _fetch_hearers(members: Members, edge: int) -> None:
    for side in range(2 * edge, 2 * edge + 2):
        prefetch(members.hearer, (members.side_start[side],))
        prefetch(members.hearer_link, (members.side_start[side],))


@inline
def _fetch(
    known: Knowledge,
    members: Members,
    sides: Sides,
    alone: Alone,
    picks: Picks,
    offers: Offers,
    edge: int,
) -> None:
    """Start fetching what an edge's turn will touch."""
    prefetch_row(known.open, (edge,))
    prefetch_row(offers.gain, (edge,))
    prefetch_row(picks.code, (edge,))
    prefetch_row(picks.amount, (edge,))
    for side in range(2 * edge, 2 * edge + 2):
        if members.edge_stop[side] > members.side_start[side] and known.gain.size > _CACHED_GAINS:
            far = sides.cell[side ^ 1]
            prefetch_row(alone.value, (far,))
            prefetch_row(alone.expected, (far,))
            for level in range(len(LEVELS)):
                prefetch_row(picks.runners, (far, level, WEIGHT))
                prefetch_row(picks.runners, (far, level, OWN))
        for i in range(members.side_start[side], members.edge_stop[side]):
            m, heard = members.hearer[i], members.hearer_link[i]
            prefetch(members.links, (m, heard))
            prefetch(known.weight, (m,))
            prefetch(alone.unserved, (m,))
            prefetch_row(known.gain, (m, 0))
            prefetch_row(known.gain, (m, heard))
            prefetch_row(alone.disturbance, (m,))


@inline
def _clear_edge(
    picks: Picks, offers: Offers, thread: int, edge: int, swaps: bool, b: Block
) -> None:
    store(offers.gain, (edge, b), -1e30)
    if swaps:
        store(picks.finalists, (thread, SWAPPING, VALUE, b), 0)
        store(picks.finalists, (thread, SWAPPING + 1, VALUE, b), 0)


@inline
def _clear_side(picks: Picks, thread: int, b: Block) -> None:
    store(picks.finalists, (thread, QUIET, VALUE, b), 0)


@inline
def _corners(
    known: Knowledge,
    members: Members,
    link: RateMap,
    terms: Terms,
    alone: Alone,
    picks: Picks,
    offers: Offers,
    thread: int,
    side: int,
    i: int,
    swaps: bool,
    b: Block,
) -> None:
    """Try the corners that favour the `i`th hearer, and enter it for the stationary points."""
    m, heard, edge = members.hearer[i], members.hearer_link[i], side >> 1
    scale = 1 / undisturbed(known, members, alone, m, heard, b)
    own, cross = load(known.gain, (m, 0, b)) * scale, load(known.gain, (m, heard, b)) * scale
    mobile, weight, base = spread_at(b, m), spread_at(b, known.weight[m]), quick_rate(link, own)
    nominate(picks, thread, QUIET, b, Finalist(mobile, weight, own, cross, weight * base))
    near, toll = price_of(terms, side, b), terms.toll[side]
    if terms.allow & _MUTING:
        propose(offers, picks, edge, b, weight * base - near, code_of(m, side, SILENT), 0)
    if terms.allow & (_JOINT | _SELECTION):
        both = 1 if terms.allow & _JOINT else 0
        aid = cross * helper_share(link.efficiency, own * both) if link.efficiency < 1 else cross
        rate = quick_rate(link, own * both + aid)
        shared = rate if terms.full else rate - base * both
        value = weight * rate - shared * toll - terms.binding[side] - near * both
        value -= price_of(terms, side ^ 1, b)
        propose(offers, picks, edge, b, value, code_of(m, side, HELPS), shared)
    if swaps:
        value = (weight - toll) * quick_rate(link, cross / (1 + own))
        nominate(
            picks, thread, SWAPPING + (side & 1), b, Finalist(mobile, weight, own, cross, value)
        )


@inline
def _hold_back(
    known: Knowledge,
    sides: Sides,
    link: RateMap,
    terms: Terms,
    alone: Alone,
    picks: Picks,
    offers: Offers,
    thread: int,
    side: int,
    b: Block,
) -> None:
    near, far_cell, edge = finalist(picks, thread, QUIET, b), sides.cell[side ^ 1], side >> 1
    hopeful = load(known.open, (edge, b)) > 0
    if not (len(terms.price) or alone.spare[far_cell] or picks.apart[edge]):
        # The far cell can only lose by holding back, so its silence must lift the near one.
        hopeful &= near.value > load(alone.value, (sides.cell[side], b))
    if not bits(hopeful):
        return
    price = price_of(terms, side ^ 1, b)
    high, high_power = far_holds_back(link, picks, near, far_cell, 0, b, price)
    low, low_power = far_holds_back(link, picks, near, far_cell, 1, b, price)
    lower, code = low > high, code_of(near.mobile, side, HOLDS)
    value = where(lower, low, high) - price_of(terms, side, b)
    propose(
        offers,
        picks,
        edge,
        b,
        value,
        where(lower, code + 1, code),
        where(lower, low_power, high_power),
    )


@inline
def _baseline(
    sides: Sides, terms: Terms, alone: Alone, picks: Picks, edge: int, b: Block
) -> tuple[Lanes, Lanes]:
    """The weighted rate that an edge's cells get alone, and what that costs third cells."""
    one, two = sides.cell[2 * edge], sides.cell[2 * edge + 1]
    worth, cost = load(alone.value, (one, b)) + load(alone.value, (two, b)), spread_at(b, 0)
    if picks.apart[edge]:
        worth = load(picks.worth, (edge, b))
    if len(terms.price):
        cost = where(load(alone.mobile, (one, b)) >= 0, load(terms.price, (2 * edge, b)), 0)
        cost += where(load(alone.mobile, (two, b)) >= 0, load(terms.price, (2 * edge + 1, b)), 0)
    return worth, cost


@inline
def _gain(
    known: Knowledge,
    sides: Sides,
    terms: Terms,
    alone: Alone,
    picks: Picks,
    offers: Offers,
    edge: int,
    b: Block,
) -> None:
    """Turn the best allocation's value into its gain over the baseline."""
    worth, saved = _baseline(sides, terms, alone, picks, edge, b)
    gain = load(offers.gain, (edge, b)) - worth + saved
    useful = (load(known.open, (edge, b)) > 0) & (gain > worth * NOISE)
    store(offers.gain, (edge, b), where(useful, gain, 0))
    offers.live[edge] |= bits(useful) != 0
