"""Gains split by cause, seeds added for a precision, and what a study says of its own footing."""

import html
import json
import re
from math import inf, log2
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import cellsim
from cellsim.policies import Policy
from tests.engine.conformance.test_probe import Builder, Clairvoyant
from tests.engine.helpers import WORKED_EXAMPLE, gains, small
from tests.studies.test_commands import invoked, page

pytestmark = pytest.mark.filterwarnings("ignore::cellsim.CellsimWarning")
CAUSES = ("coordination", "sharing_within_sites", "sharing_between_sites")
PARTS = [f"{cause}_pct" for cause in CAUSES]


def test_the_worked_example_splits_into_muting_and_the_helpers_part():
    policies = ["none", "muting", "noncoherent"]
    table = cellsim.compare(gains(WORKED_EXAMPLE), policies, 2, jobs=1, split_gain=True)
    rows = table.query("metric == 'mean'").set_index("policy")
    alone = log2(1 + 100 / (1 + 10**1.7)) + log2(1 + 10**0.6 / (1 + 10**0.3))
    muted, joint = log2(101), log2(101 + 10**1.7)
    expected = [100 * (muted / alone - 1), 0, 100 * (joint - muted) / alone]
    assert list(rows.loc["noncoherent", PARTS]) == pytest.approx(expected, rel=1e-4)
    assert list(rows.index) == policies
    assert rows.loc[["none", "muting"], PARTS].isna().all(axis=None)


def test_the_parts_add_up_and_are_paired_by_seed(tmp_path):
    scenario = small({"duration_s": 0.05})
    table = cellsim.compare(scenario, None, 4, jobs=1, split_gain=True, out=tmp_path, report=False)
    row = table.query("metric == 'geomean' and policy == 'noncoherent'").iloc[0]
    assert row[PARTS].sum() == pytest.approx(row["gain_pct"])
    runs = pd.read_csv(tmp_path / "runs.csv").pivot(
        index="seed", columns="policy", values="geomean"
    )
    added = runs["noncoherent"] - runs["noncoherent [share_messages=same-site]"]
    for bound in ("low", "high"):
        rest = added - row[f"sharing_between_sites_ci_{bound}_pct"] / 100 * runs["none"]
        assert stats.ttest_1samp(rest, 0).pvalue == pytest.approx(0.05)
    assert row["sharing_within_sites_pct"] != 0


def test_the_split_is_in_the_terminal_the_csv_and_the_report(toy):
    for command in ("compare", "sweep --vary backhaul.latency_ms=0,2"):
        out = command.split()[0]
        output = invoked(f"{command} {toy} --split-gain --seeds 2 --jobs 1 --out {out}")
        for text in (output, page(out)):
            assert all(word in text for word in ("Coordination", "within sites", "between sites"))
        assert pd.read_csv(f"{out}/comparison.csv")[PARTS].notna().any().all()
    assert "8 of 8 runs were reused" in invoked(
        f"compare {toy} --split-gain --seeds 2 --out compare"
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--split-gain --set policy.share_messages=never", "nothing to split"),
        ("--precision 0", "above 0"),
        ("--precision nan", "above 0"),
        ("--precision 1 --max-seeds 1", "from 3 up"),
    ],
)
def test_a_bad_request_is_refused_before_any_run(toy, options, words):
    assert words in invoked(f"compare {toy} {options} --out s", status=2)
    assert not Path("s").exists()


def half_widths(table):
    rows = table.query("metric in ('mean', 'p5', 'geomean') and policy != 'none'")
    return (rows["gain_ci_high_pct"] - rows["gain_ci_low_pct"]) / 2


def test_seeds_are_added_until_the_gains_are_that_precise(toy):
    target = half_widths(cellsim.compare(toy, seeds=3, jobs=1)).max() / 3
    table = cellsim.compare(toy, seeds=3, jobs=1, precision=target, out="s", report=False)
    seeds = json.loads(Path("s/study.json").read_text())["seeds"]
    assert half_widths(table).max() <= target
    assert seeds == list(range(1, table["seeds"].max() + 1))
    assert 3 < len(seeds) < 100
    pd.testing.assert_frame_equal(cellsim.compare(toy, seeds=len(seeds), jobs=1), table)
    assert cellsim.compare(toy, seeds=3, jobs=1, precision=1000)["seeds"].max() == 3


def test_a_precision_that_is_out_of_reach_ends_at_the_limit_with_a_warning(toy):
    output = invoked(f"compare {toy} --seeds 1 --precision 0.001 --max-seeds 5 --jobs 1 --out s")
    assert re.search("With 5 seeds.*not reached", output)
    assert "not reached" in page("s")


def test_a_sizing_searches_on_the_seeds_that_its_precision_took(toy):
    curve = cellsim.size_backhaul(toy, 0.5, 2, jobs=1, precision=0.001, max_seeds=3)
    assert curve.attrs["sizing"]["seeds"] == 3
    assert set(curve["seeds"]) == {3}


def test_a_sizing_refuses_the_file_delay_of_an_overloaded_network(toy):
    files = {"traffic.kind": "ftp3", "traffic.files_per_s_per_cell": 400, "traffic.file_mb": 0.003}
    with pytest.raises(cellsim.InputError, match=r"% of the files are unfinished.*duration_s"):
        cellsim.size_backhaul(toy, seeds=2, jobs=1, metric="file_delay_s", overrides=files)


def test_a_report_states_only_what_holds_in_all_its_runs(toy):
    vary = {"backhaul.latency_ms": [0, 5], "backhaul.capacity_mbps": [inf, 2]}
    cellsim.sweep(toy, vary, "none,muting", 1, jobs=1, out="varied")
    cellsim.compare(toy, "none,muting", 1, jobs=1, out="fixed")
    varied, fixed = (html.unescape(page(out)) for out in ("varied", "fixed"))
    for ideal in ("has no latency", "0 ms of latency", "is never full", "unlimited capacity"):
        assert ideal in fixed
        assert ideal not in varied
    for always in ("Shannon rates exceed", "“none”:", "“muting”:", "are assumed to take 4 bits"):
        assert always in varied


def test_a_study_probes_each_plugin_once_and_says_what_it_found(toy):
    policies = {"none": "none", "fair": Builder(), "cheat": Clairvoyant()}
    for reused in (0, 6):
        table = cellsim.compare(toy, policies, 2, jobs=1, out="s")
        (warning,) = [text for text in table.attrs["warnings"] if "cannot have reached" in text]
        assert "Clairvoyant" in warning
        assert table.attrs["reused_runs"] == reused
    assert len(list(Path("s").glob("runs/*/probe.json"))) == 2
    assert "cannot have reached" in page("s")
    for out in ("s", None):
        with pytest.raises(cellsim.PolicyError, match="Clairvoyant uses knowledge"):
            cellsim.compare(toy, policies, 2, jobs=1, out=out, strict=True)


class Tempted(Clairvoyant):
    class Settings(Policy.Settings):
        cheats: bool = False

    def plan(self, view):
        return super().plan(view) if self.settings.cheats else self.pairing.alone(view)


def test_a_sweep_probes_each_of_a_plugins_settings(toy):
    vary = {f"policy.settings.{__name__}:Tempted.cheats": [False, True]}
    with pytest.raises(cellsim.PolicyError, match="Tempted uses knowledge"):
        cellsim.sweep(toy, vary, [Tempted()], 1, jobs=1, strict=True)


def test_a_split_against_a_baseline_that_shares_says_so(toy):
    table = cellsim.compare(toy, "noncoherent,cell-selection", 2, jobs=1, split_gain=True)
    assert any("may share data itself" in text for text in table.attrs["warnings"])
