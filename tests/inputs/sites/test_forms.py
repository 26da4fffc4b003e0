"""One network, written in many forms, reads back the same."""

import csv
import gzip
import io
import json

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod, Transformer

from cellsim.errors import InputError
from cellsim.inputs.sites import read_sites

# A name, seconds of arc north and east of the town, azimuth, height.
CELLS = [
    ("Café, Nord", 0, 0, 0, 25.5),
    ('The "Mill"; roof', 0, 0, 120.5, 25.5),
    ("Müller", 31, -47, 240, 30),
    ("Lamp", -18, 55, None, 6.25),
]
TOWNS = st.sampled_from([(50.6, 3.1), (-37.8, 144.9), (46.2, -63.1), (-16.8, 180), (0, 0)])
POSITION_FORMS = ["decimal", "letters", "dms", "parts", "pair", "dms pair", "wkt"]
quick = settings(derandomize=True, deadline=None, database=None)


def places(town):
    lat = [town[0] + cell[1] / 3600 for cell in CELLS]
    return lat, [(town[1] + cell[2] / 3600 + 180) % 360 - 180 for cell in CELLS]


def sexagesimal(angle, letters):
    minutes, seconds = divmod(round(abs(angle) * 3600), 60)
    return [str(minutes // 60), str(minutes % 60), str(seconds), letters[angle < 0]]


def position(form, lat, lon, mark):
    """The header's names with their values."""
    north, east = (f"{angle:.9f}".replace(".", mark) for angle in (lat, lon))
    parts = sexagesimal(lat, "NS"), sexagesimal(lon, "EW")
    dms = ["{}°{}'{}\"{}".format(*each) for each in parts]
    split = [f"{axis}_{part}" for axis in ("lat", "lon") for part in ("deg", "min", "sec", "dir")]
    return {
        "decimal": {"Latitude": north, "Longitude": east},
        "letters": {
            "lat": f"{north.lstrip('-')} {parts[0][3]}",
            "lng": f"{east.lstrip('-')} {parts[1][3]}",
        },
        "dms": {"Lat (DMS)": dms[0], "Long (DMS)": dms[1]},
        "parts": dict(zip(split, parts[0] + parts[1], strict=True)),
        "pair": {"Coordinates": f"{north}, {east}"},
        "dms pair": {"GPS": " ".join(dms)},
        "wkt": {"geometry": f"POINT ({lon} {lat})"},
    }[form]


@st.composite
def tables(draw):
    town, form = draw(TOWNS), draw(st.sampled_from(POSITION_FORMS))
    mark, case = draw(st.sampled_from(".,")), draw(st.sampled_from([str, str.upper, str.lower]))
    height_name, unit_m = draw(st.sampled_from([("Antenna Height", 1), ("height (ft)", 0.3048)]))
    records = [
        position(form, lat, lon, mark)
        | {
            "Cell name": name,
            "Azimuth [°]": "" if azimuth is None else str(azimuth).replace(".", mark),
            height_name: str(height_m / unit_m).replace(".", mark),
        }
        for (name, _, _, azimuth, height_m), lat, lon in zip(CELLS, *places(town), strict=True)
    ]
    order = draw(st.permutations(list(records[0])))
    rows = [[case(name) for name in order], *([each[name] for name in order] for each in records)]
    if draw(st.booleans()):
        rows.append(rows[1])  # the same sector on another band
    if draw(st.booleans()):
        rows = [[str(index - 1) if index else "", *row] for index, row in enumerate(rows)]
    if draw(st.booleans()):
        rows.insert(2, draw(st.sampled_from([[], [""] * len(rows[0]), rows[0]])))
    title = draw(st.sampled_from([[], [["Sites, spring 2024"], []], [["Coordinates"]]]))
    return town, title + rows


def assert_is_the_network(path, town):
    cells = read_sites(path).cells
    lat, lon = places(town)
    assert cells["name"].tolist() == [cell[0] for cell in CELLS]
    assert cells["site"].tolist() == [0, 0, 1, 2]
    assert cells["cell"].tolist() == [0, 1, 2, 3]
    np.testing.assert_allclose(cells["azimuth_deg"], [0, 120.5, 240, np.nan])
    np.testing.assert_allclose(cells["height_m"], [cell[4] for cell in CELLS])
    earth = Geod(ellps="WGS84")
    assert earth.inv(cells["lon"], cells["lat"], np.array(lon), np.array(lat))[2].max() < 0.01
    apart_m = np.hypot(np.diff(cells["x_m"]), np.diff(cells["y_m"]))
    assert apart_m == pytest.approx(earth.inv(lon[1:], lat[1:], lon[:-1], lat[:-1])[2], rel=1e-3)


@settings(quick, max_examples=60)
@given(
    table=tables(),
    separator=st.sampled_from(",;\t|"),
    end=st.sampled_from(["\n", "\r\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    comment=st.sampled_from(["", '# lat, lon: "WGS 84\n']),
    pack=st.sampled_from([bytes, gzip.compress]),
)
def test_as_text(write, table, separator, end, quoting, encoding, comment, pack):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end, quoting=quoting).writerows(table[1])
    content = (comment + text.getvalue() + comment).encode(encoding)
    assert_is_the_network(write(pack(content)), table[0])


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["About this list"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


@settings(quick, max_examples=15)
@given(table=tables())
def test_as_a_workbook(write, table):
    assert_is_the_network(write(workbook(Sites=table[1]), "sites.xlsx"), table[0])


def test_of_two_sheets_the_user_chooses(write):
    path = write(workbook(Old=[["lat", "lon"], [1.5, 2]], New=[["lat", "lon"], [3.5, 4]]))
    with pytest.raises(InputError, match=r"'Old', 'New'.*--sheet"):
        read_sites(path)
    with pytest.raises(InputError, match="Did you mean New"):
        read_sites(path, sheet="Neww")
    assert read_sites(path, sheet="new").cells["lat"].tolist() == [3.5]


@pytest.mark.parametrize("form", ["collection", "lines", "mercator", "records"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_json(write, form, encoding):
    town = (46.2, -63.1)
    project = Transformer.from_crs(4326, 3857 if form == "mercator" else 4326, always_xy=True)
    features, records = [], []
    for (name, _, _, azimuth, height_m), lat, lon in zip(CELLS, *places(town), strict=True):
        properties = {"name": name, "azimuth": azimuth, "height": str(height_m)}
        geometry = {"type": "Point", "coordinates": project.transform(lon, lat)}
        packed = {"latitude": "461250", "longitude": "630417"}
        features.append(
            {"type": "Feature", "properties": properties | packed, "geometry": geometry}
        )
        records.append(properties | {"lat": lat, "lon": lon})
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    text = {
        "collection": json.dumps({"type": "FeatureCollection", "features": features}),
        "mercator": json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}),
        "lines": "\n".join(map(json.dumps, features)),
        "records": json.dumps(records),
    }[form]
    assert_is_the_network(write(text.encode(encoding), "sites.geojson"), town)


@pytest.mark.parametrize(
    "text",
    [
        "x_m,y_m\n1200,-30.5\n950,2500\n",
        "# x y\n1200   -30.5\n 950  2500\n",
        "Easting;Northing\n1.200;-30,5\n950,0;2 500\n",
        'sep=,\nX (km),Y\n1.2,-30.5\n0.95,"2,500"\nTotal,2469.5\n',
        '"x","y"\n"1",1200,-30.5\n"2",950,2500\n',
        "lat,lon,x_m,y_m\n,,1200,-30.5\n,,950,2500\nSource: our survey\n",
    ],
)
def test_in_metres(write, text):
    sites = read_sites(write(text))
    assert sites.cells[["x_m", "y_m"]].to_numpy().tolist() == [[1200, -30.5], [950, 2500]]
    assert sites.projection is None and sites.cells["lat"].isna().all()
