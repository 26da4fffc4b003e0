"""The faded channel of each mobile's strongest links, frame by frame."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array, padded, zeros
from cellsim.compiled.jit import inline, kernel
from cellsim.compiled.lanes import Block, Lanes, across, load, load_halves, prefetch, shifted, store
from cellsim.compiled.threads import Threads
from cellsim.network import Population
from cellsim.radio.fading.doppler import doppler_hz
from cellsim.radio.fading.rayleigh import (
    ROWS_PER_WAVELENGTH,
    STEP,
    Tables,
    Waves,
    link_draws,
    make_tables,
)
from cellsim.radio.propagation.coverage import Propagation
from cellsim.scenario import Scenario

if TYPE_CHECKING:
    from cellsim.radio.fading.cluster.fading import ClusterFading

_UNIT = np.float32(STEP / 2**16)
_Entries = tuple[int, int, int, int]
"""A link's row and column in each of the two tables."""
_Path = tuple[int, int, int]
"""A mobile, its link and an antenna."""
_Wave = tuple[Lanes, Lanes]
_NEVER = np.iinfo(np.int64).min


class Fades(NamedTuple):
    """The channel at one instant, over the noise, at equal power.

    Attributes:
        gain: [mobile, link, block], |h|² averaged over the antennas.
        h: [mobile, link, antenna, real or imaginary, block]. Empty without phases.
        row: [mobile], the table row that these show.
    """

    gain: Array
    h: Array
    row: Array


class TableLinks(NamedTuple):
    """The links' mean SNRs and places in the tables, and how far their mobiles have gone."""

    mean: Array
    place: Array
    turn: Array
    wavelengths: Array
    doppler_hz: Array


class Channel:
    """`true` is the channel now, and `known` the CSI: what the BTSs know of it.

    Args:
        clusters: the source of the fades with `radio.fading = "cluster"`.
        keys: [cell], what decides its fades. By default its number.
    """

    def __init__(
        self,
        scenario: Scenario,
        mobiles: int,
        links: int,
        threads: Threads,
        clusters: "ClusterFading | None" = None,
        keys: Array | None = None,
    ) -> None:
        self._scenario, self._radio, self._threads = scenario, scenario.radio, threads
        self._shape, self.clusters, self._keys = (mobiles, links), clusters, keys
        self._every_block = np.arange(padded(self._radio.resource_blocks))
        fades = self._radio.fading != "none"
        tabled = self._radio.fading == "rayleigh" and self._radio.fading_method == "table"
        self._tables = make_tables(scenario) if tabled else None
        self._waves: Waves | None = None
        self._delay_s = self._radio.csi_delay_ms / 1000 if fades else 0.0
        self.doppler_hz = np.zeros(mobiles)
        self._wavelengths, self._since_s = np.zeros(mobiles), 0.0
        self._cells = np.full(self._shape, -1)
        self._mean = np.zeros(self._shape, np.float32)
        self._antennas = self._radio.rx_antennas * self._radio.tx_antennas
        self._allocate(self._antennas > 1)

    def _allocate(self, phases: bool) -> None:
        mobiles, links = self._shape
        blocks, antennas = self._radio.resource_blocks, self._antennas

        def fades() -> Fades:
            h = zeros(mobiles * phases, links, antennas, 2, blocks)
            return Fades(zeros(mobiles, links, blocks), h, np.full(mobiles, _NEVER))

        self.true = fades()
        self.known = fades() if self._delay_s else self.true

    def keep_phases(self) -> None:
        """Fill `h` from now on, even with one antenna."""
        if not len(self.true.h):
            self._allocate(True)
            if self._cells.max(initial=-1) >= 0:  # Otherwise the links are yet to be set.
                self.set_links(self._cells, self._mean)

    def set_speeds(self, time_s: float, speed_ms: Array) -> None:
        """Go on from this time at these speeds."""
        self._wavelengths += self.doppler_hz * (time_s - self._since_s)
        self.doppler_hz[:] = doppler_hz(speed_ms, self._radio.carrier_ghz)
        self._since_s = time_s

    def follow(self, start_s: float, end_s: float) -> None:
        """Take on the times of the mobiles' last renewal and of their next, before `set_links`."""
        if self.clusters is not None:
            self.clusters.follow(start_s, end_s)

    def set_links(self, cells: Array, mean: Array) -> None:
        """Take each mobile's links [mobile, link] and their mean SNRs."""
        seed, antennas = self._scenario.seed, self._antennas
        changed = not np.array_equal(cells, self._cells)
        self._cells, self._mean = cells, mean
        keys = cells if self._keys is None else self._keys[cells]
        self.true.row[:] = self.known.row[:] = _NEVER
        if self._tables is not None:
            if changed:
                self._places = self._tables.places(seed, keys, antennas)
            self._links = TableLinks(mean, *self._places, self._wavelengths, self.doppler_hz)
        elif self.clusters is not None:
            self.clusters.set_links(cells, mean > 0)
        elif self._radio.fading == "none":
            # A plane wave, in fixed random directions, between lines of antennas λ/2 apart.
            draws = 2 * np.pi * link_draws(seed, keys, 1, 3)
            rx, tx = np.divmod(np.arange(antennas), self._radio.tx_antennas)
            phase = draws[..., 0] + np.pi * np.sin(draws[..., 1]) * tx
            phase += np.pi * np.sin(draws[..., 2]) * rx
            self._write(self.true, np.arange(len(cells)), np.exp(1j * phase)[..., None])
        elif changed:
            self._waves = Waves(self._scenario, keys)

    def advance(self, time_s: float, wanted: Array) -> None:
        """Bring the mobiles whose `wanted` is positive up to this time."""
        self._show(self.true, time_s - self._since_s, wanted)
        if self._delay_s:
            self._show(self.known, time_s - self._since_s - self._delay_s, wanted)

    def _show(self, fades: Fades, elapsed_s: float, wanted: Array) -> None:
        if self._tables is not None:
            arguments = (self._tables, self._links, elapsed_s, wanted, fades)
            self._threads.split(_read_tables, len(wanted), *arguments)
        elif self.clusters is not None:
            time_s, mobiles = self._since_s + elapsed_s, np.flatnonzero(wanted)
            self.clusters.fill(time_s, mobiles, self._every_block, fades.gain, fades.h)
        elif self._waves is not None and len(mobiles := np.flatnonzero(wanted)):
            gone = self._wavelengths + self.doppler_hz * elapsed_s
            self._write(fades, mobiles, self._waves.at(mobiles, gone[mobiles]))

    def _write(self, fades: Fades, mobiles: Array, unit: Array) -> None:
        blocks, mean = self._radio.resource_blocks, self._mean[mobiles]
        fades.gain[mobiles, :, :blocks] = mean[..., None] * (abs(unit) ** 2).mean(2)
        if len(fades.h):
            h = np.sqrt(mean)[..., None, None] * unit
            fades.h[mobiles, ..., :blocks] = np.stack([h.real, h.imag], -2)


