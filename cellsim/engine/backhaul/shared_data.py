"""The user data that helpers need in this very frame. Each bit that does not cross is one less."""

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline, kernel
from cellsim.engine.backhaul.links import LinkState
from cellsim.engine.backhaul.transport import SHARED, load_route, note_refusal
from cellsim.engine.mac.plan_checks import Schedule
from cellsim.engine.phy.rates import Rates
from cellsim.scheduling.index_ranges import hops


@kernel
def send_shared_data(
    helped: Array,
    block_bits: float,
    sendable: Array,
    schedule: Schedule,
    links: LinkState,
    rates: Rates,
    asked: Array,
) -> None:
    """Send the helpers their bits, and cut each helper's part to the bits that it has.

    Args:
        helped: rows of cell and block.
        asked: [link], working space.
    """
    (plan, relation, granted), routes = schedule, links.routes
    asked[:] = 0
    for i in range(len(helped)):
        cell, b = helped[i, 0], helped[i, 1]
        m, route = plan.mobile[cell, b], routes.of_relation[relation[cell, b]]
        wanted = max(sendable[m] / block_bits - rates.own_sum[m], 0.0)
        if wanted < rates.extra_sum[m]:
            _cut(rates, cell, b, wanted / rates.extra_sum[m])
        if not granted[cell, b]:
            for hop in hops(routes, route):
                asked[routes.link[hop]] += rates.shared[cell, b] * block_bits
    for link in range(len(asked)):  # From here on, the share of what was asked that fits.
        asked[link] = links.room[link] / asked[link] if asked[link] > links.room[link] else 1.0
    rates.extra_sum[:] = 0
    for i in range(len(helped)):
        cell, b = helped[i, 0], helped[i, 1]
        helper, route = plan.partner[cell, b], routes.of_relation[relation[cell, b]]
        if granted[cell, b]:
            if rates.shared[cell, b] > plan.shared[helper, b]:
                _cut(rates, cell, b, plan.shared[helper, b] / rates.shared[cell, b])
        elif route >= 0:
            part = 1.0
            for hop in hops(routes, route):
                part = min(part, asked[routes.link[hop]])
            if part < 1:
                note_refusal(links, route, rates.shared[cell, b] * block_bits * (1 - part), 1)
                _cut(rates, cell, b, part)
            load_route(links, route, SHARED, rates.shared[cell, b] * block_bits)
        rates.extra_sum[plan.mobile[cell, b]] += rates.extra[cell, b]


@inline
def _cut(rates: Rates, cell: int, b: int, part: float) -> None:
    rates.extra[cell, b] *= part
    rates.shared[cell, b] *= part


@kernel
def silence_starved_helpers(schedule: Schedule, links: LinkState) -> None:
    """A helper whose route has no room at all in this frame stays silent."""
    (plan, relation, granted), routes = schedule, links.routes
    for cell in range(len(relation)):
        for b in range(relation.shape[1]):
            if plan.help[cell, b] > 0 and not granted[cell, b]:
                route = routes.of_relation[relation[cell, b] ^ 1]
                for hop in hops(routes, route):
                    if links.room[routes.link[hop]] <= 0 and plan.help[cell, b] > 0:
                        links.use.wanted[routes.link[hop]] = np.inf
                        note_refusal(links, route, 0.0, 1)
                        plan.help[cell, b] = 0
                        links.refused_blocks[cell] += 1


@kernel
def count_refusals(
    refused: Array, frames: int, block_bits: float, counted: Array, cells: Array, links: LinkState
) -> None:
    """Count what a plan for some frames has `refused` for want of room, on the `counted` routes."""
    for r in range(len(refused)):
        rate, blocks, route = refused[r, 0], refused[r, 1], links.routes.of_relation[r]
        if blocks > 0 and counted[route]:
            links.refused_blocks[cells[r ^ 1]] += blocks * frames
            note_refusal(links, route, rate * block_bits, frames)
