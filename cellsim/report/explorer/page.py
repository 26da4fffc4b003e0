"""`cellsim.view`: the explorer as one HTML file, with Bokeh inside."""

import os
from pathlib import Path

from bokeh.embed import json_item
from bokeh.layouts import column
from bokeh.models import CustomJS
from bokeh.resources import Resources

from cellsim.errors import InputError
from cellsim.report.explorer import steps
from cellsim.report.explorer.curves import curve_plots
from cellsim.report.explorer.map import COLOURINGS, Map
from cellsim.report.page import MOST_EVENTS, template, write_html
from cellsim.report.run.page import subtitle
from cellsim.results.opening import run_of
from cellsim.results.result import Result
from cellsim.scenario.timing import in_order


def view(run: Result | str | os.PathLike[str], path: str | os.PathLike[str] | None = None) -> Path:
    """Write a page on which to explore a run, by default explore.html in the run's folder.

    Args:
        run: a result, or its folder.
    """
    result = run_of(run)
    if path is None:
        if result.folder is None:
            raise InputError("This run is in memory and has no folder. Give the page's path.")
        path = result.folder / "explore.html"
    series, mobiles = steps.stepped(result)
    if series.cells.empty:
        raise InputError(f"{result.folder or 'This run'} has no traces yet, so nothing to explore.")
    chart, times = Map(series, mobiles), series.cells
    # A model joins the page only if another refers to it.
    chart.plot.js_on_event("reset", CustomJS(args={"steps": chart.sources}, code=""))
    curves = column(curve_plots(series), sizing_mode="stretch_both")
    events = in_order(result.scenario.events)[:MOST_EVENTS]
    html = template("explore.html").render(
        title=result.scenario.name,
        subtitle=subtitle(result),
        notes=_notes(result, len(mobiles)),
        warnings=result.summary.get("warnings", []),
        colourings=COLOURINGS,
        events=[(event.at_s, event.describe()) for event in events],
        library=Resources("inline", components=["bokeh"], log_level="error").js_raw,
        items=[json_item(chart.plot, "map"), json_item(curves, "curves")],
        times={
            "starts": times["time_s"].tolist(),
            "spans": times["span_s"].tolist(),
            "warmup": series.warmup_s,
        },
    )
    return write_html(path, html)


def _notes(result: Result, shown: int) -> list[str]:
    count, graph = len(result.per_mobile), result.backhaul_graph
    notes = {
        "A darker cell uses more of its blocks. A grey mobile has no data waiting.": True,
        "Mobiles stand where they began, with their first RSRP and SINR. To see them move, run "
        "with traces.positions = true.": not result.scenario.traces.positions,
        f"{shown:,} of {count:,} mobiles are shown.": shown < count,
        "Links across the wraparound are not drawn.": any(x for *_, x in graph.edges(data="wraps")),
        "This run is unfinished.": not result.finished,
    }
    return [text for text, holds in notes.items() if holds]
