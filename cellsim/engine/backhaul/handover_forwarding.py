"""Data forwarding at a handover: the mobile's queue moves over the backhaul to its new cell."""

import math
from collections import defaultdict

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.engine.backhaul.links import Links
from cellsim.engine.backhaul.transport import GONE, HANDOVER, LinkQueues
from cellsim.engine.mac.queues import CRUMB_BITS, Queues
from cellsim.scenario import Scenario

_MOST_PIECES = 32


class HandoverForwarding:
    """A site keeps its copy until the bits have arrived, and sends them again if their way changes.

    They go in pieces, so that the first can be used while the rest are under way. What is not
    there after `backhaul.resend_ms` comes from the core network, which loads no link unless
    user traffic does.
    """

    def __init__(
        self, scenario: Scenario, links: Links, link_queues: LinkQueues, queues: Queues
    ) -> None:
        self._links, self._link_queues, self._queues = links, link_queues, queues
        self._patience = scenario.backhaul.resend_ms / scenario.frame_ms

    def forward_queue(self, mobile: int, former_cell: int, cell: int, frame: int) -> None:
        """Send a mobile's queued bits to its cell, from wherever they are."""
        queues = self._queues
        at_hand = min(queues.queued[mobile] - queues.in_transit[mobile], queues.at_site[mobile])
        if math.isinf(at_hand):
            return
        queues.at_site[mobile] -= at_hand
        held = self.cancel(mobile)
        held[int(self._links.site[former_cell]), frame + self._patience] += at_hand
        for (site, deadline), bits in held.items():
            route = self._links.route(site, int(self._links.site[cell]))
            if route >= 0 and bits >= CRUMB_BITS:
                self._send(mobile, route, bits, frame, deadline)
            else:
                queues.at_site[mobile] += bits

    def send_again(self, routes: set[int], serving: Array, frame: int) -> None:
        """Start the transfers on these routes anew."""
        messages = self._link_queues.under_way
        hit = np.isin(messages["route"], list(routes)) & (messages["kind"] == HANDOVER)
        for mobile in np.unique(messages["subject"][hit]).tolist():
            self.forward_queue(mobile, serving[mobile], serving[mobile], frame)

    def cancel(self, mobile: int) -> dict[tuple[int, float], float]:
        """Cancel a mobile's transfers. Gives their bits, by the site that has them and deadline."""
        messages = self._link_queues.under_way
        own = (messages["kind"] == HANDOVER) & (messages["subject"] == mobile)
        messages["kind"][own], self._queues.in_transit[mobile] = GONE, 0
        held: dict[tuple[int, float], float] = defaultdict(float)
        for message in messages[own]:
            held[self._links.source_site(message["route"]), message["deadline"]] += message["bits"]
        return held

    def _send(self, mobile: int, route: int, bits: float, frame: int, deadline: float) -> None:
        links = self._links.state
        frames = bits / links.capacity[links.routes.links_of(route)].min(initial=np.inf)
        pieces = max(1, math.ceil(min(frames, _MOST_PIECES)))
        piece = (HANDOVER, route, 0, mobile, bits / pieces, bits / pieces, frame, deadline)
        self._link_queues.add([piece] * pieces)
        self._queues.in_transit[mobile] += bits
