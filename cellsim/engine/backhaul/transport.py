"""Messages on the backhaul: stored and forwarded hop by hop, within each link's capacity.

Control goes first, then the bits that follow a handover, then user traffic, and last shared data.
A link's capacity serves a whole frame, so a message that fits takes no longer than the latency.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline, kernel
from cellsim.engine.backhaul.links import REPORTS, USERS, LinkState
from cellsim.engine.mac.queues import Queues
from cellsim.scheduling.index_ranges import hops

REPORT, DECISION, HANDOVER, SHARED, GONE, USER = range(6)
"""The kinds of message. The first two are control, and are served together. The last is a flow."""
SLACK = 1e-6
"""Of a frame: times this near are equal."""

MESSAGE = np.dtype(
    [
        ("kind", np.int32),
        ("route", np.int32),
        ("hop", np.int64),
        ("subject", np.int64),  # The mobile of a handover; otherwise the frame that it is about.
        ("bits", np.float64),
        ("left", np.float64),  # Of the bits, those yet to enter this hop.
        ("ready", np.float64),  # When it is at this hop, in frames.
        ("deadline", np.float64),
    ]
)


class Messages(NamedTuple):
    """The messages under way, oldest first, and what has come of the others.

    Attributes:
        used: [1], how many rows of `queue` are in use.
        missing: [frame of the reports modulo the depth, route], how many control messages were not
            there in time.
        reported: [route], the frame of the latest reports that were there in time.
        arrived: [frame of use modulo the depth, route], shared bits that were there in time.
        control_room: [link], what control may still take in this frame.
    """

    queue: Array
    used: Array
    missing: Array
    reported: Array
    arrived: Array
    control_room: Array


class LinkQueues:
    """Keeps the messages of all links, and makes room for those that kernels are about to add."""

    def __init__(self, routes: int, links: int) -> None:
        missing, arrived = np.zeros((2, 1, routes))
        used, reported = np.zeros(1, np.int64), np.full(routes, -1, np.int64)
        self.messages = Messages(
            np.zeros(64, MESSAGE), used, missing, reported, arrived, np.zeros(links)
        )

    @property
    def under_way(self) -> Array:
        """The rows in use."""
        return self.messages.queue[: self.messages.used[0]]

    def make_room(self, count: int) -> None:
        """Room for this many more."""
        needed = self.messages.used.item() + count
        if needed > len(self.messages.queue):
            self.messages = self.messages._replace(queue=np.resize(self.messages.queue, 2 * needed))

    def add(self, rows: list[tuple[float, ...]]) -> None:
        """Add messages, given field by field."""
        self.make_room(len(rows))
        self.messages.used[0] += len(rows)
        self.under_way[-len(rows) :] = rows


@inline
def enqueue(
    messages: Messages,
    kind: int,
    route: int,
    subject: int,
    bits: float,
    ready: float,
    deadline: float,
) -> None:
    """Add a message. The caller has made room for it."""
    message = messages.queue[messages.used[0]]
    message.kind, message.route, message.hop, message.subject = kind, route, 0, subject
    message.bits, message.left, message.ready, message.deadline = bits, bits, ready, deadline
    messages.used[0] += 1


@inline
def load_link(links: LinkState, link: int, first_hop: bool, kind: int, payload: float) -> None:
    """Take room on a link, and count the bits with their headers."""
    counts, bits = links.counts, payload * links.with_headers
    links.room[link] = max(links.room[link] - payload, 0.0)
    counts.delay_bit_frames[link] += bits * links.latency[link]
    if kind <= DECISION:
        counts.control_bits[link] += bits
        counts.new_control_bits[link] += bits * first_hop
        return
    links.use.wanted[link] += payload
    if kind == USER:
        counts.user_bits[link] += bits
        counts.new_user_bits[link] += bits * first_hop
    else:
        counts.data_bits[link] += bits
        counts.new_data_bits[link] += bits * first_hop
        counts.handover_bits[link] += bits * (kind == HANDOVER)


@inline
def load_route(links: LinkState, route: int, kind: int, bits: float) -> None:
    """Send bits that are known to fit over a route without latency."""
    for hop in hops(links.routes, route):
        load_link(links, links.routes.link[hop], hop == links.routes.start[route], kind, bits)


@inline
def note_refusal(links: LinkState, route: int, bits: float, frames: int) -> None:
    """Count the shared bits that a route does not carry in each of some frames."""
    for hop in hops(links.routes, route):
        links.counts.refused_bits[links.routes.link[hop]] += bits * frames * links.with_headers
        links.use.wanted[links.routes.link[hop]] += bits
        links.use.refusing[route] = max(links.use.refusing[route], frames)


@kernel
def carry(
    frame: int,
    kinds: tuple[int, int],
    spread: bool,
    messages: Messages,
    links: LinkState,
    queues: Queues,
) -> None:
    """Move some kinds of message as far as this frame's capacity and the latencies allow.

    Args:
        kinds: the first, and the one after the last.
        spread: True if reports come in bursts. They then keep to their share in each frame.
    """
    if kinds[0] == DECISION:
        for link in range(len(links.room)):
            links.queued[link] = 0
            share = links.use.control_share[link] if spread else 1.0
            messages.control_room[link] = links.capacity[link] * share
    queue = messages.queue
    for kind in range(kinds[0], kinds[1]):
        for i in range(messages.used[0]):
            message = queue[i]
            if max(message.kind, DECISION) != kind:
                continue
            if kind == HANDOVER and message.deadline <= frame + SLACK:  # The core network resends.
                _end_transit(message, queues)
            elif message.ready < frame + 1 - SLACK and links.delay[message.route] < np.inf:
                _forward(frame, message, messages, links, queues)
    kept = 0
    for i in range(messages.used[0]):
        if queue[i].kind != GONE:
            queue[kept] = queue[i]
            kept += 1
    messages.used[0] = kept


@inline
def _forward(
    frame: int, message: np.record, messages: Messages, links: LinkState, queues: Queues
) -> None:
    first, stop = links.routes.start[message.route], links.routes.start[message.route + 1]
    control, pace = message.kind <= DECISION, links.pace[message.route]
    while first + message.hop < stop:
        if message.ready >= frame + 1 - SLACK:
            return
        link = links.routes.link[first + message.hop]
        bits = min(message.left, links.room[link])
        if control:
            bits = min(bits, messages.control_room[link])
            messages.control_room[link] -= bits
        load_link(links, link, message.hop == 0, message.kind, bits)
        waited = max(frame - message.ready, 0.0)
        links.counts.delay_bit_frames[link] += bits * links.with_headers * waited
        message.left -= bits
        if message.left > 1e-9 * message.bits:
            ahead = 0.0
            for hop in range(first + message.hop, stop):
                ahead += links.latency[links.routes.link[hop]] * pace
            if message.kind == HANDOVER or frame + 1 + ahead <= message.deadline + SLACK:
                links.queued[link] += message.left
                links.use.wanted[link] += 0.0 if control else message.left
                links.use.limiting[USERS, link] |= message.kind == HANDOVER
                return
            links.use.limiting[REPORTS, link] |= control
            # The rest would be late. Part of the shared data is of use; part of a report is not.
            message.bits -= message.left
            if control or message.bits <= 0:
                message.kind = GONE
                return
        message.ready = max(message.ready, frame) + links.latency[link] * pace
        message.hop, message.left = message.hop + 1, message.bits
    _deliver(frame, message, messages, queues)


@inline
def _end_transit(message: np.record, queues: Queues) -> None:
    mobile, message.kind = message.subject, GONE
    queues.in_transit[mobile] = max(queues.in_transit[mobile] - message.bits, 0.0)


@inline
def _deliver(frame: int, message: np.record, messages: Messages, queues: Queues) -> None:
    if message.ready > frame + SLACK:  # It is in its last link, and may still be lost.
        return
    if message.kind == HANDOVER:
        queues.at_site[message.subject] += message.bits
        _end_transit(message, queues)
    elif message.ready <= message.deadline + SLACK:
        slot = message.subject % len(messages.arrived)
        if message.kind == SHARED:
            messages.arrived[slot, message.route] += message.bits
        else:
            messages.missing[slot, message.route] -= 1
        if message.kind == REPORT:
            messages.reported[message.route] = max(
                messages.reported[message.route], message.subject
            )
    message.kind = GONE
