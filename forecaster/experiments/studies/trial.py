"""What a worker does for a study: fit one model once, predict its test rows, and audit it."""

import copy
import time
from typing import Protocol

import numpy as np
import pandas as pd

from forecaster.evaluation.metrics import rmse
from forecaster.experiments.studies.audit import Known, audit
from forecaster.experiments.studies.intervals import HELD_OUT_SHARE, error_quantiles
from forecaster.experiments.studies.recipe import Recipe
from forecaster.experiments.traces import thinned_trace
from forecaster.models.sequence import SequenceModel
from forecaster.support.arrays import Floats
from forecaster.support.seeds import global_seed
from forecaster.tasks.task import Outcome

_SHUFFLES = 3


class Fitted(Protocol):
    def predict(self, data: pd.DataFrame) -> Floats:
        """A row for each of the data's: its prediction and then, if the model has its own, its quantiles."""
        ...

    def predict_shuffled(self, name: str, rng: np.random.Generator) -> Floats:
        """As `predict` on the known data, with one input's test rows out of step with the others'."""
        ...

    def about(self, predicted: Floats) -> Outcome:
        """What else the report says of the fit."""
        ...


class Case(Protocol):
    """One window, as one model sees it. Its first `cut` rows are for training."""

    @property
    def cut(self) -> int: ...

    @property
    def known(self) -> Known: ...

    @property
    def input_names(self) -> list[str]: ...

    @property
    def limits(self) -> tuple[float, float]:
        """Those of a quantile."""
        ...

    def identity(self) -> str:
        """A digest of all that a prediction is made from."""
        ...

    def fit(self, recipe: Recipe, seed: int, rows: int) -> Fitted:
        """Fit on this many first rows."""
        ...


def about_fit(model: SequenceModel) -> Outcome:
    """The settings that a fitted model chose, and the course of any search."""
    core = model.fitted_core()
    about: Outcome = {"settings": {key: str(value) for key, value in getattr(core, "settings_", {}).items()}}
    if hasattr(core, "trace_evaluations_"):
        about["evaluations"] = core.n_evaluations_
        about["nan_candidates"] = getattr(core, "n_nan_candidates_", 0)
        about["trace"] = thinned_trace(core.trace_evaluations_, core.trace_**0.5)
    return about


def _copied(fitted: Fitted, case: Case) -> Fitted:
    try:
        return copy.deepcopy(fitted, {id(case): case})  # The window's data is shared, and not copied.
    except Exception:  # A user's model may hold something that cannot be copied, such as a pool of threads.
        return fitted


def _held_out_quantiles(recipe: Recipe, seed: int, case: Case, predicted: Floats) -> Floats:
    """The model is fitted again, and tuned again, without the last training rows."""
    first_held_out = round(case.cut * (1 - HELD_OUT_SHARE))
    training = case.known.data[: case.cut]
    held_out = case.fit(recipe, seed, first_held_out).predict(training.copy())[first_held_out:, 0]
    actual = training[case.known.target].to_numpy()[first_held_out:]
    return error_quantiles(held_out, actual, predicted, recipe.levels).clip(*case.limits)


def _importances(fitted: Fitted, case: Case, predicted: Floats) -> dict[str, float]:
    """The rise in test RMSE when each input is shuffled (Breiman 2001, doi 10.1023/A:1010933404324)."""
    known, rng = case.known, np.random.default_rng(0)
    actual = known.data[known.target].to_numpy()[known.rows]

    def rise(name: str) -> float:
        shuffled = fitted.predict_shuffled(name, rng)[known.rows, 0]
        rows = np.isfinite(shuffled)
        return rmse(actual[rows], shuffled[rows]) - rmse(actual[rows], predicted[rows])

    return {name: float(np.mean([rise(name) for _ in range(_SHUFFLES)])) for name in case.input_names}


def run_trial(
    recipe: Recipe, seed: int, case: Case, is_audited: bool = False, weighs_inputs: bool = False
) -> Outcome:
    known = case.known
    with global_seed(seed):
        started = time.process_time()
        fitted = case.fit(recipe, seed, case.cut)
        # A model may remember what it has predicted.
        unused = _copied(fitted, case) if is_audited else fitted
        outputs = fitted.predict(known.data.copy())
        if not np.isfinite(outputs[known.rows]).all():
            raise ValueError("some predictions are not finite numbers")

        predicted = outputs[known.rows, 0]
        outcome: Outcome = {"predicted": predicted.tolist()}
        if outputs.shape[1] > 1:
            outcome["quantiles"] = outputs[known.rows, 1:].tolist()
        elif recipe.levels:
            outcome["quantiles"] = _held_out_quantiles(recipe, seed, case, predicted).tolist()
        outcome["seconds"] = time.process_time() - started
        outcome |= fitted.about(outputs[:, 0])
        if is_audited:
            is_users = bool(recipe.blueprint().users_code)
            outcome["audit"] = list(audit(lambda: _copied(unused, case).predict, known, is_users=is_users))
        if weighs_inputs:
            outcome["importances"] = _importances(fitted, case, predicted)
    return outcome
