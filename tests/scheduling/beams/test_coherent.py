"""The phase-aligned reference."""

import numpy as np
import pytest

import cellsim
from cellsim import pair
from cellsim.policies.coherent import Coherent
from tests.scheduling.beams.on_air import (
    SMALL,
    block_rates,
    frames,
    pair_channels,
    random_pairs,
    two_cells,
)


@pytest.mark.parametrize("antennas", [1, 2, 4])
def test_two_cells_reach_the_best_linear_precoder(antennas):
    for seed, snr_db in enumerate(random_pairs(8)):
        (frame,) = frames(two_cells(snr_db, "coherent", tx_antennas=antennas) | {"seed": seed}, 1)
        best = pair.beamform(pair_channels(frame), [1, 1], [1, 1], scheme="coherent").rates.sum(-1)
        assert block_rates(frame, coherent=True).sum(0) == pytest.approx(best, rel=0.005)
        assert frame.rates.sum() == pytest.approx(best.sum(), rel=0.002)


@pytest.mark.parametrize(("antennas", "fading"), [(1, "none"), (1, "rayleigh"), (2, "rayleigh")])
def test_dual_power_reaches_the_wideband_bound(antennas, fading):
    for seed, snr_db in enumerate(random_pairs(3)):
        settings = two_cells(snr_db, "coherent", tx_antennas=antennas, fading=fading)
        (frame,) = frames(settings | {"policy.power": "dual", "seed": seed}, 1)
        best = pair.wideband_beamform(
            pair_channels(frame), [50, 50], [1, 1], "equal", scheme="coherent"
        )
        assert 0.99 <= frame.rates.sum() / best.upper_bound <= 1 + 1e-5


def test_amplitudes_add_for_one_mobile():
    (frame,) = frames(two_cells([[10, 10], [-60, -60]], "coherent", fading="none"), 1)
    assert frame.rates[0] == pytest.approx(50 * np.log2(1 + 4 * 10), rel=1e-3)


@pytest.mark.parametrize("antennas", [1, 2])
def test_the_engine_delivers_what_aligned_beams_give(antennas):
    settings = {"policy.name": "coherent", "radio.tx_antennas": antennas, "radio.csi_delay_ms": 3.0}
    for frame in frames(SMALL | settings, 3):
        assert frame.plan.help.any()
        expected = block_rates(frame, coherent=True).sum(1)
        assert frame.rates == pytest.approx(expected, rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("sharing", ["minimal", "full"])
def test_every_bit_crosses_the_backhaul(sharing):
    settings = two_cells([[20, 17], [17, 20]], "coherent") | {"backhaul.sharing": sharing}
    scenario = cellsim.load("hex57", settings | {"duration_s": 0.005, "warmup_s": 0.0})
    simulation = cellsim.Simulation(scenario)
    simulation.env.run()
    delivered = simulation.mobiles().delivered_bits.sum()
    assert simulation.links().data_bits.sum() == pytest.approx(delivered, rel=1e-4)


def test_a_tight_link_leaves_power_control():
    settings = two_cells([[20, 17], [17, 20]], "coherent") | {"backhaul.report_bits": 0.0}
    (frame,) = frames(settings | {"backhaul.capacity_mbps": 5.0}, 1)
    gains = abs(pair_channels(frame)[..., 0]) ** 2
    unshared = pair.best_allocation(gains, [1, 1], [1, 1], sharing=False).rates.sum(-1)
    assert 0 < frame.plan.shared.sum(1).max() <= 5000 / 180
    assert (block_rates(frame, coherent=True).sum(0) >= 0.995 * unshared).all()


def test_it_can_take_over_during_a_run():
    event = {"at_s": 0.002, "set": {"policy.name": "coherent"}}
    *_, frame = frames(two_cells([[20, 17], [17, 20]], "muting") | {"events": [event]}, 4)
    best = pair.beamform(pair_channels(frame), [1, 1], [1, 1], scheme="coherent")
    assert frame.rates.sum() == pytest.approx(best.rates.sum(), rel=0.002)


def test_it_is_marked_as_idealised_and_refuses_water_filling():
    assert "idealised reference" in Coherent.__doc__.splitlines()[0]
    with pytest.raises(cellsim.InputError, match='Use "dual"'):
        next(frames(SMALL | {"policy.name": "coherent", "policy.power": "waterfill"}, 1))
