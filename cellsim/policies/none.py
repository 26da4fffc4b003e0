"""The baseline."""

from cellsim.policies import Plan, Policy, View


class NoCooperation(Policy):
    """Each cell gives each block to its own best mobile."""

    cooperates = False
    powers = ("equal", "waterfill", "dual")

    def plan(self, view: View) -> Plan:
        return self.pairing.alone(view)
