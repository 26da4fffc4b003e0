"""How much of a cell's needs outlasts a route's latency.

Files come and go and weights drift while a message is under way. Each cell measures how far its
own mobiles' weights overlap with those of one latency ago.
"""

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import kernel
from cellsim.scheduling.frame_arrays import Members, NeighbourRelations
from cellsim.scheduling.view import View

MEMORY = 0.001
"""The weight of one frame. A cell sees few files a second, so it has to remember for long."""


class Persistence:
    """Learns frame by frame.

    Attributes:
        lasting: [relation], the overlap's running mean for its cell, squared for the round trip.
    """

    def __init__(self, view: View) -> None:
        self.lasting = np.ones(len(view.relations.cell))
        self._sums = np.zeros((len(self.lasting), 2))
        self._needs = np.zeros((1, len(view.serving)), np.float32)
        self._frames = 0

    def observe(self, view: View) -> None:
        """Take note of this frame's needs."""
        depth, wanted = len(self._needs), int(view.lead.max(initial=0)) // 2 + 1
        if wanted > depth:
            past, former = self._frames - np.arange(1, depth + 1), self._needs
            self._needs = np.full((wanted, former.shape[1]), np.nan, np.float32)
            self._needs[past % wanted] = former[past % depth] if self._frames else np.nan
        known, slot = view.knowledge, self._frames % len(self._needs)
        np.multiply(known.weight, known.demand > 0, out=self._needs[slot])
        _overlap(
            slot, self._needs, view.members, view.relations, view.lead, self._sums, self.lasting
        )
        self._frames += 1


@kernel
def _overlap(
    slot: int,
    needs: Array,
    members: Members,
    relations: NeighbourRelations,
    lead: Array,
    sums: Array,
    lasting: Array,
) -> None:
    """`needs` is [frame modulo its length, mobile], and NaN for frames that were not observed."""
    for cell in range(len(relations.start) - 1):
        measured, common, either = 0, 0.0, 0.0
        for r in relations.of_cell[relations.start[cell] : relations.start[cell + 1]]:
            flight = lead[r >> 1] // 2
            if flight and flight != measured:
                measured, common, either = flight, 0.0, 0.0
                for m in members.mobiles[members.start[cell] : members.start[cell + 1]]:
                    now, then = needs[slot, m], needs[(slot - flight) % len(needs), m]
                    if not np.isnan(then):
                        common, either = common + min(now, then), either + max(now, then)
            if flight and either > 0:
                sums[r, 0] += MEMORY * (common - sums[r, 0])
                sums[r, 1] += MEMORY * (either - sums[r, 1])
                lasting[r] = (sums[r, 0] / sums[r, 1]) ** 2
