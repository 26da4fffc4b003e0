"""Advance grants: pairs across a slow route are decided a round trip before they are sent.

`issue` keeps a plan's pairs. When their frame comes, `activate` cuts them to the messages that have
arrived, the policy plans the other blocks, and `apply` joins the two.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import any_above
from cellsim.engine.backhaul.links import LinkState
from cellsim.engine.backhaul.signalling import Signalling
from cellsim.engine.backhaul.transport import SHARED, Messages, enqueue, note_refusal
from cellsim.engine.mac.plan_checks import Schedule
from cellsim.scheduling.frame_arrays import Knowledge, Members, Routes
from cellsim.scheduling.index_ranges import cell_edge_rows
from cellsim.scheduling.plan import PlanArrays

IN_VAIN = -1.0
"""As a helper's `shared`: its mobile is gone or done, but it cannot know, and still sends."""


class Grants(NamedTuple):
    """A plan's arrays for each slot, which is a frame's number modulo the depth.

    Attributes:
        relation: from the cell to its partner.
        issued: the slot of the reports that the decision rests on.
        to_send: [route], working space.
    """

    partner: Array
    mobile: Array
    relation: Array
    issued: Array
    power: Array
    help: Array
    shared: Array
    beam: Array
    help_beam: Array
    formats: Array
    to_send: Array
    block_bits: float


def make_grants(depth: int, like: PlanArrays, routes: int, block_bits: float) -> Grants:
    """No grant in any slot."""
    cells, blocks = like.mobile.shape
    indices, values = zeros(4, depth, cells, blocks, dtype=np.int32), zeros(3, depth, cells, blocks)
    indices[0] = -1
    beams = np.zeros((2, depth, *like.beam.shape), np.complex64)
    formats = np.zeros((depth, *like.formats.shape), np.float32)
    return Grants._make([*indices, *values, *beams, formats, np.zeros(routes), float(block_bits)])


