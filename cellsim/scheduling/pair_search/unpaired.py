"""The baseline of two cells that have scheduled on what they measured of each other.

What they measured may be the silence that an earlier pair of theirs agreed on. Their reports show
what both would send without a pair, and a new pair has to beat that.
"""

from cellsim.compiled.arrays import WIDTH
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Lanes, bits, load, maximum, spread, store, where
from cellsim.radio.link_model import RateMap
from cellsim.radio.rate_kernels import quick_rate
from cellsim.scheduling.offers import is_open
from cellsim.scheduling.pair_search.candidates import Picks
from cellsim.scheduling.single_cell import Alone, edge_is_wanted, undisturbed
from cellsim.scheduling.view import UNTOLD, Knowledge, Members, Sides


@kernel
def value_apart(
    known: Knowledge,
    members: Members,
    sides: Sides,
    link: RateMap,
    alone: Alone,
    by_block: bool,
    picks: Picks,
) -> None:
    """Fill in `picks.worth`, for the untold edges or with `by_block` for all."""
    worth = picks.worth
    for edge in range(len(worth)):
        picks.apart[edge] = (
            (by_block or known.told[edge] == UNTOLD)
            and edge_is_wanted(members, alone, edge)
            and is_open(known, edge)
        )
        for b in range(0, worth.shape[1] if picks.apart[edge] else 0, WIDTH):
            value = spread(0)
            for side in range(2 * edge, 2 * edge + 2):
                value += _value(known, members, sides, link, alone, side, b)
            store(worth, (edge, b), value)


@inline
def _value(
    known: Knowledge, members: Members, sides: Sides, link: RateMap, alone: Alone, side: int, b: int
) -> Lanes:
    """A cell's best weighted rate, with the cell across at its reported power."""
    cell, power = sides.cell[side], load(alone.expected, (sides.cell[side ^ 1], b))
    served, limit = load(alone.mobile, (cell, b)), load(known.limit, (cell, b))
    unaffected, best = load(alone.value, (cell, b)), spread(0)
    untold = int(known.told[side >> 1] == UNTOLD)
    mistaken = (load(alone.reckoned, (untold, sides.cell[side ^ 1], b)) != power) & (served >= 0)
    if not bits(mistaken):
        return unaffected
    for i in range(members.side_start[side], members.side_start[side + 1]):
        m, heard = members.hearer[i], members.hearer_link[i]
        if known.demand[m] > 0:
            disturbance = undisturbed(known, members, alone, m, heard, b)
            disturbance += load(known.gain, (m, heard, b)) * power
            rate = quick_rate(link, load(known.gain, (m, 0, b)) * limit / disturbance)
            eligible = served >= 0 if alone.unserved[m] > 0 else served == m
            best = maximum(where(eligible, rate * known.weight[m], 0), best)
            unaffected = where(served == m, 0, unaffected)
    return where(mistaken, maximum(best, unaffected), load(alone.value, (cell, b)))
