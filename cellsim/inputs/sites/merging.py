"""From a site list's rows to sites and cells."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cellsim.array_types import Ints
from cellsim.inputs.options import Options
from cellsim.inputs.remarks import Remarks
from cellsim.inputs.tables.numerals import MISSING
from cellsim.point_search import kd_tree
from cellsim.words import counted

SAME_SITE_M = 100.0
"""Rows with one site identifier are one site if they are this near: antennas on one roof."""
THREE_AZIMUTHS_DEG = (0.0, 120.0, 240.0)
ANTENNA = ["height_m", "tilt_deg", "power_dbm"]
_PLACE = ["x", "y", "x_m", "y_m"]
_STRAY_CELL_M = 5000.0


def into_sites(rows: pd.DataFrame, merge_m: float, remarks: Remarks) -> pd.DataFrame:
    """The rows with `site` numbered in the file's order, and moved to their site's position.

    The file's own identifier is kept as `site_id`.
    """
    known = ~rows["site"].str.lower().isin(MISSING)
    rows = rows.assign(site_id=rows["site"].where(known, rows["enodeb"]))
    rows = rows.assign(name=rows["name"].where(rows["name"] != "", rows["site"]))
    rows = _by_identifier(_by_enodeb(rows, remarks), remarks)
    site = _clusters(rows[["x_m", "y_m"]].to_numpy(), merge_m)
    places = rows[["x_m", "y_m"]].assign(site=site).drop_duplicates()
    if moved := len(places) - (site.max() + 1):
        remarks.note(f"Merged {counted(moved, 'position')} into a site within {merge_m:g} m.")
    return _at_median(rows, site).assign(site=site)


def into_cells(
    rows: pd.DataFrame, sectors: int | None, options: Options, remarks: Remarks
) -> pd.DataFrame:
    """One row for each site and azimuth, sorted by site. It has all its rows' `labels`."""
    has_sectors = rows.groupby("site")["azimuth_deg"].transform("count") > 0
    spare = has_sectors & rows["azimuth_deg"].isna()
    remarks.tally(
        "Left out {rows} with no azimuth at sites whose other rows have one.",
        rows["row"][spare].tolist(),
    )
    rows = rows[~spare]
    rows = rows.assign(**{key: rows[key].where(rows[key] != "") for key in ("name", "pattern")})
    groups = rows.groupby(["site", "azimuth_deg"], sort=False, dropna=False)
    numbers = [*ANTENNA, "beamwidth_deg"]
    cells = (
        groups[[*_PLACE, "name", "pattern", "is_mechanical"]].first().join(groups[numbers].median())
    )
    cells = cells.reset_index().assign(name=cells["name"].fillna("").to_numpy())
    for key, given in (("labels", ["cell_id", "name"]), ("pcis", ["pci"])):
        own: list[set[str]] = [set() for _ in range(len(cells))]
        for cell, *texts in zip(
            groups.ngroup().tolist(), *(rows[x].fillna("").tolist() for x in given), strict=True
        ):
            own[cell].update(filter(None, texts))
        cells[key] = own
    if merged := len(rows) - len(cells):
        repeats = counted(merged, remarks.row_word)
        remarks.note(f"Merged {repeats} into others of the same site and azimuth.")
    for key, differing in (groups[[*numbers, "pattern"]].nunique() > 1).sum().items():
        if differing:
            which = "first" if key == "pattern" else "median"
            remarks.note(f"Took the {which} {key} for {counted(differing, 'cell')} with several.")
    cells = _sectorised(cells, sectors, options, remarks)
    return cells.sort_values("site", kind="stable", ignore_index=True)


