"""Joint power control, with no shared data."""

from cellsim.policies import Allow, Plan, Policy, View


class PowerControl(Policy):
    """A cell lowers or mutes its power on a block for a neighbour's edge mobile."""

    hypotheses = Allow.MUTING | Allow.HOLDING_BACK
    powers = ("equal", "waterfill", "dual")

    def plan(self, view: View) -> Plan:
        return self.pairing.paired(view, self.hypotheses)
