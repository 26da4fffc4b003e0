"""When the mobiles report, on what, and at what cost in uplink bits.

Report n is measured `radio.csi_delay_ms` before frame n × period, with the interference of the
frame before that, and holds from frame n × period on. It is worked out only once its mobile has
data: the channel is a function of time, and what was on the air is kept.
"""

import math

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.compiled.jit import kernel
from cellsim.compiled.matrices import make_working_space
from cellsim.compiled.threads import Threads
from cellsim.engine.mobility.association import Association
from cellsim.engine.phy.mimo.cqi import CQI_BITS, Reports, make_quantiser
from cellsim.engine.phy.mimo.layer_sinr import Receiver
from cellsim.engine.phy.mimo.measurement import Measured, Measuring, measure, measurement_vectors
from cellsim.engine.phy.mimo.precoder_search import make_searcher
from cellsim.engine.phy.mimo.streams import OWN, Streams, make_streams
from cellsim.engine.phy.noise import Noise, update_noise
from cellsim.policies import Policy
from cellsim.radio.link_model import RateMap
from cellsim.radio.mimo_channel import MimoChannel
from cellsim.radio.precoding import make_precoders, precoder_bits
from cellsim.radio.rate_kernels import sinr_for
from cellsim.scenario import Scenario
from cellsim.scenario.timing import feedback_frames
from cellsim.scheduling import hypotheses
from cellsim.scheduling.allow import Allow
from cellsim.scheduling.frame_arrays import Members
from cellsim.scheduling.hypotheses import MEASURED, NEIGHBOUR_ROWS, OWN_ROWS, REDUCED, SENDS, SILENT


class Feedback:
    """It keeps the rate table up to date.

    Attributes:
        noise, measured_power: [mobile] and [cell, block], as the latest reports found them.
        unforwarded: see `AirInterface`.
    """

    def __init__(
        self,
        scenario: Scenario,
        cells: int,
        channel: MimoChannel,
        receiver: Receiver,
        threads: Threads,
    ) -> None:
        self._scenario, self._channel, self._threads = scenario, channel, threads
        radio, (mobiles, links, _) = scenario.radio, channel.known.gain.shape
        self.table = table = hypotheses.make_rate_table(scenario, mobiles, links)
        self._samples, samples = hypotheses.sampled_blocks(scenario)
        self.precoders, lanes = make_precoders(radio), len(self._samples)
        self._searcher = make_searcher(receiver, self.precoders, samples)
        self._quantiser, self._rate_map = (
            make_quantiser(scenario),
            hypotheses.layered_rate_map(scenario),
        )
        self.reports = self._make_reports(samples)
        self._period = feedback_frames(scenario)
        self._delay = scenario.frames_in(radio.csi_delay_ms / 1000)
        under_way = math.ceil(self._delay / self._period)
        self._history = [
            Measured(make_streams(radio, cells, lanes), *_nothing_measured(cells, lanes))
            for _ in range(under_way + 1)
        ]
        self._work = make_working_space(threads.count, measurement_vectors(table.neighbours))
        self._outdated, self._links = np.ones(mobiles, np.bool_), np.full((mobiles, 1), -1)
        self.unforwarded = np.zeros(mobiles * (scenario.csi.kind == "reported"), np.bool_)
        self.noise = np.ones(mobiles, np.float32)
        self.measured_power = zeros(cells, radio.resource_blocks)

    def _make_reports(self, samples: int) -> Reports:
        (mobiles, rows), lanes = self.table.reported.shape, len(self._samples)
        receiver, blocks = self._searcher.receiver, self._scenario.radio.resource_blocks
        matched = 0 if len(self.precoders.beams) else mobiles
        vectors = zeros(matched, rows, receiver.layers, receiver.tx, 2, lanes)
        precoder, subband = (
            zeros(mobiles, rows, lanes, dtype=np.int32),
            hypotheses.subband_blocks(self._scenario),
        )
        lane_of = np.arange(blocks) // subband * samples + samples // 2
        return Reports(self.table.rate, precoder, vectors, lane_of, subband, samples, blocks)

    def associate(self, association: Association, scenario: Scenario, policy: Policy) -> None:
        """Take on new links or a new policy. Other hypotheses apply from a mobile's next report.

        One whose cell or strongest neighbours have changed reports anew at once.
        """
        table, members = self.table, association.members
        reported = reported_hypotheses(association, table.neighbours, scenario, policy)
        links = members.links[:, : table.neighbours + 1].copy()
        self._wanted, self._reconfigured = reported, (reported != table.reported).any(1)
        self._outdated |= (links != self._links).any(1)
        self._links, self._members = links, members
        self._noise = Noise(association.far, np.zeros(len(self.noise), np.bool_), self.noise)
        entry = CQI_BITS + precoder_bits(scenario.radio, scenario.backhaul.report_bits)
        self._bits = reported.sum(1) * hypotheses.subbands(scenario) * entry
        self._channel.known.gain[:, 1:] = members.mean_snr[:, 1:, None]

    def assume_sending(self, cells: Array) -> None:
        """Before the first frame, mobiles have measured these cells at full power."""
        for measured in self._history:
            measured.streams.power[cells, OWN] = measured.load[cells] = 1

    def report(self, frame: int, demand: Array, uplink_bits: Array) -> None:
        """Bring the rate table up to date for the mobiles with data, and count what they send."""
        number, age = divmod(frame, self._period)
        measured = self._history[number % len(self._history)]
        if not age:
            self._outdated.fill(True)
            power = measured.streams.power.sum(1)
            self.measured_power[:, : self.reports.blocks] = power[:, self.reports.lane_of]
        wanted = np.where(self._outdated, demand, 0)
        if not len(due := np.flatnonzero(wanted)):
            return
        if len(anew := due[self._reconfigured[due]]):
            self.table.rate[anew], self.table.reported[anew] = 0, self._wanted[anew]
            self._reconfigured[anew] = False
        scenario, members = self._scenario, self._members
        time_s = (frame - age) * scenario.frame_s - scenario.radio.csi_delay_ms / 1000
        samples = self._samples[: 0 if self.reports.subband == 1 else None]
        update_noise(0, len(wanted), self._noise, measured.load, wanted, True)
        sensed = (self._channel.at(time_s, wanted, samples), measured, members.links, self.noise)
        measuring = Measuring(self._searcher, self._quantiser, *sensed, self.table, self.reports)
        self._threads.split(measure, len(due), due, measuring, self._work)
        arguments = (self.reports, members, self.noise, measured.load, self._channel.known.gain)
        _equivalent_gains(due, self._rate_map, *arguments)
        self._outdated[due] = False
        if len(self.unforwarded):
            self.unforwarded[due] = True
            uplink_bits[due] += self._bits[due]

    def listen(
        self, frame: int, streams: Streams, partner: Array, load: Array, demand: Array
    ) -> None:
        """Keep what this frame has on the air, if a later report rests on it."""
        number, age = divmod(frame + 1 + self._delay, self._period)
        if age:
            return
        measured = self._history[number % len(self._history)]
        for sent, kept in zip(
            (*streams, partner), (*measured.streams, measured.partner), strict=True
        ):
            if self.reports.subband == 1:
                kept[:] = sent
            else:
                sent.take(self._samples, -1, kept, "clip")  # Any other mode copies twice.
        measured.busy[:] = np.bincount(self._links[:, 0], demand > 0, len(load)) > 0
        measured.load[:] = load


