"""The mobiles and cells of a pair as lanes, and the angle between two channels."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline
from cellsim.compiled.lanes import Lanes, load, minimum, spread, sqrt, store_where, where

# Below this, sin²α is the rounding of float32 and the channels count as parallel.
_PARALLEL = 2e-6


class Ue(NamedTuple):
    """A mobile of a pair.

    Attributes:
        link: its radio link to the other cell, or 0 if it has none.
        own, cross: ‖h‖² from the two cells, over the interference of third cells plus noise.
        ceiling: the SINR beyond which it gains nothing.
        cell_edge: 1 if it has data left over and is at the edge to the other cell, else 0.
    """

    mobile: Lanes
    link: Lanes
    weight: Lanes
    own: Lanes
    cross: Lanes
    ceiling: Lanes
    cell_edge: Lanes


class Cell(NamedTuple):
    """A cell's most power, its costs as in `Terms`, and 1 in `helps` if it may help."""

    cap: Lanes
    price: Lanes
    link_price: Lanes
    grant_cost: Lanes
    helps: Lanes


class PowerLimits(NamedTuple):
    """[cell, block], the most power and its price in weighted rate."""

    cap: Array
    price: Array


class Cosine(NamedTuple):
    """The inner product of two unit channels."""

    real: Lanes
    imag: Lanes


UE_ROWS, CELL_ROWS = len(Ue._fields), len(Cell._fields)
MOBILE, LINK, CELL_EDGE = map(Ue._fields.index, ("mobile", "link", "cell_edge"))
CAP, PRICE, LINK_PRICE, GRANT_COST, HELPS = range(CELL_ROWS)
# Numba would compile a function anew for each integer type and each plain constant it is given.
index = cast(Callable[[Any], int], np.int64)
OWN, CROSS = FIRST, SECOND = index(0), index(1)


@inline
def load_ue(rows: Array, i: int, b: int) -> Ue:
    """From an array [item, part, block]."""
    mobile, link, weight = load(rows, (i, 0, b)), load(rows, (i, 1, b)), load(rows, (i, 2, b))
    own, cross, ceiling = load(rows, (i, 3, b)), load(rows, (i, 4, b)), load(rows, (i, 5, b))
    return Ue(mobile, link, weight, own, cross, ceiling, load(rows, (i, 6, b)))


@inline
def load_cell(rows: Array, i: int, b: int) -> Cell:
    """From an array [cell, part, block]."""
    cap, price = load(rows, (i, CAP, b)), load(rows, (i, PRICE, b))
    link_price, grant_cost = load(rows, (i, LINK_PRICE, b)), load(rows, (i, GRANT_COST, b))
    return Cell(cap, price, link_price, grant_cost, load(rows, (i, HELPS, b)))


@inline
def copy_channel(h: Array, m: int, link: int, mask: Lanes, into: Array, row: int, b: int) -> None:
    """Copy a link's channel into an array [row, 1, antenna, real or imaginary, block]."""
    for a in range(h.shape[2] if len(h) else 0):
        for part in range(2):
            store_where(mask, into, (row, 0, a, part, b), load(h, (m, link, a, part, b)))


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
