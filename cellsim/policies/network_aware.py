"""Cooperation that minds the whole network."""

from cellsim.policies import Allow, Plan, Policy, View
from cellsim.scenario.section import setting
from cellsim.scheduling.allow import PAPER


class NetworkAware(Policy):
    """The paper's allocations and cell selection, at their cost to third cells and the backhaul."""

    powers = ("equal", "waterfill", "dual")
    hypotheses = _allow = PAPER | Allow.SELECTION

    class Settings(Policy.Settings):
        rounds: int = setting(1, "How often each cell weighs muting in a frame.", ge=0, le=10)

    @property
    def messages(self) -> int:  # type: ignore[override]
        """A price for each round of muting, and one for the pairing."""
        return self.settings.rounds + 1

    def start(self, view: View) -> None:
        from cellsim.scheduling.pricing.price_exchange import PriceExchange

        self._exchange = PriceExchange(view, self._allow, self.settings.rounds)

    def plan(self, view: View) -> Plan:
        return self._exchange.plan(view)
