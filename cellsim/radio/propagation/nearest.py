"""Which sites a mobile hears one by one."""

import numpy as np

from cellsim.array_types import Floats, Ints
from cellsim.network.area import Area

CHUNK_LINKS = 16_384
"""Links that are worked out together: few enough to stay in the processor's cache."""


def chunks(rows: int, links_per_row: int) -> list[slice]:
    """Slices of rows that hold about `CHUNK_LINKS` links each."""
    size = max(1, CHUNK_LINKS // links_per_row)
    return [slice(start, start + size) for start in range(0, rows, size)]


class NearestSites:
    """Each mobile's `count` nearest sites, out of more.

    A mobile's sites are looked up again only when it has moved far enough to change them.
    """

    def __init__(self, sites: Floats, area: Area, count: int, mobiles: int) -> None:
        self.count, self._xy, self._area = count, sites, area
        self._tree = area.tree(sites)
        self._sites = np.zeros((mobiles, count), np.intp)
        self._looked_up_at = np.zeros((mobiles, 2))
        self._slack_m = np.zeros(mobiles)

    def at(self, xy: Floats) -> Ints:
        """[mobile, count], in the order of their numbers."""
        stale = np.flatnonzero(np.hypot(*(xy - self._looked_up_at).T) >= self._slack_m)
        for rows in chunks(len(stale), self.count):
            mobiles = stale[rows]
            self._sites[mobiles], self._slack_m[mobiles] = self.search(xy[mobiles], self.count)
        self._looked_up_at[stale] = xy[stale]
        return self._sites

    def search(self, xy: Floats, count: int) -> tuple[Ints, Floats]:
        """The points' sites, and how far each point can move and be sure to keep them."""
        distance, sites = self._tree.query(xy, count + 1)
        sites %= len(self._xy)
        # Across a small wraparound, two copies of one site can both be among the nearest.
        for row in np.flatnonzero((np.diff(np.sort(sites), axis=1) == 0).any(axis=1)):
            to_all = np.hypot(*self._area.shortest(*(xy[row] - self._xy).T))
            sites[row] = to_all.argsort(kind="stable")[: count + 1]
            distance[row] = to_all[sites[row]]
        return np.sort(sites[:, :-1]), (distance[:, -1] - distance[:, -2]) / 2
