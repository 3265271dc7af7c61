"""One learner for each component of a decomposed series."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from forecaster.features.components import lag_name
from forecaster.models.sequence import SequenceModel, as_sequence_model
from forecaster.support.arrays import Floats


class ComponentModel(SequenceModel):
    """Forecasts each component `steps` rows ahead, and adds them up.

    X holds the table of `Decomposer.component_table`. A component's learner gets, from that many rows
    before, that component's lags and the newest value of the others. Any further columns of X are taken as
    measured at the same instant, and go to every learner.
    """

    def __init__(self, estimator: Any, components: tuple[str, ...], lags: int, steps: int = 1) -> None:
        self.estimator = estimator
        self.components = components
        self.lags = lags
        self.steps = steps

    def fit(self, X: pd.DataFrame, y: Floats, **extra: Any) -> Self:
        self.components_ = self.components
        self.lags_ = self.lags
        self.steps_ = self.steps
        self.learners_ = {
            name: as_sequence_model(clone(self.estimator)).fit(
                self._inputs(X, name), np.where(np.isnan(y), np.nan, values)
            )
            for name, values in self.actual_components(X).items()
        }
        self._record_searches()
        return self

    def _record_searches(self) -> None:
        """Each learner's chosen settings. Searches count as one, whose fitness is the sum of theirs."""
        cores = {name: learner.fitted_core() for name, learner in self.learners_.items()}
        self.settings_ = {
            f"{name}: {key}" if len(cores) > 1 else key: value
            for name, core in cores.items()
            for key, value in getattr(core, "settings_", {}).items()
        }
        if searches := [core for core in cores.values() if hasattr(core, "trace_evaluations_")]:
            spent = searches[0].trace_evaluations_
            self.trace_ = sum(np.interp(spent, core.trace_evaluations_, core.trace_) for core in searches)
            self.trace_evaluations_ = spent * len(searches)
            self.n_evaluations_ = sum(core.n_evaluations_ for core in searches)
            self.n_nan_candidates_ = sum(core.n_nan_candidates_ for core in searches)

    def actual_components(self, X: pd.DataFrame) -> dict[str, Floats]:
        return {name: X[lag_name(name, 0)].to_numpy() for name in self.components_}

    def predict_components(self, X: pd.DataFrame, measured: Floats) -> dict[str, Floats]:
        return {
            name: learner.predict(self._inputs(X, name), measured) for name, learner in self.learners_.items()
        }

    def predict(self, X: pd.DataFrame, measured: Floats) -> Floats:
        return np.sum(list(self.predict_components(X, measured).values()), axis=0)

    def _inputs(self, X: pd.DataFrame, name: str) -> pd.DataFrame:
        newest = [lag_name(other, 0) for other in sorted(self.components_, key=lambda other: other != name)]
        older = [lag_name(name, lag) for lag in range(1, self.lags_)]
        lagged = [lag_name(other, lag) for other in self.components_ for lag in range(self.lags_)]
        return pd.concat([X[newest + older].shift(self.steps_), X.drop(columns=lagged)], axis=1)
