"""The papers' standard learners, from scikit-learn, with settings chosen on training rows."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import Ridge
from sklearn.neural_network import MLPRegressor
from sklearn.svm import SVR
from sklearn.utils._param_validation import StrOptions

from forecaster.models.constraints import NOT_NEGATIVE, POSITIVE, Constraints, at_least
from forecaster.models.held_out import HeldOutErrors, KernelErrors, LandmarkErrors
from forecaster.models.scaled import TunedRegressor, given_or
from forecaster.models.space import Ranges
from forecaster.support.arrays import Floats

KERNEL_ROWS = 5000
"""The most training rows for a kernel model: its matrix then takes 200 MB."""

Candidates = tuple[Any, Mapping[str, Sequence[Any]]]


class KernelRegressor(TunedRegressor):
    """Ridge regression with a Gaussian kernel, whose held-out errors need no fit for each block."""

    max_rows = KERNEL_ROWS
    has_bias = False

    def _gamma_and_ridge(self, params: Mapping[str, Any]) -> tuple[float, float]:
        """The model's parameters in the terms of `KernelErrors`."""
        raise NotImplementedError

    def held_out_errors(
        self, X: pd.DataFrame, y: Floats, blocks: list[slice], landmarks: int | None = None
    ) -> HeldOutErrors:
        """They are exact, unless there are over twice as many rows as `landmarks`."""
        scaled = clone(self)
        x, target = scaled._learn_scales(X, y)
        errors = (
            LandmarkErrors(x, target, blocks, landmarks)
            if landmarks and len(x) > 2 * landmarks
            else KernelErrors(x, target, blocks)
        )

        def errors_of(settings: Mapping[str, Any]) -> Floats:
            gamma, ridge = self._gamma_and_ridge({**self.get_params(), **settings})
            return scaled.target_range_ * errors(gamma, ridge, bias=self.has_bias)

        return errors_of


class SVM(TunedRegressor):
    """Support vector regression with a Gaussian kernel. `epsilon` is a share of the target's range."""

    max_rows = KERNEL_ROWS
    default_space: ClassVar[Ranges] = {"C": {"log": [0.1, 100]}, "gamma": {"log": [1e-3, 30]}}

    _parameter_constraints: ClassVar[Constraints] = {
        "C": [POSITIVE, None],
        "gamma": [NOT_NEGATIVE, StrOptions({"scale", "auto"}), None],
        "epsilon": [NOT_NEGATIVE],
    }

    def __init__(self, C: float | None = None, gamma: float | None = None, epsilon: float = 0.01) -> None:
        self.C = C
        self.gamma = gamma
        self.epsilon = epsilon

    def _candidates(self, x: Floats) -> Candidates:
        grid = {
            "C": given_or(self.C, [10, 1, 100]),
            "gamma": given_or(self.gamma, [1, 0.03, 0.1, 0.3, 3, 10]),
        }
        return SVR(epsilon=self.epsilon), grid


class KernelELM(KernelRegressor):
    """The kernel ELM of Huang et al. 2012, which is kernel ridge regression with alpha = 1/C."""

    default_space: ClassVar[Ranges] = {"alpha": {"log": [1e-6, 10]}, "gamma": {"log": [1e-3, 100]}}

    _parameter_constraints: ClassVar[Constraints] = {
        "alpha": [NOT_NEGATIVE, None],
        "gamma": [NOT_NEGATIVE, None],
    }

    def __init__(self, alpha: float | None = None, gamma: float | None = None) -> None:
        self.alpha = alpha
        self.gamma = gamma

    def _candidates(self, x: Floats) -> Candidates:
        return KernelRidge(kernel="rbf"), {
            "alpha": given_or(self.alpha, [1e-2, 1e-4, 1e-3, 1e-1]),
            "gamma": given_or(self.gamma, [1, 0.1, 0.3, 3, 10, 30]),
        }

    def _gamma_and_ridge(self, params: Mapping[str, Any]) -> tuple[float, float]:
        return params["gamma"], params["alpha"]


class Linear(TunedRegressor):
    """Ridge regression."""

    _parameter_constraints: ClassVar[Constraints] = {"alpha": [NOT_NEGATIVE, None]}

    def __init__(self, alpha: float | None = None) -> None:
        self.alpha = alpha

    def _candidates(self, x: Floats) -> Candidates:
        return Ridge(), {"alpha": given_or(self.alpha, [1e-2, 1e-4, 1, 10, 100])}


class BackpropNetwork(TunedRegressor):
    """One tanh layer, trained by L-BFGS on back-propagated gradients, with a tuned weight decay."""

    folds = 3
    default_space: ClassVar[Ranges] = {"nodes": {"int": [2, 30]}, "alpha": {"log": [1e-3, 3]}}

    _parameter_constraints: ClassVar[Constraints] = {"nodes": [at_least(1)], "alpha": [NOT_NEGATIVE, None]}

    def __init__(self, nodes: int = 10, alpha: float | None = None, random_state: Any = None) -> None:
        self.nodes = nodes
        self.alpha = alpha
        self.random_state = random_state

    def _candidates(self, x: Floats) -> Candidates:
        network = MLPRegressor(
            hidden_layer_sizes=(self.nodes,),
            activation="tanh",
            solver="lbfgs",
            max_iter=200,
            tol=1e-7,
            random_state=self.random_state,
        )
        return network, {"alpha": given_or(self.alpha, [1e-1, 1e-2, 1])}

    # Centred inputs and a target of about unit spread let L-BFGS converge within its iterations.
    def _fit(self, x: Floats, y: Floats) -> None:
        super()._fit(2 * x - 1, 4 * y - 2)

    def _predict(self, x: Floats) -> Floats:
        return (super()._predict(2 * x - 1) + 2) / 4


class GaussianProcess(TunedRegressor):
    """A Gaussian process. `noise` is a share of the target's variance.

    Held-out blocks of time choose the kernel and the noise. The marginal likelihood takes rows as
    independent, which ten-minute readings are not, and its choices score worse on those blocks.
    """

    max_rows = KERNEL_ROWS

    _parameter_constraints: ClassVar[Constraints] = {
        "length_scale": [POSITIVE, "array-like", None],
        "noise": [NOT_NEGATIVE, None],
    }

    def __init__(self, length_scale: float | None = None, noise: float | None = None) -> None:
        self.length_scale = length_scale
        self.noise = noise

    def _candidates(self, x: Floats) -> Candidates:
        lengths = given_or(self.length_scale, [1, 0.3, 3, 10])
        return GaussianProcessRegressor(optimizer=None, normalize_y=True), {
            "kernel": [Matern(length, nu=smoothness) for length in lengths for smoothness in (1.5, np.inf)],
            "alpha": given_or(self.noise, [1e-2, 1e-4, 1e-3, 1e-1]),
        }
