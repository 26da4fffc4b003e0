"""Pairs that were decided ahead, kept until their frame comes."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array, padded, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.engine.backhaul.signalling import Signals
from cellsim.engine.backhaul.transport import SHARED, Mail, note_refusal, post
from cellsim.engine.counters import CellCounts, LinkCounts
from cellsim.scheduling.plan import PlanArrays
from cellsim.scheduling.view import Knowledge, Paths

IN_VAIN = -1.0
"""As a helper's `shared`: its mobile is gone or done, but it cannot know, and still sends."""


class Bookings(NamedTuple):
    """As a plan, for each frame modulo the depth.

    Attributes:
        side: the cell's side of the edge.
        issued: the slot of the reports that the decision rests on.
    """

    partner: Array
    mobile: Array
    side: Array
    issued: Array
    power: Array
    help: Array
    shared: Array
    beam: Array
    help_beam: Array


def make_bookings(depth: int, cells: int, blocks: int, antennas: int) -> Bookings:
    """An empty calendar."""
    indices = zeros(4, depth, cells, blocks, dtype=np.int32)
    indices[0] = -1
    beams = np.zeros((2, depth, cells, padded(blocks), antennas), np.complex64)
    return Bookings(*indices, *zeros(3, depth, cells, blocks), *beams)


