"""A capacity for each link, on a toy tree whose needs are known."""

import json
from math import exp, inf, log
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import cellsim
from cellsim.cli import app
from cellsim.results.sizing_words import sizing_findings
from cellsim.results.study import read_study
from cellsim.studies.intervals import ratio_interval
from cellsim.studies.search import next_scale
from cellsim.studies.sizing.flow_model import upgrade_order
from cellsim.studies.sizing.plans import Plans, purchasable

pytestmark = pytest.mark.filterwarnings("ignore::cellsim.CellsimWarning")
HERE = {"jobs": 1, "report": False}
SITES = "site,x_m,y_m\n=hub,0,0\n<b>,400,0\nC,800,0\nD,400,400\n"
LINKS = "source,target,capacity_mbps\npop,=hub,100\n=hub,<b>,1\n<b>,C,1\n<b>,D,100\n"
SCENARIO = """
duration_s = 0.1
warmup_s = 0.04
layout = { kind = "sites", file = "sites.csv" }
radio = { resource_blocks = 6, link = "attenuated" }
mobiles = { per_cell = 5, speed_kmh = 100, movement = "none" }
policy = { name = "none" }
backhaul = { file = "links.csv", user_traffic = true, gateways = ["pop"], site_buffer_ms = 2 }
"""


@pytest.fixture
def tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (("sites.csv", SITES), ("links.csv", LINKS), ("tree.toml", SCENARIO)):
        Path(name).write_text(text)
    return "tree.toml"


def geomeans(tree, seeds, changes):
    runs = (cellsim.run(cellsim.load(tree, changes | {"seed": seed})) for seed in seeds)
    return [result.summary["throughput_mbps"]["geomean"] for result in runs]


def test_a_plan_keeps_its_promise_on_fresh_seeds_for_less_than_equal_links(tree):
    calls = []
    options = HERE | {"out": "s", "progress": lambda *counts: calls.append(counts)}
    curve = cellsim.size_backhaul(tree, 0.9, 5, per_link=True, **options)
    sizing, plan = curve.attrs["sizing"], read_study("s").plan
    assert sizing["share"] >= 0.9 > sizing["present_share"]
    assert sizing["total_mbps"] == pytest.approx(plan.capacity_mbps.sum())
    assert all(done < total for done, total in calls[:-6]) and calls[-1][0] == calls[-1][1]

    Path("free.csv").write_text("source,target\npop,=hub\n=hub,<b>\n<b>,C\n<b>,D\n")
    planned, free = (
        geomeans(tree, range(50, 58), {"backhaul.file": name})
        for name in ("s/plan.csv", "free.csv")
    )
    fresh = ratio_interval(planned, free)
    assert fresh.high > sizing["share_ci_low"] and fresh.low < sizing["share_ci_high"]
    assert 0.87 < fresh.value < 0.98

    upgrades = read_study("s").upgrades
    assert list(upgrades.source + upgrades.target) == ["=hub<b>", "<b>C"]
    assert sizing["present_share"] < upgrades.share[0] < upgrades.share[1]
    assert "'=hub" in Path("s/upgrades.csv").read_text()

    equal = cellsim.size_backhaul(tree, 0.9, 2, steps=[1, 50], **HERE).attrs["sizing"]
    assert sizing["total_mbps"] < 0.75 * len(plan) * equal["capacity_mbps"]
    assert equal["step_mbps"] == 50


def test_the_command_gives_steps_the_cost_of_cooperation_and_a_page(tree):
    command = ["size-backhaul", tree, "--per-link", "--steps", "1,2,4,16", "--seeds", "2"]
    command += ["--policy", "muting", "--jobs", "1", "--out", "s", "--keep", "0.9"]
    done = CliRunner().invoke(app, command)
    assert done.exit_code == 0, done.output
    sizing = json.loads(Path("s/sizing.json").read_text())
    assert set(pd.read_csv("s/plan.csv").capacity_mbps) <= {1, 2, 4, 16}
    assert sizing["cooperation_mbps"] == sizing["total_mbps"] - sizing["baseline_total_mbps"]
    assert 0 < sizing["cooperation_load_share"] < 0.5
    page = Path("s/report.html").read_text("utf-8")
    for text in (
        "none needs",
        "backhaul.report_bits",
        "=hub – ",
        "Mb/s each way",
        "target is 90 %",
    ):
        assert text in done.output and text in page
    assert "<b>" not in page and "alone, with handovers" not in page + done.output
    again = CliRunner().invoke(app, command)
    runs = len(read_study("s").runs)
    assert f"{runs} of {runs} runs were reused" in again.output


