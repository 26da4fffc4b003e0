"""Each edge's best allocation where cells know only rates. Its worth is a sum of table entries:

    allocation            the near cell's mobile    the far cell's mobile
    muting                SILENT
    holding back          LOWERS                    REDUCED
    joint transmission    JOINS
    cell selection        SERVES
    swap                  SWAPS                     SWAPS

Prices, matching and admission are those of `search`.
"""

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import (
    Lanes,
    load,
    maximum,
    minimum,
    spread,
    store,
    where,
)
from cellsim.compiled.matrices import thread_of
from cellsim.scheduling.allow import Allow
from cellsim.scheduling.hypotheses import JOINS, JOINS_WITH, LOWERS, SENDS, SERVES, SILENT, SWAPS
from cellsim.scheduling.index_ranges import cell_edge_rows, neighbour_rows
from cellsim.scheduling.offers import Offers, is_open
from cellsim.scheduling.pair_search import candidates
from cellsim.scheduling.pair_search.candidates import (
    HELPS,
    HOLDS,
    MOBILE,
    Candidates,
    Search,
    Side,
    code_of,
    keep_allocation,
    keep_selection,
    keep_swap,
)
from cellsim.scheduling.pair_search.search import (
    ClosedFormSearch,
    list_wanted_edges,
    subtract_baseline,
)
from cellsim.scheduling.state import FrameState
from cellsim.scheduling.table_rates import first_row, rate_beside, rate_held_back
from cellsim.scheduling.terms import Terms, price_of
from cellsim.scheduling.view import View

_MUTING, _HOLDING_BACK = int(Allow.MUTING), int(Allow.HOLDING_BACK)
_SELECTION, _SWAP, _JOINT = int(Allow.SELECTION), int(Allow.SWAP), int(Allow.JOINT)
_VALUE = MOBILE + 1
"""In `at_low_power`, of which only the first level is used: the mobile's weighted rate."""


class TableSearch(ClosedFormSearch):
    """It notes its allocations as that search does, and so decodes them alike."""

    def rank(self, view: View, state: FrameState, terms: Terms, offers: Offers) -> None:
        """Fill in the offers' gains."""
        if terms.allow & _HOLDING_BACK:
            view.threads.split(_choose_at_low_power, view.cells, state, self.found.at_low_power)
        self.found.revalued.fill(True)
        view.threads.split(_search_edges, len(offers.live), state, terms, offers, self.found)


@kernel
def _search_edges(
    start: int, stop: int, state: FrameState, terms: Terms, offers: Offers, found: Candidates
) -> None:
    thread = thread_of(start, len(offers.live), len(found.best_per_corner))
    search = Search(state, terms, offers, found, thread)
    end = list_wanted_edges(start, stop, state.members, state.baseline, found.edges, offers.live)
    for edge in found.edges[start:end]:
        for b in range(0, offers.gain.shape[1] if is_open(state.known, edge) else 0, WIDTH):
            store(offers.gain, (edge, b), -1e30)
            first, second = _unpaired(state, 2 * edge, b), _unpaired(state, 2 * edge + 1, b)
            store(found.unpaired, (edge, b), first + second)
            near = _try_mobiles(search, 2 * edge, second, b)
            _try_swap(search, 2 * edge, near, _try_mobiles(search, 2 * edge + 1, first, b), b)
            subtract_baseline(search, edge, b)


@inline
def _unpaired(state: FrameState, r: int, b: int) -> Lanes:
    """A cell's best weighted rate without the pair, beside the power that the neighbour reports."""
    known, members, relations, _, baseline = state
    at, power = (relations.cell[r], b), load(baseline.power, (relations.cell[r ^ 1], b))
    served, unaffected, best = load(baseline.mobile, at), load(baseline.value, at), spread(0)
    for i in neighbour_rows(members, r):
        m, link = members.neighbour_mobiles[i], members.neighbour_links[i]
        if known.demand[m] > 0 and known.table.reported[m, first_row(link) + SENDS]:
            value = rate_beside(known.table, m, link, power, b) * known.weight[m]
            eligible = served >= 0 if baseline.unserved[m] > 0 else served == m
            best = maximum(where(eligible, value, 0), best)
            unaffected = where(served == m, 0, unaffected)
    return maximum(best, unaffected)


