"""One frame of user traffic (S1): what the sites ask for, what the links carry, what arrives.

A site fetches for a mobile only as much as the air could soon send, so that no link carries bits
that cannot go on. The window, for its bits at the site and on the way together, is

    peak + rate × (latency + site_buffer),   rate = max(peak / mobiles with data, 2 × average)

with `peak` the most that one frame could bring it, and the mobiles those of its cell. It asks
for at most `peak` in a frame, or each new file would fill its links and crowd out shared data.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline, kernel
from cellsim.engine.backhaul.links import USERS, LinkState
from cellsim.engine.backhaul.max_min import Tree, share_max_min
from cellsim.engine.backhaul.transport import USER, load_link
from cellsim.engine.mac.queues import CRUMB_BITS, Queues

UNBUFFERED, NO_ROUTE = -1, -2
"""In place of a delay. Over unlimited instant links a site fetches each bit as it sends it."""


class Flows(NamedTuple):
    """Each mobile's flow from its gateway.

    Attributes:
        node, delay: [mobile], its site's place in the tree, and its route's latency in frames.
        order: the mobiles, sorted by that place.
        arriving: [frame modulo the depth, mobile], the bits that reach the site then.
        under_way: [mobile], their sum.
        asked: [mobile], the bits that its window admits in this frame.
        expected: [mobile], on an instant route, those that its cell counts on before control has
            taken its part of the links.
        share: [mobile], what it last got of a full link; infinite if none held it back.
    """

    node: Array
    delay: Array
    order: Array
    arriving: Array
    under_way: Array
    asked: Array
    expected: Array
    share: Array


class Scratch(NamedTuple):
    """Working space: [cell], [node + 1] twice, and three times [mobile that asks for bits]."""

    with_data: Array
    first: Array
    load: Array
    mobile: Array
    bits: Array
    bottleneck: Array


@kernel
def request(
    frame: int,
    buffer_frames: float,
    flows: Flows,
    queues: Queues,
    cells: tuple[Array, Array],
    with_data: Array,
) -> None:
    """Take in the bits that reach the sites, and work out what each mobile's window admits."""
    (serving, alive), arriving = cells, flows.arriving[frame % len(flows.arriving)]
    with_data[:] = 0
    for m in range(len(serving)):
        with_data[serving[m]] += queues.queued[m] > 0
    for m in range(len(serving)):
        flows.asked[m] = flows.expected[m] = 0
        if queues.queued[m] <= 0 or flows.delay[m] < 0:
            continue
        queues.at_site[m] += arriving[m]
        flows.under_way[m] = max(flows.under_way[m] - arriving[m], 0.0)
        arriving[m] = 0
        if alive[serving[m]]:
            rate = max(queues.peak[m] / with_data[serving[m]], 2 * queues.average[m])
            window = queues.peak[m] + rate * (flows.delay[m] + buffer_frames) + queues.parked[m]
            wanted = min(queues.queued[m] - queues.in_transit[m], window)
            lacking = max(wanted - queues.at_site[m] - flows.under_way[m], 0.0)
            flows.asked[m] = min(lacking, queues.peak[m])
        if flows.delay[m] == 0:
            flows.expected[m] = min(flows.asked[m], max(flows.share[m], 1.0))
            queues.at_site[m] += flows.expected[m]


@kernel
def send(
    frame: int, flows: Flows, tree: Tree, links: LinkState, queues: Queues, work: Scratch
) -> bool:
    """Share out the links' room, and send. True if a site has other bits than it expected."""
    count, surprised = 0, False
    work.first[:] = 0
    for m in flows.order:
        flows.share[m] = np.inf
        if flows.asked[m] > 0:
            work.mobile[count], work.bits[count] = m, flows.asked[m]
            work.first[flows.node[m] + 1] += 1
            count += 1
    for node in range(len(tree.link)):
        work.first[node + 1] += work.first[node]
    share_max_min(tree, work.first, links.room, work.bits, work.bottleneck)
    work.load[:] = 0
    for flow in range(count):
        m, bits = work.mobile[flow], work.bits[flow]
        work.load[flows.node[m]] += bits
        if work.bottleneck[flow] >= 0:
            flows.share[m] = bits
            links.use.wanted[work.bottleneck[flow]] = np.inf
        if flows.delay[m]:
            flows.arriving[(frame + flows.delay[m]) % len(flows.arriving), m] += bits
            flows.under_way[m] += bits
        elif bits != flows.expected[m]:
            queues.at_site[m] = max(queues.at_site[m] - flows.expected[m], 0.0) + bits
            surprised = True
    _load_tree(tree, work.load, links)
    for node in range(len(tree.link)):
        if tree.link[node] >= 0:
            links.use.user_bits[tree.link[node]] = work.load[node]
    for flow in range(count):
        if work.bottleneck[flow] >= 0:
            links.room[work.bottleneck[flow]] = 0  # Rounding must leave no crumbs for helpers.
    return surprised


@kernel
def close(flows: Flows, tree: Tree, links: LinkState, queues: Queues, work: Scratch) -> None:
    """Count what was fetched as it was sent, and the links for which a site ran out of bits."""
    for flow in range(work.first[-1]):
        m = work.mobile[flow]
        if work.bottleneck[flow] >= 0 and queues.tried[m] >= queues.sendable[m] - CRUMB_BITS:
            links.use.limiting[USERS, work.bottleneck[flow]] = True
    work.load[:] = 0
    for m in flows.order:
        if flows.delay[m] == UNBUFFERED:
            work.load[flows.node[m]] += queues.delivered[m]
            queues.in_transit[m] = 0
    _load_tree(tree, work.load, links)


@inline
def _load_tree(tree: Tree, load: Array, links: LinkState) -> None:
    """`load` [node] holds the bits for each node, and then those for all behind its link."""
    for node in range(len(tree.link) - 1, -1, -1):
        parent = tree.parent[node]
        if parent >= 0 and load[node] > 0:
            load_link(links, tree.link[node], tree.parent[parent] < 0, USER, load[node])
            load[parent] += load[node]
