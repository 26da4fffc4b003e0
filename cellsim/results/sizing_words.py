"""What a sizing found, in words, for the terminal and the report."""

from collections.abc import Iterable, Mapping
from math import isfinite
from typing import Any

import pandas as pd

from cellsim.results.headline import number
from cellsim.results.metric_words import gain_text, phrase, short, value_text
from cellsim.results.study_metrics import METRICS
from cellsim.words import counted

Sizing = Mapping[str, Any]
"""sizing.json. Those of earlier releases lack `per_link`, `user_traffic` and `rests_on`."""
_WIDEST_SHARE = 0.2
PLAN_HEADER = ("Link", "Mb/s each way")
UPGRADE_HEADER = ("Link", "Now", "Order", "Admits", "Brings (%)", "Then kept (%)")


def curve_header(sizing: Sizing) -> list[str]:
    """The titles of `curve_rows`."""
    first = "All links" if sizing.get("per_link") else "Mb/s"
    if sizing.get("user_traffic"):
        return [first, "Kept (%)", phrase(sizing["metric"]).capitalize()]
    return [first, "Gain kept (%)", f"Against {sizing['baseline']}"]


def curve_rows(curve: pd.DataFrame, sizing: Sizing) -> list[list[str]]:
    """The capacity or the plan, the share that it keeps, and its gain or its value."""
    names = curve["plan" if sizing.get("per_link") else "capacity_mbps"]
    last = value_text if sizing.get("user_traffic") else gain_text
    return [
        [short(name), _share_text(row._asdict(), "share"), last(row)]
        for name, row in zip(names, curve.itertuples(), strict=True)
    ]


def plan_rows(plan: Iterable[Mapping[Any, Any]], most: int) -> tuple[str, list[list[str]]]:
    """A title, and the largest links of plan.csv under `PLAN_HEADER`."""
    links = sorted(plan, key=lambda row: -row["capacity_mbps"])
    title = f"The plan's {most} largest links of {len(links):,}"
    return title if len(links) > most else "The plan's links", [
        [f"{row['source']} – {row['target']}", number(row["capacity_mbps"])] for row in links[:most]
    ]


def upgrade_rows(upgrades: Iterable[Mapping[Any, Any]]) -> list[list[str]]:
    """Those of upgrades.csv, under `UPGRADE_HEADER`."""
    return [
        [
            f"{row['rank']}. {row['source']} – {row['target']}",
            *(_both_ways(row, key) for key in ("present_mbps", "capacity_mbps")),
            f"{row['admits_mbps']:,.1f}",
            f"{row['brings_pct']:+,.1f}".replace("+nan", "–"),
            _share_text(row, "share"),
        ]
        for row in upgrades
    ]


def _both_ways(row: Mapping[Any, Any], key: str) -> str:
    return " / ".join(dict.fromkeys(number(row[name]) for name in (key, f"reverse_{key}")))


def _share_text(figures: Mapping[Any, Any], name: str, unit: str = "", sign: str = "") -> str:
    value, low, high = (figures[f"{name}{part}"] for part in ("", "_ci_low", "_ci_high"))
    if not _known(value):
        return "–"
    text = f"{100 * value:{sign}.1f}{unit}"
    if not _known(low):
        return f"{text} (no interval)"
    return text + f" ({100 * low:{sign}.1f} to {100 * high:{sign}.1f})" * (low < high)


def _known(figure: float | None) -> bool:
    return figure is not None and isfinite(figure)


def _bounded(sizing: Sizing) -> bool:
    """True if the interval of the share that a plan keeps is narrow enough to trust the plan."""
    low, high = sizing["share_ci_low"], sizing["share_ci_high"]
    return _known(low) and _known(high) and high - low < _WIDEST_SHARE


