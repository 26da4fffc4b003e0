"""The worth of finishing a file sooner.

Proportional-fair weights are right for mobiles that always have data. With files, a fast mobile is
soon done, and then neither waits nor interferes. So between cells its rate is worth more than its
weight says. All weights of a cell are multiplied by

    (the sum of the average rates of its mobiles with data) ** EXPONENT,

which leaves the cell's own choices as they are. An exponent of 1 would value every bit alike.
"""

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import kernel
from cellsim.scheduling.frame_arrays import Knowledge, Members
from cellsim.scheduling.view import View

EXPONENT = 0.25


class FileWeights:
    """Scales the weights into an array of its own."""

    def __init__(self, view: View) -> None:
        self._weight = np.zeros_like(view.knowledge.weight)

    def applied(self, view: View, known: Knowledge) -> Knowledge:
        """The knowledge with these weights, where mobiles get files and weights are fair."""
        if view.scenario.traffic.kind != "ftp3" or view.scenario.policy.fairness != "proportional":
            return known
        _scale_by_cell(view.members, known.demand, known.weight, self._weight)
        return known._replace(weight=self._weight)


@kernel
def _scale_by_cell(members: Members, demand: Array, weight: Array, scaled: Array) -> None:
    for cell in range(len(members.start) - 1):
        mobiles, served = members.mobiles[members.start[cell] : members.start[cell + 1]], 0.0
        for m in mobiles:
            served += 1 / weight[m] if demand[m] > 0 else 0.0
        factor = served**EXPONENT if served else 1.0
        for m in mobiles:
            scaled[m] = weight[m] * factor
