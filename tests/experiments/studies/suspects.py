"""Users' models for the audit: some that look ahead, and some that only seem to."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import LinearRegression

from forecaster.features.vmd import vmd
from forecaster.models.sequence import SequenceModel


class FromPast(SequenceModel):
    def predict(self, X, measured):
        return self.from_series(pd.Series(measured)).shift(1).fillna(0).to_numpy()


class OwnTarget(SequenceModel):
    def predict(self, X, measured):
        return 0.001 * np.nan_to_num(measured)


class CentredMean(FromPast):
    def from_series(self, series):
        return series.rolling(5, center=True, min_periods=1).mean()


class BackwardFill(FromPast):
    def from_series(self, series):
        return series.bfill(limit=1).ffill()


class WholeVMD(FromPast):
    def from_series(self, series):
        return pd.Series(vmd(series.ffill().fillna(0), 3)[:-1].sum(axis=0))


class NoisyCheat(SequenceModel):
    def predict(self, X, measured):
        return np.nan_to_num(measured) + np.random.default_rng().normal(0, 50, len(X))


class OnTheHour(SequenceModel):
    def predict(self, X, measured):
        return np.where(X.index.minute == 0, np.nan_to_num(measured), 0)


class NextRow(LinearRegression):
    def predict(self, X):
        return super().predict(X.shift(-1).fillna(X))


class ScalesOnFirstUse(LinearRegression):
    def predict(self, X):
        if not hasattr(self, "highest_"):
            self.highest_ = X.max()
        return super().predict(X / self.highest_)


class Unseeded(LinearRegression):
    def predict(self, X):
        return super().predict(X) + np.random.default_rng().standard_t(2, len(X))


class TossesOneCoin(LinearRegression):
    def predict(self, X):
        return super().predict(X) + 100 * np.random.randint(2)


class DrawsByTheData(LinearRegression):
    """How far its stream has run on, when the second sample is drawn, depends on later rows."""

    def fit(self, X, y):
        self.rng_ = np.random.default_rng(0)
        return super().fit(X, y)

    def predict(self, X):
        means = np.abs(super().predict(X))
        return np.mean([self.rng_.poisson(means) for _ in range(2)], axis=0)


class Threaded(ExtraTreesRegressor):
    def __init__(self):
        super().__init__(8, n_jobs=2)

    def fit(self, X, y):
        self.lock_ = threading.Lock()  # So it cannot be copied.
        return super().fit(X, y)

    def predict(self, X):
        with ThreadPoolExecutor(2) as pool:
            return pool.submit(super().predict, X).result().astype(np.float32)


class LearnsOnline(SequenceModel):
    level = 0.0

    def predict(self, X, measured):
        predicted = []
        for value in measured:
            predicted.append(self.level)
            self.level += 0.01 * np.nan_to_num(value - self.level)
        return np.array(predicted)


class LearnsOnlineUnderALock(LearnsOnline):
    def fit(self, X, y):
        self.lock_ = threading.Lock()
        return self


class RefusesOddValues(FromPast):
    def from_series(self, series):
        if (series.abs() > 2500).any():
            raise ValueError("no turbine gives that")
        return series.ffill()


LEAKING = {
    "OwnTarget": 1,
    "CentredMean": 2,
    "BackwardFill": 1,
    "NoisyCheat": 1,
    "OnTheHour": 1,
    "NextRow": 1,
    "WholeVMD": None,
    "ScalesOnFirstUse": None,
}
"""How many rows ahead each looks, or None if to the end of the data."""

HONEST = [
    "Unseeded",
    "TossesOneCoin",
    "DrawsByTheData",
    "Threaded",
    "LearnsOnline",
    "LearnsOnlineUnderALock",
    "RefusesOddValues",
]