def cluster_fading(
    scenario: Scenario,
    population: Population,
    propagation: Propagation,
    links: int,
    threads: Threads,
) -> "ClusterFading | None":
    """What a `Channel` needs for clusters. Only such a run spends time on their kernels."""
    if scenario.radio.fading != "cluster":
        return None
    from cellsim.radio.fading.cluster.fading import ClusterFading
    from cellsim.radio.fading.cluster.legs import Legs
    from cellsim.radio.propagation.clusters.budget import ClusterBudget

    budgets = [budget for budget in propagation.budgets if isinstance(budget, ClusterBudget)]
    legs = Legs(scenario, population, budgets, propagation.around)
    return ClusterFading(scenario.radio, legs, links, threads)


@kernel
def _read_tables(
    start: int,
    stop: int,
    tables: Tables,
    links: TableLinks,
    elapsed_s: float,
    wanted: Array,
    out: Fades,
) -> None:
    width = out.gain.shape[2]
    for m in range(start, stop):
        gone = links.wavelengths[m] + links.doppler_hz[m] * elapsed_s
        row = math.floor(gone * ROWS_PER_WAVELENGTH)
        if wanted[m] <= 0 or row == out.row[m]:
            continue
        out.row[m] = row
        steps = row % len(tables.first), row % len(tables.second)
        # The next mobile has most often gone as far.
        following = m + 1 if m + 1 < stop and wanted[m + 1] > 0 else m
        for link in range(links.place.shape[1]):
            for a in range(links.place.shape[2]):
                now = table_entries(tables, links, steps, m, link, a)
                soon = table_entries(tables, links, steps, following, link, a)
                across(width, _read_lanes, (tables, links, now, soon, (m, link, a), out))
                _prefetch(tables, soon, width)


@inline
def table_entries(
    tables: Tables, links: TableLinks, steps: tuple[int, int], m: int, link: int, a: int
) -> _Entries:
    """Where a path's fade lies, for a mobile that has gone so many rows in each table."""
    row1, row2 = links.place[m, link, a, 0] + steps[0], links.place[m, link, a, 2] + steps[1]
    row1 -= len(tables.first) * (row1 >= len(tables.first))
    row2 -= len(tables.second) * (row2 >= len(tables.second))
    return row1, links.place[m, link, a, 1], row2, links.place[m, link, a, 3]


@inline
def _prefetch(tables: Tables, entries: _Entries, b: Block) -> None:
    prefetch(tables.first, (entries[0], shifted(b, entries[1])))
    prefetch(tables.second, (entries[2], shifted(b, entries[3])))


@inline
def table_fade(links: TableLinks, of: _Path, first: _Wave, second: _Wave) -> _Wave:
    """h = √(mean SNR) × (first table's entry + second table's entry × e^(j turn))."""
    (m, link, a), (u, v), (x, y) = of, first, second
    cos, sin = links.turn[m, link, a, 0], links.turn[m, link, a, 1]
    amplitude = np.sqrt(links.mean[m, link]) * _UNIT
    return (u + x * cos - y * sin) * amplitude, (v + x * sin + y * cos) * amplitude


@inline
def _read_lanes(
    tables: Tables,
    links: TableLinks,
    now: _Entries,
    soon: _Entries,
    of: _Path,
    out: Fades,
    b: Block,
) -> None:
    _prefetch(tables, soon, b)
    (row1, column1, row2, column2), (m, link, a) = now, of
    first = load_halves(tables.first, (row1, shifted(b, column1)))
    second = load_halves(tables.second, (row2, shifted(b, column2)))
    real, imag = table_fade(links, of, first, second)
    power = (real * real + imag * imag) * np.float32(1 / links.place.shape[2])
    store(out.gain, (m, link, b), power + load(out.gain, (m, link, b)) if a else power)
    if len(out.h):
        store(out.h, (m, link, a, 0, b), real)
        store(out.h, (m, link, a, 1, b), imag)


@inline
def prefetch_channel(h: Array, m: int, link: int, b: int) -> None:
    """Start fetching a channel. They outgrow the cache, and one by one each would be waited for."""
    for a in range(h.shape[2] if len(h) else 0):
        prefetch(h, (m, link, a, 0, b))
        prefetch(h, (m, link, a, 1, b))
