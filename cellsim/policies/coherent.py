"""What phase alignment would bring."""

from cellsim.policies import Plan, Policy, View
from cellsim.scenario import Scenario
from cellsim.scheduling.allow import PAPER, Allow


class Coherent(Policy):
    """An idealised reference: two cells with perfectly aligned phases act as one array.

    Both send the same codewords, so each needs all bits of both mobiles, whatever
    `backhaul.sharing` says. A pair whose bits find no room coordinates without sharing.
    """

    coherent = True
    powers = ("equal", "waterfill", "dual")

    def refusal(self, scenario: Scenario) -> str | None:
        if scenario.policy.power == "waterfill":
            return (
                'policy.power = "waterfill" gives each stream the price of one cell, but a '
                'coherent stream draws on two. Use "dual".'
            )
        return None

    def plan(self, view: View) -> Plan:
        return self.pairing.paired(view, PAPER | Allow.IN_PHASE)
