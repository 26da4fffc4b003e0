"""From a plan to delivered bits. A policy has no say in its own rates."""

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.compiled.threads import Threads
from cellsim.engine.counters import Counters
from cellsim.engine.mac.plan_checks import Schedule
from cellsim.engine.mac.queues import Queues
from cellsim.engine.mobility.association import Association
from cellsim.engine.phy.harq import Harq
from cellsim.engine.phy.noise import Noise, update_noise
from cellsim.engine.phy.rates import deliver_at_rates, make_rates
from cellsim.engine.phy.receivers import SingleAntennaReceiver
from cellsim.engine.phy.sinr import OnAir
from cellsim.engine.phy.transmit_power import TransmitPower, make_transmit_power, transmit
from cellsim.policies import Policy
from cellsim.radio.channel import Channel
from cellsim.scenario import Scenario
from cellsim.scheduling.frame_arrays import Knowledge
from cellsim.scheduling.hypotheses import make_rate_table
from cellsim.scheduling.plan import PlanArrays


class AirInterface:
    """Transmitters, receivers and HARQ, for mobiles with one antenna whose channels are known.

    Attributes:
        noise: [mobile], 1 plus the far cells' interference at the last frame's load.
        measured_power, measured_load: the last frame's powers [cell, block], and their means.
        receiver, rates: what the mobiles got in the last frame.
        table, unreported_blocks: the rate table, and the helpers that had no entry in it.
        unforwarded: [mobile], True where its latest report has not yet gone to other sites. It is
            empty with ideal CSI.
        beam_antennas, format_entries: the sizes of a plan's beams and transport formats.
        coherent, full_sharing: whether partners send in phase, and helpers need all the bits.
    """

    def __init__(
        self,
        scenario: Scenario,
        cells: int,
        channel: Channel,
        queues: Queues,
        counters: Counters,
        threads: Threads,
    ) -> None:
        self.channel, self._queues, self._threads = channel, queues, threads
        self._counts, self._block_bits = counters.mobiles.now, scenario.block_bits
        radio, mobiles = scenario.radio, len(queues.queued)
        self._blocks = blocks = radio.resource_blocks
        self.harq = Harq(scenario, queues, self._counts) if radio.link == "cqi" else None
        load = float(scenario.traffic.kind == "full-buffer")
        self._sent, self._before, self._planned = (
            make_transmit_power(cells, blocks, radio.tx_antennas, load) for _ in range(3)
        )
        # The second works on the cells' CSI: it gives what they expect their mobiles to get.
        self.receiver = SingleAntennaReceiver(radio, cells, threads)
        self._expected = SingleAntennaReceiver(radio, cells, threads)
        self.rates, self.noise = make_rates(mobiles, cells, blocks), np.ones(mobiles, np.float32)
        self.measured_power, self.measured_load = zeros(cells, blocks), np.zeros(cells, np.float32)
        self.coherent = self.full_sharing = False
        self._true_noise, self.unreported_blocks = self.noise, 0
        self.unforwarded = np.zeros(0, np.bool_)
        self.table = make_rate_table(scenario, 0, channel.known.gain.shape[1])
        self.beam_antennas, self.format_entries = radio.tx_antennas, 0

    def measure(self, frame: int, demand: Array, changed: bool) -> None:
        """Ready what the cells know of the air. `changed` is True if other mobiles have data."""
        if changed:
            self._measure_noise(demand)

    def transmit(self, schedule: Schedule, known: Knowledge) -> Array:
        """Send a plan, and work out `rates`. Gives the rows of cell and block with a helper."""
        plan, channel = schedule.plan, self.channel
        self._sent, self._before = self._before, self._sent
        transmit(plan, self._blocks, channel.known.h, self._members.links, self._sent)
        self.measured_power[:], self.measured_load[:] = self._sent.power, self._sent.load
        if self.harq:
            agreed = _as_agreed(schedule, known.partner_power)
            self._expected.receive(channel.known, self._on_air(known, agreed, self._before))
        self._measure_noise(known.demand, renew=True)
        self.receiver.receive(channel.true, self._on_air(known, plan, self._sent))
        chooser = self._expected if self.harq else self.receiver
        return chooser.decode(plan, self.coherent, self.full_sharing, self.rates)

    def deliver(self, frame: int, schedule: Schedule) -> None:
        """Fill in the queues' `tried` and `delivered`."""
        deliver_at_rates(self._block_bits, self.rates, self._queues, self._counts)
        if self.harq:
            powers = (self._expected.power, self.receiver.power)
            self.harq.transmit(frame, schedule.plan.mobile, self.coherent, powers, self.rates)

    def prepare_grants(self, schedule: Schedule, known: Knowledge) -> None:
        """Fill in what a plan for a later frame has left open: its beams, and the bits to share."""
        plan, fades, planned = schedule.plan, self.channel.known, self._planned
        unsized = (plan.help > 0) & (plan.shared == 0)
        if len(fades.h) or unsized.any():
            transmit(plan, self._blocks, fades.h, self._members.links, planned)
        if unsized.any():
            air = OnAir(known, self._members, plan, planned, planned, self.coherent)
            self._expected.receive(fades, air)
            self._expected.decode(plan, self.coherent, self.full_sharing, self.rates)
            cell, block = np.nonzero(unsized)
            plan.shared[cell, block] = self.rates.shared[plan.partner[cell, block], block].clip(0)

    def associate(self, association: Association, scenario: Scenario, policy: Policy) -> None:
        """Take on the mobiles' new radio links."""
        self._members = association.members
        self._noise = Noise(association.far, np.zeros(len(self.noise), np.bool_), self._true_noise)

    def assume_sending(self, cells: Array) -> None:
        """Before the first frame, mobiles have measured these cells at full power."""
        self.measured_power[cells] = self.measured_load[cells] = 1

    def sinr_and_layers(self) -> tuple[Array, Array]:
        """Each is [cell, block], for the mobile that was served there."""
        power = self.receiver.power
        with np.errstate(invalid="ignore", divide="ignore"):
            return power.joint / power.interference_plus_noise, np.ones(power.joint.shape, int)

    def _measure_noise(self, demand: Array, renew: bool = False) -> None:
        self._threads.split(update_noise, len(demand), self._noise, self._sent.load, demand, renew)

    def _on_air(self, known: Knowledge, plan: PlanArrays, third_cells: TransmitPower) -> OnAir:
        return OnAir(known, self._members, plan, third_cells, self._sent, self.coherent)


def _as_agreed(schedule: Schedule, partner_power: Array) -> PlanArrays:
    """A cell cannot know that its partner in an advance grant has just run out of data."""
    plan, _, granted = schedule
    if not granted.any():
        return plan
    agreed = np.take_along_axis(partner_power, plan.partner, 0) - plan.help
    return plan._replace(power=np.where(granted & (plan.mobile < 0), agreed, plan.power))
