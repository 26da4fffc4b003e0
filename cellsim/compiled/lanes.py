"""Sixteen values as one value inside a kernel, so that its loops always vectorise.

LLVM's own vectoriser leaves a third of a 50-block loop scalar, and gives up on arg-max loops.
With these types a kernel reads as the scalar formula, and LLVM maps each operation onto the
processor's vectors, whatever their width. Nothing is reordered or fused, so the results are
the same on every processor.

Arithmetic and comparisons take lanes or numbers; masks take `&`, `|` and `~`. `load` and `store`
convert int32 to and from float32, which is exact below 2**24. They check no bounds: the last axis
of their arrays must be contiguous and padded to whole lanes, as `zeros` makes it.

An index from `wide` reaches `WIDE` lanes. The same formula then runs as several independent
chains, which hides their latency and shares the work on addresses. `across` runs it over a row.
One from `narrow` reaches `NARROW` lanes, for runs of blocks that would leave most of sixteen idle.
"""

from typing import Any

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline, primitive

Lanes = Any
"""In annotations: the values of several blocks, or a mask of them."""
Block = Any
"""In annotations: the first block of some lanes, as a plain or a wide index."""
Index = tuple[Any, ...]


@primitive
def wide(block: int) -> Block:
    """This index, for `WIDE` lanes."""


@primitive
def narrow(block: int) -> Block:
    """This index, for `NARROW` lanes."""


@primitive
def shifted(block: Block, step: int) -> Block:
    """An index of any width, moved on."""


@primitive
def load(array: Array, index: Index) -> Lanes:
    """The lanes that start at `array[index]`; `index` is a tuple."""


@primitive
def load_halves(array: Array, index: Index) -> tuple[Lanes, Lanes]:
    """From int32 lanes that each pack two int16: the low ones and the high ones, times 2**16."""


@primitive
def gather(array: Array, index: Index, steps: Array, first: Block) -> Lanes:
    """The lanes of which lane i lies `steps[first + i]` after `array[index]`.

    From float32 it gives what `load` does, and from int32 what `load_halves` does.
    """


@primitive
def prefetch(array: Array, index: Index) -> None:
    """Start fetching the cache lines of the lanes at `array[index]`, which will soon be read."""


@primitive
def store(array: Array, index: Index, value: Lanes) -> None:
    """Write lanes, or one number into each lane, from `array[index]` on."""


@primitive
def store_where(mask: Lanes, array: Array, index: Index, value: Lanes) -> None:
    """As `store`, but only the mask's lanes change.

    The others are written back, so no other thread may write them. Without AVX-512 that is faster
    than a masked store.
    """


@primitive
def store_rows(rows: Array, i: int, b: Block, mask: Lanes, values: tuple[Lanes, ...]) -> None:
    """Write a tuple into an array [item, part, block], in the lanes of the mask."""


@primitive
def spread(number: float) -> Lanes:
    """One number in each of sixteen lanes."""


@primitive
def spread_at(block: Block, number: float) -> Lanes:
    """One number in as many lanes as that index reaches."""


@primitive
def doubles(value: Lanes) -> Lanes:
    """The lanes in float64."""


@primitive
def where(mask: Lanes, chosen: Lanes, otherwise: Lanes) -> Lanes:
    """As `numpy.where`."""


@primitive
def bits(mask: Lanes) -> int:
    """The mask as an integer, lane 0 in the lowest bit: zero if no lane is set."""


@primitive
def any_of_sixteen(mask: Lanes) -> Lanes:
    """Set all of each sixteen lanes of which one is set."""


@primitive
def lowest(lanes: int) -> int:
    """The first lane that is set in a result of `bits`. `lanes &= lanes - 1` then clears it."""


@primitive
def block_at(start: Block, lanes: int) -> int:
    """As `lowest`, but counted from the plain or wide index at which the lanes start."""


@primitive
def count(mask: Lanes) -> int:
    """How many lanes are set."""


@primitive
def sqrt(value: Lanes) -> Lanes:
    """As `numpy.sqrt`."""


@primitive
def total(value: Lanes) -> float:
    """The sum over the lanes."""


@primitive
def group_mean(value: Lanes, size: int) -> Lanes:
    """In each lane, the mean over its group of `size` lanes, which is a power of two."""


@primitive
def _octaves(value: Lanes) -> tuple[Lanes, Lanes]:
    """The integer e that puts value / 2**e between √½ and √2, and that quotient."""


@inline
def maximum(left: Lanes, right: Lanes) -> Lanes:
    """The greater in each lane; `right` where either is NaN."""
    return where(left > right, left, right)


@inline
def minimum(left: Lanes, right: Lanes) -> Lanes:
    """The lesser in each lane; `right` where either is NaN."""
    return where(left < right, left, right)


@inline
def log2(value: Lanes) -> Lanes:
    """log2 of positive values, with a relative error below 2e-5. For ranking, never for rates."""
    exponent, mantissa = _octaves(value)
    x = mantissa - 1
    # Chebyshev interpolation of log2(1 + x) / x on the mantissa's range.
    series = -0.3669258 + x * (0.3168982 - x * 0.2022893)
    series = 1.4427004 + x * (-0.7211958 + x * (0.4799256 + x * series))
    return exponent + x * series


@inline
def exact_log2(value: Lanes) -> Lanes:
    """log2 of positive float64 lanes, with a relative error below 1e-15."""
    exponent, mantissa = _octaves(value)
    # ln(m) = 2 artanh(s). The series' first term that is left out is below 3e-17.
    s = (mantissa - 1) / (mantissa + 1)
    z = s * s
    low = 1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9)))
    high = 1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17 + z * (1 / 19))))
    return exponent + (s + s * z * (low + (z * z) * (z * z) * high)) * (2 / np.log(2))


@inline
def any_above(array: Array, index: Index, level: float) -> bool:
    """True if the row `array[index]` has an entry above the level. It spares a loop over blocks."""
    found = 0
    for b in range(0, array.shape[-1], WIDTH):
        found |= bits(load(array, (*index, b)) > level)
    return found != 0


@inline
def prefetch_row(array: Any, index: Any) -> None:
    """Start fetching the first `WIDE` lanes of `array[index]`; the processor follows on."""
    prefetch(array, (*index, wide(0)))


@primitive
def across(width: int, step: Any, arguments: tuple[Any, ...]) -> None:
    """Call `step(*arguments, b)` so that its lanes cover a padded row, wide as far as they fit."""