@kernel
def issue(
    frame: int,
    schedule: Schedule,
    routes: Routes,
    signalling: Signalling,
    grants: Grants,
    messages: Messages,
) -> None:
    """Keep the plan's pairs across slow routes for one period, and send their shared bits."""
    (plan, relation, _), depth, to_send = schedule, len(grants.partner), grants.to_send
    route_of, flight = routes.of_relation, signalling.flight
    for step in range(signalling.form.period):
        to_send[:] = 0
        for cell in range(len(relation)):
            for b in range(relation.shape[1] if any_above(plan.partner, (cell,), cell) else 0):
                r, other = relation[cell, b], plan.partner[cell, b]
                if r < 0 or other < cell or route_of[r] < 0 or flight[route_of[r]] < 0:
                    continue
                slot = (frame + signalling.lead[r // 2] + step) % depth
                if grants.partner[slot, cell, b] < 0 and grants.partner[slot, other, b] < 0:
                    for end in range(2):
                        one, facing = other if end else cell, r ^ end
                        _keep(plan, grants, slot, one, b)
                        grants.relation[slot, one, b] = facing
                        grants.issued[slot, one, b] = frame % depth
                        to_send[route_of[facing ^ 1]] += plan.shared[one, b] * grants.block_bits
        for route in range(len(to_send)):
            if to_send[route] > 0:
                use = frame + 2 * flight[route] + step
                enqueue(messages, SHARED, route, use, to_send[route], use - flight[route], use)


@inline
def _keep(plan: PlanArrays, grants: Grants, slot: int, cell: int, b: int) -> None:
    at, to = (cell, b), (slot, cell, b)
    grants.partner[to], grants.mobile[to] = plan.partner[at], plan.mobile[at]
    grants.power[to], grants.help[to] = plan.power[at], plan.help[at]
    grants.shared[to] = plan.shared[at]
    for a in range(plan.beam.shape[2]):
        grants.beam[slot, cell, b, a] = plan.beam[cell, b, a]
        grants.help_beam[slot, cell, b, a] = plan.help_beam[cell, b, a]
    if plan.formats.size and plan.help[at] + plan.help[plan.partner[at], b] > 0:
        _copy_formats(plan.formats[at], grants.formats[to])


@inline
def _copy_formats(source: Array, target: Array) -> None:
    for stream in range(len(source)):
        for entry in range(source.shape[1]):
            target[stream, entry] = source[stream, entry]


def fit_budgets(slot: int, blocks: int, equal: bool, grants: Grants) -> None:
    """Scale down a frame's grants, where they break the rule for power now in force.

    Each plan kept its budgets, but a frame may hold the pairs of several plans.
    """
    power, helps = grants.power[slot], grants.help[slot]
    spent = np.where(grants.partner[slot] >= 0, power + helps, 0)
    excess = np.maximum(spent if equal else spent.sum(1, keepdims=True) / blocks, 1)
    power /= excess
    helps /= excess


@kernel
def activate(
    slot: int,
    grants: Grants,
    messages: Messages,
    links: LinkState,
    serving: Array,
    alive: Array,
    known: Knowledge,
) -> None:
    """Cut this frame's pairs down to what has arrived, and close their blocks to the policy.

    A pair that shares no data and steers no beams fixes only its powers: each cell picks its
    mobile from fresh knowledge.
    """
    partner, power, helps = grants.partner[slot], grants.power[slot], grants.help[slot]
    for cell in range(len(partner)):
        for b in range(partner.shape[1] if any_above(partner, (cell,), cell) else 0):
            other = partner[cell, b]
            if other < cell:
                continue
            route = links.routes.of_relation[grants.relation[slot, cell, b]]
            missing = messages.missing[grants.issued[slot, cell, b]]
            told = missing[route] <= 0 and missing[route ^ 1] <= 0
            if not (told and alive[cell] and alive[other]):
                partner[cell, b] = partner[other, b] = -1
                links.refused_blocks[cell] += not told
                links.refused_blocks[other] += not told
                continue
            steered = grants.beam.shape[3] > 1 and power[cell, b] * power[other, b] > 0
            fixed = steered or helps[cell, b] > 0 or helps[other, b] > 0
            for end in range(2):
                one = other if end else cell
                if helps[one, b] > 0:
                    _take_bits(slot, one, b, grants, messages.arrived, links)
                known.partner[cell + other - one, b] = one
                known.partner_power[cell + other - one, b] = power[one, b] + helps[one, b]
            for end in range(2):
                _close(slot, other if end else cell, b, fixed, grants, serving, known)
    messages.arrived[slot] = 0


@inline
def _take_bits(
    slot: int, cell: int, b: int, grants: Grants, arrived: Array, links: LinkState
) -> None:
    route = links.routes.of_relation[grants.relation[slot, cell, b] ^ 1]
    wanted = grants.shared[slot, cell, b] * grants.block_bits
    got = min(wanted, arrived[slot, route])
    arrived[slot, route] -= got
    if got < wanted * (1 - 1e-6):
        grants.shared[slot, cell, b] = got / grants.block_bits
        links.refused_blocks[cell] += 1
        note_refusal(links, route, wanted - got, 1)
    if got <= wanted * 1e-6:
        grants.help[slot, cell, b] = 0


@inline
def _close(
    slot: int, cell: int, b: int, fixed: bool, grants: Grants, serving: Array, known: Knowledge
) -> None:
    at = (slot, cell, b)
    m, power = grants.mobile[at], grants.power[at]
    if m >= 0 and (serving[m] != cell or known.demand[m] <= 0):
        grants.shared[slot, grants.partner[at], b] = IN_VAIN
        grants.mobile[at], grants.power[at], fixed = -1, 0, grants.help[at] > 0
    known.fixed[cell, b], known.limit[cell, b] = fixed, 0 if fixed else power
    known.granted_power[cell, b] = grants.power[at] + grants.help[at] if fixed else 0


@kernel
def apply(slot: int, grants: Grants, known: Knowledge, schedule: Schedule) -> None:
    """Put this frame's grants into the schedule, and free their slot."""
    plan, relation, granted = schedule
    for cell in range(len(relation)):
        granted[cell] = False
        for b in range(relation.shape[1] if any_above(grants.partner, (slot, cell), -1) else 0):
            at, of = (cell, b), (slot, cell, b)
            granted[at] = grants.partner[of] >= 0
            if not granted[at]:
                continue
            plan.partner[at], relation[at] = grants.partner[of], grants.relation[of]
            plan.help[at], plan.shared[at] = grants.help[of], grants.shared[of]
            grants.partner[of] = -1
            if known.fixed[at]:
                plan.mobile[at], plan.power[at] = grants.mobile[of], grants.power[of]
                for a in range(plan.beam.shape[2]):
                    plan.beam[cell, b, a] = grants.beam[slot, cell, b, a]
                    plan.help_beam[cell, b, a] = grants.help_beam[slot, cell, b, a]
                _copy_formats(grants.formats[of], plan.formats[at])
            else:
                plan.power[at] = min(plan.power[at], known.limit[at])
                if plan.power[at] <= 0:
                    plan.mobile[at] = -1


@kernel
def forecast_demand(
    members: Members,
    signalling: Signalling,
    average: Array,
    block_bits: float,
    demand: Array,
    later: Array,
) -> None:
    """Only what will still be queued when a grant is sent can be planned for."""
    relations, lead, mobile_lead = signalling.relations, signalling.lead, signalling.mobile_lead
    for cell in range(len(relations.start) - 1):
        mobiles, shortest = members.mobiles[members.start[cell] : members.start[cell + 1]], 0
        for m in mobiles:
            mobile_lead[m] = 0
        for r in relations.of_cell[relations.start[cell] : relations.start[cell + 1]]:
            shortest = _sooner(shortest, lead[r >> 1])
            for i in cell_edge_rows(members, r):
                m = members.neighbour_mobiles[i]
                mobile_lead[m] = _sooner(mobile_lead[m], lead[r >> 1])
        for m in mobiles:
            mobile_lead[m] = mobile_lead[m] or shortest
            later[m] = max(demand[m] - average[m] * mobile_lead[m] / block_bits, 0.0)


@inline
def _sooner(lead: int, other: int) -> int:
    """The shorter of two leads, where 0 stands for none."""
    return min(lead, other) if lead and other else lead + other
