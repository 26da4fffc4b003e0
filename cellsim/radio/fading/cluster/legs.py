"""The rays of the fading links over one leg: the mobiles' way from one renewal to the next.

What sets a ray's strength is worked out at both ends of the leg, and moves evenly between them.
What sets its phase, the delay and the direction of arrival, stays as it was where the mobile
started. The phase is then a function of the mobile's displacement alone, and cannot jump. The
direct ray follows the geometry.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.network import Population
from cellsim.radio.fading.doppler import LIGHT_MS
from cellsim.radio.propagation.budget import RadioLinks
from cellsim.radio.propagation.buildings import Surroundings
from cellsim.radio.propagation.clusters.budget import ClusterBudget
from cellsim.radio.propagation.clusters.clusters import Clusters
from cellsim.radio.propagation.clusters.draws import CLUSTERS
from cellsim.radio.propagation.clusters.rays import (
    Departure,
    Draws,
    Pointing,
    by_cluster,
    flat,
    make_departure,
    make_draws,
    make_pointing,
)
from cellsim.radio.propagation.clusters.tables import Table, by_kind
from cellsim.random_streams import stream
from cellsim.scenario import Scenario

TAPS = CLUSTERS + 4
"""One for each cluster, and two more for each of the two strongest."""
FOLDS_PER_WAVELENGTH = 4
_SUBCLUSTER_DELAYS = np.array([1.28, 2.56], np.float32)
"""Of the second and the third, in units of the cluster's delay spread: table 7.5-5."""


class Way(NamedTuple):
    """Each mobile's leg, with lengths in wavelengths.

    Attributes:
        gone, step: [mobile, east or north], its displacement before the leg and over it.
        folds: [mobile], the number of equal parts at whose ends its rays are summed.
        facing: [mobile], in turns: its orientation.
    """

    gone: Array
    step: Array
    folds: Array
    facing: Array


class Arrival(NamedTuple):
    """The clusters at the mobile, with angles in turns.

    Attributes:
        azimuth, zenith: [link, cluster].
        azimuth_spread, zenith_spread: [link], within a cluster.
        delay: [link, tap], in turns from one block to the next.
        direct: [link, end of the leg, 3], the direct ray's azimuth, zenith and phase.
    """

    azimuth: Array
    zenith: Array
    azimuth_spread: Array
    zenith_spread: Array
    delay: Array
    direct: Array


class LinkRays(NamedTuple):
    """All of it, with the departure at the `first` and the `last` point of the leg."""

    draws: Draws
    pointing: Pointing
    first: Departure
    last: Departure
    arrival: Arrival


