"""The mobiles and cells of a pair as lanes, and the angle between two channels."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline
from cellsim.compiled.lanes import Lanes, load, minimum, spread, sqrt, store_where, where

# Below this, sin²α is the rounding of float32 and the channels count as parallel.
_PARALLEL = 2e-6


class Party(NamedTuple):
    """A mobile.

    Attributes:
        link: its link to the cell across, or 0 if it has none.
        own, cross: ‖h‖² from the two cells, over the disturbance of third cells.
        ceiling: the SINR beyond which it gains nothing.
        edge: 1 if it has data left over and is at the edge to the cell across, else 0.
    """

    mobile: Lanes
    link: Lanes
    weight: Lanes
    own: Lanes
    cross: Lanes
    ceiling: Lanes
    edge: Lanes


class Cell(NamedTuple):
    """A cell's most power, its costs as in `Terms`, and 1 in `helps` if it may help."""

    cap: Lanes
    price: Lanes
    toll: Lanes
    binding: Lanes
    helps: Lanes


class Tariff(NamedTuple):
    """[cell, block], the most power and its price in weighted rate."""

    cap: Array
    price: Array


class Cosine(NamedTuple):
    """The inner product of two unit channels."""

    real: Lanes
    imag: Lanes


PARTY_ROWS, CELL_ROWS = len(Party._fields), len(Cell._fields)
MOBILE, LINK, EDGE = (Party._fields.index(name) for name in ("mobile", "link", "edge"))
CAP, PRICE, TOLL, BINDING, HELPS = range(CELL_ROWS)
# Numba would compile a function anew for each integer type and each plain constant it is given.
index = cast(Callable[[Any], int], np.int64)
OWN, CROSS = FIRST, SECOND = index(0), index(1)


@inline
def load_party(rows: Array, i: int, b: int) -> Party:
    """From an array [party, field, block]."""
    return Party(
        load(rows, (i, 0, b)),
        load(rows, (i, 1, b)),
        load(rows, (i, 2, b)),
        load(rows, (i, 3, b)),
        load(rows, (i, 4, b)),
        load(rows, (i, 5, b)),
        load(rows, (i, 6, b)),
    )


@inline
def load_cell(rows: Array, i: int, b: int) -> Cell:
    """From an array [cell, field, block]."""
    return Cell(
        load(rows, (i, CAP, b)),
        load(rows, (i, PRICE, b)),
        load(rows, (i, TOLL, b)),
        load(rows, (i, BINDING, b)),
        load(rows, (i, HELPS, b)),
    )


@inline
def store_rows(rows: Array, i: int, b: int, mask: Lanes, values: tuple[Lanes, ...]) -> None:
    """Write a tuple into an array [item, field, block], in the lanes of the mask."""
    for row in range(len(values)):
        store_where(mask, rows, (i, row, b), values[row])


@inline
def copy_channel(
    field: Array, m: int, link: int, mask: Lanes, into: Array, row: int, b: int
) -> None:
    """Copy a link's channel into an array [row, 1, antenna, real or imaginary, block]."""
    for a in range(field.shape[2] if len(field) else 0):
        for part in range(2):
            store_where(mask, into, (row, 0, a, part, b), load(field, (m, link, a, part, b)))


@inline
def cosine(first: Array, m: int, link: int, second: Array, n: int, other: int, b: int) -> Cosine:
    """Of the channels `first[m, link]` and `second[n, other]`. It is 0 if either is."""
    if not len(first):
        return Cosine(spread(1), spread(0))
    real = imag = length = other_length = spread(0)
    for a in range(first.shape[2]):
        x, y = load(first, (m, link, a, 0, b)), load(first, (m, link, a, 1, b))
        u, v = load(second, (n, other, a, 0, b)), load(second, (n, other, a, 1, b))
        real += x * u + y * v
        imag += x * v - y * u
        length += x * x + y * y
        other_length += u * u + v * v
    product = length * other_length
    scale = where(product > 1e-36, 1 / sqrt(product), 0)
    return Cosine(real * scale, imag * scale)


@inline
def squared(cos: Cosine) -> Lanes:
    """cos²α."""
    return minimum(cos.real * cos.real + cos.imag * cos.imag, 1)


@inline
def sine_squared(cos2: Lanes) -> Lanes:
    """sin²α, which is exactly 0 for parallel channels."""
    return where(1 - cos2 > _PARALLEL, 1 - cos2, 0)
