"""The forecast table: what every forecaster gives, and what the scorer takes.

It is a DataFrame with one row for each origin, valid time, series and model.

| Column            | Holds                                                                      |
|-------------------|----------------------------------------------------------------------------|
| `origin`          | When the forecast was made, in UTC                                         |
| `time`            | The valid time: the start of the step that is forecast, in UTC             |
| `horizon_minutes` | The lead time, from `origin` to `time`                                     |
| `forecast`        | The mean power in kW                                                       |
| `q10`, `q50`, ... | Any quantiles in kW, named by their level in per cent. NaN if there is none |
| `bid`             | If there is one, the power in kW that is offered in place of the mean      |
| `model`           | Who made the forecast                                                      |
| `turbine`         | The series: a turbine or a total. It is empty if the data names none        |
"""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError

BID = "bid"
BLEND = "blend"
CLIMATOLOGY = "climatology"
DEFAULT_MODEL = "elm-ensemble"
LAST_DAY = "last whole day"
PERSISTENCE = "persistence"
TOTAL = "total"
MEMBER = "member_"
FORECAST_WIND = "forecast_wind_speed"
OUTAGE = "outage"
"""An explanation adds a column for each member, the forecast wind in m/s, and whether a limit is in force."""
_INPUTS = ("scada", "weather", "availability", "prices", "power", "readings")
_RESERVED_NAMES = (BID, BLEND, CLIMATOLOGY, DEFAULT_MODEL, LAST_DAY, PERSISTENCE, *_INPUTS)
"""Our own models and inputs, which messages and the names of fallbacks speak of."""

KW_PER_UNIT = {"kW": 1, "MW": 1000}
_DIGITS = 7
"""Significant digits in a file: a watt in ten megawatts."""
_QUANTILE_NAME = re.compile(r"q(\d{1,2}(?:\.\d+)?)")


def quantile_name(level: float) -> str:
    return f"q{100 * level:02g}"


def quantile_levels(columns: Iterable[object]) -> dict[str, float]:
    """The columns that hold quantiles, each with its level, lowest first."""
    matches = [_QUANTILE_NAME.fullmatch(str(column)) for column in columns]
    levels = {match[0]: round(float(match[1]) / 100, 8) for match in matches if match}
    return dict(sorted(levels.items(), key=lambda pair: pair[1]))


def time_columns(origins: pd.DatetimeIndex, times: pd.DatetimeIndex) -> pd.DataFrame:
    """The first three columns of a forecast table."""
    minutes = ((times - origins) / pd.Timedelta(minutes=1)).to_numpy()
    if not (minutes % 1).any():
        minutes = minutes.astype(int)
    return pd.DataFrame(
        {"origin": origins.as_unit("us"), "time": times.as_unit("us"), "horizon_minutes": minutes}
    )


def check_forecast_name(name: object) -> None:
    if not isinstance(name, str) or not name:
        raise InputError(f"a forecast cannot be named {name!r}. Choose another name.")
    if name.lower() in _RESERVED_NAMES:
        raise InputError(f"{name!r} is the name of one of windfc's own models or inputs. Choose another.")


def rounded(forecasts: pd.DataFrame) -> pd.DataFrame:
    """With its numbers cut to the digits that mean anything, for a file."""

    def to_digits(values: Floats) -> Floats:
        magnitudes = np.floor(np.log10(np.abs(values), out=np.zeros(len(values)), where=np.abs(values) > 0))
        scale = 10.0 ** (_DIGITS - 1 - magnitudes).clip(0, 20)
        return np.round(values * scale) / scale

    powers = forecasts.select_dtypes(float).columns.drop("horizon_minutes", errors="ignore")
    return forecasts.assign(**{name: to_digits(forecasts[name].to_numpy()) for name in powers})


def explanation_columns(forecasts: pd.DataFrame) -> list[str]:
    return [name for name in forecasts if name.startswith(MEMBER) or name in (FORECAST_WIND, OUTAGE)]


def in_unit(forecasts: pd.DataFrame, unit: str) -> pd.DataFrame:
    """With every power in `unit`. If that is not kW, a last column names it, so that no reader must guess."""
    if unit == "kW":
        return forecasts
    powers = [
        name
        for name in forecasts
        if name in ("forecast", BID, *quantile_levels(forecasts)) or name.startswith(MEMBER)
    ]
    return forecasts.assign(**(forecasts[powers] / KW_PER_UNIT[unit]), unit=unit)


def unit_of(forecasts: pd.DataFrame) -> str:
    return forecasts["unit"].iloc[0] if "unit" in forecasts else "kW"
