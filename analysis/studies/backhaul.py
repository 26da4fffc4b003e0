"""Backhaul capacity against latency."""

from math import inf

import cellsim
from analysis.studies.common import study, two_panels
from cellsim.cli import console
from cellsim.report.study.curves import draw_heat
from cellsim.results.study_metrics import METRICS
from cellsim.results.study_words import sweep_rows

VARY: dict[str, list[float]] = {
    "backhaul.latency_ms": [0, 5, 15],
    "backhaul.capacity_mbps": [1, 4, inf],
}
SHORTER = {"duration_s": 2.5, "warmup_s": 0.5}


def main() -> None:
    with study("backhaul", __doc__, seeds=4) as (options, save):
        table = cellsim.sweep("bursty", VARY, "none,network-aware", overrides=SHORTER, **options)
    header = ("Latency (ms)", "Capacity (Mb/s)", "Policy", "Mb/s", "Against none")
    panels, gains = two_panels(), table[table["policy"] != "none"]
    for ax, metric in zip(panels, ("file_p5", "file_p50"), strict=True):
        console.table(sweep_rows(gains, list(VARY), metric), header, title=METRICS[metric].label)
        draw_heat(
            ax, gains[gains["metric"] == metric], list(VARY), "gain_pct", "Gain over none (%)"
        )
        ax.set(xlabel=header[0], ylabel=header[1], title=METRICS[metric].label)
    save(panels[0])


if __name__ == "__main__":
    main()
