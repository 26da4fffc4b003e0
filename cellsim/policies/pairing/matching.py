"""Pick, on each block, edges that share no cell and gain the most together."""

from typing import NamedTuple

import networkx as nx
import numpy as np

from cellsim.compiled.arrays import Array, zeros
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
from cellsim.policies.pairing.offers import list_live
from cellsim.policies.view import Sides

BARRED = -2
"""In `Matching.edge`: the cell may take no edge on that block. -1 is free."""


class Matching(NamedTuple):
    """`edge` [cell, block] is the result. The rest is working space."""

    edge: Array
    best: Array
    best_edge: Array
    live: Array
    contested: Array


def make_matching(cells: int, edges: int, blocks: int) -> Matching:
    """Room for a matching."""
    edge, best_edge = zeros(2, cells, blocks, dtype=np.int32)
    return Matching(edge, zeros(cells, blocks), best_edge, *np.zeros((2, edges), np.int32))


def match_exactly(sides: Sides, live: Array, gain: Array, matching: Matching) -> None:
    """The best matching of the free cells, by NetworkX."""
    ends = sides.cell.reshape(-1, 2)
    for b in range(gain.shape[1]):
        usable = live & (gain[:, b] > 0) & (matching.edge[ends, b] == -1).all(1)
        graph = nx.Graph()
        for edge in np.flatnonzero(usable):
            graph.add_edge(*ends[edge].tolist(), weight=float(gain[edge, b]), edge=edge)
        for pair in nx.max_weight_matching(graph):
            matching.edge[pair, b] = graph.edges[pair]["edge"]


@kernel
def match_greedily(sides: Sides, live: Array, gain: Array, matching: Matching) -> None:
    """Take the heaviest edges first, then trade any for two that gain more together."""
    arguments = (sides, matching.live[: list_live(live, matching.live)], gain, matching)
    across(gain.shape[1], _take_heaviest, arguments)
    across(gain.shape[1], _trade, arguments)


@inline
def _take_heaviest(sides: Sides, live: Array, gain: Array, matching: Matching, b: Block) -> None:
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
            one, two = sides.cell[2 * edge], sides.cell[2 * edge + 1]
            free = (load(matching.edge, (one, b)) == -1) & (load(matching.edge, (two, b)) == -1)
            weight = where(free, load(gain, (edge, b)), 0)
            store(matching.best, (one, b), maximum(weight, load(matching.best, (one, b))))
            store(matching.best, (two, b), maximum(weight, load(matching.best, (two, b))))
            contested[left] = edge
            left += bits(weight > 0) != 0
        count = left
        for i in range(count):
            edge = contested[i]
            one, two = sides.cell[2 * edge], sides.cell[2 * edge + 1]
            first, second = load(matching.edge, (one, b)), load(matching.edge, (two, b))
            weight = load(gain, (edge, b))
            top = maximum(load(matching.best, (one, b)), load(matching.best, (two, b)))
            wins = (first == -1) & (second == -1) & (weight > 0) & (weight >= top)
            store(matching.edge, (one, b), where(wins, edge, first))
            store(matching.edge, (two, b), where(wins, edge, second))


@inline
def _trade(sides: Sides, live: Array, gain: Array, matching: Matching, b: Block) -> None:
    for cell in range(len(matching.best)):
        store(matching.best, (cell, b), 0)
    for edge in live:
        weight = load(gain, (edge, b))
        for side in range(2 * edge, 2 * edge + 2):
            cell, free = sides.cell[side], load(matching.edge, (sides.cell[side ^ 1], b)) == -1
            wins = free & (weight > load(matching.best, (cell, b)))
            store_where(wins, matching.best, (cell, b), weight)
            store_where(wins, matching.best_edge, (cell, b), edge)
    for edge in live:
        one, two = sides.cell[2 * edge], sides.cell[2 * edge + 1]
        first, second = load(matching.best, (one, b)), load(matching.best, (two, b))
        better = (first > 0) & (second > 0) & (first + second > load(gain, (edge, b)))
        lanes = bits(better & (load(matching.edge, (one, b)) == edge))
        while lanes:
            _split(sides, matching, one, two, block_at(b, lanes))
            lanes &= lanes - 1


@inline
def _split(sides: Sides, matching: Matching, one: int, two: int, b: int) -> None:
    """Give both cells of a pair their best free neighbours, if those are still free."""
    first, second = matching.best_edge[one, b], matching.best_edge[two, b]
    left = sides.cell[2 * first] + sides.cell[2 * first + 1] - one
    right = sides.cell[2 * second] + sides.cell[2 * second + 1] - two
    if left != right and matching.edge[left, b] == -1 and matching.edge[right, b] == -1:
        matching.edge[one, b] = matching.edge[left, b] = first
        matching.edge[two, b] = matching.edge[right, b] = second
        matching.best[one, b] = matching.best[two, b] = 0
