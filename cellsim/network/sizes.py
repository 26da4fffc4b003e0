"""Refusals of networks that are too large, made before they are allocated."""

from cellsim import limits
from cellsim.errors import InputError
from cellsim.memory import free_bytes
from cellsim.scenario.world import Mobiles

GRAPH_EDGES = 5_000_000


def check_count(place: str, count: int, things: str, limit: int) -> None:
    """Refuse more things than the limit."""
    if count > limit:
        raise InputError(f"{place} gives {count:,} {things}; the limit is {limit:,}.")


def random_mobiles(mobiles: Mobiles, cells: int) -> int:
    """How many mobiles are placed at random, if that is within the limit."""
    count = 0 if mobiles.file else mobiles.count or mobiles.per_cell * cells
    check_count("mobiles.per_cell", count, "mobiles", limits.MOBILES)
    return count


def check_memory(what: str, needed_bytes: int, remedy: str) -> None:
    """Refuse what does not fit in the free memory."""
    free = free_bytes()
    if needed_bytes > free:
        raise InputError(
            f"{what} need {needed_bytes / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB are free. {remedy}"
        )
