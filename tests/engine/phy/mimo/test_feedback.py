"""The rate table against a search in NumPy, and what the cells do with it."""

import numpy as np
import pytest

import cellsim
from cellsim.policies import Policy
from cellsim.radio.link_model import cqi_efficiencies
from cellsim.radio.precoding import make_precoders
from tests.engine.helpers import Watched, gains, run, small
from tests.engine.phy.mimo import plain
from tests.engine.phy.mimo.plain import REPORTED, hermitian, link

LOW = 10**-0.6
TWO_CELLS = [[20.0, 17.0], [3.0, 6.0], [30.0, 5.0]]
FADING = {
    "radio.fading": "rayleigh",
    "radio.resource_blocks": 12,
    "policy.fairness": "proportional",
}


def candidates(radio, h, covariance):
    """Each precoder [tx, layer] that the mobile may ask for."""
    beams, beam_of, ranks = make_precoders(radio)
    beams = beams @ [1, 1j]
    if not len(beams):
        seen = h if radio.receiver == "mrc" else np.linalg.solve(np.linalg.cholesky(covariance), h)
        beams = np.linalg.svd(seen)[2].conj()
    return [beams[of[:rank]].T / np.sqrt(rank) for of, rank in zip(beam_of, ranks, strict=True)]


def shannon(radio, layers, covariance):
    return np.log2(1 + plain.sinrs(radio.receiver, layers, covariance))


def best(radio, h, covariance):
    return max(shannon(radio, h @ w, covariance).sum() for w in candidates(radio, h, covariance))


def best_joint(radio, own, helper, covariance):
    """The own cell's best of each rank, with every precoder of the helper."""
    ranked = sorted(
        (own @ w for w in candidates(radio, own, covariance)),
        key=lambda layers: shannon(radio, layers, covariance).sum(),
    )
    linear = radio.receiver != "sic" and radio.precoding != "open-loop"
    return max(
        shannon(radio, np.hstack([layers, helper @ w]), covariance).sum()
        for rank, layers in {layers.shape[1]: layers for layers in ranked}.items()
        for w in candidates(radio, helper, covariance)
        if not linear or rank + w.shape[1] <= max(radio.rx_antennas, 2)
    )


@pytest.mark.parametrize(
    "changes",
    [
        link(2, 2, "irc", "codebook"),
        link(4, 4, "irc", "codebook", layers=3),
        link(8, 1, "sic", "codebook"),
        link(8, 4, "sic", "matched"),
        link(2, 4, "irc", "matched"),
        link(4, 2, "mrc", "matched"),
        link(2, 2, "sic", "open-loop"),
    ],
)
def test_each_hypothesis_has_the_rate_of_its_best_precoder(changes):
    seen = {}

    def look(view, _):
        seen.update(table=view.rate_table.copy(), names=view.hypotheses, edge=view.at_edge)

    scenario = small(changes | {"radio.resource_blocks": 2, "mobiles.speed_kmh": 100})
    radio, model = scenario.radio, plain.make_model(scenario)
    model.policy = Watched("none", look)
    model.move(0)
    before = model.step(0)
    power, beams = before.power.copy(), plain.precoders(before, radio.tx_antennas)[:, 0]
    model.step(1)
    links, noise = model.association.members.links, plain.noise(model, power.mean(1))
    mobiles = np.flatnonzero(seen["edge"][:, 1:3].all(1) & power[links[:, :3], 1].all(1))[:2]
    assert len(mobiles)
    for m in mobiles:
        h = plain.channels(model, 0.001)[m, :, 1]
        waves = h @ beams[links[m], 1] * np.sqrt(power[links[m], 1])[:, None, None]
        each = waves @ hermitian(waves)
        measured = noise[m] * np.eye(radio.rx_antennas) + each[1:].sum(0)
        expected = {
            (0, "measured"): best(radio, h[0], measured),
            (0, "reduced"): best(radio, h[0] * np.sqrt(LOW), measured),
        }
        for n in (1, 2):
            rest = measured - each[n]
            expected |= {
                (n, "sends"): expected[0, "measured"],
                (n, "silent"): best(radio, h[0], rest),
                (n, "lowers"): best(radio, h[0], rest + LOW * each[n]),
                (n, "serves"): best(radio, h[n], rest),
                (n, "swaps"): best(radio, h[n], rest + each[0]),
                (n, "joins"): best_joint(radio, h[0], h[n], rest),
            }
        table = dict(zip(seen["names"], seen["table"][m, :, 1], strict=True))
        assert {name: table[name] for name in expected} == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("sample_blocks", "sampled"), [(8, [[3], [9], [13]]), (3, [[1, 4], [7, 10], [12, 13]])]
)
def test_reports_are_quantised_periodic_and_delayed(sample_blocks, sampled):
    tables = []
    changes = REPORTED | FADING | {"radio.resource_blocks": 14, "radio.csi_delay_ms": 3}
    changes |= {"csi.sample_blocks": sample_blocks, "mobiles.speed_kmh": 60}
    model = plain.make_model(gains([[14.0]], changes))
    model.policy = Watched("none", lambda view, _: tables.append(view.rate_table[0, 0].copy()))
    steps, radio = np.append(cqi_efficiencies(1)[0] / 4, cqi_efficiencies(1)), model.scenario.radio
    for frame in range(30):
        model.step(frame)
        h = plain.channels(model, (frame - frame % 5 - 3) / 1000)[0, 0]
        for subband, blocks in enumerate(sampled):
            sinrs = [plain.sinrs("irc", h[blocks] @ w, np.eye(2)) for w in candidates(radio, 0, 0)]
            options = [np.log2(1 + x / 10**0.3).clip(max=6).mean(0) for x in sinrs]
            layers = max(options, key=np.sum)
            cqi = np.searchsorted(steps[1:], layers.mean())
            assert tables[-1][subband] == pytest.approx(len(layers) * steps[cqi])


