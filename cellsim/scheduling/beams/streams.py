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
from cellsim.scheduling.beams.pair_lanes import Cell, Party, sine_squared
from cellsim.scheduling.terms import NOISE

_LEVELS = 1e5
_BISECTIONS = 7


class Path(NamedTuple):
    """A stream's gain g to its mobile, the gain g' to the other mobile, and sin²α."""

    gain: Lanes
    leak: Lanes
    sin2: Lanes


class Side(NamedTuple):
    """A cell, its mobile, and the paths of its two streams."""

    party: Party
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
def side_of(options: Options, party: Party, other: Party, cell: Cell, cos2: Lanes) -> Side:
    """The side of a cell whose channels to the two mobiles have this cos²α."""
    sin2 = sine_squared(cos2)
    gain, leak = spread(options.efficiency), spread(1)
    if options.beams == MATCHED:
        leak, sin2 = cos2, spread(0)
    elif options.beams == NULLED:
        gain, leak, sin2 = gain * sin2, spread(0), spread(0)
    own = Path(party.own * gain, other.cross * leak, sin2)
    helps = Path(other.cross * gain * other.edge * cell.helps, party.own * leak, sin2)
    return Side(party, cell, own, helps)


@inline
def _stream(path: Path, power: Lanes, kept: Lanes) -> Stream:
    along = (1 - path.sin2) * kept
    scale, amplitude = power / (path.sin2 + along * kept), path.sin2 + along
    signal, leak = scale * amplitude * amplitude, scale * along * kept
    return Stream(power, kept, signal * path.gain, leak * path.leak)


@inline
def possible(near: Side, far: Side, pattern: int) -> Lanes:
    """The lanes that have edge mobiles where the pattern needs them."""
    edge = spread(1)
    if pattern & (NEAR_HELPED | FACING) or not pattern & FAR:
        edge *= near.party.edge
    if pattern & (FAR_HELPED | FACING) or not pattern & NEAR:
        edge *= far.party.edge
    return edge > 0


@inline
def opening(options: Options, near: Side, far: Side, pattern: int) -> tuple[Sending, Sending]:
    """A closed-form guess for a pattern of streams. For one mobile it is the optimum."""
    zero = spread(0)
    near_own = near_help = far_own = far_help = Stream(zero, zero + 1, zero, zero)
    both = pattern & NEAR != 0 and pattern & FAR != 0
    near_cell = _divided(near.cell, pattern & NEAR_OWN != 0 and pattern & FAR_HELPED != 0)
    far_cell = _divided(far.cell, pattern & FAR_OWN != 0 and pattern & NEAR_HELPED != 0)
    if pattern & NEAR_OWN:
        near_own = _opened(options, near.own, near_cell, near.party, far.party, both, zero)
    if pattern & FAR_OWN:
        far_own = _opened(options, far.own, far_cell, far.party, near.party, both, zero)
    if pattern & NEAR_HELPED:
        had = near_own.signal
        far_help = _opened(options, far.help, far_cell, near.party, far.party, both, had)
    if pattern & FAR_HELPED:
        had = far_own.signal
        near_help = _opened(options, near.help, near_cell, far.party, near.party, both, had)
    return Sending(near_own, near_help), Sending(far_own, far_help)


@inline
def _divided(cell: Cell, in_two: bool) -> Cell:
    return Cell(
        cell.cap * (0.5 if in_two else 1.0), cell.price, cell.toll, cell.binding, cell.helps
    )


@inline
def _opened(
    options: Options, path: Path, cell: Cell, party: Party, other: Party, both: bool, had: Lanes
) -> Stream:
    """Water-filling on a regularised beam, for a mobile that has this much signal already."""
    kept, level = spread(1), party.weight * options.slope / cell.price
    if both:
        kept = party.weight / (party.weight + other.weight * path.leak * minimum(level, cell.cap))
        kept = where(path.sin2 > 0, spread(0) if options.apart else maximum(kept, 0), 1)
    unit, power = _stream(path, spread(1), kept), cell.cap
    if options.flexible:
        enough = where(cell.price > 0, (party.ceiling - had) / unit.signal, cell.cap)
        power = minimum(maximum(minimum(level - (1 + had) / unit.signal, enough), 0), cell.cap)
    # Only an edge mobile gets a block of both cells to itself.
    power = where(unit.signal > 0, power if both else power * party.edge, 0)
    return Stream(power, kept, unit.signal * power, unit.leak * power)


