"""What a pair may choose from, and what it must pay."""

from typing import NamedTuple

from cellsim.compiled.arrays import Array
from cellsim.compiled.jit import inline
from cellsim.compiled.lanes import Block, Lanes, load, spread_at

NOISE = 1e-4
"""A gain below this share of the baseline is the rounding of the quick rates."""


class Terms(NamedTuple):
    """What may be chosen, and what it costs beyond the pair, in weighted rate.

    Attributes:
        allow: the `Allow` flags.
        full: True if a helper gets all of a mobile's bits.
        price: [side, block], the cost to third cells when that side's cell sends. May be empty.
        toll: [side], the cost of each bit/s/Hz sent from that side to the other.
        binding: [side], the cost of sharing at all, which binds the cell to one mobile.
    """

    allow: int
    full: bool
    price: Array
    toll: Array
    binding: Array


@inline
def price_of(terms: Terms, side: int, b: Block) -> Lanes:
    """What third cells lose when this side's cell sends."""
    return load(terms.price, (side, b)) if len(terms.price) else spread_at(b, 0)
