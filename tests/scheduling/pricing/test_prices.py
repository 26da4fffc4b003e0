"""Interference prices and the ageing of CSI against plain NumPy."""

import numpy as np
import pytest

from cellsim.compiled.arrays import zeros
from cellsim.policies import Policy
from cellsim.policies.pairing import Pairing
from cellsim.scheduling.pricing.best_response import best_response, settle_prices
from cellsim.scheduling.pricing.csi_ageing import CsiAgeing
from cellsim.scheduling.pricing.interference_prices import make_prices, prepare_prices
from tests.engine.helpers import BOTH_WIDTHS, Watched, plan_rates, run, small


def test_a_price_is_what_the_neighbours_lose_and_muting_never_lowers_the_weighted_sum():
    def weighted(view, plan):
        return np.where(plan.mobile >= 0, view.weight[plan.mobile], 0) * plan_rates(view, plan)

    class Priced(Policy):
        messages = 1

        def plan(self, view):
            relations = 2 * len(view.edges)
            pairing, prices = Pairing(), make_prices(view, zeros(relations, view.blocks))
            plan = pairing.alone(view)
            before, state = weighted(view, plan), pairing.baseline(view, view.knowledge)
            prepare_prices(state, np.zeros(relations, bool), prices)
            settle_prices(state, prices)
            for cell in range(view.cells):
                plan.power[cell] = 0
                others = np.arange(view.cells) != cell
                loss = (weighted(view, plan) - before)[others].sum(0)
                assert prices.total[cell, : view.blocks] == pytest.approx(loss, rel=1e-3, abs=1e-4)
                plan.power[cell] = 1
            best_response(state, prices)
            plan.mobile = state.baseline.mobile[:, : view.blocks]
            plan.power = plan.mobile >= 0
            after = weighted(view, plan)
            assert (after.sum(0) >= before.sum(0) * (1 - 1e-4)).all()
            assert after.sum() > 1.02 * before.sum()
            return plan

    changes = {"layout.sectors": 1, "mobiles.per_cell": 8, "radio.resource_blocks": BOTH_WIDTHS}
    run(small(changes | {"duration_s": 0.002}), policy=Priced())


def test_old_gains_are_shrunk_to_what_follows_them():
    """A regression of the later gain on the expected one has slope 1."""
    expected, fresh = [], []

    def shrunk(view, _):
        gain = CsiAgeing(view).expected(view).gain[:, 0, : view.blocks]
        expected.append(gain / view.mean_snr[:, :1])

    changes = {"mobiles.speed_kmh": 30, "mobiles.movement": "none", "duration_s": 0.2}
    run(small(changes | {"radio.csi_delay_ms": 3}), policy=Watched("none", shrunk))
    run(
        small(changes),
        policy=Watched("none", lambda v, _: fresh.append(v.gain[:, 0] / v.mean_snr[:, :1])),
    )
    assert np.polyfit(np.ravel(expected), np.ravel(fresh), 1) == pytest.approx([1, 0], abs=0.06)
