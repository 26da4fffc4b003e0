"""What a policy may know."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from cellsim.compiled.arrays import Array, read_only
from cellsim.compiled.threads import Threads
from cellsim.radio.link_model import RateMap
from cellsim.scenario import Scenario
from cellsim.scheduling.plan import Plan

UNTOLD, TOLD, PARTLY_TOLD = range(3)
"""What a cell has been told of another's present state: nothing, all, or some blocks' worth."""


class Sides(NamedTuple):
    """The cell graph. Side 2e is edge e seen from its first cell, and 2e + 1 from its second.

    Attributes:
        cell: [side], whose side it is. The cell across is `cell[side ^ 1]`.
        start, of_cell: a cell's sides are `of_cell[start[cell]:start[cell + 1]]`.
    """

    cell: Array
    start: Array
    of_cell: Array


class Members(NamedTuple):
    """Who is where. It is made anew when mobiles move or change cells.

    Attributes:
        links: [mobile, link], the cells of the fading links; link 0 is the serving cell.
        mean: [mobile, link], their mean SNRs.
        edge: [mobile, link], the edge from its cell to that one, as an index into
            `Knowledge.told`.
        start, mobiles: a cell's mobiles are `mobiles[start[cell]:start[cell + 1]]`.
        side_start, hearer, hearer_link: from `side_start[side]` on, that cell's mobiles with a
            link to the cell across, and that link.
        edge_stop: [side], where the edge mobiles among them end. They come first.
    """

    links: Array
    mean: Array
    edge: Array
    start: Array
    mobiles: Array
    side_start: Array
    edge_stop: Array
    hearer: Array
    hearer_link: Array


class Paths(NamedTuple):
    """Routes over the backhaul.

    Attributes:
        of_side: [side], the route from its site to the site across; -1 within a site.
        start, links: a route's directed links are `links[start[route]:start[route + 1]]`.
    """

    of_side: Array
    start: Array
    links: Array


class Knowledge(NamedTuple):
    """What changes every frame, with the blocks padded to whole lanes.

    Attributes:
        gain, field, noise, weight, open, limit: see `View`. `field` is as in `radio.channel`.
        demand: [mobile], its sendable bits, in bit/s/Hz times blocks.
        fixed: [cell, block], 1 where an earlier decision leaves nothing to choose.
        booked: [cell, block], the power that such a decision sends.
        room: [directed link], what is left for shared data, in bit/s/Hz times blocks.
        measured_power, measured_load: what was on the air in the last frame, as [cell, block] and
            as each cell's mean.
        told: [edge], what its cells know of each other's present state. Two more entries follow:
            for a cell of the same site, and for one that is no neighbour.
        covered: [edge, block], 1 where a partly told edge has this frame's reports.
        partner, partner_power: [cell, block], the cell that it has booked a pair with or -1, and
            the power that this partner has agreed to send.
    """

    gain: Array
    field: Array
    noise: Array
    weight: Array
    demand: Array
    open: Array
    limit: Array
    fixed: Array
    booked: Array
    room: Array
    measured_power: Array
    measured_load: Array
    told: Array
    covered: Array
    partner: Array
    partner_power: Array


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
        tight: True if some link has a finite capacity.
    """

    scenario: Scenario
    graph: nx.Graph
    ahead: bool
    knowledge: Knowledge
    members: Members
    sides: Sides
    paths: Paths
    link: RateMap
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
        self._plan.clear(len(self.knowledge.field) > 0)
        return self._plan

    def rate(self, sinr: ArrayLike) -> Array:
        """The link model's bit/s/Hz at a linear SINR."""
        return self.link.rate(sinr)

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
        return read_only(self.members.mean)

    @cached_property
    def gain(self) -> Array:
        """[mobile, link, block], as last reported. With antennas, the mean over them."""
        return read_only(self.knowledge.gain[..., : self.blocks])

    def channels(self, mobiles: ArrayLike) -> Array:
        """[mobile, link, block, antenna], the complex h of some mobiles, received as hᴴv.

        It is there with several antennas, or where the policy is `coherent`.
        """
        field = self.knowledge.field[np.asarray(mobiles)][..., : self.blocks]
        return np.swapaxes(field[..., 0, :] + 1j * field[..., 1, :], -1, -2)

    @cached_property
    def noise(self) -> Array:
        """[mobile], 1 plus the interference of all cells that are not among its links."""
        return read_only(self.knowledge.noise)

    @cached_property
    def measured_power(self) -> Array:
        """[cell, block], what it sent in the last frame, as the mobiles that hear it measured."""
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
        """[mobile, link], True where that cell is a neighbour within the edge window."""
        return read_only(self._at_edge)

    @cached_property
    def doppler_hz(self) -> Array:
        """[mobile], its speed in wavelengths per second."""
        return read_only(self._doppler_hz)

    @cached_property
    def edges(self) -> Array:
        """[edge, 2], the cells of each edge of the graph."""
        return read_only(self.sides.cell.reshape(-1, 2))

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
        """[cell, block], the power to plan with: 1, or less after a booking or a failure."""
        return read_only(self.knowledge.limit[:, : self.blocks])

    def room_bits(self, edge: int) -> tuple[float, float]:
        """The shared bits that still fit in a frame: from the edge's first cell, and to it."""
        if not self.may_share[edge]:
            return 0.0, 0.0
        first, second = (self._room(route) for route in self.paths.of_side[2 * edge : 2 * edge + 2])
        return first, second

    def _room(self, route: int) -> float:
        if route < 0:
            return np.inf
        links = self.paths.links[self.paths.start[route] : self.paths.start[route + 1]]
        if not len(links):
            return 0.0
        return float(self.knowledge.room[links].min()) * self.scenario.block_bits
