"""The SINR of each scheduled mobile on each block, from what every cell really sends:

    SINR = (S + H) / (noise + Σ gain × power of all other streams).

S is its own cell's stream and H its helper's. With beams, |hᴴv|² stands for gain × power.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, padded, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Lanes, bits, doubles, load, prefetch, spread, store_where, where
from cellsim.engine.phy.transmit_power import TransmitPower
from cellsim.radio.channel import prefetch_channel
from cellsim.scheduling.frame_arrays import PARTLY_TOLD, TOLD, Knowledge, Members
from cellsim.scheduling.plan import PlanArrays

_Wave = tuple[Lanes, Lanes]


class OnAir(NamedTuple):
    """A pair sends its `plan`, which is `sent`. `third_cells` is that too, or the last frame's."""

    known: Knowledge
    members: Members
    plan: PlanArrays
    third_cells: TransmitPower
    sent: TransmitPower
    coherent: bool


class ReceivedPower(NamedTuple):
    """Over the thermal noise.

    Attributes:
        own, joint, interference_plus_noise: [cell, block], at that cell's mobile: S, S + H, and
            all else.
        served: [entry, 3], working space: see `_list_served`.
    """

    own: Array
    joint: Array
    interference_plus_noise: Array
    served: Array


def make_received_power(cells: int, blocks: int) -> ReceivedPower:
    """Room for one frame."""
    served = np.zeros((cells * (padded(blocks) + 1), 3), np.uint32)
    return ReceivedPower._make([*zeros(3, cells, blocks), served])


@inline
def sinr(signal: Array, received: ReceivedPower, at: tuple[int, int]) -> Lanes:
    """The SINR of `received.own` or `received.joint`, in float64."""
    return doubles(load(signal, at)) / doubles(load(received.interference_plus_noise, at))


@kernel
def received_power(
    start: int, stop: int, gain: Array, air: OnAir, stale: bool, received: ReceivedPower
) -> None:
    """For a range of cells, with one antenna and no phases.

    If `air.third_cells` is `stale`, those whose decision has been told still count with their plan.
    """
    known, members, plan, third_cells, _, _ = air
    first, end = _list_served(start, stop, plan.mobile, members, known.demand, received.served)
    for i in range(first, end):
        _prefetch_gains(gain, members.links, known.noise, third_cells.helped, received, i + 8, end)
        cell, m, b = _entry(received.served, i)
        mine, direct = load(plan.mobile, (cell, b)) == m, load(gain, (m, 0, b))
        joint = own = direct * load(plan.power, (cell, b))
        interference_plus_noise = known.noise[m] + direct * load(plan.help, (cell, b))
        partner = load(plan.partner, (cell, b))
        # Most partners only hold back, and are then received as any third cell.
        paired = bits(mine & (partner >= 0 if stale else load(third_cells.helped, (cell, b)) > 0))
        for link in range(1, 0 if stale or paired else gain.shape[1]):
            power = load(third_cells.power, (members.links[m, link], b))
            interference_plus_noise += load(gain, (m, link, b)) * power
        for link in range(1, gain.shape[1] if stale or paired else 0):
            other, cross = members.links[m, np.uint32(link)], load(gain, (m, link, b))
            power = load(third_cells.power, (other, b))
            if stale:
                power = _told_power(known, plan, members.edge[m, link], other, b, power)
            if paired:
                helps, pair = load(plan.help, (other, b)), partner == other
                useful = where(pair & (load(plan.shared, (other, b)) >= 0), helps, 0)
                power = where(pair, load(plan.power, (other, b)) + (helps - useful), power)
                joint += cross * useful
            interference_plus_noise += cross * power
        _keep(received, (cell, b), mine, own, joint, interference_plus_noise)


