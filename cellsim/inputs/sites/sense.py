"""Whether what a site list was taken to say can be true."""

import numpy as np
import pandas as pd

from cellsim.inputs.remarks import listed, quoted
from cellsim.inputs.sites.area import cut_an_area
from cellsim.inputs.sites.merging import SAME_SITE_M
from cellsim.inputs.tables.cell_names import CARRIERS
from cellsim.inputs.tables.reading import Reading
from cellsim.point_search import spacings
from cellsim.words import counted

_LONELY_M = 20_000.0
_USUAL_MAST_M, _TALLEST_MAST_M = 120.0, 350.0
_MOST_DBM, _STEEPEST_DEG, _NARROWEST_DEG = 60.0, 20.0, 20.0


def warn_of_antennas(reading: Reading, rows: pd.DataFrame) -> None:
    """Altitudes for heights, sector numbers or radians for azimuths, tenths of a unit."""
    height, azimuth, tilt = (rows[key].dropna() for key in ("height_m", "azimuth_deg", "tilt_deg"))

    def doubt(key: str, finding: str, mending: str) -> None:
        column = f"The column {quoted(reading.name(key))}" if key in reading.found else "The file"
        reading.remarks.warn(
            f"{column} {finding} {mending}, or leave it out with {reading.options.column(key, '')}."
        )

    if height.median() > _USUAL_MAST_M:
        finding = (
            f"gives masts of {height.median():,.0f} m, so these look like altitudes above the sea."
        )
        doubt("height_m", finding, "Give heights above ground")
    else:
        tall = rows["row"][rows["height_m"] > _TALLEST_MAST_M].tolist()
        sentence = f"Found {{rows}} with a mast of over {_TALLEST_MAST_M:g} m. Is that an altitude?"
        reading.remarks.tally(sentence, tall, warn=True)
    if azimuth.nunique() > 1 and azimuth.abs().max() < 6.3:
        finding = "has no azimuth above 6.3°, so these look like sector numbers or radians."
        doubt("azimuth_deg", finding, "For radians add (rad) to its name")
    if tilt.median() > _STEEPEST_DEG:
        finding = f"gives tilts of {tilt.median():g}°, so these may be tenths of a degree."
        doubt("tilt_deg", finding, "Give degrees below the horizon")
    elif (upward := int((tilt < 0).sum())) > (tilt > 0).sum():
        reading.remarks.warn(
            f"Took the negative tilt of {counted(upward, reading.remarks.row_word)} as pointing "
            "upwards. If the file counts downwards as negative, change the signs."
        )
    if (width := rows["beamwidth_deg"].median()) < _NARROWEST_DEG:
        finding = f"gives beams of {width:g}°, so these look like vertical beamwidths."
        doubt("beamwidth_deg", finding, "Give the horizontal ones")
    if (power := rows["power_dbm"].median()) > _MOST_DBM:
        finding = (
            f"gives {power:.3g} dBm, over a kilowatt, so this looks like an EIRP or like watts."
        )
        doubt("power_dbm", finding, "Give the power into the antenna, with its unit")


def warn_of_lonely_sites(reading: Reading, rows: pd.DataFrame) -> None:
    """A slip of one digit puts a site far out, and stretches the area that mobiles fill."""
    sites = rows.drop_duplicates("site")
    if len(sites) < 4:
        return
    points = sites[["x_m", "y_m"]].to_numpy()
    nearest_m = spacings(points)
    far_m = max(_LONELY_M, 20 * float(np.median(nearest_m)))
    reading.remarks.tally(
        f"Found {{rows}} over {far_m / 1000:.0f} km from any other site. "
        f"Check the coordinates, or {cut_an_area(reading.options)}.",
        sites["row"][nearest_m > far_m].tolist(),
        warn=True,
    )


def warn_of_merged_rows(
    reading: Reading, rows: pd.DataFrame, marks: pd.DataFrame, sectors: int | None
) -> None:
    """Rows of one cell that differ in an unread column, or in their cell's identifier.

    Args:
        marks: [row, unread column], the fingerprints.
    """
    unread, options = reading.unread, reading.options
    cell = rows.groupby(["site", "azimuth_deg"], dropna=False).ngroup().to_numpy()
    if names := unread.differing(marks, cell):
        reading.remarks.warn(
            f"Rows that were merged into one cell differ in {listed(names)}, which was not read. "
            "If that tells sectors apart, name their azimuths with "
            f"{options.column('azimuth_deg')}; if carriers or operators, keep one with "
            f"{options.keeping(names[0])}; if nothing, set {unread.to_dismiss(names)}."
        )
    bare = rows[rows.groupby("site")["azimuth_deg"].transform("count") == 0]
    for key in (
        ("cell_id", "pci") if sectors is None and "azimuth_deg" not in reading.chosen else ()
    ):
        if several := int(
            (bare.groupby(["site", *CARRIERS])[key].nunique() > 1).groupby("site").any().sum()
        ):
            split = f", or set {options.key('sectors', '3')}" * options.has_flags
            reading.remarks.warn(
                f"At {counted(several, 'site')} with no azimuth, rows with different values of "
                f"{quoted(reading.name(key))} became one omnidirectional cell. If they are "
                f"sectors, give their azimuths{split}."
            )
            break
    near = rows.groupby("site").ngroup().to_numpy(), rows[["x_m", "y_m"]].to_numpy()
    if "site" not in {*reading.found, *reading.chosen} and (
        names := _shared_by_neighbours(reading, *near, marks)
    ):
        reading.remarks.warn(
            f"Sites within {SAME_SITE_M:g} m of each other share a value of {listed(names)}, which "
            f"was not read. If that is their identifier, so that they are one site, set "
            f"{options.column('site', names[0])}; if not, set {unread.to_dismiss(names)}."
        )


def _shared_by_neighbours(
    reading: Reading, site: np.ndarray, xy: np.ndarray, marks: pd.DataFrame
) -> list[str]:
    """The columns of which each value stays on one roof, and some join what are now two sites."""
    names = []
    for place in marks:
        groups = pd.DataFrame({"site": site, "x": xy[:, 0], "y": xy[:, 1]}).groupby(
            marks[place].to_numpy()
        )
        extent = groups.max() - groups.min()
        if extent["site"].any() and np.hypot(extent["x"], extent["y"]).max() <= SAME_SITE_M:
            names.append(reading.table.names[place])
    return names
