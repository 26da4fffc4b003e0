"""Prices cross slow routes with the reports, and count only once those have arrived."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.scenario.timing import report_frames
from cellsim.scheduling.allow import Allow
from cellsim.scheduling.plan import Plan
from cellsim.scheduling.pricing.history import History
from cellsim.scheduling.pricing.priced_pairing import PricedPairing
from cellsim.scheduling.view import View


class _Sent(NamedTuple):
    """Prices on their way: when they were sent, to which relations' cells, and their values."""

    frame: int
    relations: Array
    price: Array


class PriceExchange:
    """The plans for this frame, those made in advance, and the prices sent between them."""

    def __init__(self, view: View, allow: Allow, rounds: int) -> None:
        count = len(view.relations.cell)
        self._received = zeros(count, view.blocks)
        self._in_force, self._expires = np.zeros(count, np.bool_), np.zeros(count, np.int64)
        self._history = history = History(view)
        self._now = PricedPairing(view, allow, rounds, self._received, history)
        self._ahead = PricedPairing(view, allow, rounds, self._received, history)
        self._due: dict[int, list[_Sent]] = defaultdict(list)
        self._exchanging = False

    def plan(self, view: View) -> Plan:
        """The plan for either kind of view."""
        if view.ahead:
            plan = self._ahead.plan(view, self._in_force)
            self._send(view)
            return plan
        if self._exchanging:
            self._receive(view)
            self._history.persistence.observe(view)
        plan = self._now.plan(view, self._in_force)
        if state := self._now.state:
            self._history.note_prices(view, self._now.prices.total)
            if self._exchanging:
                self._history.note_arrivals(view, state)
        return plan

    def _send(self, view: View) -> None:
        """Each cell tells those that disturb its mobiles, discounted by how long its needs last."""
        prices, self._exchanging = self._ahead.prices, True
        disturbs = np.zeros(len(self._in_force), np.bool_)
        disturbs[prices.victims[: prices.start[-1], 0]] = True
        r = np.flatnonzero(disturbs & ~view.instant.repeat(2))
        discount = self._history.persistence.lasting[r ^ 1]
        price = prices.loss[r] * discount.astype(np.float32)[:, None]
        flights = view.lead[r >> 1] // 2
        for flight in np.unique(flights).tolist():
            alike = flights == flight
            self._due[view.frame + flight].append(_Sent(view.frame, r[alike], price[alike]))

    def _receive(self, view: View) -> None:
        """Take the prices whose reports have come. Each holds until the next should be there.

        A cell averages them over one latency. Two that follow each other's latest price would fall
        silent together, and then both send again.
        """
        period = report_frames(view.scenario)
        for sent in self._due.pop(view.frame, ()):
            arrived = view.reported[view.routes.of_relation[sent.relations ^ 1]] >= sent.frame
            relations = sent.relations[arrived]
            flight = view.frame - sent.frame
            weight = np.where(self._in_force[relations], period / (period + flight), 1)
            former = self._received[relations]
            former += (sent.price[arrived] - former) * weight.astype(np.float32)[:, None]
            self._received[relations], self._expires[relations] = former, view.frame + period
        held, self._in_force = self._in_force, view.frame < self._expires
        self._received[held & ~self._in_force] = 0
