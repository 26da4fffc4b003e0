"""The backhaul on the map: links coloured by a figure, with gateways, routers and failed sites."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from cellsim.array_types import Floats
from cellsim.network.model import site_positions
from cellsim.report import maps, style
from cellsim.results.nodes import node_labels
from cellsim.results.result import Result

_UNUSED = "#B8C0C8"
_ROUTER_OFFSET = 0.06
"""How far a router with no position is set from its neighbours' middle, as a part of the map."""


def draw_backhaul(
    ax: Axes, result: Result, values: Mapping[tuple[int, int], float], label: str
) -> None:
    """Each link by the larger of its two directions' values. One that has none is grey."""
    links = np.array(list(result.backhaul_graph.edges(data="wraps"))).reshape(-1, 3)
    xy = node_positions(result)
    shown = np.array([max(values.get((a, b), 0), values.get((b, a), 0)) for a, b, _ in links])
    look = {"routers": xy[result.nodes["router"]]}
    if not shown.all():
        plain = links[shown == 0]
        maps.draw_links(ax, result.layout, plain[:, :2], plain[:, 2], color=_UNUSED, lw=1, **look)
    if shown.any():
        order = np.argsort(shown, kind="stable")[np.count_nonzero(shown == 0) :]
        table, shown, scale = links[order], np.repeat(shown[order], 2), Normalize(0, shown.max())
        widest = np.clip(30 / len(links) ** 0.5, 1.2, 4.5)
        lines = maps.draw_links(ax, result.layout, table[:, :2], table[:, 2], **look)
        lines.set(array=shown, cmap=style.SEQUENTIAL, norm=scale)
        lines.set(linewidths=widest * (0.35 + 0.65 * scale(shown)))
        maps.colour_bar(ax, lines, label)
    kinds = {"router": ("D", "white", 22), "gateway": ("s", style.ORANGE, 60)}
    for kind, (marker, colour, size) in kinds.items():
        if result.nodes[kind].any():
            x, y = xy[result.nodes[kind]].T
            edge: dict[str, Any] = {"edgecolors": style.INK, "linewidths": 0.8, "zorder": 5.5}
            ax.scatter(x, y, size, colour, marker=marker, label=kind.capitalize(), **edge)
    mark_failed_sites(ax, result)
    if len(result.nodes) <= maps.MOST_LABELS:
        name_nodes(ax, result, np.flatnonzero(result.nodes["router"]))
    style.legend(ax)


def mark_failed_sites(ax: Axes, result: Result) -> None:
    """A cross on each site or router that an event took down."""
    if failed := sorted({node for each in result.failures for node in each["sites"]}):
        x, y = node_positions(result)[failed].T
        look: dict[str, Any] = {"edgecolors": "white", "linewidths": 0.6, "zorder": 7}
        ax.scatter(x, y, 90, "#C00000", marker="X", label="Failed site", **look)


def name_nodes(ax: Axes, result: Result, nodes: Iterable[int]) -> None:
    """Label these, as far as the labels do not cover each other."""
    labels, xy, chosen = (
        node_labels(result.nodes),
        node_positions(result),
        list(dict.fromkeys(nodes)),
    )
    names = [style.plain(labels[node][:20]) for node in chosen]
    maps.label_points(ax, xy[chosen], names, float(np.ptp(xy, axis=0).max()) or 1.0)


def node_positions(result: Result) -> Floats:
    """[node, 2]. A router that has no position near the sites stands beside its neighbours."""
    sites = site_positions(maps.placed(result.layout))
    xy, graph = np.array(result.nodes[["x_m", "y_m"]], float), result.backhaul_graph
    xy[: len(sites)], extent = sites, float(np.ptp(sites, axis=0).max()) or 100.0
    xy[~(np.abs(xy - sites.mean(axis=0)) <= 2 * extent).all(axis=1)] = np.nan
    waiting = np.flatnonzero(np.isnan(xy[:, 0])).tolist()
    while waiting:
        around = {node: [n for n in graph[node] if not np.isnan(xy[n, 0])] for node in waiting}
        for node in [node for node in waiting if around[node]] or waiting[:1]:
            turn = node * np.pi * (3 - 5**0.5)
            middle = xy[around[node]].mean(axis=0) if around[node] else sites.min(axis=0)
            xy[node] = middle + _ROUTER_OFFSET * extent * np.array([np.cos(turn), np.sin(turn)])
            waiting.remove(node)
    return xy
