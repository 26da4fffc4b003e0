"""Policies with several antennas, against the pair's solvers and plain NumPy."""

import subprocess
import sys

import numpy as np
import pytest

import cellsim
from cellsim import pair
from cellsim.policies import Allow, Policy
from cellsim.scheduling.allow import PAPER
from tests.engine.helpers import reckoned_loads
from tests.scheduling.beams.on_air import (
    SMALL,
    block_rates,
    frames,
    pair_channels,
    random_pairs,
    spent,
    two_cells,
)

TWO = SMALL | {"radio.tx_antennas": 2}
MATCHED = ["none", "muting", "power-control", "cell-selection"]
STEERED = ["zero-forcing", "coordinated-beams", "noncoherent"]


@pytest.mark.parametrize("name", STEERED)
@pytest.mark.parametrize(("antennas", "fading"), [(2, "rayleigh"), (2, "none"), (8, "rayleigh")])
def test_two_cells_reach_the_pairs_optimum(name, antennas, fading):
    blocks = 40 if fading == "rayleigh" else 1
    for seed, snr_db in enumerate(random_pairs(8)):
        settings = two_cells(
            snr_db, name, tx_antennas=antennas, fading=fading, resource_blocks=blocks
        )
        (frame,) = frames(settings | {"seed": seed}, 1)
        best = pair.beamform(pair_channels(frame), [1, 1], [1, 1], scheme=name).rates.sum(-1)
        assert block_rates(frame).sum(0) == pytest.approx(best, rel=0.005)
        assert frame.rates.sum() == pytest.approx(best.sum(), rel=0.001)


class Weighted(Policy):
    """The paper's rule, from changed knowledge and under changed terms."""

    def __init__(self, known=lambda known: known, terms=lambda terms: terms):
        super().__init__()
        self._known, self._terms = known, terms

    def plan(self, view):
        known = self._known(view.knowledge)
        state = self.pairing.baseline(view, known)
        terms = self._terms(self.pairing.terms(view, PAPER))
        return self.pairing.pair_up(view, state, terms)


def test_weights_limits_and_gains_come_from_the_knowledge_passed_in():
    weights, budgets = np.array([1, 3], np.float32), np.array([0.5, 0.2], np.float32)

    def change(known):
        limit = known.limit * budgets[:, None]
        return known._replace(weight=weights, limit=limit, gain=known.gain / 4)

    for seed, snr_db in enumerate(random_pairs(5)):
        settings = two_cells(snr_db, "none", tx_antennas=2) | {"seed": seed}
        (frame,) = frames(settings, 1, Weighted(known=change))
        frame = frame._replace(channels=frame.channels / 2)
        best = pair.beamform(pair_channels(frame), budgets, weights).rates @ weights
        assert weights @ block_rates(frame) == pytest.approx(best, rel=0.005)


@pytest.mark.parametrize("cost", ["link_price", "grant_cost"])
def test_dear_sharing_is_not_chosen(cost):
    settings = two_cells([[10, 14], [14, 10]], "none", tx_antennas=2)
    (free,) = frames(settings, 1, Weighted())
    dear = Weighted(terms=lambda terms: terms._replace(**{cost: terms.link_price + 100}))
    (frame,) = frames(settings, 1, dear)
    assert free.plan.help.any()
    assert not frame.plan.help.any()
    if cost == "link_price":
        best = pair.beamform(pair_channels(frame), [1, 1], [1, 1], scheme="coordinated-beams")
        assert frame.rates.sum() == pytest.approx(best.rates.sum(), rel=0.005)


def test_a_price_gives_water_filling_below_the_cap():
    def priced(terms):
        return terms._replace(interference_price=np.full((2, 64), 2.0, np.float32))

    settings = two_cells([[10, -60], [-60, 10]], "none", tx_antennas=2)
    (frame,) = frames(settings, 1, Weighted(terms=priced))
    gain = (abs(frame.channels[:, 0]) ** 2).sum(-1)
    assert frame.plan.power == pytest.approx((1 / (2 * np.log(2)) - 1 / gain).clip(0), abs=1e-3)


