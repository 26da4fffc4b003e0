"""`cellsim export`."""

from typing import Annotated

import typer

import cellsim
from cellsim.cli import console, options


def export(
    folder: options.RunArgument,
    out: options.OutOption = None,
    format: Annotated[
        str, typer.Option(metavar="NAME", help="csv; or for a GIS, geojson or gpkg (GeoPackage).")
    ] = "csv",
) -> None:
    """Write a run's traces as CSV, or its cells, links and mobiles for a GIS."""
    with options.out_folder(out, f"{folder.resolve().name}-{format}") as target:
        for path in cellsim.export(folder, target, format):
            console.say(f"Wrote {path}")
