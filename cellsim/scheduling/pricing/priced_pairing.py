"""The steps of one `network-aware` plan: mute by best response, then pair at the prices."""

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.scheduling.allow import Allow
from cellsim.scheduling.pairing import Pairing
from cellsim.scheduling.plan import Plan
from cellsim.scheduling.pricing.best_response import best_response, mark_muted, settle_prices
from cellsim.scheduling.pricing.csi_ageing import CsiAgeing
from cellsim.scheduling.pricing.file_weights import FileWeights
from cellsim.scheduling.pricing.history import History
from cellsim.scheduling.pricing.interference_prices import make_prices, prepare_prices
from cellsim.scheduling.pricing.link_prices import adjust_link_prices, route_prices
from cellsim.scheduling.pricing.sharing_risks import SharingRisks
from cellsim.scheduling.state import FrameState
from cellsim.scheduling.view import View

_REASSESS_FRAMES = 20
_POWER_MEMORY = 0.2
"""The weight of one frame in the powers that a later frame is planned with. Pairs that answered
only the last frame's pattern, a round trip late, would set each other swinging."""


class PricedPairing:
    """For one kind of plan: those for this frame, or those made in advance.

    Attributes:
        state: that of the last plan; None if no cell could reach another.
    """

    def __init__(
        self, view: View, allow: Allow, rounds: int, received: Array, history: History
    ) -> None:
        self._allow, self._rounds, self._history = allow, rounds, history
        self._ageing, self._pairing = CsiAgeing(view), Pairing()
        self._weights, self._risks = FileWeights(view), SharingRisks(view, allow, history)
        self.prices = make_prices(view, received)
        self.state: FrameState | None = None
        self._link_prices = np.zeros(len(view.knowledge.room))
        self._usual_power = zeros(view.cells, view.blocks)
        self._usual_power[:] = view.knowledge.measured_power
        self._view: View | None = None
        self._assessed = 0
        self._open = zeros(len(view.edges), view.blocks)

    def plan(self, view: View, in_force: Array) -> Plan:
        """The plan. `in_force` is [relation], True where a received price still holds."""
        due = view is not self._view or view.frame >= self._assessed + _REASSESS_FRAMES
        if due:
            self._view, self._assessed = view, view.frame
            self._ageing.assess(view)
            hops = np.append(np.diff(view.routes.start), 1)  # The last stands for "within a site".
            self._connected = hops[view.routes.of_relation].any()
        if not self._connected:
            self.state = None
            return self._pairing.alone(view)
        known = self._weights.applied(view, self._ageing.expected(view))
        prices, pairing = self.prices, self._pairing
        if view.ahead:
            self._usual_power += _POWER_MEMORY * (known.measured_power - self._usual_power)
            known = known._replace(measured_power=self._usual_power)
        self.state = state = pairing.baseline(view, known, by_block=True)
        if due:
            self._renew_terms(view, state)
        prepare_prices(state, in_force, prices)
        for _ in range(self._rounds):
            best_response(state, prices)
        settle_prices(state, prices)
        if view.ahead:
            if not self._risks.worth_a_grant.any():
                return view.blank_plan()
            usable = (self._risks.worth_a_grant | view.instant)[:, None]
            opened = np.multiply(known.open, usable, out=self._open)
            state = state._replace(known=known._replace(open=opened))
        plan = pairing.pair_up(view, state, self._risks.added_to(self._terms, state))
        mark_muted(state.baseline, plan.arrays)
        adjust_link_prices(self._link_prices, pairing.margin)
        return plan

    def _renew_terms(self, view: View, state: FrameState) -> None:
        """Take on the costs that change slowly.

        Joint transmission keeps one more cell on the air, unless that cell never rests. Its price
        shows only the mobiles that report on it, and not that these then disturb others for
        longer. So it also pays its usual price, for the share of the time that it is idle.
        """
        joining = (self._history.usual_price * self._history.idle_share).astype(np.float32)
        self._terms = self._pairing.terms(view, self._allow)._replace(
            interference_price=self.prices.third_cells,
            link_price=route_prices(self._link_prices, view.routes),
            helper_cost=joining[view.relations.cell],
        )
        self._risks.assess(view, state)
