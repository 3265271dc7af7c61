"""Models of a time series: the one interface through which a study calls every model."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone

from forecaster.models.windowed import WindowRegressor, past_rows
from forecaster.support.arrays import Floats


class SequenceModel(BaseEstimator):
    """Rows lie on a regular time grid with NaN in the gaps, so one row back is one step back.

    `fit` gets the training period; its target is NaN where it is missing or was cleaned away.
    `predict` gets the whole window and the measured target. Its answer for row t may use the inputs
    up to and including row t, and the measured target strictly before row t.
    """

    def fit(self, X: pd.DataFrame, y: Floats, **extra: Any) -> Self:
        return self

    def predict(self, X: pd.DataFrame, measured: Floats) -> Floats:
        raise NotImplementedError

    def predict_with_quantiles(self, X: pd.DataFrame, measured: Floats, levels: list[float]) -> Floats:
        """A column of predictions and then, if the model has quantiles of its own, one for each level."""
        return np.asarray(self.predict(X, measured), dtype=float).reshape(len(X), 1)

    def fitted_core(self) -> Any:
        """The learner inside, whose chosen settings and search trace a study records."""
        return self


class Rowwise(SequenceModel):
    """Lets any scikit-learn regressor serve. It sees only complete rows, and no measured target.

    A regressor with a method `predict_quantiles(X, levels)` gives its own quantiles.
    """

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def training_rows(self, X: pd.DataFrame, y: Floats) -> tuple[pd.DataFrame, Floats]:
        """What the regressor is fitted on."""
        usable = X.notna().all(axis=1).to_numpy() & ~np.isnan(y)
        return _as_read_by(self.estimator, X)[usable], y[usable]

    def fit(self, X: pd.DataFrame, y: Floats, **extra: Any) -> Self:
        self.estimator_ = clone(self.estimator).fit(*self.training_rows(X, y), **extra)
        return self

    def predict(self, X: pd.DataFrame, measured: Floats) -> Floats:
        return self.predict_with_quantiles(X, measured, [])[:, 0]

    def predict_with_quantiles(self, X: pd.DataFrame, measured: Floats, levels: list[float]) -> Floats:
        complete = X.notna().all(axis=1).to_numpy()
        rows = _as_read_by(self.estimator_, X)[complete]
        outputs = np.reshape(np.asarray(self.estimator_.predict(rows)), (-1, 1))
        if levels and hasattr(self.estimator_, "predict_quantiles"):
            quantiles = np.reshape(self.estimator_.predict_quantiles(rows, levels), (len(rows), len(levels)))
            outputs = np.hstack([outputs, quantiles])
        predicted = np.full((len(X), outputs.shape[1]), np.nan)
        predicted[complete] = outputs
        return predicted

    def fitted_core(self) -> Any:
        return self.estimator_


def _as_read_by(regressor: Any, X: pd.DataFrame) -> pd.DataFrame:
    return past_rows(X, regressor.lookback) if isinstance(regressor, WindowRegressor) else X


def as_sequence_model(learner: Any) -> SequenceModel:
    return learner if isinstance(learner, SequenceModel) else Rowwise(learner)
