import numpy as np
import pytest
from scipy.stats import norm

import cellsim
from cellsim.policies import Policy
from cellsim.radio.link_model import cqi_efficiencies
from tests.engine.helpers import BLOCK_MBPS, gains, run

CQI = {"radio.link": "cqi", "policy.name": "none", "duration_s": 3.0, "warmup_s": 0.5}
FADING = CQI | {"radio.fading": "rayleigh", "radio.resource_blocks": 4, "mobiles.speed_kmh": 30}
SLOW = {"backhaul.latency_ms": 1}
STEPS = cqi_efficiencies(1)


def threshold_db(efficiency):
    return 10 * np.log10(2**efficiency - 1) + 3


def test_a_strong_link_gets_the_top_of_its_table():
    for table in (1, 2, 3, 4):
        summary = run(gains([[45.0]], CQI | {"radio.cqi_table": table, "duration_s": 0.6})).summary
        assert summary["load_mbps"]["served"] == pytest.approx(
            cqi_efficiencies(table)[-1] * BLOCK_MBPS
        )
        assert summary["block_error_rate"] == 0


@pytest.mark.parametrize("margin_db", [0.0, -0.6])
def test_errors_follow_the_waterfall(margin_db):
    """At the foot of the table the outer loop cannot step down."""
    changes = CQI | {"radio.block_error_target": 1e-9}
    summary = run(gains([[threshold_db(STEPS[0]) + margin_db]], changes)).summary
    errors = norm.sf(margin_db / 0.5 + norm.isf(0.1))
    assert summary["block_error_rate"] == pytest.approx(errors, abs=0.03)
    # The second transmission always gets through.
    assert summary["load_mbps"]["served"] == pytest.approx(
        STEPS[0] * BLOCK_MBPS / (1 + errors), rel=0.03
    )


@pytest.mark.parametrize("target", [0.1, 0.3])
def test_the_outer_loop_reaches_its_target(target):
    changes = FADING | {"radio.block_error_target": target, "radio.csi_delay_ms": 3}
    assert run(gains([[10.0]], changes)).summary["block_error_rate"] == pytest.approx(
        target, abs=0.02
    )


def test_old_channel_knowledge_costs_throughput():
    def served(changes):
        return run(gains([[10.0]] * 4, FADING | changes)).summary["load_mbps"]["served"]

    assert served({"radio.csi_delay_ms": 8}) < 0.6 * served({})
    shannon = {"radio.link": "shannon"}
    assert served(shannon | {"radio.csi_delay_ms": 8}) < 0.85 * served(shannon)


def test_repeats_add_up_and_come_after_their_delay():
    """A third of the needed information gets through on the third or fourth attempt."""
    snr_db = threshold_db(STEPS[0] / 3.5)
    changes = CQI | {
        "traffic.kind": "none",
        "duration_s": 0.1,
        "warmup_s": 0,
        "radio.harq_delay_ms": 6,
    }
    simulation = cellsim.Simulation(gains([[snr_db]], changes))
    delivered = simulation.offer(0, 20)
    simulation.env.run(delivered)
    assert round(simulation.env.now * 1000) in (2 * 6 + 1, 3 * 6 + 1)


def test_a_repeat_on_few_blocks_spends_only_that_part_of_an_attempt():
    """The first attempt has ten blocks, and brings 1 / 2.5 of what is needed. Then there is one."""

    class Narrowing(Policy):
        cooperates = False

        def plan(self, view):
            plan = self.pairing.alone(view)
            if view.frame:
                plan.mobile[:, 1:], plan.power[:, 1:] = -1, 0
            return plan

    changes = CQI | {"traffic.kind": "none", "duration_s": 0.2, "warmup_s": 0}
    scenario = gains([[threshold_db(STEPS[0] / 2.5)]], changes | {"radio.resource_blocks": 10})
    simulation = cellsim.Simulation(scenario, policy=Narrowing())
    delivered = simulation.offer(0, 1800 * STEPS[0])
    simulation.env.run(delivered | simulation.finished)
    # Two waits of 8 ms, ten blocks for the second attempt, and a few for the third.
    assert 8 + 10 + 7 < simulation.frame <= 8 + 10 + 7 + 10
    assert simulation.summary()["block_error_rate"] == 1


@pytest.mark.parametrize("changes", [{}, SLOW, SLOW | {"policy.power": "dual"}])
def test_each_of_two_streams_pays_the_gap(changes):
    own, helper, gap = 10**0.6, 10**0.5, 10**0.3
    changes = changes | {"radio.link": "cqi", "traces.decisions": True}
    result = run(gains([[6.0, 5.0]], changes | {"warmup_s": 0.002}))
    rows = result.decisions.query("frame >= 2 and mobile == 0")
    shared = np.log2(1 + helper / (1 + own) / gap)
    assert result.summary["backhaul_mbps"]["data"] == pytest.approx(shared * BLOCK_MBPS, rel=1e-3)
    assert rows.shared_rate.to_numpy() == pytest.approx(shared, rel=1e-3)
    assert rows.rate.to_numpy() == pytest.approx(np.log2(1 + own / gap) + shared, rel=1e-3)
    assert rows.sinr.to_numpy() == pytest.approx(own + helper, rel=1e-3)


def test_the_decoder_gathers_no_more_than_two_streams_bring():
    """Both streams together just reach the lowest step, where one block in ten fails."""
    snr_db, gap = threshold_db(STEPS[0] / 2), 10**0.3
    own = 10 ** (snr_db / 10)
    helper_db = snr_db + 10 * np.log10(1 + own)
    assert 2 * np.log2(1 + own / gap) == pytest.approx(STEPS[0])
    changes = CQI | {"policy.name": "noncoherent", "radio.block_error_target": 1e-9}
    summary = run(gains([[snr_db, helper_db]], changes | {"layout.serving": [0]})).summary
    assert summary["block_error_rate"] == pytest.approx(0.1, abs=0.02)


def test_one_codeword_in_phase_pays_the_gap_once():
    changes = {"radio.link": "cqi", "traces.decisions": True, "policy.name": "coherent"}
    rows = run(gains([[6.0, 5.0]], changes)).decisions.query("mobile == 0")
    expected = np.log2(1 + (10**0.3 + 10**0.25) ** 2 / 10**0.3)
    assert rows.rate.to_numpy() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("latency_ms", "age"), [(0, 0), (2, 1)])
def test_the_rate_is_chosen_on_a_neighbours_decision_if_that_is_told_and_else_measured(
    latency_ms, age
):
    class Blinking(Policy):
        def plan(self, view):
            plan = self.pairing.alone(view)
            plan.power[1] = view.frame % 2
            return plan

    changes = {"radio.link": "cqi", "traces.decisions": True, "backhaul.latency_ms": latency_ms}
    rows = run(gains([[10.0, 7.0], [0.0, 10.0]], changes), policy=Blinking()).decisions
    rows = rows.query("cell == 0 and frame > 0")
    sinr = 10 / (1 + 10**0.7 * ((rows.frame.to_numpy() - age) % 2))
    assert rows.rate.to_numpy() == pytest.approx(np.log2(1 + sinr / 10**0.3), rel=1e-5)
