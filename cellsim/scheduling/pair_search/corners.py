"""The paper's four corners: each of two cells spends its full power on one of their two mobiles.

Let S and X be a cell-edge mobile's gains from its own cell and from the neighbour, over the
interference of third cells plus noise, and f the link model.

    corner                            that mobile's rate    where
    each cell serves its own mobile   f(S / (1 + X))        the baseline, from `single_cell`
    both serve it (two corners)       f(S + X)              here
    each serves the other's mobile    f(X / (1 + S))        here, and paired up in `swaps`

Muting, f(S), and cell selection, f(X), are tried with them. Each rate depends on the mobile's own
gains alone, so one pass over the cell-edge mobiles finds the best for every corner.
`cellsim.pair.best_allocation` is the plain reference. `frame_arrays` explains the indices.
"""

from cellsim.compiled.jit import inline
from cellsim.compiled.lanes import Block, load, spread_at
from cellsim.radio.rate_kernels import helper_share, quick_rate
from cellsim.scheduling.allow import Allow
from cellsim.scheduling.interference import if_silent
from cellsim.scheduling.pair_search.candidates import (
    FOR_MUTING,
    FOR_SWAP,
    HELPS,
    SILENT,
    Candidate,
    Search,
    code_of,
    keep_allocation,
    keep_candidate,
    keep_selection,
)
from cellsim.scheduling.terms import price_of

_MUTING, _SELECTION, _JOINT = int(Allow.MUTING), int(Allow.SELECTION), int(Allow.JOINT)


@inline
def try_corners(search: Search, r: int, m: int, link: int, swaps: bool, b: Block) -> None:
    """Value the corners that favour mobile `m`, which hears the neighbour of `r` on that link."""
    state, terms, offers, found, thread = search
    known, rate_map, edge = state.known, state.rate_map, r >> 1
    scale = 1 / if_silent(state, m, link, b)
    own, cross = load(known.gain, (m, 0, b)) * scale, load(known.gain, (m, link, b)) * scale
    mobile, weight = spread_at(b, m), spread_at(b, known.weight[m])
    own_price, link_price = price_of(terms, r, b), terms.link_price[r]

    muted = quick_rate(rate_map, own)
    candidate = Candidate(mobile, weight, own, cross, weight * muted)
    keep_candidate(found, thread, FOR_MUTING, b, candidate)
    if terms.allow & _MUTING:
        value = weight * muted - own_price - terms.muting_cost[r]
        keep_allocation(offers, found, edge, b, value, code_of(m, r, SILENT), 0)

    if terms.allow & _JOINT:
        efficiency = rate_map.efficiency
        helped = cross * helper_share(efficiency, own) if efficiency < 1 else cross
        rate = quick_rate(rate_map, own + helped)
        shared = rate if terms.full_sharing else rate - muted
        value = weight * rate - shared * link_price - terms.grant_cost[r] - own_price
        value -= price_of(terms, r ^ 1, b) + terms.helper_cost[r ^ 1]
        keep_allocation(offers, found, edge, b, value, code_of(m, r, HELPS), shared)

    if terms.allow & _SELECTION:
        rate = quick_rate(rate_map, cross)
        value = weight * rate - rate * link_price - terms.grant_cost[r] - price_of(terms, r ^ 1, b)
        keep_selection(search, r, b, value, mobile, rate)

    if swaps:
        value = (weight - link_price) * quick_rate(rate_map, cross / (1 + own))
        candidate = Candidate(mobile, weight, own, cross, value)
        keep_candidate(found, thread, FOR_SWAP + (r & 1), b, candidate)