@kernel
def received_power_with_beams(
    start: int, stop: int, h: Array, air: OnAir, received: ReceivedPower
) -> None:
    """As `received_power`, from complex channels and beams. Coherent partners' amplitudes add.

    A decision does not tell a third cell's beam, so all of those count as in `air.third_cells`.
    """
    known, members, plan, third_cells, sent, coherent = air
    first, end = _list_served(start, stop, plan.mobile, members, known.demand, received.served)
    for i in range(first, end):
        cell, m, b = _entry(received.served, i)
        _, later, later_b = _entry(received.served, min(i + 2, end - 1))
        prefetch(members.links, (later, 0))
        prefetch_channel(h, later, 0, later_b)
        mine, partner = load(plan.mobile, (cell, b)) == m, load(plan.partner, (cell, b))
        signal, leak = _wave(h, m, 0, sent, cell, 0, b), _wave(h, m, 0, sent, cell, 1, b)
        own, interference_plus_noise = _power(signal), spread(known.noise[m])
        joint, leaked = own, _power(leak)
        for link in range(1, h.shape[1]):
            prefetch_channel(h, later, link, later_b)
            other = members.links[m, link]
            power = _power(_wave(h, m, link, third_cells, other, 0, b))
            if bits(mine & (load(third_cells.helps, (other, b)) > 0)):
                power += _power(_wave(h, m, link, third_cells, other, 1, b))
            pair = mine & (partner == other) & (other != cell)
            if bits(pair):
                theirs = _wave(h, m, link, sent, other, 0, b)
                helps = _wave(h, m, link, sent, other, 1, b)
                useful = load(plan.shared, (other, b)) >= 0
                power = where(pair, where(useful, 0, _power(helps)), power)
                joint = where(pair & useful, _together(signal, helps, coherent), joint)
                leaked = where(pair, _together(leak, theirs, coherent), leaked)
            interference_plus_noise += power
        _keep(received, (cell, b), mine, own, joint, interference_plus_noise + leaked)


@inline
def _wave(h: Array, m: int, link: int, by: TransmitPower, cell: int, stream: int, b: int) -> _Wave:
    """hᴴv."""
    real = imag = spread(0)
    for a in range(h.shape[2]):
        x, y = load(h, (m, link, a, 0, b)), load(h, (m, link, a, 1, b))
        u = load(by.precoder, (cell, stream, a, 0, b))
        v = load(by.precoder, (cell, stream, a, 1, b))
        real += x * u + y * v
        imag += x * v - y * u
    return real, imag


@inline
def _power(wave: _Wave) -> Lanes:
    return wave[0] * wave[0] + wave[1] * wave[1]


@inline
def _together(one: _Wave, two: _Wave, coherent: bool) -> Lanes:
    return _power((one[0] + two[0], one[1] + two[1])) if coherent else _power(one) + _power(two)


@inline
def _told_power(
    known: Knowledge, plan: PlanArrays, edge: int, other: int, b: int, measured: Lanes
) -> Lanes:
    power = load(plan.power, (other, b)) + load(plan.help, (other, b))
    if known.told[edge] == PARTLY_TOLD:
        return where(load(known.covered, (edge, b)) > 0, power, measured)
    return power if known.told[edge] == TOLD else measured


@inline
def _keep(
    received: ReceivedPower, at: tuple[int, int], mine: Lanes, own: Lanes, joint: Lanes, rest: Lanes
) -> None:
    store_where(mine, received.own, at, own)
    store_where(mine, received.joint, at, joint)
    store_where(mine, received.interference_plus_noise, at, rest)


@inline
def _list_served(
    start: int, stop: int, mobile: Array, members: Members, demand: Array, served: Array
) -> tuple[int, int]:
    """List each cell, mobile and sixteen blocks among which it has any. Gives the rows' range.

    With the list, just the gains that will be read can be prefetched.
    """
    first = end = start * (mobile.shape[1] + 1)
    for cell in range(start, stop):
        for m in members.mobiles[members.start[cell] : members.start[cell + 1]]:
            for b in range(0, mobile.shape[1] if demand[m] > 0 else 0, WIDTH):
                served[end, 0], served[end, 1], served[end, 2] = cell, m, b
                end += bits(load(mobile, (cell, b)) == m) != 0
    return first, end


@inline
def _entry(served: Array, i: int) -> tuple[int, int, int]:
    return served[i, 0], served[i, 1], served[i, 2]


@inline
def _prefetch_gains(
    gain: Array, links: Array, noise: Array, helped: Array, into: ReceivedPower, i: int, end: int
) -> None:
    cell, m, b = _entry(into.served, min(i, end - 1))
    prefetch(helped, (cell, b))
    prefetch(links, (m, 0))
    prefetch(links, (m, links.shape[1] - 1))
    prefetch(noise, (m,))
    for link in range(gain.shape[1]):
        prefetch(gain, (m, link, b))
