"""Which sites the backhaul links, and where user traffic enters it."""

import networkx as nx
import numpy as np

from cellsim.array_types import Floats, Ints
from cellsim.errors import InputError
from cellsim.inputs.remarks import listed
from cellsim.network.link_file import listed_links
from cellsim.network.links import change_link, directed_links, gateway_tree, set_link
from cellsim.network.model import Network, site_positions
from cellsim.point_search import kd_tree
from cellsim.scenario.operation import Backhaul, Link
from cellsim.words import counted

Pairs = list[tuple[int, int]]
_MOST_SITES_TO_UNTANGLE = 2000

DEFAULT_GATEWAY = "User traffic enters at the hub"


def add_backhaul(settings: Backhaul, network: Network) -> None:
    """Give the network its links and gateways, and a warning where sites are cut off."""
    neighbours = _neighbours(network)
    macros = neighbours.copy()
    macros.remove_nodes_from(range(network.macro_sites, network.site_count))
    if settings.file is None:
        network.backhaul = nx.empty_graph(network.site_count)
        pairs = _topology(settings, network, macros)
        network.backhaul.add_edges_from(sorted((min(p), max(p)) for p in pairs if p[0] != p[1]))
        _link_small_cells(network)
        _own_values(settings, network)
    else:
        network.backhaul = listed_links(settings, network)
        _link_small_cells(network)
    _mark_wraps(network.backhaul, network)
    parts = nx.connected_components(network.backhaul)
    part = {site: number for number, sites in enumerate(parts) for site in sites}
    if cut := [(a, b) for a, b in neighbours.edges if part[a] != part[b]]:
        first = " and ".join(map(network.nodes.label, cut[0]))
        network.warnings.append(
            f"{len(cut):,} of {len(neighbours.edges):,} pairs of neighbouring sites have no "
            f"backhaul route and cannot cooperate, first sites {first}."
        )
    given = [network.node("backhaul.gateways", gateway) for gateway in settings.gateways or []]
    if settings.user_traffic:
        network.gateways = sorted(set(given)) or [_hub(settings, network, macros)]
        _describe_gateways(settings, network)


def _link_small_cells(network: Network) -> None:
    """Each to its macro site, with its group's values, unless a link to it is listed."""
    for macro, small, group in network.small_links:
        if not network.backhaul[small]:
            network.backhaul.add_edge(macro, small)
            set_link(network.backhaul, macro, small, group.capacity_mbps, None, group.latency_ms)


def _describe_gateways(settings: Backhaul, network: Network) -> None:
    nodes = network.nodes
    if not settings.gateways:
        (network.warnings if settings.file and settings.hub is None else network.notes).append(
            f"{DEFAULT_GATEWAY}, site {nodes.label(network.gateways[0])}. "
            "Set backhaul.gateways to have it enter elsewhere."
        )
    tree = gateway_tree(directed_links(network.backhaul, settings), network.gateways)
    if cut := [nodes.label(site) for site in range(nodes.sites) if site not in tree]:
        network.warnings.append(
            f"No route leads from a gateway to {counted(len(cut), 'site')}: {listed(cut)}. "
            "Their mobiles get nothing."
        )


def _neighbours(network: Network) -> nx.Graph:
    site = network.cells["site"].tolist()
    graph = nx.empty_graph(network.site_count)
    graph.add_edges_from((site[a], site[b]) for a, b in network.graph.edges if site[a] != site[b])
    return graph


def _topology(settings: Backhaul, network: Network, neighbours: nx.Graph) -> Pairs:
    if settings.topology == "mesh":
        return list(neighbours.edges)
    if settings.topology == "links":
        return [_ends(network, number, link) for number, link in enumerate(settings.links)]
    # The sites are taken in the order of their keys, so that their rows decide no tie.
    order = network.site_keys[: network.macro_sites].argsort()
    xy, rank = network.site_xy[order] if network.area else None, order.argsort().tolist()
    if settings.topology == "ring":
        tour = order if xy is None else order[_tour(xy)]
        return list(nx.utils.pairwise(tour.tolist(), cyclic=True))
    hub = _hub(settings, network, neighbours)
    if hub >= network.macro_sites:
        raise InputError(f"backhaul.hub: site {settings.hub} is a small cell. Name a macro site.")
    if settings.topology == "star":
        return [(hub, site) for site in neighbours]
    _mark_wraps(neighbours, network)
    ranked = nx.relabel_nodes(neighbours, dict(enumerate(rank)))
    return [(int(order[a]), int(order[b])) for a, b in _tree(ranked, xy, rank[hub])]


