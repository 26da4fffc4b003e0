"""From degrees on the Earth to metres on the simulation's plane."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cellsim.array_types import Floats
from cellsim.errors import InputError

REACH_M = 400_000.0
"""Within this distance of a projection's middle, distances err by less than 0.07 %."""


@dataclass(frozen=True)
class Projection:
    """The azimuthal equidistant projection of WGS 84 about a point: x is east and y is north.

    Distances from that point are exact. Across the radius r they stretch by (r / R)² / 6,
    with R the Earth's radius.
    """

    lat: float
    lon: float

    def __post_init__(self) -> None:
        if not (abs(self.lat) <= 90 and -180 <= self.lon <= 360):
            raise InputError(
                f"[{self.lat}, {self.lon}] is not a place on Earth. "
                "Give the latitude first and the longitude second, in degrees."
            )

    @classmethod
    def about(cls, lat: ArrayLike, lon: ArrayLike) -> "Projection":
        """The projection about the middle of these points' extent."""
        lats, lons = np.ravel(lat), unwrapped(np.ravel(lon))
        middle_lon = wrapped((lons.min() + lons.max()) / 2)
        return cls(float(lats.min() + lats.max()) / 2, float(middle_lon))

    def to_metres(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
        """(x, y) of points in degrees."""
        return self._transformed(lon, lat, inverse=False)

    def to_degrees(self, x_m: ArrayLike, y_m: ArrayLike) -> tuple[Floats, Floats]:
        """(lat, lon) of points in metres."""
        lon, lat = self._transformed(x_m, y_m, inverse=True)
        return lat, lon

    @property
    def wkt(self) -> str:
        """The coordinate system, for a GIS."""
        return self._proj.crs.to_wkt()

    def _transformed(self, x: ArrayLike, y: ArrayLike, inverse: bool) -> tuple[Floats, Floats]:
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        # pyproj takes an array of one element for a scalar, which NumPy deprecates.
        flat = [part.ravel() if part.size != 1 else part.item() for part in (x, y)]
        east, north = self._proj(flat[0], flat[1], inverse=inverse)
        return np.reshape(east, x.shape)[()], np.reshape(north, x.shape)[()]

    @cached_property
    def _proj(self) -> Any:
        from pyproj import Proj  # A layout in metres has no need to load it.

        return Proj(proj="aeqd", lat_0=float(self.lat), lon_0=float(self.lon), ellps="WGS84")


def unwrapped(lon: Floats) -> Floats:
    """Longitudes moved by whole turns to lie near the first, so the date line is no edge."""
    return lon - 360 * np.round((lon - lon[0]) / 360)


def wrapped(lon: Floats) -> Floats:
    """Longitudes moved by whole turns into -180..180."""
    return lon - 360 * np.round(lon / 360)
