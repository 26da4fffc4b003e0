"""The paper's baseline for several antennas."""

from cellsim.policies import Allow, Plan, Policy, View
from cellsim.scenario import Scenario


class ZeroForcing(Policy):
    """Two cells each put a null on the other's mobile, and share no data.

    Two scheduled mobiles that are both at the edge between their cells are nulled even at a loss,
    as in the paper, unless a cell gains more with another partner. Other pairs must gain.
    """

    needs_channels = True
    powers = ("equal", "waterfill", "dual")

    def refusal(self, scenario: Scenario) -> str | None:
        if scenario.radio.tx_antennas == 1:
            return "one antenna cannot form a null. Set radio.tx_antennas to 2 or more."
        return None

    def plan(self, view: View) -> Plan:
        return self.pairing.paired(view, Allow.NULLING)
