"""Policies through a day on which the backhaul fails in the evening."""

import numpy as np
import pandas as pd

import cellsim
from analysis.studies.common import COLOURS, POLICIES, study, two_panels
from cellsim.cli import console
from cellsim.report import style
from cellsim.report.study.curves import GAIN, VALUE, draw_curves
from cellsim.results.study import Study, read_study
from cellsim.results.study_words import sweep_rows
from cellsim.studies.tables import comparison

HOUR_S = 0.5
"""A day is pressed into 12 s."""
PERIOD_H = 2
FAILURE_H = (18, 20)
LOAD_BY_HOUR = {0: 0.4, 4: 0.2, 9: 0.9, 13: 1.0, 16: 1.1, 22: 1.1, 24: 0.5}
"""An invented day: quiet at night, and busiest in the evening."""
DAY = {
    "duration_s": 24 * HOUR_S,
    "warmup_s": 0.0,
    "traces.interval_ms": 100.0,
    "traffic.profile": [[hour * HOUR_S, load] for hour, load in LOAD_BY_HOUR.items()],
    "events": [
        {"at_s": hour * HOUR_S, "label": label, "set": {"backhaul.capacity_mbps": mbps}}
        for hour, label, mbps in zip(
            FAILURE_H, ("Backhaul fails", "Repaired"), (0, np.inf), strict=True
        )
    ],
}


def by_period(saved: Study) -> pd.DataFrame:
    """A row per run and period. Its `mean` is the delivered bits over the time spent waiting."""
    pieces = []
    for run in saved.runs.itertuples():
        mobiles = cellsim.read(saved.folder / str(run.folder)).mobiles
        period = np.floor(mobiles["time_s"] / (PERIOD_H * HOUR_S) + 1e-9)
        sums = mobiles.groupby(((period + 0.5) * PERIOD_H).rename("hour")).sum()
        mbps = (sums["delivered_bits"] / sums["waiting_s"] / 1e6).rename("mean")
        pieces.append(mbps.reset_index().assign(policy=run.policy, seed=run.seed))
    return pd.concat(pieces, ignore_index=True)


def main() -> None:
    with study("day", __doc__, seeds=5) as (options, save):
        cellsim.compare("bursty", POLICIES, overrides=DAY, **options)
        table = comparison(by_period(read_study(options["out"])), ["hour"], "none")
    header = ("Around hour", "Policy", "Mb/s", "Against none")
    console.table(sweep_rows(table, ["hour"], "mean"), header, title="Throughput")
    values, gains = two_panels()
    draw_curves(values, table, "hour", VALUE, COLOURS).set_ylabel("Throughput (Mb/s)")
    draw_curves(gains, table[table["policy"] != "none"], "hour", GAIN, COLOURS)
    gains.set_ylabel("Gain over none (%)")
    for ax in (values, gains):
        ax.axvspan(*FAILURE_H, color=style.GREY, alpha=0.2, linewidth=0)
        ax.text(
            sum(FAILURE_H) / 2,
            0.99,
            "No backhaul",
            transform=ax.get_xaxis_transform(),
            ha="center",
            va="top",
        )
        ax.set(xlabel="Hour of the day", xlim=(0, 24), xticks=range(0, 25, 4))
    save(values)


if __name__ == "__main__":
    main()
