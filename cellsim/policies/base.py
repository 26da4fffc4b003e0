"""The interface of every policy, ours or a stranger's."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from cellsim.scenario import Scenario
from cellsim.scenario.messages import validated
from cellsim.scenario.section import Section
from cellsim.scheduling.allow import PAPER, Allow
from cellsim.scheduling.plan import Plan
from cellsim.scheduling.view import View

if TYPE_CHECKING:
    from cellsim.policies.pairing import Pairing


class Policy:
    """Subclass it and write `plan`. The docstring's first line shows in `cellsim policies`.

    Attributes:
        Settings: a subclass of `Policy.Settings`. Its values come from the scenario's
            `[policy.settings.<name>]`, or from keywords, and are in `self.settings`.
        cooperates: False if it never pairs cells. Then no reports load the backhaul.
        messages: further values that each cell sends each neighbour that its mobiles hear, per
            block and report period. They count as control load.
        hypotheses: the allocations for which cell-edge mobiles report their rates, where cells
            schedule from a rate table. By default all. Each adds to the feedback and the control.
        coherent: True if partners send one codeword in phase. That needs full sharing.
        needs_channels: True if it reads `view.channels` or sets beams. It is then refused where
            cells know only rates.
        powers: the values of `policy.power` that it carries out. Others are refused.
    """

    class Settings(Section):
        """A policy's own settings: annotated fields with defaults, checked by pydantic."""

    cooperates: ClassVar[bool] = True
    messages: int = 0
    hypotheses: Allow = PAPER | Allow.SELECTION
    coherent: ClassVar[bool] = False
    needs_channels: ClassVar[bool] = False
    powers: ClassVar[tuple[str, ...]] = ("equal",)

    def __init__(self, **settings: Any) -> None:
        self.settings = validated(self.Settings, settings)

    @cached_property
    def settings(self) -> Any:
        """The checked settings. A subclass whose `__init__` skips ours gets the defaults."""
        return self.Settings()

    @cached_property
    def pairing(self) -> "Pairing":
        """Our scheduling, pairing and matching, to build on."""
        from cellsim.policies.pairing import Pairing

        return Pairing()

    def refusal(self, scenario: Scenario) -> str | None:
        """Why this policy has no meaning in that scenario, if so."""
        return None

    def start(self, view: View) -> None:
        """Called when the policy takes over, before its first plan. Set up any state here."""

    def plan(self, view: View) -> Plan:
        """Decide one frame."""
        raise NotImplementedError(f"{type(self).__name__} has no plan method.")
