"""The mobile that each cell would schedule on a block without a pair, and at what power."""

from typing import NamedTuple

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import (
    Lanes,
    bits,
    load,
    maximum,
    minimum,
    spread,
    store,
    store_rows,
    where,
)
from cellsim.radio.rate_kernels import quick_rate
from cellsim.scheduling.beams.options import Options
from cellsim.scheduling.beams.pair_lanes import OWN, PowerLimits, Ue, copy_channel, index
from cellsim.scheduling.frame_arrays import Members
from cellsim.scheduling.interference import if_silent
from cellsim.scheduling.state import FrameState


class Scheduled(NamedTuple):
    """A cell that would stay silent has its best mobile here, at no power.

    Attributes:
        mobile, power: [cell, block].
        ue: [cell, part of a `Ue`, block], as towards a cell that it does not hear.
        h: [cell, 1, antenna, real or imaginary, block], its channel.
    """

    mobile: Array
    power: Array
    ue: Array
    h: Array


@inline
def ue_of(state: FrameState, options: Options, m: int, link: int, b: int) -> Ue:
    """A mobile, as if it were at the cell edge towards the cell of that link."""
    known, baseline = state.known, state.baseline
    direct = load(known.gain, (m, 0, b)) * options.antennas
    ipn, cross = load(baseline.interference_plus_noise, (m, b)), spread(0)
    ceiling, wants = spread(options.ceiling), baseline.unserved[m] > 0
    if not wants:
        ceiling = minimum(direct * options.efficiency / ipn, ceiling)
    if link:
        ipn = if_silent(state, m, link, b)
        cross = load(known.gain, (m, link, b)) * options.antennas
    scale, weight, cell_edge = 1 / ipn, spread(known.weight[m]), spread(int(wants and link > 0))
    return Ue(spread(m), spread(link), weight, direct * scale, cross * scale, ceiling, cell_edge)


@inline
def unit_sinr(state: FrameState, options: Options, m: int, b: int) -> Lanes:
    """A mobile's SINR on a matched beam at unit power, with the link model's efficiency."""
    signal = load(state.known.gain, (m, 0, b)) * (options.antennas * options.efficiency)
    return signal / load(state.baseline.interference_plus_noise, (m, b))


@inline
def _most_profitable(
    state: FrameState, options: Options, cell: int, b: int, cap: Lanes, price: Lanes
) -> tuple[Lanes, Lanes]:
    """The mobile and power with the greatest weight × rate − price × power, or nearest to any."""
    known, members, _, _, baseline = state
    most, mobile, chosen = spread(-1e30), spread(-1), spread(0)
    level = options.slope / price
    for i in range(members.start[cell], members.start[cell + 1]):
        m = members.mobiles[i]
        if baseline.unserved[m] <= 0:
            continue
        gain, weight = unit_sinr(state, options, m, b), known.weight[m]
        sinr = minimum(minimum(weight * level * gain - 1, options.ceiling), cap * gain)
        sinr = maximum(sinr, options.rate_map.floor * 1.001)
        power = maximum(sinr / gain, 0)
        profit = weight * quick_rate(options.rate_map, sinr) - price * power
        pays = (profit > 0) & (power <= cap * 1.001)
        score = where(pays, profit, -1 / (weight * gain))
        wins = score > most
        most, mobile = where(wins, score, most), where(wins, m, mobile)
        chosen = where(wins, where(pays, power, 0), chosen)
    return mobile, chosen


@kernel
def choose_scheduled(
    state: FrameState, options: Options, limits: PowerLimits, outside: Array, scheduled: Scheduled
) -> None:
    """Follow the baseline. Where power has a price, let that choose its mobiles and powers."""
    known, members, _, _, baseline = state
    for cell in range(len(scheduled.mobile)):
        for b in range(0, scheduled.mobile.shape[1], WIDTH):
            mobile, limit = load(baseline.mobile, (cell, b)), load(known.limit, (cell, b))
            sends, power = mobile >= 0, limit
            if options.priced or bits(~sends & (limit > 0)):
                price = load(limits.price, (cell, b)) + load(outside, (cell, b))
                cap = load(limits.cap, (cell, b))
                best, chosen = _most_profitable(state, options, cell, b, cap, price)
                wants = ~_has_enough(members, baseline.unserved, cell, mobile)
                free = sends & (limit == 1) & wants & options.priced
                mobile, power = where(free | ~sends, best, mobile), where(free, chosen, limit)
                store(baseline.mobile, (cell, b), where(sends, mobile, -1))
            store(scheduled.mobile, (cell, b), mobile)
            store(scheduled.power, (cell, b), where(sends, power, 0))


@kernel
def gather_scheduled(state: FrameState, options: Options, scheduled: Scheduled) -> None:
    """Gather their gains and channels."""
    members, zero = state.members, spread(0)
    nobody = Ue(zero - 1, zero, zero, zero, zero, zero, zero)
    scheduled.h[:] = 0
    for cell in range(len(scheduled.mobile)):
        for b in range(0, scheduled.mobile.shape[1], WIDTH):
            store_rows(scheduled.ue, cell, b, zero == 0, nobody)
        for i in range(members.start[cell], members.start[cell + 1]):
            m = index(members.mobiles[i])
            for b in range(0, scheduled.mobile.shape[1], WIDTH):
                mine = load(scheduled.mobile, (cell, b)) == m
                if bits(mine):
                    store_rows(scheduled.ue, cell, b, mine, ue_of(state, options, m, OWN, b))
                    copy_channel(state.known.h, m, OWN, mine, scheduled.h, cell, b)


@inline
def _has_enough(members: Members, unserved: Array, cell: int, mobile: Lanes) -> Lanes:
    enough = mobile < -1
    for i in range(members.start[cell], members.start[cell + 1]):
        if unserved[members.mobiles[i]] <= 0:
            enough |= mobile == members.mobiles[i]
    return enough
