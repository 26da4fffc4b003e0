"""`cellsim budget`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import cellsim
from cellsim.cli import console, options

if TYPE_CHECKING:
    import pandas as pd

_SHOWN_CELLS = 5
_TERMS = {
    "site": ("Site", "{}".format),
    "distance_m": ("Distance (m)", "{:,.0f}".format),
    "line_of_sight": ("Line of sight", lambda seen: "yes" if seen else "no"),
    "block_power_dbm": ("  Power on a block (dBm)", "{:z.2f}".format),
    "element_gain_db": ("+ Element gain (dBi)", "{:z.2f}".format),
    "array_gain_db": ("+ Array gain (dB)", "{:z.2f}".format),
    "scattering_db": ("+ Rays and polarisation (dB)", "{:z.2f}".format),
    "path_loss_db": ("− Path loss (dB)", "{:z.2f}".format),
    "shadowing_db": ("− Shadowing (dB)", "{:z.2f}".format),
    "wall_loss_db": ("− Wall loss (dB)", "{:z.2f}".format),
    "noise_dbm": ("− Noise (dBm)", "{:z.2f}".format),
    "snr_db": ("= Mean SNR (dB)", "{:z.2f}".format),
}


def budget(
    scenario: options.ScenarioArgument,
    mobile: Annotated[int, typer.Option(metavar="N", help="Its number, from 0.")],
    at_s: Annotated[float, typer.Option(metavar="T", help="The time, in seconds.")] = 0.0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A new CSV file for all the cells.")
    ] = None,
    settings: options.SetOption = None,
) -> None:
    """Show a mobile's link budget toward its strongest cells, term by term."""
    links = cellsim.link_budget(options.load_scenario(scenario, settings), mobile, at_s)
    from cellsim.inputs.spreadsheet import write_csv
    from cellsim.results.folders import write_new

    if out is not None:
        write_new(out, partial(write_csv, links))
    shown = links.head(_SHOWN_CELLS)
    title = f"Mobile {mobile} at {at_s:g} s: the strongest {len(shown)} of {len(links):,} cells"
    headers = ["Cell", *map(str, shown["cell"])]
    console.table(_terms(shown), headers, title=title, right=range(1, len(headers)))
    if out is not None:
        console.say(f"Wrote {out}")


def _terms(links: "pd.DataFrame") -> list[list[str]]:
    return [
        [label, *map(word, links[key])] for key, (label, word) in _TERMS.items() if key in links
    ]
