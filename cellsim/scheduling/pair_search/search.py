"""What each edge of the cell graph gains on each block: its best allocation, less its baseline.

All cell-edge mobiles are tried at the `corners`. Only the best per corner get the
`stationary_points`, each with the mobiles that the other cell would serve at lower powers.
"""

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Block, Lanes, across, bits, load, spread_at, store, where
from cellsim.compiled.matrices import thread_of
from cellsim.scheduling.allow import Allow
from cellsim.scheduling.frame_arrays import Members
from cellsim.scheduling.index_ranges import cell_edge_rows
from cellsim.scheduling.offers import Offers, edge_is_wanted, is_open, relation_is_wanted
from cellsim.scheduling.pair_search.candidates import (
    FOR_MUTING,
    FOR_SWAP,
    VALUE,
    Candidates,
    Search,
    decode_matched,
    make_candidates,
)
from cellsim.scheduling.pair_search.corners import try_corners
from cellsim.scheduling.pair_search.prefetching import (
    prefetch_later_edges,
    prefetch_neighbour_mobiles,
)
from cellsim.scheduling.pair_search.stationary_points import choose_at_low_power, try_holding_back
from cellsim.scheduling.pair_search.swaps import try_swaps
from cellsim.scheduling.pair_search.unpaired import revalue_unpaired
from cellsim.scheduling.state import Baseline, FrameState
from cellsim.scheduling.terms import RANKING_ERROR, Terms, price_of
from cellsim.scheduling.view import View

_HOLDING_BACK, _SWAP = int(Allow.HOLDING_BACK), int(Allow.SWAP)


class ClosedFormSearch:
    """With one antenna at equal power, closed forms give every edge's optimum.

    Attributes:
        by_block: True if the baseline has counted other cells block by block, as measured.
    """

    def __init__(self, view: View) -> None:
        self.found = make_candidates(view.cells, len(view.lead), view.blocks, view.threads.count)
        self.by_block = False

    def rank(self, view: View, state: FrameState, terms: Terms, offers: Offers) -> None:
        """Fill in the offers' gains."""
        if terms.allow & _HOLDING_BACK:
            view.threads.split(choose_at_low_power, view.cells, state, self.found.at_low_power)
        if view.ahead or self.by_block:
            revalue_unpaired(state, self.by_block, self.found)
        else:
            self.found.revalued.fill(False)
        view.threads.split(_search_edges, len(offers.live), state, terms, offers, self.found)

    def refine(self, view: View, offers: Offers, matched: Array) -> None:
        """Fill in the matched offers."""
        decode_matched(view.relations, self.found, matched, offers)


@inline
def _search_edge(search: Search, edge: int) -> None:
    (known, members, _, _, baseline), terms, offers, found, thread = search
    width, first = offers.gain.shape[1], 2 * edge
    wants = relation_is_wanted(members, baseline, first)
    wanted = wants, relation_is_wanted(members, baseline, first + 1)
    swaps = terms.allow & _SWAP != 0 and wanted[0] and wanted[1]
    across(width, _clear_edge, (found.best_per_corner, offers.gain, thread, edge, swaps))
    for r in range(first, first + 2):
        if not wanted[r & 1]:
            continue
        across(width, _clear_relation, (found.best_per_corner, thread))
        for i in cell_edge_rows(members, r):
            m, link = members.neighbour_mobiles[i], members.neighbour_links[i]
            if baseline.unserved[m] > 0:
                across(width, try_corners, (search, r, m, link, swaps))
        for b in range(0, width if terms.allow & _HOLDING_BACK else 0, WIDTH):
            try_holding_back(search, r, b)
    for b in range(0, width if swaps else 0, WIDTH):
        value, cost = _unpaired(search, edge, b)
        try_swaps(search, edge, b, where(load(known.open, (edge, b)) > 0, value - cost, 1e30))
    across(width, subtract_baseline, (search, edge))


@inline
def subtract_baseline(search: Search, edge: int, b: Block) -> None:
    """Turn the value of an edge's best allocation into its gain."""
    value, cost = _unpaired(search, edge, b)
    gain = load(search.offers.gain, (edge, b)) - value + cost
    useful = (load(search.state.known.open, (edge, b)) > 0) & (gain > value * RANKING_ERROR)
    store(search.offers.gain, (edge, b), where(useful, gain, 0))
    search.offers.live[edge] |= bits(useful) != 0


@inline
def _unpaired(search: Search, edge: int, b: Block) -> tuple[Lanes, Lanes]:
    """The weighted rate that an edge's cells get without a pair, and its cost to third cells."""
    (_, _, relations, _, baseline), terms, _, found, _ = search
    one, two = relations.cell[2 * edge], relations.cell[2 * edge + 1]
    value, cost = load(baseline.value, (one, b)) + load(baseline.value, (two, b)), spread_at(b, 0)
    if found.revalued[edge]:
        value = load(found.unpaired, (edge, b))
    if len(terms.interference_price):
        cost = where(load(baseline.mobile, (one, b)) >= 0, price_of(terms, 2 * edge, b), 0)
        cost += where(load(baseline.mobile, (two, b)) >= 0, price_of(terms, 2 * edge + 1, b), 0)
    return value, cost


@kernel
def _search_edges(
    start: int, stop: int, state: FrameState, terms: Terms, offers: Offers, found: Candidates
) -> None:
    thread = thread_of(start, len(offers.live), len(found.best_per_corner))
    search = Search(state, terms, offers, found, thread)
    end = list_wanted_edges(start, stop, state.members, state.baseline, found.edges, offers.live)
    for n in range(start, end):
        prefetch_later_edges(search, n, end - 1)
        if is_open(state.known, found.edges[n]):
            _search_edge(search, found.edges[n])


@inline
def list_wanted_edges(
    start: int, stop: int, members: Members, baseline: Baseline, edges: Array, live: Array
) -> int:
    """List, from `edges[start]` on, the edges with a cell-edge mobile that wants more."""
    end, starts, stops = start, members.relation_start, members.cell_edge_stop
    for edge in range(start, stop):
        live[edge], edges[end] = False, edge
        end += (stops[2 * edge] > starts[2 * edge]) | (stops[2 * edge + 1] > starts[2 * edge + 1])
    stop, end = end, start
    for n in range(start, stop):
        prefetch_neighbour_mobiles(members, edges[min(n + 8, stop - 1)])
        edge = edges[end] = edges[n]
        end += edge_is_wanted(members, baseline, edge)
    return end


@inline
def _clear_edge(best: Array, gain: Array, thread: int, edge: int, swaps: bool, b: Block) -> None:
    store(gain, (edge, b), -1e30)
    if swaps:
        store(best, (thread, FOR_SWAP, VALUE, b), 0)
        store(best, (thread, FOR_SWAP + 1, VALUE, b), 0)


@inline
def _clear_relation(best: Array, thread: int, b: Block) -> None:
    store(best, (thread, FOR_MUTING, VALUE, b), 0)
