"""A turbine's record of its own errors, day by day, and the alarms that a lasting change in them raises.

The errors are those of forecasts that the model made before it learned their outcomes. The thresholds were
chosen on half of the sites of benchmarks/alarms.py, and confirmed on the others.
"""

import numpy as np
import pandas as pd

from forecaster.forecasting.combination.quantiles import Estimate
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.times import DAY_SECONDS, as_times
from forecaster.support.arrays import TINY, Floats

RECORD_COLUMNS = ["day", "count", "forecast", "error", "absolute_error", "expected_error", "covered"]
"""A day's start in seconds, its number of forecasts, and sums over them. An error is forecast less measured.
"""
_KEPT_DAYS = 60
NO_RECORD = np.pad(np.arange(float(_KEPT_DAYS))[:, None], [(0, 0), (0, len(RECORD_COLUMNS) - 1)])
"""Days with no forecast, so that a model file has one size from its fit on."""
RECENT_DAYS = 14
BIAS_TESTS = ((7, 1.0), (14, 0.7))
"""Days, and the bias over them that raises an alarm, as a multiple of the expected absolute error."""
_LEAST_SHARE_OF_DAYS = 0.7
"""Of a test's days, so many must have errors."""


def with_days(
    record: Floats, estimate: Estimate, quantiles: Floats, actual: Floats, seconds: Floats
) -> Floats:
    """The record with these origins, whose stamps are `seconds`.

    The other arrays are by horizon and origin.
    """
    errors = estimate.mean - actual
    is_known = ~np.isnan(errors + estimate.spread)
    is_covered = (quantiles[..., 0] <= actual) & (actual <= quantiles[..., -1])
    parts = [is_known, estimate.mean, errors, np.abs(errors), estimate.spread, is_covered]
    days = seconds // DAY_SECONDS * DAY_SECONDS
    new = np.column_stack([days, *(part.sum(axis=0, where=is_known) for part in parts)])
    return pd.DataFrame(np.vstack([record, new])).groupby(0).sum().reset_index().to_numpy()[-_KEPT_DAYS:]


def recent(record: Floats, days: int = RECENT_DAYS) -> pd.DataFrame:
    """The record's last days, without those that have no errors."""
    table = pd.DataFrame(record, columns=RECORD_COLUMNS)
    return table[(table["day"] > table["day"].max() - days * DAY_SECONDS) & (table["count"] > 0)]


def _bias_alarms(record: Floats) -> list[str]:
    for days, most_bias in BIAS_TESTS:
        table = recent(record, days)
        sums = table.sum()
        if (
            len(table) >= _LEAST_SHARE_OF_DAYS * days
            and abs(sums["error"]) > most_bias * sums["expected_error"]
        ):
            side, cause = (
                ("high", "turbines that are stopped or derated")
                if sums["error"] > 0
                else ("low", "new turbines")
            )
            return [
                f"in the {days} days up to {as_times(table['day'].to_numpy())[-1]:%Y-%m-%d} the forecast "
                f"was {abs(sums['error']) / sums['count']:,.0f} kW too {side} on average, at a mean of "
                f"{sums['forecast'] / sums['count']:,.0f} kW. Look for {cause}, or a weather feed that has "
                "changed."
            ]
    return []


def error_alarms(record: Floats) -> list[str]:
    """For a lasting bias of either sign, or else for errors that are far larger than the model expects."""
    week = recent(record, SETTINGS.drift_days)
    ratio = week["absolute_error"].sum() / (week["expected_error"].sum() + TINY)
    if (alarms := _bias_alarms(record)) or len(week) < SETTINGS.drift_days or ratio <= SETTINGS.drift_ratio:
        return alarms
    last_day = as_times(week["day"].to_numpy())[-1]
    return [
        f"in the week up to {last_day:%Y-%m-%d} the errors were {ratio:.1f} times what the model expects."
    ]
