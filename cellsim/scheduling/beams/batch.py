"""The matched pairs side by side in lanes, and the way back to offers and plans."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import (
    Lanes,
    bits,
    block_at,
    load,
    maximum,
    prefetch,
    spread,
    sqrt,
    store,
    where,
)
from cellsim.radio.channel import prefetch_channel
from cellsim.scheduling.beams.pair_lanes import (
    CAP,
    CELL_EDGE,
    CELL_ROWS,
    CROSS,
    GRANT_COST,
    HELPS,
    LINK,
    LINK_PRICE,
    MOBILE,
    OWN,
    PRICE,
    UE_ROWS,
    Cosine,
    PowerLimits,
    cosine,
    index,
    sine_squared,
    squared,
)
from cellsim.scheduling.frame_arrays import NeighbourRelations
from cellsim.scheduling.offers import Offers
from cellsim.scheduling.plan import PlanArrays
from cellsim.scheduling.terms import RANKING_ERROR, Terms


class Solution(NamedTuple):
    """What one cell of a pair does.

    Attributes:
        shared: the rate that it needs to help.
        own_real, own_imag, help_real, help_imag: a beam is its mobile's unit channel, with this
            number in place of its part along the other mobile's unit channel.
    """

    power: Lanes
    help: Lanes
    shared: Lanes
    own_real: Lanes
    own_imag: Lanes
    help_real: Lanes
    help_imag: Lanes


POWER, HELP, SHARED, LEAN = range(4)


class Batch(NamedTuple):
    """Pairs along the last axis. A first axis of 2 is the end of the edge.

    Attributes:
        ue, cell, solution: [end, part, pair].
        h: [end, own or cross link, antenna, real or imaginary, pair], the mobiles' channels.
        beam: [end, own or help, antenna, real or imaginary, pair].
        value: the solution's weighted rate less its costs.
        found: [pair, edge or block], working space: the pairs before they are sorted.
    """

    edge: Array
    block: Array
    ue: Array
    cell: Array
    h: Array
    solution: Array
    beam: Array
    value: Array
    found: Array


def make_batch(cells: int, blocks: int, antennas: int, phases: bool) -> Batch:
    """Room for all cells to be paired on all blocks."""
    size = cells // 2 * blocks + 1
    h, beam = zeros(2, 2 * phases, 2, antennas, 2, size)
    edge, block = np.zeros((2, size), np.int64)
    ue, cell, found = zeros(2, UE_ROWS, size), zeros(2, CELL_ROWS, size), np.zeros((size, 2), int)
    solution = zeros(2, len(Solution._fields), size)
    return Batch(edge, block, ue, cell, h, solution, beam, zeros(size), found)


@kernel
def gather_matched(
    matched: Array, relations: NeighbourRelations, ues: Array, h: Array, batch: Batch
) -> int:
    """Gather the matched pairs' mobiles and channels. Gives their number.

    They are sorted by which of their mobiles are at the cell edge, so that whole lanes skip the
    allocations that are not open to them.
    """
    found = 0
    for cell in range(len(matched)):
        for start in range(0, matched.shape[1], WIDTH):
            lanes = bits(load(matched, (cell, start)) >= 0)
            while lanes:
                b, lanes = block_at(start, lanes), lanes & (lanes - 1)
                edge = index(matched[cell, b])
                batch.found[found, 0], batch.found[found, 1] = edge, b
                found += relations.cell[2 * edge] == cell
    for n in range(found):
        r, b = 2 * batch.found[n, 0], batch.found[n, 1]
        for row in range(UE_ROWS):
            prefetch(ues, (r, row, b))
            prefetch(ues, (r + 1, row, b))
    count = 0
    for kind in range(1, 4):
        for n in range(found):
            r, b = 2 * batch.found[n, 0], batch.found[n, 1]
            batch.edge[count], batch.block[count] = r // 2, b
            count += ues[r, CELL_EDGE, b] + 2 * ues[r + 1, CELL_EDGE, b] == kind
    for n in range(count):
        later = min(n + 4, count - 1)
        for end in range(2):
            r, b = 2 * batch.edge[later] + end, batch.block[later]
            m = max(index(ues[r, MOBILE, b]), 0)
            prefetch_channel(h, m, OWN, b)
            prefetch_channel(h, m, index(ues[r, LINK, b]), b)
            _gather(ues, h, 2 * batch.edge[n] + end, batch.block[n], batch, n)
    # Empty lanes must not keep a search going.
    for n in range(count, count + -count % WIDTH):
        for row in range(UE_ROWS):
            batch.ue[0, row, n] = batch.ue[1, row, n] = 0
    return count


@inline
def _gather(ues: Array, h: Array, r: int, b: int, batch: Batch, n: int) -> None:
    end = r & 1
    for row in range(UE_ROWS):
        batch.ue[end, row, n] = ues[r, row, b]
    m, link = int(ues[r, MOBILE, b]), int(ues[r, LINK, b])
    own, cross = np.float32(m >= 0), np.float32(link > 0)
    for a in range(h.shape[2] if len(h) else 0):
        for part in range(2):
            batch.h[end, 0, a, part, n] = h[max(m, 0), 0, a, part, b] * own
            batch.h[end, 1, a, part, n] = h[max(m, 0), link, a, part, b] * cross


@kernel
def set_costs(
    count: int,
    relations: NeighbourRelations,
    terms: Terms,
    limits: PowerLimits,
    helping: Array,
    batch: Batch,
) -> None:
    """Give the pairs their caps and costs. Unless `helping` is empty, only its cells may help."""
    for n in range(count):
        for end in range(2):
            r, b = 2 * batch.edge[n] + end, batch.block[n]
            cell, third_cells = relations.cell[r], terms.interference_price
            outside = third_cells[r, b] if len(third_cells) else 0.0
            batch.cell[end, CAP, n] = limits.cap[cell, b]
            batch.cell[end, PRICE, n] = limits.price[cell, b] + outside
            batch.cell[end, LINK_PRICE, n] = terms.link_price[r]
            batch.cell[end, GRANT_COST, n] = terms.grant_cost[r]
            batch.cell[end, HELPS, n] = len(helping) == 0 or helping[cell, b] > 0


@inline
def cosine_at(batch: Batch, end: int, n: int) -> Cosine:
    """At one cell: the other mobile's unit channel, conjugated, times its own mobile's."""
    return cosine(batch.h, 1 - end, CROSS, batch.h, end, OWN, n)


@inline
def _served(batch: Batch, end: int, n: int) -> int:
    sent = batch.solution[end, POWER, n] + batch.solution[1 - end, HELP, n]
    return int(batch.ue[end, MOBILE, n]) if sent > 0 else -1


@kernel
def write_offers(
    count: int,
    batch: Batch,
    unpaired: Array,
    relations: NeighbourRelations,
    offers: Offers,
    matched: Array,
) -> None:
    """Turn the solutions into offers, and part the pairs that do not beat `unpaired`."""
    for n in range(count):
        edge, b = batch.edge[n], batch.block[n]
        gain = batch.value[n] - unpaired[edge, b]
        useful = gain > max(unpaired[edge, b], 0) * RANKING_ERROR
        offers.gain[edge, b] = gain if useful else 0
        for end in range(2):
            cell = relations.cell[2 * edge + end]
            offers.partner[cell, b] = relations.cell[2 * edge + 1 - end]
            offers.mobile[cell, b] = _served(batch, end, n)
            offers.power[cell, b] = batch.solution[end, POWER, n]
            offers.help[cell, b] = batch.solution[end, HELP, n]
            offers.shared[cell, b] = batch.solution[end, SHARED, n]
            if not useful:
                matched[cell, b] = -1


@kernel
def write_to_plan(
    count: int, batch: Batch, relations: NeighbourRelations, powers: bool, plan: PlanArrays
) -> None:
    """Give the plan's pairs their beams, and with `powers` the rest of their solutions."""
    antennas = batch.h.shape[2] if len(batch.h) else 0
    for n in range(0, count if antennas else 0, WIDTH):
        for end in range(2):
            for stream in range(2):
                _form_beam(batch, end, stream, n)
    for n in range(count):
        for end in range(2):
            r, b = 2 * batch.edge[n] + end, batch.block[n]
            cell, beam = relations.cell[r], batch.beam
            if plan.partner[cell, b] != relations.cell[r ^ 1]:
                continue
            if powers:
                plan.mobile[cell, b] = _served(batch, end, n)
                plan.power[cell, b] = batch.solution[end, POWER, n]
                plan.help[cell, b] = batch.solution[end, HELP, n]
                plan.shared[cell, b] = batch.solution[end, SHARED, n]
            for a in range(antennas):
                plan.beam[cell, b, a] = complex(beam[end, 0, a, 0, n], beam[end, 0, a, 1, n])
                plan.help_beam[cell, b, a] = complex(beam[end, 1, a, 0, n], beam[end, 1, a, 1, n])


