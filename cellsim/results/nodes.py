"""The sites and routers of a result, and what tables and maps call them."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd


def node_table(
    cells: pd.DataFrame, routers: list[dict[str, Any]], gateways: list[int]
) -> pd.DataFrame:
    """`node`, `site_id`, `name`, `x_m`, `y_m`, and whether it is a `router` and a `gateway`."""
    by_site = cells.assign(site_id=cells.get("site_id", "")).groupby("site")
    sites = by_site[["site_id", "name"]].first().join(by_site[["x_m", "y_m"]].median())
    nodes = pd.DataFrame([*sites.to_dict("records"), *({"name": ""} | row for row in routers)])
    number = np.arange(len(nodes))
    nodes.insert(0, "node", number)
    nodes = nodes.astype({"x_m": float, "y_m": float})
    return nodes.assign(router=number >= len(sites), gateway=np.isin(number, gateways))


def node_labels(nodes: pd.DataFrame) -> list[str]:
    """Each one's identifier, or else its name, if it has one, and its number."""
    return [
        identifier or (f"{name} ({node})" if name not in ("", str(node)) else str(node))
        for node, identifier, name in nodes[["node", "site_id", "name"]].itertuples(index=False)
    ]


def with_identifiers(links: pd.DataFrame, identifiers: Iterable[str]) -> pd.DataFrame:
    """With `source_id` and `target_id`, if some node has an identifier."""
    codes, texts = pd.factorize(pd.Series(list(identifiers), dtype=object))
    if not any(texts):
        return links
    ends: Sequence[str] = ("source", "target")
    return links.assign(
        **{f"{end}_id": pd.Categorical.from_codes(codes[links[end]], texts) for end in ends}
    )
