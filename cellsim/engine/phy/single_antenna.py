"""The air interface where mobiles have one antenna, and cells schedule from their channels."""

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.engine.mac.plan_checks import Schedule
from cellsim.engine.phy.air_interface import AirInterface
from cellsim.engine.phy.rates import deliver_at_rates
from cellsim.engine.phy.receivers import SingleAntennaReceiver
from cellsim.engine.phy.sinr import OnAir
from cellsim.engine.phy.transmit_power import TransmitPower, make_transmit_power, transmit
from cellsim.scenario import Scenario
from cellsim.scheduling.frame_arrays import Knowledge
from cellsim.scheduling.hypotheses import make_rate_table
from cellsim.scheduling.plan import PlanArrays


class SingleAntennaAirInterface(AirInterface):
    """The paper's case, with beams if the cells have several antennas.

    Attributes:
        receiver: the powers that the mobiles got in the last frame.
    """

    def _build(self, scenario: Scenario, cells: int, mobiles: int) -> None:
        radio, load = scenario.radio, float(scenario.traffic.kind == "full-buffer")
        self._before, self._planned = (
            make_transmit_power(cells, self._blocks, radio.tx_antennas, load) for _ in range(2)
        )
        # The second works on the cells' CSI: it gives what they expect their mobiles to get.
        self.receiver = SingleAntennaReceiver(radio, cells, self._threads)
        self._expected = SingleAntennaReceiver(radio, cells, self._threads)
        self.measured_power, self.unforwarded = zeros(cells, self._blocks), np.zeros(0, np.bool_)
        self.table = make_rate_table(scenario, 0, self.channel.known.gain.shape[1])
        self.beam_antennas, self.format_entries = radio.tx_antennas, 0

    def measure(self, frame: int, demand: Array, changed: bool) -> None:
        if changed:
            self._measure_noise(demand)

    def transmit(self, schedule: Schedule, known: Knowledge) -> Array:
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
        deliver_at_rates(self._block_bits, self.rates, self._queues, self._counts)
        if self.harq:
            powers = (self._expected.power, self.receiver.power)
            self.harq.transmit(frame, schedule.plan.mobile, self.coherent, powers, self.rates)

    def prepare_grants(self, schedule: Schedule, known: Knowledge) -> None:
        """Fix the beams, and the bits to share."""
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

    def assume_sending(self, cells: Array) -> None:
        self.measured_power[cells] = self.measured_load[cells] = 1

    def sinr_and_layers(self) -> tuple[Array, Array]:
        power = self.receiver.power
        with np.errstate(invalid="ignore", divide="ignore"):
            return power.joint / power.interference_plus_noise, np.ones(power.joint.shape, int)

    def _on_air(self, known: Knowledge, plan: PlanArrays, third_cells: TransmitPower) -> OnAir:
        return OnAir(known, self._members, plan, third_cells, self._sent, self.coherent)


def _as_agreed(schedule: Schedule, partner_power: Array) -> PlanArrays:
    """A cell cannot know that its partner in an advance grant has just run out of data."""
    plan, _, granted = schedule
    if not granted.any():
        return plan
    agreed = np.take_along_axis(partner_power, plan.partner, 0) - plan.help
    return plan._replace(power=np.where(granted & (plan.mobile < 0), agreed, plan.power))