@kernel
def book(
    frame: int,
    period: int,
    block_bits: float,
    plan: PlanArrays,
    side_of: Array,
    paths: Paths,
    signals: Signals,
    bookings: Bookings,
    mail: Mail,
    to_send: Array,
) -> None:
    """Keep the plan's pairs across slow routes for one period, and send their shared bits."""
    depth = len(bookings.partner)
    for step in range(period):
        to_send[:] = 0
        for cell in range(len(side_of)):
            for b in range(side_of.shape[1]):
                side, other = side_of[cell, b], plan.partner[cell, b]
                if (
                    side < 0
                    or other < cell
                    or paths.of_side[side] < 0
                    or signals.flight[paths.of_side[side]] < 0
                ):
                    continue
                slot = (frame + signals.lead[side // 2] + step) % depth
                if bookings.partner[slot, cell, b] < 0 and bookings.partner[slot, other, b] < 0:
                    for end in range(2):
                        one, facing = other if end else cell, side ^ end
                        _keep(plan, bookings, slot, one, b)
                        bookings.side[slot, one, b], bookings.issued[slot, one, b] = (
                            facing,
                            frame % depth,
                        )
                        to_send[paths.of_side[facing ^ 1]] += plan.shared[one, b] * block_bits
        for route in range(len(to_send)):
            if to_send[route] > 0:
                use = frame + 2 * signals.flight[route] + step
                post(mail, SHARED, route, use, to_send[route], use - signals.flight[route], use)


@inline
def _keep(plan: PlanArrays, bookings: Bookings, slot: int, cell: int, b: int) -> None:
    bookings.partner[slot, cell, b] = plan.partner[cell, b]
    bookings.mobile[slot, cell, b] = plan.mobile[cell, b]
    bookings.power[slot, cell, b] = plan.power[cell, b]
    bookings.help[slot, cell, b] = plan.help[cell, b]
    bookings.shared[slot, cell, b] = plan.shared[cell, b]
    for a in range(plan.beam.shape[2]):
        bookings.beam[slot, cell, b, a] = plan.beam[cell, b, a]
        bookings.help_beam[slot, cell, b, a] = plan.help_beam[cell, b, a]


def fit_budgets(slot: int, blocks: int, equal: bool, bookings: Bookings) -> None:
    """Scale down what was booked for a frame, where it breaks the rule for power now in force.

    Each plan kept its budgets, but a frame may hold the pairs of several plans.
    """
    power, helps = bookings.power[slot], bookings.help[slot]
    spent = np.where(bookings.partner[slot] >= 0, power + helps, 0)
    excess = np.maximum(spent if equal else spent.sum(1, keepdims=True) / blocks, 1)
    power /= excess
    helps /= excess


@kernel
def recall(
    slot: int,
    block_bits: float,
    bookings: Bookings,
    mail: Mail,
    paths: Paths,
    serving: Array,
    alive: Array,
    known: Knowledge,
    cells: CellCounts,
    links: LinkCounts,
) -> None:
    """Cut this frame's pairs down to what has arrived, and close their blocks to the policy.

    A pair that shares no data and steers no beams fixes only its powers: each cell picks its
    mobile from fresh knowledge.
    """
    partner, helps = bookings.partner[slot], bookings.help[slot]
    for cell in range(len(partner)):
        for b in range(partner.shape[1]):
            other = partner[cell, b]
            if other < cell:
                continue
            route, issued = (
                paths.of_side[bookings.side[slot, cell, b]],
                bookings.issued[slot, cell, b],
            )
            told = mail.missing[issued, route] <= 0 and mail.missing[issued, route ^ 1] <= 0
            if not (told and alive[cell] and alive[other]):
                partner[cell, b] = partner[other, b] = -1
                cells.refused_blocks[cell] += not told
                cells.refused_blocks[other] += not told
                continue
            steered = (
                bookings.beam.shape[3] > 1
                and bookings.power[slot, cell, b] * bookings.power[slot, other, b] > 0
            )
            bound = steered or helps[cell, b] > 0 or helps[other, b] > 0
            for end in range(2):
                one = other if end else cell
                if helps[one, b] > 0:
                    _take_bits(slot, one, b, block_bits, bookings, mail, paths, cells, links)
                known.partner[cell + other - one, b] = one
                known.partner_power[cell + other - one, b] = (
                    bookings.power[slot, one, b] + helps[one, b]
                )
            for end in range(2):
                _close(slot, other if end else cell, b, bound, bookings, serving, known)
    mail.landed[slot] = 0


@inline
def _take_bits(
    slot: int,
    cell: int,
    b: int,
    block_bits: float,
    bookings: Bookings,
    mail: Mail,
    paths: Paths,
    cells: CellCounts,
    links: LinkCounts,
) -> None:
    route = paths.of_side[bookings.side[slot, cell, b] ^ 1]
    wanted = bookings.shared[slot, cell, b] * block_bits
    got = min(wanted, mail.landed[slot, route])
    mail.landed[slot, route] -= got
    if got < wanted * (1 - 1e-6):
        bookings.shared[slot, cell, b] = got / block_bits
        cells.refused_blocks[cell] += 1
        note_refusal(paths, links, route, wanted - got)
    if got <= wanted * 1e-6:
        bookings.help[slot, cell, b] = 0


@inline
def _close(
    slot: int, cell: int, b: int, bound: bool, bookings: Bookings, serving: Array, known: Knowledge
) -> None:
    m, power = bookings.mobile[slot, cell, b], bookings.power[slot, cell, b]
    if m >= 0 and (serving[m] != cell or known.demand[m] <= 0):
        bookings.shared[slot, bookings.partner[slot, cell, b], b] = IN_VAIN
        bookings.mobile[slot, cell, b], bookings.power[slot, cell, b] = -1, 0
        bound = bookings.help[slot, cell, b] > 0
    known.fixed[cell, b] = bound
    known.limit[cell, b] = 0 if bound else power
    known.booked[cell, b] = (
        bookings.power[slot, cell, b] + bookings.help[slot, cell, b] if bound else 0
    )


@kernel
def lay_over(
    slot: int, bookings: Bookings, known: Knowledge, plan: PlanArrays, side_of: Array, early: Array
) -> None:
    """Put this frame's booked pairs into the plan, mark them in `early`, and free their slot."""
    for cell in range(len(side_of)):
        for b in range(side_of.shape[1]):
            early[cell, b] = bookings.partner[slot, cell, b] >= 0
            if not early[cell, b]:
                continue
            plan.partner[cell, b], side_of[cell, b] = (
                bookings.partner[slot, cell, b],
                bookings.side[slot, cell, b],
            )
            plan.help[cell, b], plan.shared[cell, b] = (
                bookings.help[slot, cell, b],
                bookings.shared[slot, cell, b],
            )
            bookings.partner[slot, cell, b] = -1
            if known.fixed[cell, b]:
                plan.mobile[cell, b], plan.power[cell, b] = (
                    bookings.mobile[slot, cell, b],
                    bookings.power[slot, cell, b],
                )
                for a in range(plan.beam.shape[2]):
                    plan.beam[cell, b, a] = bookings.beam[slot, cell, b, a]
                    plan.help_beam[cell, b, a] = bookings.help_beam[slot, cell, b, a]
            else:
                plan.power[cell, b] = min(plan.power[cell, b], known.limit[cell, b])
                if plan.power[cell, b] <= 0:
                    plan.mobile[cell, b] = -1