@inline
def worth(options: Options, side: Side, mine: Sending, theirs: Sending) -> tuple[Lanes, Lanes]:
    """A side's weighted rate less its costs, and the rate that its mobile's helper needs."""
    party, cell = side.party, side.cell
    calm = 1 / (1 + mine.help.leak + theirs.own.leak)
    aid = theirs.help.signal
    if options.efficiency < 1:  # The signals include it already.
        aid *= helper_share(options.efficiency, mine.own.signal * calm / options.efficiency)
    sinr = minimum((mine.own.signal + aid) * calm, party.ceiling)
    rate, shared, helped = quick_rate(options.link, sinr), spread(0), theirs.help.power > 0
    value = party.weight * rate - cell.price * (mine.own.power + mine.help.power)
    bound = helped
    if options.antennas > 1:
        bound |= mine.own.power * theirs.own.power > 0
    if bits(helped):
        alone = quick_rate(options.link, minimum(mine.own.signal * calm, sinr))
        shared = where(helped, rate if options.full else maximum(rate - alone, 0), 0)
        value -= shared * cell.toll + where(helped, party.weight * rate * NOISE, 0)
    return value - where(bound, cell.binding, 0), shared


class _Wish(NamedTuple):
    """What a cell needs to size one stream, while all else stays as it is."""

    path: Path
    weight: Lanes
    harm: Lanes
    floor: Lanes
    room: Lanes


@inline
def reply(
    options: Options, side: Side, other: Side, mine: Sending, theirs: Sending, streams: int
) -> Sending:
    """A cell's best powers and beams if it pays for its leaks at their marginal harm.

    A rate is convex in the interference, so that price overstates the harm of any change.
    `streams` tells whether it may use own streams, help streams or both.
    """
    noise, other_noise = 1 + mine.help.leak + theirs.own.leak, 1 + theirs.help.leak + mine.own.leak
    signal, other_signal = (
        mine.own.signal + theirs.help.signal,
        theirs.own.signal + mine.help.signal,
    )
    harm = _harm(options, other.party, other_signal, other_noise)
    weight = side.party.weight * options.slope * int(streams & OWN_STREAMS != 0)
    had = theirs.help.signal
    own = _Wish(side.own, weight, harm, noise + had, side.party.ceiling * noise - had)
    harm, had = _harm(options, side.party, signal, noise), theirs.own.signal
    weight = maximum(other.party.weight - other.cell.toll, 0) * options.slope
    weight *= int(options.shares and streams & HELP_STREAMS != 0)
    room = other.party.ceiling * other_noise - had
    return _within_cap(own, _Wish(side.help, weight, harm, other_noise + had, room), side.cell)


@inline
def _harm(options: Options, party: Party, signal: Lanes, noise: Lanes) -> Lanes:
    signal = minimum(signal, party.ceiling * noise)
    return party.weight * options.slope * signal / (noise * (noise + signal))


@inline
def _within_cap(own: _Wish, helps: _Wish, cell: Cell) -> Sending:
    """Raise the water level, the inverse of the price of power, to the cell's price or its cap."""
    dearest = maximum(_first_worth(own), _first_worth(helps))
    dearest = maximum(minimum((own.weight + helps.weight) / cell.cap, dearest), 1e-12)
    high = 1 / maximum(cell.price, dearest / _LEVELS)
    power, aid = _wished(own, high), _wished(helps, high)
    over = power + aid > cell.cap
    if bits(over):
        low = where(over, 1 / dearest, high)
        step = high / low
        for _ in range(_BISECTIONS):
            step = sqrt(step)
            fits = _wished(own, low * step) + _wished(helps, low * step) <= cell.cap
            low = where(fits, low * step, low)
        less, less_aid = _wished(own, low), _wished(helps, low)
        power, aid = _wished(own, low * step), _wished(helps, low * step)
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
def _first_worth(wish: _Wish) -> Lanes:
    return wish.weight * wish.path.gain / wish.floor


@inline
def _kept(wish: _Wish, level: Lanes) -> Lanes:
    return maximum(1 / (1 + wish.harm * wish.path.leak * level), 1e-15)


@inline
def _wished(wish: _Wish, level: Lanes) -> Lanes:
    kept, path = _kept(wish, level), wish.path
    along = (1 - path.sin2) * kept
    gain = path.gain * (path.sin2 + along)
    signal = minimum(wish.weight * level * gain - wish.floor, wish.room)
    return maximum(signal * (path.sin2 + along * kept) / (gain * (path.sin2 + along)), 0)
