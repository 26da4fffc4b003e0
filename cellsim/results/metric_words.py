"""A study's values and gains as text, with their intervals."""

from math import floor, isinf, isnan, log10
from typing import Any

from cellsim.results.headline import number
from cellsim.results.study_metrics import LOADS, METRICS

_PHRASES = {
    "mean": "mean throughput",
    "edge_mean": "edge mobiles' mean",
    "file_p5": "5th percentile of file throughput",
    "file_p50": "median file throughput",
}


def short(value: Any) -> str:
    """The value of a varied key."""
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def phrase(metric: str) -> str:
    """A metric's name within a sentence."""
    label = METRICS[metric].label
    return _PHRASES.get(metric, label if label.startswith("Jain") else label.lower())


def value_text(row: Any) -> str:
    """A comparison's value, with half the width of its interval."""
    half = row.ci_high - row.value
    if not half > 0:
        return number(row.value)
    decimals = _decimals(half)
    return f"{row.value:,.{decimals}f} ± {half:,.{decimals}f}"


def gain_text(row: Any) -> str:
    """A comparison's gain with its interval, and a remark unless it is significant.

    For one of the `LOADS`, or a baseline that cannot be told from zero, it is the difference.
    """
    if row.verdict in ("baseline", "no data"):
        return "–"
    if row.verdict == "identical":
        return "identical"
    change, low, high = change_texts(row)
    span = "" if row.verdict == "one seed" else f" ({low} to {high})"
    return change + span + ", within noise" * (row.verdict == "within noise")


def change_texts(row: Any) -> tuple[str, str, str]:
    """The gain or the difference, with its unit, and the two bounds."""
    value, low, high, unit = row.gain_pct, row.gain_ci_low_pct, row.gain_ci_high_pct, "%"
    decimals = 2 if high - low < 0.5 else 1
    if isnan(value) or isinf(low) or row.metric in LOADS:
        value, low, high = row.difference, row.difference_ci_low, row.difference_ci_high
        unit, decimals = METRICS[row.metric].unit, _decimals(high - value)
    else:
        low = max(low, -100)  # An interval from few seeds may reach below nothing.
    change, low, high = (f"{figure:+z.{decimals}f}" for figure in (value, low, high))
    return f"{change} {unit}".strip(), low, high


def _decimals(half_width: float) -> int:
    """As many as show two digits of the uncertainty."""
    return min(max(1 - floor(log10(half_width)), 0), 6) if half_width > 0 else 2
