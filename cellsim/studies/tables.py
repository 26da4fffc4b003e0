"""From a row per run to a row per point, policy and metric."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from cellsim.results.study_metrics import METRICS
from cellsim.studies.intervals import Interval, mean_interval, ratio_interval

_COLUMNS = (
    *("policy", "metric", "value", "ci_low", "ci_high"),
    *("gain_pct", "gain_ci_low_pct", "gain_ci_high_pct"),
    *("difference", "difference_ci_low", "difference_ci_high", "verdict", "seeds", "paired_seeds"),
)


def comparison(
    runs: pd.DataFrame, keys: Sequence[str], baseline: str, fallback: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Each policy against the baseline, at each combination of the keys' values.

    Where a combination has no runs of the baseline, it is set against those in `fallback`, or else
    against the baseline's only ones.
    """
    metrics = [name for name in METRICS if name in runs and runs[name].notna().any()]
    rows, elsewhere = [], runs if fallback is None else fallback
    for point in _points(runs, keys):
        beside = point if (point["policy"] == baseline).any() else elsewhere
        reference = beside[beside["policy"] == baseline].set_index("seed")
        for policy, own in point.groupby("policy", sort=False):
            start = {key: own[key].iloc[0] for key in keys} | {"policy": policy}
            for metric in metrics:
                values = own.set_index("seed")[metric].dropna()
                row = _row(values, reference[metric].dropna(), policy == baseline)
                rows.append(start | {"metric": metric} | row)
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