def sizing_findings(sizing: Sizing) -> list[str]:
    """The answer of a sizing, and how sure it is."""
    policy, baseline, metric = sizing["policy"], sizing["baseline"], phrase(sizing["metric"])
    if sizing["outcome"] == "no gain":
        return [
            f"Even with unlimited backhaul, {policy} shows no significant gain over {baseline} in "
            f"the {metric}. There is no gain to keep, and so no capacity."
        ]
    whole = f"what {policy} gains over {baseline} in the {metric}"
    if sizing.get("user_traffic"):
        inverse = "the inverse of " * (METRICS[sizing["metric"]].better < 0)
        whole = f"{inverse}the {metric} that {policy} has with unlimited links"
    target = f"{100 * sizing['keep']:g} % of {whole}"
    if sizing["outcome"] == "not reached":
        return [f"No capacity that was tried keeps {target}."]
    return (
        _plan_findings(sizing, whole) if sizing.get("per_link") else _equal_findings(sizing, target)
    )


def _equal_findings(sizing: Sizing, target: str) -> list[str]:
    capacity, low, high = (sizing[f"capacity{part}_mbps"] for part in ("", "_ci_low", "_ci_high"))
    amount = f"{capacity:g} Mb/s per link and direction" if capacity else "No backhaul at all"
    if high is None:
        doubt = (
            f"The need is at least {low:g} Mb/s, but the noise leaves no upper bound: add seeds."
        )
    else:
        doubt = f"The 95 % interval is {low:g} to {high:g} Mb/s; to be safe, take the upper end."
    step = sizing.get("step_mbps")
    rounded = [f"The next step that can be bought is {step:g} Mb/s."] if step else []
    return [f"{amount} keeps {target}.", *[doubt] * (high != 0), *rounded]


def _plan_findings(sizing: Sizing, whole: str) -> list[str]:
    total, kept = number(sizing["total_mbps"], "Mb/s"), _share_text(sizing, "share", " %")
    found = [
        f"{counted(sizing['links'], 'link')} with {total} in all keep {kept} of {whole}, on "
        f"{counted(sizing['seeds'], 'seed')} that the plan was not drawn from. The target is "
        f"{100 * sizing['keep']:g} %."
    ]
    if not _bounded(sizing):
        found.append(
            "The seeds differ too much to bound that share, so the plan may be far off. Add seeds, "
            "and see the warnings for an overload."
        )
    if unused := sizing["unused_links"]:
        found.append(
            f"It gives 0 to {counted(unused, 'link')} that carried nothing, but may be needed in a "
            "failure."
        )
    if sizing["present_total_mbps"] is not None or sizing["upgrades"]:
        need = "They need no upgrade."
        if sizing["upgrades"]:
            added = number(sizing["added_mbps"], "Mb/s")
            need = f"With {counted(sizing['upgrades'], 'upgrade')}, by {added} in all, they keep "
            need += f"{100 * sizing['upgraded_share']:.1f} %."
        found.append(f"The present links keep {_share_text(sizing, 'present_share', ' %')}. {need}")
    return [*found, *_cooperations_part(sizing)]


def _cooperations_part(sizing: Sizing) -> list[str]:
    if "gain_on_plan" not in sizing:
        return []
    policy, baseline, found = sizing["policy"], sizing["baseline"], []
    if (added := sizing.get("cooperation_mbps")) is not None:
        theirs = sizing["baseline_total_mbps"]
        part = f" ({100 * added / theirs:+.0f} %)" if theirs else ""
        found.append(
            f"Cooperation {'saves' if added < 0 else 'adds'} {number(abs(added), 'Mb/s')}{part}: "
            f"{baseline} needs {number(theirs, 'Mb/s')} to keep the same share of its own figure."
        )
        if sizing["steps_mbps"]:
            found.append("Rounding to the steps decides much of that difference.")
        elif _bounded(sizing):
            found.append("Each total is known only to a few percent.")
    load = 100 * (sizing["cooperation_load_share"] or 0)
    found.append(
        f"On the planned links, reports and shared data are {load:.1f} % of the load, and "
        f"{policy} differs from {baseline} by {_share_text(sizing, 'gain_on_plan', ' %', '+')}."
    )
    return found


def constants_sentence(sizing: Sizing) -> str:
    """What the answer follows from."""
    constants = [f"{key} = {value}" for key, value in constant_rows(sizing)]
    return f"The answer rests on {', '.join(constants)}."


def constant_rows(sizing: Sizing) -> list[tuple[str, str]]:
    """The keys that the answer rests on, with their values."""
    rests_on = sizing.get("rests_on", {})
    return [(key, "unset" if value is None else short(value)) for key, value in rests_on.items()]
