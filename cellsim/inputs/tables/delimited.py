"""Text with separators, as a stream of numbered records."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

from cellsim.errors import InputError
from cellsim.inputs.remarks import Remarks
from cellsim.inputs.text import Text

Record = tuple[int, list[str]]
"""A row's number, from 1 as an editor shows it, and its fields."""

HEAD_ROWS = 200
SEPARATORS = "\t;|, "
_COMMENTS = ("#", "//")
_HEAD_CHARACTERS = 2**20
_ERROR_VALUE = re.compile(r"#(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)")
_NUMERIC = re.compile(r'\s*"?[+-]?[0-9][0-9.,]*"?\s*')


class Delimited:
    """A CSV-like file whose first lines can be tried with each separator before it is read."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._rest = text.lines()
        self._head: list[str] = []
        characters = filled = 0
        for line in self._rest:
            self._head.append(line)
            characters += len(line)
            filled += bool(line.strip()) and not line.startswith(_COMMENTS)
            if filled >= HEAD_ROWS or characters > _HEAD_CHARACTERS:
                break

    def head(self, separator: str) -> list[Record]:
        """The first records, as far as this separator makes sense of them."""
        records: list[Record] = []
        with suppress(InputError):
            records.extend(self._records(self._head, separator, Remarks(), 0))
        return [record for record in records if "".join(record[1]).strip()]

    def comments(self, separator: str) -> list[Record]:
        """The first comment lines as records, last first, since one may be the header."""
        return [
            (number, _split(line.lstrip("#/ ").rstrip("\n"), separator))
            for number, line in enumerate(self._head, 1)
            if line.startswith(_COMMENTS)
        ][::-1]

    def likely_separator(self) -> str:
        """The first separator that splits most rows."""
        for separator in SEPARATORS:
            head = self.head(separator)
            if usual_width(head) > 1:
                return separator
        return ","

    def records(self, separator: str, after_row: int = 0) -> Iterator[Record]:
        """All records below a row. This can be called once."""
        lines = chain(self._head, self._rest)
        return self._records(lines, separator, self._text.remarks, after_row)

    def _records(
        self, lines: Iterable[str], separator: str, remarks: Remarks, after_row: int
    ) -> Iterator[Record]:
        numbered = enumerate(lines, 1)
        for number, line in numbered:
            if line.startswith(_COMMENTS) and not _ERROR_VALUE.match(line):
                if number > after_row:
                    _tally_comment(remarks, number, line.split(separator))
                continue
            if '"' in line:
                fields = self._quoted(number, line, numbered, separator)
            else:
                fields = _split(line.rstrip("\n\x1a"), separator)
            if number > after_row:
                yield number, fields

    def _quoted(
        self, number: int, line: str, rest: Iterator[tuple[int, str]], separator: str
    ) -> list[str]:
        """A record with quotation marks, which may go on over several lines."""
        taken = [line.strip(" ") if separator == " " else line]

        def lines() -> Iterator[str]:
            yield taken[0]
            for _, more in rest:
                taken.append(more)
                yield more
            taken.append("")

        try:
            fields = next(csv.reader(lines(), delimiter=separator, skipinitialspace=True))
            if len(taken) > 1:
                # A stray mark would swallow the rows below it without a word.
                next(csv.reader(taken, delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error:
            raise InputError(
                f"{self._text.path}, row {number}: a quotation mark opens a field that is not "
                "closed, or is far too long. Close it or remove it."
            ) from None
        return fields


def usual_width(records: list[Record]) -> int:
    """The most common number of fields; of equally common ones, the last to appear."""
    widths = Counter(len(fields) for _, fields in reversed(records))
    return widths.most_common(1)[0][0] if widths else 0


def _split(line: str, separator: str) -> list[str]:
    return line.split() if separator == " " else line.split(separator)


def _tally_comment(remarks: Remarks, number: int, fields: list[str]) -> None:
    """A name such as #12 looks like a comment, so one with numbers is not skipped in silence."""
    if sum(bool(_NUMERIC.fullmatch(field)) for field in fields[1:]) >= 2:
        remarks.tally(
            "Skipped {rows} starting with # or // as comments. "
            "If that is data, put the first field in quotation marks.",
            [number],
            warn=True,
        )
