"""The load of each backhaul link, over several runs of one network."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from cellsim.array_types import Floats
from cellsim.results.columns import LIMITED
from cellsim.results.nodes import with_identifiers
from cellsim.results.result import Result

_KINDS = ("total", "data", "control", "user", "handover")
_BITS = [f"{kind}_bits" for kind in _KINDS[1:]]
_LIMITED = [f"{load}_limited_s" for load in LIMITED]


def link_loads(results: Iterable[Result]) -> pd.DataFrame:
    """A row per link and direction, over all trace intervals that start after the warm-up."""
    pieces = []
    for result in results:
        pieces.append(_measured(result))
    rows = pd.concat(pieces, ignore_index=True)
    links = [rows["source"], rows["target"]]
    sums, loads = rows.groupby(links).sum(), {}
    for kind in _KINDS:
        mbps = (rows[f"{kind}_bits"] / rows["span_s"] / 1e6).groupby(links)
        loads[f"{kind}_mean_mbps"] = sums[f"{kind}_bits"] / sums["span_s"] / 1e6
        loads[f"{kind}_p95_mbps"] = mbps.quantile(0.95)
        loads[f"{kind}_peak_mbps"] = mbps.max()
    loads |= {name.removesuffix("_s"): sums[name] / sums["span_s"] for name in _LIMITED}
    table = pd.DataFrame(loads).reset_index()
    for place, end in enumerate(("source", "target"), 2):
        table.insert(place, f"{end}_name", table[end].map(result.nodes["name"]))
    return with_identifiers(table, result.nodes["site_id"])


def load_samples(results: Iterable[Result], window_s: float) -> tuple[Floats, Floats]:
    """User traffic and all other load, in Mb/s [window, directed link], in the traces' order."""
    samples = []
    for result in results:
        rows, links = _measured(result), 2 * result.backhaul_graph.number_of_edges()
        span_s = rows["span_s"].to_numpy()[::links]
        starts = np.arange(0, len(span_s), max(round(window_s / span_s[0]), 1))
        bits = rows[["user_bits", "total_bits"]].to_numpy().reshape(-1, links, 2)
        samples.append(
            np.add.reduceat(bits, starts) / np.add.reduceat(span_s, starts)[:, None, None]
        )
    user, total = np.moveaxis(np.concatenate(samples) / 1e6, -1, 0)
    return user, (total - user).clip(0)


def _measured(result: Result) -> pd.DataFrame:
    """If no interval starts after the warm-up, the last one."""
    rows = pd.concat(
        result.parts("links", ["time_s", "span_s", "source", "target", *_BITS, *_LIMITED])
    )
    rows = rows[rows["time_s"] >= min(result.scenario.warmup_s - 1e-9, rows["time_s"].max())]
    return rows.assign(total_bits=rows["data_bits"] + rows["control_bits"] + rows["user_bits"])
