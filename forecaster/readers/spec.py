"""The read spec: every decision about a file, as plain data. A key that it lacks is open, and is detected."""

import codecs
import datetime as dt
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from forecaster.readers.kinds import FORECAST, LAYOUTS, OUTAGES, PRICES, Kind
from forecaster.readers.stamps import check_date_format
from forecaster.readers.units import given_unit
from forecaster.series.forecast_table import quantile_levels
from forecaster.series.signals import READINGS, WEATHER_SIGNALS, role_of
from forecaster.series.times import find_zone
from forecaster.support.durations import parse_duration, spell_duration
from forecaster.support.errors import InputError, listing, unknown
from forecaster.support.yaml_file import read_mapping

Keys = dict[str, Any]
SpecSource = str | PathLike[str] | Mapping[str, Any]
"""A spec file's path, or its keys."""

NO_DELAY = "0h"
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
RUNS = ("tabs", "spaces")
"""Separators for text in aligned columns, where a run of tabs or spaces counts as one."""
BY_ENTRY = ("columns", "units", "missing", "series", "tables")
"""The mappings in which each entry is a decision of its own."""


def first_day(text: str) -> dt.date:
    """The day that `first_date` names. A year stands for its 1 January."""
    with suppress(ValueError):
        if 1900 <= (day := dt.date.fromisoformat(f"{text}-01-01" if len(text) == 4 else text)).year <= 2200:
            return day
    raise InputError(f"give a year or a date such as 2021-03-01, not {text!r}")


def check_encoding(name: str) -> None:
    try:
        codecs.getincrementaldecoder(name)
        b"\0\0\0\0".decode(name)
    except (LookupError, ValueError) as error:
        raise InputError(f"{name!r} is not known. Give an encoding like utf-8, cp1251 or cp932.") from error


def _check_separator(name: str) -> None:
    if name not in (*SEPARATORS, *RUNS) and (len(name) != 1 or name in '"\n\r\0'):
        raise InputError(unknown("separator", name, (*SEPARATORS, *RUNS)))


def _check_layout(name: str) -> None:
    if name not in LAYOUTS:
        raise InputError(unknown("layout", name, LAYOUTS))


def _check_melt(pattern: str) -> None:
    with suppress(re.error):
        if len(re.compile(pattern).groupindex) == 1:
            return
    raise InputError("give a regular expression with one named group, like '(?P<turbine>WT\\d+)'")


def _check_coded(label: str) -> None:
    """Codes are given for a role, or for another column by its name. A near miss of a role is a slip."""
    label, roles = label.partition("/")[0], (*READINGS, *WEATHER_SIGNALS)
    if role_of(label) not in roles and get_close_matches(label.lower(), roles, cutoff=0.8):
        raise InputError(unknown("role", label, roles))


def checked_by(check: Callable[[Any], object]) -> AfterValidator:
    return AfterValidator(lambda value: (check(value), value)[1])


_TEXT = BeforeValidator(str)  # A ZoneInfo or a date.
_ONE_OR_MORE = BeforeValidator(lambda v: [] if v == "plain" else v if isinstance(v, list | tuple) else [v])
_DURATION = BeforeValidator(
    lambda value: spell_duration(parse_duration(value if isinstance(value, dt.timedelta) else str(value)))
)
_Names = Annotated[list[str], _ONE_OR_MORE]
_Row = Annotated[int, Field(ge=0, le=10**9)]
_Delay = Annotated[str, checked_by(lambda text: text == NO_DELAY or parse_duration(text))]


def _key(description: str) -> Any:
    return Field(None, description=description)


class ReadSpec(BaseModel):
    """The keys, in the order in which they are applied."""

    model_config = ConfigDict(coerce_numbers_to_str=True, allow_inf_nan=False)

    encoding: Annotated[str, checked_by(check_encoding)] = _key(
        "The text's encoding, such as utf-8 or cp1251."
    )
    separator: Annotated[str, checked_by(_check_separator)] = _key(
        "comma, semicolon, tab, bar, any one character, or runs of tabs or spaces."
    )
    sheets: _Names = _key("The workbook's sheets to read.")
    header_row: _Row = _key("The line or row of the column names, counted from 1. With 0 there are none.")
    last_row: _Row = _key("The last line or row to read.")
    decimal: Literal[".", ","] = _key('The decimal mark, "." or ",".')
    layout: Annotated[list[Annotated[str, checked_by(_check_layout)]], _ONE_OR_MORE] = _key(
        "The reshapings that make the table plain. A plain table has none."
    )
    melt: Annotated[str, checked_by(_check_melt)] = _key(
        "Columns whose names have this pattern become rows. Its named group becomes a column."
    )
    rows: dict[str, _Names] = _key("Only rows with one of these values in these columns are read.")
    ignore: _Names = _key("Columns that play no role.")
    columns: dict[str, str] = _key("The column for each role, or none. Date+Clock joins columns.")
    units: dict[str, str] = _key("The unit in which the file gives each role.")
    sign: Literal[1, -1] = _key("1 if generation is positive, and -1 if it is negative.")
    running_total: bool = _key("Whether the energy is a meter's running total.")
    missing: dict[Annotated[str, checked_by(_check_coded)], Annotated[list[float], _ONE_OR_MORE]] = _key(
        "The numbers that stand for a missing value, for a ROLE or a ROLE/SERIES."
    )
    date_format: Annotated[str, checked_by(check_date_format)] = _key(
        "day-first, month-first, year-first, a count such as unix, or a strptime pattern."
    )
    timezone: Annotated[str, _TEXT, checked_by(find_zone)] = _key("The zone of stamps without an offset.")
    stamps: Literal["start", "end"] = _key("Which end of its step a stamp marks: start or end.")
    first_date: Annotated[str, _TEXT, checked_by(first_day)] = _key(
        "The year of dates that have none, or the date of the first day."
    )
    step: Annotated[str, _DURATION] = _key("The time between rows of the result.")
    average: bool = _key("Whether rows are averaged into steps, and not moved to the nearest one.")
    hold: bool = _key("Whether a value holds until the next row, for a feed that leaves repeats out.")
    file_per_series: bool = _key("Whether each file or sheet is a turbine or farm of its own.")
    series: dict[str, Literal["keep", "drop"]] = _key("Whether to keep or drop each turbine or farm.")
    weather_model: str = _key("The model of an Open-Meteo file whose columns name none.")
    issue_delay: _Delay = _key("How long after its issue time a forecast is out, such as 6h.")
    skip: _Names = _key("Files or sheets that are not read, by name or pattern.")
    tables: dict[str, dict[str, Any]] = _key(
        "The keys that differ for a file or sheet, by its name or a pattern."
    )


