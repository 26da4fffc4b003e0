"""The order in which to upgrade links.

Simulating every upgrade would take a run for each link at each place in the list. The order comes
from a flow model instead: over samples of the load that unlimited links carry, a link passes what
is wanted behind it, as far as its capacity and that of the links behind it allow.
"""

import numpy as np

from cellsim.array_types import Floats, Ints


def upgrade_order(
    load: Floats, feeder: Ints, present: Floats, upgraded: Floats
) -> list[tuple[int, float]]:
    """Each time the link that admits most traffic, given those before it; and that traffic.

    Args:
        load: [sample, directed link].
        feeder: [directed link], the link over which its load comes, or -1.
        present, upgraded: [sample, directed link] or [directed link], the room for that load.
            Links 2n and 2n + 1 are upgraded together, as link n.
    """
    load = load.T
    room, upgraded = (np.broadcast_to(each, load.T.shape).T.copy() for each in (present, upgraded))
    levels, own = _levels(feeder), load.copy()
    np.subtract.at(own, feeder[feeder >= 0], load[feeder >= 0])
    waiting = np.array((upgraded > room).reshape(len(room) // 2, -1).any(axis=1))
    order = []
    while waiting.any():
        wanted, spare = own.clip(0), np.full(own.shape, np.inf)
        for links in levels[:0:-1]:
            np.add.at(wanted, feeder[links], np.minimum(wanted[links], room[links]))
        passed = np.minimum(wanted, room)
        for links in levels[1:]:
            spare[links] = np.minimum(
                spare[feeder[links]], (room[feeder[links]] - passed[feeder[links]])
            )
        added = np.minimum(np.minimum(wanted, upgraded) - passed, spare).mean(axis=1)
        gains = np.where(waiting, added.reshape(-1, 2).sum(axis=1), -1)
        best = int(gains.argmax())
        order.append((best, float(gains[best])))
        room[2 * best : 2 * best + 2], waiting[best] = upgraded[2 * best : 2 * best + 2], False
    return order


def _levels(feeder: Ints) -> list[Ints]:
    """The links that have no feeder, then those that they feed, and so on."""
    levels: list[Ints] = [np.flatnonzero(feeder < 0)]
    while len(fed := np.flatnonzero(np.isin(feeder, levels[-1]))):
        levels.append(fed)
    return levels
