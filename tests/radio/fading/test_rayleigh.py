import numpy as np
import pytest
from scipy import stats
from scipy.special import j0

import cellsim
from cellsim.compiled.threads import Threads
from cellsim.radio.channel import Channel
from cellsim.radio.fading.doppler import LIGHT_MS
from cellsim.radio.fading.rayleigh import ROWS_PER_WAVELENGTH, STEP, make_tables
from tests.engine.helpers import BOTH_WIDTHS

METHODS = ["table", "exact"]


def fades(wavelengths, mobiles=60, links=6, changes=None):
    """[time, mobile, link, antenna, block]. A mobile goes one wavelength a second."""
    scenario = cellsim.load({}, changes)
    channel = Channel(scenario, mobiles, links, Threads())
    channel.keep_phases()
    channel.set_speeds(0, np.full(mobiles, LIGHT_MS / 2e9))
    channel.set_links(
        np.tile(np.arange(links), (mobiles, 1)), np.ones((mobiles, links), np.float32)
    )
    found = []
    for time_s in wavelengths:
        channel.advance(time_s, np.ones(mobiles, np.float32))
        field = channel.true.h[..., : scenario.radio.resource_blocks]
        found.append(field[..., 0, :] + 1j * field[..., 1, :])
        power = channel.true.gain[..., : scenario.radio.resource_blocks]
        np.testing.assert_allclose(power, (abs(found[-1]) ** 2).mean(2), rtol=1e-4)
    return np.array(found)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("spread_ns", [363, 0])
def test_the_amplitude_is_rayleigh(method, spread_ns):
    h = fades(
        np.arange(40) * 3.3,
        changes={"radio.fading_method": method, "radio.delay_spread_ns": spread_ns},
    )
    power = abs(h.ravel()) ** 2
    assert stats.kstest(power[::7], "expon").statistic < 0.015
    assert (power < 0.01).mean() == pytest.approx(0.01, rel=0.25)


@pytest.mark.parametrize("method", METHODS)
def test_the_correlation_in_time_is_bessels(method):
    lags = np.arange(0, 193, 6) / 64
    h = fades(lags + 1e-6, mobiles=150, changes={"radio.fading_method": method})
    assert (h * h[0].conj()).mean((1, 2, 3, 4)) == pytest.approx(j0(2 * np.pi * lags), abs=0.04)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("spread_ns", [100, 363])
def test_the_correlation_over_blocks_is_that_of_exponential_delays(method, spread_ns):
    h = fades(
        np.arange(20) * 3.3,
        changes={"radio.fading_method": method, "radio.delay_spread_ns": spread_ns},
    )
    steps = np.arange(12)
    found = [(h[..., step:] * h[..., : 50 - step].conj()).mean() for step in steps]
    assert found == pytest.approx(1 / (1 + 2j * np.pi * spread_ns * 1e-9 * 180e3 * steps), abs=0.06)


@pytest.mark.parametrize("method", METHODS)
def test_links_and_antennas_are_independent(method):
    """Over 400 fades, independent links show correlations of about 1 / √400."""
    changes = {"radio.fading_method": method, "radio.tx_antennas": 2, "radio.resource_blocks": 1}
    power = abs(fades(np.arange(400) * 1.37, mobiles=20, changes=changes).reshape(400, -1)) ** 2
    correlations = np.corrcoef(power.T)[np.triu_indices(power.shape[1], 1)]
    assert abs(correlations.mean()) < 0.003
    assert correlations.std() < 0.056
    assert (abs(correlations) > 0.2).mean() < 0.003


def test_a_long_run_neither_repeats_nor_favours_a_link():
    rows = len(make_tables(cellsim.load({})).first)
    power = abs(fades(np.arange(1500) * 1.37, mobiles=4)) ** 2
    assert power.mean((0, 4)) == pytest.approx(1, abs=0.04)
    assert np.log2(1 + 10 * power).mean((0, 4)) == pytest.approx(2.9065, rel=0.015)
    lap = abs(fades([0.01, 0.01 + rows / ROWS_PER_WAVELENGTH], mobiles=200)) ** 2
    assert np.corrcoef(lap.reshape(2, -1))[0, 1] < 0.3


def test_the_kernel_reads_the_tables_as_numpy_does():
    changes = {"radio.tx_antennas": 2, "radio.resource_blocks": BOTH_WIDTHS}
    scenario = cellsim.load({}, changes)
    tables, row = make_tables(scenario), -7001
    place, turn = tables.places(scenario.seed, np.tile(np.arange(3), (5, 1)), 2)
    parts = []
    for table, start, column in zip(tables, place.T[::2], place.T[1::2], strict=True):
        field = ((table << 16 >> 16) + 1j * (table >> 16)) * STEP
        parts.append(
            field[
                (start.T[..., None] + row) % len(table),
                column.T[..., None] + np.arange(BOTH_WIDTHS),
            ]
        )
    expected = parts[0] + parts[1] * (turn @ [1, 1j])[..., None]
    found = fades([(row + 0.5) / ROWS_PER_WAVELENGTH], 5, 3, changes)[0]
    np.testing.assert_allclose(found, expected, atol=1e-5)
