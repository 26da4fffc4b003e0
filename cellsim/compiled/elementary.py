"""Sines and powers of lanes. They are polynomials, and so the same on every processor.

Angles are in turns, of which 1 is 360°.
"""

import math
from typing import Any

from numba import types

from cellsim.compiled import vectors
from cellsim.compiled.jit import inline
from cellsim.compiled.lanes import Lanes, maximum, minimum
from cellsim.compiled.vectors import FLOAT, Vector, intrinsic, retyped, typed

_NEPERS_PER_DB = math.log(10) / 20


@intrinsic
def wrapped(_: Any, turns: Any) -> Any:
    """The same angle between −½ and ½, in float32. Far angles keep their digits in float64."""

    def emit(builder: Any, vector: Any) -> Any:
        whole = vectors.call(builder, f"llvm.rint.{vectors.name_of(vector)}", vector.type, vector)
        rest = builder.fsub(vector, whole)
        return rest if vector.type.element == FLOAT else builder.fptrunc(rest, retyped(rest, FLOAT))

    return typed((turns,), emit, lambda lanes: Vector(types.float32, lanes.width))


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
