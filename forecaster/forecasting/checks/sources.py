"""Warnings about the weather and the providers' forecasts that are given, or that are not."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from forecaster.forecasting.combination.fitted import FittedModel
from forecaster.forecasting.data import nwp
from forecaster.forecasting.data.farm_data import FarmData
from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.data.readings import Farm
from forecaster.forecasting.data.runs import Runs
from forecaster.market.forecast_checks import best_shift, check_forecast
from forecaster.market.issues import undated_warning
from forecaster.support.durations import spell_duration
from forecaster.support.errors import listing

NO_WEATHER_NOTE = (
    "without weather forecasts, a day-ahead schedule is little better than the mean of the last weeks. "
    "Add --weather FILE or --site LAT,LON."
)
_HOUR = pd.Timedelta(hours=1)
_LEAST_NAMED_SHIFT = 2 * _HOUR
"""A forecast may lead or trail the power by an hour for good reasons, as when a stamp ends its step."""


def assumptions(data: FarmData) -> list[str]:
    """What is taken for granted of runs that have no issue times."""
    notes = nwp.assumptions(data.weather) if data.weather else []
    return notes + [undated_warning(name) for name in data.providers if not data.runs[name].is_dated]


def provider_notes(forecasts: Mapping[str, pd.DataFrame], farm: Farm, turbines: list[str]) -> list[str]:
    """On forecasts for the sum of these turbines that seem shifted or scaled. A copy of it is refused."""
    power = pd.Series(farm.summed_power(turbines), farm.times)
    notes = []
    for name, table in forecasts.items():
        if "turbine" not in table:
            notes += check_forecast(table, power, name)
    return notes


def weather_shift_notes(weather: Runs, farm: Farm, inputs: InputSelection) -> list[str]:
    """On weather that fits the training power best when it is moved by some hours."""
    speed = weather.value(("wind_speed", inputs.winds[0]), np.full(len(farm.times), np.inf), farm.seconds)
    step = max(_HOUR, farm.step)
    pairs = pd.DataFrame({"speed": speed, "power": farm.summed_power([inputs.turbine])}, farm.times)
    pairs = pairs.resample(step).mean()
    shift = best_shift(pairs["power"], pairs["speed"], step)
    if not shift or abs(shift) < _LEAST_NAMED_SHIFT:
        return []
    direction = "later" if shift > pd.Timedelta(0) else "earlier"
    return [
        f"the weather fits the power best when it is moved {spell_duration(abs(shift))} {direction}. If "
        "it was "
        f"read as UTC, its zone may be UTC{round(-shift / _HOUR):+d}. Name it with --weather-timezone "
        "ZONE, or "
        "check --timezone for the readings."
    ]


def source_notes(model: FittedModel, data: FarmData, has_site: bool) -> list[str]:
    """On the sources of a forecast that the model has and `data` lacks, and the other way round."""
    notes = [
        f"the model was fitted with the forecast {name!r}: add it with --forecast {name}=FILE"
        for name in model.providers
        if name not in data.runs
    ]
    notes += [
        f"the model was fitted without the forecast {name!r}, so it is not used"
        for name in data.providers
        if name not in model.providers
    ]
    if data.weather and not model.winds:
        notes.append("the model was fitted without weather, so the weather is not used")
    elif data.weather and (lacking := sorted(model.winds - set(data.weather.places("wind_speed")))):
        notes.append(
            "the weather lacks the forecast wind at: "
            f"{listing(place or 'no stated height' for place in lacking)}"
        )
    elif not data.weather and model.winds and not has_site:  # A failed download has had its warning.
        notes.append("the model was fitted with weather forecasts: add them with --weather FILE")
    if model.day_ahead and not (model.winds or model.providers or data.runs):
        notes.append(NO_WEATHER_NOTE)
    return notes + assumptions(model.used(data))
