"""Tiers: the cells that share a propagation model and an antenna, macro and small ones apart.

Each tier is worked out by itself, so that many small cells nearby cannot push a strong macro site
out of a mobile's nearest sites. Within a tier, sites stand in the order of their keys, which makes
every sum and sample independent of the rows of a file.
"""

import numpy as np
import pandas as pd

from cellsim.array_types import Floats, Ints
from cellsim.network import Network
from cellsim.network.area import Area
from cellsim.radio.propagation.budget import Budget, linear
from cellsim.radio.propagation.buildings import Surroundings
from cellsim.radio.propagation.distant import DistantSites
from cellsim.radio.propagation.nearest import NearestSites, chunks
from cellsim.radio.propagation.pathloss import path_loss_model
from cellsim.scenario import Scenario
from cellsim.scenario.world import Radio


def tier_tables(radio: Radio, network: Network) -> list[tuple[Radio, pd.DataFrame]]:
    """Each tier's settings and its rows of the cells, macro tiers first."""
    if "model" not in network.cells and "vertical_elements" not in network.cells:
        return [(radio, network.cells)]
    own = network.cells.reindex(columns=["macro_site", "model", "vertical_elements"])
    kinds = [
        own["macro_site"].notna(),
        own["model"].astype(object).fillna(radio.model),
        own["vertical_elements"].fillna(radio.vertical_elements),
    ]
    return [
        (radio.model_copy(update={"model": model, "vertical_elements": int(elements)}), cells)
        for (_, model, elements), cells in network.cells.groupby(kinds)
    ]


def make_budgets(scenario: Scenario, network: Network, area: Area) -> list[Budget]:
    """One for each tier. Only the cluster channel's load the compiler."""
    kind = Budget
    if scenario.radio.fading == "cluster":
        from cellsim.radio.propagation.clusters.budget import ClusterBudget

        kind = ClusterBudget
    return [
        kind(
            scenario.model_copy(update={"radio": radio}),
            network.part(cells),
            area,
            path_loss_model(radio),
        )
        for radio, cells in tier_tables(scenario.radio, network)
    ]


def heard_links(budget: Budget, nearest_sites: int | str) -> tuple[int, int]:
    """How many of a tier's sites a mobile hears one by one, and the most cells that those have."""
    sizes = np.sort(np.bincount(budget.site))
    sites = len(sizes) if isinstance(nearest_sites, str) else min(nearest_sites, len(sizes))
    return sites, int(sizes[-sites:].sum())


class Tier:
    """What mobiles hear of one tier.

    Args:
        sites: how many of them a mobile hears one by one.
        rank: [cell], its place in the order of the keys, and then -1 for an empty slot.
        others: [site, 2], those of the network's first tier, if this is another.
    """

    def __init__(
        self, budget: Budget, sites: int, around: Surroundings, rank: Ints, others: Floats | None
    ) -> None:
        self.budget, self._around, xy = budget, around, budget.site_xy
        self._ranks = rank[budget.cells]
        self._everyone = np.arange(len(xy))[None]
        self._nearest: NearestSites | None = None
        self._distant: DistantSites | None = None
        if sites < len(xy):
            self._nearest = NearestSites(xy, budget.area, sites, len(around.indoors))
            centres = None if others is None else np.vstack([xy, others])
            self._distant = DistantSites(xy, budget.area, self._nearest, budget, around, centres)

    def heard(self, xy: Floats, links: int) -> tuple[Ints, Floats]:
        """The cells' ranks [mobile, link] and their mean SNRs, strongest first."""
        heard = self._nearest.at(xy) if self._nearest else self._everyone
        cells, snr = np.empty((len(xy), links), np.int32), np.empty((len(xy), links), np.float32)
        for rows in chunks(len(xy), heard.shape[1]):
            sites = heard[rows] if self._nearest else heard
            snr_db = self.budget.terms(xy[rows], sites, self._around.of(rows)).snr_db
            slots = self._ranks.take(sites, axis=1)
            cells[rows], snr[rows] = strongest_first(slots, linear(snr_db), links)
        return cells, snr

    def distant(self, xy: Floats) -> Floats:
        """[mobile]: the SNR of all sites that it does not hear one by one."""
        return self._distant.at(xy) if self._distant else np.zeros(len(xy))

    def link_budget(self, mobile: int, point: Floats) -> pd.DataFrame:
        """A row for each cell that a mobile at this point hears."""
        nearest, budget = self._nearest, self.budget
        sites = nearest.search(point[None], nearest.count)[0] if nearest else self._everyone
        terms = budget.terms(point[None], sites, self._around.of(slice(mobile, mobile + 1)))
        cells = budget.cells[:, sites]
        columns = {"cell": cells, **terms._asdict(), "snr_db": terms.snr_db}
        if not budget.has_rays:
            del columns["scattering_db"]
        return pd.DataFrame(
            {key: np.broadcast_to(value, cells.shape)[cells >= 0] for key, value in columns.items()}
        )


def strongest_first(cells: Ints, snr: Floats, links: int) -> tuple[Ints, Floats]:
    """From [slot, mobile, site] to [mobile, link]; among equals the lower cell comes first.

    Positive floats sort as their bits do, so one sort of integers orders both arrays.
    """
    bits = (snr * (cells >= 0)).view(np.int32).astype(np.int64)
    keys = np.hstack(tuple((-bits << 32) | cells.astype(np.uint32)))
    keys.sort(axis=1)
    keys = keys[:, :links]
    return keys.astype(np.int32), (-(keys >> 32)).astype(np.int32).view(np.float32)