@pytest.mark.parametrize("name", [*MATCHED, *STEERED, "network-aware"])
def test_the_engine_delivers_what_plans_and_channels_give(name):
    settings = SMALL | {"radio.tx_antennas": 3, "radio.csi_delay_ms": 4.0, "policy.name": name}
    for frame in frames(settings, 4):
        assert frame.rates == pytest.approx(block_rates(frame).sum(1), rel=1e-3, abs=1e-4)
        assert (frame.plan.partner >= 0).any() == (name != "none")
        assert frame.plan.help.any() <= (name in ("cell-selection", "noncoherent", "network-aware"))


def test_booked_beams_are_the_ones_sent():
    settings = TWO | {"policy.name": "coordinated-beams", "backhaul.latency_ms": 2.0}
    site = np.arange(21) // 3
    for frame in frames(settings, 8):
        assert frame.rates == pytest.approx(block_rates(frame).sum(1), rel=1e-3, abs=1e-4)
    assert ((frame.plan.partner >= 0) & (site[frame.plan.partner] != site[:, None])).any()


@pytest.mark.parametrize("name", MATCHED)
def test_policies_that_do_not_steer_use_matched_beams(name):
    (frame,) = frames(TWO | {"policy.name": name}, 1)
    cell, block = np.nonzero(frame.plan.power)
    channel = frame.channels[frame.plan.mobile[cell, block], 0, block]
    gain = abs(np.vecdot(channel, frame.plan.beam[cell, block]))
    assert gain == pytest.approx(np.linalg.norm(channel, axis=-1), rel=1e-4)


def test_power_control_on_matched_beams_equals_a_grid_search():
    levels = np.append(0, np.geomspace(1e-4, 1, 80))
    powers = np.stack(np.meshgrid(levels, levels), -1).reshape(-1, 1, 2)
    for seed, snr_db in enumerate(random_pairs(4)):
        (frame,) = frames(two_cells(snr_db, "power-control", tx_antennas=2) | {"seed": seed}, 1)
        channels = pair_channels(frame)
        direct = channels[:, [0, 1], [0, 1]]
        beams = direct / np.linalg.norm(direct, axis=-1, keepdims=True)
        gains = abs(np.vecdot(channels, beams[:, None])) ** 2
        best = pair.rates(gains, powers[..., None] * np.eye(2)).sum(-1).max(0)
        assert block_rates(frame).sum(0) == pytest.approx(best, rel=0.002)


class Ranked(Policy):
    """Muting, with each edge's gain also worked out by trying every edge mobile."""

    def plan(self, view):
        plan = self.pairing.paired(view, Allow.MUTING)
        offers = self.pairing._pairs._offers
        self.found = offers.gain[:, : view.blocks] * offers.live[:, None]
        self.expected = np.array([self._gain(view, *edge) for edge in view.edges])
        return plan

    def _gain(self, view, one, two):
        everyone, blocks = np.arange(len(view.links)), np.arange(view.blocks)
        channels, weight = view.channels(everyone).astype(complex), view.weight[:, None]
        direct = (abs(channels[:, 0]) ** 2).sum(-1)
        interference = view.gain * reckoned_loads(view)[..., None]
        alone = weight * view.rate(direct / (view.noise[:, None] + interference[:, 1:].sum(1)))
        lead = {c: (alone * (view.serving == c)[:, None]).argmax(0) for c in (one, two)}
        bar, best = 0, 0
        for near, far in ((one, two), (two, one)):
            across = (view.links == far)[..., None]
            calm = view.noise[:, None] + (interference * ~across)[:, 1:].sum(1)
            beam = channels[lead[far], 0, blocks] / np.sqrt(direct[lead[far], blocks])[:, None]
            leak = (abs(np.vecdot(channels, beam)) ** 2 * across).sum(1)
            bar += (weight * view.rate(direct / (calm + leak)))[lead[near], blocks]
            edge = (view.at_edge & across[..., 0]).any(1) & (view.serving == near)
            best = np.maximum(best, (weight * view.rate(direct / calm) * edge[:, None]).max(0))
        return (best - bar).clip(0)


