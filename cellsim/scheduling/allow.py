"""The allocations that a pair of cells may choose from, beside each serving its own mobile."""

from enum import IntFlag


class Allow(IntFlag):
    """Combine them with `|`."""

    MUTING = 1
    """One cell is silent."""
    HOLDING_BACK = 2
    """One cell lowers its power, to the paper's stationary point."""
    SELECTION = 4
    """The neighbour serves the mobile, and its own cell is silent."""
    SWAP = 8
    """Each cell serves the other's mobile."""
    JOINT = 16
    """Both cells serve one mobile."""
    STEERING = 32
    """With several antennas, beams turn away from the partner's mobile as far as that pays."""
    NULLING = 64
    """With several antennas, both cells send, each with a null on the other's mobile."""
    IN_PHASE = 128
    """Both cells act as one array. Only for a policy that is `coherent`."""


SHARING = Allow.SELECTION | Allow.SWAP | Allow.JOINT | Allow.IN_PHASE
PAPER = Allow.MUTING | Allow.HOLDING_BACK | Allow.SWAP | Allow.JOINT | Allow.STEERING
