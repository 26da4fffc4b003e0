"""The columns of a site list: those that the user names, and those known by their names."""

import re
from collections.abc import Mapping

from cellsim.errors import InputError, did_you_mean
from cellsim.inputs.remarks import column_option, listed, quoted
from cellsim.inputs.tables import columns, positions
from cellsim.inputs.tables.columns import SITES, Column
from cellsim.inputs.tables.formats import Expected
from cellsim.inputs.tables.positions import Positions
from cellsim.inputs.tables.table import Rows, Table

OPENCELLID = (
    "radio,mcc,net,area,cell,unit,lon,lat,range,samples,changeable,created,updated,averageSignal"
)
_SHORT_KEYS = {re.sub("_(m|deg|dbm)$", "", key): key for key in SITES} | {
    "latitude": "lat",
    "longitude": "lon",
    "position": "latlon",
}


class SiteColumns:
    """`chosen` maps our keys to the file's names; an empty name means that no column is used."""

    def __init__(self, source: object, chosen: Mapping[str, str]) -> None:
        self._chosen = {_key(source, key): str(name) for key, name in chosen.items()}

    @property
    def expected(self) -> Expected:
        return Expected(
            lambda names: bool(positions.forms(self._found(names))), _opencellid, has_options=True
        )

    def find(self, table: Table) -> dict[str, Column]:
        """Each quantity's column."""
        for key, name in self._chosen.items():
            if name and columns.index_of(name, table.names) is None:
                raise no_column(table, name, f"layout.columns.{key} (--column)")
        found = self._found(table.names)
        if not positions.forms(found):
            raise InputError(
                f"{table.source}: found no pair of coordinate columns among "
                f"{listed(table.names, 30)}. Name them with {column_option('lat')} and the same "
                "for lon, or x_m and y_m for metres, or latlon for both in one column. "
                "If that is a row of data, add a header above it."
            )
        return found

    def positions(self, found: dict[str, Column], rows: Rows) -> Positions:
        """How positions are read, settled on the first rows."""
        form = positions.filled_form(found, rows)
        for key in set(columns.POSITION) - set(form):
            found.pop(key, None)
        for key, column in found.items():
            _check_rivals(rows, key, column)
        if form == ("x_m", "y_m") and not found["x_m"].unit and "x_m" not in self._chosen:
            return _bare_positions(found, rows)
        return Positions(found, form)

    def _found(self, names: list[str]) -> dict[str, Column]:
        named = {}
        # The table that cellsim writes has its own numbers as `site`.
        exported = {"site": "site_id"} if {"site", "cell", "site_id"} <= set(names) else {}
        for key, name in (exported | self._chosen).items():
            if name and (index := columns.index_of(name, names)) is not None:
                unit = columns.stem_and_unit(names[index], SITES[key])[1]
                named[key] = Column(index, unit or ("dbm" if key == "power_dbm" else ""))
        taken = {named[key].index for key in named if key not in ("name", "site")}
        free = ["" if index in taken else name for index, name in enumerate(names)]
        # A form of position that the user names shuts out the others.
        meant = {key for form in positions.FORMS if set(form) & set(named) for key in form}
        kinds = {
            key: kind
            for key, kind in SITES.items()
            if key not in self._chosen and not (meant and key in set(columns.POSITION) - meant)
        }
        return columns.recognise(free, kinds) | named


def no_column(table: Table, name: str, setting: str) -> InputError:
    """The error for a column that a setting names and the file lacks."""
    return InputError(
        f"{table.source}: there is no column {quoted(name)}.{did_you_mean(name, table.names)} "
        f"Give {setting} one of {listed(table.names, 30)}."
    )


def _key(source: object, key: str) -> str:
    plain = key.strip().lower()
    if plain in SITES or plain in _SHORT_KEYS:
        return _SHORT_KEYS.get(plain, plain)
    raise InputError(
        f"{source}: {quoted(key)} is not a key of layout.columns (--column)."
        f"{did_you_mean(plain, SITES)} The keys are {', '.join(SITES)}."
    )


def _opencellid(fields: list[str]) -> list[str] | None:
    names = OPENCELLID.split(",")
    radios = ("GSM", "UMTS", "CDMA", "LTE", "NR", "NBIOT")
    return names if len(fields) == len(names) and fields[0].strip().upper() in radios else None


def _check_rivals(rows: Rows, key: str, column: Column) -> None:
    names = rows.table.names
    for rival in column.rivals:
        if key not in ("operator", "band", "technology", "name") and (
            rows.texts(rival) != rows.texts(column.index)
        ):
            raise InputError(
                f"{rows.table.source}: the columns {column.index + 1} and {rival + 1}, "
                f"{listed([names[column.index], names[rival]])}, could each be {key}. "
                f"Remove one, or choose with {column_option(key)}."
            )


def _bare_positions(found: dict[str, Column], rows: Rows) -> Positions:
    """x and y with no unit are metres as a rule, but map programs call degrees so too."""
    in_metres = Positions(found, ("x_m", "y_m"))
    x, y = (rows.table.names[found[key].index] for key in in_metres.form)
    as_metres = f"{column_option('x_m', x)} and {column_option('y_m', y)}"
    units = positions.likely_units(*in_metres.read(rows))
    if units is None:
        raise InputError(
            f"{rows.table.source}: the columns {listed([x, y])} could hold degrees or metres. For "
            f"degrees set {column_option('lon', x)} and {column_option('lat', y)}; "
            f"for metres set {as_metres}."
        )
    if units == "metres":
        rows.table.remarks.note(f"Took {listed([x, y])} as metres east and north.")
        return in_metres
    rows.table.remarks.warn(
        f"Took {quoted(x)} as longitude and {quoted(y)} as latitude, since as metres all sites "
        f"would stand within 2 m. For metres set {as_metres}."
    )
    found["lon"], found["lat"] = found.pop("x_m"), found.pop("y_m")
    return Positions(found, ("lat", "lon"))
