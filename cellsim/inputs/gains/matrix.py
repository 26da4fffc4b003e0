"""A gains matrix from a table, whatever labels surround it."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from cellsim import limits
from cellsim.array_types import Floats
from cellsim.errors import InputError
from cellsim.inputs.files import too_big
from cellsim.inputs.gains.labels import is_text, label_table, parse_gain_db, role
from cellsim.inputs.gains.quantities import HIGHEST_DB, LEVELS, QUANTITIES, are_small_whole
from cellsim.inputs.remarks import listed, quoted
from cellsim.inputs.tables import headers
from cellsim.inputs.tables.columns import Columns
from cellsim.inputs.tables.delimited import Record
from cellsim.inputs.tables.numerals import UnreadableError
from cellsim.inputs.tables.table import Table, plain_floats
from cellsim.memory import free_bytes

_FEWEST_TO_JUDGE = 4


def read_matrix(
    table: Table, columns: Columns, quantity: str | None
) -> tuple[Floats, list[str], str | None]:
    """From a headless table: [mobile, cell] in dB, its columns' names, and their quantity."""
    head, remarks = label_table(table), table.remarks
    roles = [role(name) for name in table.names]
    stems = [
        role(name.rstrip("0123456789") or "?!") if name[-1:].isdigit() else ""
        for name in table.names
    ]
    stems = [
        own if name.strip("0123456789") else ""
        for own, name in zip(stems, table.names, strict=True)
    ]
    if len(roles) > 1 and (roles[0] == "cell" or (stems[-1] == "label" and not roles[-1])):
        raise InputError(
            f"{table.source}: by its header, each row is a cell and each column a mobile. "
            "Transpose it, so that each row is a mobile; or if it is a list of links, name the "
            f"levels among {listed(table.names)} as in {table.options.column('rsrp_dbm')}."
        )
    ignored = columns.ignored(table.names)
    free = [place for place, own in enumerate(roles) if own != "label" and place not in ignored]
    others = [
        place
        for place in free
        if roles[place] == "other" or (roles[place] and len(roles) > 1) or _holds_text(head, place)
    ]
    if others:
        remarks.warn(
            f"Left out the columns {listed([table.names[at] for at in others])}, which are not "
            "gains."
        )
    kept = [place for place in free if place not in others]
    key = _named_quantity([table.names[place] for place in kept])
    most = np.inf if (quantity or QUANTITIES.get(key or "")) == "path-loss" else HIGHEST_DB
    kept = _in_named_order(table, [headers.folded(name) for name in table.names], kept)
    matrix = _stacked(table, _gains(table, kept, most))
    kept = kept[: matrix.shape[1]]
    _warn_of_odd_columns(table, head, kept, matrix, key is not None)
    return matrix, [table.names[place] for place in kept], key


def _holds_text(head: list[Record], place: int) -> bool:
    texts = [fields[place] for _, fields in head if place < len(fields) and fields[place].strip()]
    return bool(texts) and all(map(is_text, texts))


def _named_quantity(names: list[str]) -> str | None:
    """That which all names state, as in rsrp_0 and rsrp_1."""
    kinds = ((key, LEVELS.kinds[key]) for key in QUANTITIES)
    stated = (
        key
        for key, kind in kinds
        if all(headers.claim(name, kind, LEVELS.filler) for name in names)
    )
    return next(stated, None) if names else None


def _warn_of_odd_columns(
    table: Table, head: list[Record], kept: list[int], matrix: Floats, alike: bool
) -> None:
    """Those that are not named as most are, or that hold small whole numbers among decimals."""
    names, dismiss = table.names, table.options.column("ignore")
    stems = [
        headers.folded(names[at]).rstrip("0123456789") if names[at][-1:].isdigit() else None
        for at in kept
    ]
    usual = Counter(stems).most_common(1)[0][0] if stems else None
    usual = next((stem for stem in stems if stem and role(stem) == "cell"), usual)
    odd = [names[at] for at, stem in zip(kept, stems, strict=True) if stem != usual]
    first = matrix[:1000]
    if len(first) >= _FEWEST_TO_JUDGE and (np.nan_to_num(first, neginf=0) % 1).any():
        odd += [
            names[at]
            for at, own in zip(kept, first.T, strict=True)
            if are_small_whole(own) and names[at] not in odd
        ]
    if odd and not alike:
        table.remarks.warn(
            f"Took the columns {listed(odd)} as cells too. If they are not, remove them or set "
            f"{dismiss}."
        )
    beside = [
        at
        for at, name in enumerate(names)
        if (name and at not in kept and not _holds_text(head, at))
        or (name and role(name) == "label")
    ]
    labels = [tuple(fields[at] for at in beside if at < len(fields)) for _, fields in head]
    if (
        beside
        and len(set(labels)) < len(labels)
        and not any(
            role(names[at]) == "other" and headers.has_word(names[at], "serving best")
            for at in beside
        )
    ):
        table.remarks.warn(
            f"Took each row as a mobile and {listed([names[at] for at in kept])} as cells, but "
            f"{listed([names[at] for at in beside])} repeats, as in a list of links. For a list, "
            f"set {table.options.column('cell_id')} and the same for its levels, such as rsrp_dbm."
        )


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


def _gains(table: Table, kept: list[int], most: float) -> Iterator[tuple[Record, Floats]]:
    width = len(table.names)
    for row, fields in table.records:
        fields += [""] * (width - len(fields)) * (not table.separator)  # A sheet drops empty ends.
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
        if not (gains <= most).all():
            index = kept[int(np.argmin(gains <= most))]
            raise table.error(row, index, not_a_gain(quoted(fields[index])))
        yield (row, fields), gains


def _parsed(table: Table, row: int, column: int, field: str) -> float:
    try:
        return parse_gain_db(field)
    except UnreadableError:
        raise table.error(row, column, not_a_gain(quoted(field))) from None


def not_a_gain(value: str) -> str:
    """What to say of NaN, of text, and of a number too high."""
    return (
        f"{value} is not an SNR of at most {HIGHEST_DB:g} dB. Give dB and not linear values, and "
        '-inf for no link. For losses set layout.quantity = "path-loss".'
    )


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
    if mobiles * cells > 2**22 and mobiles * cells * 16 > free_bytes():
        raise InputError(f"{source}: the matrix does not fit the free memory. Cut it down.")
