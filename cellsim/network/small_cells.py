"""`[[layout.small_cells]]`: further sites, each with its neighbours and a link to a macro site."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from cellsim import limits
from cellsim.array_types import Floats, Ints
from cellsim.errors import InputError
from cellsim.inputs.sites.reading import read_site_list
from cellsim.network.area import Area
from cellsim.network.identity import place_keys
from cellsim.network.model import CELL_COLUMNS, Network, reprojected, site_positions
from cellsim.network.sizes import check_count
from cellsim.network.small_cell_drops import drop_small_cells
from cellsim.point_search import kd_tree
from cellsim.scenario import Scenario
from cellsim.scenario.layout import SmallCells
from cellsim.words import counted

_MACRO_NEIGHBOURS, _SMALL_NEIGHBOURS, _NEIGHBOUR_M = 3, 6, 200.0
"""A small site may cooperate with so many nearest sites: macro ones, and small ones this near."""


def add_small_cells(scenario: Scenario, network: Network) -> None:
    """They are numbered after the macro cells and sites, group by group."""
    macro_xy = network.site_xy
    for number, group in enumerate(scenario.layout.small_cells):
        place = f"layout.small_cells[{number}]"
        streams = (key for key, own in scenario.layout.dropped_groups.items() if own is group)
        cells, identifiers, homes = _group(scenario, next(streams, 0), group, network, place)
        if cells.empty:
            continue
        first = network.site_count
        macro = kd_tree(macro_xy).query(homes)[1]
        _append(network, _completed(cells, group, macro[cells["site"]]), identifiers)
        network.small_links += [(int(m), first + own, group) for own, m in enumerate(macro)]
        network.notes.append(f"{place} adds {counted(len(cells), 'small cell')}.")
    if network.small_links:
        _join(network, len(macro_xy), network.footprint.area)


def _group(
    scenario: Scenario, number: int, group: SmallCells, network: Network, place: str
) -> tuple[pd.DataFrame, list[list[str]], Floats]:
    """Its cells, and for each site its identifiers and the place nearest to its macro site."""
    if group.file is not None:
        cells, identifiers = _listed(group, network, place, scenario.layout.crs)
        xy = homes = site_positions(cells)
    else:
        xy = homes = np.reshape(group.places, (-1, 2))
        if not group.places:
            macros = network.footprint
            total = len(network.cells) + group.per_cell * len(macros.cells)
            check_count(f"{place}.per_cell", total, "cells", limits.CELLS)
            xy, home = drop_small_cells(scenario.seed, number, group, macros)
            homes = site_positions(macros.cells)[home]
        cells = pd.DataFrame({"site": np.arange(len(xy)), "x_m": xy[:, 0], "y_m": xy[:, 1]})
        identifiers = []
        if network.projection:
            cells["lat"], cells["lon"] = network.projection.to_degrees(*xy.T)
    check_count(place, len(network.cells) + len(cells), "cells", limits.CELLS)
    if group.is_listed and (strays := np.sum(~network.footprint.area.encloses(xy))):
        network.warnings.append(
            f"{place}: {strays:,} of {len(xy):,} sites lie outside the covered area, where no "
            "random mobile comes. Check their coordinates."
        )
    if group.places and _look_like_degrees(xy, network):
        network.warnings.append(
            f"{place}.places are metres from the layout's middle, but these look like degrees. "
            "Give degrees in a file."
        )
    return cells, identifiers, homes


def _look_like_degrees(xy: Floats, network: Network) -> bool:
    if not network.projection:
        return False
    middle = np.array([network.projection.lat, network.projection.lon])
    return any(bool((np.abs(xy - each) < 0.5).all()) for each in (middle, middle[::-1]))


def _listed(
    group: SmallCells, network: Network, place: str, crs: str | int | None
) -> tuple[pd.DataFrame, list[list[str]]]:
    path, options = Path(str(group.file)), group.options(place)
    found = read_site_list(path, options)
    if network.projection and not found.projection and crs is not None:
        found = read_site_list(path, replace(options, crs=crs))
    if bool(found.projection) != bool(network.projection):
        theirs, ours = ("degrees", "metres") if found.projection else ("metres", "degrees")
        raise InputError(
            f"{place}.file: {path.name} is in {theirs}, but the layout is in {ours}. "
            f"Give the small cells in {ours} too, or name the grid of the metres with "
            f"{'layout' if found.projection else place}.crs."
        )
    network.take_remarks(path, found)
    network.take_details(len(network.cells), found.cells, found.details, True)
    cells = found.cells.drop(columns="site_id", errors="ignore")
    return reprojected(cells, network.projection), found.identifiers


def _completed(cells: pd.DataFrame, group: SmallCells, macro_site: Ints) -> pd.DataFrame:
    antenna = [key for key in ("beamwidth_deg", "pattern") if key in cells]
    cells = cells.reindex(columns=[*CELL_COLUMNS, *antenna]).astype(
        dict.fromkeys(CELL_COLUMNS[3:], float)
    )
    cells["name"] = cells["name"].astype(object).fillna("").replace("", "small").astype(str)
    cells = cells.fillna(group.model_dump(include={"height_m", "tilt_deg", "power_dbm"}))
    own = group.model_dump(include={"model", "vertical_elements", "bias_db"})
    return cells.assign(**own, macro_site=macro_site)


def _append(network: Network, cells: pd.DataFrame, identifiers: list[list[str]]) -> None:
    sites, keys = network.site_count, place_keys(cells)
    while (taken := np.isin(keys, network.site_keys)).any():  # It shares another site's place.
        keys[taken] += 1
    network.keys = np.concatenate([network.site_keys, keys])
    cells = pd.concat([network.cells, cells.assign(site=cells["site"] + sites)], ignore_index=True)
    network.cells = cells.assign(cell=np.arange(len(cells)))
    if network.identifiers or identifiers:
        former = network.identifiers or [[] for _ in range(sites)]
        network.identifiers = former + (identifiers or [[] for _ in keys])
        network.cells["site_id"] = [
            (network.identifiers[site] or [""])[0] for site in cells["site"]
        ]


def _join(network: Network, macros: int, area: Area) -> None:
    xy, pairs = network.site_xy, [(macro, small) for macro, small, _ in network.small_links]
    searches = (
        (0, xy[:macros], _MACRO_NEIGHBOURS, np.inf),
        (macros, xy[macros:], 1 + _SMALL_NEIGHBOURS, _NEIGHBOUR_M),
    )
    for first, sites, count, within_m in searches:
        ranks = list(range(1, count + 1))
        distance_m, nearest = area.tree(sites).query(xy[macros:], ranks)
        small, rank = np.nonzero(distance_m < within_m)
        pairs += zip(first + nearest[small, rank] % len(sites), macros + small, strict=True)
    members = network.cells.groupby("site")["cell"].agg(list)
    network.graph.add_nodes_from(network.cells["cell"].tolist())
    network.graph.add_edges_from(
        (one, other)
        for a, b in pairs
        for one, other in product(members[a], members[b])
        if one != other
    )
