"""A provider's forecast as a member. A small ELM corrects it, and it is left out while it goes wrong.

The ELM predicts what the forecast misses. Its ridge term is cross-validated, so the member starts from the
given forecast and leaves it only on evidence.
"""

from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from forecaster.forecasting.data.providers import key_for
from forecaster.forecasting.elm.online_elm import OnlineElm, Predict
from forecaster.forecasting.features.provider import KEY_FEATURE, provider_features
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.members.feature_rows import FeatureRows, RunFeatures
from forecaster.forecasting.members.member import MemberForecast, StoredMember, check_enough_rows
from forecaster.forecasting.members.timed_forecast import timed_forecast
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.runs import Runs
from forecaster.series.times import rows_in
from forecaster.support.arrays import TINY, Floats, Indices, Mask, spread_rows
from forecaster.support.storable import Stored


def _given_power(runs: Runs, turbine: str) -> Floats:
    """The provider's series for this turbine, or else the farm's."""
    key = key_for(runs, turbine)
    return runs.values(key) if key else np.full(len(runs.valid), np.nan)


def _at_each_row(data: TurbineData, runs: Runs, values: Floats) -> Floats:
    """What the newest issue that was out at each row said of that row."""
    return runs.interpolate(runs.newest(data.origin_seconds), data.farm.seconds).of(values)


class Baseline(Stored):
    """What the training rows show of a provider's forecast, before it is corrected.

    `scale` is this turbine's share of a forecast for the farm, and otherwise 1. `highest` and `mean_power`
    are in kW. `usual_mse` is the mean squared error of the scaled forecast.
    """

    name: str
    scale: float
    highest: float
    mean_power: float
    usual_mse: float

    @classmethod
    def fit(cls, data: TurbineData, name: str) -> Self:
        runs = data.runs[name]
        given = _at_each_row(data, runs, _given_power(runs, data.inputs.turbine))
        is_known = ~np.isnan(given + data.power)
        check_enough_rows(
            data, np.full(len(data.horizons), is_known.sum()), f"power and a forecast by {name!r}"
        )
        given = given[is_known]
        power = data.power[is_known]
        ratio = power.mean() / (given.mean() + TINY)
        is_for_this_series = 1 / SETTINGS.provider_ratio < ratio < SETTINGS.provider_ratio
        scale = 1.0 if is_for_this_series or not given.any() else ratio
        highest = max(np.nanmax(data.power), np.quantile(scale * given, SETTINGS.peak_quantile))
        usual_mse = np.mean(((scale * given).clip(max=highest) - power) ** 2)
        return cls(name=name, scale=scale, highest=highest, mean_power=power.mean(), usual_mse=usual_mse)


def _plausible_power(data: TurbineData, baseline: Baseline) -> Floats:
    """The scaled series, without values that no farm of this size gives, as after a change of unit."""
    power = baseline.scale * _given_power(data.runs[baseline.name], data.inputs.turbine)
    return np.where(np.abs(power) <= SETTINGS.provider_ratio * baseline.highest, power, np.nan)


