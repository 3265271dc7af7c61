"""Any model of `forecaster.models`, or a user's own, as a member. These are the rivals of a backtest.

It is fitted for each horizon, and does not learn from updates. A model that reads the target's own past
predicts one row ahead, so for a horizon of several steps it gets every so many rows as a series of their own.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from forecaster.features.components import Decomposer
from forecaster.features.lags import carried_forward, shifted
from forecaster.features.physics import wind_components
from forecaster.forecasting.features.calendar import Features
from forecaster.forecasting.features.known_weather import KnownWeather
from forecaster.forecasting.features.scada import Readings, power_features, sensor_features
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.features.weather import weather_features
from forecaster.forecasting.members.member import Member, MemberForecast
from forecaster.models.power_curve import PowerCurve
from forecaster.models.registry import Blueprint, find_model
from forecaster.models.sequence import SequenceModel
from forecaster.models.windowed import MOST_LOOKBACK, WindowRegressor
from forecaster.support.arrays import Floats, Indices, spread_rows

_TIME_BLOCKS = 10
"""Blocks in which the interleaved series stay together, so that a model's own folds are spans of time."""

_WARM_UP_HORIZONS = 50
"""The history that a model with a memory gets before the first origin. Its state has settled by then."""

_GAP = -1


def _decomposer(blueprint: Blueprint, data: TurbineData) -> Decomposer | None:
    if not blueprint.decomposition:
        return None
    return data.decomposer or Decomposer(blueprint.decomposition)


def with_components(data: TurbineData, blueprint: Blueprint) -> TurbineData:
    """With any decomposition done once for all rows, so that `fit` and `predict` share it."""
    decomposer = _decomposer(blueprint, data)
    if not decomposer or data.components:
        return data
    table = pd.DataFrame(decomposer.component_table(data.power), columns=decomposer.columns)
    return replace(data, components=dict.fromkeys(data.horizons, table))


def _scada_features(data: TurbineData) -> Features:
    readings = Readings(data.farm, data.inputs)
    return power_features(readings) | sensor_features(readings)


def origin_features(data: TurbineData, steps: int) -> pd.DataFrame:
    """All the named features that are known at each row, for the time so many steps later."""
    features = {} if data.inputs.weather_only else data.once(_scada_features)
    if data.weather:
        times = data.farm.seconds + steps * data.farm.step.total_seconds()
        weather = KnownWeather(data.weather, data.inputs, data.origin_seconds, times)
        features = features | weather_features(weather)
    return pd.DataFrame(features)


def _station_winds(data: TurbineData) -> pd.DataFrame:
    """The two components of the wind at the turbine and at each neighbour."""
    columns = {}
    for number, name in enumerate(data.inputs.turbines):
        rows = data.farm.turbines[name].ffill()
        parts = wind_components(rows["wind_speed"].to_numpy(), rows["wind_direction"].fillna(0).to_numpy())
        columns[f"station_{number}_u"], columns[f"station_{number}_v"] = parts
    return pd.DataFrame(columns)


class _Problem(NamedTuple):
    """What one model reads and predicts at one horizon, with a row for each reading.

    Gaps in `x` are filled with the training means if `fills_gaps`, and it is then moved `lag` rows later.
    The model's answer is added to the `baseline` at the origin. A hybrid moves its `components` itself.
    """

    x: pd.DataFrame
    y: Floats
    fills_gaps: bool = False
    lag: int = 0
    baseline: Floats | None = None
    components: pd.DataFrame | None = None

    def inputs(self, training_means: pd.Series) -> pd.DataFrame:
        x = self.x.fillna(training_means) if self.fills_gaps else self.x
        x = x.reset_index(drop=True).shift(self.lag)
        return x if self.components is None else self.components.reset_index(drop=True).join(x)


def _problem(blueprint: Blueprint, data: TurbineData, steps: int) -> _Problem:
    rows = data.readings
    if blueprint.reads == "stations":  # It forecasts the wind, which a power curve then converts.
        return _Problem(_station_winds(data), rows["wind_speed"].to_numpy(), fills_gaps=True)
    if blueprint.reads.startswith("weather"):
        return _Problem(rows[["wind_speed"]].ffill(), data.power, lag=steps)
    if not blueprint.takes_inputs:
        return _Problem(rows[[]], data.power)
    features = origin_features(data, steps) if data.features is None else data.features
    if blueprint.decomposition:
        components = with_components(data, blueprint).components[steps]
        return _Problem(features, data.power, fills_gaps=True, lag=steps, components=components)
    last_power = carried_forward(data.power) if "power" in features else np.zeros(len(rows))
    change = data.power - shifted(last_power, steps)
    return _Problem(features, change, fills_gaps=True, lag=steps, baseline=last_power)


