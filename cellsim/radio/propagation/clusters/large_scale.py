"""Step 4: the large-scale parameters, correlated with the shadowing, each other and in space."""

from typing import NamedTuple

import numpy as np

from cellsim.array_types import Floats, Ints
from cellsim.radio.propagation.budget import RadioLinks
from cellsim.radio.propagation.clusters.tables import PARAMETERS, Table, by_kind
from cellsim.radio.propagation.shadowing import Fields

_WIDEST_AZIMUTH_DEG, _WIDEST_ZENITH_DEG = 104, 52
# Equation 7.5-15 divides the zeniths by a cubic in K, which reaches 0 at −10 dB.
_LEAST_K_DB = -8


class LargeScale(NamedTuple):
    """Of each radio link. `k_db` means nothing without a direct ray."""

    k_db: Floats
    delay_spread_s: Floats
    asd_deg: Floats
    asa_deg: Floats
    zsd_deg: Floats
    zsa_deg: Floats
    median_zsd_deg: Floats
    zod_offset_deg: Floats


class LargeScaleFields:
    """Each site has a field for each parameter and kind of link, as it has for its shadowing."""

    def __init__(self, seed: int, sites: int | Ints, table: Table) -> None:
        self._table = table
        self._fields = Fields(seed, sites, "large-scale places", 3 * len(PARAMETERS))
        # With SF first, the Cholesky factor leaves the shadowing as it is.
        self._mixing = np.linalg.cholesky(table.correlation_matrices())

    def at(self, links: RadioLinks) -> LargeScale:
        """The parameters where these links' mobiles are."""
        table, values = self._table, []
        zsd_mean, zsd_sigma, offset = (
            np.asarray(each, np.float32) for each in table.zenith_of_departure(links)
        )
        independent = [-links.shadow]  # The standard counts SF as a gain.
        for number, name in enumerate(PARAMETERS):
            per_m, layer = 1 / by_kind(table.correlation_m[name], links), 3 * number + links.kind
            offsets = (links.east * per_m, links.north * per_m)
            independent.append(self._fields.at(links.sites, layer, *offsets))
            weights = (by_kind(each, links) for each in self._mixing[:, number + 1].T)
            normal = sum(
                field * weight for field, weight in zip(independent, weights, strict=False)
            )
            mean, sigma = zsd_mean, zsd_sigma
            if name != "ZSD":
                mean, sigma = by_kind(table.mean[name], links), by_kind(table.sigma[name], links)
            values.append(mean + sigma * normal)
        k_db, ds, asd, asa, zsd, zsa = values
        return LargeScale(
            np.maximum(k_db, _LEAST_K_DB),
            10**ds,
            np.minimum(10**asd, _WIDEST_AZIMUTH_DEG),
            np.minimum(10**asa, _WIDEST_AZIMUTH_DEG),
            np.minimum(10**zsd, _WIDEST_ZENITH_DEG),
            np.minimum(10**zsa, _WIDEST_ZENITH_DEG),
            10**zsd_mean,
            offset,
        )
