"""The least-squares SVM. Equation numbers: Zhang et al. 2017, doi 10.4316/AECE.2017.01001."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import check_random_state

from forecaster.models.baselines import KERNEL_ROWS, Candidates, KernelRegressor
from forecaster.models.constraints import POSITIVE, Constraints, at_least
from forecaster.models.scaled import ScaledRegressor, given_or
from forecaster.models.space import Ranges
from forecaster.models.tuning import Tuning
from forecaster.support.arrays import Floats, spread_rows


def gaussian(a: Floats, b: Floats, sigma: float) -> Floats:
    return np.exp(cdist(a, b, "sqeuclidean") / (-2 * sigma**2))  # Eq. 13


def solve_dual(kernel: Floats, y: Floats, penalty: float) -> tuple[Floats, float]:
    """The multipliers a and the bias b of Eq. 6. The numerator of Eq. 7 should end in y, not 1."""
    factor = linalg.cho_factor(kernel + np.eye(len(y)) / penalty, overwrite_a=True, check_finite=False)
    of_y, of_ones = linalg.cho_solve(factor, np.column_stack([y, np.ones(len(y))]), check_finite=False).T
    bias = float(of_y.sum() / of_ones.sum())
    return of_y - bias * of_ones, bias


class _Machine(RegressorMixin, BaseEstimator):
    """An LS-SVM with fixed settings, on rows that are already scaled."""

    def __init__(self, sigma: float = 1.0, penalty: float = 1.0) -> None:
        self.sigma = sigma
        self.penalty = penalty

    def fit(self, x: Floats, y: Floats) -> Self:
        self.rows_, self.sigma_ = x, self.sigma
        self.multipliers_, self.bias_ = solve_dual(gaussian(x, x, self.sigma), y, self.penalty)
        return self

    def predict(self, x: Floats) -> Floats:
        return gaussian(x, self.rows_, self.sigma_) @ self.multipliers_ + self.bias_  # Eq. 8


class LSSVM(KernelRegressor):
    """`sigma` is the kernel's width on inputs scaled to [0, 1]; `penalty` is the paper's r."""

    has_bias = True
    default_space: ClassVar[Ranges] = {"sigma": {"log": [0.01, 30]}, "penalty": {"log": [0.1, 1e5]}}

    _parameter_constraints: ClassVar[Constraints] = {"sigma": [POSITIVE, None], "penalty": [POSITIVE, None]}

    def __init__(self, sigma: float | None = None, penalty: float | None = None) -> None:
        self.sigma = sigma
        self.penalty = penalty

    def _candidates(self, x: Floats) -> Candidates:
        return _Machine(), {
            "sigma": given_or(self.sigma, [0.3, 0.005, 0.01, 0.03, 0.1, 1, 3]),
            "penalty": given_or(self.penalty, [10, 1, 100, 1000]),
        }

    def _gamma_and_ridge(self, params: Mapping[str, Any]) -> tuple[float, float]:
        return 1 / (2 * params["sigma"] ** 2), 1 / params["penalty"]


class SparrowLSSVM(ScaledRegressor):
    """An LS-SVM tuned by sparrow search from a tent-map start.

    The search fits on the first three quarters of `tuning_rows` evenly spread training rows, and
    is scored on the last quarter.
    """

    max_rows = KERNEL_ROWS
    _space: ClassVar[Ranges] = {"sigma": {"log": [0.1, 10**1.5]}, "penalty": {"log": [0.1, 1e5]}}

    _parameter_constraints: ClassVar[Constraints] = {
        "birds": [at_least(2)],
        "steps": [at_least(1)],
        "tuning_rows": [at_least(1)],
    }

    def __init__(
        self, birds: int = 10, steps: int = 10, tuning_rows: int = 400, random_state: Any = None
    ) -> None:
        self.birds = birds
        self.steps = steps
        self.tuning_rows = tuning_rows
        self.random_state = random_state

    def _fit(self, x: Floats, y: Floats) -> None:
        rows = spread_rows(len(x), self.tuning_rows)
        early, late = np.split(rows, [max(1, 3 * len(rows) // 4)]) if len(rows) > 1 else (rows, rows)

        def late_errors(settings: Mapping[str, Any]) -> Floats:
            return _Machine(**settings).fit(x[early], y[early]).predict(x[late]) - y[late]

        tuning = Tuning("ssa", None, self.birds, {"tent_start": True}, self._space, iterations=self.steps)
        self.settings_, _ = tuning.search(late_errors, check_random_state(self.random_state).randint(2**31))
        self.model_ = _Machine(**self.settings_).fit(x, y)

    def _predict(self, x: Floats) -> Floats:
        return self.model_.predict(x)
