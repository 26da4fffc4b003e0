"""What each scheduled mobile receives, from what every cell sends."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, padded, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import (
    Block,
    Lanes,
    bits,
    block_at,
    load,
    prefetch,
    spread,
    store,
    store_where,
    total,
    where,
)
from cellsim.engine.association import Far
from cellsim.policies.plan import PlanArrays
from cellsim.policies.view import Members
from cellsim.radio.channel import Fades

_AHEAD = 8
_ONE, _TWO = np.uint64(1), np.uint64(2)


class Sent(NamedTuple):
    """What the cells send.

    Attributes:
        power: [cell, block], both streams together.
        load: [cell], its mean over the blocks.
        helped: [cell, block], 1 where its partner helps.
        vector: [cell, own or help, antenna, real or imaginary, block], beam times amplitude.
    """

    power: Array
    load: Array
    helped: Array
    vector: Array


class Heard(NamedTuple):
    """[cell, block], for that cell's mobile: its own cell's signal, that of both, and all else."""

    own: Array
    joint: Array
    disturbance: Array
    served: Array


def make_heard(cells: int, blocks: int) -> Heard:
    """Room for what is heard."""
    return Heard(*zeros(3, cells, blocks), np.zeros((cells * (padded(blocks) + 1), 3), np.uint32))


def make_sent(cells: int, blocks: int, antennas: int, load: float) -> Sent:
    """Cells that send evenly at this load."""
    power, vector = zeros(cells, blocks), zeros(cells, 2, antennas, 2, blocks)
    power[:], vector[:, 0, 0, 0] = load, np.sqrt(load)
    return Sent(power, np.full(cells, load, np.float32), zeros(cells, blocks), vector)


@kernel
def send(plan: PlanArrays, blocks: int, field: Array, links: Array, sent: Sent) -> None:
    """Put a plan on the air. With a `field`, beams that it leaves at 0 are matched to that."""
    sent.helped[:] = 0
    for cell in range(len(sent.load)):
        spent = spread(0)
        for b in range(0, sent.power.shape[1], WIDTH):
            power = load(plan.power, (cell, b)) + load(plan.help, (cell, b))
            store(sent.power, (cell, b), power)
            spent += power
            lanes = bits(load(plan.help, (cell, b)) > 0)
            while lanes:
                block, lanes = block_at(b, lanes), lanes & (lanes - 1)
                sent.helped[plan.partner[cell, block], block] = 1
        sent.load[cell] = total(spent) / blocks
        for b in range(blocks if len(field) else 0):
            if plan.power[cell, b] > 0:
                _match(plan.beam, cell, b, field, links, plan.mobile[cell, b])
            if plan.help[cell, b] > 0:
                _match(plan.help_beam, cell, b, field, links, plan.mobile[plan.partner[cell, b], b])
            own, helps = np.sqrt(plan.power[cell, b]), np.sqrt(plan.help[cell, b])
            for a in range(field.shape[2]):
                first, second = plan.beam[cell, b, a] * own, plan.help_beam[cell, b, a] * helps
                sent.vector[cell, 0, a, 0, b], sent.vector[cell, 0, a, 1, b] = (
                    first.real,
                    first.imag,
                )
                sent.vector[cell, 1, a, 0, b], sent.vector[cell, 1, a, 1, b] = (
                    second.real,
                    second.imag,
                )


@inline
def _match(beams: Array, cell: int, b: int, field: Array, links: Array, m: int) -> None:
    for a in range(beams.shape[2]):
        if beams[cell, b, a] != 0:
            return
    link, length = 0, 0.0
    while link < links.shape[1] - 1 and links[m, link] != cell:
        link += 1
    for a in range(beams.shape[2]):
        length += float(field[m, link, a, 0, b]) ** 2 + float(field[m, link, a, 1, b]) ** 2
    if length == 0:
        beams[cell, b, 0] = 1
        return
    scale = 1 / np.sqrt(length)
    for a in range(beams.shape[2]):
        beams[cell, b, a] = complex(
            field[m, link, a, 0, b] * scale, field[m, link, a, 1, b] * scale
        )


@kernel
def far_noise(
    start: int,
    stop: int,
    far: Far,
    load: Array,
    demand: Array,
    renew: bool,
    fresh: Array,
    noise: Array,
) -> None:
    """1 plus the mean interference of the far cells, at their load, for mobiles with data.

    Without `renew`, only for those that have none from the last frame.
    """
    mean_load, count = np.float32(0), np.uint64(far.cells.shape[1])
    for cell in range(len(load)):
        mean_load += load[cell]
    mean_load /= len(load)
    for m in range(start, stop):
        if demand[m] > 0 and (renew or not fresh[m]):
            # Separate sums, so that no addition waits for the one before. Unsigned indices spare
            # Numba the test for negative ones.
            a = b = c = np.float32(0)
            snr, cells, i = far.snr[m], far.cells[m], np.uint64(0)
            while i + _TWO < count:
                a += snr[i] * load[cells[i]]
                b += snr[i + _ONE] * load[cells[i + _ONE]]
                c += snr[i + _TWO] * load[cells[i + _TWO]]
                i += _ONE + _TWO
            while i < count:
                a += snr[i] * load[cells[i]]
                i += _ONE
            noise[m] = 1 + a + b + c + far.distant[m] * mean_load
        fresh[m] = demand[m] > 0


@kernel
def hear(
    start: int,
    stop: int,
    gain: Array,
    noise: Array,
    demand: Array,
    members: Members,
    plan: PlanArrays,
    others: Sent,
    stale: bool,
    heard: Heard,
) -> None:
    """For a range of cells, with one antenna and no phases.

    The pair sends the plan, and third cells send `others`. Unless `stale`, that is the plan too.
    """
    links = members.links
    first = end = start * (gain.shape[2] + 1)
    for cell in range(start, stop):
        end = _list_served(plan.mobile, members, demand, cell, heard.served, end)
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
            if paired:
                helps, pair = load(plan.help, (other, b)), partner == other
                useful = where(pair & (load(plan.shared, (other, b)) >= 0), helps, 0)
                power = where(pair, load(plan.power, (other, b)) + (helps - useful), power)
                joint += cross * useful
            disturbance += cross * power
        _note(heard, cell, b, mine, own, joint, disturbance)


@inline
def _entry(served: Array, i: int) -> tuple[int, int, int]:
    return served[i, 0], served[i, 1], served[i, 2]


@inline
def _list_served(
    mobile: Array, members: Members, demand: Array, cell: int, served: Array, end: int
) -> int:
    """Add a row for each mobile of a cell and each sixteen blocks among which it has any."""
    for m in members.mobiles[members.start[cell] : members.start[cell + 1]]:
        for b in range(0, mobile.shape[1] if demand[m] > 0 else 0, WIDTH):
            served[end, 0], served[end, 1], served[end, 2] = cell, m, b
            end += bits(load(mobile, (cell, b)) == m) != 0
    return end


@kernel
def hear_beams(
    start: int,
    stop: int,
    fades: Fades,
    noise: Array,
    demand: Array,
    members: Members,
    plan: PlanArrays,
    others: Sent,
    heard: Heard,
    sent: Sent,
    coherent: bool,
) -> None:
    """As `hear`, from complex channels and beams. Coherent partners' amplitudes add."""
    field = fades.field
    for m in range(start, stop):
        cell = members.links[m, 0]
        later = min(m + 1, stop - 1)
        for b in range(0, field.shape[4] if demand[m] > 0 else 0, WIDTH):
            mine = load(plan.mobile, (cell, b)) == m
            if not bits(mine):
                continue
            partner = load(plan.partner, (cell, b))
            signal, leak = (
                _wave(field, m, 0, sent, cell, 0, b),
                _wave(field, m, 0, sent, cell, 1, b),
            )
            own, disturbance = _power(signal), spread(noise[m])
            joint, leaked = own, _power(leak)
            for link in range(1, field.shape[1]):
                other = members.links[m, link]
                for a in range(field.shape[2]):
                    prefetch(field, (later, link, a, 0, b))
                    prefetch(field, (later, link, a, 1, b))
                power = _power(_wave(field, m, link, others, other, 0, b))
                power += _power(_wave(field, m, link, others, other, 1, b))
                pair = mine & (partner == other) & (other != cell)
                if bits(pair):
                    theirs, helps = (
                        _wave(field, m, link, sent, other, 0, b),
                        _wave(field, m, link, sent, other, 1, b),
                    )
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
