"""A cell's price on a block: the weighted rate that other cells' mobiles lose if it sends."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import (
    Block,
    Lanes,
    across,
    bits,
    load,
    maximum,
    prefetch,
    spread_at,
    store,
    store_where,
    where,
)
from cellsim.radio.link_model import RateMap
from cellsim.radio.rate_kernels import quick_rate
from cellsim.scheduling.offers import is_open
from cellsim.scheduling.plan import PlanArrays
from cellsim.scheduling.single_cell import Alone, choose, mended, undisturbed
from cellsim.scheduling.view import TOLD, UNTOLD, Knowledge, Members, Sides, View

MUTING_CREDIT = 0.6
"""The share of its price that a cell's silence earns. The price overstates what silence brings: a
neighbour could give the block to another mobile, or ask only for less power."""
_AHEAD = 8
"""How many victims ahead their gains are fetched."""


class Prices(NamedTuple):
    """In weighted rate.

    Attributes:
        received: [side, block], the loss that the cell across has told earlier, over a slow route.
        outside: [cell, block], the sum of those that are in force and not outdated by fresh ones.
        whole: [cell, block], that and the loss of all neighbours that tell it at once.
        loss: [side, block], after `quote` the present loss of the cell across, on open edges.
        side: [side, block], after `quote` the known loss of all neighbours but the cell across.
        change: [block], working space.
        open: [edge], True if any of its blocks is.
        start, victims: from `start[cell]` on, rows of that cell's side, a mobile across it that
            wants more, and the link on which the mobile hears the cell.
    """

    received: Array
    outside: Array
    whole: Array
    loss: Array
    side: Array
    change: Array
    open: Array
    start: Array
    victims: Array


def make_prices(view: View, received: Array | None = None) -> Prices:
    """Prices of zero. Two sets may share what is `received`."""
    edges, blocks = len(view.edges), view.blocks
    outside, whole = zeros(2, view.cells, blocks)
    lists = (np.zeros(view.cells + 1, np.int32), np.zeros((view.links.size + 1, 3), np.int32))
    return Prices(
        zeros(2 * edges, blocks) if received is None else received,
        outside,
        whole,
        zeros(2 * edges, blocks),
        zeros(2 * edges, blocks),
        zeros(blocks),
        np.zeros(edges, np.bool_),
        *lists,
    )


@kernel
def list_victims(
    known: Knowledge, members: Members, sides: Sides, alone: Alone, prices: Prices
) -> None:
    """Find whom each cell disturbs across open edges. Call it first, after each baseline."""
    for edge in range(len(prices.open)):
        prices.open[edge] = is_open(known, edge)
    count = 0
    for cell in range(len(alone.value)):
        for i in range(sides.start[cell], sides.start[cell + 1]):
            side = sides.of_cell[i]
            if not prices.open[side >> 1]:
                continue
            for j in range(members.side_start[side ^ 1], members.side_start[(side ^ 1) + 1]):
                prices.victims[count, 0], prices.victims[count, 1] = side, members.hearer[j]
                prices.victims[count, 2] = members.hearer_link[j]
                count += alone.unserved[members.hearer[j]] > 0
        prices.start[cell + 1] = count


@kernel
def sum_received(known: Knowledge, sides: Sides, in_force: Array, prices: Prices) -> None:
    """Add up `outside` from the sides [side] whose received price is in force."""
    prices.outside[:] = 0
    for side in range(len(in_force)):
        old = in_force[side] and not (prices.open[side >> 1] and _at_once(known, side))
        for b in range(0, prices.outside.shape[1] if old else 0, WIDTH):
            at = (sides.cell[side], b)
            store(prices.outside, at, load(prices.outside, at) + load(prices.received, (side, b)))


@inline
def _at_once(known: Knowledge, side: int) -> bool:
    """Of an open edge: True if what its cells tell each other arrives within the frame."""
    return known.told[side >> 1] != UNTOLD


@kernel
def take_turns(
    known: Knowledge, members: Members, sides: Sides, link: RateMap, alone: Alone, prices: Prices
) -> None:
    """Each cell in turn sends only where its best mobile is worth its price.

    Neighbours that tell it at once show it what they last chose, in this frame or the one before,
    so two such cells never both yield to each other.
    """
    for cell in range(len(alone.value)):
        yields = _busy(members, alone, cell) and not alone.spare[cell]
        for b in range(0, alone.value.shape[1], WIDTH):
            store(alone.muted, (cell, b), load(alone.muted, (cell, b)) * int(yields))
            _silence(alone, cell, b)
    for cell in range(len(alone.value)):
        if alone.spare[cell] or not _busy(members, alone, cell):
            continue
        _price(known, members, link, alone, prices, cell, False)
        _renew(known, members, link, alone, cell)
        changed = False
        for b in range(0, alone.value.shape[1], WIDTH):
            choose(known, members, alone, cell, b)
            value, limit = load(alone.value, (cell, b)), load(known.limit, (cell, b))
            price = load(prices.whole, (cell, b)) * MUTING_CREDIT
            muted = (value > 0) & (value < price) & (limit >= 1)
            power = where(muted, 0, limit + load(known.booked, (cell, b)))
            turns = power != load(alone.expected, (cell, b))
            changed |= bits(turns) != 0
            store(prices.change, (b,), where(turns, power - load(alone.reckoned, (0, cell, b)), 0))
            store_where(turns, alone.reckoned, (0, cell, b), power)
            store(alone.muted, (cell, b), where(muted, 1, 0))
            store(alone.expected, (cell, b), power)
            _silence(alone, cell, b)
        if changed:
            _tell_neighbours(known, members, alone, prices, cell)


@kernel
def quote(
    known: Knowledge, members: Members, sides: Sides, link: RateMap, alone: Alone, prices: Prices
) -> None:
    """Bring the baseline up to date with the muting, and work out every cell's prices."""
    width = alone.value.shape[1]
    for cell in range(len(alone.value)):
        if alone.spare[cell] or not _busy(members, alone, cell):
            continue
        _renew(known, members, link, alone, cell)
        for b in range(0, width, WIDTH):
            choose(known, members, alone, cell, b)
            _silence(alone, cell, b)
    for cell in range(len(alone.value)):
        for i in range(sides.start[cell], sides.start[cell + 1]):
            for b in range(0, width if prices.open[sides.of_cell[i] >> 1] else 0, WIDTH):
                store(prices.loss, (sides.of_cell[i], b), 0)
        _price(known, members, link, alone, prices, cell, True)
        for i in range(sides.start[cell], sides.start[cell + 1]):
            side = sides.of_cell[i]
            across_side = prices.loss if _at_once(known, side) else prices.received
            for b in range(0, width if prices.open[side >> 1] else 0, WIDTH):
                others = load(prices.whole, (cell, b)) - load(across_side, (side, b))
                store(prices.side, (side, b), maximum(others, 0))


