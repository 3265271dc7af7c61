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

import pandas as pd

BID = "bid"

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
