import numpy as np
import pytest

import cellsim
from tests.engine.helpers import BLOCK_MBPS, WORKED_EXAMPLE, Watched, gains, run, small

NO_LINK = float("-inf")
ALONE = np.log2(1 + 100 / (1 + 10**1.7)) + np.log2(1 + 10**0.6 / (1 + 10**0.3))
OWN, JOINT = np.log2(101), np.log2(101 + 10**1.7)
EACH_FRAME = {"traces.interval_ms": 1, "duration_s": 0.04}
# The worked example, and a third site that no mobile hears.
WITH_RELAY = [[*row, NO_LINK] for row in WORKED_EXAMPLE]
TRIANGLE = {
    "backhaul.topology": "links",
    "backhaul.links": [{"source": a, "target": b} for a, b in ((0, 1), (0, 2), (1, 2))],
}


def rates(result):
    return result.mobiles.groupby("time_s").delivered_bits.sum().to_numpy() / 180


def carried(result, source, target, column="data_bits"):
    return result.links.query(f"source == {source} and target == {target}")[column].to_numpy()


@pytest.mark.parametrize(
    ("latency_ms", "period_ms", "lead"), [(5, 1, 10), (0.3, 1, 2), (3, 4, 6), (0, 5, 0)]
)
def test_cooperation_begins_a_round_trip_after_the_first_report(latency_ms, period_ms, lead):
    changes = {"backhaul.latency_ms": latency_ms, "backhaul.report_period_ms": period_ms}
    result = run(gains(WORKED_EXAMPLE, EACH_FRAME | changes))
    assert rates(result) == pytest.approx([ALONE] * lead + [JOINT] * (40 - lead), rel=1e-4)
    assert np.flatnonzero(carried(result, 0, 1))[0] == lead // 2
    assert result.links.delay_ms.dropna().to_numpy() == pytest.approx(latency_ms)


@pytest.mark.parametrize("period_ms", [1, 3])
@pytest.mark.parametrize(("latency_ms", "whole_ms"), [(0.0025, 0), (0.1, 0), (2.0025, 2)])
def test_a_latency_far_below_a_frame_acts_within_it(latency_ms, whole_ms, period_ms):
    changes = {"radio.fading": "rayleigh", "mobiles.speed_kmh": 120, "radio.resource_blocks": 8}
    changes |= EACH_FRAME | {"backhaul.report_period_ms": period_ms}
    late, whole = (
        run(gains(WORKED_EXAMPLE, changes | {"backhaul.latency_ms": ms}))
        for ms in (latency_ms, whole_ms)
    )
    assert list(rates(late)) == list(rates(whole))
    assert late.links.delay_ms.dropna().to_numpy() == pytest.approx(latency_ms)


def test_small_latencies_add_up_along_a_route():
    star = {"backhaul.topology": "star", "backhaul.hub": 2, "backhaul.latency_ms": 0.08}
    result = run(gains(WITH_RELAY, EACH_FRAME | star))
    assert rates(result)[:3] == pytest.approx([ALONE, ALONE, JOINT], rel=1e-4)
    assert "0.16 ms on a route, which acts as 1 ms" in result.summary["warnings"][0]


def test_latency_costs_through_old_knowledge_alone():
    def served(speed_kmh, latency_ms):
        changes = {
            "radio.fading": "rayleigh",
            "radio.resource_blocks": 20,
            "duration_s": 0.5,
            "warmup_s": 0.05,
        }
        changes |= {"mobiles.speed_kmh": speed_kmh, "backhaul.latency_ms": latency_ms}
        return run(gains([[10.0, 9.0], [9.0, 10.0]] * 2, changes)).summary["load_mbps"]["served"]

    assert served(0, 10) == pytest.approx(served(0, 0), rel=1e-4)
    assert served(60, 10) < 0.85 * served(60, 0)


