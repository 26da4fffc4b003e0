"""The large-scale parameters of the cluster channel, and the mean gain over its rays."""

import json
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import cellsim
from analysis.clusters.plain import ray_matrices
from cellsim.errors import InputError
from cellsim.network import build_network, place_mobiles
from cellsim.radio.propagation.buildings import Listeners
from cellsim.radio.propagation.clusters.tables import PARAMETERS, make_table
from cellsim.radio.propagation.coverage import Propagation
from cellsim.scenario.rules import idle_keys
from cellsim.studies.block_rates import first_channel
from tests.engine.helpers import gains, small

CLUSTER = {"radio.fading": "cluster"}
SIONNAS_NAMES = {
    "numClusters": "clusters",
    "rTau": "delay_scaling",
    "zeta": "cluster_shadowing_db",
    "muXPR": "xpr_mean_db",
    "sigmaXPR": "xpr_sigma_db",
    "cASD": "cluster_asd",
    "cASA": "cluster_asa",
    "cZSA": "cluster_zsa",
}


def propagation(changes):
    scenario = small(CLUSTER | changes)
    network = build_network(scenario)
    mobiles = place_mobiles(scenario, network)
    return Propagation(scenario, network, mobiles), mobiles.at(0.0).xy


def clusters_at(budget, kind, east, north):
    count, sites = len(east), np.arange(7)[None]
    zeros = np.zeros((count, 1), np.float32)
    around = Listeners(np.arange(count)[:, None], zeros + kind == 2, zeros + 1.5, zeros, zeros)
    offsets = (each.astype(np.float32) + 0 * sites for each in (east, north))
    links = budget.radio_links(*offsets, sites, around, np.array(kind == 0))
    return budget.clusters(links)


def logs(budget, kind, east, north):
    """[SF and the `PARAMETERS`, point]. ZSD is over its median, which follows the distance."""
    clusters = clusters_at(budget, kind, east, north)
    links, (k_db, *spreads, zsa, median_zsd, _) = clusters.links, clusters.spreads
    spreads = np.log10([*spreads[:-1], spreads[-1] / median_zsd, zsa])
    return np.array([-links.shadow[None], k_db, *spreads]).reshape(7, -1)


@pytest.mark.parametrize("model", ["uma", "umi", "rma"])
@pytest.mark.parametrize("kind", range(3))
def test_the_large_scale_parameters_are_correlated_as_their_table_says(model, kind):
    budget = propagation({"radio.model": model})[0].budget
    table, (east, north) = budget.table, np.random.default_rng(1).uniform(0, 9000, (2, 2000, 1))
    here, drawn = logs(budget, kind, east, north), [0, *range(1 + (kind > 0), 7)]
    expected = table.correlation_matrices()[kind][np.ix_(drawn, drawn)]
    assert np.corrcoef(here[drawn]) == pytest.approx(expected, abs=0.05)
    for row in drawn[1:]:
        if (name := PARAMETERS[row - 1]) != "ZSD":
            sigma, (low, median) = table.sigma[name][kind], np.percentile(here[row], [15.87, 50])
            assert median == pytest.approx(table.mean[name][kind], abs=0.06 * sigma)
            assert median - low == pytest.approx(sigma, rel=0.07)


# At 100 m, by tables 7.5-7 to 7.5-9: log10 of the median ZSD, and the zenith's offset in degrees.
@pytest.mark.parametrize(
    ("model", "kind", "height_m", "lg_zsd", "offset"),
    [
        ("uma", 0, 25, 0.54, 0),
        ("uma", 1, 25, 0.69, -4.88),
        ("uma", 2, 25, 0.69, -4.88),
        ("umi", 0, 10, -0.21, 0),
        ("umi", 1, 10, -0.11, -2.0),
        ("rma", 0, 35, 0.203, 0),
        ("rma", 1, 35, 0.261, -1.04),
    ],
)
def test_the_clusters_lie_about_the_direct_path(model, kind, height_m, lg_zsd, offset):
    east = np.full((300, 1), 100.0)
    clusters = clusters_at(propagation({"radio.model": model})[0].budget, kind, east, 0 * east)
    assert np.log10(clusters.spreads.median_zsd_deg) == pytest.approx(lg_zsd, abs=1e-3)
    down = np.degrees(np.arctan2(height_m - 1.5, 100))
    centres = [90, 90 + down + offset, 270, 90 if kind == 2 else 90 - down]
    angles = np.array([*clusters.departure(), *clusters.arrival()]).reshape(4, -1, 20)
    if kind == 0:
        assert pytest.approx(np.tile(centres, (2100, 1)), abs=1e-3) == angles[..., 0].T
    strongest = angles[:, np.arange(2100), clusters.power.reshape(-1, 20).argmax(1)]
    assert np.all(abs(np.median(strongest, 1) - centres) < [1, 0.2, 3, 0.5])


