"""Each edge's best allocation on each block, and how the matched ones become a plan."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import bits, load, store_where
from cellsim.scheduling.frame_arrays import Knowledge, Members, NeighbourRelations
from cellsim.scheduling.index_ranges import cell_edge_rows
from cellsim.scheduling.plan import PlanArrays
from cellsim.scheduling.state import Baseline


class Offers(NamedTuple):
    """What each edge would do.

    Attributes:
        live: [edge], False if its `gain` is not written, for it has nothing to offer.
        gain: [edge, block], the weighted rate above the baseline's.
        partner, mobile, power, help, shared: [cell, block], as in a plan, where it is matched.
    """

    live: Array
    gain: Array
    partner: Array
    mobile: Array
    power: Array
    help: Array
    shared: Array


def make_offers(cells: int, edges: int, blocks: int) -> Offers:
    """Room for offers."""
    indices, values = zeros(2, cells, blocks, dtype=np.int32), zeros(3, cells, blocks)
    return Offers(np.zeros(edges, np.bool_), zeros(edges, blocks), *indices, *values)


@inline
def is_open(known: Knowledge, edge: int) -> bool:
    """Whether an edge may be paired on any block."""
    for b in range(0, known.open.shape[1], WIDTH):  # noqa: SIM110  Kernels have no generators.
        if bits(load(known.open, (edge, b)) > 0):
            return True
    return False


@inline
def relation_is_wanted(members: Members, baseline: Baseline, r: int) -> bool:
    """True if a cell-edge mobile of this relation wants more than the baseline gives it."""
    for i in cell_edge_rows(members, r):
        if baseline.unserved[members.neighbour_mobiles[i]] > 0:
            return True
    return False


@inline
def edge_is_wanted(members: Members, baseline: Baseline, edge: int) -> bool:
    """As `relation_is_wanted`, in either direction."""
    r = 2 * edge
    return relation_is_wanted(members, baseline, r) or relation_is_wanted(members, baseline, r + 1)


@inline
def list_live(live: Array, room: Array) -> int:
    """Write the numbers of the live edges into `room`. Gives how many there are."""
    count = 0
    for edge in range(len(live)):
        room[count] = edge
        count += live[edge]
    return count


@kernel
def accept(offers: Offers, matched: Array, plan: PlanArrays) -> None:
    """Write the matched offers into the plan, except where it holds a pair already."""
    for cell in range(len(matched)):
        for b in range(0, matched.shape[1], WIDTH):
            at = (cell, b)
            new = (load(matched, at) >= 0) & (load(plan.partner, at) < 0)
            store_where(new, plan.partner, at, load(offers.partner, at))
            store_where(new, plan.mobile, at, load(offers.mobile, at))
            store_where(new, plan.power, at, load(offers.power, at))
            store_where(new, plan.help, at, load(offers.help, at))
            store_where(new, plan.shared, at, load(offers.shared, at))


@kernel
def keep_offers_at(cells: Array, relations: NeighbourRelations, offers: Offers) -> None:
    """Take the gain from each offer that has none of these `cells` [cell, block] at an end."""
    for edge in range(len(offers.live)):
        if offers.live[edge]:
            one, two = relations.cell[2 * edge], relations.cell[2 * edge + 1]
            for b in range(cells.shape[1]):
                if not (cells[one, b] or cells[two, b]):
                    offers.gain[edge, b] = 0
