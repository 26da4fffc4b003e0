"""A mobile's report: for each hypothesis the covariance R, and then the best precoder and its CQI.

R is what the mobile measured, but for the one cell that the hypothesis is about. That cell is taken
to use the precoder that it last used there. `scheduling.hypotheses` lists the hypotheses.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array
from cellsim.compiled.jit import inline, kernel, subroutine
from cellsim.compiled.lanes import bits, load, spread, where
from cellsim.compiled.matrices import copy, places, start_covariance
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
from cellsim.engine.phy.mimo.streams import HELP, OWN, Streams, add_interference
from cellsim.radio.mimo_channel import Matrices, read_channel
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
from cellsim.scheduling.index_ranges import thread_of
from cellsim.scheduling.table_rates import first_row

_, _UNREPORTED, _OTHERS, _SPARE_CHANNEL, _CHANNELS = places(SEARCH_VECTORS, 4, 4, 8)
"""In the working space: two covariances, and each reported link's H, eight vectors apart."""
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
    w, table = work[thread_of(start, len(due), len(work))], measuring.table
    for m in due[start:stop]:
        for lane in range(0, measuring.reports.precoder.shape[2], WIDTH):
            _read_links(w, measuring, m, lane)
            for link in range(table.neighbours + 1):
                if not link or _is_reported(table, m, link):
                    _report_on(w, measuring, m, link, lane)


@inline
def _read_links(w: Array, measuring: Measuring, m: int, lane: int) -> None:
    """Keep the channels that hypotheses are about, and sum the others' interference."""
    searcher, _, channel, _, links, noise, table, _ = measuring
    start_covariance(w, _UNREPORTED, searcher.receiver.rx, noise[m])
    for link in range(links.shape[1]):
        if not link or _is_reported(table, m, link):
            read_channel(w, _CHANNELS + 8 * link, channel, m, link, lane)
        elif links[m, link] != links[m, 0]:
            _add_as_measured(w, measuring, _UNREPORTED, m, link, lane)


@inline
def _is_reported(table: RateTable, m: int, link: int) -> bool:
    return link <= table.neighbours and table.reported[m, first_row(link) + SENDS]


@subroutine
def _add_as_measured(
    w: Array, measuring: Measuring, covariance: int, m: int, link: int, lane: int
) -> None:
    """What a cell did as the partner of the mobile's own is known to be no guide to the future."""
    searcher, _, channel, ((powers, formats), partner, busy, _), links, _, table, _ = measuring
    cell, antennas = np.int64(links[m, link]), (searcher.receiver.rx, searcher.receiver.tx)
    paired = load(partner, (cell, lane)) == links[m, 0]
    power = where(paired, busy[cell], load(powers, (cell, OWN, lane)))
    helps = where(paired, 0, load(powers, (cell, HELP, lane)))
    if not bits(power + helps > 0):
        return
    kept = _CHANNELS + 8 * link
    if not _is_reported(table, m, link):
        kept = _SPARE_CHANNEL
        read_channel(w, kept, channel, m, link, lane)
    add_interference(w, covariance, kept, formats, (cell, OWN, lane), power, antennas)
    if bits(helps > 0):
        add_interference(w, covariance, kept, formats, (cell, HELP, lane), helps, antennas)


@inline
def _report_on(w: Array, measuring: Measuring, m: int, link: int, lane: int) -> None:
    """The hypotheses about one cell."""
    table, rx = measuring.table, measuring.searcher.receiver.rx
    copy(w, _UNREPORTED, _OTHERS, rx, rx)
    for other in range(1, table.neighbours + 1):
        if other != link and _is_reported(table, m, other):
            _add_as_measured(w, measuring, _OTHERS, m, other, lane)
    first, cases = (first_row(link), _NEIGHBOUR_CASES) if link else (0, _OWN_CASES)
    levels = (0.0, table.low_power, 1.0)
    for i in range(len(cases)):
        row, serves, wanted, unwanted = first + cases[i, 0], cases[i, 1], cases[i, 2], cases[i, 3]
        if table.reported[m, row]:
            _covariance(w, measuring, m, link * (1 - serves), levels[unwanted], lane)
            _report_one_cell(w, measuring, (m, row, lane), link * serves, levels[wanted])
    if link and table.reported[m, first + JOINS]:
        _report_joint(w, measuring, (m, first, lane), link)


@inline
def _covariance(w: Array, measuring: Measuring, m: int, link: int, power: float, lane: int) -> None:
    receiver, formats = measuring.searcher.receiver, measuring.measured.streams.formats
    of, antennas = (np.int64(measuring.links[m, link]), OWN, lane), (receiver.rx, receiver.tx)
    copy(w, _OTHERS, COVARIANCE, receiver.rx, receiver.rx)
    add_interference(w, COVARIANCE, _CHANNELS + 8 * link, formats, of, spread(power), antennas)


@inline
def _report_one_cell(
    w: Array, measuring: Measuring, at: tuple[int, int, int], link: int, power: float
) -> None:
    """A cell tries its own mobile even at CQI 0, if the mean SNR leaves any hope."""
    searcher, quantiser, channel, _, _, _, _, reports = measuring
    choice = best_precoder(w, searcher, _CHANNELS + 8 * link, power, OWN_VECTORS)
    hopeful = not link and power == 1 and channel.links.mean[at[0], 0] >= quantiser.least_snr
    rate = quantised(quantiser, choice, quantiser.least * hopeful)
    keep_entry(w, reports, at, rate, choice, OWN_VECTORS)


@inline
def _report_joint(w: Array, measuring: Measuring, at: tuple[int, int, int], link: int) -> None:
    (m, first, lane), quantiser, reports = at, measuring.quantiser, measuring.reports
    own, theirs = best_joint_precoders(w, measuring.searcher, _CHANNELS + 8 * link)
    part = quantised(quantiser, theirs, 0.0)
    whole = part + quantised(quantiser, own, 0.0)
    keep_entry(w, reports, (m, first + JOINS, lane), whole, own, OWN_VECTORS)
    keep_entry(w, reports, (m, first + JOINS_WITH, lane), part, theirs, HELPER_VECTORS)
