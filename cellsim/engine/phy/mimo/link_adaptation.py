"""From a plan to each stream's transport format: the rank, precoder and rate of a report.

A cell takes the hypothesis that its plan makes true. Without a partner it takes the one that
`scheduling.table_rates` describes. It shifts the CQI's SINR by the outer loop's offset, and by its
power where that is not the hypothesis's.
"""

import math
from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline, kernel
from cellsim.engine.mac.plan_checks import Schedule
from cellsim.engine.phy.mimo.cqi import Reports
from cellsim.engine.phy.mimo.streams import HELP, OWN, PRECODER, RANK, RATE
from cellsim.radio.link_model import RateMap
from cellsim.radio.precoding import Precoders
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


@kernel
def silence_unreported_helpers(schedule: Schedule, table: RateTable, links: Array) -> int:
    """A helper has no precoder and no rate unless the mobile has reported them. Gives the count."""
    plan, _, granted = schedule
    count = 0
    for cell in range(len(plan.help)):
        for b in range(plan.help.shape[1]):
            if plan.help[cell, b] > 0 and not granted[cell, b]:
                own = plan.partner[cell, b]
                if _helper_row(plan, table, links, own, b) < 0:
                    plan.help[cell, b] = plan.shared[cell, b] = 0
                    count += 1
    return count


@kernel
def choose_formats(plan: PlanArrays, known: Knowledge, adaptation: Adaptation, ahead: bool) -> None:
    """For the blocks that no advance grant has fixed. `ahead`, for those that will be fixed."""
    table, links = known.table, adaptation.members.links
    for cell in range(len(plan.mobile)):
        for b in range(plan.mobile.shape[1]):
            m, partner = plan.mobile[cell, b], plan.partner[cell, b]
            if m < 0 or (known.fixed[cell, b] > 0 and not ahead):
                continue
            helped = partner >= 0 and plan.help[partner, b] > 0 and plan.shared[partner, b] >= 0
            if ahead and not (helped or plan.help[cell, b] > 0):
                continue
            helper_row = _helper_row(plan, table, links, cell, b) if helped else -1
            power, own, theirs = np.float64(plan.power[cell, b]), 0.0, 0.0
            if helped:
                theirs = table.rate[m, helper_row, b]
                of, level = (partner, b, HELP), np.float64(plan.help[partner, b])
                _set_format(plan.formats, of, adaptation, m, helper_row, theirs, level)
            if power > 0:
                row = helper_row - (JOINS_WITH - JOINS)
                if not helped:
                    row = _row_in_force(plan, known, adaptation.members, cell, b)
                own = table.rate[m, row, b] - theirs
                if not helped and power * power < table.low_power and table.reported[m, REDUCED]:
                    row, power = REDUCED, power / table.low_power
                    own = min(table.rate[m, REDUCED, b], own)
                _set_format(plan.formats, (cell, b, OWN), adaptation, m, row, own, power)
            if ahead and helped:
                _size_grant(plan, adaptation.full_sharing, cell, b, own, theirs)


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
def _set_format(
    formats: Array,
    of: tuple[int, int, int],
    adaptation: Adaptation,
    m: int,
    row: int,
    rate: float,
    power: float,
) -> None:
    reports, (beams, beam_of, ranks), f, _, offset, _ = adaptation
    out, lane = formats[of], of[1] // reports.subband * reports.samples
    precoder, factor = reports.precoder[m, row, lane], power * offset[m]
    rank, antennas = ranks[precoder], beams.shape[1]
    if factor != 1:
        per_layer = f.scale * math.log2(1 + (math.exp2(rate / (rank * f.scale)) - 1) * factor)
        rate = rank * min(per_layer, f.cap)
    out[RATE], out[RANK], entry = rate, rank, PRECODER
    for layer in range(beam_of.shape[1]):
        share = (layer < rank) / np.sqrt(np.float32(rank))
        for a in range(antennas):
            for part in range(2):
                if len(beams):
                    out[entry] = beams[beam_of[precoder, layer], a, part] * share
                else:
                    out[entry] = reports.vectors[m, row, layer, a, part, lane] * share
                entry += 1


@inline
def _size_grant(plan: PlanArrays, full: bool, cell: int, b: int, own: float, theirs: float) -> None:
    """The bits for a helper follow the outer loop as its stream's rate does."""
    helper = plan.partner[cell, b]
    with_own = full and plan.power[cell, b] > 0
    reported = theirs + own * with_own
    adapted = plan.formats[helper, b, HELP, RATE] + plan.formats[cell, b, OWN, RATE] * with_own
    asked = plan.shared[helper, b]
    plan.shared[helper, b] = adapted * asked / reported if asked > 0 and reported > 0 else adapted
