"""One pair of cells on sixteen blocks: its four streams, their worth, and how to improve them.

A stream's beam is its mobile's channel, with the part along the other mobile's channel scaled by
`kept`: 1 gives the matched beam and 0 the null. With α the angle between the two channels,

    signal = P g (sin²α + kept cos²α)² / L,    leak = P g' kept² cos²α / L,

where L = sin²α + kept² cos²α. One antenna is the case sin α = 0.
"""

from typing import NamedTuple

from cellsim.compiled.jit import inline
from cellsim.compiled.lanes import Lanes, bits, maximum, minimum, spread, sqrt, where
from cellsim.radio.rate_kernels import helper_share, quick_rate
from cellsim.scheduling.beams.options import (
    FACING,
    FAR,
    FAR_HELPED,
    FAR_OWN,
    HELP_STREAMS,
    MATCHED,
    NEAR,
    NEAR_HELPED,
    NEAR_OWN,
    NULLED,
    OWN_STREAMS,
    Options,
)
from cellsim.scheduling.beams.pair_lanes import Cell, Ue, sine_squared
from cellsim.scheduling.terms import RANKING_ERROR

_LEVELS = 1e5
_BISECTIONS = 7


class Path(NamedTuple):
    """A stream's gain g to its mobile, the gain g' to the other mobile, and sin²α."""

    gain: Lanes
    leak: Lanes
    sin2: Lanes


class Side(NamedTuple):
    """A cell, its mobile, and the paths of its two streams."""

    ue: Ue
    cell: Cell
    own: Path
    help: Path


class Stream(NamedTuple):
    """A power and a beam, and what the two mobiles get of it over their noise."""

    power: Lanes
    kept: Lanes
    signal: Lanes
    leak: Lanes


class Sending(NamedTuple):
    """A cell's streams to its own mobile and to the other's."""

    own: Stream
    help: Stream


@inline
def side_of(options: Options, ue: Ue, other: Ue, cell: Cell, cos2: Lanes) -> Side:
    """The side of a cell whose channels to the two mobiles have this cos²α."""
    sin2 = sine_squared(cos2)
    gain, leak = spread(options.efficiency), spread(1)
    if options.beams == MATCHED:
        leak, sin2 = cos2, spread(0)
    elif options.beams == NULLED:
        gain, leak, sin2 = gain * sin2, spread(0), spread(0)
    own = Path(ue.own * gain, other.cross * leak, sin2)
    helps = Path(other.cross * gain * other.cell_edge * cell.helps, ue.own * leak, sin2)
    return Side(ue, cell, own, helps)


@inline
def _stream(path: Path, power: Lanes, kept: Lanes) -> Stream:
    along = (1 - path.sin2) * kept
    scale, amplitude = power / (path.sin2 + along * kept), path.sin2 + along
    signal, leak = scale * amplitude * amplitude, scale * along * kept
    return Stream(power, kept, signal * path.gain, leak * path.leak)


@inline
def possible(near: Side, far: Side, pattern: int) -> Lanes:
    """The lanes that have cell-edge mobiles where the pattern needs them."""
    edge = spread(1)
    if pattern & (NEAR_HELPED | FACING) or not pattern & FAR:
        edge *= near.ue.cell_edge
    if pattern & (FAR_HELPED | FACING) or not pattern & NEAR:
        edge *= far.ue.cell_edge
    return edge > 0


@inline
def starting_point(
    options: Options, near: Side, far: Side, pattern: int
) -> tuple[Sending, Sending]:
    """A closed-form guess for a pattern of streams. For one mobile it is the optimum."""
    zero = spread(0)
    near_own = near_help = far_own = far_help = Stream(zero, zero + 1, zero, zero)
    both = pattern & NEAR != 0 and pattern & FAR != 0
    near_cell = _divided(near.cell, pattern & NEAR_OWN != 0 and pattern & FAR_HELPED != 0)
    far_cell = _divided(far.cell, pattern & FAR_OWN != 0 and pattern & NEAR_HELPED != 0)
    if pattern & NEAR_OWN:
        near_own = _starting_stream(options, near.own, near_cell, near.ue, far.ue, both, zero)
    if pattern & FAR_OWN:
        far_own = _starting_stream(options, far.own, far_cell, far.ue, near.ue, both, zero)
    if pattern & NEAR_HELPED:
        had = near_own.signal
        far_help = _starting_stream(options, far.help, far_cell, near.ue, far.ue, both, had)
    if pattern & FAR_HELPED:
        had = far_own.signal
        near_help = _starting_stream(options, near.help, near_cell, far.ue, near.ue, both, had)
    return Sending(near_own, near_help), Sending(far_own, far_help)


@inline
def _divided(cell: Cell, in_two: bool) -> Cell:
    cap = cell.cap * (0.5 if in_two else 1.0)
    return Cell(cap, cell.price, cell.link_price, cell.grant_cost, cell.helps)


@inline
def _starting_stream(
    options: Options, path: Path, cell: Cell, ue: Ue, other: Ue, both: bool, had: Lanes
) -> Stream:
    """Water-filling on a regularised beam, for a mobile that has this much signal already."""
    kept, level = spread(1), ue.weight * options.slope / cell.price
    if both:
        kept = ue.weight / (ue.weight + other.weight * path.leak * minimum(level, cell.cap))
        kept = where(path.sin2 > 0, spread(0) if options.orthogonal else maximum(kept, 0), 1)
    unit, power = _stream(path, spread(1), kept), cell.cap
    if options.flexible:
        enough = where(cell.price > 0, (ue.ceiling - had) / unit.signal, cell.cap)
        power = minimum(maximum(minimum(level - (1 + had) / unit.signal, enough), 0), cell.cap)
    # Only a cell-edge mobile gets a block of both cells to itself.
    power = where(unit.signal > 0, power if both else power * ue.cell_edge, 0)
    return Stream(power, kept, unit.signal * power, unit.leak * power)


