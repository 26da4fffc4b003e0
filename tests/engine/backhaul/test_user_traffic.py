"""User traffic on chains and trees whose rates and delays can be worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import cellsim
from tests.engine.helpers import between, gains, run, small

STRONG_DB = 60.0
AIR_MBPS = 9 * np.log2(1 + 1e6)


def network(sites, links, snr_db=None, **changes):
    """A mobile at each of `sites`, with no interference. Links are (from, to, Mb/s, ms)."""
    cells = max(max(link[:2]) for link in links) + 1
    own_db = np.array(snr_db or [STRONG_DB] * len(sites))[:, None]
    keys = ("source", "target", "capacity_mbps", "latency_ms")
    settings = {
        "duration_s": 0.5,
        "warmup_s": 0.2,
        "radio.resource_blocks": 50,
        "policy": {"name": "none", "fairness": "proportional"},
        "backhaul": {
            "user_traffic": True,
            "gateways": [0],
            "topology": "links",
            "links": [dict(zip(keys, link, strict=False)) for link in links],
        },
    }
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return cellsim.load(
        gains(np.where(np.eye(cells)[sites], own_db, -200.0).tolist(), settings), changes
    )


def link_mbps(result, column="user_bits", start_s=0.2, stop_s=0.5):
    sums = between(result.links, start_s, stop_s).groupby(["source", "target"])[column].sum()
    return (sums[sums > 0] / (stop_s - start_s) / 1e6).to_dict()


def mobile_mbps(result, start_s, stop_s):
    bits = between(result.mobiles, start_s, stop_s).groupby("mobile").delivered_bits.sum()
    return list(bits / (stop_s - start_s) / 1e6)


@pytest.mark.parametrize("latency_ms", [0, 7])
def test_a_chain_gives_the_max_min_rates_and_carries_no_more(latency_ms):
    """Two mobiles share the last 4 Mb/s. The other two split what they leave of the first 20."""
    result = run(network([0, 1, 2, 3, 3], [(0, 1, 20, latency_ms), (1, 2, 50), (2, 3, 4)]))
    assert list(result.per_mobile.throughput_mbps) == pytest.approx(
        [AIR_MBPS, 8, 8, 2, 2], rel=1e-4
    )
    assert link_mbps(result) == pytest.approx({(0, 1): 20, (1, 2): 12, (2, 3): 4})
    assert result.summary["backhaul_mbps"] == pytest.approx(
        {"user": 20, "busiest_link": 20, "data": 0, "control": 0}
    )
    limits = {each["link"]: each["users"] for each in result.summary["bottlenecks"]}
    assert limits == {"0 → 1": 1, "2 → 3": 1}
    assert "Links limited users: 0 → 1 for 100 %, 2 → 3 for 100 %" in str(
        result.summary["warnings"]
    )


def test_a_mobile_that_the_air_limits_leaves_the_rest_to_the_others():
    weak_mbps = 9 * np.log2(1 + 0.1)
    links = [(0, 1, 30), (1, 2, 100), (1, 3, 6), (1, 4, 100)]
    result = run(network([2, 3, 4], links, [-10.0, STRONG_DB, STRONG_DB]))
    expected = [weak_mbps, 6, 24 - weak_mbps]
    assert list(result.per_mobile.throughput_mbps) == pytest.approx(expected, rel=1e-4)
    assert link_mbps(result)[1, 2] == pytest.approx(weak_mbps, rel=1e-4)


def test_each_site_takes_the_nearer_gateway_and_each_direction_has_its_capacity():
    links = [(0, 1, 10, 1), (1, 2, 100, 5), (2, 3, 100, 1)]
    changes = {"backhaul.gateways": [0, 3], "backhaul.links.2.reverse_capacity_mbps": 7}
    result = run(network([1, 2], links, **changes))
    assert link_mbps(result) == pytest.approx({(0, 1): 10, (3, 2): 7})


def test_headers_take_their_share_of_a_link():
    result = run(network([1], [(0, 1, 10)], backhaul__overhead=0.25))
    assert result.per_mobile.throughput_mbps[0] == pytest.approx(8)
    assert link_mbps(result) == pytest.approx({(0, 1): 10})
    assert set(result.links.capacity_mbps) == {10}


def delays_ms(scenario, *files):
    simulation = cellsim.Simulation(cellsim.load(scenario, {"traffic.kind": "none"}))
    for mobile, bits in files:
        simulation.offer(mobile, bits)
    simulation.env.run(simulation.finished)
    done = simulation.result().files.sort_values("mobile")
    return list(1000 * (done.finish_s - done.arrival_s))


def test_a_files_delay_is_the_latencies_and_its_time_at_the_bottleneck():
    chain = network([1, 2], [(0, 1, 10, 3), (1, 2, 40, 4)])
    assert delays_ms(chain, (1, 1e6)) == pytest.approx([3 + 4 + 100])
    # They share the first link until the smaller is through: 80 ms, and then 60 ms alone.
    assert delays_ms(chain, (0, 4e5), (1, 1e6)) == pytest.approx([3 + 80, 7 + 80 + 60])


def test_latency_alone_delays_a_file_and_does_not_slow_it():
    scenario = network([1], [(0, 1, float("inf"), 40)])
    assert delays_ms(scenario, (0, 2e7)) == pytest.approx([40 + np.ceil(2e7 / AIR_MBPS / 1e3)])


def test_traffic_goes_round_a_failed_site_and_stops_where_there_is_no_way():
    ring = [(0, 1, 100, 1), (1, 2, 12, 1), (0, 3, 5, 4), (3, 2, 100, 4), (1, 4, 3, 1)]
    events = [{"at_s": 0.1, "fail_sites": [1]}, {"at_s": 0.3, "restore_sites": [1]}]
    result = run(network([2, 4], ring, events=events))
    assert mobile_mbps(result, 0.05, 0.1) == pytest.approx([12, 3])
    assert mobile_mbps(result, 0.15, 0.3) == pytest.approx([5, 0])
    assert mobile_mbps(result, 0.35, 0.5) == pytest.approx([12, 3])
    assert link_mbps(result, start_s=0.1, stop_s=0.3) == pytest.approx({(0, 3): 5, (3, 2): 5})
    assert result.summary["failures"] == [{"at_s": 0.1, "sites": [1]}]
    assert "Events cut 1 site off from every gateway: '4'" in str(result.summary["warnings"])


def test_a_failed_gateway_hands_over_to_the_other():
    changes = {"backhaul.gateways": [0, 2], "events": [{"at_s": 0.1, "fail_sites": [0]}]}
    result = run(network([1], [(0, 1, 10, 1), (1, 2, 6, 2)], **changes))
    assert mobile_mbps(result, 0.05, 0.1) + mobile_mbps(result, 0.2, 0.5) == pytest.approx([10, 6])


def test_a_site_that_returns_leaves_its_own_failed_cells_and_links_down():
    events = [
        {"at_s": 0.0, "fail_cells": [2], "fail_links": [[0, 1]]},
        {"at_s": 0.01, "fail_sites": [1, 2]},
        {"at_s": 0.02, "restore_sites": [1, 2]},
    ]
    result = run(network([1, 2], [(0, 1, 10), (0, 2, 10)], events=events))
    last = between(result.links, 0.4, 0.5).groupby(["source", "target"]).capacity_mbps.max()
    assert (last[0, 1], last[0, 2]) == (0, 10)
    assert result.cells.query("cell == 2").block_use.max() == 0


def test_what_a_former_site_has_fetched_follows_the_mobile():
    """Every bit crosses the gateway's links once, though the mobile changes sites with a buffer."""
    changes = {"layout.snr_db": [[-200.0, 0.0, -3.0]], "traffic.kind": "none"}
    changes["events"] = [{"at_s": 0.02, "fail_cells": [1]}]
    simulation = cellsim.Simulation(
        network([1], [(0, 1, 100), (0, 2, 100), (1, 2, 100)], **changes)
    )
    simulation.offer(0, 1e6)
    simulation.env.run(simulation.finished)
    result = simulation.result()
    sums = result.links.groupby(["source", "target"])[["user_bits", "handover_bits"]].sum()
    before = between(result.mobiles, 0, 0.02).delivered_bits.sum()
    assert result.mobiles.delivered_bits.sum() == pytest.approx(1e6)
    assert sums.user_bits.sum() == pytest.approx(1e6)
    assert sums.handover_bits[1, 2] == pytest.approx(sums.user_bits[0, 1] - before)
    assert sums.handover_bits[1, 2] > 1e4


