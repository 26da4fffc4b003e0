"""CSV files that are safe to open in a spreadsheet."""

import os
import re
from typing import Any

import pandas as pd

from cellsim.errors import InputError

# = + - @ start a formula, and # an error value or a comment. Text that already has apostrophes
# before one of them gains another, so that taking one off always gives the text back.
_ACTIVE = re.compile(r"'*(?:\s*[=+\-@#＝＋－＠]|[\t\r\n])")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a table as UTF-8 with LF line ends, no index, and numbers at full precision.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    safe = frame.copy(deep=False)
    for index, dtype in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            values = [escaped(value) for value in frame.iloc[:, index]]
            safe.isetitem(index, pd.Series(values, index=frame.index, dtype=object))
    safe.columns = pd.Index([escaped(name) for name in frame.columns])
    try:
        with open(path, "w", encoding="utf-8", errors="replace", newline="") as file:
            safe.to_csv(file, index=False, lineterminator="\n")
    except OSError as error:
        raise InputError(
            f"{os.fspath(path)}: cannot be written: {error.strerror}. "
            "Choose a file in a folder that exists and has room."
        ) from None


def unescaped(text: str) -> str:
    """Text as it was before `write_csv` guarded it."""
    return text[1:] if text.startswith("'") and _ACTIVE.match(text) else text


def escaped(value: Any) -> Any:
    """A value as `write_csv` writes it."""
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if not isinstance(value, str) or _NUMBER.fullmatch(value):
        return value
    # Not every Python quotes a lone carriage return, which would then start a new row.
    text = value.replace("\r\n", "\n").replace("\r", "\n")
    return "'" + text if _ACTIVE.match(text) else text