@inline
def worth(options: Options, side: Side, mine: Sending, theirs: Sending) -> tuple[Lanes, Lanes]:
    """A side's weighted rate less its costs, and the rate that its mobile's helper needs."""
    ue, cell = side.ue, side.cell
    per_ipn = 1 / (1 + mine.help.leak + theirs.own.leak)
    aid = theirs.help.signal
    if options.efficiency < 1:  # The signals include it already.
        aid *= helper_share(options.efficiency, mine.own.signal * per_ipn / options.efficiency)
    sinr = minimum((mine.own.signal + aid) * per_ipn, ue.ceiling)
    rate, shared, helped = quick_rate(options.rate_map, sinr), spread(0), theirs.help.power > 0
    value = ue.weight * rate - cell.price * (mine.own.power + mine.help.power)
    fixed = helped
    if options.antennas > 1:
        fixed |= mine.own.power * theirs.own.power > 0
    if bits(helped):
        alone = quick_rate(options.rate_map, minimum(mine.own.signal * per_ipn, sinr))
        shared = where(helped, rate if options.full_sharing else maximum(rate - alone, 0), 0)
        value -= shared * cell.link_price + where(helped, ue.weight * rate * RANKING_ERROR, 0)
    return value - where(fixed, cell.grant_cost, 0), shared


class _Problem(NamedTuple):
    """What a cell needs to size one stream, while all else stays as it is."""

    path: Path
    weight: Lanes
    leak_price: Lanes
    floor: Lanes
    room: Lanes


@inline
def best_streams(
    options: Options, side: Side, other: Side, mine: Sending, theirs: Sending, streams: int
) -> Sending:
    """A cell's best powers and beams if it pays for its leaks at their interference price.

    A rate is convex in the interference, so that price overstates the cost of any change.
    `streams` tells whether it may use own streams, help streams or both.
    """
    noise, other_noise = 1 + mine.help.leak + theirs.own.leak, 1 + theirs.help.leak + mine.own.leak
    signal = mine.own.signal + theirs.help.signal
    other_signal = theirs.own.signal + mine.help.signal
    leak_price = _leak_price(options, other.ue, other_signal, other_noise)
    weight = side.ue.weight * options.slope * int(streams & OWN_STREAMS != 0)
    had = theirs.help.signal
    own = _Problem(side.own, weight, leak_price, noise + had, side.ue.ceiling * noise - had)
    leak_price, had = _leak_price(options, side.ue, signal, noise), theirs.own.signal
    weight = maximum(other.ue.weight - other.cell.link_price, 0) * options.slope
    weight *= int(options.shares and streams & HELP_STREAMS != 0)
    room = other.ue.ceiling * other_noise - had
    return _within_cap(
        own, _Problem(side.help, weight, leak_price, other_noise + had, room), side.cell
    )


@inline
def _leak_price(options: Options, ue: Ue, signal: Lanes, noise: Lanes) -> Lanes:
    signal = minimum(signal, ue.ceiling * noise)
    return ue.weight * options.slope * signal / (noise * (noise + signal))


@inline
def _within_cap(own: _Problem, helps: _Problem, cell: Cell) -> Sending:
    """Raise the water level, the inverse of the price of power, to the cell's price or its cap."""
    highest = maximum(_marginal_worth(own), _marginal_worth(helps))
    highest = maximum(minimum((own.weight + helps.weight) / cell.cap, highest), 1e-12)
    high = 1 / maximum(cell.price, highest / _LEVELS)
    power, aid = _power_at(own, high), _power_at(helps, high)
    over = power + aid > cell.cap
    if bits(over):
        low = where(over, 1 / highest, high)
        step = high / low
        for _ in range(_BISECTIONS):
            step = sqrt(step)
            fits = _power_at(own, low * step) + _power_at(helps, low * step) <= cell.cap
            low = where(fits, low * step, low)
        less, less_aid = _power_at(own, low), _power_at(helps, low)
        power, aid = _power_at(own, low * step), _power_at(helps, low * step)
        part = minimum(
            maximum((cell.cap - less - less_aid) / (power + aid - less - less_aid), 0), 1
        )
        power, aid = less + (power - less) * part, less_aid + (aid - less_aid) * part
        high = low * (1 + (step - 1) * part)
        power = minimum(power, cell.cap)
        aid = minimum(aid, cell.cap - power)
    return Sending(
        _stream(own.path, power, _kept(own, high)), _stream(helps.path, aid, _kept(helps, high))
    )


@inline
def _marginal_worth(problem: _Problem) -> Lanes:
    return problem.weight * problem.path.gain / problem.floor


@inline
def _kept(problem: _Problem, level: Lanes) -> Lanes:
    return maximum(1 / (1 + problem.leak_price * problem.path.leak * level), 1e-15)


@inline
def _power_at(problem: _Problem, level: Lanes) -> Lanes:
    kept, path = _kept(problem, level), problem.path
    along = (1 - path.sin2) * kept
    gain = path.gain * (path.sin2 + along)
    signal = minimum(problem.weight * level * gain - problem.floor, problem.room)
    return maximum(signal * (path.sin2 + along * kept) / (gain * (path.sin2 + along)), 0)
