"""A mobile's report: for each hypothesis the covariance R, and then the best precoder and its CQI.

R is what the mobile measured, but for the one cell that the hypothesis is about. That cell is taken
to use the precoder that it last used there. `scheduling.hypotheses` lists the hypotheses.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline, int64, kernel, subroutine
from cellsim.compiled.lanes import Lanes, bits, load, spread, where
from cellsim.compiled.matrices import TWO, Space, copy, places, start_covariance, thread_of
from cellsim.engine.phy.mimo.cqi import Quantiser, Reports, keep_entry, quantised
from cellsim.engine.phy.mimo.layer_sinr import COVARIANCE
from cellsim.engine.phy.mimo.precoder_search import (
    HELPER_VECTORS,
    OWN_VECTORS,
    SEARCH_VECTORS,
    Searcher,
    best_joint_precoders,
    best_precoder,
)
from cellsim.engine.phy.mimo.streams import HELP, OWN, Antennas, Stream, Streams, add_interference
from cellsim.radio.mimo_channel import Matrices, prefetch_links, read_channel
from cellsim.scheduling.frame_arrays import RateTable
from cellsim.scheduling.hypotheses import (
    JOINS,
    JOINS_WITH,
    LOWERS,
    MEASURED,
    REDUCED,
    SENDS,
    SERVES,
    SILENT,
    SWAPS,
)
from cellsim.scheduling.table_rates import first_row

_, _WEAK, _OTHERS, _SPARE_CHANNEL, _CHANNELS = places(SEARCH_VECTORS, 4, 4, 8)
"""In the working space: two covariances, and the strongest links' H, eight vectors apart."""
_OFF, _LOW, _FULL = range(3)
# A hypothesis, 1 if the neighbour is the sender, the sender's power, and the other cell's.
# `JOINS` builds on the search for `SILENT`, so that comes last.
_OWN_CASES = np.array([(MEASURED, 0, _FULL, _OFF), (REDUCED, 0, _LOW, _OFF)])
_NEIGHBOUR_CASES = np.array(
    [
        (SENDS, 0, _FULL, _FULL),
        (LOWERS, 0, _FULL, _LOW),
        (SERVES, 1, _FULL, _OFF),
        (SWAPS, 1, _FULL, _FULL),
        (SILENT, 0, _FULL, _OFF),
    ]
)


class Measured(NamedTuple):
    """What was on the air in one frame, at the sampled blocks.

    Attributes:
        partner: [cell, lane], as in a plan.
        busy, load: [cell], 1 if it had data; and its mean power.
    """

    streams: Streams
    partner: Array
    busy: Array
    load: Array


class Measuring(NamedTuple):
    """All that a round of reports reads and writes. `noise` is [mobile], as it was measured."""

    searcher: Searcher
    quantiser: Quantiser
    channel: Matrices
    measured: Measured
    links: Array
    noise: Array
    table: RateTable
    reports: Reports


def measurement_vectors(neighbours: int) -> int:
    """The size of the working space."""
    return int(_CHANNELS) + 8 * (neighbours + 1)


@kernel
def measure(start: int, stop: int, due: Array, measuring: Measuring, work: Array) -> None:
    """Work out the reports of the mobiles that `due` lists."""
    w = Space(work[thread_of(start, len(due), len(work))], int64(0))
    table, receiver = measuring.table, measuring.searcher.receiver
    for m in due[start:stop]:
        for lane in range(0, measuring.reports.precoder.shape[2], WIDTH):
            if receiver.rx == 2 and receiver.tx == 2:
                _read_links(w, measuring, m, lane, (TWO, TWO))
            else:
                _read_links(w, measuring, m, lane, (receiver.rx, receiver.tx))
            for link in range(table.neighbours + 1):
                if not link or _is_reported(table, m, link):
                    _report_on(w, measuring, m, link, lane)


