"""Realised rates against a plain recomputation from the decisions."""

import numpy as np
import pandas as pd
import pytest

import cellsim
from cellsim.engine.preparation import prepare
from cellsim.radio.propagation.coverage import Propagation
from tests.engine.helpers import BOTH_WIDTHS, Watched, full_gains, gains, run, small


def recomputed(scenario, result, seen):
    """Each decision's rate and least shared rate. Links that do not fade count at mean × load."""
    prepared = prepare(scenario)
    propagation = Propagation(scenario, prepared.network, prepared.population)
    coverage = propagation.at(prepared.population.at(0).xy)
    mean = np.zeros((len(coverage.snr), 21))
    np.put_along_axis(mean, coverage.cells, coverage.snr, 1)
    for frame, rows in result.decisions.groupby("frame"):
        gain, rate_of = seen[frame]
        own, helps = np.zeros((2, 21, scenario.radio.resource_blocks))
        own[rows.cell, rows.block], helps[rows.cell, rows.block] = rows.power, rows.help_power
        far = (mean * (gain[..., 0] == 0)) @ (own + helps).mean(1)
        for row in rows.query("mobile >= 0").itertuples():
            heard, b = gain[row.mobile, :, row.block], row.block
            signal = heard[row.cell] * row.power
            helped = heard[row.partner] * helps[row.partner, b] if row.partner >= 0 else 0
            rest = 1 + far[row.mobile] + heard @ (own + helps)[:, b] - signal - helped
            rate = float(rate_of((signal + helped) / rest))
            yield row.rate, rate, row.shared_rate, rate - float(rate_of(signal / rest))


@pytest.mark.parametrize(
    ("policy", "changes"),
    [
        ("noncoherent", {"radio.fading_links": "all"}),
        ("noncoherent", {"radio.fading_links": 4, "radio.link": "attenuated"}),
        ("network-aware", {"radio.fading_links": 5}),
        ("cell-selection", {}),
        ("network-aware", {"radio.resource_blocks": BOTH_WIDTHS, "duration_s": 0.004}),
    ],
)
def test_rates_follow_from_what_every_cell_sends(policy, changes):
    scenario, seen = small({"duration_s": 0.02, "traces.decisions": True} | changes), []
    watched = Watched(policy, lambda view, _: seen.append((full_gains(view), view.rate)))
    result = run(scenario, policy=watched)
    rate, expected, shared, expected_shared = np.array(list(recomputed(scenario, result, seen))).T
    assert rate == pytest.approx(expected, rel=1e-4, abs=1e-6)
    assert shared == pytest.approx(expected_shared, rel=1e-4, abs=1e-5)
    assert (shared > 0).any()
    delivered = result.decisions.query("mobile >= 0").groupby("mobile").rate.sum() * 180
    traced = result.mobiles.groupby("mobile").delivered_bits.sum()
    assert list(traced) == pytest.approx(list(delivered.reindex(traced.index, fill_value=0)))


def test_the_links_carry_what_helpers_at_other_sites_need():
    result = run(small({"traces.decisions": True}))
    rows, site = result.decisions.query("shared_rate > 0"), result.layout.site.to_numpy()
    needed = (rows.shared_rate * 180).groupby([site[rows.cell], site[rows.partner]]).sum()
    carried = result.links.groupby(["source", "target"]).data_bits.sum()
    within = needed.index.get_level_values(0) == needed.index.get_level_values(1)
    assert within.any()
    assert carried[carried > 0].to_dict() == pytest.approx(needed[~within].to_dict())


@pytest.mark.parametrize("blocks", [6, BOTH_WIDTHS])
def test_modes_are_counted_as_the_decisions_show(blocks):
    changes = {"policy.name": "network-aware", "radio.resource_blocks": blocks}
    result = run(small(changes | {"traces.decisions": True}))
    rows = result.decisions
    keys = ["frame", "block"]
    pairs = rows.merge(rows, left_on=[*keys, "partner"], right_on=[*keys, "cell"]).query(
        "cell_x != cell_y"
    )
    own, helps = (
        pairs[[f"{name}_x", f"{name}_y"]].to_numpy() > 0 for name in ("power", "help_power")
    )
    expected = {
        "alone": ((rows.partner < 0) & (rows.power > 0)).sum(),
        "joint": (own & helps[:, ::-1]).any(1).sum(),
        "swap": helps.all(1).sum(),
        "power_control": own.all(1).sum(),
        "muting": ((own.sum(1) == 1) & ~helps.any(1)).sum() + (rows.partner == rows.cell).sum(),
    }
    assert {mode: result.cells[f"{mode}_blocks"].sum() for mode in expected} == expected
    assert sum(result.summary["mode_share"].values()) == pytest.approx(1)
    assert pd.Series(expected).drop("swap").min() > 0


def test_an_idle_cell_does_not_interfere():
    scenario = gains([[20.0, 20.0], [0.0, 20.0]], {"traffic.kind": "none", "policy.name": "none"})
    simulation = cellsim.Simulation(scenario)
    simulation.offer(0, 1e9)
    simulation.env.run()
    assert simulation.summary()["throughput_mbps"]["mean"] == pytest.approx(0.18 * np.log2(101))
