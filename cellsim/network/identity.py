"""The keys by which a site and a cell get their random draws, whatever their row in a file."""

import numpy as np
import pandas as pd

from cellsim.array_types import Ints
from cellsim.random_streams import hashed

_NUMBERED = 2**32
"""A key below this is a number on the hexagonal grid, or of a column of gains."""
_STEPS_PER_DEGREE, _STEPS_PER_M = 1e6, 10
"""Both are about 10 cm."""


def place_keys(cells: pd.DataFrame) -> Ints:
    """[site]: from its degrees if it has any, which no projection changes, or else its metres."""
    in_degrees = cells["lat"].notna().all()
    columns, steps = (
        (["lon", "lat"], _STEPS_PER_DEGREE) if in_degrees else (["x_m", "y_m"], _STEPS_PER_M)
    )
    places = (cells.groupby("site")[columns].median() * steps).round().astype(np.int64)
    return _key(*places.to_numpy().T, places.groupby(columns).cumcount().to_numpy())


def cell_keys(cells: pd.DataFrame, site_keys: Ints) -> Ints:
    """[cell]: from its site's key, and its rank by azimuth among that site's cells."""
    site, number = site_keys[cells["site"].to_numpy()], cells["cell"].to_numpy()
    if (site < _NUMBERED).all():
        return number
    ties = (cells[key].to_numpy(float) for key in ("height_m", "y_m", "x_m"))
    order = np.lexsort([*ties, cells["azimuth_deg"].to_numpy(float) % 360, site])
    rank = order.argsort() - np.searchsorted(site[order], site)
    return np.where(site < _NUMBERED, number, _key(site, rank))


def inherited(keys: Ints, names: list[str], former_keys: Ints, former_names: list[str]) -> Ints:
    """A site that has left its place keeps the key that its identifier had there."""
    left = ~np.isin(former_keys, keys)
    free = {
        name: key for name, key, gone in zip(former_names, former_keys, left, strict=True) if gone
    }
    keys = keys.copy()
    for site in np.flatnonzero(~np.isin(keys, former_keys)):
        if names[site]:
            keys[site] = free.pop(names[site], keys[site])
    return keys


def _key(*parts: Ints) -> Ints:
    key = np.ones(len(parts[0]), np.uint64)
    for part in parts:
        key = hashed(hashed(key) + part.astype(np.uint64))
    return (key >> np.uint64(2)).astype(np.int64) | _NUMBERED
