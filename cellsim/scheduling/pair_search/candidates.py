"""The search's working space: the best mobile per corner, and each edge's best allocation so far.

Few allocations are matched, so each is kept as a short code, and only the matched ones are decoded.
All of it lives in rows of memory, since as values it would not fit the processor's registers.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import (
    Block,
    Lanes,
    across,
    bits,
    block_at,
    load,
    prefetch_row,
    spread_at,
    store_rows,
    store_where,
)
from cellsim.scheduling.frame_arrays import NeighbourRelations
from cellsim.scheduling.offers import Offers, list_live
from cellsim.scheduling.state import FrameState
from cellsim.scheduling.terms import Terms

LEVELS = (0.3, 0.02)
"""A cell that holds back favours mobiles of high SINR. It picks one for each of these powers."""
SILENT, HELPS, HOLDS = range(3)
"""What the neighbour does for a mobile. Holding back takes a number for each of `LEVELS`."""
SWAPPED = -1
MOBILE, WEIGHT, OWN, CROSS, VALUE = range(5)
"""The parts of a `Candidate`. `at_low_power` has the first three."""
HELP, SHARED = 1, 2
"""After `MOBILE`, the parts of a swap."""
FOR_MUTING, FOR_SWAP = 0, 1
"""The rows of `best_per_corner`. A swap has one for each of the two cells."""
Side = tuple[Lanes, Lanes, Lanes]
"""A cell's part of a swap: its own mobile, the power for the other's, and the rate that it gets."""


class Candidates(NamedTuple):
    """What the search has found.

    Attributes:
        code: [edge, block], from `code_of`, or `SWAPPED`.
        amount: [edge, block], the rate shared with a neighbour that helps, or the power of one that
            holds back.
        unpaired, revalued: [edge, block], the weighted rate of its cells without a pair; [edge],
            True where that has been worked out, since it is not the sum of their baselines.
        swaps: [relation, part, block], where a swap has won.
        at_low_power: [cell, level, part, block], whom it would serve at each of `LEVELS`.
        best_per_corner: [thread, corner, part, block], for the edge in hand.
        edges: [edge], working space.
    """

    code: Array
    amount: Array
    unpaired: Array
    revalued: Array
    swaps: Array
    at_low_power: Array
    best_per_corner: Array
    edges: Array


class Search(NamedTuple):
    """All that one thread's search reads and writes."""

    state: FrameState
    terms: Terms
    offers: Offers
    found: Candidates
    thread: int


class Candidate(NamedTuple):
    """A mobile, its gains S and X as in `corners`, and its weighted rate; 0 if there is none."""

    mobile: Lanes
    weight: Lanes
    own: Lanes
    cross: Lanes
    value: Lanes


def make_candidates(cells: int, edges: int, blocks: int, threads: int) -> Candidates:
    """Room for a search."""
    (code, amount, unpaired), revalued = zeros(3, edges, blocks), np.zeros(edges, np.bool_)
    swaps, low = zeros(2 * edges, 3, blocks), zeros(cells, len(LEVELS), 3, blocks)
    best = zeros(threads, FOR_SWAP + 2, len(Candidate._fields), blocks)
    return Candidates(code, amount, unpaired, revalued, swaps, low, best, np.zeros(edges, np.int32))


@inline
def code_of(mobile: Lanes, r: int, action: int) -> Lanes:
    """A mobile, its end of the edge and the neighbour's action, as a number that float32 holds."""
    return mobile * 8 + (4 * (r & 1) + action)


@inline
def keep_allocation(
    offers: Offers, found: Candidates, edge: int, b: Block, value: Lanes, code: Lanes, amount: Lanes
) -> None:
    """Note an allocation where it is the best so far, whose value `offers.gain` holds."""
    wins = value > load(offers.gain, (edge, b))
    store_where(wins, offers.gain, (edge, b), value)
    store_where(wins, found.code, (edge, b), code)
    store_where(wins, found.amount, (edge, b), amount)


