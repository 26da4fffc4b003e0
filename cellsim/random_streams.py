"""Random streams keyed by seed and purpose, so that no draw shifts another."""

import zlib

import numpy as np
from numpy.typing import NDArray


def stream(seed: int, purpose: str, *index: int) -> np.random.Generator:
    """The generator for one purpose, such as "positions"; `index` splits it further."""
    key = (zlib.crc32(purpose.encode()), *index)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def keyed_uniform(
    seed: int, purpose: str, keys: NDArray[np.uint64], count: int
) -> NDArray[np.float64]:
    """Uniform numbers [*keys.shape, count], each row fixed by the seed, purpose and key alone."""
    start = hashed(stream(seed, purpose).integers(2**64, dtype=np.uint64) + keys)
    index = hashed(np.arange(1, count + 1, dtype=np.uint64))
    return (hashed(start[..., None] + index) >> np.uint64(11)) * 2.0**-53


def hashed(value: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The SplitMix64 hash: neighbouring integers give unrelated ones."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))
