"""Site lists: from a register's or a planner's file to a table of cells."""

import math
import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cellsim import limits
from cellsim.errors import InputError
from cellsim.inputs.options import Options
from cellsim.inputs.projection import REACH_M, Projection, unwrapped, wrapped
from cellsim.inputs.remarks import Remarks
from cellsim.inputs.sites import sense
from cellsim.inputs.sites.area import cut_an_area
from cellsim.inputs.sites.columns import SITES
from cellsim.inputs.sites.joining import Antennas, joined
from cellsim.inputs.sites.merging import ANTENNA, into_cells, into_sites
from cellsim.inputs.sites.rows import SiteRows
from cellsim.inputs.tables.cell_names import CARRIERS, warn_of_carriers
from cellsim.inputs.tables.columns import Columns
from cellsim.inputs.tables.formats import open_table

COLUMNS = ["site", "cell", "lat", "lon", "x_m", "y_m", "azimuth_deg", *ANTENNA, "name"]


@dataclass(frozen=True, eq=False)
class Sites:
    """A site list as it was understood.

    Attributes:
        cells: a row per cell with `COLUMNS`, sorted by site. NaN means not given, which for an
            azimuth is omnidirectional. `beamwidth_deg` and `pattern` are there if any is given.
        projection: between lat, lon and x_m, y_m; None for a file in metres.
        notes: what was merged, left out or assumed.
        warnings: what may make a simulation's numbers wrong.
        identifiers: for each site, those that the file gives it. Where there are any, `cells`
            has the first as `site_id`.
        details: a row per cell, with the sets `labels` and `pcis` by which other files may name it,
            and `is_mechanical` if its tilt is the mechanical part alone.
    """

    cells: pd.DataFrame
    projection: Projection | None
    notes: list[str]
    warnings: list[str]
    identifiers: list[list[str]] = field(default_factory=list)
    details: pd.DataFrame = field(default_factory=pd.DataFrame)


def read_sites(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    filter: Mapping[str, Any] | None = None,
    centre: Sequence[float] | None = None,
    radius_m: float | None = None,
    merge_m: float = 1.0,
    encoding: str | None = None,
    sheet: str | None = None,
    sectors: int | None = None,
    crs: str | int | None = None,
    antennas: str | os.PathLike[str] | Mapping[str, Any] | None = None,
) -> Sites:
    """Read a table of any format. The arguments are the scenario's `layout` keys.

    For a file in degrees, (0, 0) m is `centre`, or else the middle of the sites' extent.
    """
    options = Options("layout", columns or {}, filter or {}, sheet, encoding, crs, has_flags=True)
    _check_options(Path(path), options, centre, radius_m, merge_m, sectors)
    middle = None if centre is None else (float(centre[0]), float(centre[1]))
    if antennas is not None and not isinstance(antennas, Mapping):
        antennas = {"file": antennas}
    own = None if antennas is None else Antennas(**antennas)
    return read_site_list(Path(path), options, own, middle, radius_m, merge_m, sectors)


def read_site_list(
    path: Path,
    options: Options,
    antennas: Antennas | None = None,
    centre: tuple[float, float] | None = None,
    radius_m: float | None = None,
    merge_m: float = 1.0,
    sectors: int | None = None,
) -> Sites:
    """The same for any section's file, with arguments that have been checked."""
    columns, remarks = Columns(path, SITES, options), Remarks()
    with (
        open_table(path, columns, remarks) as sites,
        joined(sites, antennas) if antennas else nullcontext(sites) as table,
    ):
        source = SiteRows(table, columns, centre, radius_m)
    reading, rows = source.reading, _usable(source)
    marks, rows = source.marks.loc[rows.index], rows.reset_index(drop=True)
    for key in CARRIERS:
        warn_of_carriers(reading, key, rows[key].unique())
    sense.warn_of_antennas(reading, rows)
    rows, projection = _on_plane(source, rows)
    rows = into_sites(
        rows.assign(azimuth_deg=(rows["azimuth_deg"] % 360).round(6) % 360), merge_m, remarks
    )
    cells = into_cells(rows, sectors, options, remarks)
    if len(cells) > limits.CELLS:
        raise InputError(
            f"{path}: {len(cells):,} cells are more than the limit of {limits.CELLS:,}. "
            f"Filter them, or {cut_an_area(options)}."
        )
    sense.warn_of_merged_rows(reading, rows, marks, sectors)
    sense.warn_of_lonely_sites(reading, rows)
    details = cells[["labels", "pcis", "is_mechanical"]]
    cells, identifiers = _finished(cells, projection), _identifiers(rows)
    if any(identifiers):
        cells = cells.assign(site_id=[(identifiers[site] or [""])[0] for site in cells["site"]])
    return Sites(cells, projection, remarks.notes, remarks.warnings, identifiers, details)


def _identifiers(rows: pd.DataFrame) -> list[list[str]]:
    found: list[list[str]] = [[] for _ in range(rows["site"].max() + 1)]
    for site, identifier in rows[["site", "site_id"]].drop_duplicates().itertuples(index=False):
        found[site] += [identifier] * bool(identifier)
    # Our own numbers, as in a table that cellsim has written, say nothing new.
    return [] if all(own == [str(site)] for site, own in enumerate(found)) else found


