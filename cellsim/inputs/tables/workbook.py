"""The sheets of an Excel workbook, as streams of numbered records."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from cellsim import limits
from cellsim.errors import InputError
from cellsim.inputs.files import check_unpacked, too_big
from cellsim.inputs.tables.delimited import Record

_SHEET_ROWS = 2**20


@contextmanager
def open_sheets(path: Path, content: io.BufferedReader) -> Iterator[dict[str, Iterator[Record]]]:
    """Each sheet's records by its name. A formula gives the value that was saved with it."""
    import openpyxl  # Slow to import, and most files are not workbooks.

    packed = io.BytesIO()
    while piece := content.read(2**20):
        if packed.tell() + len(piece) > limits.LOADED_BYTES:
            raise too_big(path, limits.LOADED_BYTES)
        packed.write(piece)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        with _explained(path):
            packed_bytes = packed.tell()
            unpacked_bytes = sum(part.file_size for part in zipfile.ZipFile(packed).infolist())
            check_unpacked(path, packed_bytes, unpacked_bytes, limits.LOADED_BYTES)
            book = openpyxl.load_workbook(packed, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            yield {sheet.title: _records(path, sheet) for sheet in book.worksheets}


def as_text(value: Any) -> str:
    """A typed value as a CSV file would hold it."""
    if value is None or isinstance(value, dict | list):
        return ""
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _records(path: Path, sheet: Any) -> Iterator[Record]:
    with _explained(path):
        sheet.reset_dimensions()  # Some programs state a wrong size, which would cut rows off.
        for number, values in enumerate(islice(sheet.values, _SHEET_ROWS), 1):
            yield number, [as_text(value) for value in values]


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever its parsers raise.
        raise InputError(
            f"{path}: this is not a sound Excel workbook: it is damaged, of another kind, or "
            "defines XML entities. Save it again as .xlsx or CSV."
        ) from None
