"""The large-scale parameters of the cluster channel, and the mean gain over its rays."""

import numpy as np
import pytest

import cellsim
from analysis.clusters.plain import ray_matrices
from cellsim.errors import InputError
from cellsim.network import build_network, place_mobiles
from cellsim.radio.propagation.buildings import Surroundings
from cellsim.radio.propagation.clusters.tables import PARAMETERS
from cellsim.radio.propagation.coverage import Propagation
from cellsim.scenario.rules import idle_keys
from cellsim.studies.block_rates import first_channel
from tests.engine.helpers import gains, small

CLUSTER = {"radio.fading": "cluster"}


def propagation(changes):
    scenario = small(CLUSTER | changes)
    network = build_network(scenario)
    mobiles = place_mobiles(scenario, network)
    return Propagation(scenario, network, mobiles), mobiles.at(0.0).xy


def logs(budget, kind, east, north):
    """[SF and the `PARAMETERS`, point]. ZSD is over its median, which follows the distance."""
    count, sites = len(east), np.arange(7)[None]
    zeros = np.zeros((count, 1), np.float32)
    around = Surroundings(np.arange(count)[:, None], zeros + kind == 2, zeros + 1.5, zeros, zeros)
    offsets = (each.astype(np.float32) + 0 * sites for each in (east, north))
    links = budget.radio_links(*offsets, sites, around, np.array(kind == 0))
    k_db, *spreads, zsa, median_zsd, _ = budget.clusters(links).spreads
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
