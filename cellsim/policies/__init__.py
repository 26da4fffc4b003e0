"""The plugin interface. Subclass `Policy`, read a `View`, and return a `Plan`."""

import sys

from cellsim.policies.base import Policy
from cellsim.scheduling import allow, plan, view
from cellsim.scheduling.allow import Allow
from cellsim.scheduling.plan import Plan
from cellsim.scheduling.view import View

__all__ = ["Allow", "Plan", "Policy", "View"]

# Plugins that began as a copy of a built-in policy import these three modules from here.
sys.modules.update({f"{__name__}.allow": allow, f"{__name__}.plan": plan, f"{__name__}.view": view})
