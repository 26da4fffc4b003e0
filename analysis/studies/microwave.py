"""A plan for a microwave tree behind two gateways, against equal links and on fresh seeds."""

from math import inf
from pathlib import Path

import pandas as pd

import cellsim
from analysis.studies.common import study, two_panels
from cellsim.cli import console
from cellsim.network.links import ordered_links
from cellsim.report import link_map, maps, style
from cellsim.results import sizing_words
from cellsim.results.study import read_study
from cellsim.studies.intervals import ratio_interval

SCENARIO = Path(__file__).parents[2] / "examples" / "microwave" / "microwave.toml"
FIRST_FRESH_SEED = 101


def fresh_share(folder: Path, options: dict) -> str:
    """What the plan in a folder keeps on seeds that no sizing has seen."""
    unlimited = folder.with_name("unlimited.csv")
    read_study(folder).plan.assign(capacity_mbps=inf).to_csv(unlimited, index=False)
    vary = {"backhaul.file": [str(folder / "plan.csv"), str(unlimited)]}
    seeds = range(FIRST_FRESH_SEED, FIRST_FRESH_SEED + 2 * options["seeds"])
    where = {"out": folder.with_name("fresh"), "seeds": seeds}
    cellsim.sweep(SCENARIO, vary, "network-aware", **options | where)
    runs = read_study(folder.with_name("fresh")).runs["geomean"].to_numpy().reshape(2, -1)
    share, low, high = (100 * value for value in ratio_interval(*runs))
    return f"On {len(seeds)} fresh seeds the plan keeps {share:.1f} % ({low:.1f} to {high:.1f})."


def main() -> None:
    with study("microwave", __doc__, seeds=5) as (options, save):
        folder = options.pop("out")
        plans = cellsim.size_backhaul(SCENARIO, per_link=True, out=folder / "plan", **options)
        equal = cellsim.size_backhaul(SCENARIO, out=folder / "equal", **options)
        fresh = fresh_share(folder / "plan", options)
        runs = read_study(folder / "plan").runs
        present = cellsim.read(folder / "plan" / runs["folder"][runs["plan"] == "present"].iloc[0])
    console.table(sizing_words.upgrade_rows(plans.attrs["upgrades"]), sizing_words.UPGRADE_HEADER)
    for curve in (plans, equal):
        console.say(" ".join(sizing_words.sizing_findings(curve.attrs["sizing"])))
    console.say(fresh)

    on_map, ax = two_panels()
    planned = pd.DataFrame(plans.attrs["plan"])["capacity_mbps"]
    ends = ordered_links(present.backhaul_graph)
    maps.draw_layout(on_map, present.layout, present.outline)
    link_map.draw_backhaul(on_map, present, dict(zip(ends, planned, strict=True)), "Plan (Mb/s)")
    curves = {
        "A capacity per link": plans[plans["plan"].str.endswith("Mb/s")],
        "Equal links": equal.assign(total_mbps=equal["capacity_mbps"] * len(ends)),
    }
    for (label, curve), colour in zip(curves.items(), style.COLOURS, strict=False):
        rows = curve.query("0 < total_mbps < inf")
        bars = 100 * (rows["share_ci_high"] - rows["share"])
        look = {"fmt": "o-", "markersize": 4, "color": colour, "label": label}
        ax.errorbar(rows["total_mbps"], 100 * rows["share"], bars, **look)
    ax.axhline(100 * plans.attrs["sizing"]["keep"], color=style.INK, ls="--", lw=1)
    ax.set(xlabel="Total capacity (Mb/s)", ylabel="Geometric mean that is kept (%)", xlim=0)
    style.legend(ax)
    save(ax)


if __name__ == "__main__":
    main()