@kernel
def mark_muted(alone: Alone, plan: PlanArrays) -> None:
    """A muted cell that has found no partner stays silent, for all its neighbours."""
    for cell in range(len(plan.power)):
        for b in range(0, plan.power.shape[1], WIDTH):
            partner = load(plan.partner, (cell, b))
            silent = (load(alone.muted, (cell, b)) > 0) & (partner < 0)
            store(plan.partner, (cell, b), where(silent, cell, partner))


@inline
def _silence(alone: Alone, cell: int, b: int) -> None:
    muted = load(alone.muted, (cell, b)) > 0
    store_where(muted, alone.mobile, (cell, b), -1)
    store_where(muted, alone.value, (cell, b), 0)


@inline
def _busy(members: Members, alone: Alone, cell: int) -> bool:
    busy = False
    for i in range(members.start[cell], members.start[cell + 1]):
        busy |= alone.unserved[members.mobiles[i]] > 0
    return busy


@inline
def _renew(known: Knowledge, members: Members, link: RateMap, alone: Alone, cell: int) -> None:
    for i in range(members.start[cell], members.start[cell + 1]):
        m = members.mobiles[i]
        for b in range(0, alone.rate.shape[1] if alone.unserved[m] > 0 else 0, WIDTH):
            signal = _signal(known, m, cell, b)
            store(alone.rate, (m, b), quick_rate(link, signal / load(alone.disturbance, (m, b))))


