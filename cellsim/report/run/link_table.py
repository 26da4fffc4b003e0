"""The table of a run's busiest links."""

import math

from cellsim.report.page import Table
from cellsim.report.series import Series
from cellsim.results.headline import number, percent
from cellsim.results.nodes import node_labels

_LISTED = 8
_NARROW_LETTERS = 16


def link_table(series: Series) -> Table:
    """A row per direction. Columns that would say nothing are left out."""
    links, names = series.links.head(_LISTED), node_labels(series.result.nodes)
    columns = {
        "Link": [f"{names[a]} → {names[b]}" for a, b in links[["source", "target"]].to_numpy()],
        **({"Users": links["user_mbps"].map(_mbps)} if links["user_mbps"].any() else {}),
        "Data": links["data_mbps"].map(_mbps),
        "Control": links["control_mbps"].map(_mbps),
        "Peak": links["peak_mbps"].map(_mbps),
    }
    if links["refused_mbps"].any():
        columns["Refused"] = links["refused_mbps"].map(_mbps)
    if (links["capacity_mbps"] < math.inf).any():
        columns["In use"] = (links["load_mbps"] / links["capacity_mbps"]).fillna(0).map(percent)
    if links["delay_ms"].any():
        columns["Delay (ms)"] = links["delay_ms"].round(1).map(number)
    caption = (
        f"{len(links)} of {len(series.links):,} directions, by mean load"
        f"{' after the warm-up' * series.measured}, in Mb/s. The peak is of all loads in the "
        f"busiest {number(1000 * min(series.interval_s, series.end_s), 'ms')}."
    )
    rows = list(zip(*columns.values(), strict=True))
    wide = any(len(row[0]) > _NARROW_LETTERS for row in rows)
    return Table("The busiest links", list(columns), rows, caption, wide)


def _mbps(value: float) -> str:
    return "< 0.01" if 0 < value < 0.005 else f"{value:,.2f}"
