"""The link budget from sites to mobiles, on arrays of [slot, mobile, site].

A slot is a cell's place among those of its site. What all cells of every site share has one slot
only, so that it is worked out once for all sectors.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr

from cellsim.array_types import Floats, Ints
from cellsim.network import Network
from cellsim.network.area import Area
from cellsim.radio.propagation import shadowing
from cellsim.radio.propagation.antennas import array_gain_db, element_gain_db
from cellsim.radio.propagation.buildings import Surroundings
from cellsim.radio.propagation.pathloss import Model, Path
from cellsim.scenario import Scenario

_THERMAL_DBM_PER_HZ = -174.0
_NEPERS_PER_DB = math.log(10) / 10
_CLUTTER_CHANCES = (np.arange(16, dtype=np.float32) + 0.5) / 16


class Terms(NamedTuple):
    """Links, term by term. Gains and the block's power add; losses and the noise subtract."""

    distance_m: Floats
    line_of_sight: NDArray[np.bool_]
    block_power_dbm: Floats
    element_gain_db: Floats
    array_gain_db: Floats
    path_loss_db: Floats
    shadowing_db: Floats
    wall_loss_db: Floats
    noise_dbm: float

    @property
    def snr_db(self) -> Floats:
        """The mean SNR on a block at equal power."""
        losses = self.path_loss_db + self.shadowing_db + (self.wall_loss_db + self.noise_dbm)
        return self.block_power_dbm + self.array_gain_db - losses + self.element_gain_db


def linear(decibels: Floats) -> Floats:
    """The power ratio."""
    return np.exp(decibels * _NEPERS_PER_DB)


def noise_dbm(scenario: Scenario) -> float:
    """The noise on one block."""
    radio = scenario.radio
    return _THERMAL_DBM_PER_HZ + 10 * math.log10(1000 * radio.block_khz) + radio.noise_figure_db


