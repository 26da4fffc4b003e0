"""Where small cells stand, what they send, whom they serve, and how they are linked."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

import cellsim
from cellsim.network import build_network, place_mobiles
from cellsim.network.links import directed_links
from cellsim.network.small_cell_drops import cluster_centres
from cellsim.radio.propagation.coverage import Propagation
from cellsim.scenario.rules import idle_keys
from tests.engine.helpers import run, small
from tests.network.worlds import in_town, town

pytestmark = pytest.mark.filterwarnings("ignore::cellsim.CellsimWarning")


def with_small_cells(changes=None, **group):
    return small({"layout.small_cells": [group]} | (changes or {}))


def small_xy(network):
    return network.site_xy[network.macro_sites :]


def test_a_random_drop_fills_each_sector_and_keeps_its_distances():
    network = build_network(with_small_cells(per_cell=5))
    cells, xy, macro_xy = network.cells[21:], small_xy(network), network.site_xy[:7]
    distance_m, nearest = KDTree(macro_xy).query(xy)
    bearing = np.degrees(np.arctan2(*(xy - macro_xy[nearest]).T))
    assert list(nearest) == list(cells.macro_site)
    assert list(np.bincount(3 * nearest + ((bearing + 60) % 360 // 120).astype(int))) == [5] * 21
    assert distance_m.min() >= 105
    assert min(pdist(xy[nearest == site]).min() for site in range(7)) >= 20
    assert network.area.encloses(xy).all()
    fewer = small_xy(build_network(with_small_cells(per_cell=2)))
    assert KDTree(xy).query(fewer)[0].max() == 0


def test_clusters_hold_their_cells_and_their_share_of_the_mobiles():
    scenario = with_small_cells({"mobiles.per_cell": 10}, placement="clusters", mobile_share=0.6)
    network = build_network(scenario)
    centres = cluster_centres(1, 0, scenario.layout.small_cells[0], network.footprint).xy
    clusters = small_xy(network).reshape(21, 4, 2)
    assert np.linalg.norm(clusters - centres[:, None], axis=2).max() <= 50
    assert min(pdist(cluster).min() for cluster in clusters) >= 20
    mobiles = place_mobiles(scenario, network).at(0.0).xy
    distance_m = network.area.tree(centres).query(mobiles)[0]
    assert len(mobiles) == 210
    assert distance_m[84:].max() <= 70 < np.median(distance_m[:84])


def test_small_cells_add_no_mobile_and_no_traffic_and_leave_the_macro_draws():
    files = {"traffic.kind": "ftp3", "traffic.load": 20}
    plain, dense = small(files), with_small_cells(files, per_cell=3)
    before, after = run(plain), run(dense)
    assert before.per_mobile[["x_m", "y_m"]].equals(after.per_mobile[["x_m", "y_m"]])
    assert sorted(before.files.arrival_s) == sorted(after.files.arrival_s) != []
    macros = cellsim.link_budget(dense, 5).query("cell < 21").reset_index(drop=True)
    pd.testing.assert_frame_equal(macros, cellsim.link_budget(plain, 5))


def test_a_pico_cell_has_its_own_law_and_antenna(tmp_path):
    (tmp_path / "mobile.csv").write_text("x_m,y_m\n100,350\n")
    changes = {"mobiles.file": tmp_path / "mobile.csv", "radio.shadowing": False}
    scenario = with_small_cells(changes, places=[[100, 150]], model="pico", height_m=1.5)
    link = cellsim.link_budget(scenario, 0).set_index("cell").loc[21]
    assert link.path_loss_db == pytest.approx(140.7 + 36.7 * np.log10(0.2), abs=1e-3)
    assert link.element_gain_db + link.array_gain_db == pytest.approx(2.15 + 3.0103, abs=1e-3)
    assert link.rsrp_dbm == pytest.approx(
        30 - 10 * np.log10(72) + 5.1603 - link.path_loss_db, abs=1e-3
    )


def test_a_bias_widens_the_range_by_just_so_much_and_holds_against_handover():
    changes = {"mobiles.movement": "none", "mobiles.time_to_trigger_ms": 0, "duration_s": 0.005}
    scenarios = [with_small_cells(changes, per_cell=2, bias_db=bias) for bias in (0, 9)]
    plain, biased = (run(scenario) for scenario in scenarios)
    assert (biased.per_mobile.cell >= 21).sum() > (plain.per_mobile.cell >= 21).sum() > 0
    assert biased.summary["handovers"] == 0
    for mobile in np.flatnonzero(plain.per_mobile.cell != biased.per_mobile.cell)[:4]:
        links = cellsim.link_budget(scenarios[1], mobile).set_index("cell").rsrp_dbm
        assert biased.per_mobile.cell[mobile] == (links + 9 * (links.index >= 21)).idxmax()


def test_many_small_cells_push_no_macro_site_out_of_hearing_and_distant_ones_count():
    def heard(nearest_sites):
        scenario = cellsim.load("hetnet", {"radio.nearest_sites": nearest_sites})
        network = build_network(scenario)
        mobiles = place_mobiles(scenario, network)
        return Propagation(scenario, network, mobiles).at(mobiles.at(0.0).xy)

    usual, exact = heard(37), heard("all")
    assert ((usual.cells >= 0) & (usual.cells < 57)).sum(1).min() == 57
    assert usual.distant.sum() == pytest.approx(
        exact.snr.sum(dtype=float) - usual.snr.sum(dtype=float), rel=0.25
    )


@pytest.mark.parametrize("topology", ["mesh", "star", "tree", "ring"])
def test_each_hangs_on_its_macro_site_and_leaves_the_macro_links(topology):
    changes = {"backhaul.topology": topology, "backhaul.capacity_mbps": 500}
    scenario = with_small_cells(changes, per_cell=2, preset="dsl", capacity_mbps=20)
    network, plain = build_network(scenario), build_network(small(changes))
    assert nx.utils.edges_equal(network.backhaul.subgraph(range(7)).edges, plain.backhaul.edges)
    links = [
        link for link in directed_links(network.backhaul, scenario.backhaul) if link.source >= 7
    ]
    assert {(link.source, link.target) for link in links} == set(
        zip(network.cells.site[21:], network.cells.macro_site[21:], strict=True)
    )
    assert {link[2:] for link in links} == {(20, 15)}
    for cell, site in network.cells.macro_site[21:].items():
        assert {3 * site, 3 * site + 1, 3 * site + 2} <= set(network.graph[cell])


def test_a_list_in_degrees_lands_on_the_layout_and_travels_with_the_results(tmp_path):
    lamps = tmp_path / "lamps.csv"
    lamps.write_text("site,lat,lon,power_dbm\nL1,48.001,11.001,24\nL2,48.005,11.009,\n")
    failure = {"at_s": 0.05, "fail_sites": ["L2"]}
    changes = {"layout.small_cells": [{"file": str(lamps)}], "events": [failure]}
    result = run(in_town(tmp_path / "sites.csv", town(), changes), out=tmp_path / "run")
    cells = result.layout[12:]
    assert (list(cells.site_id), list(cells.power_dbm)) == (["L1", "L2"], [24, 30])
    assert np.allclose(
        result.projection.to_degrees(cells.x_m, cells.y_m), [cells.lat, cells.lon], 0, 1e-8
    )
    assert result.failures[0]["sites"] == [13]
    lamps.unlink()
    assert run(tmp_path / "run/scenario.toml").per_mobile.equals(result.per_mobile)


def test_a_graph_keeps_each_cells_model_and_bias():
    result = run(with_small_cells({"duration_s": 0.002}, per_cell=1, bias_db=4))
    again = run(cellsim.load(small({"duration_s": 0.002}), graph=result.graph))
    columns = ["model", "vertical_elements", "bias_db"]
    pd.testing.assert_frame_equal(again.layout[columns], result.layout[columns])


def test_places_in_degrees_get_a_warning_and_a_file_after_set_is_in_the_working_folder(
    tmp_path, monkeypatch
):
    degrees = {"layout.small_cells": [{"places": [[48.002, 11.003]]}]}
    assert (
        "look like degrees"
        in build_network(in_town(tmp_path / "s.csv", town(), degrees)).warnings[0]
    )
    monkeypatch.chdir(tmp_path)
    scenario = cellsim.load("hex57", {"layout.small_cells": [{"file": "s.csv"}]})
    assert scenario.layout.small_cells[0].file == str(tmp_path / "s.csv")


def test_a_sizing_sizes_their_links_whatever_capacity_they_have():
    changes = {"layout.rings": 0, "backhaul.user_traffic": True, "policy.name": "none"}
    scenario = with_small_cells(changes, places=[[150, 100]], bias_db=20, capacity_mbps=0.01)
    assert cellsim.size_backhaul(scenario, seeds=2, jobs=1).attrs["sizing"]["capacity_mbps"] > 1


def test_mistakes_name_the_group(tmp_path):
    (lamps := tmp_path / "lamps.csv").write_text("lat,lon\n48,11\n")
    crowd = {"placement": "clusters", "mobile_share": 0.7}
    for changes, group, message in [
        ({}, {"file": str(lamps)}, r"small_cells\[0\].file: lamps.csv is in degrees"),
        ({}, {"file": "absent.csv"}, "small_cells.0.file: there is no file"),
        ({}, {"file": str(lamps), "places": [[0, 0]]}, "both places and a file"),
        ({}, {"bias": 3}, "Did you mean layout.small_cells.bias_db"),
        ({"radio.fading": "cluster"}, {"model": "pico"}, r"small_cells\[0\].model"),
        ({"mobiles.hotspots": [{"share": 0.5}]}, crowd, "add up to more than 1"),
        ({"backhaul.topology": "star", "backhaul.hub": 9}, {}, "is a small cell"),
    ]:
        with pytest.raises(cellsim.InputError, match=message):
            build_network(with_small_cells(changes, **group))
    assert "placement" in idle_keys(with_small_cells(mobile_share=0.5))[0]


def test_in_rural_noise_outweighs_interference_and_in_hex57_it_does_not():
    def noise_limited(name):
        scenario = cellsim.load(name)
        network = build_network(scenario)
        mobiles = place_mobiles(scenario, network)
        _, snr, distant = Propagation(scenario, network, mobiles).at(mobiles.at(0.0).xy)
        return np.mean(snr[:, 1:].sum(1) + distant < 1)

    assert noise_limited("rural") > 0.5
    assert noise_limited("hex57") == 0
