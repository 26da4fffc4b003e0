"""TR 38.901 V16.1.0, tables 7.5-2, 7.5-4 and 7.5-6 to 7.5-9, as Sionna 2.2.0 records them.

Each triple is for a radio link in sight (LOS), hidden (NLOS) and indoors (O2I). K is in dB. The
other large-scale parameters are log10 of a spread in seconds or degrees: of the delay (DS), and
of the azimuth and the zenith, at departure (ASD, ZSD) and at arrival (ASA, ZSA).
"""

import math
from collections.abc import Mapping

import numpy as np

from cellsim.array_types import Floats
from cellsim.radio.propagation.budget import IN_SIGHT, RadioLinks
from cellsim.scenario.world import Radio

Triple = tuple[float, float, float]
PARAMETERS = ("K", "DS", "ASD", "ASA", "ZSD", "ZSA")
"""In the order of step 4, after the shadow fading (SF)."""
AZIMUTH_SCALING = {10: 1.090, 11: 1.123, 12: 1.146, 19: 1.273, 20: 1.289}
ZENITH_SCALING = {10: 0.957, 11: 1.031, 12: 1.104, 19: 1.184, 20: 1.178}
"""C_φ and C_θ without line of sight, by the number of clusters."""


class Table:
    """One scenario's parameters at one carrier.

    Attributes:
        mean, sigma: by large-scale parameter. ZSD's come from `zenith_of_departure`.
        correlation_m: the distance at which each one's correlation falls to 1/e.
        correlations: between two of them, where any is not 0.
        delay_scaling: r_τ.
        cluster_shadowing_db: ζ.
        cluster_ds_ns, cluster_asd, cluster_asa, cluster_zsa: the spreads within a cluster.
    """

    mean: Mapping[str, Triple]
    sigma: Mapping[str, Triple]
    correlation_m: Mapping[str, Triple]
    correlations: Mapping[str, Triple]
    clusters: tuple[int, int, int]
    delay_scaling: Triple
    cluster_shadowing_db: Triple
    xpr_mean_db: Triple
    xpr_sigma_db: Triple
    cluster_ds_ns: Triple
    cluster_asd: Triple
    cluster_asa: Triple
    cluster_zsa: Triple

    def zenith_of_departure(self, links: RadioLinks) -> tuple[Floats, Floats, Floats]:
        """The mean and the deviation of log10(ZSD), and the offset of the zenith in degrees."""
        raise NotImplementedError

    def correlation_matrices(self) -> Floats:
        """[kind of link, 7, 7], between SF and the `PARAMETERS`."""
        matrices, names = np.tile(np.eye(7), (3, 1, 1)), ("SF", *PARAMETERS)
        for pair, values in self.correlations.items():
            first, second = map(names.index, pair.split())
            matrices[:, first, second] = matrices[:, second, first] = values
        return matrices