def _check_options(
    path: Path,
    options: Options,
    centre: Sequence[float] | None,
    radius_m: float | None,
    merge_m: float,
    sectors: int | None,
) -> None:
    option = options.key
    centre_option, radius_option = option("centre", "LAT,LON"), option("radius_m", "METRES")
    if centre is not None and (len(centre) != 2 or not all(map(math.isfinite, centre))):
        raise InputError(f"{path}: {centre_option} must be two numbers.")
    if radius_m is not None and centre is None:
        raise InputError(f"{path}: {radius_option} needs {centre_option} too.")
    if radius_m is not None and not radius_m > 0:
        raise InputError(f"{path}: {radius_option} must be above 0.")
    if not 0 <= merge_m < math.inf:
        raise InputError(f"{path}: {option('merge_m', 'METRES')} must be 0 or more.")
    if sectors not in (None, 1, 3):
        raise InputError(f"{path}: {option('sectors', 'N')} must be 1 or 3.")


def _usable(source: SiteRows) -> pd.DataFrame:
    """Without antennas below ground, and without the zeros that stand for "unknown"."""
    rows, remarks = source.frame, source.table.remarks
    at_zero = (rows["x"] == 0) & (rows["y"] == 0)
    elsewhere = np.hypot(rows["x"], rows["y"])[~at_zero]
    if source.in_degrees and len(elsewhere) and elsewhere.min() > 1:
        sentence = "Left out {rows} at latitude 0 and longitude 0, which stands for no position."
        remarks.tally(sentence, rows["row"][at_zero].tolist(), warn=True)
        rows = rows[~at_zero]
    underground = rows["height_m"] < 0
    remarks.tally("Left out {rows} with an underground antenna.", rows["row"][underground].tolist())
    if underground.all():
        height = source.reading.found.get("height_m")
        raise source.table.error(
            rows["row"].iloc[0],
            height and height.place,
            "every antenna is underground. Give heights above ground, or select other rows.",
        )
    rows = rows[~underground]
    flat = rows["height_m"] == 0
    remarks.tally("Took a height of 0 as not given in {rows}.", rows["row"][flat].tolist())
    return rows.assign(height_m=rows["height_m"].mask(flat))


def _on_plane(source: SiteRows, rows: pd.DataFrame) -> tuple[pd.DataFrame, Projection | None]:
    x, y = rows["x"].to_numpy(), rows["y"].to_numpy()
    projection = None
    if source.in_degrees:
        x = unwrapped(x)
        projection = source.projection or Projection.about(y, x)
        x_m, y_m = projection.to_metres(y, x)
        reach_m = np.hypot(x_m, y_m).max()
    else:
        x_m, y_m = x, y
        reach_m = np.hypot(x - (x.min() + x.max()) / 2, y - (y.min() + y.max()) / 2).max()
    rows = rows.assign(x=x, x_m=x_m, y_m=y_m)
    if reach_m > REACH_M:
        raise _too_wide(source, rows, reach_m)
    return rows, projection


def _too_wide(source: SiteRows, rows: pd.DataFrame, reach_m: float) -> InputError:
    x, y = rows["x"].to_numpy(), rows["y"].to_numpy()

    def distances_m(index: int) -> Any:
        if not source.in_degrees:
            return np.hypot(x - x[index], y - y[index])
        from pyproj import Geod

        return Geod(ellps="WGS84").inv(x * 0 + x[index], y * 0 + y[index], x, y)[2]

    def place(index: int) -> str:
        pair = (y[index], wrapped(x[index])) if source.in_degrees else (x[index], y[index])
        word = source.table.remarks.row_word
        return f"{word} {rows['row'].iloc[index]} at {pair[0]:.10g}, {pair[1]:.10g}"

    one = int(np.argmax(distances_m(0)))
    other = int(np.argmax(distances_m(one)))
    spread_m = np.max(distances_m(one))
    if source.projection and spread_m < REACH_M:
        return InputError(
            f"{source.table.source}: {source.table.options.key('centre', 'LAT,LON')} is "
            f"{reach_m / 1000:,.0f} km from the sites, such as {place(0)}. Give the latitude "
            "first, or leave it out."
        )
    return InputError(
        f"{source.table.source}: the sites are spread over {spread_m / 1000:,.0f} km, from "
        f"{place(other)} to {place(one)}, but one network may reach only {REACH_M / 1000:.0f} km "
        f"from its middle. Correct the coordinates, or {cut_an_area(source.table.options)}."
    )


def _finished(cells: pd.DataFrame, projection: Projection | None) -> pd.DataFrame:
    cells = cells.assign(cell=np.arange(len(cells)), lat=np.nan, lon=np.nan)
    if projection:
        lat, lon = cells["y"].to_numpy(), wrapped(cells["x"].to_numpy())
        x_m, y_m = projection.to_metres(lat, lon)
        cells = cells.assign(lat=lat, lon=lon, x_m=x_m, y_m=y_m)
    return cells[
        COLUMNS + [key for key in ("beamwidth_deg", "pattern") if cells[key].notna().any()]
    ]
