"""The backhaul's links as they are now, and the routes over them."""

from itertools import chain, pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.engine.counters import Counters, LinkCounts
from cellsim.network import Network
from cellsim.network.links import HOP_MS, change_link, directed_links
from cellsim.scenario import Scenario
from cellsim.scenario.operation import Event
from cellsim.scenario.timing import acting_frames
from cellsim.scheduling.frame_arrays import NeighbourRelations, Routes

USERS, SHARED_DATA, REPORTS = range(3)
"""What a link can limit."""


class LinkUse(NamedTuple):
    """What the loads have lately asked of the links.

    Attributes:
        limiting: [what, link], True if it does so in this frame. For reports, in this round.
        refusing: [route between cooperating sites], for how many frames it has refused shared data.
        wanted: [link], the bits of data that it has carried, refused or kept waiting in this frame.
        reserved: [link], the share that data has lately wanted, and that control cannot borrow.
        control_share: [link], the share that control may take in this round.
        user_bits: [link], the latest frame's user traffic.
    """

    limiting: Array
    refusing: Array
    wanted: Array
    reserved: Array
    control_share: Array
    user_bits: Array


class LinkState(NamedTuple):
    """Link 2n is link n from its lower site, and 2n + 1 from its higher. So are routes.

    Attributes:
        capacity: [link], bits of payload per frame; 0 while it is down.
        latency: [link], in frames.
        room: [link], the bits that it can still take in this frame.
        queued: [link], the bits that it could not take in the last frame, and that wait.
        delay: [route], the latency in frames; infinite if there is no way.
        pace: [route], its delay over the sum of its links' latencies: see `acting_frames`.
        refused_blocks: [cell], a count: the blocks that it lost to a full or late link.
        with_headers: the bits on a link for each bit of payload.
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
    use: LinkUse
    with_headers: float


class Links:
    """Routes have the least latency over the links that are up and have capacity both ways.

    Attributes:
        directed: each direction of each link as it is now, with no capacity while it is down.
        ends: [link, 2], the nodes that each joins.
        capacity_mbps: [link], with headers.
        failed: [node], True while a site or router is down.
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
        self.nodes, self._gateways = len(self._graph), network.gateways
        self.ranks = network.node_ranks
        self.failed = np.zeros(self.nodes, np.bool_)
        self._with_headers = 1 + scenario.backhaul.overhead
        directed = [link[:2] for link in directed_links(self._graph, scenario.backhaul)]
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
        limiting, refusing = (
            np.zeros((3, len(self.ends)), np.bool_),
            np.zeros(self.pair_routes, int),
        )
        self._use = LinkUse(limiting, refusing, *np.zeros((4, len(self.ends))))
        self.change(scenario, Event(at_s=0.0))

    @property
    def live_gateways(self) -> list[int]:
        """Those that have not failed."""
        return [gateway for gateway in self._gateways if not self.failed[gateway]]

    def change(self, scenario: Scenario, event: Event) -> set[int]:
        """Take on the settings now in force, and an event whose sites are numbers.

        Gives the routes that have changed.
        """
        for link in event.links:
            change_link(self._graph, link)
        for down, links in ((True, event.fail_links), (False, event.restore_links)):
            for source, target in links:
                self._graph.edges[source, target]["down"] = down
        for down, sites in ((True, event.fail_sites), (False, event.restore_sites)):
            self.failed[np.array(sites, int)] = down
        self.directed = [
            link._replace(capacity_mbps=0.0) if self._is_down(link.source, link.target) else link
            for link in directed_links(self._graph, scenario.backhaul)
        ]
        self.capacity_mbps, latency_ms = np.reshape(self.directed, (-1, 4)).T[2:]
        self._capacity[:] = self.capacity_mbps * 1e3 * scenario.frame_ms / self._with_headers
        self._latency[:] = latency_ms / scenario.frame_ms
        self._usable = nx.empty_graph(self._graph.nodes)
        both_ways = zip(self.directed[::2], self.directed[1::2], strict=True)
        for there, back in sorted(both_ways, key=lambda pair: sorted(self.ranks[[*pair[0][:2]]])):
            if there.capacity_mbps > 0 and back.capacity_mbps > 0:
                self._usable.add_edge(there.source, there.target, weight=there.latency_ms + HOP_MS)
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

    def _is_down(self, source: int, target: int) -> bool:
        return bool(
            self._graph.edges[source, target].get("down") or self.failed[[source, target]].any()
        )

    def _register(self, source: int, target: int) -> int:
        if source == target:
            return -1
        for pair in sorted(((source, target), (target, source))):
            self._route.setdefault(pair, len(self._route))
        return self._route[source, target]

    def _find_routes(self) -> None:
        self._sites = list(self._route)
        for source, target in self._sites[len(self._hops) :: 2]:
            way = 1 if self.ranks[source] < self.ranks[target] else -1
            try:
                sites = nx.bidirectional_dijkstra(self._usable, *(source, target)[::way])[1][::way]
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
        others = (*self._counts, self._use, self._with_headers)
        self.state = LinkState._make([*by_link, delay, pace, routes, *others])
