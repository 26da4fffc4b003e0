"""The baseline that message sharing has to beat."""

from cellsim.policies.network_aware import NetworkAware
from cellsim.scheduling.allow import PAPER, SHARING


class CoordinatedScheduling(NetworkAware):
    """Muting and power control, priced as in network-aware, with no shared data."""

    hypotheses = _allow = PAPER & ~SHARING
