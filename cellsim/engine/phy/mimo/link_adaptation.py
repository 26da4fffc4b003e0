"""From a plan to each stream's transport format: the rank, precoder and rate of a report.

A cell takes the hypothesis that its plan makes true. Without a partner it takes the one that
`scheduling.table_rates` describes. It shifts the CQI's SINR by the outer loop's offset, and by its
power where that is not the hypothesis's.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline, int64, kernel
from cellsim.compiled.lanes import any_above
from cellsim.engine.mac.plan_checks import Schedule
from cellsim.engine.phy.mimo.cqi import Reports
from cellsim.engine.phy.mimo.streams import HELP, OWN, PRECODER, RANK, RATE
from cellsim.radio.link_model import RateMap
from cellsim.radio.precoding import Precoders
from cellsim.radio.rate_kernels import exact_rate, sinr_for
from cellsim.scheduling.frame_arrays import PARTLY_TOLD, TOLD, Knowledge, Members, RateTable
from cellsim.scheduling.hypotheses import (
    JOINS,
    JOINS_WITH,
    LOWERS,
    MEASURED,
    REDUCED,
    SENDS,
    SERVES,
    SILENT,
    SWAPS,
)
from cellsim.scheduling.plan import PlanArrays
from cellsim.scheduling.table_rates import first_row


class Adaptation(NamedTuple):
    """`offset` [mobile] is the outer loop's, as a factor on the SINR."""

    reports: Reports
    precoders: Precoders
    rate_map: RateMap
    members: Members
    offset: Array
    full_sharing: bool


class _Entry(NamedTuple):
    """A report's entry, and the power at which it is used over the power that it assumes."""

    m: int
    row: int
    lane: int
    rate: float
    power: float


@kernel
def silence_unreported_helpers(schedule: Schedule, table: RateTable, links: Array) -> int:
    """A helper has no precoder and no rate unless the mobile has reported them. Gives the count."""
    plan, _, granted = schedule
    count = 0
    for cell in range(len(plan.help)):
        for b in range(plan.help.shape[1] if any_above(plan.help, (cell,), 0) else 0):
            if plan.help[cell, b] > 0 and not granted[cell, b]:
                own = plan.partner[cell, b]
                if _helper_row(plan, table, links, own, b) < 0:
                    plan.help[cell, b] = plan.shared[cell, b] = 0
                    count += 1
    return count


@kernel
def choose_formats(plan: PlanArrays, known: Knowledge, adaptation: Adaptation, ahead: bool) -> None:
    """For all that no advance grant has fixed. `ahead`, for the blocks that will be fixed."""
    lane_of = adaptation.reports.lane_of
    for cell in range(len(plan.mobile)):
        last, last_b = _Entry(-1, -1, -1, 0.0, 0.0), 0
        for b in range(len(lane_of) if any_above(plan.mobile, (cell,), -1) else 0):
            m, partner = int64(plan.mobile[cell, b]), plan.partner[cell, b]
            if m < 0:
                continue
            if known.fixed[cell, b] > 0 and not ahead:
                _renew_own_layers(plan, known.table, adaptation, cell, b)
            elif partner >= 0 and plan.help[partner, b] > 0 and plan.shared[partner, b] >= 0:
                _choose_with_helper(plan, known.table, adaptation, cell, b, ahead)
            elif plan.power[cell, b] > 0 and (plan.help[cell, b] > 0 or not ahead):
                entry = _own_entry(plan, known, adaptation.members, cell, b, lane_of[b])
                if entry == last:  # As on most blocks of a subband.
                    for i in range(plan.formats.shape[3]):
                        plan.formats[cell, b, OWN, i] = plan.formats[cell, last_b, OWN, i]
                else:
                    _set_format(plan.formats[cell, b, OWN], adaptation, entry)
                last, last_b = entry, b


@inline
def _own_entry(
    plan: PlanArrays, known: Knowledge, members: Members, cell: int, b: int, lane: int
) -> _Entry:
    table, m, power = known.table, int64(plan.mobile[cell, b]), np.float64(plan.power[cell, b])
    row = _row_in_force(plan, known, members, cell, b)
    rate = np.float64(table.rate[m, row, b])
    if power * power < table.low_power and table.reported[m, REDUCED]:  # Nearer to it, in dB.
        rate = min(np.float64(table.rate[m, REDUCED, b]), rate)
        row, power = REDUCED, power / table.low_power
    return _Entry(m, row, lane, rate, power)


@inline
def _choose_with_helper(
    plan: PlanArrays, table: RateTable, adaptation: Adaptation, cell: int, b: int, ahead: bool
) -> None:
    m, helper = int64(plan.mobile[cell, b]), plan.partner[cell, b]
    row, lane = (
        _helper_row(plan, table, adaptation.members.links, cell, b),
        adaptation.reports.lane_of[b],
    )
    own, theirs = plan.formats[cell, b, OWN], plan.formats[helper, b, HELP]
    reported = np.float64(table.rate[m, row, b])
    _set_format(
        theirs, adaptation, _Entry(m, row, lane, reported, np.float64(plan.help[helper, b]))
    )
    adapted = theirs[RATE]
    if plan.power[cell, b] > 0:
        entry = _joint_entry(plan, table, cell, b, row, lane)
        _set_format(own, adaptation, entry)
        if adaptation.full_sharing:
            reported, adapted = reported + entry.rate, adapted + own[RATE]
    if ahead:  # The bits for the helper follow the outer loop, as its stream's rate does.
        asked = plan.shared[helper, b]
        sized = asked > 0 and reported > 0
        plan.shared[helper, b] = adapted * asked / reported if sized else adapted


