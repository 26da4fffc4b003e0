"""The values of single backhaul links, and the routes from the gateways over them."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import networkx as nx

from cellsim.array_types import Ints
from cellsim.scenario.operation import Backhaul, Link

HOP_MS = 1e-6
"""Among routes of equal latency, the one with the fewest hops wins."""


class DirectedLink(NamedTuple):
    """One direction of a link."""

    source: int
    target: int
    capacity_mbps: float
    latency_ms: float


def set_link(
    graph: nx.Graph,
    source: int,
    target: int,
    capacity_mbps: float | None,
    reverse_capacity_mbps: float | None,
    latency_ms: float | None,
) -> None:
    """Give a link values of its own. In the graph, reverse is from the higher node to the lower."""
    own = graph.edges[source, target]
    if capacity_mbps is not None:
        back = capacity_mbps if reverse_capacity_mbps is None else reverse_capacity_mbps
        both = (capacity_mbps, back) if source < target else (back, capacity_mbps)
        own["capacity_mbps"], own["reverse_capacity_mbps"] = both
        if back == capacity_mbps:
            del own["reverse_capacity_mbps"]
    if latency_ms is not None:
        own["latency_ms"] = latency_ms


def change_link(graph: nx.Graph, link: Link) -> None:
    """`set_link` from a scenario's entry whose ends are numbers."""
    values = (link.capacity_mbps, link.reverse_capacity_mbps, link.latency_ms)
    set_link(graph, int(link.source), int(link.target), *values)


def ordered_links(graph: nx.Graph) -> list[tuple[int, int]]:
    """Each link's lower and higher node, in the order that traces and plans have."""
    return sorted((min(link), max(link)) for link in graph.edges)


def directed_links(graph: nx.Graph, settings: Backhaul) -> list[DirectedLink]:
    """Entry 2n is link n from its lower node, and 2n + 1 from its higher."""
    links = []
    for low, high in ordered_links(graph):
        own = graph.edges[low, high]
        mbps = own.get("capacity_mbps", settings.capacity_mbps)
        latency_ms = own.get("latency_ms", settings.latency_ms)
        links.append(DirectedLink(low, high, mbps, latency_ms))
        links.append(DirectedLink(high, low, own.get("reverse_capacity_mbps", mbps), latency_ms))
    return links


def gateway_tree(
    links: Iterable[DirectedLink], gateways: Collection[int], ranks: Ints | None = None
) -> nx.DiGraph:
    """The routes of least latency from any gateway, over the links that have capacity.

    Each edge has its place among the links as `link`. Nodes that have no route are left out. Among
    equal routes, that through the node of the lowest rank wins; by default of the lowest number.
    """
    usable = nx.empty_graph(sorted(gateways), nx.DiGraph)
    for number, (source, target, mbps, latency_ms) in enumerate(links):
        if mbps > 0:
            usable.add_edge(source, target, weight=latency_ms + HOP_MS, link=number)
    tree, core = nx.empty_graph(sorted(gateways), nx.DiGraph), -1
    usable.add_node(core)
    usable.add_edges_from((core, gateway, {"weight": 0}) for gateway in sorted(gateways))
    before, _ = nx.dijkstra_predecessor_and_distance(usable, core)
    for node in sorted(before.keys() - {core, *gateways}):
        parent = min(before[node], key=None if ranks is None else ranks.__getitem__)
        tree.add_edge(parent, node, link=usable.edges[parent, node]["link"])
    return tree
