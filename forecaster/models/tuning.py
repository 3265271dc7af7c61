"""Any model, with its parameters chosen by any optimizer on held-out blocks of training time."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from forecaster.models.baselines import KernelRegressor
from forecaster.models.held_out import HeldOutErrors, regressor_errors, sequence_errors, time_blocks
from forecaster.models.sequence import Rowwise, SequenceModel, as_sequence_model
from forecaster.models.space import Ranges, Space
from forecaster.models.windowed import WindowRegressor
from forecaster.optimizers.driver import Result, minimize
from forecaster.support.arrays import Floats, spread_rows
from forecaster.support.errors import InputError, error_text

_KERNEL_TUNING_ROWS = (
    1000  # An exact evaluation's time grows with the cube of the rows: under 50 ms for these.
)


@dataclass(frozen=True)
class Tuning:
    """A search of the ranges in `space`. Those of its fields that `minimize` has mean the same.

    At most `rows` evenly spread training rows are used: by default all, or 1,000 for a kernel model.
    A KELM or an LS-SVM is judged through so many `landmarks` among them. Its final fit is exact.
    """

    optimizer: str
    evaluations: int | None = 60
    population: int = 10
    options: Mapping[str, Any] = field(default_factory=dict)
    space: Ranges = field(default_factory=dict)
    n_blocks: int = 5
    rows: int | None = None
    iterations: int = 1  # The budget, if `evaluations` is None.
    landmarks: int = 150

    def search(self, errors_of: HeldOutErrors, seed: int) -> tuple[dict[str, Any], Result]:
        """The settings with the least mean squared error, and the record of the search."""
        space = Space(self.space)
        fitness = _Fitness(errors_of, space.settings)
        try:
            result = minimize(
                fitness,
                space.bounds,
                self.optimizer,
                population=self.population,
                iterations=self.iterations,
                evaluations=self.evaluations,
                seed=seed,
                options=self.options,
            )
        except InputError as error:
            if fitness.failure is None:
                raise
            raise InputError(f"no setting could be fitted. The last gave {fitness.failure}") from error
        return space.settings(result.x), result


class _Fitness:
    """Settings that the model refuses lose. Whole numbers and choices repeat, and are fitted only once."""

    def __init__(self, errors_of: HeldOutErrors, settings_at: Callable[[Floats], dict[str, Any]]) -> None:
        self._errors_of = errors_of
        self._settings_at = settings_at
        self._known: dict[str, float] = {}
        self.failure: str | None = None

    def __call__(self, point: Floats) -> float:
        settings = self._settings_at(point)
        key = repr(settings)
        if key not in self._known:
            try:
                self._known[key] = float(np.mean(self._errors_of(settings) ** 2))
            except Exception as error:  # A user's model may raise anything.
                self._known[key] = math.inf
                self.failure = error_text(error)
        return self._known[key]


def held_out_errors(learner: Any, X: pd.DataFrame, y: Floats, tuning: Tuning) -> HeldOutErrors:
    """By the learner's shortcut, `held_out_errors`, if it has one."""
    if isinstance(learner, SequenceModel | WindowRegressor):  # The length of its windows may be tuned too.
        known = np.flatnonzero(~np.isnan(y))
        rows_by_block = [known[block] for block in time_blocks(len(known), tuning.n_blocks)]
        return partial(sequence_errors, learner, X, y, rows_by_block)
    X, y = Rowwise(learner).training_rows(X, y)
    most_rows = tuning.rows or (_KERNEL_TUNING_ROWS if getattr(learner, "max_rows", None) else len(y))
    rows = spread_rows(len(y), most_rows)
    arguments = X.iloc[rows], y[rows], time_blocks(len(rows), tuning.n_blocks)
    if isinstance(learner, KernelRegressor):
        return learner.held_out_errors(*arguments, tuning.landmarks)
    if hasattr(learner, "held_out_errors"):
        return learner.held_out_errors(*arguments)
    return partial(regressor_errors, learner, *arguments)


class Tuned(SequenceModel):
    """Searches the estimator's parameters, and then fits it with the best on all training rows.

    Attributes
    ----------
    settings_
        The chosen values.
    fitness_, trace_, trace_evaluations_, n_evaluations_
        As in `OptimizedELMRegressor`.
    """

    def __init__(self, estimator: Any, tuning: Tuning, seed: int = 0) -> None:
        self.estimator = estimator
        self.tuning = tuning
        self.seed = seed

    def fit(self, X: pd.DataFrame, y: Floats, **extra: Any) -> Self:
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            errors_of = held_out_errors(self.estimator, X, y, self.tuning)
            self.settings_, result = self.tuning.search(errors_of, self.seed)
        self.fitness_ = result.fun
        self.trace_ = result.trace
        self.trace_evaluations_ = result.trace_evaluations
        self.n_evaluations_, self.n_nan_candidates_ = result.evaluations, result.nan_candidates
        self.model_ = as_sequence_model(clone(self.estimator).set_params(**self.settings_)).fit(X, y, **extra)
        return self

    def predict(self, X: pd.DataFrame, measured: Floats) -> Floats:
        return self.model_.predict(X, measured)

    def predict_with_quantiles(self, X: pd.DataFrame, measured: Floats, levels: list[float]) -> Floats:
        return self.model_.predict_with_quantiles(X, measured, levels)
