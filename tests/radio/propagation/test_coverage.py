import numpy as np
import pytest
from scipy.special import ndtri

from cellsim.errors import InputError
from cellsim.radio.propagation.antennas import array_gain_db, element_gain_db
from cellsim.radio.propagation.coverage import Propagation
from cellsim.radio.propagation.pathloss import Path, path_loss_model
from tests.network.worlds import listed, world

MIXED = {
    "kind": "graph",
    "cells": [
        {"x_m": 0, "y_m": 0, "azimuth_deg": 45, "tilt_deg": 4},
        {"x_m": 600, "y_m": 100, "height_m": 8, "power_dbm": 30},
        {"x_m": 0, "y_m": 0, "azimuth_deg": -100, "height_m": 40},
        {"x_m": -90, "y_m": 30, "site": 0, "power_dbm": 24},
        {"x_m": 0, "y_m": 0, "site": 0, "azimuth_deg": 170},
        {"x_m": 200, "y_m": 700},
    ],
}


def propagation_of(**tables):
    scenario, network, mobiles = world(**tables)
    return Propagation(scenario, network, mobiles), network, mobiles


def by_cell(coverage, cells):
    table = np.zeros((len(coverage.snr), cells + 1))
    np.put_along_axis(table, coverage.cells, coverage.snr, axis=1)
    return table[:, :-1]


def test_one_link_worked_by_hand():
    radio = {"model": "macro", "shadowing": False, "bts_height_m": 1.5, "tilt_deg": 0}
    layout = listed([(0, 0)], azimuth_deg=90)
    propagation = propagation_of(layout=layout, radio=radio, mobiles={"count": 2})[0]
    snr = propagation.at(np.array([[1000.0, 0], [-1000, 0]])).snr
    # 46 dBm over 50 blocks, 8 + 10 dBi, and the noise of 180 kHz with a figure of 9 dB.
    ahead_db = 46 - 16.99 + 18 - 128.1 - (-174 + 52.55 + 9)
    assert 10 * np.log10(snr[:, 0]) == pytest.approx([ahead_db, ahead_db - 30], abs=0.01)


@pytest.mark.parametrize("layout", [MIXED, {"rings": 1}])
@pytest.mark.parametrize("name", ["uma", "umi", "rma", "macro", "log-distance"])
def test_each_link_equals_its_formulas_taken_one_at_a_time(layout, name):
    radio = {"model": name, "shadowing": False}
    scenario, network, mobiles = world(layout=layout, radio=radio, mobiles={"count": 5})
    propagation, xy = Propagation(scenario, network, mobiles), mobiles.at(0).xy
    snr = by_cell(propagation.at(xy), len(network.cells))
    for mobile, point in enumerate(xy):
        sight = propagation.link_budget(mobile, point).set_index("cell")["line_of_sight"]
        for cell in network.cells.itertuples():
            east, north = network.area.shortest(*(point - [cell.x_m, cell.y_m]))
            path = Path(np.hypot(east, north), cell.height_m, 1.5)
            down = np.degrees(np.arcsin((cell.height_m - 1.5) / path.slant_m))
            off_axis = np.nan_to_num(90 - np.degrees(np.arctan2(north, east)) - cell.azimuth_deg)
            gain_db = element_gain_db(off_axis, down, np.isfinite(cell.azimuth_deg))
            gain_db += array_gain_db(down, cell.tilt_deg, 10)
            loss_db = path_loss_model(scenario.radio).loss_db(path)[0 if sight[cell.cell] else 1]
            expected_db = cell.power_dbm + gain_db - loss_db + 174 - 10 * np.log10(9e6) - 9
            assert 10 * np.log10(snr[mobile, cell.cell]) == pytest.approx(expected_db, abs=0.01)


