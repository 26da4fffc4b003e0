"""What the cells put on the air, and what the far ones add to each mobile's noise."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import bits, block_at, load, spread, store, total
from cellsim.engine.mobility.association import Far
from cellsim.scheduling.plan import PlanArrays

_ONE, _TWO = np.uint64(1), np.uint64(2)


class Sent(NamedTuple):
    """What the cells send.

    Attributes:
        power: [cell, block], both streams together.
        load: [cell], its mean over the blocks.
        helps, helped: [cell, block], positive where it helps, and where its partner does.
        vector: [cell, own or help, antenna, real or imaginary, block], beam times amplitude.
    """

    power: Array
    load: Array
    helps: Array
    helped: Array
    vector: Array


def make_sent(cells: int, blocks: int, antennas: int, load: float) -> Sent:
    """Cells that send evenly at this load."""
    power, helps, helped = zeros(3, cells, blocks)
    vector = zeros(cells, 2, antennas, 2, blocks)
    power[:], vector[:, 0, 0, 0] = load, np.sqrt(load)
    return Sent(power, np.full(cells, load, np.float32), helps, helped, vector)


@kernel
def send(plan: PlanArrays, blocks: int, field: Array, links: Array, sent: Sent) -> None:
    """Put a plan on the air. With a `field`, beams that it leaves at 0 are matched to that."""
    sent.helped[:] = 0
    for cell in range(len(sent.load)):
        spent = spread(0)
        for b in range(0, sent.power.shape[1], WIDTH):
            power = load(plan.power, (cell, b)) + load(plan.help, (cell, b))
            store(sent.power, (cell, b), power)
            store(sent.helps, (cell, b), load(plan.help, (cell, b)))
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
