"""From a row per run to a row per point, policy and metric."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from cellsim.results.study_metrics import METRICS
from cellsim.studies.intervals import Interval, mean_interval, ratio_interval

_COLUMNS = (
    *("policy", "metric", "value", "ci_low", "ci_high"),
    *("gain_pct", "gain_ci_low_pct", "gain_ci_high_pct"),
    *("difference", "difference_ci_low", "difference_ci_high", "verdict", "seeds", "paired_seeds"),
)
_Reference = Callable[[pd.DataFrame, pd.DataFrame], tuple[pd.DataFrame, bool]]
"""From the runs of a point and of one policy there: their baseline's, and whether they are it."""


def comparison(
    runs: pd.DataFrame, keys: Sequence[str], baseline: str, fallback: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Each policy against the baseline, at each combination of the keys' values.

    Where a combination has no runs of the baseline, it is set against those in `fallback`, or else
    against the baseline's only ones.
    """

    def reference_of(point: pd.DataFrame, own: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
        elsewhere = runs if fallback is None else fallback
        beside = point if (point["policy"] == baseline).any() else elsewhere
        return beside[beside["policy"] == baseline], own["policy"].iloc[0] == baseline

    return _compared(runs, keys, reference_of)


def comparison_against(
    runs: pd.DataFrame, keys: Sequence[str], against: Mapping[str, Any], same_policy: bool = True
) -> pd.DataFrame:
    """Each combination against the one with these values for some keys, and its own for others.

    Args:
        same_policy: False where each combination has but one policy.
    """

    def reference_of(_: pd.DataFrame, own: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
        wanted = {key: own[key].iloc[0] for key in [*keys, *["policy"] * same_policy]} | {**against}
        rows = runs[(runs[list(wanted)] == pd.Series(wanted, dtype=object)).all(axis=1)]
        return rows, rows.index.equals(own.index)

    return _compared(runs, keys, reference_of)


def _compared(runs: pd.DataFrame, keys: Sequence[str], reference_of: _Reference) -> pd.DataFrame:
    metrics, rows = [name for name in METRICS if name in runs and runs[name].notna().any()], []
    for point in _points(runs, keys):
        for policy, own in point.groupby("policy", sort=False):
            reference, is_baseline = reference_of(point, own)
            start = {key: own[key].iloc[0] for key in keys} | {"policy": policy}
            by_seed = own.set_index("seed"), reference.set_index("seed")
            for metric in metrics:
                values, theirs = (side[metric].dropna() for side in by_seed)
                rows.append(start | {"metric": metric} | _row(values, theirs, is_baseline))
    return pd.DataFrame(rows, columns=[*keys, *_COLUMNS])


def _points(runs: pd.DataFrame, keys: Sequence[str]) -> Iterator[pd.DataFrame]:
    yield from (rows for _, rows in runs.groupby(list(keys), sort=False)) if keys else [runs]


def _row(values: pd.Series, reference: pd.Series, is_baseline: bool) -> dict[str, Any]:
    ours, theirs = values.align(reference, join="inner")
    difference = mean_interval(ours - theirs)
    gain = [100 * (ratio - 1) for ratio in ratio_interval(ours, theirs)]
    verdict = "baseline" if is_baseline else _verdict(ours - theirs, difference)
    cells = (*mean_interval(values), *gain, *difference, verdict, len(values), len(ours))
    return dict(zip(_COLUMNS[2:], cells, strict=True))


def _verdict(differences: pd.Series, interval: Interval) -> str:
    if len(differences) < 2:
        return "one seed" if len(differences) else "no data"
    if not differences.any():
        return "identical"
    if interval.low > 0:
        return "higher"
    return "lower" if interval.high < 0 else "within noise"
