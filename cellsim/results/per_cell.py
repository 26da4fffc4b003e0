"""A run's figures for each cell."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cellsim.results.columns import MODES
from cellsim.scenario import Scenario

_PAIRED = [f"{mode}_blocks" for mode in MODES if mode not in ("idle", "alone")]


def cell_table(
    scenario: Scenario,
    layout: pd.DataFrame,
    per_mobile: pd.DataFrame,
    trace: Iterable[pd.DataFrame],
) -> pd.DataFrame:
    """From the parts of the trace `cells`, and from the counted mobiles by their first cell."""
    start_s = scenario.frames_in(scenario.warmup_s) * scenario.frame_s
    sums = pd.concat([_sums(part, start_s) for part in trace]).groupby("cell").sum()
    means = sums.div(sums["span_s"], axis=0)
    blocks_per_s = scenario.radio.resource_blocks / scenario.frame_s
    mobiles = per_mobile[per_mobile["counted"]].groupby("cell")
    figures = {
        "mobiles": means["mobiles"],
        "offered_mbps": means["arrived_bits"] / 1e6,
        "served_mbps": means["delivered_bits"] / 1e6,
        "block_use": means["block_use"],
        "paired_share": means["paired_blocks"] / blocks_per_s,
        "mean_mbps": mobiles["throughput_mbps"].mean(),
        "least_mbps": mobiles["throughput_mbps"].min(),
        "rsrp_dbm": mobiles["rsrp_dbm"].median(),
        "sinr_db": mobiles["sinr_db"].median(),
    }
    names = layout.filter(["cell", "site", "site_id", "name"])
    return names.join(pd.DataFrame(figures).astype(np.float64), on="cell")


def measured_share(part: pd.DataFrame, start_s: float) -> pd.Series:
    """For each row of a trace, the share of its interval that lies after this time."""
    share = ((part["time_s"] - start_s) / part["span_s"] + 1).clip(upper=1)
    return share.where(share > 1e-6, 0)


def _sums(part: pd.DataFrame, start_s: float) -> pd.DataFrame:
    rows = part[["span_s", "arrived_bits", "delivered_bits"]].assign(
        mobiles=part["mobiles"] * part["span_s"],
        block_use=part["block_use"] * part["span_s"],
        paired_blocks=part[_PAIRED].sum(axis=1),
    )
    return rows.mul(measured_share(part, start_s), axis=0).groupby(part["cell"]).sum()
