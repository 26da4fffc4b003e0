"""What only a process of its own shows: its imports, a kill, a full disk and a closed pipe."""

import os
import subprocess
import sys

import pytest

import cellsim

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits and pipes")

SESSION = """
import sys
from cellsim.cli import app
for line in ("--help", "run --help", "check quickstart", "policies", "scenarios"):
    assert not app(line.split(), standalone_mode=False)
    assert not {"numba", "matplotlib"} & set(sys.modules), line
assert not app("run pair.toml --no-report".split(), standalone_mode=False)
assert not {"numba", "matplotlib", "scipy.spatial", "pyproj"} & set(sys.modules)
"""
KILLER = """
import os, signal, sys
from pathlib import Path
from cellsim.policies.none import NoCooperation

class Killer(NoCooperation):
    def plan(self, view):
        assert "matplotlib" not in sys.modules
        if Path("run/mobiles/part-00000001.parquet").exists():
            os.kill(os.getpid(), signal.SIGKILL)
        return super().plan(view)
"""
LONG = "run hex57 --out run --set duration_s=100 --set traces.interval_ms=1"


def python(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.run([sys.executable, *arguments], timeout=600, **options)


def unfinished(folder):
    with pytest.warns(cellsim.CellsimWarning, match="unfinished"):
        return cellsim.read(folder)


def test_heavy_libraries_load_only_when_they_are_needed(command):
    command("run pair.toml --no-report")  # Only an empty cache needs Numba.
    ended = python("-c", SESSION)
    assert ended.returncode == 0, ended.stderr


@posix
def test_a_killed_run_keeps_its_traces(here, refused):
    (here / "killer.py").write_text(KILLER)
    ended = python("-m", "cellsim", *LONG.split(), "--policy", "killer:Killer")
    assert ended.returncode == -9, ended.stderr
    assert unfinished("run").mobiles["delivered_bits"].sum() > 0
    assert "already holds other results" in refused("run pair.toml --out run")


@posix
def test_a_limit_on_file_size_ends_the_run_with_one_message(here):
    import resource

    former = resource.getrlimit(resource.RLIMIT_FSIZE)
    ended = python(
        *f"-m cellsim {LONG}".split(),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, former[1])),
    )
    assert ended.returncode == 2 and "Traceback" not in ended.stderr
    assert "cannot be written: File too large" in ended.stderr.splitlines()[-1]
    assert "delivered_bits" in unfinished("run").mobiles


@posix
def test_a_closed_pipe_and_an_ascii_terminal_stop_no_work(here):
    (here / "ł.csv").write_text("x_m,y_m\n0,0\n")
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        ended = python(
            *["-m", "cellsim", "sites", "ł.csv", "--out", "cells.csv"],
            stdout=pipe,
            env=os.environ | {"PYTHONIOENCODING": "ascii"},
        )
    assert (ended.returncode, ended.stderr) == (0, "") and (here / "cells.csv").exists()
