"""Arrays laid out for vector lanes. This module loads no compiler."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

WIDTH = 16
WIDE, NARROW = 4 * WIDTH, WIDTH // 2
Array = NDArray[Any]


def padded(count: int) -> int:
    """`count`, rounded up to whole lanes."""
    return -(-count // WIDTH) * WIDTH


def zeros(*shape: int, dtype: DTypeLike = np.float32) -> Array:
    """Zeros with the last axis padded to whole lanes, starting on a cache line."""
    full = (*shape[:-1], padded(shape[-1]))
    size = int(np.prod(full)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(full)


def read_only(array: Array) -> Array:
    """A view that follows the array but cannot change it."""
    view = array.view()
    view.flags.writeable = False
    return view


def starts(keys: Array, count: int) -> Array:
    """Where each of `count` groups begins once `keys` are sorted, and where the last ends."""
    return np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=count))]).astype(np.int32)
