"""The sections of a run's report. A figure that would show nothing is left out."""

import math
import re
from collections.abc import Callable

import pandas as pd
from matplotlib.axes import Axes

from cellsim.report import maps, style
from cellsim.report.assumptions import assumptions
from cellsim.report.bottlenecks import bottleneck_table
from cellsim.report.distributions import (
    measured_mobiles,
    plot_file_delay,
    plot_modes,
    plot_throughput,
)
from cellsim.report.page import (
    Chart,
    Facts,
    Item,
    Section,
    Table,
    event_table,
    settings_listing,
)
from cellsim.report.run.cell_table import cell_items
from cellsim.report.run.failures import failure_tables
from cellsim.report.run.link_table import link_table
from cellsim.report.run.maps import draw_map, start_digest
from cellsim.report.run.over_time import draw_over_time
from cellsim.report.series import Series
from cellsim.results.columns import LEVELS, MODES
from cellsim.results.headline import number, small_percent
from cellsim.words import counted


def sections(series: Series) -> list[Section]:
    """All of them, in order."""
    return [Section(title, make(series)) for title, make in MAKERS.items()]


def map_axes(series: Series, show: str) -> Axes:
    """A map on a figure that it fills."""
    height_in = maps.height_in(series.result.layout, series.result.outline)
    return draw_map(style.new_axes(height_in), series, show)


def _map(series: Series, show: str, title: str, caption: str) -> Chart:
    drawn = series.maps.get((show, start_digest(series.result)))
    return Chart(title, drawn or map_axes(series, show), caption)


def _timeline(series: Series, quantity: str, title: str, caption: str) -> Chart:
    return Chart(title, draw_over_time(style.new_axes(), series, quantity), caption)


def _network(series: Series) -> list[Item]:
    result = series.result
    caption = _map_key(result.layout) + " A red cross is a site that failed." * bool(
        result.failures
    )
    items: list[Item] = [_map(series, "mobiles", "Cells and mobiles", caption)]
    if len(series.links):
        caption = (
            "All loads together, in each link's busier direction."
            if series.links["load_mbps"].any()
            else "The links carried nothing."
        )
        if any(wraps for *_, wraps in result.backhaul_graph.edges(data="wraps")):
            caption += " A link that leaves the map comes back on the far side, by the wraparound."
        items.append(_map(series, "links", "Load on the backhaul", caption))
    return items


def _map_key(cells: pd.DataFrame) -> str:
    if not maps.has_positions(cells):
        return (
            "This layout has no positions. Its cells are drawn on a circle, each among its "
            "mobiles, with a line between two that may cooperate."
        )
    sectors = ", and wedges their sectors" if cells["azimuth_deg"].notna().any() else ""
    small = " Rings are small cells." * ("macro_site" in cells)
    key = f"Dark dots are sites{sectors}.{small} Mobiles are shown where they began."
    lat, lon = cells["lat"].median(), cells["lon"].median()
    if pd.isna(lat):
        return key
    north, east = "N" if lat >= 0 else "S", "E" if lon >= 0 else "W"
    return f"{key} The sites lie around {abs(lat):.2f}° {north}, {abs(lon):.2f}° {east}."


def _throughput(series: Series) -> list[Item]:
    result, mobiles = series.result, measured_mobiles(series.result)
    if mobiles.empty or not result.summary:
        return []
    edge, height_in = int(mobiles["edge"].sum()), maps.height_in(result.layout, result.outline)
    mapped = maps.has_positions(result.layout)
    ax = style.new_axes(height_in) if mapped else style.new_axes()
    plot_throughput(result, ax=ax, label="All mobiles", color=style.BLUE)
    if edge:
        plot_throughput(result, ax=ax, edge=True, label="Edge mobiles", color=style.VERMILION)
    caption = (
        f"Over {counted(len(mobiles), 'counted mobile')} with data after the warm-up, "
        f"{edge:,} of them at a cell edge."
    )
    items: list[Item] = [Chart("Distribution", ax, caption)]
    if mapped:
        caption = "Each mobile at its first position. The darkest got the most."
        items.append(_map(series, "throughput", "By place", caption))
    return [*items, _throughput_table(series, wide=mapped)]


def _throughput_table(series: Series, wide: bool) -> Table:
    summary = series.result.summary
    groups = {"All": summary["throughput_mbps"], "Cell edge": summary["edge_throughput_mbps"]}
    rows = [
        (name, *(number(figures[key]) for key in ("mean", "p5", "p50", "geomean")))
        for name, figures in groups.items()
        if figures["mean"] is not None
    ]
    caption = (
        f"Jain's index of fairness is {number(summary['jain_index'])}; equal throughputs give 1."
        if summary["jain_index"]
        else ""
    )
    header = ("Mobiles", "Mean", "5th percentile", "Median", "Geometric mean")
    return Table("In Mb/s", header, rows, caption, wide)


def _signal(series: Series) -> list[Item]:
    result = series.result
    levels = result.per_mobile.query("counted")[list(LEVELS)].dropna(axis=1, how="all")
    if levels.empty or not result.summary:
        return []
    items: list[Item] = [
        _map(series, column.partition("_")[0], LEVELS[column], "Each mobile at its first position.")
        for column in levels
        if maps.has_positions(result.layout)
    ]
    rows = [
        (LEVELS[column], *(f"{value:z.1f}" for value in levels[column].quantile([0.05, 0.5, 0.95])))
        for column in levels
    ]
    caption = (
        "Of the counted mobiles where they began, without fading. RSRP is their cell's power on "
        "one subcarrier. The SINR holds if all cells send at full power. Idle ones raise it."
    )
    return [*items, Table("", ("", "5th percentile", "Median", "95th percentile"), rows, caption)]


