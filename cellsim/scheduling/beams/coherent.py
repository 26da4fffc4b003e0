"""Two cells as one array, each within its own power: linear precoding by the virtual uplink.

Give each cell's power a price. The best beams are then the filters of an uplink in which the
mobiles send two powers, as `cellsim.pair.uplink` sets out. Under caps, bisection finds the ratio
of the prices that loads both cells fully, which leaves the split of the uplink's power to search.
"""

from typing import NamedTuple

from cellsim.compiled.arrays import WIDTH
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import (
    Lanes,
    bits,
    load,
    maximum,
    minimum,
    spread,
    sqrt,
    store,
    store_rows,
    where,
)
from cellsim.radio.rate_kernels import quick_rate
from cellsim.scheduling.beams.batch import Batch, Solution, cosine_at
from cellsim.scheduling.beams.options import Options
from cellsim.scheduling.beams.pair_lanes import (
    FIRST,
    SECOND,
    Cell,
    Cosine,
    Ue,
    load_cell,
    load_ue,
    sine_squared,
    squared,
)

_FAINT = 1e-9
_PRICE_RANGE = 1e3  # Of the prices' square roots, each way.
_BISECTIONS = 13
_ODDS_STEP, _GRID, _HALVINGS = 8.0, 9, 4
_REPLIES = 12


class _Segment(NamedTuple):
    """One cell's part of the array: the two mobiles' ‖h‖, and h₁ᴴh₀ of their unit channels."""

    first: Lanes
    second: Lanes
    cos: Cosine
    sin2: Lanes


class _Filter(NamedTuple):
    """A mobile's beam: each cell's share of its length² and its lean, then what it brings."""

    near: tuple[Lanes, Lanes, Lanes]
    far: tuple[Lanes, Lanes, Lanes]
    sinr: Lanes
    signal: Lanes
    leak: Lanes


class _Point(NamedTuple):
    """Both beams, and the priced power on each."""

    first: _Filter
    second: _Filter
    cost: tuple[Lanes, Lanes]


@inline
def _segments(one: Ue, two: Ue, cos: Cosine, far_cos: Cosine) -> tuple[_Segment, _Segment]:
    turned = Cosine(far_cos.real, 0 - far_cos.imag)
    return (
        _Segment(_root(one.own), _root(two.cross), cos, sine_squared(squared(cos))),
        _Segment(_root(one.cross), _root(two.own), turned, sine_squared(squared(turned))),
    )


@inline
def _root(gain: Lanes) -> Lanes:
    return sqrt(maximum(gain, _FAINT))


@inline
def _scaled(segment: _Segment, scale: Lanes) -> _Segment:
    return _Segment(segment.first * scale, segment.second * scale, segment.cos, segment.sin2)


@inline
def _turned(segment: _Segment) -> _Segment:
    cos = Cosine(segment.cos.real, 0 - segment.cos.imag)
    return _Segment(segment.second, segment.first, cos, segment.sin2)


@inline
def _angle(near: _Segment, far: _Segment) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Both mobiles' ‖h‖² over the whole array, sin²α and cos²α.

    Lagrange's identity gives the sine without taking the cosine from 1.
    """
    first = near.first * near.first + far.first * far.first
    second = near.second * near.second + far.second * far.second
    x, y = near.first * far.second, far.first * near.second
    real, imag = x * near.cos.real - y * far.cos.real, x * near.cos.imag - y * far.cos.imag
    across = near.first * near.first * near.sin2 + far.first * far.first * far.sin2
    sin2 = minimum((across + (real * real + imag * imag) / second) / first, 1)
    return first, second, sin2, 1 - sin2


@inline
def _lean(segment: _Segment, other: _Segment, uplink: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """A cell's part of the first mobile's filter: its length², and its lean as in `Solution`."""
    here, there = segment.second * segment.second * uplink, other.second * other.second * uplink
    scale = 1 / (1 + here + there)
    keep = (1 + there) * scale
    take = segment.second * other.second * uplink * scale * other.first / segment.first
    real = segment.cos.real * keep - other.cos.real * take
    imag = segment.cos.imag * keep - other.cos.imag * take
    return segment.first * segment.first * (segment.sin2 + real * real + imag * imag), real, imag


@inline
def _filter(near: _Segment, far: _Segment, uplink: Lanes, other_uplink: Lanes) -> _Filter:
    gain, leak, sin2, cos2 = _angle(near, far)
    kept = 1 / (1 + leak * other_uplink)
    amplitude, length = sin2 + cos2 * kept, sin2 + cos2 * kept * kept
    here, there = _lean(near, far, other_uplink), _lean(far, near, other_uplink)
    share = 1 / (here[0] + there[0])
    return _Filter(
        (here[0] * share, here[1], here[2]),
        (there[0] * share, there[1], there[2]),
        uplink * gain * amplitude,
        gain * amplitude * amplitude / length,
        leak * cos2 * kept * kept / length,
    )


@inline
def _point(near: _Segment, far: _Segment, uplink: Lanes, other_uplink: Lanes) -> _Point:
    """The downlink that reaches the uplink's SINRs at the same cost."""
    one = _filter(near, far, uplink, other_uplink)
    two = _filter(_turned(near), _turned(far), other_uplink, uplink)
    spent = uplink + other_uplink
    cost = one.sinr * (1 + spent * two.leak) / (one.signal + one.sinr * two.leak)
    other_cost = two.sinr * (1 + spent * one.leak) / (two.signal + two.sinr * one.leak)
    return _Point(one, two, (cost, other_cost))


