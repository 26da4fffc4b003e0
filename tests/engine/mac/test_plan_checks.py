"""Illegal plans and failing policies are refused, with their place."""

import numpy as np
import pytest

import cellsim
from cellsim.policies import Policy
from tests.engine.helpers import BOTH_WIDTHS, WORKED_EXAMPLE, gains, run


class Spoilt(Policy):
    def __init__(self, spoil):
        self._spoil = spoil

    def plan(self, view):
        plan = self.pairing.alone(view)
        return self._spoil(view, plan) or plan if view.frame == 3 else plan


def setting(block=1, **values):
    def spoil(view, plan):
        for name, cells in values.items():
            for cell, value in cells.items():
                getattr(plan, name)[cell, block] = value

    return spoil


# No mobile is at the edge between cells 1 and 2, and cell 3 is nobody's neighbour.
CHAIN = [[20, 17, -np.inf, -np.inf], [3, 6, -20, -np.inf], [-np.inf, -10, 20, -np.inf]]


@pytest.mark.parametrize(
    ("spoil", "cell", "words"),
    [
        (setting(power={1: 1.2}), 1, "may not exceed 1"),
        (setting(power={1: -0.1}), 1, "not negative"),
        (setting(help={0: np.nan}), 0, "finite"),
        (setting(mobile={1: -1}), 1, "needs a mobile"),
        (setting(mobile={0: 1}), 0, "only its own mobiles"),
        (setting(mobile={0: 99}), 0, "only its own mobiles"),
        (setting(partner={0: 1}), 0, "name it in turn"),
        (setting(partner={0: 3, 3: 0}), 0, "neighbour"),
        (setting(partner={0: 77}), 0, "neighbour"),
        (setting(partner={0: -5}), 0, "neighbour"),
        (setting(partner={1: 2, 2: 1}), 1, "reports"),
        (setting(power={2: 0.5}, help={2: 0.5}), 2, "help needs a partner"),
    ],
)
def test_an_illegal_plan_is_refused_with_its_place_and_rule(spoil, cell, words):
    with pytest.raises(cellsim.PolicyError, match=f"frame 3, cell {cell}, block 1: .*{words}"):
        run(gains(CHAIN, {"radio.resource_blocks": 3}), policy=Spoilt(spoil))


@pytest.mark.parametrize("block", [0, 17, 63, 64, BOTH_WIDTHS - 1])
@pytest.mark.parametrize("wrong", [{"mobile": {0: 1}}, {"partner": {0: 3, 3: 0}}])
def test_a_breach_is_found_on_any_block(block, wrong):
    scenario = gains(CHAIN, {"radio.resource_blocks": BOTH_WIDTHS})
    with pytest.raises(cellsim.PolicyError, match=f"cell 0, block {block}: "):
        run(scenario, policy=Spoilt(setting(block, **wrong)))


def test_a_mobile_without_data_may_not_be_scheduled():
    scenario = gains(CHAIN, {"radio.resource_blocks": 3, "traffic.kind": "none"})
    with pytest.raises(cellsim.PolicyError, match=r"cell 1, block 1: .*without data"):
        run(scenario, policy=Spoilt(setting(mobile={1: 1})))


@pytest.mark.parametrize("antennas", [1, 2])
def test_a_blank_plan_keeps_nothing_of_the_last(antennas):
    class Scribbler(Policy):
        def plan(self, view):
            plan = view.blank_plan()
            plan.mobile = plan.partner = plan.power = plan.help = plan.shared = 1
            plan.beam = plan.help_beam = 1
            assert (view.blank_plan().mobile == -1).all()
            assert (plan.partner == -1).all()
            assert not any(part.any() for part in plan.arrays[2:])
            return plan

    run(gains(CHAIN, {"radio.tx_antennas": antennas}), policy=Scribbler())


def test_pairing_across_a_dead_link_is_refused():
    scenario = gains(WORKED_EXAMPLE, {"radio.resource_blocks": 3, "backhaul.capacity_mbps": 0})
    with pytest.raises(cellsim.PolicyError, match="reports over the backhaul"):
        run(scenario, policy=Spoilt(setting(partner={0: 1, 1: 0})))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (
            lambda view, plan: 1 / 0,
            r"frame 3 \(.*test_plan_checks.py, line \d+\): ZeroDivisionError",
        ),
        (lambda view, plan: view.gain.fill(9), "read-only"),
        (lambda view, plan: "a plan", "must return the plan from view.blank_plan"),
        (lambda view, plan: setattr(plan, "powers", 1), "AttributeError"),
    ],
)
def test_a_failing_policy_is_named_with_the_frame(spoil, words):
    with pytest.raises(cellsim.PolicyError, match=words):
        run(gains(WORKED_EXAMPLE), policy=Spoilt(spoil))
