"""Real processes: whoever does the runs, and whoever dies, the numbers are the same."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import cellsim
from cellsim.studies import fingerprints
from tests.studies import toys

# As in a notebook: no guard around the study, and a policy that no worker can import.
SCRIPT = """
import sys
import cellsim
from cellsim.policies.noncoherent import Noncoherent

class Mine(Noncoherent):
    def plan(self, view):
        return super().plan(view)

table = cellsim.compare("toy.toml", ["none", Mine(), sys.argv[1]], 3, out="s", jobs=2, report=False)
open("reused", "w").write(str(table.attrs["reused_runs"]))
"""


def serial(policies):
    cellsim.compare("toy.toml", policies, 3, out="serial", jobs=1, report=False)
    return Path("serial/comparison.csv").read_bytes()


def test_a_killed_script_leaves_no_workers_and_resumes(moody, tmp_path):
    expected = serial({"none": "none", "Mine": "noncoherent", moody: moody})
    Path("script.py").write_text(SCRIPT)
    Path("hang").touch()
    script = toys.python("script.py", moody, cwd=tmp_path)
    try:
        worker = toys.hanging_process(tmp_path)
        children = psutil.Process(script.pid).children(recursive=True)
        toys.wait_for(lambda: len(list(Path("s/runs").iterdir())) == 8)
    finally:
        script.kill()
        script.wait()
    assert worker in children
    toys.wait_for(lambda: all(map(toys.has_ended, children)), 60)
    assert toys.python("script.py", moody, cwd=tmp_path).wait() == 0
    assert Path("reused").read_text() == "8"
    assert Path("s/comparison.csv").read_bytes() == expected
    assert not list(Path("s").glob(".under-way*"))


def test_a_run_that_kills_its_worker_fails_alone(moody):
    Path("exit").touch()
    with pytest.raises(cellsim.FailedRuns, match=r"1 of 3 runs failed.\n.*seed 2.*died") as e:
        cellsim.compare("toy.toml", [moody], 3, out="s", jobs=2, report=False)
    assert set(e.value.table["seeds"]) == {2}


@pytest.fixture
def scheduler(tmp_path_factory):
    """A scheduler and two worker processes, in a folder that holds nothing of the study."""
    distributed = pytest.importorskip("distributed")
    away = tmp_path_factory.mktemp("away")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(
        n_workers=0, **local, scheduler_kwargs={"dashboard": False}
    ) as cluster:
        command = ("-m", "dask", "worker", cluster.scheduler_address, "--nthreads=1", "--no-nanny")
        private = ("--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0")
        workers = [toys.python(*command, *private, cwd=away) for _ in "ab"]
        try:
            cluster.wait_for_workers(2, 300)
            yield cluster.scheduler_address
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_dask_needs_no_shared_disk_and_outlives_a_worker(moody, scheduler, tmp_path, monkeypatch):
    def on_dask(out, progress=None):
        how = {"scheduler": scheduler, "report": False, "progress": progress}
        cellsim.compare("toy.toml", ["none", moody], 3, out=out, **how)
        return Path(out, "comparison.csv").read_bytes()

    expected = serial(["none", moody])
    Path("hang").touch()
    with ThreadPoolExecutor(1) as pool:
        # Once the first run is back, the input file is of no use to a worker that reads it here.
        study = pool.submit(on_dask, "s", lambda done, _: done and Path("gains.csv").write_text(""))
        toys.hanging_process(tmp_path).parent().kill()
        assert study.result() == expected
    for run in Path("s/runs").iterdir():
        assert cellsim.read(run).scenario.input_files()["layout.file"].read_text() == toys.SNR_DB

    Path("gains.csv").write_text(toys.SNR_DB)
    monkeypatch.setitem(fingerprints.code_versions(), "numpy", "0.1")
    with pytest.raises(cellsim.InputError, match=r"worker .* has numpy .* the study has 0\.1"):
        on_dask("other")
    assert not Path("other").exists()


def test_on_dask_a_run_that_crashes_fails_alone_and_spares_the_workers(moody, scheduler):
    from distributed import Client

    Path("exit").touch()
    with Client(scheduler, set_as_default=False) as client:
        workers = set(client.nthreads())
        with pytest.raises(cellsim.FailedRuns, match=r"1 of 8 runs failed.\n.*seed 2.*died"):
            cellsim.compare("toy.toml", [moody], 8, out="s", scheduler=scheduler, report=False)
        assert set(client.nthreads()) == workers


def test_a_run_that_kills_dask_workers_takes_none_of_those_queued_behind_it(moody):
    """One worker holds all the runs, and its nanny starts it again."""
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    settings = {"dashboard": False, "allowed_failures": 0}
    Path("kill").touch()
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, scheduler_kwargs=settings, **local
        ) as cluster,
        pytest.raises(cellsim.FailedRuns, match=r"1 of 5 runs failed.\n.*seed 2.*KilledWorker"),
    ):
        how = {"scheduler": cluster.scheduler_address, "report": False}
        cellsim.compare("toy.toml", [moody], 5, out="s", **how)


def test_a_dask_worker_that_has_done_a_run_ends_without_being_killed(toy):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **local
    ) as cluster:
        cellsim.compare(toy, "none", 1, scheduler=cluster.scheduler_address)
        process = cluster.workers[0].process.process
    assert process.exitcode == 0
