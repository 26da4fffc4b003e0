"""Causality of knowledge: no site acts on news before a message or a measurement can bring it."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import cellsim
from cellsim.policies import registry
from tests.engine.helpers import Watched, between, gains, run, small
from tests.engine.test_rules_hold import POLICIES, QUICK, RATE_TABLE

NO_LINK = -math.inf
NEWS_FRAME, FRAMES = 24, 48
DECISION = ["frame", "block", "mobile", "power", "partner", "help_power"]
FADING = {
    "radio.fading": "rayleigh",
    "radio.resource_blocks": 8,
    "policy.fairness": "proportional",
    "traces.decisions": True,
}


def decisions(scenario, offers):
    """Those of a run in which [frame, mobile, bits] are offered."""
    simulation = cellsim.Simulation(scenario)
    for frame, mobile, bits in sorted(offers):
        if frame > simulation.frame:
            simulation.env.run(until=frame / 1000)
        simulation.offer(mobile, bits)
    simulation.env.run()
    return simulation.result().decisions


def news_frames(scenario, site):
    """By site, the least frames that news takes: one over the air, and a link's latency."""
    ways = nx.MultiDiGraph()
    ways.add_node(site)
    for row, cell in zip(scenario.layout.snr_db, scenario.layout.serving, strict=True):
        ways.add_edges_from(((heard, cell) for heard in np.flatnonzero(np.isfinite(row))), weight=1)
    if registry.find(scenario.policy.name).cooperates:
        for link in scenario.backhaul.links:
            ends = [(link.source, link.target), (link.target, link.source)]
            ways.add_edges_from(ends, weight=link.latency_ms)
    return nx.single_source_dijkstra_path_length(ways, site)


