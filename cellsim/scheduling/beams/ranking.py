"""What each edge would gain, by closed forms.

Each cell-edge mobile of one cell is tried with the mobile that the other cell has scheduled.
"""

from typing import NamedTuple

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import (
    Lanes,
    bits,
    load,
    maximum,
    minimum,
    prefetch,
    spread,
    store,
    store_rows,
    store_where,
    where,
)
from cellsim.radio.channel import prefetch_channel
from cellsim.radio.rate_kernels import quick_rate
from cellsim.scheduling.beams.coherent import estimate_coherent
from cellsim.scheduling.beams.options import NULLED, Options
from cellsim.scheduling.beams.pair_lanes import (
    CELL_EDGE,
    OWN,
    Cell,
    Cosine,
    PowerLimits,
    Ue,
    copy_channel,
    cosine,
    index,
    load_ue,
    squared,
)
from cellsim.scheduling.beams.scheduled_mobiles import Scheduled, ue_of
from cellsim.scheduling.beams.streams import possible, side_of, starting_point, worth
from cellsim.scheduling.frame_arrays import Knowledge, Members
from cellsim.scheduling.index_ranges import cell_edge_rows, neighbour_rows
from cellsim.scheduling.offers import Offers, edge_is_wanted, is_open
from cellsim.scheduling.state import FrameState
from cellsim.scheduling.terms import RANKING_ERROR, Terms


class Inputs(NamedTuple):
    """All that the ranking reads."""

    state: FrameState
    terms: Terms
    options: Options
    scheduled: Scheduled
    limits: PowerLimits


class Ranking(NamedTuple):
    """The ranking's findings.

    Attributes:
        best: [relation, part of a `Ue`, block], the mobiles of each edge's best pair.
        unpaired: [edge, block], what the pair must beat: the scheduled mobiles on matched beams.
        scheduled, h: working space: an edge's two scheduled mobiles, and their channels from the
            neighbour. Each thread uses the rows of its first edge.
    """

    best: Array
    unpaired: Array
    scheduled: Array
    h: Array


@kernel
def rank_edges(start: int, stop: int, inputs: Inputs, ranking: Ranking, offers: Offers) -> None:
    """Fill in the gains of a range of edges."""
    known, members, relations, _, baseline = inputs.state
    row, width = 2 * start, offers.gain.shape[1]
    for edge in range(start, stop):
        offers.live[edge] = False
        if not (edge_is_wanted(members, baseline, edge) and is_open(known, edge)):
            continue
        for b in range(0, width, WIDTH):
            store(offers.gain, (edge, b), -1e30)
            store(ranking.unpaired, (edge, b), 0)
        for r in range(2 * edge, 2 * edge + 2 if len(known.h) else 0):
            _prefetch(known, members, inputs.scheduled.mobile, relations.cell[r], r)
        for end in range(2):
            _gather_scheduled(inputs, ranking, 2 * edge + end, row + end)
        for end in range(2):
            _try_mobiles(inputs, ranking, 2 * edge + end, row + end, offers.gain)
        for b in range(0, width, WIDTH):
            gain = _gain(inputs.options, ranking, edge, b, row, load(offers.gain, (edge, b)))
            gain = where(load(known.open, (edge, b)) > 0, gain, 0)
            store(offers.gain, (edge, b), gain)
            offers.live[edge] |= bits(gain > 0) != 0


@inline
def _try_mobiles(inputs: Inputs, ranking: Ranking, r: int, row: int, best: Array) -> None:
    """Add this cell's scheduled mobile to `unpaired`, and try each of its cell-edge mobiles."""
    state, terms, options, scheduled, limits = inputs
    known, members, relations, _, baseline = state
    edge, near, far = r >> 1, index(relations.cell[r]), index(relations.cell[r ^ 1])
    for b in range(0, best.shape[1], WIDTH):
        ue, power = load_ue(ranking.scheduled, row, b), load(scheduled.power, (near, b))
        cos2 = squared(cosine(ranking.h, row, OWN, scheduled.h, far, OWN, b))
        leak = ue.cross * cos2 * load(scheduled.power, (far, b))
        sinr = minimum(ue.own * options.efficiency * power / (1 + leak), ue.ceiling)
        value = ue.weight * quick_rate(options.rate_map, sinr)
        value -= _cell(terms, limits, near, r, b).price * power
        store(ranking.unpaired, (edge, b), load(ranking.unpaired, (edge, b)) + value)
    for i in cell_edge_rows(members, r):
        m, link = index(members.neighbour_mobiles[i]), index(members.neighbour_links[i])
        for b in range(0, best.shape[1] if baseline.unserved[m] > 0 else 0, WIDTH):
            ue, theirs = ue_of(state, options, m, link, b), load_ue(ranking.scheduled, row ^ 1, b)
            cell, other = _cell(terms, limits, near, r, b), _cell(terms, limits, far, r ^ 1, b)
            cos = cosine(ranking.h, row ^ 1, OWN, known.h, m, OWN, b)
            far_cos = cosine(known.h, m, link, scheduled.h, far, OWN, b)
            if options.in_phase:
                value = estimate_coherent(options, ue, theirs, cell, other, cos, far_cos)
            else:
                value = _estimate(options, ue, theirs, cell, other, cos, far_cos)
            wins = value > load(best, (edge, b))
            if bits(wins):
                store(best, (edge, b), maximum(value, load(best, (edge, b))))
                store_rows(ranking.best, r, b, wins, ue)
                store_rows(ranking.best, r ^ 1, b, wins, theirs)


