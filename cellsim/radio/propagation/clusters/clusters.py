"""Steps 5 to 7: the clusters' delays, powers and angles, on arrays of [..., cluster].

Azimuths are clockwise from north, and zeniths down from the vertical, in degrees.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval

from cellsim.array_types import Floats, Ints
from cellsim.radio.propagation.budget import IN_SIGHT, INDOORS, RadioLinks, linear
from cellsim.radio.propagation.clusters import draws
from cellsim.radio.propagation.clusters.large_scale import LargeScale
from cellsim.radio.propagation.clusters.tables import (
    AZIMUTH_SCALING,
    ZENITH_SCALING,
    Table,
    by_kind,
)

_WEAKEST_DB = -25
# With a direct ray, what corrects the spreads for it: equations 7.5-3, 7.5-10 and 7.5-15.
_DELAY_BY_K = (0.7705, -0.0433, 0.0002, 0.000017)
_AZIMUTH_BY_K = (1.1035, -0.028, -0.002, 0.0001)
_ZENITH_BY_K = (1.3086, 0.0339, -0.0077, 0.0002)
_NEVER = np.float32(1e3)


class Clusters:
    """Those of some radio links, in the order of their delays.

    Attributes:
        places: see `draws.places_of`.
        count: how many each link has. The rest have no power.
        power: the scattered power of each, 0 for one that is left out as too weak.
        direct_power: that of the direct ray, K / (1 + K). It has the first cluster's angles.
    """

    def __init__(
        self, seed: int, table: Table, links: RadioLinks, spreads: LargeScale, cells: Ints | None
    ) -> None:
        self.links, self.spreads, self._table = links, spreads, table
        self.places, self._pools = draws.places_of(seed, links, cells), draws.cluster_pools(seed)
        self.count, self._direct = np.take(table.clusters, links.kind), links.kind == IN_SIGHT
        real = np.arange(draws.CLUSTERS) < self.count[..., None]
        # In units of r_τ × DS.
        delays = np.sort(np.where(real, self._drawn(self._pools.exponential, draws.DELAY), _NEVER))
        self._delays = (delays - delays[..., :1]) * real
        decay = (by_kind(table.delay_scaling, links) - 1)[..., None]
        shadow_db = by_kind(table.cluster_shadowing_db, links)[..., None]
        shadow_db = shadow_db * self._drawn(self._pools.normal, draws.SHADOW)
        power = np.exp(-decay * self._delays) * linear(-shadow_db) * real
        k = linear(spreads.k_db) * self._direct
        power /= power.sum(-1, keepdims=True) * (1 + k)[..., None]
        self.power = power * (power >= power.max(-1, keepdims=True) * 10 ** (_WEAKEST_DB / 10))
        self.direct_power = k / (1 + k)
        power[..., 0] += self.direct_power
        self._nepers_down = -np.log(np.maximum(power / power.max(-1, keepdims=True), 1e-12))

    def delays_s(self) -> Floats:
        """After the first."""
        scale = by_kind(self._table.delay_scaling, self.links) * self.spreads.delay_spread_s
        return self._delays * (scale / self._by_k(_DELAY_BY_K))[..., None]

    def departure(self) -> tuple[Floats, Floats]:
        """The azimuths and zeniths at the cell."""
        links, spreads = self.links, self.spreads
        zenith = 90 + links.down_deg + spreads.zod_offset_deg
        return (
            self._azimuths(draws.AOD, spreads.asd_deg, links.bearing_deg),
            self._zeniths(draws.ZOD, spreads.zsd_deg, zenith),
        )

    def arrival(self) -> tuple[Floats, Floats]:
        """The azimuths and zeniths at the mobile. Indoors they lie about the horizon."""
        links, spreads = self.links, self.spreads
        zenith = 90 - links.down_deg * (links.kind != INDOORS)
        return (
            self._azimuths(draws.AOA, spreads.asa_deg, links.bearing_deg + 180),
            self._zeniths(draws.ZOA, spreads.zsa_deg, zenith),
        )

    def _azimuths(self, purpose: int, spread: Floats, centre: Floats) -> Floats:
        """The power falls off as a Gaussian: equation 7.5-9."""
        scaling = self._scaling(AZIMUTH_SCALING) * self._by_k(_AZIMUTH_BY_K)
        away = np.sqrt(self._nepers_down) * (2 / 1.4 / scaling)[..., None]
        return self._scattered(purpose, away, spread, centre)

    def _zeniths(self, purpose: int, spread: Floats, centre: Floats) -> Floats:
        """The power falls off as a Laplacian: equation 7.5-14."""
        scaling = self._scaling(ZENITH_SCALING) * self._by_k(_ZENITH_BY_K)
        return self._scattered(purpose, self._nepers_down / scaling[..., None], spread, centre)

    def _scattered(self, purpose: int, away: Floats, spread: Floats, centre: Floats) -> Floats:
        """Each lies `away` spreads to a random side, give or take a seventh of one."""
        angles = self._drawn(self._pools.sign, purpose) * away
        angles += self._drawn(self._pools.normal, purpose) / 7
        angles -= angles[..., :1] * self._direct[..., None]
        return angles * spread[..., None] + centre[..., None]

    def _scaling(self, by_count: dict[int, float]) -> Floats:
        first, second, third = (by_count[count] for count in self._table.clusters)
        return by_kind((first, second, third), self.links)

    def _by_k(self, cubic: tuple[float, ...]) -> Floats:
        return np.where(self._direct, polyval(self.spreads.k_db, cubic), 1).astype(np.float32)

    def _drawn(self, pool: Floats, purpose: int) -> Floats:
        return pool[self.places[..., purpose]]
