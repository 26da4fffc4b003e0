"""How much sooner two jobs finish a comparison than one. Run it on an idle machine.

Each is timed as a user would time it: the whole command, with its start and its report.
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

_COMMAND = (sys.executable, "-c", "from cellsim.cli import main; main()", "compare", "bursty")
_POLICIES = "--policies=network-aware,noncoherent,muting,none"


def seconds(out: Path, *options: str) -> float:
    """The wall time of one comparison."""
    started = time.perf_counter()
    command = [*_COMMAND, _POLICIES, f"--out={out}", *options]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=12, help="enough for a minute with one job")
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    with TemporaryDirectory() as name:
        one, many, seeds = Path(name, "one"), Path(name, "many"), f"--seeds={given.seeds}"
        seconds(Path(name, "compiling"), "--seeds=2", "--set=duration_s=1.2")
        one_s, many_s = (
            seconds(one, seeds, "--jobs=1"),
            seconds(many, seeds, f"--jobs={given.jobs}"),
        )
        tables = {(folder / "comparison.csv").read_bytes() for folder in (one, many)}
    print(f"1 job: {one_s:.1f} s. {given.jobs} jobs: {many_s:.1f} s. Ratio: {one_s / many_s:.2f}.")
    if len(tables) > 1:
        sys.exit("The two comparison.csv differ.")
    print("The two comparison.csv are identical.")


if __name__ == "__main__":
    main()
