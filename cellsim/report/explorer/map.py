"""The explorer's map. A layer's source `NAME` has one time, and `NAME steps` has all."""

from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import (
    BasicTicker,
    ColorBar,
    ColumnDataSource,
    FixedTicker,
    HoverTool,
    LinearColorMapper,
    LogColorMapper,
    NumeralTickFormatter,
    PrintfTickFormatter,
    WheelZoomTool,
)
from bokeh.plotting import figure
from matplotlib.colors import to_hex

from cellsim.array_types import Floats, Ints
from cellsim.network.links import ordered_links
from cellsim.report import link_map, maps, style
from cellsim.report.explorer import steps
from cellsim.report.run.maps import positioned
from cellsim.report.series import Series
from cellsim.results.columns import LEVELS
from cellsim.results.metrics import GEOMEAN_FLOOR_MBPS
from cellsim.results.nodes import node_labels

COLOURINGS = {"mbps": "Throughput (Mb/s)", **LEVELS}
_SEQUENTIAL = [to_hex(colour) for colour in style.SEQUENTIAL(np.linspace(0, 1, 64))]
_LOADS = ["#C3CAD2", "#F5C77E", style.ORANGE, style.VERMILION, "#8C2D04"]
_ROUND_MBPS = [digit * 10.0**power for power in range(-3, 5) for digit in (1, 2, 5)]
_NO_DATA = "#D9DEE3"


