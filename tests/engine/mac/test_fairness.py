import numpy as np
import pytest

from tests.engine.helpers import Watched, run, small


def test_weights_follow_the_running_average():
    """With files, so that a mobile's average also stands still while it has no data."""
    files = {"traffic.kind": "ftp3", "traffic.files_per_s_per_cell": 50, "traffic.file_mb": 0.01}
    scenario, seen = small(files | {"policy.fairness_window_ms": 20, "traces.interval_ms": 1}), []
    watched = Watched("none", lambda v, _: seen.append((v.weight.copy(), v.queued_bits > 0)))
    sent = run(scenario, policy=watched).mobiles.delivered_bits.to_numpy().reshape(len(seen), -1)
    average = 180 / seen[0][0].astype(float)
    for (weight, waiting), bits in zip(seen, sent, strict=True):
        assert weight == pytest.approx(180 / average, rel=1e-5)
        average = np.where(waiting, average + (bits - average) / 20, average)
    assert 0.05 < np.mean([waiting for _, waiting in seen]) < 0.95
