"""Cutting a site list down: by the values of columns, and to an area."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cellsim.array_types import Floats
from cellsim.errors import InputError, did_you_mean
from cellsim.inputs.projection import Projection
from cellsim.inputs.remarks import listed, option, quoted
from cellsim.inputs.sites.columns import no_column
from cellsim.inputs.tables import columns
from cellsim.inputs.tables.columns import Column
from cellsim.inputs.tables.numerals import UnreadableError, parse_number
from cellsim.inputs.tables.table import Rows, Table, label
from cellsim.words import counted

CUT_AN_AREA = f"cut an area with {option('centre', 'LAT,LON')} and {option('radius_m', 'METRES')}"
_REMEMBERED_VALUES = 1000
_LEAST_M_PER_DEGREE = 110_000.0


class Filter:
    """Keeps the rows whose column has one of the wanted values, in any case or number format."""

    def __init__(self, table: Table, found: Mapping[str, Column], name: str, wanted: Any) -> None:
        index = columns.index_of(name, table.names)
        if index is None and name.lower() not in found:
            raise no_column(table, name, "layout.filter (--filter)")
        self._table = table
        self._index = found[name.lower()].index if index is None else index
        several = isinstance(wanted, list | tuple | set)
        self._wanted = [str(value) for value in (wanted if several else [wanted])]
        self._keys = {_comparable(value) for value in self._wanted}
        self._matched: set[str | float] = set()
        self._seen: dict[str, None] = {}
        self._kept = self._dropped = 0

    def apply(self, rows: Rows) -> Rows:
        texts = rows.raw(self._index)
        keys = {text: _comparable(text) for text in dict.fromkeys(texts)}
        passing = {text for text, key in keys.items() if key in self._keys}
        self._matched |= {keys[text] for text in passing}
        if len(self._seen) < _REMEMBERED_VALUES:
            self._seen |= dict.fromkeys(text.strip() for text in keys)
        kept = rows.where(np.array([text in passing for text in texts], dtype=bool))
        self._kept += len(kept)
        self._dropped += len(rows) - len(kept)
        return kept

    def report(self) -> None:
        """Say what was kept; refuse if that is nothing."""
        name, remarks = quoted(self._table.names[self._index]), self._table.remarks
        if not self._kept:
            raise InputError(
                f"{self._table.source}: no row is left whose column {name} is "
                f"{listed(self._wanted)}.{did_you_mean(''.join(self._wanted[:1]), self._seen)} "
                f"Give layout.filter (--filter) one of {listed(sorted(self._seen))}."
            )
        remarks.note(
            f"Kept {counted(self._kept, remarks.row_word)} whose {name} is "
            f"{listed(self._wanted)}, and left out {self._dropped:,}."
        )
        if absent := [value for value in self._wanted if _comparable(value) not in self._matched]:
            remarks.warn(f"No row has {listed(absent)} as its {name}. Check the filter's spelling.")


@dataclass
class Area:
    """The disc to keep. `centre` is (lat, lon), or (x, y) for a file in metres."""

    table: Table
    centre: tuple[float, float]
    radius_m: float
    projection: Projection | None
    _kept: int = 0
    _dropped: int = 0
    _nearest: tuple[float, float, float] = (math.inf, 0.0, 0.0)

    def holds(self, x: Floats, y: Floats) -> NDArray[np.bool_]:
        distance_m = self._distance_m(x, y)
        inside = distance_m <= self.radius_m
        self._kept += int(inside.sum())
        self._dropped += int((~inside).sum())
        if len(x):
            i = distance_m.argmin()
            self._nearest = min(self._nearest, (distance_m[i], x[i], y[i]))
        return inside

    def report(self) -> None:
        """Say what was kept; refuse if that is nothing."""
        disc = f"within {self.radius_m:,.0f} m of {self.centre[0]:.10g}, {self.centre[1]:.10g}"
        if self._dropped and not self._kept:
            distance_m, x, y = self._nearest
            place = f"lat {y:.5f}, lon {x:.5f}" if self.projection else f"x {x:.0f}, y {y:.0f}"
            raise InputError(
                f"{self.table.source}: no site lies {disc}. The nearest is "
                f"{distance_m / 1000:,.1f} km away, at {place}. Check the order in "
                f"{option('centre', 'LAT,LON')}, or widen {option('radius_m', 'METRES')}."
            )
        rows = counted(self._kept, self.table.remarks.row_word)
        self.table.remarks.note(f"Kept {rows} {disc}, and left out {self._dropped:,}.")

    def _distance_m(self, x: Floats, y: Floats) -> Floats:
        if self.projection is None:
            return np.hypot(x - self.centre[0], y - self.centre[1])
        # Once something is inside, the latitude alone rules out most of a country.
        near = np.abs(y - self.centre[0]) * _LEAST_M_PER_DEGREE <= self.radius_m
        near |= not self._kept
        distance_m = np.full(len(x), np.inf)
        distance_m[near] = np.hypot(*self.projection.to_metres(y[near], x[near]))
        return distance_m


def _comparable(text: str) -> str | float:
    plain = " ".join(label(text).casefold().split())
    if plain.isdecimal() and len(plain) < 100:
        return int(plain)  # Long identifiers would collide as floats.
    try:
        number = parse_number(plain, {})
    except UnreadableError:
        return plain
    return plain if math.isnan(number) else number
