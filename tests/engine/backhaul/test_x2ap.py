"""The control load with reported CSI."""

import pytest

from cellsim.engine.backhaul.x2ap import comp_information_bytes, csi_report_bytes
from tests.engine.helpers import WORKED_EXAMPLE, gains, run
from tests.engine.phy.mimo.plain import REPORTED

CARRIER = REPORTED | {"radio.resource_blocks": 50, "radio.fading": "rayleigh", "duration_s": 0.08}
HEADERS = 48


def test_the_sizes_are_those_of_encoded_messages():
    """Examples of TS 36.423 V16.5.0 in aligned PER, encoded with pycrate 0.8.1."""
    reports = {(1, 1, 9): 71, (10, 1, 9): 303, (10, 3, 0): 171, (10, 3, 9): 761}
    hypotheses = {(1, 1, 50): 51, (1, 2, 50): 67, (8, 3, 50): 437, (1, 1, 2000): 299}
    for size, examples in ((csi_report_bytes, reports), (comp_information_bytes, hypotheses)):
        assert [size(*each) for each in examples] == pytest.approx([*examples.values()], rel=0.02)


@pytest.mark.parametrize(("period_ms", "subband", "count"), [(5, 6, 9), (20, 6, 9), (5, 25, 2)])
@pytest.mark.parametrize(
    ("policy", "processes", "added_bits", "values"),
    [("muting", 2, 2, 1), ("noncoherent", 5, 4 + 2 * 3, 2), ("network-aware", 6, 4 + 3 * 3, 4)],
)
def test_each_site_sends_a_report_its_metrics_and_a_decision_each_period(
    policy, processes, added_bits, values, period_ms, subband, count
):
    """A rank takes 1 bit, and a rank with its precoder 3."""
    changes = {"policy.name": policy, "csi.period_ms": period_ms, "csi.subband_blocks": subband}
    summary = run(gains(WORKED_EXAMPLE, CARRIER | changes)).summary
    report = csi_report_bytes(1, processes, count) + count * added_bits / 8 + 1
    metrics = comp_information_bytes(values * count, 1, 50)
    each_way = report + metrics + comp_information_bytes(1, 1, 50) + 3 * HEADERS
    assert summary["backhaul_mbps"]["control"] == pytest.approx(2 * 8 * each_way / period_ms / 1000)


def test_sites_that_decide_in_every_frame_forward_each_report_once():
    changes = {"policy.name": "muting", "backhaul.report_period_ms": 1}
    changes |= {"traces.decisions": True, "traces.interval_ms": 1}
    result = run(gains(WORKED_EXAMPLE, CARRIER | changes))
    report = csi_report_bytes(1, 2, 9) + 9 * 2 / 8 + HEADERS
    rest = 1 + comp_information_bytes(9, 1, 50) + comp_information_bytes(1, 1, 50) + 2 * HEADERS
    control = result.links.query("source == 0").control_bits
    assert list(control / 8) == pytest.approx(16 * [report + rest, rest, rest, rest, rest])
    assert not result.decisions.ahead.any()


def test_later_rounds_open_no_subband_whose_report_has_not_crossed():
    """Half of 7 Mb/s is 437 bytes a frame: all the metrics, but not the report as well."""
    changes = {"policy.name": "muting", "backhaul.report_period_ms": 1, "traces.interval_ms": 1}
    cells = run(
        gains(
            WORKED_EXAMPLE,
            CARRIER | changes | {"backhaul.control_share": 0.5, "backhaul.capacity_mbps": 7},
        )
    ).cells
    assert cells.closed_blocks.nunique() == 1
    assert 0 < cells.closed_blocks[0] < 50


@pytest.mark.parametrize(("capacity_mbps", "subbands"), [(0.8, 0), (1.2, 1), (1.8, 5), (3, 9)])
def test_a_tight_link_carries_the_headers_and_then_whole_subbands(capacity_mbps, subbands):
    """Of the 625 bytes that each Mb/s brings in a period, half may be control."""
    changes = {
        "policy.name": "power-control",
        "backhaul.control_share": 0.5,
        "backhaul.capacity_mbps": capacity_mbps,
    }
    result = run(gains(WORKED_EXAMPLE, CARRIER | changes | {"traces.decisions": True}))
    fixed = csi_report_bytes(1, 3, 0) + 1 + 32 + 51 + 3 * HEADERS
    band = 9 * (3 * 2.19 + 3 / 8 + 2 * 19)
    share = (capacity_mbps * 312.5 - fixed) / band
    assert subbands == (9 if share >= 1 else max(share, 0) * 50 // 6)
    paired = result.decisions.query("partner >= 0").block
    assert set(paired // 6) == set(range(subbands))
