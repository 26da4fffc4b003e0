"""A study's folder, read back."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from cellsim.errors import InputError
from cellsim.inputs.spreadsheet import unescaped
from cellsim.results.study_words import headline_rows, sizing_findings
from cellsim.words import counted, html_table

STUDY_FORMAT = 1
_SHOWN_ROWS = 20
_TEXT_COLUMNS = (
    "policy",
    "folder",
    "error",
    "source_name",
    "target_name",
    "source_id",
    "target_id",
)


@dataclass(eq=False, repr=False)
class Study:
    """Each table is read when it is first used.

    Attributes:
        record: study.json: the kind, policies, seeds and varied keys, with notes and warnings.
    """

    folder: Path
    record: dict[str, Any]

    @property
    def labels(self) -> list[str]:
        """What is compared: the policies, or a what-if's scenarios."""
        return self.record.get("scenarios", self.record["policies"])

    @property
    def baseline(self) -> str:
        """What the gains are against."""
        return self.record.get("baseline", self.labels[0])

    @property
    def title(self) -> str:
        """The scenario, the kind of study, and its size."""
        record, seeds = self.record, counted(len(self.record["seeds"]), "seed")
        return f"{record['name']}: {record['kind']} on {seeds}, against {self.baseline}"

    def __repr__(self) -> str:
        header, rows = self._headline()
        lines = (", ".join(map(" ".join, zip(header[1:], row[1:], strict=True))) for row in rows)
        texts = (f"  {row[0]}: {line}" for row, line in zip(rows, lines, strict=True))
        return "\n".join([self.title, *texts])

    def _repr_html_(self) -> str:
        header, rows = self._headline()
        return html_table(self.title, rows, header)

    def _headline(self) -> tuple[list[str], list[list[str]]]:
        if self.record["kind"] == "size-backhaul" and not self.record["failures"]:
            return ["", ""], [["Finding", text] for text in sizing_findings(self.sizing)]
        header, rows = headline_rows(self.comparison)
        more = [[f"{len(rows) - _SHOWN_ROWS} more", *["…"] * len(header[1:])]]
        return header, rows[:_SHOWN_ROWS] + more * (len(rows) > _SHOWN_ROWS)

    @cached_property
    def comparison(self) -> pd.DataFrame:
        """A row per combination of values, policy and metric."""
        return self._table("comparison.csv")

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row per run."""
        return self._table("runs.csv")

    @cached_property
    def curve(self) -> pd.DataFrame:
        """Of a sizing: a row per capacity that was tried."""
        return self._table("curve.csv")

    @cached_property
    def links(self) -> pd.DataFrame:
        """Of a sizing: a row per capacity, link and direction."""
        return self._table("links.csv")

    @cached_property
    def plan(self) -> pd.DataFrame:
        """Of a sizing per link: a row per link."""
        return self._table("plan.csv", "source", "target")

    @cached_property
    def upgrades(self) -> pd.DataFrame:
        """Of a sizing per link: a row per link that the present network lacks capacity on."""
        return self._table("upgrades.csv", "source", "target")

    @cached_property
    def sizing(self) -> dict[str, Any]:
        """Of a sizing: the answer."""
        return read_record(self.folder / "sizing.json")

    def _table(self, name: str, *texts: str) -> pd.DataFrame:
        keys = self.record["varied"]
        try:
            table = pd.read_csv(
                self.folder / name,
                dtype=dict.fromkeys([*_TEXT_COLUMNS, *texts, *keys], str),
                keep_default_na=False,
                na_values=[""],
            )
        except (OSError, ValueError) as error:
            raise _unreadable(self.folder / name, error) from None
        for column in table.columns.intersection([*_TEXT_COLUMNS, *texts, *keys]):
            table[column] = table[column].fillna("").map(unescaped)
            if column in keys and column != "scenario":
                with suppress(ValueError):
                    table[column] = table[column].astype(float)
        return table


def read_study(folder: str | os.PathLike[str]) -> Study:
    """The study in a folder. It needs neither the input files nor the policies."""
    folder = Path(folder)
    if not (folder / "study.json").is_file():
        raise InputError(f"{folder} is not a study: it holds no study.json.")
    record = read_record(folder / "study.json")
    if record["format_version"] > STUDY_FORMAT:
        raise InputError(f"{folder} is from a later cellsim. Upgrade to read it.")
    if not record.get("finished"):
        raise InputError(f"{folder} is an unfinished study. Start it again, and it will resume.")
    return Study(folder, record)


def read_record(path: Path) -> dict[str, Any]:
    """One of a study's JSON files."""
    try:
        record = dict(json.loads(path.read_bytes()))
        record["format_version"] = int(record["format_version"])
    except (OSError, ValueError, TypeError, KeyError) as error:
        raise _unreadable(path, error) from None
    return record


def _unreadable(path: Path, error: Exception) -> InputError:
    why = error.strerror if isinstance(error, OSError) else f"{type(error).__name__}: {error}"
    return InputError(f"{path} is missing, damaged or not cellsim's ({why}).")
