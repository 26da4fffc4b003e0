"""The arguments that several commands share."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cellsim.errors import InputError

if TYPE_CHECKING:
    from cellsim.scenario import Scenario

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or the name of a shipped scenario.")
]
RunArgument = Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting. May be repeated."),
]
PolicyOption = Annotated[str | None, typer.Option(metavar="NAME", help="In place of policy.name.")]
OutOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="An empty or new folder. By default a new one under runs/."),
]
NoReportOption = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]

_RUNS = Path("runs")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def overrides(settings: list[str] | None) -> dict[str, Any]:
    """The values of each --set by key, in the order in which they were last given."""
    from cellsim.scenario.overrides import parse_override

    values: dict[str, Any] = {}
    for key, value in map(parse_override, settings or []):
        values.pop(key, None)
        values[key] = value
    return values


def load_scenario(
    source: str, settings: list[str] | None, others: Mapping[str, Any] | None = None
) -> "Scenario":
    """The scenario with each --set, and then with those other values that are not None."""
    from cellsim.scenario import load

    given = {key: value for key, value in (others or {}).items() if value is not None}
    return load(source, overrides(settings) | given)


@contextmanager
def out_folder(out: Path | None, name: str) -> Iterator[Path]:
    """--out, or else a fresh runs/<name>, runs/<name>-2, … that no other process can also get.

    A fresh folder that is still empty at the end is removed.
    """
    if out is not None:
        yield out
        return
    made = [] if _RUNS.exists() else [_RUNS]
    folder = _reserve(_safe(name))
    try:
        yield folder
    finally:
        with suppress(OSError):
            for path in (folder, *made):
                path.rmdir()


def _safe(name: str) -> str:
    """One plain part of a path, on any system."""
    name = re.sub(r"[^\w-]+", "-", name)[:60].strip("-") or "scenario"
    return f"{name}-run" if _WINDOWS_DEVICE.fullmatch(name) else name


def _reserve(name: str) -> Path:
    try:
        _RUNS.mkdir(exist_ok=True)
        for number in count(1):
            folder = _RUNS / (name if number == 1 else f"{name}-{number}")
            with suppress(FileExistsError):
                folder.mkdir()
                break
    except OSError as error:
        raise InputError(
            f"No folder can be made in {_RUNS}: {error.strerror}. Choose one with --out."
        ) from None
    return folder
