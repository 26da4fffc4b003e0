"""SUMO's floating car data (`--fcd-output`)."""

import math
import re
from array import array
from collections.abc import Callable
from typing import Any
from xml.sax import SAXException
from xml.sax.handler import ContentHandler

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from cellsim.errors import InputError
from cellsim.inputs.remarks import quoted
from cellsim.inputs.text import Text
from cellsim.inputs.tracks.points import Points, check_counts
from cellsim.inputs.tracks.times import parse_time_s

_MOST_DEPTH = 16
_ELEMENT_CHARACTERS = 2**22
_GEO = re.compile(r"<fcd-output\.geo\s+value=.(?:true|1|yes|on|x)\b", re.IGNORECASE)


def read_fcd(text: Text) -> Points:
    """Vehicles and persons, as a stream."""
    parser = create_parser()
    handler = _Handler(text, parser.getLineNumber)
    parser.setContentHandler(handler)
    try:
        for index, piece in enumerate(text.pieces()):
            parser.feed(piece if index else piece.lstrip())
            handler.check_size(piece)
        parser.close()
    except DefusedXmlException:
        raise InputError(
            f"{text.path}: the XML defines entities or refers to other files, which SUMO's "
            "output never does. Remove its DOCTYPE."
        ) from None
    except SAXException as error:
        raise handler.error(
            f"the XML is broken ({error.getMessage()}). If SUMO was stopped early, "
            "end the file after its last </timestep> with </fcd-export>."
        ) from None
    return handler.points()


class _Handler(ContentHandler):
    def __init__(self, text: Text, line: Callable[[], int]) -> None:
        super().__init__()
        self._text, self._line = text, line
        self._mobiles: dict[tuple[str, str], int] = {}
        self._whole = array("q")  # row, mobile and step of each point
        self._real = array("d")  # its time, x and y
        self._open: list[str] = []
        self._step, self._time_s = -1, math.nan
        self._pending_characters = 0
        self._named_degrees = False

    def startElement(self, name: str, attrs: Any) -> None:
        self._pending_characters = 0
        if not self._open and name != "fcd-export":
            raise self.error(
                f"this XML holds {quoted(name)}, not floating car data. "
                "Write that with sumo --fcd-output FILE."
            )
        if len(self._open) > _MOST_DEPTH:
            raise self.error("the XML is nested too deeply. Write it with sumo --fcd-output FILE.")
        if name == "timestep":
            self._step += 1
            self._time_s = self._number(attrs, "time", parse_time_s)
        elif name in ("vehicle", "person") and self._open[-1] == "timestep":
            self._add(name, attrs)
        elif name in ("vehicle", "person", "container"):
            sentence = "Left out {rows} with freight, or with no timestep directly around them."
            self._text.remarks.tally(sentence, [self._line()])
        self._open.append(name)

    def endElement(self, name: str) -> None:
        self._open.pop()

    def check_size(self, piece: str) -> None:
        self._pending_characters += len(piece)
        if self._pending_characters > _ELEMENT_CHARACTERS:
            raise self.error("an element is larger than any that SUMO writes. Check the file.")
        check_counts(self._text.path, self._line(), len(self._mobiles), len(self._real) // 3)

    def error(self, message: str) -> InputError:
        return InputError(f"{self._text.path}, row {self._line()}: {message}")

    def points(self) -> Points:
        row, mobile, step = np.frombuffer(self._whole, np.int64).reshape(-1, 3).T
        time_s, x, y = np.frombuffer(self._real).reshape(-1, 3).T
        # A person may have the same id as a vehicle.
        names = [
            f"person {name}" if kind == "person" and ("vehicle", name) in self._mobiles else name
            for kind, name in self._mobiles
        ]
        return Points(names, row, mobile, time_s, x, y, self._units(), step)

    def _units(self) -> str | None:
        """SUMO repeats its options in a comment at the top."""
        if self._named_degrees or _GEO.search(self._text.head):
            return "degrees"
        return "metres" if re.search(r"<fcd-output\s+value", self._text.head) else None

    def _add(self, kind: str, attrs: Any) -> None:
        if "id" not in attrs:
            raise self.error(f"the {kind} has no id. Give it one.")
        self._named_degrees = "x" not in attrs and "lon" in attrs
        east, north = ("lon", "lat") if self._named_degrees else ("x", "y")
        mobile = self._mobiles.setdefault((kind, attrs["id"]), len(self._mobiles))
        self._real.extend((self._time_s, self._number(attrs, east), self._number(attrs, north)))
        self._whole.extend((self._line(), mobile, self._step))

    def _number(self, attrs: Any, key: str, parse: Callable[[str], float] = float) -> float:
        try:
            value = parse(attrs[key])
        except (KeyError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            raise self.error(
                f"the attribute {key} must be a number, but is "
                f"{quoted(attrs[key]) if key in attrs else 'missing'}. Correct it, or have "
                "SUMO write the file again with its default attributes."
            )
        return value
