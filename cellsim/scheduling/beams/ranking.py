"""What each edge would gain, by closed forms: an edge mobile of one cell with the other's lead."""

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
    store_where,
    where,
)
from cellsim.radio.channel import request_channel
from cellsim.radio.rate_kernels import quick_rate
from cellsim.scheduling.beams.coherent import guess_in_phase
from cellsim.scheduling.beams.options import NULLED, Options
from cellsim.scheduling.beams.pair_lanes import (
    EDGE,
    OWN,
    Cell,
    Cosine,
    Party,
    Tariff,
    copy_channel,
    cosine,
    index,
    load_party,
    squared,
    store_rows,
)
from cellsim.scheduling.beams.scheduled_mobiles import Leads, party_of
from cellsim.scheduling.beams.streams import opening, possible, side_of, worth
from cellsim.scheduling.offers import Offers, is_open
from cellsim.scheduling.single_cell import Alone, edge_is_wanted
from cellsim.scheduling.terms import NOISE, Terms
from cellsim.scheduling.view import Knowledge, Members, Sides


class Drafts(NamedTuple):
    """The ranking's findings.

    Attributes:
        party: [side, field, block], the mobiles of each edge's best pair.
        bar: [edge, block], what the pair must beat: the two leads on their matched beams.
        lead, field: working space: an edge's two leads, and their channels from across.
            Each thread uses the rows of its first edge.
    """

    party: Array
    bar: Array
    lead: Array
    field: Array


class Facts(NamedTuple):
    """All that the ranking reads."""

    known: Knowledge
    members: Members
    sides: Sides
    terms: Terms
    alone: Alone
    leads: Leads
    tariff: Tariff


@kernel
def rank(
    start: int, stop: int, facts: Facts, options: Options, drafts: Drafts, offers: Offers
) -> None:
    """Fill in the gains of a range of edges."""
    row, width = 2 * start, offers.gain.shape[1]
    for edge in range(start, stop):
        offers.live[edge] = False
        if not (edge_is_wanted(facts.members, facts.alone, edge) and is_open(facts.known, edge)):
            continue
        for b in range(0, width, WIDTH):
            store(offers.gain, (edge, b), -1e30)
            store(drafts.bar, (edge, b), 0)
        if len(facts.known.field):
            for side in range(2 * edge, 2 * edge + 2):
                cell = facts.sides.cell[side]
                _request(facts.known, facts.members, facts.leads.mobile, cell, side)
        for end in range(2):
            _face_lead(facts, options, drafts, 2 * edge + end, row + end)
        for end in range(2):
            _try_side(facts, options, drafts, 2 * edge + end, row + end, offers.gain)
        for b in range(0, width, WIDTH):
            gain = _gain(options, drafts, edge, b, row, load(offers.gain, (edge, b)))
            gain = where(load(facts.known.open, (edge, b)) > 0, gain, 0)
            store(offers.gain, (edge, b), gain)
            offers.live[edge] |= bits(gain > 0) != 0


@inline
def _request(known: Knowledge, members: Members, leads: Array, cell: int, side: int) -> None:
    for i in range(members.side_start[side], members.side_start[side + 1]):
        m, link = index(members.hearer[i]), index(members.hearer_link[i])
        for b in range(0, leads.shape[1], WIDTH):
            if i < members.edge_stop[side]:
                request_channel(known.field, m, OWN, b)
            if i < members.edge_stop[side] or bits(load(leads, (cell, b)) == m):
                request_channel(known.field, m, link, b)
                prefetch(known.gain, (m, link, b))


@inline
def _gain(options: Options, drafts: Drafts, edge: int, b: int, row: int, best: Lanes) -> Lanes:
    bar = load(drafts.bar, (edge, b))
    if options.beams == NULLED:
        # Two leads at the edge are the paper's pair, which zero forcing nulls at any cost.
        facing = load(drafts.lead, (row, EDGE, b)) * load(drafts.lead, (row + 1, EDGE, b))
        bar = where(facing > 0, minimum(bar, best * 0.99 - 1e-12), bar)
        store(drafts.bar, (edge, b), bar)
    margin = maximum(bar, 0) * NOISE
    # A pair that may yet gain by refining gets the cells that no other pair wants.
    hope = margin + 1e-12 if options.climbs or options.in_phase else spread(0)
    return where(best - bar > margin, best - bar, where(best > -1e30, hope, 0))


