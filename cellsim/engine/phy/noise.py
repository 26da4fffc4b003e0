"""What the cells whose links do not fade add to each mobile's noise:

noise = 1 + Σ mean SNR × that cell's load + distant sites × the network's mean load.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import kernel
from cellsim.engine.mobility.association import FarCells

_ONE, _TWO = np.uint64(1), np.uint64(2)


class Noise(NamedTuple):
    """`level` [mobile] is the result, and `fresh` True where it is from the last frame."""

    far: FarCells
    fresh: Array
    level: Array


@kernel
def update_noise(
    start: int, stop: int, noise: Noise, load: Array, demand: Array, renew: bool
) -> None:
    """For the mobiles with data. Without `renew`, only for those whose level is not fresh."""
    far, fresh, level = noise
    mean_load, count = np.float32(0), np.uint64(far.cells.shape[1])
    for cell in range(len(load)):
        mean_load += load[cell]
    mean_load /= len(load)
    for m in range(start, stop):
        if demand[m] > 0 and (renew or not fresh[m]):
            # Separate sums, so that no addition waits for the one before. Unsigned indices spare
            # Numba the test for negative ones.
            a = b = c = np.float32(0)
            snr, cells, i = far.snr[m], far.cells[m], np.uint64(0)
            while i + _TWO < count:
                a += snr[i] * load[cells[i]]
                b += snr[i + _ONE] * load[cells[i + _ONE]]
                c += snr[i + _TWO] * load[cells[i + _TWO]]
                i += _ONE + _TWO
            while i < count:
                a += snr[i] * load[cells[i]]
                i += _ONE
            level[m] = 1 + a + b + c + far.distant[m] * mean_load
        fresh[m] = demand[m] > 0
