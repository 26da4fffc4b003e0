"""What receive antennas and real feedback do to the gains, and what the feedback costs.

    python -m analysis.mimo [PART ...] --out runs/mimo

All parts take about half an hour of processor time. It resumes if it is interrupted.
"""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

import cellsim
from analysis.parts import chosen_parts
from analysis.policy_gains import COARSE, gains
from analysis.studies.common import COLOURS, FIGURES, two_panels
from cellsim.policies import Allow
from cellsim.policies.network_aware import NetworkAware

How = dict[str, Any]
POLICIES = ["none", "noncoherent"]
LOADS = ["block_use", "backhaul_data_mbps", "backhaul_control_mbps"]
# Ideal CSI, 0.6 × Shannon with no cap, 20 dB of wall loss, and blocks that fade independently.
PLAIN = {
    "radio.model": "macro",
    "radio.power_dbm": 26,
    "radio.overhead": 0.4,
    "radio.delay_spread_ns": 10_000,
    "radio.precoding": "open-loop",
    "radio.max_layers": 2,
    "duration_s": 5,
}
# By transmit and receive antennas, the files a second and cell for half of the blocks.
ANTENNAS = {(1, 1): 2.6, (1, 2): 4.2, (2, 2): 4.5, (2, 4): 8.0}
# The figures over files need no long run: they pool the files of all mobiles.
FILES = ["file_p5", "file_p50"]
FULL = {"traffic.kind": "full-buffer", "duration_s": 1.2, "warmup_s": 0.4}
REPORTS = {"csi.period_ms": [5, 20, 80], "csi.subband_blocks": [3, 6, 12, 50]}


class PricedMuting(NetworkAware):
    """network-aware with muting alone."""

    hypotheses = _allow = Allow.MUTING


def values(table: pd.DataFrame, rows: list[str], metrics: list[str]) -> str:
    """The means over the seeds."""
    means = table.pivot_table("value", rows, "metric", sort=False)
    return means[metrics].round(3).to_string()


def antennas(out: Path, how: How) -> None:
    """The gains of muting and of sharing, by the numbers of antennas."""
    policies, tables = ["none", PricedMuting(), "noncoherent"], []
    for (tx, rx), files in ANTENNAS.items():
        settings = COARSE | PLAIN | {"radio.tx_antennas": tx, "radio.rx_antennas": rx}
        settings["traffic.files_per_s_per_cell"] = files
        folder = out / f"{tx}-{rx}"
        table = cellsim.compare("bursty", policies, 3, overrides=settings, out=folder, **how)
        tables.append(table.assign(case=f"{tx} × {rx}"))
    table = pd.concat(tables)
    print(gains(table[table["metric"].isin(FILES)], ["case"], ["policy", "metric"]))
    print(values(table, ["case", "policy"], LOADS[:2]))


def reports(out: Path, how: How) -> None:
    """Throughput against control load, as the reports coarsen."""
    # The same blocks are measured for each subband's width, as far as they can be.
    policies, settings = ["none", "noncoherent"], COARSE | FULL | {"csi.sample_blocks": 3}
    table = cellsim.sweep("lte-macro", REPORTS, policies, 3, overrides=settings, out=out, **how)
    print(values(table, ["policy", *REPORTS], ["p5", "geomean", *LOADS[1:]]))
    means = table.pivot_table("value", ["policy", *REPORTS], "metric")
    panels = two_panels()
    for ax, metric, title in zip(
        panels, ("geomean", "p5"), ("Geometric mean", "5th percentile"), strict=True
    ):
        for period, marker in zip(REPORTS["csi.period_ms"], "os^", strict=True):
            rows = means.loc["noncoherent", period]
            load, style = rows["backhaul_control_mbps"], {"color": COLOURS["noncoherent"]}
            ax.plot(load, rows[metric], marker=marker, label=f"Every {period} ms", **style)
            for blocks, point in zip(rows.index, zip(load, rows[metric], strict=True), strict=True):
                ax.annotate(blocks, point, (-3, 6), textcoords="offset points", ha="right", size=8)
        ax.set(
            xscale="log", xlabel="Control load of the network (Mb/s)", ylabel="Mb/s", title=title
        )
    panels[0].legend(title="Labels: blocks a subband")
    panels[0].figure.savefig(FIGURES / "mimo-reports.png", dpi=110)


def sampling(out: Path, how: How) -> None:
    """What is lost by measuring only some blocks of a subband."""
    vary, policies = {"csi.sample_blocks": [6, 3, 1]}, ["none", "noncoherent"]
    table = cellsim.sweep("lte-macro", vary, policies, 3, overrides=COARSE | FULL, out=out, **how)
    print(values(table, ["policy", *vary], ["p5", "geomean"]))
    print(gains(table[table["metric"].isin(["p5", "geomean"])], [*vary], ["metric"]))


def causes(out: Path, how: How) -> None:
    """From the plain 2 × 4 case to a real link, one change at a time."""
    settings = COARSE | PLAIN | {"radio.tx_antennas": 2, "radio.rx_antennas": 4}
    settings |= {"traffic.files_per_s_per_cell": 6.0}
    steps: dict[str, dict[str, Any]] = {
        "plain": {},
        "irc": {"radio.receiver": "irc"},
        "codebook": {"radio.precoding": "codebook"},
        "cqi": {"radio.link": "cqi", "radio.overhead": 0.0},
        "quantised": {"csi.kind": "reported", "csi.period_ms": 1, "csi.subband_blocks": 1},
        "subbands": {"csi.subband_blocks": 6, "radio.delay_spread_ns": 363},
        "late": {"csi.period_ms": 5, "radio.csi_delay_ms": 4, "backhaul.report_period_ms": 1},
        "rounds": {"backhaul.report_period_ms": 5},
        "4 tx": {"radio.tx_antennas": 4, "radio.max_layers": 4},
    }
    tables = []
    for step, changes in steps.items():
        settings |= changes
        table = cellsim.compare("bursty", POLICIES, 3, overrides=settings, out=out / step, **how)
        tables.append(table.assign(step=step))
    table = pd.concat(tables)
    print(gains(table[table["metric"].isin(FILES)], ["step"], ["metric"]))
    print(values(table, ["step", "policy"], LOADS[:2]))


PARTS: dict[str, Callable[[Path, How], None]] = {
    part.__name__: part for part in (antennas, causes, reports, sampling)
}


def main() -> None:
    """Print the tables of docs/mimo.md, and draw its figure."""
    options = chosen_parts(__doc__, PARTS, "runs/mimo")
    warnings.simplefilter("ignore", cellsim.CellsimWarning)
    for part in options.parts:
        print(f"\n{part}", flush=True)
        PARTS[part](options.out / part, {"jobs": options.jobs, "report": False})


if __name__ == "__main__":
    main()
