"""The paper's stationary points: one cell sends at full power, and its neighbour holds back."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline, kernel, uint32
from cellsim.compiled.lanes import Block, Lanes, bits, load, minimum, spread, sqrt, store, where
from cellsim.radio.link_model import RateMap
from cellsim.radio.rate_kernels import quick_rate
from cellsim.scheduling.pair_search.candidates import (
    FOR_MUTING,
    HOLDS,
    LEVELS,
    MOBILE,
    OWN,
    WEIGHT,
    Candidate,
    Search,
    best_candidate,
    code_of,
    keep_allocation,
)
from cellsim.scheduling.pair_search.prefetching import prefetch_later_mobile
from cellsim.scheduling.state import FrameState
from cellsim.scheduling.terms import price_of


@inline
def stationary_power(
    rate_map: RateMap, weight: Lanes, signal: Lanes, leak: Lanes, other_weight: Lanes, other: Lanes
) -> Lanes:
    """The x at the local maximum of w f(signal / (1 + x leak)) + w' f(x other), or NaN.

    It is the smaller root of the paper's quadratic, or where the second rate reaches its cap.
    """
    signal, other = signal * rate_map.efficiency, other * rate_map.efficiency
    ratio = weight / other_weight
    # In y = x leak, divided through so that float32 holds the square.
    rest = 1 / (1 + signal)
    slope = 1 - ratio + (1 + ratio) * rest
    level = 1 - ratio * (leak / other) * (signal * rest)
    root = 2 * level / ((sqrt(slope * slope - 4 * level * rest) - slope) * leak)
    root = where(root > 0, root, 1)
    if rate_map.cap < np.inf:
        root = minimum((2.0 ** (rate_map.cap / rate_map.scale) - 1) / other, root)
    return where(other_weight > 0, root, 0)


@inline
def try_holding_back(search: Search, r: int, b: Block) -> None:
    """Let the neighbour hold back for the mobile that would gain most from its silence."""
    (known, _, relations, rate_map, baseline), terms, offers, found, thread = search
    near, far, edge = best_candidate(found, thread, FOR_MUTING, b), relations.cell[r ^ 1], r >> 1
    hopeful = load(known.open, (edge, b)) > 0
    if not (len(terms.interference_price) or baseline.spare[far] or found.revalued[edge]):
        # The neighbour can only lose by holding back, so its silence must lift this cell.
        hopeful &= near.value > load(baseline.value, (relations.cell[r], b))
    if not bits(hopeful):
        return
    price = price_of(terms, r ^ 1, b)
    high, high_power = _value(rate_map, found.at_low_power, near, far, 0, b, price)
    low, low_power = _value(rate_map, found.at_low_power, near, far, 1, b, price)
    lower, code = low > high, code_of(near.mobile, r, HOLDS)
    value = where(lower, low, high) - price_of(terms, r, b) - terms.muting_cost[r]
    power = where(lower, low_power, high_power)
    keep_allocation(offers, found, edge, b, value, where(lower, code + 1, code), power)


@inline
def _value(
    rate_map: RateMap, mobiles: Array, near: Candidate, far: int, level: int, b: Block, price: Lanes
) -> tuple[Lanes, Lanes]:
    """The weighted rate and the far cell's power at the stationary point, for one of `LEVELS`."""
    weight, sinr = load(mobiles, (far, level, WEIGHT, b)), load(mobiles, (far, level, OWN, b))
    power = stationary_power(rate_map, near.weight, near.own, near.cross, weight, sinr)
    value = near.weight * quick_rate(rate_map, near.own / (1 + power * near.cross))
    value += weight * quick_rate(rate_map, power * sinr) - price * power
    return where((power > 0) & (power < 1) & (near.value > 0), value, -1e30), power


class _Best(NamedTuple):
    mobile: Lanes
    weight: Lanes
    sinr: Lanes
    value: Lanes


@kernel
def choose_at_low_power(start: int, stop: int, state: FrameState, at_low_power: Array) -> None:
    """Find the mobiles that each cell would serve if it held back to each of `LEVELS`."""
    known, members, _, rate_map, baseline = state
    for cell in range(start, stop):
        for b in range(0, baseline.value.shape[1], WIDTH):
            zero = spread(0)
            high = low = _Best(zero - 1, zero, zero, zero)
            for i in range(members.start[cell], members.start[cell + 1]):
                m, ipn = uint32(members.mobiles[uint32(i)]), baseline.interference_plus_noise
                if baseline.unserved[m] > 0:
                    prefetch_later_mobile(members.mobiles, known.gain, ipn, i, b)
                    sinr = load(known.gain, (m, 0, b)) / load(ipn, (m, b))
                    high = _better(high, rate_map, m, known.weight[m], sinr, LEVELS[0])
                    low = _better(low, rate_map, m, known.weight[m], sinr, LEVELS[1])
            for level, best in enumerate((high, low)):
                store(at_low_power, (cell, level, MOBILE, b), best.mobile)
                store(at_low_power, (cell, level, WEIGHT, b), best.weight)
                store(at_low_power, (cell, level, OWN, b), best.sinr)


@inline
def _better(old: _Best, rate_map: RateMap, m: int, weight: float, sinr: Lanes, x: float) -> _Best:
    value = weight * quick_rate(rate_map, sinr * x)
    wins = value > old.value
    mobile, weights = where(wins, m, old.mobile), where(wins, weight, old.weight)
    return _Best(mobile, weights, where(wins, sinr, old.sinr), where(wins, value, old.value))
