"""The hexagonal grid and its wraparound."""

from dataclasses import dataclass

import numpy as np
import shapely

from cellsim.array_types import Floats, Ints
from cellsim.point_search import KDTree, close_pairs, kd_tree, nearest

# A site's neighbours lie to the north and at every 60° from there, so each sector faces one.
_AXES = np.array([[0.0, 1.0], [3**0.5 / 2, 0.5]])
_STEPS = np.array([[1, 0], [0, 1], [-1, 1], [-1, 0], [0, -1], [1, -1]])


def site_count(rings: int) -> int:
    """The sites of a grid with this many rings around the middle one."""
    return 3 * rings * (rings + 1) + 1


def grid(rings: int, isd_m: float) -> Floats:
    """[site, 2]: the middle site, then ring by ring, clockwise from north."""
    steps = [np.zeros(2)] + [
        ring * _STEPS[side] + along * _STEPS[(side + 2) % 6]
        for ring in range(1, rings + 1)
        for side in range(6)
        for along in range(ring)
    ]
    return isd_m * np.array(steps) @ _AXES


def covered(sites: Floats, isd_m: float) -> shapely.Geometry:
    """The union of the sites' hexagons."""
    corners = (_STEPS + np.roll(_STEPS, -1, axis=0)) @ _AXES / 3
    # On whole numbers shared corners are exactly equal, so the union has no slivers.
    unit = isd_m * np.array([3**0.5 / 6, 0.5])
    whole = np.rint((sites[:, None] + isd_m * corners) / unit)
    return shapely.transform(shapely.union_all(shapely.polygons(whole)), lambda xy: xy * unit)


@dataclass(frozen=True)
class Wraparound:
    """Copies of the grid tile the plane, and a point is the same as each of its copies."""

    periods: Floats
    """[2, 2]: the shifts to two adjacent copies, 60° apart."""
    copies: Floats
    """The sites, followed by their six surrounding copies."""

    @classmethod
    def of(cls, rings: int, isd_m: float) -> "Wraparound":
        """The wraparound of a `grid`."""
        periods = isd_m * np.array([[rings + 1, rings], [-rings, 2 * rings + 1]]) @ _AXES
        return cls(periods, _with_copies(grid(rings, isd_m), periods))

    def copies_of(self, points: Floats) -> KDTree:
        """As `copies`, for other points on the grid, and as a tree."""
        return kd_tree(_with_copies(points, self.periods))

    def shortest(self, east: Floats, north: Floats) -> tuple[Floats, Floats]:
        """The shortest of all copies of each displacement."""
        (ax, ay), (bx, by) = self.periods.tolist()
        (ux, vx), (uy, vy) = np.linalg.inv(self.periods).tolist()
        u, v = ux * east + uy * north, vx * east + vy * north
        whole_u, whole_v = np.rint(u), np.rint(v)
        u, v = u - whole_u, v - whole_v
        # Rounding leaves a rhombus, whose two sharp corners are nearer to other copies.
        along_u = np.abs(u) >= np.abs(v)
        whole_u += np.rint(u + v / 2) * along_u
        whole_v += np.rint(v + u / 2) * ~along_u
        return east - ax * whole_u - bx * whole_v, north - ay * whole_u - by * whole_v

    def fold(self, xy: Floats) -> Floats:
        """[point, 2]: the copy of each point that lies in the grid's own hexagons."""
        near = np.column_stack(self.shortest(xy[:, 0], xy[:, 1]))
        copy = nearest(self.copies, near)[1]
        return near - self.copies[copy] + self.copies[copy % (len(self.copies) // 7)]


def _with_copies(points: Floats, periods: Floats) -> Floats:
    shifts = np.vstack([np.zeros(2), _STEPS @ periods])
    return (shifts[:, None] + points).reshape(-1, 2)


def adjacent(sites: Floats, isd_m: float, wraparound: Wraparound | None) -> Ints:
    """[pair, 2]: the sites that are one step apart."""
    pairs = close_pairs(wraparound.copies if wraparound else sites, 1.01 * isd_m) % len(sites)
    return pairs[pairs[:, 0] != pairs[:, 1]]
