"""A coverage table as pixels, and as a GeoTIFF."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from cellsim.array_types import Floats
from cellsim.inputs.projection import Projection
from cellsim.report.gis.systems import plane_wkt

BANDS = ("cell", "rsrp_dbm", "sinr_db", "zone")


def raster(points: pd.DataFrame, values: pd.Series) -> Floats:
    """[row from the north, column], NaN outside the area. Categories become their numbers."""
    step_m, x_m, y_m = points.attrs["step_m"], points["x_m"], points["y_m"]
    row, column = (np.rint(m / step_m).astype(int) for m in (y_m.max() - y_m, x_m - x_m.min()))
    pixels = np.full((row.max() + 1, column.max() + 1), np.nan, np.float32)
    pixels[row, column] = values.cat.codes if values.dtype == "category" else values
    return pixels


def extent(points: pd.DataFrame) -> tuple[float, float, float, float]:
    """West, east, south and north. Each point is the middle of its pixel."""
    half_m, x_m, y_m = points.attrs["step_m"] / 2, points["x_m"], points["y_m"]
    return x_m.min() - half_m, x_m.max() + half_m, y_m.min() - half_m, y_m.max() + half_m


def can_write_geotiff() -> bool:
    """Whether rasterio is installed."""
    return find_spec("rasterio") is not None


def write_geotiff(points: pd.DataFrame, projection: Projection | None, path: Path) -> None:
    """The `BANDS`, on the layout's own plane, so that no value is resampled."""
    import rasterio

    bands = np.stack([raster(points, points[name]) for name in BANDS])
    (west, _, _, north), step_m = extent(points), points.attrs["step_m"]
    shape = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    place = {
        "crs": plane_wkt(projection),
        "transform": rasterio.Affine(step_m, 0, west, 0, -step_m, north),
    }
    values = {"dtype": "float32", "nodata": np.nan, "compress": "deflate"}
    with rasterio.open(path, "w", "GTiff", **shape, **place, **values) as file:
        file.write(bands)
        file.descriptions = BANDS