@inline
def keep_swap(search: Search, r: int, b: Block, value: Lanes, near: Side, far: Side) -> None:
    """Note a swap where it is the best allocation so far."""
    _, _, offers, found, _ = search
    wins = value > load(offers.gain, (r >> 1, b))
    if bits(wins):
        store_where(wins, offers.gain, (r >> 1, b), value)
        store_where(wins, found.code, (r >> 1, b), SWAPPED)
        store_rows(found.swaps, r, b, wins, near)
        store_rows(found.swaps, r ^ 1, b, wins, far)


@inline
def keep_selection(
    search: Search, r: int, b: Block, value: Lanes, mobile: Lanes, rate: Lanes
) -> None:
    """Cell selection is half a swap: the neighbour serves the mobile, and has none of its own."""
    zero = spread_at(b, 0)
    keep_swap(search, r, b, value, (mobile, zero, zero), (zero - 1, zero + 1, rate))


@inline
def keep_candidate(found: Candidates, thread: int, corner: int, b: Block, new: Candidate) -> None:
    """Note a mobile where it is the corner's best so far."""
    rows = found.best_per_corner[thread]
    store_rows(rows, corner, b, new.value > load(rows, (corner, VALUE, b)), new)


@inline
def best_candidate(found: Candidates, thread: int, corner: int, b: Block) -> Candidate:
    """The best that has been noted."""
    rows = found.best_per_corner
    return Candidate(
        load(rows, (thread, corner, MOBILE, b)),
        load(rows, (thread, corner, WEIGHT, b)),
        load(rows, (thread, corner, OWN, b)),
        load(rows, (thread, corner, CROSS, b)),
        load(rows, (thread, corner, VALUE, b)),
    )


@kernel
def decode_matched(
    relations: NeighbourRelations, found: Candidates, matched: Array, offers: Offers
) -> None:
    """Fill in the matched offers."""
    ends, live = relations.cell, found.edges[: list_live(offers.live, found.edges)]
    for n, edge in enumerate(live):
        _prefetch_codes(ends, found, live[min(n + 4, len(live) - 1)])
        across(matched.shape[1], _decode, (ends, found, matched, offers, edge))


@inline
def _decode(
    ends: Array, found: Candidates, matched: Array, offers: Offers, edge: int, at: int
) -> None:
    lanes = bits(load(matched, (ends[2 * edge], at)) == edge)
    while lanes:
        b, lanes = block_at(at, lanes), lanes & (lanes - 1)
        code, amount = int(found.code[edge, b]), found.amount[edge, b]
        r, action = 2 * edge + (code >> 2 & 1), code & 3
        near, far = np.uint32(ends[r]), np.uint32(ends[r ^ 1])
        offers.partner[near, b], offers.partner[far, b] = far, near
        if code == SWAPPED:
            _decode_swap(found.swaps, offers, r, near, b)
            _decode_swap(found.swaps, offers, r ^ 1, far, b)
            continue
        # Products in place of branches, which could not be predicted.
        helps, holds = action == HELPS, action >= HOLDS
        offers.mobile[near, b], offers.power[near, b] = code >> 3, 1
        offers.help[near, b] = offers.shared[near, b] = 0
        served = int(found.at_low_power[far, action & 1, MOBILE, b])
        offers.mobile[far, b], offers.power[far, b] = holds * (served + 1) - 1, holds * amount
        offers.help[far, b], offers.shared[far, b] = helps, helps * amount


@inline
def _decode_swap(swaps: Array, offers: Offers, r: int, cell: np.uint32, b: int) -> None:
    offers.mobile[cell, b], offers.power[cell, b] = swaps[r, MOBILE, b], 0
    offers.help[cell, b], offers.shared[cell, b] = swaps[r, HELP, b], swaps[r, SHARED, b]


@inline
def _prefetch_codes(ends: Array, found: Candidates, edge: int) -> None:
    prefetch_row(found.code, (edge,))
    prefetch_row(found.amount, (edge,))
    for level in range(len(LEVELS)):
        prefetch_row(found.at_low_power, (ends[2 * edge], level, MOBILE))
        prefetch_row(found.at_low_power, (ends[2 * edge + 1], level, MOBILE))
