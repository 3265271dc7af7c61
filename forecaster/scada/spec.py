"""The read spec: every decision about a file, as plain data.

A key that is None, or an entry that a mapping lacks, is open. The reader detects what is open, and records
that as a guess. What is given is applied as it stands.
"""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from fnmatch import fnmatchcase
from typing import Any, Literal, Self

from forecaster.support.durations import parse_duration, spell_duration
from forecaster.support.errors import InputError, unknown

SIGNALS = ("power", "wind_speed", "wind_direction", "temperature")
READINGS = (*SIGNALS, "limit")
"""The measured signals, and the set-point that curtails the power."""

ROLES = ("time", "turbine", *READINGS)
WEATHER_SIGNALS = ("wind_speed", "wind_direction", "temperature", "u", "v", "pressure")
NO_COLUMN = "none"
NO_DELAY = "0h"
SPELLING = ("timezone", "date_format", "decimal", "encoding", "stamps", "first_date")
"""The keys that have a flag of their own, beside the columns, the units and the step."""

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
TAB_RUNS, SPACE_RUNS = "tabs", "spaces"
"""Separators for text in aligned columns, where a run of tabs or spaces counts as one."""

KEYS = {
    "encoding": "The text's encoding, such as utf-8 or cp1251.",
    "separator": "comma, semicolon, tab, bar, any one character, or runs of tabs or spaces.",
    "sheets": "The workbook's sheets to read.",
    "header_row": "The line or row of the column names, counted from 1. With 0 there are none.",
    "last_row": "The last line or row to read.",
    "decimal": 'The decimal mark, "." or ",".',
    "layout": "The reshapings that make the table plain. A plain table has none.",
    "rows": "Only rows with one of these values in these columns are read.",
    "ignore": "Columns that play no role.",
    "columns": "The column for each role, or none. Date+Clock joins columns.",
    "units": "The unit in which the file gives each role.",
    "sign": "1 if generation is positive, and -1 if it is negative.",
    "running_total": "Whether the energy is a meter's running total.",
    "missing": "The numbers that stand for a missing value, for a ROLE or a ROLE/SERIES.",
    "date_format": "day-first, month-first, year-first, a count such as unix, or a strptime pattern.",
    "timezone": "The zone of stamps without an offset.",
    "stamps": "Which end of its step a stamp marks: start or end.",
    "first_date": "The year of dates that have none, or the date of day number 1.",
    "step": "The time between rows of the result.",
    "average": "Whether rows are averaged into steps, and not moved to the nearest one.",
    "hold": "Whether a value holds until the next row, for a feed that leaves repeats out.",
    "file_per_series": "Whether each file or sheet is a turbine or farm of its own.",
    "series": "Whether to keep or drop each turbine or farm.",
    "weather_model": "The model of an Open-Meteo file whose columns name none.",
    "issue_delay": "How long after its issue time a weather forecast is out, such as 6h.",
    "skip": "Files or sheets that are not read, by name or pattern.",
    "tables": "The keys that differ for a file or sheet, by its name or a pattern.",
}
"""What a spec file may hold, in the order in which it is applied."""

BY_ENTRY = ("columns", "units", "missing", "series", "tables")
"""The mappings in which each entry is a decision of its own."""

_COLUMN_ROLES = (*ROLES, "issue_time", "lead", "u", "v", "pressure", "tag", "value")


def check_encoding(name: str) -> None:
    try:
        b"\0\0\0\0".decode(name)
    except (LookupError, ValueError) as error:
        raise InputError(
            f"--encoding: {name!r} is not known. Give one like utf-8, cp1251 or cp932."
        ) from error


def first_day(text: str) -> dt.date:
    """The day that --first-date names. A year stands for its 1 January."""
    with suppress(ValueError):
        day = dt.date.fromisoformat(f"{text}-01-01" if len(text) == 4 else text)
        if 1900 <= day.year <= 2200:
            return day
    raise InputError(f"--first-date takes a year or a date such as 2021-03-01, not {text!r}")


def role_of(label: str) -> str:
    """The role in a label such as "wind_speed 100m", under which a weather file has one of several."""
    role = label.partition(" ")[0]
    return role if role in WEATHER_SIGNALS else label


def _without_role(keys: Mapping[str, Any], role: str) -> dict[str, Any]:
    """Without all that they say of the role's column, if they name one."""

    def is_of_role(entry: str) -> bool:
        label = entry.partition("/")[0]
        return role in (label, role_of(label))

    if not any(map(is_of_role, keys.get("columns", {}))):
        return dict(keys)
    kept = {
        key: value for key, value in keys.items() if role != "power" or key not in ("sign", "running_total")
    }
    for key in ("columns", "units", "missing"):
        kept[key] = {entry: value for entry, value in keys.get(key, {}).items() if not is_of_role(entry)}
    return kept


