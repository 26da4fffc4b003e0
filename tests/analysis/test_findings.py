"""The study of docs/findings.md, on runs with a known answer and on one tiny case."""

from pathlib import Path

import pandas as pd
import pytest

import cellsim
from analysis.findings import presenting, running
from analysis.findings.cases import NETWORKS, Case, cases_of

DOCS = Path(__file__).parents[2] / "docs"
pytestmark = pytest.mark.filterwarnings("ignore::cellsim.CellsimWarning")


def case_with(coordinated, within, shared, rival=1.0):
    """Each policy's throughput is this multiple of that of `none`, on every seed."""
    factors = dict(zip(running.MAIN, (1, coordinated, shared), strict=True))
    factors |= {running.WITHIN_SITES: within, "muting": rival}
    runs = pd.DataFrame(
        {"policy": policy, "seed": seed, "block_use": 0.3, "growing": False, "transient": False}
        | dict.fromkeys(running.METRICS, factor * (10 + seed / 10))
        | {"backhaul_control_mbps": 38 * (policy != "none")}
        | {"backhaul_data_mbps": 5 + 19 * (policy == running.SHARED)}
        for policy, factor in factors.items()
        for seed in range(3)
    )
    rows = pd.DataFrame(running.case_rows(Case(NETWORKS[0]), runs)).assign(network="n", case="c")
    return presenting.by_case(rows)["n", "c"]


def test_each_gain_is_over_its_own_baseline_and_the_lead_over_the_best_other_policy():
    case = case_with(1.1, 1.21, 1.32, rival=1.2)
    values = case["value"].xs("geomean", level="metric")
    assert values[["coordination", "sharing", "lead", "all"]].tolist() == pytest.approx(
        [10, 20, 10, 32]
    )
    assert case.loc["lead", "geomean"]["against"] == "muting"
    loads = [presenting.backhaul_mbps(case, policy) for policy in running.MAIN[1:]]
    assert loads == pytest.approx([2, 3])


@pytest.mark.parametrize(
    ("factors", "advice"),
    [
        ((1.01, 1.02, 1.025), "Neither"),
        ((0.9, 0.9, 0.95), "Neither"),
        ((1.2, 1.21, 1.1), "Coordinate"),
        ((1.2, 1.08, 1.13), "Coordinate"),
        ((1.0, 1.1, 1.11), "Share within sites"),
        ((1.0, 1.0, 1.1), "Share between sites"),
    ],
)
def test_the_advice_is_the_furthest_step_that_pays(factors, advice):
    assert presenting.advice(case_with(*factors)) == advice


def test_every_case_loads_and_has_a_folder_of_its_own():
    cases = [case for network in NETWORKS for case in cases_of(network)]
    assert len({case.folder for case in cases}) == len(cases)
    assert len({case.scenario().model_dump_json() for case in cases}) == len(cases)


def test_a_case_resumes_and_drops_only_the_rivals_that_are_far_behind(tmp_path, monkeypatch):
    tiny = {"layout.rings": 1, "duration_s": 0.3, "warmup_s": 0.05, "radio.resource_blocks": 8}
    scenario = cellsim.load("rural", tiny | {"traffic.file_mb": 0.002})
    monkeypatch.setattr(Case, "scenario", lambda _: scenario)
    runs = running.run_case(Case(NETWORKS[-1]), 2, tmp_path, 1)
    assert set(runs.groupby("policy").size()) == {2}
    assert "round-robin" not in set(runs["policy"])
    assert set(running.RIVALS) & set(runs["policy"])
    written = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("summary.json")}
    again = running.run_case(Case(NETWORKS[-1]), 2, tmp_path, 1)
    pd.testing.assert_series_equal(again["geomean"], runs["geomean"])
    assert written == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("summary.json")}


def test_the_pages_table_is_that_of_the_published_rows():
    rows = pd.read_csv(DOCS / "figures/findings.csv")
    assert presenting.table(rows) in (DOCS / "findings.md").read_text("utf-8")
    assert len(presenting.draw(rows).axes[0].get_yticklabels()) == 5 * len(NETWORKS)
