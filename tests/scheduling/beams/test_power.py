"""Power spread unequally over the blocks, against the wideband solvers and the budgets."""

import numpy as np
import pytest
from scipy.optimize import brentq

from cellsim import pair
from cellsim.policies.noncoherent import Noncoherent
from tests.scheduling.beams.on_air import (
    SMALL,
    block_rates,
    frames,
    pair_channels,
    random_pairs,
    spent,
    two_cells,
)

BLOCKS = 50
BUDGETS = [BLOCKS, BLOCKS]


def mean_sum_rate(settings):
    run = list(frames(settings, 10))
    assert spent(run[-1].plan).sum(1).max() <= BLOCKS * (1 + 1e-5)
    return np.mean([frame.rates.sum() for frame in run]), pair_channels(run[-1])


@pytest.mark.parametrize("fading", ["none", "rayleigh"])
@pytest.mark.parametrize(
    ("name", "power"),
    [("noncoherent", "dual"), ("noncoherent", "waterfill"), ("power-control", "dual")],
)
def test_two_cells_reach_the_wideband_optimum(name, power, fading):
    for seed, snr_db in enumerate(random_pairs(6)):
        settings = two_cells(snr_db, name, fading=fading) | {"policy.power": power, "seed": seed}
        rate, channels = mean_sum_rate(settings)
        gains = abs(channels[..., 0]) ** 2
        best = pair.wideband(gains, BUDGETS, [1, 1], power, sharing=name == "noncoherent")
        assert 0.99 * best.rates.sum() <= rate <= best.upper_bound * (1 + 1e-5)


@pytest.mark.parametrize("fading", ["none", "rayleigh"])
@pytest.mark.parametrize("name", ["zero-forcing", "coordinated-beams", "noncoherent"])
def test_two_cells_with_beams_reach_the_wideband_optimum(name, fading):
    for seed, snr_db in enumerate(random_pairs(3)):
        settings = two_cells(snr_db, name, fading=fading, tx_antennas=2)
        rate, channels = mean_sum_rate(settings | {"policy.power": "dual", "seed": seed})
        bound = pair.wideband_beamform(channels, BUDGETS, [1, 1], "equal", scheme=name).upper_bound
        assert 0.99 * bound <= rate <= bound * (1 + 1e-5)


@pytest.mark.parametrize("antennas", [1, 4])
@pytest.mark.parametrize("power", ["waterfill", "dual"])
def test_a_cell_alone_water_fills(power, antennas):
    settings = two_cells([[-8, -12], [3, 15]], "none", tx_antennas=antennas)
    (frame,) = frames(settings | {"policy.power": power}, 1)
    gain = (abs(frame.channels) ** 2).sum(-1)
    for cell, floor in enumerate((1 + gain[:, 1] / antennas) / gain[:, 0]):
        level = brentq(lambda level, floor=floor: (level - floor).clip(0).sum() - BLOCKS, 0, 1e6)
        assert frame.plan.power[cell] == pytest.approx((level - floor).clip(0), abs=0.01)


def test_water_filling_keeps_between_a_links_floor_and_cap():
    settings = two_cells([[-9, -90], [-90, 24]], "none", link="attenuated")
    (frame,) = frames(settings | {"policy.power": "waterfill"}, 1)
    (equal,) = frames(settings, 1)
    sinr = (abs(frame.channels[:, 0, :, 0]) ** 2 * frame.plan.power)[frame.plan.power > 0]
    assert sinr.min() >= 0.1
    assert sinr.max() == pytest.approx(2 ** (4.4 / 0.6) - 1, rel=1e-3)
    assert (frame.rates > equal.rates).all()


def test_under_waterfill_a_pair_does_not_disturb_itself():
    (frame,) = frames(SMALL | {"policy.power": "waterfill"}, 1)
    cell, block = np.nonzero(frame.plan.partner >= 0)
    mobiles = (
        frame.plan.mobile[cell, block],
        frame.plan.mobile[frame.plan.partner[cell, block], block],
    )
    assert len(cell) > 20
    assert (np.minimum(*mobiles) < 0).all()


@pytest.mark.parametrize(
    ("name", "antennas"),
    [("muting", 1), ("cell-selection", 2), ("noncoherent", 1), ("network-aware", 2)],
)
def test_the_engine_delivers_what_unequal_powers_give(name, antennas):
    settings = SMALL | {"policy.name": name, "policy.power": "dual", "radio.tx_antennas": antennas}
    for frame in frames(settings, 4):
        assert frame.rates == pytest.approx(block_rates(frame).sum(1), rel=1e-3, abs=1e-4)
        assert spent(frame.plan).max() > 1.2


HARD = {
    "routes of unequal length": {"backhaul.latency_ms": 1.0, "backhaul.topology": "ring"},
    "slow reports": {"backhaul.report_period_ms": 3.0, "backhaul.capacity_mbps": 20.0},
    "files": {
        "traffic": {"kind": "ftp3", "files_per_s_per_cell": 60.0, "file_mb": 0.005},
        "backhaul.latency_ms": 1.0,
        "backhaul.topology": "ring",
    },
    "tight and coded": {"backhaul.capacity_mbps": 1.0, "radio.link": "cqi"},
}


@pytest.mark.parametrize("case", HARD)
@pytest.mark.parametrize(
    ("name", "antennas", "power"),
    [("noncoherent", 1, "dual"), ("noncoherent", 2, "waterfill"), ("coherent", 2, "dual")],
)
def test_no_cell_exceeds_its_budget(name, antennas, power, case):
    settings = {"policy.name": name, "policy.power": power, "radio.tx_antennas": antennas}
    most = max(
        spent(frame.plan).sum(1).max() for frame in frames(SMALL | settings | HARD[case], 50)
    )
    assert most == pytest.approx(20, rel=2e-5)


def test_bookings_made_at_unequal_power_are_cut_once_power_is_equal():
    event = {"at_s": 0.01, "set": {"policy.power": "equal"}}
    settings = SMALL | {"policy.power": "dual", "backhaul.latency_ms": 2.0, "events": [event]}
    peaks = [spent(frame.plan).max() for frame in frames(settings, 20)]
    assert min(peaks[:10]) > 1.2
    assert max(peaks[10:]) <= 1 + 1e-5


def test_a_cell_with_little_to_send_does_not_spend_its_budget():
    settings = two_cells([[20, 0], [0, 20]], "noncoherent") | {"policy.power": "dual"}
    for frame in frames(settings | {"traffic": {"kind": "constant", "rate_mbps": 1.0}}, 5):
        assert frame.rates == pytest.approx([1000 / 180] * 2, rel=0.2)
        assert spent(frame.plan).sum(1).max() <= 3


def test_prices_do_not_leak_into_the_next_run():
    policy, settings = Noncoherent(), SMALL | {"policy.power": "dual"}
    first, second = ([frame.rates for frame in frames(settings, 5, policy)] for _ in range(2))
    assert np.array_equal(first, second)
