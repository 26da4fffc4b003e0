"""Where coordination pays, where sharing does, and what backhaul each needs.

    python -m analysis.findings [PART ...] --out runs/findings

A part is a network, or `long`: one case of each macro network, with 20 files for each mobile.
All parts take about two hours of processor time. It resumes if it is interrupted. With every
network it writes findings.png and findings.csv of docs/figures into `--out`.
"""

import warnings
from pathlib import Path

import pandas as pd

import cellsim
from analysis.findings import presenting
from analysis.findings.cases import NETWORKS, Case, Network, cases_of
from analysis.findings.running import MAIN, METRICS, STEPS, case_rows, gain_rows, run_case, runs_of
from analysis.parts import chosen_parts

LONG_SEEDS = 2


def network_rows(network: Network, out: Path, jobs: int) -> pd.DataFrame:
    """A row for each case, quantity and metric."""
    rows = []
    for case in cases_of(network):
        print(f"{network.name}: {case.label}", flush=True)
        start = {"network": network.name, "case": case.label}
        rows += [start | row for row in case_rows(case, run_case(case, network.seeds, out, jobs))]
    return pd.DataFrame(rows)


def long_rows(network: Network, out: Path, jobs: int) -> pd.DataFrame:
    """The gains in the study's runs and in long ones, on the same seeds."""
    case, rows = Case(network), []
    short = run_case(case, network.seeds, out, jobs)
    folder = out / f"{case.folder}-long"
    long = runs_of(case.scenario(converged=True), list(MAIN), LONG_SEEDS, folder, jobs)
    for length, runs in (("short", short[short["seed"].isin(long["seed"])]), ("long", long)):
        start = {"network": network.name, "case": length}
        rows += [start | row for row in gain_rows(runs, STEPS)]
    return pd.DataFrame(rows)


def main() -> None:
    """Run what is missing, and print the tables."""
    options = chosen_parts(__doc__, [*(each.name for each in NETWORKS), "long"], "runs/findings")
    warnings.simplefilter("ignore", cellsim.CellsimWarning)
    where = options.out, options.jobs
    if chosen := [each for each in NETWORKS if each.name in options.parts]:
        rows = pd.concat([network_rows(network, *where) for network in chosen])
        print(presenting.table(rows))
        if len(chosen) == len(NETWORKS):
            rows.round(3).to_csv(options.out / "findings.csv", index=False)
            presenting.draw(rows).savefig(options.out / "findings.png", dpi=100)
    for network in NETWORKS[:2] if "long" in options.parts else ():
        for (name, length), case in presenting.by_case(long_rows(network, *where)).items():
            shown = [(step, m) for step in ("coordination", "sharing") for m in METRICS]
            print(
                name,
                length,
                *(f"{s} {m} {case.loc[s, m]['value']:+.1f};" for s, m in shown),
                flush=True,
            )


if __name__ == "__main__":
    main()