@pytest.mark.parametrize("layout", [MIXED, {"rings": 4}])
def test_a_link_budget_adds_up_to_the_coverage(layout):
    settings = {"count": 600, "indoor_share": 0.8}
    propagation, _, mobiles = propagation_of(layout=layout, mobiles=settings)
    xy = mobiles.at(0).xy
    coverage = propagation.at(xy)
    for mobile in range(0, 600, 23):
        budget = propagation.link_budget(mobile, xy)
        gains = budget.eval("block_power_dbm + element_gain_db + array_gain_db").to_numpy()
        losses = budget.eval("path_loss_db + shadowing_db + wall_loss_db + noise_dbm").to_numpy()
        assert gains - losses == pytest.approx(10 * np.log10(coverage.snr[mobile]), abs=1e-3)
        assert budget["cell"].tolist() == coverage.cells[mobile].tolist()
    with pytest.raises(InputError, match="no mobile 600"):
        propagation.link_budget(600, xy)


@pytest.mark.parametrize(("name", "sigmas_db"), [("uma", (4, 6)), ("umi", (4, 7.82))])
def test_sight_and_shadows_have_the_models_statistics(name, sigmas_db):
    layout, settings = {"rings": 8}, {"model": name, "nearest_sites": "all"}
    propagation, _, mobiles = propagation_of(layout=layout, radio=settings, mobiles={"count": 150})
    xy = mobiles.at(0).xy
    links = np.concatenate([propagation.link_budget(m, xy).to_records() for m in range(150)])
    first, second = (np.sort(links[links["cell"] % 3 == n]["shadowing_db"]) for n in (0, 1))
    assert np.array_equal(first, second)
    links = links[links["cell"] % 3 == 0]
    sight = links["line_of_sight"]
    odds = path_loss_model(world(radio=settings)[0].radio).sight_probability(
        links["distance_m"], 1.5
    )
    assert abs(sight.sum() - odds.sum()) < ndtri(0.9995) * odds.sum() ** 0.5
    assert links["shadowing_db"][sight].std() == pytest.approx(sigmas_db[0], rel=0.12)
    assert links["shadowing_db"][~sight].std() == pytest.approx(sigmas_db[1], rel=0.02)


def test_shadows_decorrelate_over_the_models_distance():
    def snr_db(shadowing):
        radio = {"model": "macro", "shadowing": shadowing, "shadowing_db": 5}
        propagation, _, mobiles = propagation_of(radio=radio, mobiles={"count": 3000})
        xy = mobiles.at(0).xy
        return 10 * np.log10([by_cell(propagation.at(xy + d), 57).ravel() for d in (0, [30, 40])])

    shadows_db = snr_db(True) - snr_db(False)
    assert shadows_db.std() == pytest.approx(5, rel=0.03)
    assert np.corrcoef(shadows_db)[0, 1] == pytest.approx(1 / np.e, abs=0.04)


def test_coverage_depends_on_the_place_alone_also_across_the_wraparound():
    propagation, network, mobiles = propagation_of(mobiles={"count": 300})
    xy = mobiles.at(0).xy
    here = by_cell(propagation.at(xy), 57)
    assert np.array_equal(by_cell(propagation.at(xy[::-1]), 57)[::-1], here)
    copy = by_cell(propagation.at(xy + network.area.wraparound.periods[0]), 57)
    assert np.percentile(np.abs(10 * np.log10(copy / here)), 99) < 0.01


@pytest.mark.parametrize("wraparound", [True, False])
@pytest.mark.parametrize("nearest", [7, 37, 60])
def test_moving_mobiles_hear_exactly_their_nearest_sites(nearest, wraparound):
    layout, settings = {"rings": 4, "wraparound": wraparound}, {"count": 100, "speed_kmh": 72}
    some, network, mobiles = propagation_of(
        layout=layout, mobiles=settings, radio={"nearest_sites": nearest}
    )
    every = propagation_of(layout=layout, mobiles=settings, radio={"nearest_sites": "all"})[0]
    for time_s in np.arange(0, 3, 0.25):
        xy = mobiles.at(time_s).xy
        distance_m = np.hypot(*network.area.shortest(*(xy[:, None] - network.site_xy).T)).T
        near = distance_m <= np.sort(distance_m)[:, nearest - 1, None]
        expected = by_cell(every.at(xy), 183) * near.repeat(3, axis=1)
        np.testing.assert_allclose(by_cell(some.at(xy), 183), expected, rtol=1e-5)


