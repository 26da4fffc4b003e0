"""What the search keeps: each side's finalists, and a short note of each edge's best allocation.

Few offers are matched, so only those are spelt out as mobiles and powers. The notes live in rows
of memory, since as values they would not fit the processor's registers.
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
    store_where,
)
from cellsim.scheduling.offers import Offers, list_live
from cellsim.scheduling.view import Sides

LEVELS = (0.3, 0.02)
"""A cell that holds back favours mobiles of high SINR. It picks one for each of these powers."""
SILENT, HELPS, HOLDS = range(3)
"""What the far cell does for a near mobile. Holding back takes a number for each of `LEVELS`."""
SWAPPED = -1
MOBILE, WEIGHT, OWN, CROSS, VALUE = range(5)
"""The parts of a finalist. A runner has the first three."""
HELP, SHARED = 1, 2
"""After `MOBILE`, the parts of a swap."""
QUIET, SWAPPING = 0, 1
"""The finalists: for a far cell that is silent, and for a swap from either end."""


class Picks(NamedTuple):
    """The notes.

    Attributes:
        code: [edge, block], from `code_of`, or `SWAPPED`.
        amount: [edge, block], the rate shared with a far cell that helps, or the power of one that
            holds back.
        worth, apart: [edge, block], the weighted rate of its cells without a pair; [edge], True
            where that has been worked out, since it is not the sum of their baselines.
        swaps: [side, part, block], where a swap has won.
        runners: [cell, level, part, block], whom it would serve at each of `LEVELS`.
        finalists: [thread, finalist, part, block], those of the edge in hand.
        edges: [edge], working space.
    """

    code: Array
    amount: Array
    worth: Array
    apart: Array
    swaps: Array
    runners: Array
    finalists: Array
    edges: Array


class Finalist(NamedTuple):
    """A mobile, its two gains over the disturbance of third cells, and its weighted rate.

    Where `value` is 0 there is none, and the rest means nothing.
    """

    mobile: Lanes
    weight: Lanes
    own: Lanes
    cross: Lanes
    value: Lanes


def make_picks(cells: int, edges: int, blocks: int, threads: int) -> Picks:
    """Room for a search."""
    code, amount, worth = zeros(3, edges, blocks)
    swaps, runners = zeros(2 * edges, 3, blocks), zeros(cells, len(LEVELS), 3, blocks)
    finalists = zeros(threads, SWAPPING + 2, len(Finalist._fields), blocks)
    apart = np.zeros(edges, np.bool_)
    return Picks(code, amount, worth, apart, swaps, runners, finalists, np.zeros(edges, np.int32))


@inline
def code_of(mobile: Lanes, side: int, action: int) -> Lanes:
    """A mobile, its side and the far cell's action in one number, which float32 holds exactly."""
    return mobile * 8 + (4 * (side & 1) + action)


@inline
def propose(
    offers: Offers, picks: Picks, edge: int, b: Block, value: Lanes, code: Lanes, amount: Lanes
) -> None:
    """Note an allocation where it is the best so far, whose value `offers.gain` holds."""
    wins = value > load(offers.gain, (edge, b))
    store_where(wins, offers.gain, (edge, b), value)
    store_where(wins, picks.code, (edge, b), code)
    store_where(wins, picks.amount, (edge, b), amount)


@inline
def nominate(picks: Picks, thread: int, role: int, b: Block, new: Finalist) -> None:
    """Make a mobile the finalist where it is worth more."""
    rows = picks.finalists
    wins = new.value > load(rows, (thread, role, VALUE, b))
    store_where(wins, rows, (thread, role, MOBILE, b), new.mobile)
    store_where(wins, rows, (thread, role, WEIGHT, b), new.weight)
    store_where(wins, rows, (thread, role, OWN, b), new.own)
    store_where(wins, rows, (thread, role, CROSS, b), new.cross)
    store_where(wins, rows, (thread, role, VALUE, b), new.value)


@inline
def finalist(picks: Picks, thread: int, role: int, b: Block) -> Finalist:
    """The best that has been nominated."""
    rows = picks.finalists
    return Finalist(
        load(rows, (thread, role, MOBILE, b)),
        load(rows, (thread, role, WEIGHT, b)),
        load(rows, (thread, role, OWN, b)),
        load(rows, (thread, role, CROSS, b)),
        load(rows, (thread, role, VALUE, b)),
    )


@kernel
def spell_out(sides: Sides, joint: bool, picks: Picks, matched: Array, offers: Offers) -> None:
    """Fill in the matched offers. With `joint`, a cell that is helped goes on sending."""
    live = picks.edges[: list_live(offers.live, picks.edges)]
    for n, edge in enumerate(live):
        later = live[min(n + 4, len(live) - 1)]
        prefetch_row(picks.code, (later,))
        prefetch_row(picks.amount, (later,))
        for level in range(len(LEVELS)):
            prefetch_row(picks.runners, (sides.cell[2 * later], level, MOBILE))
            prefetch_row(picks.runners, (sides.cell[2 * later + 1], level, MOBILE))
        across(matched.shape[1], _spell, (sides, joint, picks, matched, offers, edge))


@inline
def _spell(
    sides: Sides, joint: bool, picks: Picks, matched: Array, offers: Offers, edge: int, start: Block
) -> None:
    lanes = bits(load(matched, (sides.cell[2 * edge], start)) == edge)
    while lanes:
        b, lanes = block_at(start, lanes), lanes & (lanes - 1)
        code, amount = int(picks.code[edge, b]), picks.amount[edge, b]
        side, action = 2 * edge + (code >> 2 & 1), code & 3
        near, far = np.uint32(sides.cell[side]), np.uint32(sides.cell[side ^ 1])
        offers.partner[near, b], offers.partner[far, b] = far, near
        if code == SWAPPED:
            _spell_swap(picks, offers, side, near, b)
            _spell_swap(picks, offers, side ^ 1, far, b)
            continue
        # Products in place of branches, which could not be predicted.
        helps, holds = action == HELPS, action >= HOLDS
        offers.mobile[near, b], offers.power[near, b] = code >> 3, joint >= helps
        offers.help[near, b] = offers.shared[near, b] = 0
        offers.mobile[far, b] = holds * (int(picks.runners[far, action & 1, MOBILE, b]) + 1) - 1
        offers.power[far, b] = holds * amount
        offers.help[far, b], offers.shared[far, b] = helps, helps * amount


@inline
def _spell_swap(picks: Picks, offers: Offers, side: int, cell: np.uint32, b: int) -> None:
    offers.mobile[cell, b], offers.power[cell, b] = picks.swaps[side, MOBILE, b], 0
    offers.help[cell, b] = picks.swaps[side, HELP, b]
    offers.shared[cell, b] = picks.swaps[side, SHARED, b]
