"""The channel matrices H [receive, transmit antenna], read only where they are needed."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.compiled.jit import inline, subroutine, uint32
from cellsim.compiled.lanes import gather, load, load_halves, prefetch, shifted
from cellsim.compiled.matrices import Space, lanes_at, put
from cellsim.radio.channel import Channel, Fades, TableLinks, table_entries, table_fade
from cellsim.radio.fading.rayleigh import ROWS_PER_WAVELENGTH, Tables


class Matrices(NamedTuple):
    """The channel at one instant. Path `rx × tx_antennas + tx` joins two antennas.

    Attributes:
        steps: [mobile, 2], the rows that it has gone in each of the tables.
        stored: without tables, as the `h` of `Fades`. Otherwise empty.
        samples: [lane], the block that each lane shows; empty if that is its own number.
    """

    tables: Tables
    links: TableLinks
    steps: Array
    stored: Array
    samples: Array


_AHEAD = 2
_EVERY_BLOCK, _NO_STEPS = np.zeros(0, np.int32), np.zeros((0, 2), np.int64)


class MimoChannel(Channel):
    """No cell sees it. `known.gain` is only room for the gains that their reports stand for."""

    def _allocate(self, phases: bool) -> None:
        (mobiles, links), blocks = self._shape, self._radio.resource_blocks
        kept, rows = mobiles * (self._tables is None), np.zeros(mobiles, np.int64)
        gain = zeros(kept * (self.clusters is None), links, blocks)
        self.true = Fades(gain, zeros(kept, links, self._antennas, 2, blocks), rows)
        self._sampled = zeros(0, 0, 0, 0, 0)
        self.known = Fades(zeros(mobiles, links, blocks), zeros(0, links, 1, 2, blocks), rows)
        place, turn = (np.zeros((0, 0, 0, 0), kind) for kind in (np.int32, np.float32))
        self._links = TableLinks(self._mean, place, turn, self._wavelengths, self.doppler_hz)
        self._no_tables = Tables(*zeros(2, 1, 1, dtype=np.int32))

    def advance(self, time_s: float, wanted: Array) -> None:
        """Nothing is worked out before `at` asks for it."""

    def at(self, time_s: float, wanted: Array, samples: Array = _EVERY_BLOCK) -> Matrices:
        """The channel of the mobiles whose `wanted` is positive. It holds until the next call."""
        if self.clusters is not None and len(samples):
            if self._sampled.shape[-1] != len(samples):
                self._sampled = zeros(*self.true.h.shape[:-1], len(samples))
            self.clusters.fill(
                time_s, np.flatnonzero(wanted), samples, self.true.gain, self._sampled
            )
            return self._matrices(time_s, self._sampled, _EVERY_BLOCK)
        if self._tables is None:
            self._show(self.true, time_s - self._since_s, wanted)
        return self._matrices(time_s, self.true.h, samples)

    def scheduled(self, time_s: float, wanted: Array, served: Array, power: Array) -> Matrices:
        """As `at`, but it need only hold where a mobile is served, and from the cells that send.

        `served` and `power` are [cell, block].
        """
        if self.clusters is None:
            return self.at(time_s, wanted)
        mobiles = np.flatnonzero(np.bincount(served.ravel() + 1)[1:])
        outputs = self.true.gain, self.true.h
        self.clusters.fill(time_s, mobiles, self._every_block, *outputs, (served, power))
        return self._matrices(time_s, self.true.h, _EVERY_BLOCK)

    def _matrices(self, time_s: float, stored: Array, samples: Array) -> Matrices:
        if (tables := self._tables) is None:
            links = self._links._replace(mean=self._mean)  # Nothing else renews it then.
            return Matrices(self._no_tables, links, _NO_STEPS, stored, samples)
        gone = self._wavelengths + self.doppler_hz * (time_s - self._since_s)
        row = np.floor(gone * ROWS_PER_WAVELENGTH).astype(np.int64)
        steps = row[:, None] % (len(tables.first), len(tables.second))
        return Matrices(tables, self._links, steps, stored, samples)


@inline
def read_channel(
    w: Space, into: int, channel: Matrices, m: int, link: int, b: int, antennas: tuple[int, int]
) -> None:
    """Put a radio link's H, for the lanes from `b` on, into the working space."""
    (tables, links, steps, stored, samples), (rx, tx), at = channel, antennas, lanes_at(w, b)
    if len(stored):
        _read_stored(w, into, stored[m, link], samples, b, antennas)
        return
    m, link = uint32(m), uint32(link)
    gone = steps[m, 0], steps[m, 1]
    for i in range(rx):
        for a in range(tx):
            path = uint32(i * tx + a)
            row1, column1, row2, column2 = table_entries(tables, links, gone, m, link, path)
            if len(samples):
                first = gather(tables.first, (row1, column1), samples, at)
                second = gather(tables.second, (row2, column2), samples, at)
            else:
                first = load_halves(tables.first, (row1, shifted(at, column1)))
                second = load_halves(tables.second, (row2, shifted(at, column2)))
            put(w, into + a, i, table_fade(links, (m, link, path), first, second))


@inline
def prefetch_links(
    channel: Matrices, m: int, link: int, blocks: tuple[int, int], antennas: tuple[int, int]
) -> None:
    """Before `link` is read, the first to last of some blocks of the links that follow it."""
    tables, links, steps, stored, _ = channel
    if len(stored):
        return
    gone = steps[m, 0], steps[m, 1]
    for later in range(link + _AHEAD if link else 0, min(link + _AHEAD + 1, links.place.shape[1])):
        for path in range(antennas[0] * antennas[1]):
            at = uint32(m), uint32(later), uint32(path)
            row1, column1, row2, column2 = table_entries(tables, links, gone, *at)
            for b in range(blocks[0], blocks[1], WIDTH):
                prefetch(tables.first, (row1, column1 + b))
                prefetch(tables.second, (row2, column2 + b))
            prefetch(tables.first, (row1, column1 + blocks[1]))
            prefetch(tables.second, (row2, column2 + blocks[1]))


@subroutine
def _read_stored(
    w: Space, into: int, h: Array, samples: Array, b: int, antennas: tuple[int, int]
) -> None:
    at = lanes_at(w, b)
    for path in range(len(h)):
        if len(samples):
            fade = gather(h, (path, 0, 0), samples, at), gather(h, (path, 1, 0), samples, at)
        else:
            fade = load(h, (path, 0, at)), load(h, (path, 1, at))
        put(w, into + path % antennas[1], path // antennas[1], fade)
