"""The wheel and the sdist are whole, and work from a read-only folder outside the checkout."""

import os
import stat
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]


def build(source, out, target):
    command = [sys.executable, "-m", "hatchling", "build", "--target", target, "--directory", out]
    subprocess.run(command, cwd=source, check=True, capture_output=True)
    return max(out.glob("*.whl" if target == "wheel" else "*.tar.gz"))


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder with the wheel, built from the sdist, and the example plugin unpacked into it."""
    work = tmp_path_factory.mktemp("packaging")
    with tarfile.open(build(ROOT, work / "sdist", "sdist")) as sdist:
        sdist.extractall(work / "source", filter="data")
    (source,) = (work / "source").iterdir()
    for number, project in enumerate((source, source / "examples/polite-policy")):
        with zipfile.ZipFile(build(project, work / f"wheel{number}", "wheel")) as wheel:
            wheel.extractall(work / "site")
    return work / "site"


def test_the_wheel_holds_the_scenarios_the_templates_and_py_typed(installed):
    def names(folder, pattern):
        return {path.name for path in folder.rglob(pattern)}

    assert names(installed / "cellsim", "*.toml") == names(ROOT / "scenarios", "*.toml")
    assert names(installed / "cellsim", "*.html") == names(ROOT / "cellsim", "*.html") != set()
    assert (installed / "cellsim/py.typed").exists()


def test_a_plugin_runs_in_a_parallel_comparison_from_a_read_only_install(installed, tmp_path):
    def cellsim(*arguments):
        environment = os.environ | {"PYTHONPATH": str(installed), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-m", "cellsim", *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    paths = [installed, *installed.rglob("*")]
    for path in paths:
        path.chmod(path.stat().st_mode & ~stat.S_IWUSR)
    assert "polite" in cellsim("policies")
    short = ["--set", "duration_s=0.2", "--set", "warmup_s=0.1", "--seeds", "2", "--jobs", "2"]
    cellsim("compare", "hex57", "--policies", "none,polite", *short, "--out", "study")
    table = pd.read_csv(tmp_path / "study/comparison.csv").set_index(["policy", "metric"])
    assert table.gain_pct["polite", "geomean"] > 0
    assert {installed, *installed.rglob("*")} == set(paths)
