"""What a study found, in words, for the terminal and the report."""

from collections.abc import Sequence
from math import isinf, isnan
from typing import Any

import pandas as pd

from cellsim.results.metric_words import change_texts, gain_text, phrase, short, value_text
from cellsim.results.sizing_words import sizing_findings as sizing_findings  # Its released place.
from cellsim.results.study_metrics import CAUSES, HEADLINE, METRICS, OF_FILES, cause_columns

_MARKED = ("within noise", "identical")
_CHANGES = {
    "higher": "a gain",
    "lower": "a loss",
    "within noise": "within the noise",
    "identical": "nil",
    "one seed": "untested",
    "no data": "unknown",
}
SPLIT_HEADER = ("Policy", "Gain (%)", *CAUSES.values())
SPLIT_METHOD = (
    "Each policy is run again with no shared messages, and with sharing within sites only. The "
    "three steps are in percent of the baseline and add up to the gain. "
    "Intervals are paired by seed."
)


def labelled(table: pd.DataFrame) -> pd.DataFrame:
    """A what-if's table with its scenarios in place of the policies. Any other stays as it is."""
    return table.assign(policy=table["scenario"]) if "scenario" in table else table


def headline_rows(table: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    """A header, and a row of the leading figures for each policy or scenario, and point.

    The baseline has its values, and each other its gains.
    """
    keys = [key for key in table.loc[:, :"policy"] if key != "policy" or "scenario" not in table]
    metrics = [metric for metric in HEADLINE + OF_FILES if (table["metric"] == metric).any()]
    rows = [
        [", ".join(map(short, point))]
        + [
            f"{value_text(row)} Mb/s" if row.verdict == "baseline" else gain_text(row)
            for row in own.set_index("metric", drop=False).loc[metrics].itertuples()
        ]
        for point, own in table.groupby(keys, sort=False)
    ]
    return [", ".join(keys), *(METRICS[metric].label for metric in metrics)], rows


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
    return change_texts(row)[0]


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
    rows = table[(table["metric"] == metric) & (table["verdict"] != "baseline")]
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
