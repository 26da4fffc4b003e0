"""From the allowed allocations to what the kernels try."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.radio.link_model import RateMap
from cellsim.scheduling.allow import Allow
from cellsim.scheduling.view import View

MATCHED, NULLED, STEERED = range(3)
"""Beams point at their mobile, or have a null on the other, or lie in between."""

NEAR_OWN, NEAR_HELPED, FAR_OWN, FAR_HELPED = 1, 2, 4, 8
"""The streams of a pattern: to the near or the far mobile, from its own cell or from the other."""
NEAR, FAR = NEAR_OWN | NEAR_HELPED, FAR_OWN | FAR_HELPED
OWN_STREAMS, HELP_STREAMS = NEAR_OWN | FAR_OWN, NEAR_HELPED | FAR_HELPED
FACING = 16
"""In a pattern: it is tried only where both mobiles are at the cell edge."""


class Options(NamedTuple):
    """What a search may choose from.

    Attributes:
        rate_map: that of SINRs that include `efficiency` already.
        slope: the rate's growth with the natural logarithm of such an SINR.
        ceiling: the SINR at which the rate stops growing.
        patterns: the sets of streams to start from. The first `ranked` favour the near mobile.
        iterates: True if powers and beams are improved from there.
        orthogonal: True if a pair's streams may not disturb each other.
        flexible: True if a stream may take less power than it could.
        shares, full_sharing: whether a cell may help, and whether it then needs all of the bits.
        priced: True if power has a price, and False if each block has a cap.
    """

    rate_map: RateMap
    efficiency: float
    slope: float
    ceiling: float
    antennas: int
    beams: int
    patterns: Array
    ranked: int
    iterates: bool
    orthogonal: bool
    flexible: bool
    shares: bool
    full_sharing: bool
    priced: bool
    in_phase: bool


def options_for(view: View, allow: Allow, full: bool, priced: bool) -> Options:
    """The options under the view's link model, antennas and `policy.power`."""
    orthogonal = view.scenario.policy.power == "waterfill"
    return _options(view.rate_map, view.scenario.radio.tx_antennas, orthogonal, allow, full, priced)


@cache
def _options(
    f: RateMap, antennas: int, orthogonal: bool, allow: Allow, full: bool, priced: bool
) -> Options:
    beams = MATCHED
    if antennas > 1 and allow & (Allow.STEERING | Allow.NULLING):
        beams = STEERED if Allow.STEERING in allow else NULLED
    free = beams == STEERED or Allow.HOLDING_BACK in allow
    patterns = _patterns(allow, beams, orthogonal, priced)
    starts = [*patterns]
    if beams == STEERED and not orthogonal and NEAR in patterns:
        # Optima that the ranked patterns can miss: a lopsided swap, and a cell that serves both.
        starts += [NEAR_HELPED | FACING, NEAR | FAR_OWN, NEAR | FAR_HELPED]
    starts += [_mirrored(pattern) for pattern in starts if _mirrored(pattern) != pattern]
    return Options(
        f._replace(efficiency=1.0, floor=f.floor * f.efficiency),
        f.efficiency,
        f.scale / math.log(2),
        min(2.0 ** (f.cap / f.scale) - 1, 1e30),
        antennas,
        beams,
        np.array(starts, np.int64),
        len(patterns),
        free and not orthogonal,
        orthogonal,
        free or priced,
        Allow.JOINT in allow,
        full,
        priced,
        Allow.IN_PHASE in allow,
    )


def _mirrored(pattern: int) -> int:
    return (pattern & NEAR) << 2 | (pattern & FAR) >> 2 | pattern & FACING


def _patterns(allow: Allow, beams: int, orthogonal: bool, priced: bool) -> list[int]:
    """Those that share nothing come first, so that they win a tie."""
    steers, joint = beams != MATCHED, Allow.JOINT in allow
    two = steers or not orthogonal
    wanted = {
        NEAR_OWN: Allow.MUTING in allow,
        OWN_STREAMS: steers or (two and Allow.HOLDING_BACK in allow),
        # At a price, the cheaper cell does as well as both together.
        NEAR_HELPED: Allow.SELECTION in allow or (joint and priced),
        NEAR: joint and not priced,
        HELP_STREAMS: two and Allow.SWAP in allow,
    }
    return [pattern for pattern, allowed in wanted.items() if allowed]
