"""The figures of docs/what-if.md and docs/coverage.md, on a site list in CSV.

    python -m analysis.what_if SITES.csv LAT,LON [rows] [added] [pairing] [speed]

LAT,LON is where a site is added. The file needs the columns LATITUDE and LONGITUDE.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import cellsim
from cellsim import Scenario

SETTINGS = {"duration_s": 1.0, "layout.kind": "sites", "radio.model": "umi"}
POLICIES = ("none", "noncoherent", "network-aware")


def listed(sites: pd.DataFrame, path: Path) -> Scenario:
    """The scenario on these rows."""
    sites.to_csv(path, index=False)
    return cellsim.load(SETTINGS, {"name": path.stem, "layout.file": path})


def largest_change(one: Scenario, other: Scenario) -> str:
    """Of any mobile's throughput."""
    old, new = (cellsim.run(each).per_mobile["throughput_mbps"] for each in (one, other))
    return f"{100 * abs(new / old - 1).max():.2f} %"


def rows(today: Scenario, shuffled: Scenario) -> None:
    """Shuffled rows, beside a change of power that can do no more than tip close decisions."""
    for policy in POLICIES:
        plain, mixed = (cellsim.load(each, {"policy.name": policy}) for each in (today, shuffled))
        nudged = cellsim.load(plain, {"radio.power_dbm": 41.0001})
        print(policy, "shuffled:", largest_change(plain, mixed), end=", ")
        print("0.0001 dB more power:", largest_change(plain, nudged))


def added(today: Scenario, planned: Scenario, out: Path) -> None:
    """Its report has the gain by distance."""
    cellsim.what_if(today, planned, out=out)
    print(cellsim.read(out), out / "report.html", sep="\n")


def pairing(scenario: Scenario, tilts_deg: tuple[int, ...]) -> None:
    """How many times wider the interval of a difference is if the seeds are taken as unpaired."""
    tilted = {str(tilt): cellsim.load(scenario, {"radio.tilt_deg": tilt}) for tilt in tilts_deg}
    table = cellsim.what_if(tilted).query("metric in ('mean', 'geomean', 'p5')")
    for metric, own in table.groupby("metric"):
        half = (own["ci_high"] - own["value"]).to_numpy()
        paired = (own["difference_ci_high"] - own["difference"]).to_numpy()
        print(scenario.name, metric, (np.hypot(half[0], half[1:]) / paired[1:]).round(1))


def speed(scenario: Scenario, folder: Path) -> None:
    """A map at 10 m with its CSV and GeoTIFF, over the frames of one simulated second."""
    cellsim.coverage(scenario, 100)
    ratios = []
    for turn in range(5):
        started = time.perf_counter()
        cellsim.coverage(scenario, 10, out=folder / str(turn), report=False)
        ratios.append((time.perf_counter() - started) / cellsim.run(scenario).run["loop_s"])
    print(f"{np.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})")


def main() -> None:
    """The parts that are named, or all."""
    warnings.simplefilter("ignore", cellsim.CellsimWarning)
    sites, work = pd.read_csv(sys.argv[1]), Path(tempfile.mkdtemp(prefix="cellsim-what-if-"))
    new = pd.DataFrame([map(float, sys.argv[2].split(","))], columns=["LATITUDE", "LONGITUDE"])
    today, parts = listed(sites, work / "today.csv"), sys.argv[3:]
    if not parts or "rows" in parts:
        rows(today, listed(sites.sample(frac=1, random_state=1), work / "shuffled.csv"))
    if not parts or "added" in parts:
        added(today, listed(pd.concat([new, sites]), work / "planned.csv"), work / "study")
    if not parts or "pairing" in parts:
        pairing(cellsim.load("hex57"), (12, 8, 10, 11, 13, 14))
        pairing(today, (12, 10))
    if not parts or "speed" in parts:
        for changes in ({}, {"policy.name": "none"}, {"radio.model": "uma"}, {"layout.sectors": 3}):
            print(changes or "as above", end=": ")
            speed(cellsim.load(today, changes), Path(tempfile.mkdtemp(dir=work)))


if __name__ == "__main__":
    main()
