"""What each scheduled mobile receives, from what every cell sends."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, padded, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import (
    Block,
    Lanes,
    bits,
    load,
    prefetch,
    spread,
    store_where,
    where,
)
from cellsim.engine.phy.transmit_power import Sent
from cellsim.radio.channel import request_channel
from cellsim.scheduling.plan import PlanArrays
from cellsim.scheduling.view import PARTLY_TOLD, TOLD, Knowledge, Members

_AHEAD = 8
"""How many entries ahead their gains are fetched."""


class Heard(NamedTuple):
    """What the scheduled mobiles hear.

    Attributes:
        own, joint, disturbance: [cell, block], for that cell's mobile: its own cell's signal, that
            of both cells, and all else.
        served: [entry, 3], working space: see `_list_served`.
    """

    own: Array
    joint: Array
    disturbance: Array
    served: Array


def make_heard(cells: int, blocks: int) -> Heard:
    """Room for what is heard."""
    own, joint, disturbance = zeros(3, cells, blocks)
    return Heard(own, joint, disturbance, np.zeros((cells * (padded(blocks) + 1), 3), np.uint32))


@kernel
def hear(
    start: int,
    stop: int,
    gain: Array,
    known: Knowledge,
    members: Members,
    plan: PlanArrays,
    others: Sent,
    stale: bool,
    heard: Heard,
) -> None:
    """For a range of cells, with one antenna and no phases.

    The pair sends the plan, and third cells send `others`. Unless `stale`, that is the plan too.
    If it is stale, the cells whose decision has been told still count with their plan.
    """
    links, noise, demand = members.links, known.noise, known.demand
    first, end = _list_served(start, stop, plan.mobile, members, demand, heard.served)
    for i in range(first, end):
        cell, m, b = _entry(heard.served, i)
        later_cell, later, later_b = _entry(heard.served, min(i + _AHEAD, end - 1))
        mine, direct = load(plan.mobile, (cell, b)) == m, load(gain, (m, 0, b))
        joint = own = direct * load(plan.power, (cell, b))
        disturbance = noise[m] + direct * load(plan.help, (cell, b))
        partner = load(plan.partner, (cell, b))
        # Most partners only hold back, and are then heard as any third cell.
        special = partner >= 0 if stale else load(others.helped, (cell, b)) > 0
        paired = bits(mine & special)
        prefetch(others.helped, (later_cell, later_b))
        prefetch(links, (later, 0))
        prefetch(links, (later, links.shape[1] - 1))
        prefetch(noise, (later,))
        prefetch(gain, (later, 0, later_b))
        for link in range(1, gain.shape[1]):
            prefetch(gain, (later, link, later_b))
            other, cross = links[m, link], load(gain, (m, link, b))
            power = load(others.power, (other, b))
            if stale:
                power = _told_power(known, plan, members.edge[m, link], other, b, power)
            if paired:
                helps, pair = load(plan.help, (other, b)), partner == other
                useful = where(pair & (load(plan.shared, (other, b)) >= 0), helps, 0)
                power = where(pair, load(plan.power, (other, b)) + (helps - useful), power)
                joint += cross * useful
            disturbance += cross * power
        _note(heard, cell, b, mine, own, joint, disturbance)


@inline
def _told_power(
    known: Knowledge, plan: PlanArrays, edge: int, other: int, b: int, measured: Lanes
) -> Lanes:
    power = load(plan.power, (other, b)) + load(plan.help, (other, b))
    if known.told[edge] == PARTLY_TOLD:
        return where(load(known.covered, (edge, b)) > 0, power, measured)
    return power if known.told[edge] == TOLD else measured


@inline
def _entry(served: Array, i: int) -> tuple[int, int, int]:
    return served[i, 0], served[i, 1], served[i, 2]


@inline
def _list_served(
    start: int, stop: int, mobile: Array, members: Members, demand: Array, served: Array
) -> tuple[int, int]:
    """List each cell, mobile and sixteen blocks among which it has any. Gives the rows' range.

    With the list, just the gains that will be read can be fetched ahead.
    """
    first = end = start * (mobile.shape[1] + 1)
    for cell in range(start, stop):
        for m in members.mobiles[members.start[cell] : members.start[cell + 1]]:
            for b in range(0, mobile.shape[1] if demand[m] > 0 else 0, WIDTH):
                served[end, 0], served[end, 1], served[end, 2] = cell, m, b
                end += bits(load(mobile, (cell, b)) == m) != 0
    return first, end


@kernel
def hear_beams(
    start: int,
    stop: int,
    field: Array,
    known: Knowledge,
    members: Members,
    plan: PlanArrays,
    others: Sent,
    sent: Sent,
    coherent: bool,
    heard: Heard,
) -> None:
    """As `hear`, from complex channels and beams. Coherent partners' amplitudes add.

    A decision does not tell a third cell's beam, so all of those count as in `others`.
    """
    noise, demand = known.noise, known.demand
    first, end = _list_served(start, stop, plan.mobile, members, demand, heard.served)
    for i in range(first, end):
        cell, m, b = _entry(heard.served, i)
        _, later, later_b = _entry(heard.served, min(i + 2, end - 1))
        prefetch(members.links, (later, 0))
        request_channel(field, later, 0, later_b)
        mine, partner = load(plan.mobile, (cell, b)) == m, load(plan.partner, (cell, b))
        signal, leak = _wave(field, m, 0, sent, cell, 0, b), _wave(field, m, 0, sent, cell, 1, b)
        own, disturbance = _power(signal), spread(noise[m])
        joint, leaked = own, _power(leak)
        for link in range(1, field.shape[1]):
            request_channel(field, later, link, later_b)
            other = members.links[m, link]
            power = _power(_wave(field, m, link, others, other, 0, b))
            if bits(mine & (load(others.helps, (other, b)) > 0)):
                power += _power(_wave(field, m, link, others, other, 1, b))
            pair = mine & (partner == other) & (other != cell)
            if bits(pair):
                theirs = _wave(field, m, link, sent, other, 0, b)
                helps = _wave(field, m, link, sent, other, 1, b)
                useful = load(plan.shared, (other, b)) >= 0
                power = where(pair, where(useful, 0, _power(helps)), power)
                joint = where(pair & useful, _together(signal, helps, coherent), joint)
                leaked = where(pair, _together(leak, theirs, coherent), leaked)
            disturbance += power
        _note(heard, cell, b, mine, own, joint, disturbance + leaked)


@inline
def _wave(
    field: Array, m: int, link: int, sent: Sent, cell: int, stream: int, b: int
) -> tuple[Lanes, Lanes]:
    """hᴴv."""
    real = imag = spread(0)
    for a in range(field.shape[2]):
        x, y = load(field, (m, link, a, 0, b)), load(field, (m, link, a, 1, b))
        u, v = (
            load(sent.vector, (cell, stream, a, 0, b)),
            load(sent.vector, (cell, stream, a, 1, b)),
        )
        real += x * u + y * v
        imag += x * v - y * u
    return real, imag


@inline
def _power(wave: tuple[Lanes, Lanes]) -> Lanes:
    return wave[0] * wave[0] + wave[1] * wave[1]


@inline
def _together(one: tuple[Lanes, Lanes], two: tuple[Lanes, Lanes], coherent: bool) -> Lanes:
    return _power((one[0] + two[0], one[1] + two[1])) if coherent else _power(one) + _power(two)


@inline
def _note(
    heard: Heard, cell: int, b: Block, mine: Lanes, own: Lanes, joint: Lanes, disturbance: Lanes
) -> None:
    store_where(mine, heard.own, (cell, b), own)
    store_where(mine, heard.joint, (cell, b), joint)
    store_where(mine, heard.disturbance, (cell, b), disturbance)
