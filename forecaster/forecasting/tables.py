"""From what a caller gives, be it a path, a table of their own or a Series, to the readers' tables."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from forecaster.datasets.catalogue import or_dataset
from forecaster.readers import reading as reader
from forecaster.readers.forecasts.table import read_forecast
from forecaster.readers.kinds import SCADA
from forecaster.readers.outages.table import read_availability
from forecaster.readers.scada.export import read_export
from forecaster.readers.weather import read_weather
from forecaster.readers.words import meaning
from forecaster.support.errors import InputError, warn

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]
Given: TypeAlias = pd.DataFrame | pd.Series | Paths
Reading = Mapping[str, Any]
"""How a file is read: the reader's options, as a model remembers them."""

_SCADA_COLUMNS = ("turbine", "power", "wind_speed", "wind_direction", "temperature", "limit", "limit_percent")
_WEATHER_ROLES = ("issue_time", "site", "wind_speed", "wind_direction", "temperature", "pressure", "u", "v")
_TAKEN_NAMES = ("", "weather", "power", "readings", "bid", "persistence", "climatology", "elm-ensemble")
"""These stand for our own sources and models in a forecast table."""

_KEPT_UNITS = {"power": "kW", "wind_speed": "m/s"}
"""The units that a table's column has if it bears the reader's own name."""


class Tables(NamedTuple):
    """As the readers return them. `forecasts` is by provider."""

    scada: pd.DataFrame | None
    weather: pd.DataFrame | None = None
    availability: pd.DataFrame | None = None
    forecasts: Mapping[str, pd.DataFrame] = {}

    @property
    def zone(self) -> str | None:
        """How the SCADA file's stamps were read, in the reader's words."""
        return None if self.scada is None else self.scada.attrs.get("zone")

    @property
    def readings(self) -> dict[str, dict[str, Any]]:
        """How each file was read."""
        tables = {"scada": self.scada, "weather": self.weather}
        readings = {
            kind: table.attrs.get("reading", {}) for kind, table in tables.items() if table is not None
        }
        if self.forecasts:
            readings["forecasts"] = {
                name: table.attrs.get("reading", {}) for name, table in self.forecasts.items()
            }
        return readings


def _is_from_reader(table: pd.DataFrame, has_our_name: Callable[[str], bool], roles: Sequence[str]) -> bool:
    """Whether the reader would find nothing in this table that does not bear its own name already."""
    if not isinstance(table.index, pd.DatetimeIndex):
        return False
    if "reading" in table.attrs:
        return True
    names = list(map(str, table.columns))
    missing_roles = set(roles) - {name for name in names if has_our_name(name)}
    meanings = [meaning(name) for name in names if not has_our_name(name)]
    has_any_of_ours = len(meanings) < len(names)
    return has_any_of_ours and not any(says and says.role in missing_roles for says in meanings)


def _paths(given: Paths) -> list[Path]:
    paths = [given] if isinstance(given, str | PathLike) else given
    if not isinstance(paths, Sequence) or not all(isinstance(path, str | PathLike) for path in paths):
        raise InputError(
            f"give a table with times as its index, or the path of a file, and not a {type(given).__name__}"
        )
    return [or_dataset(Path(path)) for path in paths]


def _warn_if_read_otherwise(what: str, table: pd.DataFrame, fitted: Reading) -> None:
    today = table.attrs.get("reading")
    if not today:
        return
    differences = []
    for role, (column, unit) in fitted.get("expected", {}).items():
        todays_column, todays_unit = today.get("expected", {}).get(role, (column, unit))
        if role != "time" and (todays_column, todays_unit) != (column, unit):
            then = f"{column!r} {unit}".strip()
            differences.append(f"its {role} is {todays_column!r} {todays_unit}".strip() + f", and was {then}")
    for option in ("columns", "units", "timezone", "stamps"):
        if fitted.get(option) and today.get(option) != fitted[option]:
            differences.append(f"it has {option}={today.get(option)!r}, and had {fitted[option]!r}")
    if differences:
        warn(
            [
                f"{what} was not read as the model's training file was: {'; '.join(differences)}. A "
                "path is read in the same way."
            ]
        )


def scada_table(given: Given, reading: Reading) -> pd.DataFrame:
    """Spikes stay in, since the model judges them by its training rows."""

    def read(paths: Any, **options: Any) -> pd.DataFrame:
        return read_export(paths, reader.Reading.of(SCADA, **{**reading, **options})).reported_table()

    if isinstance(given, pd.Series):
        says = meaning(str(given.name))
        given = given.to_frame(given.name if says and says.role == "power" else "power")
    if not isinstance(given, pd.DataFrame):
        return read(_paths(given))
    if _is_from_reader(given, _SCADA_COLUMNS.__contains__, _SCADA_COLUMNS):
        _warn_if_read_otherwise("the SCADA table", given, reading)
        return given
    is_indexed = isinstance(given.index, pd.DatetimeIndex)
    units = {role: unit for role, unit in _KEPT_UNITS.items() if is_indexed and role in given}
    return read(given, units=units)


def weather_table(given: Given, reading: Reading) -> pd.DataFrame:
    def has_our_name(name: str) -> bool:
        return name.partition(" ")[0] in _WEATHER_ROLES and "(" not in name

    if isinstance(given, pd.Series):
        given = given.to_frame(given.name or "wind_speed")
    if not isinstance(given, pd.DataFrame):
        return read_weather(_paths(given), **reading)
    if _is_from_reader(given, has_our_name, _WEATHER_ROLES):
        _warn_if_read_otherwise("the weather table", given, reading)
        return given
    return read_weather(given, **reading)


def availability_table(given: pd.DataFrame | Paths, scada_reading: Reading, own: Reading) -> pd.DataFrame:
    """A file's stamps are read as those of the SCADA file are, unless its `own` options say otherwise."""
    options = {key: scada_reading.get(key) for key in ("timezone", "date_format")} | dict(own)
    if not isinstance(given, pd.DataFrame):
        return read_availability(_paths(given), **options)
    if {"start", "end"} <= set(given) and {"capacity", "share"} & set(given):
        return given
    return read_availability(given, **options)


def provider_table(name: str, given: Given, reading: Reading) -> pd.DataFrame:
    if not isinstance(name, str) or name.lower() in _TAKEN_NAMES:
        raise InputError(f"a forecast cannot be named {name!r}. Choose another name.")
    if isinstance(given, pd.Series):
        given = given.to_frame("forecast")
    if not isinstance(given, pd.DataFrame):
        return read_forecast(_paths(given), **reading)
    if isinstance(given.index, pd.DatetimeIndex) and "forecast" in given:
        return given
    return read_forecast(given, **reading)


def read_tables(
    scada: Given | None,
    weather: Given | None = None,
    availability: pd.DataFrame | Paths | None = None,
    forecasts: Mapping[str, Given] | None = None,
    readings: Mapping[str, Reading] | None = None,
) -> Tables:
    """`readings` says how to read the "scada", the "weather" and each of the "forecasts"."""
    forecast_readings = (readings or {}).get("forecasts", {})
    scada_reading = (readings or {}).get("scada", {})
    weather_reading = (readings or {}).get("weather", {})
    return Tables(
        scada=None if scada is None else scada_table(scada, scada_reading),
        weather=None if weather is None else weather_table(weather, weather_reading),
        availability=None
        if availability is None
        else availability_table(availability, scada_reading, (readings or {}).get("availability", {})),
        forecasts={
            name: provider_table(name, given, forecast_readings.get(name, {}))
            for name, given in (forecasts or {}).items()
        },
    )
