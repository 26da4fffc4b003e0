"""The order in which to upgrade links.

Simulating every upgrade would take a run for each link at each place in the list. The order comes
from a flow model instead: over samples of the load that unlimited links carry, a link passes what
is wanted behind it, as far as its capacity and that of the links behind it allow.
"""

from typing import NamedTuple

import numpy as np

from cellsim.array_types import Floats, Ints

_LEAST_PASSED = 1e-3
"""Of a link's load. It keeps the worth of opening a closed link finite."""


class Upgrade(NamedTuple):
    """A link, the traffic that its upgrade admits, and the share by which traffic then rises."""

    link: int
    admits_mbps: float
    brings: float


def upgrade_order(
    load: Floats, feeder: Ints, rooms: tuple[Floats, Floats], geometric: bool
) -> list[Upgrade]:
    """Each time the link that brings most, given those before it.

    Args:
        load: [sample, directed link].
        feeder: [directed link], the link over which its load comes, or -1.
        rooms: [sample, directed link] or [directed link], for that load now and when upgraded.
            Directed links 2n and 2n + 1 are upgraded together, as link n.
        geometric: count the rise as a geometric mean over all that is wanted, and not in the
            sum. A bit then counts the more, the less its users get.
    """
    room, upgraded = (np.broadcast_to(each, load.shape).T.copy() for each in rooms)
    load, levels, own = load.T, _levels(feeder), load.T.copy()
    np.subtract.at(own, feeder[feeder >= 0], load[feeder >= 0])
    waiting = np.array((upgraded > room).reshape(len(room) // 2, -1).any(axis=1))
    order, tiny = [], np.finfo(float).tiny
    while waiting.any():
        passed, added = _flows(own.clip(0), feeder, levels, room, upgraded)
        rise, whole = added, passed[levels[0]].sum()
        if geometric:
            rise = load * np.log1p(added / np.maximum(passed, _LEAST_PASSED * load + tiny))
            whole = load[levels[0]].sum()
        rises = rise.reshape(len(waiting), -1).sum(axis=1)
        best = int(np.where(waiting, rises, -1).argmax())
        both = slice(2 * best, 2 * best + 2)
        share = rises[best] / whole if whole else np.nan
        admitted = float(added[both].sum(axis=0).mean())
        order.append(Upgrade(best, admitted, float(np.expm1(share) if geometric else share)))
        room[both], waiting[best] = upgraded[both], False
    return order


def _flows(
    wanted: Floats, feeder: Ints, levels: list[Ints], room: Floats, upgraded: Floats
) -> tuple[Floats, Floats]:
    """[link, sample]: what each passes, and what it would add if it alone were upgraded."""
    for links in levels[:0:-1]:
        np.add.at(wanted, feeder[links], np.minimum(wanted[links], room[links]))
    passed, spare = np.minimum(wanted, room), np.full(room.shape, np.inf)
    for links in levels[1:]:
        before = feeder[links]
        spare[links] = np.minimum(spare[before], room[before] - passed[before])
    return passed, np.minimum(np.minimum(wanted, upgraded) - passed, spare)


def _levels(feeder: Ints) -> list[Ints]:
    """The links that have no feeder, then those that they feed, and so on."""
    levels: list[Ints] = [np.flatnonzero(feeder < 0)]
    while len(fed := np.flatnonzero(np.isin(feeder, levels[-1]))):
        levels.append(fed)
    return levels
