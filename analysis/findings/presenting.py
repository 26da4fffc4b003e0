"""The study's figure and table, from its rows."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.findings.running import NONE, SHARED, STEPS, UNSHARED, WITHIN_SITES
from cellsim.report import style

SHOWN = {"geomean": "Geometric mean of the mobiles", "file_p5": "5th percentile of the files"}
WORTHWHILE_PCT = pd.Series({"geomean": 3, "file_p5": 10})
"""A step pays if it surely gains, and by this much, in one of the two."""
LEVELS = {
    "Coordinate": (UNSHARED, style.BLUE),
    "Share within sites": (WITHIN_SITES, style.GREEN),
    "Share between sites": (SHARED, style.ORANGE),
}
"""Each level's policy and colour."""
_STEP = {policies: name for name, policies in STEPS.items()}
NEITHER = "Neither"
Cases = dict[tuple[str, str], pd.DataFrame]


def by_case(rows: pd.DataFrame) -> Cases:
    """Each network's and case's rows, indexed by quantity and metric."""
    groups = rows.groupby(["network", "case"], sort=False)
    return {key: own.set_index(["quantity", "metric"]).sort_index() for key, own in groups}


def advice(case: pd.DataFrame) -> str:
    """Each level is taken if it pays over the one taken so far, and costs no geometric mean."""
    chosen, baseline = NEITHER, NONE
    for level, (policy, _) in LEVELS.items():
        gains = case.loc[_STEP[policy, baseline]].loc[list(SHOWN)]
        pays = ((gains["value"] >= WORTHWHILE_PCT) & (gains["ci_low"] > 0)).any()
        if pays and gains["value"]["geomean"] >= 0:
            chosen, baseline = level, policy
    return chosen


def backhaul_mbps(case: pd.DataFrame, policy: str) -> float:
    """Control and shared data for each macro site."""
    return float(case.loc[policy, "value"].sum())


def draw(rows: pd.DataFrame) -> Figure:
    """A row per case: what each level gains over no cooperation, and the level to choose."""
    cases = by_case(rows)
    figure = Figure(figsize=(11, 9.5), layout="constrained")
    *panels, side = figure.subplots(1, 3, sharey=True, width_ratios=(1, 1, 0.6))
    networks = list(dict.fromkeys(network for network, _ in cases))
    places = np.arange(len(cases)) + 1.2 * np.array([networks.index(n) for n, _ in cases])
    for ax, (metric, title) in zip(panels, SHOWN.items(), strict=True):
        _draw_gains(style.tidy(ax), cases, places, metric)
        ax.set(title=title, xlabel="Gain over no cooperation (%)")
    side.set_axis_off()
    side.set_title("What pays; Mb/s a site", loc="left")
    for place, ((network, _), case) in zip(places, cases.items(), strict=True):
        if network in networks:
            networks.remove(network)
            at = {"transform": panels[0].get_yaxis_transform(), "ha": "right", "va": "center"}
            panels[0].text(-0.02, place - 0.95, network, weight="bold", **at)
        if (level := advice(case)) != NEITHER:
            policy, colour = LEVELS[level]
            side.plot(0.03, place, "s", color=colour)
            side.text(1, place, f"{backhaul_mbps(case, policy):.1f}", va="center", ha="right")
        side.text(0.08, place, level, va="center")
    side.set_xlim(0, 1)
    panels[0].set_yticks(places, [label for _, label in cases])
    panels[0].set_ylim(places[-1] + 0.7, -1.5)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _draw_gains(ax: Axes, cases: Cases, places: np.ndarray, metric: str) -> None:
    for shift, (level, (policy, colour)) in enumerate(LEVELS.items(), -1):
        gains = pd.DataFrame([case.loc[_STEP[policy, NONE], metric] for case in cases.values()])
        bars = [gains["value"] - gains["ci_low"], gains["ci_high"] - gains["value"]]
        look = {"color": colour, "label": level, "error_kw": {"lw": 0.6, "ecolor": style.INK}}
        ax.barh(places + 0.27 * shift, gains["value"], 0.27, xerr=bars, **look)
    ax.axvline(0, color=style.INK, lw=0.8)
    ax.grid(False, axis="y")
    ax.grid(True, axis="x")


def gain_text(case: pd.DataFrame, quantity: str, metric: str, digits: int = 1) -> str:
    """With its interval."""
    value, low, high = case.loc[(quantity, metric), ["value", "ci_low", "ci_high"]]
    return f"{value:+z.{digits}f} ({low:z.{digits}f}, {high:z.{digits}f})".replace("-", "−")


def table(rows: pd.DataFrame) -> str:
    """In Markdown. A dagger marks a case in which some run's queues kept growing."""
    header = ["network", "case", "blocks in use", "coordination", "sharing"]
    header += ["sharing, mobiles' 5th percentile", "backhaul to coordinate", "to share"]
    lines, former = [[*header, "lead over the best other"], ["---"] * 9], ""
    for (network, label), case in by_case(rows).items():
        lead = case.loc["lead", "geomean"]["against"]
        lines.append(
            [
                f"`{network}`" * (network != former),
                label + " †" * bool(case.loc["all runs", "growing_share"]["value"] > 0),
                f"{100 * case.loc['none', 'block_use']['value']:.0f} %",
                gain_text(case, "coordination", "geomean"),
                gain_text(case, "sharing", "geomean"),
                gain_text(case, "sharing", "p5", 0),
                *(f"{backhaul_mbps(case, policy):.1f}" for policy in (UNSHARED, SHARED)),
                "As for sharing"
                if lead == UNSHARED
                else f"{gain_text(case, 'lead', 'geomean')} over `{lead}`",
            ]
        )
        former = network
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
