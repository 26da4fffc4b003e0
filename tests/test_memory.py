from types import SimpleNamespace

import psutil
import pytest

import cellsim
from cellsim import memory

GB = 10**9
STATISTICS = "anon 7\n{0}active_file 100\n{0}inactive_file 20\n"


@pytest.fixture
def system(tmp_path, monkeypatch):
    """A machine with 64 GB free, whose control groups have these files."""
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=64 * GB))
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)

    def write(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}")

    return write


@pytest.mark.parametrize(
    ("files", "free"),
    [
        ({}, 64 * GB),
        ({"membership": "nonsense"}, 64 * GB),
        ({"membership": "0::/\n", "memory.max": "max", "memory.current": 5}, 64 * GB),
        (
            {"membership": "0::/\n", "memory.max": 3 * GB, "memory.current": GB}
            | {"memory.stat": STATISTICS.format("")},
            2 * GB + 120,
        ),
        (
            {"membership": "0::/job/step\n", "job/memory.max": 2 * GB, "job/memory.current": GB}
            | {"job/step/memory.max": 9 * GB, "job/step/memory.current": GB},
            GB,
        ),
        (
            {"membership": "5:cpu:/other\n4:memory:/docker/hidden\n0::/\n"}
            | {"memory/memory.limit_in_bytes": 3 * GB, "memory/memory.usage_in_bytes": GB}
            | {"memory/memory.stat": STATISTICS.format("total_")},
            2 * GB + 120,
        ),
    ],
    ids=["no groups", "unreadable", "no limit", "container", "batch job", "version 1"],
)
def test_the_least_that_any_limit_leaves(system, files, free):
    system(files)
    assert memory.free_bytes() == free


def test_a_run_that_outgrows_its_container_is_refused(system):
    system({"membership": "0::/\n", "memory.max": GB, "memory.current": GB - 10**6})
    with pytest.raises(cellsim.InputError, match=r"570 mobiles in 57 cells need .* are free"):
        cellsim.Simulation("hex57")
