"""The backhaul through one frame: reports out, decisions booked, messages carried."""

import math

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.engine.backhaul.advance_grants import (
    Bookings,
    book,
    fit_budgets,
    make_bookings,
    recall,
)
from cellsim.engine.backhaul.handover_forwarding import Forwarding
from cellsim.engine.backhaul.links import Links
from cellsim.engine.backhaul.reported_blocks import open_edges
from cellsim.engine.backhaul.signalling import Protocol, make_signals, send_reports, size_reports
from cellsim.engine.backhaul.transport import GONE, HANDOVER, PostOffice, carry
from cellsim.engine.counters import Counters
from cellsim.engine.mac.modes import count_refusals
from cellsim.engine.mac.queues import Queues
from cellsim.network.sizes import check_memory
from cellsim.policies import Plan, Policy, View
from cellsim.scenario import Scenario
from cellsim.scenario.operation import Event
from cellsim.scenario.timing import acting_frames, report_frames
from cellsim.scheduling.view import Knowledge, Sides


class Backhaul:
    """A route with no latency and a report every frame acts in the same frame. Others are slow.

    Attributes:
        slow: True while some route is slow, so that plans are made ahead.
        instant: [edge], True where a plan acts in the same frame.
        reported: [route], the frame of the latest reports that have come over it.
        rounded: the latency in frames of the route between cooperating cells that whole frames
            have lengthened most, and by what factor.
        booked_until: the first frame for which nothing is booked.
    """

    def __init__(
        self, scenario: Scenario, links: Links, sides: Sides, queues: Queues, counters: Counters
    ) -> None:
        self.links, self._sides, self._queues = links, sides, queues
        self._cells, self._counts = counters.cells.now, counters.links.now
        self._scenario, blocks = scenario, scenario.radio.resource_blocks
        edges, routes, wires = len(sides.cell) // 2, links.pair_routes, len(links.ends)
        self.signals = make_signals(len(queues.queued), edges, routes, wires, blocks)
        self._office = PostOffice(routes, wires)
        self.reported = self._office.mail.reported
        self.forwarding = Forwarding(scenario, links, self._office, queues)
        self.bookings = self._calendar(1)
        self._to_send = np.zeros(routes)
        self.booked_until = self._unequal_until = 0
        self.rounded = (0.0, 1.0)

    def configure(self, scenario: Scenario, policy: Policy, frame: int) -> None:
        """Take on the settings and the policy now in force."""
        self._scenario, settings, antennas = scenario, scenario.backhaul, scenario.radio.tx_antennas
        period = report_frames(scenario)
        # The disturbance, and two gains; with beams or phases, two complex vectors instead.
        values = 1 + (4 * antennas if antennas > 1 or policy.coherent else 2)
        sizes = (values, float(settings.report_bits), int(policy.messages))
        blocks = scenario.radio.resource_blocks
        self._protocol = Protocol(*sizes, period, settings.control_share, blocks)
        routes = self.links.pair_routes
        delay, hops = self.links.wires.delay[:routes], np.diff(self.links.paths.start)[:routes]
        flight = (delay + hops * (period - 1))[hops > 0].max(initial=0)
        self.slow = bool(flight > 0)
        if policy.cooperates and len(late := delay[(delay > 0) & (hops > 0)]):
            factors = acting_frames(late) / late
            if factors.max() > self.rounded[1]:
                self.rounded = (float(late[factors.argmax()]), float(factors.max()))
        at_once = np.append((delay == 0) & (period == 1), True)
        self.instant = at_once[self.links.paths.of_side[::2]]
        self._deepen(2 * math.ceil(flight) + period + 1, frame)

    def change(self, scenario: Scenario, event: Event, serving: Array, frame: int) -> None:
        """Change the links. Messages on a route that has changed are lost, or sent again."""
        rerouted = self.links.change(scenario, event)
        messages = self._office.messages
        lost = np.isin(messages["route"], list(rerouted)) & (messages["kind"] != HANDOVER)
        messages["kind"][lost] = GONE
        self.forwarding.send_again(rerouted, serving, frame)

    def start_frame(self) -> None:
        """Give each link its capacity for the frame."""
        self.links.wires.room[:] = self.links.wires.capacity

    def report(self, view: View, alive: Array, news: bool) -> bool:
        """Send the reports that are due. True if a later frame is to be planned from them.

        Without `news`, they are as large as the last ones.
        """
        paths, protocol, signals = self.links.paths, self._protocol, self.signals
        if news:
            demand = view.knowledge.demand
            size_reports(protocol, demand, alive, view.members, self._sides, paths, signals)
        if view.frame % protocol.period:
            return False
        self._office.make_room(self.links.pair_routes * (2 + protocol.period))
        wires, mail = self.links.wires, self._office.mail
        send_reports(view.frame, protocol, paths, wires, signals, mail, self._counts)
        return self.slow

    def open(self, view: View) -> None:
        """Tell a view which blocks may be paired, and what room the links have for data."""
        known, links, protocol = view.knowledge, self.links, self._protocol
        arguments = (protocol, self._sides, links.paths, self.signals, self.bookings.partner)
        booked = not view.ahead and view.frame < self.booked_until
        open_edges(view.frame, view.ahead, booked, *arguments, known, self._cells)
        if view.tight:
            wires, room = links.wires, links.wires.room
            if view.ahead:
                control = self.signals.load / protocol.period
                room = np.maximum(wires.capacity - control - wires.queued, 0)
            np.divide(room, self._scenario.block_bits, out=known.room)

    def book(self, frame: int, plan: Plan, side_of: Array) -> None:
        """Keep a plan's slow pairs for their frames."""
        paths, mail = self.links.paths, self._office.mail
        arguments = (plan.arrays, side_of, paths, self.signals, self.bookings, mail)
        book(frame, self._protocol.period, self._scenario.block_bits, *arguments, self._to_send)
        self.booked_until = frame + len(self.bookings.partner)
        if self._scenario.policy.power != "equal":
            self._unequal_until = self.booked_until

    def count_refusals(self, view: View, plan: Plan) -> None:
        """Count the pairs that a plan gave up, on the routes that it decides."""
        decided = (self.signals.flight >= 0) == view.ahead
        arguments = (decided, self._sides, self.links.paths, self._cells, self._counts)
        count_refusals(plan.arrays, self._protocol.period, self._scenario.block_bits, *arguments)

    def carry(self, frame: int) -> None:
        """Move the messages on."""
        wires, mail = self.links.wires, self._office.mail
        if not mail.used[0]:
            wires.queued[:] = 0
            return
        # Reports that come in bursts are spread out, so that they leave room for data.
        share = self._protocol.control_share if self._protocol.period > 1 else 1.0
        carry(frame, mail, self.links.paths, wires, share, self._queues.in_transit, self._counts)

    def recall(self, frame: int, serving: Array, alive: Array, known: Knowledge) -> int:
        """Ready the pairs that were booked for this frame. Gives their slot."""
        slot = frame % len(self.bookings.partner)
        if frame < self._unequal_until:
            equal = self._scenario.policy.power == "equal"
            fit_budgets(slot, self._scenario.radio.resource_blocks, equal, self.bookings)
        arguments = (self.bookings, self._office.mail, self.links.paths, serving, alive, known)
        recall(slot, self._scenario.block_bits, *arguments, self._cells, self._counts)
        return slot

    def _calendar(self, depth: int) -> Bookings:
        radio, cells = self._scenario.radio, len(self._sides.start) - 1
        check_memory(
            f"Decisions for {depth:,} frames ahead",
            depth * cells * (radio.resource_blocks + 15) * (28 + 16 * radio.tx_antennas),
            "Lower backhaul.latency_ms or backhaul.report_period_ms, or lengthen frame_ms.",
        )
        return make_bookings(depth, cells, radio.resource_blocks, radio.tx_antennas)

    def _deepen(self, depth: int, frame: int) -> None:
        """Lengthen the rings, keeping each entry at its frame."""
        old, former = self.bookings, len(self.bookings.partner)
        if not self.slow or depth <= former:
            return
        self.bookings, coming = self._calendar(depth), frame + np.arange(former)
        past = coming - former
        for new_part, old_part in zip(self.bookings, old, strict=True):
            new_part[coming % depth] = old_part[coming % former]
        moved = np.empty(former, np.int32)
        moved[past % former] = past % depth
        self.bookings.issued[coming % depth] = moved[old.issued[coming % former]]
        missing, landed = np.zeros((2, depth, self.links.pair_routes))
        missing[past % depth] = self._office.mail.missing[past % former]
        landed[coming % depth] = self._office.mail.landed[coming % former]
        self._office.mail = self._office.mail._replace(missing=missing, landed=landed)
