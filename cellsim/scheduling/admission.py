"""Give a tight link to the pairs that gain most per shared bit."""

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline, kernel
from cellsim.scheduling.offers import Offers
from cellsim.scheduling.plan import PlanArrays
from cellsim.scheduling.view import Paths, Sides, View


@kernel
def overflows(offers: Offers, sides: Sides, paths: Paths, matched: Array, left: Array) -> bool:
    """Take the matched offers' shared data from `left`. True if some link then lacks room."""
    for cell in range(len(matched)):
        for b in range(matched.shape[1]):
            edge = matched[cell, b]
            if edge >= 0:
                side = 2 * edge + (sides.cell[2 * edge] != cell)
                _take(paths, side ^ 1, offers.shared[cell, b], left)
    for room in left:  # noqa: SIM110  Kernels have no generators.
        if room < 0:
            return True
    return False


def admit(
    view: View, offers: Offers, fallback: Offers, matched: Array, plan: PlanArrays, partial: bool
) -> Array:
    """Drop the matched offers that do not fit, and note them in the plan as refused.

    Args:
        fallback: the offers that share nothing. Only what sharing adds to them counts.
        partial: True if a helper at less power needs fewer bits.

    Returns:
        [directed link], the gain per bit/s/Hz of the best offer that found it full, or 0.
    """
    first = view.sides.cell[::2]
    cell, block = np.nonzero(matched >= 0)
    edge = matched[cell, block]
    shared = offers.shared[cell, block] + offers.shared[offers.partner[cell, block], block]
    asks = (first[edge] == cell) & (shared > 0) & (view.paths.of_side[2 * edge] >= 0)
    edge, block = edge[asks], block[asks]
    added = offers.gain[edge, block] - np.where(fallback.live[edge], fallback.gain[edge, block], 0)
    worth = added / shared[asks]
    order = np.argsort(-worth, kind="stable")
    left, margin = view.knowledge.room.copy(), np.zeros(len(view.knowledge.room))
    scale = view.link.scale if partial else 0.0
    queue = (edge[order], block[order], worth[order])
    _admit(
        queue,
        offers,
        view.sides,
        view.paths,
        view.knowledge.weight,
        scale,
        matched,
        plan,
        left,
        margin,
    )
    return margin


@kernel
def _admit(
    queue: tuple[Array, Array, Array],
    offers: Offers,
    sides: Sides,
    paths: Paths,
    weight: Array,
    scale: float,
    matched: Array,
    plan: PlanArrays,
    left: Array,
    margin: Array,
) -> None:
    for edge, b, worth in zip(*queue):  # noqa: B905  Kernels know no `strict`.
        fits = True
        for side in range(2 * edge, 2 * edge + 2):
            cell, other = sides.cell[side], sides.cell[side ^ 1]
            wanted, room = offers.shared[cell, b], _room(paths, side ^ 1, left)
            if wanted <= room:
                continue
            _mark(paths, side ^ 1, wanted, left, worth, margin)
            # Between joint transmission and muting, each bit not shared is one bit less.
            joint = offers.mobile[cell, b] < 0 and offers.power[other, b] > 0
            if (
                joint
                and scale > 0
                and room > 0
                and worth * wanted * 1.001 > weight[offers.mobile[other, b]] * (wanted - room)
            ):
                offers.help[cell, b] *= (2 ** (room / scale) - 1) / (2 ** (wanted / scale) - 1)
                offers.shared[cell, b] = room
                _refuse(plan, side ^ 1, wanted - room)
            else:
                fits = False
        for side in range(2 * edge, 2 * edge + 2):
            cell = sides.cell[side]
            if fits:
                _take(paths, side ^ 1, offers.shared[cell, b], left)
            else:
                matched[cell, b] = -1
                _refuse(plan, side ^ 1, offers.shared[cell, b])


@inline
def _refuse(plan: PlanArrays, side: int, rate: float) -> None:
    plan.refused[side, 0] += rate
    plan.refused[side, 1] += rate > 0


@inline
def _hops(paths: Paths, side: int) -> range:
    route = paths.of_side[side]
    return range(paths.start[max(route, 0)], paths.start[route + 1])


@inline
def _room(paths: Paths, side: int, left: Array) -> float:
    room = np.inf
    for hop in _hops(paths, side):
        room = min(room, left[paths.links[hop]])
    return room if room > 1e-6 else 0.0


@inline
def _take(paths: Paths, side: int, rate: float, left: Array) -> None:
    for hop in _hops(paths, side):
        left[paths.links[hop]] -= rate


@inline
def _mark(paths: Paths, side: int, wanted: float, left: Array, worth: float, margin: Array) -> None:
    for hop in _hops(paths, side):
        link = paths.links[hop]
        if left[link] < wanted:
            margin[link] = max(margin[link], worth)
