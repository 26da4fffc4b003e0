"""The size of the CSI reports and decisions that cells send each other, per block and period.

Where some cell-edge mobile between two cells has data, each of them sends

    report = (its cell-edge mobiles with data + its best mobile) × values per mobile,

and one value of decision. A policy's own messages add to the report, and are answered by a decision
too. Each value has `backhaul.report_bits`. They are counted, but not quantised.
"""

from typing import NamedTuple

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline, kernel
from cellsim.policies import Policy
from cellsim.scenario import Scenario
from cellsim.scenario.timing import report_frames
from cellsim.scheduling.frame_arrays import Members, NeighbourRelations, Routes
from cellsim.scheduling.index_ranges import cell_edge_rows, neighbour_rows


class ReportFormat(NamedTuple):
    """The values per mobile and block, their size, and the period in frames."""

    mobile_values: int
    value_bits: float
    messages: int
    period: int
    control_share: float
    blocks: int


class ReportSizes(NamedTuple):
    """Values per block, as [route]. `wanted` [edge] is True if its cells have anything to tell."""

    report: Array
    decision: Array
    wanted: Array


def report_format(scenario: Scenario, policy: Policy) -> ReportFormat:
    """A mobile has its interference and two gains; with beams or phases two complex vectors."""
    radio, backhaul = scenario.radio, scenario.backhaul
    values = 1 + (4 * radio.tx_antennas if radio.tx_antennas > 1 or policy.coherent else 2)
    sizes = (values, float(backhaul.report_bits), int(policy.messages), report_frames(scenario))
    return ReportFormat(*sizes, backhaul.control_share, radio.resource_blocks)


@kernel
def size_csi_reports(
    form: ReportFormat,
    demand: Array,
    alive: Array,
    members: Members,
    relations: NeighbourRelations,
    routes: Routes,
    sizes: ReportSizes,
) -> None:
    """Find the edges that are in use, and the values per block on each route."""
    sizes.report[:] = 0
    sizes.decision[:] = 0
    for edge in range(len(sizes.wanted)):
        sizes.wanted[edge] = False
        if not (alive[relations.cell[2 * edge]] and alive[relations.cell[2 * edge + 1]]):
            continue
        first = _cell_edge_with_data(demand, members, 2 * edge)
        second = _cell_edge_with_data(demand, members, 2 * edge + 1)
        for r in range(2 * edge, 2 * edge + 2):
            report = decision = 0
            if first + second:
                cell = relations.cell[r]
                own = range(members.start[cell], members.start[cell + 1])
                mobiles = (second if r & 1 else first) + _any_data(demand, members.mobiles, own)
                report, decision = mobiles * form.mobile_values, 1
            if form.messages:
                listed = members.neighbour_mobiles
                report += form.messages * _any_data(demand, listed, neighbour_rows(members, r))
                decision |= _any_data(demand, listed, neighbour_rows(members, r ^ 1))
            sizes.wanted[edge] |= decision > 0
            if routes.of_relation[r] >= 0:
                sizes.report[routes.of_relation[r]] += report
                sizes.decision[routes.of_relation[r]] += decision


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
