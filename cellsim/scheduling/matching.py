"""Pick, on each block, edges that share no cell and gain the most together."""

from typing import NamedTuple

import networkx as nx
import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import (
    Block,
    across,
    bits,
    block_at,
    load,
    maximum,
    prefetch,
    store,
    store_where,
    where,
)
from cellsim.scheduling.frame_arrays import NeighbourRelations
from cellsim.scheduling.offers import list_live

BARRED = -2
"""In `Matching.edge`: the cell may take no edge on that block. -1 is free."""


class Matching(NamedTuple):
    """`edge` [cell, block] is the result. The rest is working space."""

    edge: Array
    best: Array
    best_edge: Array
    to_beat: Array
    soonest: Array
    live: Array
    contested: Array


def make_matching(cells: int, edges: int, blocks: int) -> Matching:
    """Room for a matching."""
    edge, best_edge = zeros(2, cells, blocks, dtype=np.int32)
    best, to_beat, soonest = zeros(3, cells, blocks)
    return Matching(edge, best, best_edge, to_beat, soonest, *np.zeros((2, edges), np.int32))


def match_exactly(
    relations: NeighbourRelations, live: Array, gain: Array, matching: Matching
) -> None:
    """The best matching of the free cells, by NetworkX."""
    ends = relations.cell.reshape(-1, 2)
    for b in range(gain.shape[1]):
        usable = live & (gain[:, b] > 0) & (matching.edge[ends, b] == -1).all(1)
        graph = nx.Graph()
        for edge in np.flatnonzero(usable):
            graph.add_edge(*ends[edge].tolist(), weight=float(gain[edge, b]), edge=edge)
        for pair in nx.max_weight_matching(graph):
            matching.edge[pair, b] = graph.edges[pair]["edge"]


@kernel
def match_greedily(
    relations: NeighbourRelations, live: Array, gain: Array, matching: Matching
) -> None:
    """Take the heaviest edges first, then trade any for two that gain more together."""
    arguments = (relations, matching.live[: list_live(live, matching.live)], gain, matching)
    across(gain.shape[1], _take_heaviest, arguments)
    across(gain.shape[1], _trade, arguments)


@kernel
def match_by_handshake(
    relations: NeighbourRelations,
    live: Array,
    lead: Array,
    instant: Array,
    gain: Array,
    matching: Matching,
) -> None:
    """Add the edges with latency, over which there is time for one message each way.

    Each cell proposes to one neighbour, and two that propose to each other are a pair. It takes
    the neighbours whose reports come first, and of those the heaviest edge, if that gains more
    than the pair without latency that it has. That pair gives way, unless it too is a grant.
    """
    width = gain.shape[1]
    for cell in range(len(matching.edge)):
        for b in range(width):
            edge, matching.to_beat[cell, b] = matching.edge[cell, b], 0
            if edge >= 0:
                matching.to_beat[cell, b] = gain[edge, b] if instant[edge] else np.inf
    matching.best_edge[:], matching.soonest[:] = -1, np.inf
    slow = matching.live[: list_live(live, matching.live)]
    for edge in slow:
        for b in range(0, width if lead[edge] else 0, WIDTH):
            _propose(matching, relations.cell[2 * edge], edge, lead[edge], gain, b)
            _propose(matching, relations.cell[2 * edge + 1], edge, lead[edge], gain, b)
    for edge in slow:
        one, two = relations.cell[2 * edge], relations.cell[2 * edge + 1]
        for b in range(0, width if lead[edge] else 0, WIDTH):
            first, second = load(matching.best_edge, (one, b)), load(matching.best_edge, (two, b))
            lanes = bits((first == edge) & (second == edge))
            while lanes:
                block, lanes = block_at(b, lanes), lanes & (lanes - 1)
                _dissolve(relations, matching, one, block)
                _dissolve(relations, matching, two, block)
                matching.edge[one, block] = matching.edge[two, block] = edge