def test_a_mobile_reports_the_interference_that_was_and_its_blocks_then_fail():
    changes = {"csi.kind": "reported", "radio.link": "cqi", "radio.csi_delay_ms": 3}
    changes |= {"traffic.kind": "none", "duration_s": 0.04, "traces.interval_ms": 1}
    seen = np.zeros(40)
    watched = Watched("none", lambda view, _: seen.put(view.frame, view.rate_table[0, 0, 0]))
    simulation = cellsim.Simulation(gains([[30.0, 25.0], [0.0, 30.0]], changes), policy=watched)
    simulation.offer(0, 1e6)
    simulation.env.run(until=0.012)
    simulation.offer(1, 1e6)
    simulation.env.run()
    # The report of frame 15 saw frame 11. That of frame 20 is the first to see the neighbour.
    assert list(seen) == pytest.approx([5.5547] * 20 + [1.1758] * 20, abs=1e-4)
    delivered = simulation.result().mobiles.query("mobile == 0").delivered_bits.to_numpy()
    assert delivered[:12].all()
    assert not delivered[12:20].any()


def test_the_outer_loop_reaches_its_target_from_old_reports():
    changes = REPORTED | FADING | {"mobiles.speed_kmh": 30, "duration_s": 2.0, "warmup_s": 0.5}
    summary = run(gains([[12.0]] * 2, changes | {"radio.block_error_target": 0.2})).summary
    assert summary["block_error_rate"] == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize(("snr_db", "fading", "tx"), [(10.0, "rayleigh", 2), (50.0, "none", 1)])
def test_a_helper_alone_delivers_what_the_own_cell_would_over_the_same_link(snr_db, fading, tx):
    class Selecting(Policy):
        def plan(self, view):
            plan = view.blank_plan()
            plan.mobile[0], plan.partner[0], plan.partner[1], plan.help[1] = 0, 1, 0, 1
            return plan

    changes = REPORTED | FADING | {"radio.fading": fading, "radio.resource_blocks": 48}
    changes |= {"mobiles.speed_kmh": 30, "backhaul.report_period_ms": 1, "duration_s": 1.5}
    scenario = gains([[snr_db, snr_db]], changes | {"policy.name": "none", "radio.tx_antennas": tx})
    alone, helped = run(scenario).summary, run(scenario, policy=Selecting()).summary
    assert helped["load_mbps"]["served"] == pytest.approx(alone["load_mbps"]["served"], rel=0.04)
    assert helped["backhaul_mbps"]["data"] >= helped["load_mbps"]["served"] * (1 - 1e-6)


@pytest.mark.parametrize(("snr_db", "served"), [(-9.0, True), (-20.0, False)])
def test_a_mobile_at_cqi_0_is_tried_while_repeats_can_reach_it(snr_db, served):
    changes = {"csi.kind": "reported", "radio.link": "cqi", "duration_s": 0.1}
    summary = run(gains([[snr_db]], changes)).summary
    assert (summary["block_use"] > 0) == (summary["load_mbps"]["served"] > 0) == served


