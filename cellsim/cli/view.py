"""`cellsim view`."""

import cellsim
from cellsim.cli import console, options


def view(folder: options.RunArgument) -> None:
    """Write explore.html: a map to pan and zoom, with a slider for the time. It opens offline."""
    console.say(f"Open in a browser: {folder / cellsim.view(folder).name}")
