"""Searches among points in the plane. Only large ones load SciPy's trees, which takes a while."""

from typing import Any

import numpy as np

from cellsim.array_types import Floats, Ints

KDTree = Any
"""In annotations: `scipy.spatial.KDTree`."""

# Up to this many distances, working out all is as quick as a tree.
_FEW = 100_000


def kd_tree(points: Any) -> KDTree:
    """For many searches among the same points [point, 2]."""
    from scipy import spatial

    return spatial.KDTree(points)


def nearest(points: Floats, xy: Floats) -> tuple[Floats, Ints]:
    """For each of `xy`, the distance to the nearest of the points, and its number."""
    if len(points) * len(xy) > _FEW:
        return kd_tree(points).query(xy)
    squares = _squared_distances(xy, points)
    return np.sqrt(squares.min(axis=1)), squares.argmin(axis=1)


def spacings(points: Floats) -> Floats:
    """[point], the distance to the next; infinite for a point that is alone."""
    if len(points) ** 2 > _FEW:
        return kd_tree(points).query(points, 2)[0][:, 1]
    squares = _squared_distances(points, points)
    np.fill_diagonal(squares, np.inf)
    return np.sqrt(squares.min(axis=1))


def close_pairs(points: Floats, reach: float) -> Ints:
    """[pair, 2], the points within this distance of each other, in no fixed order."""
    if len(points) ** 2 > _FEW:
        return kd_tree(points).query_pairs(reach, output_type="ndarray")
    return np.argwhere(np.triu(_squared_distances(points, points) <= reach**2, 1))


def _squared_distances(rows: Floats, columns: Floats) -> Floats:
    return (rows[:, :1] - columns[:, 0]) ** 2 + (rows[:, 1:] - columns[:, 1]) ** 2
