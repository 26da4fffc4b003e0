"""The rows of the rate table: what a mobile would get if one cell did something else.

In each hypothesis, all other cells do what the mobile has measured. This module loads no compiler.
"""

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, padded, zeros
from cellsim.radio.link_model import RateMap, rate_map
from cellsim.radio.precoding import layer_limit
from cellsim.scenario import Scenario
from cellsim.scheduling.allow import SHARING, Allow
from cellsim.scheduling.frame_arrays import RateTable

MEASURED, REDUCED, OWN_ROWS = range(3)
"""Its own cell sends at full power, or holds back."""
SENDS, SILENT, LOWERS, SERVES, SWAPS, JOINS, JOINS_WITH, NEIGHBOUR_ROWS = range(8)
"""What a neighbour does. It serves the mobile while the own cell is silent, and swaps while that
sends to another. `JOINS` is the rate of both cells' layers, and `JOINS_WITH` the neighbour's part.
"""
_NAMES = ("sends", "silent", "lowers", "serves", "swaps", "joins", "joins with")
_NEEDED_BY = {
    SENDS: ~Allow(0),
    SILENT: ~Allow(0),
    LOWERS: Allow.HOLDING_BACK,
    SERVES: Allow.SELECTION,
    SWAPS: Allow.SWAP,
    JOINS: Allow.JOINT,
    JOINS_WITH: Allow.JOINT,
}


def names(neighbours: int) -> tuple[tuple[int, str], ...]:
    """Each row's link and name."""
    others = ((link + 1, name) for link in range(neighbours) for name in _NAMES)
    return ((0, "measured"), (0, "reduced"), *others)


def needed(allow: Allow, sharing: bool) -> list[int]:
    """What a cell-edge mobile reports of its neighbour, for a policy with these allocations."""
    allow = Allow(allow) if sharing else Allow(allow) & ~SHARING
    return [kind for kind, flags in _NEEDED_BY.items() if allow & flags]


def subband_blocks(scenario: Scenario) -> int:
    """The blocks that share an entry."""
    csi = scenario.csi
    return min(csi.subband_blocks, scenario.radio.resource_blocks) if csi.kind == "reported" else 1


def subbands(scenario: Scenario) -> int:
    """Their number. The last may be short."""
    return -(-scenario.radio.resource_blocks // subband_blocks(scenario))


def sampled_blocks(scenario: Scenario) -> tuple[Array, int]:
    """The block that each lane measures, and the lanes of a subband: a power of two."""
    blocks, width = scenario.radio.resource_blocks, subband_blocks(scenario)
    samples = min(1 << (-(-width // scenario.csi.sample_blocks) - 1).bit_length(), WIDTH)
    subband, sample = np.divmod(np.arange(padded(subbands(scenario) * samples)), samples)
    first = np.minimum(subband * width, blocks - 1)
    middles = first + np.minimum(width, blocks - first) * (sample + 0.5) / samples
    return middles.astype(np.int32), samples


def layered_rate_map(scenario: Scenario) -> RateMap:
    """For a signal that is split evenly over the most layers. It reaches any reported rate."""
    f, layers = rate_map(scenario.radio), layer_limit(scenario.radio)
    return RateMap(f.scale * layers, f.efficiency / layers, f.cap * layers)


def make_rate_table(scenario: Scenario, mobiles: int, links: int) -> RateTable:
    """A table in which nothing is reported yet."""
    neighbours = min(scenario.csi.neighbours, links - 1)
    rows, low_power = len(names(neighbours)), 10 ** (-scenario.csi.power_step_db / 10)
    rate = zeros(mobiles, rows, scenario.radio.resource_blocks)
    return RateTable(rate, np.zeros((mobiles, rows), np.bool_), neighbours, low_power)


def rates_from_gains(
    gain: Array, interference: Array, noise: Array, antennas: int, table: RateTable, f: RateMap
) -> Array:
    """The table of mobiles with one antenna, for a plugin that asks where cells know the gains.

    `gain` and `interference` are [mobile, link, block].
    """
    links, low = range(1, gain.shape[1]), table.low_power

    def without(left_out: int) -> Array:
        others = [link for link in links if link != left_out]
        return noise[:, None] + interference[:, others].sum(1, dtype=float)

    measured = antennas * gain[:, 0] / without(0)
    rows = [f.rate(measured), f.rate(low * measured)]
    for link in links[: table.neighbours]:
        leak, cross = gain[:, 0] / without(link), gain[:, link] / without(link)
        own, helper = antennas * leak, antennas * cross
        joint = f.rate(own + helper * (1 + f.efficiency * own) / (1 + own))
        sinrs = (own / (1 + cross), own, own / (1 + low * cross), helper, helper / (1 + leak))
        rows += [*map(f.rate, sinrs), joint, joint - f.rate(own)]
    return np.stack(rows, 1)