def reported_hypotheses(
    association: Association, neighbours: int, scenario: Scenario, policy: Policy
) -> Array:
    """[mobile, hypothesis]. A policy with messages of its own prices every mobile's neighbours."""
    members, sharing = association.members, scenario.policy.share_messages
    reported = np.zeros((len(members.links), OWN_ROWS + neighbours * NEIGHBOUR_ROWS), np.bool_)
    reported[:, MEASURED] = True
    if not (policy.cooperates and neighbours):
        return reported
    reported[:, REDUCED] = Allow.HOLDING_BACK in Allow(policy.hypotheses)
    mobile, link = members.neighbour_mobiles, members.neighbour_links
    first, at_edge = OWN_ROWS + (link - 1) * NEIGHBOUR_ROWS, association.at_edge[mobile, link]
    edges = len(members.cell_edge_stop) // 2
    within_site = members.edge[mobile, link] == edges  # The entry after the last edge: see `told`.
    may_share = (sharing == "always") | (within_site & (sharing == "same-site"))
    for who, kinds in (
        (np.full(len(mobile), policy.messages > 0), [SENDS, SILENT]),
        (at_edge, hypotheses.needed(policy.hypotheses, False)),
        (at_edge & may_share, hypotheses.needed(policy.hypotheses, True)),
    ):
        reported[mobile[who, None], first[who, None] + np.array(kinds, int)] = True
    return reported


def _nothing_measured(cells: int, lanes: int) -> tuple[Array, ...]:
    return zeros(cells, lanes, dtype=np.int32) - 1, *np.zeros((2, cells), np.float32)


@kernel
def _equivalent_gains(
    due: Array,
    f: RateMap,
    reports: Reports,
    members: Members,
    noise: Array,
    load: Array,
    gain: Array,
) -> None:
    """For plugins that read `View.gain`: the serving link's gain that would give the same rate."""
    for m in due:
        interference_plus_noise = noise[m]
        for link in range(1, gain.shape[1]):
            interference_plus_noise += members.mean_snr[m, link] * load[members.links[m, link]]
        for first in range(0, reports.blocks, reports.subband):
            sinr = min(sinr_for(f, reports.rate[m, MEASURED, first]), 1e15)
            for b in range(first, min(first + reports.subband, reports.blocks)):
                gain[m, 0, b] = sinr * interference_plus_noise
