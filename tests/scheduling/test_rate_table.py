"""Scheduling from a rate table, by the built-in policies and by plugins."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest

import cellsim
from cellsim import CellsimWarning, InputError, PolicyError
from cellsim.policies import Allow, Policy
from tests.engine.helpers import Watched, gains, run, small
from tests.engine.phy.mimo.plain import REPORTED, link

CELLS = [[20.0, 17.0], [9.0, 8.0], [33.0, 8.0], [3.0, 6.0], [14.0, 15.0], [5.0, 30.0]]
FADING = {
    "radio.fading": "rayleigh",
    "radio.resource_blocks": 18,
    "policy.fairness": "proportional",
}
FADING |= {"mobiles.speed_kmh": 30, "backhaul.report_period_ms": 1, "duration_s": 0.04}
EVERYTHING = Allow.MUTING | Allow.HOLDING_BACK | Allow.SELECTION | Allow.SWAP | Allow.JOINT


class Looking(Policy):
    def __init__(self, allow, look):
        self._allow, self._look = allow, look

    def plan(self, view):
        plan = self.pairing.paired(view, self._allow)
        self._look(view, plan)
        return plan


def worth(view, b, mobiles, own, helps):
    """The weighted rate of two cells' mobiles, at these powers for the own and the other's."""
    table, total = dict(zip(view.hypotheses, view.rate_table.swapaxes(0, 1), strict=True)), 0
    for cell, m in enumerate(mobiles):
        if m < 0:
            continue
        rate = {name: rates[m, view.subband[b]] for (_, name), rates in table.items()}
        if helps[1 - cell]:
            value = rate["joins" if own[cell] else "swaps" if helps[cell] else "serves"]
        else:
            name = {0: "silent", 1: "sends"}.get(own[1 - cell], "lowers")
            value = rate[name] if view.at_edge[m, 1] else rate["measured"]
            value = value if own[cell] == 1 else min(value, rate["reduced"])
        total += view.weight[m] * value
    return total


@pytest.mark.parametrize("allow", [EVERYTHING, Allow.MUTING, Allow.SELECTION | Allow.SWAP])
@pytest.mark.parametrize("changes", [REPORTED, link(1, 2, "mrc", "matched")])
def test_two_cells_take_the_best_sum_of_entries(changes, allow):
    paired = []

    def look(view, plan):
        first, second = (np.flatnonzero(view.serving == cell) for cell in (0, 1))
        for b in range(view.blocks):
            options = []
            for one, two in itertools.product(first, second):
                options.append(((one, two), (1, 1), (0, 0)))
                if allow & Allow.SWAP and view.at_edge[[one, two], 1].all():
                    options.append(((one, two), (0, 0), (1, 1)))
                for turn in (1, -1):
                    near, far = (one, two)[::turn]
                    ways = {
                        Allow.MUTING: ((near, -1), (1, 0), (0, 0)),
                        Allow.HOLDING_BACK: ((near, far), (1, 0.25), (0, 0)),
                        Allow.JOINT: ((near, -1), (1, 0), (0, 1)),
                        Allow.SELECTION: ((near, -1), (0, 0), (0, 1)),
                    }
                    usable = (way for flag, way in ways.items() if allow & flag)
                    options += [[p[::turn] for p in w] for w in usable if view.at_edge[near, 1]]
            chosen = worth(view, b, plan.mobile[:, b], plan.power[:, b], plan.help[:, b])
            assert chosen == pytest.approx(max(worth(view, b, *way) for way in options), rel=2e-4)
        paired.append(np.mean(plan.partner >= 0))

    run(gains(CELLS, FADING | changes), policy=Looking(allow, look))
    assert 0.02 < np.mean(paired) < 0.98


def test_a_price_is_the_difference_of_two_entries():
    def look(view, _):
        prices, pairing = (
            watched._inner._exchange._now.prices,
            watched._inner._exchange._now._pairing,
        )
        served = pairing._baseline.mobile[:, : view.blocks]
        silent, sends = (view.hypotheses.index((1, name)) for name in ("silent", "sends"))
        lost = (view.rate_table[:, silent] - view.rate_table[:, sends]).clip(0) * view.weight[
            :, None
        ]
        expected = lost[served, view.subband] * (served >= 0)
        np.testing.assert_allclose(prices.total[:, : view.blocks], expected[::-1], rtol=1e-5)
        seen.append(expected.max())

    watched, seen = Watched("coordinated-scheduling", look), []
    watched.messages = 2
    run(gains(CELLS, FADING | REPORTED), policy=watched)
    assert min(seen) > 0


def test_the_table_from_gains_is_the_one_that_mobiles_with_one_antenna_would_report():
    """A codebook changes nothing for one antenna, nor does MRC for a single stream."""
    tables = []
    for receiver in ("sic", "mrc"):
        changes = {"radio.receiver": receiver, "duration_s": 0.001}
        run(small(changes), policy=Watched("none", lambda v, _: tables.append(v.rate_table.copy())))
    derived, reported = (table[:, [0, 1, 2, 3, 4, 5, 6]] for table in tables)
    assert (reported[:, -1] > 0).mean() > 0.3
    np.testing.assert_allclose(reported, derived * (reported > 0), rtol=2e-3, atol=1e-5)


def test_a_plugin_that_reads_gains_sees_only_what_was_reported():
    def look(view, _):
        assert (view.gain[:, 1:] == view.mean_snr[:, 1:, None]).all()
        rest = view.noise + (view.mean_snr * view.measured_power.mean(1)[view.links])[:, 1:].sum(1)
        rate = view.rate(view.gain[:, 0] / rest[:, None])
        np.testing.assert_allclose(rate, view.rate_table[:, 0, view.subband], rtol=1e-3, atol=1e-5)
        highest.append(rate.max())

    highest = []
    run(small(REPORTED | {"duration_s": 0.012}), policy=Watched("none", look))
    assert max(highest) == pytest.approx(2 * 5.5547, rel=1e-3)


def test_the_example_plugin_passes_its_checks_with_reported_csi():
    polite = runpy.run_path(Path(__file__).parents[2] / "examples/polite-policy/polite.py")[
        "Polite"
    ]
    assert len(cellsim.check_policy(polite(), REPORTED, strict=True)) == 14
    assert run(small(REPORTED), policy=polite()).summary["mode_share"]["muting"] > 0


def test_a_helper_without_a_report_stays_silent_with_a_warning():
    class Unasked(Policy):
        hypotheses = Allow.MUTING

        def plan(self, view):
            plan = view.blank_plan()
            plan.mobile[0], plan.power[0] = 0, 1
            plan.partner[0], plan.partner[1], plan.help[1] = 1, 0, 1
            return plan

    with pytest.warns(CellsimWarning) as caught:
        summary = cellsim.run(gains(CELLS, FADING | REPORTED), policy=Unasked()).summary
    assert any("On 720 blocks a helper stayed silent" in str(each.message) for each in caught)
    assert summary["mode_share"]["muting"] == 1


@pytest.mark.parametrize(
    ("look", "complaint"),
    [
        (lambda view, plan: view.channels([0]), "cells know no channels. Use view.rate_table"),
        (lambda view, plan: plan.beam.fill(1), "it sets beams, but with radio.rx_antennas = 2"),
    ],
)
def test_a_plugin_that_needs_channels_is_told_so(look, complaint):
    with pytest.raises(PolicyError, match=complaint):
        run(small(REPORTED), policy=Watched("none", look))


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [(REPORTED, "know only their mobiles' rates"), ({}, "tx_antennas to 2")],
)
def test_a_plugin_that_declares_its_need_of_channels_is_refused_without_them(changes, complaint):
    class Steering(Policy):
        needs_channels = True

    with pytest.raises(InputError, match=complaint):
        cellsim.Simulation(small(changes), policy=Steering())
    cellsim.Simulation(small({"radio.tx_antennas": 2}), policy=Steering())


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"policy.name": "coherent"}, "complex channels .* With radio.rx_antennas = 2 and csi"),
        ({"policy.name": "zero-forcing"}, "complex channels"),
        ({"policy.name": "coordinated-beams"}, "complex channels"),
        ({"policy.power": "dual"}, 'policy.power = "dual" needs the channel'),
        ({"events": [{"at_s": 0.01, "set": {"policy.power": "waterfill"}}]}, "needs the channel"),
        ({"radio.tx_antennas": 3}, "no precoders for radio.tx_antennas = 3"),
        ({"radio.rx_antennas": 3}, "radio.rx_antennas should be 1, 2 or 4"),
    ],
)
def test_what_is_not_built_is_refused_before_the_run(changes, complaint):
    with pytest.raises(InputError, match=complaint):
        cellsim.Simulation(small(REPORTED | changes))


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"csi.kind": "reported"}, "a block still carries all that its true SINR allows"),
        (REPORTED | {"csi.neighbours": 0}, "no cells cooperate"),
        (link(4, 2, "irc", "open-loop"), "always sends 4 layers"),
        ({"radio.precoding": "codebook"}, "radio.precoding has no effect"),
        ({"csi.period_ms": 10}, "csi.period_ms has no effect"),
        ({"csi.neighbours": 3}, "csi.neighbours has no effect"),
        ({"radio.max_layers": 2, "radio.tx_antennas": 2}, "radio.max_layers has no effect"),
        (REPORTED | {"backhaul.report_bits": 2}, "backhaul.report_bits has no effect"),
    ],
)
def test_a_setting_that_does_less_than_it_seems_is_named(changes, warning):
    assert any(warning in text for text in cellsim.Simulation(small(changes)).summary()["warnings"])
