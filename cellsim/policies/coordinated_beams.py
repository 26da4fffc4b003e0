"""Jointly chosen beams, with no shared data."""

from cellsim.policies import Allow, Plan, Policy, View
from cellsim.scenario import Scenario


class CoordinatedBeams(Policy):
    """Two cells choose their beams and powers together, each for its own mobile."""

    needs_channels = True
    powers = ("equal", "waterfill", "dual")

    def refusal(self, scenario: Scenario) -> str | None:
        if scenario.radio.tx_antennas == 1:
            return (
                "one antenna cannot steer a beam. Set radio.tx_antennas to 2 or more, "
                "or use power-control, which is the same rule for one antenna."
            )
        return None

    def plan(self, view: View) -> Plan:
        return self.pairing.paired(view, Allow.MUTING | Allow.HOLDING_BACK | Allow.STEERING)
