"""pydantic's findings, as sentences that say where, what, and how to mend it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from cellsim.errors import InputError, did_you_mean
from cellsim.words import shell_quoted

Model = TypeVar("Model", bound=BaseModel)

_WISHES = {
    "model_type": "a table of settings",
    "dict_type": "a table of settings",
    "list_type": "a list in [brackets]",
    "string_type": "text in quotes",
    "string_unicode": "valid Unicode text",
    "bool_type": "true or false",
    "int_type": "a whole number",
    "float_type": "a number",
}
_OF_ONE_VALUE = {
    f"should be {_WISHES[f'{kind}_type']}" for kind in ("bool", "int", "float", "string")
}


def validated(model: type[Model], table: Mapping[str, Any], prefix: str = "") -> Model:
    """The table as that model, or an InputError about its first fault."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        raise InputError(_explain(model, error.errors(), prefix)) from None


def sections(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, type[BaseModel]]]:
    """The model and each table within it, with the prefix of its keys."""
    yield prefix, model
    for name, field in model.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if not get_origin(kind) and isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from sections(kind, f"{prefix}{name}.")


def known_keys(model: type[BaseModel], prefix: str = "") -> list[str]:
    """Every dotted key of the model."""
    return [start + name for start, table in sections(model, prefix) for name in table.model_fields]


def not_a_setting(key: str, known: list[str]) -> str:
    """The complaint about an unknown key, with the nearest known one."""
    return f"{key} is not a setting.{_nearest(key, known)}"


def _nearest(key: str, known: list[str]) -> str:
    """A key may lack its unit, stand in the wrong table, or be misspelt; in this order."""
    known = [other for other in known if "reference." in key or "reference." not in other]
    table, _, name = key.lower().replace("-", "_").rpartition(".")
    names = {other: other.rpartition(".")[2] for other in known}
    siblings = {names[other]: other for other in known if other.rpartition(".")[0] == table}
    guesses = (
        [other for own, other in siblings.items() if len(name) > 2 and name in own],
        [other for other, own in names.items() if name in (own, own.rpartition("_")[0])],
        [siblings[own] for own in get_close_matches(name, siblings, n=1)],
        get_close_matches(key, known, n=1),
        [other for other, own in names.items() if get_close_matches(name, [own], cutoff=0.8)],
    )
    for found in filter(None, guesses):
        depths = {abs(other.count(".") - key.count(".")): other.count(".") for other in found}
        alike = [other for other in found if other.count(".") == depths[min(depths)]]
        return f" Did you mean {get_close_matches(key, alike, n=1, cutoff=0)[0]}?"
    return ""


def _explain(model: type[BaseModel], faults: Sequence[Mapping[str, Any]], prefix: str) -> str:
    known, fault = known_keys(model, prefix), faults[0]
    if fault["type"] == "extra_forbidden":
        return not_a_setting(prefix + _unknown_key(fault), known)
    place = _place(fault["loc"], known, prefix)
    if fault["type"] == "missing":
        return f"{place} is missing."
    given = fault["input"]
    if isinstance(given, float) and given != given:
        return f"{place} should be a number, not nan."
    # A key that may be one of several things has a fault for each.
    own = [other for other in faults if _place(other["loc"], known, prefix) == place]
    wishes = dict.fromkeys(_wish(other) for other in own if other["input"] is given)
    choices = [other["ctx"]["expected"] for other in own if other["type"] == "literal_error"]
    words = "".join(choices).split("'")[1::2]
    hint = did_you_mean(given.lower(), words) if isinstance(given, str) else ""
    wish = " or ".join(wishes).replace(" or should be ", " or ")
    if isinstance(given, list) and not wishes.keys() - _OF_ONE_VALUE and len(shown(given)) < 60:
        hint = several_values(place, ",".join(map(str, given)), typed=False) * (len(given) > 1)
    if isinstance(given, dict) and given and fault["type"] == "list_type":
        hint = f" Write [[{place}]] in a file, and {place}.0.{next(iter(given))} after --set."
    if isinstance(given, str) and "," in given:
        hint = _list_hint(place, given, "list" in wish) or hint
    return f"{place} {wish}, not {shown(given)}.{hint}"


def _list_hint(key: str, given: str, wants_list: bool) -> str:
    """Values with commas between them, as people type them after --set."""
    entries = [entry.strip(" []\"'") for entry in given.split(",")]
    if len(given) > 60 or not all(entries):
        return ""
    if not wants_list:
        return several_values(key, given)
    written = (x if re.fullmatch(r"[-+]?[\d.]+", x) else f'"{x}"' for x in entries)
    setting = f"{key}=[{','.join(written)}]"
    return f" After --set, write {shell_quoted(setting)}."


def several_values(key: str, given: str, typed: bool = True) -> str:
    """The hint for a list where one value belongs. One that was `typed` may be a decimal."""
    decimal = " A decimal takes a point." if typed and re.fullmatch(r"[-+]?\d+,\d+", given) else ""
    option = "compare --policies " if key == "policy.name" else f"sweep --vary {key}="
    return f"{decimal} To try several values, use cellsim {option}{shell_quoted(given)}"


def shown(value: Any) -> str:
    """A user's value, cut short."""
    try:
        text = str(value).lower() if isinstance(value, bool) else repr(value)
    except ValueError:  # Python refuses to print thousands of digits.
        return "so large a number"
    return text if len(text) <= 60 else f"{text[:57]}..."


def _unknown_key(fault: Mapping[str, Any]) -> str:
    """With the first key inside an unknown table, which tells what was meant."""
    names, given = [part for part in fault["loc"] if isinstance(part, str)], fault["input"]
    while isinstance(given, dict) and given:
        name, given = next(iter(given.items()))
        names.append(str(name))
    return ".".join(names)


def _wish(fault: Mapping[str, Any]) -> str:
    if fault["type"] in _WISHES:
        return f"should be {_WISHES[fault['type']]}"
    wish = re.sub("^(Input |List |String |Value error, )", "", fault["msg"])
    return wish.partition(" after validation")[0]


def _place(location: tuple[Any, ...], known: list[str], prefix: str) -> str:
    """The key with its list positions, without the names that pydantic gives to union members."""
    place = key = prefix.rstrip(".")
    for part in location:
        if isinstance(part, int):
            place += f"[{part}]"
        elif (longer := f"{key}.{part}".lstrip(".")) in known:
            place, key = f"{place}.{part}".lstrip("."), longer
    return place
