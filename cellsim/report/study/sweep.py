"""The sections of a sweep's page: curves for one key, and heat maps for more."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import pandas as pd

from cellsim.report import style
from cellsim.report.page import Chart, Item, Page, Section, Table
from cellsim.report.study import split
from cellsim.report.study.compare import headline_table
from cellsim.report.study.curves import GAIN, VALUE, draw_curves, draw_heat, with_gains
from cellsim.results.study import Study
from cellsim.results.study_metrics import HEADLINE, LOADS, METRICS, OF_FILES
from cellsim.results.study_words import short, sweep_findings, sweep_rows

_OTHERS = ("edge_mean", "jain_index", "file_delay_s", "block_use", *LOADS)
_MOST_MAPS = 12
_MOST_ROWS, _MOST_HEADLINE_ROWS = 120, 12


def fill(page: Page, study: Study) -> None:
    """Add the answer and the sections."""
    table, keys, policies = study.comparison, study.record["varied"], study.record["policies"]
    leading = (sweep_findings(table, study.baseline, metric) for metric in ("geomean", "file_p5"))
    if len((headline := headline_table(study)).rows) <= _MOST_HEADLINE_ROWS:
        page.headline = headline
    else:
        page.answer = " ".join(sentence for sentences in leading for sentence in sentences)
    by_metric = dict(iter(table.groupby("metric")))
    colours = style.policy_colours(policies)
    tables: list[Item] = []
    for metric in filter(by_metric.__contains__, HEADLINE + OF_FILES):
        rows = by_metric[metric]
        gains = with_gains(rows)
        charts = _heat_maps(gains if len(gains) else rows, keys)
        if len(keys) == 1:
            charts = _curves(rows, keys[0], colours, study.baseline)
        page.sections.append(Section(METRICS[metric].label, _first(charts)))
        tables.append(_table(rows, keys, study.baseline))
    page.sections.append(split.section(table, keys))
    others = [by_metric[metric] for metric in _OTHERS if metric in by_metric]
    if len(keys) == 1:
        items: list[Item] = [_values(rows, keys[0], colours) for rows in others]
    else:
        # Where the mobiles report, their feedback and the control are what a sweep trades off.
        shown = LOADS if "feedback_mbps" in by_metric else ["busiest_link_mbps"]
        loads = (by_metric[metric] for metric in shown if metric in by_metric)
        items = [item for rows in loads for item in _first(_heat_maps(rows, keys))]
    page.sections.append(Section("Other figures", items))
    page.sections.append(Section("Tables", tables))


def _first(charts: Iterator[Chart]) -> list[Item]:
    shown: list[Item] = list(islice(charts, _MOST_MAPS))
    return shown + ["Further maps are left out."] * (next(charts, None) is not None)


def _values(rows: pd.DataFrame, key: str, colours: Mapping[str, str]) -> Chart:
    metric = METRICS[rows["metric"].iloc[0]]
    ax = draw_curves(style.new_axes(), rows, key, VALUE, colours)
    ax.set_ylabel(metric.title)
    return Chart(metric.label, ax)


def _curves(
    rows: pd.DataFrame, key: str, colours: Mapping[str, str], baseline: str
) -> Iterator[Chart]:
    values = _values(rows, key, colours)
    values.caption = "With 95 % intervals. They may overlap where the paired gain is clear."
    yield values
    if len(gains := with_gains(rows)):
        ax = draw_curves(style.new_axes(), gains, key, GAIN, colours)
        ax.set_ylabel("Gain (%)")
        caption = "Paired by seed. A hollow mark is within the noise."
        yield Chart(f"Gain over {baseline}", ax, caption)


def _heat_maps(rows: pd.DataFrame, keys: Sequence[str]) -> Iterator[Chart]:
    """Gains where there are any, and else values. Each value of a third key has its own map."""
    metric = METRICS[rows["metric"].iloc[0]]
    for (*rest, policy), own in rows.groupby([*keys[2:], "policy"], sort=False):
        fixed = [f"{key} = {short(value)}" for key, value in zip(keys[2:], rest, strict=True)]
        if (
            metric.better
            and own["verdict"].isin(("baseline", "identical")).all()
            and rows["gain_pct"].any()
        ):
            continue
        if metric.better and (own["verdict"] != "baseline").any():
            ax = draw_heat(style.new_axes(), own, keys[:2], "gain_pct", "Gain (%)")
            caption = "A gain in brackets is within the noise, and has no colour."
        elif own["value"].fillna(0).any():
            ax, caption = draw_heat(style.new_axes(), own, keys[:2], "value", metric.title), ""
        else:
            continue
        name = str(policy) if metric.better else f"{metric.label}: {policy}"
        yield Chart(", ".join([name, *fixed]), ax, caption)


def _table(table: pd.DataFrame, keys: Sequence[str], baseline: str) -> Table:
    """The keys share a column, so that the table fits a phone."""
    metric = table["metric"].iloc[0]
    rows = [(", ".join(row[:-3]), *row[-3:]) for row in sweep_rows(table, keys, metric)]
    cut = f" Only the first {_MOST_ROWS} rows; comparison.csv has all." * (len(rows) > _MOST_ROWS)
    header = ("At", "Policy", "Value", f"Against {baseline}")
    title = f"{METRICS[metric].title} by {', '.join(keys)}"
    return Table(title, header, rows[:_MOST_ROWS], f"With 95 % intervals.{cut}")
