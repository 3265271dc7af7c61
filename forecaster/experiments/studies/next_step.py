"""A window of a study without horizons: each row is predicted from its own inputs and from earlier rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecaster.evaluation.metrics import r2, rmse
from forecaster.experiments.studies.audit import Known
from forecaster.experiments.studies.recipe import Recipe
from forecaster.experiments.studies.trial import about_fit
from forecaster.models.components import ComponentModel
from forecaster.models.sequence import SequenceModel
from forecaster.support.arrays import Floats, Indices, Mask
from forecaster.tasks.task import Outcome, digest

_TARGET = "(target)"  # In brackets, so that no input has its name.


@dataclass(frozen=True, eq=False)
class NextStep:
    """`training` is the target on the training rows, and `scored` marks the test rows that count.

    The columns in `measured_later` are, like the target, unknown in the row that is predicted.
    """

    X: pd.DataFrame
    training: Floats
    measured: Floats
    scored: Mask
    measured_later: tuple[str, ...] = ()

    @property
    def cut(self) -> int:
        return len(self.training)

    @property
    def limits(self) -> tuple[float, float]:
        return min(0.0, np.nanmin(self.measured[: self.cut])), np.inf

    @property
    def input_names(self) -> list[str]:
        return [name for name in self.X if name not in self.measured_later]

    @cached_property
    def known(self) -> Known:
        data = self.X.astype(float).assign(**{_TARGET: self.measured})
        delays = pd.Series(data.columns.isin([_TARGET, *self.measured_later]), data.columns, dtype=int)
        return Known(data, delays, _TARGET, np.flatnonzero(self.scored))

    def identity(self) -> str:
        arrays = (np.asarray(part, float) for part in (self.X, self.training, self.measured, self.scored))
        return digest(list(self.X.columns), *arrays)

    def fit(self, recipe: Recipe, seed: int, rows: int) -> "_Fitted":
        blueprint = recipe.blueprint()
        model = recipe.build(seed)
        training = self.training[:rows]
        target = np.where(self.scored, self.measured, np.nan) if recipe.fit_on_test else training
        test_rows = {}
        if blueprint.searches_on_test:
            test_rows = {"X_test": self.X[self.scored], "y_test": self.measured[self.scored]}
        model.fit(self.X[: len(target)].copy(), target.copy(), **test_rows)
        return _Fitted(model, recipe.levels, self, np.flatnonzero(~np.isnan(target)))


@dataclass(frozen=True, eq=False)
class _Fitted:
    model: SequenceModel
    levels: list[float]
    case: NextStep
    fitted_rows: Indices

    def predict(self, data: pd.DataFrame) -> Floats:
        X = data.drop(columns=_TARGET)
        return self.model.predict_with_quantiles(X, data[_TARGET].to_numpy(copy=True), self.levels)

    def predict_shuffled(self, name: str, rng: np.random.Generator) -> Floats:
        data = self.case.known.data.copy()
        data.loc[self.case.scored, name] = rng.permutation(data.loc[self.case.scored, name].to_numpy())
        return self.predict(data)

    def about(self, predicted: Floats) -> Outcome:
        model = self.model
        case = self.case
        pairs = _known_pairs(case.measured[self.fitted_rows], predicted[self.fitted_rows])
        about = {"train_rmse": rmse(*pairs), "train_r2": r2(*pairs), **about_fit(model)}
        if isinstance(model, ComponentModel) and len(model.components) > 1:
            actual = model.actual_components(case.X)
            about["components"] = {
                name: [
                    rmse(*_known_pairs(actual[name][rows], values[rows]))
                    for rows in (self.fitted_rows, case.scored)
                ]
                for name, values in model.predict_components(case.X, case.measured).items()
            }
        return about


def _known_pairs(actual: Floats, predicted: Floats) -> tuple[Floats, Floats]:
    known = ~np.isnan(actual) & ~np.isnan(predicted)
    return actual[known], predicted[known]
