import base64
import shutil
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from defusedxml import ElementTree

import cellsim
from cellsim.report import style, write_report
from cellsim.report.assumptions import assumptions
from cellsim.report.page import Chart, Page, data_uri
from cellsim.report.run.page import run_page
from cellsim.results.headline import headline
from tests.report.runs import SMALL, run

BRIEF = SMALL | {"duration_s": 0.02, "warmup_s": 0.01, "traffic.kind": "full-buffer"}
NASTY = "<script>alert(1)</script> =1+1 $x^$ {{ 7 * 7 }}"


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.texts = set(), [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def charts(page):
    items = [(section.title, item) for section in page.sections for item in section.items]
    return {f"{title}/{item.title}" for title, item in items if isinstance(item, Chart)}


def first_sections(page):
    """Drawing is slow, and the later sections vary little with the layout."""
    return replace(page, sections=page.sections[:2])


@pytest.fixture(scope="module")
def written(eventful):
    return write_report(cellsim.read(eventful.folder))


def test_the_page_tells_the_question_the_figures_and_the_events(eventful, written):
    assert written == eventful.folder / "report.html"
    texts, summary = Parsed(written).texts, eventful.summary
    figures = [text for row in headline(summary) for text in row]
    assert {eventful.scenario.description, *summary["warnings"], *figures} <= set(texts)
    assert texts.index("A digger") < texts.index("policy.name = muting")
    assert "Both cells serve one mobile (NCJT)." in texts


def test_the_page_needs_nothing_else(written):
    page = Parsed(written)
    assert "script" not in page.tags
    assert all(address.startswith(("data:", "#")) for address in page.addresses)
    assert "data:," in page.addresses, "Without an icon, a browser asks for one."
    assert not any("url(" in text or "@import" in text for text in page.texts)
    assert written.stat().st_size < 2e6


def test_each_figure_is_whole(written):
    pictures = [address for address in Parsed(written).addresses if "svg+xml" in address]
    assert len(pictures) >= 14
    for address in pictures:
        nodes = list(ElementTree.fromstring(base64.b64decode(address.partition(",")[2])).iter())
        values = [value for node in nodes for value in node.attrib.values()]
        wanted = {x.removeprefix("url(").strip("#)") for x in values if x.startswith("url(#")}
        assert wanted and wanted <= {node.get("id") for node in nodes}


def test_equal_figures_are_equal_text_and_a_crowded_one_stays_small():
    def dots(count):
        ax = style.new_axes()
        ax.scatter(*np.random.default_rng(0).random((2, count)), c=range(count))
        return data_uri(ax)

    assert dots(5) == dots(5)
    assert len(dots(2500)) < 600_000


def test_names_stay_text_and_folders_stay_private(tmp_path):
    sites = tmp_path / "private" / "sites.csv"
    sites.parent.mkdir()
    sites.write_text(f"name,x_m,y_m\n{NASTY},0,0\nB,300,0\nC,0,300\n")
    names = {"name": NASTY, "description": NASTY, "layout.kind": "sites", "layout.file": str(sites)}
    event = {"at_s": 0.015, "label": NASTY, "fail_cells": [1]}
    result = run(BRIEF | names | {"events": [event]})
    page = Parsed(path := write_report(result, tmp_path / "page.html"))
    assert "script" not in page.tags
    assert page.texts.count(NASTY) == 3
    assert f"{NASTY} (0)" in page.texts
    assert str(sites.parent) not in path.read_text("utf-8")


@pytest.mark.parametrize(
    ("changes", "shown", "left_out"),
    [
        (
            {"layout.rings": 0, "layout.sectors": 1, "duration_s": 0.001, "warmup_s": 0},
            "Throughput/Distribution",
            "The network/Load on the backhaul",
        ),
        ({"traffic.kind": "none"}, "Over time/Load", "Throughput/Distribution"),
        (
            {"layout.kind": "gains", "layout.snr_db": [[10, 8], [7, 12]]},
            "The network/Load on the backhaul",
            "Throughput/By place",
        ),
    ],
    ids=["one cell and frame", "no traffic", "no positions"],
)
def test_a_bare_run_shows_what_it_has(changes, shown, left_out):
    page = run_page(run(BRIEF | changes))
    assert shown in charts(page)
    assert left_out not in charts(page)
    assert first_sections(page).html().count("<img") >= 2


def test_a_run_that_died_before_its_first_frame_has_a_map(tmp_path):
    simulation = cellsim.Simulation(cellsim.load("quickstart", BRIEF), out=tmp_path / "live")
    shutil.copytree(tmp_path / "live", tmp_path / "killed")
    simulation.close()
    with pytest.warns(cellsim.CellsimWarning, match="unfinished"):
        page = run_page(cellsim.read(tmp_path / "killed"))
    assert charts(page) == {"The network/Cells and mobiles"}
    assert "traces end at 0 s of 0.02 s. It left no summary" in page.html()


@pytest.mark.parametrize(("until_s", "told"), [(0.0045, "no key figures"), (0.0145, "0.005 s")])
def test_a_run_that_stopped_early_says_so(until_s, told):
    simulation = cellsim.Simulation(cellsim.load("quickstart", BRIEF | {"duration_s": 1000}))
    simulation.env.run(until=until_s)
    page = run_page(simulation.result())
    simulation.close()
    assert told in page.warnings[0]
    assert bool(page.key_figures) == (until_s > 0.01)
    assert "Backhaul/Load" in charts(page)


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(cellsim.InputError, match="in memory"):
        write_report(run(BRIEF))
    for path, cause in ((tmp_path, "is a folder"), (tmp_path / "no" / "a", "cannot be written")):
        with pytest.raises(cellsim.InputError, match=cause):
            Page("A title").write(path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("changes", "topic", "words"),
    [
        ({"backhaul.preset": "dsl"}, "Backhaul", "100 Mb/s each way and 15 ms"),
        ({"backhaul.preset": "dsl"}, "Backhaul", "a round trip old"),
        ({"backhaul.resend_ms": 50}, "Backhaul", "after 50 ms comes anew"),
        ({"backhaul.report_period_ms": 2.5}, "Backhaul", "every 3 ms"),
        ({"policy.name": "coherent"}, "Backhaul", "all of the mobile's bits"),
        ({"traffic.kind": "full-buffer"}, "Backhaul", "not forwarded"),
        ({"traffic.load": 0.5}, "Traffic", "2 per second and cell"),
        ({"radio.model": "umi"}, "Radio", "41 dBm from a height of 10 m"),
        ({"radio.link": "cqi"}, "Rates", "10 % block errors"),
        ({"policy.name": "mine:Policy"}, "Policy", "a plugin"),
        (
            {"events": [{"at_s": 1, "set": {"policy.name": "coherent"}}]},
            "Idealisations",
            "coherent",
        ),
    ],
)
def test_the_assumptions_follow_the_scenario(changes, topic, words):
    assert words not in dict(assumptions(cellsim.load("quickstart")))[topic]
    assert words in dict(assumptions(cellsim.load("quickstart", changes)))[topic]


def test_a_real_backhaul_and_modem_are_no_idealisations():
    real = {"backhaul.preset": "dsl", "radio.link": "cqi"}
    for changes, ideal in (({}, True), (real, False)):
        text = dict(assumptions(cellsim.load("quickstart", changes)))["Idealisations"]
        assert ("Shannon" in text, "never full" in text, "no latency" in text) == (ideal,) * 3
