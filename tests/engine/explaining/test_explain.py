"""An explanation's terms multiply out to the trace, and its tables agree with the decisions."""

import numpy as np
import pytest
from typer.testing import CliRunner

import cellsim
from cellsim.cli import app
from cellsim.policies.muting import Muting
from tests.engine.helpers import gains, run, small

FILES = {"traffic.kind": "ftp3", "traffic.files_per_s_per_cell": 300, "traffic.file_mb": 0.001}
THIN = {"backhaul.user_traffic": True, "backhaul.topology": "star", "backhaul.capacity_mbps": 2}
MIMO = {"radio.tx_antennas": 2, "radio.rx_antennas": 2, "radio.max_layers": 2}


@pytest.mark.parametrize(
    "changes",
    [
        {"radio.overhead": 0.2, "frame_ms": 0.5},
        FILES | {"mobiles.speed_kmh": 300, "mobiles.time_to_trigger_ms": 0},
        FILES | THIN | {"backhaul.latency_ms": 2, "events": [{"at_s": 0.035, "fail_sites": [2]}]},
        FILES | {"radio.link": "cqi"},
        MIMO | {"radio.link": "cqi", "csi.kind": "reported"},
        MIMO | FILES,
    ],
)
def test_the_terms_multiply_out_to_the_traced_rate(changes):
    result = run(small(changes | {"duration_s": 0.045}))
    rows = result.mobiles.query("time_s > 0.025 and delivered_bits > 0").sample(2, random_state=1)
    for row in rows.itertuples():
        explanation = cellsim.explain(result, row.mobile, row.time_s + 0.002)
        assert explanation.terms.value.prod() == pytest.approx(
            row.delivered_bits / row.span_s / 1e6
        )
        assert len(explanation.terms) == 7


def test_signal_interference_and_help_are_those_of_two_cells_worked_by_hand():
    changes = {"radio.fading": "none", "policy.name": "none", "duration_s": 0.02}
    alone = cellsim.explain(run(gains([[20, 10], [0, 20]], changes)), 0, 0.01)
    assert alone.signal["block_sinr_db"] == pytest.approx(10 * np.log10(100 / 11), abs=1e-4)
    assert alone.signal["loaded_sinr_db"] == pytest.approx(10 * np.log10(100 / 11), abs=1e-4)
    assert list(alone.interferers.source) == ["Cell 1", "Noise"]
    assert list(alone.interferers.share) == pytest.approx([10 / 11, 1 / 11])
    assert alone.helpers.empty
    result = run(gains([[10, 10]], changes | {"policy.name": "noncoherent"}))
    helped = cellsim.explain(result, 0, 0.01)
    assert helped.signal["loaded_sinr_db"] == pytest.approx(10 * np.log10(20), abs=1e-4)
    assert list(helped.helpers.cell) == [1]
    assert helped.helpers.share[0] == pytest.approx(1 - np.log2(11) / np.log2(21))


def test_who_got_the_blocks_is_what_the_decisions_say():
    result = run(small({"duration_s": 0.03, "traces.decisions": True}))
    explanation = cellsim.explain(result, 11, 0.03)
    rows = result.decisions.query(f"frame >= 20 and cell == {explanation.cell} and mobile >= 0")
    takers = explanation.blocks.query("mobile >= 0 and blocks > 0").set_index("mobile").sort_index()
    assert takers.blocks.to_dict() == rows.mobile.value_counts().to_dict()
    assert list(takers.rate) == pytest.approx(list(rows.groupby("mobile").rate.mean()))
    assert explanation.blocks.blocks.sum() == 60
    assert len(takers) > 1


def test_it_names_the_link_that_holds_a_mobile_back_and_no_other():
    links = [{"source": 0, "target": 1, "capacity_mbps": 0.1}, {"source": 0, "target": 2}]
    backhaul = {"user_traffic": True, "gateways": [0], "topology": "links", "links": links}
    changes = {"backhaul": backhaul, "policy.name": "none", "duration_s": 0.06}
    changes["events"] = [{"at_s": 0.03, "fail_links": [[0, 2]]}]
    result = run(gains(np.where(np.eye(3), 20, -np.inf).tolist(), changes))
    held, free = (cellsim.explain(result, mobile, 0.02) for mobile in (1, 2))
    assert held.rate_mbps == pytest.approx(0.1)
    assert held.links[["link", "load", "frames"]].to_numpy().tolist() == [["0 → 1", "users", 10]]
    assert "No link held it back" in repr(free)
    assert "No route leads from a gateway" in repr(cellsim.explain(result, 2, 0.05))


def test_it_names_the_link_that_turned_its_shared_data_away():
    changes = {"backhaul.capacity_mbps": 0.02, "backhaul.report_bits": 0, "duration_s": 0.02}
    links = cellsim.explain(run(gains([[10, 11]], changes)), 0, 0.01).links
    assert ["1 → 0", "shared data", 0] in links[["link", "load", "neighbour"]].to_numpy().tolist()
    cut = run(gains([[10, 11]], changes | {"backhaul.capacity_mbps": 0}))
    assert "neighbouring cells: 0." in repr(cellsim.explain(cut, 0, 0.01))


def test_the_command_points_an_idle_mobile_to_its_data(tmp_path):
    result = run(small(FILES | {"traffic.load": 0.1, "duration_s": 0.05}), out=tmp_path)
    first = result.mobiles.query("waiting_s > 0").groupby("mobile").time_s.min()
    mobile = first.idxmax()
    arguments = ["explain", str(tmp_path), "--mobile", str(mobile), "--at-s", "0"]
    shown = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
    assert f"The nearest time with some is {first[mobile]:g} s." in shown


def test_what_cannot_be_explained_is_refused():
    class Erratic(Muting):
        def __init__(self, start):
            super().__init__()
            self.first = start

        def plan(self, view):
            return super().plan(view) if view.frame >= self.first else view.blank_plan()

    result = run(small({"duration_s": 0.01}), policy=Erratic(0))
    assert cellsim.explain(result, 0, 0, policy=Erratic(0)).span_s == 0.01
    with pytest.raises(cellsim.InputError, match="its replay gives other rates"):
        cellsim.explain(result, 0, 0, policy=Erratic(5))
    for mobile, at_s, message in [
        (84, 0, "0 to 83"),
        (0, 1, "end at 0.01 s"),
        (0, -1, "from 0 on"),
    ]:
        with pytest.raises(cellsim.InputError, match=message):
            cellsim.explain(result, mobile, at_s)
