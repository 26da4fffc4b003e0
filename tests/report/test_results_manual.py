"""docs/results.md names exactly what a run writes."""

import re
from pathlib import Path

import pytest

from cellsim import report
from cellsim.report.run.over_time import QUANTITIES
from cellsim.results.columns import FORMAT_VERSION, TRACES

MANUAL = (Path(__file__).parents[2] / "docs" / "results.md").read_text("utf-8")


def rows(heading):
    """The body of the table under a heading."""
    text = re.split(r"\n#+ ", re.split(rf"\n#+ {re.escape(heading)}\n", MANUAL)[1])[0]
    return [line[2:-2].split(" | ") for line in text.splitlines() if line.startswith("| `")]


def names(text):
    return re.findall(r"`([^`]+)`", text)


def listed(heading):
    """Each name in a table's first column, with the names in its second."""
    return {name: names(row[1]) for row in rows(heading) for name in names(row[0])}


@pytest.mark.parametrize("trace", TRACES)
def test_a_traces_table_is_its_format(trace):
    assert rows(trace) == [[f"`{name}`", *entry] for name, entry in TRACES[trace].items()]


def test_every_key_is_explained(eventful):
    assert set(listed("run.json")) == set(eventful.run)
    assert set(listed("per_mobile")) == set(eventful.per_mobile)
    assert set(listed("per_cell")) == {*eventful.per_cell, "site_id"}
    assert listed("Reading them")["layout"] == list(eventful.layout)
    keys = listed("summary.json")
    assert set(keys) == set(eventful.summary)
    for key, value in eventful.summary.items():
        assert not isinstance(value, dict) or set(keys[key]) == set(value), key
    assert f"`format_version` is {FORMAT_VERSION}." in MANUAL


def test_every_file_is_explained(eventful):
    found = {path.name + "/" * path.is_dir() for path in eventful.folder.iterdir()}
    optional = {"inputs/", "decisions/", "positions/", "report.html", "explore.html", ".lock"}
    assert set(listed("The folder")) == found | optional


def test_every_plot_is_explained():
    plots = {call.partition("(")[0]: choices for call, choices in listed("Plots").items()}
    assert {*plots, "write_report"} == set(report.__all__)
    assert plots["plot_over_time"] == [f'"{name}"' for name in QUANTITIES]