def test_control_goes_before_users_and_users_before_shared_data():
    changes = {"backhaul.user_traffic": True, "backhaul.gateways": [0], "duration_s": 0.2}
    pair = gains([[20.0, 17.0], [3.0, 6.0]], changes | {"policy.fairness": "proportional"})
    free = run(pair)
    control_mbps = link_mbps(free, "control_bits", 0.1, 0.2)[0, 1]
    assert link_mbps(free, "data_bits", 0.1, 0.2)[0, 1] > 0
    tight = run(cellsim.load(pair, {"backhaul.capacity_mbps": 2.5 * control_mbps}))
    assert link_mbps(tight, "control_bits", 0.1, 0.2)[0, 1] == pytest.approx(control_mbps)
    assert link_mbps(tight, "user_bits", 0.1, 0.2)[0, 1] == pytest.approx(1.5 * control_mbps)
    assert (0, 1) not in link_mbps(tight, "data_bits", 0.1, 0.2)


@pytest.mark.parametrize("kind", ["full-buffer", "ftp3", "constant"])
@pytest.mark.parametrize("link", ["shannon", "cqi"])
def test_unlimited_instant_links_change_no_throughput(kind, link):
    changes = {"traffic.kind": kind, "radio.link": link, "policy.name": "network-aware"}
    changes |= {"traffic.files_per_s_per_cell": 100, "traffic.file_mb": 0.01}
    changes |= {"mobiles.speed_kmh": 900, "mobiles.time_to_trigger_ms": 3, "layout.isd_m": 100}
    off = run(small(changes | {"backhaul.topology": "tree"}))
    on = run(cellsim.load(off.scenario, {"backhaul.user_traffic": True}))
    assert off.summary["handovers"] > 10
    pd.testing.assert_frame_equal(on.mobiles, off.mobiles, check_exact=True)
    beyond_hub = on.cells.delivered_bits[on.cells.cell >= 3].sum()
    assert on.links.user_bits.sum() == pytest.approx(beyond_hub)
    assert not off.links.user_bits.any()


