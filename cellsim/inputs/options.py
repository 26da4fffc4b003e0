"""What a user may say about a table, and how messages name those settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from cellsim.words import shell_quoted


@dataclass(frozen=True)
class Options:
    """The keys beside a `file`. Every reader of tables takes them.

    Attributes:
        section: the scenario's table that holds them.
        columns: the file's names by our keys. An empty name means that no column is used, and the
            key `ignore` lists columns that do not matter.
        crs: the reference system of coordinates for which the file states none.
        has_flags: True if `cellsim sites` has them as flags, and can cut an area.
    """

    section: str = "layout"
    columns: Mapping[str, str] = field(default_factory=dict)
    filter: Mapping[str, Any] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    crs: str | int | None = None
    has_flags: bool = False

    def key(self, key: str, value: str = "") -> str:
        """One setting, as a scenario and as the command line spell it."""
        flag = f"--{key.replace('_', '-')} {value}".strip()
        return f"{self.section}.{key}" + f" ({flag})" * self.has_flags

    def column(self, key: str, name: str = "NAME") -> str:
        """How to say which column holds `key`."""
        flag = shell_quoted(f"{key}={name}")
        return f'{self.section}.columns.{key} = "{name}"' + f" (--column {flag})" * self.has_flags

    def keeping(self, name: str, value: str = "VALUE") -> str:
        """How to keep only the rows with this value."""
        flag = f" (--filter {shell_quoted(f'{name}={value}')})" * self.has_flags
        return f'{self.section}.filter = {{ "{name}" = "{value}" }}{flag}'
