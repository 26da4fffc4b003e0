"""Folders written by each release keep opening. They are never rewritten."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import cellsim
from cellsim.cli import app
from cellsim.results.columns import FORMAT_VERSION

STORED = Path(__file__).with_name("stored")
RUNS = sorted(STORED.glob("run-*"))


def test_each_format_has_a_stored_run():
    formats = [json.loads((run / "run.json").read_text())["format_version"] for run in RUNS]
    assert formats == list(range(1, FORMAT_VERSION + 1))


@pytest.mark.filterwarnings("error::cellsim.CellsimWarning")
@pytest.mark.parametrize("folder", RUNS, ids=lambda folder: folder.name)
def test_a_stored_run_opens_whole(folder):
    result = cellsim.read(folder)
    assert result.summary.items() >= json.loads((folder / "summary.json").read_text()).items()
    for name in ("mobiles", "cells", "links", "files", "decisions"):
        stored = pd.read_parquet(folder / name)
        assert len(stored)
        pd.testing.assert_frame_equal(getattr(result, name)[stored.columns], stored)
    assert list(result.layout["name"]) == ["North", "South"]


@pytest.mark.filterwarnings("ignore::cellsim.CellsimWarning")
def test_format_1_gains_what_the_same_run_now_writes():
    stored = cellsim.read(STORED / "run-1")
    again = cellsim.run(stored.scenario)
    assert stored.summary.keys() == again.summary.keys()
    for key in ("mean_layers", "feedback_mbps"):
        assert stored.summary[key] == again.summary[key]
    assert list(stored.per_mobile) == list(again.per_mobile)
    assert list(stored.per_mobile.feedback_bits) == list(again.per_mobile.feedback_bits)
    for rows in (stored.decisions, again.decisions):
        assert list(rows.layers) == list(rows.mobile >= 0)
    assert list(next(stored.parts("decisions", ["layers", "cell"]))) == ["layers", "cell"]


@pytest.mark.filterwarnings("ignore::cellsim.CellsimWarning")
@pytest.mark.parametrize("folder", RUNS, ids=lambda folder: folder.name)
def test_a_stored_scenario_runs_in_the_same_world(folder):
    again, stored = cellsim.run(folder / "scenario.toml"), cellsim.read(folder)
    assert again.scenario == stored.scenario
    assert list(again.mobiles.arrived_bits) == list(stored.mobiles.arrived_bits)


@pytest.mark.parametrize("folder", sorted(STORED.iterdir()), ids=lambda folder: folder.name)
def test_a_stored_folder_gets_its_report(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    assert CliRunner().invoke(app, ["report", str(copy)]).exit_code == 0
    assert "Does a stored run still open?" in (copy / "report.html").read_text("utf-8")
