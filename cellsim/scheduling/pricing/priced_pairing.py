"""Pairing at prices: for third cells' loss, for tight links, and for old knowledge."""

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.scheduling.allow import Allow
from cellsim.scheduling.pairing import Pairing
from cellsim.scheduling.plan import Plan
from cellsim.scheduling.pricing.csi_ageing import Ageing, booking_costs
from cellsim.scheduling.pricing.interference_prices import (
    list_victims,
    make_prices,
    mark_muted,
    quote,
    sum_received,
    take_turns,
)
from cellsim.scheduling.single_cell import Alone
from cellsim.scheduling.view import View

_REASSESS_FRAMES = 20
_TOLL_MEMORY = 0.01
"""The weight of one plan in a link's toll."""
_POWER_MEMORY = 0.2
"""Its weight in the powers that a later frame is planned with. Pairs that answered only the last
frame's pattern, a round trip late, would set each other swinging."""


class Market:
    """The prices of one kind of plan: for this frame, or made ahead."""

    def __init__(self, view: View, allow: Allow, rounds: int, received: Array) -> None:
        self._allow, self._rounds = allow, rounds
        self._ageing, self._pairing = Ageing(view), Pairing()
        self.prices = make_prices(view, received)
        self._link_toll = np.zeros(len(view.knowledge.room))
        self._usual_power = zeros(view.cells, view.blocks)
        self._usual_power[:] = view.knowledge.measured_power
        self._view: View | None = None
        self._assessed = 0
        self._usable = np.ones((len(view.edges), 1), np.float32)
        self._open = zeros(len(view.edges), view.blocks)

    def plan(self, view: View, in_force: Array, lasting: Array) -> Plan:
        """Mute the cells that are not worth their price, then pair at the prices that result.

        Args:
            in_force: [side], True where a price has been received and still holds.
            lasting: [side], the share of its cell's needs that is there when a plan acts.
        """
        due = view is not self._view or view.frame >= self._assessed + _REASSESS_FRAMES
        if due:
            self._view, self._assessed = view, view.frame
            self._ageing.assess(view)
            hops = np.append(np.diff(view.paths.start), 1)  # The last stands for "within a site".
            self._connected = hops[view.paths.of_side].any()
        if not self._connected:
            return self._pairing.alone(view)
        known, prices, pairing = self._ageing.expected(view), self.prices, self._pairing
        if view.ahead:
            self._usual_power += _POWER_MEMORY * (known.measured_power - self._usual_power)
            known = known._replace(measured_power=self._usual_power)
        alone = pairing.baseline(view, known, by_block=True)
        if due:
            self._set_terms(view)
        if due and view.ahead:
            self._weigh_bookings(view, alone, lasting)
        arguments = (known, view.members, view.sides, view.link, alone, prices)
        list_victims(known, view.members, view.sides, alone, prices)
        sum_received(known, view.sides, in_force, prices)
        for _ in range(self._rounds):
            take_turns(*arguments)
        quote(*arguments)
        if view.ahead:
            if not self._books:
                return view.blank_plan()
            known = known._replace(open=np.multiply(known.open, self._usable, out=self._open))
        plan = pairing.pair_up(view, known, self._terms, view.blank_plan())
        mark_muted(alone, plan.arrays)
        self._adjust_tolls(pairing.margin)
        return plan

    def _set_terms(self, view: View) -> None:
        sums = np.concatenate([[0], np.cumsum(self._link_toll[view.paths.links])])
        toll = np.append(np.diff(sums[view.paths.start]), 0)[view.paths.of_side]
        terms = self._pairing.terms(view, self._allow)
        self._terms = terms._replace(price=self.prices.side, toll=toll.astype(np.float32))

    def _weigh_bookings(self, view: View, alone: Alone, lasting: Array) -> None:
        """Each edge is judged by what its own two cells report."""
        slow, (trust, binding, waste) = ~view.instant, booking_costs(view)
        lasts = np.where(slow, lasting.reshape(-1, 2).mean(1), 1)
        # Knowledge that explains less than half of what will be is not worth a booking.
        bookable = slow & (trust.min(1) * lasts > 0.5)
        self._books, self._usable[:, 0] = bookable.any(), bookable | ~slow
        mobiles = np.bincount(view.serving, view.knowledge.demand > 0, view.cells)
        block_worth = alone.value.sum(1)[view.edges].sum(1) / view.blocks
        block_worth /= mobiles[view.edges].sum(1).clip(1)
        binding = (binding.sum(1) + (1 - lasts) * block_worth) * slow
        toll = self._terms.toll + (waste * slow[:, None]).ravel()
        self._terms = self._terms._replace(
            toll=toll.astype(np.float32), binding=binding.repeat(2).astype(np.float32)
        )

    def _adjust_tolls(self, margin: Array | None) -> None:
        """A link's toll rises by the worth of what it turns away, and falls while it has room."""
        if margin is None:
            self._link_toll *= 1 - _TOLL_MEMORY
        else:
            self._link_toll += _TOLL_MEMORY * np.where(margin > 0, margin, -self._link_toll)
