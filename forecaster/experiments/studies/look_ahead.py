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
from forecaster.forecasting.members.regressor import Regressor, origin_features
from forecaster.models.registry import Blueprint
from forecaster.series.farm import COLUMNS, WEATHER, Farm
from forecaster.series.forecast_table import CLIMATOLOGY, DEFAULT_MODEL, PERSISTENCE, quantile_name
from forecaster.support.arrays import Floats, Indices, Mask
from forecaster.support.errors import DataWarning, InputError
from forecaster.tasks.task import Outcome, digest

_PREFIXES = {
    "power": "power",
    "wind_speed": "wind_speed",
    "wind_direction": "wind_direction",
    "neighbours": "neighbour_",
    "time_of_day": "origin_",
}
"""How the names of each input's features start. The forecaster's other features are the weather's."""
USUAL_INPUTS = (*_PREFIXES, WEATHER)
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
    """One turbine's window at one horizon, as a fold of a backtest. `weather` is behind its runs.

    `others` has the file's further signals, each of which is a feature as it stood at the origin.
    """

    fold: Fold
    weather: pd.DataFrame | None
    others: pd.DataFrame

    def features(self, data: TurbineData, others: pd.DataFrame) -> pd.DataFrame:
        """All that a model can be given, with a row for each origin."""
        usual = origin_features(data, self.steps)
        return usual.join(others.drop(columns=usual.columns, errors="ignore").ffill().reset_index(drop=True))

    def input_of(self, feature: str) -> str:
        if feature in self.others:
            return feature
        return next((name for name, start in _PREFIXES.items() if feature.startswith(start)), WEATHER)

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

    `scored` marks the valid times that count, and `features` are those that the model is given.
    """

    ahead: Ahead
    components: pd.DataFrame
    scored: Mask
    features: list[str]

    @property
    def _others(self) -> list[str]:
        return [name for name in self.features if name in self.ahead.others]

    @property
    def input_names(self) -> list[str]:
        """The clock is no reading, and cannot be shuffled."""
        names = [*["power"] * bool(self.components.shape[1]), *map(self.ahead.input_of, self.features)]
        return [name for name in dict.fromkeys(names) if name != "time_of_day"]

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
        others = {_column("the file", name): self.ahead.others[name].to_numpy() for name in self._others}
        data = self.components.assign(**readings, **others, **{_RUNS: 0.0})
        target = _column(self.ahead.inputs.turbine, "power")
        return Known(data, pd.Series(self.ahead.steps, data.columns), target, np.flatnonzero(self.scored))

    def identity(self) -> str:
        return digest(self.ahead.identity(), self.features, self.known.data.to_numpy(float))

    def shuffled(self, name: str, rng: np.random.Generator) -> tuple["AheadCase", pd.DataFrame]:
        """An input's test period is turned round like a ring, so that its lags still belong together."""
        data, fold, turbine = self.known.data.copy(), self.ahead.fold, self.ahead.inputs.turbine
        share = rng.uniform(0.2, 0.8)

        def turned(values: np.ndarray, first: int) -> np.ndarray:
            later = values[first:]
            return np.concatenate([values[:first], np.roll(later, round(share * len(later)), axis=0)])

        if name == WEATHER and (runs := fold.farm.weather):
            by_time = np.argsort(runs.valid, kind="stable")
            first = int((runs.valid < fold.farm.seconds[self.cut]).sum())
            rows = turned(by_time, first)[np.argsort(by_time)]
            runs = replace(runs, series={key: values[rows] for key, values in runs.series.items()})
            fold = replace(fold, farm=fold.farm.with_runs({WEATHER: runs}))
            return replace(self, ahead=replace(self.ahead, fold=fold)), data
        neighbours = [_column(other, signal) for other in self.ahead.inputs.neighbours for signal in COLUMNS]
        groups = {"neighbours": neighbours, "power": [self.known.target, *self.components]}
        columns = groups.get(name, [_column("the file" if name in self._others else turbine, name)])
        data[columns] = turned(data[columns].to_numpy(), self.cut)
        return self, data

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
        others = data[[_column("the file", name) for name in self._others]].set_axis(self._others, axis=1)
        features = self.ahead.features(turbine_data, others)[self.features]
        return replace(turbine_data, decomposer=recipe.decomposer, components=components, features=features)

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

    def predict_shuffled(self, name: str, rng: np.random.Generator) -> Floats:
        case, data = self.case.shuffled(name, rng)
        return replace(self, case=case).predict(data)

    def about(self, predicted: Floats) -> Outcome:
        if isinstance(self.model, Regressor):
            return about_fit(self.model.horizons[self.case.ahead.steps].model)
        return {"settings": {}}
