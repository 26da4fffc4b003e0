"""Random places for small cells and their clusters, around each macro site.

The distances are those of TR 36.872's clusters. Where a site's land has no room for them, the
place that comes nearest to keeping them is taken.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from cellsim.array_types import Floats, Ints
from cellsim.network.area import Area, regions
from cellsim.network.identity import cell_keys
from cellsim.network.model import Footprint, site_positions
from cellsim.random_streams import stream
from cellsim.scenario.layout import SmallCells

_FROM_MACRO_M, _BETWEEN_CLUSTERS_M, _BETWEEN_CELLS_M = 105.0, 100.0, 20.0
_CANDIDATES = 48
"""For each place that is wanted."""


class Drop(NamedTuple):
    """Places [point, 2], and the macro site [point] on whose land each was dropped."""

    xy: Floats
    home: Ints


def cluster_centres(seed: int, number: int, group: SmallCells, macros: Footprint) -> Drop:
    """`clusters_per_cell` for each macro cell, one cell after the other."""
    return _on_land(seed, number, macros, group.clusters_per_cell, _BETWEEN_CLUSTERS_M)


def drop_small_cells(seed: int, number: int, group: SmallCells, macros: Footprint) -> Drop:
    """`per_cell` for each macro cell. With more of them, the others stay where they are."""
    if group.placement == "random":
        return _on_land(seed, number, macros, group.per_cell, _BETWEEN_CELLS_M)
    centres, clusters = cluster_centres(seed, number, group, macros), group.clusters_per_cell
    keys, places, homes = np.sort(cell_keys(macros.cells, macros.site_keys)), [], []
    for index, (centre, home) in enumerate(zip(*centres, strict=True)):
        cell, cluster = divmod(index, clusters)
        rng = stream(seed, "small cells in a cluster", number, int(keys[cell]), cluster)
        taken = np.empty((0, 2))
        for _ in range(cluster, group.per_cell, clusters):
            xy = centre + in_disc(group.cluster_radius_m, _CANDIDATES, rng)
            room = np.minimum(_room(xy, taken, _BETWEEN_CELLS_M), macros.area.contains(xy))
            taken = np.vstack([taken, xy[room.argmax()]])
        places.append(taken)
        homes += [home] * len(taken)
    return Drop(np.vstack(places), np.array(homes, int))


def in_disc(radius_m: float, count: int, rng: np.random.Generator) -> Floats:
    """[count, 2]: uniform offsets."""
    reach, turn = rng.random((2, count))
    offsets = radius_m * np.sqrt(reach) * np.exp(2j * np.pi * turn)
    return np.column_stack([offsets.real, offsets.imag])


def _on_land(seed: int, number: int, macros: Footprint, each: int, apart_m: float) -> Drop:
    """So many places for each macro cell, with the cells in the order of their keys."""
    cells = macros.cells.assign(key=cell_keys(macros.cells, macros.site_keys))
    cells, sites = cells.sort_values("key", ignore_index=True), site_positions(cells)
    land, places = regions(sites, macros.area), np.zeros((len(cells), each, 2))
    for site, own in cells.groupby("site"):
        rng = stream(seed, "small cells", number, int(macros.site_keys[site]))
        taken = np.empty((0, 2))
        for slot in range(each):
            for cell, xy in _by_sector(own, sites[site], land[site], rng):
                rooms = _room(xy, sites[[site]], _FROM_MACRO_M), _room(xy, taken, apart_m)
                places[cell, slot] = xy[np.minimum(*rooms).argmax()]
                taken = np.vstack([taken, places[cell, slot]])
    return Drop(places.reshape(-1, 2), np.repeat(cells["site"].to_numpy(), each))


def _by_sector(
    cells: pd.DataFrame, mast: Floats, land: shapely.Geometry, rng: np.random.Generator
) -> Iterator[tuple[int, Floats]]:
    """Each of a site's cells, with random points on the part of the site's land that it faces."""
    xy = Area(land).sample(_CANDIDATES * len(cells), rng) if land.area else mast[None]
    bearing_deg = np.degrees(np.arctan2(*(xy - mast).T))
    off_axis = np.abs((bearing_deg - cells["azimuth_deg"].to_numpy()[:, None] + 180) % 360 - 180)
    others = off_axis > np.nan_to_num(off_axis, nan=180).min(axis=0)
    for cell, foreign in zip(cells.index, others, strict=True):
        yield cell, xy if foreign.all() else xy[~foreign]


def _room(xy: Floats, others: Floats, wanted_m: float) -> Floats:
    """[point]: its distance from the nearest of the others, as a share of the wanted; at most 1."""
    distance_m = np.linalg.norm(xy[:, None] - others, axis=2)
    return distance_m.min(axis=1, initial=wanted_m) / wanted_m
