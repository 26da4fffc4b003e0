"""What cooperation gains against the load."""

import cellsim
from analysis.studies.common import COLOURS, POLICIES, study, two_panels
from cellsim.cli import console
from cellsim.report.study.curves import GAIN, draw_curves
from cellsim.results.study_metrics import METRICS
from cellsim.results.study_words import sweep_rows

KEY = "traffic.files_per_s_per_cell"
SHORTER = {"duration_s": 4.0, "warmup_s": 1.0}
SHOWN = {"file_p5": "5th percentile", "file_p50": "median"}


def main() -> None:
    with study("load", __doc__, seeds=5) as (options, save):
        table = cellsim.sweep(
            "bursty", {KEY: [1, 2.5, 4, 5.5]}, POLICIES, overrides=SHORTER, **options
        )
    header = ("Files/s per cell", "Policy", "Value", "Against none")
    use = sweep_rows(table[table["policy"] == "none"], [KEY], "block_use")
    console.table([row[:3] for row in use], header[:3], title=METRICS["block_use"].title)
    panels, gains = two_panels(), table[table["policy"] != "none"]
    for ax, (metric, name) in zip(panels, SHOWN.items(), strict=True):
        console.table(sweep_rows(table, [KEY], metric), header, title=METRICS[metric].title)
        draw_curves(ax, gains[gains["metric"] == metric], KEY, GAIN, COLOURS)
        ax.set(xlabel="Files per second and cell", ylabel=f"Gain in the files' {name} (%)")
    save(panels[0])


if __name__ == "__main__":
    main()
