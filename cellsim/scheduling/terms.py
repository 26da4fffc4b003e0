"""What a pair may choose from, and what it must pay."""

from typing import NamedTuple

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline
from cellsim.compiled.lanes import Block, Lanes, load, spread_at

RANKING_ERROR = 1e-4
"""A gain below this share of the baseline is only the rounding of `quick_rate`."""
MUTING_CREDIT = 0.6
"""The share of its interference price that a cell's silence earns. The price overstates what
silence brings: a neighbour could give the block to another mobile, or ask only for less power."""
PROHIBITIVE = 1e30
"""A cost that rules an allocation out."""


class Terms(NamedTuple):
    """What may be chosen, and what it costs beyond the pair, in weighted rate.

    Attributes:
        allow: the `Allow` flags.
        full_sharing: True if a helper gets all of a mobile's bits.
        interference_price: [relation, block], what third cells lose if its cell sends; or empty.
        link_price: [relation], the cost of each bit/s/Hz that its cell sends the neighbour.
        grant_cost: [relation], what is lost by fixing a pair for the cell's mobile ahead.
        helper_cost: [relation], what it costs beyond the price that its cell sends jointly.
        muting_cost: [relation], what it costs that the neighbour is silent or holds back.
            The search with beams reads neither of the last two.
    """

    allow: int
    full_sharing: bool
    interference_price: Array
    link_price: Array
    grant_cost: Array
    helper_cost: Array
    muting_cost: Array


@inline
def price_of(terms: Terms, r: int, b: Block) -> Lanes:
    """What third cells lose when this relation's cell sends."""
    price = terms.interference_price
    return load(price, (r, b)) if len(price) else spread_at(b, 0)
