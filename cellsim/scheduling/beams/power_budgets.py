"""One price of power for each cell, and the steps that make its spending meet its budget.

A price is an anchor times a markup. The anchor is what power is worth in this frame, so the price
keeps up with fading, weights and traffic. The markup is carried from frame to frame, and moves
towards the price at which the cell wants just its budget.
"""

import math
from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import bits, load, maximum, minimum, spread, store, total, where
from cellsim.scheduling.beams.options import Options
from cellsim.scheduling.beams.pair_lanes import Tariff
from cellsim.scheduling.beams.scheduled_mobiles import Leads, unit_sinr
from cellsim.scheduling.offers import is_open
from cellsim.scheduling.plan import PlanArrays
from cellsim.scheduling.pricing.interference_prices import MUTING_CREDIT
from cellsim.scheduling.single_cell import Alone
from cellsim.scheduling.view import Knowledge, Members, Sides

_DITHER = 0.1
_MARKUP_RANGE = 1e4
_FASTER, _SLOWER = 1.3, 0.5
_SHORTEST_MOVE, _LONGEST_MOVE, _LEAST_GAIN = 3e-4, 0.7, 0.003
_LEVELS = 1e7
_BISECTIONS = 12


class Budgets(NamedTuple):
    """[cell], but for the last three.

    Attributes:
        response: the relative change of the price that changes the spending by its own size.
        move: the last change of the markup's logarithm.
        dither: [cell, block], from -1 to 1. Equal blocks would all tie at one price, so each
            has a slightly different one.
        outside: [cell, block], the cost of its power to other cells.
        stream: [field, block], working space for one cell's water-filling.
    """

    anchor: Array
    markup: Array
    response: Array
    move: Array
    dither: Array
    outside: Array
    stream: Array


_WEIGHT, _FLOOR, _MOST, _POWER = range(4)


def make_budgets(cells: int, blocks: int) -> Budgets:
    """Prices at their anchors."""
    dither, outside = zeros(2, cells, blocks)
    ramp = np.tile((2 * np.arange(blocks) + 1) / blocks - 1, (cells, 1))
    dither[:, :blocks] = np.random.default_rng(0).permuted(ramp, axis=1)
    # Opposite dithers also space the ratios of two cells' prices evenly.
    dither[1::2] = -dither[: cells - 1 : 2]
    anchor, markup, response, move = np.ones((4, cells))
    return Budgets(anchor, markup, response, move, dither, outside, zeros(4, blocks))


@kernel
def post_prices(
    blocks: int,
    known: Knowledge,
    members: Members,
    sides: Sides,
    options: Options,
    side_price: Array,
    alone: Alone,
    budgets: Budgets,
    tariff: Tariff,
) -> None:
    """Set this frame's prices. A block whose limit is not 1 keeps that as its cap."""
    for cell in range(len(budgets.anchor)):
        own = _own_worth(known, members, options, alone, cell) / blocks
        budgets.anchor[cell] = max(own, _help_worth(known, members, sides, alone, cell))
        price = max(budgets.anchor[cell] * options.slope * budgets.markup[cell], 1e-12)
        spread_by = _DITHER * budgets.response[cell]
        for b in range(0, tariff.cap.shape[1], WIDTH):
            limit, outside = load(known.limit, (cell, b)), spread(0)
            store(tariff.cap, (cell, b), where(limit == 1, blocks, limit))
            store(
                tariff.price, (cell, b), price * (1 + spread_by * load(budgets.dither, (cell, b)))
            )
            # Each side's price leaves out one neighbour, so the highest is nearest to the whole.
            for i in range(sides.start[cell], sides.start[cell + 1] if len(side_price) else 0):
                outside = maximum(load(side_price, (sides.of_cell[i], b)), outside)
            store(budgets.outside, (cell, b), outside * MUTING_CREDIT)


@inline
def _own_worth(
    known: Knowledge, members: Members, options: Options, alone: Alone, cell: int
) -> float:
    """The marginal worth of power at equal power, summed over the blocks."""
    result = spread(0)
    for b in range(0, alone.mobile.shape[1], WIDTH):
        best = spread(0)
        for i in range(members.start[cell], members.start[cell + 1]):
            m = members.mobiles[i]
            if alone.unserved[m] > 0:
                sinr = unit_sinr(known, options, alone, m, b)
                best = maximum(known.weight[m] * sinr / (1 + sinr), best)
        result += where(load(known.limit, (cell, b)) + load(known.fixed, (cell, b)) > 0, best, 0)
    return total(result)


@inline
def _help_worth(known: Knowledge, members: Members, sides: Sides, alone: Alone, cell: int) -> float:
    """The same for one block of help to a neighbour's edge mobile, without fading."""
    best = 0.0
    for i in range(sides.start[cell], sides.start[cell + 1]):
        side = sides.of_cell[i] ^ 1
        for j in range(members.side_start[side], members.edge_stop[side]):
            m = members.hearer[j]
            if alone.unserved[m] > 0 and is_open(known, side >> 1):
                cross = members.mean[m, members.hearer_link[j]]
                share = cross / (cross + members.mean[m, 0] + known.noise[m])
                best = max(best, known.weight[m] * share)
    return best


