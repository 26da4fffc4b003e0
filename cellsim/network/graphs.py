"""Cell graphs from and to NetworkX and GraphML."""

import os
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from cellsim import limits
from cellsim.errors import InputError
from cellsim.inputs.graphml import read_graphml
from cellsim.network.model import Network, check_number
from cellsim.network.sizes import GRAPH_EDGES, check_count
from cellsim.scenario.layout import Cell, Layout
from cellsim.scenario.messages import validated


def graph_settings(graph: nx.Graph) -> dict[str, Any]:
    """The `layout` table for a graph whose nodes are cells and whose edges may cooperate.

    A node needs `x_m` and `y_m`, or `pos`, in metres. It may have `site`, `name`, `azimuth_deg`,
    `height_m`, `tilt_deg`, `power_dbm`, `model`, `vertical_elements` and `bias_db`. Nodes that are
    the numbers from 0 keep their number; others are numbered in the graph's order. The same
    holds for sites.
    """
    check_count("The graph", len(graph), "cells", limits.CELLS)
    check_count("The graph", graph.number_of_edges(), "edges", GRAPH_EDGES)
    if not len(graph):
        raise InputError("The graph has no nodes. Add one for each cell.")
    number = _numbered(list(graph))
    nodes = sorted(graph, key=lambda node: number[node])
    cells = [_cell(node, graph.nodes[node], number[node]) for node in nodes]
    site_number = _numbered([cell["site"] for cell in cells if "site" in cell])
    for cell, node in zip(cells, nodes, strict=True):
        if "site" in cell:
            cell["site"] = site_number[cell["site"]]
        try:
            validated(Cell, cell)
        except InputError as error:
            raise InputError(f"node {node!r}: {error}") from None
    edges = {tuple(sorted((number[a], number[b]))) for a, b in graph.edges() if a != b}
    return {"kind": "graph", "cells": cells, "edges": [list(edge) for edge in sorted(edges)]}


def write_graphml(network: Network, path: str | os.PathLike[str]) -> None:
    """Save the cell graph, with each cell's row as its node's attributes."""
    graph = network.graph.copy()
    for row in network.cells.to_dict("records"):
        known = {key: value for key, value in row.items() if not pd.isna(value) and value != ""}
        graph.nodes[known.pop("cell")].update(known)
    nx.write_graphml(graph, path, named_key_ids=True)


def listed_cells(layout: Layout) -> tuple[pd.DataFrame, nx.Graph]:
    """The cells of a `graph` layout, with NaN for what is not given, and their graph."""
    if layout.file is not None:
        if layout.edges:
            raise InputError("layout.edges cannot stand beside layout.file, which has the edges.")
        layout = _read_graphml(Path(layout.file))
    check_count("layout.cells", len(layout.cells), "cells", limits.CELLS)
    for number, (a, b) in enumerate(layout.edges):
        check_number(f"layout.edges[{number}]", "cell", max(a, b), len(layout.cells))
        if a == b:
            raise InputError(f"layout.edges[{number}] joins cell {a} to itself.")
    graph = nx.empty_graph(len(layout.cells))
    graph.add_edges_from(layout.edges)
    cells = pd.DataFrame([cell.model_dump() for cell in layout.cells])
    return cells.assign(site=_sites(layout.cells)), graph


def _numbered(labels: list[Any]) -> dict[Any, int]:
    """GraphML turns numbers into text, so "0", "1", … count as numbers too."""
    distinct = list(dict.fromkeys(labels))
    if {str(label) for label in distinct} == {str(number) for number in range(len(distinct))}:
        return {label: int(label) for label in distinct}
    return {label: number for number, label in enumerate(distinct)}


def _cell(node: Any, attributes: dict[str, Any], number: int) -> dict[str, Any]:
    given = dict(attributes)
    if np.shape(given.get("pos", ())) == (2,):
        given = dict(zip(("x_m", "y_m"), given["pos"], strict=True)) | given
    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in given.items()}
    cell = {key: plain[key] for key in Cell.model_fields if pd.isna(plain.get(key)) is not True}
    if not {"x_m", "y_m"} <= cell.keys():
        raise InputError(f"node {node!r} has no position. Give it x_m and y_m, or pos, in metres.")
    if isinstance(count := cell.get("vertical_elements"), float) and count.is_integer():
        cell["vertical_elements"] = int(count)  # A table's column with gaps holds floats.
    if "name" in cell or str(node) != str(number):
        cell["name"] = str(cell.get("name", node))
    return cell


def _sites(cells: list[Cell]) -> list[int]:
    """A cell that names no site joins one at its position, or else starts the next."""
    named = {cell.site for cell in cells if cell.site is not None}
    if missing := set(range(len(named))) - named:
        raise InputError(
            f"layout.cells: no cell is on site {min(missing)}. Number them from 0, with no gap."
        )
    at = {(cell.x_m, cell.y_m): cell.site for cell in reversed(cells) if cell.site is not None}
    first_new = len(named) - len(at)
    return [
        at.setdefault((cell.x_m, cell.y_m), first_new + len(at)) if cell.site is None else cell.site
        for cell in cells
    ]


def _read_graphml(path: Path) -> Layout:
    graph = read_graphml(path)
    try:
        return validated(Layout, graph_settings(graph))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
