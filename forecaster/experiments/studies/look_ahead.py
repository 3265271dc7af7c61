"""What a worker does for a study with horizons: forecast power from every origin of a test period."""

import time
import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from forecaster.experiments.studies.trial import Recipe, about_fit
from forecaster.forecasting.backtests.baselines import PERSISTENCE, climatology_table, naive_table
from forecaster.forecasting.backtests.fold import Fold, rolling_forecasts
from forecaster.forecasting.combination.fallbacks import CLIMATOLOGY, DEFAULT_MODEL
from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.members.regressor import Regressor
from forecaster.models.registry import Blueprint
from forecaster.support.arrays import Floats, Mask
from forecaster.support.errors import DataWarning, InputError
from forecaster.tasks.task import Outcome, digest


class AheadRecipe(Recipe):
    """Also takes the names of the forecasters that are no registered model."""

    def blueprint(self) -> Blueprint:
        if self.name not in (DEFAULT_MODEL, CLIMATOLOGY):
            return super().blueprint()
        if self.params:
            raise InputError(f"{self.name} has no parameters. Remove its `params`.")
        return Blueprint(BaseEstimator())


@dataclass(frozen=True, eq=False)
class Ahead:
    """One turbine's window at one horizon, as a fold of a backtest. `weather` is behind its runs."""

    fold: Fold
    weather: pd.DataFrame | None

    @property
    def inputs(self) -> InputSelection:
        (inputs,) = self.fold.plan.inputs.values()
        return inputs

    @property
    def steps(self) -> int:
        (steps,) = self.fold.plan.timing.horizons
        return steps

    @property
    def horizon(self) -> pd.Timedelta:
        return self.steps * self.fold.plan.timing.step

    @property
    def limits(self) -> tuple[float, float]:
        """The idle draw and the capacity, within which forecasts are held."""
        limits = self.fold.plan.power_limits[self.inputs.turbine]
        return limits.idle, limits.capacity

    def at_horizon(self, steps: int) -> "Ahead":
        plan = self.fold.plan._replace(timing=self.fold.plan.timing.replace(horizons=[steps]))
        return replace(self, fold=replace(self.fold, plan=plan))

    def about(self) -> dict[str, Any]:
        """For the manifest."""
        return {
            "horizon_minutes": self.horizon.total_seconds() / 60,
            "neighbours": self.inputs.neighbours,
            "winds": self.inputs.winds,
            "data_hash": self.identity(),
        }

    def identity(self) -> str:
        """A digest of all that a forecast is made from."""
        tables = [*self.fold.data.farm.turbines.values(), self.weather]
        rows = [
            [list(table), pd.util.hash_pandas_object(table).tolist()] for table in tables if table is not None
        ]
        return digest(rows, self.inputs.turbine, self.steps, self.fold.cut, self.limits)


def _from_each_origin(
    recipe: Recipe, seed: int, ahead: Ahead, components: pd.DataFrame | None
) -> tuple[Floats, Outcome]:
    """The forecasts, as a backtest makes them, and what the fit found."""
    fold = ahead.fold
    turbine = ahead.inputs.turbine
    if recipe.name == DEFAULT_MODEL:
        with warnings.catch_warnings(action="ignore", category=DataWarning):  # The study has given them.
            table = fold.default_forecasts(fold.fit_default_model()).forecasts
    elif recipe.name == PERSISTENCE:
        table = naive_table(fold, turbine, ahead.limits)
    elif recipe.name == CLIMATOLOGY:
        table = climatology_table(fold, turbine)
    else:
        data = fold.turbine_data(turbine)
        if components is not None:
            data = replace(data, decomposer=recipe.decomposer, components={ahead.steps: components})
        fit = partial(Regressor.fit, blueprint=recipe.blueprint(), seed=seed)
        member, forecasts = rolling_forecasts(fit, data, fold.training_periods, fold.origins)
        return forecasts.ravel().clip(*ahead.limits), about_fit(member.horizons[ahead.steps].model)
    return table["forecast"].to_numpy(), {"settings": {}}


def fit_and_forecast(
    recipe: Recipe,
    seed: int,
    ahead: Ahead,
    components: pd.DataFrame | None,
    scored: Mask,
) -> Outcome:
    """Fit on the training rows, and forecast each scored row from its origin, a horizon earlier."""
    started = time.perf_counter()
    forecasts, about = _from_each_origin(recipe, seed, ahead, components)
    predicted = forecasts[np.flatnonzero(scored) - ahead.steps - ahead.fold.cut]
    if not np.isfinite(predicted).all():
        raise ValueError("some forecasts are not finite numbers")
    return {"predicted": predicted.tolist(), "seconds": time.perf_counter() - started, **about}
