"""Water-filling over a cell's blocks that have no partner:

    power = clip(weight / (price + cost to other cells) − 1 / SINR at unit power, 0, most),

at the price that spends what the pairs and the advance grants leave of the budget.
"""

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import bits, load, maximum, minimum, spread, store, total, where
from cellsim.scheduling.beams.options import Options
from cellsim.scheduling.beams.power_budgets import Budgets, ungranted_power
from cellsim.scheduling.beams.scheduled_mobiles import unit_sinr
from cellsim.scheduling.plan import PlanArrays
from cellsim.scheduling.state import FrameState

_LEVELS, _BISECTIONS = 1e7, 12
_WEIGHT, _FLOOR, _MOST, _POWER = range(4)


@kernel
def water_fill(state: FrameState, options: Options, budgets: Budgets, plan: PlanArrays) -> None:
    """Set the plan's powers on those blocks."""
    stream, width = budgets.stream, plan.power.shape[1]
    for cell in range(len(plan.power)):
        paired, held = _list_streams(state, options, plan, cell, stream)
        left = max(ungranted_power(budgets.blocks, state.known, cell) - paired, 0.0)
        part = min(left / held, 1.0) if held > 0 else 1.0
        _fill(max(left - held, 0.0), budgets, cell)
        while _drop_faint(options, stream):
            _fill(max(left - held, 0.0), budgets, cell)
        for b in range(0, width, WIDTH):
            single, power = load(plan.partner, (cell, b)) < 0, load(plan.power, (cell, b))
            filled = where(load(stream, (_FLOOR, b)) > 0, load(stream, (_POWER, b)), power * part)
            store(plan.power, (cell, b), where(single, filled, power))
            mobile = load(plan.mobile, (cell, b))
            store(plan.mobile, (cell, b), where(single & ~(filled > 0), -1, mobile))


@inline
def _list_streams(
    state: FrameState, options: Options, plan: PlanArrays, cell: int, stream: Array
) -> tuple[float, float]:
    """Note the streams to fill. Gives the power of the pairs, and of the streams that keep
    theirs: those of a mobile that gets all it wants, and those that a grant limits.
    """
    known, members, paired, held = state.known, state.members, spread(0), spread(0)
    for b in range(0, plan.power.shape[1], WIDTH):
        single, mobile = load(plan.partner, (cell, b)) < 0, load(plan.mobile, (cell, b))
        free = single & (load(known.limit, (cell, b)) == 1)
        weight = floor = spread(0)
        for i in range(members.start[cell], members.start[cell + 1]):
            m = members.mobiles[i]
            mine = free & (mobile == m)
            if state.baseline.unserved[m] > 0 and bits(mine):
                weight = where(mine, known.weight[m] * options.slope, weight)
                floor = where(mine, 1 / unit_sinr(state, options, m, b), floor)
        store(stream, (_WEIGHT, b), weight)
        store(stream, (_FLOOR, b), floor)
        store(stream, (_MOST, b), floor * options.ceiling)
        power = load(plan.power, (cell, b))
        paired += where(single, 0, power + load(plan.help, (cell, b)))
        held += where(single & (floor == 0), power, 0)
    return total(paired), total(held)


@inline
def _fill(budget: float, budgets: Budgets, cell: int) -> None:
    """Bisect the price, and then go between the powers at its two bounds."""
    stream, weights = budgets.stream, spread(0)
    for b in range(0, stream.shape[1], WIDTH):
        weight = load(stream, (_WEIGHT, b))
        weights += maximum(weight / (load(stream, (_FLOOR, b)) + budget), 0)
    # At this price, no stream takes more than its share of the sum.
    high, step = np.float64(total(weights)) * stream.shape[1] + 1e-30, _LEVELS
    for _ in range(_BISECTIONS):
        step = np.sqrt(step)
        if _spend(budgets, cell, high / step, high / step, 0.0) <= budget:
            high /= step
    less = _spend(budgets, cell, high, high, 0.0)
    more = _spend(budgets, cell, high / step, high / step, 0.0)
    part = min(max((budget - less) / (more - less), 0.0), 1.0) if more > less else 0.0
    _spend(budgets, cell, high, high / step, part)


@inline
def _spend(budgets: Budgets, cell: int, price: float, other_price: float, part: float) -> float:
    """Set the powers to those at one price, moved a part of the way to those at another."""
    stream, spent = budgets.stream, spread(0)
    for b in range(0, stream.shape[1], WIDTH):
        weight, floor = load(stream, (_WEIGHT, b)), load(stream, (_FLOOR, b))
        most, outside = load(stream, (_MOST, b)), load(budgets.outside, (cell, b))
        power = minimum(maximum(weight / (price + outside) - floor, 0), most)
        if part:
            other = minimum(maximum(weight / (other_price + outside) - floor, 0), most)
            power += (other - power) * part
        store(stream, (_POWER, b), power)
        spent += power
    return total(spent)


@inline
def _drop_faint(options: Options, stream: Array) -> bool:
    """Give up the stream that falls furthest below the link model's floor. True if there is one."""
    worst, least = -1, options.rate_map.floor
    for b in range(stream.shape[1] if least > 0 else 0):
        if stream[_POWER, b] > 0 and stream[_POWER, b] < least * stream[_FLOOR, b]:
            worst, least = b, stream[_POWER, b] / stream[_FLOOR, b]
    if worst >= 0:
        stream[_WEIGHT, worst] = 0
    return worst >= 0
