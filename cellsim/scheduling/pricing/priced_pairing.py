"""The steps of one `network-aware` plan: mute by best response, then pair at the prices."""

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.scheduling.allow import Allow
from cellsim.scheduling.pairing import Pairing
from cellsim.scheduling.plan import Plan
from cellsim.scheduling.pricing.best_response import best_response, mark_muted, settle_prices
from cellsim.scheduling.pricing.csi_ageing import CsiAgeing, grant_costs
from cellsim.scheduling.pricing.interference_prices import make_prices, prepare_prices
from cellsim.scheduling.pricing.link_prices import adjust_link_prices, route_prices
from cellsim.scheduling.state import Baseline
from cellsim.scheduling.view import View

_REASSESS_FRAMES = 20
_POWER_MEMORY = 0.2
"""The weight of one frame in the powers that a later frame is planned with. Pairs that answered
only the last frame's pattern, a round trip late, would set each other swinging."""


class PricedPairing:
    """For one kind of plan: those for this frame, or those made in advance."""

    def __init__(self, view: View, allow: Allow, rounds: int, received: Array) -> None:
        self._allow, self._rounds = allow, rounds
        self._ageing, self._pairing = CsiAgeing(view), Pairing()
        self.prices = make_prices(view, received)
        self._link_prices = np.zeros(len(view.knowledge.room))
        self._usual_power = zeros(view.cells, view.blocks)
        self._usual_power[:] = view.knowledge.measured_power
        self._view: View | None = None
        self._assessed = 0
        self._usable = np.ones((len(view.edges), 1), np.float32)
        self._open = zeros(len(view.edges), view.blocks)

    def plan(self, view: View, in_force: Array, lasting: Array) -> Plan:
        """The plan.

        Args:
            in_force: [relation], True where a price has been received and still holds.
            lasting: [relation], the share of its cell's needs that is there when a plan acts.
        """
        due = view is not self._view or view.frame >= self._assessed + _REASSESS_FRAMES
        if due:
            self._view, self._assessed = view, view.frame
            self._ageing.assess(view)
            hops = np.append(np.diff(view.routes.start), 1)  # The last stands for "within a site".
            self._connected = hops[view.routes.of_relation].any()
        if not self._connected:
            return self._pairing.alone(view)
        known, prices, pairing = self._ageing.expected(view), self.prices, self._pairing
        if view.ahead:
            self._usual_power += _POWER_MEMORY * (known.measured_power - self._usual_power)
            known = known._replace(measured_power=self._usual_power)
        state = pairing.baseline(view, known, by_block=True)
        if due:
            self._terms = pairing.terms(view, self._allow)._replace(
                interference_price=prices.third_cells,
                link_price=route_prices(self._link_prices, view.routes),
            )
        if due and view.ahead:
            self._price_grants(view, state.baseline, lasting)
        prepare_prices(state, in_force, prices)
        for _ in range(self._rounds):
            best_response(state, prices)
        settle_prices(state, prices)
        if view.ahead:
            if not self._grants:
                return view.blank_plan()
            usable = np.multiply(known.open, self._usable, out=self._open)
            state = state._replace(known=known._replace(open=usable))
        plan = pairing.pair_up(view, state, self._terms)
        mark_muted(state.baseline, plan.arrays)
        adjust_link_prices(self._link_prices, pairing.margin)
        return plan

    def _price_grants(self, view: View, baseline: Baseline, lasting: Array) -> None:
        """What an advance grant costs. Each edge is judged by what its own two cells report."""
        slow, (trust, diversity, waste) = ~view.instant, grant_costs(view)
        lasts = np.where(slow, lasting.reshape(-1, 2).mean(1), 1)
        # Knowledge that explains less than half of what will be is not worth a grant.
        worthwhile = slow & (trust.min(1) * lasts > 0.5)
        self._grants, self._usable[:, 0] = worthwhile.any(), worthwhile | ~slow
        mobiles = np.bincount(view.serving, view.knowledge.demand > 0, view.cells)
        block_worth = baseline.value.sum(1)[view.edges].sum(1) / view.blocks
        block_worth /= mobiles[view.edges].sum(1).clip(1)
        cost = (diversity.sum(1) + (1 - lasts) * block_worth) * slow
        link_price = self._terms.link_price + (waste * slow[:, None]).ravel()
        self._terms = self._terms._replace(
            link_price=link_price.astype(np.float32), grant_cost=cost.repeat(2).astype(np.float32)
        )
