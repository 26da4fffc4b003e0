"""Max-min fair shares of the links of a tree."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline, kernel


class Tree(NamedTuple):
    """Nodes in depth-first order, so that a node is followed by all that lie behind it.

    Attributes:
        link, parent: [node], the link that feeds it and the node there; -1 for a root.
        stop: [node], the first that does not lie behind it.
    """

    link: Array
    parent: Array
    stop: Array


@kernel
def share_max_min(tree: Tree, first: Array, room: Array, bits: Array, bottleneck: Array) -> None:
    """Cut each flow to its max-min fair share.

    From the leaves up, each link cuts the flows behind it to the level at which they just fit.
    What a link nearer the root cuts further, no other flow could have had, so one pass is exact.

    Args:
        first: [node + 1], its first flow. Flows are sorted by their node.
        room: [link].
        bits: [flow], what it asks, and then what it gets.
        bottleneck: [flow], is set to the full link that decides its share, or to -1.
    """
    bottleneck[: first[-1]] = -1
    for node in range(len(tree.link) - 1, -1, -1):
        link, start, stop = tree.link[node], first[node], first[tree.stop[node]]
        if link < 0 or start == stop or room[link] == np.inf:
            continue
        level = _level(bits, start, stop, room[link])
        for flow in range(start, stop):
            if bits[flow] > level:
                bits[flow], bottleneck[flow] = level, link


@inline
def _level(bits: Array, start: int, stop: int, room: float) -> float:
    """The λ with Σ min(bits, λ) = room; infinite if all fits. It is approached from below."""
    level, former = 0.0, -1
    while True:
        satisfied, others = 0.0, 0
        for flow in range(start, stop):
            satisfied += bits[flow] * (bits[flow] <= level)
            others += bits[flow] > level
        if not others:
            return np.inf
        if others == former:
            return level
        level, former = max((room - satisfied) / others, level), others
