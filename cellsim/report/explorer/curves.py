"""The explorer's curves over time. They share a cursor, which the slider moves."""

from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import BoxAnnotation, ColumnDataSource, HoverTool, Label, Range1d, Span
from bokeh.plotting import figure

from cellsim.report import style
from cellsim.report.page import MOST_EVENTS
from cellsim.report.series import Series
from cellsim.scenario.timing import in_order


def curve_plots(series: Series) -> list[Any]:
    """Throughput, load, and the backhaul if it carried anything."""
    bursty = series.result.scenario.traffic.kind != "full-buffer"
    served = {"served_mbps": ("Served", style.BLUE)}
    loads = {
        "user_mbps": ("Users", style.GREEN),
        "data_mbps": ("Data", style.BLUE),
        "control_mbps": ("Control", style.ORANGE),
    }
    mobiles = {"all_mbps": ("All mobiles", style.BLUE), "edge_mbps": ("Cell edge", style.VERMILION)}
    charts = [
        ("Throughput (Mb/s)", series.mobiles, mobiles),
        (
            "Load (Mb/s)",
            series.cells,
            {"offered_mbps": ("Offered", "#A9B3BD")} | served if bursty else served,
        ),
        (
            "All links (Mb/s)",
            series.backhaul,
            {k: x for k, x in loads.items() if series.backhaul[k].any()},
        ),
    ]
    times = Range1d(0, series.end_s, bounds="auto")
    return [_plot(series, times, *chart) for chart in charts if chart[2]]


def _plot(
    series: Series,
    times: Range1d,
    title: str,
    table: pd.DataFrame,
    lines: dict[str, tuple[str, str]],
) -> Any:
    plot: Any = figure(
        name="curve", x_range=times, tools="", toolbar_location=None, y_axis_label=title
    )
    plot.sizing_mode, plot.xaxis.axis_label = "stretch_both", "Time (s)"
    data = {name: table[name].to_numpy(float) for name in lines}
    source = ColumnDataSource(data | {"time_s": (table["time_s"] + table["span_s"] / 2).to_numpy()})
    drawn = [
        plot.line("time_s", name, source=source, color=colour, width=1.6, legend_label=label)
        for name, (label, colour) in lines.items()
    ]
    tips = [
        ("Time", "@time_s s"),
        *((label, f"@{name}{{0.00}}") for name, (label, _) in lines.items()),
    ]
    plot.add_tools(HoverTool(renderers=drawn[:1], tooltips=tips, mode="vline"))
    plot.y_range = Range1d(0, 1.1 * float(np.nan_to_num(table[list(lines)]).max()) or 1)
    plot.legend.update(orientation="horizontal", border_line_color=None, padding=0, margin=2)
    plot.add_layout(plot.legend[0], "above")
    plot.add_layout(
        BoxAnnotation(right=series.warmup_s, fill_color=style.GREY, fill_alpha=0.18, line_alpha=0)
    )
    for number, event in enumerate(in_order(series.result.scenario.events)[:MOST_EVENTS], 1):
        plot.add_layout(Span(location=event.at_s, dimension="height", line_dash="dashed"))
        plot.add_layout(Label(x=event.at_s, y=2, y_units="screen", x_offset=3, text=str(number)))
    plot.add_layout(
        Span(name="cursor", location=0, dimension="height", line_color=style.WINE, line_width=2)
    )
    return plot