@inline
def _price(
    known: Knowledge,
    members: Members,
    link: RateMap,
    alone: Alone,
    prices: Prices,
    cell: int,
    by_side: bool,
) -> None:
    width = alone.value.shape[1]
    for b in range(0, width, WIDTH):
        store(prices.whole, (cell, b), load(prices.outside, (cell, b)))
    first, stop = prices.start[cell], prices.start[cell + 1]
    for i in range(first, stop):
        side = prices.victims[i, 0]
        if i + 1 == stop or prices.victims[i + 1, 0] != side:
            arguments = (known, members, link, alone, prices, cell, first, i + 1, by_side)
            if by_side or _at_once(known, side):
                across(width, _price_side, arguments)
            first = i + 1


@inline
def _price_side(
    known: Knowledge,
    members: Members,
    link: RateMap,
    alone: Alone,
    prices: Prices,
    cell: int,
    first: int,
    stop: int,
    by_side: bool,
    b: Block,
) -> None:
    """Add the loss of the victims across one side. Each block serves one of them at most."""
    side, home = prices.victims[first, 0], members.links[prices.victims[first, 1], 0]
    served = where(load(known.open, (side >> 1, b)) > 0, load(alone.mobile, (home, b)), -1)
    weight = signal = cross = spread_at(b, 0)
    calm, last = spread_at(b, 1), prices.start[-1] - 1
    for i in range(first, stop):
        later = min(i + _AHEAD, last)
        prefetch(known.gain, (prices.victims[later, 1], prices.victims[later, 2], b))
        m, heard = prices.victims[i, 1], prices.victims[i, 2]
        mine = served == m
        if bits(mine):
            calm = where(mine, undisturbed(known, members, alone, m, heard, b), calm)
            cross = where(mine, load(known.gain, (m, heard, b)), cross)
            signal = where(mine, _signal(known, m, home, b), signal)
            weight = where(mine, known.weight[m], weight)
    if not bits(weight > 0):
        return
    loss = (quick_rate(link, signal / calm) - quick_rate(link, signal / (calm + cross))) * weight
    if _at_once(known, side):
        store(prices.whole, (cell, b), load(prices.whole, (cell, b)) + loss)
    if by_side:
        store(prices.loss, (side, b), loss)


@inline
def _signal(known: Knowledge, m: int, cell: int, b: Block) -> Lanes:
    return load(known.gain, (m, 0, b)) * load(known.limit, (cell, b)) * known.field.shape[2]


@inline
def _tell_neighbours(
    known: Knowledge, members: Members, alone: Alone, prices: Prices, cell: int
) -> None:
    for i in range(prices.start[cell], prices.start[cell + 1]):
        if _at_once(known, prices.victims[i, 0]):
            across(alone.value.shape[1], _tell, (known, members, alone, prices, i))


@inline
def _tell(
    known: Knowledge, members: Members, alone: Alone, prices: Prices, i: int, b: Block
) -> None:
    side, m, heard = prices.victims[i, 0], prices.victims[i, 1], prices.victims[i, 2]
    change = load(prices.change, (b,))
    if known.told[members.edge[m, heard]] != TOLD:
        change *= load(known.open, (side >> 1, b))
    before = load(alone.disturbance, (m, b))
    after = before + load(known.gain, (m, heard, b)) * change
    store(alone.disturbance, (m, b), mended(known, members, alone, m, 0, b, before, after))
