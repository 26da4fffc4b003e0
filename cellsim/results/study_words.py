"""What a study found, in words, for the terminal and the report."""

from collections.abc import Sequence
from math import floor, isfinite, isinf, isnan, log10
from typing import Any

import pandas as pd

from cellsim.results.headline import number
from cellsim.results.study_metrics import CAUSES, HEADLINE, LOADS, METRICS, OF_FILES, cause_columns

_MARKED = ("within noise", "identical")
_CHANGES = {
    "higher": "a gain",
    "lower": "a loss",
    "within noise": "within the noise",
    "identical": "nil",
    "one seed": "untested",
    "no data": "unknown",
}
_PHRASES = {
    "mean": "mean throughput",
    "edge_mean": "edge mobiles' mean",
    "file_p5": "5th percentile of file throughput",
    "file_p50": "median file throughput",
}
SPLIT_HEADER = ("Policy", "Gain (%)", *CAUSES.values())
SPLIT_METHOD = (
    "Each policy is run again with no shared messages, and with sharing within sites only. The "
    "three steps are in percent of the baseline and add up to the gain. "
    "Intervals are paired by seed."
)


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
    change, low, high = _change_texts(row)
    span = "" if row.verdict == "one seed" else f" ({low} to {high})"
    return change + span + ", within noise" * (row.verdict == "within noise")


def _change_texts(row: Any) -> tuple[str, str, str]:
    value, low, high, unit = row.gain_pct, row.gain_ci_low_pct, row.gain_ci_high_pct, "%"
    decimals = 2 if high - low < 0.5 else 1
    if isnan(value) or isinf(low) or row.metric in LOADS:
        value, low, high = row.difference, row.difference_ci_low, row.difference_ci_high
        unit, decimals = METRICS[row.metric].unit, _decimals(high - value)
    change, low, high = (f"{figure:+.{decimals}f}" for figure in (value, low, high))
    return f"{change} {unit}".strip(), low, high


def _decimals(half_width: float) -> int:
    """As many as show two digits of the uncertainty."""
    return min(max(1 - floor(log10(half_width)), 0), 6) if half_width > 0 else 2


def comparison_rows(table: pd.DataFrame) -> list[list[str]]:
    """The metric, at its first row, and then the policy, the value and the gain."""
    return [
        [METRICS[str(metric)].title * (not place), str(row.policy), value_text(row), gain_text(row)]
        for metric, rows in table.groupby("metric", sort=False)
        for place, row in enumerate(rows.itertuples())
    ]


def findings(table: pd.DataFrame, baseline: str) -> list[str]:
    """A sentence for each policy but the baseline, from a comparison that varies no key."""
    headline = table[table["metric"].isin(HEADLINE + OF_FILES) & (table["policy"] != baseline)]
    return [
        f"{policy} against {baseline}: {_finding(rows)}."
        for policy, rows in headline.groupby("policy", sort=False)
    ]


def _finding(rows: pd.DataFrame) -> str:
    verdicts = set(rows["verdict"])
    if verdicts == {"no data"}:
        return "no seed has figures for both"
    if verdicts == {"identical"}:
        return "the throughput is identical on every seed"
    if verdicts <= set(_MARKED):
        return "the differences in throughput are within the noise"
    changes = ", ".join(f"{phrase(str(row.metric))} {_change(row)}" for row in rows.itertuples())
    return changes + ("; one seed cannot tell this from noise" if "one seed" in verdicts else "")


def _change(row: Any) -> str:
    if row.verdict in _MARKED:
        return row.verdict.replace("within", "within the")
    return _change_texts(row)[0]


