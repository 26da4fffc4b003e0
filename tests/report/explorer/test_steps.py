"""The figures behind the explorer's slider."""

import numpy as np
import pytest

import cellsim
from cellsim.report.explorer import steps
from cellsim.report.series import Series
from tests.engine.helpers import gains, run


def test_the_steps_add_up_to_the_traces(eventful):
    series, ends = Series(eventful, 7), np.array([[0, 1], [0, 2]])
    span_s, links = series.cells.span_s.to_numpy(), steps.link_steps(series, ends)
    served = span_s @ steps.cell_steps(series)["served_mbps"]
    assert served == pytest.approx(eventful.cells.groupby("cell").delivered_bits.sum() / 1e6)
    back = eventful.links.query("source == 2 and target == 0")
    assert span_s @ links["reverse_load_mbps"][:, 1] == pytest.approx(
        (back.data_bits + back.control_bits).sum() / 1e6
    )
    assert list(links["capacity_mbps"][[0, -1], 0]) == pytest.approx([0.5, 0])
    mobiles = steps.mobile_steps(series, np.array([3, 8]))
    last = eventful.mobiles.query(f"mobile == 8 and time_s > {series.cells.time_s.iloc[-1] - 1e-6}")
    assert mobiles["cell"][-1, 1] == last.cell.iloc[-1]
    assert mobiles["mbps"].shape == (7, 2)


def test_a_run_without_positions_links_or_a_folder_gets_a_page_where_it_is_told(tmp_path):
    result = run(gains([[10]], {"traces.positions": True}))
    with pytest.raises(cellsim.InputError, match="Give the page's path"):
        cellsim.view(result)
    assert "mobiles steps" in cellsim.view(result, tmp_path / "page.html").read_text("utf-8")