KEYS = {key: str(field.description) for key, field in ReadSpec.model_fields.items()}


def _problem(failure: ValidationError) -> str:
    error = failure.errors()[0]
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    if isinstance(error["input"], bool) and error["type"] == "string_type":
        return "put quotes around the name: without them, YAML reads it as true or false"
    problem = error["msg"][0].lower() + error["msg"][1:]
    return f"{problem}, not {str(error['input'])[:60]!r}. {KEYS[str(error['loc'][0])]}"


def _by_role(key: str, entries: Mapping[str, str], kind: Kind) -> dict[str, str]:
    """A forecast's `power` is its `forecast`, so that an export's spec serves for it too."""
    entries = {"forecast" if (kind, role) == (FORECAST, "power") else role: e for role, e in entries.items()}
    for label, entry in entries.items():
        if role_of(label) not in (
            *kind.roles,
            kind.main_role,
            *(quantile_levels([label]) if kind is FORECAST else ()),
        ):
            raise InputError(unknown("role", label, kind.roles))
        if key == "units" and kind not in (PRICES, OUTAGES):
            given_unit(label, entry)
    return entries


def checked_keys(content: Mapping[str, Any], kind: Kind, source: str | None = None) -> Keys:
    """The keys that have a value, with their proper types. They are a file's, or else options."""
    keys: Keys = {}
    for key, value in content.items():
        if key not in KEYS:
            raise InputError(f"{source or 'the arguments'}: {unknown('key', key, KEYS)}")
        if isinstance(value, Mapping):
            value = {entry: item for entry, item in value.items() if item is not None}
        if value is None or (key in BY_ENTRY and value == {}):
            continue
        try:
            keys[key] = getattr(ReadSpec.model_validate({key: value}), key)
            if key in ("columns", "units"):
                keys[key] = _by_role(key, keys[key], kind)
            elif key == "tables":
                keys[key] = {name: checked_keys(own, kind, repr(name)) for name, own in keys[key].items()}
        except (ValidationError, InputError) as error:
            problem = _problem(error) if isinstance(error, ValidationError) else error
            raise InputError(f"{f'{source}: {key}' if source else kind.option(key)}: {problem}") from error
    if keys.get("last_row", 10**10) <= keys.get("header_row", 0):
        raise InputError(f"{source or 'the arguments'}: `last_row` must come after `header_row`")
    if unused := [key for key in kind.unused_keys if key in keys]:
        raise InputError(
            f"{source or 'the arguments'}: {kind.name} has no use for {listing(unused)}. Remove that."
        )
    return keys


def _without_role(keys: Keys, role: str) -> Keys:
    """Without all that they say of the role's column, if they name one."""

    def is_of_role(entry: str) -> bool:
        return role in (label := entry.partition("/")[0], role_of(label))

    if not any(map(is_of_role, keys.get("columns", {}))):
        return keys
    kept = {
        key: value for key, value in keys.items() if role != "power" or key not in ("sign", "running_total")
    }
    for key in {"columns", "units", "missing"} & set(keys):
        kept[key] = {entry: value for entry, value in keys[key].items() if not is_of_role(entry)}
    return kept


def overlaid(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Keys:
    """`base` with `changes` on top. A role that gets another column loses its unit and codes."""
    keys = dict(base)
    for role, column in (changes.get("columns") or {}).items():
        if base.get("columns", {}).get(role) != column:
            keys = _without_role(keys, role)
    if changes.get("step"):
        keys.pop("average", None)
    for key, value in changes.items():
        if value is not None:
            keys[key] = {**keys.get(key, {}), **value} if key in BY_ENTRY else value
    return keys


def given_keys(kind: Kind, spec: SpecSource | None = None, **options: Any) -> Keys:
    """A spec's keys, with any flags or arguments on top."""
    if spec is None or isinstance(spec, Mapping):
        keys = checked_keys(spec or {}, kind, "the spec")
    else:
        path = Path(spec).expanduser()
        keys = checked_keys(
            read_mapping(path, "spec", "windfc inspect FILE --save-spec SPEC"), kind, str(path)
        )
    return overlaid(keys, checked_keys(options, kind))
