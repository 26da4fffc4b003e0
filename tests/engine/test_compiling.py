"""Which kernels a scenario needs, and who compiles them."""

import importlib
import pickle
import pkgutil
import shutil
import subprocess
import sys

import psutil
import pytest

import cellsim
from cellsim.compiled import cache, jit
from cellsim.engine import compile_ahead, precompiling
from cellsim.engine.preparation import prepare
from tests.engine.helpers import run, small
from tests.studies import toys


@pytest.fixture
def called(monkeypatch):
    """Gives the kernels that some work calls."""
    seen = set()
    monkeypatch.setattr(jit.Kernel, "__call__", lambda self, *a: seen.add(self) or self.func(*a))

    def during(work, *arguments):
        seen.clear()
        work(*arguments)
        return set(seen)

    return during


def precompile(scenarios):
    precompiling.precompile(scenarios, lambda done, total: None)


def test_compiling_everything_leaves_out_no_kernel_of_a_run(called):
    modules = pkgutil.walk_packages(cellsim.__path__, "cellsim.")
    declared = {
        value
        for module in modules
        if not module.name.startswith(("cellsim.pair", "cellsim.report", "cellsim.__main__"))
        for value in vars(importlib.import_module(module.name)).values()
        if isinstance(value, jit.Kernel)
    }
    left = declared - called(precompile, precompiling.like_any_run())
    assert [kernel.__name__ for kernel in left] == ["share_max_min"]  # Only kernels call it.


@pytest.mark.parametrize(
    ("name", "policy", "duration_s"),
    [
        ("quickstart", "network-aware", 1.5),
        ("hetnet", "network-aware", 0.1),
        ("lte-macro", "noncoherent", 0.1),
        ("link-failure", "noncoherent", 2.1),
    ],
)
def test_compiling_for_a_scenario_covers_what_comes_late_in_it(called, name, policy, duration_s):
    scenario = cellsim.load(name, {"policy.name": policy, "duration_s": duration_s, "warmup_s": 0})
    ready = called(precompile, precompiling.like(scenario))
    assert called(run, scenario) <= ready
    assert not any("beams" in kernel.__module__ for kernel in ready)


def test_a_helper_compiles_just_what_the_run_lacks(called, tmp_path, monkeypatch):
    scenario = small({"policy.name": "muting"})
    run(scenario)
    shutil.copytree(cache.folder(), tmp_path / cache.folder().name, ignore=lambda *_: ["locks"])
    monkeypatch.setenv("CELLSIM_CACHE_DIR", str(tmp_path))
    for name in ("accept", "close_frame", "best_response"):
        for path in cache.folder().glob(f"{name}-*"):
            path.unlink()
    helper = [sys.executable, "-m", "cellsim.engine.rehearsal"]
    said = subprocess.run(helper, input=pickle.dumps([scenario]), capture_output=True, check=True)
    names = said.stdout.decode().split()
    assert [name.partition("-")[0] for name in names] == ["accept", "close_frame"]
    assert all(map(cache.read, names))


def test_helpers_start_only_on_demand_share_the_cores_and_end(tmp_path, monkeypatch):
    monkeypatch.setenv("CELLSIM_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("cellsim.cpu_cores._cores", lambda: 2)
    prepared = prepare(small({"policy.name": "tests.engine.test_compiling:Foreign"}))
    before = set(psutil.Process().children())
    first, second = (compile_ahead.compile_ahead(prepared) for _ in range(2))
    assert set(psutil.Process().children()) == before
    try:
        assert any(name.startswith("open_frame-") for name in toys.wait_for(first.lacking))
        assert not second.lacking()
        (helper,) = set(psutil.Process().children()) - before
    finally:
        first.close()
        second.close()
    assert toys.has_ended(helper)


class Foreign(cellsim.policies.Policy):
    """A helper that ran this would list no kernel."""

    def __init__(self):
        assert "rehearsal" not in sys.argv[0]