def split_gains(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of a comparison whose gain is split, in the metrics of throughput."""
    column = cause_columns("coordination")[0]
    if column not in table:
        return table[:0]
    return table[table[column].notna() & table["metric"].isin(HEADLINE + OF_FILES)]


def split_rows(table: pd.DataFrame, keys: Sequence[str] = ()) -> list[list[str]]:
    """The metric, at its first row, the keys' values, and then the columns of `SPLIT_HEADER`."""
    return [
        [
            METRICS[str(metric)].label * (not place),
            *(short(row[key]) for key in keys),
            str(row["policy"]),
            f"{row['gain_pct']:+.1f}",
            *(_part_text(*row[list(cause_columns(cause))]) for cause in CAUSES),
        ]
        for metric, rows in split_gains(table).groupby("metric", sort=False)
        for place, (_, row) in enumerate(rows.iterrows())
    ]


def _part_text(value: float, low: float, high: float) -> str:
    if isnan(low):
        return f"{value:+.1f}"
    if isinf(low):
        return f"{value:+.1f}, within noise"
    if not (low or high):
        return "0"
    decimals = 2 if high - low < 0.5 else 1
    return f"{value:+.{decimals}f} ({low:+.{decimals}f} to {high:+.{decimals}f})"


def split_findings(table: pd.DataFrame) -> list[str]:
    """A sentence on the causes of each split gain in the geometric mean."""
    sentences = []
    for _, row in split_gains(table).query("metric == 'geomean'").iterrows():
        parts = []
        for cause, label in CAUSES.items():
            value, low, high = row[list(cause_columns(cause))]
            doubt = " (within the noise)" * bool(low <= 0 <= high and low < high)
            parts.append(f"{label.lower()} {value:+.1f}{doubt}")
        sentences.append(
            f"Of {row['policy']}'s {row['gain_pct']:+.1f} % in the geometric mean, "
            f"the parts are: {', '.join(parts)}."
        )
    return sentences


def sweep_findings(table: pd.DataFrame, baseline: str, metric: str) -> list[str]:
    """For each policy, at how many points of a sweep it differs from the baseline."""
    rows = table[(table["metric"] == metric) & (table["policy"] != baseline)]
    sentences = []
    for policy, own in rows.groupby("policy", sort=False):
        counts = own["verdict"].map(_CHANGES).value_counts()
        *others, last = (f"{verdict} at {count}" for verdict, count in counts.items())
        told = f"{', '.join(others)} and {last}" if others else last
        sentences.append(
            f"{policy} against {baseline}: the change in the {phrase(metric)} is {told} "
            f"of {len(own)} points."
        )
    return sentences


def sweep_rows(table: pd.DataFrame, keys: Sequence[str], metric: str) -> list[list[str]]:
    """The keys' values, the policy, the value and the gain."""
    rows = table[table["metric"] == metric]
    points = rows[list(keys)].itertuples(index=False)
    return [
        [*map(short, point), str(row.policy), value_text(row), gain_text(row)]
        for point, row in zip(points, rows.itertuples(), strict=True)
    ]


def curve_header(sizing: dict[str, Any]) -> list[str]:
    """The titles of `curve_rows`."""
    return ["Mb/s", "Gain kept (%)", f"Against {sizing['baseline']}"]


def curve_rows(curve: pd.DataFrame) -> list[list[str]]:
    """Of a sizing: the capacity, the share of the gain that it keeps, and that gain."""
    return [
        [short(row.capacity_mbps), _share_text(row), gain_text(row)] for row in curve.itertuples()
    ]


def _share_text(row: Any) -> str:
    if not isfinite(row.share_ci_low):
        return "–"
    span = f" ({100 * row.share_ci_low:.1f} to {100 * row.share_ci_high:.1f})"
    return f"{100 * row.share:.1f}" + (span if row.share_ci_low < row.share_ci_high else "")


def sizing_findings(sizing: dict[str, Any]) -> list[str]:
    """The answer of a sizing, and how sure it is."""
    policy, baseline, metric = sizing["policy"], sizing["baseline"], phrase(sizing["metric"])
    if sizing["outcome"] == "no gain":
        return [
            f"Even with unlimited backhaul, {policy} shows no significant gain over {baseline} in "
            f"the {metric}. There is no gain to keep, and so no capacity."
        ]
    target = f"{100 * sizing['keep']:g} % of what {policy} gains over {baseline} in the {metric}"
    if sizing["outcome"] == "not reached":
        return [f"No capacity that was tried keeps {target}."]
    capacity, low, high = (sizing[f"capacity{part}_mbps"] for part in ("", "_ci_low", "_ci_high"))
    amount = f"{capacity:g} Mb/s per link and direction" if capacity else "No backhaul at all"
    if high is None:
        doubt = (
            f"The need is at least {low:g} Mb/s, but the noise leaves no upper bound: add seeds."
        )
    else:
        doubt = f"The 95 % interval is {low:g} to {high:g} Mb/s; to be safe, take the upper end."
    return [f"{amount} keeps {target}.", *[doubt] * (high != 0)]
