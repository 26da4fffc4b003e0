"""What each cell does without cooperation: the baseline that every pair must beat.

A cell knows what another is about to send only within its site, or from a message that has come.
Otherwise it reckons with what its mobiles measured in the last frame: see `reckoned_power`.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import (
    Block,
    Lanes,
    across,
    any_of_sixteen,
    bits,
    load,
    prefetch,
    prefetch_row,
    spread,
    spread_at,
    store,
    store_where,
    total,
    where,
)
from cellsim.radio.link_model import RateMap
from cellsim.radio.rate_kernels import quick_rate
from cellsim.scheduling.view import PARTLY_TOLD, UNTOLD, Knowledge, Members


class Alone(NamedTuple):
    """The baseline.

    Attributes:
        expected: [cell, block], the power that it would send without a new pair.
        reckoned: [told or untold, cell, block], the power that other cells take it to send.
        disturbance, rate: [mobile, block], its noise plus interference, and its rate if served.
        unserved: [mobile], its demand that the baseline leaves over.
        mobile, value: [cell, block], who is served or -1, and its weighted rate.
        taken: [cell, block], 1 where the choice of mobile is closed.
        muted: [cell, block], 1 where a cell with data yields to its neighbours. Only prices set
            it, and it stands until they change it.
        spare: [cell], True if some mobile of the cell gets all that it wants.
    """

    reckoned: Array
    expected: Array
    disturbance: Array
    rate: Array
    unserved: Array
    mobile: Array
    value: Array
    taken: Array
    muted: Array
    spare: Array


def make_alone(mobiles: int, cells: int, blocks: int) -> Alone:
    """Room for a baseline."""
    reckoned, (expected, value, taken, muted) = zeros(2, cells, blocks), zeros(4, cells, blocks)
    disturbance, rate = zeros(2, mobiles, blocks)
    unserved, spare = np.zeros(mobiles, np.float32), np.zeros(cells, np.bool_)
    mobile = zeros(cells, blocks, dtype=np.int32)
    return Alone(
        reckoned, expected, disturbance, rate, unserved, mobile, value, taken, muted, spare
    )


@kernel
def expect_busy(
    known: Knowledge, members: Members, by_block: bool, saturated: bool, alone: Alone
) -> None:
    """A cell with any data would send wherever it may. Note also what was measured of it.

    Args:
        by_block: whether other cells count block by block, with their bookings and as measured.
            Otherwise each counts evenly over the band, whatever it does in pairs with others.
        saturated: True with full buffers. A cell that was heard at all then has data for the whole
            band, as it would say if it were asked.
    """
    for cell in range(len(alone.expected)):
        busy = False
        for i in range(members.start[cell], members.start[cell + 1]):
            busy |= known.demand[members.mobiles[i]] > 0
        last = known.measured_load[cell]
        mean = spread(np.float32(last > 0) if saturated else last)
        for b in range(0, alone.expected.shape[1], WIDTH):
            _expect(known, alone, by_block, cell, b, int(busy))
            measured = load(known.measured_power, (cell, b)) if by_block else mean
            store(alone.reckoned, (1, cell, b), measured)


@kernel
def expect_load(known: Knowledge, by_block: bool, alone: Alone) -> bool:
    """Reckon with the share of its blocks that each cell has filled. True if that is news."""
    news = False
    for cell in range(len(alone.expected)):
        allowed = used = reckoned = spread(0)
        for b in range(0, alone.expected.shape[1], WIDTH):
            limit = load(known.limit, (cell, b))
            allowed += limit
            used += where(load(alone.mobile, (cell, b)) >= 0, limit, 0)
            reckoned += where(limit > 0, load(alone.expected, (cell, b)), 0)
        if alone.spare[cell] and total(used) < 0.9 * total(reckoned):
            news, share = True, total(used) / total(allowed)
            for b in range(0, alone.expected.shape[1], WIDTH):
                _expect(known, alone, by_block, cell, b, share)
    return news


@inline
def _expect(
    known: Knowledge, alone: Alone, by_block: bool, cell: int, b: int, share: float
) -> None:
    limit, booked = load(known.limit, (cell, b)), load(known.booked, (cell, b))
    if not by_block:
        limit, booked = where(load(known.partner, (cell, b)) >= 0, 1, limit), spread(0)
    power = where(load(alone.muted, (cell, b)) > 0, 0, limit * share) + booked
    store(alone.expected, (cell, b), power)
    if by_block and known.measured_load[cell] > 0:
        # Where it goes on sending, it is taken to hold back as it did in the last frame.
        goes_on = (power == 1) & (load(known.partner, (cell, b)) < 0)
        power = where(goes_on, load(known.measured_power, (cell, b)), power)
    store(alone.reckoned, (0, cell, b), power)


@kernel
def rate_alone(
    start: int, stop: int, known: Knowledge, members: Members, link: RateMap, alone: Alone
) -> None:
    """Each mobile's disturbance, and its rate if it is served.

    A large network's gains do not fit in the cache. Reading them in the order of memory and
    fetching ahead is twice as fast as going cell by cell.
    """
    for m in range(start, stop):
        alone.unserved[m] = known.demand[m]
        if known.demand[m] > 0:
            across(alone.rate.shape[1], _rate, (known, members, link, alone, m))


@inline
def _rate(
    known: Knowledge, members: Members, link: RateMap, alone: Alone, m: int, b: Block
) -> None:
    signal = load(known.gain, (m, 0, b)) * load(known.limit, (members.links[m, 0], b))
    disturbance, later = spread_at(b, known.noise[m]), min(m + 3, len(known.noise) - 1)
    prefetch(known.gain, (later, 0, b))
    for other in range(1, members.links.shape[1]):
        prefetch(known.gain, (later, other, b))
        disturbance += _interference(known, members, alone, m, other, b)
    store(alone.disturbance, (m, b), disturbance)
    store(alone.rate, (m, b), quick_rate(link, signal * known.field.shape[2] / disturbance))


@kernel
def serve_alone(start: int, stop: int, known: Knowledge, members: Members, alone: Alone) -> None:
    """Give each block to the mobile with the greatest weighted rate that still has data."""
    for cell in range(start, stop):
        for i in range(members.start[min(cell + 2, stop)], members.start[min(cell + 3, stop)]):
            if alone.unserved[members.mobiles[i]] > 0:
                prefetch_row(alone.rate, (members.mobiles[i],))
        for b in range(0, alone.rate.shape[1], WIDTH):
            store(alone.taken, (cell, b), 0)
        fill(known, members, alone, cell)


@inline
def _interference(
    known: Knowledge, members: Members, alone: Alone, m: int, link: int, b: Block
) -> Lanes:
    return load(known.gain, (m, link, b)) * reckoned_power(known, members, alone, m, link, b)


@inline
def reckoned_power(
    known: Knowledge, members: Members, alone: Alone, m: int, link: int, b: Block
) -> Lanes:
    """What a mobile's cell takes the cell of that link to send."""
    other, edge = np.uint32(members.links[m, link]), members.edge[m, link]
    told = known.told[edge]
    power = load(alone.reckoned, (np.uint32(told == UNTOLD), other, b))
    if told == PARTLY_TOLD:
        at = (members.links[m, 0], b)
        partners = load(known.partner, at) == members.links[m, link]
        untold = where(partners, load(known.partner_power, at), load(alone.reckoned, (1, other, b)))
        power = where(load(known.covered, (edge, b)) > 0, power, untold)
    return power


