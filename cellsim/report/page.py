"""A report as one HTML file that needs nothing else. All text is escaped."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import jinja2
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cellsim.errors import InputError
from cellsim.report.images import data_uri
from cellsim.results import folders
from cellsim.scenario import Scenario, to_toml
from cellsim.scenario.input_files import with_input_files
from cellsim.scenario.operation import Event
from cellsim.scenario.timing import in_order

MOST_EVENTS = 50
_MOST_PHONE_COLUMNS = 4
_MOST_LISTED_LETTERS = 50_000
_NUMBER = re.compile(r"[-+−–]?$|[-+−–≥≤<>]? ?[\d∞](?!.*[^\W\d]{6})")


@dataclass
class Chart:
    """A figure, its axes or its image. It takes half of a wide page, or with `wide` all of it."""

    title: str
    figure: Figure | Axes | str
    caption: str = ""
    wide: bool = False

    @property
    def image(self) -> str:
        """The figure, drawn."""
        return self.figure if isinstance(self.figure, str) else data_uri(self.figure)

    def __getstate__(self) -> dict[str, object]:
        """Another process gets the image in place of the figure."""
        return vars(self) | {"figure": self.image}


@dataclass
class Table:
    """Rows of text. A column of numbers is set to the right."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""
    wide: bool = True

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it has numbers and no long words. The first never counts."""
        columns = enumerate(zip(*self.rows, strict=True))
        return [n > 0 and all(_NUMBER.match(str(x)) for x in column) for n, column in columns]

    @property
    def stacked(self) -> bool:
        """Whether a phone has no room for its columns, and shows each row as a block."""
        return len(self.header) > _MOST_PHONE_COLUMNS


@dataclass
class Facts:
    """Terms, each with a few sentences."""

    rows: Sequence[tuple[str, str]]


@dataclass
class Listing:
    """Text in a fixed-width font, folded away under its title."""

    title: str
    text: str


Item = Chart | Table | Facts | Listing | str
"""A plain string is a paragraph."""


@dataclass
class Section:
    """A heading with its items. One with no items is left out."""

    title: str
    items: Sequence[Item]


@dataclass
class Page:
    """A whole report.

    Attributes:
        subtitle: a line of small print under the title.
        question: what the scenario asks.
        answer: the finding, in a sentence or two.
        headline: the leading figures with their intervals, above the answer.
        key_figures: labels and values, each with an optional third text in small print.
    """

    title: str
    subtitle: str = ""
    question: str = ""
    answer: str = ""
    key_figures: Sequence[Sequence[str]] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    sections: list[Section] = field(default_factory=list)
    footer: str = ""
    headline: Table | None = None

    def html(self) -> str:
        """The page, with its figures inside."""
        sections = [section for section in self.sections if section.items]
        return template("page.html").render(page=self, sections=sections)

    def write(self, path: str | os.PathLike[str]) -> Path:
        """Write the file whole, in place of any that is there."""
        return write_html(path, self.html())


def write_html(path: str | os.PathLike[str], html: str) -> Path:
    """Write a page whole, in place of any that is there."""
    if os.path.isdir(Path(path)):
        raise InputError(f"{Path(path)} is a folder. Name a file, such as report.html.")
    folders.write_text(Path(path), html)
    return Path(path)


def event_table(events: Sequence[Event]) -> Table:
    """The key to the numbers that `style.mark_events` draws."""
    listed = enumerate(in_order(events)[:MOST_EVENTS], 1)
    rows = [(number, f"{event.at_s:g} s", event.describe()) for number, event in listed]
    caption = f"The first {len(rows)} of {len(events):,}." if len(events) > len(rows) else ""
    return Table("Events", ("Mark", "Time", "What happens"), rows, caption)


def settings_listing(title: str, scenario: Scenario) -> list[Item]:
    """The scenario as TOML, unless that is very long."""
    # A page that is passed on should not tell where its author keeps files.
    bare = {key: path.name for key, path in scenario.input_files().items()}
    text = to_toml(with_input_files(scenario, bare))
    return [Listing(title, text)] if len(text) <= _MOST_LISTED_LETTERS else []


def made_with(versions: Mapping[str, str]) -> str:
    """A page's footer."""
    return f"Simulated with {', '.join(f'{name} {number}' for name, number in versions.items())}."


@cache
def template(name: str) -> jinja2.Template:
    """One of those in templates/. It escapes all text."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cellsim.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {}  # Bokeh's keys must keep their order.
    environment.filters["kind"] = lambda item: type(item).__name__
    return environment.get_template(name)
