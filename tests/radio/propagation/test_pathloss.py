import numpy as np
import pandas as pd
import pytest

from cellsim.radio.propagation.antennas import array_gain_db, element_gain_db
from cellsim.radio.propagation.buildings import draw_surroundings, wall_loss_db
from cellsim.radio.propagation.pathloss import Path, path_loss_model
from cellsim.scenario import load
from cellsim.scenario.world import Radio
from tests.outside import outside_data


def model(name, **settings):
    return path_loss_model(Radio(model=name, **settings))


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_uma_and_umi_match_the_reference_table(precision):
    for row in pd.read_csv(outside_data("reference/tr38901_pathloss.csv")).itertuples():
        law = model(row.scenario.lower(), carrier_ghz=row.fc_ghz)
        path = Path(*np.array([[row.d2d_m], [row.h_bs_m], [row.h_ut_m]], precision))
        assert np.ravel(law.loss_db(path)) == pytest.approx([row.los_db, row.nlos_db], abs=0.01)
        assert law.sight_probability(path[0], path[2]) == pytest.approx(row.p_los, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "version", "bts_m"), [("UMa", 6, 25.0), ("UMi", 0, 10.0), ("RMa", 8, 35.0)]
)
@pytest.mark.parametrize("mobile_m", [1.5, 7.5])
def test_the_three_models_match_crrm(name, version, bts_m, mobile_m):
    module = f"CRRM.{name}_pathloss_model_{version:02}"
    crrm = pytest.importorskip(module, reason="the benchmark extra is not installed")
    path = Path(np.geomspace(10, 5000, 40)[:, None], bts_m, mobile_m)
    mobiles, sites = np.full((40, 3), mobile_m), np.full((1, 3), bts_m)
    for ours, sight in zip(model(name.lower()).loss_db(path), (True, False), strict=True):
        theirs = getattr(crrm, f"{name}_pathloss")(fc_GHz=2.0, LOS=sight)
        expected = theirs.get_pathloss_dB(path.distance_m, path.slant_m, mobiles, sites)
        assert ours == pytest.approx(expected, abs=0.01)


def test_the_power_laws():
    def loss_db(law, distance_m):
        return law.loss_db(Path(np.array(distance_m), 1.5, 1.5))[1]

    assert loss_db(model("macro"), [100, 1000]) == pytest.approx([90.5, 128.1])
    # Free space at 1 km and 1 GHz.
    free = model("log-distance", exponent=2, carrier_ghz=1)
    assert loss_db(free, 1000) == pytest.approx(92.45, abs=0.01)
    assert loss_db(model("log-distance", loss_at_1m_db=40), [0, 100]) == pytest.approx([40, 110])


def test_rural_sight_fades_over_a_kilometre_and_its_shadows_deepen_past_the_breakpoint():
    rural = model("rma")
    assert rural.sight_probability(np.array([5, 1010]), 1.5) == pytest.approx([1, 1 / np.e])
    assert rural.sight_sigma_db(Path(np.array([2190, 2210]), 35, 1.5)).tolist() == [4, 6]


def test_a_high_floor_sees_farther_and_has_a_random_clutter_height():
    urban, odds = model("uma"), 0.95**1.5 * 1.25 * 27 * np.exp(-2)
    street, high = (urban.sight_probability(np.array(300.0), height) for height in (1.5, 22.5))
    assert high == pytest.approx(street * (1 + odds))
    drawn = urban.clutter_m(Path(np.array(300.0), 25, 22.5), np.arange(0.5, 10_000) / 10_000)
    heights, counts = np.unique(drawn, return_counts=True)
    assert heights.tolist() == [1, 12, 15, 18, 21]
    assert counts / 10_000 == pytest.approx(np.array([1] + [odds / 4] * 4) / (1 + odds), abs=2e-4)


def test_the_element_has_its_beamwidth_and_floor():
    across, down = np.array([[0, 32.5, -392.5, 0, 180], [0, 0, 0, 32.5, 60]])
    assert element_gain_db(across, down, 1) == pytest.approx([8, 5, 5, 5, -22])
    assert element_gain_db(across, 0, 0) == pytest.approx([2.15] * 5)


@pytest.mark.parametrize("elements", [1, 2, 10, 64])
@pytest.mark.parametrize("tilt_deg", [-90, 0, 12, 90])
def test_the_array_is_the_sum_of_its_elements(elements, tilt_deg):
    down_deg = np.arange(-90, 90.5, 0.5, np.float32)
    step = np.pi * (np.sin(np.radians(down_deg, dtype=float)) - np.sin(np.radians(tilt_deg)))
    expected = abs(np.exp(1j * np.outer(step, range(elements))).sum(axis=1)) ** 2 / elements
    gain = 10 ** (array_gain_db(down_deg, np.float32(tilt_deg), elements) / 10)
    assert gain == pytest.approx(expected, rel=1e-3, abs=1e-4)


def test_the_walls_at_6_ghz():
    # Glass passes 10^−0.32, coated glass 10^−2.48, and concrete 10^−2.9.
    assert wall_loss_db(6, coated=False) == pytest.approx(5 - 10 * np.log10(0.14447), abs=1e-3)
    assert wall_loss_db(6, coated=True) == pytest.approx(5 - 10 * np.log10(0.0026956), abs=1e-3)


def test_indoor_mobiles_have_the_specified_floors_depths_and_walls():
    scenario = load({"mobiles": {"indoor_share": 0.8, "high_loss_share": 1}})
    indoors, height_m, depth_m, wall_db = draw_surroundings(scenario, model("uma"), 100_000)
    assert indoors.mean() == pytest.approx(0.8, abs=0.005)
    assert (height_m[~indoors] == 1.5).all()
    assert not wall_db[~indoors].any()
    for floor in range(1, 9):
        share = sum(1 / floors for floors in range(max(floor, 4), 9)) / 5
        assert np.mean(height_m[indoors] == 3 * floor - 1.5) == pytest.approx(share, abs=0.005)
    assert depth_m[indoors].mean() == pytest.approx(25 / 3, abs=0.1)
    outer_db = (wall_db - depth_m / 2)[indoors]
    assert (outer_db.mean(), outer_db.std()) == pytest.approx((wall_loss_db(2, True), 6.5), abs=0.1)
