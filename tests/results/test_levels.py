"""Positions and signal levels over time, and the table of cells."""

import numpy as np
import pytest

import cellsim
from tests.engine.helpers import run, small

pytestmark = pytest.mark.filterwarnings("ignore::cellsim.CellsimWarning")


def test_a_moving_mobiles_levels_are_those_of_its_link_budget_then():
    changes = {"traces.positions": True, "mobiles.speed_kmh": 900, "mobiles.step_m": 0.1}
    scenario = small(changes)
    result = run(scenario)
    row = result.positions.query("mobile == 5").iloc[-1]
    links = cellsim.link_budget(scenario, 5, 0.099).set_index("cell")
    snr = 10 ** (links.snr_db / 10)
    assert row.rsrp_dbm == pytest.approx(links.rsrp_dbm[row.cell], abs=1e-3)
    assert 10 ** (row.sinr_db / 10) == pytest.approx(
        snr[row.cell] / (1 + snr.drop(row.cell).sum()), 1e-3
    )
    start = result.per_mobile.iloc[5]
    assert np.hypot(row.x_m - start.x_m, row.y_m - start.y_m) == pytest.approx(250 * 0.099)


def test_positions_are_kept_only_on_request():
    with pytest.raises(cellsim.InputError, match=r"traces\.positions = true"):
        run(small({"duration_s": 0.002})).positions  # noqa: B018


def test_the_cells_figures_add_up_to_the_summary():
    result = run(small({"warmup_s": 0.03}))
    cells, summary = result.per_cell, result.summary
    paired = 1 - summary["mode_share"]["idle"] - summary["mode_share"]["alone"]
    assert cells.served_mbps.sum() == pytest.approx(summary["load_mbps"]["served"])
    assert cells.block_use.mean() == pytest.approx(summary["block_use"])
    assert cells.paired_share.mean() == pytest.approx(paired)
    assert cells.mobiles.sum() == pytest.approx(84)
    assert cells.least_mbps.min() == result.per_mobile.throughput_mbps.min()