def muting(changes):
    settings = {"layout.sectors": 1, "policy.name": "muting", "mobiles.movement": "none"}
    return run(small(settings | changes))


def test_control_borrows_what_data_leaves_idle_unless_its_share_is_given():
    free = muting({})
    needed = {"backhaul.capacity_mbps": free.summary["backhaul_mbps"]["busiest_link"] * 1.001}
    borrowing, halved = muting(needed), muting(needed | {"backhaul.control_share": 0.5})
    pd.testing.assert_frame_equal(borrowing.mobiles, free.mobiles)
    assert borrowing.summary["bottlenecks"] == []
    assert halved.cells.closed_blocks.sum() > 0
    assert (halved.links.control_bits <= 0.5e4 * halved.links.capacity_mbps).all()
    over = (
        free.links.groupby(["source", "target"]).control_bits.max()
        > 0.5e4 * halved.links.capacity_mbps[0]
    )
    named = {(e["source"], e["target"]): e["reports"] for e in halved.summary["bottlenecks"]}
    assert named == dict.fromkeys(over.index[over], 1)


@pytest.mark.parametrize("period_ms", [2, 5])
def test_reports_that_wait_for_a_link_do_not_count_as_data(period_ms):
    changes = {"backhaul.topology": "tree", "backhaul.report_period_ms": period_ms}
    needed_mbps = muting(changes).summary["backhaul_mbps"]["busiest_link"]
    result = muting(changes | {"backhaul.capacity_mbps": 1.1 * needed_mbps})
    assert result.cells.closed_blocks.sum() == result.cells.refused_blocks.sum() == 0


def test_links_without_capacity_are_not_passed_over_in_silence():
    warnings = muting({"backhaul.capacity_mbps": 0}).summary["warnings"]
    assert "100 % of the channel reports between sites had no route" in str(warnings)


def test_the_link_that_refuses_shared_data_is_named_and_not_its_whole_route():
    links = [
        {"source": 0, "target": 2, "capacity_mbps": 50},
        {"source": 2, "target": 1, "capacity_mbps": 0.05},
    ]
    changes = {"backhaul.topology": "links", "backhaul.links": links, "backhaul.report_bits": 0.01}
    result = run(gains([[20.0, 17.0, -200.0], [3.0, 6.0, -200.0]], changes))
    assert link_mbps(result, "refused_bits", 0, 0.02).keys() == {(0, 2), (2, 1)}
    (named,) = result.summary["bottlenecks"]
    assert (named["link"], named["shared_data"], named["users"]) == ("2 → 1", 1, 0)
