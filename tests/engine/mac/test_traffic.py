import numpy as np
import pytest

from tests.engine.helpers import between, gains, run, small

# One block at 0 dB carries 1 bit/s/Hz: 180 kb/s.
FILES = {
    "traffic.kind": "ftp3",
    "policy.name": "none",
    "policy.fairness": "proportional",
    "traces.interval_ms": 1e6,
}


def test_exponential_files_have_the_delay_of_an_m_m_1_queue():
    """1,500 files of 40 frames each, at load 0.3."""
    service_s, load = 0.04, 0.3
    changes = {
        "traffic.file_size": "exponential",
        "traffic.file_mb": 180e3 * service_s / 8e6,
        "traffic.files_per_s_per_cell": load / service_s,
        "duration_s": 200.0,
    }
    result = run(gains([[0.0]] * 4, FILES | changes))
    files = result.files.dropna().sort_values("arrival_s")
    # Lindley's recursion on the same arrivals has the same mean, and takes out most of the chance.
    free_s, delays = 0.0, []
    for arrival_s, bits in zip(files.arrival_s, files.bits, strict=True):
        free_s = max(free_s, arrival_s) + bits / 180e3
        delays.append(free_s - arrival_s)
    assert result.summary["files"]["mean_delay_s"] == pytest.approx(np.mean(delays), rel=0.05)
    assert np.mean(delays) == pytest.approx(service_s / (1 - load), rel=0.1)


def test_files_arrive_as_a_poisson_process_that_follows_the_profile():
    changes = {"traffic.files_per_s_per_cell": 4000, "traffic.file_mb": 1e-6, "duration_s": 2.0}
    files = run(
        gains([[0.0]] * 3, FILES | changes | {"traffic.profile": [[0, 1], [1, 1], [2, 3]]})
    ).files
    early = files[files.arrival_s < 1]
    assert len(early) == pytest.approx(4000, rel=0.05)
    assert len(files) - len(early) == pytest.approx(8000, rel=0.05)
    gaps = np.diff(np.sort(early.arrival_s))
    assert gaps.std() == pytest.approx(gaps.mean(), rel=0.06)
    assert list(files.mobile.value_counts(normalize=True)) == pytest.approx([1 / 3] * 3, abs=0.02)


def test_throughput_counts_only_the_time_with_data_waiting():
    changes = {
        "traffic.files_per_s_per_cell": 1,
        "traffic.file_mb": 180e3 * 0.05 / 8e6,
        "duration_s": 5.0,
    }
    summary = run(gains([[0.0]], FILES | changes)).summary
    assert summary["throughput_mbps"]["mean"] == pytest.approx(0.18)
    assert summary["load_mbps"]["served"] == pytest.approx(0.18 * summary["block_use"])
    assert 0 < summary["block_use"] < 0.2


def test_a_steady_stream_takes_only_the_blocks_that_it_needs():
    changes = {"traffic.kind": "constant", "traffic.rate_mbps": 0.5, "radio.resource_blocks": 20}
    summary = run(gains([[0.0], [0.0]], changes)).summary
    assert summary["load_mbps"]["served"] == pytest.approx(1.0)
    assert summary["block_use"] == pytest.approx(2 * 3 / 20)
    assert not summary["warnings"]


def test_an_overloaded_cell_is_named_and_a_full_buffer_drops():
    changes = {"traffic.kind": "constant", "traffic.rate_mbps": 0.3, "duration_s": 0.2}
    assert (
        "Queues keep growing in 1 of 1 cells" in run(gains([[0.0]], changes)).summary["warnings"][0]
    )
    result = run(gains([[0.0]], changes | {"traffic.buffer_mb": 1e-4, "warmup_s": 0.1}))
    assert result.summary["load_mbps"] == pytest.approx(
        {"offered": 0.3, "served": 0.18, "dropped": 0.12}
    )


def test_a_hot_spot_gets_its_factor_and_an_event_changes_the_load():
    changes = {
        "traffic.kind": "constant",
        "traffic.rate_mbps": 0.01,
        "mobiles.hotspots": [{"share": 0.25, "load": 3}],
        "events": [{"at_s": 0.05, "set": {"traffic.load": 2}}],
    }
    trace = run(small(changes)).mobiles
    before, after = (between(trace, start, start + 0.05).arrived_bits.sum() for start in (0, 0.05))
    assert (before, after) == pytest.approx((500 * (63 + 3 * 21), 1000 * (63 + 3 * 21)))


@pytest.mark.parametrize(("files_per_s", "warned"), [(18, True), (2, False)])
def test_overload_is_found_in_a_network_with_few_files_per_cell(files_per_s, warned):
    changes = {
        "layout.sectors": 1,
        "traffic.file_mb": 0.06,
        "traffic.files_per_s_per_cell": files_per_s,
    }
    for seed in range(4):
        summary = run(small(FILES | changes | {"duration_s": 2.0, "seed": seed})).summary
        assert any("keep growing" in warning for warning in summary["warnings"]) == warned
