"""The backhaul through one frame: reports out, grants issued, messages and shared data carried."""

import math

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.engine.backhaul import advance_grants, link_use, shared_data
from cellsim.engine.backhaul.csi_reports import report_format, size_csi_reports
from cellsim.engine.backhaul.handover_forwarding import HandoverForwarding
from cellsim.engine.backhaul.links import REPORTS, Links
from cellsim.engine.backhaul.reported_blocks import open_reported_blocks
from cellsim.engine.backhaul.signalling import make_signalling, send_reports
from cellsim.engine.backhaul.transport import DECISION, GONE, HANDOVER, SHARED, LinkQueues, carry
from cellsim.engine.backhaul.user_traffic import UserTraffic
from cellsim.engine.counters import Counters
from cellsim.engine.mac.plan_checks import Schedule
from cellsim.engine.mac.queues import Queues
from cellsim.engine.mobility.handover import Mobility, Moves
from cellsim.engine.phy.rates import Rates
from cellsim.network.sizes import check_memory
from cellsim.policies import Plan, Policy, View
from cellsim.scenario import Scenario
from cellsim.scenario.operation import CONTROL_SHARE, Event
from cellsim.scenario.timing import acting_frames
from cellsim.scheduling.allow import SHARING
from cellsim.scheduling.frame_arrays import PARTLY_TOLD, UNTOLD, Knowledge
from cellsim.scheduling.plan import PlanArrays


