"""Noncoherent cooperation, after Xu, Guo and Honig."""

from cellsim.policies.base import Policy
from cellsim.scheduling.allow import PAPER
from cellsim.scheduling.plan import Plan
from cellsim.scheduling.view import View


class Noncoherent(Policy):
    """The paper's rule: each pair takes its best allocation, judged by the pair alone."""

    powers = ("equal", "waterfill", "dual")

    def plan(self, view: View) -> Plan:
        return self.pairing.paired(view, PAPER)
