"""Messages on the backhaul: stored and forwarded hop by hop, within each link's capacity.

Control goes first, then the bits that follow a handover, then shared data. A link's capacity
serves a whole frame, so a message that fits takes no longer than the latency.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline, kernel
from cellsim.engine.backhaul.links import Wires
from cellsim.engine.counters import LinkCounts
from cellsim.scheduling.view import Paths

REPORT, DECISION, HANDOVER, SHARED, GONE = range(5)
"""The kinds of message. The first two are control, and are served together."""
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


class Mail(NamedTuple):
    """The messages under way, oldest first, and what has come of the others.

    Attributes:
        used: [1], how many of `messages` are in use.
        missing: [frame of the reports modulo the depth, route], how many control messages were not
            there in time.
        reported: [route], the frame of the latest reports that were there in time.
        landed: [frame of use modulo the depth, route], shared bits that were there in time.
        paced: [link], what control may still take in this frame.
    """

    messages: Array
    used: Array
    missing: Array
    reported: Array
    landed: Array
    paced: Array


class PostOffice:
    """Keeps the mail, and makes room for what kernels are about to post."""

    def __init__(self, routes: int, links: int) -> None:
        missing, landed = np.zeros((2, 1, routes))
        used, reported = np.zeros(1, np.int64), np.full(routes, -1, np.int64)
        self.mail = Mail(np.zeros(64, MESSAGE), used, missing, reported, landed, np.zeros(links))

    @property
    def messages(self) -> Array:
        """Those under way."""
        return self.mail.messages[: self.mail.used[0]]

    def make_room(self, count: int) -> None:
        """Room for this many more."""
        needed = self.mail.used[0] + count
        if needed > len(self.mail.messages):
            self.mail = self.mail._replace(messages=np.resize(self.mail.messages, 2 * needed))

    def add(self, messages: list[tuple[float, ...]]) -> None:
        """Post messages, given field by field."""
        self.make_room(len(messages))
        self.mail.used[0] += len(messages)
        self.messages[-len(messages) :] = messages


@inline
def post(
    mail: Mail, kind: int, route: int, subject: int, bits: float, ready: float, deadline: float
) -> None:
    """Add a message. The caller has made room for it."""
    message = mail.messages[mail.used[0]]
    message.kind, message.route, message.hop, message.subject = kind, route, 0, subject
    message.bits, message.left, message.ready, message.deadline = bits, bits, ready, deadline
    mail.used[0] += 1


@inline
def load_link(
    wires: Wires, counts: LinkCounts, link: int, first_hop: bool, kind: int, bits: float
) -> None:
    """Count bits that enter a link in this frame."""
    wires.room[link] = max(wires.room[link] - bits, 0.0)
    counts.delay_bit_frames[link] += bits * wires.latency[link]
    if kind <= DECISION:
        counts.control_bits[link] += bits
        counts.new_control_bits[link] += bits * first_hop
    else:
        counts.data_bits[link] += bits
        counts.new_data_bits[link] += bits * first_hop
        counts.handover_bits[link] += bits * (kind == HANDOVER)


@inline
def load_route(
    paths: Paths, wires: Wires, counts: LinkCounts, route: int, kind: int, bits: float
) -> None:
    """Send bits that are known to fit over a route without latency."""
    for hop in range(paths.start[route], paths.start[route + 1]):
        load_link(wires, counts, paths.links[hop], hop == paths.start[route], kind, bits)


@inline
def note_refusal(paths: Paths, counts: LinkCounts, route: int, bits: float) -> None:
    """Count shared bits that a route did not carry."""
    for hop in range(paths.start[route], paths.start[route + 1]):
        counts.refused_bits[paths.links[hop]] += bits


@kernel
def carry(
    frame: int,
    mail: Mail,
    paths: Paths,
    wires: Wires,
    control_share: float,
    in_transit: Array,
    counts: LinkCounts,
) -> None:
    """Move the messages as far as this frame's capacity and the latencies allow."""
    for link in range(len(wires.room)):
        wires.queued[link] = 0
        mail.paced[link] = wires.capacity[link] * control_share
    messages = mail.messages
    for kind in range(DECISION, GONE):
        for i in range(mail.used[0]):
            message = messages[i]
            if max(message.kind, DECISION) != kind:
                continue
            if kind == HANDOVER and message.deadline <= frame + SLACK:  # The core network resends.
                message.ready = frame
                _land(frame, message, mail, in_transit)
            elif message.ready < frame + 1 - SLACK and wires.delay[message.route] < np.inf:
                _forward(frame, message, mail, paths, wires, in_transit, counts)
    kept = 0
    for i in range(mail.used[0]):
        if messages[i].kind != GONE:
            messages[kept] = messages[i]
            kept += 1
    mail.used[0] = kept


@inline
def _forward(
    frame: int,
    message: np.record,
    mail: Mail,
    paths: Paths,
    wires: Wires,
    in_transit: Array,
    counts: LinkCounts,
) -> None:
    first, stop = paths.start[message.route], paths.start[message.route + 1]
    control, pace = message.kind <= DECISION, wires.pace[message.route]
    while first + message.hop < stop:
        if message.ready >= frame + 1 - SLACK:
            return
        link = paths.links[first + message.hop]
        bits = min(message.left, wires.room[link])
        if control:
            bits = min(bits, mail.paced[link])
            mail.paced[link] -= bits
        load_link(wires, counts, link, message.hop == 0, message.kind, bits)
        counts.delay_bit_frames[link] += bits * max(frame - message.ready, 0.0)
        message.left -= bits
        if message.left > 1e-9 * message.bits:
            ahead = 0.0
            for hop in range(first + message.hop, stop):
                ahead += wires.latency[paths.links[hop]] * pace
            if message.kind == HANDOVER or frame + 1 + ahead <= message.deadline + SLACK:
                wires.queued[link] += message.left
                return
            # The rest would be late. Part of the shared data is of use; part of a report is not.
            message.bits -= message.left
            if control or message.bits <= 0:
                message.kind = GONE
                return
        message.ready = max(message.ready, frame) + wires.latency[link] * pace
        message.hop, message.left = message.hop + 1, message.bits
    _land(frame, message, mail, in_transit)


@inline
def _land(frame: int, message: np.record, mail: Mail, in_transit: Array) -> None:
    if message.ready > frame + SLACK:  # It is in its last link, and may still be lost.
        return
    if message.kind == HANDOVER:
        in_transit[message.subject] = max(in_transit[message.subject] - message.bits, 0.0)
    elif message.ready <= message.deadline + SLACK:
        slot = message.subject % len(mail.landed)
        if message.kind == SHARED:
            mail.landed[slot, message.route] += message.bits
        else:
            mail.missing[slot, message.route] -= 1
        if message.kind == REPORT:
            mail.reported[message.route] = max(mail.reported[message.route], message.subject)
    message.kind = GONE
