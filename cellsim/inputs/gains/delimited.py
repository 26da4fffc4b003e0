"""A gains matrix from text, whatever labels surround it."""

from collections.abc import Iterable, Iterator

import numpy as np
import psutil

from cellsim import limits
from cellsim.array_types import Floats
from cellsim.errors import InputError
from cellsim.inputs.files import too_big
from cellsim.inputs.gains.labels import CELL, LABEL, MOBILE, OTHER, labelled_table, parse_gain_db
from cellsim.inputs.remarks import listed, quoted
from cellsim.inputs.tables import columns
from cellsim.inputs.tables.delimited import Record
from cellsim.inputs.tables.numerals import UnreadableError
from cellsim.inputs.tables.table import Table, plain_floats
from cellsim.inputs.text import Text

HIGHEST_DB = 150.0


def read_matrix(text: Text) -> Floats:
    """[mobile, cell] in dB, from a matrix or from a list of mobile, cell and gain."""
    table = labelled_table(text)
    names = [columns.folded(name) for name in table.names]
    mobile, cell = (
        [index for index, name in enumerate(names) if pattern.fullmatch(name)]
        for pattern in (MOBILE, CELL)
    )
    if len(names) > 1 and len(mobile) == len(cell) == 1:
        return _from_links(table, mobile[0], cell[0])
    stems = [name.rstrip("0123456789") if name[-1:].isdigit() else "" for name in names]
    if (cell == [0] and len(names) > 1) or MOBILE.fullmatch(stems[-1]):
        raise InputError(
            f"{text.path}: by its header, each row is a cell and each column a mobile. "
            "Transpose it, so that each row is a mobile."
        )
    others = [index for index, name in enumerate(names) if OTHER.fullmatch(name)]
    if others:
        left_out = listed([table.names[index] for index in others])
        text.remarks.warn(f"Left out the columns {left_out}, which are not gains.")
    kept = [
        index
        for index, name in enumerate(names)
        if not (index in others or index in mobile or LABEL.fullmatch(name))
    ]
    odd = [table.names[index] for index in kept if not CELL.fullmatch(stems[index])]
    if 0 < 2 * len(odd) <= len(kept):
        text.remarks.warn(f"Took the columns {listed(odd)} as cells too. If not, remove them.")
    return _stacked(table, _gains(table, _in_named_order(table, names, kept)))


def _in_named_order(table: Table, names: list[str], kept: list[int]) -> list[int]:
    """Sorting as text puts cell10 before cell2, but `cell2` should stay cell 2."""
    stem = names[kept[0]].rstrip("0123456789") if kept else ""
    places = {names[index]: index for index in kept}
    for first in (0, 1):
        order = [places.get(f"{stem}{first + cell}", -1) for cell in range(len(kept))]
        if -1 not in order and order != kept:
            table.remarks.warn("Sorted the columns by the numbers in their names.")
            return order
    return kept


def _gains(table: Table, kept: list[int]) -> Iterator[tuple[Record, Floats]]:
    width = len(table.names)
    for row, fields in table.records:
        if len(fields) < width or "".join(fields[width:]).strip():
            raise table.error(
                row,
                None,
                f"there are {len(fields)} fields, but other rows have {width}. "
                "Give each mobile a gain for every cell, with -inf for no link.",
            )
        texts = [fields[index].strip() or "-inf" for index in kept]
        gains = plain_floats(texts)
        if gains is None:
            gains = np.array([_parsed(table, row, index, fields[index]) for index in kept])
        if not (gains <= HIGHEST_DB).all():
            index = kept[int(np.argmin(gains <= HIGHEST_DB))]
            raise table.error(row, index, not_a_gain(quoted(fields[index])))
        yield (row, fields), gains


def _parsed(table: Table, row: int, column: int, field: str) -> float:
    try:
        return parse_gain_db(field)
    except UnreadableError:
        raise table.error(row, column, not_a_gain(quoted(field))) from None


def not_a_gain(value: str) -> str:
    """What to say of NaN, of text, and of a number too high."""
    return f"{value} is not an SNR of at most {HIGHEST_DB:g} dB. Give dB, and -inf for no link."


def _stacked(table: Table, rows: Iterable[tuple[Record, Floats]]) -> Floats:
    data = bytearray()
    count = 0
    ends_empty = table.names[-1] == str(len(table.names))
    for count, ((_, fields), gains) in enumerate(rows, 1):
        check_shape(table.source, count, len(gains))
        data += gains.tobytes()
        ends_empty = ends_empty and not fields[len(table.names) - 1].strip()
    matrix = np.frombuffer(data).reshape(count, -1) if data else np.empty((0, 0))
    if not ends_empty:
        return matrix
    table.remarks.warn("Left out the last column, which is empty. If it is a cell, write -inf.")
    return matrix[:, :-1].copy()


def check_shape(source: object, mobiles: int, cells: int) -> None:
    """Refuse a matrix that is past a limit, or past the memory."""
    if mobiles > limits.MOBILES or cells > limits.CELLS:
        raise InputError(
            f"{source}: the limits are {limits.MOBILES:,} mobiles (rows) and {limits.CELLS:,} "
            "cells (columns). Cut the matrix down, or transpose it if each row is a cell."
        )
    if mobiles * cells * 8 > limits.LOADED_BYTES:
        raise too_big(source, limits.LOADED_BYTES)
    # It is held twice while it is read. Asking the system is slow, so small ones go unasked.
    if mobiles * cells > 2**22 and mobiles * cells * 16 > psutil.virtual_memory().available:
        raise InputError(f"{source}: the matrix does not fit the free memory. Cut it down.")


def _from_links(table: Table, mobile: int, cell: int) -> Floats:
    """A row for each link. Those that are not listed do not exist."""
    rest = [
        index
        for index, name in enumerate(map(columns.folded, table.names))
        if index not in (mobile, cell) and not (LABEL.fullmatch(name) or OTHER.fullmatch(name))
    ]
    if len(rest) != 1:
        raise InputError(
            f"{table.source}: a list of links needs one column of gains beside the mobile and "
            f"the cell, but the columns are {listed(table.names)}. Keep those three."
        )
    links: dict[tuple[str, str], float] = {}
    for (row, fields), gains in _gains(table, rest):
        link = (fields[mobile].strip(), fields[cell].strip())
        if links.setdefault(link, gains[0]) != gains[0]:
            message = f"the link {listed(link)} has another gain above. Keep one row for each link."
            raise table.error(row, None, message)
        if len(links) * 256 > limits.LOADED_BYTES:  # what an entry costs to hold
            raise too_big(table.source, limits.LOADED_BYTES)
    mobiles = _numbered(table, [link[0] for link in links], "mobiles")
    cells = _numbered(table, [link[1] for link in links], "cells")
    shape = (max(mobiles, default=-1) + 1, max(cells, default=-1) + 1)
    check_shape(table.source, *shape)
    matrix = np.full(shape, -np.inf)
    matrix[mobiles, cells] = list(links.values())
    return matrix


def _numbered(table: Table, labels: list[str], noun: str) -> list[int]:
    distinct = list(dict.fromkeys(labels))
    if all(label.isdecimal() and len(label) < 20 for label in distinct):
        distinct.sort(key=int)
    if distinct != [str(number) for number in range(len(distinct))]:
        table.remarks.warn(f"Numbered the {noun} from 0 in the order {listed(distinct)}.")
    numbers = {label: number for number, label in enumerate(distinct)}
    return [numbers[label] for label in labels]
