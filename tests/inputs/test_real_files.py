"""Files from regulators and from SUMO, against facts counted in them by other means."""

import numpy as np
import pandas as pd
import pytest

from cellsim.errors import InputError
from cellsim.inputs.sites import read_sites
from cellsim.inputs.tracks.reading import read_tracks
from tests.outside import outside_data


def test_melbourne():
    cells = read_sites(outside_data("sites/acma_optus_melbourne_cbd.csv")).cells
    assert cells["site"].nunique() == len(cells) == 125
    assert np.ptp(cells[["x_m", "y_m"]].to_numpy(), axis=0) == pytest.approx([2000, 1300], abs=50)
    assert cells["height_m"].isna().all()


def test_lille():
    path = outside_data("sites/anfr_lille.csv")
    everything = read_sites(path)
    assert "1,013 rows" in everything.notes[0]
    assert "4 operators" in everything.warnings[0]
    sites = read_sites(path, filter={"OPERATEUR": "ORANGE", "SYSTEME TELECOM": "LTE 1800"})
    rows = pd.read_csv(path, sep=";", decimal=",")
    rows = rows[(rows["OPERATEUR"] == "ORANGE") & (rows["SYSTEME TELECOM"] == "LTE 1800")]
    above = rows[rows["ALTITUDE ANTENNE"] > 0]
    assert sites.cells["site"].nunique() == above["ID SUPPORT"].nunique()
    assert len(sites.cells) == len(above.drop_duplicates(["ID SUPPORT", "AZIMUT ANTENNE"]))
    notes = " ".join(sites.notes)
    assert "Kept 53 rows" in notes and f"Left out {53 - len(above)} rows" in notes
    assert not sites.warnings


def test_san_francisco():
    sites = read_sites(outside_data("sites/opencellid_san_francisco.csv"))
    assert sites.cells["site"].nunique() == 549
    assert "1,999 LTE cells" in " ".join(sites.notes)


def test_charlottetown():
    sites = read_sites(outside_data("sites/ised_charlottetown.geojson"))
    assert sites.cells["site"].nunique() == 30 and "114 features" in sites.notes[0]
    assert sites.cells["lon"].between(-64, -63).all()


def test_lomza():
    with pytest.raises(InputError, match=r"spread over \d,\d\d\d km.*--centre.*--radius-m"):
        read_sites(outside_data("sites/btsearch_lomza_bad_coords.csv"))


def test_trento():
    tracks = read_tracks(outside_data("mobility/sumo_fcd_trento_xy.xml"))
    assert len(tracks.names) == 7 and not tracks.in_degrees
    assert (tracks.x[0], tracks.y[0]) == (3420.98, 16724.20)


def test_manila():
    tracks = read_tracks(outside_data("mobility/sumo_fcd_manila_geo.xml"))
    assert len(tracks.names) == 2 and tracks.in_degrees
    assert len(np.unique(tracks.time_s)) == 50