@inline
def _loads(point: _Point) -> tuple[Lanes, Lanes]:
    """The priced power at the near cell and at the far one."""
    one, two, (cost, other_cost) = point
    return (
        cost * one.near[0] + other_cost * two.near[0],
        cost * one.far[0] + other_cost * two.far[0],
    )


@inline
def _weight(ue: Ue) -> Lanes:
    """A cell cannot send to a mobile that has no link to it."""
    return where(ue.link > 0, ue.weight, 0)


@inline
def _worth(options: Options, ue: Ue, cell: Cell, sinr: Lanes) -> tuple[Lanes, Lanes]:
    rate = quick_rate(options.rate_map, minimum(sinr * options.efficiency, ue.ceiling))
    return (_weight(ue) - cell.link_price) * rate - where(sinr > 0, cell.grant_cost, 0), rate


@inline
def estimate_coherent(
    options: Options, one: Ue, two: Ue, cell: Cell, other: Cell, cos: Cosine, far_cos: Cosine
) -> Lanes:
    """A pair's worth for ranking: the first mobile alone, or both under one budget."""
    near, far = _segments(one, two, cos, far_cos)
    near = _scaled(near, sqrt(1 / cell.price if options.priced else cell.cap))
    far = _scaled(far, sqrt(1 / other.price if options.priced else other.cap))
    first, second, sin2, cos2 = _angle(near, far)
    single, uplink = (near.first + far.first) * (near.first + far.first), spread(1)
    other_uplink = where(_weight(two) > 0, 1, 0)
    if options.priced:
        uplink = _water_filled(options, one, first, spread(0))
        single, other_uplink = uplink * first, _water_filled(options, two, second, spread(0))
    sinr = uplink * first * (sin2 + cos2 / (1 + second * other_uplink))
    other_sinr = other_uplink * second * (sin2 + cos2 / (1 + first * uplink))
    both = _worth(options, one, cell, sinr)[0] + _worth(options, two, other, other_sinr)[0]
    best = maximum(both - other_uplink * int(options.priced), _worth(options, one, cell, single)[0])
    return best - uplink * int(options.priced)


@inline
def _water_filled(options: Options, ue: Ue, gain: Lanes, leak_price: Lanes) -> Lanes:
    floor = 1 / (gain * options.efficiency)
    level = _weight(ue) * options.slope / (1 + leak_price)
    return maximum(minimum(level - floor, ue.ceiling * floor), 0)


@kernel
def solve_coherent(start: int, stop: int, options: Options, batch: Batch) -> None:
    """Solve a range of the batch's groups of sixteen pairs."""
    for n in range(start * WIDTH, stop * WIDTH, WIDTH):
        one, two = load_ue(batch.ue, FIRST, n), load_ue(batch.ue, SECOND, n)
        cell, other = load_cell(batch.cell, FIRST, n), load_cell(batch.cell, SECOND, n)
        near, far = _segments(one, two, cosine_at(batch, FIRST, n), cosine_at(batch, SECOND, n))
        store(batch.value, (n,), -1e30)
        centre, best, step = spread(1), spread(1), spread(_ODDS_STEP)
        for trial in range(3 if options.priced else 2 + _GRID + 2 * _HALVINGS):
            if options.priced:
                units, odds = (1 / cell.price, 1 / other.price), centre
                uplinks = _settled(options, one, two, near, far, units, trial)
            else:
                if trial >= 2 + _GRID and (trial - _GRID) % 2 == 0:
                    centre, step = best, sqrt(step)
                odds = _odds(trial, centre, step)
                uplinks = _split(one, two, odds)
                units = _balanced(near, far, cell.cap, other.cap, uplinks)
            point = _point(_scaled(near, sqrt(units[0])), _scaled(far, sqrt(units[1])), *uplinks)
            wins = _keep(options, batch, n, point, units)
            best = where(wins & (trial >= 2), odds, best)


