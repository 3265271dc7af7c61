"""A model's errors on blocks of training time that it was not fitted on."""

from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg
from scipy.spatial.distance import cdist
from sklearn.base import clone

from forecaster.models.sequence import as_sequence_model
from forecaster.support.arrays import Floats, Indices

HeldOutErrors = Callable[[Mapping[str, Any]], Floats]
"""Takes values for some of a model's parameters, and returns every row's error when its block is left out."""

_LEAST_EXPONENT = -40.0  # A smaller kernel value is lost in rounding, and breeds slow subnormal numbers.
_JITTER = 1e-10  # On a diagonal of ones. It keeps a wide kernel, whose rows are nearly alike, invertible.


def time_blocks(rows: int, count: int) -> list[slice]:
    """Consecutive rows, cut as scikit-learn's KFold cuts them."""
    sizes = [len(block) for block in np.array_split(np.arange(rows), min(count, rows))]
    return [slice(start, stop) for start, stop in pairwise(np.cumsum([0, *sizes]).tolist())]


def regressor_errors(
    regressor: Any, X: pd.DataFrame, y: Floats, blocks: list[slice], settings: Mapping[str, Any]
) -> Floats:
    """Fit the regressor afresh without each block."""
    errors = np.empty(len(y))
    for block in blocks:
        others = np.delete(np.arange(len(y)), block)
        fitted = clone(regressor).set_params(**settings).fit(X.iloc[others], y[others])
        errors[block] = y[block] - np.ravel(fitted.predict(X.iloc[block]))
    return errors


def sequence_errors(
    model: Any, X: pd.DataFrame, y: Floats, blocks: list[Indices], settings: Mapping[str, Any]
) -> Floats:
    """The rows keep their order, so a block is left out by hiding its target.

    A row that the model cannot answer for, such as the first, has no error.
    """
    errors = []
    for rows in blocks:
        hidden = y.copy()
        hidden[rows] = np.nan
        predicted = as_sequence_model(clone(model).set_params(**settings)).fit(X, hidden).predict(X, y)
        errors.append(y[rows] - np.ravel(predicted)[rows])
    joined = np.concatenate(errors)
    return joined[~np.isnan(joined)]


class KernelErrors:
    """The held-out errors of a Gaussian kernel's ridge regression, from one factorisation for all blocks.

    With A = K + ridge I and a = A⁻¹y, block b's errors are ((A⁻¹)_bb)⁻¹ a_b (An et al. 2007,
    doi 10.1016/j.patcog.2006.12.015). An LS-SVM's bias takes a term of rank one from A⁻¹.
    """

    def __init__(self, x: Floats, y: Floats, blocks: list[slice]) -> None:
        self._y = y
        self._blocks = blocks
        # Each block's columns of the lower triangle, which is all that the factorisation reads.
        self._distances = [cdist(x[block], x[block.start :], "sqeuclidean").T for block in blocks]
        self._matrix = np.zeros((len(x), len(x)), order="F")

    def _inverse_factor(self, gamma: float, ridge: float) -> Floats:
        """The lower triangular W for which A⁻¹ is W'W."""
        for block, distances in zip(self._blocks, self._distances, strict=True):
            exponents = np.maximum(-gamma * distances, _LEAST_EXPONENT)
            self._matrix[block.start :, block] = np.exp(exponents, out=exponents)
        self._matrix[np.diag_indices_from(self._matrix)] += ridge
        factor = linalg.cholesky(self._matrix, lower=True, overwrite_a=True, check_finite=False)
        return linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]

    def __call__(self, gamma: float, ridge: float, *, bias: bool) -> Floats:
        """For the kernel exp(-gamma d²)."""
        factor = self._inverse_factor(gamma, ridge)
        weights = factor.T @ (factor @ self._y)
        bias_term = np.zeros(len(self._y))
        if bias:
            of_ones = factor.T @ factor.sum(axis=1)
            bias_term = of_ones / np.sqrt(of_ones.sum())
            weights -= bias_term * (bias_term @ self._y)
        errors = np.empty(len(self._y))
        for block in self._blocks:
            columns = factor[block.start :, block]
            inverse = columns.T @ columns - np.outer(bias_term[block], bias_term[block])
            errors[block] = linalg.cho_solve(linalg.cho_factor(inverse), weights[block], check_finite=False)
        return errors


def _farthest_first(x: Floats, count: int) -> tuple[list[int], Floats]:
    """Rows that cover the others, starting in their middle, and each one's squared distance to every row."""
    chosen, distances = [], np.empty((count, len(x)))
    nearest = -cdist(x.mean(axis=0, keepdims=True), x, "sqeuclidean")[0]
    for place in range(count):
        chosen.append(int(nearest.argmax()))
        distances[place] = cdist(x[chosen[-1:]], x, "sqeuclidean")
        nearest = np.minimum(nearest, distances[place]) if place else distances[place]
    return chosen, distances


class LandmarkErrors:
    """Nearly the `KernelErrors`, with the kernel seen through some landmark rows, in time linear in the rows.

    What the landmarks miss of a row counts as that row's noise (Snelson and Ghahramani 2005, Sparse Gaussian
    processes using pseudo-inputs, NIPS 18). A block is left out by subtracting its Gram matrix from the sum.
    """

    def __init__(self, x: Floats, y: Floats, blocks: list[slice], count: int) -> None:
        self._y = y
        self._blocks = blocks
        self._landmarks, self._distances = _farthest_first(x, count)

    def _features(self, gamma: float) -> Floats:
        """A row for each row, whose inner products are nearly the kernel."""
        kernel = np.exp(np.maximum(-gamma * self._distances, _LEAST_EXPONENT))
        among_landmarks = kernel[:, self._landmarks] + _JITTER * np.eye(len(kernel))
        inverse, _ = linalg.lapack.dtrtri(
            linalg.cholesky(among_landmarks, lower=True, check_finite=False), lower=True
        )
        return linalg.blas.dtrmm(1, inverse, kernel.T, side=1, lower=True, trans_a=True, overwrite_b=True)

    def __call__(self, gamma: float, ridge: float, *, bias: bool) -> Floats:
        features = self._features(gamma)
        weights = (ridge + np.maximum(1 - np.einsum("ij,ij->i", features, features), _JITTER)) ** -0.5
        penalties = np.append(np.ones(features.shape[1]), [0] * bias)
        if bias:
            features = np.column_stack([features, np.ones(len(features))])
        weighted = features * weights[:, None]
        grams = [weighted[block].T @ weighted[block] for block in self._blocks]
        moments = [(self._y * weights)[block] @ weighted[block] for block in self._blocks]
        all_grams, all_moments = sum(grams) + np.diag(penalties), sum(moments)
        errors = self._y.copy()
        for block, gram, moment in zip(self._blocks, grams, moments, strict=True):
            factor = linalg.cho_factor(all_grams - gram, overwrite_a=True, check_finite=False)
            errors[block] -= features[block] @ linalg.cho_solve(
                factor, all_moments - moment, check_finite=False
            )
        return errors
