"""The air interface where cells schedule from a rate table.

channel → receiver and precoders → rate table → plan → transport formats → layers' SINRs → bits
"""

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.compiled.matrices import make_working_space
from cellsim.engine.mac.plan_checks import Schedule
from cellsim.engine.mobility.association import Association
from cellsim.engine.phy.air_interface import AirInterface
from cellsim.engine.phy.mimo.feedback import Feedback
from cellsim.engine.phy.mimo.layer_rates import choose_rates, sum_layers
from cellsim.engine.phy.mimo.layer_sinr import make_receiver
from cellsim.engine.phy.mimo.link_adaptation import (
    Adaptation,
    choose_formats,
    silence_unreported_helpers,
)
from cellsim.engine.phy.mimo.reception import RECEPTION_VECTORS, OnAir, Reception, receive
from cellsim.engine.phy.mimo.streams import HELP, OWN, format_entries, make_streams, put_on_air
from cellsim.engine.phy.rates import deliver_at_rates
from cellsim.engine.phy.transmit_power import transmit
from cellsim.policies import Policy
from cellsim.radio.link_model import rate_map
from cellsim.radio.mimo_channel import MimoChannel
from cellsim.scenario import Scenario
from cellsim.scheduling.frame_arrays import Knowledge


class MimoAirInterface(AirInterface):
    """Receive antennas, layers, precoders and reported CSI.

    Attributes:
        streams, reception: what the cells sent in the last frame, and what their mobiles got.
    """

    channel: MimoChannel

    def _build(self, scenario: Scenario, cells: int, mobiles: int) -> None:
        radio, blocks, threads = scenario.radio, self._blocks, self._threads
        self._receiver = receiver = make_receiver(radio)
        self._feedback = feedback = Feedback(scenario, cells, self.channel, receiver, threads)
        self.table, self.noise = feedback.table, feedback.noise
        self.unforwarded = feedback.unforwarded
        self.measured_power, self.beam_antennas = feedback.measured_power, 1
        self.format_entries = format_entries(radio)
        self.streams = make_streams(radio, cells, blocks)
        sinr = zeros(cells, 2, receiver.layers, blocks)
        information = zeros(cells, 2, blocks, dtype=float)
        self.reception = Reception(sinr, information, np.zeros(mobiles, np.int64))
        self.rates = self.rates._replace(layers=np.zeros(mobiles))
        self._layers, self._received = zeros(cells, blocks, dtype=np.int32), np.zeros((2, mobiles))
        self._work = make_working_space(threads.count, RECEPTION_VECTORS)
        self._rate_map, self._frame_s = rate_map(radio)._replace(floor=0.0), scenario.frame_s
        self._offset, self._frame = np.ones(mobiles), 0

    def measure(self, frame: int, demand: Array, changed: bool) -> None:
        """Take in the mobiles' reports."""
        self._frame = frame
        self._feedback.report(frame, demand, self._counts.feedback_bits)
        if self.harq:
            np.exp(self.harq.offset_db * (np.log(10) / 10), out=self._offset)

    def transmit(self, schedule: Schedule, known: Knowledge) -> Array:
        plan, members, demand = schedule.plan, self._members, known.demand
        self._choose_formats(schedule, known, False)
        put_on_air(plan, self.streams)
        transmit(plan, self._blocks, known.h, members.links, self._sent)
        self._feedback.listen(self._frame, self.streams, plan.partner, self._sent.load, demand)
        self._measure_noise(demand, renew=True)
        time_s = self._frame * self._frame_s
        power = self.streams.power[:, OWN] + self.streams.power[:, HELP]
        channel = self.channel.scheduled(time_s, demand, plan.mobile, power)
        air = OnAir(self._receiver, channel, members, plan, self.streams, self._noise.level)
        self._threads.split(receive, len(plan.mobile), air, self._work, self.reception)
        arguments = (self.reception.information, self.harq is not None, self.full_sharing)
        return self.rates.helped[: choose_rates(plan, *arguments, self.rates)]

    def deliver(self, frame: int, schedule: Schedule) -> None:
        rates = self.rates
        sum_layers(schedule.plan, self.reception.information, rates, self._layers, self._received)
        deliver_at_rates(self._block_bits, rates, self._queues, self._counts)
        if self.harq:
            self.harq.transmit_layers(frame, rates, *self._received)

    def prepare_grants(self, schedule: Schedule, known: Knowledge) -> None:
        """Fix the formats of the pairs that share data: a helper will know no later report."""
        self._choose_formats(schedule, known, True)

    def associate(self, association: Association, scenario: Scenario, policy: Policy) -> None:
        """Take on the mobiles' new radio links, and what the policy has them report."""
        super().associate(association, scenario, policy)
        self._feedback.associate(association, scenario, policy)

    def assume_sending(self, cells: Array) -> None:
        self._feedback.assume_sending(cells)

    def sinr_and_layers(self) -> tuple[Array, Array]:
        """[cell, block]. The SINR is the one at which equal layers would have the same capacity."""
        sent = np.count_nonzero(self.reception.sinr, (1, 2)).clip(1)
        return np.expm1(np.log1p(self.reception.sinr).sum((1, 2)) / sent), self._layers

    def _choose_formats(self, schedule: Schedule, known: Knowledge, ahead: bool) -> None:
        feedback, members = self._feedback, self._members
        self.unreported_blocks += silence_unreported_helpers(schedule, self.table, members.links)
        link = (feedback.reports, feedback.precoders, self._rate_map)
        adaptation = Adaptation(*link, members, self._offset, self.full_sharing)
        choose_formats(schedule.plan, known, adaptation, ahead)
