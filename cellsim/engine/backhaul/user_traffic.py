"""User traffic's routes from the gateways, as links fail and mobiles change their sites."""

from collections.abc import Callable

import networkx as nx
import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.engine.backhaul import user_flows
from cellsim.engine.backhaul.links import Links
from cellsim.engine.backhaul.max_min import Tree
from cellsim.engine.backhaul.user_flows import NO_ROUTE, UNBUFFERED, Flows, Scratch
from cellsim.engine.mac.queues import CRUMB_BITS, Queues
from cellsim.engine.mobility.handover import Mobility
from cellsim.network.links import gateway_tree
from cellsim.network.sizes import check_memory
from cellsim.radio.link_model import rate_map
from cellsim.radio.precoding import layer_limit
from cellsim.scenario import Scenario
from cellsim.scenario.timing import acting_frames

_FADE_MARGIN = 4.0
"""How far above its mean the SNR is taken for a mobile's peak rate."""


class UserTraffic:
    """A gateway keeps its copy of each bit, and sends again what is lost on the way.

    Attributes:
        cut_off: [site], True once an event has left it on the air with mobiles, and no route.
    """

    def __init__(
        self, scenario: Scenario, links: Links, queues: Queues, mobility: Mobility
    ) -> None:
        self._scenario, self._links, self._queues = scenario, links, queues
        self._cells = (mobility.serving, mobility.alive)
        self._buffer_frames = scenario.backhaul.site_buffer_ms / scenario.frame_ms
        mobiles = len(queues.queued)
        node, delay, order, mobile, bottleneck = np.zeros((5, mobiles), np.int64)
        self._flows = Flows(node, delay, order, np.zeros((1, mobiles)), *np.zeros((4, mobiles)))
        counts = (np.zeros(size, np.int64) for size in (len(links.site), 1))
        self._work = Scratch._make([*counts, np.zeros(1), mobile, np.zeros(mobiles), bottleneck])
        self._route_numbers: dict[tuple[int, ...], int] = {}
        self._route = np.full(mobiles, -1)
        self.cut_off = np.zeros(links.nodes, np.bool_)
        queues.at_site[:] = 0
        self.reroute(0)
        self._had_route = self._delay != NO_ROUTE

    def reroute(self, frame: int) -> None:
        """Find each site's route anew. `follow` then moves the mobiles onto them."""
        links, state = self._links, self._links.state
        routes = gateway_tree(links.directed, links.live_gateways, links.ranks)
        order = [n for root in links.live_gateways for n in nx.dfs_preorder_nodes(routes, root)]
        self._place, self._delay = np.zeros(links.nodes, int), np.full(links.nodes, NO_ROUTE)
        self._site_route = np.full(links.nodes, -1)
        self._place[order] = np.arange(len(order))
        link, parent = np.full((2, len(order)), -1)
        paths: list[list[int]] = []
        for place, node in enumerate(order):
            for former, _, number in routes.in_edges(node, data="link"):
                link[place], parent[place] = number, self._place[former]
            paths.append(path := [*paths[parent[place]], link[place]] if link[place] >= 0 else [])
            delay = int(acting_frames(state.latency[path].sum()))
            unlimited = np.isinf(state.capacity[path]).all()
            self._delay[node] = delay = UNBUFFERED if unlimited and not delay else delay
            known = self._route_numbers
            self._site_route[node] = known.setdefault((node, delay, *path), len(known))
        stop = np.arange(1, len(order) + 1)
        for place in np.flatnonzero(parent >= 0)[::-1]:
            stop[parent[place]] = max(stop[parent[place]], stop[place])
        self._tree = Tree(link, parent, stop)
        self._work = self._work._replace(
            first=np.zeros(len(order) + 1, np.int64),
            load=np.zeros(len(order) + 1),
        )
        state.use.user_bits[:] = 0
        self._deepen(int(self._delay.max()) + 1, frame)

    def follow(
        self, mobility: Mobility, changed_site: Array, cancel: Callable[[int], object]
    ) -> Array:
        """Put each mobile on its site's route. What is under way on a former one is lost.

        Gives the mobiles for which the site has begun or ceased to keep a buffer. `cancel` stops
        the forwarding of their bits.
        """
        flows, queues, site = self._flows, self._queues, self._links.site[mobility.serving]
        was_unbuffered, present = np.isinf(queues.at_site), mobility.present
        route = np.where(present, self._site_route[site], -1)
        rerouted, self._route = route != self._route, route
        flows.arriving[:, rerouted] = flows.under_way[rerouted] = 0
        flows.node[:], flows.delay[:] = self._place[site], self._delay[site]
        flows.order[:] = np.argsort(flows.node, kind="stable")
        unbuffered = flows.delay == UNBUFFERED
        queues.at_site[was_unbuffered | ~present] = 0
        queues.at_site[unbuffered] = np.inf
        queues.peak[:] = self._peak_bits(mobility.coverage.snr)
        stranded = present & (flows.delay == NO_ROUTE) & mobility.alive[mobility.serving]
        self.cut_off[site[stranded]] = self._had_route[site[stranded]]
        switched = np.flatnonzero(was_unbuffered != unbuffered)
        for mobile in switched[queues.in_transit[switched] > 0].tolist():
            cancel(mobile)
        # Switching the path takes the frame that forwarding a queue does without user traffic.
        paused = changed_site[unbuffered[changed_site] & (queues.queued[changed_site] < np.inf)]
        queues.in_transit[paused] = queues.queued[paused]
        return switched

    def request(self, frame: int) -> None:
        """Start a frame, once its arrivals are queued."""
        arguments = (self._flows, self._queues, self._cells, self._work.with_data)
        user_flows.request(frame, self._buffer_frames, *arguments)

    def send(self, frame: int) -> bool:
        """Use the room that control has left. True if that changes what can be sent on the air."""
        arguments = (self._flows, self._tree, self._links.state, self._queues, self._work)
        return user_flows.send(frame, *arguments)

    def close_frame(self) -> None:
        """End a frame, once its bits are delivered."""
        user_flows.close(self._flows, self._tree, self._links.state, self._queues, self._work)

    def has_route(self, mobile: int) -> bool:
        """Whether a gateway can reach its site."""
        return bool(self._flows.delay[mobile] != NO_ROUTE)

    def limiting_link(self, mobile: int) -> int | None:
        """The full link for which its site ran out of its bits in the last frame, if any."""
        work, queues = self._work, self._queues
        links = work.bottleneck[np.flatnonzero(work.mobile[: work.first[-1]] == mobile)]
        ran_out = queues.tried[mobile] >= queues.sendable[mobile] - CRUMB_BITS
        return int(links[0]) if ran_out and len(links) and links[0] >= 0 else None

    def _peak_bits(self, snr: Array) -> Array:
        """With the whole band, two cells' layers, all cells' power and no interference."""
        radio, block_bits = self._scenario.radio, self._scenario.block_bits
        gain = _FADE_MARGIN * radio.tx_antennas * radio.rx_antennas
        layers = min(max(radio.rx_antennas, layer_limit(radio)), 2 * layer_limit(radio))
        rate = layers * rate_map(radio)._replace(floor=0.0).rate(gain * snr.sum(1, dtype=float))
        return np.maximum(rate * radio.resource_blocks, 1) * block_bits

    def _deepen(self, depth: int, frame: int) -> None:
        """Lengthen the ring buffer, keeping each entry at its frame."""
        former = self._flows.arriving
        if depth > len(former):
            check_memory(
                f"User traffic that is {depth:,} frames under way",
                depth * former[0].nbytes,
                "Lower backhaul.latency_ms, or lengthen frame_ms.",
            )
            arriving, coming = np.zeros((depth, former.shape[1])), frame + np.arange(len(former))
            arriving[coming % depth] = former[coming % len(former)]
            self._flows = self._flows._replace(arriving=arriving)
