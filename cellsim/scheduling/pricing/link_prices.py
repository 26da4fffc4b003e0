"""A full backhaul link's price for each shared bit."""

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.scheduling.frame_arrays import Routes

_MEMORY = 0.01
"""The weight of one plan in a link's price."""


def adjust_link_prices(prices: Array, margin: Array | None) -> None:
    """A link's price rises by the worth of what it turns away, and falls while it has room."""
    if margin is None:
        prices *= 1 - _MEMORY
    else:
        prices += _MEMORY * np.where(margin > 0, margin, -prices)


def route_prices(prices: Array, routes: Routes) -> Array:
    """[relation], the sum of the prices [directed link] along its route."""
    sums = np.concatenate([[0], np.cumsum(prices[routes.link])])
    return np.append(np.diff(sums[routes.start]), 0)[routes.of_relation].astype(np.float32)
