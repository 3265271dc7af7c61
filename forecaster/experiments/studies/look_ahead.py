"""A window of a study with horizons: power is forecast from every origin of its test period."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from forecaster.experiments.studies.audit import Known
from forecaster.experiments.studies.recipe import Recipe
from forecaster.experiments.studies.trial import about_fit
from forecaster.forecasting.backtests.fold import Fold
from forecaster.forecasting.combination.farm_model import FarmModel, UpdateTime
from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.members.regressor import Regressor
from forecaster.models.registry import Blueprint
from forecaster.series.farm import WEATHER, Farm
from forecaster.series.forecast_table import CLIMATOLOGY, DEFAULT_MODEL, PERSISTENCE, quantile_name
from forecaster.support.arrays import Floats, Indices, Mask
from forecaster.support.errors import DataWarning, InputError
from forecaster.tasks.task import Outcome, digest

_RUNS = "(runs)"
"""Zero, unless the audit alters it. The runs that come out in a row are multiplied by 2 to this power."""


class AheadRecipe(Recipe):
    """Also takes the names of the forecasters that are no registered model."""

    def blueprint(self) -> Blueprint:
        if self.name not in (DEFAULT_MODEL, CLIMATOLOGY):
            return super().blueprint()
        for key, value in {"params": self.params, **self.options}.items():
            if value not in (None, {}):
                raise InputError(f"{self.name} has no parameters. Remove its `{key}`.")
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
        (steps,) = self.fold.plan.schedule.horizons
        return steps

    @property
    def horizon(self) -> pd.Timedelta:
        return self.steps * self.fold.plan.schedule.step

    @property
    def limits(self) -> tuple[float, float]:
        """The idle draw and the capacity, within which forecasts are held."""
        limits = self.fold.plan.power_limits[self.inputs.turbine]
        return limits.idle, limits.capacity

    def at_horizon(self, steps: int) -> "Ahead":
        plan = self.fold.plan._replace(schedule=self.fold.plan.schedule.replace(horizons=[steps]))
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
        tables = [*self.fold.farm.turbines.values(), self.weather]
        rows = [
            [list(table), pd.util.hash_pandas_object(table).tolist()] for table in tables if table is not None
        ]
        return digest(rows, self.inputs.turbine, self.steps, self.fold.cut, self.limits)


def _column(turbine: str, signal: str) -> str:
    return f"{signal} of {turbine}"


@dataclass(frozen=True, eq=False)
class AheadCase:
    """`components` has a row for each reading, and no column unless the model reads a decomposition.

    `scored` marks the valid times that count.
    """

    ahead: Ahead
    components: pd.DataFrame
    scored: Mask

    @property
    def cut(self) -> int:
        return self.ahead.fold.cut

    @property
    def limits(self) -> tuple[float, float]:
        return self.ahead.limits

    @cached_property
    def known(self) -> Known:
        """Every turbine's readings, and a column that stands for the runs that come out in each row."""
        readings = {
            _column(turbine, str(signal)): values.to_numpy()
            for turbine, rows in self.ahead.fold.periods.turbines.items()
            for signal, values in rows.items()
        }
        data = self.components.assign(**readings, **{_RUNS: 0.0})
        target = _column(self.ahead.inputs.turbine, "power")
        return Known(data, pd.Series(self.ahead.steps, data.columns), target, np.flatnonzero(self.scored))

    def identity(self) -> str:
        return digest(self.ahead.identity(), self.components.to_numpy(float))

    def farm_data(self, data: pd.DataFrame) -> Farm:
        """From the first rows of the known data, which may have been altered."""
        periods = self.ahead.fold.periods
        farm = periods.rows(0, len(data))
        turbines = {
            turbine: rows.assign(**{signal: data[_column(turbine, signal)].to_numpy() for signal in rows})
            for turbine, rows in farm.turbines.items()
        }
        changes = np.nan_to_num(data[_RUNS].to_numpy())
        if (runs := farm.weather) and changes.any():
            factors = 2 ** changes.take(np.searchsorted(farm.seconds, runs.issued), mode="clip")
            series = {key: factors * values for key, values in runs.series.items()}
            farm = farm.with_runs({WEATHER: replace(runs, series=series)})
        return replace(farm, turbines=turbines)

    def turbine_data(self, data: pd.DataFrame, recipe: Recipe) -> TurbineData:
        turbine_data = TurbineData.of(self.farm_data(data), self.ahead.inputs, self.ahead.fold.plan.schedule)
        components = {self.ahead.steps: data[self.components.columns]}
        return replace(turbine_data, decomposer=recipe.decomposer, components=components)

    def fit(self, recipe: Recipe, seed: int, rows: int) -> "_Fitted":
        training = self.known.data[:rows]
        model: FarmModel | Regressor | None = None
        if recipe.name == DEFAULT_MODEL:
            with warnings.catch_warnings(action="ignore", category=DataWarning):  # The study has given them.
                model = replace(self.ahead.fold, cut=rows).fit_default_model()
        elif recipe.name not in (PERSISTENCE, CLIMATOLOGY):
            model = Regressor.fit(self.turbine_data(training, recipe), recipe.blueprint(), seed)
        return _Fitted(self, recipe, rows, model)


@dataclass(frozen=True, eq=False)
class _Fitted:
    """Persistence and climatology have no `model`."""

    case: AheadCase
    recipe: Recipe
    training_rows: int
    model: FarmModel | Regressor | None

    def _forecasts(self, data: pd.DataFrame, origins: Indices) -> Floats:
        """A row for each origin."""
        case = self.case
        levels = self.recipe.levels
        if isinstance(self.model, Regressor):
            turbine_data = case.turbine_data(data, self.recipe)
            return self.model.with_quantiles(turbine_data, case.ahead.steps, origins, levels).clip(
                *case.limits
            )
        if self.model:
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                table = self.model.run(case.farm_data(data), [UpdateTime(None, origins)]).forecasts
            return table[["forecast", *map(quantile_name, levels)]].to_numpy()
        power = data[case.known.target].to_numpy()
        if self.recipe.name == PERSISTENCE:
            return power[origins, None]
        return np.full((len(origins), 1), np.nanmean(power[: self.training_rows]))

    def predict(self, data: pd.DataFrame) -> Floats:
        """Each row's forecast is from a horizon earlier, at an origin after the training rows."""
        steps = self.case.ahead.steps
        origins = np.arange(self.training_rows, len(data) - steps)
        if not len(origins):
            return np.full((len(data), 1), np.nan)
        forecasts = self._forecasts(data, origins)
        return np.pad(forecasts, [(self.training_rows + steps, 0), (0, 0)], constant_values=np.nan)

    def about(self, predicted: Floats) -> Outcome:
        if isinstance(self.model, Regressor):
            return about_fit(self.model.horizons[self.case.ahead.steps].model)
        return {"settings": {}}
