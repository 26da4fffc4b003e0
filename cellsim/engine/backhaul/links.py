"""The backhaul's links as they are now, and the routes over them."""

from itertools import chain, pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.engine.counters import Counters, LinkCounts
from cellsim.network import Network
from cellsim.scenario import Scenario
from cellsim.scenario.operation import Event
from cellsim.scenario.timing import acting_frames
from cellsim.scheduling.frame_arrays import NeighbourRelations, Routes

# Among routes of equal latency, the one with the fewest hops wins.
_HOP_MS = 1e-6


class LinkState(NamedTuple):
    """Link 2n is link n from its lower site, and 2n + 1 from its higher. So are routes.

    Attributes:
        capacity: [link], bits per frame; 0 while it is down.
        latency: [link], in frames.
        room: [link], the bits that it can still take in this frame.
        queued: [link], the bits that it could not take in the last frame, and that wait.
        delay: [route], the latency in frames; infinite if there is no way.
        pace: [route], its delay over the sum of its links' latencies: see `acting_frames`.
        refused_blocks: [cell], a count: the blocks that it lost to a full or late link.
    """

    capacity: Array
    latency: Array
    room: Array
    queued: Array
    delay: Array
    pace: Array
    routes: Routes
    counts: LinkCounts
    refused_blocks: Array


class Links:
    """Routes have the least latency over the links that are up and have capacity.

    Attributes:
        ends: [link, 2], the sites that each directed link joins.
        pair_routes: how many routes join cooperating sites. Later ones are for handovers.
    """

    def __init__(
        self,
        scenario: Scenario,
        network: Network,
        relations: NeighbourRelations,
        counters: Counters,
    ) -> None:
        self._graph, self.relations = network.backhaul.copy(), relations
        self._counts = (counters.links.now, counters.cells.now.refused_blocks)
        pairs = sorted((min(link), max(link)) for link in self._graph.edges)
        directed = [ends for a, b in pairs for ends in ((a, b), (b, a))]
        self.ends = np.array(directed, np.int32).reshape(-1, 2)
        self._number = {(a, b): link for link, (a, b) in enumerate(self.ends.tolist())}
        self.site = network.cells["site"].to_numpy()
        self._route: dict[tuple[int, int], int] = {}
        self._hops: list[list[int]] = []
        across = self.site[relations.cell[np.arange(len(relations.cell)) ^ 1]].tolist()
        sites = zip(self.site[relations.cell].tolist(), across, strict=True)
        self._of_relation = np.array([self._register(a, b) for a, b in sites], np.int32)
        self.pair_routes = len(self._route)
        self._capacity, self._latency, self._room, self._queued = np.zeros((4, len(self.ends)))
        self.change(scenario, Event(at_s=0.0))

    def change(self, scenario: Scenario, event: Event) -> set[int]:
        """Take on the event and the settings now in force. Gives the routes that have changed."""
        for link in event.links:
            values = link.model_dump(include={"capacity_mbps", "latency_ms"}, exclude_none=True)
            self._graph.edges[link.source, link.target].update(values)
        for down, links in ((True, event.fail_links), (False, event.restore_links)):
            for source, target in links:
                self._graph.edges[source, target]["down"] = down
        self._usable = nx.empty_graph(self._graph.nodes)
        for number, (source, target) in enumerate(self.ends.tolist()):
            own = self._graph.edges[source, target]
            mbps = own.get("capacity_mbps", scenario.backhaul.capacity_mbps)
            if own.get("down"):
                mbps = 0
            latency_ms = own.get("latency_ms", scenario.backhaul.latency_ms)
            self._capacity[number] = mbps * 1e3 * scenario.frame_ms
            self._latency[number] = latency_ms / scenario.frame_ms
            if mbps > 0:
                self._usable.add_edge(source, target, weight=latency_ms + _HOP_MS)
        former, self._hops = self._hops, []
        self._find_routes()
        return {route for route, hops in enumerate(former) if hops != self._hops[route]}

    def route(self, source_site: int, target_site: int) -> int:
        """The route between any two sites; -1 within a site. It has no hops if there is no way."""
        route = self._register(source_site, target_site)
        if len(self._hops) < len(self._route):
            self._find_routes()
        return route

    def source_site(self, route: int) -> int:
        """Where a route starts."""
        return self._sites[route][0]

    def _register(self, source: int, target: int) -> int:
        if source == target:
            return -1
        for pair in sorted(((source, target), (target, source))):
            self._route.setdefault(pair, len(self._route))
        return self._route[source, target]

    def _find_routes(self) -> None:
        self._sites = list(self._route)
        for source, target in self._sites[len(self._hops) :: 2]:
            try:
                sites = nx.bidirectional_dijkstra(self._usable, source, target)[1]
            except nx.NetworkXNoPath:
                sites = []
            hops = [self._number[hop] for hop in pairwise(sites)]
            self._hops += [hops, [link ^ 1 for link in reversed(hops)]]
        start = np.cumsum([0, *map(len, self._hops)]).astype(np.int32)
        routes = Routes(self._of_relation, start, np.fromiter(chain(*self._hops), np.int32))
        latency = np.array([self._latency[hops].sum() if hops else np.inf for hops in self._hops])
        delay = np.minimum(latency, acting_frames(latency))
        pace = np.divide(delay, latency, out=np.ones(len(delay)), where=delay < latency)
        by_link = (self._capacity, self._latency, self._room, self._queued)
        self.state = LinkState(*by_link, delay, pace, routes, *self._counts)