def _over_time(series: Series) -> list[Item]:
    scenario = series.result.scenario
    if series.cells.empty:
        return []
    key = f"Here and below, curves are means over steps of {number(1000 * series.step_s, 'ms')}."
    if series.warmup_s:
        key += " The shaded time is the warm-up."
    items: list[Item] = [key]
    if scenario.events:
        items = [f"{key} Dashed lines are these events.", event_table(scenario.events)]
    if series.mobiles["all_mbps"].notna().any():
        caption = (
            "The mobiles' delivered bits over their time with data waiting, both added up. "
            "One that waits longer weighs more."
        )
        items.append(_timeline(series, "throughput", "Throughput", caption))
    items.append(_timeline(series, "load", "Load", "The sum over all cells."))
    if series.cells["queued_mb"].any():
        caption = "What waits for all mobiles. A steady rise means overload."
        items.append(_timeline(series, "queue", "Queues", caption))
    if series.files["delay_s"].notna().any():
        caption = "The mean over the files that finished in each step."
        items.append(_timeline(series, "file-delay", "File delay", caption))
    return items


def _files(series: Series) -> list[Item]:
    files = series.result.summary.get("files")
    if not files or not any(files[key] for key in ("delivered", "unfinished", "dropped")):
        return []
    rows = [
        ("Delivered", f"{files['delivered']:,}"),
        ("Unfinished at the end", f"{files['unfinished']:,}"),
        ("Dropped", f"{files['dropped']:,}"),
        ("Mean delay of those delivered", number(files["mean_delay_s"], "s")),
        ("Their mean throughput", number(files["mean_throughput_mbps"], "Mb/s")),
    ]
    caption = "Delivered files leave out the slowest, and so does the distribution."
    table = Table("Files that came after the warm-up", ("", ""), rows, wide=False)
    table.caption = caption if files["unfinished"] or files["dropped"] else ""
    if not files["delivered"]:
        return [table]
    ax = plot_file_delay(series.result, ax=style.new_axes(), color=style.BLUE, label="")
    return [Chart("Distribution of delay", ax), table]


def _cooperation(series: Series) -> list[Item]:
    if series.cells.empty:
        return []
    items: list[Item] = []
    if series.measured and series.result.summary:
        caption = "After the warm-up. Both cells of a pair count under the pair's mode."
        ax = plot_modes(series.result, ax=style.new_axes())
        items.append(Chart("Share of each mode", ax, caption))
    items.append(_timeline(series, "modes", "Modes over time", ""))
    used = [
        (style.mode_label(mode), _sentence(re.sub("^it ", "the cell ", text)))
        for mode, text in MODES.items()
        if series.cells[mode].any()
    ]
    return [*items, Facts(used)]


def _backhaul(series: Series) -> list[Item]:
    table, summary = series.backhaul, series.result.summary
    if not series.result.backhaul_graph.edges:
        return ["This network has no backhaul links."]
    if table.empty:
        return []
    items = bottleneck_table(summary.get("bottlenecks") or [], "summary.json")
    if summary.get("bottlenecks") == [] and (series.links["capacity_mbps"] < math.inf).any():
        items = ["No link that was up limited users, shared data or reports."]
    if not table[["data_mbps", "control_mbps", "user_mbps", "refused_mbps"]].any(axis=None):
        return ["Nothing crossed the backhaul.", *items]
    caption = "A transfer counts on every link that it crosses; in the key figures it counts once."
    items.append(_timeline(series, "backhaul", "Load", caption))
    if table["refused_mbps"].any():
        caption = "Shared data that found no room or came late, on every link of its route."
        if summary.get("refused_share"):
            caption += f" Help was refused on {small_percent(summary['refused_share'])} of blocks."
        items.append(_timeline(series, "refused", "Refused", caption))
    if table["queued_mb"].any():
        items.append(_timeline(series, "backhaul-queue", "Queues", "What waits for a link."))
    if table["delay_ms"].any():
        caption = "Waiting plus latency on one link, as a mean over all bits."
        items.append(_timeline(series, "backhaul-delay", "Delay", caption))
    return [*items, link_table(series)]


def _assumptions(series: Series) -> list[Item]:
    scenario = series.result.scenario
    changed = ["These hold at the start. The events change some of them."] * bool(scenario.events)
    return [*changed, Facts(assumptions(scenario)), *settings_listing("Every setting", scenario)]


def _sentence(text: str) -> str:
    """Unlike `str.capitalize`, it leaves acronyms as they are."""
    return f"{text[0].upper()}{text[1:]}."


MAKERS: dict[str, Callable[[Series], list[Item]]] = {
    "The network": _network,
    "Throughput": _throughput,
    "Signal": _signal,
    "Cells": cell_items,
    "Over time": _over_time,
    "Who lost what": failure_tables,
    "Files": _files,
    "Cooperation": _cooperation,
    "Backhaul": _backhaul,
    "Assumptions": _assumptions,
}
