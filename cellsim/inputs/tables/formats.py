"""Opening a table: which format it has, and where its header is."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from cellsim import limits
from cellsim.errors import InputError, did_you_mean
from cellsim.inputs.files import OLD_WORKBOOK_MARK, ZIP_MARK, open_bytes
from cellsim.inputs.remarks import Remarks, listed, option, quoted
from cellsim.inputs.spreadsheet import unescaped
from cellsim.inputs.tables.delimited import HEAD_ROWS, SEPARATORS, Delimited, Record, usual_width
from cellsim.inputs.tables.geojson import read_features
from cellsim.inputs.tables.table import Table
from cellsim.inputs.tables.workbook import open_sheets
from cellsim.inputs.text import Text


@dataclass(frozen=True)
class Expected:
    """What the caller looks for."""

    is_header: Callable[[list[str]], bool]
    standard_names: Callable[[list[str]], list[str] | None] = lambda fields: None
    """The header of a well-known export that may come without one, given its first row."""
    has_options: bool = False
    """Whether the user can choose a sheet and an encoding."""


@contextmanager
def open_table(
    path: Path,
    expected: Expected,
    remarks: Remarks,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Iterator[Table]:
    """CSV, Excel or GeoJSON, told by content. With no header as expected, the likeliest row."""

    @contextmanager
    def reopen() -> Iterator[Text]:
        with open_bytes(path, limits.UNPACKED_BYTES) as again:
            yield Text(path, again, Remarks(), encoding)

    with open_bytes(path, limits.UNPACKED_BYTES) as content:
        magic = content.peek(4)[:4]
        if magic == ZIP_MARK:
            with open_sheets(path, content) as sheets:
                yield _from_sheets(path, sheets, sheet, expected, remarks)
            return
        if magic == OLD_WORKBOOK_MARK:
            raise InputError(
                f"{path}: this is an old .xls workbook, or one with a password. "
                "Save it as .xlsx without a password, or as CSV."
            )
        if sheet is not None:
            raise InputError(f"{path}: this is no workbook. Leave out {option('sheet', 'NAME')}.")
        text = Text(path, content, remarks, encoding)
        if expected.has_options:
            text.offer_encoding()
        yield _from_text(text, reopen, expected)


def _from_text(
    text: Text, reopen: Callable[[], AbstractContextManager[Text]], expected: Expected
) -> Table:
    start = "".join(text.head.split())[:2]
    if start.startswith("<"):
        raise InputError(
            f"{text.path}: this is XML, KML or a web page, not a table. "
            "Export it as CSV, .xlsx or GeoJSON."
        )
    if start in ('{"', "{}", "[{", "[]", "[[") or '"FeatureCollection"' in text.head:
        text.remarks.row_word = "feature"
        names, records = read_features(text, reopen)
        return Table(text.path, names, records, text.remarks)
    file = Delimited(text)
    separator, (row, names) = _delimited_header(text, file, expected)
    # R has no name over its row labels, but quotes them. A decimal comma widens rows too.
    below = [fields for number, fields in file.head(separator) if number > row]
    if f'\n"1"{separator}' in text.head and {len(fields) for fields in below} == {len(names) + 1}:
        names = ["", *names] if any(fields[-1].strip() for fields in below) else names
    return Table(text.path, _tidy(names), file.records(separator, row), text.remarks, separator)


def _delimited_header(text: Text, file: Delimited, expected: Expected) -> tuple[str, Record]:
    heads = {separator: file.head(separator) for separator in SEPARATORS}
    comments = {separator: file.comments(separator) for separator in SEPARATORS}
    likely = file.likely_separator()
    for candidates in (heads, comments):
        found = [
            (separator, header)
            for separator, records in candidates.items()
            if (header := _header(records, expected)) and (separator != " " or likely == " ")
        ]
        if found:
            return max(found, key=lambda each: len(each[1][1]))
    if not heads[likely]:
        next(file.records(likely), None)  # Raises what made the head unreadable, if anything.
    return likely, _fallback(text.path, heads[likely], expected, text.remarks)


def _header(records: list[Record], expected: Expected) -> Record | None:
    """The fullest row that is as expected: a title such as "Coordinates" may be so too."""
    found = [record for record in records if expected.is_header(_tidy(record[1]))]
    return max(found, key=lambda record: sum(map(bool, record[1])), default=None)


def _fallback(
    source: Path | str, head: list[Record], expected: Expected, remarks: Remarks
) -> Record:
    if not head:
        raise InputError(f"{source}: it is empty. It needs a header and at least one row.")
    width = usual_width(head)
    full = [record for record in head if len(record[1]) == width]
    row, fields = next((each for each in full if sum(map(bool, each[1])) > 1), full[0])
    if names := expected.standard_names(fields):
        remarks.note(f"There is no header; took the columns as {', '.join(names)}.")
        return row - 1, names
    return row, fields


def _from_sheets(
    path: Path,
    sheets: dict[str, Iterator[Record]],
    wanted: str | None,
    expected: Expected,
    remarks: Remarks,
) -> Table:
    heads = {name: list(islice(_filled(records), HEAD_ROWS)) for name, records in sheets.items()}
    name = _sheet_name(path, heads, wanted, expected)
    if len(sheets) > 1:
        remarks.note(f"Read the sheet {quoted(name)} of {listed(list(sheets))}.")
    source = f"{path}, sheet {quoted(name)}"
    head = heads[name]
    row, names = _header(head, expected) or _fallback(source, head, expected, remarks)
    records = chain((record for record in head if record[0] > row), sheets[name])
    return Table(source, _tidy(names), records, remarks)


def _sheet_name(
    path: Path, heads: dict[str, list[Record]], wanted: str | None, expected: Expected
) -> str:
    if wanted is not None:
        for name in heads:
            if name.strip().casefold() == wanted.strip().casefold():
                return name
        raise InputError(
            f"{path}: there is no sheet {quoted(wanted)}.{did_you_mean(wanted, heads)} "
            f"Set {option('sheet', 'NAME')} to one of {listed(list(heads))}."
        )
    fitting = [name for name, head in heads.items() if _header(head, expected)]
    fitting = fitting or [name for name, head in heads.items() if head]
    if not fitting:
        raise InputError(f"{path}: the workbook is empty. It needs a header and at least one row.")
    if len(fitting) > 1:
        way_out = f"Choose with {option('sheet', 'NAME')}" if expected.has_options else "Keep one"
        raise InputError(f"{path}: the sheets {listed(fitting)} could each be meant. {way_out}.")
    return fitting[0]


def _filled(records: Iterator[Record]) -> Iterator[Record]:
    for record in records:
        if any(record[1]):
            yield record


def _tidy(names: list[str]) -> list[str]:
    return [unescaped(name.strip()) for name in names]
