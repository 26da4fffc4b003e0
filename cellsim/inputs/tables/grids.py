"""From the coordinates of a reference system, such as a national grid, to WGS 84."""

from typing import Any

import numpy as np

from cellsim.array_types import Floats
from cellsim.errors import InputError
from cellsim.inputs.remarks import Remarks, quoted

_MARGIN_DEG = 4.0
"""A country often keeps one UTM zone beyond the zone's own edge."""


class Grid:
    """A reference system, by its EPSG code, its WKT or its PROJ string. x is always east.

    Attributes:
        metres: in one unit of its axes; 0 if they are angles.
    """

    def __init__(self, place: object, given: Any) -> None:
        from pyproj import CRS, Transformer
        from pyproj.exceptions import ProjError

        try:
            self._crs = CRS.from_user_input(given)
            if not (self._crs.is_projected or self._crs.is_geographic):
                raise ProjError("It is no map of the Earth.")
            self._transformer = Transformer.from_crs(self._crs, 4326, always_xy=True)
        except (ProjError, TypeError, ValueError):
            raise InputError(
                f"{place}: the reference system {quoted(str(given))} is unknown. "
                "Give its EPSG code, as in EPSG:25832."
            ) from None
        self.name = self._crs.name
        self.metres = self._crs.axis_info[0].unit_conversion_factor * self._crs.is_projected
        self.is_wgs84 = self._crs.to_2d().equals(4326, ignore_axis_order=True)

    def to_degrees(self, x: Floats, y: Floats, remarks: Remarks) -> tuple[Floats, Floats]:
        """(lon, lat), which are inf for a point that the system does not hold."""
        if self.is_wgs84:
            return x, y
        remarks.note(f"Converted the coordinates from {quoted(self.name)} to WGS 84.")
        lon, lat = map(np.array, self._transformer.transform(x.tolist(), y.tolist()))
        given = ~(np.isnan(x) | np.isnan(y))
        if (used := self._crs.area_of_use) and given.any():
            width = (used.east - used.west) % 360 or 360
            with np.errstate(invalid="ignore"):
                inside = (lon - used.west + _MARGIN_DEG) % 360 <= width + 2 * _MARGIN_DEG
            inside &= (lat >= used.south - _MARGIN_DEG) & (lat <= used.north + _MARGIN_DEG)
            if not inside[given].any():
                remarks.warn(
                    f"The positions lie outside the area of {quoted(self.name)}. Check that it is "
                    "the file's system, and that x is east and y north."
                )
        return np.where(given, lon, np.nan), np.where(given, lat, np.nan)
