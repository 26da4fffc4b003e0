"""The rate map inside kernels. `RateMap.rate` is its plain reference."""

import math

from cellsim.compiled.jit import inline
from cellsim.compiled.lanes import Lanes, exact_log2, log2, minimum, where
from cellsim.radio.link_model import RateMap


@inline
def exact_rate(link: RateMap, sinr: float) -> float:
    """The rate in bit/s/Hz, in double precision."""
    if sinr < link.floor:
        return 0.0
    return min(link.scale * math.log2(1.0 + link.efficiency * sinr), link.cap)


@inline
def exact_rates(link: RateMap, sinr: Lanes) -> Lanes:
    """As `exact_rate`, for float64 lanes."""
    rate = minimum(link.scale * exact_log2(1 + link.efficiency * sinr), link.cap)
    return where(sinr < link.floor, 0, rate)


@inline
def sinr_for(link: RateMap, rate: float) -> float:
    """The SINR that gives this rate, if the map had no cap and no floor."""
    return (2.0 ** (rate / link.scale) - 1) / link.efficiency


@inline
def helper_share(efficiency: float, own: Lanes) -> Lanes:
    """The factor on a helper's SINR H / N at which f(own + factor × H / N) is the rate of both.

    The helper's stream is decoded first, against the own one, and pays its own gap to capacity:

        (1 + η S / N) (1 + η H / (N + S)) = 1 + η (S + factor × H) / N.

    With no gap, η = 1, the factor is 1. `own` is S / N, in lanes or as a number.
    """
    return (1 + own * efficiency) / (1 + own)


@inline
def quick_rate(link: RateMap, sinr: Lanes) -> Lanes:
    """Rates within 1e-4 of the exact ones, for ranking."""
    x = sinr * link.efficiency
    # float32 cannot hold 1 + x for a faint signal.
    bits = where(x < 0.004, x * (1.442695 - 0.7213475 * x), log2(1 + x))
    return where(sinr >= link.floor, minimum(bits * link.scale, link.cap), 0)
