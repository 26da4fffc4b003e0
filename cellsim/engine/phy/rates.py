"""From SINRs to rates, as far as the helpers' bits have crossed the backhaul.

The mobile decodes its helper's stream first, so the least that must cross is the rate of both
streams less that of its own, and each bit that does not cross is one bit less.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import (
    Block,
    across,
    bits,
    block_at,
    count,
    doubles,
    load,
    store,
    total,
    where,
)
from cellsim.engine.backhaul.links import Wires
from cellsim.engine.backhaul.transport import SHARED, load_route, note_refusal
from cellsim.engine.counters import CellCounts, LinkCounts, MobileCounts
from cellsim.engine.mac.queues import Queues
from cellsim.engine.phy.sinr import Heard
from cellsim.radio.link_model import RateMap
from cellsim.radio.rate_kernels import exact_rate, exact_rates, helper_share
from cellsim.scheduling.plan import PlanArrays
from cellsim.scheduling.view import Paths


class Rates(NamedTuple):
    """In bit/s/Hz.

    Attributes:
        own, extra, crossed: [cell, block]. What the cell's mobile gets without its helper's
            stream, what that adds, and what was sent to the helper for it.
        own_sum, extra_sum, blocks: [mobile], the sums over its blocks, and their number.
        helped: [entry, 2], working space: the cells and blocks with a helper.
        asked: [link], working space.
    """

    own: Array
    extra: Array
    crossed: Array
    own_sum: Array
    extra_sum: Array
    blocks: Array
    helped: Array
    asked: Array


def make_rates(mobiles: int, cells: int, blocks: int, links: int) -> Rates:
    """Room for a frame's rates."""
    helped = np.zeros((cells * blocks, 2), np.int32)
    by_block, by_mobile = zeros(3, cells, blocks, dtype=float), np.zeros((3, mobiles))
    return Rates._make([*by_block, *by_mobile, helped, np.zeros(links)])


@kernel
def silence_starved(
    plan: PlanArrays, side_of: Array, early: Array, paths: Paths, wires: Wires, cells: CellCounts
) -> None:
    """A helper whose route has no room at all in this frame stays silent."""
    for cell in range(len(side_of)):
        for b in range(side_of.shape[1]):
            if plan.help[cell, b] > 0 and not early[cell, b]:
                route = paths.of_side[side_of[cell, b] ^ 1]
                for hop in range(paths.start[max(route, 0)], paths.start[route + 1]):
                    if wires.room[paths.links[hop]] <= 0 and plan.help[cell, b] > 0:
                        plan.help[cell, b] = 0
                        cells.refused_blocks[cell] += 1


@kernel
def appraise(
    link: RateMap, full: bool, coherent: bool, plan: PlanArrays, heard: Heard, rates: Rates
) -> int:
    """The rates if every helper had its bits. Gives the number of blocks with a helper.

    Coherent partners send one codeword, which pays the gap to capacity once.
    """
    rates.own_sum[:] = 0
    rates.extra_sum[:] = 0
    rates.blocks[:] = 0
    helped = 0
    for cell in range(len(plan.mobile)):
        for b in range(0, plan.mobile.shape[1], WIDTH):
            store(rates.extra, (cell, b), 0)
            store(rates.crossed, (cell, b), 0)
            served = load(plan.mobile, (cell, b)) >= 0
            if bits(served):
                own = load(heard.own, (cell, b))
                sinr = doubles(own) / doubles(load(heard.disturbance, (cell, b)))
                store(rates.own, (cell, b), exact_rates(link, sinr))
                lanes = bits(served & (load(heard.joint, (cell, b)) != own))
                while lanes:
                    rates.helped[helped, 0], rates.helped[helped, 1] = cell, block_at(b, lanes)
                    helped, lanes = helped + 1, lanes & (lanes - 1)
        across(plan.mobile.shape[1], _add_up, (plan.mobile, rates, cell))
    for i in range(helped):
        cell, b = rates.helped[i, 0], rates.helped[i, 1]
        disturbance = np.float64(heard.disturbance[cell, b])
        alone, both = heard.own[cell, b] / disturbance, heard.joint[cell, b] / disturbance
        if not coherent:
            both -= (both - alone) * (1 - helper_share(link.efficiency, alone))
        joint = exact_rate(link, both)
        # Both by one logarithm, so that rounding cannot make a faint helper's part negative.
        rates.extra[cell, b] = joint - exact_rate(link, alone)
        rates.extra_sum[plan.mobile[cell, b]] += rates.extra[cell, b]
        rates.crossed[cell, b] = joint if full else rates.extra[cell, b]
    return helped


