"""Dynamic cell selection: shared data, but one sender per mobile."""

from cellsim.policies import Allow, Plan, Policy, View


class CellSelection(Policy):
    """Either of two cells serves an edge mobile, while the other is silent or swaps."""

    hypotheses = Allow.MUTING | Allow.SELECTION | Allow.SWAP
    powers = ("equal", "waterfill", "dual")

    def plan(self, view: View) -> Plan:
        return self.pairing.paired(view, self.hypotheses)
