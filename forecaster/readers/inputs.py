"""From what a caller gives, be it a path, a table of their own or a Series, to the readers' tables."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from forecaster.datasets.catalogue import or_dataset
from forecaster.readers.forecasts.table import read_forecast
from forecaster.readers.kinds import FORECAST, KNOWN, OUTAGES, PRICES, SCADA, VOUCHED, WEATHER, Kind
from forecaster.readers.outages.table import read_availability
from forecaster.readers.prices import checked_prices, read_prices
from forecaster.readers.reading import Reading
from forecaster.readers.rows import Given
from forecaster.readers.scada.export import read_export
from forecaster.readers.weather import read_weather
from forecaster.readers.words import meaning
from forecaster.series.capacity import Capacity
from forecaster.series.forecast_table import check_forecast_name
from forecaster.series.intervals import STEP_MINUTES
from forecaster.series.times import ASSUMED_ZONE
from forecaster.support.errors import InputError, warn

Keys = Mapping[str, Any]
"""The keys of a spec, or what a table has in `attrs["reading"]`."""
_SCADA_COLUMNS = ("turbine", "power", "wind_speed", "wind_direction", "temperature", "limit", "limit_percent")
_WEATHER_ROLES = ("issue_time", "site", "wind_speed", "wind_direction", "temperature", "pressure", "u", "v")
_KEPT_UNITS = {"power": "kW", "wind_speed": "m/s"}
"""The units that a table's column has if it bears the reader's own name."""


class Source(NamedTuple):
    """A table or its paths, with the keys that a command's flags give for reading it.

    `lead` starts a refusal.
    """

    given: Given
    keys: Keys = {}  # noqa: RUF012
    lead: str = ""


Input: TypeAlias = Given | Source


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


def _paths(given: Any) -> list[Path]:
    paths = [given] if isinstance(given, str | PathLike) else given
    if not isinstance(paths, Sequence) or not all(isinstance(path, str | PathLike) for path in paths):
        raise InputError(
            f"give a table with times as its index, or the path of a file, and not a {type(given).__name__}"
        )
    return [or_dataset(Path(path)) for path in paths]


def _warn_if_read_otherwise(kind: Kind, table: pd.DataFrame, fitted: Keys) -> None:
    if not (today := table.attrs.get("reading")):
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
        note = f"{kind.name} was not read as the model's training file was: {'; '.join(differences)}."
        warn([f"{note} A path is read in the same way."])


def zone_of(table: pd.DataFrame) -> str | None:
    """How a table's stamps were read, or None if it has none."""
    if "zone" in table.attrs or not len(table):
        return table.attrs.get("zone")
    first = table.index[0] if isinstance(table.index, pd.DatetimeIndex) else table["start"].iloc[0]
    return "its own" if pd.Timestamp(first).tz else ASSUMED_ZONE


def _scada_table(given: Given, keys: Keys) -> pd.DataFrame:
    """Spikes stay in, since a model judges them by its training rows."""
    if isinstance(given, pd.Series):
        says = meaning(str(given.name))
        given = given.to_frame(given.name if says and says.role == "power" else "power")
    if not isinstance(given, pd.DataFrame):
        given = _paths(given)
    elif _is_from_reader(given, _SCADA_COLUMNS.__contains__, _SCADA_COLUMNS):
        _warn_if_read_otherwise(SCADA, given, keys)
        return given
    else:
        is_indexed = isinstance(given.index, pd.DatetimeIndex)
        keys = {
            **keys,
            "units": {role: unit for role, unit in _KEPT_UNITS.items() if is_indexed and role in given},
        }
    return read_export(given, Reading.of(SCADA, **keys)).reported_table()


def _weather_table(given: Given, keys: Keys) -> pd.DataFrame:
    def has_our_name(name: str) -> bool:
        return name.partition(" ")[0] in _WEATHER_ROLES and "(" not in name

    if isinstance(given, pd.Series):
        given = given.to_frame(given.name or "wind_speed")
    if not isinstance(given, pd.DataFrame):
        return read_weather(_paths(given), **keys)
    if _is_from_reader(given, has_our_name, _WEATHER_ROLES):
        _warn_if_read_otherwise(WEATHER, given, keys)
        return given
    return read_weather(
        given, **{**keys, "columns": {"issue_time": KNOWN}} if given.attrs.get(VOUCHED) else keys
    )


def _availability_table(given: Given, keys: Keys) -> pd.DataFrame:
    if not isinstance(given, pd.DataFrame):
        return read_availability(_paths(given), **keys)
    is_plain = {"start", "end"} <= set(given) and {"capacity", "share"} & set(given)
    return given if is_plain else read_availability(given, **keys)


