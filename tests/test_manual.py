"""The manual's examples run, and its links lead somewhere."""

import re
import runpy
import shlex
import sys
import types
from pathlib import Path

import pytest
from typer.testing import CliRunner

from cellsim.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FIRST_STUDY = ROOT / "docs/first-study.md"
pytestmark = pytest.mark.filterwarnings("ignore::cellsim.CellsimWarning")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    script = types.ModuleType("manual_page")
    monkeypatch.setitem(sys.modules, script.__name__, script)
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), vars(script))


@pytest.mark.parametrize("page", [ROOT / "README.md", FIRST_STUDY], ids=lambda p: p.name)
def test_the_studies_of_a_site_list_run_as_written_on_a_smaller_scale(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    smaller = [
        "duration_s=0.1",
        "warmup_s=0.02",
        "radio.resource_blocks=4",
        "traffic.file_mb=0.01",
        "mobiles.per_cell=3",
    ]
    (tmp_path / "sites.csv").write_text(blocks(FIRST_STUDY, "csv")[0])
    text = "".join(
        block for block in blocks(page, "console") if "town.toml" in block or "runs/" in block
    )
    lines = text.replace("\\\n", "").splitlines()
    assert len(lines) >= 6
    for line in lines:
        program, command, *arguments = shlex.split(line, comments=True)
        if command in ("compare", "sweep", "what-if", "size-backhaul"):
            arguments += ["--seeds", "2", "--jobs", "1", "--no-report"]
        arguments += ["--no-report"] * (command == "coverage")
        if command in ("run", "compare", "sweep", "what-if", "size-backhaul"):
            arguments += [f"--set={setting}" for setting in smaller]
        result = CliRunner().invoke(app, [command, *arguments], catch_exceptions=False)
        assert (program, result.exit_code) == ("cellsim", 0), result.output
        if command == "init":
            town, layout = tmp_path / "town.toml", blocks(FIRST_STUDY, "toml")[0]
            town.write_text(re.sub(r"\[layout]\n.*\n", layout, town.read_text("utf-8")), "utf-8")
    assert list(tmp_path.glob("runs/*/plan.csv"))


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_the_code_that_a_page_names_exists(page):
    text = page.read_text("utf-8")
    for name, path in re.findall(r"\[`(\w+)`\]\(([^)]+\.py)\)", text):
        assert re.search(rf"(def|class) {name}\b", (page.parent / path).read_text("utf-8")), name
    for path in re.findall(r"`(?:pytest )?((?:tests|cellsim|engine)/[\w/.]+)`", text):
        assert (ROOT / path).exists() or (ROOT / "cellsim" / path).exists(), path


def test_the_readme_lists_every_page():
    assert [
        page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text("utf-8")
    ] == []


def test_the_policy_in_the_manual_is_the_example_package():
    shown = blocks(ROOT / "docs/writing-a-policy.md", "python")[0]
    assert (ROOT / "examples/polite-policy/polite.py").read_text("utf-8").endswith(shown)


def test_the_controller_falls_back_in_the_rain_and_returns_after_it():
    result = runpy.run_path(str(ROOT / "examples/controller.py"))["main"]()
    switches = [
        (e.at_s, e.set["policy.name"]) for e in result.scenario.events if "policy.name" in e.set
    ]
    assert switches[0] == (pytest.approx(1.6, abs=0.11), "muting")
    assert switches[-1][1] == "noncoherent"
    assert switches[-1][0] >= 2.7
