"""One price of power for each cell, and the steps that make its spending meet its budget.

    price = marginal worth × markup

The marginal worth is that of power in this frame, so the price keeps up with fading, weights and
traffic. The markup is carried from frame to frame, and moves towards the price at which the cell
wants just its budget.
"""

import math
from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import load, maximum, minimum, spread, store, total, where
from cellsim.scheduling.beams.options import Options
from cellsim.scheduling.beams.pair_lanes import PowerLimits
from cellsim.scheduling.beams.scheduled_mobiles import Scheduled, unit_sinr
from cellsim.scheduling.frame_arrays import Knowledge
from cellsim.scheduling.index_ranges import cell_edge_rows
from cellsim.scheduling.offers import is_open
from cellsim.scheduling.plan import PlanArrays
from cellsim.scheduling.state import FrameState
from cellsim.scheduling.terms import MUTING_CREDIT

_DITHER = 0.1
_MARKUP_RANGE = 1e4
_FASTER, _SLOWER = 1.3, 0.5
_SHORTEST_MOVE, _LONGEST_MOVE, _LEAST_GAIN = 3e-4, 0.7, 0.003


class Budgets(NamedTuple):
    """A cell's budget is the number of `blocks`. The next four are [cell].

    Attributes:
        response: the relative change of the price that changes the spending by its own size.
        move: the last change of the markup's logarithm.
        dither: [cell, block], from -1 to 1. Equal blocks would all tie at one price, so each
            has a slightly different one.
        outside: [cell, block], the cost of its power to other cells.
        stream: [part, block], working space for one cell's water-filling.
    """

    blocks: int
    worth: Array
    markup: Array
    response: Array
    move: Array
    dither: Array
    outside: Array
    stream: Array


def make_budgets(cells: int, blocks: int) -> Budgets:
    """Markups of 1."""
    dither, outside = zeros(2, cells, blocks)
    ramp = np.tile((2 * np.arange(blocks) + 1) / blocks - 1, (cells, 1))
    dither[:, :blocks] = np.random.default_rng(0).permuted(ramp, axis=1)
    # Opposite dithers also space the ratios of two cells' prices evenly.
    dither[1::2] = -dither[: cells - 1 : 2]
    return Budgets._make([blocks, *np.ones((4, cells)), dither, outside, zeros(4, blocks)])


@kernel
def price_power(
    state: FrameState, options: Options, third_cells: Array, budgets: Budgets, limits: PowerLimits
) -> None:
    """Set this frame's prices. A block whose limit is not 1 keeps that as its cap."""
    start, of_cell = state.relations.start, state.relations.of_cell
    for cell in range(len(budgets.worth)):
        own = _own_worth(state, options, cell) / budgets.blocks
        budgets.worth[cell] = max(own, _help_worth(state, cell))
        price = max(budgets.worth[cell] * options.slope * budgets.markup[cell], 1e-12)
        spread_by = _DITHER * budgets.response[cell]
        for b in range(0, limits.cap.shape[1], WIDTH):
            at, limit, outside = (cell, b), load(state.known.limit, (cell, b)), spread(0)
            store(limits.cap, at, where(limit == 1, budgets.blocks, limit))
            store(limits.price, at, price * (1 + spread_by * load(budgets.dither, at)))
            # Each relation's price leaves out one neighbour, so the highest is nearest the whole.
            for i in range(start[cell], start[cell + 1] if len(third_cells) else 0):
                outside = maximum(load(third_cells, (of_cell[i], b)), outside)
            store(budgets.outside, at, outside * MUTING_CREDIT)


@inline
def _own_worth(state: FrameState, options: Options, cell: int) -> float:
    """The marginal worth of power at equal power, summed over the blocks."""
    known, members, result = state.known, state.members, spread(0)
    for b in range(0, known.limit.shape[1], WIDTH):
        best = spread(0)
        for i in range(members.start[cell], members.start[cell + 1]):
            m = members.mobiles[i]
            if state.baseline.unserved[m] > 0:
                sinr = unit_sinr(state, options, m, b)
                best = maximum(known.weight[m] * sinr / (1 + sinr), best)
        result += where(load(known.limit, (cell, b)) + load(known.fixed, (cell, b)) > 0, best, 0)
    return total(result)


@inline
def _help_worth(state: FrameState, cell: int) -> float:
    """The same for one block of help to a neighbour's cell-edge mobile, without fading."""
    (known, members, relations, _, baseline), best = state, 0.0
    for r in relations.of_cell[relations.start[cell] : relations.start[cell + 1]]:
        for j in cell_edge_rows(members, r ^ 1):
            m = members.neighbour_mobiles[j]
            if baseline.unserved[m] > 0 and is_open(known, r >> 1):
                cross = members.mean_snr[m, members.neighbour_links[j]]
                share = cross / (cross + members.mean_snr[m, 0] + known.noise[m])
                best = max(best, known.weight[m] * share)
    return best


@kernel
def fit_caps(
    known: Knowledge,
    scheduled: Scheduled,
    plan: PlanArrays,
    limits: PowerLimits,
    budgets: Budgets,
    caps: Array,
) -> None:
    """Scale what the pairs want at the prices into caps that fit, and move the markups."""
    for cell in range(len(budgets.worth)):
        free, wanted, pairs = ungranted_power(budgets.blocks, known, cell), 0.0, 0
        paid = weights = 0.0
        for b in range(budgets.blocks):
            other, m = plan.partner[cell, b], scheduled.mobile[cell, b]
            power = scheduled.power[cell, b]
            if other >= 0:
                power, pairs = plan.power[cell, b] + plan.help[cell, b], pairs + 1
                m = plan.mobile[other if plan.help[cell, b] > plan.power[cell, b] else cell, b]
            if power > 0:
                wanted, paid = wanted + power, paid + power * limits.price[cell, b]
                weights += known.weight[m]
        scale, even = (free / wanted, 0.0) if wanted > 1e-9 else (0.0, free / max(pairs, 1))
        for b in range(0, plan.power.shape[1], WIDTH):
            power = (load(plan.power, (cell, b)) + load(plan.help, (cell, b))) * scale + even
            store(caps, (cell, b), minimum(power, load(limits.cap, (cell, b))))
        if weights > 0:
            budgets.response[cell] = min(paid / weights, 1.0)
        if budgets.worth[cell] > 0 and free > 0:
            _move_markup(budgets, cell, 2 * (wanted - free) / (wanted + free))


@inline
def ungranted_power(blocks: int, known: Knowledge, cell: int) -> float:
    """What advance grants leave of a cell's budget."""
    granted = spread(0)
    for b in range(0, known.granted_power.shape[1], WIDTH):
        granted += load(known.granted_power, (cell, b))
    return max(blocks - total(granted), 0.0)


@inline
def _move_markup(budgets: Budgets, cell: int, excess: float) -> None:
    """The moves grow while the excess keeps its sign, and shrink once they have overshot.

    Spending is flat between ties and steep across them, so no fixed gain would suit both.
    """
    last, size = budgets.move[cell], abs(excess)
    stride = abs(last) * (_FASTER if excess * last > 0 else _SLOWER)
    stride = max(stride, budgets.response[cell] * (_SHORTEST_MOVE + _LEAST_GAIN * size))
    budgets.move[cell] = move = math.copysign(min(stride, size, _LONGEST_MOVE), excess)
    markup = budgets.markup[cell] * math.exp(move)
    budgets.markup[cell] = min(max(markup, 1 / _MARKUP_RANGE), _MARKUP_RANGE)
