"""The coverage map agrees with the link budget and with a run, and opens in GDAL."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from pyproj import Transformer
from typer.testing import CliRunner

import cellsim
from cellsim import report
from cellsim.cli import app
from cellsim.report import style
from cellsim.report.gis import rasters
from cellsim.scenario import to_toml
from tests.engine.helpers import gains, run, small
from tests.network.worlds import in_town, town

pytestmark = pytest.mark.filterwarnings("ignore::cellsim.CellsimWarning")
CHANGES = {"layout.sectors": 3, "layout.small_cells": [{"per_cell": 1, "bias_db": 6}]}


def with_mobiles_at(points, scenario, folder):
    points[["x_m", "y_m"]].to_csv(folder / "points.csv", index=False)
    return cellsim.load(scenario, {"mobiles.file": folder / "points.csv", "duration_s": 0.021})


@pytest.fixture(scope="module")
def mapped(tmp_path_factory):
    work = tmp_path_factory.mktemp("coverage")
    scenario = in_town(work / "sites.csv", town(), CHANGES)
    (work / "town.toml").write_text(to_toml(scenario))
    arguments = [
        "coverage",
        str(work / "town.toml"),
        "--step-m",
        "12.5",
        "--out",
        str(work / "map"),
    ]
    assert "SINR, median" in CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
    return scenario, work / "map", pd.read_csv(work / "map/coverage.csv")


def test_the_map_agrees_with_the_link_budget(mapped, tmp_path):
    scenario, _, points = mapped
    assert list(points)[:7] == ["x_m", "y_m", "lat", "lon", "cell", "rsrp_dbm", "sinr_db"]
    sample = points.iloc[np.linspace(0, len(points) - 1, 5).astype(int)]
    pinned = with_mobiles_at(sample, scenario, tmp_path)
    for mobile, point in enumerate(sample.itertuples()):
        links = cellsim.link_budget(pinned, mobile).set_index("cell")
        assert point.cell == (links.snr_db + 6 * (links.index >= 36)).idxmax()
        own, snr = links.loc[point.cell], 10 ** (links.snr_db / 10)
        assert point.rsrp_dbm == pytest.approx(own.snr_db + own.noise_dbm - 10.792, abs=2e-3)
        others_db = 10 * np.log10(1 + snr.drop(point.cell).sum())
        assert point.sinr_db == pytest.approx(own.snr_db - others_db, abs=2e-3)


def test_a_run_finds_the_same_cells_levels_and_edges(mapped, tmp_path):
    scenario, _, points = mapped
    sample = points.sample(200, random_state=1, ignore_index=True)
    mobiles = run(with_mobiles_at(sample, scenario, tmp_path)).per_mobile
    assert list(mobiles.cell) == list(sample.cell)
    assert np.allclose(mobiles[["rsrp_dbm", "sinr_db"]], sample[["rsrp_dbm", "sinr_db"]], atol=1e-3)
    assert list(mobiles.edge) == list(sample.zone != "inner")
    edges = sample.query("partner >= 0")
    one_site = (edges.cell // 3 == edges.partner // 3) & (edges.cell < 36)
    assert list(edges.zone == "same-site") == list(one_site)
    assert sample.zone.nunique() == 3


def test_with_clusters_a_point_has_the_rays_of_mobile_0(tmp_path):
    scenario = small({"radio.fading": "cluster"})
    point = cellsim.coverage(scenario, 200).iloc[[17]]
    best = cellsim.link_budget(with_mobiles_at(point, scenario, tmp_path), 0).iloc[0]
    assert (best.cell, best.rsrp_dbm) == pytest.approx(
        tuple(point[["cell", "rsrp_dbm"]].iloc[0]), abs=2e-3
    )


def test_gdal_finds_each_points_values_at_its_degrees(mapped):
    _, folder, points = mapped
    sample = points.sample(50, random_state=2)
    with rasterio.open(folder / "coverage.tif") as tiff:
        to_plane = Transformer.from_crs("EPSG:4326", tiff.crs.to_wkt())
        x_m, y_m = to_plane.transform(sample.lat, sample.lon)
        assert np.allclose(
            tiff.xy(*rasterio.transform.rowcol(tiff.transform, x_m, y_m)), [x_m, y_m], 0, 0.01
        )
        values = pd.DataFrame(
            list(tiff.sample(zip(x_m, y_m, strict=True))), columns=tiff.descriptions
        )
        assert tiff.read(1, masked=True).count() == len(points)
    assert np.allclose(values.iloc[:, :3], sample[["cell", "rsrp_dbm", "sinr_db"]], atol=1e-4)
    assert {path.name for path in folder.glob("*.png")} == {
        "cell.png",
        "rsrp.png",
        "sinr.png",
        "zones.png",
    }


def test_the_saved_table_draws_the_pixels_of_the_geotiff(mapped):
    _, folder, points = mapped
    (image,) = report.plot_coverage(points, "zones", ax=style.new_axes()).images
    with rasterio.open(folder / "coverage.tif") as tiff:
        assert np.array_equal(image.get_array().filled(np.nan), tiff.read(4), equal_nan=True)
        assert np.array(image.get_extent())[[0, 2, 1, 3]] == pytest.approx(tiff.bounds)


def test_without_the_extra_it_writes_the_table_and_says_what_is_missing(tmp_path, monkeypatch):
    monkeypatch.setattr(rasters, "find_spec", lambda name: None)
    points = cellsim.coverage(small(), 100, out=tmp_path, report=False)
    assert [path.name for path in tmp_path.iterdir()] == ["coverage.csv"]
    assert "extra gis" in points.attrs["notes"][-1]


@pytest.mark.parametrize(
    ("step_m", "message"), [(0, "above 0"), (np.nan, "above 0"), (0.01, "limit")]
)
def test_a_bad_step_is_refused(step_m, message, tmp_path):
    with pytest.raises(cellsim.InputError, match=message):
        cellsim.coverage("hex57", step_m, out=tmp_path / "map")
    assert not (tmp_path / "map").exists()


def test_gains_have_no_map_and_no_rsrp_but_an_sinr():
    scenario = gains([[10, 0]])
    with pytest.raises(cellsim.InputError, match="no positions"):
        cellsim.coverage(scenario)
    mobile = run(scenario).per_mobile.iloc[0]
    assert np.isnan(mobile.rsrp_dbm)
    assert mobile.sinr_db == pytest.approx(10 * np.log10(10 / 2), abs=1e-4)
