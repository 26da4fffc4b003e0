"""Where mobiles are, and how they move: from tables and from SUMO."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cellsim import limits
from cellsim.array_types import Floats, Ints
from cellsim.errors import InputError
from cellsim.inputs.files import OLD_WORKBOOK_MARK, ZIP_MARK, open_bytes
from cellsim.inputs.projection import wrapped
from cellsim.inputs.remarks import Remarks, quoted
from cellsim.inputs.tables.formats import open_table
from cellsim.inputs.tables.positions import FARTHEST_M, likely_units
from cellsim.inputs.text import Text
from cellsim.inputs.tracks.points import Points
from cellsim.inputs.tracks.rows import EXPECTED, read_points
from cellsim.inputs.tracks.sumo import read_fcd

_FASTEST_KMH = 1000.0
_M_PER_DEGREE = 111_200.0


@dataclass(frozen=True, eq=False)
class Tracks:
    """Mobile i's points are `start[i]:start[i + 1]`, sorted by time.

    Attributes:
        in_degrees: x is the longitude and y the latitude; otherwise both are metres.
        names: each mobile's, in the order of their first rows.
        time_s: as in the file. If that has none, each mobile has one point, at time 0.
        gap_after: the mobile is absent from this point until its next. False at its last.
        notes: what is doubtful, and then what was left out or assumed.
    """

    in_degrees: bool
    names: list[str]
    start: Ints
    time_s: Floats
    x: Floats
    y: Floats
    gap_after: NDArray[np.bool_]
    notes: list[str]


def read_tracks(path: str | os.PathLike[str], *, units: str | None = None) -> Tracks:
    """Read a table or SUMO floating car data. `units` says if x and y are metres or degrees."""
    path, remarks = Path(path), Remarks()
    if units not in (None, "metres", "degrees"):
        raise InputError(f'{path}: mobiles.units must be "metres" or "degrees".')
    points = _read(path, remarks)
    if np.isnan(points.x).all():
        raise InputError(f"{path}: there is no mobile with a position. Check what was exported.")
    in_degrees = _units(path, points, units, remarks) == "degrees"
    _check_range(path, points, in_degrees)
    time_s = np.zeros(len(points.x)) if points.time_s is None else points.time_s
    order: Ints = np.lexsort((time_s, points.mobile))
    order = _without_repeats(path, points, time_s, order[points.mobile[order] >= 0], remarks)
    gap_after = _gaps(points, order)
    present = ~np.isnan(points.x[order])
    meaning = "Left out" if points.time_s is None else "Took the mobile as absent in"
    remarks.tally(meaning + " {rows} with no position.", np.sort(points.row[order[~present]]))
    order, gap_after = order[present], gap_after[present]
    mobiles, first = np.unique(points.mobile[order], return_index=True)
    start = np.append(first, len(order))
    gap_after[start[1:] - 1] = False
    if points.time_s is not None and len(mobiles) == len(order) > 1:
        remarks.warn("Each mobile has only one point. Does the column of names number the rows?")
    x, y, time_s = points.x[order], points.y[order], time_s[order]
    joined = ~gap_after[:-1] & (np.diff(points.mobile[order]) == 0)
    _note_leaps(points.row[order], time_s, _steps_m(x, y, in_degrees), joined, remarks)
    return Tracks(
        in_degrees=in_degrees,
        names=[points.names[mobile] for mobile in mobiles],
        start=start,
        time_s=time_s,
        x=wrapped(x) if in_degrees else x,
        y=y,
        gap_after=gap_after,
        notes=remarks.warnings + remarks.notes,
    )


def _read(path: Path, remarks: Remarks) -> Points:
    with open_bytes(path, limits.UNPACKED_BYTES) as content:
        if not content.peek(4).startswith((ZIP_MARK, OLD_WORKBOOK_MARK)):
            text = Text(path, content, remarks, None)
            if text.head.lstrip().startswith("<"):
                return read_fcd(text)
    with open_table(path, EXPECTED, remarks) as table:
        return read_points(table)


def _units(path: Path, points: Points, asked: str | None, remarks: Remarks) -> str:
    likely = likely_units(points.x, points.y)
    # SUMO ignores its option for degrees on a network with no projection, so the user may overrule.
    if asked and points.units not in (None, asked) and points.step is None:
        raise InputError(
            f'{path}: its columns say {points.units}, but mobiles.units is "{asked}". '
            "Leave that setting out, or name the columns x and y."
        )
    if stated := asked or points.units:
        return stated
    if likely is None:
        raise InputError(
            f"{path}: x and y could be metres or degrees. Set mobiles.units to "
            '"metres", or to "degrees" if x is the longitude and y the latitude.'
        )
    meaning = "metres" if likely == "metres" else "longitude and latitude"
    remarks.note(f"Took x and y as {meaning}, from their values. If not, set mobiles.units.")
    return likely


def _check_range(path: Path, points: Points, in_degrees: bool) -> None:
    most_x, most_y = (360, 90) if in_degrees else (FARTHEST_M, FARTHEST_M)
    for index in np.flatnonzero((np.abs(points.x) > most_x) | (np.abs(points.y) > most_y))[:1]:
        way_out = 'Swap x and y, or set mobiles.units = "metres".' if in_degrees else "Correct it."
        raise InputError(
            f"{path}, row {points.row[index]}: x = {points.x[index]:.10g}, "
            f"y = {points.y[index]:.10g} is no place on Earth. {way_out}"
        )


def _without_repeats(
    path: Path, points: Points, time_s: Floats, order: Ints, remarks: Remarks
) -> Ints:
    again = np.flatnonzero((np.diff(points.mobile[order]) == 0) & (np.diff(time_s[order]) == 0))
    earlier, later = order[again], order[again + 1]
    same = np.isclose(points.x[earlier], points.x[later], 0, 0, equal_nan=True)
    same &= np.isclose(points.y[earlier], points.y[later], 0, 0, equal_nan=True)
    for one, other in zip(earlier[~same][:1], later[~same][:1], strict=True):
        way_out = (
            "Give each mobile its own name, or for a track add a column time_s."
            if points.time_s is None
            else "Tell the mobiles apart in a column named mobile, or give finer times."
        )
        raise InputError(
            f"{path}, rows {points.row[one]} and {points.row[other]}: the mobile "
            f"{quoted(points.names[points.mobile[one]])} is in two places at once. {way_out}"
        )
    remarks.tally("Left out {rows} repeating an earlier one.", np.sort(points.row[later]))
    return np.delete(order, again + 1)


def _gaps(points: Points, order: Ints) -> NDArray[np.bool_]:
    """Whether an empty position follows, or a step of the simulator without this mobile."""
    gap = np.isnan(points.x[order][1:])
    if points.step is not None:
        skipped = np.diff(points.step[order])
        own = skipped[np.diff(points.mobile[order]) == 0]
        # SUMO can be told to report each vehicle only every few steps.
        period = own.min() if len(own) > 2 else 1
        gap |= skipped > period
    return np.append(gap, False)


def _steps_m(x: Floats, y: Floats, in_degrees: bool) -> Floats:
    """Roughly, from each point to the next."""
    if not in_degrees:
        return np.hypot(np.diff(x), np.diff(y))
    return _M_PER_DEGREE * np.hypot(wrapped(np.diff(x)) * np.cos(np.radians(y[1:])), np.diff(y))


def _note_leaps(
    row: Ints, time_s: Floats, steps_m: Floats, joined: NDArray[np.bool_], remarks: Remarks
) -> None:
    if not joined.any():
        return
    row, steps_m, steps_s = row[1:][joined], steps_m[joined], np.diff(time_s)[joined]
    remarks.tally(
        f"Found {{rows}} reached at over {_FASTEST_KMH:,.0f} km/h. Check the units and positions.",
        np.sort(row[steps_m * 3.6 > _FASTEST_KMH * steps_s]),
        warn=True,
    )
    remarks.tally(
        "Joined {rows} after a long pause by a straight line. "
        "To make the mobile absent instead, add a row with a time and no position.",
        np.sort(row[steps_s > 10 * np.median(steps_s)]),
    )
