"""A site list's rows as numbers: filtered, cut to an area and checked, but not yet merged."""

import math
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from cellsim import limits
from cellsim.array_types import Floats
from cellsim.errors import InputError
from cellsim.inputs.projection import Projection
from cellsim.inputs.remarks import column_option, option, quoted
from cellsim.inputs.sites.columns import SiteColumns
from cellsim.inputs.sites.selection import CUT_AN_AREA, Area, Filter
from cellsim.inputs.tables import columns, numerals
from cellsim.inputs.tables.columns import SITES, Column
from cellsim.inputs.tables.positions import Positions
from cellsim.inputs.tables.table import Rows, Table
from cellsim.words import counted

ROWS_PER_CELL = 10
CARRIER_KEYS = ("operator", "band", "technology")
_TILT_PARTS = ("electrical_tilt_deg", "mechanical_tilt_deg")
_RANGES = {
    "azimuth_deg": (-360, 360, "degrees"),
    "height_m": (-200, 1000, "m"),
    "power_dbm": (-50, 90, "dBm"),
} | dict.fromkeys(("tilt_deg", *_TILT_PARTS), (-90, 90, "degrees"))
_OMNIDIRECTIONAL = ("omni", "omnidirectional", "nd", "od")
_MOST_UNREADABLE_SHARE = 0.01


class SiteRows:
    """Reads a table into `frame`: row, x, y, the antenna's numbers, and labels.

    x and y are the longitude and latitude where `in_degrees`.
    """

    def __init__(
        self,
        table: Table,
        chosen: SiteColumns,
        wanted: Mapping[str, Any],
        centre: tuple[float, float] | None,
        radius_m: float | None,
    ) -> None:
        self.table = table
        self.found = chosen.find(table)
        chunks = table.chunks()
        first = next(chunks, None)
        if first is None:
            raise InputError(f"{table.source}: there are no rows below the header. Add the sites.")
        self._filters = [Filter(table, self.found, *each) for each in wanted.items()]
        self._positions: Positions = chosen.positions(self.found, first)
        self.in_degrees = self._positions.in_degrees
        self.projection = _projection(table, centre) if centre and self.in_degrees else None
        self._area = Area(table, centre, radius_m, self.projection) if centre and radius_m else None
        # One bad row at the other end of the country must not stop a town's study.
        self._positions.lenient = self._area is not None
        self._placed = 0
        self.frame = self._collect(chain([first], chunks))

    def _collect(self, chunks: Iterator[Rows]) -> pd.DataFrame:
        parts = []
        read = kept = 0
        for rows in chunks:
            read += len(rows)
            for each in self._filters:
                rows = each.apply(rows)
            rows, x, y = self._place(rows)
            if len(rows):
                parts.append(self._describe(rows, x, y))
            kept += len(rows)
            if kept > ROWS_PER_CELL * limits.CELLS:
                raise InputError(
                    f"{self.table.source}: more than {ROWS_PER_CELL * limits.CELLS:,} rows are "
                    f"selected, which is past the limit. Filter them, or {CUT_AN_AREA}."
                )
        self._report(read)
        if not parts:
            raise InputError(
                f"{self.table.source}: no row has a position. Fill in the coordinates, or name "
                f"other columns with {column_option('lat')} and the same for lon."
            )
        return pd.concat(parts, ignore_index=True)

    def _place(self, rows: Rows) -> tuple[Rows, Floats, Floats]:
        x, y = self._positions.read(rows)
        keep = ~(np.isnan(x) | np.isnan(y))
        self._placed += int(keep.sum())
        lost = rows.numbers[~keep].tolist()
        self.table.remarks.tally("Left out {rows} with no position.", lost, warn=True)
        if self._area:
            keep[keep] = self._area.holds(x[keep], y[keep])
        return rows.where(keep), x[keep], y[keep]

    def _describe(self, rows: Rows, x: Floats, y: Floats) -> pd.DataFrame:
        data: dict[str, Any] = {"row": rows.numbers, "x": x, "y": y}
        data |= {key: self._quantity(rows, key) for key in _RANGES}
        parts = np.array([data.pop(key) for key in _TILT_PARTS])
        total = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
        data["tilt_deg"] = np.where(np.isnan(data["tilt_deg"]), total, data["tilt_deg"])
        for index in np.flatnonzero(np.abs(data["tilt_deg"]) > 90)[:1]:
            raise rows.error(index, None, "the two tilts add up to over 90 degrees. Correct them.")
        for key in ("site", "name", *CARRIER_KEYS):
            data[key] = rows.texts(self.found[key].index) if key in self.found else ""
        data["enodeb"] = _enodebs(rows) if "site" not in self.found else ""
        return pd.DataFrame(data)

    def _quantity(self, rows: Rows, key: str) -> Floats:
        if key not in self.found:
            return np.full(len(rows), np.nan)
        column = self.found[key]
        values = _numbers(rows, key, column)
        least, most, unit = _RANGES[key]
        for index in np.flatnonzero((values < least) | (values > most))[:1]:
            raise rows.error(
                index,
                column.index,
                f"{quoted(rows.fields[index][column.index])} is outside {least} to {most} {unit}. "
                "Correct or empty it, state another unit in the column's name, or ignore the "
                f"column with {column_option(key, '')}.",
            )
        return values

    def _report(self, read: int) -> None:
        names, remarks = self.table.names, self.table.remarks
        used = self.found | self._positions.parts
        meanings = ", ".join(f"{key} = {quoted(names[each.index])}" for key, each in used.items())
        remarks.note(f"Read {counted(read, remarks.row_word)}, with {meanings}.")
        self.table.note_other_columns(column.index for column in used.values())
        height = names[used["height_m"].index] if "height_m" in used else ""
        if columns.folded(height).startswith(("structure", "tower", "mast")):
            remarks.note(f"Assumed that antennas are at the top of {quoted(height)}.")
        for each in self._filters:
            each.report()
        if error := self._positions.first_error:
            if self._positions.unreadable > _MOST_UNREADABLE_SHARE * self._placed:
                raise error
            remarks.warn(
                f"Unreadable coordinates count as no position: {self._positions.unreadable:,} in "
                f"all. The first: {error}"
            )
        if self._area:
            self._area.report()


