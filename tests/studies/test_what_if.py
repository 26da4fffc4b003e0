"""Scenarios against the first, and a sweep against one of its values."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import cellsim
from cellsim import report
from cellsim.cli import app
from cellsim.network import build_network, place_mobiles
from cellsim.report import style
from cellsim.scenario import to_toml
from cellsim.studies.differences import differences
from cellsim.studies.shared_world import in_world_of
from tests.engine.helpers import run, small
from tests.network.worlds import in_town, listed, town

pytestmark = pytest.mark.filterwarnings("ignore::cellsim.CellsimWarning")
NEW = pd.DataFrame([{"site": "<b>New</b>", "lat": 47.9995, "lon": 11.0027}])
"""At the southern rim, so that it would move the projection and the area."""


def runs_of(folder):
    study = cellsim.read(folder)
    return {
        label: [cellsim.read(study.folder / name) for name in rows.folder]
        for label, rows in study.runs.groupby(study.record["varied"][0], sort=False)
    }


@pytest.fixture(scope="module")
def added(tmp_path_factory):
    """The folder of a what-if in which a site is added as the file's first row."""
    work, sites = tmp_path_factory.mktemp("added"), town(36)
    changes = {"policy.name": "none", "duration_s": 0.2}
    for name, rows in (("today", sites), ("planned", pd.concat([NEW, sites]))):
        (work / f"{name}.toml").write_text(to_toml(in_town(work / f"{name}.csv", rows, changes)))
    scenarios = [str(work / f"{name}.toml") for name in ("today", "planned")]
    options = ["--seeds", "3", "--jobs", "1", "--out", str(work / "study")]
    done = CliRunner().invoke(app, ["what-if", *scenarios, *options], catch_exceptions=False)
    assert "1 site added: '<b>New</b>'" in done.stdout
    assert "each run's own edge mobiles" in done.stdout
    assert "layout.file: 'today.csv' → 'planned.csv'" in done.stdout
    return work / "study"


def test_an_added_site_moves_no_mobile_and_its_effect_fades_with_distance(added):
    runs, changes = runs_of(added), []
    for before, after in zip(runs["today"], runs["planned"], strict=True):
        assert before.per_mobile[["x_m", "y_m"]].equals(after.per_mobile[["x_m", "y_m"]])
        assert before.projection == after.projection
        away = after.per_mobile[["x_m", "y_m"]] - after.layout.loc[0, ["x_m", "y_m"]].astype(float)
        change = abs(after.per_mobile.throughput_mbps / before.per_mobile.throughput_mbps - 1)
        changes.append(pd.DataFrame({"distance_m": np.hypot(away.x_m, away.y_m), "change": change}))
    rows = pd.concat(changes)
    near, middle, far = rows.change.groupby(np.digitize(rows.distance_m, [400, 1200])).median()
    assert near > 5 * middle > 10 * far
    assert far < 0.002


def test_a_run_of_a_what_if_repeats_from_its_own_folder(added):
    stored = runs_of(added)["planned"][1]
    assert run(stored.folder / "scenario.toml").per_mobile.equals(stored.per_mobile)


def test_the_gain_is_paired_by_seed_against_the_first_scenario(added):
    study = cellsim.read(added)
    by_seed = study.runs.pivot(index="seed", columns="scenario", values="mean")
    before, after = study.comparison.query("metric == 'mean'").itertuples()
    interval = stats.ttest_rel(by_seed.planned, by_seed.today).confidence_interval()
    assert (before.scenario, before.verdict, after.scenario) == ("today", "baseline", "planned")
    assert (after.difference_ci_low, after.difference_ci_high) == pytest.approx(interval)
    assert after.gain_pct == pytest.approx(100 * (by_seed.planned.sum() / by_seed.today.sum() - 1))


def test_its_report_and_its_display_say_what_differs_and_who_wins(added, tmp_path):
    study = cellsim.read(added)
    html = report.write_report(study, tmp_path / "page.html").read_text("utf-8")
    assert html == (added / "report.html").read_text("utf-8")
    assert "&lt;b&gt;New" in html
    assert "<b>" not in html
    assert "planned, by distance" in html
    assert "planned: Mean throughput +" in repr(study)
    assert "<th>planned</th>" in study._repr_html_()
    ax = report.plot_winners(study, ax=style.new_axes())
    assert ax.get_legend_handles_labels()[1] == ["Site added"]


def test_a_scenario_against_itself_is_identical_and_gets_no_map(tmp_path):
    table = cellsim.what_if(small(), small(), seeds=2, jobs=1, out=tmp_path)
    assert set(table.verdict) == {"baseline", "identical"}
    assert table.attrs["differences"] == {"scenario (2)": []}
    html = (tmp_path / "report.html").read_text("utf-8")
    assert "every mobile gets just what it does" in html
    assert 'alt="scenario (2)"' not in html


def test_on_a_change_of_tilt_pairing_narrows_the_interval_threefold():
    table = cellsim.what_if(small(), change={"radio.tilt_deg": 11}, seeds=8, jobs=1)
    before, after = table.query("metric == 'geomean'").itertuples()
    unpaired = np.hypot(before.ci_high - before.value, after.ci_high - after.value)
    assert unpaired > 3 * (after.difference_ci_high - after.difference) > 0


