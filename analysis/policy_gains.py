"""What the policies gain, what of it is due to sharing, and what latency leaves of it.

    python -m analysis.policy_gains [PART ...] --out runs/policy-gains

All parts take about half an hour of processor time. It resumes if it is interrupted.
"""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import cellsim
from analysis.parts import chosen_parts
from cellsim.cli import console
from cellsim.cli.study_running import show_split
from cellsim.results.metrics import throughput_figures
from cellsim.results.study import read_study
from cellsim.studies.tables import comparison

BEST, UNSHARED = "network-aware", "coordinated-scheduling"
ALL = ["none", "muting", "power-control", "cell-selection", "noncoherent", UNSHARED, BEST]
METRICS = ["mean", "p5", "geomean", "file_p5", "file_p50"]
FRESH = {"seed": 1001}
"""No constant of a policy was chosen on the seeds from here on."""
COARSE = {"traces.interval_ms": 1000}
DELAYS = {"mobiles.speed_kmh": [3, 30], "backhaul.latency_ms": [0, 2, 10, 50]}


class Case(NamedTuple):
    """A comparison. With files, each lasts for 20 files a mobile or more."""

    scenario: str
    settings: dict[str, Any]
    policies: list[str]
    seeds: int


CASES = {
    "full": Case("hex57", {}, [*ALL, "round-robin"], 10),
    "files": Case("bursty", {"duration_s": 60, "warmup_s": 10}, ALL, 4),
}
SHORT = {"duration_s": 1.2, "warmup_s": 0.4}


def gains(table: pd.DataFrame, rows: list[str], columns: list[str]) -> str:
    """Gains in percent, each with its interval."""
    table = table[table["verdict"] != "baseline"]
    text = "{0.gain_pct:+.1f} ({0.gain_ci_low_pct:+.1f}, {0.gain_ci_high_pct:+.1f})".format
    cells = table.assign(text=[text(row) for row in table.itertuples()])
    return cells.pivot_table("text", rows, columns, "first", sort=False).to_string()


def first_half(folder: Path) -> pd.DataFrame:
    """A row per run, as if it had ended half-way through its measured time."""
    rows = []
    for run in read_study(folder).runs.itertuples():
        result = cellsim.read(folder / str(run.folder))
        start_s = result.scenario.warmup_s
        stop_s = (start_s + result.scenario.duration_s) / 2
        trace = result.mobiles.query(f"{start_s} <= time_s < {stop_s}")
        sums = trace.groupby("mobile").sum().query("waiting_s > 0")
        figures = throughput_figures(sums["delivered_bits"] / sums["waiting_s"] / 1e6)
        rows.append({"policy": run.policy, "seed": run.seed, **figures})
    return pd.DataFrame(rows)


def compare(case: Case, out: Path, jobs: int) -> None:
    """Print a case's tables."""
    scenario = cellsim.load(case.scenario, COARSE | FRESH | case.settings)
    how: dict[str, Any] = {"seeds": case.seeds, "out": out, "jobs": jobs, "report": False}
    table = cellsim.compare(scenario, case.policies, **how)
    print(gains(table[table["metric"].isin(METRICS)], ["policy"], ["metric"]))
    print(table.pivot_table("value", "metric", "policy", sort=False).round(2).to_string())
    if UNSHARED in case.policies:
        runs = read_study(out).runs
        lead = comparison(runs[runs["policy"].isin([UNSHARED, BEST])], [], UNSHARED)
        print(
            f"Over {UNSHARED}:", gains(lead[lead["metric"].isin(METRICS)], ["policy"], ["metric"])
        )
    if scenario.traffic.kind == "ftp3":
        print("First half:", gains(comparison(first_half(out), [], "none"), ["policy"], ["metric"]))
    show_split(cellsim.compare(scenario, ["none", BEST], split_gain=True, **how), [])


def main() -> None:
    """Print the tables of docs/policies.md."""
    options = chosen_parts(__doc__, [*CASES, "latency"], "runs/policy-gains")
    warnings.showwarning = lambda message, *_: console.warn(str(message))
    for part in options.parts:
        print(f"\n{part}", flush=True)
        out = options.out / part
        if part in CASES:
            compare(CASES[part], out, options.jobs)
            continue
        scenario, policies = (
            cellsim.load("hex57", COARSE | FRESH | SHORT),
            ["none", "noncoherent", BEST],
        )
        table = cellsim.sweep(
            scenario, DELAYS, policies, 4, out=out, jobs=options.jobs, report=False
        )
        rows = table[table["metric"] == "geomean"]
        print(gains(rows, ["backhaul.latency_ms"], ["mobiles.speed_kmh", "policy"]), flush=True)


if __name__ == "__main__":
    main()
