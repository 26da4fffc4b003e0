"""Sites, sectors, links and the covered area, drawn from a table of cells."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter
from numpy.typing import ArrayLike, NDArray

from cellsim.array_types import Floats, Ints
from cellsim.network.hexagons import Wraparound
from cellsim.network.model import site_positions
from cellsim.point_search import spacings
from cellsim.report import style

HEIGHT_IN = 5.0
MOST_LABELS = 40
_STUB = 0.64
"""How much of a link across the wraparound is drawn at each end, in distances between sites."""


def has_positions(cells: pd.DataFrame) -> bool:
    """False for a `gains` layout."""
    return bool(cells["x_m"].notna().all())


def small_sites(cells: pd.DataFrame) -> NDArray[np.bool_]:
    """[site]: True for a small cell's."""
    own = cells.reindex(columns=["site", "macro_site"])
    return own.groupby("site")["macro_site"].first().notna().to_numpy()


def placed(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells, set on a circle of radius 1 if they have no positions."""
    if has_positions(cells):
        return cells
    turn = 2 * np.pi * cells["site"] / (cells["site"].max() + 1)
    return cells.assign(x_m=-np.cos(turn), y_m=np.sin(turn))


def height_in(cells: pd.DataFrame, outline: Sequence[Floats] = ()) -> float:
    """The height of a figure of the usual width that this layout fills."""
    width, height = np.ptp(np.vstack([site_positions(placed(cells)), *outline]), axis=0)
    return float(np.clip(0.8 + 4.2 * height / (width or 1), style.SIZE_IN[1], HEIGHT_IN))


def draw_layout(
    ax: Axes, cells: pd.DataFrame, outline: Sequence[Floats] = (), *, labels: bool = True
) -> Axes:
    """The covered area, a dot for each site, a ring for each small one and a wedge for each sector.

    Args:
        cells: with `site`, `x_m`, `y_m` and `azimuth_deg`, as `Result.layout` has them.
        outline: closed rings of [point, 2], in metres.
        labels: name the sites, if they are few enough.
    """
    real, cells = has_positions(cells), placed(cells)
    sites, small = site_positions(cells), small_sites(cells)
    if len(outline):
        rings = Path.make_compound_path(*(Path(ring, closed=True) for ring in outline))
        ax.add_patch(PathPatch(rings, facecolor="#F5F7F9", edgecolor="#B8C0C8", zorder=0.6))
    points = np.vstack([sites, *outline])
    extent_m = float(np.ptp(points, axis=0).max()) or 100.0
    wedges = cell_shapes(cells, outline)[cells["azimuth_deg"].notna()]
    ax.add_collection(PolyCollection(list(wedges), color=style.INK, alpha=0.6, lw=0, zorder=4))
    size = np.clip(2000 / np.sum(~small), 5, 26) * np.where(small, 0.35, 1)
    fill, rim = np.where(small, [["white"], [style.INK]], [[style.INK], ["white"]]).tolist()
    ax.scatter(sites[:, 0], sites[:, 1], size, fill, edgecolors=rim, linewidths=0.5, zorder=5)
    if labels and len(sites) <= MOST_LABELS:
        label_points(ax, sites, _site_labels(cells), extent_m)
    _frame(ax, points, extent_m, real)
    return ax


def layout_figure(cells: pd.DataFrame, title: str) -> Figure:
    """`draw_layout` on a figure of its own."""
    ax = draw_layout(style.new_axes(7.0, 7.0), cells)
    ax.set_title(style.plain(title))
    assert isinstance(ax.figure, Figure)
    return ax.figure


def draw_links(
    ax: Axes,
    cells: pd.DataFrame,
    ends: Ints,
    wraps: ArrayLike,
    routers: ArrayLike = (),
    **look: Any,
) -> LineCollection:
    """Each link as two lines, one from each end, to which `set_array(np.repeat(x, 2))` applies.

    A link across the wraparound leaves the map at both ends, toward the other site's copy.

    Args:
        ends: [link, 2], the nodes.
        routers: [router, 2], their positions.
    """
    sites = site_positions(placed(cells))
    start = np.vstack([sites, np.reshape(routers, (-1, 2))])[np.reshape(ends, (-1, 2)).astype(int)]
    step = start[:, ::-1] - start
    wrapped = np.asarray(wraps, bool)
    if wrapped.any():
        step[wrapped] = 2 * _stubs(sites[~small_sites(cells)], step[wrapped])
    lines = np.stack([start, start + step / 2], axis=2).reshape(-1, 2, 2)
    collection = LineCollection(list(lines), **{"zorder": 2, **look})
    ax.add_collection(collection)
    ax.autoscale_view()
    return collection


def colour_bar(ax: Axes, values: ScalarMappable, label: str, **options: Any) -> Colorbar:
    """A slim scale to the right of a map."""
    bar = ax.figure.colorbar(values, ax=ax, label=label, shrink=0.7, aspect=28, pad=0.02, **options)
    bar.ax.spines[:].set_visible(False)
    return bar


def dot_size(count: int) -> float:
    """The area, in points², at which this many mobiles fill a map but can be told apart."""
    return float(np.clip(9000 / max(count, 1), 2.5, 30))


def _stubs(sites: Floats, step: Floats) -> Floats:
    """Short steps [..., 2] toward the nearest copy of each far end, on a hexagonal grid."""
    rings = round(((12 * len(sites) - 3) ** 0.5 - 3) / 6)
    spacing_m = float(np.median(spacings(sites)))
    near = np.stack(Wraparound.of(rings, spacing_m).shortest(step[..., 0], step[..., 1]), axis=-1)
    return _STUB * spacing_m * near / np.linalg.norm(near, axis=-1, keepdims=True)


def _wedge_radii_m(sites: Floats, extent_m: float) -> Floats:
    """[site]. Wedges shrink where sites cluster, but only so far that they can still be read."""
    usual_m = extent_m * min(0.2 / len(sites) ** 0.5, 0.04)
    return np.clip(0.4 * spacings(sites), 0.45 * usual_m, usual_m)


def cell_shapes(cells: pd.DataFrame, outline: Sequence[Floats]) -> Floats:
    """[cell, point, 2]: a wedge for a sector, and a smaller disc for an omnidirectional cell."""
    sites, small = site_positions(cells), small_sites(cells)
    extent_m = float(np.ptp(np.vstack([sites, *outline]), axis=0).max()) or 100.0
    radii_m = _wedge_radii_m(sites, extent_m)
    radii_m[~small] = _wedge_radii_m(sites[~small], extent_m)
    radius_m = radii_m[np.searchsorted(np.unique(cells["site"]), cells["site"]), None]
    azimuth_deg = cells["azimuth_deg"].to_numpy(float)[:, None]
    sector, corner = ~np.isnan(azimuth_deg), np.arange(8)
    turn = np.radians(np.where(sector, azimuth_deg + 50 * (corner - 4) / 6, 45 * corner))
    reach_m = (radius_m * np.where(sector, corner > 0, 0.55))[..., None]
    tip = cells[["x_m", "y_m"]].to_numpy(float)[:, None]
    return tip + reach_m * np.stack([np.sin(turn), np.cos(turn)], -1)


def _site_labels(cells: pd.DataFrame) -> list[str]:
    """Each site's identifier, or else its number and among a few sites the start of its name."""
    first = cells.drop_duplicates("site").sort_values("site")
    names = first["name"].fillna("") if "name" in first and len(first) <= 12 else [""] * len(first)
    rows = zip(first["site"], first.get("site_id", [""] * len(first)), names, strict=True)
    return [style.plain(own[:20] or f"{site} {name[:14]}".strip()) for site, own, name in rows]


def label_points(ax: Axes, sites: Floats, labels: list[str], extent_m: float) -> None:
    """A label that would cover another of the points is left out."""
    box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
    for label, (x, y) in zip(labels, sites, strict=True):
        east, north = ((sites - (x, y)) / extent_m).T
        if (
            (east > 0) & (east < max(0.06, 0.02 * len(label))) & (np.abs(north - 0.01) < 0.025)
        ).any():
            continue
        ax.annotate(
            label, (x, y), (8, 3), textcoords="offset points", size=8.5, bbox=box, zorder=6
        ).set_in_layout(False)


def _frame(ax: Axes, points: Floats, extent_m: float, real: bool) -> None:
    margin = extent_m * (0.02 if real and len(points) > 1 else 0.2)
    ax.update_datalim([points.min(axis=0) - margin, points.max(axis=0) + margin])
    ax.margins(0.01)
    ax.set_aspect("equal", adjustable="datalim")
    ax.grid(False)
    if not real:
        ax.set_axis_off()
        return
    unit, metres = ("km", 1000) if extent_m >= 2000 else ("m", 1)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda m, _: f"{m / metres:.7g}".replace("-", "−")))
    ax.set(xlabel=f"East ({unit})", ylabel=f"North ({unit})")