@inline
def _read_links(w: Space, measuring: Measuring, m: int, lane: int, antennas: Antennas) -> None:
    """Keep the channels of the strongest links, and sum the others' interference.

    The order of the sum must not depend on what is reported, or a policy would change `MEASURED`.
    """
    _, _, channel, measured, links, noise, table, _ = measuring
    start_covariance(w, _WEAK, antennas[0], noise[m])
    blocks = lane, lane + WIDTH - 1
    if len(channel.samples):
        blocks = int64(channel.samples[blocks[0]]), int64(channel.samples[blocks[1]])
    for link in range(links.shape[1]):
        prefetch_links(channel, m, link, blocks, antennas)
        kept, cell = link <= table.neighbours, int64(links[m, link])
        power, helps = _measured_powers(measured, cell, links[m, 0], lane)
        unheard = cell == links[m, 0] or not bits(power + helps > 0)
        if link and unheard and not _is_reported(table, m, link):
            continue
        into = _CHANNELS + 8 * link if kept else _SPARE_CHANNEL
        read_channel(w, into, channel, m, link, lane, antennas)
        for stream in range(0 if kept else 1 + (bits(helps > 0) != 0)):
            of, level = (cell, stream, lane), helps if stream else power
            add_interference(w, _WEAK, into, measured.streams.formats, of, level, antennas)


@inline
def _is_reported(table: RateTable, m: int, link: int) -> bool:
    return link <= table.neighbours and table.reported[m, first_row(link) + SENDS]


@inline
def _measured_powers(measured: Measured, cell: int, serving: int, lane: int) -> tuple[Lanes, Lanes]:
    """Of a cell's two streams. A partner of the serving cell counts as it would be without it."""
    (powers, _), partner, busy, _ = measured
    paired = load(partner, (cell, lane)) == serving
    power = where(paired, busy[cell], load(powers, (cell, OWN, lane)))
    return power, where(paired, 0, load(powers, (cell, HELP, lane)))


@inline
def _report_on(w: Space, measuring: Measuring, m: int, link: int, lane: int) -> None:
    """The hypotheses about one cell."""
    searcher, _, _, measured, links, _, table, _ = measuring
    formats, rx = measured.streams.formats, searcher.receiver.rx
    antennas = rx, searcher.receiver.tx
    copy(w, _WEAK, _OTHERS, rx, rx)
    for other in range(1, table.neighbours + 1):
        cell = int64(links[m, other])
        if other != link and cell != links[m, 0]:
            powers = _measured_powers(measured, cell, links[m, 0], lane)
            for stream in range(2):
                _add(w, _OTHERS, other, formats, (cell, stream, lane), powers[stream], antennas)
    first, cases = (first_row(link), _NEIGHBOUR_CASES) if link else (0, _OWN_CASES)
    levels = (0.0, table.low_power, 1.0)
    for i in range(len(cases)):
        row, serves, wanted, unwanted = first + cases[i, 0], cases[i, 1], cases[i, 2], cases[i, 3]
        if table.reported[m, row]:
            sender, other = (link, 0) if serves else (0, link)
            of, power = (int64(links[m, other]), OWN, lane), spread(levels[unwanted])
            copy(w, _OTHERS, COVARIANCE, rx, rx)
            _add(w, COVARIANCE, other, formats, of, power, antennas)
            _report_one_cell(w, measuring, (m, row, lane), sender, levels[wanted])
    if link and table.reported[m, first + JOINS]:
        _report_joint(w, measuring, (m, first, lane), link)


@subroutine
def _add(
    w: Space,
    covariance: int,
    link: int,
    formats: Array,
    of: Stream,
    power: Lanes,
    antennas: Antennas,
) -> None:
    add_interference(w, covariance, _CHANNELS + 8 * link, formats, of, power, antennas)


@inline
def _report_one_cell(
    w: Space, measuring: Measuring, at: tuple[int, int, int], link: int, power: float
) -> None:
    """A cell tries its own mobile even at CQI 0, if the mean SNR leaves any hope."""
    searcher, quantiser, channel, _, _, _, _, reports = measuring
    choice = best_precoder(w, searcher, _CHANNELS + 8 * link, power, OWN_VECTORS)
    hopeful = not link and power == 1 and channel.links.mean[at[0], 0] >= quantiser.least_snr
    rate = quantised(quantiser, choice, quantiser.least * hopeful)
    keep_entry(w, reports, at, rate, choice, OWN_VECTORS)


@inline
def _report_joint(w: Space, measuring: Measuring, at: tuple[int, int, int], link: int) -> None:
    (m, first, lane), quantiser, reports = at, measuring.quantiser, measuring.reports
    own, theirs = best_joint_precoders(w, measuring.searcher, _CHANNELS + 8 * link)
    part = quantised(quantiser, theirs, 0.0)
    whole = part + quantised(quantiser, own, 0.0)
    keep_entry(w, reports, (m, first + JOINS, lane), whole, own, OWN_VECTORS)
    keep_entry(w, reports, (m, first + JOINS_WITH, lane), part, theirs, HELPER_VECTORS)
