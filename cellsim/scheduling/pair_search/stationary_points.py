"""Holding back: whom a cell serves at less than its full power, and the best such power."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import (
    Block,
    Lanes,
    load,
    minimum,
    prefetch,
    spread,
    sqrt,
    store,
    where,
)
from cellsim.radio.link_model import RateMap
from cellsim.radio.rate_kernels import quick_rate
from cellsim.scheduling.pair_search.candidates import LEVELS, MOBILE, OWN, WEIGHT, Finalist, Picks
from cellsim.scheduling.single_cell import Alone
from cellsim.scheduling.view import Knowledge, Members

_AHEAD = 16
"""How many mobiles ahead their gains are fetched."""


class _Runner(NamedTuple):
    mobile: Lanes
    weight: Lanes
    sinr: Lanes
    value: Lanes


@kernel
def list_runners(
    start: int,
    stop: int,
    known: Knowledge,
    members: Members,
    link: RateMap,
    alone: Alone,
    picks: Picks,
) -> None:
    """Find the mobiles that each cell would serve if it held back to each of `LEVELS`."""
    for cell in range(start, stop):
        for b in range(0, alone.value.shape[1], WIDTH):
            zero = spread(0)
            high = low = _Runner(zero - 1, zero, zero, zero)
            for i in range(members.start[cell], members.start[cell + 1]):
                m = members.mobiles[i]
                if alone.unserved[m] > 0:
                    later = members.mobiles[min(i + _AHEAD, len(members.mobiles) - 1)]
                    prefetch(known.gain, (later, 0, b))
                    prefetch(alone.disturbance, (later, b))
                    sinr = load(known.gain, (m, 0, b)) / load(alone.disturbance, (m, b))
                    high = _stronger(high, link, m, known.weight[m], sinr, LEVELS[0])
                    low = _stronger(low, link, m, known.weight[m], sinr, LEVELS[1])
            for level, best in enumerate((high, low)):
                store(picks.runners, (cell, level, MOBILE, b), best.mobile)
                store(picks.runners, (cell, level, WEIGHT, b), best.weight)
                store(picks.runners, (cell, level, OWN, b), best.sinr)


@inline
def _stronger(
    old: _Runner, link: RateMap, m: int, weight: float, sinr: Lanes, power: float
) -> _Runner:
    value = weight * quick_rate(link, sinr * power)
    wins = value > old.value
    return _Runner(
        where(wins, m, old.mobile),
        where(wins, weight, old.weight),
        where(wins, sinr, old.sinr),
        where(wins, value, old.value),
    )


@inline
def far_holds_back(
    link: RateMap, picks: Picks, near: Finalist, cell: int, level: int, b: Block, price: Lanes
) -> tuple[Lanes, Lanes]:
    """The value and the power at the stationary point of a cell's runner and a near finalist."""
    weight = load(picks.runners, (cell, level, WEIGHT, b))
    sinr = load(picks.runners, (cell, level, OWN, b))
    power = held_back(link, near.weight, near.own, near.cross, weight, sinr)
    value = near.weight * quick_rate(link, near.own / (1 + power * near.cross))
    value += weight * quick_rate(link, power * sinr) - price * power
    return where((power > 0) & (power < 1) & (near.value > 0), value, -1e30), power


@inline
def held_back(
    link: RateMap, weight: Lanes, signal: Lanes, leak: Lanes, other_weight: Lanes, other: Lanes
) -> Lanes:
    """The x at the local maximum of w f(signal / (1 + x leak)) + w' f(x other), or NaN.

    It is the smaller root of the paper's quadratic, or where the second rate reaches its cap.
    """
    signal, other = signal * link.efficiency, other * link.efficiency
    ratio = weight / other_weight
    # In y = x leak, divided through so that float32 holds the square.
    rest = 1 / (1 + signal)
    slope = 1 - ratio + (1 + ratio) * rest
    level = 1 - ratio * (leak / other) * (signal * rest)
    root = 2 * level / ((sqrt(slope * slope - 4 * level * rest) - slope) * leak)
    root = where(root > 0, root, 1)
    if link.cap < np.inf:
        root = minimum((2.0 ** (link.cap / link.scale) - 1) / other, root)
    return where(other_weight > 0, root, 0)
