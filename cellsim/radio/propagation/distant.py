"""The interference from all the sites that a mobile does not hear one by one."""

import math

import numpy as np

from cellsim.array_types import Floats, Ints
from cellsim.network.area import Area
from cellsim.point_search import spacings
from cellsim.radio.propagation.budget import Budget, linear
from cellsim.radio.propagation.buildings import STREET_HEIGHT_M, Listeners, Surroundings
from cellsim.radio.propagation.nearest import NearestSites, chunks

_PROBES = 4
_SUMMED_SITES = 128
"""So many beyond the heard ones are summed in full. A sample stands for the rest."""
_SAMPLED_SITES = 128


class DistantSites:
    """The expected SNR from all sites but the nearest, at full load.

    It varies slowly, so it is worked out once for each site and floor, as the mean over a few
    points around the site. A mobile takes the value of its nearest site, less its own wall loss.

    Args:
        centres: [point, 2], in place of the sites, if those leave parts of the area far away.
    """

    def __init__(
        self,
        sites: Floats,
        area: Area,
        nearest: NearestSites,
        budget: Budget,
        around: Surroundings,
        centres: Floats | None = None,
    ) -> None:
        alike = bool(area.wraparound) and centres is None  # All sites of a wrapped grid are.
        centres = sites if centres is None else centres
        self._centres, self._through_wall = area.tree(centres), linear(-around.wall_db)
        floor_m = STREET_HEIGHT_M + 3 * np.rint((around.height_m - STREET_HEIGHT_M) / 3)
        kinds, kind = np.unique([around.indoors, floor_m], axis=1, return_inverse=True)
        self._kind = kind.ravel()
        probes = _probes(centres, area)[: _PROBES if alike else None]
        totals = np.zeros((kinds.shape[1], len(probes)))
        for rows in chunks(len(probes), nearest.count + _SUMMED_SITES + _SAMPLED_SITES):
            others, weights = _others(probes[rows], nearest, len(sites))
            if budget.has_rays and not alike:
                others, weights = _thinned(others, weights, np.arange(len(probes))[rows])
            for number, (indoors, height_m) in enumerate(kinds.T):
                values = np.array([[height_m], [0], [0]], np.float32)
                listeners = len(self._kind) + np.arange(len(probes))[rows, None]
                listener = Listeners(listeners, np.array([indoors > 0]), *values)
                snr = budget.expected_snr(probes[rows], others, listener)
                totals[number, rows] = (weights * snr).sum(axis=1)
        self._totals = totals.reshape(len(totals), -1, _PROBES).mean(axis=2)

    def at(self, xy: Floats) -> Floats:
        """[mobile]."""
        count = self._totals.shape[1]
        site = self._centres.query(xy)[1] % count if count > 1 else 0
        return self._totals[self._kind, site] * self._through_wall


def _probes(sites: Floats, area: Area) -> Floats:
    """A sunflower spiral around each site."""
    usual_m = math.sqrt(area.shape.area / len(sites) / math.pi)
    radius_m = np.minimum(spacings(sites)[:, None] / 2, 2 * usual_m)
    turn = np.arange(_PROBES) + 0.5
    spiral = radius_m * np.sqrt(turn / _PROBES) * np.exp(1j * math.pi * (3 - 5**0.5) * turn)
    return (sites[:, None] + np.stack([spiral.real, spiral.imag], axis=2)).reshape(-1, 2)


def _others(xy: Floats, nearest: NearestSites, site_count: int) -> tuple[Ints, Floats]:
    """[point, site] and weights whose weighted sum stands for all sites that are not heard."""
    heard = nearest.search(xy, nearest.count)[0]
    summed = nearest.search(xy, min(nearest.count + _SUMMED_SITES, site_count - 1))[0]
    stride = math.ceil(site_count / _SAMPLED_SITES)
    sampled = np.tile(np.arange(0, site_count, stride), (len(xy), 1))
    outside = ~_among(sampled, summed, site_count)
    share = (site_count - summed.shape[1]) / np.maximum(outside.sum(axis=1, keepdims=True), 1)
    weights = np.hstack([~_among(summed, heard, site_count), outside * share])
    return np.hstack([summed, sampled]), weights


def _thinned(others: Ints, weights: Floats, probes: Ints) -> tuple[Ints, Floats]:
    """Summing rays is slow, so a site's probes share out half of the other sites between them."""
    share = 2 * _PROBES
    columns = share * np.arange(-(-others.shape[1] // share)) + 2 * probes[:, None] % share
    inside, columns = columns < others.shape[1], columns % others.shape[1]
    kept = np.take_along_axis(weights, columns, 1) * inside * share
    return np.take_along_axis(others, columns, 1), kept


def _among(sites: Ints, others: Ints, site_count: int) -> np.ndarray:
    """Row by row, whether each site is one of the others."""
    row = site_count * np.arange(len(sites))[:, None]
    return np.isin(sites + row, others + row)