def _is_interleaved(blueprint: Blueprint) -> bool:
    return bool(blueprint.corrections) or isinstance(blueprint.learner, SequenceModel)


def _training_order(count: int, steps: int) -> Indices:
    """Each block of time in turn, as its interleaved series one after another, with a _GAP after each."""
    blocks = np.array_split(np.arange(count), _TIME_BLOCKS)
    return np.concatenate([np.append(rows[phase::steps], _GAP) for rows in blocks for phase in range(steps)])


class FittedHorizon(NamedTuple):
    model: SequenceModel
    training_means: pd.Series


def _fit_horizon(blueprint: Blueprint, seed: int, data: TurbineData, steps: int) -> FittedHorizon:
    problem = _problem(blueprint, data, steps)
    training_means = problem.x.mean().fillna(0.0)
    is_interleaved = _is_interleaved(blueprint)
    order = _training_order(len(problem.y), steps) if is_interleaved else np.arange(len(problem.y))
    target = np.where(order == _GAP, np.nan, problem.y[order])
    if most_rows := blueprint.row_limit:
        known = np.flatnonzero(~np.isnan(target))
        target[np.delete(known, spread_rows(len(known), most_rows))] = np.nan
    decomposer = _decomposer(blueprint, data)
    model = (
        blueprint.build(seed, decomposer.lags, decomposer.components, 1 if is_interleaved else steps)
        if decomposer
        else blueprint.build(seed, 0)
    )
    model.fit(problem.inputs(training_means).reindex(order).reset_index(drop=True), target)
    return FittedHorizon(model, training_means)


@dataclass(frozen=True)
class Regressor(Member):
    """`horizons` has a fitted model for each number of steps. `curve` converts a forecast of the wind."""

    blueprint: Blueprint
    horizons: dict[int, FittedHorizon]
    training_rows: int
    curve: PowerCurve | None

    @classmethod
    def fit(cls, data: TurbineData, blueprint: Blueprint | None = None, seed: int = 0) -> Self:
        """By default the model is ridge regression."""
        blueprint = blueprint or find_model("ridge")
        horizons = {steps: _fit_horizon(blueprint, seed, data, steps) for steps in data.horizons}
        curve = None
        if blueprint.reads == "stations":
            known = data.readings.dropna(subset=["wind_speed", "power"])
            curve = PowerCurve().fit(known[["wind_speed"]].to_numpy(), known["power"])
        return cls(blueprint, horizons, len(data.power), curve)

    def predict(self, data: TurbineData, origins: Indices) -> MemberForecast:
        """The rows must go on to the valid times, though their readings there are not used."""
        forecasts = [self.with_quantiles(data, steps, origins, [])[:, 0] for steps in data.horizons]
        return MemberForecast(np.array(forecasts))

    def with_quantiles(self, data: TurbineData, steps: int, origins: Indices, levels: list[float]) -> Floats:
        """A row for each origin: its forecast and then, if the model has its own, its quantiles."""
        model, training_means = self.horizons[steps]
        problem = _problem(self.blueprint, data, steps)
        x = problem.inputs(training_means)
        warm_up = _WARM_UP_HORIZONS * steps
        if isinstance(self.blueprint.learner, WindowRegressor):
            warm_up += MOST_LOOKBACK
        first_row = max(0, min(int(origins.min()), self.training_rows) - warm_up)
        stride = steps if _is_interleaved(self.blueprint) else 1
        series = [np.arange(first_row + phase, len(x), stride) for phase in range(stride)]
        outputs = np.vstack(
            [model.predict_with_quantiles(x.iloc[rows], problem.y[rows], levels) for rows in series]
        )
        predicted = np.full((len(x), outputs.shape[1]), np.nan)
        predicted[np.concatenate(series)] = outputs
        forecast = shifted(predicted, -steps)[origins]
        if self.curve is not None:
            return np.where(np.isnan(forecast), np.nan, self.curve.predict(np.nan_to_num(forecast))[:, None])
        return forecast if problem.baseline is None else problem.baseline[origins, None] + forecast
