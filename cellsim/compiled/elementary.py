"""Sines, powers and tables of lanes. They are polynomials, and so the same on every processor.

Angles are in turns, of which 1 is 360°.
"""

import math
from typing import Any

from cellsim.compiled.jit import inline, primitive
from cellsim.compiled.lanes import Lanes, maximum, minimum, where

_NEPERS_PER_DB = math.log(10) / 20


@primitive
def wrapped(turns: Lanes) -> Lanes:
    """The same angle between −½ and ½, in float32. Far angles keep their digits in float64."""


@primitive
def _between_entries(array: Any, index: Any, position: Lanes) -> Lanes:
    """The table from `array[index]` on, at positions between its entries."""


@inline
def interpolated(array: Any, index: Any, position: Lanes, last: int) -> Lanes:
    """Straight lines through the entries from `array[index]` on, held to the first and the `last`.

    One more entry must follow the last.
    """
    return _between_entries(array, index, where(position > 0, minimum(position, last), 0))


@inline
def magnitude(value: Lanes) -> Lanes:
    """The absolute value."""
    return maximum(value, 0 - value)


@inline
def _quarter_sine(turns: Lanes) -> Lanes:
    """A least-squares fit at Chebyshev's nodes, within a quarter turn of 0."""
    square = turns * turns
    return turns * (6.2831805 + square * (-41.339254 + square * (81.408337 - square * 71.611194)))


@inline
def sine(turns: Lanes) -> Lanes:
    """sin(2π turns), within 2e-6."""
    angle = wrapped(turns)
    return _quarter_sine(maximum(minimum(angle, 0.5 - angle), -0.5 - angle))


@inline
def phasor(turns: Lanes) -> tuple[Lanes, Lanes]:
    """e^(2πj turns), as its cosine and sine."""
    return _quarter_sine(0.25 - magnitude(wrapped(turns))), sine(turns)


@inline
def amplitude_of(gain_db: Lanes) -> Lanes:
    """10^(gain / 20) within 1e-5 of itself, for gains from −23 to 23 dB."""
    x = gain_db * (_NEPERS_PER_DB / 8)
    root = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))))
    for _ in range(3):
        root = root * root
    return root
