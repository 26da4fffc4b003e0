"""The studies from the command line, with their pages."""

import csv
import re
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from cellsim.cli import app
from cellsim.results.study import read_study

SCRIPT = "<script>alert(1)</script>"


def invoked(command, *more, status=0):
    result = CliRunner().invoke(app, [*command.split(), *more])
    assert result.exit_code == status, result.output
    return result.output


def page(folder):
    text = Path(folder, "report.html").read_text()
    assert "<script" not in text
    assert not re.search(r'(src|href)="(?!data:|#)', text)
    assert len(text) < 5e6
    return text


def cells(path):
    with open(path, newline="") as file:
        return {cell for row in csv.reader(file) for cell in row}


def test_compare_prints_the_table_and_its_page_needs_only_the_folder(toy):
    Path("sites.csv").write_text("name,x_m,y_m\na,0,0\nb,300,0\nc,150,260\n")
    settings = ("layout.kind=sites", "layout.file=sites.csv", f"name={SCRIPT}")
    events = "events=[{at_s=0.04, label='$the storm', fail_cells=[0]}]"
    options = [f"--set={setting}" for setting in (*settings, events)]
    output = invoked("compare toy.toml --policies none,muting --seeds 2 --jobs 1", *options)
    assert "muting against none" in output
    first = page("runs/toy-compare")
    assert all(text in first for text in ("&lt;script&gt;", "$the storm", "where it began"))
    Path("sites.csv").unlink()
    Path("runs/toy-compare/report.html").unlink()
    shutil.move("runs/toy-compare", "moved")
    invoked("report moved")
    assert page("moved") == first


@pytest.mark.parametrize("second", [[], ["--vary", "backhaul.capacity_mbps=0,inf"]])
def test_a_sweep_keeps_text_as_text(toy, second):
    command = "sweep toy.toml --seeds 2 --jobs 1 --out s --vary"
    assert "=1+1" in invoked(command, f"name='=1+1',{SCRIPT}", *second)
    for name in ("s/runs.csv", "s/comparison.csv"):
        assert "'=1+1" in cells(name)
        assert "=1+1" not in cells(name)
    assert set(read_study("s").comparison["name"]) == {"=1+1", SCRIPT}
    assert ("in brackets" in page("s")) == bool(second)


def test_a_sweep_over_the_reports_shows_what_they_cost(toy):
    reported = "--set csi.kind=reported --set radio.link=cqi --policies noncoherent"
    vary = "--vary csi.period_ms=2,10 --vary csi.subband_blocks=1,4"
    output = invoked(f"sweep toy.toml {reported} {vary} --seeds 2 --jobs 1 --out s")
    table = read_study("s").comparison.query("policy == 'noncoherent'")
    for metric, label in (
        ("backhaul_control_mbps", "Backhaul control"),
        ("feedback_mbps", "Uplink feedback"),
    ):
        assert label in output
        assert f"{label}: noncoherent" in page("s")
        load = table[table["metric"] == metric].set_index(["csi.period_ms", "csi.subband_blocks"])
        assert load["value"].idxmax() == (2, 1)
        assert load["value"].idxmin() == (10, 4)


def test_studies_with_files_tell_of_the_files(toy):
    files = (
        "--set traffic.kind=ftp3 --set traffic.files_per_s_per_cell=400 --set traffic.file_mb=0.001"
    )
    common = f"toy.toml {files} --policies none,muting --seeds 1 --jobs 1"
    assert "5th percentile of file throughput" in " ".join(invoked(f"compare {common}").split())
    output = invoked(f"sweep {common} --vary backhaul.report_period_ms=1,5 --vary name=a,b --out s")
    assert all(text in output for text in ("File throughput, median", "Backhaul control"))
    assert "File throughput, median" in page("s")


def test_a_sizing_does_not_claim_the_backhaul_of_its_baseline(toy):
    invoked("size-backhaul toy.toml --metric geomean --seeds 3 --jobs 1 --out s")
    capacities = read_study("s").runs["backhaul.capacity_mbps"].unique()
    assert len(capacities) > 2
    assert f"takes {', '.join(f'{c:g}' for c in sorted(capacities))}." in page("s")
    assert "never full" not in page("s")
    assert "The backhaul has no latency." in page("s")


def test_a_sizing_keeps_the_names_of_sites_as_text(toy):
    Path("sites.csv").write_text(f"name,x_m,y_m\n=1+1,0,0\n{SCRIPT},300,0\n")
    sites = "--set layout.kind=sites --set layout.file=sites.csv --set policy.edge_window_db=0"
    assert "no significant gain" in invoked(
        f"size-backhaul toy.toml {sites} --seeds 2 --jobs 1 --out s"
    )
    assert "'=1+1" in cells("s/links.csv")
    assert "&lt;/script&gt; (1)" in page("s")


def test_a_failed_run_exits_with_1_and_bad_input_with_2(moody):
    Path("raise").touch()
    command = f"compare toy.toml --policies none,{moody} --seeds 2 --jobs 1 --no-report --out s"
    repeat = re.search(r"To repeat it: cellsim (.*)", invoked(command, status=1))[1]
    assert "on purpose" in invoked(repeat, status=2)
    assert "different study" in invoked(command, "--set=duration_s=0.05", status=2)