def test_coarser_reports_cost_throughput():
    def served(changes):
        settings = REPORTED | FADING | {"radio.resource_blocks": 48, "mobiles.speed_kmh": 10}
        scenario = gains([[10.0]] * 8, settings | {"duration_s": 1.0, "warmup_s": 0.3} | changes)
        return run(scenario).summary["load_mbps"]["served"]

    usual = served({})
    assert served({"csi.kind": "ideal"}) > 1.1 * usual
    assert served({"csi.period_ms": 40}) < 0.9 * usual
    assert served({"csi.subband_blocks": 48}) < 0.95 * usual


@pytest.mark.parametrize(
    ("policy", "entries"),
    [
        ("none", [1, 1, 1]),
        ("muting", [3, 3, 1]),
        ("noncoherent", [8, 8, 2]),
        ("network-aware", [9, 9, 4]),
    ],
)
def test_feedback_is_counted_for_each_subband_and_hypothesis(policy, entries):
    """A CQI has 4 bits, and one of the 6 precoders of two ports takes 3."""
    result = run(gains(TWO_CELLS, REPORTED | FADING | {"policy.name": policy}))
    bits = np.array(entries) * 2 * (4 + 3)
    assert list(result.per_mobile.feedback_bits) == list(4 * bits)
    assert result.summary["feedback_mbps"] == pytest.approx(bits.sum() / 5000)


def test_a_helper_sends_with_the_precoder_that_came_with_its_grant():
    changes = REPORTED | FADING | {"backhaul.latency_ms": 5, "mobiles.speed_kmh": 100}
    model, asked = plain.make_model(gains(TWO_CELLS, changes | {"duration_s": 0.1})), {}
    codebook = candidates(model.scenario.radio, 0, 0)
    fresh = checked = 0
    for frame in range(100):
        plan, reports = model.step(frame), model.air._feedback.reports
        row = model.scheduler._now.hypotheses.index((1, "joins with"))
        asked[frame] = reports.precoder[:, row, reports.lane_of]
        for helper, b in zip(*np.nonzero((plan.help > 0) & (plan.power[::-1] > 0)), strict=True):
            m = plan.mobile[1 - helper, b]
            sent = plain.precoders(plan, 2)[helper, 1, b, :, :1]
            np.testing.assert_allclose(sent, codebook[asked[frame - 10][m, b]], atol=1e-6)
            checked, fresh = checked + 1, fresh + (asked[frame][m, b] == asked[frame - 10][m, b])
    assert fresh < 0.6 * checked


@pytest.mark.parametrize(("sharing", "age"), [("minimal", 0), ("full", 10)])
def test_the_own_cell_follows_its_latest_report_unless_the_helper_has_its_bits(sharing, age):
    changes = REPORTED | FADING | {"backhaul.latency_ms": 5, "mobiles.speed_kmh": 100}
    changes |= {"backhaul.sharing": sharing, "duration_s": 0.1}
    model, asked, checked = plain.make_model(gains(TWO_CELLS, changes)), {}, 0
    codebook = candidates(model.scenario.radio, 0, 0)
    for frame in range(100):
        plan, reports = model.step(frame), model.air._feedback.reports
        row = model.scheduler._now.hypotheses.index((1, "joins"))
        asked[frame] = reports.precoder[:, row, reports.lane_of]
        for cell, b in zip(*np.nonzero((plan.power > 0) & (plan.help[::-1] > 0)), strict=True):
            sent = plain.precoders(plan, 2)[cell, 0, b, :, :1]
            expected = codebook[asked[frame - age][plan.mobile[cell, b], b]]
            np.testing.assert_allclose(sent, expected, atol=1e-6)
            checked += 1
    assert checked > 50


def test_a_granted_joint_transmission_has_no_more_layers_than_the_mobile_separates():
    changes = REPORTED | FADING | link(4, 4, "irc", "codebook") | {"backhaul.latency_ms": 5}
    changes |= {"mobiles.speed_kmh": 100, "duration_s": 0.1, "traces.decisions": True}
    joint = run(gains([[14.0, 14.0]], changes)).decisions.query("mobile >= 0 and partner >= 0")
    assert len(joint) > 300
    assert joint["layers"].max() == 4
