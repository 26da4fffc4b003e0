"""The probe for knowledge that cannot have reached a cell."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import cellsim
from cellsim.policies import Allow, Policy

EXAMPLE = Path(__file__).parents[3] / "examples/polite-policy/polite.py"


class Clairvoyant(Policy):
    """Falls silent for other cells' mobiles, of which nothing has told it."""

    cooperates = False

    def plan(self, view):
        plan = self.pairing.alone(view)
        victim = self.victims(view, plan)
        gain = view.gain[victim, :, np.arange(view.blocks)]
        cell, block = np.nonzero((victim >= 0) & (gain[..., 1] > gain[..., 0]))
        loudest = view.links[victim[cell, block], 1]
        plan.mobile[loudest, block], plan.power[loudest, block] = -1, 0
        return plan

    def victims(self, view, plan):
        return plan.mobile.copy()


class Impatient(Clairvoyant):
    """It pays for reports, but does not wait for them."""

    cooperates = True


class SemiStatic(Clairvoyant):
    """It looks only every fifty frames, and keeps its pattern in between."""

    def plan(self, view):
        if view.frame % 50 == 0:
            self._on = super().plan(view).power > 0
        plan = self.pairing.alone(view)
        plan.power *= self._on
        return plan


class Eavesdropper(Policy):
    """Lowers its power by other cells' weights of three frames ago, which never were on the air."""

    cooperates = False

    def start(self, view):
        self._past = [0.0] * 3

    def plan(self, view):
        self._past.append(view.weight[view.serving == 0].max(initial=0))
        plan = self.pairing.alone(view)
        plan.power[-1] *= 0.5 + 0.5 * (self._past.pop(0) % 1)
        return plan


class Listener(Policy):
    """Backs off where its mobiles measured much, which it may."""

    cooperates = False

    def plan(self, view):
        plan = self.pairing.alone(view)
        loudest = view.links[plan.mobile, min(1, view.links.shape[1] - 1)]
        plan.power *= 1 - view.measured_power[loudest, np.arange(view.blocks)] / 2
        return plan


class Builder(Policy):
    def plan(self, view):
        return self.pairing.paired(view, Allow.MUTING | Allow.JOINT)


@pytest.mark.parametrize(
    ("policy", "overrides", "world"),
    [
        (Clairvoyant, {"layout.sectors": 3}, "no backhaul"),
        (Impatient, {"layout.sectors": 3, "backhaul.capacity_mbps": 100}, "a slow backhaul"),
        (SemiStatic, {}, "no backhaul"),
        (Eavesdropper, {}, "no backhaul"),
    ],
)
def test_a_leak_is_a_warning(policy, overrides, world):
    overrides |= {"layout.rings": 1}
    with pytest.warns(cellsim.CellsimWarning, match=f"cannot have reached.*with {world}"):
        assert cellsim.check_policy(policy(), overrides)


def test_with_strict_a_leak_is_an_error():
    with pytest.raises(cellsim.PolicyError, match="Clairvoyant uses knowledge"):
        cellsim.check_policy(Clairvoyant(), {"layout.sectors": 3, "layout.rings": 1}, strict=True)


def test_measurements_and_reports_are_no_leak():
    for policy in (Listener, Builder, runpy.run_path(str(EXAMPLE))["Polite"]):
        assert cellsim.check_policy(policy(), strict=True)
