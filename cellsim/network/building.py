"""From a scenario's layout to a network."""

from itertools import combinations, product
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

from cellsim import limits
from cellsim.array_types import Ints
from cellsim.inputs.sites import read_sites
from cellsim.network import hexagons
from cellsim.network.area import Area, around, bordering
from cellsim.network.backhaul import add_backhaul
from cellsim.network.deployments import DEPLOYMENTS, antenna_defaults
from cellsim.network.gains import gains_network
from cellsim.network.graphs import listed_cells
from cellsim.network.model import CELL_COLUMNS, Network, site_positions
from cellsim.network.sizes import GRAPH_EDGES, check_count, random_mobiles
from cellsim.scenario import Scenario
from cellsim.scenario.world import Radio
from cellsim.words import counted


def build_network(scenario: Scenario) -> Network:
    """The cells, the cell graph and the backhaul of a scenario, with its events checked."""
    builders = {"hex": _hex, "sites": _sites, "gains": gains_network, "graph": _graph}
    network = builders[scenario.layout.kind](scenario)
    if scenario.layout.sectors and scenario.layout.kind in ("gains", "graph"):
        network.warnings.append("layout.sectors has no effect: this layout lists its cells.")
    add_backhaul(scenario.backhaul, network)
    for event in scenario.events:
        network.check_event(event)
    return network


def _hex(scenario: Scenario) -> Network:
    layout = scenario.layout
    sectors, count = layout.sectors or 3, hexagons.site_count(layout.rings)
    check_count("layout.rings", count * sectors, "cells", limits.CELLS)
    random_mobiles(scenario.mobiles, count * sectors)
    sites = hexagons.grid(layout.rings, layout.isd_m)
    wraparound = hexagons.Wraparound.of(layout.rings, layout.isd_m) if layout.wraparound else None
    site, sector = np.divmod(np.arange(count * sectors), sectors)
    cells = pd.DataFrame({"site": site, "x_m": sites[site, 0], "y_m": sites[site, 1]})
    cells["azimuth_deg"] = 120.0 * sector if sectors == 3 else np.nan
    graph = _cell_graph(site, hexagons.adjacent(sites, layout.isd_m, wraparound))
    area = Area(hexagons.covered(sites, layout.isd_m), wraparound)
    network = Network(_completed(cells, scenario.radio), graph, area=area)
    if wraparound and layout.rings < 2:
        network.warnings.append(
            f"With layout.rings = {layout.rings} interference is lower than in a large network: "
            "a mobile hears only the nearest copy of each site."
        )
    return network


def _sites(scenario: Scenario) -> Network:
    layout = scenario.layout
    found = read_sites(
        Path(str(layout.file)),
        columns=layout.columns,
        filter=layout.filter,
        centre=layout.centre,
        radius_m=layout.radius_m,
        merge_m=layout.merge_m,
        encoding=layout.encoding,
        sheet=layout.sheet,
        sectors=layout.sectors,
    )
    cells = _completed(found.cells, scenario.radio)
    sites = site_positions(cells)
    area = around(sites, DEPLOYMENTS[scenario.radio.model].spacing_m)
    neighbours = bordering(sites, area)
    graph = _cell_graph(cells["site"].to_numpy(), neighbours)
    network = Network(cells, graph, area=area, projection=found.projection)
    network.identifiers = found.identifiers
    network.notes += [*found.notes, *_described(found.cells, scenario.radio, area)]
    network.warnings += found.warnings
    if len(sites) > 1 and (alone := len(sites) - len(np.unique(neighbours))):
        network.notes.append(
            f"{alone:,} of {len(sites):,} sites are too remote to have neighbours."
        )
    return network


def _graph(scenario: Scenario) -> Network:
    given, graph = listed_cells(scenario.layout)
    cells = _completed(given, scenario.radio)
    places = np.unique(cells[["x_m", "y_m"]].to_numpy(), axis=0)
    area = around(places, DEPLOYMENTS[scenario.radio.model].spacing_m)
    network = Network(cells, graph, area=area)
    network.notes += _described(given, scenario.radio, area)
    if len(graph) > 1 and not graph.number_of_edges():
        network.warnings.append("The graph has no edges, so no cells can cooperate.")
    return network


def _completed(given: pd.DataFrame, radio: Radio) -> pd.DataFrame:
    """The table with all its columns, and defaults where it gives no value."""
    columns = [*CELL_COLUMNS, *given.columns.intersection(["site_id"])]
    cells = given.reset_index(drop=True).reindex(columns=columns)
    cells["cell"] = np.arange(len(cells))
    cells["name"] = cells["name"].astype(object).fillna("").astype(str)
    return cells.astype(dict.fromkeys(CELL_COLUMNS[3:], float)).fillna(antenna_defaults(radio))


def _described(given: pd.DataFrame, radio: Radio, area: Area) -> list[str]:
    used = [
        f"{key} = {value:g} ({counted(lacking, 'cell')})"
        for key, value in antenna_defaults(radio).items()
        if (lacking := int(given[key].isna().sum()))
    ]
    parts = len(getattr(area.shape, "geoms", [area.shape]))
    apart = f", in {parts} separate parts" if parts > 1 else ""
    notes = [f"Cells with no value of their own have {', '.join(used)}."] if used else []
    return [*notes, f"The covered area is {area.shape.area / 1e6:,.2f} km²{apart}."]


def _cell_graph(site: Ints, neighbours: Ints) -> nx.Graph:
    """Joins the cells of each site to each other and to those of neighbouring sites."""
    pairs = np.unique(np.sort(neighbours, axis=1), axis=0)
    sizes = np.bincount(site)
    edges = sizes[pairs].prod(axis=1).sum() + (sizes * (sizes - 1) // 2).sum()
    check_count("The layout", int(edges), "pairs of neighbouring cells", GRAPH_EDGES)
    members = [part.tolist() for part in np.split(site.argsort(kind="stable"), sizes.cumsum()[:-1])]
    graph = nx.empty_graph(len(site))
    graph.add_edges_from(edge for cells in members for edge in combinations(cells, 2))
    graph.add_edges_from(edge for a, b in pairs for edge in product(members[a], members[b]))
    return graph
