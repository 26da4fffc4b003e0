"""What the cells put on the air: powers, and with antennas beams."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import bits, block_at, load, spread, store, total
from cellsim.scheduling.plan import PlanArrays


class TransmitPower(NamedTuple):
    """What the cells send.

    Attributes:
        power: [cell, block], both streams together.
        load: [cell], its mean over the blocks.
        helps, helped: [cell, block], positive where it helps, and where its partner does.
        precoder: [cell, own or help, antenna, real or imaginary, block], beam times amplitude.
    """

    power: Array
    load: Array
    helps: Array
    helped: Array
    precoder: Array


def make_transmit_power(cells: int, blocks: int, antennas: int, load: float) -> TransmitPower:
    """Cells that send evenly at this load."""
    power, helps, helped = zeros(3, cells, blocks)
    precoder = zeros(cells, 2, antennas, 2, blocks)
    power[:], precoder[:, 0, 0, 0] = load, np.sqrt(load)
    return TransmitPower(power, np.full(cells, load, np.float32), helps, helped, precoder)


@kernel
def transmit(plan: PlanArrays, blocks: int, h: Array, links: Array, sent: TransmitPower) -> None:
    """Put a plan on the air. With complex channels `h`, beams that it leaves at 0 are matched."""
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
        for b in range(blocks if len(h) else 0):
            if plan.power[cell, b] > 0:
                _match_beam(plan.beam, cell, b, h, links, plan.mobile[cell, b])
            if plan.help[cell, b] > 0:
                helped = plan.mobile[plan.partner[cell, b], b]
                _match_beam(plan.help_beam, cell, b, h, links, helped)
            own, helps, v = np.sqrt(plan.power[cell, b]), np.sqrt(plan.help[cell, b]), sent.precoder
            for a in range(h.shape[2]):
                first, second = plan.beam[cell, b, a] * own, plan.help_beam[cell, b, a] * helps
                v[cell, 0, a, 0, b], v[cell, 0, a, 1, b] = first.real, first.imag
                v[cell, 1, a, 0, b], v[cell, 1, a, 1, b] = second.real, second.imag


@inline
def _match_beam(beams: Array, cell: int, b: int, h: Array, links: Array, m: int) -> None:
    """Maximum-ratio transmission, h / ‖h‖, unless the plan has a beam."""
    for a in range(beams.shape[2]):
        if beams[cell, b, a] != 0:
            return
    link, length = 0, 0.0
    while link < links.shape[1] - 1 and links[m, link] != cell:
        link += 1
    for a in range(beams.shape[2]):
        length += float(h[m, link, a, 0, b]) ** 2 + float(h[m, link, a, 1, b]) ** 2
    if length == 0:
        beams[cell, b, 0] = 1
        return
    scale = 1 / np.sqrt(length)
    for a in range(beams.shape[2]):
        beams[cell, b, a] = complex(h[m, link, a, 0, b] * scale, h[m, link, a, 1, b] * scale)