@inline
def disturbance_without(
    known: Knowledge, members: Members, alone: Alone, m: int, left_out: int, b: Block
) -> Lanes:
    """Noise plus the expected interference of all other cells but one link's."""
    result = spread_at(b, known.noise[m])
    for link in range(1, members.links.shape[1]):
        if link != left_out:
            result += _interference(known, members, alone, m, link, b)
    return result


@inline
def undisturbed(
    known: Knowledge, members: Members, alone: Alone, m: int, link: int, b: Block
) -> Lanes:
    """A mobile's disturbance if that link's cell were silent."""
    whole = load(alone.disturbance, (m, b))
    rest = whole - _interference(known, members, alone, m, link, b)
    return mended(known, members, alone, m, link, b, whole, rest)


@inline
def mended(
    known: Knowledge,
    members: Members,
    alone: Alone,
    m: int,
    left_out: int,
    b: Block,
    whole: Lanes,
    rest: Lanes,
) -> Lanes:
    """What a subtraction left of a disturbance, summed anew where it has too few digits."""
    rough = rest < whole * 0.002
    if not bits(rough):
        return rest
    # Whole sixteens are replaced, so that plain and wide lanes give the same result.
    return where(
        any_of_sixteen(rough), disturbance_without(known, members, alone, m, left_out, b), rest
    )


