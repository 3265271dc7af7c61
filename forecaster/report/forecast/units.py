"""A forecast table in the unit that a market takes."""

import pandas as pd

from forecaster.series.forecast_table import quantile_levels

_KW_PER_UNIT = {"kW": 1, "MW": 1000}


def in_unit(forecasts: pd.DataFrame, unit: str) -> pd.DataFrame:
    """With every power in `unit`. If that is not kW, a last column names it, so that no reader must guess."""
    if unit == "kW":
        return forecasts
    powers = [name for name in ("forecast", "bid", *quantile_levels(forecasts.columns)) if name in forecasts]
    return forecasts.assign(**(forecasts[powers] / _KW_PER_UNIT[unit]), unit=unit)


def unit_of(forecasts: pd.DataFrame) -> str:
    return forecasts["unit"].iloc[0] if "unit" in forecasts else "kW"
