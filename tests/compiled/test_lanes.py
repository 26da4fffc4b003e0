import numpy as np
import pytest

from cellsim.compiled import lanes
from cellsim.compiled.arrays import WIDTH, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import bits, load, load_halves, lowest, store, store_where


@kernel
def _exercise(x, y, out, index, sums):
    for at in range(0, x.size, WIDTH):
        a, b = load(x, (at,)), load(y, (at,))
        store(out, (0, at), lanes.log2(a))
        store(out, (1, at), (2 * a - b) / lanes.sqrt(a + 1))
        store(out, (2, at), lanes.where(~(a > b) & (a >= 1) | (b < 0.01), a, -1))
        store(out, (3, at), lanes.maximum(a, b) - lanes.minimum(a, b))
        store(index, (at,), load(index, (at,)) + 1)
        sums[0, at // WIDTH] = lanes.total(a)
        sums[1, at // WIDTH] = lanes.bits(a > b)


def test_lanes_compute_what_numpy_computes():
    x, y = (10 ** np.random.default_rng(0).uniform(-6, 6, (2, 4096))).astype(np.float32)
    out, index, sums = zeros(4, 4096), np.arange(4096, dtype=np.int32), np.zeros((2, 256))
    _exercise(x, y, out, index, sums)
    assert out[0] == pytest.approx(np.log2(x), rel=2e-5)
    assert np.array_equal(out[1], (2 * x - y) / np.sqrt(x + 1))
    assert np.array_equal(out[2], np.where((x <= y) & (x >= 1) | (y < 0.01), x, -1))
    assert np.array_equal(out[3], abs(x - y))
    assert np.array_equal(index, np.arange(4096) + 1)
    assert sums[0] == pytest.approx(x.reshape(-1, WIDTH).sum(1), rel=1e-6)
    assert np.array_equal(sums[1], (x > y).reshape(-1, WIDTH) @ 2 ** np.arange(WIDTH))


def test_zeros_are_padded_and_aligned():
    array = zeros(3, 50)
    assert array.shape == (3, 64)
    assert array.ctypes.data % 64 == 0


@kernel
def masked_halves(packed, low, high):
    first, second = load_halves(packed, (0,))
    store_where(first > 0, low, (0,), first)
    store(high, (0,), second)
    return lowest(bits(first > 0))


def test_packed_halves_and_masked_stores():
    halves = np.random.default_rng(1).integers(-(2**15), 2**15, (16, 2), dtype=np.int16)
    low, high = np.full((2, 16), 7, np.float32)
    first = masked_halves(halves.view(np.int32).ravel(), low, high)
    assert first == np.argmax(halves[:, 0] > 0)
    np.testing.assert_array_equal(low, np.where(halves[:, 0] > 0, halves[:, 0] * 2.0**16, 7))
    np.testing.assert_array_equal(high, halves[:, 1] * 2.0**16)


@inline
def _describe(x, out, tally, b):
    value = load(x, (b,))
    store(out, (0, b), load(out, (0, b)) + lanes.log2(value))
    lanes.store_where(lanes.any_of_sixteen(value > 1e5), out, (1, b), lanes.spread_at(b, 1))
    store(out, (2, b), load(x, (lanes.shifted(b, 3),)))
    tally[0] += lanes.count(value > 1)
    found = bits(value > 1)
    while found:
        out[3, lanes.block_at(b, found)] = 1
        found &= found - 1


@kernel
def _describe_row(x, out, tally):
    lanes.across(out.shape[1], _describe, (x, out, tally))


@pytest.mark.parametrize("width", [16, 48, 64, 80, 176])
def test_across_covers_a_row_once_with_wide_and_plain_lanes(width):
    x = (10 ** np.random.default_rng(width).uniform(-6, 5.5, width + 3)).astype(np.float32)
    x[min(63, width - 1)] = 2  # The last of wide lanes is the sign bit of `bits`.
    out, tally, row = zeros(4, width), np.zeros(1), x[:width]
    _describe_row(x, out, tally)
    assert out[0] == pytest.approx(np.log2(row), rel=2e-5)
    assert np.array_equal(out[1], (row > 1e5).reshape(-1, WIDTH).any(1).repeat(WIDTH))
    assert np.array_equal(out[2], x[3:])
    assert np.array_equal(out[3], row > 1)
    assert tally[0] == (row > 1).sum()


@kernel
def _logarithms(x, out):
    for at in range(0, x.size, WIDTH):
        store(out, (at,), lanes.exact_log2(load(x, (at,))))


def test_the_exact_logarithm_errs_in_the_last_digits_alone():
    random = np.random.default_rng(2)
    near_one, worst = 1 + 10 ** random.uniform(-15, 0, 4096), 2 ** random.uniform(0.4, 0.6, 4096)
    x = np.concatenate(
        [10 ** random.uniform(-300, 300, 4096), near_one, worst, 2.0 ** np.arange(16)]
    )
    out = np.zeros_like(x)
    _logarithms(x, out)
    np.testing.assert_allclose(out, np.log2(x), rtol=1e-15)
    assert np.array_equal(out[-16:], np.arange(16))
