"""A small ridge regression on named terms for each horizon. It keeps its sums, so it can go on learning."""

from typing import Self

import numpy as np

from forecaster.forecasting.combination.terms import NamedTerms
from forecaster.forecasting.settings import SETTINGS
from forecaster.support.arrays import Floats
from forecaster.support.storable import Array, Stored

_LEAST_PENALTY = 1e-12
"""It keeps the equations solvable while a term has been zero throughout."""


class HorizonRegressions(Stored):
    """`gram` is by horizon, term and term. `moments` and `weights` are by horizon, term and one target.

    `ridges` are by horizon and term, as shares of each term's sum of squares. None stands for the usual one.
    """

    names: list[str]
    gram: Array
    moments: Array
    weights: Array
    ridges: Array | None = None

    @classmethod
    def fit(
        cls, terms: NamedTerms, target: Floats, row_weight: float = 1.0, ridges: Floats | None = None
    ) -> Self:
        """Each of these rows will count for `row_weight` beside one that is learned later."""
        no_moments = np.zeros((len(target), len(terms), 1))
        no_gram = np.zeros((len(target), len(terms), len(terms)))
        fitted = cls(names=list(terms), gram=no_gram, moments=no_moments, weights=no_moments, ridges=ridges)
        fitted = fitted.partial_fit(terms, target, fade=0)
        return fitted.replace(gram=row_weight * fitted.gram, moments=row_weight * fitted.moments)

    def partial_fit(self, terms: NamedTerms, target: Floats, fade: float) -> Self:
        """The old sums are multiplied by `fade`. Rows whose target is NaN are left out."""
        is_unknown = np.isnan(target)
        x = np.empty((len(target), len(self.names), target.shape[1]))
        for place, name in enumerate(self.names):
            x[:, place] = terms[name]
        np.copyto(x, 0, where=is_unknown[:, None])
        gram = fade * self.gram + x @ x.mT
        moments = fade * self.moments + x @ np.where(is_unknown, 0, target)[..., None]
        ridges = SETTINGS.combiner_ridge if self.ridges is None else self.ridges[:, None]
        penalty = np.eye(len(self.names)) * (ridges * gram + _LEAST_PENALTY)
        return self.replace(gram=gram, moments=moments, weights=np.linalg.solve(gram + penalty, moments))

    def predict(self, terms: NamedTerms) -> Floats:
        return sum(
            (self.weights[:, place] * terms[name] for place, name in enumerate(self.names)), np.zeros(1)
        )