class Budget:
    """Works out links to sites that are given as [mobile, site], or [1, site] for all alike.

    Attributes:
        cells: [slot, site], with −1 in empty slots.
    """

    def __init__(self, scenario: Scenario, network: Network, area: Area, model: Model) -> None:
        self._radio, self._area, self._model = scenario.radio, area, model
        self._noise_dbm = noise_dbm(scenario)
        self._fields = shadowing.Fields(scenario.seed, network.site_count)
        self._site_xy = np.ascontiguousarray(network.site_xy.T)
        table, site = network.cells, network.cells["site"].to_numpy()
        slot = table.groupby("site").cumcount().to_numpy()
        self.cells = np.full((slot.max() + 1, network.site_count), -1, np.int32)
        self.cells[slot, site] = table["cell"]
        self._east_m = self._slotted(table["x_m"] - self._site_xy[0, site])
        self._north_m = self._slotted(table["y_m"] - self._site_xy[1, site])
        self._azimuth_deg = self._slotted(table["azimuth_deg"].fillna(0) % 360)
        self._sectored = self._slotted(table["azimuth_deg"].notna())
        self._height_m = self._slotted(table["height_m"])
        self._tilt_deg = self._slotted(table["tilt_deg"])
        spread_db = 10 * math.log10(scenario.radio.resource_blocks)
        self._power_dbm = self._slotted(table["power_dbm"] - spread_db)

    def terms(self, xy: Floats, sites: Ints, around: Surroundings) -> Terms:
        """The links as this seed's buildings and shadows make them."""
        model = self._model
        east, north = self._offsets(xy, sites)
        path, antenna = self._geometry(east, north, sites, around)
        scaled = (east / model.sight_correlation_m, north / model.sight_correlation_m)
        chance = ndtr(self._fields.at(sites, shadowing.SIGHT, *scaled))
        sight = chance < self._sight_probability(path, around)
        if model.clutter_varies(around.height_m):
            chance = ndtr(self._fields.at(sites, shadowing.CLUTTER, *scaled))
            path = path._replace(clutter_m=model.clutter_m(path, chance))
        loss_db = np.where(sight, *model.loss_db(path))
        shadow = self._shadow(sites, east, north, sight, around)
        shadow_db = self._sigma_db(path, sight, around) * shadow
        losses = (loss_db, shadow_db, around.wall_db)
        return Terms(path.distance_m, sight, *antenna, *losses, self._noise_dbm)

    def expected_snr(self, xy: Floats, sites: Ints, around: Surroundings) -> Floats:
        """[mobile, site]: the SNR of a site's cells together, averaged over all that is random."""
        path, antenna = self._geometry(*self._offsets(xy, sites), sites, around)
        paths = [path]
        if self._model.clutter_varies(around.height_m):
            heights = (self._model.clutter_m(path, chance) for chance in _CLUTTER_CHANCES)
            paths = [path._replace(clutter_m=height) for height in heights]
        gains = np.mean([linear(-np.array(self._model.loss_db(each))) for each in paths], axis=0)
        seen, hidden = (
            gain * np.exp((self._sigma_db(path, np.array(sight), around) * _NEPERS_PER_DB) ** 2 / 2)
            for gain, sight in zip(gains, (True, False), strict=True)
        )
        gain = hidden + self._sight_probability(path, around) * (seen - hidden)
        snr = gain * linear(sum(antenna) - around.wall_db - self._noise_dbm)
        return (snr * (self.cells[:, sites] >= 0)).sum(axis=0, dtype=float)

    def _slotted(self, column: pd.Series) -> Floats:
        """[slot, site], with an axis of length 1 wherever the values do not vary along it."""
        values = column.to_numpy(np.float32)[np.where(self.cells < 0, self.cells[0], self.cells)]
        values = values[:1] if (values == values[:1]).all() else values
        return values[:, :1] if (values == values[:, :1]).all() else values

    def _offsets(self, xy: Floats, sites: Ints) -> tuple[Floats, Floats]:
        east, north = (
            (xy[:, axis, None] - self._site_xy[axis].take(sites)).astype(np.float32)
            for axis in (0, 1)
        )
        return self._area.shortest(east, north)

    def _geometry(
        self, east: Floats, north: Floats, sites: Ints, around: Surroundings
    ) -> tuple[Path, tuple[Floats, Floats, Floats]]:
        """The paths, and the block's power with the element's and the array's gain along them."""

        def of(values: Floats) -> Floats:
            return values[:, :, None] if values.shape[1] == 1 else values.take(sites, axis=1)

        east, north = east - of(self._east_m), north - of(self._north_m)
        path = Path(np.sqrt(east**2 + north**2), of(self._height_m), around.height_m)
        off_axis_deg = np.arctan2(east, north) * (180 / math.pi) - of(self._azimuth_deg)
        down_deg = np.arctan2(path.bts_m - path.mobile_m, path.distance_m) * (180 / math.pi)
        return path, (
            of(self._power_dbm),
            element_gain_db(off_axis_deg, down_deg, of(self._sectored)),
            array_gain_db(down_deg, of(self._tilt_deg), self._radio.vertical_elements),
        )

    def _sight_probability(self, path: Path, around: Surroundings) -> Floats:
        outdoor_m = np.maximum(path.distance_m - around.depth_m, 0)
        return self._model.sight_probability(outdoor_m, around.height_m)

    def _sigma_db(self, path: Path, sight: NDArray[np.bool_], around: Surroundings) -> Floats:
        radio, model = self._radio, self._model
        if not radio.shadowing or radio.shadowing_db is not None:
            return np.array(radio.shadowing_db if radio.shadowing else 0, np.float32)
        outdoors = np.where(sight, model.sight_sigma_db(path), np.float32(model.hidden.sigma_db))
        return np.where(around.indoors, model.indoors.sigma_db, outdoors)

    def _shadow(
        self, sites: Ints, east: Floats, north: Floats, sight: np.ndarray, around: Surroundings
    ) -> Floats:
        """Standard normal. Each of the three kinds of link has a field of its own."""
        kinds = (self._model.in_sight, self._model.hidden, self._model.indoors)
        kind = np.where(around.indoors, 2, ~sight)
        per_m = np.array([1 / each.correlation_m for each in kinds], np.float32).take(kind)
        layer = shadowing.SHADOW_IN_SIGHT + kind
        return self._fields.at(sites, layer, east * per_m, north * per_m)
