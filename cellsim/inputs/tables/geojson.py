"""GeoJSON features as the records of a table."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any

import ijson
from pyproj import Transformer
from pyproj.exceptions import ProjError

from cellsim.errors import InputError
from cellsim.inputs.remarks import quoted
from cellsim.inputs.tables.delimited import Record
from cellsim.inputs.tables.workbook import as_text
from cellsim.inputs.text import Text

GEOMETRY = ["geometry latitude", "geometry longitude"]
FEATURE_CHARACTERS = 2**24
MOST_PROPERTIES = 2000
_MOST_DEPTH = 1000
_CRS = re.compile(r'"crs"\s*:\s*\{[^{}]*\{[^{}]*"name"\s*:\s*("[^"\\]*(?:\\/[^"\\]*)*")')


def read_features(
    text: Text, reopen: Callable[[], AbstractContextManager[Text]]
) -> tuple[list[str], Iterator[Record]]:
    """The column names and the records. Any feature may add a name, so there are two passes."""
    names: dict[str, None] = {}
    has_points = False
    with reopen() as first_pass:
        for feature in _features(first_pass):
            names |= dict.fromkeys(_properties(feature))
            has_points = has_points or _point(feature) is not None
            if len(names) > MOST_PROPERTIES:
                raise InputError(
                    f"{text.path}: the features have more than {MOST_PROPERTIES:,} different "
                    "properties. Export only those that describe the sites."
                )
    if not names and not has_points:
        raise InputError(
            f"{text.path}: there are no Point features in this JSON. "
            "Export the sites as a GeoJSON FeatureCollection of points, or as CSV."
        )
    return [*(GEOMETRY if has_points else []), *names], _records(text, list(names), has_points)


def _records(text: Text, names: list[str], has_points: bool) -> Iterator[Record]:
    transformer = _transformer(text)
    for number, feature in enumerate(_features(text), 1):
        properties = _properties(feature)
        fields = [as_text(properties.get(name)) for name in names]
        if has_points:
            lon, lat = _point(feature) or ("null", "null")
            if transformer and isinstance(lon, int | float) and isinstance(lat, int | float):
                lon, lat = transformer.transform(lon, lat)
            fields = [as_text(lat), as_text(lon), *fields]
        yield number, fields


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    properties = feature.get("properties") if "geometry" in feature else feature
    return properties if isinstance(properties, dict) else {}


def _point(feature: dict[str, Any]) -> list[Any] | None:
    geometry = feature.get("geometry")
    point = geometry.get("coordinates") if isinstance(geometry, dict) else None
    if isinstance(point, list) and len(point) == 1:  # a MultiPoint of one
        point = point[0]
    if isinstance(point, list) and len(point) >= 2 and not isinstance(point[0], list):
        return point[:2]
    return None


def _transformer(text: Text) -> Transformer | None:
    """From the reference system that older GeoJSON may declare, to WGS 84."""
    declared = _CRS.search(text.head)
    name = json.loads(declared[1], strict=False) if declared else "CRS84"
    code = re.search(r"EPSG\b.*\b(\d+)$", name, re.IGNORECASE)
    if name.endswith(("CRS84", ":4326")):
        return None
    try:
        transformer = Transformer.from_crs(f"EPSG:{code[1] if code else 0}", 4326, always_xy=True)
    except ProjError:
        raise InputError(
            f"{text.path}: the reference system {quoted(name)} is unknown. "
            "Export the file in WGS 84 (EPSG:4326)."
        ) from None
    text.remarks.note(f"Converted the coordinates from {quoted(name)} to WGS 84.")
    return transformer


def _features(text: Text) -> Iterator[dict[str, Any]]:
    """Those of a collection, of a plain array, or one after another."""
    if text.head.lstrip().startswith("["):
        prefix = "item"
    else:
        alone = '"features"' not in text.head and re.search(r'"type"\s*:\s*"Feature"', text.head)
        prefix = "" if alone else "features.item"
    feed = _Feed(text)
    count = 0
    try:
        for feature in ijson.items(feed, prefix, use_float=True, multiple_values=True):
            count += 1
            feed.pending_characters = feed.depth = 0
            yield feature if isinstance(feature, dict) else {}
    except (ijson.JSONError, UnicodeError) as error:
        reason = str(error).partition("\n")[0][:80]
        raise InputError(
            f"{text.path}, feature {count + 1}: the JSON is broken ({reason}). "
            "Export it again, with no comments, and with null in place of NaN."
        ) from None


class _Feed:
    """Text as the UTF-8 bytes that the parser wants, with a bound on any one feature."""

    def __init__(self, text: Text) -> None:
        self._path, self._pieces = text.path, text.pieces(2**13)
        self.pending_characters = self.depth = 0

    def read(self, size: int) -> bytes:
        piece = next(self._pieces, "") if size else ""
        self.pending_characters += len(piece)
        self.depth += sum(map(piece.count, "[{")) - sum(map(piece.count, "]}"))
        if self.pending_characters > FEATURE_CHARACTERS or self.depth > _MOST_DEPTH:
            raise InputError(
                f"{self._path}: a feature is larger than {FEATURE_CHARACTERS // 2**20} MiB or "
                "nested too deeply. Export only the sites, as GeoJSON points."
            )
        return piece.replace("\x1e", " ").encode()
