"""The channel matrices H [receive, transmit antenna], read only where they are needed."""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import Array, zeros
from cellsim.compiled.jit import subroutine
from cellsim.compiled.lanes import gather, load, load_halves
from cellsim.compiled.matrices import put
from cellsim.radio.channel import Channel, Fades, TableLinks, table_entries, table_fade
from cellsim.radio.fading.rayleigh import ROWS_PER_WAVELENGTH, Tables


class Matrices(NamedTuple):
    """The channel at one instant. Path `rx × tx_antennas + tx` joins two antennas.

    Attributes:
        steps: [mobile, 2], the rows that it has gone in each of the tables.
        stored: without tables, the `h` of `Fades`. Otherwise empty.
        samples: [lane], the block that each lane shows; empty if that is its own number.
    """

    tables: Tables
    links: TableLinks
    steps: Array
    stored: Array
    samples: Array
    rx: int
    tx: int


_EVERY_BLOCK = np.zeros(0, np.int32)


class MimoChannel(Channel):
    """No cell sees it. `known.gain` is only room for the gains that their reports stand for."""

    def _allocate(self, phases: bool) -> None:
        (mobiles, links), blocks = self._shape, self._radio.resource_blocks
        kept, rows = mobiles * (self._tables is None), np.zeros(mobiles, np.int64)
        self.true = Fades(
            zeros(kept, links, blocks), zeros(kept, links, self._antennas, 2, blocks), rows
        )
        self.known = Fades(zeros(mobiles, links, blocks), zeros(0, links, 1, 2, blocks), rows)
        places = (np.zeros((0, 0, 0, 0), kind) for kind in (np.int32, np.float32))
        self._links = TableLinks(self._mean, *places, self._wavelengths, self.doppler_hz)
        self._no_tables = Tables(*zeros(2, 1, 1, dtype=np.int32))

    def advance(self, time_s: float, wanted: Array) -> None:
        """Nothing is worked out before `at` asks for it."""

    def at(self, time_s: float, wanted: Array, samples: Array = _EVERY_BLOCK) -> Matrices:
        """The channel of the mobiles whose `wanted` is positive. It holds until the next call."""
        elapsed_s, tables = time_s - self._since_s, self._tables or self._no_tables
        if self._tables is None:
            self._show(self.true, elapsed_s, wanted)
        gone = self._wavelengths + self.doppler_hz * elapsed_s
        row = np.floor(gone * ROWS_PER_WAVELENGTH).astype(np.int64)
        steps = row[:, None] % (len(tables.first), len(tables.second))
        antennas = (self._radio.rx_antennas, self._radio.tx_antennas)
        return Matrices(tables, self._links, steps, self.true.h, samples, *antennas)


@subroutine
def read_channel(w: Array, into: int, channel: Matrices, m: int, link: int, b: int) -> None:
    """Put a radio link's H, for the sixteen lanes from `b` on, into the working space."""
    tables, links, steps, stored, samples, rx, tx = channel
    gone = steps[m, 0], steps[m, 1]
    for i in range(rx):
        for a in range(tx):
            path = i * tx + a
            if len(stored) and len(samples):
                real = gather(stored, (m, link, path, 0, 0), samples, b)
                fade = real, gather(stored, (m, link, path, 1, 0), samples, b)
            elif len(stored):
                fade = load(stored, (m, link, path, 0, b)), load(stored, (m, link, path, 1, b))
            else:
                row1, column1, row2, column2 = table_entries(tables, links, gone, m, link, path)
                if len(samples):
                    first = gather(tables.first, (row1, column1), samples, b)
                    second = gather(tables.second, (row2, column2), samples, b)
                else:
                    first = load_halves(tables.first, (row1, column1 + b))
                    second = load_halves(tables.second, (row2, column2 + b))
                fade = table_fade(links, (m, link, path), first, second)
            put(w, into + a, i, fade)
