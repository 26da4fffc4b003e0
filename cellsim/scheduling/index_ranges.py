"""The ranges of `frame_arrays` that kernels loop over."""

from cellsim.compiled.jit import inline, uint32
from cellsim.scheduling.frame_arrays import Members, Routes


@inline
def neighbour_rows(members: Members, r: int) -> range:
    """The rows of `members.neighbour_mobiles` that belong to a relation."""
    return range(members.relation_start[uint32(r)], members.relation_start[uint32(r + 1)])


@inline
def cell_edge_rows(members: Members, r: int) -> range:
    """Those of them that hold cell-edge mobiles."""
    return range(members.relation_start[uint32(r)], members.cell_edge_stop[uint32(r)])


@inline
def hops(routes: Routes, route: int) -> range:
    """A route's places in `routes.link`. Route -1, within a site, has none."""
    return range(routes.start[max(route, 0)], routes.start[route + 1])
