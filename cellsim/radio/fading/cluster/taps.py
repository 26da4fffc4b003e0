"""Rays folded into taps: equations 7.5-22, 7.5-28 and 7.5-29, with a cluster in each lane.

    tap = Σ amplitude × (mobile's field)ᵀ M (port's field)
            × e^(j (arrays' phases + k · displacement))

M is the ray's polarisation matrix and k its wave vector. A cell's first ports are slanted by +45°
and the others by −45°, each set in a row of columns λ/2 apart. A mobile's antennas are vertical
and horizontal at one place, and then again λ/2 to its side.

The taps and their slopes are worked out at the ends of each of a leg's `folds`, and kept in a
ring. They depend on the place alone, and not on who has looked before.
"""

import math
from typing import NamedTuple

import numpy as np

from cellsim.compiled.arrays import NARROW, WIDTH, Array, zeros
from cellsim.compiled.elementary import magnitude, phasor, sine, wrapped
from cellsim.compiled.jit import inline, int64, kernel
from cellsim.compiled.lanes import Lanes, doubles, load, narrow, spread, store, where
from cellsim.compiled.matrices import Complex, minus, plus, scaled, thread_of, times
from cellsim.radio.fading.cluster.legs import TAPS, LinkRays, Way
from cellsim.radio.propagation.clusters.draws import (
    CLUSTERS,
    PHASE,
    POLARISATION,
    RAY_OFFSETS,
    RAYS,
    SUBCLUSTER_STARTS,
    XPR,
    ZOA_ORDER,
    RayPools,
)
from cellsim.radio.propagation.clusters.rays import (
    Angles,
    departing_ray,
    is_split,
    port_field,
    ray_offset,
)

PARTS = 4
"""The real and the imaginary part of a tap, and of its slope."""


class Taps(NamedTuple):
    """What has been folded. Path `rx × tx_antennas + tx` joins two antennas.

    Attributes:
        values: [place in the ring, link, entry]. A link's first entries hold its [value or slope,
            path, real or imaginary, tap], with `row_length` taps. Slopes are per fold.
        held: [mobile, place in the ring], the point that lies there, in folds; NaN for none.
        exact: True if rays are summed at the very point that is asked for.
    """

    values: Array
    held: Array
    rx: int
    tx: int
    exact: bool


def make_sums(threads: int, paths: int) -> Array:
    """Working space: [thread, sub-cluster, path × part, cluster]."""
    return zeros(threads, len(SUBCLUSTER_STARTS) - 1, paths * PARTS, TAPS)


@inline
def row_length(clusters: int) -> int:
    """Room for a link's taps, in whole lanes."""
    return (clusters + TAPS - CLUSTERS + NARROW - 1) & -NARROW


@inline
def bracket(taps: Taps, point: float) -> tuple[float, int, int]:
    """The fold's end before a point; its place in the ring, and that of the next."""
    before, ring = math.floor(point), taps.held.shape[1]
    return point if taps.exact else float(before), before % ring, (before + 1) % ring


@kernel
def fold_rays(
    start: int,
    stop: int,
    mobiles: Array,
    progress: float,
    pools: RayPools,
    rays: LinkRays,
    way: Way,
    taps: Taps,
    work: Array,
) -> None:
    """Ready these mobiles' taps for a point that lies `progress` of the way along the leg."""
    sums, links = work[thread_of(start, len(mobiles), len(work))], taps.values.shape[1]
    links //= len(taps.held)
    for m in mobiles[start:stop]:
        before, place, following = bracket(taps, progress * way.folds[m])
        for later in range(1 if taps.exact else 2):
            point, into = before + later, following if later else place
            if taps.held[m, into] != point:
                taps.held[m, into] = point
                for link in range(m * links, (m + 1) * links):
                    _sum_rays(pools, rays, way, taps, (m, link), point / way.folds[m], sums)
                    _keep(pools, rays, link, sums, taps.values[into, link])


@inline
def _sum_rays(
    pools: RayPools,
    rays: LinkRays,
    way: Way,
    taps: Taps,
    of: tuple[int, int],
    progress: float,
    sums: Array,
) -> None:
    (m, link), (draws, pointing, first, last, arrival) = of, rays
    places, folds, mix = draws.places[link], way.folds[m], min(max(progress, 0.0), 1.0)
    east, north = way.step[m, 0], way.step[m, 1]
    gone = way.gone[m, 0] + progress * east, way.gone[m, 1] + progress * north
    down_spread = _between(first.zenith_spread[link], last.zenith_spread[link], mix)
    spreads = first.azimuth_spread[link], down_spread
    for c in range(0, draws.clusters[link], WIDTH):
        _clear(sums, c)
        at, split, group = (link, c), is_split(pools, draws, link, c), 0
        amplitude = _between(load(first.amplitude, at), load(last.amplitude, at), mix)
        azimuths = _between(load(first.azimuth, at), load(last.azimuth, at), mix)
        zeniths = _between(load(first.zenith, at), load(last.zenith, at), mix)
        for ray in range(RAYS + (c == 0 and first.direct[link] > 0)):
            group = (group + (ray == SUBCLUSTER_STARTS[group + 1])) % len(sums)
            leaves = departing_ray(pools, places, ray, c, split, (azimuths, zeniths), spreads)
            if ray < RAYS:
                down = ray_offset(pools, ray, int64(places[ZOA_ORDER]) + c, split)
                comes = (
                    load(arrival.azimuth, at) + RAY_OFFSETS[ray] * arrival.azimuth_spread[link],
                    load(arrival.zenith, at) + down * arrival.zenith_spread[link],
                )
                (cos, sin), level = phasor(comes[0]), magnitude(sine(comes[1]))
                k = sin * level, cos * level
                phase = wrapped(doubles(k[0]) * gone[0] + doubles(k[1]) * gone[1])
                phase += load(pools.turns, (ray, int64(places[PHASE]) + c))
                doppler = k[0] * (east / folds) + k[1] * (north / folds)
            else:
                direct = _between(first.direct[link], last.direct[link], mix)
                amplitude = where(load(pools.cluster, (c,)) == 0, direct, 0)
                comes, phase, doppler = _direct_ray(arrival.direct[link], progress, mix, folds)
            field = (
                amplitude * port_field(pools, pointing, link, leaves[0], leaves[1]) * math.sqrt(0.5)
            )
            wave, steps = scaled(phasor(phase), field), ((field, field), (field, field))
            if taps.tx > 2 or taps.rx > 2:
                steps = _sideways(leaves, pointing.azimuth[link]), _sideways(comes, way.facing[m])
            for side in range(min(taps.rx, 2)):
                slanted = _polarised(pools, rays, (link, ray, c), side, wave)
                _add_paths(taps, side, slanted, steps, doppler * (2 * np.pi), sums[group], c)


