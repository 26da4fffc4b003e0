"""Pairing at prices: for third cells' loss, for tight links, and for old knowledge."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.policies.allow import PAPER
from cellsim.policies.pairing.ageing import Ageing, booking_costs
from cellsim.policies.pairing.prices import list_victims, make_prices, mark_muted, quote, take_turns
from cellsim.policies.pairing.toolkit import Pairing
from cellsim.policies.plan import Plan
from cellsim.policies.view import View

_REASSESS_FRAMES = 20
MEMORY = 0.01
"""The weight of one plan in what is learnt over time: the tolls, and how long needs last."""


class Band(NamedTuple):
    """Slow edges whose leads lie within a factor of two. Their prices travel together.

    Attributes:
        lead: the longest of those leads.
        mobiles: [mobile], True in their cells.
        credit: a mobile that is scheduled on fresh fades dodges part of what the expected gains
            would do to it, so a price from knowledge that has gone stale counts half.
    """

    key: int
    lead: int
    mobiles: Array
    credit: float


def _band(view: View, key: int, edges: Array, trust: Array) -> Band:
    mobiles = np.bincount(view.edges[edges].ravel(), minlength=view.cells)[view.serving] > 0
    return Band(key, int(view.lead[edges].max()), mobiles, float(1 + trust[edges].mean()) / 2)


class Market:
    """The prices of one kind of plan: for this frame, or made ahead."""

    def __init__(self, view: View, rounds: int) -> None:
        self._rounds, self._ageing, self._pairing = rounds, Ageing(view), Pairing()
        self.prices = make_prices(view)
        self._link_toll = np.zeros(len(view.knowledge.room))
        self._view: View | None = None
        self._assessed = 0
        self._band_of = np.full(len(view.edges), -1)
        self._bands: list[Band] = []
        self._slow = zeros(0, view.cells, view.blocks)
        self._usable = np.ones((len(view.edges), 1), np.float32)
        self._open = zeros(len(view.edges), view.blocks)

    def plan(self, view: View, lasting: Callable[[int], float]) -> Plan:
        """Mute the cells that are not worth their price, then pair at the prices that result.

        Args:
            lasting: by a band's key, the share of today's needs that is there when a plan acts.
        """
        due = view is not self._view or view.frame >= self._assessed + _REASSESS_FRAMES
        if due:
            self._view, self._assessed = view, view.frame
            self._ageing.assess(view)
        known, prices, pairing = self._ageing.expected(view), self.prices, self._pairing
        alone = pairing.baseline(view, known)
        if due:
            self._set_terms(view)
        if due and view.ahead:
            worth = alone.value.sum() / (view.blocks * (np.count_nonzero(known.demand) or 1))
            self._weigh_bookings(view, lasting, worth)
        arguments = (known, view.members, view.sides, view.link, alone, prices)
        list_victims(known, view.members, view.sides, alone, prices)
        for _ in range(self._rounds):
            take_turns(*arguments)
        quote(*arguments, self._band_of, self._slow)
        if view.ahead:
            if not self._books:
                return view.blank_plan()
            known = known._replace(open=np.multiply(known.open, self._usable, out=self._open))
        plan = pairing.pair_up(view, known, self._terms, view.blank_plan())
        mark_muted(alone, plan.arrays)
        self._adjust_tolls(pairing.margin)
        return plan

    def slow_prices(self) -> Iterator[tuple[Band, Array]]:
        """Each band, and the last plan's prices [cell, block] from across it."""
        for band, price in zip(self._bands, self._slow, strict=True):
            yield band, price * band.credit

    def _set_terms(self, view: View) -> None:
        sums = np.concatenate([[0], np.cumsum(self._link_toll[view.paths.links])])
        toll = np.append(np.diff(sums[view.paths.start]), 0)[view.paths.of_side]
        terms = self._pairing.terms(view, PAPER)
        self._terms = terms._replace(price=self.prices.side, toll=toll.astype(np.float32))

    def _weigh_bookings(self, view: View, lasting: Callable[[int], float], worth: float) -> None:
        """`worth` is what a block is worth to a mobile, on average."""
        slow, (trust, binding, waste) = ~view.instant, booking_costs(view)
        bands, places = np.unique(np.frexp(view.lead[slow])[1], return_inverse=True)
        self._band_of[:], self._band_of[slow] = -1, places
        self._bands = [
            _band(view, key, self._band_of == place, trust)
            for place, key in enumerate(bands.tolist())
        ]
        if len(self._slow) != len(bands):
            self._slow = zeros(len(bands), view.cells, view.blocks)
        lasts = np.array([*map(lasting, bands.tolist()), 1.0])[self._band_of]
        # Knowledge that explains less than half of what will be is not worth a booking.
        bookable = slow & (trust.min(1) * lasts > 0.5)
        self._books, self._usable[:, 0] = bookable.any(), bookable | ~slow
        binding = (binding.sum(1) + (1 - lasts) * worth) * slow
        toll = self._terms.toll + (waste * slow[:, None]).ravel()
        self._terms = self._terms._replace(
            toll=toll.astype(np.float32), binding=binding.repeat(2).astype(np.float32)
        )

    def _adjust_tolls(self, margin: Array | None) -> None:
        """A link's toll rises by the worth of what it turns away, and falls while it has room."""
        if margin is None:
            self._link_toll *= 1 - MEMORY
        else:
            self._link_toll += MEMORY * np.where(margin > 0, margin, -self._link_toll)