def _by_enodeb(rows: pd.DataFrame, remarks: Remarks) -> pd.DataFrame:
    """OpenCelliD estimates a position for each cell, so those of one mast scatter."""
    known = (rows["enodeb"] != "").to_numpy()
    if not known.any():
        return rows
    group = np.where(known, pd.factorize(rows["enodeb"])[0], -1 - np.arange(len(rows)))
    moved = _at_median(rows, group)
    remarks.note(
        f"Grouped {counted(int(known.sum()), 'LTE cell')} into "
        f"{counted(rows['enodeb'][known].nunique(), 'site')} by cell // 256, "
        "each at the median of its cells' estimated positions."
    )
    stray = np.hypot(rows["x_m"] - moved["x_m"], rows["y_m"] - moved["y_m"]) > _STRAY_CELL_M
    remarks.tally(
        f"Found {{rows}} over {_STRAY_CELL_M / 1000:g} km from the site's median position, "
        "which is therefore doubtful.",
        rows["row"][stray].tolist(),
        warn=True,
    )
    return moved.assign(name=rows["name"].where(rows["name"] != "", rows["enodeb"]))


def _by_identifier(rows: pd.DataFrame, remarks: Remarks) -> pd.DataFrame:
    known = ~rows["site"].str.lower().isin(MISSING).to_numpy()
    if not known.any():
        return rows
    # Operators number their sites each by themselves.
    owned = rows.groupby(["operator", "site"], sort=False).ngroup().to_numpy()
    identity = np.where(known, owned, len(rows) + np.arange(len(rows)))
    points = np.column_stack([rows["x_m"], rows["y_m"], identity * 2 * SAME_SITE_M])
    group = _clusters(points, SAME_SITE_M)
    if moved := len(np.unique(points, axis=0)) - (group.max() + 1):
        remarks.note(
            f"Merged {counted(moved, 'position')} into a site with the same identifier "
            f"within {SAME_SITE_M:g} m."
        )
    apart = group != pd.Series(group).groupby(identity).transform("first").to_numpy()
    remarks.tally(
        f"Found {{rows}} over {SAME_SITE_M:g} m from an earlier one with the same site "
        "identifier, and kept them apart. Check their coordinates.",
        rows["row"][apart].tolist(),
        warn=True,
    )
    return _at_median(rows, group)


def _clusters(points: NDArray[np.float64], radius: float) -> Ints:
    """Each point joins the first founder within the radius, so a row of sites cannot chain.

    Founders are taken from west to east, so that the order of the rows does not matter.
    """
    place = pd.DataFrame(points).groupby(list(range(points.shape[1])), sort=False).ngroup()
    distinct = points[~place.duplicated().to_numpy()]
    tree = kd_tree(distinct)
    founder = np.arange(len(distinct))
    free = tree.query(distinct, k=2)[0][:, 1] <= radius
    order = np.lexsort(distinct.T[::-1])
    for index in order[free[order]]:
        if free[index]:
            near = np.array(tree.query_ball_point(distinct[index], radius))
            founder[near[free[near]]] = index
            free[near] = False
    return pd.factorize(founder[place.to_numpy()])[0]


def _at_median(rows: pd.DataFrame, group: Ints) -> pd.DataFrame:
    """A position that is listed once for each band weighs no more for that."""
    medians = rows[_PLACE].assign(group=group).drop_duplicates().groupby("group").median()
    return rows.assign(**{key: medians[key].loc[group].to_numpy() for key in _PLACE})


def _sectorised(
    cells: pd.DataFrame, sectors: int | None, options: Options, remarks: Remarks
) -> pd.DataFrame:
    bare = cells["azimuth_deg"].isna()
    if not bare.any():
        return cells
    sites = counted(int(bare.sum()), "site")
    if sectors != 3:
        remarks.note(
            f"Assumed one omnidirectional cell at {sites} with no azimuth."
            + f" For three sectors set {options.key('sectors', '3')}." * options.has_flags
        )
        return cells
    remarks.note(f"Assumed sectors at 0, 120 and 240 degrees at {sites} with no azimuth.")
    split = [cells[bare].assign(azimuth_deg=azimuth) for azimuth in THREE_AZIMUTHS_DEG]
    return pd.concat([cells[~bare], *split])
