"""Admission control: a full backhaul link goes to the pairs that gain most per shared bit."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline, kernel
from cellsim.scheduling.frame_arrays import NeighbourRelations, Routes
from cellsim.scheduling.index_ranges import hops
from cellsim.scheduling.offers import Offers
from cellsim.scheduling.plan import PlanArrays
from cellsim.scheduling.view import View


class _Links(NamedTuple):
    """`left` and `margin` are [directed link]: its room, and the best worth that it refused."""

    relations: NeighbourRelations
    routes: Routes
    left: Array
    margin: Array


def _links(view: View) -> _Links:
    room = view.knowledge.room
    return _Links(view.relations, view.routes, room.copy(), np.zeros(len(room)))


def overflows(view: View, offers: Offers, matched: Array) -> bool:
    """True if some link lacks room for the matched offers' shared data."""
    return _overflows(offers, matched, _links(view))


def admit(
    view: View,
    weight: Array,
    offers: Offers,
    fallback: Offers,
    matched: Array,
    plan: PlanArrays,
    partial: bool,
) -> Array:
    """Drop the matched offers that do not fit, and note them in the plan as refused.

    Args:
        weight: [mobile], with which the offers were valued.
        fallback: the offers that share nothing. Only what sharing adds to them counts.
        partial: True if a helper at less power needs fewer bits.

    Returns:
        [directed link], the gain per bit/s/Hz of the best offer that found it full, or 0.
    """
    links, asking = _links(view), np.empty((2, matched.size), np.int64)
    cell, block = asking[:, : _list_asking(offers, matched, links, asking)]
    edge = matched[cell, block]
    shared = offers.shared[cell, block] + offers.shared[offers.partner[cell, block], block]
    added = offers.gain[edge, block] - np.where(fallback.live[edge], fallback.gain[edge, block], 0)
    worth = added / shared
    order = np.argsort(-worth, kind="stable")
    queue, scale = (edge[order], block[order], worth[order]), view.rate_map.scale * partial
    _admit(queue, offers, weight, scale, matched, plan.refused, links)
    return links.margin


@kernel
def _list_asking(offers: Offers, matched: Array, links: _Links, asking: Array) -> int:
    """The first cell and the block of each pair that shares data across sites. Gives how many."""
    count = 0
    for cell in range(len(matched)):
        for b in range(matched.shape[1]):
            edge = matched[cell, b]
            if edge < 0 or links.relations.cell[2 * edge] != cell:
                continue
            shared = offers.shared[cell, b] + offers.shared[offers.partner[cell, b], b]
            if shared > 0 and links.routes.of_relation[2 * edge] >= 0:
                asking[0, count], asking[1, count] = cell, b
                count += 1
    return count


@kernel
def _overflows(offers: Offers, matched: Array, links: _Links) -> bool:
    for cell in range(len(matched)):
        for b in range(matched.shape[1]):
            edge = matched[cell, b]
            if edge >= 0:
                r = 2 * edge + (links.relations.cell[2 * edge] != cell)
                _take(links, r ^ 1, offers.shared[cell, b])
    for room in links.left:  # noqa: SIM110  Kernels have no generators.
        if room < 0:
            return True
    return False


@kernel
def _admit(
    queue: tuple[Array, Array, Array],
    offers: Offers,
    weight: Array,
    scale: float,
    matched: Array,
    refused: Array,
    links: _Links,
) -> None:
    for edge, b, worth in zip(*queue):  # noqa: B905  Kernels know no `strict`.
        fits = True
        for r in range(2 * edge, 2 * edge + 2):
            cell, other = links.relations.cell[r], links.relations.cell[r ^ 1]
            wanted, room = offers.shared[cell, b], _room(links, r ^ 1)
            if wanted <= room:
                continue
            _raise_margin(links, r ^ 1, wanted, worth)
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
                _refuse(refused, r ^ 1, wanted - room)
            else:
                fits = False
        for r in range(2 * edge, 2 * edge + 2):
            cell = links.relations.cell[r]
            if fits:
                _take(links, r ^ 1, offers.shared[cell, b])
            else:
                matched[cell, b] = -1
                _refuse(refused, r ^ 1, offers.shared[cell, b])


@inline
def _refuse(refused: Array, r: int, rate: float) -> None:
    refused[r, 0] += rate
    refused[r, 1] += rate > 0


@inline
def _room(links: _Links, r: int) -> float:
    room = np.inf
    for hop in hops(links.routes, links.routes.of_relation[r]):
        room = min(room, links.left[links.routes.link[hop]])
    return room if room > 1e-6 else 0.0


@inline
def _take(links: _Links, r: int, rate: float) -> None:
    for hop in hops(links.routes, links.routes.of_relation[r]):
        links.left[links.routes.link[hop]] -= rate


@inline
def _raise_margin(links: _Links, r: int, wanted: float, worth: float) -> None:
    for hop in hops(links.routes, links.routes.of_relation[r]):
        link = links.routes.link[hop]
        if links.left[link] < wanted:
            links.margin[link] = max(links.margin[link], worth)