def test_an_upgrade_keeps_the_direction_that_is_ample_and_a_late_failure_warns(tree):
    Path("links.csv").write_text(LINKS.replace("<b>,C,1\n", "<b>,C,0.5\nC,<b>,70\n"))
    late = {"events": [{"at_s": 0.09, "fail_sites": ["D"]}]}
    curve = cellsim.size_backhaul(tree, 0.9, 2, per_link=True, steps=[20], overrides=late, **HERE)
    row = curve.attrs["upgrades"][-1]
    assert (row["target"], row["present_mbps"], row["capacity_mbps"]) == ("C", 0.5, 20)
    assert row["reverse_present_mbps"] == row["reverse_capacity_mbps"] == 70
    assert "The failure at 0.09 s counts only" in str(curve.attrs["warnings"])


def test_cooperation_alone_is_sized_per_link_and_says_so(toy):
    longer = {"duration_s": 0.2}
    curve = cellsim.size_backhaul(toy, 0.8, 4, per_link=True, overrides=longer, out="s", jobs=1)
    assert curve.attrs["sizing"]["share"] >= 0.8
    assert curve.attrs["plan"][0]["capacity_mbps"] < inf and not curve.attrs["upgrades"]
    assert "alone, with handovers" in Path("s/report.html").read_text("utf-8")


@pytest.mark.parametrize("steps", ["100,fast", [], [0, 10], "inf", 100])
def test_bad_steps_are_refused(tree, steps):
    with pytest.raises(cellsim.InputError, match="such as 100,1000,10000"):
        cellsim.size_backhaul(tree, per_link=True, steps=steps)


def test_a_share_without_an_interval_is_given_all_the_same_and_doubted():
    sizing = {"policy": "muting", "baseline": "none", "metric": "geomean", "outcome": "sized"}
    sizing |= {"per_link": True, "keep": 0.95, "total_mbps": 672, "links": 3, "seeds": 3}
    sizing |= {"unused_links": 0, "present_total_mbps": None, "upgrades": 0, "share": 0.953}
    unbounded, wide, bounded = (
        " ".join(sizing_findings(sizing | {"share_ci_low": low, "share_ci_high": high}))
        for low, high in ((None, None), (0.89, 2.08), (0.93, 0.97))
    )
    assert "keep 95.3 % (no interval)" in unbounded and "Add seeds" in unbounded
    assert "keep 95.3 % (89.0 to 208.0)" in wide and "Add seeds" in wide
    assert "keep 95.3 % (93.0 to 97.0)" in bounded and "Add seeds" not in bounded


def test_a_need_is_rounded_up():
    assert [purchasable(mbps, [100, 1000]) for mbps in (0, 1, 100, 101, 2500)] == [
        0,
        100,
        100,
        1000,
        3000,
    ]
    assert purchasable(12.31, []) == 12.4


def test_headroom_follows_the_deviation_and_an_empty_site_is_not_cut_off():
    load = np.array([[90.0, 0, 5, 0, 0, 0, 0, 0], [110.0, 0, 15, 0, 0, 0, 0, 0]])
    plans = Plans(load[:, :4], np.zeros(4, bool), [])
    assert list(plans.at(1).mbps) == [110, 110, 15, 15]
    assert plans.needed(1.24)[::2] == pytest.approx([100 + 3 * 10, 10 + 3 * 5])
    assert plans.needed(0.5)[::2] == pytest.approx([55, 7.5])
    capacities = Plans(load, np.array([1, 0, 1, 0, 1, 0, 0, 0], bool), []).at(1).mbps
    assert capacities[4] >= 15 and capacities[6] == 0


def test_an_upgrade_behind_a_full_link_waits_for_that_link():
    """Link 0 feeds 1 and 2, whose sites want 50 and 30. Link 3 stands apart, and wants 25."""
    load, feeder = np.zeros((1, 8)), np.array([-1, -1, 0, -1, 0, -1, -1, -1])
    load[0, ::2] = [80, 50, 30, 25]
    rooms = (np.repeat([10.0, 10, 10, 20], 2), np.full(8, 100.0))
    order = upgrade_order(load, feeder, rooms, geometric=False)
    assert order == [(0, 10, 10 / 30), (1, 40, 1), (2, 20, 20 / 80), (3, 5, 5 / 100)]


def test_for_a_geometric_mean_relief_for_the_starved_comes_first():
    """Link 0 goes from 1 to 9 of the 60 that are wanted, and link 1 from 20 to all its 40."""
    load, feeder = np.array([[60.0, 0, 40, 0]]), np.full(4, -1)
    rooms = (np.repeat([1.0, 20], 2), np.repeat([9.0, 50], 2))
    assert upgrade_order(load, feeder, rooms, geometric=False)[0].link == 1
    first, _ = upgrade_order(load, feeder, rooms, geometric=True)
    assert first == pytest.approx((0, 8, 9**0.6 - 1))


@pytest.mark.parametrize("needed", [0.2, 0.9, 1.1, 6])
def test_the_search_ends_just_above_the_scale_that_is_needed(needed):
    shares, scale = {}, 1.0
    while scale is not None:
        shares[scale] = 1 - exp(log(0.05) * (scale / needed) ** 2)
        scale = next_scale(shares, 0.95)
    assert needed <= min(scale for scale in shares if shares[scale] >= 0.95) < 1.04 * needed
    assert len(shares) <= 10
