"""Positions from a table's columns: in degrees or in metres, in one column or in several."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from cellsim.array_types import Floats
from cellsim.errors import InputError
from cellsim.inputs.projection import unwrapped, wrapped
from cellsim.inputs.remarks import quoted
from cellsim.inputs.tables import columns
from cellsim.inputs.tables.columns import Column
from cellsim.inputs.tables.coordinates import parse_degrees, parse_point, states_order
from cellsim.inputs.tables.numerals import LENGTH, UnreadableError
from cellsim.inputs.tables.table import Rows, plain_floats

FARTHEST_M = 1e8
FORMS = (("lat", "lon"), ("x_m", "y_m"), ("lonlat",), ("latlon",))


def forms(found: Mapping[str, Column]) -> list[tuple[str, ...]]:
    """The ways in which these columns give a position, best first."""
    return [form for form in FORMS if all(key in found for key in form)]


def filled_form(found: Mapping[str, Column], rows: Rows) -> tuple[str, ...]:
    """The best form that has values: a table in metres may have empty columns for degrees."""
    possible = forms(found)
    filled = (form for form in possible if "".join(rows.raw(found[form[0]].index)).strip())
    return next(filled, possible[0])


def likely_units(x: Floats, y: Floats) -> str | None:
    """Whether a bare x and y are "metres" or "degrees"; None if both make sense."""
    given = np.isfinite(x) & np.isfinite(y)
    x, y = x[given], y[given]
    both = np.concatenate([x, y])
    if not given.any() or np.abs(both).max() > 180 or (both == both.round()).all():
        return "metres"
    span = max(np.ptp(unwrapped(x)), np.ptp(y))
    if span > 30:
        return "metres"
    # Near the origin these could be kilometres; degrees need decimals to resolve a street.
    fine = (np.abs(both - both.round(3)) > 1e-9).any()
    if span < 2 and fine and np.abs(both).max() > 10 and np.abs(y).max() <= 90:
        return "degrees"
    return None


@dataclass
class Positions:
    """Reads (x, y), which for degrees is (lon, lat), with NaN where a row has no position."""

    found: Mapping[str, Column]
    form: tuple[str, ...]
    lenient: bool = False
    """Whether unreadable coordinates give NaN, and are counted, in place of an error."""
    unreadable: int = 0
    first_error: InputError | None = None
    parts: dict[str, Column] = field(default_factory=dict)

    @property
    def in_degrees(self) -> bool:
        return self.form != ("x_m", "y_m")

    def read(self, rows: Rows) -> tuple[Floats, Floats]:
        if not self.in_degrees:
            return self._metres(rows, "x_m"), self._metres(rows, "y_m")
        if len(self.form) == 1:
            lat, lon = self._points(rows)
        else:
            lat = self._degrees(rows, "lat", "latitude")
            lon = self._degrees(rows, "lon", "longitude")
        return wrapped(lon), lat

    def _metres(self, rows: Rows, key: str) -> Floats:
        column = self.found[key]
        values = rows.values(column.index, LENGTH, column.unit, large=True)
        for index in np.flatnonzero(np.abs(values) > FARTHEST_M)[:1]:
            message = f"{values[index]:g} m is farther than any place on Earth. Correct it."
            raise rows.error(index, column.index, message)
        return values

    def _degrees(self, rows: Rows, key: str, axis: str) -> Floats:
        column = self.found[key]
        texts = self._joined(rows, key)
        if column.unit == "rad":
            texts = [repr(value) for value in np.degrees(rows.values(column.index, {})).tolist()]
        values = plain_floats(texts)
        if values is None:
            values = plain_floats([text.replace(",", ".") for text in texts])
        if values is None:
            values = np.full(len(texts), np.inf)
        known: dict[str, float] = {}
        for index in np.flatnonzero(np.abs(values) > (90 if key == "lat" else 180)):
            text = texts[index]
            try:
                known[text] = known[text] if text in known else parse_degrees(text, axis)
            except UnreadableError as error:
                self._refuse(rows.error(index, column.index, str(error)))
            values[index] = known.get(text, np.nan)
        return values

    def _joined(self, rows: Rows, key: str) -> list[str]:
        """Degrees, with the minutes, seconds and hemisphere that have columns of their own."""
        texts = rows.raw(self.found[key].index)
        named = columns.recognise(rows.table.names, columns.PARTS)
        parts = {part: column for part, column in named.items() if part.startswith(key)}
        if not parts:
            return texts
        self.parts |= parts
        letters = parts.pop(f"{key}_hemisphere", None)
        sides = rows.texts(letters.index) if letters else [""] * len(rows)
        fractions = [rows.texts(column.index) for column in parts.values()]
        return [_completed(*each) for each in zip(texts, sides, *fractions, strict=True)]

    def _points(self, rows: Rows) -> tuple[Floats, Floats]:
        column = self.found[self.form[0]].index
        texts = rows.raw(column)
        points = np.full((len(texts), 2), np.nan)
        for index, text in enumerate(texts):
            try:
                points[index] = parse_point(text, lon_first=self.form == ("lonlat",))
            except UnreadableError as error:
                self._refuse(rows.error(index, column, str(error)))
        name = rows.table.names[column]
        read = np.flatnonzero(~np.isnan(points[:, 0]))
        told = self.form == ("lonlat",) or "lat" in name.casefold()
        if len(read) and not told and not states_order(texts[read[0]]):
            rows.table.remarks.warn(
                f"Took the column {quoted(name)} as latitude, then longitude. "
                "If it is the other way round, name it lonlat."
            )
        return points[:, 0], points[:, 1]

    def _refuse(self, error: InputError) -> None:
        if not self.lenient:
            raise error from None
        self.unreadable += 1
        self.first_error = self.first_error or error


def _completed(degrees: str, side: str, *fractions: str) -> str:
    """Whole degrees need their minutes and seconds; any without a sign need their hemisphere."""
    degrees = degrees.strip()
    if degrees.lstrip("+-").removesuffix(".0").isdigit():
        degrees = " ".join([degrees, *(fraction or "0" for fraction in fractions)])
    signed = degrees.startswith("-") or not degrees or degrees[-1].isalpha() or degrees[0].isalpha()
    return degrees if signed or side.upper() in ("", "N", "E") else f"{degrees} {side}"
