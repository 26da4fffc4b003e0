"""The sections of a sizing's page."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cellsim.report import style
from cellsim.report.bottlenecks import bottleneck_table
from cellsim.report.page import Chart, Item, Page, Section, Table
from cellsim.report.study.curves import GAIN
from cellsim.report.study.link_plan import link_chart, plan_sections
from cellsim.results.columns import LIMITED
from cellsim.results.metric_words import phrase
from cellsim.results.nodes import node_labels
from cellsim.results.reader import read
from cellsim.results.result import Result
from cellsim.results.sizing_words import constant_rows, curve_header, curve_rows, sizing_findings
from cellsim.results.study import Study

_LISTED_LINKS = 12
_SHARE = ("share", "share_ci_low", "share_ci_high")


def fill(page: Page, study: Study) -> None:
    """Add the answer and the sections."""
    if study.record["failures"]:
        page.answer = "The search stopped at a run that failed, and so gives no capacity."
        return
    sizing, curve = study.sizing, study.curve
    page.answer = " ".join(sizing_findings(sizing))
    result = read(study.folder / study.runs["folder"][_reference_run(study)])
    if sizing.get("per_link") and sizing["outcome"] == "sized":
        page.sections += plan_sections(study, result)
    caption = f"In the {phrase(sizing['metric'])}, with 95 % intervals."
    tried = f"{'Plans' if sizing.get('per_link') else 'Capacities'} that were tried"
    table = Table(tried, curve_header(sizing), curve_rows(curve, sizing), caption)
    charts = _charts(curve, sizing) if len(curve) > 1 and not sizing.get("per_link") else []
    title = "The share that is kept," if sizing.get("user_traffic") else "Gain"
    page.sections.append(Section(f"{title} against capacity", [*charts, table]))
    page.sections.append(Section("Load of the links", list(_loads(study, result))))
    constants = (
        [Table("Settings", ("Key", "Value"), rows, wide=False)]
        if (rows := constant_rows(sizing))
        else []
    )
    page.sections.append(Section("What the answer rests on", [*_method(sizing), *constants]))


def _reference_run(study: Study) -> Any:
    """The row of runs.csv whose network is drawn: if there is one, with the present links."""
    present = study.runs.index[study.runs["plan"] == "present"] if "plan" in study.runs else []
    return present[0] if len(present) else study.runs.index[0]


def _method(sizing: dict[str, Any]) -> list[Item]:
    if not sizing.get("per_link"):
        return ["All links that are sized get one capacity. With --per-link each gets its own."]
    return [
        "Each link gets its mean load on unlimited links, and headroom in proportion to how much "
        "that load varies. The headroom is searched by simulation, on other seeds than the loads. "
        "A seed places the mobiles anew, so the plan is for users who may be anywhere that the "
        "scenario allows. It holds no reserve for failures."
    ]


def _charts(curve: pd.DataFrame, sizing: dict[str, Any]) -> list[Item]:
    users = sizing.get("user_traffic")
    share = _draw(curve, 100 * curve[list(_SHARE)], sizing)
    share.axhline(100 * sizing["keep"], color=style.INK, ls="--", lw=1, label="To keep")
    share.set_ylabel("Share that is kept (%)" if users else "Share of the gain (%)")
    style.legend(share)
    reading = (
        "The capacity's interval runs from where the band meets the line to where it clears it."
    )
    kept = Chart("Share that is kept", share, reading)
    if users:
        return [kept]
    gain = _draw(curve, curve[list(GAIN)], sizing)
    gain.axhline(curve["gain_pct"].iloc[-1], color=style.INK, ls="--", lw=1, label="Unlimited")
    gain.set_ylabel("Gain (%)")
    style.legend(gain)
    about = f"In the {phrase(sizing['metric'])}, over {sizing['baseline']} with unlimited backhaul."
    return [Chart("Gain", gain, about), kept]


def _draw(curve: pd.DataFrame, columns: pd.DataFrame, sizing: dict[str, Any]) -> Axes:
    ax, mbps = style.new_axes(), curve["capacity_mbps"].to_numpy()[:-1]
    value, low, high = columns.replace([-np.inf, np.inf], np.nan).to_numpy()[:-1].T
    ax.plot(mbps, value, "o-", color=style.BLUE, markersize=4)
    ax.fill_between(mbps, low, high, color=style.BLUE, alpha=0.18, linewidth=0)
    if sizing["capacity_mbps"] is not None:
        ax.axvline(sizing["capacity_mbps"], color=style.VERMILION, label="Capacity needed")
        upper = sizing["capacity_ci_high_mbps"]
        span = (sizing["capacity_ci_low_mbps"], mbps[-1] if upper is None else upper)
        ax.axvspan(*span, color=style.VERMILION, alpha=0.12, linewidth=0)
    if len(mbps) > 1:
        ax.set_xscale("symlog", linthresh=mbps[1], linscale=0.3)
        ticks = [m * 10.0**e for e in range(-3, 8) for m in (1, 2, 5)]
        ticks = [tick for tick in ticks if mbps[1] <= tick <= mbps[-1]]
        ticks = [0, *(ticks[:: 1 + len(ticks) // 9] or mbps[1:2])]
        ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.set_xlim(-0.1 * mbps[1], 1.1 * mbps[-1])
    ax.set_xlabel("Capacity per link and direction (Mb/s)")
    return ax


def _loads(study: Study, result: Result) -> Iterator[Item]:
    """The map and the bottlenecks are those of the first table, which is nearest to the answer."""
    if study.links.empty:
        return
    labels, ends = (
        node_labels(result.nodes),
        list(zip(study.links["source"], study.links["target"], strict=True)),
    )
    links = study.links.assign(ends=ends, link=[f"{labels[a]} → {labels[b]}" for a, b in ends])
    tables = {
        "With unlimited backhaul" if np.isinf(mbps) else f"At {mbps:g} Mb/s": links[
            links["capacity_mbps"] == mbps
        ]
        for mbps in np.unique(links["capacity_mbps"])
    }
    if "plan" in study.sizing:
        tables = {"On the planned links": links}
    title, first = next(iter(tables.items()))
    load = dict(zip(first["ends"], first["total_mean_mbps"], strict=True))
    caption = "All loads together, in each link's busier direction."
    yield link_chart(result, load, (title, "Mean load (Mb/s)", caption))
    if "users_limited" in first:
        shares = first.rename(columns={f"{load}_limited": load for load in LIMITED})
        yield from bottleneck_table(shares.to_dict("records"), "links.csv")
    yield from (_link_table(title, rows) for title, rows in tables.items())


def _link_table(title: str, links: pd.DataFrame) -> Table:
    busiest = links.nlargest(_LISTED_LINKS, "total_mean_mbps")
    shown = {"Mean": "total_mean", "95 %": "total_p95", "Peak": "total_peak"}
    if links["capacity_mbps"].nunique() > 1:
        shown = {"Capacity": "capacity"} | shown
    if "user_mean_mbps" in links and links["user_mean_mbps"].any():
        shown["Users"] = "user_mean"
    shown |= {"Data": "data_mean", "Control": "control_mean"}
    rows = [
        [link["link"], *(f"{link[f'{name}_mbps']:,.2f}" for name in shown.values())]
        for link in busiest.to_dict("records")
    ]
    caption = (
        f"In Mb/s, over the trace intervals of all seeds. The busiest {len(rows)} of "
        f"{len(links)} directions; links.csv has all."
    )
    return Table(title, ("Link", *shown), rows, caption)
