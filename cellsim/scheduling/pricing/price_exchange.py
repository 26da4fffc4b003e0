"""Prices cross slow routes with the reports, and count only once those have arrived."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.scenario.timing import report_frames
from cellsim.scheduling.allow import Allow
from cellsim.scheduling.plan import Plan
from cellsim.scheduling.pricing.persistence import Persistence
from cellsim.scheduling.pricing.priced_pairing import Market
from cellsim.scheduling.view import View


class _Quotes(NamedTuple):
    """Prices on their way: when they were sent, to which sides' cells, and [side, block]."""

    frame: int
    sides: Array
    price: Array


class Exchange:
    """The market for this frame, the market ahead, and the prices between them."""

    def __init__(self, view: View, allow: Allow, rounds: int) -> None:
        sides = len(view.sides.cell)
        self._received = zeros(sides, view.blocks)
        self._in_force, self._expires = np.zeros(sides, np.bool_), np.zeros(sides, np.int64)
        self._now, self._ahead = (Market(view, allow, rounds, self._received) for _ in range(2))
        self._persistence = Persistence(view)
        self._due: dict[int, list[_Quotes]] = defaultdict(list)
        self._exchanging = False

    def plan(self, view: View) -> Plan:
        """The plan for either kind of view."""
        if view.ahead:
            plan = self._ahead.plan(view, self._in_force, self._persistence.lasting)
            self._send(view)
            return plan
        if self._exchanging:
            self._persistence.observe(view)
            self._receive(view)
        return self._now.plan(view, self._in_force, self._persistence.lasting)

    def _send(self, view: View) -> None:
        """Each cell tells those that disturb its mobiles, discounted by how long its needs last."""
        prices, self._exchanging = self._ahead.prices, True
        disturbs = np.zeros(len(self._in_force), np.bool_)
        disturbs[prices.victims[: prices.start[-1], 0]] = True
        sides = np.flatnonzero(disturbs & ~view.instant.repeat(2))
        discount = self._persistence.lasting[sides ^ 1]
        price = prices.loss[sides] * discount.astype(np.float32)[:, None]
        flights = view.lead[sides >> 1] // 2
        for flight in np.unique(flights).tolist():
            alike = flights == flight
            self._due[view.frame + flight].append(_Quotes(view.frame, sides[alike], price[alike]))

    def _receive(self, view: View) -> None:
        """Take the prices whose reports have come. Each holds until the next should be there.

        A cell averages them over one latency. Two that follow each other's latest price would fall
        silent together, and then both send again.
        """
        period = report_frames(view.scenario)
        for quotes in self._due.pop(view.frame, ()):
            arrived = view.reported[view.paths.of_side[quotes.sides ^ 1]] >= quotes.frame
            sides = quotes.sides[arrived]
            flight = view.frame - quotes.frame
            weight = np.where(self._in_force[sides], period / (period + flight), 1)
            former = self._received[sides]
            former += (quotes.price[arrived] - former) * weight.astype(np.float32)[:, None]
            self._received[sides], self._expires[sides] = former, view.frame + period
        held, self._in_force = self._in_force, view.frame < self._expires
        self._received[held & ~self._in_force] = 0
