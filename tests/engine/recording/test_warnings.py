"""Where a setting or a short run decides the answer, a warning names the key."""

import re

import numpy as np
import pytest
from scipy.signal import lfilter

import cellsim
from cellsim.engine.recording.convergence import mser_truncation, transient
from tests.engine.helpers import WORKED_EXAMPLE, gains, run

FAIR = {"policy.fairness": "proportional"}
FADING = {"radio.fading": "rayleigh"}
FILES = {"traffic.kind": "ftp3", "traffic.files_per_s_per_cell": 20, "traffic.file_mb": 0.001}


def naming(key, scenario):
    return [warning for warning in run(scenario).summary["warnings"] if key in warning]


@pytest.mark.parametrize(
    ("key", "deciding", "harmless"),
    [
        ("backhaul.report_bits = 0 ", {"backhaul.report_bits": 0}, {"policy.name": "none"}),
        (
            "backhaul.report_bits, ",
            {"backhaul.capacity_mbps": 0.2, "radio.resource_blocks": 10},
            {"backhaul.capacity_mbps": 0},
        ),
        (
            "policy.fairness_window_ms",
            FAIR | {"frame_ms": 100, "duration_s": 1},
            {"policy.fairness_window_ms": 10_000},
        ),
        (
            "coherence time",
            FADING | {"frame_ms": 10, "mobiles.speed_kmh": 120},
            {"mobiles.speed_kmh": 3},
        ),
        ("radio.csi_delay_ms", FADING | {"mobiles.speed_kmh": 500}, {"radio.csi_delay_ms": 0.5}),
        ("backhaul.latency_ms", {"backhaul.latency_ms": 0.3}, {"frame_ms": 0.1}),
        ("backhaul.latency_ms", {"backhaul.latency_ms": 0.3}, {"backhaul.latency_ms": 0.0025}),
        (
            "backhaul.report_bits = 0.5",
            {"events": [{"at_s": 0.01, "set": {"backhaul.report_bits": 0.5}}]},
            {"events": []},
        ),
        ("radio.link", {"layout.snr_db": [[63.0]]}, {"radio.link": "cqi"}),
    ],
)
def test_a_setting_that_decides_is_named(key, deciding, harmless):
    assert len(naming(key, gains(WORKED_EXAMPLE, deciding))) == 1
    assert not naming(key, gains(WORKED_EXAMPLE, deciding | harmless))


def test_the_defaults_give_no_warning():
    assert run(cellsim.load("hex57", {"duration_s": 0.4})).summary["warnings"] == []


def test_the_duration_that_is_suggested_gives_enough_files():
    scenario = gains([[20.0]] * 4, FILES | {"duration_s": 1.0, "warmup_s": 0.2})
    (warning,) = naming("too few", scenario)
    assert "about 4 files" in warning
    duration_s = float(re.search(r"duration_s = ([\d.]+)\.", warning)[1])
    assert duration_s == pytest.approx(0.2 + 20 / 5)
    assert not naming("too few", cellsim.load(scenario, {"duration_s": duration_s}))


def test_a_warm_up_is_too_short_while_the_queues_still_fill():
    """Forty cells that do not hear each other, each an M/M/1 queue at half load."""
    snr_db = np.where(np.eye(40), 0.0, -np.inf).tolist()
    changes = {"traffic.kind": "ftp3", "traffic.files_per_s_per_cell": 5, "policy.name": "none"}
    changes |= {"traffic.file_mb": 0.00225, "traffic.file_size": "exponential", "duration_s": 1.0}
    (warning,) = naming("MSER", gains(snr_db, changes))
    assert warning.startswith("warmup_s = 0 is too short")
    assert not naming("MSER", gains(snr_db, changes | {"warmup_s": 2, "duration_s": 8}))
    ramp = {"traffic.profile": [[0, 0], [1, 1]]}
    assert not naming("MSER", gains(snr_db, changes | ramp))


def test_mser_is_the_least_marginal_standard_error():
    random = np.random.default_rng(0)
    for _ in range(20):
        series = 5 * np.exp(-np.arange(80) / random.uniform(1, 20)) + random.normal(size=80)
        errors = [series[d:].var() / (80 - d) for d in range(41)]
        assert mser_truncation(series) == np.argmin(errors)


def test_a_steady_series_is_seldom_called_a_transient_and_a_filling_one_nearly_always():
    noise = lfilter([1], [1, -0.8], np.random.default_rng(1).normal(size=(400, 300)))[:, 100:]
    filling = 20 * (1 - np.exp(-np.arange(200) / 15))
    assert np.mean([transient(20 + row)[0] > 0 for row in noise]) < 0.05
    assert np.mean([transient(filling + row)[0] > 0 for row in noise]) > 0.95
