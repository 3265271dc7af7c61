"""Features of a provider's forecast, with one row for each pair of an origin and a valid time."""

import numpy as np

from forecaster.forecasting.features.calendar import Features, time_of_day
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.runs import Runs
from forecaster.series.times import HOUR_SECONDS
from forecaster.support.arrays import Floats

KEY_FEATURE = "provider_power"
"""The provider's own forecast. It is NaN exactly where no issue covers the valid time."""


def provider_features(runs: Runs, power: Floats, origins: Floats, times: Floats) -> Features:
    """`power` is a series of the runs. The hours around a time show a ramp that may be mistimed."""
    newest = runs.newest(origins)
    interpolation = runs.interpolate(newest, times)
    forecast = interpolation.of(power)
    features = {KEY_FEATURE: forecast}
    for side, sign in (("before", -1), ("after", 1)):
        nearer = forecast
        for hours in SETTINGS.provider_hours:
            value = runs.interpolate(newest, times + sign * hours * HOUR_SECONDS).of(power)
            nearer = np.where(np.isnan(value), nearer, value)
            features[f"provider_power_{hours}h_{side}_minus_then"] = nearer - forecast
    if runs.is_dated:
        lead_hours = (times - runs.issue_time(runs.run_of(interpolation))) / HOUR_SECONDS
    else:
        lead_hours = np.full(len(times), np.nan)
    return features | {"provider_lead_hours": lead_hours} | time_of_day(times)
