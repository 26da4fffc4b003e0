"""Positions and tracks of mobiles from a table."""

from itertools import chain

import numpy as np

from cellsim.array_types import Floats
from cellsim.errors import InputError
from cellsim.inputs.remarks import listed, quoted
from cellsim.inputs.tables import columns, positions
from cellsim.inputs.tables.columns import TRACKS, Column
from cellsim.inputs.tables.formats import Expected
from cellsim.inputs.tables.numerals import TIME
from cellsim.inputs.tables.positions import Positions
from cellsim.inputs.tables.table import Rows, Table
from cellsim.inputs.tracks.points import Points, check_counts
from cellsim.inputs.tracks.times import is_date, parse_time_s

EXPECTED = Expected(lambda names: bool(positions.forms(columns.recognise(names, TRACKS))))


def read_points(table: Table) -> Points:
    """A row per point, with a position and, if the file has them, a mobile and a time."""
    found = columns.recognise(table.names, TRACKS)
    if not positions.forms(found):
        raise InputError(
            f"{table.source}: found no pair of coordinate columns among {listed(table.names)}. "
            "Give the file a header with x_m and y_m, or lat and lon; tracks need mobile and "
            "time_s too."
        )
    chunks = table.chunks()
    first = next(chunks, None)
    if first is None:
        raise InputError(f"{table.source}: there are no rows below the header. Add the mobiles.")
    reader = Positions(found, positions.filled_form(found, first))
    used = {key: found[key] for key in (*reader.form, "mobile", "time_s") if key in found}
    _note_columns(table, used)
    names: dict[str, int] = {}
    parts, count = [], 0
    for rows in chain([first], chunks):
        x, y = reader.read(rows)
        _check_halves(rows, found, reader, x, y)
        mobile = _mobiles(rows, found, names, count, np.isnan(x))
        parts.append((rows.numbers, mobile, _times_s(rows, found), x, y))
        count += len(rows)
        check_counts(table.source, rows.numbers[-1], len(names), count)
    row, mobile, time_s, x, y = (np.concatenate(part) for part in zip(*parts, strict=True))
    timed = "time_s" in found
    # SUMO's own conversion to CSV lists everyone present at each step.
    stepped = timed and columns.folded(table.names[found["time_s"].index]) == "timesteptime"
    step = np.unique(time_s, return_inverse=True)[1] if stepped else None
    units = "degrees" if reader.in_degrees else "metres" if found["x_m"].unit else None
    return Points(list(names), row, mobile, time_s if timed else None, x, y, units, step)


def _note_columns(table: Table, used: dict[str, Column]) -> None:
    for key, column in used.items():
        if column.rivals:
            rivals = [table.names[index] for index in (column.index, *column.rivals)]
            raise InputError(
                f"{table.source}: the columns {listed(rivals)} could each be {key}. Keep one."
            )
    meanings = (f"{key} = {quoted(table.names[column.index])}" for key, column in used.items())
    table.remarks.note(f"Took the columns as {', '.join(meanings)}.")
    table.note_other_columns(column.index for column in used.values())
    if "time_s" in used and "mobile" not in used:
        table.remarks.note("No column is named mobile, so all rows are one mobile's track.")


def _check_halves(
    rows: Rows, found: dict[str, Column], reader: Positions, x: Floats, y: Floats
) -> None:
    for index in np.flatnonzero(np.isnan(x) != np.isnan(y))[:1]:
        second_is_empty = np.isnan(x[index]) == reader.in_degrees
        key = reader.form[-1 if second_is_empty else 0]
        raise rows.error(index, found[key].index, "half of the position is missing. Fill it in.")


def _mobiles(
    rows: Rows, found: dict[str, Column], names: dict[str, int], before: int, absent: np.ndarray
) -> np.ndarray:
    """Each row's index into `names`, which grows; -1 for a row of nobody at no place."""
    if "mobile" in found:
        labels = rows.texts(found["mobile"].index)
    elif "time_s" in found:
        labels = ["0"] * len(rows)
    else:
        labels = [str(before + index) for index in range(len(rows))]
    mobile = np.array([names.setdefault(label, len(names)) if label else -1 for label in labels])
    for index in np.flatnonzero((mobile < 0) & ~absent)[:1]:
        raise rows.error(index, found["mobile"].index, "the mobile has no name. Fill it in.")
    return mobile


def _times_s(rows: Rows, found: dict[str, Column]) -> Floats:
    if "time_s" not in found:
        return np.zeros(len(rows))
    column = found["time_s"]
    texts = rows.raw(column.index)
    if is_date(texts[0]):
        rows.table.remarks.note("Dates are counted in seconds since 1970, as UTC if unmarked.")
    if is_date(texts[0]) or any(":" in text for text in texts):
        time_s = rows.parsed(column.index, parse_time_s)
    else:
        time_s = rows.values(column.index, TIME, column.unit, large=True)
    # A spreadsheet that loses a date's format leaves days since 1900, with endless decimals.
    if ((time_s > 36_500) & (time_s < 73_000)).all() and 0 < np.ptp(time_s) < 1 and not column.unit:
        fine = np.abs(time_s - time_s.round(3)) > 1e-9
        for index in np.flatnonzero(fine)[:1]:
            raise rows.error(
                index,
                column.index,
                f"{quoted(texts[index])} may be a spreadsheet's date, in days. Format it as "
                "2024-02-01 08:30:12, or if it is seconds, name the column time_s.",
            )
    for index in np.flatnonzero(~(np.abs(time_s) < 1e11))[:1]:
        raise rows.error(
            index,
            column.index,
            f"{quoted(texts[index])} is not a time in seconds. Correct it, or if the column "
            "holds milliseconds, name it time_ms.",
        )
    return time_s
