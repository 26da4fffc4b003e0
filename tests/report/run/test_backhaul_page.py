"""What a run's page and tables say of the backhaul."""

import pandas as pd
import pytest

import cellsim
from cellsim.report.bottlenecks import bottleneck_table
from cellsim.report.page import Table
from cellsim.report.run.page import run_page
from tests.engine.helpers import run, small

SITES = "site,x_m,y_m\n=A1,0,0\nB2,3000,0\nC3,6000,0\n"
LINKS = "source,target,capacity_mbps\npop,=A1,500\n=A1,B2,500\nB2,C3,0.5\n"


@pytest.fixture(scope="module")
def outage(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outage")
    (folder / "sites.csv").write_text(SITES)
    (folder / "links.csv").write_text(LINKS)
    (folder / "mobiles.csv").write_text("x_m,y_m\n100,0\n2900,0\n5900,0\n")
    table = {
        "duration_s": 0.1,
        "warmup_s": 0.0,
        "layout": {"kind": "sites", "file": folder / "sites.csv"},
        "mobiles": {"file": folder / "mobiles.csv"},
        "radio": {"resource_blocks": 6, "fading": "none", "shadowing": False},
        "policy": {"name": "none"},
        "backhaul": {"file": folder / "links.csv", "user_traffic": True, "gateways": ["pop"]},
        "events": [{"at_s": 0.05, "fail_sites": ["B2"]}],
    }
    run(cellsim.load(table), out=folder / "run")
    return cellsim.read(folder / "run")


def test_the_page_names_the_bottleneck_and_who_lost_what(outage):
    page = run_page(outage)
    items = [item for section in page.sections for item in section.items]
    tables = {item.title: item.rows for item in items if isinstance(item, Table)}
    assert tables["Bottlenecks"] == [["B2 → C3", "50.0 %", "–", "–"]]
    losses = {row[0]: row[1:] for row in tables["Site B2 down from 0.05 s"]}
    assert losses["C3"] == ["1", "0.5", "0", "-100 %", "1"]
    assert losses["B2 (failed)"][0] == "1" and losses["All"][0] == "3"
    assert tables["The busiest links"][0][0] == "pop → =A1"
    legends = [item.figure.get_legend_handles_labels()[1] for item in page.sections[0].items]
    assert legends[1] == ["Router", "Gateway", "Failed site"]
    assert "cooperation's alone" not in page.answer


def test_many_links_that_cut_reports_do_not_hide_one_that_limits_users():
    links = [{"link": str(n), "users": 0, "shared_data": 0, "reports": 1} for n in range(50)]
    links.append({"link": "trunk", "users": 0.3, "shared_data": 0, "reports": 0})
    (table,) = bottleneck_table(links, "a file")
    assert table.rows[0] == ["trunk", "30.0 %", "–", "–"]
    assert len(table.rows) < len(links)


def test_tables_carry_the_identifiers(outage, tmp_path):
    assert list(outage.nodes.site_id) == ["=A1", "B2", "C3", "pop"]
    assert set(outage.links.query("source == 3").target_id) == {"=A1"}
    outage.to_csv(tmp_path)
    assert set(pd.read_csv(tmp_path / "links.csv").source_id) == {"'=A1", "B2", "C3", "pop"}
    assert list(pd.read_csv(tmp_path / "layout.csv").site_id) == ["'=A1", "B2", "C3"]


def test_without_user_traffic_the_page_says_what_its_figures_leave_out():
    assert "cooperation's alone" in run_page(run(small({"duration_s": 0.01}))).answer