@inline
def _cell(terms: Terms, tariff: Tariff, cell: int, side: int, b: int) -> Cell:
    price = load(tariff.price, (cell, b))
    if len(terms.price):
        price += load(terms.price, (side, b))
    toll, binding = spread(terms.toll[side]), spread(terms.binding[side])
    return Cell(load(tariff.cap, (cell, b)), price, toll, binding, spread(1))


@inline
def _face_lead(facts: Facts, options: Options, drafts: Drafts, side: int, row: int) -> None:
    """Gather a cell's leads with their channels from the cell across."""
    known, members, sides, _, alone, leads, _ = facts
    cell, width = index(sides.cell[side]), leads.mobile.shape[1]
    for b in range(0, width, WIDTH):
        store_rows(drafts.lead, row, b, spread(0) == 0, load_party(leads.party, cell, b))
        for a in range(drafts.field.shape[2] if len(drafts.field) else 0):
            store(drafts.field, (row, 0, a, 0, b), 0)
            store(drafts.field, (row, 0, a, 1, b), 0)
    for i in range(members.side_start[side], members.side_start[side + 1]):
        m, link = index(members.hearer[i]), index(members.hearer_link[i])
        for b in range(0, width, WIDTH):
            mine = load(leads.mobile, (cell, b)) == m
            if bits(mine):
                party = party_of(known, members, options, alone, m, link, b)
                store_rows(drafts.lead, row, b, mine, party)
                if i >= members.edge_stop[side]:
                    store_where(mine, drafts.lead, (row, EDGE, b), 0)
                copy_channel(known.field, m, link, mine, drafts.field, row, b)


@inline
def _try_side(
    facts: Facts, options: Options, drafts: Drafts, side: int, row: int, best: Array
) -> None:
    """Add this side's lead to the bar, and try each of its edge mobiles with the other lead."""
    known, members, sides, terms, alone, leads, tariff = facts
    edge, near, far = side >> 1, index(sides.cell[side]), index(sides.cell[side ^ 1])
    for b in range(0, best.shape[1], WIDTH):
        lead, power = load_party(drafts.lead, row, b), load(leads.power, (near, b))
        cos2 = squared(cosine(drafts.field, row, OWN, leads.field, far, OWN, b))
        leak = lead.cross * cos2 * load(leads.power, (far, b))
        sinr = minimum(lead.own * options.efficiency * power / (1 + leak), lead.ceiling)
        value = lead.weight * quick_rate(options.link, sinr)
        value -= _cell(terms, tariff, near, side, b).price * power
        store(drafts.bar, (edge, b), load(drafts.bar, (edge, b)) + value)
    for i in range(members.side_start[side], members.edge_stop[side]):
        m, link = index(members.hearer[i]), index(members.hearer_link[i])
        for b in range(0, best.shape[1] if alone.unserved[m] > 0 else 0, WIDTH):
            party = party_of(known, members, options, alone, m, link, b)
            lead = load_party(drafts.lead, row ^ 1, b)
            cell, other = (
                _cell(terms, tariff, near, side, b),
                _cell(terms, tariff, far, side ^ 1, b),
            )
            cos = cosine(drafts.field, row ^ 1, OWN, known.field, m, OWN, b)
            far_cos = cosine(known.field, m, link, leads.field, far, OWN, b)
            if options.in_phase:
                value = guess_in_phase(options, party, lead, cell, other, cos, far_cos)
            else:
                value = _guess(options, party, lead, cell, other, cos, far_cos)
            wins = value > load(best, (edge, b))
            if bits(wins):
                store(best, (edge, b), maximum(value, load(best, (edge, b))))
                store_rows(drafts.party, side, b, wins, party)
                store_rows(drafts.party, side ^ 1, b, wins, lead)


@inline
def _guess(
    options: Options,
    party: Party,
    lead: Party,
    near_cell: Cell,
    far_cell: Cell,
    near_cos: Cosine,
    far_cos: Cosine,
) -> Lanes:
    near = side_of(options, party, lead, near_cell, squared(near_cos))
    far = side_of(options, lead, party, far_cell, squared(far_cos))
    best = spread(-1e30)
    for i in range(options.ranked):
        pattern = options.patterns[i]
        if bits(possible(near, far, pattern)):
            mine, theirs = opening(options, near, far, pattern)
            value = worth(options, near, mine, theirs)[0] + worth(options, far, theirs, mine)[0]
            best = maximum(value, best)
    return best
