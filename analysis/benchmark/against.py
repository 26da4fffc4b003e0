"""Time whole commands side by side with an earlier commit, and print this checkout's ratios.

    python -m analysis.benchmark.against 3325251

Both use this environment's libraries, with bytecode as after an install. Each ratio is taken
within a round, whose order alternates. It takes ten minutes on an idle machine.
"""

import argparse
import compileall
import io
import json
import os
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

ROOT = Path(__file__).parents[2]
QUICKSTART = ("run", "quickstart", "--policy", "network-aware")
STUDY = ("compare", "bursty", "--policies=network-aware,noncoherent,muting,none", "--seeds=12")


class Version:
    """A cellsim with a cache of its own."""

    def __init__(self, source: Path, cache: Path) -> None:
        self.source, self._cache = source, cache
        compileall.compile_dir(source / "cellsim", quiet=1)

    def command_s(self, *arguments: str, cold: bool = False) -> float:
        """From its start to its exit."""
        return self._run(arguments, cold)[0]

    def frames_s(self, scenario: str) -> float:
        """A scenario's frames alone, on one thread."""
        return self._run(("run", scenario, "--threads=1", "--no-report"), False)[1]["loop_s"]

    def _run(self, arguments: tuple[str, ...], cold: bool) -> tuple[float, dict[str, float]]:
        with TemporaryDirectory() as name:
            cache = str(Path(name, "cache") if cold else self._cache)
            chosen = {"NUMBA_CACHE_DIR": cache, "CELLSIM_CACHE_DIR": cache}
            started = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "cellsim", *arguments, "--out=out"],
                env=os.environ | chosen | {"PYTHONPATH": str(self.source)},
                cwd=name,
                check=True,
                capture_output=True,
            )
            seconds, facts = time.perf_counter() - started, Path(name, "out", "run.json")
            return seconds, json.loads(facts.read_bytes()) if facts.exists() else {}


Timing = Callable[[], float]


def side_by_side(before: Timing, after: Timing, rounds: int) -> dict[str, str]:
    """The medians, and the ratio with its range."""
    pairs = [
        (before(), after()) if turn % 2 else (after(), before())[::-1] for turn in range(rounds)
    ]
    times = pd.DataFrame(pairs)
    ratio = times[1] / times[0]
    return {
        "before, s": f"{times[0].median():.2f}",
        "after, s": f"{times[1].median():.2f}",
        "after / before": f"{ratio.median():.2f} ({ratio.min():.2f} to {ratio.max():.2f})",
    }


def compare(old: Version, new: Version, rounds: int) -> pd.DataFrame:
    """Long timings get a fifth of the rounds."""
    few, rows = -(-rounds // 5), {}

    def both(label: str, timing: Callable[[Version], float], count: int) -> None:
        rows[label] = side_by_side(lambda: timing(old), lambda: timing(new), count)

    both("quickstart, empty cache", lambda each: each.command_s(*QUICKSTART, cold=True), few)
    for version in (old, new):
        version.command_s(*QUICKSTART)
    both("quickstart, warm cache", lambda each: each.command_s(*QUICKSTART), rounds)
    for name in ("hex57", "lte-macro"):
        if (old.source / "scenarios" / f"{name}.toml").exists():
            old.frames_s(name), new.frames_s(name)
            both(f"{name}, frames", lambda each, name=name: each.frames_s(name), rounds)
    new.command_s("compare", "bursty", STUDY[2], "--seeds=1")
    jobs = (lambda: new.command_s(*STUDY, "--jobs=2"), lambda: new.command_s(*STUDY, "--jobs=1"))
    rows["a study here: 2 jobs, then 1"] = side_by_side(*jobs, few)
    return pd.DataFrame(rows).T


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("commit")
    parser.add_argument("--rounds", type=int, default=10)
    options = parser.parse_args()
    packed = subprocess.run(["git", "archive", options.commit], cwd=ROOT, stdout=subprocess.PIPE)
    if packed.returncode:
        parser.error(f"git cannot give the commit {options.commit}.")
    with TemporaryDirectory() as name, tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(Path(name, "source"), filter="data")
        old = Version(Path(name, "source"), Path(name, "old"))
        print(compare(old, Version(ROOT, Path(name, "new")), options.rounds).to_string())


if __name__ == "__main__":
    main()
