"""Small complex matrices, many at a time: one in each lane.

They live in a working space `w`, a list of vectors of up to eight entries. A vector is named by its
number, and a matrix by that of its first column. A complex number is a pair of lanes.

A covariance R is kept only as its factors, R = L D Lᴴ, with L below the diagonal and 1 / D on it.
Summed as a matrix in float32, an interferer 70 dB above the noise would leave nothing of the noise.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.compiled.jit import inline, int64, subroutine
from cellsim.compiled.lanes import Block, Lanes, load, shifted, spread_at, sqrt, store, where

Complex = tuple[Lanes, Lanes]
TINY = 1e-30
"""Added to a divisor that may be 0."""

# A ninth entry keeps the vectors from sharing their sets of the cache.
_ENTRY, _VECTOR = 2 * WIDTH, 9 * 2 * WIDTH
_SWEEPS = 4
TWO = int64(2)
"""Given as a size where that is 2, it lets the compiler unroll the loops of the commonest case."""


class Space(NamedTuple):
    """One thread's working space. `origin` is the index 0, plain or narrow, and sets the lanes."""

    numbers: Array
    origin: Block


def make_working_space(threads: int, vectors: int) -> Array:
    """A row for each thread."""
    return zeros(threads, vectors * _VECTOR)


@inline
def thread_of(start: int, size: int, threads: int) -> int:
    """A row of its own for each part of `range(size)` that `Threads.split` hands out."""
    return -(-start * threads // max(size, 1))


def places(*sizes: int) -> list[int]:
    """The numbers of matrices with so many columns, one after another, and of what follows them.

    They are NumPy's integers, since Numba compiles a function anew for each of Python's.
    """
    return list(np.cumsum([0, *sizes], dtype=np.int64))


@inline
def lanes_at(w: Space, b: int) -> Block:
    """An index that reaches as many lanes as the working space has."""
    return shifted(w.origin, b)


@inline
def constant(w: Space, number: float) -> Lanes:
    """A number in each of its lanes."""
    return spread_at(w.origin, number)


@inline
def get(w: Space, vector: int, i: int) -> Complex:
    """An entry."""
    at = vector * _VECTOR + i * _ENTRY
    return load(w.numbers, (lanes_at(w, at),)), load(w.numbers, (lanes_at(w, at + WIDTH),))


@inline
def put(w: Space, vector: int, i: int, value: Complex) -> None:
    """Set an entry."""
    at = vector * _VECTOR + i * _ENTRY
    store(w.numbers, (lanes_at(w, at),), value[0])
    store(w.numbers, (lanes_at(w, at + WIDTH),), value[1])


@inline
def lane_of(w: Space, vector: int, lane: int) -> float:
    """One lane of the real part of a vector's first entry."""
    return w.numbers[np.uint64(vector * _VECTOR + lane)]


@inline
def zero(w: Space) -> Complex:
    """0."""
    return constant(w, 0), constant(w, 0)


@inline
def plus(a: Complex, b: Complex) -> Complex:
    """a + b."""
    return a[0] + b[0], a[1] + b[1]


@inline
def minus(a: Complex, b: Complex) -> Complex:
    """a − b."""
    return a[0] - b[0], a[1] - b[1]


@inline
def times(a: Complex, b: Complex) -> Complex:
    """a b."""
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@inline
def conjugate_times(a: Complex, b: Complex) -> Complex:
    """a* b."""
    return a[0] * b[0] + a[1] * b[1], a[0] * b[1] - a[1] * b[0]


@inline
def scaled(a: Complex, factor: Lanes) -> Complex:
    """a times a real number."""
    return a[0] * factor, a[1] * factor


@inline
def power_of(a: Complex) -> Lanes:
    """|a|²."""
    return a[0] * a[0] + a[1] * a[1]


@inline
def either(mask: Lanes, a: Complex, b: Complex) -> Complex:
    """`where`, for complex numbers."""
    return where(mask, a[0], b[0]), where(mask, a[1], b[1])


@inline
def inner(w: Space, u: int, v: int, size: int) -> Complex:
    """uᴴv."""
    result = zero(w)
    for i in range(size):
        result = plus(result, conjugate_times(get(w, u, i), get(w, v, i)))
    return result


@inline
def squared_norm(w: Space, v: int, size: int) -> Lanes:
    """‖v‖²."""
    result = constant(w, 0)
    for i in range(size):
        result += power_of(get(w, v, i))
    return result


@inline
def copy(w: Space, source: int, target: int, size: int, columns: int) -> None:
    """Copy a matrix with `size` rows."""
    for j in range(columns):
        for i in range(size):
            put(w, target + j, i, get(w, source + j, i))


@inline
def start_covariance(w: Space, factors: int, size: int, level: float) -> None:
    """R = level × I."""
    for k in range(size):
        put(w, factors + k, k, (constant(w, 1 / level), constant(w, 0)))
        for i in range(k + 1, size):
            put(w, factors + k, i, zero(w))


@inline
def add_to_covariance(w: Space, factors: int, size: int, v: int) -> None:
    """R += v vᴴ, by Givens rotations without square roots. It uses `v` up."""
    total = constant(w, 1)
    for k in range(size):
        pivot, inverse = get(w, v, k), get(w, factors + k, k)[0]
        before = total
        total = before + power_of(pivot) * inverse
        share = 1 / total
        kept, step = before * share, scaled(pivot, inverse * share)
        put(w, factors + k, k, (inverse * kept, constant(w, 0)))
        for i in range(k + 1, size):
            entry, old = get(w, v, i), get(w, factors + k, i)
            put(w, factors + k, i, plus(scaled(old, kept), conjugate_times(step, entry)))
            put(w, v, i, minus(entry, times(pivot, old)))


@inline
def whiten(w: Space, factors: int, size: int, matrix: int, columns: int) -> None:
    """G ← D^(−½) L⁻¹ G, after which GᴴG is what GᴴR⁻¹G was."""
    for k in range(size):
        root = sqrt(get(w, factors + k, k)[0])
        for v in range(matrix, matrix + columns):
            pivot = get(w, v, k)
            put(w, v, k, scaled(pivot, root))
            for i in range(k + 1, size):
                put(w, v, i, minus(get(w, v, i), times(pivot, get(w, factors + k, i))))


@inline
def quadratic_form(w: Space, factors: int, size: int, v: int) -> Lanes:
    """vᴴRv."""
    result = constant(w, 0)
    for k in range(size):
        entry = get(w, v, k)
        for i in range(k + 1, size):
            entry = plus(entry, conjugate_times(get(w, factors + k, i), get(w, v, i)))
        result += power_of(entry) / get(w, factors + k, k)[0]
    return result


@inline
def inverse_diagonal(w: Space, factors: int, size: int, j: int, spare: int) -> Lanes:
    """Entry j, j of R⁻¹. `spare` is a vector to work in."""
    result = get(w, factors + j, j)[0]
    for i in range(j + 1, size):
        entry = get(w, factors + j, i)
        for k in range(j + 1, i):
            entry = minus(entry, times(get(w, factors + k, i), get(w, spare, k)))
        put(w, spare, i, entry)
        result += power_of(entry) * get(w, factors + i, i)[0]
    return result


@subroutine
def singular_vectors(w: Space, matrix: int, size: int, columns: int) -> None:
    """Turn a matrix's columns into its left singular vectors, the strongest first.

    One-sided Jacobi rotations make each two columns orthogonal. Two columns need only one.
    """
    whole = constant(w, TINY)
    for v in range(matrix, matrix + columns):
        whole += squared_norm(w, v, size)
    for v in range(matrix, matrix + columns):
        _scale(w, v, size, 1 / sqrt(whole))  # So that float32 holds the fourth powers.
    for _ in range(_SWEEPS if columns > 2 else 1):
        for p in range(matrix, matrix + columns):
            for q in range(p + 1, matrix + columns):
                _rotate(w, p, q, size)
    for v in range(matrix, matrix + columns):
        void = squared_norm(w, v, size) < TINY  # Then any direction will do.
        put(w, v, 0, either(void, (constant(w, 1), constant(w, 0)), get(w, v, 0)))
        _scale(w, v, size, 1 / sqrt(squared_norm(w, v, size)))


@inline
def _scale(w: Space, v: int, size: int, factor: Lanes) -> None:
    for i in range(size):
        put(w, v, i, scaled(get(w, v, i), factor))


@inline
def _rotate(w: Space, p: int, q: int, size: int) -> None:
    """Mix two columns by the eigenvectors of their Gram matrix, of which (x, y) is the first."""
    cross = inner(w, p, q, size)
    half = (squared_norm(w, p, size) - squared_norm(w, q, size)) * 0.5
    ordered = half >= 0
    long = where(ordered, half, 0 - half) + sqrt(half * half + power_of(cross)) + TINY**0.5
    unit = 1 / sqrt(long * long + power_of(cross))
    x = scaled(either(ordered, (long, constant(w, 0)), cross), unit)
    y = scaled(either(ordered, (cross[0], 0 - cross[1]), (long, constant(w, 0))), unit)
    for i in range(size):
        first, second = get(w, p, i), get(w, q, i)
        put(w, p, i, plus(times(x, first), times(y, second)))
        put(w, q, i, minus(conjugate_times(x, second), conjugate_times(y, first)))
