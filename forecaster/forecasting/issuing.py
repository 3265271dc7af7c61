"""From a model's forecast table to the one that is issued: in the market's periods, and within outages."""

import pandas as pd

from forecaster.forecasting.data.short_periods import split_periods
from forecaster.forecasting.data.timing import Timing
from forecaster.forecasting.outages.availability import Availability
from forecaster.support.durations import spell_duration


def issued(forecasts: pd.DataFrame, timing: Timing, outages: Availability | None) -> pd.DataFrame:
    if timing.issued_period < timing.period:
        forecasts = split_periods(forecasts, timing.period, timing.issued_period)
    if timing.day_ahead:
        kwh = forecasts["forecast"] * (timing.issued_period / pd.Timedelta(hours=1))
        forecasts = forecasts.assign(energy_mwh=kwh / 1000)
    return outages.limited(forecasts, timing.issued_period) if outages else forecasts


def period_notes(timing: Timing) -> list[str]:
    if timing.issued_period == timing.period:
        return []
    short = spell_duration(timing.issued_period)
    long = spell_duration(timing.period)
    return [
        f"the periods of {short} are finer than the readings can check. The model forecasts means over "
        f"{long}, "
        f"and splits each along its slope. Scores and quantiles hold for {long}: a period of {short} "
        "errs more."
    ]
