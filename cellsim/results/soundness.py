"""Tell a damaged folder of results from a sound one, and name the file at fault."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from cellsim import limits
from cellsim.errors import InputError
from cellsim.inputs.text import read_text
from cellsim.results.columns import MODES
from cellsim.scenario import Scenario

# A shape is a type, a table of shapes, or a list of the one shape that all entries have.
_NUMBER = int | float
_FIGURE = int | float | None
_THROUGHPUT = dict.fromkeys(("mean", "p5", "p50", "geomean"), _FIGURE)
_PLACE = ("x_m", "y_m", "lat", "lon", "azimuth_deg", "height_m", "tilt_deg", "power_dbm")
_TABLES = {"layout", "radio", "mobiles", "traffic", "policy", "backhaul", "traces"}
_FIRST_TRACES = ("mobiles", "cells", "links", "files", "decisions")

RUN = {"finished": bool, "versions": {"cellsim": str}, "parts": dict.fromkeys(_FIRST_TRACES, int)}
SUMMARY = {
    **dict.fromkeys(("name", "policy"), str),
    **dict.fromkeys(("seed", "frames", "cells", "sites", "handovers"), int),
    **dict.fromkeys(("mobiles", "counted_mobiles", "edge_mobiles"), int),
    **dict.fromkeys(("jain_index", "block_use", "refused_share", "block_error_rate"), _FIGURE),
    "measured_s": _NUMBER,
    "throughput_mbps": _THROUGHPUT,
    "edge_throughput_mbps": _THROUGHPUT,
    "load_mbps": dict.fromkeys(("offered", "served", "dropped"), _FIGURE),
    "files": dict.fromkeys(("delivered", "dropped", "unfinished"), int)
    | dict.fromkeys(("mean_delay_s", "mean_throughput_mbps"), _FIGURE),
    "backhaul_mbps": dict.fromkeys(("data", "control", "busiest_link"), _FIGURE),
    "mode_share": dict.fromkeys(MODES, _FIGURE),
    "notes": [str],
    "warnings": [str],
}
NETWORK: dict[str, Any] = {
    "cells": {"cell": [int], "site": [int], "name": [str]} | {key: [_FIGURE] for key in _PLACE},
    "edges": [[int]],
    "links": [[int]],
    "outline": [[[_NUMBER]]],
}
_NODES = {
    "site_id": [str],
    "routers": [{"site_id": str, "x_m": _FIGURE, "y_m": _FIGURE}],
    "gateways": [int],
    "origin": [_NUMBER],
}
"""What earlier formats lack in network.json."""
_PER_MOBILE = (
    *("mobile", "cell", "x_m", "y_m", "edge", "counted", "throughput_mbps", "waiting_s"),
    *("delivered_bits", "arrived_bits", "dropped_bits", "helped_bits", "handovers"),
)


@contextmanager
def reading(path: Path) -> Iterator[Path]:
    """Any failure within becomes an InputError about this file."""
    if not path.exists():
        raise InputError(f"{path} is missing. Restore it, or run the scenario again.")
    try:
        yield path
    except MemoryError:  # Arrow's is also an ArrowException, but is no fault of the file.
        raise
    except (OSError, ValueError, KeyError, RecursionError, pa.ArrowException) as error:
        cause = str(error).removeprefix(f"{path}: ").strip().rstrip(".")
        raise InputError(
            f"{path} is damaged: {cause}. Restore it, or run the scenario again."
        ) from None


def read_json(path: Path, shape: dict[str, Any]) -> dict[str, Any]:
    """A JSON file that has at least this shape."""
    with reading(path):
        content = json.loads(read_text(path, limits.LOADED_BYTES), parse_constant=_not_json)
        _check(content, shape, "")
    return dict(content)


def _not_json(word: str) -> NoReturn:
    raise ValueError(f"it holds {word}, which is not JSON")


def read_table(path: Path, wanted: Iterable[str], columns: list[str] | None = None) -> pa.Table:
    """A Parquet file that has the wanted columns, and whose pages match their checksums."""
    with reading(path), pq.ParquetFile(path, page_checksum_verification=True) as file:
        if absent := sorted(set(wanted) - set(file.schema_arrow.names)):
            raise ValueError(f"the column {absent[0]} is missing")
        return file.read(columns)


def read_per_mobile(path: Path, summary: dict[str, Any]) -> pd.DataFrame:
    """The table of mobiles, if it has a row for each."""
    table = read_table(path, _PER_MOBILE)
    with reading(path):
        if not len(table) or len(table) != summary.get("mobiles", len(table)):
            raise ValueError("it does not have a row for each mobile")
        return table.to_pandas()


def digest(settings: dict[str, Any]) -> str:
    """A mark of scenario.toml's values, which its layout, comments and encoding leave alone."""
    return hashlib.sha256(json.dumps(settings, sort_keys=True, default=str).encode()).hexdigest()


def _check(value: Any, shape: Any, place: str) -> None:
    if not isinstance(value, type(shape) if isinstance(shape, dict | list) else shape):
        raise ValueError(f"{place or 'its content'} is of the wrong kind")
    if isinstance(shape, list):
        for entry in value:
            _check(entry, shape[0], place)
    elif isinstance(shape, dict):
        for key, inner in shape.items():
            name = f"{place}.{key}".lstrip(".")
            if key not in value:
                raise ValueError(f"{name} is missing")
            _check(value[key], inner, name)


def check_network(network: dict[str, Any]) -> None:
    """Refuse a network whose parts do not fit together."""
    cells = network["cells"]
    count, sites = len(cells["cell"]), set(cells["site"])
    if not count or any(len(cells[key]) != count for key in NETWORK["cells"]):
        raise ValueError("the columns of cells differ in length")
    if len({value is None for value in cells["x_m"] + cells["y_m"]}) > 1:
        raise ValueError("a cell has lost its position")
    if any(len(edge) != 2 or min(edge) < 0 or max(edge) >= count for edge in network["edges"]):
        raise ValueError("an edge does not join two cells")
    _check(
        {"routers": [], "gateways": [], "site_id": [], "origin": []} | cells | network, _NODES, ""
    )
    if len(network.get("origin", ())) not in (0, 2):
        raise ValueError("the origin is no latitude and longitude")
    if any(not isinstance(column, list) or len(column) != count for column in cells.values()):
        raise ValueError("the columns of cells differ in length")
    sites.update(range(len(sites), len(sites) + len(network.get("routers", ()))))
    if not sites.issuperset(network.get("gateways", ())):
        raise ValueError("a gateway is no site")
    if any(len(link) != 3 or not sites.issuperset(link[:2]) for link in network["links"]):
        raise ValueError("a link does not join two sites")


def check_scenario(scenario: Scenario) -> None:
    """Refuse a scenario that was cut short."""
    if absent := sorted(_TABLES - scenario.model_fields_set):
        raise ValueError(f"{absent[0]} is missing")


def part_path(folder: Path, trace: str, number: int) -> Path:
    """Where one part of a trace lies."""
    return folder / trace / f"part-{number:08d}.parquet"


def part_files(folder: Path, trace: str) -> list[Path]:
    """The parts that a trace has, in order."""
    return sorted((folder / trace).glob("part-" + "[0-9]" * 8 + ".parquet"))


def all_parts(folder: Path, trace: str, least: int) -> Iterator[Path]:
    """The parts that a trace should have. A gap would pass for a time in which nothing happened."""
    count = max(len(part_files(folder, trace)), least, 1)
    return (part_path(folder, trace, number) for number in range(count))
