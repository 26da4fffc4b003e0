"""The size of the CSI reports and decisions that cells send each other in each period.

Where some cell-edge mobile between two cells has data, each of them reports on its cell-edge
mobiles with data and on its best mobile, and sends a decision. A policy's own messages add to the
report, and are answered by a decision too.

With ideal CSI these are values per block, each counted at `backhaul.report_bits`. With reported CSI
they are X2AP's messages.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline, kernel
from cellsim.engine.backhaul.x2ap import PACKET_BYTES, comp_information_bytes, csi_report_bytes
from cellsim.policies import Allow, Policy
from cellsim.radio.precoding import precoder_bits, rank_bits
from cellsim.scenario import Scenario
from cellsim.scenario.operation import CONTROL_SHARE
from cellsim.scenario.timing import feedback_frames, report_frames
from cellsim.scheduling import hypotheses
from cellsim.scheduling.frame_arrays import Members, NeighbourRelations, Routes
from cellsim.scheduling.hypotheses import JOINS_WITH, SERVES, SWAPS
from cellsim.scheduling.index_ranges import cell_edge_rows, neighbour_rows

_CSI, _WEIGHT, _BEST, _MESSAGES, _DECISION, _ITEMS = range(6)
_WEIGHT_BYTES = 1


class ReportFormat(NamedTuple):
    """What each kind of item takes.

    They are a cell-edge mobile's CSI and its weight, a cell's best mobile, its policy's messages,
    and a decision.

    Attributes:
        values, fixed_bits: [item], its values for each block that is covered, and what it takes
            however many those are.
        header_bits: [item], of the message that holds it. The middle three share one.
        period, csi_period: of the rounds between sites and of the mobiles' reports, in frames.
        control_share, borrows: what control may take of a link, and whether also what is idle.
        subband: the blocks that are covered together.
    """

    values: Array
    fixed_bits: Array
    header_bits: Array
    value_bits: float
    messages: int
    period: int
    csi_period: int
    control_share: float
    borrows: bool
    blocks: int
    subband: int


class ReportSizes(NamedTuple):
    """What each route has to carry.

    Attributes:
        report, decision: [route], values per block.
        report_bits, decision_bits: [route], what does not depend on the blocks.
        counts: [route, item].
        wanted: [edge], True if its cells have anything to tell.
    """

    report: Array
    decision: Array
    report_bits: Array
    decision_bits: Array
    counts: Array
    wanted: Array


def make_report_sizes(routes: int, edges: int) -> ReportSizes:
    """Nothing to tell."""
    by_route = (*np.zeros((4, routes)), np.zeros((routes, _ITEMS)))
    return ReportSizes._make([*by_route, np.zeros(edges, np.bool_)])


def report_format(scenario: Scenario, policy: Policy) -> ReportFormat:
    """That of the settings and the policy in force."""
    backhaul, messages = scenario.backhaul, int(policy.messages)
    if scenario.csi.kind == "reported":
        # These have their own headers, which the links must not add again.
        sizes, value_bits = _x2ap_sizes(scenario, policy) / (1 + backhaul.overhead), 1.0
    else:
        cell_edge, best = _ideal_values(scenario, policy)
        values = [cell_edge, 0, best, messages, 1]
        sizes, value_bits = np.array([values, *np.zeros((2, _ITEMS))]), float(backhaul.report_bits)
    share = (backhaul.control_share or CONTROL_SHARE, backhaul.control_share is None)
    pace = (report_frames(scenario), feedback_frames(scenario), *share)
    blocks = (scenario.radio.resource_blocks, hypotheses.subband_blocks(scenario))
    return ReportFormat._make([*sizes, value_bits, messages, *pace, *blocks])


def _ideal_values(scenario: Scenario, policy: Policy) -> tuple[float, float]:
    """Of a cell-edge mobile and of the best one.

    Each has its interference and two gains, or with beams or phases two complex vectors. From a
    rate table it has its entries, and the precoders for the neighbour.
    """
    radio = scenario.radio
    if not scenario.rate_table_keys:
        values = 1 + (4 * radio.tx_antennas if radio.tx_antennas > 1 or policy.coherent else 2)
        return values, values
    entries, streams, levels = _table_entries(scenario, policy)
    numbers = precoder_bits(radio, 1) - precoder_bits(radio, 0)
    return entries + streams * (numbers + (precoder_bits(radio, 0) > 0)), levels


def _x2ap_sizes(scenario: Scenario, policy: Policy) -> Array:
    """The first three fields of the format, in bits.

    X2AP has no field for a subband's rank or precoder, nor for a mobile's weight. They are added.
    A value for a subband, such as a price, is the benefit metric of one hypothesis set.
    """
    radio, subbands = scenario.radio, hypotheses.subbands(scenario)
    blocks, (entries, streams, levels) = radio.resource_blocks, _table_entries(scenario, policy)
    processes = entries - (Allow.JOINT in Allow(policy.hypotheses) and streams > 0)
    no_mobile, no_set = csi_report_bytes(0, 0, 0), comp_information_bytes(0, 0, 0)
    wideband = csi_report_bytes(1, processes, 0)
    added = streams * precoder_bits(radio, scenario.backhaul.report_bits)
    added += (entries - streams) * rank_bits(radio)
    mobile = csi_report_bytes(1, processes, subbands) - wideband + subbands * added / 8
    one_set = comp_information_bytes(1, 1, blocks) - no_set
    # Each list is [CSI, weight, best mobile, the policy's messages, decision].
    covered = [mobile, 0, levels * subbands * one_set, policy.messages * subbands * one_set, 0]
    fixed = [wideband - no_mobile, _WEIGHT_BYTES, 0, 0, one_set]
    headers = [no_mobile + PACKET_BYTES, *4 * [no_set + PACKET_BYTES]]
    return 8 * np.array([np.divide(covered, blocks), fixed, headers])


def _table_entries(scenario: Scenario, policy: Policy) -> tuple[int, int, int]:
    """A cell-edge mobile's for another site, those that it would send, and the best mobile's."""
    kinds = hypotheses.needed(policy.hypotheses, scenario.policy.share_messages == "always")
    levels = 1 + (Allow.HOLDING_BACK in Allow(policy.hypotheses))
    return len(kinds), len({SERVES, SWAPS, JOINS_WITH}.intersection(kinds)), levels


@kernel
def size_csi_reports(
    form: ReportFormat,
    mobiles: tuple[Array, Array],
    alive: Array,
    members: Members,
    relations: NeighbourRelations,
    routes: Routes,
    sizes: ReportSizes,
) -> None:
    """Find the edges that are in use, and what each route has to carry.

    `mobiles` are their demands, and True where their CSI is new; or empty, if all of it is.
    """
    demand, new = mobiles
    sizes.counts[:] = 0
    for edge in range(len(sizes.wanted)):
        sizes.wanted[edge] = False
        if not (alive[relations.cell[2 * edge]] and alive[relations.cell[2 * edge + 1]]):
            continue
        first = _cell_edge_with_data(demand, members, 2 * edge)
        second = _cell_edge_with_data(demand, members, 2 * edge + 1)
        listed, priced = members.neighbour_mobiles, form.messages > 0
        ours = priced and _any_data(demand, listed, neighbour_rows(members, 2 * edge))
        theirs = priced and _any_data(demand, listed, neighbour_rows(members, 2 * edge + 1))
        sizes.wanted[edge] = first + second > 0 or ours or theirs
        for r in range(2 * edge, 2 * edge + 2 * sizes.wanted[edge]):
            messages, decision = (theirs, ours) if r & 1 else (ours, theirs)
            best = False
            if first + second > 0:
                own = range(members.start[relations.cell[r]], members.start[relations.cell[r] + 1])
                best, decision = _any_data(demand, members.mobiles, own), True
            if routes.of_relation[r] >= 0:
                items = sizes.counts[routes.of_relation[r]]
                items[_WEIGHT] += second if r & 1 else first
                for i in cell_edge_rows(members, r):
                    m = members.neighbour_mobiles[i]
                    items[_CSI] += demand[m] > 0 and (not len(new) or new[m])
                items[_BEST] += best
                items[_MESSAGES] += messages
                items[_DECISION] += decision
    for route in range(len(sizes.counts)):
        _size_route(form, sizes, route)


@inline
def _size_route(form: ReportFormat, sizes: ReportSizes, route: int) -> None:
    items, values = sizes.counts[route], 0.0
    bits = form.header_bits[_CSI] * (items[_CSI] > 0)
    bits += form.header_bits[_BEST] * (items[_BEST] + items[_MESSAGES] > 0)
    for item in range(_DECISION):
        values += items[item] * form.values[item]
        bits += items[item] * form.fixed_bits[item]
    sizes.report[route], sizes.report_bits[route], decisions = values, bits, items[_DECISION]
    sizes.decision[route] = decisions * form.values[_DECISION]
    sizes.decision_bits[route] = decisions * form.fixed_bits[_DECISION]
    sizes.decision_bits[route] += form.header_bits[_DECISION] * (decisions > 0)


@inline
def _cell_edge_with_data(demand: Array, members: Members, r: int) -> int:
    count = 0
    for i in cell_edge_rows(members, r):
        count += demand[members.neighbour_mobiles[i]] > 0
    return count


@inline
def _any_data(demand: Array, mobiles: Array, rows: range) -> bool:
    for i in rows:  # noqa: SIM110  Kernels have no generators.
        if demand[mobiles[i]] > 0:
            return True
    return False