def test_the_ranking_equals_trying_every_edge_mobile():
    policy = Ranked()
    for _ in frames(TWO | {"radio.fading": "rayleigh", "mobiles.per_cell": 8}, 2, policy):
        assert (policy.expected > 0).sum() > 20
        assert policy.found == pytest.approx(policy.expected, abs=1e-3 * policy.expected.max())


def test_zero_forcing_pairs_do_not_hear_each_other():
    (frame,) = frames(TWO | {"policy.name": "zero-forcing"}, 1)
    plan = frame.plan
    cell, block = np.nonzero((plan.partner >= 0) & (plan.power > 0))
    victim = plan.mobile[plan.partner[cell, block], block]
    heard = (frame.links[victim] == cell[:, None]) & (victim >= 0)[:, None]
    channel = (frame.channels[victim, :, block] * heard[..., None]).sum(1)
    leak = abs(np.vecdot(channel, plan.beam[cell, block]))
    assert heard.sum() > 20
    assert (leak <= 1e-3 * np.linalg.norm(channel, axis=-1)).all()


def test_a_capped_link_is_filled_and_no_more_is_shared():
    settings = two_cells([[40, 37], [37, 40]], "noncoherent", tx_antennas=4, link="attenuated")
    (frame,) = frames(settings, 1)
    assert frame.rates == pytest.approx([50 * 4.4] * 2, rel=1e-3)
    assert not frame.plan.help.any()


def test_a_tight_link_is_kept_and_the_rest_still_steer():
    settings = two_cells([[10, 14], [14, 10]], "noncoherent", tx_antennas=2)
    settings |= {"backhaul.report_bits": 0.0}
    (free,), (frame,) = (frames(settings | {"backhaul.capacity_mbps": c}, 1) for c in (1e3, 5.0))
    unshared = pair.beamform(pair_channels(frame), [1, 1], [1, 1], scheme="coordinated-beams")
    assert frame.plan.shared.sum(1).max() <= 5000 / 180 * 1.0001 < free.plan.shared.sum(1).min()
    assert (block_rates(frame).sum(0) >= 0.995 * unshared.rates.sum(-1)).all()
    assert unshared.rates.sum() < frame.rates.sum() < free.rates.sum()


@pytest.mark.parametrize("power", ["equal", "dual"])
def test_without_backhaul_nothing_changes(power):
    settings = TWO | {"layout.sectors": 1, "backhaul.capacity_mbps": 0.0, "policy.power": power}
    runs = (frames(settings | {"policy.name": name}, 10) for name in ("none", "noncoherent"))
    for alone, paired in zip(*runs, strict=True):
        assert np.array_equal(alone.rates, paired.rates)


def test_threads_change_nothing():
    runs = (frames(TWO | {"policy.power": "dual"}, 5, threads=count) for count in (1, 3))
    for one, three in zip(*runs, strict=True):
        assert np.array_equal(spent(one.plan), spent(three.plan))
        assert np.array_equal(one.rates, three.rates)


@pytest.mark.parametrize("name", ["zero-forcing", "coordinated-beams"])
def test_beams_need_antennas(name):
    with pytest.raises(cellsim.InputError, match=r"one antenna cannot.*radio\.tx_antennas"):
        next(frames(SMALL | {"policy.name": name}, 1))


def test_a_plain_run_loads_none_of_these_kernels():
    script = (
        "import sys, cellsim\n"
        "cellsim.run(cellsim.load('quickstart', {'duration_s': 0.003, 'warmup_s': 0.0}))\n"
        "assert 'cellsim.scheduling.pair_search' in sys.modules\n"
        "assert 'cellsim.scheduling.beams' not in sys.modules\n"
    )
    subprocess.run([sys.executable, "-W", "ignore", "-c", script], check=True)
