"""How many threads or worker processes to use."""

from numbers import Integral

from cellsim import limits
from cellsim.errors import InputError


def worker_count(name: str, asked: int | None, useful: int = limits.WORKERS) -> int:
    """What the option `name` asks for, or else one per core, but no more than are useful."""
    if asked is None:
        return min(_cores(), useful) if useful > 1 else 1
    if not (isinstance(asked, Integral) and 1 <= asked <= limits.WORKERS):
        raise InputError(
            f"{name} should be a whole number from 1 to {limits.WORKERS}, not {asked!r}."
        )
    return int(asked)


def _cores() -> int:
    """Those that this process may use, within a container's quota."""
    import loky  # A small run has no need to load it.

    return loky.cpu_count()
