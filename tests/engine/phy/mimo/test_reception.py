import numpy as np
import pytest

from cellsim.policies import Policy
from tests.engine.helpers import BLOCK_MBPS, gains, run, small
from tests.engine.phy.mimo import plain
from tests.engine.phy.mimo.plain import REPORTED, hermitian, link

SLOW = {"backhaul.latency_ms": 2, "policy.name": "cell-selection", "radio.resource_blocks": 30}
FILES = {"traffic.kind": "ftp3", "traffic.files_per_s_per_cell": 200, "traffic.file_mb": 0.01}


class Fixed(Policy):
    """Cell 0 serves mobile 0. Cell 1 is silent, serves its own mobile, or joins in."""

    class Settings(Policy.Settings):
        second: str = "silent"

    def plan(self, view):
        plan = view.blank_plan()
        plan.mobile[0], plan.power[0] = 0, 1
        if self.settings.second == "interferes":
            plan.mobile[1], plan.power[1] = 1, 1
        elif self.settings.second == "joins":
            plan.partner[0], plan.partner[1], plan.help[1] = 1, 0, 1
        return plan


@pytest.mark.parametrize("second", ["silent", "interferes", "joins"])
@pytest.mark.parametrize("receiver", ["sic", "irc", "mrc"])
@pytest.mark.parametrize(("tx", "rx"), [(1, 2), (2, 2), (2, 4)])
def test_the_mean_rate_is_that_of_independent_gaussian_channels(tx, rx, receiver, second):
    own_db, other_db = (25.0, 30.0) if second == "interferes" else (15.0, 12.0)
    changes = link(tx, rx, receiver, "open-loop") | {
        "layout.serving": [0, 1],
        "radio.fading": "rayleigh",
        "radio.resource_blocks": 128,
        "radio.delay_spread_ns": 3000,
        "mobiles.speed_kmh": 200,
        "duration_s": 0.4,
    }
    scenario = gains([[own_db, other_db], [0.0, 10.0]], changes)
    mbps = run(scenario, policy=Fixed(second=second)).per_mobile.throughput_mbps[0]

    draws = np.random.default_rng(1).normal(size=(2, 60_000, rx, tx, 2)) @ [1, 1j] / np.sqrt(2 * tx)
    own, other = draws[0] * 10 ** (own_db / 20), draws[1] * 10 ** (other_db / 20)
    covariance = np.eye(rx) + other @ hermitian(other) * (second == "interferes")
    layers = np.concatenate([own, other], -1) if second == "joins" else own
    expected = np.log2(1 + plain.sinrs(receiver, layers, covariance)).sum(-1).mean()
    assert mbps / (128 * BLOCK_MBPS) == pytest.approx(expected, rel=0.01)


def recomputed(model, plan, frame):
    """[cell, own or helper, layer, block]."""
    radio, links = model.scenario.radio, model.association.members.links
    h, beams = plain.channels(model, frame / 1000), plain.precoders(plan, radio.tx_antennas)
    powers = np.stack([plan.power, plan.help], 1).astype(float)
    sent, noise = (
        beams * np.sqrt(powers)[..., None, None],
        plain.noise(model, powers.sum(1).mean(1)),
    )
    found = np.zeros((len(sent), 2, sent.shape[-1], plan.blocks))
    for cell, b in zip(*np.nonzero(plan.mobile >= 0), strict=True):
        m, partner = plan.mobile[cell, b], plan.partner[cell, b]
        waves = h[m, :, b, None] @ sent[links[m], :, b]  # [link, stream, rx, layer]
        wanted = np.zeros(waves.shape[:2], bool)
        wanted[0, 0] = True
        wanted[1:, 1] = (links[m, 1:] == partner) & (plan.shared[partner, b] >= 0)
        covariance = (waves[~wanted] @ hermitian(waves[~wanted])).sum(0)
        covariance += noise[m] * np.eye(radio.rx_antennas)
        layers = np.concatenate([waves[0, 0], waves[wanted[:, 1], 1].sum(0)], -1)
        found[cell, :, :, b] = plain.sinrs(radio.receiver, layers, covariance).reshape(2, -1)
    return found


