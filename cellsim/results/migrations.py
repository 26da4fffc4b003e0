"""What results of an earlier format lack. It is filled in as they are read; no file changes.

Format 1 had no receive antennas and no reported CSI: a mobile got one layer and sent no feedback.
Up to format 2, no user traffic crossed a link, and it is not known when a link was a bottleneck.
Up to format 3, no RSRP or SINR was kept, and the projection has to be found from the cells.
"""

import math
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cellsim.inputs.projection import Projection
from cellsim.results.columns import LIMITED, TRACES

_ORIGIN_STEPS = 12
_LINK_COLUMNS = {"user_bits": 0.0} | {f"{load}_limited_s": math.nan for load in LIMITED}
_SINCE = {("decisions", "layers"): 2} | {("links", name): 3 for name in _LINK_COLUMNS}


def stored_columns(trace: str, version: int) -> list[str]:
    """The columns that a trace of that format has."""
    return [name for name in TRACES[trace] if version >= _SINCE.get((trace, name), 1)]


def upgrade_trace(trace: str, table: pa.Table, version: int) -> pa.Table:
    """A whole part of a trace."""
    if trace == "decisions" and version < 2:
        served = pc.greater_equal(table["mobile"], 0)
        return table.append_column("layers", pc.cast(served, pa.int32()))
    if trace == "links" and version < 3:
        for name, value in _LINK_COLUMNS.items():
            table = table.append_column(name, pa.repeat(value, len(table)))
    return table


def upgrade_summary(summary: dict[str, Any], version: int) -> dict[str, Any]:
    """An empty one, of a run that was killed, stays empty."""
    if version > 2 or not summary:
        return summary
    summary = summary | {"bottlenecks": None, "failures": []}
    if version > 1:
        return summary
    return summary | {"feedback_mbps": None, "mean_layers": 1.0 if summary["block_use"] else None}


def upgrade_per_mobile(per_mobile: pd.DataFrame, version: int) -> pd.DataFrame:
    """The table of mobiles."""
    per_mobile = per_mobile if version > 1 else per_mobile.assign(feedback_bits=0.0)
    return per_mobile if version > 3 else per_mobile.assign(rsrp_dbm=math.nan, sinr_db=math.nan)


def upgrade_network(network: dict[str, Any], version: int) -> dict[str, Any]:
    """With the `origin`: the point about which the cells' degrees give their metres."""
    cells = network["cells"]
    if version > 3 or None in cells["lat"] or None in cells["lon"]:
        return {"origin": []} | network
    guess = Projection.about(cells["lat"], cells["lon"])
    for _ in range(_ORIGIN_STEPS):
        error_m = np.subtract(
            guess.to_metres(cells["lat"], cells["lon"]), [cells["x_m"], cells["y_m"]]
        )
        guess = Projection(*map(float, guess.to_degrees(*error_m.mean(axis=1))))
    return network | {"origin": [guess.lat, guess.lon]}
