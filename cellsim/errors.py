"""The errors and the warning that users see."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message says where, what, and how to mend it."""


class PolicyError(InputError):
    """A policy cannot be loaded, fails, or returns a plan that breaks a rule."""


class CellsimWarning(UserWarning):
    """The run goes on, but its numbers need care."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known spelling, or nothing if none is near."""
    nearest = get_close_matches(word, list(known), n=1)
    return f" Did you mean {nearest[0]}?" if nearest else ""


def nearest_or_all(word: str, known: Collection[str]) -> str:
    """A sentence that offers the nearest known spelling, or lists them all if none is near."""
    return did_you_mean(word, known) or f" There are: {', '.join(known)}."