@inline
def _estimate(
    options: Options, one: Ue, two: Ue, cell: Cell, other: Cell, cos: Cosine, far_cos: Cosine
) -> Lanes:
    near = side_of(options, one, two, cell, squared(cos))
    far = side_of(options, two, one, other, squared(far_cos))
    best = spread(-1e30)
    for i in range(options.ranked):
        pattern = options.patterns[i]
        if bits(possible(near, far, pattern)):
            mine, theirs = starting_point(options, near, far, pattern)
            value = worth(options, near, mine, theirs)[0] + worth(options, far, theirs, mine)[0]
            best = maximum(value, best)
    return best


@inline
def _gain(options: Options, ranking: Ranking, edge: int, b: int, row: int, best: Lanes) -> Lanes:
    unpaired, ues = load(ranking.unpaired, (edge, b)), ranking.scheduled
    if options.beams == NULLED:
        # Two scheduled cell-edge mobiles are the paper's pair: zero forcing nulls at any cost.
        facing = load(ues, (row, CELL_EDGE, b)) * load(ues, (row + 1, CELL_EDGE, b))
        unpaired = where(facing > 0, minimum(unpaired, best * 0.99 - 1e-12), unpaired)
        store(ranking.unpaired, (edge, b), unpaired)
    margin = maximum(unpaired, 0) * RANKING_ERROR
    # A pair that may yet gain by refining gets the cells that no other pair wants.
    hope = margin + 1e-12 if options.iterates or options.in_phase else spread(0)
    return where(best - unpaired > margin, best - unpaired, where(best > -1e30, hope, 0))


@inline
def _cell(terms: Terms, limits: PowerLimits, cell: int, r: int, b: int) -> Cell:
    price = load(limits.price, (cell, b))
    if len(terms.interference_price):
        price += load(terms.interference_price, (r, b))
    link_price, grant_cost = spread(terms.link_price[r]), spread(terms.grant_cost[r])
    return Cell(load(limits.cap, (cell, b)), price, link_price, grant_cost, spread(1))


@inline
def _gather_scheduled(inputs: Inputs, ranking: Ranking, r: int, row: int) -> None:
    """Gather a cell's scheduled mobiles with their channels from the neighbour."""
    state, _, options, scheduled, _ = inputs
    members, cell, width = state.members, index(state.relations.cell[r]), scheduled.power.shape[1]
    for b in range(0, width, WIDTH):
        store_rows(ranking.scheduled, row, b, spread(0) == 0, load_ue(scheduled.ue, cell, b))
        for a in range(ranking.h.shape[2] if len(ranking.h) else 0):
            store(ranking.h, (row, 0, a, 0, b), 0)
            store(ranking.h, (row, 0, a, 1, b), 0)
    for i in neighbour_rows(members, r):
        m, link = index(members.neighbour_mobiles[i]), index(members.neighbour_links[i])
        for b in range(0, width, WIDTH):
            mine = load(scheduled.mobile, (cell, b)) == m
            if bits(mine):
                store_rows(ranking.scheduled, row, b, mine, ue_of(state, options, m, link, b))
                if i >= members.cell_edge_stop[r]:
                    store_where(mine, ranking.scheduled, (row, CELL_EDGE, b), 0)
                copy_channel(state.known.h, m, link, mine, ranking.h, row, b)


@inline
def _prefetch(known: Knowledge, members: Members, mobile: Array, cell: int, r: int) -> None:
    for i in neighbour_rows(members, r):
        m, link = index(members.neighbour_mobiles[i]), index(members.neighbour_links[i])
        for b in range(0, mobile.shape[1], WIDTH):
            if i < members.cell_edge_stop[r]:
                prefetch_channel(known.h, m, OWN, b)
            if i < members.cell_edge_stop[r] or bits(load(mobile, (cell, b)) == m):
                prefetch_channel(known.h, m, link, b)
                prefetch(known.gain, (m, link, b))