@inline
def _propose(matching: Matching, cell: int, edge: int, lead: int, gain: Array, b: int) -> None:
    at, weight = (cell, b), load(gain, (edge, b))
    soonest, heavier = load(matching.soonest, at), weight > load(matching.best, at)
    wins = (weight > load(matching.to_beat, at)) & (
        (soonest > lead) | ((soonest == lead) & heavier)
    )
    store_where(wins, matching.soonest, at, lead)
    store_where(wins, matching.best, at, weight)
    store_where(wins, matching.best_edge, at, edge)


@inline
def _dissolve(relations: NeighbourRelations, matching: Matching, cell: int, b: int) -> None:
    edge = matching.edge[cell, b]
    if edge >= 0:
        matching.edge[relations.cell[2 * edge], b] = matching.edge[
            relations.cell[2 * edge + 1], b
        ] = -1


@inline
def _take_heaviest(
    relations: NeighbourRelations, live: Array, gain: Array, matching: Matching, b: Block
) -> None:
    """An edge that is the heaviest at both its cells is one that greed would take."""
    contested, count = matching.contested, len(live)
    for i in range(count):
        contested[i] = live[i]
    while count:
        for cell in range(len(matching.best)):
            store(matching.best, (cell, b), 0)
        left = 0
        for i in range(count):
            prefetch(gain, (contested[min(i + 8, count - 1)], b))
            edge = contested[i]
            one, two = relations.cell[2 * edge], relations.cell[2 * edge + 1]
            free = (load(matching.edge, (one, b)) == -1) & (load(matching.edge, (two, b)) == -1)
            weight = where(free, load(gain, (edge, b)), 0)
            store(matching.best, (one, b), maximum(weight, load(matching.best, (one, b))))
            store(matching.best, (two, b), maximum(weight, load(matching.best, (two, b))))
            contested[left] = edge
            left += bits(weight > 0) != 0
        count = left
        for i in range(count):
            edge = contested[i]
            one, two = relations.cell[2 * edge], relations.cell[2 * edge + 1]
            first, second = load(matching.edge, (one, b)), load(matching.edge, (two, b))
            weight = load(gain, (edge, b))
            top = maximum(load(matching.best, (one, b)), load(matching.best, (two, b)))
            wins = (first == -1) & (second == -1) & (weight > 0) & (weight >= top)
            store(matching.edge, (one, b), where(wins, edge, first))
            store(matching.edge, (two, b), where(wins, edge, second))


@inline
def _trade(
    relations: NeighbourRelations, live: Array, gain: Array, matching: Matching, b: Block
) -> None:
    for cell in range(len(matching.best)):
        store(matching.best, (cell, b), 0)
    for edge in live:
        weight = load(gain, (edge, b))
        for r in range(2 * edge, 2 * edge + 2):
            cell, free = relations.cell[r], load(matching.edge, (relations.cell[r ^ 1], b)) == -1
            wins = free & (weight > load(matching.best, (cell, b)))
            store_where(wins, matching.best, (cell, b), weight)
            store_where(wins, matching.best_edge, (cell, b), edge)
    for edge in live:
        one, two = relations.cell[2 * edge], relations.cell[2 * edge + 1]
        first, second = load(matching.best, (one, b)), load(matching.best, (two, b))
        better = (first > 0) & (second > 0) & (first + second > load(gain, (edge, b)))
        lanes = bits(better & (load(matching.edge, (one, b)) == edge))
        while lanes:
            _split(relations, matching, one, two, block_at(b, lanes))
            lanes &= lanes - 1


@inline
def _split(relations: NeighbourRelations, matching: Matching, one: int, two: int, b: int) -> None:
    """Give both cells of a pair their best free neighbours, if those are still free."""
    first, second = matching.best_edge[one, b], matching.best_edge[two, b]
    left = relations.cell[2 * first] + relations.cell[2 * first + 1] - one
    right = relations.cell[2 * second] + relations.cell[2 * second + 1] - two
    if left != right and matching.edge[left, b] == -1 and matching.edge[right, b] == -1:
        matching.edge[one, b] = matching.edge[left, b] = first
        matching.edge[two, b] = matching.edge[right, b] = second
        matching.best[one, b] = matching.best[two, b] = 0