@inline
def _renew_own_layers(
    plan: PlanArrays, table: RateTable, adaptation: Adaptation, cell: int, b: int
) -> None:
    """In a granted joint transmission, only the helper is bound to the report of that time.

    With full sharing the helper has the own cell's bits too, so those are fixed as well. So they
    are where the latest report leaves the helper fewer layers than it sends.
    """
    helper, reports = plan.partner[cell, b], adaptation.reports
    if plan.power[cell, b] <= 0 or plan.help[helper, b] <= 0 or adaptation.full_sharing:
        return
    row, lane = _helper_row(plan, table, adaptation.members.links, cell, b), reports.lane_of[b]
    if row >= 0:
        rank = adaptation.precoders.rank[reports.precoder[plan.mobile[cell, b], row, lane]]
        if rank >= plan.formats[helper, b, HELP, RANK]:
            entry = _joint_entry(plan, table, cell, b, row, lane)
            _set_format(plan.formats[cell, b, OWN], adaptation, entry)


@inline
def _joint_entry(
    plan: PlanArrays, table: RateTable, cell: int, b: int, helper_row: int, lane: int
) -> _Entry:
    """The own cell's part. `JOINS` has its precoder, and the rate of both."""
    m, row = int64(plan.mobile[cell, b]), helper_row + JOINS - JOINS_WITH
    rate = np.float64(table.rate[m, row, b]) - np.float64(table.rate[m, helper_row, b])
    return _Entry(m, row, lane, rate, np.float64(plan.power[cell, b]))


@inline
def _link_to(table: RateTable, links: Array, m: int, cell: int) -> int:
    """The link on which a mobile reports on a cell, or 0."""
    for link in range(1, table.neighbours + 1):
        if links[m, link] == cell and table.reported[m, first_row(link) + SENDS]:
            return link
    return 0


@inline
def _helper_row(plan: PlanArrays, table: RateTable, links: Array, cell: int, b: int) -> int:
    """The hypothesis of the stream that a cell's partner sends its mobile, or -1."""
    m = plan.mobile[cell, b]
    link = _link_to(table, links, m, plan.partner[cell, b])
    first = first_row(link)
    if plan.power[cell, b] > 0:
        wanted = other = first + JOINS_WITH
    elif plan.help[cell, b] > 0:
        wanted, other = first + SWAPS, first + SERVES
    else:
        wanted, other = first + SERVES, first + SWAPS
    if link and table.reported[m, wanted]:
        return wanted
    return other if link and table.reported[m, other] else -1


@inline
def _row_in_force(plan: PlanArrays, known: Knowledge, members: Members, cell: int, b: int) -> int:
    table, m = known.table, plan.mobile[cell, b]
    chosen, furthest = MEASURED, np.float32(0)
    for link in range(1, table.neighbours + 1):
        first, other, edge = first_row(link), members.links[m, link], members.edge[m, link]
        if not table.reported[m, first + SENDS]:
            continue
        power = plan.power[other, b] + plan.help[other, b]
        if known.partner[cell, b] == other:  # It cannot know if that partner has run out of data.
            power = known.partner_power[cell, b]
        row = first + (SENDS if power > 0 else SILENT)
        if 0 < power <= table.low_power * 1.001 and table.reported[m, first + LOWERS]:
            row = first + LOWERS
        if plan.partner[cell, b] == other:
            return row
        told = known.told[edge]
        if told == TOLD or (told == PARTLY_TOLD and known.covered[edge, b] > 0):
            departure = abs(table.rate[m, row, b] - table.rate[m, MEASURED, b])
            if departure > furthest:
                chosen, furthest = row, departure
    return chosen


@inline
def _set_format(out: Array, adaptation: Adaptation, entry: _Entry) -> None:
    reports, (beams, beam_of, ranks), f, _, offset, _ = adaptation
    m, row, lane, rate, power = entry
    precoder, factor = reports.precoder[m, row, lane], power * offset[m]
    rank, i = ranks[precoder], PRECODER
    if factor != 1:
        rate = rank * exact_rate(f, sinr_for(f, rate / rank) * factor)
    out[RATE], out[RANK] = rate, rank
    for layer in range(beam_of.shape[1]):
        share = (layer < rank) / np.sqrt(rank)
        for a in range(beams.shape[1]):
            for part in range(2):
                if len(beams):
                    out[i] = beams[beam_of[precoder, layer], a, part] * share
                else:
                    out[i] = reports.vectors[m, row, layer, a, part, lane] * share
                i += 1
