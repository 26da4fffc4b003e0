"""`cellsim.export`: a run as CSV, or its cells, links and mobiles for a GIS."""

import os
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from cellsim.array_types import Floats
from cellsim.errors import CellsimWarning, InputError, nearest_or_all
from cellsim.report.gis import vectors
from cellsim.report.gis.vectors import Layer
from cellsim.report.series import Series
from cellsim.results import folders
from cellsim.results.nodes import node_labels
from cellsim.results.opening import run_of
from cellsim.results.result import Result

FORMATS = ("csv", "geojson", "gpkg")


def export(
    run: Result | str | os.PathLike[str], out: str | os.PathLike[str], format: str = "csv"
) -> list[Path]:
    """Write a result, or the one in a folder, into an empty or new folder. Gives the files.

    Args:
        format: "csv" for the traces and tables; "geojson" or "gpkg" for the layers `cells`, `links`
            and `mobiles`. GeoPackage needs the extra `gis`.
    """
    format = str(format).lower().replace("geopackage", "gpkg")
    if format not in FORMATS:
        hint = nearest_or_all(format, FORMATS)
        raise InputError(f"There is no format {format!r}.{hint}")
    result, folder = run_of(run), Path(out)
    if format == "csv":
        return result.to_csv(folder)
    layers = _layers(result)
    writers = {f"{name}.geojson": partial(vectors.write_geojson, x) for name, x in layers.items()}
    if format == "gpkg":
        vectors.require_geopackage()
        writers = {"network.gpkg": partial(vectors.write_geopackage, layers)}
    with folders.all_or_nothing(folder):
        for name, write in writers.items():
            folders.write_whole(folder / name, write)
    if not result.projection:
        doubt = "This layout has no place on Earth, so the files are in its own metres."
        warnings.warn(doubt, CellsimWarning, stacklevel=2)
    return [folder / name for name in writers]


def _layers(result: Result) -> dict[str, Layer]:
    if result.layout["x_m"].isna().any():
        raise InputError("A layout of gains has no positions to put on a map. Export it as csv.")
    projection, links = result.projection, _links(result)

    def placed(table: pd.DataFrame) -> Floats:
        x_m, y_m = table[["x_m", "y_m"]].to_numpy(float).T
        return np.column_stack(projection.to_degrees(x_m, y_m)[::-1] if projection else (x_m, y_m))

    def layer(table: pd.DataFrame, points: Floats) -> Layer:
        return Layer(table.replace(np.inf, np.nan), points, projection is not None)

    cells = result.layout.join(result.per_cell.drop(columns=result.layout.columns, errors="ignore"))
    return {
        "cells": layer(cells, placed(cells)),
        "links": layer(links, placed(result.nodes)[links[["source", "target"]].to_numpy(int)]),
        "mobiles": layer(result.per_mobile, placed(result.per_mobile)),
    }


def _links(result: Result) -> pd.DataFrame:
    """A row per link: its figures from `source` to `target`, and as `reverse_…` the other way."""
    ends, labels = ["source", "target"], np.array(node_labels(result.nodes), object)
    links = pd.DataFrame(result.backhaul_graph.edges(data="wraps"), columns=[*ends, "wraps"])
    links = links.astype({"source": int, "target": int, "wraps": bool})
    links = links.assign(**{f"{end}_name": labels[links[end]] for end in ends})
    figures = Series(result).links.set_index(ends)
    links = links.join(figures, on=ends).join(figures.add_prefix("reverse_"), on=ends[::-1])
    return links.assign(busier_mbps=links[["load_mbps", "reverse_load_mbps"]].max(axis=1))
