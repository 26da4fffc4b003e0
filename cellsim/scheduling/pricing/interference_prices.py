"""A cell's interference price on a block: the weighted rate that its victims lose if it sends.

    price = Σ weight × (f(S / N) − f(S / (N + X)))

The sum is over the mobiles that its neighbours have scheduled. S is such a victim's signal, X the
gain from this cell, and N all other interference plus noise. In a rate table the two rates are
entries, and their difference is X2AP's benefit metric.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Block, across, bits, load, prefetch, spread_at, store, where
from cellsim.radio.rate_kernels import quick_rate
from cellsim.scheduling.frame_arrays import UNTOLD, Knowledge
from cellsim.scheduling.index_ranges import neighbour_rows
from cellsim.scheduling.interference import if_silent
from cellsim.scheduling.offers import is_open
from cellsim.scheduling.pairing import needs_beams
from cellsim.scheduling.single_cell import own_signal
from cellsim.scheduling.state import FrameState
from cellsim.scheduling.table_rates import worth_of_silence
from cellsim.scheduling.terms import MUTING_CREDIT
from cellsim.scheduling.view import View

REPORTED_MUTING_CREDIT = 0.1
"""`MUTING_CREDIT` with reported CSI. A third cell chooses its rate from a report, so it can use a
silence only once that has been measured, and its blocks then fail when the silence ends."""


class Prices(NamedTuple):
    """In weighted rate.

    Attributes:
        received: [relation, block], the loss that the neighbour has told over a slow route.
        loss: [relation, block], the neighbour's present loss, on open edges.
        third_cells: [relation, block], the known loss of all the cell's other neighbours; only
            the `pair_credit` of it where the cell sends anyway.
        delayed: [cell, block], the sum of the received losses that hold and are not outdated.
        total: [cell, block], that and the loss of all neighbours that tell it at once.
        change: [block], working space.
        open: [edge], True if any of its blocks is.
        start, victims: from `start[cell]` on, rows of that cell's relation, a mobile of the
            neighbour that wants more, and the link on which the mobile hears the cell.
        credit, pair_credit: the share of its price that a cell's silence earns, alone and in a
            pair. The search with beams or unequal power does better with all of it.
    """

    received: Array
    loss: Array
    third_cells: Array
    delayed: Array
    total: Array
    change: Array
    open: Array
    start: Array
    victims: Array
    credit: float
    pair_credit: float


def make_prices(view: View, received: Array) -> Prices:
    """Prices of zero. Two sets may share what is `received`."""
    edges, blocks = len(view.edges), view.blocks
    rows = (*zeros(2, 2 * edges, blocks), *zeros(2, view.cells, blocks), zeros(blocks))
    lists = (np.zeros(view.cells + 1, np.int32), np.zeros((view.links.size + 1, 3), np.int32))
    credit = REPORTED_MUTING_CREDIT if view.scenario.csi.kind == "reported" else MUTING_CREDIT
    credits = credit, 1.0 if needs_beams(view) else credit
    return Prices._make([received, *rows, np.zeros(edges, np.bool_), *lists, *credits])


@inline
def _loss(state: FrameState, prices: Prices, first: int, stop: int, keep: bool, b: Block) -> None:
    """Add the loss of one neighbour's victims. Each block serves one of them at most."""
    known, members, relations, rate_map, baseline = state
    r, home = prices.victims[first, 0], members.links[prices.victims[first, 1], 0]
    served = where(load(known.open, (r >> 1, b)) > 0, load(baseline.mobile, (home, b)), -1)
    weight = signal = cross = lost = spread_at(b, 0)
    ipn, tabled = spread_at(b, 1), len(known.table.rate) > 0
    for i in range(first, stop):
        _prefetch_victim(known.gain, prices.victims, min(i + 8, prices.start[-1] - 1), b)
        m, link = prices.victims[i, 1], prices.victims[i, 2]
        mine = served == m
        if bits(mine):
            weight = where(mine, known.weight[m], weight)
            if tabled:
                lost = where(mine, worth_of_silence(known.table, m, link, b), lost)
                continue
            ipn = where(mine, if_silent(state, m, link, b), ipn)
            cross = where(mine, load(known.gain, (m, link, b)), cross)
            signal = where(mine, own_signal(known, m, home, b), signal)
    if not bits(weight > 0):
        return
    if not tabled:
        lost = quick_rate(rate_map, signal / ipn) - quick_rate(rate_map, signal / (ipn + cross))
    if told_at_once(known, r):
        at = (relations.cell[r], b)
        store(prices.total, at, load(prices.total, at) + lost * weight)
    if keep:
        store(prices.loss, (r, b), lost * weight)


@inline
def interference_price(state: FrameState, prices: Prices, cell: int, keep: bool) -> None:
    """Work out a cell's `total`, and with `keep` each neighbour's `loss` too."""
    width, victims = prices.total.shape[1], prices.victims
    for b in range(0, width, WIDTH):
        store(prices.total, (cell, b), load(prices.delayed, (cell, b)))
    first, stop = prices.start[cell], prices.start[cell + 1]
    for i in range(first, stop):
        if i + 1 == stop or victims[i + 1, 0] != victims[i, 0]:
            if keep or told_at_once(state.known, victims[i, 0]):
                across(width, _loss, (state, prices, first, i + 1, keep))
            first = i + 1


@inline
def told_at_once(known: Knowledge, r: int) -> bool:
    """Of an open edge: True if what its cells tell each other arrives within the frame."""
    return known.told[r >> 1] != UNTOLD


@kernel
def prepare_prices(state: FrameState, in_force: Array, prices: Prices) -> None:
    """After each baseline: list the victims, and sum the received losses [relation] in force."""
    known, members, relations, _, baseline = state
    for edge in range(len(prices.open)):
        prices.open[edge] = is_open(known, edge)
    count = 0
    for cell in range(len(baseline.value)):
        for r in relations.of_cell[relations.start[cell] : relations.start[cell + 1]]:
            if not prices.open[r >> 1]:
                continue
            for j in neighbour_rows(members, r ^ 1):
                m = members.neighbour_mobiles[j]
                prices.victims[count, 0], prices.victims[count, 1] = r, m
                prices.victims[count, 2] = members.neighbour_links[j]
                count += baseline.unserved[m] > 0
        prices.start[cell + 1] = count
    prices.delayed[:] = 0
    for r in range(len(in_force)):
        old = in_force[r] and not (prices.open[r >> 1] and told_at_once(known, r))
        for b in range(0, prices.delayed.shape[1] if old else 0, WIDTH):
            at = (relations.cell[r], b)
            store(prices.delayed, at, load(prices.delayed, at) + load(prices.received, (r, b)))


@inline
def _prefetch_victim(gain: Array, victims: Array, i: int, b: Block) -> None:
    prefetch(gain, (victims[i, 1], victims[i, 2], b))
