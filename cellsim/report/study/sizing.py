"""The sections of a sizing's page."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from cellsim.report import style
from cellsim.report.page import Chart, Item, Page, Section, Table
from cellsim.report.study.curves import GAIN
from cellsim.results.study import Study
from cellsim.results.study_words import curve_header, curve_rows, phrase, sizing_findings

_LISTED_LINKS = 12
_ENDS = ("source", "target")
_SHARE = ("share", "share_ci_low", "share_ci_high")


def fill(page: Page, study: Study) -> None:
    """Add the answer and the sections."""
    if study.record["failures"]:
        page.answer = "The search stopped at a run that failed, and so gives no capacity."
        return
    sizing, curve = study.sizing, study.curve
    page.answer = " ".join(sizing_findings(sizing))
    caption = f"Gains are in the {phrase(sizing['metric'])}, with 95 % intervals."
    table = Table("Capacities that were tried", curve_header(sizing), curve_rows(curve), caption)
    charts = _charts(curve, sizing) if len(curve) > 1 else []
    page.sections.append(Section("Gain against capacity", [*charts, table]))
    loads = [_link_table(rows) for _, rows in study.links.groupby("capacity_mbps")]
    page.sections.append(Section("Load of the links", loads))


def _charts(curve: pd.DataFrame, sizing: dict[str, Any]) -> list[Item]:
    gain = _draw(curve, curve[list(GAIN)], sizing)
    gain.axhline(curve["gain_pct"].iloc[-1], color=style.INK, ls="--", lw=1, label="Unlimited")
    gain.set_ylabel("Gain (%)")
    share = _draw(curve, 100 * curve[list(_SHARE)], sizing)
    share.axhline(100 * sizing["keep"], color=style.INK, ls="--", lw=1, label="To keep")
    share.set_ylabel("Share of the gain (%)")
    for ax in (gain, share):
        style.legend(ax)
    about = f"In the {phrase(sizing['metric'])}, over {sizing['baseline']} with unlimited backhaul."
    reading = (
        "The capacity's interval runs from where the band meets the line to where it clears it."
    )
    return [Chart("Gain", gain, about), Chart("Share that is kept", share, reading)]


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


def _link_table(links: pd.DataFrame) -> Table:
    busiest = links.nlargest(_LISTED_LINKS, "total_mean_mbps")
    shown = ("total_mean", "total_p95", "total_peak", "data_mean", "control_mean")
    rows = [
        [
            " → ".join(style.site_label(link[end], link[f"{end}_name"]) for end in _ENDS),
            *(f"{link[f'{name}_mbps']:,.2f}" for name in shown),
        ]
        for link in busiest.to_dict("records")
    ]
    mbps = links["capacity_mbps"].iloc[0]
    title = "With unlimited backhaul" if np.isinf(mbps) else f"At {mbps:g} Mb/s"
    caption = (
        f"In Mb/s, over the trace intervals of all seeds. The busiest {len(rows)} of "
        f"{len(links)} directions; links.csv has all."
    )
    return Table(title, ("Link", "Mean", "95 %", "Peak", "Data", "Control"), rows, caption)
