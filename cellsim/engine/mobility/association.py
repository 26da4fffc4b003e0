"""From what the mobiles hear to the lists that a frame works with."""

from typing import NamedTuple

import networkx as nx
import numpy as np

from cellsim.compiled.arrays import Array, starts
from cellsim.radio.propagation.coverage import Coverage
from cellsim.scheduling.frame_arrays import Members, NeighbourRelations


class FarCells(NamedTuple):
    """The cells that count at their mean: [mobile, link] one by one, and [mobile] the rest."""

    cells: Array
    snr: Array
    distant: Array


class Association(NamedTuple):
    """The lists, and `at_edge` [mobile, link]."""

    members: Members
    far: FarCells
    at_edge: Array


def relations_of(graph: nx.Graph) -> NeighbourRelations:
    """The cell graph as arrays, with its edges sorted."""
    edges = sorted((min(edge), max(edge)) for edge in graph.edges)
    cell = np.array(edges, np.int32).reshape(-1)
    return NeighbourRelations(
        cell, starts(cell, len(graph)), np.argsort(cell, kind="stable").astype(np.int32)
    )


def associate(
    coverage: Coverage,
    serving: Array,
    relations: NeighbourRelations,
    site: Array,
    links: int,
    neighbours: int,
    edge_window_db: float,
) -> Association:
    """Put each mobile's own cell first, and list the mobiles by cell and by neighbour relation.

    Of a mobile's `links`, only the first `neighbours` after its own are listed.
    """
    cells, snr = _serving_first(coverage, serving)
    near, mean = cells[:, :links].copy(), snr[:, :links].copy()
    r = _relation_between(relations, serving[:, None], near)
    with np.errstate(under="ignore"):
        threshold = mean[:, :1] * 10 ** (-edge_window_db / 10) * (1 - 1e-6)
    listed = (r >= 0) & (np.arange(links) <= neighbours)
    at_edge = listed & (mean >= threshold)
    mobile, link = (part.astype(np.int32) for part in np.nonzero(listed))
    heard, cell_edge = r[mobile, link], at_edge[mobile, link]
    order = np.argsort(2 * heard + ~cell_edge, kind="stable")
    relation_start = starts(heard, len(relations.cell))
    cell_edge_stop = relation_start[:-1] + np.bincount(
        heard[cell_edge], minlength=len(relations.cell)
    )
    edges = len(relations.cell) // 2
    across = np.where(site[near] == site[near[:, :1]], edges, np.where(r < 0, edges + 1, r // 2))
    by_cell = (starts(serving, len(site)), np.argsort(serving, kind="stable").astype(np.int32))
    by_relation = (relation_start, cell_edge_stop.astype(np.int32), mobile[order], link[order])
    members = Members(near, mean, across.astype(np.uint32), *by_cell, *by_relation)
    far = (cells[:, links:].astype(np.uint32, order="C"), snr[:, links:].copy())
    return Association(members, FarCells(*far, coverage.distant), at_edge)


def _serving_first(coverage: Coverage, serving: Array) -> tuple[Array, Array]:
    """A link that is not heard is listed as the serving cell, with a gain of 0."""
    cells, snr = coverage.cells.copy(), coverage.snr.copy()
    moved = np.flatnonzero(cells[:, 0] != serving)
    order = np.argsort(cells[moved] != serving[moved, None], axis=1, kind="stable")
    cells[moved] = np.take_along_axis(cells[moved], order, 1)
    snr[moved] = np.take_along_axis(snr[moved], order, 1)
    snr[cells[:, 0] != serving] = 0
    return np.where(snr > 0, cells, serving[:, None]).astype(np.int32), snr


def _relation_between(relations: NeighbourRelations, cell: Array, other: Array) -> Array:
    """The relation from `cell` to `other`, or -1."""
    if not len(relations.cell):
        return np.full(other.shape, -1)
    count = np.int64(len(relations.start))
    # A cell's relations are sorted by neighbour, so these keys rise.
    keys = relations.cell[relations.of_cell] * count + relations.cell[relations.of_cell ^ 1]
    wanted = cell * count + other
    found = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return np.where(keys[found] == wanted, relations.of_cell[found], -1)
