"""What a policy may know."""

from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from cellsim.compiled.arrays import Array, read_only
from cellsim.compiled.threads import Threads
from cellsim.radio.link_model import RateMap
from cellsim.scenario import Scenario
from cellsim.scheduling import hypotheses
from cellsim.scheduling.frame_arrays import Knowledge, Members, NeighbourRelations, Routes
from cellsim.scheduling.plan import Plan


@dataclass(eq=False)
class View:
    """The network at the start of a frame. Its arrays are read-only and change in place.

    Gains are linear, over the noise, at a cell's equal share of power. They are kept up to date
    only for mobiles that have data. The fields from `knowledge` on are the same facts laid out
    for compiled code; they may change between releases.

    Attributes:
        scenario: the settings in force, with those that events have set.
        graph: the cell graph.
        ahead: False when the plan is for this frame. True when it is for a later one: then only
            its pairs across slow routes are kept, and take effect when their bits can be there.
        frame: this frame's number.
        lead, instant: [edge], the frames until a plan for it acts, and True if in this very frame.
        mobile_lead: [mobile], the shortest lead among the slow edges that matter to it.
        reported: [route], the frame of the latest reports that have come over it.
        may_share: [edge], True where `policy.share_messages` lets one cell help the other.
        tight: True if some backhaul link has a finite capacity.
    """

    scenario: Scenario
    graph: nx.Graph
    ahead: bool
    knowledge: Knowledge
    members: Members
    relations: NeighbourRelations
    routes: Routes
    rate_map: RateMap
    threads: Threads
    lead: Array
    mobile_lead: Array
    instant: Array
    reported: Array
    may_share: Array
    _at_edge: Array
    _doppler_hz: Array
    _plan: Plan
    frame: int = 0
    tight: bool = True

    def blank_plan(self) -> Plan:
        """A plan in which every cell is silent. Each call clears and returns the same object."""
        self._plan.clear(len(self.knowledge.h) > 0)
        return self._plan

    def rate(self, sinr: ArrayLike) -> Array:
        """The link model's bit/s/Hz at a linear SINR. With layers, it is split evenly over them."""
        if len(self.knowledge.table.rate):
            return hypotheses.layered_rate_map(self.scenario).rate(sinr)
        return self.rate_map.rate(sinr)

    @property
    def time_s(self) -> float:
        """The start of this frame."""
        return self.frame * self.scenario.frame_s

    @property
    def cells(self) -> int:
        """The number of cells."""
        return len(self.knowledge.limit)

    @property
    def blocks(self) -> int:
        """The number of blocks."""
        return self._plan.blocks

    @cached_property
    def serving(self) -> Array:
        """[mobile], its cell."""
        return self.links[:, 0]

    @cached_property
    def links(self) -> Array:
        """[mobile, link], the serving cell and then the strongest others."""
        return read_only(self.members.links)

    @cached_property
    def mean_snr(self) -> Array:
        """[mobile, link], the gain without fading."""
        return read_only(self.members.mean_snr)

    @cached_property
    def gain(self) -> Array:
        """[mobile, link, block], as last reported. With antennas, the mean over them.

        Where cells know only rates, a neighbour's is its mean SNR. The serving cell's is the gain
        at which `rate` gives the reported rate, against their interference and the noise.
        """
        return read_only(self.knowledge.gain[..., : self.blocks])

    def channels(self, mobiles: ArrayLike) -> Array:
        """[mobile, link, block, antenna], the complex h of some mobiles, received as hᴴv.

        It is there with several antennas, or where the policy is `coherent`.
        """
        if keys := self.scenario.rate_table_keys:
            raise ValueError(f"with {keys[0]}, cells know no channels. Use view.rate_table.")
        h = self.knowledge.h[np.asarray(mobiles)][..., : self.blocks]
        return np.swapaxes(h[..., 0, :] + 1j * h[..., 1, :], -1, -2)

    @property
    def rate_table(self) -> Array:
        """[mobile, hypothesis, subband], in bit/s/Hz over all layers; 0 where none is reported."""
        table, width = self.knowledge.table, hypotheses.subband_blocks(self.scenario)
        if len(table.rate):
            return read_only(table.rate[..., : self.blocks : width])
        interference = self.gain * self.measured_power[self.links]
        arguments = (self.gain, interference, self.noise, self.scenario.radio.tx_antennas)
        return hypotheses.rates_from_gains(*arguments, table, self.rate_map)

    @cached_property
    def hypotheses(self) -> tuple[tuple[int, str], ...]:
        """For each hypothesis of `rate_table`, the link that it is about, and its name."""
        return hypotheses.names(self.knowledge.table.neighbours)

    @cached_property
    def subband(self) -> Array:
        """[block], its subband in `rate_table`."""
        return read_only(np.arange(self.blocks) // hypotheses.subband_blocks(self.scenario))

    @cached_property
    def noise(self) -> Array:
        """[mobile], 1 plus the interference of all cells that are not among its links."""
        return read_only(self.knowledge.noise)

    @cached_property
    def measured_power(self) -> Array:
        """[cell, block], what it sent when the mobiles last measured: by default the last frame."""
        return read_only(self.knowledge.measured_power[:, : self.blocks])

    @cached_property
    def weight(self) -> Array:
        """[mobile], what a bit is worth under `policy.fairness`."""
        return read_only(self.knowledge.weight)

    @property
    def queued_bits(self) -> Array:
        """[mobile], what its cell can send now; infinite with full buffers."""
        return self.knowledge.demand * self.scenario.block_bits

    @cached_property
    def at_edge(self) -> Array:
        """[mobile, link], True where it is a cell-edge mobile towards that neighbour."""
        return read_only(self._at_edge)

    @cached_property
    def doppler_hz(self) -> Array:
        """[mobile], its speed in wavelengths per second."""
        return read_only(self._doppler_hz)

    @cached_property
    def edges(self) -> Array:
        """[edge, 2], the cells of each edge of the graph."""
        return read_only(self.relations.cell.reshape(-1, 2))

    @cached_property
    def sharing_restricted(self) -> bool:
        """True if `may_share` is False anywhere."""
        return not self.may_share.all()

    @property
    def open(self) -> Array:
        """[edge, block], True where its cells have each other's reports and are free to pair."""
        return self.knowledge.open[:, : self.blocks] > 0

    @property
    def lead_s(self) -> Array:
        """[edge], how long a plan for that edge takes to come into effect."""
        return self.lead * self.scenario.frame_s

    @cached_property
    def limit(self) -> Array:
        """[cell, block], the power to plan with: 1, or less after an advance grant or a failure."""
        return read_only(self.knowledge.limit[:, : self.blocks])

    def room_bits(self, edge: int) -> tuple[float, float]:
        """The shared bits that still fit in a frame: from the edge's first cell, and to it."""
        if not self.may_share[edge]:
            return 0.0, 0.0
        first, second = self.routes.of_relation[2 * edge : 2 * edge + 2]
        return self._room(first), self._room(second)

    def _room(self, route: int) -> float:
        if route < 0:
            return np.inf
        links = self.routes.links_of(route)
        if not len(links):
            return 0.0
        return float(self.knowledge.room[links].min()) * self.scenario.block_bits
