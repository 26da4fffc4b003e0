"""A study's figures, for a notebook or a paper."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes

from cellsim.errors import InputError, nearest_or_all
from cellsim.report import maps, style
from cellsim.report.study import curves, side_by_side, winners
from cellsim.results.study import Study
from cellsim.results.study_metrics import HEADLINE, METRICS, OF_FILES
from cellsim.results.study_words import labelled


def plot_gains(
    study: Study | pd.DataFrame, metrics: Sequence[str] | None = None, *, ax: Axes | None = None
) -> Axes:
    """The gains of a comparison or a what-if, with their intervals. A hollow one may be noise.

    Args:
        study: as `cellsim.read` gives it, or the table that the study returned.
        metrics: by default the mean, the 5th percentile, the geometric mean, and those of files.
    """
    table = labelled(_table(study))
    if table.duplicated(["policy", "metric"]).any():
        raise InputError("plot_gains: this study varies a key. Use plot_sweep.")
    usual = [metric for metric in HEADLINE + OF_FILES if (table["metric"] == metric).any()]
    chosen = [_metric(table, metric) for metric in metrics or usual]
    colours = style.policy_colours(table["policy"].unique())
    return curves.draw_gains(style.user_axes(ax), table, chosen, colours)


def plot_sweep(
    study: Study | pd.DataFrame,
    metric: str = "geomean",
    *,
    gain: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """A metric over the one key that varies in a sweep's or a sizing's table.

    Args:
        study: as for `plot_gains`. Of a sweep over several keys, give the rows for one.
        gain: False for the values themselves.
    """
    table = _table(study)
    rows, keys = table[table["metric"] == _metric(table, metric)], table.loc[:, :"policy"].columns
    varying = [key for key in keys[:-1] if rows[key].nunique() > 1]
    if len(varying) != 1:
        raise InputError(
            f"plot_sweep draws one varied key, and this table has {len(varying)}. "
            + ("Select the rows for one value of the others." if varying else "Use plot_gains.")
        )
    colours = style.policy_colours(table["policy"].unique())
    rows, columns = (curves.with_gains(rows), curves.GAIN) if gain else (rows, curves.VALUE)
    ax = curves.draw_curves(style.user_axes(ax), rows, varying[0], columns, colours)
    ax.set_ylabel(f"{METRICS[metric].label}, gain (%)" if gain else METRICS[metric].title)
    return ax


def plot_winners(study: Study, label: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The map of each mobile's gain in a comparison or a what-if.

    Args:
        study: as `cellsim.read` gives it, since the map needs its runs.
        label: a policy or a scenario. By default the last.
    """
    if not isinstance(study, Study) or study.record["kind"] not in ("compare", "what-if"):
        raise InputError("plot_winners needs a comparison or a what-if: give it cellsim.read(DIR).")
    runs, others = side_by_side.paired_runs(study), study.labels[1:]
    label = label or study.labels[-1]
    if label not in others or not {label, study.baseline} <= runs.keys():
        raise InputError(f"plot_winners: {label!r} has no gain. There are: {', '.join(others)}.")
    gains = winners.mobile_gains(runs[label], runs[study.baseline])
    if gains.empty or not maps.has_positions(runs[label][0].layout):
        raise InputError(f"plot_winners: {label} shares no positions with {study.baseline}.")
    ax, before = style.user_axes(ax, maps.HEIGHT_IN), runs[study.baseline][0]
    return winners.draw_winners(ax, runs[label], before, gains, winners.scale_pct(gains))


def _table(study: Study | pd.DataFrame) -> pd.DataFrame:
    table = study.comparison if isinstance(study, Study) else study
    if not isinstance(table, pd.DataFrame) or not {"policy", "metric"} <= set(table):
        raise InputError("Give a study from cellsim.read, or the table of a comparison.")
    return table


def _metric(table: pd.DataFrame, metric: str) -> str:
    known = table["metric"].unique().tolist()
    if metric not in known:
        hint = nearest_or_all(metric, known)
        raise InputError(f"This study has no metric {metric!r}.{hint}")
    return metric
