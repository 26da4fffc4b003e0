"""The rules of the simulation, over random scenarios with events, handovers and failures."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import cellsim
from cellsim.network import build_network
from tests.engine.helpers import BOTH_WIDTHS, Watched, gains, run, small

POLICIES = [
    "none",
    "round-robin",
    "muting",
    "power-control",
    "cell-selection",
    "noncoherent",
    "network-aware",
]
RATE_TABLE = {
    "policy.name": [*POLICIES[::-1], "coordinated-scheduling"],
    "csi.kind": ["reported", "ideal"],
    "csi.period_ms": [5, 1, 2.5],
    "csi.subband_blocks": [4, 1, 50],
    "csi.sample_blocks": [8, 1],
    "csi.neighbours": [2, 1, 8, 0],
    "radio.rx_antennas": [2, 4, 1],
    "radio.tx_antennas": [2, 1, 4],
    "radio.max_layers": [2, 1, 4],
    "radio.receiver": ["irc", "sic", "mrc"],
    "radio.precoding": ["codebook", "matched", "open-loop"],
    "radio.overhead": [0.0, 0.25],
    "radio.fading": ["rayleigh", "cluster", "none"],
    "backhaul.report_period_ms": [None, 1, 3],
}
CAPACITIES = st.sampled_from([0.0, 0.05, 0.5, 3.0, float("inf")])
LATENCIES = st.sampled_from([0.0, 0.0, 0.4, 2.0, 5.0])
QUICK = {
    "deadline": None,
    "derandomize": True,
    "database": None,
    "suppress_health_check": list(HealthCheck),
}

SMALL_CELLS = [[30, 40], [50, 20], [-60, 110]]


def events(links, cells):
    link, cell = st.sampled_from(links), st.integers(0, cells - 1)
    kinds = [
        st.builds(lambda name: {"set": {"policy.name": name}}, st.sampled_from(POLICIES)),
        st.builds(lambda mbps: {"set": {"backhaul.capacity_mbps": mbps}}, CAPACITIES),
        st.builds(lambda ms: {"set": {"backhaul.latency_ms": ms}}, LATENCIES),
        st.builds(lambda load: {"set": {"traffic.load": load}}, st.sampled_from([0.0, 3.0])),
        st.builds(
            lambda ends, ms: {"links": [{"source": ends[0], "target": ends[1], "latency_ms": ms}]},
            link,
            LATENCIES,
        ),
        *(
            st.fixed_dictionaries({key: st.lists(link, min_size=1, max_size=4)})
            for key in ("fail_links", "restore_links")
        ),
        *(
            st.fixed_dictionaries({key: st.lists(cell, min_size=1, max_size=3)})
            for key in ("fail_cells", "restore_cells")
        ),
        *(
            st.fixed_dictionaries({key: st.lists(st.integers(0, 6), min_size=1, max_size=2)})
            for key in ("fail_sites", "restore_sites")
        ),
    ]
    timed = st.builds(
        lambda event, ms: event | {"at_s": ms / 1000}, st.one_of(kinds), st.integers(0, 59)
    )
    return st.lists(timed, max_size=5)


@st.composite
def scenarios(draw, more=()):
    choices = {
        "layout.sectors": [1, 3],
        "layout.isd_m": [100, 500],
        "layout.small_cells": [[], [], [{"places": SMALL_CELLS, "bias_db": 9}]],
        "policy.name": POLICIES[::-1],
        "policy.fairness": ["proportional", "sum-rate"],
        "policy.share_messages": ["always", "always", "same-site"],
        "traffic.kind": ["ftp3", "full-buffer", "constant"],
        "traffic.buffer_mb": [float("inf"), 0.008],
        "radio.link": ["shannon", "attenuated", "cqi"],
        "radio.csi_delay_ms": [0, 2],
        "mobiles.speed_kmh": [900, 3],
        "backhaul.topology": ["mesh", "star", "ring", "tree"],
        "backhaul.sharing": ["minimal", "full"],
        "backhaul.report_bits": [0.2, 0, 4],
        "backhaul.report_period_ms": [1, 1, 3],
        "backhaul.user_traffic": [False, True],
        "backhaul.gateways": [None, [2, 5]],
        "backhaul.overhead": [0.0, 0.2],
        "backhaul.control_share": [None, 0.3],
    }
    chosen = {key: draw(st.sampled_from(values)) for key, values in (choices | dict(more)).items()}
    chosen |= {
        "seed": draw(st.integers(0, 1000)),
        "duration_s": 0.06,
        "backhaul.capacity_mbps": draw(CAPACITIES),
        "backhaul.latency_ms": draw(LATENCIES),
        "mobiles.time_to_trigger_ms": 3,
        "mobiles.step_m": 2.5,
        "traffic.files_per_s_per_cell": 100,
        "traffic.file_mb": 0.004,
        "traces.interval_ms": 1,
        "traces.decisions": True,
    }
    network = build_network(small(chosen))
    links = [sorted(map(int, link)) for link in network.backhaul.edges]
    return small(chosen | {"events": draw(events(links, len(network.cells)))})


def check_conservation(result):
    trace = result.mobiles
    sums = trace.groupby("mobile")[["arrived_bits", "delivered_bits", "dropped_bits"]].cumsum()
    accounted = sums.delivered_bits + sums.dropped_bits + trace.queued_bits
    np.testing.assert_allclose(sums.arrived_bits, accounted, rtol=1e-9, atol=1e-6)
    assert (trace[["delivered_bits", "queued_bits"]] >= 0).all(axis=None)
    assert result.cells.delivered_bits.sum() == pytest.approx(trace.delivered_bits.sum())


def check_capacity(result):
    links = result.links
    carried = links.data_bits + links.control_bits + links.user_bits
    assert (carried <= links.capacity_mbps * 1e3 * (1 + 1e-9)).all()


def check_sites_had_their_users_bits(result):
    """By each frame, a site that is no gateway has kept at least the bits that it has delivered."""
    links, site = result.links, result.layout.site.to_numpy()
    frame, kept = (links.time_s * 1000).round().astype(int), np.zeros((60, len(result.nodes)))
    payload = links[["user_bits", "handover_bits"]] / (1 + result.scenario.backhaul.overhead)
    np.add.at(kept, (frame, links.target), payload.user_bits)
    np.add.at(kept, (frame, links.source), -payload.user_bits)
    others = ~result.nodes.gateway.to_numpy()
    assert (kept[:, others] >= -1e-6).all()  # No link carries bits that have not come.
    np.add.at(kept, (frame, links.target), payload.handover_bits)
    cells = result.cells
    np.add.at(
        kept, ((cells.time_s * 1000).round().astype(int), site[cells.cell]), -cells.delivered_bits
    )
    assert (kept.cumsum(0)[:, others] >= -1e-2).all()


def check_helpers_had_their_bits(result):
    """By each frame, a site has got at least the bits that its cells have sent for others."""
    rows, site = result.decisions, result.layout.site.to_numpy()
    rows = rows[(rows.help_rate > 0) & (site[rows.cell] != site[rows.partner])]
    sent, got = np.zeros((2, 60, len(result.nodes)))
    np.add.at(
        sent,
        (rows.frame, site[rows.cell]),
        rows.help_rate * 180 * (1 - result.scenario.radio.overhead),
    )
    links = result.links.assign(bits=lambda t: t.data_bits - t.handover_bits)
    np.add.at(got, ((links.time_s * 1000).round().astype(int), links.target), links.bits)
    assert (sent.cumsum(0) <= got.cumsum(0) * (1 + 1e-6) + 1e-3).all()
    scenario = result.scenario
    if not any("latency_ms" in str(event.set) or event.links for event in scenario.events):
        latency = int(np.ceil(scenario.backhaul.latency_ms))
        assert (sent.cumsum(0)[latency:] <= got.cumsum(0)[: 60 - latency] * (1 + 1e-6) + 1e-3).all()
        paired = result.decisions.query("partner >= 0")
        across = paired[site[paired.cell] != site[paired.partner]]
        assert (across.frame >= 2 * latency).all()
        assert across.ahead.all() or not latency


def check_plans(result):
    rows = result.decisions
    assert (rows.power + rows.help_power <= 1 + 1e-5).all()
    pairs = set(
        rows.query("partner >= 0")[["frame", "block", "cell", "partner"]].itertuples(False, None)
    )
    assert pairs == {(frame, block, b, a) for frame, block, a, b in pairs}
    assert all(a == b or result.graph.has_edge(a, b) for _, _, a, b in pairs)
    alive, up = np.ones((60, len(result.layout)), bool), np.ones((60, len(result.nodes)), bool)
    for event in sorted(result.scenario.events, key=lambda event: event.at_s):
        alive[round(event.at_s * 1000) :, event.fail_cells] = False
        alive[round(event.at_s * 1000) :, event.restore_cells] = True
        up[round(event.at_s * 1000) :, event.fail_sites] = False
        up[round(event.at_s * 1000) :, event.restore_sites] = True
    assert alive[rows.frame, rows.cell].all()
    assert up[rows.frame, result.layout.site[rows.cell]].all()


BOTH_PATHS = pytest.mark.parametrize("more", [{}, RATE_TABLE], ids=["channels", "rate table"])


@BOTH_PATHS
@settings(max_examples=60, **QUICK)
@given(st.data())
def test_bits_are_conserved_and_links_neither_overflow_nor_outrun_their_latency(more, data):
    result = run(data.draw(scenarios(more)))
    check_conservation(result)
    check_capacity(result)
    check_helpers_had_their_bits(result)
    check_plans(result)
    if result.scenario.backhaul.user_traffic:
        check_sites_had_their_users_bits(result)


@BOTH_PATHS
@settings(max_examples=10, **QUICK)
@given(st.data())
def test_same_seed_same_world(more, data):
    scenario = data.draw(scenarios(more))
    first = run(scenario)
    again = run(scenario, threads=3)
    assert again.summary == first.summary
    pd.testing.assert_frame_equal(again.decisions, first.decisions)
    other = run(cellsim.load(scenario, {"policy.name": "none", "backhaul.capacity_mbps": 7}))
    same = ["cell"] if scenario.traffic.kind == "full-buffer" else ["cell", "arrived_bits"]
    pd.testing.assert_frame_equal(other.mobiles[same], first.mobiles[same])


@pytest.mark.parametrize("policy", ["noncoherent", "network-aware"])
def test_any_number_of_threads_gives_the_same_results(policy):
    """Forty threads are more than there are cells or edges."""
    changes = {"layout.sectors": 1, "radio.resource_blocks": BOTH_WIDTHS, "policy.name": policy}
    scenario = small(changes | {"duration_s": 0.03, "traces.decisions": True})
    one, *others = (run(scenario, threads=count).decisions for count in (1, 2, 5, 40))
    for decisions in others:
        pd.testing.assert_frame_equal(decisions, one, check_exact=True)


def test_edges_open_and_close_as_data_comes_and_goes():
    opened = []

    def look(view, _):
        mobile, link = np.nonzero(view.at_edge & (view.queued_bits > 0)[:, None])
        wanted = np.zeros((view.cells, view.cells), bool)
        wanted[view.serving[mobile], view.links[mobile, link]] = True
        expected = (wanted | wanted.T)[tuple(view.edges.T)]
        assert (view.open == expected[:, None]).all()
        opened.append(expected.sum())

    traffic = {"kind": "ftp3", "files_per_s_per_cell": 30.0, "file_mb": 0.005}
    changes = {f"traffic.{key}": value for key, value in traffic.items()}
    scenario = small(changes | {"radio.resource_blocks": BOTH_WIDTHS})
    run(scenario, policy=Watched("noncoherent", look))
    assert np.diff(opened).min() < 0 < np.diff(opened).max()


@BOTH_PATHS
@settings(max_examples=10, **QUICK)
@given(st.data())
def test_no_backhaul_no_cooperation(more, data):
    scenario = data.draw(scenarios(more))
    cut = {"layout.sectors": 1, "backhaul.capacity_mbps": 0}
    failures = [
        e.model_dump()
        for e in scenario.events
        if not e.set and max(e.fail_cells + e.restore_cells + [0]) < 7
    ]
    alone, *others = (
        run(cellsim.load(scenario, cut | {"events": failures, "policy.name": name}))
        for name in ("none", "noncoherent", "network-aware")
    )
    for other in others:
        pd.testing.assert_frame_equal(other.mobiles, alone.mobiles, check_exact=True)


def test_fading_does_not_depend_on_who_was_scheduled():
    bursts = {"traffic.kind": "ftp3", "traffic.files_per_s_per_cell": 50, "traffic.file_mb": 0.005}
    seen = {"none": [], "noncoherent": []}
    for name, looks in seen.items():
        watched = Watched(name, lambda v, _, s=looks: s.append((v.gain.copy(), v.queued_bits > 0)))
        run(small(bursts | {"mobiles.speed_kmh": 50}), policy=watched)
    (gain, active), (other, other_active) = (
        map(np.array, zip(*s, strict=True)) for s in seen.values()
    )
    assert (active != other_active).any()
    np.testing.assert_array_equal(gain[active & other_active], other[active & other_active])


@pytest.mark.parametrize(
    ("link", "csi"),
    [("shannon", "ideal"), ("attenuated", "ideal"), ("cqi", "ideal"), ("cqi", "reported")],
)
@pytest.mark.parametrize("lost_db", [-200.0, -40.0, -15.0, -9.0])
def test_a_mobile_out_of_coverage_does_not_capture_the_cell(link, csi, lost_db):
    changes = {
        "radio.link": link,
        "csi.kind": csi,
        "policy.fairness": "proportional",
        "duration_s": 1.0,
        "warmup_s": 0.3,
    }
    alone = run(gains([[15.0]], changes)).per_mobile.throughput_mbps[0]
    both = run(gains([[15.0], [lost_db]], changes)).per_mobile.throughput_mbps
    assert both[0] > 0.45 * alone


def test_a_weak_mobile_gets_its_share_of_the_time():
    changes = {"policy.fairness": "proportional", "duration_s": 1.0}
    throughput = run(gains([[30.0], [-25.0]], changes)).per_mobile.throughput_mbps
    assert list(throughput) == pytest.approx(
        0.09 * np.log2(1 + 10 ** np.array([3, -2.5])), rel=0.02
    )
