"""From what the mobiles hear to the lists that a frame works with."""

from typing import NamedTuple

import networkx as nx
import numpy as np

from cellsim.compiled.arrays import Array, starts
from cellsim.radio.propagation.coverage import Coverage
from cellsim.scheduling.view import Members, Sides


class Far(NamedTuple):
    """The links that count at their mean: [mobile, link] one by one, and [mobile] the rest."""

    cells: Array
    snr: Array
    distant: Array


class Association(NamedTuple):
    """The lists, and `at_edge` [mobile, link]."""

    members: Members
    far: Far
    at_edge: Array


def sides_of(graph: nx.Graph) -> Sides:
    """The cell graph as arrays, with its edges sorted."""
    edges = sorted((min(edge), max(edge)) for edge in graph.edges)
    cell = np.array(edges, np.int32).reshape(-1)
    return Sides(cell, starts(cell, len(graph)), np.argsort(cell, kind="stable").astype(np.int32))


def associate(
    coverage: Coverage, serving: Array, sides: Sides, site: Array, links: int, edge_window_db: float
) -> Association:
    """Put each mobile's own cell first, and list the mobiles by cell and by side."""
    cells, snr = _serving_first(coverage, serving)
    near, mean = cells[:, :links].copy(), snr[:, :links].copy()
    side = _sides_between(sides, serving[:, None], near)
    with np.errstate(under="ignore"):
        threshold = mean[:, :1] * 10 ** (-edge_window_db / 10) * (1 - 1e-6)
    at_edge = (side >= 0) & (mean >= threshold)
    hearer, link = (part.astype(np.int32) for part in np.nonzero(side >= 0))
    heard, edge = side[hearer, link], at_edge[hearer, link]
    order = np.argsort(2 * heard + ~edge, kind="stable")
    side_start = starts(heard, len(sides.cell))
    edge_stop = side_start[:-1] + np.bincount(heard[edge], minlength=len(sides.cell))
    edges = len(sides.cell) // 2
    across = np.where(
        site[near] == site[near[:, :1]], edges, np.where(side < 0, edges + 1, side // 2)
    )
    members = Members(
        near,
        mean,
        across.astype(np.uint32),
        starts(serving, len(sides.start) - 1),
        np.argsort(serving, kind="stable").astype(np.int32),
        side_start,
        edge_stop.astype(np.int32),
        hearer[order],
        link[order],
    )
    far = Far(
        cells[:, links:].astype(np.uint32, order="C"), snr[:, links:].copy(), coverage.distant
    )
    return Association(members, far, at_edge)


def _serving_first(coverage: Coverage, serving: Array) -> tuple[Array, Array]:
    """A link that is not heard is listed as the serving cell, with a gain of 0."""
    cells, snr = coverage.cells.copy(), coverage.snr.copy()
    moved = np.flatnonzero(cells[:, 0] != serving)
    order = np.argsort(cells[moved] != serving[moved, None], axis=1, kind="stable")
    cells[moved] = np.take_along_axis(cells[moved], order, 1)
    snr[moved] = np.take_along_axis(snr[moved], order, 1)
    snr[cells[:, 0] != serving] = 0
    return np.where(snr > 0, cells, serving[:, None]).astype(np.int32), snr


def _sides_between(sides: Sides, cell: Array, other: Array) -> Array:
    """The side of `cell` that faces `other`, or -1."""
    if not len(sides.cell):
        return np.full(other.shape, -1)
    count = np.int64(len(sides.start))
    # A cell's sides are sorted by the cell across, so these keys rise.
    keys = sides.cell[sides.of_cell] * count + sides.cell[sides.of_cell ^ 1]
    wanted = cell * count + other
    found = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return np.where(keys[found] == wanted, sides.of_cell[found], -1)