@pytest.mark.parametrize(("bits", "period_ms", "blocks"), [(4, 1, 1), (6, 5, 8)])
def test_reports_have_their_size_and_period(bits, period_ms, blocks):
    changes = {
        "backhaul.report_bits": bits,
        "backhaul.report_period_ms": period_ms,
        "radio.resource_blocks": blocks,
    }
    control = run(gains(WORKED_EXAMPLE, changes)).summary["backhaul_mbps"]["control"]
    # Each way: three values for the edge mobile, three for the best mobile, and the decision.
    assert control == pytest.approx(2 * 7 * bits * blocks / period_ms / 1000)


def test_a_thin_link_opens_only_the_blocks_that_its_reports_cover():
    changes = {
        "radio.resource_blocks": 10,
        "backhaul.capacity_mbps": 2 * 3.5 * 0.028,
        "backhaul.control_share": 0.5,
        "policy.name": "muting",
    }
    result = run(gains(WORKED_EXAMPLE, changes))
    assert result.summary["mode_share"]["muting"] == pytest.approx(0.3)
    assert result.cells.closed_blocks.sum() == 2 * 7 * 20


def test_a_transfer_loads_every_hop_and_counts_once():
    result = run(gains(WITH_RELAY, {"backhaul.topology": "star", "backhaul.hub": 2}))
    bits = (JOINT - OWN) * 180 * 20
    assert carried(result, 0, 2).sum() == pytest.approx(bits, rel=1e-5)
    assert carried(result, 2, 1).sum() == pytest.approx(bits, rel=1e-5)
    assert result.summary["backhaul_mbps"]["data"] == pytest.approx(
        (JOINT - OWN) * BLOCK_MBPS, rel=1e-5
    )


def test_traffic_reroutes_stops_without_a_way_and_recovers():
    events = [
        {"at_s": 0.01, "fail_links": [[0, 1]]},
        {"at_s": 0.02, "fail_links": [[2, 1]]},
        {"at_s": 0.03, "restore_links": [[0, 1]]},
    ]
    result = run(gains(WITH_RELAY, EACH_FRAME | TRIANGLE | {"events": events}))
    assert rates(result) == pytest.approx(np.repeat([JOINT, JOINT, ALONE, JOINT], 10))
    assert list(carried(result, 0, 1) > 0) == list(np.repeat([True, False, False, True], 10))
    assert list(carried(result, 2, 1) > 0) == list(np.repeat([False, True, False, False], 10))


def test_a_helper_whose_bits_are_late_stays_silent():
    """The reports and decisions have no size here, so only the data is held up."""
    events = [{"at_s": 0.02, "set": {"backhaul.capacity_mbps": 1e-12}}]
    changes = {
        "backhaul.latency_ms": 3,
        "backhaul.report_bits": 0,
        "events": events,
        "traces.decisions": True,
    }
    result = run(gains(WORKED_EXAMPLE, EACH_FRAME | changes))
    assert rates(result)[6:] == pytest.approx([JOINT] * 17 + [OWN] * 17, rel=1e-4)
    assert result.decisions.query("frame >= 23").help_power.max() == 0
    assert result.links.refused_bits.sum() > 0


def test_a_decision_whose_report_was_lost_is_void():
    events = [{"at_s": 0.02, "set": {"backhaul.latency_ms": 8}}]
    result = run(gains(WORKED_EXAMPLE, EACH_FRAME | {"backhaul.latency_ms": 2, "events": events}))
    assert rates(result)[4:] == pytest.approx([JOINT] * 18 + [ALONE] * 14 + [JOINT] * 4, rel=1e-4)


def test_a_tight_link_goes_to_the_pair_that_gains_most_per_shared_bit():
    snr_db = [[10.0, 10.0, NO_LINK]] * 2
    changes = {
        "layout.serving": [0, 0],
        "radio.fading": "rayleigh",
        "radio.resource_blocks": 32,
        "policy.fairness": "proportional",
        "backhaul.report_bits": 0,
        "traces.decisions": True,
        "mobiles.speed_kmh": 100,
    }
    weights = []
    watched = Watched("noncoherent", lambda view, _: weights.append(view.weight.copy()))
    result = run(gains(snr_db, changes | {"backhaul.capacity_mbps": 0.5}), policy=watched)
    rows = result.decisions.query("shared_rate > 0")
    assert rows.groupby("frame").shared_rate.sum().to_numpy() == pytest.approx(
        0.5 / BLOCK_MBPS, rel=1e-3
    )
    # Over muting, each shared bit is worth the mobile's weight.
    heavier = np.array(weights).argmax(1)[rows.frame]
    assert (rows.mobile == heavier).mean() > 0.9


