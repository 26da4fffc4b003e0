"""The Shannon rate of a block on the layout of `hex57`, by antennas, receiver and fading.

Every cell sends one layer on each port, at equal power. It is the set-up of the reference that
`cellsim calibrate` compares with, which Sionna's TR 38.901 channel gave.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cellsim.compiled.arrays import Array
from cellsim.compiled.threads import Threads
from cellsim.network import build_network, place_mobiles
from cellsim.pair.mimo import layer_sinr
from cellsim.radio.channel import Channel, cluster_fading
from cellsim.radio.propagation.coverage import Coverage, Propagation
from cellsim.scenario import Scenario, load

MUTED, JOINT = "sic, strongest neighbour muted", "sic, joint with strongest neighbour"
CASES = [
    (tx, rx, case)
    for tx, rx in ((1, 1), (1, 2), (1, 4), (2, 2), (2, 4))
    for case in ("sic", MUTED, JOINT, *(["mrc" if tx == 1 else "irc"] if rx > 1 else []))
]
_PERCENTILES = (5, 50, 95)
# The fewer antennas of the other cases are the first of these.
SETUP = {"radio.tx_antennas": 2, "radio.rx_antennas": 4, "mobiles.movement": "none"}
MEASURED_BLOCKS = slice(2, None, 9)


def block_rates(fading: str, drops: int, changes: Mapping[str, Any] = {}) -> pd.DataFrame:
    """A row for each of `CASES`, in bit/s/Hz, over 570 mobiles a drop and six of their blocks.

    Returns:
        The columns `tx`, `rx`, `case`, `mean`, `mean_ci95`, `p5`, `p50` and `p95`.
    """
    settings = {**SETUP, "radio.fading": fading, **changes}
    scenarios = (load("hex57", settings | {"seed": seed}) for seed in range(1, drops + 1))
    return rate_statistics([drop_channels(each) for each in scenarios])


def first_channel(scenario: Scenario) -> tuple[Channel, Coverage]:
    """The channel from each mobile's strongest cells. The mobiles fade, but stay in place."""
    network, threads = build_network(scenario), Threads()
    population = place_mobiles(scenario, network)
    propagation, mobiles = Propagation(scenario, network, population), population.at(0.0)
    coverage, links = propagation.at(mobiles.xy), scenario.radio.fading_count(propagation.links)
    clusters = cluster_fading(scenario, population, propagation, links, threads)
    channel = Channel(scenario, population.count, links, threads, clusters, network.cell_keys)
    channel.keep_phases()
    channel.set_speeds(0.0, mobiles.speed_ms)
    channel.follow(0.0, np.inf)
    channel.set_links(coverage.cells[:, :links].copy(), coverage.snr[:, :links].copy())
    return channel, coverage


def drop_channels(scenario: Scenario) -> tuple[Array, Array]:
    """H [mobile, block, link, rx, tx], strongest first, and the other cells' power [mobile]."""
    radio, (channel, (_, snr, distant)) = scenario.radio, first_channel(scenario)
    channel.advance(0.0, np.ones(len(snr), np.float32))
    parts = channel.true.h[..., : radio.resource_blocks][..., MEASURED_BLOCKS]
    h = np.moveaxis(parts[..., 0, :] + 1j * parts[..., 1, :], -1, 1)
    matrices = h.reshape(*h.shape[:3], radio.rx_antennas, radio.tx_antennas)
    return matrices, snr[:, h.shape[2] :].sum(1, dtype=float) + distant


def rate_statistics(drops: list[tuple[Array, Array]]) -> pd.DataFrame:
    """The table of `block_rates`, from each drop's `drop_channels`."""
    rows = []
    for tx, rx, case in CASES:
        rates = np.vstack([_rates(h[..., :rx, :tx] / tx**0.5, far, case) for h, far in drops])
        margin = 1.96 * rates.mean(1).std(ddof=1) / len(rates) ** 0.5
        rows.append((tx, rx, case, rates.mean(), margin, *np.percentile(rates, _PERCENTILES)))
    columns = ["tx", "rx", "case", "mean", "mean_ci95", *(f"p{each}" for each in _PERCENTILES)]
    return pd.DataFrame(rows, columns=columns)


def _rates(h: Array, far: Array, case: str) -> Array:
    """[mobile, block]."""
    rx, tx = h.shape[-2:]
    streams = h.swapaxes(2, 3).reshape(*h.shape[:2], rx, -1) / np.sqrt(1 + far)[:, None, None, None]
    layers = streams[..., : tx * (1 + (case == JOINT))]
    noise = np.broadcast_to(np.eye(rx), (*h.shape[:2], rx, rx))
    rest = np.concatenate([noise, streams[..., tx * (1 + (case in (MUTED, JOINT))) :]], -1)
    receiver = case.partition(",")[0]
    sinrs = [layer_sinr(receiver, layers, rest, i) for i in range(layers.shape[-1])]
    return np.log2(1 + np.array(sinrs)).sum(0)
