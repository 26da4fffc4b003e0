"""The rules that every plan must keep."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDE, WIDTH, Array
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import bits, block_at, load, lowest, spread, store, total, where
from cellsim.errors import PolicyError
from cellsim.policies import View
from cellsim.scheduling.frame_arrays import Knowledge, Members, NeighbourRelations
from cellsim.scheduling.plan import PlanArrays

_RULES = (
    "",
    "power, help and shared must be finite and not negative",
    "at equal power, power plus help may not exceed 1 on a block",
    "a cell's power over all blocks may not exceed their number",
    "power needs a mobile to be spent on",
    "a cell may schedule only its own mobiles",
    "a mobile without data may not be scheduled",
    "a partner must be a neighbour in the cell graph",
    "a cell has one partner per block, which must name it in turn",
    "partners need each other's reports over the backhaul; see view.open",
    "help needs a partner with a mobile",
    "a helper must be among its mobile's links",
    "a beam must have unit length",
)
(
    _NUMBER,
    _BLOCK,
    _BUDGET,
    _NO_MOBILE,
    _FOREIGN,
    _NO_DATA,
    _NO_NEIGHBOUR,
    _ONE_WAY,
    _CLOSED,
    _NO_TARGET,
    _UNHEARD,
    _BEAM,
) = range(1, len(_RULES))
_ROUNDING = 1 + 1e-5


class Schedule(NamedTuple):
    """A plan and, as [cell, block], the relation to its partner and True for an advance grant."""

    plan: PlanArrays
    relation: Array
    granted: Array


def check_plan(view: View, schedule: Schedule, facing: Array) -> None:
    """Refuse an illegal plan, and fill in `relation`. `facing` [cell] is working space."""
    equal = view.scenario.policy.power == "equal"
    arguments = (schedule, view.knowledge, view.members, view.relations, facing)
    rule, cell, block = _first_breach(view.blocks, equal, *arguments)
    if rule:
        place = f"frame {view.frame}, cell {cell}" + (f", block {block}" if block >= 0 else "")
        name = view.scenario.policy.name
        raise PolicyError(f"policy {name}, {place}: the plan is illegal: {_RULES[rule]}.")


@kernel
def _first_breach(
    blocks: int,
    equal: bool,
    schedule: Schedule,
    known: Knowledge,
    members: Members,
    relations: NeighbourRelations,
    facing: Array,
) -> tuple[int, int, int]:
    plan, relation, _ = schedule
    for cell in range(len(relation)):
        rule, b = _powers(blocks, equal, plan, known, cell)
        if rule:
            return rule, cell, b
        if len(known.h) or _has_stray(plan, known, members, cell):
            rule, b = _mobiles_and_beams(blocks, plan, known, members, cell)
            if rule:
                return rule, cell, b
    for cell in range(len(relation)):
        faced = False
        for start in range(0, relation.shape[1], WIDE):
            lanes = 0
            for b in range(start, min(start + WIDE, relation.shape[1]), WIDTH):
                store(relation, (cell, b), -1)
                paired = (load(plan.partner, (cell, b)) != -1) | (load(plan.help, (cell, b)) > 0)
                lanes |= bits(paired) << (b - start)
            if lanes and not faced:
                faced = True
                for r in relations.of_cell[relations.start[cell] : relations.start[cell + 1]]:
                    facing[np.uint32(relations.cell[np.uint32(r ^ 1)])] = r
            while lanes:
                block, lanes = block_at(start, lanes), lanes & (lanes - 1)
                rule = _pair(schedule, known, members.links, relations.cell, facing, cell, block)
                if rule:
                    return rule, cell, int(np.int64(block))
    return 0, 0, 0


@inline
def _has_stray(plan: PlanArrays, known: Knowledge, members: Members, cell: int) -> bool:
    """True if the cell schedules anything but its own mobiles with data."""
    strays = 0
    for start in range(0, plan.mobile.shape[1], WIDTH):
        mobile = load(plan.mobile, (cell, start))
        stray = mobile != -1
        if bits(stray):
            for m in members.mobiles[members.start[cell] : members.start[cell + 1]]:
                stray &= (mobile != m) | (known.demand[np.uint32(m)] <= 0)
            strays |= bits(stray)
    return strays != 0


@inline
def _mobiles_and_beams(
    blocks: int, plan: PlanArrays, known: Knowledge, members: Members, cell: int
) -> tuple[int, int]:
    for b in range(blocks):
        m = plan.mobile[cell, b]
        if m != -1 and not (0 <= m < len(known.demand) and members.links[m, 0] == cell):
            return _FOREIGN, b
        if m != -1 and known.demand[m] <= 0:
            return _NO_DATA, b
        if len(known.h) and not (_unit(plan.beam, cell, b) and _unit(plan.help_beam, cell, b)):
            return _BEAM, b
    return 0, 0


@inline
def _powers(
    blocks: int, equal: bool, plan: PlanArrays, known: Knowledge, cell: int
) -> tuple[int, int]:
    spent = spread(0)
    for b in range(0, plan.power.shape[1], WIDTH):
        power, helps = load(plan.power, (cell, b)), load(plan.help, (cell, b))
        shared = load(plan.shared, (cell, b))
        sound = (power >= 0) & (helps >= 0) & (shared >= 0)
        unsound = bits(~(sound & (power + helps + shared < np.inf)))
        excessive = bits(power + helps > _ROUNDING) * equal
        unspent = bits((power > 0) & (load(plan.mobile, (cell, b)) == -1))
        if unsound:
            return _NUMBER, b + lowest(unsound)
        if excessive:
            return _BLOCK, b + lowest(excessive)
        if unspent:
            return _NO_MOBILE, b + lowest(unspent)
        spent += where(
            load(known.fixed, (cell, b)) > 0, load(known.granted_power, (cell, b)), power + helps
        )
    return (_BUDGET, -1) if total(spent) > blocks * _ROUNDING else (0, 0)


@inline
def _unit(beams: Array, cell: int, b: int) -> bool:
    length = 0.0
    for a in range(beams.shape[2]):
        length += beams[cell, b, a].real ** 2 + beams[cell, b, a].imag ** 2
    return length == 0 or abs(length - 1) < 1e-3


@inline
def _pair(
    schedule: Schedule, known: Knowledge, links: Array, ends: Array, to: Array, cell: int, b: int
) -> int:
    plan, relation, _ = schedule
    other, helps = plan.partner[cell, b], plan.help[cell, b] > 0
    if other == -1 or other == cell:
        return _NO_TARGET if helps else 0
    r = to[other] if 0 <= other < len(to) else -1
    if r < 0 or ends[r] != cell:
        return _NO_NEIGHBOUR
    if plan.partner[other, b] != cell:
        return _ONE_WAY
    if known.open[r >> 1, b] <= 0:
        return _CLOSED
    relation[cell, b] = r
    if not helps:
        return 0
    m, heard = plan.mobile[other, b], False
    if m < 0:
        return _NO_TARGET
    for link in range(1, links.shape[1]):
        heard |= links[m, link] == cell
    return 0 if heard else _UNHEARD