@st.composite
def worlds(draw, policy, rate_table):
    """A row of cells. Mobiles often hear one way only, so that the air brings no news back."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    cells, each = draw(st.integers(3, 7)), 2
    serving = np.arange(cells).repeat(each)
    snr_db = np.full((len(serving), cells), NO_LINK)
    snr_db[np.arange(len(serving)), serving] = 20
    links, latency_ms = [], draw(st.sampled_from([2, 1, 5]))
    for cell in range(cells - 1):
        for near, far in ((cell, cell + 1), (cell + 1, cell)):
            if random.random() < (0.9 if near < far else 0.25):
                snr_db[serving == near, far] = random.uniform(12, 20, each)
        if random.random() < 0.85:
            latency = latency_ms * (random.random() < 0.8)
            links.append({"source": cell, "target": cell + 1, "latency_ms": latency})
    steers = policy in ("zero-forcing", "coordinated-beams")
    choices = {
        "radio.tx_antennas": [2] if steers else [1, 1, 2],
        "policy.power": ["equal"] if policy == "round-robin" else ["equal", "equal", "dual"],
        "radio.link": ["shannon", "cqi"],
        "backhaul.capacity_mbps": [math.inf, math.inf, 1.0],
        "backhaul.report_period_ms": [1, 1, 3],
        "mobiles.speed_kmh": [3, 30],
    }
    if rate_table:
        choices |= RATE_TABLE | {"policy.power": ["equal"], "radio.csi_delay_ms": [0, 2]}
        choices["radio.fading"] = ["rayleigh", "rayleigh", "none"]  # Clusters need positions.
    chosen = {key: draw(st.sampled_from(values)) for key, values in choices.items()}
    chosen |= {
        "duration_s": FRAMES / 1000,
        "layout.serving": serving.tolist(),
        "traffic.kind": "none",
        "policy.name": policy,
        "backhaul.topology": "links",
        "backhaul.links": links,
    }
    site = draw(st.integers(0, cells - 1))
    idle = (serving == site) & (random.random(len(serving)) < 0.7)
    idle[site * each] = True
    common = [(0, int(m), 10 ** random.uniform(4.3, 6)) for m in np.flatnonzero(~idle)]
    news = [(NEWS_FRAME, int(m), 1e6) for m in np.flatnonzero(idle)]
    return gains(snr_db.tolist(), FADING | chosen), site, common, news


@pytest.mark.parametrize(
    ("policy", "rate_table"),
    [(name, False) for name in registry.BUILT_IN] + [(name, True) for name in POLICIES],
)
@settings(max_examples=15, **QUICK)
@given(st.data())
def test_two_worlds_agree_until_the_news_can_have_come(policy, rate_table, data):
    scenario, site, common, news = data.draw(worlds(policy, rate_table))
    one, two = decisions(scenario, common), decisions(scenario, common + news)
    delay = news_frames(scenario, site)
    assume(not one.equals(two))
    for cell in range(len(scenario.layout.snr_db[0])):
        before = f"cell == {cell} and frame < {NEWS_FRAME + delay.get(cell, FRAMES)}"
        first, second = (rows.query(before)[DECISION].to_numpy() for rows in (one, two))
        np.testing.assert_array_equal(first, second, f"cell {cell}")


@pytest.mark.parametrize("backhaul", [{"latency_ms": 3}, {"capacity_mbps": 0}])
@pytest.mark.parametrize("policy", ["none", "muting", "noncoherent", "network-aware"])
def test_other_sites_do_not_react_to_a_file_in_the_frame_in_which_it_comes(policy, backhaul):
    changes = {"policy.name": policy, "traffic.kind": "none", "backhaul": backhaul}
    scenario = small(FADING | changes | {"duration_s": 0.03})
    result = run(scenario)
    site = result.layout.site.to_numpy()
    home = site[result.per_mobile.cell] == 0
    common = [(0, int(m), 1e6) for m in np.flatnonzero(~home)]
    news = [(NEWS_FRAME, int(m), 1e6) for m in np.flatnonzero(home)]
    one, two = (
        rows[site[rows.cell] != 0].set_index("frame")[["cell", *DECISION[1:]]]
        for rows in (decisions(scenario, common), decisions(scenario, common + news))
    )
    pd.testing.assert_frame_equal(one.loc[:NEWS_FRAME], two.loc[:NEWS_FRAME])
    assert not one.loc[NEWS_FRAME + 1].equals(two.loc[NEWS_FRAME + 1])


@pytest.mark.parametrize("latency_ms", [0, 2])
def test_a_cell_without_a_link_does_not_know_which_blocks_its_neighbour_has_just_muted(latency_ms):
    snr_db = [[20, 19, NO_LINK]] * 2 + [[20, NO_LINK, NO_LINK]] * 2
    snr_db += [[NO_LINK, 10, NO_LINK], [NO_LINK, 19, 20], [NO_LINK, NO_LINK, 20]]
    changes = {
        "duration_s": 1.0,
        "radio.resource_blocks": 20,
        "mobiles.speed_kmh": 300,
        "policy.name": "muting",
        "backhaul.topology": "links",
        "backhaul.links": [{"source": 1, "target": 2, "latency_ms": latency_ms}],
    }
    rows = run(gains(snr_db, FADING | changes)).decisions
    power, mobile = (
        rows.query(f"cell == {cell}").pivot(index="frame", columns="block", values=name).to_numpy()
        for cell, name in ((1, "power"), (0, "mobile"))
    )
    was_on = power[:-1] > 0
    muted, to_edge = power[1:][was_on] == 0, mobile[1:][was_on] < 2
    assert muted.sum() > 1000
    assert to_edge[muted].mean() == pytest.approx(to_edge[~muted].mean(), abs=0.1)


def test_a_policy_is_shown_the_last_frames_powers():
    shown, sent = [], []

    def look(view, plan):
        shown.append(view.measured_power.copy())
        sent.append(plan.power + plan.help)

    run(small({"duration_s": 0.01}), policy=Watched("noncoherent", look))
    np.testing.assert_array_equal(shown[1:], sent[:-1])


@pytest.mark.parametrize("failing", [[0, 2], [2, 1]])
def test_prices_that_are_in_a_link_when_it_fails_are_lost(failing):
    """Cell 1 yields to cell 0's mobile on prices alone: at this speed nothing is booked."""
    changes = {
        "duration_s": 0.2,
        "mobiles.speed_kmh": 100,
        "policy.name": "network-aware",
        "backhaul.topology": "star",
        "backhaul.hub": 2,
        "backhaul.latency_ms": 10,
        "events": [{"at_s": 0.1, "fail_links": [failing]}],
        "traces.interval_ms": 1,
    }
    cells = run(gains([[30, 30, NO_LINK], [NO_LINK, 0, NO_LINK]], FADING | changes)).cells
    assert between(cells, 0, 0.02).muting_blocks.sum() == 0
    assert between(cells, 0.08, 0.1).muting_blocks.sum() > 20
    assert between(cells, 0.1, 0.2).muting_blocks.sum() == 0
