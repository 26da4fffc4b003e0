"""Rayleigh fading, as a function of the link and of how far its mobile has gone.

Waves arrive from all directions alike, so the correlation over a distance d is J0(2π d / λ).
Their delays are exponential with mean τ, so that over a frequency step it is 1 / (1 + 2πj τ Δf).
Nothing is carried from frame to frame: a fade does not depend on who looked at it before.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from cellsim.compiled.arrays import Array, padded, zeros
from cellsim.random_streams import keyed_uniform, stream
from cellsim.scenario import Scenario

ROWS_PER_WAVELENGTH = 64
STEP = 2.0**-13
"""Tables hold whole multiples of this, in 16 bits: reading them is bound by the cache."""
_SPARE_COLUMNS = 48
_PATHS = 24
_WAVES_PER_PATH = 8
# Pairs of coprime lengths with small factors. The sum of two tables repeats after their product.
_LENGTHS = ((1029, 1024), (2079, 2048), (4125, 4096), (8505, 8192), (16875, 16384))


def link_draws(seed: int, links: Array, antennas: int, count: int) -> Array:
    """Uniform numbers [mobile, link, antenna, count], from `links`, the keys of their cells."""
    mobile = np.arange(len(links), dtype=np.uint64)[:, None]
    keys = (mobile << np.uint64(32)) + links.astype(np.uint64)
    draws = keyed_uniform(seed, "fading links", keys, antennas * count)
    return draws.reshape(*links.shape, antennas, count)


def _turns_per_block(scenario: Scenario) -> float:
    """How far the phase of a wave with the mean delay turns from one block to the next."""
    return scenario.radio.delay_spread_ns * 1e-9 * scenario.radio.block_khz * 1e3


class Tables(NamedTuple):
    """Two independent fields [row, column], each of half the power.

    A link is their sum, each read from a row and a column of the link's own, and the second
    turned by a phase of its own. A row is 1/64 wavelength and a column is a block. An
    entry packs the real part into its low half and the imaginary part into its high half.
    """

    first: Array
    second: Array

    def places(self, seed: int, links: Array, antennas: int) -> tuple[Array, Array]:
        """Each link's two rows and columns, and the cosine and sine of its phase."""
        draws = link_draws(seed, links, antennas, 5)
        sizes = [len(self.first), _SPARE_COLUMNS + 1, len(self.second), _SPARE_COLUMNS + 1]
        phase = (2 * np.pi * draws[..., 4]).astype(np.float32)
        turn = np.stack([np.cos(phase), np.sin(phase)], -1)
        return (draws[..., :4] * sizes).astype(np.int32), turn


def make_tables(scenario: Scenario) -> Tables:
    """Tables that are longer where a row holds few independent fades, as in a flat channel."""
    columns = padded(scenario.radio.resource_blocks) + _SPARE_COLUMNS
    return _tables(scenario.seed, columns, _turns_per_block(scenario))


@lru_cache(maxsize=1)
def _tables(seed: int, columns: int, turns: float) -> Tables:
    """The last are kept, since paired runs and a policy's checks repeat a seed. Only read them."""
    fades_per_row = min(columns, 1 + 2 * columns * turns)
    lengths = next((pair for pair in _LENGTHS if pair[1] * fades_per_row > 50_000), _LENGTHS[-1])
    random = stream(seed, "fading tables")
    return Tables(*(_field(random, rows, columns, turns) for rows in lengths))


def _field(random: np.random.Generator, rows: int, columns: int, turns: float) -> Array:
    """A field that is periodic in its rows: Doppler lines with Jakes' powers, each many paths."""
    widest = rows / ROWS_PER_WAVELENGTH
    lines = np.arange(-math.ceil(widest), math.ceil(widest) + 1)
    borders = np.clip(np.append(lines - 0.5, lines[-1] + 0.5) / widest, -1, 1)
    power = np.diff(np.arcsin(borders)) / np.pi
    spectrum = np.zeros((rows, columns), np.complex64)
    for path in range(_PATHS):
        delay = -turns * np.log1p(-(path + random.random((len(lines), 1))) / _PATHS)
        phase = 2 * np.pi * (random.random((len(lines), 1)) - delay * np.arange(columns))
        spectrum[lines] += _phasor(phase)
    spectrum[lines] *= np.sqrt(power)[:, None]
    # A column's mean power is exact, so that no link is lucky for a whole run.
    spectrum /= math.sqrt(2) * np.linalg.norm(spectrum[lines], axis=0)
    field = fft.ifft(spectrum, axis=0, norm="forward")
    real, imag = (
        np.rint(part / STEP).clip(-32767, 32767).astype(np.int32)
        for part in (field.real, field.imag)
    )
    table = zeros(rows, columns, dtype=np.int32)
    table[:] = imag << 16 | real & 0xFFFF
    return table


def _phasor(phase: Array) -> Array:
    phase = phase.astype(np.float32)
    return np.cos(phase) + 1j * np.sin(phase)


class Waves:
    """The exact setting: each link sums 192 waves of its own, over 24 delays of equal power."""

    def __init__(self, scenario: Scenario, links: Array) -> None:
        radio, count = scenario.radio, _PATHS * _WAVES_PER_PATH
        draws = link_draws(scenario.seed, links, radio.rx_antennas * radio.tx_antennas, 2 * count)
        draws = draws.reshape(*draws.shape[:3], 2, _WAVES_PER_PATH, _PATHS)
        slices = np.arange(_WAVES_PER_PATH)[:, None] + draws[..., 0, :, :]
        angle = np.pi * slices / _WAVES_PER_PATH
        self._along = (2 * np.pi * np.cos(angle)).astype(np.float32)
        self._phase = (2 * np.pi * draws[..., 1, :, :]).astype(np.float32)
        delay = -_turns_per_block(scenario) * np.log1p(-(np.arange(_PATHS) + 0.5) / _PATHS)
        phase = -2 * np.pi * np.outer(delay, np.arange(radio.resource_blocks))
        self._blocks = _phasor(phase) / math.sqrt(count)

    def at(self, mobiles: Array, wavelengths: Array) -> Array:
        """The fades [mobile, link, antenna, block] of some mobiles, which have gone this far."""
        gone = wavelengths.astype(np.float32)[:, None, None, None, None]
        phase = self._phase[mobiles] + self._along[mobiles] * gone
        paths = np.cos(phase).sum(-2) + 1j * np.sin(phase).sum(-2)
        return (paths.reshape(-1, _PATHS) @ self._blocks).reshape(*paths.shape[:3], -1)