def _forecast_table(given: Given, keys: Keys) -> pd.DataFrame:
    if isinstance(given, pd.Series):
        given = given.to_frame("forecast")
    if not isinstance(given, pd.DataFrame):
        return read_forecast(_paths(given), **keys)
    if STEP_MINUTES in given.attrs:  # As from `predict`.
        given = given.assign(**{STEP_MINUTES: given.attrs[STEP_MINUTES]})
    is_plain = isinstance(given.index, pd.DatetimeIndex) and "forecast" in given
    return given if is_plain else read_forecast(given, **keys)


def _price_table(given: Given, keys: Keys) -> pd.DataFrame:
    if not isinstance(given, pd.DataFrame):
        return read_prices(_paths(given), **keys)
    is_plain = isinstance(given.index, pd.DatetimeIndex) and "day_ahead" in given
    if not is_plain:
        return read_prices(given, **keys)
    prices = checked_prices(given)
    prices.attrs = given.attrs | {"zone": zone_of(given)}
    return prices


def _read(
    given: Input | None, read: Callable[[Given, Keys], pd.DataFrame], remembered: Keys
) -> pd.DataFrame | None:
    if given is None:
        return None
    source = given if isinstance(given, Source) else Source(given)
    try:
        return read(source.given, {**remembered, **source.keys})
    except InputError as error:
        error.args = (source.lead + str(error),)
        raise


class Inputs(NamedTuple):
    """What a command is given, as the readers return it. `forecasts` is by provider."""

    scada: pd.DataFrame | None = None
    weather: pd.DataFrame | None = None
    availability: pd.DataFrame | None = None
    forecasts: Mapping[str, pd.DataFrame] = {}
    prices: pd.DataFrame | None = None

    @classmethod
    def read(
        cls,
        scada: Input | None,
        weather: Input | None = None,
        availability: Input | None = None,
        forecasts: Mapping[str, Input] | None = None,
        prices: Input | None = None,
        *,
        capacity: Capacity | None = None,
        remembered: Mapping[str, Keys] | None = None,
    ) -> "Inputs":
        """`remembered` is what a model keeps of `how_read`. A forecast may be a share of `capacity`."""
        remembered = defaultdict(dict, remembered or {})
        for name in forecasts or {}:
            check_forecast_name(name)
        # The stamps of outages are read as those of the SCADA file are, unless their own keys say otherwise.
        scada_keys = {**remembered["scada"], **(scada.keys if isinstance(scada, Source) else {})}
        clock = {key: scada_keys.get(key) for key in ("timezone", "date_format")}
        readings = _read(scada, _scada_table, remembered["scada"])
        of_readings = {
            "capacity": None if isinstance(capacity, Mapping) else capacity,
            "series": list(map(str, readings["turbine"].unique()))
            if readings is not None and "turbine" in readings
            else [],
        }
        return cls(
            scada=readings,
            weather=_read(weather, _weather_table, remembered["weather"]),
            availability=_read(availability, _availability_table, clock),
            forecasts={
                name: _read(given, _forecast_table, of_readings | remembered["forecasts"].get(name, {}))
                for name, given in (forecasts or {}).items()
            },
            prices=_read(prices, _price_table, remembered["prices"]),
        )

    @property
    def tables(self) -> dict[str, tuple[Kind, pd.DataFrame]]:
        """Those that are given, each with its kind. A provider's is under its name."""
        named = {
            "scada": (SCADA, self.scada),
            "weather": (WEATHER, self.weather),
            "availability": (OUTAGES, self.availability),
        }
        named |= {"prices": (PRICES, self.prices)} | {
            name: (FORECAST, table) for name, table in self.forecasts.items()
        }
        return {name: (kind, table) for name, (kind, table) in named.items() if table is not None}

    @property
    def notes(self) -> list[str]:
        """All that the readers assumed or left out, for a report."""
        return [
            f"{name}: {note}"
            for name, (_, table) in self.tables.items()
            for note in table.attrs.get("warnings", [])
        ]

    @property
    def zone(self) -> str | None:
        """How the SCADA file's stamps were read, in the reader's words."""
        return None if self.scada is None else self.scada.attrs.get("zone")

    @property
    def how_read(self) -> dict[str, dict[str, Any]]:
        """How each file was read, for a model to remember."""
        tables = {"scada": self.scada, "weather": self.weather}
        readings = {
            kind: table.attrs.get("reading", {}) for kind, table in tables.items() if table is not None
        }
        if self.forecasts:
            readings["forecasts"] = {
                name: table.attrs.get("reading", {}) for name, table in self.forecasts.items()
            }
        return readings
