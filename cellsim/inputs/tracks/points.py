"""The points of a file of mobiles, in the file's order."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from cellsim import limits
from cellsim.array_types import Floats, Ints
from cellsim.errors import InputError
from cellsim.memory import free_bytes

_SORTING_BYTES_PER_POINT = 120


@dataclass
class Points:
    """One entry per point in each array. x is NaN where the file says that a mobile is absent.

    Attributes:
        mobile: an index into `names`.
        time_s: None if the file has no times.
        units: "metres" or "degrees", if the file says which.
        step: in a simulator's output, which lists everyone present at each step, its number.
        height_m: above ground, if the file has heights.
        are_pedestrians: the file's columns say so.
        are_samples: False where the points are the corners of an exact path.
        telling_apart: gives the unread columns in which two points differ.
    """

    names: list[str]
    row: Ints
    mobile: Ints
    time_s: Floats | None
    x: Floats
    y: Floats
    units: str | None
    step: Ints | None = None
    height_m: Floats | None = None
    are_pedestrians: bool = False
    are_samples: bool = True
    telling_apart: Callable[[int, int], list[str]] | None = None


def sumo_names(mobiles: Collection[tuple[str, str]]) -> list[str]:
    """From each one's kind and id. A person may have the same id as a vehicle."""
    return [
        f"person {name}" if kind == "person" and ("vehicle", name) in mobiles else name
        for kind, name in mobiles
    ]


def check_counts(path: Path | str, row: int, mobiles: int, points: int) -> None:
    """Refuse a file as soon as it is past a limit, or past the memory."""
    room = free_bytes() // _SORTING_BYTES_PER_POINT
    for count, most, noun in (
        (mobiles, limits.MOBILES, "mobiles, which is the limit"),
        (points, limits.TRACK_POINTS, "points, which is the limit"),
        (points, room, "points, which is all that the free memory holds"),
    ):
        if count > most:
            raise InputError(
                f"{path}, row {row}: there are more than {most:,} {noun}. "
                "Export a smaller area, a shorter time or fewer steps."
            )
