import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cellsim.inputs.tables.coordinates import parse_degrees, parse_point
from cellsim.inputs.tables.numerals import LENGTH, POWER, UnreadableError, parse_number

PIECES = [*"0123456789.,-+ °'\"NSEWdms:;()e٣²", "50", "37", "POINT", "inf", "nan", "1e999"]
NOISE = st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | st.text(max_size=12)


@pytest.mark.parametrize(
    "text",
    [
        *["-50.625", "−50,625", "50.625 S", "50.625°s", "S 50.625", "-5.0625E+01", "50°37.5'S"],
        *["50°37'30\"S", "50º 37′ 30″ South", "50S37'30''", "-50:37:30", "50-37-30.0S"],
        *["-50 37 30", "50d37m30sS", "-50d37m30s", "'-50°37’30”", '="-50.625"'],
    ],
)
def test_one_latitude_in_many_spellings(text):
    assert parse_degrees(text, "latitude") == -50.625


def test_the_sign_of_less_than_a_degree_is_kept():
    assert parse_degrees("-0°30'", "longitude") == -0.5


def test_seconds_are_not_the_south():
    assert parse_degrees("50d37m30s", "latitude") == 50.625


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("144.97", "swapped"),
        ("3°6'E", "swapped"),
        ("461250", "DDMMSS"),
        *[(text, "not a latitude") for text in ["50°75'", "50.5°30'", "-50 N", "5 N S", "3 O"]],
    ],
)
def test_a_bad_latitude_is_explained(text, message):
    with pytest.raises(UnreadableError, match=message):
        parse_degrees(text, "latitude")


@pytest.mark.parametrize(
    "text",
    [
        *["50.5, -3.25", "50.5,-3.25", "(50.5 -3.25)", "50,5; -3,25", "50,5 -3,25", "50,5,-3,25"],
        *["POINT (-3.25 50.5)", "POINT Z (-3.25 50.5 12)", "50°30'N 3°15'W", "3°15'W, 50°30'N"],
        *["N50.5 W3.25", "50 30 0 N 3 15 0 W", "50.5N3.25W", "N 50 30 W 3 15"],
    ],
)
def test_one_point_in_many_spellings(text):
    assert parse_point(text, lon_first=False) == (50.5, -3.25)


@pytest.mark.parametrize("text", ["50,5,3", "50 30 15", "50.5"])
def test_a_point_that_cannot_be_cut_in_just_one_way_is_refused(text):
    with pytest.raises(UnreadableError, match="pair"):
        parse_point(text, lon_first=False)


@pytest.mark.parametrize(
    "text", ["1234.5", "1234,5", "1,234.5", "1.234,5", "1\xa0234,5", "1'234.5", "1.2345 km"]
)
def test_one_length_in_many_spellings(text):
    assert parse_number(text, LENGTH) == pytest.approx(1234.5)


@pytest.mark.parametrize("text", ["40 dBm", "10 W", "10 dBW", "10000mW", "0,01 kW"])
def test_one_power_in_many_units(text):
    assert parse_number(text, POWER) == pytest.approx(40)


@settings(max_examples=500, derandomize=True, deadline=None, database=None)
@given(NOISE)
def test_noise_gives_a_place_on_earth_or_a_clear_error(text):
    for parse in (
        lambda: (parse_degrees(text, "latitude"), 0),
        lambda: (0, parse_degrees(text, "longitude")),
        lambda: parse_point(text, lon_first=False),
        lambda: (0, 0 * parse_number(text, LENGTH)),
    ):
        try:
            lat, lon = parse()
        except UnreadableError as error:
            assert str(error).endswith((".", "?")) and "\n" not in str(error)
        else:
            assert math.isnan(lat + lon) or (abs(lat) <= 90 and -180 <= lon <= 360)
