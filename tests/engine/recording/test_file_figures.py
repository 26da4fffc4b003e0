"""File delay and user-perceived throughput, with files that are unfinished."""

import numpy as np
import pytest

import cellsim
from tests.engine.helpers import gains, run


def test_unfinished_files_count_with_what_they_got_and_the_time_they_waited():
    """At 0 dB the one block carries 180 bits a frame, for 0.2 s."""
    simulation = cellsim.Simulation(gains([[0.0]], {"traffic.kind": "none", "duration_s": 0.2}))
    for frames in (50, 100, 100, 10):
        simulation.offer(0, 180 * frames)
    simulation.env.run()
    summary = simulation.summary()
    files, mbps = summary["files"], 0.18 * np.array([1, 100 / 150, 50 / 200, 0])
    assert files["mean_delay_s"] == pytest.approx((0.05 + 0.15) / 2)
    assert files["delay_s"] == pytest.approx((0.05 + 0.15 + 0.2 + 0.2) / 2)
    percentiles = [files["p5_throughput_mbps"], files["p50_throughput_mbps"]]
    assert percentiles == pytest.approx(np.percentile(mbps, [5, 50]))
    assert any(text.startswith("50 % of the files are unfinished") for text in summary["warnings"])


def test_the_percentiles_are_those_of_the_trace_once_all_files_are_through():
    changes = {"traffic.kind": "ftp3", "traffic.files_per_s_per_cell": 100, "duration_s": 1.0}
    changes |= {"traffic.file_mb": 0.0005, "events": [{"at_s": 0.8, "set": {"traffic.load": 0}}]}
    result = run(gains([[10.0], [20.0]], changes | {"warmup_s": 0.1}))
    rows, files = result.files.query("arrival_s >= 0.1"), result.summary["files"]
    mbps = rows.bits / (rows.finish_s - rows.arrival_s) / 1e6
    percentiles = [files["p5_throughput_mbps"], files["p50_throughput_mbps"]]
    assert percentiles == pytest.approx(np.percentile(mbps, [5, 50]))
    assert (files["unfinished_share"], files["delay_s"]) == (0, files["mean_delay_s"])
