"""Wording that messages, commands and reports share."""

import html
import re
import shlex
import sys
from collections.abc import Iterable, Sequence

INSTALL_GIS = 'It needs the extra gis: pip install ".[gis]" in cellsim\'s folder.'


def counted(count: int, noun: str) -> str:
    """As in "1 row" and "1,013 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shell_quoted(argument: object) -> str:
    """As this system's shells take it. Windows' cmd knows only double quotes."""
    text = str(argument)
    if sys.platform != "win32":
        return shlex.quote(text)
    if re.fullmatch(r"[\w.:/\\-]+", text):
        return text
    # Backslashes are plain there, unless a quote follows them.
    return '"' + re.sub(r'(\\*)("|\Z)', lambda m: 2 * m[1] + 2 * m[2], text) + '"'


def html_table(title: str, rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    """For a notebook. A row's first entry heads it, and all text stays text."""

    def line(entries: Sequence[str], heads: int) -> str:
        tags = ["th"] * heads + ["td"] * (len(entries) - heads)
        cells = (f"<{t}>{html.escape(text)}</{t}>" for t, text in zip(tags, entries, strict=True))
        return f"<tr>{''.join(cells)}</tr>"

    lines = [line(header, len(header))] * bool(header) + [line(row, 1) for row in rows]
    return f"<table><caption>{html.escape(title)}</caption>{''.join(lines)}</table>"
