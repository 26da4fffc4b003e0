"""The spreads and the K factor, measured from generated channels.

The delay spread and K come from the channel between vertical antennas, as it changes over time
and from one block to the next. The angular spreads are those of the rays, by TR 38.901's annex A.
"""

import numpy as np
import pandas as pd

import cellsim
from analysis.clusters.plain import list_rays
from cellsim.studies.block_rates import first_channel

_BLOCK_KHZ, _INSTANTS = 10.0, 64
# One element of an omnidirectional cell weighs all rays nearly alike.
_SETUP = {
    "layout.sectors": 1,
    "layout.rings": 1,
    "radio": {"fading": "cluster", "vertical_elements": 1, "tx_antennas": 2},
    "radio.resource_blocks": 2,
    "radio.block_khz": _BLOCK_KHZ,
    "mobiles": {"movement": "none", "speed_kmh": 100.0, "indoor_share": 0.25},
}
KINDS = ("in sight", "hidden", "indoors")


def circular_spread_deg(angles: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Over the last axis."""
    mean = abs((power * np.exp(1j * angles)).sum(-1)) / power.sum(-1)
    return np.degrees(np.sqrt(-2 * np.log(mean)))


def measured_spreads(changes: dict) -> pd.DataFrame:
    """A row for each radio link: its kind and length, K in dB, and log10 of each spread."""
    scenario = cellsim.load("hex57", _SETUP | changes)
    channel, coverage = first_channel(scenario)
    fading, everyone, fades = channel.clusters, np.ones(len(coverage.snr), np.float32), []
    for instant in range(_INSTANTS):
        channel.advance(float(instant), everyone)
        parts = channel.true.h[..., :2].sum(2, dtype=float)  # The two slants add up to vertical.
        fades.append((parts[:, :, 0] + 1j * parts[:, :, 1]).reshape(-1, 2))
    h, links = np.stack(fades, -1), channel.true.h.shape[1]
    power = (abs(h) ** 2).mean(-1)
    correlation = abs((h[:, 0] * h[:, 1].conj()).mean(-1)) / np.sqrt(power.prod(1))
    delay_spread_s = np.sqrt(-2 * np.log(correlation)) / (2e3 * np.pi * _BLOCK_KHZ)
    turns = np.diff(fading.rays.arrival.direct[:, :, 2]) * np.arange(_INSTANTS)
    direct = abs((h[:, 0] * np.exp(-2j * np.pi * turns)).mean(-1)) ** 2
    angular = []
    for link in range(len(h)):
        rays = list_rays(fading, link // links, link)
        angles = np.array([rays.aod, rays.aoa, rays.zod, rays.zoa])
        angular.append(circular_spread_deg(angles, rays.amplitude**2))
    table = pd.DataFrame(np.log10(angular), columns=["ASD", "ASA", "ZSD", "ZSA"])
    kind = np.take(KINDS, fading.rays.draws.kind)
    k_db = np.where(kind == KINDS[0], 10 * np.log10(direct / (power[:, 0] - direct)), np.nan)
    slant_m = -fading.rays.arrival.direct[:, 0, 2] * 0.299792458 / scenario.radio.carrier_ghz
    distance_m = slant_m * np.sin(2 * np.pi * fading.rays.arrival.direct[:, 0, 1])
    return table.assign(DS=np.log10(delay_spread_s), K=k_db, kind=kind, distance_m=distance_m)
