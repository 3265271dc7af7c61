"""What the regressors share: scaling and a choice of settings, both from training rows only."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.utils.validation import check_is_fitted, validate_data

from forecaster.models.constraints import Constraints
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError

Scale = Literal["min-max", "standard", "none"]


def fitted_scaler(x: Floats, span: tuple[int, int], clip: bool) -> MinMaxScaler:
    """Scales each column of `x` to `span`. A constant one taught nothing, so a new value changes nothing."""
    scaler = MinMaxScaler(span, clip=clip).set_output(transform="default").fit(x)
    constant = scaler.data_range_ == 0
    scaler.scale_[constant] = scaler.min_[constant] = 0
    return scaler


def _input_scaler(x: Floats, scale: Scale) -> Any:
    if scale == "min-max":
        return fitted_scaler(x, (0, 1), clip=False)
    standardises = scale == "standard"
    scaler = StandardScaler(with_mean=standardises, with_std=standardises).set_output(transform="default")
    scaler.fit(x)
    if standardises:
        scaler.scale_[np.ptp(x, axis=0) == 0] = np.inf  # As in `fitted_scaler`, a constant column stays zero.
    return scaler


def _offset_and_unit(y: Floats, scale: Scale) -> tuple[float, float]:
    offset, unit = {"min-max": (y.min(), np.ptp(y)), "standard": (y.mean(), y.std()), "none": (0, 1)}[scale]
    return float(offset), float(unit) or 1.0


class ScaledRegressor(RegressorMixin, BaseEstimator):
    """Scales inputs and target, then leaves `_fit` and `_predict` to a subclass."""

    _parameter_constraints: ClassVar[Constraints] = {}

    max_rows: int | None = None
    """Set by models whose memory grows with the square of the rows."""

    scale: Scale = "min-max"
    """A study may set this on an instance, whose clones keep it."""

    def __sklearn_clone__(self) -> Self:
        twin = super().__sklearn_clone__()
        if "scale" in vars(self):
            twin.scale = self.scale
        return twin

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self._fit(*self._learn_scales(X, y))
        return self

    def predict(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return self._predict(self._scale(X)) * self.target_range_ + self.target_min_

    def check_size(self, rows: int, inputs: int) -> None:
        """Refuse a fit that would not fit in memory."""
        if self.max_rows is not None and rows > self.max_rows:
            raise InputError(
                f"{type(self).__name__} needs memory in the square of the training rows, and takes at most "
                f"{self.max_rows:,}, not {rows:,}. Use a shorter window, a longer step, or an ELM."
            )

    def _learn_scales(self, X: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        self._validate_params()
        x, target = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        self.check_size(*x.shape)
        self.scaler_ = _input_scaler(x, self.scale)
        self.target_min_, self.target_range_ = _offset_and_unit(target.astype(float), self.scale)
        scaled = self.scaler_.transform(x)
        clips = getattr(self, "clip_inputs", False)
        self.input_limits_ = (scaled.min(axis=0), scaled.max(axis=0)) if clips else (-np.inf, np.inf)
        return scaled, self._scale_target(target)

    def _scale(self, X: ArrayLike) -> Floats:
        scaled = self.scaler_.transform(validate_data(self, X, dtype=np.float64, reset=False))
        return scaled.clip(*self.input_limits_)

    def _scale_target(self, y: ArrayLike) -> Floats:
        return (np.asarray(y, dtype=float) - self.target_min_) / self.target_range_

    def _fit(self, x: Floats, y: Floats) -> None:
        raise NotImplementedError

    def _predict(self, x: Floats) -> Floats:
        raise NotImplementedError


class Rescaled(ScaledRegressor):
    """Anybody's regressor, on scaled inputs that keep their names."""

    def __init__(self, estimator: Any, scale: Scale = "min-max") -> None:
        self.estimator = estimator
        self.scale = scale

    def set_params(self, **params: Any) -> Self:
        """The estimator's parameters go by their plain names, as a search of them knows no others."""
        for name, value in params.items():
            if name in ("estimator", "scale"):
                setattr(self, name, value)
            else:
                self.estimator.set_params(**{name: value})
        return self

    def _named(self, x: Floats) -> pd.DataFrame:
        return pd.DataFrame(x, columns=getattr(self, "feature_names_in_", None))

    def _fit(self, x: Floats, y: Floats) -> None:
        self.estimator_ = clone(self.estimator).fit(self._named(x), y)

    def _predict(self, x: Floats) -> Floats:
        return np.ravel(self.estimator_.predict(self._named(x)))


class TunedRegressor(ScaledRegressor):
    """A model whose open settings are chosen by leaving out one block of training time after another."""

    folds = 5

    def _candidates(self, x: Floats) -> tuple[Any, Mapping[str, Sequence[Any]]]:
        """The inner estimator, and the values to try for each of its parameters."""
        raise NotImplementedError

    def _fit(self, x: Floats, y: Floats) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # Iteration limits are part of these models.
            self._tune(x, y)

    def _tune(self, x: Floats, y: Floats) -> None:
        estimator, grid = self._candidates(x)
        self.settings_ = {name: values[0] for name, values in grid.items()}
        if len(x) >= 2 * self.folds and any(len(values) > 1 for values in grid.values()):
            search = GridSearchCV(
                estimator, grid, scoring="neg_mean_squared_error", cv=KFold(self.folds), refit=False
            )
            self.settings_ = search.fit(x, y).best_params_
        self.model_ = estimator.set_params(**self.settings_).fit(x, y)

    def _predict(self, x: Floats) -> Floats:
        return self.model_.predict(x)


def given_or(value: float | None, grid: Sequence[float]) -> Sequence[float]:
    """A setting that the user fixed, or else the grid to search."""
    return grid if value is None else [value]
