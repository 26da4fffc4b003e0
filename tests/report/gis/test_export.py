"""What GDAL finds in the exported layers."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from pyogrio import raw
from pyproj import CRS, Geod
from typer.testing import CliRunner

import cellsim
from cellsim.cli import app
from cellsim.report.gis import vectors
from tests.engine.helpers import gains, run, small
from tests.network.worlds import in_town, town

SITES = town(4).assign(name=["<script>", "=1+1", "Łódź", "d"])


def layer(folder, name):
    path = next(folder.glob("*.gpkg"), folder / f"{name}.geojson")
    meta, _, geometry, columns = raw.read(path, layer=name)
    table = pd.DataFrame(dict(zip(meta["fields"], columns, strict=True)))
    return CRS(meta["crs"]), table.assign(shape=shapely.from_wkb(geometry))


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    work = tmp_path_factory.mktemp("export")
    (work / "links.csv").write_text("source,target\ncore,S0\nS0,S1\nS1,S2\nS1,S3\n")
    changes = {"backhaul.file": work / "links.csv", "backhaul.user_traffic": True}
    return run(
        in_town(work / "sites.csv", SITES, changes | {"backhaul.gateways": ["core"]}),
        out=work / "run",
    )


@pytest.mark.parametrize("format", ["geojson", "gpkg"])
def test_the_layers_are_in_wgs_84_and_lie_on_the_sites(result, format, tmp_path):
    arguments = ["export", str(result.folder), "--format", format, "--out", str(tmp_path)]
    assert CliRunner().invoke(app, arguments, catch_exceptions=False).stderr == ""
    found = {name: layer(tmp_path, name) for name in ("cells", "links", "mobiles")}
    assert {crs.to_epsg() for crs, _ in found.values()} == {4326}
    cells, links, mobiles = (table for _, table in found.values())
    places = SITES[["lon", "lat"]].to_numpy()
    assert np.allclose(shapely.get_coordinates(cells["shape"]), places, 0, 1e-8)
    assert list(cells.name) == list(SITES.name)
    assert cells.served_mbps.sum() == pytest.approx(result.summary["load_mbps"]["served"])
    trunk = links.query("source_name == 'S0' and target_name == 'S1'").iloc[0]
    assert np.allclose(trunk["shape"].coords, places[:2], 0, 1e-8)
    bits = result.links.query("source == 0 and target == 1 and time_s > 0.015").user_bits.sum()
    assert (trunk.user_mbps, trunk.reverse_user_mbps) == (pytest.approx(bits / 0.08e6), 0)
    assert list(links["shape"].isna()) == list(links.target_name == "core")
    ends = shapely.get_coordinates(mobiles["shape"]).T, places[mobiles.cell].T
    planar = (
        result.per_mobile[["x_m", "y_m"]] - result.layout[["x_m", "y_m"]].to_numpy()[mobiles.cell]
    )
    assert Geod(ellps="WGS84").inv(*ends[0], *ends[1])[2] == pytest.approx(
        np.hypot(*planar.T.to_numpy()), abs=0.01
    )
    assert list(mobiles.sinr_db) == pytest.approx(list(result.per_mobile.sinr_db))


@pytest.mark.parametrize("format", ["geojson", "gpkg"])
def test_a_grid_with_no_place_on_earth_is_in_metres_and_says_so(format, tmp_path):
    lone = run(
        small({"duration_s": 0.002, "layout.rings": 0, "layout.small_cells": [{"per_cell": 0}]})
    )
    with pytest.warns(cellsim.CellsimWarning, match="no place on Earth"):
        cellsim.export(lone, tmp_path, format)
    crs, mobiles = layer(tmp_path, "mobiles")
    assert crs.is_engineering
    assert np.allclose(shapely.get_coordinates(mobiles["shape"]), lone.per_mobile[["x_m", "y_m"]])


@pytest.mark.parametrize("name", ["run-1", "run-3"])
def test_a_run_of_an_earlier_format_lies_on_its_sites_too(name, tmp_path):
    stored = cellsim.read(Path(__file__).parents[2] / "results/stored" / name)
    cellsim.export(stored, tmp_path, "geojson")
    features = json.loads((tmp_path / "cells.geojson").read_text())["features"]
    places = [feature["geometry"]["coordinates"] for feature in features]
    assert np.allclose(places, stored.layout[["lon", "lat"]], 0, 1e-8)


def test_what_cannot_be_exported_leaves_no_folder(result, tmp_path, monkeypatch):
    monkeypatch.setattr(vectors, "find_spec", lambda name: None)
    for source, format, message in [
        (result, "gpkg", "extra gis"),
        (result, "geojsn", "Did you mean geojson"),
        (run(gains([[10]])), "geojson", "no positions"),
    ]:
        with pytest.raises(cellsim.InputError, match=message):
            cellsim.export(source, tmp_path / "out", format)
        assert not (tmp_path / "out").exists()
