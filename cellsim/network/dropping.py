"""Random mobiles: spread over the area, in crowds, or on roads."""

from collections.abc import Callable

import numpy as np

from cellsim.array_types import Floats
from cellsim.errors import InputError
from cellsim.network.area import Area
from cellsim.network.deployments import DEPLOYMENTS
from cellsim.network.model import Footprint
from cellsim.network.motion import Legs, Motion, Road, Standing, Travelling
from cellsim.network.small_cell_drops import cluster_centres, in_disc
from cellsim.point_search import nearest
from cellsim.random_streams import stream
from cellsim.scenario import Scenario
from cellsim.scenario.layout import SmallCells
from cellsim.scenario.world import Hotspot

_MOST_ROUNDS = 200
_CLUSTER_CROWDS = 2**24
"""Their random streams are numbered from here, after any hot spot's."""


def spread(scenario: Scenario, area: Area, sites: Floats, count: int) -> Motion:
    """Mobiles that are uniform over the area, except right beside the sites."""
    spacing_m = (area.shape.area / len(sites)) ** 0.5
    clearance_m = min(DEPLOYMENTS[scenario.reference_model].clearance_m, spacing_m / 5)
    rng = stream(scenario.seed, "positions", 0)

    def draw(tries: int) -> Floats:
        xy = area.sample(tries, rng)
        return xy[nearest(sites, xy)[0] >= clearance_m]

    return setting_out(scenario, area, _gathered(draw, count))


def among(scenario: Scenario, area: Area, points: Floats, count: int) -> Motion:
    """Mobiles that start at some of these points: of those that are covered, if any is."""
    covered = area.contains(points)
    rng = stream(scenario.seed, "positions", 0)
    return setting_out(
        scenario, area, rng.choice(points[covered] if covered.any() else points, count)
    )


def setting_out(scenario: Scenario, area: Area, xy: Floats) -> Motion:
    """Mobiles that start at these points and move as the scenario says."""
    return _moving(scenario, area, xy, Hotspot(), 0)


def hotspot(scenario: Scenario, area: Area, number: int, count: int) -> Motion:
    """The mobiles of one crowd or road, on the part of it that is covered."""
    spot = scenario.mobiles.hotspots[number]
    rng = stream(scenario.seed, "positions", number + 1)

    def draw(tries: int) -> Floats:
        first, second = rng.random((2, tries, 1))
        if spot.length_m:
            along = _unit(np.radians(spot.heading_deg))
            across = _unit(np.radians(spot.heading_deg + 90))
            along_m, across_m = spot.length_m * (first - 0.5), spot.radius_m * (2 * second - 1)
            offset = along_m * along + across_m * across
        else:
            offset = spot.radius_m * np.sqrt(first) * _unit(2 * np.pi * second[:, 0])
        xy = offset + np.array([spot.x_m, spot.y_m])
        return xy[area.contains(xy)]

    if len(xy := _gathered(draw, count)) < count:
        west, south, east, north = area.shape.bounds
        raise InputError(
            f"mobiles.hotspots[{number}] lies outside the covered area, which spans x_m = "
            f"{west:.0f} to {east:.0f} and y_m = {south:.0f} to {north:.0f}. Move it to a site."
        )
    return _moving(scenario, area, xy, spot, number + 1)


def cluster_crowd(
    scenario: Scenario, macros: Footprint, number: int, group: SmallCells, count: int
) -> Motion:
    """Mobiles around the clusters of one group of small cells, each in one of them at random."""
    centres = cluster_centres(scenario.seed, number, group, macros).xy
    rng = stream(scenario.seed, "positions", _CLUSTER_CROWDS + number)

    def draw(tries: int) -> Floats:
        xy = rng.choice(centres, tries) + in_disc(group.mobile_radius_m, tries, rng)
        return xy[macros.area.contains(xy)]

    if len(xy := _gathered(draw, count)) < count:
        raise InputError(
            f"layout.small_cells: mobile_radius_m = {group.mobile_radius_m:g} is far wider than "
            "the covered area."
        )
    return _moving(scenario, macros.area, xy, Hotspot(), _CLUSTER_CROWDS + number)


def _unit(bearing: Floats | float) -> Floats:
    return np.stack([np.sin(bearing), np.cos(bearing)], axis=-1)


def _gathered(draw: Callable[[int], Floats], count: int) -> Floats:
    """`count` points, or fewer if hardly any that are drawn are fit."""
    found = np.empty((0, 2))
    for _ in range(_MOST_ROUNDS):
        found = np.vstack([found, draw(count + 100)])
        if len(found) >= count:
            return found[:count]
    return found


def _moving(scenario: Scenario, area: Area, xy: Floats, spot: Hotspot, group: int) -> Motion:
    mobiles = scenario.mobiles
    speed_ms = (mobiles.speed_kmh if spot.speed_kmh is None else spot.speed_kmh) / 3.6
    if mobiles.movement == "none" or speed_ms == 0:
        return Standing(area.fold(xy), speed_ms)
    turn = stream(scenario.seed, "headings", group).random(len(xy))

    def waypoint(mobile: int, visited: int) -> Floats:
        return area.sample(1, stream(scenario.seed, "waypoints", group, mobile, visited))[0]

    if spot.length_m:
        heading = _unit(np.radians(spot.heading_deg) + np.pi * (turn < 0.5))
        past_middle_m = ((xy - [spot.x_m, spot.y_m]) * heading).sum(axis=1)
        half_m = spot.length_m / 2
        road = Road(area, xy, heading, half_m + past_middle_m, half_m - past_middle_m)
        return Travelling(road, speed_ms, spot.leave_at_s)
    goals = waypoint if mobiles.movement == "waypoint" else None
    return Travelling(Legs(area, xy, _unit(2 * np.pi * turn), goals), speed_ms, spot.leave_at_s)
