import numpy as np
import pytest

import cellsim
from tests.engine.helpers import Watched, between, run


def drive(tmp_path, rows, changes=None):
    """Two like sites 1 km apart, a loss of 40 dB a decade, and one mobile on a track."""
    (tmp_path / "track.csv").write_text(
        "id,time_s,x_m,y_m\n" + "".join(f"car,{t},{x},0\n" for t, x in rows)
    )
    table = {
        "duration_s": 1.0,
        "warmup_s": 0.0,
        "layout": {
            "kind": "graph",
            "cells": [{"x_m": -500, "y_m": 0}, {"x_m": 500, "y_m": 0}],
            "edges": [[0, 1]],
        },
        "radio": {
            "model": "log-distance",
            "exponent": 4,
            "shadowing": False,
            "fading": "none",
            "vertical_elements": 1,
            "tilt_deg": 0,
            "bts_height_m": 1.5,
            "resource_blocks": 1,
        },
        "mobiles": {"file": str(tmp_path / "track.csv"), "origin": [0, 0], "step_m": 0.2},
        "traces": {"interval_ms": 1},
    }
    return cellsim.load(table, changes)


@pytest.mark.parametrize(("hysteresis_db", "trigger_ms"), [(0, 0), (3, 0), (3, 160)])
def test_a_handover_waits_for_the_hysteresis_and_the_time_to_trigger(
    tmp_path, hysteresis_db, trigger_ms
):
    changes = {"mobiles.hysteresis_db": hysteresis_db, "mobiles.time_to_trigger_ms": trigger_ms}
    result = run(drive(tmp_path, [(0, -50), (1, 150)], changes))
    ratio = 10 ** (hysteresis_db / 40)
    x_m = 500 * (ratio - 1) / (ratio + 1)
    expected_s = (x_m + 50) / 200 + trigger_ms / 1000
    assert result.mobiles.query("cell == 1").time_s.min() == pytest.approx(expected_s, abs=0.003)
    assert result.summary["handovers"] == 1


def test_a_short_excursion_triggers_nothing(tmp_path):
    result = run(drive(tmp_path, [(0, -10), (0.3, 50), (0.6, -10), (1, -10)]))
    assert result.summary["handovers"] == 0


def test_edge_sets_follow_the_mobile(tmp_path):
    at_edge = []
    watched = Watched("noncoherent", lambda view, _: at_edge.append(view.at_edge.any()))
    run(drive(tmp_path, [(0, -250), (1, -50)]), policy=watched)
    ratio = 10 ** (10 / 40)
    assert at_edge.index(True) == pytest.approx((250 - 500 * (ratio - 1) / (ratio + 1)) * 5, abs=3)


def test_what_is_queued_for_a_vehicle_that_leaves_is_dropped(tmp_path):
    changes = {"traffic.kind": "constant", "traffic.rate_mbps": 50}
    trace = run(drive(tmp_path, [(0, -250), (0.5, -240)], changes)).mobiles
    assert (between(trace, 0.51, 1)[["cell", "arrived_bits", "queued_bits"]] == [-1, 0, 0]).all(
        axis=None
    )
    assert trace.dropped_bits.sum() == pytest.approx(
        trace.arrived_bits.sum() - trace.delivered_bits.sum()
    )
    assert trace.dropped_bits.sum() > 0


def test_the_link_failure_scenario_falls_and_recovers():
    events = [
        event.model_dump() | {"at_s": event.at_s / 5}
        for event in cellsim.load("link-failure").events
    ]
    result = run(cellsim.load("link-failure", {"duration_s": 1.6, "events": events}))
    direct, detour, cut, back = (
        between(result.mobiles, t + 0.1, t + 0.4).delivered_bits.sum() for t in (0, 0.4, 0.8, 1.2)
    )
    assert cut < 0.6 * detour < 0.6 * direct
    assert back == pytest.approx(direct, rel=0.05)
    assert result.mobiles.dropped_bits.sum() == 0


def test_the_site_outage_scenario_falls_and_recovers_with_no_bit_lost():
    events = [
        event.model_dump() | {"at_s": event.at_s / 10}
        for event in cellsim.load("site-outage").events
    ]
    result = run(cellsim.load("site-outage", {"duration_s": 1.2, "warmup_s": 0, "events": events}))
    own = result.cells.query("cell < 3")
    before, during, after = (
        between(own, t, t + 0.1).delivered_bits.sum() for t in (0.1, 0.25, 1.1)
    )
    assert during == 0
    assert after == pytest.approx(before, rel=0.3)
    queued = result.mobiles.groupby("time_s").queued_bits.sum()
    assert queued.iloc[39] > 1.5 * max(queued.iloc[19], queued.iloc[-1])
    assert result.mobiles.arrived_bits.sum() == pytest.approx(
        result.mobiles.delivered_bits.sum() + queued.iloc[-1]
    )
    assert np.all(result.mobiles.dropped_bits == 0)


def test_vehicles_that_come_late_count_in_full(tmp_path):
    """They have their origin, their share of the stated load, and their turn at once."""
    rows = [f"{car},{t},-30,0" for car in range(10) for t in (0.5 * (car > 0), 2)]
    scenario = drive(tmp_path, [(0, 0), (1, 0)])
    (tmp_path / "track.csv").write_text("\n".join(["id,time_s,x_m,y_m", *rows]))
    result = run(cellsim.load(scenario, {"policy.name": "none"}))
    assert result.per_mobile.edge.all()
    assert list(result.per_mobile.x_m) == pytest.approx([-30] * 10)
    early = between(result.mobiles, 0.5, 0.55).groupby("mobile").delivered_bits.sum()
    assert (early[1:] > 0).all()
    files = {"traffic.kind": "ftp3", "traffic.files_per_s_per_cell": 1000, "traffic.file_mb": 1e-6}
    arrivals = run(cellsim.load(scenario, files)).files.arrival_s
    assert [(arrivals < 0.5).sum(), (arrivals >= 0.5).sum()] == pytest.approx([1000, 1000], rel=0.1)
