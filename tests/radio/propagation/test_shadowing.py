import numpy as np
import pytest
from scipy import ndimage, stats

from cellsim.radio.propagation.shadowing import _NUGGET, LEVELS, STEPS, Fields

COUNT = 100_000
EAST, NORTH = np.random.default_rng(0).uniform(-200, 200, (2, COUNT)).astype(np.float32)


def values(seed=1, site=0, layer=0, east=0.0, north=0.0):
    return Fields(seed, 8).at(np.full(COUNT, site), layer, EAST + east, NORTH + north)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_field_is_standard_normal(seed):
    field = values(seed)
    assert (field.mean(), field.std()) == pytest.approx((0, 1), abs=0.015)
    assert stats.kstest(field, "norm").statistic < 0.015


@pytest.mark.parametrize("distance", [0.02, 0.1, 0.25, 0.5, 1, 2, 5])
def test_correlation_falls_exponentially_in_every_direction(distance):
    # Interpolation makes a field smoother than the law within one step of its grid.
    tolerance = 0.07 if distance < 0.25 else 0.025
    for east, north in [(1, 0), (0.6, 0.8)]:
        moved = values(east=distance * east, north=distance * north)
        assert np.corrcoef(values(), moved)[0, 1] == pytest.approx(np.exp(-distance), abs=tolerance)


def test_sites_layers_and_seeds_are_independent():
    fields = [values(site=site) for site in range(8)] + [values(layer=1), values(seed=2)]
    assert np.corrcoef(fields) == pytest.approx(np.eye(10), abs=0.03)


def test_more_sites_leave_the_first_ones_unchanged():
    assert np.array_equal(Fields(1, 500).at(np.full(COUNT, 3), 0, EAST, NORTH), values(site=3))


def test_a_value_is_bilinear_interpolation_scaled_to_unit_variance():
    fields = Fields(1, 8)
    row, column, *turn = fields.cuts[5, 2]
    place = complex(row, column) + complex(*turn) * (EAST + 1j * NORTH.astype(float))
    plain = ndimage.map_coordinates(
        fields.map / LEVELS, [place.real, place.imag], order=1, mode="grid-wrap"
    )
    corners = np.array([0, 1, 1j, 1 + 1j])
    apart = (place.real % 1 + 1j * (place.imag % 1))[:, None] - corners
    weights = (1 - abs(apart.real)) * (1 - abs(apart.imag))
    covariance = np.exp(-abs(corners[:, None] - corners) / STEPS) + _NUGGET * np.eye(4)
    expected = plain / np.sqrt((weights @ covariance * weights).sum(axis=1))
    np.testing.assert_allclose(values(site=5, layer=2), expected, atol=1e-3)
