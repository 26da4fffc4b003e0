"""The command line of an analysis that has several parts."""

import argparse
from collections.abc import Collection
from pathlib import Path


def chosen_parts(about: str, parts: Collection[str], out: str) -> argparse.Namespace:
    """The options `parts`, `out` and `jobs`. Where no part is named, all are chosen."""
    parser = argparse.ArgumentParser(description=about.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}")
    parser.add_argument("--out", type=Path, default=Path(out))
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    options.parts = options.parts or list(parts)
    return options
