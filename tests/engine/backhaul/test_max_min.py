"""The kernel against progressive filling, on random forests."""

import networkx as nx
import numpy as np
import pytest

from cellsim.engine.backhaul.max_min import Tree, share_max_min


def progressive_filling(routes, room, asked):
    """All flows grow alike. Each stops when it has what it asked, or one of its links is full."""
    got, growing = np.zeros(len(asked)), np.ones(len(asked), bool)
    while growing.any():
        left, users = room - routes @ got, routes @ growing
        step = min(
            (asked - got)[growing].min(), (left[users > 0] / users[users > 0]).min(initial=np.inf)
        )
        got[growing] += step
        full = room - routes @ got <= 1e-9
        growing &= (got < asked - 1e-9) & ~routes[full].any(axis=0)
    return got


@pytest.mark.parametrize("seed", range(5))
def test_shares_equal_those_of_progressive_filling(seed):
    random = np.random.default_rng(seed)
    for _ in range(40):
        count = random.integers(2, 12)
        forest = nx.DiGraph((random.integers(-1, node), node) for node in range(count))
        order = list(nx.dfs_preorder_nodes(forest, -1))[1:]
        forest = nx.relabel_nodes(forest.subgraph(order), {n: i for i, n in enumerate(order)})
        parent = np.array([next(forest.predecessors(node), -1) for node in range(count)])
        stop = np.array([node + 1 + len(nx.descendants(forest, node)) for node in range(count)])
        link = np.where(parent < 0, -1, np.arange(count))
        node = np.sort(random.integers(0, count, 20))
        routes = np.array(
            [(node >= n) & (node < stop[n]) & (link[n] >= 0) for n in range(count)], float
        )
        room, asked = (
            random.choice([0, 1, 5, 12, 40, np.inf], count),
            random.choice([0.5, 2, 30], 20),
        )
        bits, bottleneck = asked.copy(), np.zeros(20, int)
        first = np.searchsorted(node, np.arange(count + 1))
        share_max_min(Tree(link, parent, stop), first, room, bits, bottleneck)
        assert bits == pytest.approx(progressive_filling(routes, room, asked), abs=1e-9)
        assert list(bottleneck >= 0) == list(bits < asked)
        named = bottleneck[bottleneck >= 0]
        assert (routes @ bits)[named] == pytest.approx(room[named])
