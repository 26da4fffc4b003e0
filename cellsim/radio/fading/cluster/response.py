"""From taps to the channel on blocks: H = Σ tap × e^(−2πj × delay × frequency).

Between two folds' ends a tap is the cubic that has their values and slopes.
"""

from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import NARROW, WIDTH, Array, zeros
from cellsim.compiled.elementary import phasor
from cellsim.compiled.jit import inline, int64, kernel, step, uint32
from cellsim.compiled.lanes import bits, load, lowest, narrow, prefetch, spread, store
from cellsim.compiled.matrices import plus, power_of, thread_of, times
from cellsim.radio.fading.cluster.legs import TAPS, LinkRays, Way
from cellsim.radio.fading.cluster.taps import IMAGINARY, PARTS, REAL, REAL_SLOPE, Taps, bracket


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
    """Working space [thread, row, real or imaginary, lane]: each tap's phasors, then the taps."""
    return zeros(threads, TAPS + paths, 2, TAPS)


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
    for m in mobiles[start:stop]:
        point = progress * way.folds[m]
        before, place, following = bracket(taps, point)
        for link in range(links):
            listed, b = m * links + link, _next_lanes(request, m, link, int64(0))
            if b < 0:
                continue
            count = (rays.draws.count[listed] + 4) * request.heard[m, link]
            ends, soon = (place, following), min(listed + 1, taps.values.shape[1] - 1)
            _interpolate(taps.values, ends, (listed, soon), point - before, count, scratch)
            while b >= 0:
                _sum_taps(scratch, rays.arrival.delay[listed, :count], request, m, link, b)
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


@step
def _interpolate(
    values: Array,
    ends: tuple[int, int],
    links: tuple[int, int],
    x: float,
    count: int,
    scratch: Array,
) -> None:
    """With Hermite's weights. Meanwhile it fetches the taps of the link that comes next."""
    rise, (link, soon) = x * x * (3 - 2 * x), links
    weights = (1 - rise, x * (1 - x) ** 2), (rise, x * x * (x - 1))
    first, second = values[ends[0], link], values[ends[1], link]
    for path in range(len(scratch) - TAPS):
        for part in range(IMAGINARY + 1):
            row = uint32(path * PARTS + part)
            slope = uint32(row + REAL_SLOPE)
            for end in ends:
                prefetch(values, (end, soon, row, 0))
                prefetch(values, (end, soon, slope, 0))
            for tap in range(0, count, NARROW):
                at = narrow(tap)
                value = load(first, (row, at)) * weights[0][0]
                value += load(first, (slope, at)) * weights[0][1]
                value += load(second, (row, at)) * weights[1][0]
                value += load(second, (slope, at)) * weights[1][1]
                store(scratch, (TAPS + path, part, at), value)


@inline
def _sum_taps(scratch: Array, delay: Array, request: Request, m: int, link: int, b: int) -> None:
    frequency, paths, power = 0 - load(request.frequency, (b,)), len(scratch) - TAPS, spread(0)
    for number in range(len(delay)):
        tap = uint32(number)
        cos, sin = phasor(frequency * delay[tap])
        store(scratch, (tap, REAL, 0), cos)
        store(scratch, (tap, IMAGINARY, 0), sin)
    for path in range(paths):
        h, row = (spread(0), spread(0)), uint32(TAPS + path)
        for number in range(len(delay)):
            tap = uint32(number)
            turn = load(scratch, (tap, REAL, 0)), load(scratch, (tap, IMAGINARY, 0))
            h = plus(h, times(turn, (scratch[row, REAL, tap], scratch[row, IMAGINARY, tap])))
        power += power_of(h)
        if len(request.h):
            store(request.h, (m, link, path, REAL, b), h[0])
            store(request.h, (m, link, path, IMAGINARY, b), h[1])
    if len(request.gain):
        store(request.gain, (m, link, b), power * np.float32(1 / paths))
