"""Where a noisy curve of share against capacity reaches a target.

Equal capacities are tried on a fixed ladder of ten steps a decade, so a repeated search finds its
runs. Each of three curves has its own crossing: the share, and the two bounds of its interval.
"""

from collections.abc import Iterator, Mapping
from math import ceil, floor, log, log2, log10

from cellsim.studies.intervals import Interval

Shares = Mapping[float, Interval]
"""By the finite capacities that have been tried, in Mb/s. They include 0."""

_DECADE = (1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8)
_STRIDE = 4
_LOWEST_STEP = -30
_STRIDES_PAST_PEAK = 1
_USUAL_CAPACITIES = 9
_SCALE_STRIDE, _FINEST_RATIO, _MOST_STRIDES, _MOST_SCALES = 1.25, 1.03, 6, 12
_NEAR_ENOUGH = 0.15
"""A plan may keep more than it must by this part of the loss that is allowed."""


def next_capacity(shares: Shares, keep: float, start_mbps: float, peak_mbps: float) -> float | None:
    """The next one to try, or None once each crossing lies between neighbouring steps.

    Args:
        start_mbps: a first guess.
        peak_mbps: the most that a link carried when it had no limit. The search ends a little
            above it, where only noise is left.
    """
    start = _step(start_mbps)
    top = max(start, _step(peak_mbps)) + _STRIDE * _STRIDES_PAST_PEAK
    if len(shares) == 1:
        return _capacity(start)
    for curve in _curves(shares):
        below, above = _bracket(curve, keep)
        if below is None:
            continue
        if above is None:
            if _step(below) < top:
                return _capacity(min(_step(below) + _STRIDE, top))
        elif below == 0:
            if _step(above) > _LOWEST_STEP:
                return _capacity(max(_step(above) - 2 * _STRIDE, _LOWEST_STEP))
        elif _step(above) - _step(below) > 1:
            return _capacity((_step(above) + _step(below)) // 2)
    return None


def capacities_left(shares: Shares, keep: float) -> int:
    """About how many are still to be tried, the next one included."""
    brackets = {_bracket(curve, keep) for curve in _curves(shares)} if len(shares) > 1 else None
    if brackets is None:
        return _USUAL_CAPACITIES - len(shares)
    halvings = [
        ceil(log2(_step(above) - _step(below))) if below and above else _STRIDE
        for below, above in brackets
        if below is not None
    ]
    return max(sum(halvings), 1)


def next_scale(shares: Mapping[float, float], keep: float) -> float | None:
    """The scale of the next plan to try, or None once the least that will do is known well enough.

    Each trial is dear, so it strides ever further until it has passed `keep`, and then
    interpolates the logarithm of the loss.
    """
    enough = min((scale for scale, share in shares.items() if share >= keep), default=None)
    stride = _SCALE_STRIDE ** len(shares)
    if enough is None:
        return max(shares) * stride if len(shares) <= _MOST_STRIDES else None
    if not enough or shares[enough] - keep <= _NEAR_ENOUGH * (1 - keep):
        return None
    short = max((scale for scale in shares if scale < enough), default=None)
    if short is None:
        return enough / stride if len(shares) < _MOST_STRIDES else 0.0
    if enough <= _FINEST_RATIO * short or len(shares) >= _MOST_SCALES:
        return None
    aim = (1 - keep) * (1 - _NEAR_ENOUGH / 2)
    more, less = 1 - shares[short], max(1 - shares[enough], aim / 20)
    part = log(more / aim) / log(more / less) if more > aim else 0.5
    return short + min(max(part, 0.15), 0.85) * (enough - short)


def crossings(shares: Shares, keep: float) -> tuple[float | None, float | None, float | None]:
    """The least capacity that keeps the share, and the bounds of its interval. None: not reached.

    Just below the lower bound the share is significantly less than `keep`; at each capacity that
    was tried above the upper bound it is significantly more.
    """
    estimate, low, high = (_crossing(curve, keep) for curve in _curves(shares))
    return estimate, low, high


def _curves(shares: Shares) -> Iterator[dict[float, float]]:
    for field in ("value", "high", "low"):
        yield {capacity: getattr(shares[capacity], field) for capacity in sorted(shares)}


def _bracket(curve: dict[float, float], keep: float) -> tuple[float | None, float | None]:
    """The last capacity that falls short, and the next. A lucky one further down does not count."""
    short = [capacity for capacity, share in curve.items() if not share >= keep]
    if not short:
        return None, 0.0
    return short[-1], next((capacity for capacity in curve if capacity > short[-1]), None)


def _crossing(curve: dict[float, float], keep: float) -> float | None:
    below, above = _bracket(curve, keep)
    if below is None or above is None:
        return above
    part = (keep - curve[below]) / (curve[above] - curve[below])
    return rounded_up(below + part * (above - below)) if part > 0 else above


def rounded_up(mbps: float) -> float:
    """To three digits."""
    exponent = floor(log10(mbps)) - 2
    return float(f"{ceil(round(mbps / 10.0**exponent, 9))}e{exponent}")


def _step(mbps: float) -> int:
    return max(round(10 * log10(mbps)), _LOWEST_STEP) if mbps > 0 else _LOWEST_STEP


def _capacity(step: int) -> float:
    return float(f"{_DECADE[step % 10]}e{step // 10}")
