"""Checks of the weather and the providers' forecasts that a fit is given, and of those that a
forecast lacks.
"""

import numpy as np
import pandas as pd

from forecaster.evaluation.forecast_checks import best_shift, check_forecast
from forecaster.forecasting.combination.fitted import FittedModel
from forecaster.forecasting.data.nwp import best_winds, refuse_measurements
from forecaster.readers.doubts import statements, undated_findings
from forecaster.readers.inputs import Inputs
from forecaster.readers.words import plain
from forecaster.series.farm import Farm
from forecaster.series.findings import Action, Finding, notes, unsettled
from forecaster.series.forecast_table import TOTAL
from forecaster.series.runs import Runs
from forecaster.support.arrays import mean_of_known
from forecaster.support.durations import spell_duration
from forecaster.support.errors import listing

_HOUR = pd.Timedelta(hours=1)
_LEAST_DOUBTED_SHIFT = 2 * _HOUR
"""A forecast may lead or trail the power by an hour for good reasons, as when a stamp ends its step."""


def _weather_shift(weather: Runs, farm: Farm, turbines: list[str]) -> list[Finding]:
    power = mean_of_known(np.array([farm.summed_power([name]) for name in turbines]))
    any_origin = np.full(len(farm.times), np.inf)
    step = max(_HOUR, farm.step)
    shifts = []
    for place in best_winds(weather, any_origin, farm.seconds, power):
        speed = weather.value(("wind_speed", place), any_origin, farm.seconds)
        pairs = pd.DataFrame({"speed": speed, "power": power}, farm.times).resample(step).mean()
        shift = best_shift(pairs["power"], pairs["speed"], step)
        if not shift or abs(shift) < _LEAST_DOUBTED_SHIFT:
            return []  # The wind at a site upstream leads the power, so any wind in step clears the clock.
        shifts.append(shift)
    if not shifts:
        return []
    text = (
        f"the weather fits the power best when it is moved {spell_duration(abs(shifts[0]))} "
        f"{'later' if shifts[0] > pd.Timedelta(0) else 'earlier'}. If it was read as UTC, its zone may "
        f"be UTC{round(-shifts[0] / _HOUR):+d}. State it with --weather-timezone ZONE, and check "
        "--timezone for the readings."
    )
    return [Finding(Action.REFUSE, text, settled_by="weather.timezone")]


def training_findings(inputs: Inputs, farm: Farm, turbines: list[str], rows: int | None) -> list[Finding]:
    """On runs that are no forecasts, or that seem shifted or scaled. A fit learns the first so many `rows`.

    A provider is checked on all rows, since a backtest scores it as it was delivered.
    """
    findings = undated_findings(inputs)
    if farm.weather:
        refuse_measurements(farm.weather, farm.rows(0, rows))
        findings += _weather_shift(farm.weather, farm.rows(0, rows), turbines)
    for name, table in inputs.forecasts.items():
        for _, place in farm.runs[name].series:
            if place in turbines or place in ("", TOTAL):
                own = (
                    table[table["turbine"].map(plain) == plain(place)]
                    if len(farm.runs[name].series) > 1
                    else table
                )
                # A forecast that names no turbine may be for the whole farm, of which the model has a part.
                wholes = [[place]] if place and place in turbines else [turbines, list(farm.turbines)]
                powers = [pd.Series(farm.summed_power(names), farm.times) for names in wholes]
                choices = [check_forecast(own, power, name) for power in powers if power.count()]
                findings += sorted(choices, key=len)[0] if choices else []
    return unsettled(findings, statements(inputs))


def source_findings(model: FittedModel, farm: Farm, has_site: bool) -> list[Finding]:
    """On the sources of a forecast that the model has and `farm` lacks, and the other way round."""
    unused = [
        f"the model was fitted without the forecast {name!r}, so it is not used"
        for name in farm.providers
        if name not in model.providers
    ]
    lacking = [
        f"the model was fitted with the forecast {name!r}: add it with --forecast {name}=FILE"
        for name in model.providers
        if name not in farm.runs
    ]
    if farm.weather and not model.winds:
        unused.append("the model was fitted without weather, so the weather is not used")
    elif farm.weather and (places := sorted(model.winds - set(farm.weather.places("wind_speed")))):
        lacking.append(
            "the weather lacks the forecast wind at: "
            f"{listing(place or 'no stated height' for place in places)}"
        )
    elif not farm.weather and model.winds and not has_site:  # A failed download has had its warning.
        lacking.append("the model was fitted with weather forecasts: add them with --weather FILE")
    return notes(unused) + [Finding(Action.DO_WITHOUT, text) for text in lacking]
