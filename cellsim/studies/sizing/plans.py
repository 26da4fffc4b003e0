"""A capacity for each link, from the loads that the links carry when they have no limit.

With m and σ the mean and the deviation of a link's load, a plan gives it m + zσ. The same z for all
links makes them about equally likely to be full, which is what the least total asks for. A trunk
thus gets less headroom than a leaf, whose load varies more. Below z = 1, all of m + σ is scaled
down instead, so that no link is starved.
"""

from collections.abc import Iterable, Sequence
from math import ceil, inf
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from cellsim.array_types import Floats
from cellsim.errors import InputError
from cellsim.network import Network
from cellsim.network.links import directed_links, gateway_tree
from cellsim.scenario import Scenario
from cellsim.studies.search import rounded_up

_LEAST_DEVIATION = 0.05
"""Of the mean. A load that is steady on a few seeds need not be the same on the next."""
_SMALL_SITE_PERCENTILE = 10


class PresentLinks:
    """The scenario's links. Capacities are [directed link], in the order of `directed_links`.

    Attributes:
        ends: [directed link], its two nodes.
        mbps: as the scenario has them.
        feeder: [directed link], the link that brings it user traffic, or -1.
        serves_users: [directed link], True on a route from a gateway to a site.
    """

    def __init__(self, scenario: Scenario, network: Network) -> None:
        self._network, self._links = network, directed_links(network.backhaul, scenario.backhaul)
        self._latency_changes = any(
            "backhaul.latency_ms" in e.set or "backhaul.preset" in e.set for e in scenario.events
        )
        self.ends = [link[:2] for link in self._links]
        self.mbps = np.array([link.capacity_mbps for link in self._links])
        self.feeder, self.serves_users = np.full(len(self.mbps), -1), np.zeros(len(self.mbps), bool)
        unlimited = [link._replace(capacity_mbps=inf) for link in self._links]
        tree = gateway_tree(unlimited, network.gateways, network.node_ranks)
        feeds = {target: link for _, target, link in tree.edges(data="link")}
        for source, target, link in tree.edges(data="link"):
            self.feeder[link] = feeds.get(source, -1)
            self.serves_users[link] = target < network.site_count
        for link in np.flatnonzero(self.serves_users):
            while (link := self.feeder[link]) >= 0 and not self.serves_users[link]:
                self.serves_users[link] = True

    def table(self, mbps: Floats, both_ways: bool = False) -> pd.DataFrame:
        """The links with these capacities, as `backhaul.file` reads them; gateway's side first."""
        graph, label = self._network.backhaul, self._network.nodes.label
        forth = np.arange(0, len(mbps), 2) + self.serves_users[1::2]
        links, uneven = [self._links[link] for link in forth], (mbps[::2] != mbps[1::2]).any()
        # An event changes the latency only of links that have none of their own.
        own_ms = [graph.edges[link[:2]].get("latency_ms") for link in links]
        columns = {
            "source": [label(link.source) for link in links],
            "target": [label(link.target) for link in links],
            "capacity_mbps": mbps[forth],
            **({"reverse_capacity_mbps": mbps[forth ^ 1]} if uneven or both_ways else {}),
            "latency_ms": own_ms if self._latency_changes else [link.latency_ms for link in links],
        }
        return pd.DataFrame(columns)


class Plan(NamedTuple):
    """Capacities [directed link], after rounding and before."""

    mbps: Floats
    needed: Floats


class Plans:
    """One family of plans, by their scale: 1 gives each link m + σ, and 2 twice that total."""

    def __init__(self, load_mbps: Floats, serves_users: Floats, steps: Sequence[float]) -> None:
        """`load_mbps` is [sample, directed link]."""
        self._steps = steps
        mean, deviation = load_mbps.mean(axis=0), load_mbps.std(axis=0)
        if len(used := np.flatnonzero(serves_users * mean)):
            # A site that had few mobiles or none on these seeds may have more on the next.
            for values in (mean, deviation):
                least = np.percentile(values[used], _SMALL_SITE_PERCENTILE)
                np.maximum(values, least * serves_users, out=values)
        self._deviation = np.maximum(deviation, _LEAST_DEVIATION * mean)
        self._usual = mean + self._deviation

    def needed(self, scale: float) -> Floats:
        """[directed link], before any rounding."""
        if scale <= 1 or not self._usual.any():
            return scale * self._usual
        return (
            self._usual + (scale - 1) * self._usual.sum() / self._deviation.sum() * self._deviation
        )

    def at(self, scale: float) -> Plan:
        """Each link gets what its busier direction needs, rounded up."""
        needed = self.needed(scale)
        rounded = [purchasable(mbps, self._steps) for mbps in needed.reshape(-1, 2).max(axis=1)]
        return Plan(np.repeat(rounded, 2), needed)


def total_mbps(mbps: Floats) -> float:
    """Of capacities [directed link]. A link counts once, with its larger direction."""
    return round(float(mbps.reshape(-1, 2).max(axis=1).sum()), 9)


def purchasable(mbps: float, steps: Sequence[float]) -> float:
    """Up to the next step, or to several of the largest; with no steps, to three digits."""
    if not mbps > 0:
        return 0.0
    if not steps:
        return rounded_up(mbps)
    return next((step for step in steps if step >= mbps), steps[-1] * ceil(mbps / steps[-1]))


def checked_steps(steps: str | Iterable[float] | None) -> list[float]:
    """In rising order, from numbers or from one text with commas."""
    if steps is None:
        return []
    try:
        given = (
            [float(part) for part in steps.split(",")] if isinstance(steps, str) else list(steps)
        )
    except (ValueError, TypeError):
        given = []
    if not given or not all(isinstance(step, Real) and 0 < step < inf for step in given):
        raise InputError(
            f"steps should be capacities in Mb/s above 0, such as 100,1000,10000, not {steps!r}."
        )
    return sorted(set(map(float, given)))
