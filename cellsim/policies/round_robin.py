"""The baseline that looks at no channel."""

import numpy as np

from cellsim.policies import Plan, Policy, View


class RoundRobin(Policy):
    """Each frame, a cell gives the whole band to its next mobile with data."""

    cooperates = False

    def start(self, view: View) -> None:
        self._last = np.full(view.cells, -1)

    def plan(self, view: View) -> Plan:
        mobiles, waiting = len(view.serving), np.flatnonzero(view.queued_bits > 0)
        cell = view.serving[waiting]
        # How far each mobile's number lies after that of the last one served, going round.
        turn = np.full(view.cells, mobiles)
        np.minimum.at(turn, cell, (waiting - self._last[cell] - 1) % mobiles)
        busy = turn < mobiles
        self._last[busy] = ((self._last + 1 + turn) % mobiles)[busy]
        plan = view.blank_plan()
        plan.power = view.limit * busy[:, None]
        plan.mobile = np.where(plan.power > 0, self._last[:, None], -1)
        return plan
