"""Any model that a study can name, as a scikit-learn estimator."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from forecaster.features.components import Decomposer
from forecaster.features.lags import carried_forward
from forecaster.models.registry import Blueprint, find_model
from forecaster.models.sequence import SequenceModel
from forecaster.models.windowed import WindowRegressor
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError, unknown
from forecaster.support.seeds import SEED_LIMIT

_MEMORY_ROWS = 50
"""Earlier rows that a model with a memory gets before each new one. Its state has settled by then."""


class ComposedModel(RegressorMixin, BaseEstimator):
    """A tuned, decomposed or corrected model. The parameters are those of `make_model`.

    Rows are consecutive steps in time. Some models read the target's own past: those with a decomposition or
    a correction. For them, the rows that are predicted must follow the training rows.

    Attributes
    ----------
    settings_
        The values that any tuning chose.
    """

    decomposer_: Decomposer | None

    def __init__(
        self,
        name: str = "gwo-kelm",
        params: Mapping[str, Any] | None = None,
        tune: Mapping[str, Any] | None = None,
        components: Mapping[str, Any] | None = None,
        random_state: Any = None,
    ) -> None:
        self.name = name
        self.params = params
        self.tune = tune
        self.components = components
        self.random_state = random_state

    def blueprint(self) -> Blueprint:
        blueprint = find_model(self.name, self.params, tune=self.tune)
        if blueprint.decomposition_tuning:
            raise InputError("a decomposition is tuned only in a study. Give its values as `components`.")
        known = (
            [*Decomposer(blueprint.decomposition).tunable, "lags", "history"]
            if blueprint.decomposition
            else []
        )
        for key in (self.components or {}).keys() - set(known):
            raise InputError(f"{self.name}: {unknown('setting of its decomposition', key, known)}")
        return blueprint

    def _table(self, x: Floats, components: Floats | None = None) -> pd.DataFrame:
        names = getattr(self, "feature_names_in_", [f"x{column}" for column in range(x.shape[1])])
        table = pd.DataFrame(x, columns=names)
        return (
            pd.DataFrame(components, columns=self.decomposer_.columns).join(table)
            if self.decomposer_
            else table
        )

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self.x_, self.y_ = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        self.y_ = self.y_.astype(float)
        blueprint, seed = self.blueprint(), int(check_random_state(self.random_state).randint(SEED_LIMIT))
        self.decomposer_ = None
        if blueprint.decomposition:
            self.decomposer_ = decomposer = Decomposer(blueprint.decomposition, **(self.components or {}))
            if len(self.y_) < 2 * decomposer.history:
                raise InputError(
                    f"{self.name} needs twice its `history` of {decomposer.history} rows to fit on"
                )
            self.components_ = decomposer.component_table(self.y_)
            model = blueprint.build(seed, decomposer.lags, decomposer.components)
        else:
            self.components_, model = np.empty((len(self.y_), 0)), blueprint.build(seed, 0)
        self.model_ = model.fit(self._table(self.x_, self.components_), self.y_.copy())
        self.settings_ = getattr(self.model_.fitted_core(), "settings_", {})
        self.memory_rows_ = _MEMORY_ROWS * _has_memory(blueprint) + getattr(blueprint.learner, "lookback", 0)
        return self

    def predict(self, X: ArrayLike, measured: ArrayLike | None = None) -> Floats:
        """With the `measured` target of these rows, each is predicted from the measurements before it.

        Without it, a model that reads the target's past goes on from its own predictions.
        """
        check_is_fitted(self)
        new = validate_data(self, X, dtype=np.float64, reset=False)
        first, memory = len(self.y_), self.memory_rows_
        x = np.vstack([self.x_, new])
        y = np.append(self.y_, np.full(len(new), np.nan) if measured is None else np.asarray(measured, float))
        if len(y) != len(x):
            raise InputError(f"`measured` has {len(y) - first} values for {len(new)} rows")
        components = np.pad(self.components_, [(0, len(new)), (0, 0)], constant_values=np.nan)

        def predicted(start: int, stop: int) -> Floats:
            rows = slice(max(0, start - memory), stop)
            return self.model_.predict(self._table(x[rows], components[rows]), y[rows])[start - stop :]

        if not (memory and (measured is None or self.decomposer_)):
            return predicted(first, len(x))
        for row in range(first, len(x)):
            if measured is None:
                y[row] = predicted(row, row + 1)[0]
            if self.decomposer_:
                components[row] = self.decomposer_.newest_components(carried_forward(y[: row + 1]))
        return y[first:] if measured is None else predicted(first, len(x))


def _has_memory(blueprint: Blueprint) -> bool:
    return blueprint.uses_past_target or isinstance(blueprint.learner, SequenceModel | WindowRegressor)


def make_model(
    name: str,
    *,
    tune: Mapping[str, Any] | None = None,
    components: Mapping[str, Any] | None = None,
    random_state: Any = None,
    **params: Any,
) -> Any:
    """The scikit-learn estimator for a name such as "elm", "encsa-elm", "gwo-kelm" or "vmd-gwo-kelm".

    `params`, `tune` and `components` are as in a study's model entry. A model that needs nothing around it
    comes as its own class, and any other as a `ComposedModel`.
    """
    composed = ComposedModel(name, params or None, tune, components, random_state)
    blueprint = composed.blueprint()
    return composed if blueprint.tuning or _has_memory(blueprint) else blueprint.seeded_learner(random_state)
