"""What a study runs over: the seeds, and the values of the varied keys."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from itertools import islice, product
from numbers import Integral
from typing import Any

from cellsim import limits
from cellsim.errors import InputError
from cellsim.scenario.overrides import parse_value, plain

Seeds = int | Iterable[int]
Point = dict[str, Any]
"""One value for each varied key."""

_NOT_VARIED = {
    "seed": "Give the number of seeds instead (--seeds).",
    "policy.name": "List the policies instead (--policies).",
    "policy": "Name one of its keys, such as policy.edge_window_db.",
}
_PIECES = re.compile(r"""\"(?:\\.|[^"\\])*"|'[^']*'|.""", re.DOTALL)


def seed_list(seeds: Seeds, first: int) -> list[int]:
    """So many seeds from the first on, or just those that are listed."""
    if isinstance(seeds, Integral) and not isinstance(seeds, bool) and int(seeds) > 0:
        check_size(int(seeds))
        seeds = range(first, first + int(seeds))
    listed = list(islice(seeds, limits.STUDY_RUNS + 1)) if isinstance(seeds, Iterable) else []
    if not listed or not all(isinstance(s, Integral) and 0 <= int(s) < 2**63 for s in listed):
        raise InputError(f"seeds should be a count from 1 up, or a list of seeds, not {seeds!r}.")
    if len(set(listed)) < len(listed):
        raise InputError("seeds: one is there twice, which would make the intervals too narrow.")
    return [int(seed) for seed in listed]


def check_size(runs: int) -> None:
    """Refuse a study that is too large."""
    if runs > limits.STUDY_RUNS:
        raise InputError(
            f"This study needs {runs:,} runs; the limit is {limits.STUDY_RUNS:,}. "
            "Take fewer seeds, policies or values."
        )


def points(vary: Mapping[str, Iterable[Any]], runs_each: int) -> list[Point]:
    """Every combination of the values. The last key changes fastest."""
    axes = {key: _values(key, values) for key, values in vary.items()}
    check_size(math.prod(map(len, axes.values())) * runs_each)
    for key, values in axes.items():
        if len(set(map(cell, values))) < len(values):
            raise InputError(f"vary {key}: a value is there twice.")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _values(key: str, values: Iterable[Any]) -> list[Any]:
    if key in _NOT_VARIED:
        raise InputError(f"{key} cannot be varied. {_NOT_VARIED[key]}")
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"vary {key}: give a list of values, not {values!r}.")
    if not (listed := plain(list(islice(values, limits.STUDY_RUNS + 1)))):
        raise InputError(f"vary {key}: give at least one value.")
    return listed


def baseline_values(grid: list[Point], against: Any) -> Point:
    """`against` by key, if those keys take these values. With one key, its value will do."""
    vary = {key: [*{cell(point[key]): point[key] for point in grid}.values()] for key in grid[0]}
    if not isinstance(against, Mapping) and len(vary) == 1:
        against = dict.fromkeys(vary, against)
    if not isinstance(against, Mapping) or not against:
        raise InputError(f"against: with several varied keys, name one, as in {next(iter(vary))}=…")
    for key, value in (against := plain(against)).items():
        if key not in vary:
            raise InputError(f"against: {key} is not varied. These are: {', '.join(vary)}.")
        if value not in vary[key]:
            values = ", ".join(str(cell(each)) for each in vary[key])
            raise InputError(f"against: {key} does not take {cell(value)}. It takes {values}.")
    return {key: vary[key][vary[key].index(value)] for key, value in against.items()}


def cell(value: Any) -> Any:
    """A value as it stands in a table: a list or a table becomes JSON text."""
    if value is None:
        return "default"
    return json.dumps(value, default=str) if isinstance(value, list | dict) else value


def parse_vary(texts: Iterable[str]) -> dict[str, list[Any]]:
    """From `key=a,b,c`. Commas within brackets, braces or quotes belong to their value."""
    vary: dict[str, list[Any]] = {}
    for text in texts:
        key, _, rest = (part.strip() for part in text.partition("="))
        values = _split(rest)
        if not key or not all(value.strip() for value in values):
            raise InputError(
                f"--vary {text!r} is not key=values. An example: backhaul.capacity_mbps=0,10,inf"
            )
        if key in vary:
            raise InputError(f"--vary names {key} twice. List all its values once.")
        vary[key] = [parse_value(value) for value in values]
    return vary


def _split(text: str) -> list[str]:
    values, depth = [""], 0
    for piece in _PIECES.findall(text):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and not depth:
            values.append("")
        else:
            values[-1] += piece
    return values
