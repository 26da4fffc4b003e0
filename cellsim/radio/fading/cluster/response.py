"""From taps to the channel on blocks: H = Σ tap × e^(−2πj × delay × frequency).

Between two folds' ends a tap is the cubic that has their values and slopes.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import WIDTH, Array, zeros
from cellsim.compiled.elementary import phasor
from cellsim.compiled.jit import inline, int64, kernel, uint32
from cellsim.compiled.lanes import bits, load, lowest, prefetch, spread, store
from cellsim.compiled.matrices import plus, power_of, thread_of, times
from cellsim.radio.fading.cluster.legs import TAPS, LinkRays, Way
from cellsim.radio.fading.cluster.taps import PARTS, Taps, bracket, row_length
from cellsim.radio.propagation.clusters.draws import CLUSTERS

_Soon = tuple[Array, Array, int]
"""The next link's taps at the two ends of its fold, and the length of their rows."""


class Request(NamedTuple):
    """Which of the channel is wanted, and where it goes.

    Attributes:
        served, sending: [cell, lane], the mobile of each cell and its power. A link is worked out
            only where its mobile is served and its cell sends; everywhere if these are empty.
        cells, heard: [mobile, link]; the second is False for a link that carries nothing.
        frequency: [lane], in blocks from the middle of the carrier.
        gain, h: as in `Fades`, by lane. Either may be empty.
    """

    served: Array
    sending: Array
    cells: Array
    heard: Array
    frequency: Array
    gain: Array
    h: Array


def make_scratch(threads: int, paths: int) -> Array:
    """Working space [thread, 2, entry]: a link's taps, and each tap's phasors on sixteen lanes."""
    return zeros(threads, 2, 2 * TAPS * max(paths, WIDTH))


@kernel
def respond(
    start: int,
    stop: int,
    mobiles: Array,
    progress: float,
    rays: LinkRays,
    way: Way,
    taps: Taps,
    request: Request,
    work: Array,
) -> None:
    """For mobiles whose taps `fold_rays` has readied for this point."""
    scratch, links = work[thread_of(start, len(mobiles), len(work))], request.heard.shape[1]
    for i in range(start, stop):
        m = mobiles[i]
        point = progress * way.folds[m]
        before, place, following = bracket(taps, point)
        for link in range(links):
            listed, b = m * links + link, _next_lanes(request, m, link, int64(0))
            if b < 0:
                continue
            row = row_length(rays.draws.clusters[listed])
            now = scratch[0, : 2 * taps.rx * taps.tx * row]
            _interpolate(taps.values, (place, following), listed, point - before, now)
            count = (rays.draws.clusters[listed] + TAPS - CLUSTERS) * request.heard[m, link]
            after = listed + 1 if link + 1 < links else mobiles[min(i + 1, stop - 1)] * links
            length = row_length(rays.draws.clusters[after])
            soon = taps.values[place, after], taps.values[following, after], length
            prefetch(rays.arrival.delay, (after, 0))
            while b >= 0:
                delay = rays.arrival.delay[listed, :count]
                _sum_taps(now, row, delay, request, (m, link, b), scratch[1], soon)
                b = _next_lanes(request, m, link, b + WIDTH)


@inline
def _next_lanes(request: Request, m: int, link: int, done: int) -> int:
    """The start of sixteen lanes that take in the first wanted one from `done` on, or −1."""
    last = len(request.frequency) - WIDTH
    if not len(request.served):
        return done if done <= last else -1
    for first in range(done, last + WIDTH, WIDTH):
        b = min(first, last)
        served = load(request.served, (request.cells[m, 0], b)) == m
        wanted = served & (load(request.sending, (request.cells[m, link], b)) > 0)
        lanes = bits(wanted) >> (first - b)
        if lanes:
            return min(first + lowest(lanes), last)
    return -1


@inline
def _interpolate(values: Array, ends: tuple[int, int], link: int, x: float, out: Array) -> None:
    """With Hermite's weights."""
    size, rise = len(out), x * x * (3 - 2 * x)
    first, second = values[ends[0], link], values[ends[1], link]
    for at in range(0, size, WIDTH):
        tap = load(first, (at,)) * (1 - rise) + load(first, (size + at,)) * (x * (1 - x) ** 2)
        tap += load(second, (at,)) * rise + load(second, (size + at,)) * (x * x * (x - 1))
        store(out, (at,), tap)


@inline
def _sum_taps(
    now: Array,
    row: int,
    delay: Array,
    request: Request,
    at: tuple[int, int, int],
    turns: Array,
    soon: _Soon,
) -> None:
    """`now` holds [path, real or imaginary, tap] in rows of this length."""
    (m, link, b), paths, power = at, len(now) // (2 * row), spread(0)
    frequency = 0 - load(request.frequency, (b,))
    _prefetch_output(request.h, at)
    for tap in range(len(delay)):
        cos, sin = phasor(frequency * delay[uint32(tap)])
        store(turns, (2 * tap * WIDTH,), cos)
        store(turns, ((2 * tap + 1) * WIDTH,), sin)
    for path in range(paths):
        _prefetch_taps(soon, path)
        h, real, imaginary = (spread(0), spread(0)), 2 * path * row, (2 * path + 1) * row
        for tap in range(len(delay)):
            turn = load(turns, (2 * tap * WIDTH,)), load(turns, ((2 * tap + 1) * WIDTH,))
            h = plus(h, times(turn, (now[uint32(real + tap)], now[uint32(imaginary + tap)])))
        power += power_of(h)
        if len(request.h):
            store(request.h, (m, link, path, 0, b), h[0])
            store(request.h, (m, link, path, 1, b), h[1])
    if len(request.gain):
        store(request.gain, (m, link, b), power * np.float32(1 / paths))


@inline
def _prefetch_taps(soon: _Soon, path: int) -> None:
    """A share of them with each path, so that memory works while the sums do."""
    before, after, row = soon
    for at in range(path * PARTS * row, (path + 1) * PARTS * row, WIDTH):
        prefetch(before, (at,))
        prefetch(after, (at,))


@inline
def _prefetch_output(h: Array, at: tuple[int, int, int]) -> None:
    m, link, b = at
    for path in range(h.shape[2] if len(h) else 0):
        for part in range(2):
            prefetch(h, (m, link, path, part, b))
            prefetch(h, (m, link, path, part, b + WIDTH - 1))
