"""The models of windfc 1.0.0, which had an ensemble of ELMs for each horizon. They predict, and no more."""

from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field

from forecaster.forecasting.combination.fallbacks import model_names
from forecaster.forecasting.combination.fitted import FittedModel
from forecaster.forecasting.combination.forecast_arrays import ForecastArrays, forecast_table
from forecaster.forecasting.combination.quantiles import ErrorQuantiles, Estimate
from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.elm.hidden_layer import HiddenLayer
from forecaster.forecasting.features.known_weather import KnownWeather
from forecaster.forecasting.features.matrix import feature_matrix
from forecaster.forecasting.features.scada import Readings, power_features, sensor_features
from forecaster.forecasting.features.weather import weather_features
from forecaster.forecasting.settings import SETTINGS
from forecaster.forecasting.storage import released_features
from forecaster.series.farm import Farm, PowerLimits
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError
from forecaster.support.storable import Array, Stored

ALL_INPUTS = "all inputs"
NO_WEATHER = "no weather"
POWER_ONLY = "power only"
WEATHER_ONLY = "weather only"
_ANY_HORIZON = 0
"""The key of the predictors that serve every horizon: those on weather with no issue time."""


class Ensemble(Stored):
    """The mean of several ELMs. `layers` and `outputs` have the weights of each."""

    centre: Array
    gain: Array
    layers: Array
    outputs: Array

    def predict(self, x: Floats) -> Floats:
        layers = [HiddenLayer(centre=self.centre, gain=self.gain, weights=weights) for weights in self.layers]
        return np.mean(
            [layer.design(x) @ output for layer, output in zip(layers, self.outputs, strict=True)], axis=0
        )


class Rows(NamedTuple):
    """A feature matrix, and the power that a prediction is added to. That is NaN where inputs are missing."""

    inputs: Floats
    base: Floats


def scada_rows(readings: Readings) -> dict[str, Rows]:
    """The rows of each set of inputs from the readings."""
    if readings.inputs.weather_only:
        return {}
    features = power_features(readings) | sensor_features(readings)
    power = feature_matrix(features, released_features.power_names(readings))
    whole = feature_matrix(features, released_features.scada_names(readings))
    rows = {NO_WEATHER: Rows(whole, np.where(np.isnan(whole).any(axis=1), np.nan, features["power"]))}
    if readings.inputs.sensors:
        rows[POWER_ONLY] = Rows(power, features["power"])
    return rows


def weather_rows(weather: KnownWeather, names: list[str]) -> Rows:
    features = weather_features(weather)
    return Rows(feature_matrix(features, names), np.where(np.isnan(features["nwp_1_speed"]), np.nan, 0.0))


class _Predictor(Stored):
    """One ensemble forecasts the power, and a second the size of the first one's errors."""

    mean: Ensemble
    scale: Ensemble
    least_scale: float
    errors: ErrorQuantiles
    limits: tuple[float, float]
    held_out_rmse: float

    def predict(self, rows: Rows) -> Estimate:
        low, high = self.limits
        mean = (rows.base + self.mean.predict(rows.inputs)).clip(low, high)
        spread = self.scale.predict(np.column_stack([mean, (mean - low) * (high - mean), rows.inputs]))
        return Estimate(mean, np.where(np.isnan(mean), np.nan, np.maximum(spread, self.least_scale)))


