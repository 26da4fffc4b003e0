"""From positions to the mean SNR of every link that a mobile hears."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cellsim.array_types import Floats, Ints
from cellsim.errors import InputError
from cellsim.network import Network, Population
from cellsim.network.area import Area
from cellsim.network.sizes import check_memory
from cellsim.radio.propagation.budget import Budget, linear
from cellsim.radio.propagation.buildings import draw_surroundings
from cellsim.radio.propagation.distant import DistantSites
from cellsim.radio.propagation.nearest import NearestSites, chunks
from cellsim.radio.propagation.pathloss import path_loss_model
from cellsim.radio.propagation.validity import range_warnings
from cellsim.scenario import Scenario

_BYTES_PER_LINK = 24


class Coverage(NamedTuple):
    """What the mobiles hear, as linear mean SNRs on a block at equal power."""

    cells: NDArray[np.int32]
    """[mobile, link], strongest first, padded with −1."""
    snr: NDArray[np.float32]
    """[mobile, link], 0 for padding."""
    distant: NDArray[np.float32]
    """[mobile]: all other cells together, at full load."""


class Propagation:
    """Large-scale propagation, as a function of the seed and the positions alone.

    Attributes:
        links: how many cells each mobile hears, padding included.
        budget: what works them out; None for a `gains` layout.
        around: the mobiles' buildings, in a layout with positions.
        warnings: a sentence for each way in which the scenario leaves the model's range.
    """

    def __init__(self, scenario: Scenario, network: Network, population: Population) -> None:
        self._count = population.count
        self._source: _Placed | _Given
        self.budget: Budget | None = None
        if network.area is None:
            self._source, self.warnings = _Given(np.asarray(network.snr_db)), []
        else:
            self.budget = _make_budget(scenario, network, network.area)
            self._source = _Placed(scenario, network, self.budget, population.count)
            self.around = self._source.around
            self.warnings = range_warnings(scenario.radio, network, population)
        self.links = self._source.links

    def at(self, xy: Floats) -> Coverage:
        """The coverage of mobiles at [mobile, 2]."""
        return self._source.at(xy)

    def link_budget(self, mobile: int, xy: Floats) -> pd.DataFrame:
        """A row for each cell that the mobile hears, strongest first, term by term.

        `snr_db` is the block's power plus the gains, less the losses and the noise.

        Args:
            xy: the positions of all mobiles, or of this one alone.
        """
        if not 0 <= mobile < self._count:
            raise InputError(f"There is no mobile {mobile}. They run from 0 to {self._count - 1}.")
        table = self._source.link_budget(mobile, np.broadcast_to(xy, (self._count, 2))[mobile])
        return table.sort_values(["snr_db", "cell"], ascending=[False, True], ignore_index=True)


class _Given:
    """A `gains` layout."""

    def __init__(self, snr_db: Floats) -> None:
        self._snr_db, self.links = snr_db, snr_db.shape[1]

    def at(self, xy: Floats) -> Coverage:
        cells = np.argsort(-self._snr_db, axis=1, kind="stable").astype(np.int32)
        snr = linear(np.take_along_axis(self._snr_db, cells, axis=1)).astype(np.float32)
        return Coverage(cells, snr, np.zeros(len(snr), np.float32))

    def link_budget(self, mobile: int, point: Floats) -> pd.DataFrame:
        cells = np.arange(self.links)
        return pd.DataFrame({"cell": cells, "site": cells, "snr_db": self._snr_db[mobile]})


class _Placed:
    """A layout with positions."""

    def __init__(self, scenario: Scenario, network: Network, budget: Budget, count: int) -> None:
        wanted, sites, area = scenario.radio.nearest_sites, network.site_xy, budget.area
        heard = len(sites) if wanted == "all" else min(wanted, len(sites))
        self.links = int(np.sort(np.bincount(network.cells["site"]))[-heard:].sum())
        check_memory(
            f"{count:,} mobiles that hear {self.links:,} cells each",
            count * self.links * _BYTES_PER_LINK,
            "Lower radio.nearest_sites or the number of mobiles.",
        )
        model = path_loss_model(scenario.radio)
        self._budget, self._everyone = budget, np.arange(len(sites))[None]
        self.around = draw_surroundings(scenario, model, count)
        self._nearest: NearestSites | None = None
        self._distant: DistantSites | None = None
        if heard < len(sites):
            self._nearest = NearestSites(sites, area, heard, count)
            self._distant = DistantSites(sites, area, self._nearest, self._budget, self.around)

    def at(self, xy: Floats) -> Coverage:
        heard = self._nearest.at(xy) if self._nearest else self._everyone
        cells = np.empty((len(xy), self.links), np.int32)
        snr = np.empty((len(xy), self.links), np.float32)
        for rows in chunks(len(xy), heard.shape[1]):
            sites = heard[rows] if self._nearest else heard
            snr_db = self._budget.terms(xy[rows], sites, self.around.of(rows)).snr_db
            slots = self._budget.cells.take(sites, axis=1)
            cells[rows], snr[rows] = _strongest_first(slots, linear(snr_db), self.links)
        distant = self._distant.at(xy) if self._distant else np.zeros(len(xy))
        return Coverage(cells, snr, distant.astype(np.float32))

    def link_budget(self, mobile: int, point: Floats) -> pd.DataFrame:
        nearest = self._nearest
        sites = nearest.search(point[None], nearest.count)[0] if nearest else self._everyone
        terms = self._budget.terms(point[None], sites, self.around.of(slice(mobile, mobile + 1)))
        cells = self._budget.cells[:, sites]
        columns = {"cell": cells, "site": sites, **terms._asdict(), "snr_db": terms.snr_db}
        if not self._budget.has_rays:
            del columns["scattering_db"]
        return pd.DataFrame(
            {key: np.broadcast_to(value, cells.shape)[cells >= 0] for key, value in columns.items()}
        )


def _make_budget(scenario: Scenario, network: Network, area: Area) -> Budget:
    """Only the cluster channel's loads the compiler."""
    model = path_loss_model(scenario.radio)
    if scenario.radio.fading != "cluster":
        return Budget(scenario, network, area, model)
    from cellsim.radio.propagation.clusters.budget import ClusterBudget

    return ClusterBudget(scenario, network, area, model)


def _strongest_first(cells: Ints, snr: Floats, links: int) -> tuple[Ints, Floats]:
    """From [slot, mobile, site] to [mobile, link]; among equals the lower cell comes first.

    Positive floats sort as their bits do, so one sort of integers orders both arrays.
    """
    bits = (snr * (cells >= 0)).view(np.int32).astype(np.int64)
    keys = np.hstack(tuple((-bits << 32) | cells.astype(np.uint32)))
    keys.sort(axis=1)
    keys = keys[:, :links]
    return keys.astype(np.int32), (-(keys >> 32)).astype(np.int32).view(np.float32)
