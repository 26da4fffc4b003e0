"""The covered area: where mobiles may be."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from cellsim.array_types import Floats, Ints
from cellsim.network.hexagons import Wraparound
from cellsim.point_search import KDTree, kd_tree


class Area:
    """One polygon or several, in metres. With a wraparound it has no rim."""

    def __init__(self, shape: shapely.Geometry, wraparound: Wraparound | None = None) -> None:
        self.shape = shape
        self.wraparound = wraparound

    @cached_property
    def outline(self) -> list[Floats]:
        """Closed rings of [point, 2]: anticlockwise around a part, clockwise around a hole."""
        parts = shapely.get_parts(shapely.orient_polygons(self.shape))
        return [shapely.get_coordinates(ring) for ring in shapely.get_rings(parts)]

    def contains(self, xy: Floats) -> NDArray[np.bool_]:
        """Whether each point is inside, as every point is with a wraparound."""
        return np.ones(len(xy), bool) if self.wraparound else self.encloses(xy)

    def encloses(self, xy: Floats) -> NDArray[np.bool_]:
        """Whether each point is within the outline, with no regard to a wraparound."""
        shapely.prepare(self.shape)
        return shapely.intersects_xy(self.shape, xy)

    def fold(self, xy: Floats) -> Floats:
        """The points, brought in by the wraparound if there is one."""
        return self.wraparound.fold(xy) if self.wraparound else xy

    def shortest(self, east: Floats, north: Floats) -> tuple[Floats, Floats]:
        """The displacements, taken across the wraparound where that is shorter."""
        return self.wraparound.shortest(east, north) if self.wraparound else (east, north)

    def tree(self, sites: Floats) -> KDTree:
        """For nearest sites, also across the wraparound. Take its indices modulo their number."""
        return self.wraparound.copies_of(sites) if self.wraparound else kd_tree(sites)

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """[count, 2]: uniformly distributed points."""
        parts, low, size = self._boxes
        odds = size.prod(axis=1)
        tries = min(int(1.2 * count * odds.sum() / self.shape.area) + 8, 1_000_000)
        found = np.empty((0, 2))
        while len(found) < count:
            part = rng.choice(len(parts), tries, p=odds / odds.sum())
            xy = low[part] + size[part] * rng.random((tries, 2))
            found = np.vstack([found, xy[shapely.contains_xy(parts[part], xy)]])
        return found[:count]

    def rim_distance_m(self, xy: Floats) -> Floats:
        """How far each point is from the rim; negative outside."""
        _, distance = self._rim[1].query_nearest(
            shapely.points(xy), return_distance=True, all_matches=False
        )
        return np.where(self.contains(xy), distance, -distance)

    def free_path(self, xy: Floats, heading: Floats, most_m: Floats) -> tuple[Floats, Floats]:
        """How far each point can go along its unit heading, and the normal of the rim it meets.

        The normal is zero for those that go all of `most_m`.
        """
        length, normal = most_m.copy(), np.zeros_like(xy)
        if self.wraparound or not len(xy):
            return length, normal
        edges, tree = self._rim
        paths = shapely.linestrings(np.stack([xy, xy + heading * most_m[:, None]], axis=1))
        point, edge = tree.query(paths, predicate="intersects")
        outward = (edges[edge, 1] - edges[edge, 0])[:, ::-1] * [1, -1]
        outward /= np.linalg.norm(outward, axis=1, keepdims=True)
        approach = (heading[point] * outward).sum(axis=1)
        gap = ((edges[edge, 0] - xy[point]) * outward).sum(axis=1)
        hits = np.flatnonzero(approach > 0)
        reach = gap[hits] / approach[hits]
        order = np.argsort(reach, kind="stable")
        stopped, first = np.unique(point[hits[order]], return_index=True)
        length[stopped], normal[stopped] = reach[order[first]], outward[hits[order[first]]]
        return length, normal

    @cached_property
    def _boxes(self) -> tuple[NDArray[np.object_], Floats, Floats]:
        parts = shapely.get_parts(self.shape)
        shapely.prepare(parts)
        bounds = shapely.bounds(parts)
        return parts, bounds[:, :2], bounds[:, 2:] - bounds[:, :2]

    @cached_property
    def _rim(self) -> tuple[Floats, shapely.STRtree]:
        edges = np.vstack([np.stack([ring[:-1], ring[1:]], axis=1) for ring in self.outline])
        edges = edges[(edges[:, 0] != edges[:, 1]).any(axis=1)]
        return edges, shapely.STRtree(shapely.linestrings(edges))


def _spacings_m(sites: Floats, typical_m: float) -> Floats:
    """Each site's mean distance to the two nearest that are not on the same block of houses."""
    tree, beside_m = kd_tree(sites), typical_m / 5
    spacings = np.full(len(sites), typical_m)
    beside = tree.query_ball_point(sites, beside_m, return_length=True)
    for count in np.unique(beside[beside < len(sites)]):
        ranks = list(range(count + 1, min(count + 2, len(sites)) + 1))
        spacings[beside == count] = tree.query(sites[beside == count], ranks)[0].mean(axis=1)
    return spacings


