"""Whatever is wrong with the cache, the numbers are right and the run goes on."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numba
import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
FORMULA = """
from cellsim.compiled.jit import inline

FACTOR = {factor}

@inline
def rate(x):
    return FACTOR * x
"""
PROGRAM = """
import sys
from cellsim.compiled.jit import kernel
from formula import rate

@kernel
def served(x):
    return rate(x) + 1

print(served(10), "compiled" if "numba" in sys.modules else "loaded")
"""
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX users and limits")


class Machine:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        self.write(2)

    def write(self, factor):
        (self.folder / "formula.py").write_text(FORMULA.format(factor=factor))

    def start(self, first="", **variables):
        variables = {"CELLSIM_CACHE_DIR": str(self.cache), "PYTHONPATH": str(ROOT)} | variables
        variables = {key: value for key, value in (os.environ | variables).items() if value}
        command = [sys.executable, "-B", "-c", f"{first}\n{PROGRAM}"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, cwd=self.folder, env=variables, **pipes)

    def run(self, first="", **variables):
        said, self.warned = self.start(first, **variables).communicate(timeout=300)
        assert "Traceback" not in self.warned
        return said.strip()

    def kernels(self):
        return sorted(self.cache.glob("*/served-*"))


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


def test_a_change_to_a_callee_in_another_file_is_seen(machine):
    assert [machine.run(), machine.run()] == ["21 compiled", "21 loaded"]
    machine.write(3)
    assert machine.run() == "31 compiled"
    assert machine.warned == ""


def test_a_constant_that_one_process_patches_spoils_no_other(machine):
    patching = (
        "import formula\n"
        "from cellsim.compiled.jit import kernel\n"
        "from formula import rate\n"
        "kernel(lambda x: rate(x))(1)\n"
        "formula.FACTOR = 5"
    )
    assert machine.run(patching) == "51 compiled"
    assert machine.run() == "21 compiled"
    machine.write(5)
    assert machine.run() == "51 loaded"


def test_a_folder_that_cannot_be_written_gives_no_stale_numbers(machine):
    machine.cache.touch()  # Permissions would not stop root.
    assert machine.run() == "21 compiled"
    assert f"cannot be kept in {machine.cache}" in machine.warned
    machine.write(3)
    assert machine.run() == "31 compiled"
    assert {path.name for path in machine.folder.rglob("*")} == {"cache", "formula.py"}


def test_a_damaged_file_is_compiled_again_and_mended(machine):
    machine.run()
    (path,) = machine.kernels()
    whole = path.read_bytes()
    for damaged in (
        b"",
        whole[: len(whole) // 2],
        whole[:200] + bytes([whole[200] ^ 1]) + whole[201:],
    ):
        path.write_bytes(damaged)
        assert machine.run() == "21 compiled"
    assert machine.run() == "21 loaded"


def test_a_file_under_another_kernels_name_is_not_taken(machine):
    machine.run()
    (first,) = machine.kernels()
    machine.write(3)
    machine.run()
    (second,) = set(machine.kernels()) - {first}
    second.write_bytes(first.read_bytes())
    assert machine.run() == "31 compiled"


@posix
def test_a_full_disk_costs_a_warning_and_leaves_no_part_of_a_file(machine):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert machine.run(full) == "21 compiled"
    assert "File too large" in machine.warned
    assert [path.name for path in machine.cache.glob("*/*")] == ["locks"]


@posix
def test_a_user_with_no_home_needs_no_cache(machine):
    unknown = "import pwd; pwd.getpwuid = {}.__getitem__"
    unset = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "CELLSIM_CACHE_DIR"), "")
    assert machine.run(unknown, **unset) == "21 compiled"
    assert "no home folder" in machine.warned
    assert [path.name for path in machine.folder.iterdir()] == ["formula.py"]


def test_numbas_variable_for_the_folder_holds_too(machine):
    machine.run(CELLSIM_CACHE_DIR="", NUMBA_CACHE_DIR=str(machine.cache))
    assert len(machine.kernels()) == 1


def test_disabling_numba_stops_only_the_users_own_functions(machine):
    own = (
        "import atexit, numba\natexit.register(lambda: print(type(numba.njit(lambda: 0)).__name__))"
    )
    assert machine.run(own, NUMBA_DISABLE_JIT="1").split() == ["21", "compiled", "function"]


def test_two_processors_that_share_a_folder_keep_their_code_apart(machine):
    assert machine.run() == machine.run(NUMBA_CPU_NAME="generic") == "21 compiled"
    generic, own = sorted(machine.kernels(), key=lambda path: "generic" not in path.parent.name)
    assert generic.parent != own.parent
    generic.write_bytes(own.read_bytes())
    assert machine.run(NUMBA_CPU_NAME="generic") == "21 compiled"


def test_of_processes_that_start_together_one_compiles(machine):
    together = [machine.start() for _ in range(3)]
    said = sorted(process.communicate(timeout=300)[0].strip() for process in together)
    assert said == ["21 compiled", "21 loaded", "21 loaded"]


def test_a_lock_that_is_never_released_only_delays(machine):
    from filelock import FileLock

    machine.run()
    (path,) = machine.kernels()
    path.unlink()
    with FileLock(path.parent / "locks" / path.name):
        impatient = "from cellsim.compiled import cache; cache._LONGEST_TURN_S = 0.1"
        assert machine.run(impatient) == "21 compiled"


def test_numba_is_bounded_since_its_private_names_are_used():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (allowed,) = (each.specifier for each in map(Requirement, listed) if each.name == "numba")
    assert numba.__version__ in allowed and "0.99" not in allowed
