"""The commands that run no frames."""

import re
from importlib.metadata import version
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import typer.main

import cellsim
from cellsim.cli import app
from cellsim.scenario import shipped
from cellsim.studies import calibration

MANUAL = (Path(__file__).parents[2] / "docs/commands.md").read_text("utf-8")


def test_version_and_help(command):
    assert command("--version").stdout == f"cellsim {version('cellsim-radio')}\n"
    assert "Usage" in command("").stdout
    command("frobnicate", status=2)


def test_the_manual_names_every_command_and_option():
    for name, registered in typer.main.get_command(app).commands.items():
        options = {word for each in registered.params for word in each.opts if word[:2] == "--"}
        assert f"`{name}" in MANUAL and options <= set(re.findall(r"--[a-z-]+", MANUAL))


def test_check_shows_what_was_understood_and_what_needs_care(command, refused, here):
    event = "events=[{at_s=1,fail_cells=[3]}]"
    result = command(f"check hex57 --set radio.carrier_ghz=0.2 --set {event}")
    for words in ("57 cells on 19 sites", "2,000 frames", "cell 3 fails", "unlimited"):
        assert words in result.stdout
    assert "unchanged at 0.2 GHz" in result.stderr
    assert "given gains" in command("check pair.toml").stdout
    assert "no policy" in refused("check pair.toml --set policy.name=best")
    assert [path.name for path in here.iterdir()] == ["pair.toml"]


def test_init_writes_a_scenario_that_loads(command, refused):
    command("init")
    command("init studies/full.toml --from hex57")
    assert cellsim.load("scenario.toml", {"name": "quickstart"}) == cellsim.load("quickstart")
    assert cellsim.load("studies/full.toml", {"name": "hex57"}) == cellsim.load("hex57")
    assert "already exists" in refused("init --from hex57")
    assert "Did you mean hex57?" in refused("init other.toml --from hex75")


def test_scenarios_lists_each_with_its_question(command):
    said = command("scenarios").stdout
    for name in shipped():
        assert re.search(rf"{name} +{re.escape(cellsim.load(name).description[:30])}", said)


def test_a_broken_plugin_is_listed_as_broken_and_breaks_nothing_else(command, here, monkeypatch):
    (info := here / "lab-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: lab\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[cellsim.policies]\nbad = lab_bad:Bad\ngood = cellsim.policies.none:NoCooperation\n"
    )
    (here / "lab_bad.py").write_text("raise SystemExit('no licence')")
    monkeypatch.syspath_prepend(here)
    said = command("policies").stdout
    assert re.search(r"bad .*Broken: .*no licence", said) and said.count("Broken") == 1
    assert re.search(r"good .*own best mobile", said) and "noncoherent" in said
    command("check pair.toml --set policy.name=good")


def test_the_budget_of_a_known_link(command, here):
    (here / "site.csv").write_text("x_m,y_m\n0,0\n")
    (here / "bus.csv").write_text("time_s,x_m,y_m\n0,100,0\n1,1000,0\n1.5,1000,0\n")
    (here / "road.toml").write_text(
        "layout = { kind = 'sites', file = 'site.csv' }\n"
        "mobiles = { file = 'bus.csv', origin = [0, 0] }\n"
        "radio = { model = 'macro', shadowing = false }"
    )
    said = command("budget road.toml --mobile 0 --at-s 1 --out links.csv").stdout
    assert re.search(r"Path loss \(dB\) +128\.10", said)
    terms = re.findall(r"([+−=]?) \w[\w ]* \(dB\w?\) +(\S+)", said)
    total = sum(float(value) * (-1 if sign in "−=" and sign else 1) for sign, value in terms)
    assert len(terms) == 8 and total == pytest.approx(0, abs=0.04)
    assert pd.read_csv("links.csv")["distance_m"].tolist() == [1000]
    assert cellsim.link_budget("road.toml", 0)["path_loss_db"][0] == pytest.approx(128.1 - 37.6)
    with pytest.raises(cellsim.InputError, match="is away"):
        cellsim.link_budget("road.toml", 0, at_s=1.9)


def test_the_budget_of_given_gains(command, refused):
    assert re.search(r"SNR \(dB\) +12\.00 +7\.00", command("budget pair.toml --mobile 1").stdout)
    assert "no mobile 2" in refused("budget pair.toml --mobile 2")
    assert "from 0 to duration_s" in refused("budget pair.toml --mobile 0 --at-s nan")


def test_an_exported_graph_is_the_same_network(command, refused):
    command("graph hex57 --set layout.rings=1 --set layout.sectors=1 --set layout.wraparound=false")
    assert nx.is_isomorphic(nx.read_graphml("cells.graphml"), nx.wheel_graph(7))
    said = command("check hex57 --set layout.kind=graph --set layout.file=cells.graphml").stdout
    assert "7 cells on 7 sites; 12 pairs" in said
    assert "already exists" in refused("graph hex57")


def test_calibrate_writes_its_table_and_figure(command, refused, here, monkeypatch):
    monkeypatch.setattr(calibration, "_DROPS", 1)
    assert "carrier_ghz" in refused("calibrate --carrier-ghz 0 --out new")
    said = command("calibrate --carrier-ghz 3.5 --out new").stdout
    assert "This is not 3GPP's calibration" in said
    assert "3GPP's companies" not in said
    rates = pd.read_csv("new/rates.csv").query("fading == 'cluster'")
    assert rates["mean"].to_numpy() == pytest.approx(rates["sionna_mean"], rel=0.15)
    assert f"{rates['mean'].iloc[-1]:.2f}" in said
    table = pd.read_csv("new/calibration.csv")
    assert list(table) == ["scenario", "metric", "percentile", "value"]
    assert set(table["scenario"]) == {"UMa-3.5GHz", "UMi-3.5GHz"}
    assert np.isfinite(table["value"]).all()
    assert (here / "new/calibration.png").read_bytes().startswith(b"\x89PNG")
    assert "already holds" in refused("calibrate --out new")


@pytest.mark.parametrize("name", ["", "sweep"])
def test_help_shows_no_value_beside_a_flag(name, command):
    shown = command(f"{name} --help").stdout
    assert "--help" in shown
    assert "bool" not in shown.lower()


@pytest.mark.parametrize(
    ("setting", "hint"),
    [
        ("backhaul.latency_ms=0,5,30", "cellsim sweep --vary backhaul.latency_ms=0,5,30"),
        ("backhaul.latency_ms=0,5", "A decimal takes a point."),
        ("backhaul.latency_ms=[0,5]", "cellsim sweep --vary backhaul.latency_ms=0,5"),
        ("policy.name=none,muting", "cellsim compare --policies none,muting"),
        ("backhaul.gateways=[A,7]", """write 'backhaul.gateways=["A",7]'"""),
    ],
)
def test_set_with_a_list_says_what_to_write(setting, hint, refused):
    assert hint in refused("check pair.toml --set", setting)