def _numbers(rows: Rows, key: str, column: Column) -> Floats:
    units = SITES[key].units or {}
    if key == "azimuth_deg":

        def azimuth_deg(text: str) -> float:
            if numerals.tidied(text) in _OMNIDIRECTIONAL:
                return np.nan
            return numerals.parse_number(text, units, column.unit)

        return rows.parsed(column.index, azimuth_deg)
    bare = (text for text in rows.texts(column.index) if text[-1:].isdigit())
    if key == "power_dbm" and not column.unit and any(bare):
        name = rows.table.names[column.index]
        rows.table.remarks.warn(
            f"Took the column {quoted(name)} as dBm. If it holds watts, add (W) to its name; "
            f"to confirm dBm, set {column_option(key, name)}."
        )
    return rows.values(column.index, units, column.unit, large=column.unit in ("mw", "cm"))


def _enodebs(rows: Rows) -> list[str] | str:
    """In OpenCelliD's columns, each LTE cell's site: its identity without the last 8 bits."""
    found = (columns.index_of(name, rows.table.names) for name in ("radio", "mcc", "net", "cell"))
    places = [place for place in found if place is not None]
    if len(places) < 4:
        return ""
    radio, mcc, net, cell = places
    is_lte = np.array([text.upper() == "LTE" for text in rows.texts(radio)])
    lte = rows.where(is_lte)
    numbers = [lte.parsed(column, _identity) for column in (mcc, net, cell)]
    labels = np.full(len(rows), "", dtype=object)
    labels[is_lte] = [
        "" if math.isnan(eci) else f"{country:.0f}-{network:.0f}-{eci // 256:.0f}"
        for country, network, eci in zip(*(each.tolist() for each in numbers), strict=True)
    ]
    return labels.tolist()


def _identity(text: str) -> float:
    """A whole number, even where a spreadsheet has grouped its digits."""
    if text.isdecimal():
        return float(text)
    return numerals.parse_number(text, {}, mark="." if "," in text else ",")


def _projection(table: Table, centre: tuple[float, float]) -> Projection:
    try:
        return Projection(*centre)
    except InputError as error:
        raise InputError(f"{table.source}: {option('centre', 'LAT,LON')}: {error}") from None