class Backhaul:
    """A route with no latency and a report every frame acts in the same frame. Others are slow.

    Attributes:
        slow, tight: True while some route is slow, and while some link has a finite capacity.
        instant: [edge], True where a plan acts in the same frame.
        reported: [route], the frame of the latest reports that have come over it.
        rounded: the latency in frames of the route between cooperating cells that whole frames
            have lengthened most, and by what factor.
        granted_until: the first frame for which nothing is granted.
        users: the user traffic, if it crosses the links.
    """

    def __init__(
        self,
        scenario: Scenario,
        policy: Policy,
        plan: PlanArrays,
        links: Links,
        queues: Queues,
        counters: Counters,
        users: UserTraffic | None,
    ) -> None:
        self.links, self._scenario, self._queues, self.users = links, scenario, queues, users
        self._kept = math.exp(-scenario.frame_ms / link_use.MEMORY_MS)
        self._closed_blocks = counters.cells.now.closed_blocks
        self._block_bits, self._plan = scenario.block_bits, plan
        sizes = (len(queues.queued), links.pair_routes, len(links.ends))
        self.signalling = make_signalling(report_format(scenario, policy), links.relations, *sizes)
        self._link_queues = LinkQueues(links.pair_routes, len(links.ends))
        self.reported = self._link_queues.messages.reported
        self.forwarding = HandoverForwarding(scenario, links, self._link_queues, queues)
        self.grants, self._asked = self._make_grants(1), np.zeros(len(links.ends))
        self.granted_until = self._unequal_until = 0
        self.rounded = (0.0, 1.0)

    def configure(self, scenario: Scenario, policy: Policy, frame: int) -> None:
        """Take on the settings and the policy now in force."""
        form = report_format(scenario, policy)
        self._scenario, self.signalling = scenario, self.signalling._replace(form=form)
        state, routes, period = self.links.state, self.links.pair_routes, form.period
        delay, hops = state.delay[:routes], np.diff(state.routes.start)[:routes]
        flight = (delay + hops * (period - 1))[hops > 0].max(initial=0)
        self.slow, self.tight = bool(flight > 0), bool(np.isfinite(state.capacity).any())
        shares = policy.hypotheses & SHARING and scenario.policy.share_messages == "always"
        state.use.reserved[:] = 1 - CONTROL_SHARE if shares or self.users else 0
        state.use.control_share[:], state.use.limiting[REPORTS] = form.control_share, False
        state.use.wanted[:] = state.use.refusing[:] = 0
        if policy.cooperates and len(late := delay[(delay > 0) & (hops > 0)]):
            factors = acting_frames(late) / late
            if factors.max() > self.rounded[1]:
                self.rounded = (float(late[factors.argmax()]), float(factors.max()))
        at_once = np.append((delay == 0) & (period == 1), True)
        self.instant = at_once[state.routes.of_relation[::2]]
        self._deepen(2 * math.ceil(flight) + period + 1, frame)

    def change(self, scenario: Scenario, event: Event, serving: Array, frame: int) -> None:
        """Change the links. Messages on a route that has changed are lost, or sent again."""
        rerouted, messages = self.links.change(scenario, event), self._link_queues.under_way
        lost = np.isin(messages["route"], list(rerouted)) & (messages["kind"] != HANDOVER)
        messages["kind"][lost] = GONE
        self.forwarding.send_again(rerouted, serving, frame)
        if self.users:
            self.users.reroute(frame)

    def follow(self, moves: Moves, mobility: Mobility, frame: int) -> Array:
        """Send the mobiles' bits after them. Gives those whose pending repeats are void."""
        forwarding, serving, site = self.forwarding, mobility.serving, self.links.site
        void = np.append(moves.handed_over, moves.left)
        forwarded = np.ones(len(moves.former), np.bool_)
        for mobile in moves.left.tolist():
            forwarding.cancel(mobile)
        if self.users:
            changed_site = moves.handed_over[site[moves.former] != site[serving[moves.handed_over]]]
            void = np.append(void, self.users.follow(mobility, changed_site, forwarding.cancel))
            forwarded = np.isfinite(self._queues.at_site[moves.handed_over])
        for mobile, former in zip(
            moves.handed_over[forwarded].tolist(), moves.former[forwarded], strict=True
        ):
            forwarding.forward_queue(mobile, former, serving[mobile], frame)
        return void

    def start_frame(self) -> None:
        """Give each link its capacity for the frame."""
        self.links.state.room[:] = self.links.state.capacity

    def send_reports(self, view: View, alive: Array, resize: bool, unforwarded: Array) -> bool:
        """Send the CSI reports that are due. True if a later frame is to be planned from them."""
        form, links, signalling = self.signalling.form, self.links.state, self.signalling
        due, demand = view.frame % form.period == 0, view.knowledge.demand
        if resize or (due and len(unforwarded)):
            lists = (view.members, view.relations, links.routes)
            size_csi_reports(form, (demand, unforwarded), alive, *lists, signalling.sizes)
        if not due:
            return False
        if len(unforwarded):
            unforwarded &= demand == 0
        self._link_queues.make_room(self.links.pair_routes * (2 + form.period))
        send_reports(view.frame, signalling, links, self._link_queues.messages)
        return self.slow

    def forecast_demand(self, view: View, demand: Array) -> None:
        """Give the view ahead what will be left of this frame's demand."""
        arguments = (self._queues.average, self._block_bits, demand, view.knowledge.demand)
        advance_grants.forecast_demand(view.members, self.signalling, *arguments)

    def open_blocks(self, view: View, has_grants: bool) -> None:
        """Tell a view which blocks may be paired, and what room the links have for data."""
        known, links, signalling = view.knowledge, self.links.state, self.signalling
        least = PARTLY_TOLD if has_grants else UNTOLD  # Partners know each other's power.
        arguments = (signalling, links.routes, self.grants.partner, known, self._closed_blocks)
        open_reported_blocks(view.frame, view.ahead, least, *arguments)
        if view.tight:
            room = links.room
            if view.ahead:
                control = signalling.load / signalling.form.period
                room = np.maximum(links.capacity - control - links.queued - links.use.user_bits, 0)
            np.divide(room, self._block_bits, out=known.room)

    def issue_grants(self, frame: int, schedule: Schedule) -> None:
        """Keep a plan's slow pairs for their frames."""
        routes, messages = self.links.state.routes, self._link_queues.messages
        advance_grants.issue(frame, schedule, routes, self.signalling, self.grants, messages)
        self.granted_until = frame + len(self.grants.partner)
        if self._scenario.policy.power != "equal":
            self._unequal_until = self.granted_until

    def carry(self, frame: int) -> bool:
        """Move the messages and the user traffic on. True if that changes what cells can send."""
        if not self.users:
            self._carry(frame, DECISION, GONE)
            return False
        self._carry(frame, DECISION, SHARED)
        changed = self.users.send(frame)
        self._carry(frame, SHARED, GONE)
        return changed

    def activate_grants(self, frame: int, serving: Array, alive: Array, known: Knowledge) -> int:
        """Ready the pairs that were granted for this frame. Gives their slot."""
        slot, messages = frame % len(self.grants.partner), self._link_queues.messages
        if frame < self._unequal_until:
            equal = self._scenario.policy.power == "equal"
            advance_grants.fit_budgets(slot, self.signalling.form.blocks, equal, self.grants)
        links = self.links.state
        advance_grants.activate(slot, self.grants, messages, links, serving, alive, known)
        return slot

    def count_refusals(self, view: View, plan: Plan) -> None:
        """Count the pairs that a plan gave up, on the routes that it decides."""
        if self.tight:
            decided = (self.signalling.flight >= 0) == view.ahead
            arguments = (self._block_bits, decided, view.relations.cell, self.links.state)
            shared_data.count_refusals(plan.arrays.refused, self.signalling.form.period, *arguments)

    def silence_starved_helpers(self, schedule: Schedule) -> None:
        """Take out the helpers that can get no bit in this frame."""
        if self.tight:
            shared_data.silence_starved_helpers(schedule, self.links.state)

    def send_shared_data(self, schedule: Schedule, rates: Rates, helped: Array) -> None:
        """Send this frame's helpers their bits, and cut `rates` to what has crossed."""
        if len(helped):
            arguments = (self._queues.sendable, schedule, self.links.state, rates, self._asked)
            shared_data.send_shared_data(helped, self._block_bits, *arguments)

    def close_frame(self) -> None:
        """Count what only the end of a frame can tell."""
        if self.users:
            self.users.close_frame()
        if self.tight:
            link_use.close_links(self.links.state, self._kept)

    def _carry(self, frame: int, first: int, stop: int) -> None:
        links, messages = self.links.state, self._link_queues.messages
        if messages.used.item():
            spread = self.signalling.form.period > 1
            carry(frame, (first, stop), spread, messages, links, self._queues)
        elif first == DECISION:
            links.queued[:] = 0

    def _make_grants(self, depth: int) -> advance_grants.Grants:
        check_memory(
            f"Decisions for {depth:,} frames ahead",
            depth
            * (
                self._plan.mobile.size * 28 + 2 * self._plan.beam.nbytes + self._plan.formats.nbytes
            ),
            "Lower backhaul.latency_ms or backhaul.report_period_ms, or lengthen frame_ms.",
        )
        routes = self.links.pair_routes
        return advance_grants.make_grants(depth, self._plan, routes, self._block_bits)

    def _deepen(self, depth: int, frame: int) -> None:
        """Lengthen the ring buffers, keeping each entry at its frame."""
        old, former, messages = self.grants, len(self.grants.partner), self._link_queues.messages
        if not self.slow or depth <= former:
            return
        self.grants, coming = self._make_grants(depth), frame + np.arange(former)
        past = coming - former
        for name, part in old._asdict().items():
            if np.ndim(part) > 1:  # It has a row for each slot.
                getattr(self.grants, name)[coming % depth] = part[coming % former]
        moved = np.empty(former, np.int32)
        moved[past % former] = past % depth
        self.grants.issued[coming % depth] = moved[old.issued[coming % former]]
        missing, arrived = np.zeros((2, depth, self.links.pair_routes))
        missing[past % depth] = messages.missing[past % former]
        arrived[coming % depth] = messages.arrived[coming % former]
        self._link_queues.messages = messages._replace(missing=missing, arrived=arrived)
