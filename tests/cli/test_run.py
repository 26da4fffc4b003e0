"""`run`, and the commands that read its folder."""

import json
import math
import signal
import sys

import pandas as pd
import pyarrow as pa
import pytest

import cellsim
from cellsim.policies.none import NoCooperation


def test_a_run_prints_shannons_rate_and_says_where_its_report_is(command, here):
    lone = "--set layout.snr_db=[[10]] --set radio.fading=none --set seed=2"
    said = command(f"run pair.toml {lone} --policy none --seed 9 --threads 2").stdout
    assert "pair under none, seed 9" in said and f"{9 * math.log2(11):.2f}"[:-1] in said
    assert (here / said.split("Report:")[1].strip()).read_text("utf-8").lower().startswith("<!doc")
    assert cellsim.read("runs/pair").run["threads"] == 2


@pytest.mark.parametrize(
    ("name", "folder"), [("../../a b", "a-b"), ("..", "scenario"), ("nul", "nul-run")]
)
def test_each_run_gets_a_fresh_folder_with_a_safe_name(command, here, name, folder):
    for _ in range(2):
        command("run pair.toml --no-report --set", f"name={name}")
    assert sorted(path.name for path in here.glob("runs/*")) == [folder, f"{folder}-2"]
    assert not list(here.rglob("report.html"))


@pytest.mark.parametrize("out", ["", "--out new/run"])
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("none.toml", "no such file"),
        ("pair.toml --set seed", "key=value"),
        ("pair.toml --set backhaul.capacity_mpbs=1", "Did you mean backhaul.capacity_mbps?"),
        ("pair.toml --seed -1", "seed should be"),
        ("pair.toml --policy mutting", "Did you mean muting?"),
        ("pair.toml --threads 0", "threads should be"),
        ("pair.toml --set events=[{at_s=0,fail_cells=[2]}]", "there is no cell 2"),
        ("pair.toml --policy cellsim.policies:Policy", "has no plan method"),
        ("hex57 --set mobiles.per_cell=100000", "the limit is 1,000,000"),
    ],
)
def test_a_refused_run_leaves_no_folder(refused, arguments, out, words):
    assert words in refused(f"run {arguments} {out}")


def test_results_are_never_overwritten(command, refused):
    command("run pair.toml --out first --no-report")
    assert "already holds other results" in refused("run pair.toml --out first --seed 2")
    assert "in the way" in refused("run pair.toml --out pair.toml")
    assert "already holds" in refused("export first --out first")


def test_a_users_text_is_neither_markup_nor_a_terminals_command(command, refused):
    name = r'name="[/bold] :smile: \u001b[2J"'
    assert r"[/bold] :smile: \x1b[2J" in command("run pair.toml --no-report --set", name).stdout
    assert "[/red]" in refused("run [/red]")


def test_a_warning_is_one_plain_line(command):
    lines = command("run pair.toml --no-report --set radio.cqi_table=2").stderr.splitlines()
    (warning,) = [line for line in lines if "cqi_table" in line]
    assert warning.startswith("Warning: radio.cqi_table has no effect")


@pytest.mark.parametrize(
    ("mishap", "status", "frames", "words"),
    [
        (lambda: signal.raise_signal(signal.SIGINT), 130, 40, "Stopped"),
        (lambda: signal.raise_signal(signal.SIGTERM), 143, 40, "Stopped"),
        (lambda: [signal.raise_signal(signal.SIGINT) for _ in "12"], 130, 25, "Stopped"),
        (lambda: bytearray(sys.maxsize // 2), 2, 25, "emory"),
        (lambda: 1 / 0, 2, 25, "ZeroDivisionError"),
    ],
)
def test_a_run_that_is_cut_short_keeps_its_frames(
    command, monkeypatch, mishap, status, frames, words
):
    def plan(self, view):
        if view.frame == 25:
            mishap()
        return self.pairing.alone(view)

    whole = cellsim.run(
        cellsim.load("pair.toml", {"policy.name": "none", "duration_s": frames / 1e3})
    )
    monkeypatch.setattr(NoCooperation, "plan", plan)
    said = command("run pair.toml --policy none --out cut", status=status).stderr
    assert words in said and "so far is in cut" in said
    with pytest.warns(cellsim.CellsimWarning, match="unfinished"):
        result = cellsim.read("cut")
    assert result.summary["frames"] == frames
    pd.testing.assert_frame_equal(result.mobiles, whole.mobiles)


def test_memory_that_runs_out_gives_one_message(command, refused, monkeypatch):
    def exhausted(*_, **__):
        raise pa.ArrowMemoryError

    command("run pair.toml --out run --no-report")
    monkeypatch.setattr("pyarrow.parquet.ParquetFile.read", exhausted)
    monkeypatch.setattr("cellsim.engine.simulation.Model", exhausted)
    assert "memory ran out" in refused("run pair.toml")
    assert "memory ran out" in refused("export run")


def test_report_needs_only_the_folder_even_of_a_killed_run(command, refused, here):
    command("run pair.toml --out run --no-report")
    (here / "pair.toml").unlink()
    (here / "run/summary.json").unlink()
    assert "summary.json is missing" in refused("report run")
    state = json.loads((here / "run/run.json").read_text())
    (here / "run/run.json").write_text(json.dumps(state | {"finished": False}))
    assert "unfinished" in command("report run").stderr
    assert (here / "run/report.html").is_file()
    assert "is not a run" in refused("report .")


def test_report_takes_a_study(command, refused, here):
    command("compare pair.toml --seeds 2 --jobs 1 --out study --no-report")
    command("report study")
    assert "noncoherent" in (here / "study/report.html").read_text("utf-8")
    assert "It is a study" in refused("export study")


def test_export_writes_every_trace_at_full_precision(command):
    command("run pair.toml --out run --no-report --set traces.decisions=true")
    command("export run --out csv")
    result = cellsim.read("run")
    for name in ("mobiles", "cells", "links", "decisions", "per_mobile"):
        trace = getattr(result, name)
        table = pd.read_csv(f"csv/{name}.csv", dtype=object).replace({"False": "", "True": "1"})
        pd.testing.assert_frame_equal(table.astype(dict(trace.dtypes)), trace, check_exact=True)


def test_an_export_that_fails_leaves_nothing(command, refused, here):
    command("run pair.toml --out run --no-report")
    (here / "run/links/part-00000001.parquet").unlink()
    assert "is missing" in refused("export run --out csv")
