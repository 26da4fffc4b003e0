"""Random fields with an exponential correlation in space, for shadowing and line of sight."""

from functools import lru_cache

import numpy as np
from scipy import fft

from cellsim.array_types import Floats, Ints
from cellsim.random_streams import keyed_uniform, stream

SIDE = 512
STEPS = 4
"""Grid points per correlation distance."""
LEVELS = 24
"""The map is stored in bytes, with this many levels to a standard deviation."""
SIGHT, CLUTTER, SHADOW_IN_SIGHT, SHADOW_HIDDEN, SHADOW_INDOORS = LAYERS = range(5)

_BESIDE, _ACROSS = float(np.exp(-1 / STEPS)), float(np.exp(-(2**0.5) / STEPS))
# Interpolation smooths variance away. This much white noise on the grid puts it back on average,
# so that scaling to unit variance leaves the correlation at longer distances as it should be.
_NUGGET = (5 - 4 * _BESIDE - _ACROSS) / 4


class Fields:
    """For each site and layer, a standard normal field with correlation exp(−distance).

    All are cut from one periodic map, each at its own random place and angle, so that memory
    does not grow with the network.

    Attributes:
        map: [row, column], in `LEVELS`.
        cuts: [site, layer, 4]: the site's row and column, and the rows and columns that one
            correlation distance to the east moves on.
    """

    def __init__(
        self,
        seed: int,
        sites: int | Ints,
        purpose: str = "shadow places",
        layers: int = len(LAYERS),
    ) -> None:
        """`sites` are their keys, or their count if those are the numbers from 0."""
        self.map, keys = _periodic_map(seed), np.arange(sites) if isinstance(sites, int) else sites
        if np.array_equal(keys, np.arange(len(keys))):
            draws = stream(seed, purpose).random((len(keys), layers, 3))
        else:
            draws = keyed_uniform(seed, purpose, keys.astype(np.uint64), 3 * layers)
            draws = draws.reshape(-1, layers, 3)
        turn = STEPS * np.exp(2j * np.pi * draws[..., 2])
        self.cuts = np.dstack([SIDE * draws[..., :2], turn.real, turn.imag]).astype(np.float32)
        # Reading memory is what takes time, so a square's four corners lie side by side.
        corners = [np.roll(self.map, step, (0, 1)) for step in ((0, 0), (0, -1), (-1, 0), (-1, -1))]
        self._squares = np.dstack(corners).view(np.int32).ravel()

    def at(self, site: Ints, layer: Ints | int, east: Floats, north: Floats) -> Floats:
        """The values at offsets from the sites, given in correlation distances."""
        cuts = self.cuts.reshape(-1, 4).take(site * self.cuts.shape[1] + layer, axis=0)
        row, column, cos, sin = np.moveaxis(cuts, -1, 0)
        row, down = _split(row + cos * east - sin * north)
        column, right = _split(column + sin * east + cos * north)
        squares = self._squares.take(row * SIDE + column)[..., None].view(np.int8)
        a, b, c, d = np.moveaxis(squares, -1, 0).astype(np.float32, order="C")
        upper, lower = a + right * (b - a), c + right * (d - c)
        return (upper + down * (lower - upper)) / (LEVELS * np.sqrt(_variance(down, right)))


def _split(position: Floats) -> tuple[Ints, Floats]:
    whole = np.floor(position)
    return whole.astype(np.int32) & (SIDE - 1), position - whole


def _variance(down: Floats, right: Floats) -> Floats:
    """Of the bilinear interpolation at this place between four grid points."""
    p, q = down - down**2, right - right**2
    alone = 1 + _NUGGET
    return alone - 2 * (alone - _BESIDE) * (p + q) + 4 * (alone - 2 * _BESIDE + _ACROSS) * p * q


@lru_cache(maxsize=1)  # Paired runs repeat a seed.
def _periodic_map(seed: int) -> Ints:
    """Fixed amplitudes with random phases, so that every seed's map has the right variance."""
    lag = np.minimum(np.arange(SIDE), np.arange(SIDE, 0, -1)) / STEPS
    power = fft.rfft2(np.exp(-np.hypot(lag[:, None], lag))).real + _NUGGET
    noise = fft.rfft2(stream(seed, "shadow map").standard_normal((SIDE, SIDE)))
    spectrum = SIDE * np.sqrt(power) * noise / np.abs(noise)
    spectrum[0, 0] = 0
    return np.rint(LEVELS * fft.irfft2(spectrum)).clip(-127, 127).astype(np.int8)
