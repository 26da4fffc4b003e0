"""Noncoherent cooperation, after Xu, Guo and Honig."""

from cellsim.policies import Plan, Policy, View
from cellsim.scheduling.allow import PAPER


class Noncoherent(Policy):
    """The paper's rule: each pair takes its best allocation, judged by the pair alone."""

    hypotheses = PAPER
    powers = ("equal", "waterfill", "dual")

    def plan(self, view: View) -> Plan:
        return self.pairing.paired(view, self.hypotheses)
