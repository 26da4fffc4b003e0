"""The arrays behind a `View`, laid out for kernels. This module loads no compiler.

Kernels index mobiles by `m`, resource blocks by `b`, neighbour relations by `r`, antennas by `a`.
"""

from typing import NamedTuple

from cellsim.compiled.arrays import Array

UNTOLD, TOLD, PARTLY_TOLD = range(3)
"""What a cell has been told of another's present state: nothing, all, or some blocks' worth."""


class NeighbourRelations(NamedTuple):
    """The cell graph's directed edges: 2e is edge e from its first cell, and `r ^ 1` r's reverse.

    Attributes:
        cell: [relation], the cell that it starts from. The neighbour is `cell[r ^ 1]`.
        start, of_cell: a cell's relations are `of_cell[start[cell]:start[cell + 1]]`.
    """

    cell: Array
    start: Array
    of_cell: Array


class Members(NamedTuple):
    """Each cell's mobiles, and whom they hear. It is made anew when they move or change cells.

    Attributes:
        links: [mobile, link], the cells of its fading radio links; link 0 is the serving cell.
        mean_snr: [mobile, link].
        edge: [mobile, link], the edge from its cell to that one, as an index of `Knowledge.told`.
        start, mobiles: a cell's mobiles are `mobiles[start[cell]:start[cell + 1]]`.
        relation_start, neighbour_mobiles, neighbour_links: from `relation_start[r]` on, the cell's
            mobiles that hear that neighbour, and the link on which they do.
        cell_edge_stop: [relation], where the cell-edge mobiles among them end. They come first.
    """

    links: Array
    mean_snr: Array
    edge: Array
    start: Array
    mobiles: Array
    relation_start: Array
    cell_edge_stop: Array
    neighbour_mobiles: Array
    neighbour_links: Array


class Routes(NamedTuple):
    """Routes over the backhaul.

    Attributes:
        of_relation: [relation], the route from the cell's site to the neighbour's; -1 within one.
        start, link: see `links_of`.
    """

    of_relation: Array
    start: Array
    link: Array

    def links_of(self, route: int) -> Array:
        """A route's directed backhaul links."""
        return self.link[self.start[route] : self.start[route + 1]]


class RateTable(NamedTuple):
    """The mobiles' reports, in the rows of `hypotheses`. It is empty where cells know channels.

    Attributes:
        rate: [mobile, hypothesis, block], in bit/s/Hz and the same over a subband.
        reported: [mobile, hypothesis], False where the mobile does not report it. The rate is 0.
        neighbours: how many links after the serving one have rows.
        low_power: the power of a cell that holds back.
    """

    rate: Array
    reported: Array
    neighbours: int
    low_power: float


class Knowledge(NamedTuple):
    """CSI, queues and grants: what changes every frame, with the blocks padded to whole lanes.

    Attributes:
        gain, noise, weight, open, limit: see `View`.
        h: the complex channel, as in `radio.channel.Fades`.
        demand: [mobile], its sendable bits, in bit/s/Hz times blocks.
        fixed: [cell, block], 1 where an advance grant leaves nothing to choose.
        granted_power: [cell, block], what such a grant sends.
        room: [directed backhaul link], what is left for shared data, in bit/s/Hz times blocks.
        measured_power, measured_load: what was on the air in the last frame, as [cell, block] and
            as each cell's mean.
        told: [edge], what its cells know of each other's present state. Two more entries follow:
            for a cell of the same site, and for one that is no neighbour.
        covered: [edge, block], 1 where a partly told edge has this frame's reports.
        partner, partner_power: [cell, block], its partner in an advance grant or -1, and the power
            that this partner has agreed to send.
    """

    gain: Array
    h: Array
    table: RateTable
    noise: Array
    weight: Array
    demand: Array
    open: Array
    limit: Array
    fixed: Array
    granted_power: Array
    room: Array
    measured_power: Array
    measured_load: Array
    told: Array
    covered: Array
    partner: Array
    partner_power: Array
