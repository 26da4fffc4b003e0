"""The maps of a coverage table, and their page."""

import io
from functools import partial
from importlib.metadata import version
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from cellsim.errors import InputError, nearest_or_all
from cellsim.report import maps, style
from cellsim.report.assumptions import assumptions
from cellsim.report.gis.rasters import extent, raster
from cellsim.report.page import Chart, Facts, Page, Section, made_with, settings_listing
from cellsim.results import folders
from cellsim.results.columns import LEVELS
from cellsim.results.coverage_words import ZONES, coverage_headline
from cellsim.scenario import Scenario

_MAPS = {
    "cell": ("Best cell", "The strongest, with its bias. Colours only tell neighbours apart."),
    "rsrp": ("RSRP", "The best cell's power on one subcarrier."),
    "sinr": ("SINR", "If all cells send at full power. Idle or muted ones raise it."),
    "zones": (
        "Where cooperation can act",
        "A neighbour that may cooperate is within policy.edge_window_db of the best cell. Only "
        "an edge between sites needs the backhaul.",
    ),
}
_ZONE_COLOURS = (style.PALE, style.SKY, style.VERMILION)
_TOPICS = ("Layout", "Small cells", "Radio")


def plot_coverage(points: pd.DataFrame, show: str = "sinr", *, ax: Axes | None = None) -> Axes:
    """A map of "cell", "rsrp", "sinr" or "zones". From coverage.csv it has no sites."""
    if show not in _MAPS:
        hint = nearest_or_all(show, _MAPS)
        raise InputError(f"plot_coverage: there is no map of {show!r}.{hint}")
    points, ax = _with_grid(points), style.user_axes(ax, maps.HEIGHT_IN)
    image = partial(ax.imshow, extent=extent(points), interpolation="nearest", zorder=1)
    if show == "cell":
        image(_cell_colours(points), cmap=colormaps["Set3"], vmin=-0.5, vmax=11.5)
    elif show == "zones":
        image(raster(points, points["zone"]), cmap=ListedColormap(_ZONE_COLOURS), vmin=0, vmax=2)
        keys = zip(_ZONE_COLOURS, ZONES.values(), strict=True)
        style.legend(ax, 2, handles=[Patch(color=colour, label=label) for colour, label in keys])
    else:
        column = next(name for name in LEVELS if name.startswith(show))
        low, high = points[column].quantile([0.01, 0.99])
        shown = image(raster(points, points[column]), cmap=style.SEQUENTIAL, vmin=low, vmax=high)
        maps.colour_bar(ax, shown, LEVELS[column], extend="both")
    ax.use_sticky_edges = False
    ax.autoscale()
    if "layout" not in points.attrs:
        ax.set(xlabel="East (m)", ylabel="North (m)")
        return ax
    return maps.draw_layout(ax, _layout(points), labels=False)


def _with_grid(points: pd.DataFrame) -> pd.DataFrame:
    """A table that was read back from coverage.csv has lost its step and its order of zones."""
    if not {"x_m", "y_m", "zone"} <= set(getattr(points, "columns", ())) or points.empty:
        raise InputError("plot_coverage needs rows of cellsim.coverage, or of coverage.csv.")
    points = points.assign(zone=pd.Categorical(points["zone"], list(ZONES)))
    steps_m = np.concatenate([np.diff(np.unique(points[key])) for key in ("x_m", "y_m")])
    points.attrs.setdefault("step_m", float(steps_m.min()) if len(steps_m) else 1.0)
    return points


def write_maps(folder: Path, scenario: Scenario, points: pd.DataFrame) -> None:
    """Each map as a PNG file, and all of them in report.html."""
    corners, charts = np.reshape(extent(points), (2, 2)).T, []
    for show, (title, caption) in _MAPS.items():
        ax = plot_coverage(
            points, show, ax=style.new_axes(maps.height_in(_layout(points), [corners]))
        )
        assert isinstance(ax.figure, Figure)
        folders.write_whole(
            folder / f"{show}.png", partial(ax.figure.savefig, format="png", dpi=250)
        )
        charts.append(Chart(title, ax, caption))
    method = (
        "Each point is a mobile outdoors at 1.5 m, with this seed's shadowing and line of sight, "
        "and no fading. Shadowing is random, and knows nothing of real buildings or terrain."
    )
    unfaded = scenario.model_copy(
        update={"radio": scenario.radio.model_copy(update={"fading": "none"})}
    )
    facts = Facts([row for row in assumptions(unfaded) if row[0] in _TOPICS])
    settings = settings_listing("Every setting", scenario)
    Page(
        title=scenario.name,
        subtitle=f"Coverage · seed {scenario.seed}",
        key_figures=coverage_headline(points),
        warnings=points.attrs["warnings"],
        notes=points.attrs["notes"],
        sections=[Section("Maps", charts), Section("Assumptions", [method, facts, *settings])],
        footer=made_with({"cellsim": version("cellsim-radio")}),
    ).write(folder / "report.html")


def _layout(points: pd.DataFrame) -> pd.DataFrame:
    return pd.read_json(io.StringIO(points.attrs["layout"]))


def _cell_colours(points: pd.DataFrame) -> np.ndarray:
    """Pixels of colour numbers. A cell's differs from those of the cells that it borders most."""
    pairs = points.query("partner >= 0").groupby(["cell", "partner"]).size().sort_values()
    borders = nx.Graph(pairs.groupby("cell").tail(5).index.tolist())
    colour = pd.Series(nx.greedy_color(borders), dtype=float)
    return raster(points, points["cell"].map(colour).fillna(points["cell"]) % 12)
