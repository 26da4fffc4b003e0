"""The baseline that message sharing has to beat."""

from cellsim.policies.allow import PAPER, SHARING
from cellsim.policies.network_aware import NetworkAware


class CoordinatedScheduling(NetworkAware):
    """Muting and power control, priced as in network-aware, with no shared data."""

    _allow = PAPER & ~SHARING