class _Turbine(Stored):
    """`predictors` is by horizon in steps, and then by the set of inputs."""

    inputs: InputSelection = Field(alias="sources")
    predictors: dict[int, dict[str, _Predictor]]
    usual_power: float
    usual_quantiles: Array

    @property
    def labels(self) -> list[str]:
        """The main set of inputs, and then all the others."""
        if self.inputs.weather_only:
            return [WEATHER_ONLY]
        if self.inputs.winds:
            return [ALL_INPUTS, NO_WEATHER, POWER_ONLY, WEATHER_ONLY]
        return [NO_WEATHER, POWER_ONLY]

    def _rows(self, farm: Farm, steps: int, on_weather: _Predictor | None) -> dict[str, Rows]:
        """With weather, the readings are joined by its own forecast, and by the wind then and now."""
        rows = scada_rows(Readings(farm, self.inputs))
        if not farm.weather or not on_weather:
            return rows
        origins = farm.seconds
        times = origins + steps * farm.step.total_seconds()
        weather = KnownWeather(farm.weather, self.inputs, origins, times, one_run=True)
        rows[WEATHER_ONLY] = weather_rows(weather, released_features.weather_names(self.inputs))
        if scada := rows.get(NO_WEATHER):
            mean, spread = on_weather.predict(rows[WEATHER_ONLY])
            place = self.inputs.winds[0]
            wind_now = KnownWeather(farm.weather, self.inputs, origins, origins).speed(place)
            wind_then = weather.speed(place)
            added = [mean - scada.base, mean, spread, wind_then, wind_then - wind_now, wind_now]
            base = np.where(np.isnan(mean), np.nan, scada.base)
            rows[ALL_INPUTS] = Rows(np.column_stack([scada.inputs, *added]), base)
        return rows

    def predict(self, farm: Farm, horizons: list[int]) -> ForecastArrays:
        """From the last row: by the main predictor if it has its inputs, or else by the next best."""
        models = model_names(self.labels)
        forecasts = ForecastArrays.climatology(
            (len(horizons), 1), self.usual_power, self.usual_quantiles, models
        )
        for place, steps in enumerate(horizons):
            predictors = self.predictors.get(_ANY_HORIZON, {}) | self.predictors.get(steps, {})
            rows = self._rows(farm, steps, predictors.get(WEATHER_ONLY))
            errors = {label: predictor.held_out_rmse for label, predictor in predictors.items()}
            if POWER_ONLY in errors:  # It stands in for a missing sensor only.
                errors[POWER_ONLY] = max(errors[POWER_ONLY], errors[NO_WEATHER])
            errors[self.labels[0]] = -np.inf
            for label in sorted((label for label in predictors if label in rows), key=errors.__getitem__):
                predictor = predictors[label]
                mean, spread = predictor.predict(Rows(rows[label].inputs[-1:], rows[label].base[-1:]))
                if np.isfinite(mean).all():
                    forecasts.mean[place] = mean
                    forecasts.spread[place] = spread
                    forecasts.quantiles[place] = predictor.errors.around(mean, spread).clip(*predictor.limits)
                    forecasts.model_number[place] = self.labels.index(label)
                    break
        return forecasts


class Format1Model(FittedModel):
    """`total` holds, for each horizon, the errors of the sum of the turbines' forecasts."""

    format_version: ClassVar[int] = 1

    power_limits: dict[str, PowerLimits] = Field(alias="ratings")
    turbines: dict[str, _Turbine]
    total: dict[int, ErrorQuantiles]

    def able_to_learn(self) -> Any:
        raise InputError(
            "this model was made by windfc 1.0.0, and cannot learn. Refit it once with `windfc fit`."
        )

    def history(self, farm: Farm, end: pd.Timestamp) -> Farm:
        start = end - SETTINGS.look_back_steps * self.step
        return farm.screened(self.power_limits).on_grid(self.step, start, end)

    def predict(self, history: Farm) -> pd.DataFrame:
        series = {name: turbine.predict(history, self.horizons) for name, turbine in self.turbines.items()}
        if len(series) > 1:
            total = ForecastArrays.summed(list(series.values()))
            for place, steps in enumerate(self.horizons):
                if steps in self.total and not total.is_fallback[place].any():
                    quantiles = self.total[steps].around(total.mean[place], total.spread[place])
                    total.quantiles[place] = quantiles.clip(*self.limits(self.total_name))
            series[self.total_name] = total
        return forecast_table(series, self.layout(history.times[-1:]), self.levels)
