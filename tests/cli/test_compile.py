"""`cellsim compile`, and the word that a command gives of compiling."""

import shutil

from cellsim.cli import console
from cellsim.compiled import cache, progress
from tests.cli.test_process import python


def test_a_run_after_it_compiles_nothing_and_a_study_tells_of_its_workers(
    command, here, monkeypatch
):
    def lose_a_kernel():
        for path in cache.folder().glob("close_frame-*"):
            path.unlink()

    command("compile pair.toml")
    shutil.copytree(
        cache.folder(), here / "cache" / cache.folder().name, ignore=lambda *_: ["locks"]
    )
    monkeypatch.setenv("CELLSIM_CACHE_DIR", "cache")
    lose_a_kernel()
    ended = python("-m", "cellsim", "compile", "pair.toml")
    assert "Compiling" in ended.stderr and str(here / "cache") in ended.stdout
    assert "Compiling" not in python("-m", "cellsim", "run", "pair.toml", "--no-report").stderr
    lose_a_kernel()
    study = ("compare", "pair.toml", "--seeds=2", "--jobs=2", "--no-report")
    assert python("-m", "cellsim", *study).stderr.count("Compiling") == 1


def test_it_fails_where_nothing_can_be_kept(here, monkeypatch):
    monkeypatch.setenv("CELLSIM_CACHE_DIR", "pair.toml")
    ended = python("-m", "cellsim", "compile", "pair.toml", "--policy", "none")
    assert ended.returncode == 2
    assert ended.stderr.splitlines()[-1].startswith("Error: Compiled kernels cannot be kept in")


def test_an_unknown_processor_is_named(here, monkeypatch):
    monkeypatch.setenv("NUMBA_CPU_NAME", "pentium-9")
    ended = python("-m", "cellsim", "run", "pair.toml")
    assert ended.returncode == 2
    assert ended.stderr.startswith("Error: NUMBA_CPU_NAME: LLVM knows no processor 'pentium-9'")


def test_settings_need_a_scenario(refused):
    assert "Name one" in refused("compile --policy none")
    assert "no policy 'nome'" in refused("compile pair.toml --policy nome")


def test_a_log_gets_one_notice_and_then_counts(capsys, monkeypatch):
    with console.progress("run"):
        progress.tell(0, 0)
        progress.tell(1, 0)
        monkeypatch.setattr(console, "_COMPILE_LOG_PERIOD_S", 0)
        progress.tell(2, 30)
    progress.tell(3, 30)
    notice, count = capsys.readouterr().err.splitlines()
    assert notice.startswith("Compiling") and count == "Compiled 2 of about 30 kernels"