class Legs:
    """It follows the mobiles. One that has a speed but stays in place keeps a random heading.

    Attributes:
        start_s, duration_s: of the present leg.
    """

    def __init__(
        self,
        scenario: Scenario,
        population: Population,
        budgets: Sequence[ClusterBudget],
        around: Surroundings,
    ) -> None:
        self._radio, self._population, self._area = scenario.radio, population, budgets[0].area
        self._budgets, self._around = budgets, around
        # The tiers' pools differ in these alone, so each tier has three kinds of link of its own.
        cross_polar = np.concatenate([budget.pools.cross_polar for budget in budgets])
        self.pools = budgets[0].pools._replace(cross_polar=cross_polar)
        self._tier, self._row = np.zeros((2, sum(len(each.number) for each in budgets)), int)
        for tier, budget in enumerate(budgets):
            self._tier[budget.number], self._row[budget.number] = tier, range(len(budget.number))
        self._per_m = scenario.radio.carrier_ghz * 1e9 / LIGHT_MS
        facing, heading = stream(scenario.seed, "orientations").random((population.count, 2)).T
        self._heading = np.c_[np.sin(2 * np.pi * heading), np.cos(2 * np.pi * heading)]
        self._first_xy = population.at(0.0).xy
        gone, step = np.zeros((2, len(facing), 2))
        self.way = Way(gone, step, np.ones(len(facing)), facing.copy())
        # The part of the displacement that the positions do not show: before the leg, and over it.
        self._in_place = np.zeros((2, len(facing), 2))
        self.start_s, self.duration_s = -np.inf, 1.0

    def begin(self, start_s: float, end_s: float) -> None:
        """Go on with the next leg. After one without an end, there is no other."""
        self.start_s, self.duration_s = start_s, end_s - start_s if end_s < np.inf else 1.0
        now = self._population.at(start_s)
        then = self._population.at(end_s) if end_s < np.inf else now
        self._xy, self._step_m = now.xy, np.column_stack(self._area.shortest(*(then.xy - now.xy).T))
        in_place_m = now.speed_ms * self.duration_s * ~self._step_m.any(1)
        self._in_place[0] += self._in_place[1]
        self._in_place[1] = self._heading * (in_place_m * self._per_m)[:, None]
        gone, step, folds, _ = self.way
        gone += step
        step[:] = self._step_m * self._per_m + self._in_place[1]
        folds[:] = np.ceil(np.hypot(*step.T) * FOLDS_PER_WAVELENGTH).clip(1)

    def rays(self, mobiles: Array, cells: Array) -> LinkRays:
        """Of some mobiles' links to these cells [mobile, link].

        A link keeps its line of sight, and its side of the wraparound, to the end of the leg.
        """
        tier, rays = self._tier[cells], None
        for number, budget in enumerate(self._budgets):
            own = self._tier_rays(budget, mobiles, self._row[cells] * (tier == number))
            own.draws.kind[:] += 3 * number
            rays = own if rays is None else _chosen((tier == number).ravel(), own, rays)
        assert rays
        return rays

    def _tier_rays(self, budget: ClusterBudget, mobiles: Array, cells: Array) -> LinkRays:
        """Here cells are given by their rows in the tier."""
        around = self._around.of(mobiles)
        sites, slots = budget.site[cells], budget.slot[cells]
        east, north = budget.offsets(self._xy[mobiles], sites)
        first = budget.radio_links(east, north, sites, around, slots=slots)
        step = self._step_m[mobiles, :, None].astype(np.float32)
        last, initial = (
            budget.radio_links(*offsets, sites, around, first.sight, slots)
            for offsets in (
                (east + step[:, 0], north + step[:, 1]),
                budget.offsets(self._first_xy[mobiles], sites),
            )
        )
        turned = (last.bearing_deg - first.bearing_deg + 180) % 360 - 180
        last = last._replace(bearing_deg=first.bearing_deg + turned)
        ends = (
            make_departure(budget.clusters(end), budget.table, budget.isotropic_snr(end))
            for end in (first, last)
        )
        clusters = budget.clusters(initial, cells)
        draws = make_draws(clusters)
        pointing = make_pointing(first.antenna, budget.elements, first.kind.shape)
        direct = self._direct_ray(mobiles, budget.mast_xyz[cells], first, last)
        arrival = self._arrival(budget.table, clusters, draws, direct)
        return LinkRays(draws, pointing, next(ends), next(ends), arrival)

    def _arrival(self, table: Table, clusters: Clusters, draws: Draws, direct: Array) -> Arrival:
        shape = clusters.count.shape
        asa, zsa, within_ns = (
            flat(by_kind(each, clusters.links), shape)
            for each in (table.cluster_asa, table.cluster_zsa, table.cluster_ds_ns)
        )
        delay_s = np.zeros((len(asa), TAPS), np.float32)
        delay_s[:, :CLUSTERS] = clusters.delays_s().reshape(-1, CLUSTERS)
        later_s = 1e-9 * within_ns[:, None, None] * _SUBCLUSTER_DELAYS
        later_s = later_s + np.take_along_axis(delay_s, draws.strongest, 1)[..., None]
        np.put_along_axis(
            delay_s, draws.clusters[:, None] + np.arange(4), later_s.reshape(-1, 4), 1
        )
        azimuth, zenith = (by_cluster(angles / 360) for angles in clusters.arrival())
        delay = delay_s * (1e3 * self._radio.block_khz)
        return Arrival(azimuth, zenith, asa / 360, zsa / 360, delay, direct)

    def _direct_ray(self, mobiles: Array, mast: Array, *ends: RadioLinks) -> Array:
        """Its length is worked out anew in float64, or rounding would make its phase jump."""
        found = []
        bearing, distance_m = np.radians(ends[0].bearing_deg), ends[0].path.distance_m
        rough = np.array([distance_m * np.sin(bearing), distance_m * np.cos(bearing)], float)[:, 0]
        unwrapped = np.moveaxis(self._xy[mobiles, None] - mast[..., :2], -1, 0)
        offset = rough + self._area.shortest(*(unwrapped - rough))
        height_m = mast[..., 2] - self._around.height_m[mobiles, None]
        in_place = self._in_place[:, mobiles].cumsum(0)
        for number, end in enumerate(ends):
            level = offset + number * self._step_m[mobiles].T[..., None]
            length_m = np.sqrt((level**2).sum(0) + height_m**2).clip(1e-6)
            away = (level * in_place[number].T[..., None]).sum(0) / length_m
            angles = end.bearing_deg[0] / 360 + 0.5, 0.25 - end.down_deg[0] / 360
            found.append(np.stack([*angles, -length_m * self._per_m - away], -1))
        return np.stack(found, -2).reshape(-1, 2, 3)


def _chosen(mine: Array, own: Any, others: Any) -> Any:
    """Of nested tuples of arrays [link, …]: `own` for the links that are `mine`, else `others`."""
    if isinstance(own, tuple):
        return type(own)(*(_chosen(mine, *pair) for pair in zip(own, others, strict=True)))
    return np.where(mine.reshape(-1, *[1] * (own.ndim - 1)), own, others)