@inline
def _odds(trial: int, centre: Lanes, step: Lanes) -> Lanes:
    """The ratio of the uplink powers: each mobile alone, a grid, then around the best."""
    if trial < 2:
        return spread(1e30 if trial else 0.0)
    if trial < 2 + _GRID:
        return spread(_ODDS_STEP ** (trial - 2 - _GRID // 2))
    return centre * step if trial & 1 else centre / step


@inline
def _split(one: Ue, two: Ue, odds: Lanes) -> tuple[Lanes, Lanes]:
    rest = where(odds < 1e30, 1 / (1 + odds), 0)
    return where(_weight(one) > 0, odds / (1 + odds), 0), where(_weight(two) > 0, rest, 0)


@inline
def _balanced(
    near: _Segment, far: _Segment, cap: Lanes, other_cap: Lanes, uplinks: tuple[Lanes, Lanes]
) -> tuple[Lanes, Lanes]:
    """Each cell's power per unit of cost, such that both reach their caps or one's is free."""
    cap, other_cap = maximum(cap, _FAINT), maximum(other_cap, _FAINT)
    near, far = _scaled(near, sqrt(cap)), _scaled(far, sqrt(other_cap))
    ratio, step = spread(1), spread(_PRICE_RANGE)
    for _ in range(_BISECTIONS):
        scale, step = sqrt(1 + ratio * ratio), sqrt(step)
        here, there = _loads(_point(_scaled(near, scale), _scaled(far, scale / ratio), *uplinks))
        ratio = where(here * ratio * ratio > there, ratio / step, ratio * step)
    return cap * (1 + ratio * ratio), other_cap * (1 + 1 / (ratio * ratio))


@inline
def _settled(
    options: Options,
    one: Ue,
    two: Ue,
    near: _Segment,
    far: _Segment,
    units: tuple[Lanes, Lanes],
    trial: int,
) -> tuple[Lanes, Lanes]:
    """The uplink powers at given prices, by best responses from either mobile or from both."""
    gain, other_gain, sin2, cos2 = _angle(
        _scaled(near, sqrt(units[0])), _scaled(far, sqrt(units[1]))
    )
    uplink = _water_filled(options, one, gain, spread(0)) * int(trial != 0)
    other_uplink = _water_filled(options, two, other_gain, spread(0)) * int(trial != 1)
    for _ in range(2 * _REPLIES if trial == 2 else 0):
        kept = 1 / (1 + gain * uplink)
        heard = other_uplink * other_gain * options.efficiency
        leak_price = _weight(two) * options.slope * heard * gain * cos2 * kept * kept
        leak_price /= 1 + heard * (sin2 + cos2 * kept)
        filtered = gain * (sin2 + cos2 / (1 + other_gain * other_uplink))
        uplink, other_uplink = other_uplink, _water_filled(options, one, filtered, leak_price)
        one, two, gain, other_gain = two, one, other_gain, gain
    return uplink, other_uplink


@inline
def _keep(
    options: Options, batch: Batch, n: int, point: _Point, units: tuple[Lanes, Lanes]
) -> Lanes:
    """Cut a point down to the caps, and keep it in the lanes where it is the best so far."""
    cell, other = load_cell(batch.cell, FIRST, n), load_cell(batch.cell, SECOND, n)
    here, there = _loads(point)
    here, there = here * units[0], there * units[1]
    cut = minimum(maximum(cell.cap, _FAINT) / here, minimum(maximum(other.cap, _FAINT) / there, 1))
    one, two, cost, other_cost = point.first, point.second, point.cost[0] * cut, point.cost[1] * cut
    sinr = cost * one.signal / (1 + other_cost * two.leak)
    other_sinr = other_cost * two.signal / (1 + cost * one.leak)
    value, rate = _worth(options, load_ue(batch.ue, FIRST, n), cell, sinr)
    other_value, other_rate = _worth(options, load_ue(batch.ue, SECOND, n), other, other_sinr)
    value += other_value - (cell.price * here + other.price * there) * cut
    wins = (value > load(batch.value, (n,))) & (cost + other_cost >= 0)
    if bits(wins):
        store(batch.value, (n,), where(wins, value, load(batch.value, (n,))))
        unit = where(cell.cap > 0, units[0], 0)
        first = _solution(one.near, two.near, cost * unit, other_cost * unit, other_rate)
        store_rows(batch.solution, FIRST, n, wins, first)
        unit = where(other.cap > 0, units[1], 0)
        second = _solution(two.far, one.far, other_cost * unit, cost * unit, rate)
        store_rows(batch.solution, SECOND, n, wins, second)
    return wins


@inline
def _solution(
    own: tuple[Lanes, Lanes, Lanes],
    helps: tuple[Lanes, Lanes, Lanes],
    own_power: Lanes,
    help_power: Lanes,
    shared: Lanes,
) -> Solution:
    aid = helps[0] * help_power
    needed = where(aid > 0, shared, 0)
    return Solution(own[0] * own_power, aid, needed, own[1], own[2], helps[1], helps[2])
