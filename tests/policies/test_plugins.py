import numpy as np
import pytest

import cellsim
from cellsim.policies import Allow, Policy, registry
from tests.engine.helpers import WORKED_EXAMPLE, gains, run, small


class Quiet(Policy):
    """Serves the baseline at a set power."""

    cooperates = False

    class Settings(Policy.Settings):
        power: float = 1.0

    def plan(self, view):
        plan = self.pairing.alone(view)
        plan.power *= self.settings.power
        return plan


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
