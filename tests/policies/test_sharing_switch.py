"""`policy.share_messages`, and the two baselines that never share."""

import numpy as np
import pandas as pd
import pytest

import cellsim
from cellsim.policies import Policy
from tests.engine.helpers import BLOCK_MBPS, WORKED_EXAMPLE, gains, run, small

TRACED = {"duration_s": 0.04, "traces.decisions": True}
SLOW = {"backhaul.latency_ms": 2}


def decisions(policy, sharing, changes):
    chosen = {"policy.name": policy, "policy.share_messages": sharing}
    result = run(small(TRACED | chosen | changes))
    assert not any("silenced" in warning for warning in result.summary["warnings"])
    return result


@pytest.mark.parametrize("changes", [{}, SLOW, {"backhaul.capacity_mbps": 1.0}])
@pytest.mark.parametrize(
    ("policy", "unshared"),
    [
        ("network-aware", "coordinated-scheduling"),
        ("noncoherent", "power-control"),
        ("cell-selection", "muting"),
    ],
)
def test_a_policy_that_may_not_share_is_its_twin_without_sharing(policy, unshared, changes):
    never, twin = decisions(policy, "never", changes), decisions(unshared, "always", changes)
    pd.testing.assert_frame_equal(never.decisions, twin.decisions, check_exact=True)
    assert never.summary["backhaul_mbps"]["data"] == 0
    assert decisions(policy, "always", changes).decisions.help_power.any()


@pytest.mark.parametrize(
    ("policy", "changes"),
    [
        ("noncoherent", {}),
        ("noncoherent", SLOW),
        ("network-aware", {"backhaul.capacity_mbps": 1.0}),
        ("noncoherent", {"policy.power": "dual"}),
        ("coherent", {"radio.tx_antennas": 2}),
    ],
)
def test_within_sites_only_their_sectors_share_and_other_cells_still_coordinate(policy, changes):
    result = decisions(policy, "same-site", changes)
    site, rows = result.layout.site.to_numpy(), result.decisions.query("partner >= 0")
    across = site[rows.cell] != site[rows.partner]
    assert rows.help_power[~across].any()
    assert across.any()
    assert not rows.help_power[across].any()
    assert result.summary["backhaul_mbps"]["data"] == 0


def test_with_one_cell_a_site_nothing_is_shared_within_sites():
    same_site, never = (
        decisions("noncoherent", sharing, {"layout.sectors": 1}).decisions
        for sharing in ("same-site", "never")
    )
    pd.testing.assert_frame_equal(same_site, never, check_exact=True)


def test_an_event_switches_sharing_off():
    events = [{"at_s": 0.01, "set": {"policy.share_messages": "never"}}]
    served = run(gains(WORKED_EXAMPLE, {"events": events})).mobiles.groupby("time_s")
    rates = served.delivered_bits.sum() / 1800
    assert list(rates) == pytest.approx(np.log2([101 + 10**1.7, 101]), rel=1e-4)


@pytest.mark.parametrize("latency_ms", [0, 2])
def test_a_plugins_forbidden_helper_stays_silent_and_the_result_says_so(latency_ms):
    class Helpful(Policy):
        def plan(self, view):
            assert not view.may_share[0]
            assert view.room_bits(0) == (0, 0)
            plan = self.pairing.alone(view)
            if view.open[0, 0]:
                plan.partner[:, 0], plan.mobile[1], plan.power[1], plan.help[1] = [1, 0], -1, 0, 1
            return plan

    changes = {
        "policy.share_messages": "never",
        "backhaul.latency_ms": latency_ms,
        "warmup_s": 0.01,
    }
    summary = run(gains(WORKED_EXAMPLE, changes), policy=Helpful()).summary
    assert summary["backhaul_mbps"]["data"] == 0
    assert summary["load_mbps"]["served"] == pytest.approx(BLOCK_MBPS * np.log2(101))
    assert any("policy.share_messages silenced" in warning for warning in summary["warnings"])


def test_round_robin_gives_each_mobile_its_share_of_the_frames():
    snr_db = np.array([0.0, 10.0, 20.0, 5.0])
    changes = {"policy.name": "round-robin", "radio.resource_blocks": 3}
    result = run(gains(snr_db[:, None].tolist(), changes))
    expected = 3 * BLOCK_MBPS * np.log2(1 + 10 ** (snr_db / 10)) / 4
    assert result.per_mobile.throughput_mbps.to_numpy() == pytest.approx(expected)


def test_round_robin_passes_over_mobiles_without_data():
    changes = TRACED | {"policy.name": "round-robin", "traffic.kind": "none"}
    simulation = cellsim.Simulation(gains([[0, -np.inf]] * 3 + [[-np.inf, 0]], changes))
    for mobile, frames in ((0, 3), (2, 1), (3, 2)):
        simulation.offer(mobile, 180 * frames)
    simulation.env.run()
    served = simulation.result().decisions.groupby("cell").mobile.agg(list)
    assert served.to_dict() == {0: [0, 2, 0, 0], 1: [3, 3]}