@pytest.mark.parametrize("model", ["UMa", "UMi", "RMa"])
def test_the_tables_are_those_that_sionna_records(model):
    if (package := find_spec("sionna")) is None:
        pytest.skip("Sionna is an optional extra.")
    folder = Path(package.origin).parent / "phy/channel/tr38901/models/v16_1"
    table = make_table(small({"radio.model": model.lower(), "radio.carrier_ghz": 9.0}).radio)
    names = ("SF", *PARAMETERS)
    for kind, name in enumerate(("LoS", "NLoS", "O2I")):
        theirs = json.loads((folder / f"{model}_{name}.json").read_text())
        for key in [key for key in theirs if key.startswith(("mu", "sigma")) and key[-1] == "c"]:
            a, b, c = (theirs[key[:-1] + part] for part in "abc")
            theirs[key[:-1]] = a * np.log10(b + 9) + c
        ours = {f"mu{key}": values for key, values in table.mean.items()}
        ours |= {f"sigma{key}": values for key, values in table.sigma.items()}
        ours |= {f"corrDist{key}": table.correlation_m[key] for key in PARAMETERS[kind > 0 :]}
        ours |= {key: getattr(table, attribute) for key, attribute in SIONNAS_NAMES.items()}
        for key in [key for key in theirs if "vs" in key]:
            first, second = map(names.index, key.removeprefix("corr").split("vs"))
            ours[key] = table.correlation_matrices()[:, first, second]
        for key, values in ours.items():
            assert values[kind] == pytest.approx(theirs[key]), (name, key)


def test_a_parameter_is_correlated_over_its_own_distance():
    budget = propagation({})[0].budget
    east, north = np.random.default_rng(1).uniform(0, 9000, (2, 2000, 1))
    # In sight, UMa's K has a correlation distance of 12 m and is independent of the shadowing.
    here, there = (logs(budget, 0, east + step_m, north)[1] for step_m in (0, 12))
    assert np.corrcoef(here, there)[0, 1] == pytest.approx(np.exp(-1), abs=0.04)


@pytest.mark.parametrize(
    "changes",
    [
        {"mobiles.indoor_share": 0.5},
        {"radio.model": "umi", "layout.isd_m": 100, "layout.sectors": 1},
        {"radio.model": "rma", "radio.vertical_elements": 3},
    ],
)
def test_the_mean_snr_is_the_sum_of_the_rays_powers(changes):
    scenario = small(CLUSTER | changes | {"radio.tx_antennas": 2, "mobiles.count": 8})
    channel, coverage = first_channel(scenario)
    links = channel.true.gain.shape[1]
    for mobile, link in np.ndindex(8, links):
        rays = ray_matrices(channel.clusters, scenario.radio, mobile, mobile * links + link)[0]
        # The two slants' cross terms cancel.
        assert (abs(rays) ** 2).sum() / 2 == pytest.approx(coverage.snr[mobile, link], rel=2e-3)


def test_the_link_budget_adds_up_with_the_rays_term():
    table = cellsim.link_budget(small(CLUSTER), 3)
    added = table[["block_power_dbm", "element_gain_db", "array_gain_db", "scattering_db"]].sum(
        axis=1
    )
    lost = table[["path_loss_db", "shadowing_db", "wall_loss_db", "noise_dbm"]].sum(axis=1)
    assert table["snr_db"].to_numpy() == pytest.approx(added - lost, abs=1e-3)
    direct = cellsim.link_budget(small(), 3).set_index("cell").loc[table["cell"]]
    assert "scattering_db" not in direct
    excess_db = table["snr_db"].to_numpy() - direct["snr_db"].to_numpy()
    assert excess_db == pytest.approx(table["scattering_db"], abs=1e-3)


@pytest.mark.parametrize("wraparound", [True, False])
def test_distant_sites_count_with_their_rays(wraparound):
    changes = {"layout.rings": 5, "layout.wraparound": wraparound, "mobiles.count": 1000}
    (near, xy), (everything, _) = (
        propagation(changes | {"radio.nearest_sites": sites}) for sites in (37, "all")
    )
    heard, total = near.at(xy), everything.at(xy).snr.sum(1, dtype=float)
    left_out = total - heard.snr.sum(1, dtype=float)
    # Both rest on a few strong links, and their ratio scatters by 15 % from seed to seed.
    assert heard.distant.mean() == pytest.approx(left_out.mean(), rel=0.45)
    direct = propagation(changes | {"radio.fading": "rayleigh"})[0].at(xy).distant
    assert direct.mean() != pytest.approx(left_out.mean(), rel=0.45)


def test_it_is_refused_without_positions_or_parameters():
    with pytest.raises(InputError, match="needs positions"):
        gains([[10.0]], CLUSTER)
    with pytest.raises(InputError, match=r'no parameters for radio\.model = "macro"'):
        small(CLUSTER | {"radio.model": "macro"})
    (warning,) = idle_keys(small(CLUSTER | {"radio.delay_spread_ns": 100}))
    assert warning.startswith("radio.delay_spread_ns has no effect")
