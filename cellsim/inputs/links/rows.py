"""A table of links as names and numbers."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from cellsim import limits
from cellsim.array_types import Floats
from cellsim.errors import InputError
from cellsim.inputs.remarks import listed, quoted
from cellsim.inputs.tables import numerals
from cellsim.inputs.tables.columns import LINKS, Column, recognise, words
from cellsim.inputs.tables.table import Rows, Table
from cellsim.words import counted

ENDS = ("source", "target")
VALUES = ("capacity_mbps", "reverse_capacity_mbps", "latency_ms")
_UNLIMITED = ("inf", "infinity", "unlimited", "∞")
_PER_SECOND = re.compile(r"(?<![A-Za-z])([KkMmGgTt]?)(?:b|[Bb]its?)\s*/\s*s(?:ec)?\b")
_MOST_LATENCY_MS = 1000
_OF_TIME = {"latency", "delay", "rtt", "ping", "ms", "us"}


def is_header(names: list[str]) -> bool:
    """True if it names both ends."""
    return set(ENDS) <= _columns(names).keys()


def link_rows(table: Table) -> pd.DataFrame:
    """`row`, the `ENDS` as text, and the `VALUES`, which are NaN where they are not given."""
    found = _columns(table.names)
    _check_header(table, found)
    parts, count = [], 0
    for rows in table.chunks():
        if (count := count + len(rows)) > limits.LINKS:
            raise InputError(
                f"{table.source}: it has more than the limit of {limits.LINKS:,} links."
            )
        columns = {end: _names(rows, found[end]) for end in ENDS}
        values = {key: _values(rows, key, found.get(key)) for key in VALUES}
        parts.append(pd.DataFrame({"row": rows.numbers, **columns, **values}))
    if not parts:
        raise InputError(f"{table.source}: it lists no links. Add one for each pair of ends.")
    links = pd.concat(parts, ignore_index=True)
    for row in links["row"][links[VALUES[0]].isna() & links[VALUES[1]].notna()][:1]:
        raise table.error(row, None, "it has a capacity for the way back only. Give both.")
    _report(table, found, links)
    return links


def _columns(names: list[str]) -> dict[str, Column]:
    return recognise([_one_word_unit(name) for name in names], LINKS)


def _one_word_unit(text: str) -> str:
    """Mb/s and Mbit/s become Mbps. MB/s, which is bytes, stays unknown."""
    return _PER_SECOND.sub(r"\1bps", text).replace("µs", "us")


def _check_header(table: Table, found: dict[str, Column]) -> None:
    if not set(ENDS) <= found.keys():
        raise InputError(
            f"{table.source}: found no columns for the two ends of a link among "
            f"{listed(table.names, 30)}. Name them source and target, and the others "
            "capacity_mbps and latency_ms. If that is a row of data, add a header above it."
        )
    for key, column in found.items():
        if column.rivals:
            names = [table.names[index] for index in (column.index, *column.rivals)]
            raise InputError(
                f"{table.source}: the columns {listed(names)} could each be {key}. Keep one."
            )


def _names(rows: Rows, column: Column) -> list[str]:
    names = rows.texts(column.index)
    if "" in names:
        raise rows.error(names.index(""), column.index, "it is empty. A link needs both its ends.")
    return names


def _values(rows: Rows, key: str, column: Column | None) -> Floats:
    if column is None:
        return np.full(len(rows), np.nan)
    texts, index = rows.raw(column.index), column.index
    unlimited = [numerals.tidied(text) in _UNLIMITED for text in texts]
    fields = [
        (*row[:index], "" if endless else _one_word_unit(row[index]), *row[index + 1 :])
        for row, endless in zip(rows.fields, unlimited, strict=True)
    ]
    units, is_latency = LINKS[key].units or {}, key == "latency_ms"
    values = replace(rows, fields=fields).values(index, units, column.unit, large=not is_latency)
    values[unlimited] = np.inf
    most, wish = (_MOST_LATENCY_MS, f"0 to {_MOST_LATENCY_MS} ms") if is_latency else (np.inf, "")
    for at in np.flatnonzero((values < 0) | (values > most))[:1]:
        fault = f"is outside {wish}" if wish else "is negative"
        raise rows.error(at, index, f"{quoted(texts[at])} {fault}. Correct or empty it.")
    if not column.unit and any(text.strip()[-1:].isdigit() for text in texts):
        rows.table.remarks.warn(
            f"Took the column {quoted(rows.table.names[index])} as {'ms' if is_latency else 'Mb/s'}"
            f". To confirm that, name it {key}; or add another unit to its name."
        )
    return values


def _report(table: Table, found: dict[str, Column], links: pd.DataFrame) -> None:
    remarks, used = table.remarks, [column.index for column in found.values()]
    meanings = ", ".join(
        f"{key} = {quoted(table.names[each.index])}" for key, each in found.items()
    )
    remarks.note(f"Read {counted(len(links), remarks.row_word)}, with {meanings}.")
    table.note_other_columns(used)
    others = {word for i, name in enumerate(table.names) if i not in used for word in words(name)}
    for key in ("capacity_mbps", "latency_ms"):
        # Without the column, a value may stand under a name that was not recognised.
        doubtful = key in found or bool(others if key == "capacity_mbps" else others & _OF_TIME)
        lacking = links["row"][links[key].isna()].tolist()
        remarks.tally(f"Found no {key} in {{rows}}: backhaul.{key} holds.", lacking, warn=doubtful)
