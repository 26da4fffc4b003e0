"""What two cells get without a pair, where they have scheduled on measurements of each other.

What they measured may be the silence that an earlier pair of theirs agreed on. Their reports show
what both would send without a pair, and a new pair has to beat that.
"""

from cellsim.compiled.arrays import WIDTH
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Lanes, bits, load, maximum, spread, store, where
from cellsim.radio.rate_kernels import quick_rate
from cellsim.scheduling.frame_arrays import UNTOLD
from cellsim.scheduling.index_ranges import neighbour_rows
from cellsim.scheduling.interference import if_silent
from cellsim.scheduling.offers import edge_is_wanted, is_open
from cellsim.scheduling.pair_search.candidates import Candidates
from cellsim.scheduling.state import FrameState


@inline
def _value(state: FrameState, r: int, b: int) -> Lanes:
    """A cell's best weighted rate, with the neighbour at its reported power."""
    known, members, relations, rate_map, baseline = state
    cell, neighbour = relations.cell[r], relations.cell[r ^ 1]
    served, limit = load(baseline.mobile, (cell, b)), load(known.limit, (cell, b))
    unaffected, best = load(baseline.value, (cell, b)), spread(0)
    untold, power = int(known.told[r >> 1] == UNTOLD), load(baseline.power, (neighbour, b))
    mistaken = (load(baseline.assumed_power, (untold, neighbour, b)) != power) & (served >= 0)
    if not bits(mistaken):
        return unaffected
    for i in neighbour_rows(members, r):
        m, link = members.neighbour_mobiles[i], members.neighbour_links[i]
        if known.demand[m] > 0:
            ipn = if_silent(state, m, link, b) + load(known.gain, (m, link, b)) * power
            rate = quick_rate(rate_map, load(known.gain, (m, 0, b)) * limit / ipn)
            eligible = served >= 0 if baseline.unserved[m] > 0 else served == m
            best = maximum(where(eligible, rate * known.weight[m], 0), best)
            unaffected = where(served == m, 0, unaffected)
    return where(mistaken, maximum(best, unaffected), load(baseline.value, (cell, b)))


@kernel
def revalue_unpaired(state: FrameState, by_block: bool, found: Candidates) -> None:
    """Fill in `found.unpaired`, for the untold edges or with `by_block` for all."""
    for edge in range(len(found.unpaired)):
        found.revalued[edge] = (
            (by_block or state.known.told[edge] == UNTOLD)
            and edge_is_wanted(state.members, state.baseline, edge)
            and is_open(state.known, edge)
        )
        for b in range(0, found.unpaired.shape[1] if found.revalued[edge] else 0, WIDTH):
            value = spread(0)
            for r in range(2 * edge, 2 * edge + 2):
                value += _value(state, r, b)
            store(found.unpaired, (edge, b), value)
