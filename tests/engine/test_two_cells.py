import json

import numpy as np
import pytest

from cellsim import pair
from tests.engine.helpers import (
    BLOCK_MBPS,
    BOTH_WIDTHS,
    WORKED_EXAMPLE,
    Watched,
    full_gains,
    gains,
    run,
)

OWN_RATE, JOINT_RATE = np.log2(1 + 100), np.log2(1 + 100 + 10**1.7)


def served(result):
    return result.summary["load_mbps"]["served"] / BLOCK_MBPS


def shared(result):
    return result.summary["backhaul_mbps"]["data"] / BLOCK_MBPS


def test_the_worked_example_stands_in_the_summary_and_the_traces(tmp_path):
    result = run(gains(WORKED_EXAMPLE), out=tmp_path / "run")
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert 2 * summary["throughput_mbps"]["mean"] / BLOCK_MBPS == pytest.approx(7.240, abs=5e-4)
    assert summary["backhaul_mbps"]["data"] / BLOCK_MBPS == pytest.approx(0.581, abs=5e-4)
    assert summary["mode_share"]["joint"] == 1
    hertz_seconds = 180e3 * 0.02
    delivered = result.mobiles.groupby("mobile").delivered_bits.sum() / hertz_seconds
    assert list(delivered) == pytest.approx([7.240, 0], abs=5e-4)
    crossed = result.links.groupby("source").data_bits.sum() / hertz_seconds
    assert list(crossed) == pytest.approx([0.581, 0], abs=5e-4)


@pytest.mark.parametrize(
    ("policy", "rate", "crossing"),
    [
        ("none", 1.564 + 1.220, 0),
        ("muting", OWN_RATE, 0),
        ("power-control", OWN_RATE, 0),
        ("cell-selection", OWN_RATE, 0),
        ("network-aware", JOINT_RATE, JOINT_RATE - OWN_RATE),
    ],
)
def test_each_policy_on_the_worked_example(policy, rate, crossing):
    result = run(gains(WORKED_EXAMPLE, {"policy.name": policy}))
    assert (served(result), shared(result)) == pytest.approx((rate, crossing), abs=1e-3)


def test_cell_selection_serves_from_the_stronger_neighbour():
    scenario = gains([[10.0, 20.0]], {"layout.serving": [0], "policy.name": "cell-selection"})
    result = run(scenario)
    assert (served(result), shared(result)) == pytest.approx((OWN_RATE, OWN_RATE))
    assert result.summary["mode_share"]["cell_selection"] == 1


def test_full_sharing_sends_the_whole_rate():
    result = run(gains(WORKED_EXAMPLE, {"backhaul.sharing": "full"}))
    assert (served(result), shared(result)) == pytest.approx((JOINT_RATE, JOINT_RATE))


@pytest.mark.parametrize("room", [0.01, 0.2, 0.5])
def test_a_tight_link_slides_from_joint_transmission_to_muting(room):
    tight = {"backhaul.capacity_mbps": room * BLOCK_MBPS, "backhaul.report_bits": 0}
    result = run(gains(WORKED_EXAMPLE, tight))
    assert (served(result), shared(result)) == pytest.approx((OWN_RATE + room, room), rel=1e-3)
    refused = result.links.refused_bits.sum() / (180e3 * 0.02)
    assert refused == pytest.approx(JOINT_RATE - OWN_RATE - room, rel=1e-2)


def test_mobiles_outside_the_edge_window_get_no_help():
    result = run(gains(WORKED_EXAMPLE, {"policy.edge_window_db": 2.9}))
    assert served(result) == pytest.approx(1.564 + 1.220, abs=1e-3)
    assert result.summary["backhaul_mbps"]["control"] == 0


@pytest.mark.parametrize(("policy", "sharing"), [("noncoherent", True), ("power-control", False)])
def test_every_block_gets_the_papers_best_allocation(policy, sharing):
    """Fading and proportional fairness supply the random gains and weights."""
    random, modes = np.random.default_rng(1), {}
    for _ in range(12):
        seen = []
        changes = {
            "layout.serving": [0, 1],
            "radio.fading": "rayleigh",
            "radio.resource_blocks": BOTH_WIDTHS,
            "mobiles.speed_kmh": 200,
            "policy.fairness": "proportional",
            "policy.fairness_window_ms": 2,
            "policy.edge_window_db": float("inf"),
            "traces.decisions": True,
        }
        watched = Watched(policy, lambda v, _, s=seen: s.append((full_gains(v), v.weight.copy())))
        result = run(gains(random.uniform(-10, 50, (2, 2)), changes), policy=watched)
        snr, weights = (np.array(part, float) for part in zip(*seen, strict=True))
        best = pair.best_allocation(
            snr.transpose(0, 3, 1, 2), [1, 1], weights[:, None], sharing=sharing
        )
        rows = result.decisions.query("mobile >= 0")
        reached = np.zeros((20, BOTH_WIDTHS))
        np.add.at(reached, (rows.frame, rows.block), rows.rate * weights[rows.frame, rows.mobile])
        assert reached == pytest.approx(np.vecdot(best.rates, weights[:, None]), rel=3e-4)
        modes |= {mode: share for mode, share in result.summary["mode_share"].items() if share}
    assert {"alone", "power_control", "joint" if sharing else "muting"} <= set(modes)
    assert ("swap" in modes) == sharing


@pytest.mark.parametrize(
    ("snr_db", "rate"), [(-10.1, 0), (0.0, 0.6), (10.0, 0.6 * np.log2(11)), (30.0, 4.4)]
)
def test_the_attenuated_link(snr_db, rate):
    assert served(run(gains([[snr_db]], {"radio.link": "attenuated"}))) == pytest.approx(rate)
