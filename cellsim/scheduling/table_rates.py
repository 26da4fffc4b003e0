"""The rate that a cell expects for a mobile, from the rate table and what it has been told.

It is the rate that the mobile measured, unless a neighbour that it reports on has told its present
power. Of several such neighbours, the one whose entry departs most from the measured rate counts.
"""

from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import (
    Block,
    Lanes,
    across,
    bits,
    load,
    maximum,
    minimum,
    spread_at,
    store,
    where,
)
from cellsim.scheduling.frame_arrays import PARTLY_TOLD, UNTOLD, RateTable
from cellsim.scheduling.hypotheses import (
    LOWERS,
    MEASURED,
    NEIGHBOUR_ROWS,
    OWN_ROWS,
    REDUCED,
    SENDS,
    SILENT,
)
from cellsim.scheduling.state import FrameState


@inline
def first_row(link: int) -> int:
    """Where a neighbour's hypotheses begin."""
    return OWN_ROWS + (link - 1) * NEIGHBOUR_ROWS


@inline
def worth_of_silence(table: RateTable, m: int, link: int, b: Block) -> Lanes:
    """The rate that a mobile loses when a neighbour sends."""
    row = first_row(link)
    return maximum(
        load(table.rate, (m, row + SILENT, b)) - load(table.rate, (m, row + SENDS, b)), 0
    )


@inline
def rate_beside(table: RateTable, m: int, link: int, power: Lanes, b: Block) -> Lanes:
    """The rate beside a neighbour at this power, which may be a mean over its blocks."""
    row = first_row(link)
    silent, sends = load(table.rate, (m, row + SILENT, b)), load(table.rate, (m, row + SENDS, b))
    rate = silent * (1 - power) + sends * power
    if table.reported[m, row + LOWERS]:
        return where(power == table.low_power, load(table.rate, (m, row + LOWERS, b)), rate)
    return rate


@inline
def rate_held_back(table: RateTable, m: int, full_rate: Lanes, b: Block) -> Lanes:
    """The rate at `low_power`, of a mobile that gets `full_rate` at full power."""
    return minimum(load(table.rate, (m, REDUCED, b)), full_rate)


@inline
def expected_rate(state: FrameState, m: int, b: Block) -> Lanes:
    """The rate without a new pair, at the power that its cell may plan with."""
    known, members, _, _, baseline = state
    table, at = known.table, (members.links[m, 0], b)
    measured = rate = load(table.rate, (m, MEASURED, b))
    for link in range(1, table.neighbours + 1):
        other, edge = members.links[m, link], members.edge[m, link]
        if not table.reported[m, first_row(link) + SENDS] or known.told[edge] == UNTOLD:
            continue
        partners = load(known.partner, at) == other
        power = where(partners, load(known.partner_power, at), load(baseline.power, (other, b)))
        told = (
            load(known.covered, (edge, b)) if known.told[edge] == PARTLY_TOLD else spread_at(b, 1)
        )
        entry = rate_beside(table, m, link, power, b)
        further = (entry - measured) * (entry - measured) > (rate - measured) * (rate - measured)
        rate = where(partners | ((told > 0) & further), entry, rate)
    limit = load(known.limit, at)
    if not bits((limit > 0) & (limit < 1)):
        return rate * limit
    held_back = where(limit >= table.low_power, rate_held_back(table, m, rate, b), 0)
    return maximum(rate * limit, held_back)


@kernel
def look_up_rates(start: int, stop: int, state: FrameState) -> None:
    """Each mobile's rate if it is served."""
    baseline = state.baseline
    for m in range(start, stop):
        baseline.unserved[m] = state.known.demand[m]
        if baseline.unserved[m] > 0:
            across(baseline.rate.shape[1], _look_up, (state, m))


@inline
def _look_up(state: FrameState, m: int, b: Block) -> None:
    store(state.baseline.rate, (m, b), expected_rate(state, m, b))