class UrbanMacro(Table):
    """UMa. Below 6 GHz it keeps that carrier's values."""

    clusters, delay_scaling, cluster_shadowing_db = (12, 20, 12), (2.5, 2.3, 2.2), (3, 3, 4)
    xpr_mean_db, xpr_sigma_db = (8, 7, 9), (4, 3, 5)
    cluster_asd, cluster_asa, cluster_zsa = (5, 2, 5), (11, 15, 8), (7, 7, 3)

    def __init__(self, carrier_ghz: float) -> None:
        self._lg = lg = math.log10(max(carrier_ghz, 6))
        outdoors_ns = max(0.25, 6.5622 - 3.4084 * lg)
        self.cluster_ds_ns = (outdoors_ns, outdoors_ns, 11)
        self.mean = {
            "K": (9, 0, 0),
            "DS": (-6.955 - 0.0963 * lg, -6.28 - 0.204 * lg, -6.62),
            "ASD": (1.06 + 0.1114 * lg, 1.5 - 0.1144 * lg, 1.25),
            "ASA": (1.81, 2.08 - 0.27 * lg, 1.76),
            "ZSA": (0.95, 1.512 - 0.3236 * lg, 1.01),
        }
        self.sigma = {
            "K": (3.5, 0, 0),
            "DS": (0.66, 0.39, 0.32),
            "ASD": (0.28, 0.28, 0.42),
            "ASA": (0.20, 0.11, 0.16),
            "ZSA": (0.16, 0.16, 0.43),
        }
        self.correlation_m = {
            "K": (12, math.inf, math.inf),
            "DS": (30, 40, 10),
            "ASD": (18, 50, 11),
            "ASA": (15, 50, 17),
            "ZSD": (15, 50, 25),
            "ZSA": (15, 50, 25),
        }
        self.correlations = {
            "ASD DS": (0.4, 0.4, 0.4),
            "ASA DS": (0.8, 0.6, 0.4),
            "ASA SF": (-0.5, 0, 0),
            "ASD SF": (-0.5, -0.6, 0.2),
            "DS SF": (-0.4, -0.4, -0.5),
            "ASD ASA": (0, 0.4, 0),
            "ASA K": (-0.2, 0, 0),
            "DS K": (-0.4, 0, 0),
            "ZSA SF": (-0.8, -0.4, 0),
            "ZSD DS": (-0.2, -0.5, -0.6),
            "ZSA DS": (0, 0, -0.2),
            "ZSD ASD": (0.5, 0.5, -0.2),
            "ZSA ASD": (0, -0.1, 0),
            "ZSD ASA": (-0.3, 0, 0),
            "ZSA ASA": (0.4, 0, 0.5),
            "ZSD ZSA": (0, 0, 0.5),
        }

    def zenith_of_departure(self, links: RadioLinks) -> tuple[Floats, Floats, Floats]:
        """Indoors, the outdoor part of the path decides which column applies."""
        distance_m, raised_m, lg = links.path.distance_m, links.path.mobile_m - 1.5, self._lg
        mean = -2.1e-3 * distance_m - 0.01 * raised_m + np.where(links.sight, 0.75, 0.9)
        lg_distance = np.log10(np.maximum(distance_m, 25))
        exponent = (0.208 * lg - 0.782) * lg_distance + 2.03 - 0.13 * lg - 0.07 * raised_m
        offset = np.where(links.sight, 0, 7.66 * lg - 5.96 - 10**exponent)
        return np.maximum(mean, -0.5), np.where(links.sight, 0.40, 0.49), offset


class UrbanMicro(Table):
    """UMi street canyon. Below 2 GHz it keeps that carrier's values."""

    clusters, delay_scaling, cluster_shadowing_db = (12, 19, 12), (3, 2.1, 2.2), (3, 3, 4)
    xpr_mean_db, xpr_sigma_db, cluster_ds_ns = (9, 8, 9), (3, 3, 5), (5, 11, 11)
    cluster_asd, cluster_asa, cluster_zsa = (3, 10, 5), (17, 22, 8), (7, 7, 3)

    def __init__(self, carrier_ghz: float) -> None:
        lg = math.log10(1 + max(carrier_ghz, 2))
        self.mean = {
            "K": (9, 0, 0),
            "DS": (-7.14 - 0.24 * lg, -6.83 - 0.24 * lg, -6.62),
            "ASD": (1.21 - 0.05 * lg, 1.53 - 0.23 * lg, 1.25),
            "ASA": (1.73 - 0.08 * lg, 1.81 - 0.08 * lg, 1.76),
            "ZSA": (0.73 - 0.1 * lg, 0.92 - 0.04 * lg, 1.01),
        }
        self.sigma = {
            "K": (5, 0, 0),
            "DS": (0.38, 0.28 + 0.16 * lg, 0.32),
            "ASD": (0.41, 0.33 + 0.11 * lg, 0.42),
            "ASA": (0.28 + 0.014 * lg, 0.3 + 0.05 * lg, 0.16),
            "ZSA": (0.34 - 0.04 * lg, 0.41 - 0.07 * lg, 0.43),
        }
        self.correlation_m = {
            "K": (15, math.inf, math.inf),
            "DS": (7, 10, 10),
            "ASD": (8, 10, 11),
            "ASA": (8, 9, 17),
            "ZSD": (12, 10, 25),
            "ZSA": (12, 10, 25),
        }
        self.correlations = {
            "ASD DS": (0.5, 0, 0.4),
            "ASA DS": (0.8, 0.4, 0.4),
            "ASA SF": (-0.4, -0.4, 0),
            "ASD SF": (-0.5, 0, 0.2),
            "DS SF": (-0.4, -0.7, -0.5),
            "ASD ASA": (0.4, 0, 0),
            "ASD K": (-0.2, 0, 0),
            "ASA K": (-0.3, 0, 0),
            "DS K": (-0.7, 0, 0),
            "SF K": (0.5, 0, 0),
            "ZSD DS": (0, -0.5, -0.6),
            "ZSA DS": (0.2, 0, -0.2),
            "ZSD ASD": (0.5, 0.5, -0.2),
            "ZSA ASD": (0.3, 0.5, 0),
            "ZSA ASA": (0, 0.2, 0.5),
            "ZSD ZSA": (0, 0, 0.5),
        }

    def zenith_of_departure(self, links: RadioLinks) -> tuple[Floats, Floats, Floats]:
        """Indoors, the outdoor part of the path decides which column applies."""
        distance_m, above_m = links.path.distance_m, links.path.mobile_m - links.path.bts_m
        seen = np.maximum(-14.8e-3 * distance_m + 0.01 * np.abs(above_m) + 0.83, -0.21)
        hidden = np.maximum(-3.1e-3 * distance_m + 0.01 * np.maximum(above_m, 0) + 0.2, -0.5)
        offset = -(10 ** (3.3 - 1.5 * np.log10(np.maximum(distance_m, 10))))
        return np.where(links.sight, seen, hidden), np.array(0.35), np.where(links.sight, 0, offset)


