"""LightGBM as a peer for the default forecaster."""

from typing import Any, Self

import lightgbm
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin

from forecaster.forecasting.backtests.fold import Fold
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.intake import farm_of
from forecaster.forecasting.members.regressor import origin_features
from forecaster.forecasting.options import Options
from forecaster.readers.inputs import Inputs
from forecaster.series.farm import Farm
from forecaster.series.times import When, moment

SETTINGS = {
    "learning_rate": 0.06,
    "colsample_bytree": 0.5,
    "subsample": 0.7,
    "subsample_freq": 1,
    "max_bin": 63,
    "verbose": -1,
}
SHAPES = [(7, 200), (31, 100), (63, 30)]


class LightGBM(RegressorMixin, BaseEstimator):
    """The last fifth of the training rows chooses the trees' size and number. It then fits on all rows."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        x, target = np.asarray(X), np.asarray(y)
        cut, trials = 4 * len(x) // 5, []
        for leaves, fewest in SHAPES:
            shape = {"num_leaves": leaves, "min_child_samples": fewest, "seed": 0, **SETTINGS}
            trees = lightgbm.train(
                shape,
                lightgbm.Dataset(x[:cut], target[:cut]),
                1000,
                [lightgbm.Dataset(x[cut:], target[cut:])],
                callbacks=[lightgbm.early_stopping(25, verbose=False)],
            )
            trials.append((trees.best_score["valid_0"]["l2"], trees.best_iteration, shape))
        _, self.rounds_, self.shape_ = min(trials, key=lambda trial: trial[0])
        return self.refit(x, target)

    def refit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """On other rows, with the trees' size and number as they were chosen."""
        self.trees_ = lightgbm.train(
            self.shape_, lightgbm.Dataset(np.asarray(X), np.asarray(y)), self.rounds_
        )
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        return np.asarray(self.trees_.predict(np.asarray(X)))


def peer_inputs(data: TurbineData, steps: int) -> np.ndarray:
    """For each origin: the rivals' features, the forecast wind now, and its change up to the horizon."""
    columns = [origin_features(data, steps).to_numpy()]
    if data.weather:
        wind = ("wind_speed", data.inputs.winds[0])
        times = data.farm.seconds + steps * data.farm.step.total_seconds()
        now = data.weather.value(wind, data.origin_seconds, data.farm.seconds)
        columns += [now, data.weather.value(wind, data.origin_seconds, times) - now]
    return np.column_stack(columns)


def peer_fold(scada: pd.DataFrame, weather: pd.DataFrame | None, test_from: When, **options: Any) -> Fold:
    """The rows, the inputs and the origins that a backtest with these options has."""
    farm = farm_of(Inputs(weather=weather), Farm.of(scada))
    cut = int(farm.times.searchsorted(moment(test_from)))
    return Fold(Options(**options).plan(farm.rows(0, cut)), farm, cut, len(farm.times))
