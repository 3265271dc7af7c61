"""A fold: one fit on the rows before a cut, and the rolling origins that are forecast from after it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
import pandas as pd

from forecaster.forecasting.combination.farm_model import FarmModel, FarmResult, FitPlan, UpdateTime
from forecaster.forecasting.combination.fitted import series_of
from forecaster.forecasting.data.farm_data import FarmData
from forecaster.forecasting.data.timing import Timing
from forecaster.forecasting.engine import HERE, Engine
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.members.member import Member
from forecaster.forecasting.training import FitOptions
from forecaster.support.arrays import Floats, Indices

_Member = TypeVar("_Member", bound=Member)


@dataclass(frozen=True, eq=False)
class Fold:
    """`data` is prepared. Its rows before `cut` are for training, and those up to `stop` are origins."""

    plan: FitPlan
    data: FarmData
    cut: int
    stop: int

    @classmethod
    def of(cls, options: FitOptions, data: FarmData, cut: int, stop: int) -> Self:
        return cls(options.plan(data.with_farm(data.farm.rows(0, cut))), data, cut, stop)

    @property
    def training(self) -> FarmData:
        return self.data.with_farm(self.data.farm.rows(0, self.cut))

    @cached_property
    def periods(self) -> FarmData:
        """All the rows, screened and in periods."""
        return self.data.with_farm(
            self.plan.timing.in_periods(self.data.farm.screened(self.plan.power_limits))
        )

    @cached_property
    def origins(self) -> Indices:
        """Rows of `periods`. A schedule's day must lie inside the data."""
        farm = self.data.farm
        periods = self.periods.farm
        origins = self.plan.timing.origin_rows(
            periods, farm.times[self.cut], farm.times[self.stop - 1] + farm.step
        )
        if not (market := self.plan.timing.day_ahead):
            return origins
        day_ends = [market.day_after(gate)[1] for gate in periods.times[origins] + market.delay]
        return origins[np.array([end <= periods.times[-1] + periods.step for end in day_ends], dtype=bool)]

    @cached_property
    def training_periods(self) -> int:
        """How many of the first rows of `periods` a baseline or a rival is fitted on."""
        periods = self.periods.farm
        whole = periods.times.searchsorted(self.data.farm.times[self.cut] - periods.step, side="right")
        return int(self.origins.min(initial=whole))

    @cached_property
    def layout(self) -> pd.DataFrame:
        return self.plan.timing.layout(self.periods.farm.times[self.origins])

    @property
    def series(self) -> dict[str, list[str]]:
        return series_of(self.plan.inputs)

    def table(self, model: str, series: str, columns: Mapping[str, Floats]) -> pd.DataFrame:
        """A forecast table, from values for each row of `layout`."""
        return self.layout.reset_index(drop=True).assign(**columns, model=model, turbine=series)

    def in_layout(self, values: Floats) -> Floats:
        """From an array by horizon and origin, to a value for each row of `layout`."""
        return values.ravel()[self.layout.index]

    def fit_default_model(self, engine: Engine = HERE) -> FarmModel:
        return FarmModel.fit(self.plan, self.training, engine)

    def default_forecasts(self, model: FarmModel, engine: Engine = HERE) -> FarmResult:
        """From every origin, with no updates."""
        return model.run(self.periods, [UpdateTime(None, self.origins)], engine)

    def turbine_data(self, turbine: str) -> TurbineData:
        """What a member gets. It ends with the last time that is forecast."""
        timing = self.plan.timing
        farm = self.periods.farm.rows(0, self.origins[-1] + 1 + timing.horizons[-1])
        return TurbineData.of(self.periods.with_farm(farm), self.plan.inputs[turbine], timing)


def rolling_forecasts(
    fit: Callable[[TurbineData], _Member], data: TurbineData, training_rows: int, origins: Indices
) -> tuple[_Member, Floats]:
    """Any member, fitted on the first rows, and its forecasts by horizon and origin."""
    member = fit(data.for_training(training_rows))
    forecast = member.predict(data.for_forecasts(origins), origins)
    if forecast is None:
        raise ValueError("the data lacks what this model forecasts from")
    return member, np.broadcast_to(forecast.mean, (len(data.horizons), len(origins)))


def in_table_order(tables: Sequence[pd.DataFrame], timing: Timing) -> pd.DataFrame:
    """The forecast tables of one run of origins after another, as one: by series, any horizon, and origin."""
    if len(tables) == 1:
        return tables[0]
    table = pd.concat(tables, ignore_index=True)
    series_numbers, _ = pd.factorize(table["turbine"])
    keys = [series_numbers] if timing.day_ahead else [table["horizon_minutes"].to_numpy(), series_numbers]
    return table.iloc[np.lexsort(keys)].reset_index(drop=True)
