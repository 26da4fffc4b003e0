"""From a plan to delivered bits. A policy has no say in its own rates."""

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.compiled.threads import Threads
from cellsim.engine.backhaul.links import Links
from cellsim.engine.counters import Counters
from cellsim.engine.mac.modes import count_modes
from cellsim.engine.mac.queues import Queues
from cellsim.engine.mobility.association import Association
from cellsim.engine.phy.harq import Harq
from cellsim.engine.phy.rates import appraise, make_rates, settle, share, silence_starved
from cellsim.engine.phy.sinr import Heard, hear, hear_beams, make_heard
from cellsim.engine.phy.transmit_power import Sent, far_noise, make_sent, send
from cellsim.policies import Plan
from cellsim.radio.channel import Channel, Fades
from cellsim.radio.link_model import rate_map
from cellsim.scenario import Scenario
from cellsim.scheduling.plan import PlanArrays
from cellsim.scheduling.view import Knowledge


class Air:
    """The air interface.

    Attributes:
        noise: [mobile], 1 plus the far cells' interference at the last frame's load.
        measured_power, measured_load: the last frame's powers [cell, block], and their means.
        side_of: [cell, block], a paired cell's side of its edge, as the last check found it.
        early: [cell, block], True where this frame's pair was decided ahead.
        heard, rates: of the last frame.
        coherent, full: whether partners send in phase, and whether helpers need all the bits.
        tight: True if some link has a finite capacity.
    """

    def __init__(
        self,
        scenario: Scenario,
        channel: Channel,
        links: Links,
        queues: Queues,
        counters: Counters,
        threads: Threads,
    ) -> None:
        self._channel, self._links, self._queues, self._threads = channel, links, queues, threads
        self._counters, self._block_bits = counters, scenario.block_bits
        radio, mobiles, cells = scenario.radio, len(queues.queued), len(links.site)
        self._blocks = blocks = radio.resource_blocks
        self._link = rate_map(radio)
        self.harq = Harq(scenario, queues, counters.mobiles.now) if radio.link == "cqi" else None
        load = float(scenario.traffic.kind == "full-buffer")
        self._sent, self._before, self._planned = (
            make_sent(cells, blocks, radio.tx_antennas, load) for _ in range(3)
        )
        self.heard, self._expected = make_heard(cells, blocks), make_heard(cells, blocks)
        self.rates = make_rates(mobiles, cells, blocks, len(links.ends))
        self.noise, self._fresh = np.ones(mobiles, np.float32), np.zeros(mobiles, np.bool_)
        self.measured_power, self.measured_load = zeros(cells, blocks), np.zeros(cells, np.float32)
        self.side_of = zeros(cells, blocks, dtype=np.int32)
        self.early = np.zeros(self.side_of.shape, np.bool_)
        self.coherent = self.full = self.tight = False

    def associate(self, association: Association) -> None:
        """Take on the mobiles' new links."""
        self._members, self._far = association.members, association.far
        self._fresh[:] = False

    def assume_sending(self, cells: Array) -> None:
        """Before the first frame, mobiles have measured these cells at full power."""
        self.measured_power[cells] = self.measured_load[cells] = 1

    def measure(self, demand: Array, renew: bool = False) -> None:
        """Bring `noise` up to date for the mobiles with data."""
        arguments = (self._far, self._sent.load, demand, renew, self._fresh, self.noise)
        self._threads.split(far_noise, len(demand), *arguments)

    def prepare_ahead(self, plan: Plan, knowledge: Knowledge) -> None:
        """Fill in what a plan for a later frame has left open: its beams, and the bits to share."""
        arrays, known = plan.arrays, self._channel.known
        unsized = (arrays.help > 0) & (arrays.shared == 0)
        if len(known.field) or unsized.any():
            send(arrays, self._blocks, known.field, self._members.links, self._planned)
        if unsized.any():
            self._hear(known, arrays, knowledge, self._planned, self._planned, self._expected)
            appraise(self._link, self.full, self.coherent, arrays, self._expected, self.rates)
            cell, block = np.nonzero(unsized)
            helped = arrays.partner[cell, block]
            arrays.shared[cell, block] = self.rates.crossed[helped, block].clip(0)

    def transmit(self, frame: int, plan: Plan, knowledge: Knowledge) -> None:
        """Send a checked plan, and fill in the queues' `tried` and `delivered`."""
        arrays, paths, wires = plan.arrays, self._links.paths, self._links.wires
        counters, queues, rates = self._counters, self._queues, self.rates
        if self.tight:
            silence_starved(arrays, self.side_of, self.early, paths, wires, counters.cells.now)
        self._sent, self._before = self._before, self._sent
        send(arrays, self._blocks, self._channel.known.field, self._members.links, self._sent)
        self.measured_power[:], self.measured_load[:] = self._sent.power, self._sent.load
        if self.harq:
            agreed = self._as_agreed(arrays, knowledge.partner_power)
            self._hear(
                self._channel.known, agreed, knowledge, self._before, self._sent, self._expected
            )
        self.measure(knowledge.demand, renew=True)
        self._hear(self._channel.true, arrays, knowledge, self._sent, self._sent, self.heard)
        basis = self._expected if self.harq else self.heard
        helped = appraise(self._link, self.full, self.coherent, arrays, basis, rates)
        if helped:
            arguments = (arrays, self.side_of, self.early, paths, wires, rates, counters.links.now)
            share(helped, self._block_bits, queues.sendable, *arguments)
        settle(self._block_bits, rates, queues, counters.mobiles.now)
        if self.harq:
            heard = (self._expected, self.heard)
            self.harq.transmit(frame, arrays.mobile, self.coherent, *heard, rates)
        count_modes(arrays, self._blocks, counters.cells.now)

    def _as_agreed(self, plan: PlanArrays, partner_power: Array) -> PlanArrays:
        """A cell cannot know that its partner in a booked pair has just run out of data."""
        if not self.early.any():
            return plan
        agreed = np.take_along_axis(partner_power, plan.partner, 0) - plan.help
        return plan._replace(power=np.where(self.early & (plan.mobile < 0), agreed, plan.power))

    def _hear(
        self,
        fades: Fades,
        plan: PlanArrays,
        known: Knowledge,
        others: Sent,
        sent: Sent,
        heard: Heard,
    ) -> None:
        split, cells = self._threads.split, len(sent.load)
        facts = (known, self._members, plan, others)
        if len(fades.field):
            split(hear_beams, cells, fades.field, *facts, sent, self.coherent, heard)
        else:
            split(hear, cells, fades.gain, *facts, others is not sent, heard)
