import numpy as np
import pytest

import cellsim
from cellsim.policies import Allow, Policy, registry
from tests.engine.helpers import BOTH_WIDTHS, WORKED_EXAMPLE, gains, run, small


class Quiet(Policy):
    """Serves the baseline at a set power."""

    cooperates = False

    class Settings(Policy.Settings):
        power: float = 1.0

    def plan(self, view):
        plan = self.pairing.alone(view)
        plan.power *= self.settings.power
        return plan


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
        (lambda view, plan: 1 / 0, r"frame 3 \(.*test_plugins.py, line \d+\): ZeroDivisionError"),
        (lambda view, plan: view.gain.fill(9), "read-only"),
        (lambda view, plan: "a plan", "must return the plan from view.blank_plan"),
        (lambda view, plan: setattr(plan, "powers", 1), "AttributeError"),
    ],
)
def test_a_failing_policy_is_named_with_the_frame(spoil, words):
    with pytest.raises(cellsim.PolicyError, match=words):
        run(gains(WORKED_EXAMPLE), policy=Spoilt(spoil))


@pytest.mark.parametrize("latency_ms", [0, 2])
def test_a_policy_that_ignores_the_room_cannot_overflow_a_link(latency_ms):
    class Greedy(Policy):
        def plan(self, view):
            plan = self.pairing.alone(view)
            if view.open[0, 0]:
                plan.partner[:, 0], plan.mobile[1], plan.power[1], plan.help[1] = [1, 0], -1, 0, 1
            return plan

    changes = {
        "backhaul.capacity_mbps": 0.036,
        "backhaul.report_bits": 0,
        "backhaul.latency_ms": latency_ms,
        "warmup_s": 0.01,
    }
    summary = run(gains(WORKED_EXAMPLE, changes), policy=Greedy()).summary
    assert summary["backhaul_mbps"]["data"] == pytest.approx(0.036)
    assert summary["load_mbps"]["served"] / 0.18 == pytest.approx(np.log2(101) + 0.2)


def test_settings_come_from_the_scenario_the_object_or_an_event():
    name, rate = f"{__name__}:Quiet", lambda power: pytest.approx(0.18 * np.log2(1 + 100 * power))
    by_name = gains([[20.0]], {"policy.name": name, "policy.settings": {name: {"power": 0.5}}})
    assert run(by_name).summary["load_mbps"]["served"] == rate(0.5)
    result = run(gains([[20.0]]), policy=Quiet(power=0.25))
    assert result.summary["load_mbps"]["served"] == rate(0.25)
    assert run(result.scenario).summary == result.summary
    event = {"at_s": 0.01, "set": {f"policy.settings.{name}.power": 0.1}}
    later = cellsim.load(by_name, {"events": [event], "warmup_s": 0.01})
    assert run(later).summary["load_mbps"]["served"] == rate(0.1)
    mine = Quiet()
    assert run(by_name, policy=mine).summary["load_mbps"]["served"] == rate(0.5)
    assert run(later, policy=mine).summary["load_mbps"]["served"] == rate(0.1)
    assert mine.settings.power == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"policy.name": "mutng"}, "Did you mean muting"),
        ({"policy.name": "no_such_module:Thing"}, "ModuleNotFoundError"),
        ({"policy.name": "json:JSONDecoder"}, "not a subclass"),
        (
            {"policy.settings.network-aware.round": 2},
            "Did you mean policy.settings.network-aware.rounds",
        ),
        ({"policy.name": f"{__name__}:Quiet", "policy.power": "dual"}, "does not carry out"),
        ({"events": [{"at_s": 0.01, "set": {"policy.name": "nope"}}]}, "no policy 'nope'"),
    ],
)
def test_a_policy_that_does_not_fit_is_refused_before_the_run(changes, words, tmp_path):
    with pytest.raises(cellsim.InputError, match=words):
        run(small(changes), out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("name", registry.BUILT_IN)
def test_the_built_in_policies_conform(name):
    assert cellsim.check_policy(name, strict=True)


def test_the_conformance_check_finds_faults():
    class Forgetful(Policy):
        calls = 0

        def plan(self, view):
            self.calls += 1
            return self.pairing.paired(view, Allow.MUTING if self.calls < 70 else Allow.JOINT)

    class AlwaysOn(Policy):
        def plan(self, view):
            plan = view.blank_plan()
            plan.mobile[view.serving[0]], plan.power[view.serving[0]] = 0, 1
            return plan

    with pytest.raises(cellsim.PolicyError, match="second run gave other numbers"):
        cellsim.check_policy(Forgetful())
    with pytest.raises(cellsim.PolicyError, match=r"With files.*without data"):
        cellsim.check_policy(AlwaysOn())


def test_a_file_in_the_working_folder_wins_over_an_installed_copy(tmp_path, monkeypatch):
    for place in ("installed", "working"):
        (tmp_path / place).mkdir()
        source = f"from cellsim.policies import Policy\nclass Mine(Policy):\n  '{place}'"
        (tmp_path / place / "edited_policy.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path / "installed")
    monkeypatch.chdir(tmp_path / "working")
    assert registry.find("edited_policy:Mine").__doc__ == "working"
    with pytest.raises(cellsim.PolicyError, match="write edited_policy:Class"):
        registry.find("edited_policy")
    with pytest.raises(cellsim.PolicyError, match="as edited_policy:Mine"):
        registry.find("edited_policy.py:Mine")
