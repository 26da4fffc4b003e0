"""Cooperation at its simplest: one cell is silent for another."""

from cellsim.policies import Allow, Plan, Policy, View


class Muting(Policy):
    """A cell leaves a block silent where a neighbour's edge mobile gains more by that."""

    hypotheses = Allow.MUTING
    powers = ("equal", "waterfill", "dual")

    def plan(self, view: View) -> Plan:
        return self.pairing.paired(view, self.hypotheses)
