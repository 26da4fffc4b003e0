"""A file of links, whatever its format."""

import os
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

import networkx as nx
import pandas as pd

from cellsim import limits
from cellsim.inputs.files import open_bytes
from cellsim.inputs.graphml import read_graphml
from cellsim.inputs.links.rows import ENDS, VALUES, is_header, link_rows
from cellsim.inputs.remarks import Remarks, quoted
from cellsim.inputs.tables.columns import POSITION, folded, recognise
from cellsim.inputs.tables.formats import Expected, open_table
from cellsim.inputs.tables.table import Table, label

_NAMING = ("siteid", "site", "label", "name", "id")
"""The attributes that may hold a node's identifier, best first."""
_TOPOLOGY_ZOO = {"LinkSpeedRaw": "LinkSpeedRaw (bps)"}


@dataclass(frozen=True, eq=False)
class LinkList:
    """A file of links as it was understood. Its ends are not yet matched to sites.

    Attributes:
        links: `row`, `source`, `target`, `capacity_mbps`, `reverse_capacity_mbps` and
            `latency_ms`. NaN means not given.
        namings: of GraphML, each attribute's names for the nodes, by their GraphML id.
        degrees, metres: of GraphML, the nodes' (lat, lon) and (x, y), where they have them.
    """

    links: pd.DataFrame
    remarks: Remarks
    namings: list[dict[str, str]] = field(default_factory=list)
    degrees: dict[str, tuple[float, float]] = field(default_factory=dict)
    metres: dict[str, tuple[float, float]] = field(default_factory=dict)


def read_links(path: str | os.PathLike[str]) -> LinkList:
    """Read CSV, Excel or GraphML, told by content."""
    path, remarks = Path(path), Remarks()
    with open_bytes(path, limits.LOADED_BYTES) as content:
        is_graphml = b"<graphml" in content.read(2**14).replace(b"\0", b"")
    if is_graphml:
        return _from_graph(path, read_graphml(path), remarks)
    with open_table(path, Expected(is_header), remarks) as table:
        links = link_rows(table)
    for again in links[links.duplicated(list(ENDS))][:1].to_dict("records"):
        raise table.error(
            again["row"],
            None,
            f"the link from {quoted(again['source'])} to {quoted(again['target'])} is listed "
            "twice. Keep one row; for parallel links, give it the sum of their capacities.",
        )
    return LinkList(links, remarks)


def _from_graph(path: Path, graph: nx.Graph, remarks: Remarks) -> LinkList:
    remarks.row_word = "edge"
    edges = list(graph.edges(data=True))
    keys = list(dict.fromkeys(key for *_, own in edges for key in own))
    # The edge's own ends come first. The Topology Zoo's LinkSpeed has its unit in another field.
    unread = {*ENDS, "id", "key", *(("LinkSpeed",) if "LinkSpeedRaw" in keys else ())}
    keys = [key for key in keys if key not in unread]
    records = (
        (number, [source, target, *(str(own.get(key, "")) for key in keys)])
        for number, (source, target, own) in enumerate(edges, 1)
    )
    names = [*ENDS, *(_TOPOLOGY_ZOO.get(key, key) for key in keys)]
    links = link_rows(Table(path, names, records, remarks))
    if not graph.is_directed():
        links[VALUES[1]] = links[VALUES[1]].fillna(links[VALUES[0]])
    nodes = {label(node): own for node, own in graph.nodes(data=True)}
    places = (_places(nodes, "lat", "lon"), _places(nodes, "x_m", "y_m"))
    return LinkList(links, remarks, _namings(nodes), *places)


def _namings(nodes: dict[str, dict[str, Any]]) -> list[dict[str, str]]:
    found: dict[str, dict[str, str]] = {key: {} for key in _NAMING}
    for node, own in nodes.items():
        for key, value in own.items():
            if folded(key) in found and (name := label(str(value))):
                found[folded(key)][node] = name
    return list(filter(None, found.values()))


def _places(nodes: dict[str, dict[str, Any]], *axes: str) -> dict[str, tuple[float, float]]:
    """A bare x and y are left out: editors keep a drawing's coordinates under those names."""
    keys = list(dict.fromkeys(key for own in nodes.values() for key in own if len(key) > 1))
    found = recognise(keys, {axis: POSITION[axis] for axis in axes})
    if len(found) < len(axes):
        return {}
    first, second = (keys[found[axis].index] for axis in axes)
    return {
        node: (float(own[first]), float(own[second]))
        for node, own in nodes.items()
        if isinstance(own.get(first), Real) and isinstance(own.get(second), Real)
    }