@inline
def _try_mobiles(search: Search, r: int, far_value: Lanes, b: int) -> tuple[Lanes, Lanes, Lanes]:
    """Value all that favours one cell. Gives its best mobile for a swap, the rate and the value."""
    (known, members, relations, _, baseline), terms, offers, found, _ = search
    table, edge, far = known.table, r >> 1, relations.cell[r ^ 1]
    own_price, far_price = price_of(terms, r, b), price_of(terms, r ^ 1, b)
    muting_cost = own_price + terms.muting_cost[r]
    joint_cost = own_price + far_price + (terms.grant_cost[r] + terms.helper_cost[r ^ 1])
    # What the far cell's mobile measured may flatter it. Less power never gives it more.
    held = load(found.at_low_power, (far, 0, _VALUE, b))
    held = where(far_value > 0, minimum(held, far_value), held)
    swapped, swap_rate, swap_value = spread(-1), spread(0), spread(0)
    for i in cell_edge_rows(members, r):
        m, row = members.neighbour_mobiles[i], first_row(members.neighbour_links[i])
        if baseline.unserved[m] <= 0:
            continue
        mobile, weight, link_price = spread(m), known.weight[m], terms.link_price[r]
        if terms.allow & _MUTING:
            rate = load(table.rate, (m, row + SILENT, b))
            value = _if(rate, weight * rate - muting_cost)
            code = code_of(mobile, r, candidates.SILENT)
            keep_allocation(offers, found, edge, b, value, code, spread(0))
        if terms.allow & _HOLDING_BACK:
            rate, low = load(table.rate, (m, row + LOWERS, b)), spread(table.low_power)
            value = _if(minimum(rate, held), weight * rate + held - muting_cost - low * far_price)
            keep_allocation(offers, found, edge, b, value, code_of(mobile, r, HOLDS), low)
        if terms.allow & _JOINT:
            rate = load(table.rate, (m, row + JOINS, b))
            part = load(table.rate, (m, row + JOINS_WITH, b))
            shared = rate if terms.full_sharing else part
            value = _if(part, weight * rate - link_price * shared - joint_cost)
            keep_allocation(offers, found, edge, b, value, code_of(mobile, r, HELPS), shared)
        if terms.allow & _SELECTION:
            rate = load(table.rate, (m, row + SERVES, b))
            value = _if(rate, (weight - link_price) * rate - terms.grant_cost[r] - far_price)
            keep_selection(search, r, b, value, mobile, rate)
        if terms.allow & _SWAP:
            rate = load(table.rate, (m, row + SWAPS, b))
            value = (weight - link_price) * rate
            wins = value > swap_value
            swapped, swap_rate = where(wins, mobile, swapped), where(wins, rate, swap_rate)
            swap_value = where(wins, value, swap_value)
    return swapped, swap_rate, swap_value


@inline
def _if(rate: Lanes, value: Lanes) -> Lanes:
    """A rate of 0 is no offer: it may not have been reported at all."""
    return where(rate > 0, value, -1e30)


@inline
def _try_swap(search: Search, r: int, near: Side, far: Side, b: int) -> None:
    terms = search.terms
    value = near[2] + far[2] - price_of(terms, r, b) - price_of(terms, r + 1, b)
    value = _if(minimum(near[2], far[2]), value - terms.grant_cost[r] - terms.grant_cost[r + 1])
    keep_swap(search, r, b, value, (near[0], spread(1), far[1]), (far[0], spread(1), near[1]))


@kernel
def _choose_at_low_power(start: int, stop: int, state: FrameState, at_low_power: Array) -> None:
    """Find the mobile that each cell would serve if it held back."""
    known, members, _, _, baseline = state
    for cell in range(start, stop):
        for b in range(0, baseline.value.shape[1], WIDTH):
            mobile, best = spread(-1), spread(0)
            for m in members.mobiles[members.start[cell] : members.start[cell + 1]]:
                if baseline.unserved[m] > 0:
                    rate = rate_held_back(known.table, m, load(baseline.rate, (m, b)), b)
                    value = rate * known.weight[m]
                    mobile, best = where(value > best, m, mobile), maximum(value, best)
            store(at_low_power, (cell, 0, MOBILE, b), mobile)
            store(at_low_power, (cell, 0, _VALUE, b), best)