def around(sites: Floats, typical_m: float) -> Area:
    """What scattered sites cover: a disc around each, and the land between near ones.

    A disc reaches as far as a hexagon would at that site's spacing. Its bounds keep one remote
    site from claiming more land than a whole town.
    """
    sites = np.unique(sites, axis=0)  # The order of the rows must not move a corner.
    radius = np.minimum(_spacings_m(sites, typical_m) / 3**0.5, 2 * typical_m)
    usual = float(np.median(radius))
    points = shapely.points(sites)
    discs = shapely.buffer(points, np.minimum(radius, 3 * usual), quad_segs=12)
    triangles = shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(points)))
    between = triangles[shapely.minimum_bounding_radius(triangles) <= 2 * typical_m]
    # Growing and shrinking again closes the narrow gaps.
    grown = shapely.union_all([*discs, *between]).buffer(2 * usual, quad_segs=12)
    return Area(grown.buffer(-2 * usual, quad_segs=12).simplify(usual / 100))


def _voronoi(places: Floats, area: Area) -> tuple[Any, Floats]:
    """The diagram about the area's middle, and that middle."""
    from scipy.spatial import Voronoi  # A hexagonal grid has no need to load it.

    low, high = np.reshape(area.shape.bounds, (2, 2))
    middle = (low + high) / 2
    # Four remote points close every region, also those of one site or of sites in a line.
    frame = 3 * (high - low).max() * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    return Voronoi(np.vstack([places - middle, frame])), middle


def regions(sites: Floats, area: Area) -> NDArray[np.object_]:
    """[site]: the part of the area that is nearer to it than to any other."""
    places, place = np.unique(sites.round(3), axis=0, return_inverse=True)
    diagram, middle = _voronoi(places, area)
    corners = (diagram.vertices[diagram.regions[n]] for n in diagram.point_region[: len(places)])
    hulls = shapely.convex_hull([shapely.multipoints(each + middle) for each in corners])
    return shapely.intersection(hulls, area.shape)[place.ravel()]


def bordering(sites: Floats, area: Area) -> Ints:
    """[pair, 2]: the sites whose Voronoi regions meet inside the area, or that share a place."""
    places, place = np.unique(sites.round(3), axis=0, return_inverse=True)
    diagram, middle = _voronoi(places, area)
    real = (diagram.ridge_points < len(places)).all(axis=1)
    borders = diagram.vertices[np.array(diagram.ridge_vertices)[real]] + middle
    shapely.prepare(area.shape)
    touching = diagram.ridge_points[real][area.shape.intersects(shapely.linestrings(borders))]
    members: list[list[int]] = [[] for _ in places]
    for site, index in enumerate(place.ravel()):
        members[index].append(site)
    joined = [*touching, *((index, index) for index in range(len(places)))]
    pairs = [(a, b) for i, j in joined for a in members[i] for b in members[j] if a != b]
    return np.array(pairs, int).reshape(-1, 2)