@pytest.mark.parametrize(
    "changes",
    [
        REPORTED,
        REPORTED | SLOW | FILES,
        REPORTED | link(8, 4, "irc", "codebook") | {"radio.resource_blocks": 21},
        link(3, 4, "sic", "matched")
        | {"radio.resource_blocks": 19, "policy.name": "network-aware"},
        link(4, 2, "sic", "open-loop") | FILES,
        link(2, 1, "sic", "open-loop"),
        link(4, 4, "mrc", "codebook") | {"radio.fading_links": "all"},
        link(2, 4, "irc", "matched") | {"radio.fading_method": "exact", "radio.fading_links": 4},
        link(2, 2, "sic", "matched") | {"radio.fading": "none"},
        REPORTED | FILES | {"radio.fading": "cluster", "radio.resource_blocks": 50},
        link(4, 4, "mrc", "matched") | {"radio.fading": "cluster", "radio.resource_blocks": 19},
    ],
)
def test_each_layers_sinr_follows_from_the_channels_and_the_plan(changes):
    model, helped = plain.make_model(small(changes | {"mobiles.speed_kmh": 30})), 0
    for frame in range(19):
        plan = model.step(frame)
        if frame % 6:
            continue
        expected, served = recomputed(model, plan, frame), (plan.mobile >= 0)[:, None, None]
        sinr = model.air.reception.sinr[..., : plan.blocks]
        np.testing.assert_allclose(sinr * served, expected, rtol=2e-3, atol=2e-5)
        norms = np.linalg.norm(plain.precoders(plan, model.scenario.radio.tx_antennas), axis=(3, 4))
        np.testing.assert_allclose(norms[np.stack([plan.power, plan.help], 1) > 0], 1, rtol=1e-5)
        helped += np.count_nonzero(expected[:, 1])
        if not model.air.harq:
            own = model.air.rates.own[:, : plan.blocks]
            np.testing.assert_allclose(own, np.log2(1 + expected[:, 0]).sum(1), 1e-3, 1e-4)
    assert helped


@pytest.mark.parametrize("receiver", ["sic", "irc"])
def test_an_interferer_90_db_above_the_noise_is_nulled_without_loss_of_digits(receiver):
    changes = link(1, 2, receiver, "matched") | {
        "layout.serving": [0, 1],
        "radio.fading": "rayleigh",
    }
    scenario = gains([[10.0, 90.0], [0.0, 10.0]], changes | {"radio.resource_blocks": 16})
    model = plain.make_model(scenario, None)
    model.policy = Fixed(second="interferes")
    plan = model.step(0)
    sinr = model.air.reception.sinr[0, 0, 0, :16]
    np.testing.assert_allclose(sinr, recomputed(model, plan, 0)[0, 0, 0], rtol=1e-3)


def test_decisions_sum_the_rate_over_the_layers():
    changes = link(2, 4, "sic", "open-loop") | {
        "radio.fading": "rayleigh",
        "layout.serving": [0, 1],
    }
    scenario = gains([[15.0, 12.0], [0.0, 10.0]], changes | {"traces.decisions": True})
    result = run(scenario, policy=Fixed(second="joins"))
    rows = result.decisions.query("cell == 0")
    assert set(rows.layers) == {4} == {result.summary["mean_layers"]}
    np.testing.assert_allclose(rows.rate, 4 * np.log2(1 + rows.sinr), rtol=1e-5)
    assert result.links.data_bits.sum() == pytest.approx(rows.shared_rate.sum() * 180)


@pytest.mark.parametrize("csi", ["ideal", "reported"])
def test_each_layer_stops_at_the_top_of_the_table_less_the_overhead(csi):
    changes = link(4, 4, "irc", "codebook") | {"radio.link": "cqi", "radio.cqi_table": 2}
    changes |= {"radio.fading": "rayleigh", "radio.overhead": 0.14, "csi.kind": csi}
    summary = run(gains([[90.0]], changes)).summary
    assert summary["load_mbps"]["served"] == pytest.approx(4 * 7.4063 * 0.86 * BLOCK_MBPS, rel=1e-4)


def test_overhead_takes_its_share_with_one_antenna_too():
    served = run(gains([[20.0]], {"radio.overhead": 0.25})).summary["load_mbps"]["served"]
    assert served == pytest.approx(0.75 * np.log2(101) * BLOCK_MBPS)