@inline
def _form_beam(batch: Batch, end: int, stream: int, n: int) -> None:
    """A stream without power gets the zero beam."""
    h, beam = batch.h, batch.beam
    target, victim = (end ^ stream, stream), (end ^ stream ^ 1, 1 - stream)
    cos = cosine(h, victim[0], victim[1], h, target[0], target[1], n)
    across = where(sine_squared(squared(cos)) > 0, 1, 0)
    to_target = across * _inverse_length(h, target[0], target[1], n)
    to_victim = _inverse_length(h, victim[0], victim[1], n)
    real = (load(batch.solution, (end, LEAN + 2 * stream, n)) - cos.real * across) * to_victim
    imag = (load(batch.solution, (end, LEAN + 2 * stream + 1, n)) - cos.imag * across) * to_victim
    for a in range(h.shape[2]):
        x, y = load(h, (*target, a, 0, n)), load(h, (*target, a, 1, n))
        u, v = load(h, (*victim, a, 0, n)), load(h, (*victim, a, 1, n))
        store(beam, (end, stream, a, 0, n), x * to_target + real * u - imag * v)
        store(beam, (end, stream, a, 1, n), y * to_target + real * v + imag * u)
    sends = load(batch.solution, (end, POWER + stream, n)) > 0
    scale = _inverse_length(beam, end, stream, n)
    for a in range(h.shape[2]):
        for part in range(2):
            at = (end, stream, a, part, n)
            store(beam, at, where(sends & (scale > 0), load(beam, at) * scale, 0))


@inline
def _inverse_length(vectors: Array, i: int, j: int, n: int) -> Lanes:
    length = spread(0)
    for a in range(vectors.shape[2]):
        x, y = load(vectors, (i, j, a, 0, n)), load(vectors, (i, j, a, 1, n))
        length += x * x + y * y
    return where(length > 1e-36, 1 / sqrt(maximum(length, 1e-36)), 0)