@pytest.mark.parametrize(("name", "indoor_share"), [("macro", 0), ("uma", 0), ("uma", 1)])
def test_distant_cells_count_at_their_mean(name, indoor_share):
    tables = {"layout": {"rings": 6}, "mobiles": {"count": 4000, "indoor_share": indoor_share}}
    some, _, mobiles = propagation_of(radio={"model": name}, **tables)
    every = propagation_of(radio={"model": name, "nearest_sites": "all"}, **tables)[0]
    part, whole = some.at(mobiles.at(0).xy), every.at(mobiles.at(0).xy)
    rest = by_cell(whole, 381).sum(axis=1, where=by_cell(part, 381) == 0)
    assert np.mean(rest / part.distant) == pytest.approx(1, abs=0.2)
    assert not whole.distant.any()


def test_sites_with_fewer_cells_are_padded():
    propagation = propagation_of(layout=MIXED, radio={"nearest_sites": 1}, mobiles={"count": 2})[0]
    coverage = propagation.at(np.array([[50.0, 0], [600, 150]]))
    assert sorted(coverage.cells[0]) == [0, 2, 3, 4]
    assert coverage.cells[1].tolist() == [1, -1, -1, -1]
    assert (coverage.snr[1] > 0).tolist() == [True, False, False, False]
    assert (coverage.distant > 0).all()


def test_gains_pass_through_strongest_first():
    layout = {"kind": "gains", "snr_db": [[0, -float("inf"), 20]]}
    propagation, _, mobiles = propagation_of(layout=layout)
    cells, snr, distant = propagation.at(mobiles.at(0).xy)
    assert (cells.tolist(), snr.tolist(), distant.tolist()) == ([[2, 0, 1]], [[100, 1, 0]], [0])
    assert propagation.link_budget(0, mobiles.at(0).xy)["cell"].tolist() == [2, 0, 1]


@pytest.mark.parametrize("name", ["uma", "umi", "rma", "macro", "log-distance"])
@pytest.mark.parametrize("height_m", [0.2, 1.5, 13, 1000])
def test_odd_places_give_finite_gains(name, height_m):
    radio, settings = {"model": name, "bts_height_m": height_m}, {"count": 60, "indoor_share": 0.5}
    propagation = propagation_of(layout=MIXED, radio=radio, mobiles=settings)[0]
    with np.errstate(all="raise", under="ignore"):
        snr = propagation.at(np.tile([[0.0, 0], [300, 0], [4e5, 0]], (20, 1))).snr
    assert np.isfinite(snr).all()
    assert (np.diff(snr) <= 0).all()


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"radio": {"carrier_ghz": 0.4}}, "0.5 to 100 GHz"),
        ({"radio": {"bts_height_m": 40}}, "57 of 57 cells, at 40 m"),
        ({"mobiles": {"hotspots": [{"radius_m": 5}]}}, "285 of 570 mobiles start nearer"),
        ({"layout": {"isd_m": 20_000}, "radio": {"tilt_deg": 0}}, "up to 5000 m"),
        ({"layout": {"isd_m": 3000}}, "too far down"),
        ({"radio": {"nearest_sites": 3}}, "Use 19 or more"),
    ],
)
def test_leaving_a_models_range_warns_once(tables, warning):
    (sentence,) = propagation_of(**tables)[0].warnings
    assert warning in sentence
    assert propagation_of()[0].warnings == []


def test_more_links_than_memory_are_refused(monkeypatch):
    scenario, network, mobiles = world()
    monkeypatch.setattr("psutil.virtual_memory", lambda: type("Memory", (), {"available": 1e5}))
    with pytest.raises(InputError, match="570 mobiles that hear 57 cells each need"):
        Propagation(scenario, network, mobiles)
