"""The look of every figure. Nothing here touches matplotlib's global settings."""

import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cellsim.scenario.operation import Event
from cellsim.scenario.timing import in_order

# Okabe and Ito's palette, then three of Paul Tol's: distinct under each kind of colour blindness.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE = "#56B4E9", "#CC79A7"
INDIGO, WINE, OLIVE = "#332288", "#882255", "#999933"
INK, GREY, PALE = "#1F2933", "#7B8794", "#E4E7EB"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INDIGO, WINE, OLIVE)
DASHES = ("-", "--", "-.", ":")
SEQUENTIAL = ListedColormap(colormaps["viridis"](np.linspace(0.92, 0, 256)))
"""From light to dark, without the yellow that is lost on white. In every figure, dark is more."""
DIVERGING = "RdBu"

POLICY_COLOURS = {
    "none": GREY,
    "round-robin": "#A6761D",
    "muting": ORANGE,
    "power-control": SKY,
    "cell-selection": PURPLE,
    "noncoherent": BLUE,
    "coordinated-scheduling": "#00695C",
    "network-aware": VERMILION,
    "coherent": INK,
    "zero-forcing": GREEN,
    "coordinated-beams": INDIGO,
}
MODE_COLOURS = {
    "idle": "#F0F2F4",
    "alone": "#C3CAD2",
    "muting": ORANGE,
    "power_control": SKY,
    "cell_selection": PURPLE,
    "swap": VERMILION,
    "joint": BLUE,
    "beams": GREEN,
}
_PLUGIN_COLOURS = (WINE, OLIVE, "#44AA99", "#AA4499", "#117733")

SIZE_IN = (5.4, 3.3)
"""Text in a figure of this width can be read on a phone, and in half of a desktop page."""
_MOST_MARKS, _MOST_STEPS = 12, 6
_LONGEST_SHORT_LABEL = 21
"""Three longer ones do not fit side by side above a figure."""
_spare_axes: list[Axes] = []


def policy_colour(name: str) -> str:
    """A built-in policy's own colour. Any other gets one that follows from its name."""
    spare = _PLUGIN_COLOURS[zlib.crc32(name.encode(errors="replace")) % len(_PLUGIN_COLOURS)]
    return POLICY_COLOURS.get(name, spare)


def policy_colours(names: Iterable[str]) -> dict[str, str]:
    """Colours for policies that are shown together: plugins take the spare ones in turn.

    Among labels that name no built-in policy, as a what-if's, the first is grey.
    """
    colours = {name: POLICY_COLOURS.get(name, "") for name in names}
    plugins = [name for name, colour in colours.items() if not colour]
    spare = (GREY, *COLOURS) if len(plugins) == len(colours) > 1 else _PLUGIN_COLOURS
    return colours | {name: spare[number % len(spare)] for number, name in enumerate(plugins)}


def mode_label(mode: str) -> str:
    """A mode's name in figures and tables."""
    return mode.replace("_", " ").capitalize()


def plain(text: str) -> str:
    """A user's text for a label: never mathematics, and never hidden from a legend."""
    text = "".join(letter if letter.isprintable() else " " for letter in text).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def new_axes(height_in: float = SIZE_IN[1], width_in: float = SIZE_IN[0]) -> Axes:
    """Axes on a new figure, which pyplot does not know of and so need not be closed."""
    ax = _spare_axes.pop() if _spare_axes else _blank_axes()
    assert isinstance(ax.figure, Figure)
    ax.figure.set_size_inches(width_in, height_in)
    return ax


def prepare_axes(count: int) -> None:
    """Do a quarter of the work on so many figures now, while there is time."""
    for _ in range(count):
        _spare_axes.append(ax := _blank_axes())
        ax.xaxis.get_major_ticks(_MOST_STEPS + 1)
        ax.yaxis.get_major_ticks(_MOST_STEPS + 1)


def _blank_axes() -> Axes:
    return tidy(Figure(layout="constrained").add_subplot())


def user_axes(ax: Axes | None, height_in: float = SIZE_IN[1]) -> Axes:
    """A user's axes, or new ones from pyplot, which show in Jupyter and by `plt.show()`."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return tidy(pyplot.figure(figsize=(SIZE_IN[0], height_in), layout="constrained").add_subplot())


def tidy(ax: Axes) -> Axes:
    """A faint grid, and no box."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(color=GREY, labelcolor=INK, length=3)
    ax.grid(color=PALE, linewidth=0.7)
    ax.set_axisbelow(True)
    ax.set_prop_cycle(color=COLOURS)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(_MOST_STEPS, steps=[1, 2, 5, 10]))
    return ax


def legend(ax: Axes, columns: int = 3, **options: Any) -> None:
    """A legend above the axes, where it covers no data. None is drawn if nothing has a label."""
    handles, labels = ax.get_legend_handles_labels()
    if max(map(len, labels), default=0) > _LONGEST_SHORT_LABEL:
        columns = min(columns, 2)
    if options.get("handles") or handles:
        look = {"frameon": False, "handlelength": 1.4, "columnspacing": 1.1, "handletextpad": 0.5}
        place = {"loc": "lower left", "bbox_to_anchor": (0, 1.02), "borderaxespad": 0}
        ax.legend(**{"ncols": columns, "borderpad": 0.2, **look, **place, **options})


def say(ax: Axes, text: str) -> None:
    """Tell why the axes are empty."""
    ax.text(0.5, 0.5, plain(text), transform=ax.transAxes, ha="center", va="center", color=GREY)


def mark_events(ax: Axes, events: Sequence[Event], warmup_s: float = 0.0) -> None:
    """Shade the warm-up, and draw a numbered line at each event. Set the time limits first.

    Numbers that would cover each other are left out, while their lines stay.
    """
    start_s, end_s = ax.get_xlim()
    if warmup_s > 0:
        ax.axvspan(0, min(warmup_s, end_s), color=GREY, alpha=0.18, linewidth=0, zorder=1.5)
    shown = [(n, e.at_s) for n, e in enumerate(in_order(events), 1) if start_s <= e.at_s <= end_s]
    top = ax.get_xaxis_transform()
    if shown:
        times_s = [at_s for _, at_s in shown]
        ax.vlines(times_s, 0, 1, transform=top, color=INK, linewidth=0.8, linestyle=(0, (3, 2)))
    badge = {"boxstyle": "round,pad=0.25", "facecolor": INK, "linewidth": 0}
    free_from_s = start_s
    for number, at_s in shown:
        if at_s >= free_from_s:
            look = {"color": "white", "size": 8, "ha": "center", "va": "top", "bbox": badge}
            ax.text(at_s, 0.99, str(number), transform=top, **look)  # type: ignore[arg-type]
            free_from_s = at_s + (end_s - start_s) / (2 * _MOST_MARKS)
    ax.set_xlim(start_s, end_s)