@inline
def _between(first: Lanes, last: Lanes, mix: float) -> Lanes:
    return first + (last - first) * mix


@inline
def _direct_ray(
    ends: Array, progress: float, mix: float, folds: float
) -> tuple[Angles, Lanes, Lanes]:
    """Its direction of arrival, its phase, and what that gains in one fold."""
    azimuth, zenith = _between(ends[0, 0], ends[1, 0], mix), _between(ends[0, 1], ends[1, 1], mix)
    phase, doppler = _between(ends[0, 2], ends[1, 2], progress), (ends[1, 2] - ends[0, 2]) / folds
    return (spread(azimuth), spread(zenith)), spread(phase % 1), spread(doppler)


@inline
def _sideways(direction: Angles, facing: float) -> Complex:
    """The phase from one antenna to the next, λ/2 to the side of one that faces this way."""
    return phasor(0.5 * sine(direction[0] - facing) * magnitude(sine(direction[1])))


@inline
def _polarised(
    pools: RayPools, rays: LinkRays, of: tuple[int, int, int], side: int, wave: Complex
) -> tuple[Complex, Complex]:
    """What the vertical (0) or horizontal (1) antenna gets from a port at +45° and at −45°."""
    (link, ray, c), places = of, rays.draws.places[of[0]]
    entry = POLARISATION + 2 * side
    along, across = int64(places[entry]) + c, int64(places[entry + 1]) + c
    leak = load(pools.cross_polar, (rays.draws.kind[link], ray, int64(places[XPR]) + c))
    co_polar = times(wave, _drawn_phasor(pools, ray, along))
    cross_polar = times(scaled(wave, leak), _drawn_phasor(pools, ray, across))
    if side:  # The two ends face each other, so their horizontal axes are opposed.
        return minus(cross_polar, co_polar), plus(cross_polar, co_polar)
    return plus(co_polar, cross_polar), minus(co_polar, cross_polar)


@inline
def _drawn_phasor(pools: RayPools, ray: int, place: int) -> Complex:
    return load(pools.phasors, (0, ray, place)), load(pools.phasors, (1, ray, place))


@inline
def _add_paths(
    taps: Taps,
    side: int,
    slanted: tuple[Complex, Complex],
    steps: tuple[Complex, Complex],
    radians: Lanes,
    sums: Array,
    c: int,
) -> None:
    columns, term = (taps.tx + 1) // 2, slanted[0]
    for port in range(taps.tx):
        if port == columns:
            term = slanted[1]
        elif port:
            term = times(term, steps[0])
        _add(sums, side * taps.tx + port, c, term, radians)
        if taps.rx > 2:
            _add(sums, (side + 2) * taps.tx + port, c, times(term, steps[1]), radians)


@inline
def _add(sums: Array, path: int, c: int, term: Complex, radians: Lanes) -> None:
    row = np.uint64(path * PARTS)
    parts = term[0], term[1], 0 - term[1] * radians, term[0] * radians
    for part in range(PARTS):
        at = row + np.uint64(part), c
        store(sums, at, load(sums, at) + parts[part])


@inline
def _clear(sums: Array, c: int) -> None:
    for group in range(len(sums)):
        for row in range(sums.shape[1]):
            store(sums, (group, row, c), 0)


@inline
def _keep(pools: RayPools, rays: LinkRays, link: int, sums: Array, out: Array) -> None:
    """The later sub-clusters of the two strongest clusters follow the last cluster."""
    count, strongest = rays.draws.clusters[link], rays.draws.strongest[link]
    for row in range(sums.shape[1]):
        path, part = divmod(row, PARTS)
        first = (part // 2 * sums.shape[1] // 2 + 2 * path + part % 2) * row_length(count)
        for c in range(0, count, NARROW):
            at = narrow(c)
            later = load(sums, (1, row, at)) + load(sums, (2, row, at))
            later = where(is_split(pools, rays.draws, link, at), 0, later)
            store(out, (narrow(first + c),), load(sums, (0, row, at)) + later)
        for extra in range(4):
            out[first + count + extra] = sums[1 + extra % 2, row, strongest[extra // 2]]
