"""A seed's draws follow a site's place, and not its row."""

import numpy as np
import pandas as pd
import pytest

import cellsim
from cellsim.network import build_network
from cellsim.network.identity import place_keys
from cellsim.radio.propagation.shadowing import Fields
from tests.engine.helpers import run
from tests.engine.phy.mimo.plain import make_model
from tests.network.worlds import in_town, town

SMALL_CELLS = {
    "layout.small_cells": [{"per_cell": 2, "placement": "clusters", "mobile_share": 0.5}]
}
THIN = {"backhaul.user_traffic": True, "backhaul.capacity_mbps": 3}


@pytest.mark.parametrize(
    "changes",
    [
        {"layout.sectors": 3, "mobiles.indoor_share": 0.5, "mobiles.speed_kmh": 100},
        {"radio.nearest_sites": 5, "radio.fading": "cluster", "radio.fading_links": 3},
        {"radio.fading_method": "exact", "traffic.kind": "ftp3", "traffic.load": 30},
        SMALL_CELLS | {"radio.nearest_sites": 7},
        THIN,
        THIN | {"backhaul.topology": "ring"},
    ],
)
def test_shuffled_rows_give_every_mobile_the_same_throughput(changes, tmp_path):
    sites, changes = town(), changes | {"policy.name": "none"}
    listed, shuffled = (
        run(in_town(tmp_path / "sites.csv", rows, changes)).per_mobile
        for rows in (sites, sites.sample(frac=1, random_state=1))
    )
    assert (listed.cell != shuffled.cell).any()
    assert listed.throughput_mbps.notna().sum() > 10
    pd.testing.assert_frame_equal(
        listed.drop(columns="cell"), shuffled.drop(columns="cell"), rtol=1e-5
    )


@pytest.mark.parametrize("topology", ["tree", "ring", "star"])
def test_shuffled_rows_give_the_same_links_and_routes(topology, tmp_path):
    found, sites = [], town(36)
    for rows in (sites, sites.sample(frac=1, random_state=1)):
        model = make_model(in_town(tmp_path / "s.csv", rows, {"backhaul.topology": topology}))
        links, names = model.links, rows.site.to_numpy()
        numbers = [
            links.route(*rows.index.get_indexer([a, b])) for a in range(36) for b in range(a)
        ]
        found.append([names[links.ends[links.state.routes.links_of(n)]].tolist() for n in numbers])
    assert found[0] == found[1]


def test_under_a_reference_a_new_site_in_the_middle_does_not_become_the_hub(tmp_path):
    sites, users = town(16), {"backhaul.user_traffic": True}
    before = in_town(tmp_path / "before.csv", sites, users)
    more = pd.concat([sites, sites[["lat", "lon"]].mean().to_frame().T.assign(site="new")])
    alone = in_town(tmp_path / "after.csv", more, users)
    shared = cellsim.load(alone, {"reference": {"kind": "sites", "file": before.layout.file}})
    assert build_network(alone).gateways == [16]
    assert build_network(shared).gateways == build_network(before).gateways


def test_the_order_of_the_rows_does_not_decide_which_positions_merge(tmp_path):
    row = pd.DataFrame({"x_m": [0, 0.8, 1.6, 500], "y_m": 0})
    places = [
        sorted(build_network(in_town(tmp_path / "row.csv", row.iloc[order])).cells.x_m)
        for order in ([0, 1, 2, 3], [1, 0, 2, 3], [2, 1, 0, 3])
    ]
    assert places == [[0.4, 1.6, 500]] * 3


def test_a_site_at_the_rim_changes_the_projection_but_no_other_sites_key(tmp_path):
    sites = town()
    more = pd.concat([pd.DataFrame([{"site": "far", "lat": 48.02, "lon": 11.03}]), sites])
    before, after = (build_network(in_town(tmp_path / "s.csv", rows)) for rows in (sites, more))
    assert before.projection != after.projection
    assert list(after.site_keys[1:]) == list(before.site_keys)
    assert list(after.cell_keys[1:]) == list(before.cell_keys)


def test_sites_a_step_apart_or_at_one_place_have_independent_standard_shadowing():
    x_m = np.repeat(0.1 * np.arange(1500), 2)
    keys = place_keys(pd.DataFrame({"site": range(3000), "x_m": x_m, "y_m": 0.0, "lat": np.nan}))
    values = Fields(1, keys).at(np.arange(3000), 2, *np.ones((2, 3000), np.float32))
    assert (values.mean(), values.std()) == pytest.approx((0, 1), abs=0.06)
    for lag in (1, 2):
        assert abs(np.corrcoef(values[lag:], values[:-lag])[0, 1]) < 0.06


def test_under_a_reference_a_moved_site_keeps_its_draws_and_renumbered_ones_keep_theirs(tmp_path):
    sites = town()
    before = in_town(tmp_path / "before.csv", sites)
    reference = {"reference": {"kind": "sites", "file": before.layout.file}}
    moved = sites.assign(lat=sites.lat + 0.0002 * (sites.site == "S5"))
    renamed = sites.assign(site=sites.site.to_numpy()[::-1])
    for rows in (moved, renamed):
        after = build_network(in_town(tmp_path / "after.csv", rows, reference))
        assert list(after.site_keys) == list(build_network(before).site_keys)


def test_a_reference_that_does_not_fit_is_refused(tmp_path):
    scenario = in_town(tmp_path / "sites.csv", town(), {"reference.kind": "hex"})
    with pytest.raises(
        cellsim.InputError, match="one layout is in degrees and the other in metres"
    ):
        build_network(scenario)
    with pytest.raises(
        cellsim.InputError, match=r"reference\.kind = .sites. needs reference\.file"
    ):
        cellsim.load("hex57", {"reference.kind": "sites"})