def _is_failing(data: TurbineData, baseline: Baseline) -> Mask:
    """For each row: whether the provider's last errors are far above its usual ones, and climatology's.

    Hours in which the farm stands still do not count, since an outage is no fault of the provider's.
    """
    misses = data.power - _at_each_row(data, data.runs[baseline.name], data.once(_plausible_power, baseline))
    is_outage = (data.power <= 0) & (misses**2 > baseline.usual_mse)
    misses = np.where(is_outage, np.nan, misses)
    climatology_misses = np.where(np.isnan(misses), np.nan, data.power - baseline.mean_power)
    squares = pd.DataFrame({"provider": misses**2, "climatology": climatology_misses**2})
    is_failing = np.zeros(len(misses), dtype=bool)
    for test in SETTINGS.failure_tests:
        rows = rows_in(test.days, data.farm.step)
        mse = squares.rolling(rows, min_periods=rows // 2).mean()
        is_unusual = mse["provider"] > test.times_usual**2 * baseline.usual_mse
        has_no_skill = mse["provider"] > test.times_climatology**2 * mse["climatology"]
        is_failing |= (is_unusual & has_no_skill).to_numpy()
    return is_failing


def _features(data: TurbineData, baseline: Baseline, names: tuple[str, ...] = ()) -> RunFeatures:
    """By default, all that there are."""
    runs = data.runs[baseline.name]
    build = partial(provider_features, runs, data.once(_plausible_power, baseline))
    any_time = data.farm.seconds[:1]
    return RunFeatures(runs, build, names or tuple(build(any_time, any_time)), KEY_FEATURE)


def _training_rows(data: TurbineData, baseline: Baseline, names: tuple[str, ...]) -> FeatureRows:
    return FeatureRows.for_training(data, _features(data, baseline, names), data.training_origins)


def _forecast_rows(data: TurbineData, baseline: Baseline, names: tuple[str, ...]) -> FeatureRows:
    return FeatureRows.for_forecasts(data, _features(data, baseline, names))


class Provider(StoredMember):
    baseline: Baseline
    feature_names: tuple[str, ...]
    elm: OnlineElm

    @property
    def source(self) -> str:
        return self.baseline.name

    @classmethod
    def fit(cls, data: TurbineData, name: str | None = None) -> Self:
        """By default, the first provider."""
        member, _ = cls._fit(data, name or data.inputs.providers[0])
        return member

    @classmethod
    def fit_predict(cls, data: TurbineData, **options: Any) -> tuple[Self, MemberForecast]:
        member, predict_held_out = cls._fit(data, options["name"])
        return member, member._forecast(data, data.forecast_origins, predict_held_out)

    @classmethod
    def _fit(cls, data: TurbineData, name: str) -> tuple[Self, Predict]:
        baseline = Baseline.fit(data, name)
        features = _features(data, baseline)
        rows = data.training_origins[spread_rows(len(data.training_origins), SETTINGS.weather_rows)]
        x, power, seconds = FeatureRows.for_training(data, features, rows).training_set(data, rows)
        check_enough_rows(data, np.full(len(data.horizons), len(x)), f"power and a forecast by {name!r}")
        key_feature = features.names.index(KEY_FEATURE)
        misses = power - x[:, [key_feature]]
        elm, predict_held_out = OnlineElm.fit(
            x, misses, seconds, SETTINGS.provider_nodes, recipe=SETTINGS.provider_elm, key_feature=key_feature
        )
        return cls(baseline=baseline, feature_names=features.names, elm=elm), predict_held_out

    def predict(self, data: TurbineData, origins: Indices) -> MemberForecast | None:
        return self._forecast(data, origins, self.elm.predict) if self.source in data.runs else None

    def partial_fit(self, data: TurbineData, origins: Indices, kept_share: float) -> Self:
        """Nothing is learned from the hours in which the provider has gone wrong."""
        if self.source not in data.runs:
            return self
        sound = origins[~data.once(_is_failing, self.baseline)[origins]]
        x, power, seconds = data.once(_training_rows, self.baseline, self.feature_names).training_set(
            data, sound
        )
        days = len(np.unique(seconds)) / len(origins)
        baseline = self.baseline
        if kept_share < 1:  # The plant has grown, and so may its forecast.
            baseline = baseline.replace(
                highest=max(baseline.highest, float(np.nanmax(data.power[origins], initial=0)))
            )
        return self.replace(
            baseline=baseline, elm=self.elm.partial_fit(x, power - self._given(x)[:, None], days, kept_share)
        )

    def _given(self, x: Floats) -> Floats:
        return x[:, self.feature_names.index(KEY_FEATURE)]

    def _forecast(self, data: TurbineData, origins: Indices, predict_miss: Predict) -> MemberForecast:
        def predict_power(x: Floats, seconds: Floats) -> tuple[Floats, Floats]:
            miss, spread = predict_miss(x, seconds)
            return self._given(x) + miss, spread

        power, spread = data.once(_forecast_rows, self.baseline, self.feature_names).predict(
            origins, predict_power
        )
        is_failing = data.once(_is_failing, self.baseline)
        power[:, is_failing[origins]] = np.nan
        return timed_forecast(data, data.runs[self.source], origins, power, spread)
