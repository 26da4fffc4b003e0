"""Cache hints for the search, since a large network outgrows the cache. They change no result."""

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline
from cellsim.compiled.lanes import prefetch, prefetch_row
from cellsim.scheduling.frame_arrays import Members
from cellsim.scheduling.index_ranges import cell_edge_rows
from cellsim.scheduling.pair_search.candidates import LEVELS, OWN, WEIGHT, Search

# With fewer gains than this, what is kept per cell stays in the cache.
_CACHED_GAINS = 2**20


@inline
def prefetch_later_edges(search: Search, n: int, last: int) -> None:
    """For the edges after the `n`th, in three stages: each needs what the one before brings."""
    (known, members, relations, _, baseline), terms, offers, found, _ = search
    r = 2 * found.edges[min(n + 8, last)]
    prefetch(members.relation_start, (r + 2,))
    prefetch(members.cell_edge_stop, (r,))
    prefetch(relations.cell, (r,))
    prefetch(terms.link_price, (r,))
    prefetch(terms.grant_cost, (r,))
    prefetch_neighbour_mobiles(members, found.edges[min(n + 5, last)])
    edge = found.edges[min(n + 2, last)]
    prefetch_row(known.open, (edge,))
    prefetch_row(offers.gain, (edge,))
    prefetch_row(found.code, (edge,))
    prefetch_row(found.amount, (edge,))
    for r in range(2 * edge, 2 * edge + 2):
        if len(cell_edge_rows(members, r)) and known.gain.size > _CACHED_GAINS:
            far = relations.cell[r ^ 1]
            prefetch_row(baseline.value, (far,))
            prefetch_row(baseline.power, (far,))
            for level in range(len(LEVELS)):
                prefetch_row(found.at_low_power, (far, level, WEIGHT))
                prefetch_row(found.at_low_power, (far, level, OWN))
        for i in cell_edge_rows(members, r):
            m, link = members.neighbour_mobiles[i], members.neighbour_links[i]
            prefetch(members.links, (m, link))
            prefetch(known.weight, (m,))
            prefetch(baseline.unserved, (m,))
            prefetch_row(known.gain, (m, 0))
            prefetch_row(known.gain, (m, link))
            prefetch_row(baseline.interference_plus_noise, (m,))


@inline
def prefetch_neighbour_mobiles(members: Members, edge: int) -> None:
    """The lists of both cells' mobiles that hear the other."""
    for r in range(2 * edge, 2 * edge + 2):
        prefetch(members.neighbour_mobiles, (members.relation_start[r],))
        prefetch(members.neighbour_links, (members.relation_start[r],))


@inline
def prefetch_later_mobile(mobiles: Array, gain: Array, ipn: Array, i: int, b: int) -> None:
    """The gain and the interference of the sixteenth mobile after the `i`th."""
    later = mobiles[min(i + 16, len(mobiles) - 1)]
    prefetch(gain, (later, 0, b))
    prefetch(ipn, (later, b))