@inline
def is_wanted(members: Members, alone: Alone, side: int) -> bool:
    """True if an edge mobile of this side wants more than the baseline gives it."""
    for i in range(members.side_start[side], members.edge_stop[side]):
        if alone.unserved[members.hearer[i]] > 0:
            return True
    return False


@inline
def edge_is_wanted(members: Members, alone: Alone, edge: int) -> bool:
    """As `is_wanted`, for either side."""
    return is_wanted(members, alone, 2 * edge) or is_wanted(members, alone, 2 * edge + 1)


@inline
def fill(known: Knowledge, members: Members, alone: Alone, cell: int) -> None:
    """Deal out the blocks that are not taken. A mobile with too many keeps only its best."""
    alone.spare[cell] = False
    while True:
        across(alone.rate.shape[1], choose, (known, members, alone, cell))
        sated = _first_sated(members, alone, cell)
        if sated < 0:
            return
        alone.spare[cell] = True
        _keep_best(alone, cell, sated)


@inline
def choose(known: Knowledge, members: Members, alone: Alone, cell: int, b: Block) -> None:
    """Pick the best mobile with demand left on each block of these lanes that is not taken."""
    value, mobile = spread_at(b, 0), spread_at(b, -1)
    for i in range(members.start[cell], members.start[cell + 1]):
        m = members.mobiles[i]
        if alone.unserved[m] > 0:
            offer = load(alone.rate, (m, b)) * known.weight[m]
            mobile = where(offer > value, m, mobile)
            value = where(offer > value, offer, value)
    free = load(alone.taken, (cell, b)) == 0
    store_where(free, alone.mobile, (cell, b), mobile)
    store_where(free, alone.value, (cell, b), value)


@inline
def _first_sated(members: Members, alone: Alone, cell: int) -> int:
    for i in range(members.start[cell], members.start[cell + 1]):
        m = members.mobiles[i]
        if 0 < alone.unserved[m] < np.inf:
            dealt = spread(0)
            for b in range(0, alone.rate.shape[1], WIDTH):
                mine = (load(alone.mobile, (cell, b)) == m) & (load(alone.taken, (cell, b)) == 0)
                dealt += where(mine, load(alone.rate, (m, b)), 0)
            if total(dealt) >= alone.unserved[m]:
                return m
    return -1


@inline
def _keep_best(alone: Alone, cell: int, m: int) -> None:
    width = alone.rate.shape[1]
    # Without fading all blocks tie, and cells that began at the same block would always collide.
    offset = cell * 29 % width
    while alone.unserved[m] > 0:
        best, most = -1, 0.0
        for step in range(width):
            b = step + offset - width * (step + offset >= width)
            if alone.mobile[cell, b] == m and not alone.taken[cell, b] and alone.rate[m, b] > most:
                best, most = b, alone.rate[m, b]
        if best < 0:
            break
        alone.taken[cell, best] = 1
        alone.unserved[m] -= most
    alone.unserved[m] = 0