class Map:
    """`plot` is the figure, and `sources` hold the steps, which no glyph draws."""

    def __init__(self, series: Series, mobiles: Ints) -> None:
        self._series, self._result = series, series.result
        self.sources: list[Any] = []
        self._labels = np.array(node_labels(series.result.nodes), object)
        zoom = WheelZoomTool(zoom_on_axis=False)
        self.plot: Any = figure(
            name="map",
            tools=["pan", zoom, "zoom_in", "zoom_out", "reset"],
            active_scroll=zoom,
            match_aspect=True,
            sizing_mode="stretch_both",
            x_axis_label="East (m)",
            y_axis_label="North (m)",
        )
        self.plot.toolbar.logo, self.plot.grid.visible = None, False
        self.plot.axis.formatter = NumeralTickFormatter(format="0,0")
        self.plot.axis.visible = maps.has_positions(self._result.layout)
        for ring in self._result.outline:
            self.plot.line(*ring.T, color="#B8C0C8")
        self._links()
        self._mobiles(mobiles)
        self._cells()

    def _source(self, name: str, fixed: dict[str, Any], over_time: steps.Steps) -> ColumnDataSource:
        flat = {key: values.astype(np.float32).ravel() for key, values in over_time.items()}
        self.sources.append(ColumnDataSource(flat, name=f"{name} steps"))
        first = {key: values[0].astype(np.float32) for key, values in over_time.items()}
        return ColumnDataSource(fixed | first, name=name)

    def _hover(self, renderers: list[Any], tooltips: dict[str, str], **options: Any) -> None:
        """Bokeh shows a column's text as text."""
        rows = list(tooltips.items())
        self.plot.add_tools(HoverTool(renderers=renderers, tooltips=rows, visible=False, **options))

    def _scale(self, mapper: Any, title: str, **options: Any) -> None:
        look = {"height": 10, "padding": 4, "formatter": PrintfTickFormatter(format="%g")}
        self.plot.add_layout(ColorBar(color_mapper=mapper, title=title, **look, **options), "below")

    def _links(self) -> None:
        """A link across the wraparound has no place on the map."""
        graph, xy = self._result.backhaul_graph, link_map.node_positions(self._result)
        ends = np.array([link for link in ordered_links(graph) if not graph.edges[link]["wraps"]])
        if not len(ends):
            return
        over_time = steps.link_steps(self._series, ends)
        fixed = dict(zip(("x0", "y0", "x1", "y1"), xy[ends].reshape(-1, 4).T, strict=True))
        fixed |= {
            "source": list(self._labels[ends[:, 0]]),
            "target": list(self._labels[ends[:, 1]]),
        }
        fixed |= {"shade": np.zeros(len(ends))} | {
            key: [""] * len(ends) for key in ("forth", "back")
        }
        most = max(np.nanmax(over_time[f"{way}load_mbps"], initial=0) for way in ("", "reverse_"))
        capacity = over_time["capacity_mbps"]
        by_share = bool(((capacity > 0) & (capacity < np.inf)).any())
        mapper = LinearColorMapper(
            _LOADS, low=0, high=100 if by_share else most or 1, nan_color="#00000000"
        )
        colour = {"field": "shade", "transform": mapper}
        source = self._source("links", fixed, over_time)
        lines = self.plot.segment(source=source, color=colour, line_width=2.5, name="links layer")
        tips = {"Link": "@source → @target", "Load": "@forth", "Back": "@back"}
        self._hover([lines], tips, line_policy="interp", attachment="below")
        if by_share:
            self._scale(mapper, "Link's capacity in use (%)", name="links share")
        elif most:
            self._scale(mapper, "Link load (Mb/s)", ticker=BasicTicker(desired_num_ticks=5))

    def _mobiles(self, mobiles: Ints) -> None:
        start = positioned(self._result).reindex(mobiles)
        over_time = steps.mobile_steps(self._series, mobiles)
        if not maps.has_positions(self._result.layout):
            over_time = {key: x for key, x in over_time.items() if key not in ("x_m", "y_m")}
        fixed = {key: start[key].to_numpy(float) for key in ("x_m", "y_m", *LEVELS)}
        fixed |= {"mobile": mobiles, "alpha": np.ones(len(mobiles)), "rate": [""] * len(mobiles)}
        source = self._source("mobiles", fixed, over_time)
        size, dots = float(np.clip(260 / len(mobiles) ** 0.5, 4, 10)), []
        for key, title in COLOURINGS.items():
            low, high = _limits(over_time.get(key, fixed.get(key)), logarithmic=key == "mbps")
            kind = LogColorMapper if key == "mbps" else LinearColorMapper
            mapper = kind(_SEQUENTIAL, low=low, high=high, nan_color=_NO_DATA)
            look = {"fill_color": {"field": key, "transform": mapper}, "fill_alpha": "alpha"}
            shown = {"name": f"{key} layer", "visible": key == "mbps"}
            dots.append(
                self.plot.scatter(
                    "x_m", "y_m", size, source=source, line_color=None, **look, **shown
                )
            )
            ticks = {"ticker": FixedTicker(ticks=_ROUND_MBPS)} if key == "mbps" else {}
            self._scale(mapper, title, name=f"{key} scale", visible=key == "mbps", **ticks)
        tips = {"Mobile": "@mobile", "Cell": "@cell{0}", "Throughput": "@rate"}
        tips |= {"RSRP": "@rsrp_dbm{0.0} dBm", "SINR": "@sinr_db{0.0} dB"}
        self._hover(dots, tips, attachment="right")

    def _cells(self) -> None:
        cells, nodes = maps.placed(self._result.layout), self._result.nodes
        shapes = maps.cell_shapes(cells, self._result.outline)
        fixed = {
            "xs": list(shapes[..., 0]),
            "ys": list(shapes[..., 1]),
            "cell": cells["cell"].to_numpy(),
        }
        fixed |= {"site": list(self._labels[cells["site"]]), "name": cells["name"].tolist()}
        fixed["antenna"] = [_antenna(cell) for cell in cells.to_dict("records")]
        source = self._source("cells", fixed, steps.cell_steps(self._series))
        mapper = LinearColorMapper(
            ["#FFFFFF", "#C3CAD2", style.GREY, "#52606D", style.INK], low=0, high=1
        )
        look = {"fill_color": {"field": "block_use", "transform": mapper}, "line_color": style.INK}
        wedges = self.plot.patches(
            "xs", "ys", source=source, name="cells layer", line_width=0.7, **look
        )
        tips = {"Cell": "@cell", "Site": "@site", "Name": "@name", "Antenna": "@antenna"}
        tips |= {"Mobiles": "@mobiles{0}", "Served": "@served_mbps{0.00} Mb/s"}
        self._hover([wedges], tips | {"Blocks in use": "@block_use{0 %}"}, attachment="left")
        if (marked := nodes["router"] | nodes["gateway"]).any():
            x_m, y_m = link_map.node_positions(self._result)[marked].T
            kinds = np.where(nodes["gateway"][marked], "Gateway", "Router").tolist()
            data = {"x": x_m, "y": y_m, "kind": kinds, "label": list(self._labels[marked])}
            look = {"marker": "square", "fill_color": style.ORANGE, "line_color": style.INK}
            squares = self.plot.scatter(source=ColumnDataSource(data), size=8, **look)
            self._hover([squares], {"Node": "@kind @label"}, attachment="above")


def _limits(values: Floats | None, logarithmic: bool) -> tuple[float, float]:
    known = np.asarray(values)[np.isfinite(np.asarray(values))]
    low, high = np.percentile(known, [2, 98]) if len(known) else (1, 10)
    if logarithmic:
        low = max(low, high / 1000, GEOMEAN_FLOOR_MBPS)
    return float(low), float(max(high, 2 * low if logarithmic else low + 1))


def _antenna(cell: dict[Any, Any]) -> str:
    units = {
        "power_dbm": "{:g} dBm",
        "height_m": "{:g} m",
        "azimuth_deg": "to {:g}°",
        "tilt_deg": "tilt {:g}°",
    }
    return ", ".join(text.format(cell[key]) for key, text in units.items() if pd.notna(cell[key]))