def test_each_has_its_own_policy_and_more_sectors_bring_no_more_mobiles_or_files(tmp_path):
    files = {"traffic.kind": "ftp3", "traffic.load": 30}
    scenarios = {
        "1": small({"layout.sectors": 1, "policy.name": "none"}),
        "3": small({"policy.name": "muting", "seed": 9, "radio.model": "umi"}),
    }
    table = cellsim.what_if(scenarios, overrides=files, seeds=1, jobs=1, out=tmp_path, report=False)
    assert list(table.policy.unique()) == ["none", "muting"]
    (before,), (after,) = (runs_of(tmp_path)[label] for label in "13")
    assert (before.summary["cells"], after.summary["cells"], after.scenario.seed) == (7, 21, 1)
    assert before.per_mobile.x_m.equals(after.per_mobile.x_m)
    assert list(before.mobiles.arrived_bits) == list(after.mobiles.arrived_bits)
    assert before.mobiles.arrived_bits.any()


def test_without_its_small_cells_a_scenario_keeps_their_crowds(tmp_path):
    clusters = [{}, {"per_cell": 1, "placement": "clusters", "mobile_share": 0.5}]
    first = small({"layout.small_cells": clusters, "duration_s": 0.002})
    change = {"layout.small_cells": None}
    cellsim.what_if(first, change=change, seeds=1, jobs=1, out=tmp_path, report=False)
    (before,), (after,) = runs_of(tmp_path).values()
    assert after.summary["cells"] == 21
    assert before.per_mobile.x_m.equals(after.per_mobile.x_m)


def test_crowds_go_with_their_share_but_not_for_another_group():
    def places(scenario):
        return place_mobiles(scenario, build_network(scenario)).at(0.0).xy

    clusters = {"per_cell": 1, "placement": "clusters", "mobile_share": 0.5}
    first, more, spread = (
        small({"layout.small_cells": groups})
        for groups in (
            [clusters],
            [{"places": [[9, 9]]}, {}, clusters],
            [clusters | {"mobile_share": 0}],
        )
    )
    assert np.array_equal(places(in_world_of(first, more)[0]), places(first))
    assert np.array_equal(places(in_world_of(first, spread)[0]), places(small()))


def test_a_graphs_cells_and_edges_are_compared_and_a_reference_of_ones_own_is_named():
    layout = listed([(0, 0), (400, 0), (0, 400)]) | {"edges": [[0, 1]]}
    first = cellsim.load({"layout": layout})
    other = cellsim.load(first, {"layout.cells.1.power_dbm": 30, "layout.edges": [[0, 2]]})
    found = differences(first, in_world_of(first, other)[0])
    assert {"1 site changed: '1'", "Neighbour pairs: 1 added and 1 removed"} <= set(found)
    own = cellsim.load(first, {"reference": listed([(0, 0)])})
    assert "of its own" in in_world_of(first, own)[1]
    assert differences(first, own)


def test_an_area_that_changes_on_purpose_is_not_shared_and_the_study_says_so():
    table = cellsim.what_if([small(), small({"layout.isd_m": 800})], seeds=1, jobs=1)
    assert any("since it changes layout.isd_m" in text for text in table.attrs["warnings"])


def test_a_sweep_takes_its_gains_against_the_same_policy_at_one_value(toy):
    vary = {"radio.overhead": [0.5, 0.0], "policy.edge_window_db": [0, 10]}
    against = {"radio.overhead": 0}
    table = cellsim.sweep(toy, vary, ["none", "muting"], 2, jobs=1, against=against, out="out")
    rows = table.query("metric == 'mean'").groupby("radio.overhead")
    assert list(rows.get_group(0.0).verdict) == ["baseline"] * 4
    assert list(rows.get_group(0.5).gain_pct) == pytest.approx([-50] * 4)
    assert cellsim.read("out").baseline == table.attrs["baseline"] == "radio.overhead = 0"
    one_window = table[table["policy.edge_window_db"] == 10]
    assert len(report.plot_sweep(one_window, ax=style.new_axes()).get_legend().get_texts()) == 2


def test_a_sweep_against_one_site_list_keeps_its_mobiles(added, tmp_path):
    lists = [added.with_name(f"{name}.csv") for name in ("planned", "today")]
    options = ["--vary", f"layout.file={lists[0]},{lists[1]}", "--against", str(lists[1])]
    options += ["--seeds", "1", "--jobs", "1", "--no-report", "--out", str(tmp_path)]
    done = CliRunner().invoke(app, ["sweep", str(added.with_name("today.toml")), *options])
    assert "Against layout.file = " in done.stdout
    (swept,), _ = runs_of(tmp_path).values()
    assert swept.per_mobile.equals(runs_of(added)["planned"][0].per_mobile)


def test_a_tilt_that_was_the_models_is_given_in_degrees():
    assert "The cells' median tilt in degrees: 12 → 8" in differences(
        small(), small({"radio.tilt_deg": 8})
    )


def test_mistakes_are_named(toy):
    with pytest.raises(cellsim.InputError, match="needs two scenarios"):
        cellsim.what_if(toy)
    with pytest.raises(cellsim.InputError, match=r"does not take 3\. It takes 1, 2"):
        cellsim.sweep(toy, {"radio.tx_antennas": [1, 2]}, against=3)
    with pytest.raises(cellsim.InputError, match="seed is not varied"):
        cellsim.sweep(toy, {"radio.tx_antennas": [1, 2]}, against={"seed": 1})
