"""A radial basis function network."""

from typing import Any, ClassVar

import numpy as np
from sklearn.cluster import KMeans
from sklearn.linear_model import Ridge
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer

from forecaster.models.baselines import Candidates
from forecaster.models.constraints import POSITIVE, Constraints, at_least
from forecaster.models.lssvm import gaussian
from forecaster.models.scaled import TunedRegressor, given_or
from forecaster.models.space import Ranges
from forecaster.support.arrays import Floats


class RBFNetwork(TunedRegressor):
    """Gaussian units on k-means centres, and a linear output. `width` is on inputs scaled to [0, 1]."""

    default_space: ClassVar[Ranges] = {"centres": {"int": [5, 60]}, "width": {"log": [0.03, 3]}}

    _parameter_constraints: ClassVar[Constraints] = {"centres": [at_least(1)], "width": [POSITIVE, None]}

    def __init__(self, centres: int = 15, width: float | None = None, random_state: Any = None) -> None:
        self.centres = centres
        self.width = width
        self.random_state = random_state

    def _candidates(self, x: Floats) -> Candidates:
        count = min(self.centres, len(np.unique(x, axis=0)))
        centres = KMeans(count, n_init=1, random_state=self.random_state).fit(x).cluster_centers_
        network = Pipeline([("units", FunctionTransformer(gaussian)), ("output", Ridge(1e-2))])
        widths = given_or(self.width, [0.2, 0.05, 0.1, 0.4, 0.8])
        return network, {"units__kw_args": [{"b": centres, "sigma": width} for width in widths]}

    def _fit(self, x: Floats, y: Floats) -> None:
        super()._fit(x, y)
        self.settings_ = {"width": self.settings_["units__kw_args"]["sigma"]}