@inline
def _add_up(mobile: Array, rates: Rates, cell: int, b: Block) -> None:
    served, own = load(mobile, (cell, b)), load(rates.own, (cell, b))
    lanes = bits(served >= 0)
    while lanes:
        m = mobile[cell, block_at(b, lanes)]
        mine = served == m
        lanes &= ~bits(mine)
        rates.own_sum[m] += total(where(mine, own, 0))
        rates.blocks[m] += count(mine)


@kernel
def share(
    helped: int,
    block_bits: float,
    sendable: Array,
    plan: PlanArrays,
    side_of: Array,
    early: Array,
    paths: Paths,
    wires: Wires,
    rates: Rates,
    links: LinkCounts,
) -> None:
    """Send the bits of this frame's helpers, and cut each helper's part to the bits that it has."""
    rates.asked[:] = 0
    for i in range(helped):
        cell, b = rates.helped[i, 0], rates.helped[i, 1]
        m, route = plan.mobile[cell, b], paths.of_side[side_of[cell, b]]
        wanted = max(sendable[m] / block_bits - rates.own_sum[m], 0.0)
        if wanted < rates.extra_sum[m]:
            _cut(rates, cell, b, wanted / rates.extra_sum[m])
        if not early[cell, b]:
            for hop in range(paths.start[max(route, 0)], paths.start[route + 1]):
                rates.asked[paths.links[hop]] += rates.crossed[cell, b] * block_bits
    for link in range(len(rates.asked)):
        # From here on, the share of what was asked that fits.
        rates.asked[link] = (
            wires.room[link] / rates.asked[link] if rates.asked[link] > wires.room[link] else 1.0
        )
    rates.extra_sum[:] = 0
    for i in range(helped):
        cell, b = rates.helped[i, 0], rates.helped[i, 1]
        helper, route = plan.partner[cell, b], paths.of_side[side_of[cell, b]]
        if early[cell, b]:
            if rates.crossed[cell, b] > plan.shared[helper, b]:
                _cut(rates, cell, b, plan.shared[helper, b] / rates.crossed[cell, b])
        elif route >= 0:
            part = 1.0
            for hop in range(paths.start[route], paths.start[route + 1]):
                part = min(part, rates.asked[paths.links[hop]])
            if part < 1:
                note_refusal(paths, links, route, rates.crossed[cell, b] * block_bits * (1 - part))
                _cut(rates, cell, b, part)
            load_route(paths, wires, links, route, SHARED, rates.crossed[cell, b] * block_bits)
        rates.extra_sum[plan.mobile[cell, b]] += rates.extra[cell, b]


@inline
def _cut(rates: Rates, cell: int, b: int, part: float) -> None:
    rates.extra[cell, b] *= part
    rates.crossed[cell, b] *= part


@kernel
def settle(block_bits: float, rates: Rates, queues: Queues, counts: MobileCounts) -> None:
    """Each mobile gets what its blocks carry, as far as it has data."""
    for m in range(len(rates.blocks)):
        sent = min((rates.own_sum[m] + rates.extra_sum[m]) * block_bits, queues.sendable[m])
        queues.tried[m] = queues.delivered[m] = sent
        counts.helped_bits[m] += rates.extra_sum[m] * block_bits
        counts.blocks[m] += rates.blocks[m]