def overlaid(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `changes` on top. A role that gets another column loses its unit and codes."""
    changes = {key: value for key, value in changes.items() if value is not None}
    keys = dict(base)
    for role, column in changes.get("columns", {}).items():
        if base.get("columns", {}).get(role) != column:
            keys = _without_role(keys, role)
    if "step" in changes:
        keys.pop("average", None)
    for key, value in changes.items():
        keys[key] = {**keys.get(key, {}), **value} if key in BY_ENTRY else value
    return keys


@dataclass(frozen=True)
class ReadSpec:
    """How to read a file. `KEYS` describes the fields that are about the file.

    `turbine`, `capacity` and `other_signals` say what is wanted of this read, as in `read_scada`.

    The rest is what a model knows of the file that it was fitted on. `expected` gives each role's column and
    unit, and `expected_step` the step in seconds. `remembered` has that file's whole `spec`, and the part of
    it that was `given`. These settle only what today's file leaves in doubt.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    timezone: str | None = None
    date_format: str | None = None
    decimal: str | None = None
    turbine: str | None = None
    capacity: float | None = None
    other_signals: bool = False
    expected: Mapping[str, Sequence[str]] = field(default_factory=dict)
    expected_step: float | None = None
    encoding: str | None = None
    stamps: str | None = None
    first_date: str | None = None
    separator: str | None = None
    sheets: Sequence[str] | None = None
    header_row: int | None = None
    last_row: int | None = None
    layout: Sequence[str] | None = None
    rows: Mapping[str, Sequence[str]] | None = None
    ignore: Sequence[str] | None = None
    sign: Literal[1, -1] | None = None
    running_total: bool | None = None
    missing: Mapping[str, Sequence[float]] = field(default_factory=dict)
    step: str | None = None
    average: bool | None = None
    hold: bool | None = None
    file_per_series: bool | None = None
    series: Mapping[str, Literal["keep", "drop"]] = field(default_factory=dict)
    weather_model: str | None = None
    issue_delay: str | None = None
    skip: Sequence[str] | None = None
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    remembered: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("timezone", "turbine", "first_date"):  # A ZoneInfo, a number or a date.
            if getattr(self, name) is not None:
                object.__setattr__(self, name, str(getattr(self, name)))
        for labels, known in ((self.columns, _COLUMN_ROLES), (self.units, (*READINGS, "u", "v", "pressure"))):
            for label in labels:
                if role_of(label) not in known:
                    raise InputError(unknown("role", label, known))
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark must be '.' or ',', not {self.decimal!r}")
        if self.capacity is not None and not 0 < self.capacity < float("inf"):
            raise InputError(f"the capacity must be a positive number of kW, not {self.capacity}")
        if self.stamps not in (None, "start", "end"):
            raise InputError(f"--stamps takes start or end, not {self.stamps!r}")
        if self.encoding is not None:
            check_encoding(self.encoding)
        if self.first_date is not None:
            first_day(self.first_date)
        if self.step is not None:  # It may be a timedelta.
            object.__setattr__(self, "step", spell_duration(parse_duration(self.step)))
        if self.issue_delay not in (None, NO_DELAY):
            parse_duration(str(self.issue_delay))
        self._check_form()

    def _check_form(self) -> None:
        separators = (*SEPARATORS, TAB_RUNS, SPACE_RUNS)
        is_character = len(self.separator or "") == 1 and self.separator not in ('"', "\n", "\r", "\0")
        if self.separator not in (None, *separators) and not is_character:
            raise InputError(unknown("separator", self.separator, separators))
        for row in (self.header_row, self.last_row):
            if row is not None and not 0 <= row <= 10**9:
                raise InputError(f"rows are counted from 1, so there is no row {row}")
        if self.last_row is not None and self.last_row <= (self.header_row or 0):
            raise InputError("`last_row` must come after `header_row`")

    @property
    def given(self) -> dict[str, Any]:
        """The keys that are not open, as plain data."""
        values = {key: getattr(self, key) for key in KEYS}
        return {
            key: value
            for key, value in values.items()
            if value or (value is not None and key not in BY_ENTRY)
        }

    @property
    def spelling(self) -> dict[str, str | None]:
        """How text, times and numbers are written."""
        return {name: getattr(self, name) for name in SPELLING}

    @property
    def step_seconds(self) -> float | None:
        return None if self.step is None else parse_duration(self.step).total_seconds()

    @property
    def averages(self) -> bool:
        """Whether rows are averaged into a step that is given."""
        return self.step is not None and self.average is not False

    @property
    def row_seconds(self) -> float | None:
        """The time between the file's own rows, if that is given or expected."""
        return self.expected_step if self.step is None or self.averages else self.step_seconds

    def with_keys(self, keys: Mapping[str, Any]) -> Self:
        """The same read, with these keys and no others."""
        of_the_read = {slot.name: getattr(self, slot.name) for slot in fields(self) if slot.name not in KEYS}
        return type(self)(**keys, **of_the_read)

    def for_table(self, name: str) -> Self:
        """With the keys that `tables` has for the file or sheet of this name."""
        keys = self.given
        for pattern, changes in self.tables.items():
            if is_match(name, pattern):
                keys = overlaid(keys, changes)
        return self.with_keys(keys) if self.tables else self

    def for_header(self, names: Sequence[str]) -> Self:
        """With each expected column that this header has, and its unit, unless the user chose otherwise."""
        present = {
            role: pair
            for role, pair in self.expected.items()
            if self.columns.get(role, pair[0]) == pair[0]
            and (pair[0] in (*names, NO_COLUMN) or set(pair[0].split("+")) <= set(names))
        }
        return replace(
            self,
            columns={role: column for role, (column, _) in present.items()} | dict(self.columns),
            units={role: unit for role, (_, unit) in present.items() if unit} | dict(self.units),
        )

    def names(self, role: str) -> bool:
        """Whether a column is given for this role."""
        return self.columns.get(role, NO_COLUMN).lower() != NO_COLUMN

    @property
    def known_series(self) -> dict[str, str]:
        """Whether to keep or drop each series that is given, or that the model's training file had."""
        return {**(self.recall("series") or {}), **self.series}

    def recall(self, key: str, time_column: str | None = None) -> Any:
        """A key's value in the model's training file, or None. A clock's keys hold for its column only."""
        earlier = self.remembered.get("spec", {})
        if time_column is not None and earlier.get("columns", {}).get("time") != time_column:
            return None
        return earlier.get(key)


def is_match(name: str, pattern: str) -> bool:
    """Whether a name fits a pattern in which only * and ? are special."""
    return fnmatchcase(name, pattern.replace("[", "[[]"))