def _hub(settings: Backhaul, network: Network, neighbours: nx.Graph) -> int:
    """By default the site nearest the middle, or without positions that with most neighbours.

    Under a reference it is the one nearest to the reference's hub.
    """
    if settings.hub is not None:
        return network.node("backhaul.hub", settings.hub)
    if network.area is None:
        return max(neighbours, key=neighbours.degree)
    cells, keys, _ = network.footprint
    theirs, ours = site_positions(cells)[keys.argsort()], network.site_xy[: network.macro_sites]
    hub = theirs[np.linalg.norm(theirs - theirs.mean(axis=0), axis=1).argmin()]
    return int(np.linalg.norm(ours - hub, axis=1).argmin())


def _tree(neighbours: nx.Graph, xy: Floats | None, hub: int) -> Pairs:
    """Fewest hops to the hub over links between neighbours, none across the wraparound."""
    allowed = nx.empty_graph(len(neighbours))
    allowed.add_edges_from((a, b) for a, b, wraps in neighbours.edges(data="wraps") if not wraps)
    joined = sorted(nx.node_connected_component(allowed, hub))
    islands = [sorted(part) for part in nx.connected_components(allowed) if hub not in part]
    if xy is not None:
        islands.sort(key=lambda sites: np.linalg.norm(xy[sites] - xy[hub], axis=1).min())
    for island in islands:
        if xy is None:
            allowed.add_edge(hub, island[0])
            continue
        distance, nearest = kd_tree(xy[joined]).query(xy[island])
        allowed.add_edge(island[distance.argmin()], joined[nearest[distance.argmin()]])
        joined += island
    return list(nx.bfs_edges(allowed, hub, sort_neighbors=sorted))


def _tour(xy: Floats) -> Ints:
    """A short closed path through all sites: nearest first, then with its crossings undone.

    NetworkX's own heuristics need a complete graph, which is too large for a city.
    """
    points = xy[:, 0] + 1j * xy[:, 1]
    order = np.arange(len(points))
    for done in range(1, len(order)):
        distance = np.abs(points[order[done:]] - points[order[done - 1]]).round(3)
        nearest = done + distance.argmin()
        order[[done, nearest]] = order[[nearest, done]]
    shortened = len(order) <= _MOST_SITES_TO_UNTANGLE
    while shortened:
        shortened = sum(_reverse_best(points, order, first) for first in range(len(order) - 2)) > 0
    return order


def _reverse_best(points: np.ndarray, order: Ints, first: int) -> bool:
    """The 2-opt move: reverse the stretch after `first` that shortens the tour most, if any."""
    path = points[np.append(order[first:], order[0])]
    a, b, c, d = path[0], path[1], path[2:-1], path[3:]
    saving = (abs(a - b) + abs(c - d) - abs(a - c) - abs(b - d)).round(3)
    if saving.max() <= 0:
        return False
    stretch = slice(first + 1, first + 3 + saving.argmax())
    order[stretch] = order[stretch][::-1].copy()
    return True


def _ends(network: Network, number: int, link: Link) -> tuple[int, int]:
    place = f"backhaul.links[{number}]"
    return network.node(place, link.source), network.node(place, link.target)


def _own_values(settings: Backhaul, network: Network) -> None:
    seen = set()
    for number, link in enumerate(settings.links):
        place, ends = f"backhaul.links[{number}]", frozenset(_ends(network, number, link))
        if len(ends) == 1:
            raise InputError(f"{place} joins site {link.source} to itself.")
        if ends in seen:
            raise InputError(
                f"{place}: sites {link.source} and {link.target} are listed twice. "
                "One entry covers both directions."
            )
        seen.add(ends)
        change_link(network.backhaul, network.check_link(place, link))


def _mark_wraps(sites: nx.Graph, network: Network) -> None:
    wraps = np.zeros(len(sites.edges), bool)
    if network.area and len(wraps):
        routers = np.full((max(len(sites) - network.site_count, 0), 2), np.nan)
        ends = np.vstack([network.site_xy, routers])[np.array(sites.edges)]
        direct = (ends[:, 1] - ends[:, 0]).T
        wraps = np.hypot(*network.area.shortest(*direct)) < np.hypot(*direct) - 1e-3
    nx.set_edge_attributes(sites, dict(zip(sites.edges, wraps.tolist(), strict=True)), "wraps")
