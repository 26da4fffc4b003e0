"""The rate map inside kernels. `RateMap.rate` is its plain reference."""

from cellsim.compiled.jit import inline
from cellsim.compiled.lanes import Lanes, exact_log2, log2, minimum, where
from cellsim.radio.link import RateMap


@inline
def exact_rate(link: RateMap, sinr: Lanes) -> Lanes:
    """Rates in bit/s/Hz, from float64 lanes and to their precision."""
    rate = minimum(link.scale * exact_log2(1 + link.efficiency * sinr), link.cap)
    return where(sinr < link.floor, 0, rate)


@inline
def quick_rate(link: RateMap, sinr: Lanes) -> Lanes:
    """Rates within 1e-4 of the exact ones, for ranking."""
    x = sinr * link.efficiency
    # float32 cannot hold 1 + x for a faint signal.
    bits = where(x < 0.004, x * (1.442695 - 0.7213475 * x), log2(1 + x))
    return where(sinr >= link.floor, minimum(bits * link.scale, link.cap), 0)
