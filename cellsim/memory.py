"""How much memory this process may still take."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# The limit, the use, and the statistics of file pages, which the system frees when it must.
_VERSION_1 = ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_")
_VERSION_2 = ("memory.max", "memory.current", "")


def free_bytes() -> int:
    """The machine's free memory, or what is left of a container's or a batch job's limit."""
    return max(0, min([psutil.virtual_memory().available, *_left_in_control_groups()]))


def _left_in_control_groups() -> Iterator[int]:
    """Linux holds a process to the limits of its own group and of all above it."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            root, names = (_GROUPS / "memory", _VERSION_1) if controllers else (_GROUPS, _VERSION_2)
            own = Path(path.lstrip("/"))
            for group in (own, *own.parents):
                with suppress(OSError, ValueError):  # Hidden by a container, or with no limit.
                    yield _left_in(root / group, *names)


def _left_in(group: Path, limit: str, use: str, prefix: str) -> int:
    left = int((group / limit).read_text()) - int((group / use).read_text())
    with suppress(OSError):
        pages = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
        left += sum(int(pages.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))
    return left