def test_queued_bits_follow_a_handover_at_the_pace_of_the_link():
    changes = {
        "traffic.kind": "none",
        "policy.name": "none",
        "duration_s": 0.1,
        "traces.interval_ms": 1,
    }
    changes |= {
        "backhaul.capacity_mbps": 1,
        "backhaul.latency_ms": 5,
        "events": [{"at_s": 0, "fail_cells": [0]}],
    }
    simulation = cellsim.Simulation(gains([[40.0, 30.0]], changes))
    simulation.offer(0, 20_000)
    simulation.env.run()
    result = simulation.result()
    assert list(carried(result, 0, 1, "handover_bits")[:21]) == [1000] * 20 + [0]
    assert carried(result, 0, 1, "queued_bits")[4] == 15_000
    assert carried(result, 0, 1, "delay_ms")[10] == pytest.approx(15)
    assert np.flatnonzero(rates(result)).tolist() == list(range(6, 26))
    assert result.mobiles.delivered_bits.sum() == pytest.approx(20_000)


def test_sectors_of_one_site_cooperate_without_backhaul():
    result = run(small({"backhaul.capacity_mbps": 0}))
    assert result.summary["mode_share"]["joint"] > 0
    assert result.links[["data_bits", "control_bits"]].to_numpy().sum() == 0


@pytest.mark.parametrize(("capacity_mbps", "done_ms"), [(0, 62), (0.01, 62), (0.1, 11)])
def test_the_core_network_resends_what_has_not_followed_in_time(capacity_mbps, done_ms):
    changes = {
        "traffic.kind": "none",
        "duration_s": 0.1,
        "backhaul.resend_ms": 60,
        "policy.name": "none",
    }
    changes |= {"backhaul.capacity_mbps": capacity_mbps, "events": [{"at_s": 0, "fail_cells": [0]}]}
    simulation = cellsim.Simulation(gains([[40.0, 30.0]], changes))
    simulation.env.run(simulation.offer(0, 1000))
    assert simulation.frame == done_ms


def test_rarer_reports_leave_more_room_for_data():
    changes = {"radio.resource_blocks": 50, "backhaul.capacity_mbps": 4, "duration_s": 0.1}
    data = [
        run(gains(WORKED_EXAMPLE, changes | {"backhaul.report_period_ms": ms})).summary[
            "backhaul_mbps"
        ]["data"]
        for ms in (1, 10)
    ]
    assert data == pytest.approx([4 - 1.4, 4 - 0.14], rel=0.05)


@pytest.mark.parametrize("policy", ["noncoherent", "network-aware"])
def test_a_slow_route_does_not_hold_back_a_fast_one_elsewhere(policy):
    islands = np.kron(np.eye(2), [[1, 0.5], [0.5, 1]]) * 100

    def throughput(latency_ms):
        links = [
            {"source": 0, "target": 1, "latency_ms": 1},
            {"source": 2, "target": 3, "latency_ms": latency_ms},
        ]
        changes = {
            "backhaul.topology": "links",
            "backhaul.links": links,
            "policy.name": policy,
            "duration_s": 1.0,
        }
        changes |= {
            "traffic.kind": "ftp3",
            "traffic.files_per_s_per_cell": 15,
            "traffic.file_mb": 0.002,
        }
        with np.errstate(divide="ignore"):
            scenario = gains(10 * np.log10(islands), changes | {"policy.fairness": "proportional"})
        return run(scenario).per_mobile.throughput_mbps[:2].to_numpy()

    assert throughput(50) == pytest.approx(throughput(1), rel=0.05)
