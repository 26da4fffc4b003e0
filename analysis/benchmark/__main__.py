"""Run cellsim beside CRRM, and print ratios, peak memory and the time per stage.

    pip install -e '.[benchmark]'    # or '.[benchmark,sionna]', to run Sionna's channel too
    python -m analysis.benchmark

Each round runs every workload once, so that a slow spell of the machine hits them alike.
"""

import argparse
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
import time

import pandas as pd

from analysis.benchmark.workloads import STAGES, WORKLOADS, Figures

ONE_THREAD = os.environ | dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
DEPENDENCIES = (
    "import llvmlite.binding, numpy, scipy.fft, scipy.special, pandas, pyarrow.parquet, networkx, "
    "simpy, pydantic, typer, rich.progress, shapely"
)
SIONNA = "Sionna's channel for lte-macro"
TREE = "bursty on a tree"
ONE_FRAME = ["run", "hex57", "--set", "duration_s=0.001", "--set", "warmup_s=0", "--no-report"]


def python(*arguments: str) -> str:
    """What a new interpreter prints."""
    done = subprocess.run(
        [sys.executable, *arguments], env=ONE_THREAD, check=True, stdout=subprocess.PIPE, text=True
    )
    return done.stdout


def measure(name: str) -> Figures:
    """One workload's figures."""
    return json.loads(python("-m", "analysis.benchmark.workloads", name).splitlines()[-1])


def wall_s(*arguments: str) -> float:
    """How long a new interpreter takes, from start to exit."""
    started = time.perf_counter()
    python(*arguments)
    return time.perf_counter() - started


def speeds(rounds: int, names: list[str]) -> pd.DataFrame:
    """The medians over the rounds. Ratios are taken within a round, and shown with their range."""
    rows = {(turn, name): measure(name) for turn in range(rounds) for name in names}
    figures = pd.DataFrame(rows).T
    frame_s, mobiles, peak_mb, set_up_s, set_up_share = (
        figures[column].unstack()[names]
        for column in ("frame_s", "mobiles", "peak_mb", "set_up_s", "set_up_share")
    )
    per_mobile, comparable = frame_s / mobiles, mobiles.iloc[0] == mobiles.at[0, "CRRM"]
    table = pd.DataFrame(
        {
            "frames/s": (1 / frame_s.median()).round(1),
            "× CRRM": _spread(frame_s.rdiv(frame_s["CRRM"], axis=0), 1).where(comparable, ""),
            "× hex57": _spread(frame_s.rdiv(frame_s["hex57"], axis=0), 2),
            "time per mobile / hex57": _spread(per_mobile.div(per_mobile["hex57"], axis=0), 2),
            "peak MB": peak_mb.median().round(),
            "set-up, s": set_up_s.median().round(2),
            "in simulated s": set_up_share.median().round(2),
        }
    )
    if SIONNA in names:
        same = table.index.str.fullmatch("lte-macro(, full buffers)?")
        table["× Sionna"] = _spread(frame_s.rdiv(frame_s[SIONNA], axis=0), 0).where(same, "")
    if TREE in names:
        same = table.index.str.startswith(TREE)
        table["× no user traffic"] = _spread(frame_s.rdiv(frame_s[TREE], axis=0), 2).where(same, "")
    return table


def _spread(ratios: pd.DataFrame, digits: int) -> pd.Series:
    return ratios.apply(
        lambda of: f"{of.median():.{digits}f} ({of.min():.{digits}f} to {of.max():.{digits}f})"
    )


def start_up(rounds: int) -> pd.Series:
    """Seconds with a warm cache. The one-frame run also writes its results and exits."""
    times = []
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as folder:
            commands = {
                "importing the dependencies": ["-c", DEPENDENCIES],
                "cellsim run, one frame": ["-m", "cellsim", *ONE_FRAME, "--out", folder],
                "cellsim check": ["-m", "cellsim", "check", "hex57"],
                "cellsim --help": ["-m", "cellsim", "--help"],
            }
            times.append({name: wall_s(*command) for name, command in commands.items()})
    return pd.DataFrame(times).median()


def main() -> None:
    """Print the three tables."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--headline", action="store_true", help="only CRRM and hex57")
    parser.add_argument(
        "--only", metavar="TEXT", help="those, and the workloads with it in the name"
    )
    options = parser.parse_args()
    rounds, names, brief = options.rounds, list(WORKLOADS), options.headline or options.only
    if brief:
        names = [
            "CRRM",
            "hex57",
            *(name for name in names[2:] if options.only and options.only in name),
        ]
    if importlib.util.find_spec("CRRM") is None:
        parser.error("CRRM is missing. Install it with: pip install -e '.[benchmark]'")
    if SIONNA in names and importlib.util.find_spec("sionna") is None:
        print("Sionna is missing, and left out. Install it with: pip install -e '.[sionna]'")
        names.remove(SIONNA)
    for name in ("hex57", "lively", "lte-macro"):  # Fill the cache of compiled kernels.
        measure(name)
    print(speeds(rounds, names).to_string(na_rep=""), end="\n\n", flush=True)
    if brief:
        return
    stages = pd.DataFrame({name: measure(name) for name in STAGES}).drop("peak_mb")
    print("µs per frame", (stages * 1e6).round().to_string(), sep="\n", end="\n\n")
    print("Start-up, s", start_up(rounds).round(2).to_string(), sep="\n")


if __name__ == "__main__":
    main()