class RuralMacro(Table):
    """RMa. Its values are the same at every carrier."""

    clusters, delay_scaling, cluster_shadowing_db = (11, 10, 10), (3.8, 1.7, 1.7), (3, 3, 3)
    xpr_mean_db, xpr_sigma_db, cluster_ds_ns = (12, 7, 7), (4, 3, 3), (3.91, 3.91, 3.91)
    cluster_asd, cluster_asa, cluster_zsa = (2, 2, 2), (3, 3, 3), (3, 3, 3)

    def __init__(self, carrier_ghz: float) -> None:
        self.mean = {
            "K": (7, 0, 0),
            "DS": (-7.49, -7.43, -7.47),
            "ASD": (0.90, 0.95, 0.67),
            "ASA": (1.52, 1.52, 1.66),
            "ZSA": (0.47, 0.58, 0.93),
        }
        self.sigma = {
            "K": (4, 0, 0),
            "DS": (0.55, 0.48, 0.24),
            "ASD": (0.38, 0.45, 0.18),
            "ASA": (0.24, 0.13, 0.21),
            "ZSA": (0.40, 0.37, 0.22),
        }
        self.correlation_m = {
            "K": (40, math.inf, math.inf),
            "DS": (50, 36, 36),
            "ASD": (25, 30, 30),
            "ASA": (35, 40, 40),
            "ZSD": (15, 50, 50),
            "ZSA": (15, 50, 50),
        }
        self.correlations = {
            "ASD DS": (0, -0.4, 0),
            "ASD SF": (0, 0.6, 0),
            "DS SF": (-0.5, -0.5, 0),
            "ASD ASA": (0, 0, -0.7),
            "ZSD SF": (0.01, -0.04, 0),
            "ZSA SF": (-0.17, -0.25, 0),
            "ZSA K": (-0.02, 0, 0),
            "ZSD DS": (-0.05, -0.10, 0),
            "ZSA DS": (0.27, -0.40, 0),
            "ZSD ASD": (0.73, 0.42, 0.66),
            "ZSA ASD": (-0.14, -0.27, 0.47),
            "ZSD ASA": (-0.20, -0.18, -0.55),
            "ZSA ASA": (0.24, 0.26, -0.22),
            "ZSD ZSA": (-0.07, -0.27, 0),
        }

    def zenith_of_departure(self, links: RadioLinks) -> tuple[Floats, Floats, Floats]:
        """Indoors, the hidden links' column applies."""
        distance_m, seen = links.path.distance_m, links.kind == IN_SIGHT
        mean = np.where(seen, 0.22 - 0.17e-3 * distance_m, 0.28 - 0.19e-3 * distance_m)
        mean = np.maximum(mean - 0.01 * (links.path.mobile_m - 1.5), -1)
        offset = np.degrees(np.arctan2(31.5, distance_m) - np.arctan2(33.5, distance_m))
        return mean, np.where(seen, 0.34, 0.30), np.where(seen, 0, offset)


def make_table(radio: Radio) -> Table:
    """That of `radio.model`."""
    return {"uma": UrbanMacro, "umi": UrbanMicro, "rma": RuralMacro}[radio.model](radio.carrier_ghz)


def by_kind(values: Triple, links: RadioLinks) -> Floats:
    """Each radio link's entry of a triple."""
    return np.array(values, np.float32).take(links.kind)
