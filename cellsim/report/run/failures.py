"""Who lost what when sites failed."""

from typing import Any

import numpy as np
import pandas as pd

from cellsim.report.page import Item, Table
from cellsim.report.series import Series
from cellsim.results.headline import number
from cellsim.results.nodes import node_labels
from cellsim.scenario.timing import event_frame
from cellsim.words import counted

_MOST_FAILURES, _LISTED_SITES = 6, 8
_HEADER = ("Mobiles of site", "Mobiles", "Before", "After", "Change", "Got nothing")


def failure_tables(series: Series) -> list[Item]:
    """For each of the first failures, the sites whose mobiles lost most."""
    failures = [each for each in series.result.failures if each["at_s"] < series.end_s]
    return [_losses(series, failure) for failure in failures[:_MOST_FAILURES]]


def _losses(series: Series, failure: dict[str, Any]) -> Item:
    result, at_s = series.result, failure["at_s"]
    scenario, labels = result.scenario, node_labels(result.nodes)
    names = ", ".join(labels[node] for node in failure["sites"])
    title = f"{'Sites' if failure['sites'][1:] else 'Site'} {names} down from {at_s:g} s"
    marks = [event_frame(scenario, event) * scenario.frame_s for event in scenario.events]
    start_s = max(s for s in [-1.0, 0.0, series.warmup_s, *marks] if s < at_s - 1e-9)
    stop_s = min([series.end_s, *(s for s in marks if s > at_s + 1e-9)])
    before, after = _sums(series, start_s, at_s), _sums(series, at_s, stop_s)
    if before.empty or after.empty:
        return f"{title}: the traces have no whole interval before it and after it to compare."
    mobiles = before[before["cell"] >= 0].join(after.add_suffix("_after"))
    mobiles["starved"] = (mobiles["waiting_s_after"] > 0) & (mobiles["delivered_bits_after"] == 0)
    site = result.layout["site"].to_numpy()[mobiles["cell"]]
    sums = mobiles.assign(mobiles=1).groupby(site).sum()
    sums.loc[-1] = sums.sum()
    for part in ("", "_after"):
        sums[f"mbps{part}"] = sums[f"delivered_bits{part}"] / sums[f"waiting_s{part}"] / 1e6
    sums["change"] = sums["mbps_after"] / sums["mbps"] - 1
    own, others = sums.index.isin(failure["sites"]), sums.drop(-1).query("change < 0")
    shown = dict.fromkeys([*sums.index[own], *others.nsmallest(_LISTED_SITES, "change").index, -1])
    rows = [
        [
            "All" if node < 0 else labels[node] + " (failed)" * (node in failure["sites"]),
            f"{row['mobiles']:,.0f}",
            *(number(row[key]) for key in ("mbps", "mbps_after")),
            f"{100 * row['change']:+.0f} %" if np.isfinite(row["change"]) else "–",
            f"{row['starved']:,.0f}",
        ]
        for node, row in sums.loc[list(shown)].to_dict("index").items()
    ]
    caption = (
        f"Throughput in Mb/s from {start_s:g} s to the failure, and from then to {stop_s:g} s. "
        "Mobiles count under the site that they had before it. Those of "
        f"{counted(len(others), 'site')} lost, and the worst are listed. Traffic and fading "
        "change these figures too."
    )
    return Table(title, _HEADER, rows, caption)


def _sums(series: Series, start_s: float, stop_s: float) -> pd.DataFrame:
    """By mobile, over the whole intervals in that time: its last cell, its bits and its waiting."""
    columns = ["time_s", "span_s", "mobile", "cell", "delivered_bits", "waiting_s"]
    how = {"cell": "last", "delivered_bits": "sum", "waiting_s": "sum"}
    pieces = [
        part[
            (part["time_s"] >= start_s - 1e-9) & (part["time_s"] + part["span_s"] <= stop_s + 1e-9)
        ]
        .groupby("mobile")
        .agg(how)
        for part in series.result.parts("mobiles", columns)
    ]
    return pd.concat(pieces).groupby("mobile").agg(how)
