"""A fold: one fit on the rows before a cut, and the rolling origins that are forecast from after it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecaster.forecasting.combination.farm_model import FarmModel, FarmResult, FitPlan, UpdateTime
from forecaster.forecasting.combination.fitted import series_of
from forecaster.forecasting.engine import HERE, Engine
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.series.farm import Farm
from forecaster.series.schedule import Schedule
from forecaster.support.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Fold:
    """`farm` is prepared. Its rows before `cut` are for training, and those up to `stop` are origins."""

    plan: FitPlan
    farm: Farm
    cut: int
    stop: int

    @property
    def training(self) -> Farm:
        return self.farm.rows(0, self.cut)

    @cached_property
    def periods(self) -> Farm:
        """All the rows, screened and in periods."""
        return self.plan.schedule.in_periods(self.farm.screened(self.plan.power_limits))

    @cached_property
    def origins(self) -> Indices:
        """Rows of `periods`. A schedule's day must lie inside the data."""
        farm = self.farm
        periods = self.periods
        origins = self.plan.schedule.origin_rows(
            periods, farm.times[self.cut], farm.times[self.stop - 1] + farm.step
        )
        if not (market := self.plan.schedule.day_ahead):
            return origins
        day_ends = [market.day_after(gate)[1] for gate in periods.times[origins] + market.delay]
        return origins[np.array([end <= periods.times[-1] + periods.step for end in day_ends], dtype=bool)]

    @cached_property
    def training_periods(self) -> int:
        """How many of the first rows of `periods` a baseline or a rival is fitted on."""
        periods = self.periods
        whole = periods.times.searchsorted(self.farm.times[self.cut] - periods.step, side="right")
        return int(self.origins.min(initial=whole))

    @cached_property
    def layout(self) -> pd.DataFrame:
        return self.plan.schedule.layout(self.periods.times[self.origins])

    @property
    def series(self) -> dict[str, list[str]]:
        return series_of(self.plan.inputs)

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
        schedule = self.plan.schedule
        farm = self.periods.rows(0, self.origins[-1] + 1 + schedule.horizons[-1])
        return TurbineData.of(farm, self.plan.inputs[turbine], schedule)


def in_table_order(tables: Sequence[pd.DataFrame], schedule: Schedule) -> pd.DataFrame:
    """The forecast tables of one run of origins after another, as one: by series, any horizon, and origin."""
    if len(tables) == 1:
        return tables[0]
    table = pd.concat(tables, ignore_index=True)
    series_numbers, _ = pd.factorize(table["turbine"])
    keys = [series_numbers] if schedule.day_ahead else [table["horizon_minutes"].to_numpy(), series_numbers]
    return table.iloc[np.lexsort(keys)].reset_index(drop=True)