@kernel
def share_out(
    blocks: int,
    known: Knowledge,
    leads: Leads,
    plan: PlanArrays,
    tariff: Tariff,
    budgets: Budgets,
    fitted: Tariff,
) -> None:
    """Scale what the pairs want at the prices into caps that fit, and move the markups."""
    for cell in range(len(budgets.anchor)):
        free, wanted, pairs = _unbooked(blocks, known, cell), 0.0, 0
        paid = weights = 0.0
        for b in range(blocks):
            other, m = plan.partner[cell, b], leads.mobile[cell, b]
            power = leads.power[cell, b]
            if other >= 0:
                power, pairs = plan.power[cell, b] + plan.help[cell, b], pairs + 1
                m = plan.mobile[other if plan.help[cell, b] > plan.power[cell, b] else cell, b]
            if power > 0:
                wanted, paid = wanted + power, paid + power * tariff.price[cell, b]
                weights += known.weight[m]
        scale, even = (free / wanted, 0.0) if wanted > 1e-9 else (0.0, free / max(pairs, 1))
        for b in range(0, plan.power.shape[1], WIDTH):
            power = (load(plan.power, (cell, b)) + load(plan.help, (cell, b))) * scale + even
            store(fitted.cap, (cell, b), minimum(power, load(tariff.cap, (cell, b))))
        if weights > 0:
            budgets.response[cell] = min(paid / weights, 1.0)
        if budgets.anchor[cell] > 0 and free > 0:
            _move_markup(budgets, cell, 2 * (wanted - free) / (wanted + free))


@inline
def _unbooked(blocks: int, known: Knowledge, cell: int) -> float:
    booked = spread(0)
    for b in range(0, known.booked.shape[1], WIDTH):
        booked += load(known.booked, (cell, b))
    return max(blocks - total(booked), 0.0)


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


@kernel
def water_fill(
    blocks: int,
    known: Knowledge,
    members: Members,
    options: Options,
    alone: Alone,
    budgets: Budgets,
    plan: PlanArrays,
) -> None:
    """Pour what the pairs and bookings leave of each budget over the blocks without a partner."""
    stream, width = budgets.stream, plan.power.shape[1]
    for cell in range(len(budgets.anchor)):
        paired, held = _list_streams(known, members, options, alone, plan, cell, stream)
        left = max(_unbooked(blocks, known, cell) - paired, 0.0)
        part = min(left / held, 1.0) if held > 0 else 1.0
        _pour(max(left - held, 0.0), budgets, cell)
        while _drop_faint(options, stream):
            _pour(max(left - held, 0.0), budgets, cell)
        for b in range(0, width, WIDTH):
            single, power = load(plan.partner, (cell, b)) < 0, load(plan.power, (cell, b))
            poured = where(load(stream, (_FLOOR, b)) > 0, load(stream, (_POWER, b)), power * part)
            store(plan.power, (cell, b), where(single, poured, power))
            mobile = load(plan.mobile, (cell, b))
            store(plan.mobile, (cell, b), where(single & ~(poured > 0), -1, mobile))


@inline
def _list_streams(
    known: Knowledge,
    members: Members,
    options: Options,
    alone: Alone,
    plan: PlanArrays,
    cell: int,
    stream: Array,
) -> tuple[float, float]:
    """Note the streams to pour over. Gives the power of the pairs, and of the streams that keep
    theirs: those of a mobile that gets all it wants, and those under a booked limit.
    """
    paired = held = spread(0)
    for b in range(0, plan.power.shape[1], WIDTH):
        single, mobile = load(plan.partner, (cell, b)) < 0, load(plan.mobile, (cell, b))
        free = single & (load(known.limit, (cell, b)) == 1)
        weight = floor = spread(0)
        for i in range(members.start[cell], members.start[cell + 1]):
            m = members.mobiles[i]
            mine = free & (mobile == m)
            if alone.unserved[m] > 0 and bits(mine):
                weight = where(mine, known.weight[m] * options.slope, weight)
                floor = where(mine, 1 / unit_sinr(known, options, alone, m, b), floor)
        store(stream, (_WEIGHT, b), weight)
        store(stream, (_FLOOR, b), floor)
        store(stream, (_MOST, b), floor * options.ceiling)
        power = load(plan.power, (cell, b))
        paired += where(single, 0, power + load(plan.help, (cell, b)))
        held += where(single & (floor == 0), power, 0)
    return total(paired), total(held)


@inline
def _pour(budget: float, budgets: Budgets, cell: int) -> None:
    """Bisect the price, and then go between the powers at its two bounds."""
    stream, weights = budgets.stream, spread(0)
    for b in range(0, stream.shape[1], WIDTH):
        weight = load(stream, (_WEIGHT, b))
        weights += maximum(weight / (load(stream, (_FLOOR, b)) + budget), 0)
    # At this price, no stream takes more than its share of the sum.
    dear, step = np.float64(total(weights)) * stream.shape[1] + 1e-30, _LEVELS
    for _ in range(_BISECTIONS):
        step = np.sqrt(step)
        if _spend(budgets, cell, dear / step, dear / step, 0.0) <= budget:
            dear /= step
    less = _spend(budgets, cell, dear, dear, 0.0)
    more = _spend(budgets, cell, dear / step, dear / step, 0.0)
    part = min(max((budget - less) / (more - less), 0.0), 1.0) if more > less else 0.0
    _spend(budgets, cell, dear, dear / step, part)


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
    """Give up the stream that falls furthest below the link's floor. True if there is one."""
    worst, least = -1, options.link.floor
    for b in range(stream.shape[1] if least > 0 else 0):
        if stream[_POWER, b] > 0 and stream[_POWER, b] < least * stream[_FLOOR, b]:
            worst, least = b, stream[_POWER, b] / stream[_FLOOR, b]
    if worst >= 0:
        stream[_WEIGHT, worst] = 0
    return worst >= 0
