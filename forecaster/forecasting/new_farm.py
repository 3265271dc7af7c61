"""A farm with no history. It starts on a generic curve, and each update of its first month refits it."""

from collections.abc import Mapping
from typing import Self

import numpy as np
import pandas as pd

from forecaster.forecasting.combination.farm_model import FarmModel
from forecaster.forecasting.combination.fitted import UtcTime
from forecaster.forecasting.combination.generic_model import generic_model
from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.data.recent import KeptRuns, RecentData
from forecaster.forecasting.options import Options
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.capacity import rating_of
from forecaster.series.farm import COLUMNS, Farm, PowerLimits
from forecaster.series.intervals import EPOCH
from forecaster.series.signals import UNNAMED
from forecaster.series.times import DAY_SECONDS
from forecaster.support.errors import InputError
from forecaster.support.storable import Stored

_STEPS = [pd.Timedelta(minutes=minutes) for minutes in (60, 30, 15, 10, 5, 1)]
"""Until there are readings, the model takes the first of these that its horizons allow."""


def farm_without_readings(options: Options) -> Farm:
    """Two empty rows at the start of 1970, so that every reading is newer."""
    if not options.capacity or isinstance(options.capacity, Mapping) or options.turbine is not None:
        raise InputError(
            "give a SCADA export. For a farm that has none yet, give its --capacity KW with --weather FILE "
            "or --site LAT,LON, and no --turbine."
        )
    errors = []
    for step in _STEPS:
        times = pd.date_range(EPOCH, periods=2, freq=step, unit="us")
        farm = Farm({UNNAMED: pd.DataFrame(np.nan, times, COLUMNS)}, times, step)
        try:
            options.schedule(farm)
        except InputError as error:
            errors.append(error)
        else:
            return farm
    raise errors[-1]


def _days_with_power(farm: Farm) -> float:
    return farm.turbines[UNNAMED]["power"].count() * farm.step.total_seconds() / DAY_SECONDS


def fit_new_farm(options: Options, farm: Farm) -> FarmModel:
    """The generic curve alone at first, then beside the ELMs, and after the first month the ELMs alone."""
    if not farm.weather or not (winds := farm.weather.places("wind_speed")):
        raise InputError("a farm with no history needs forecast wind. Add --weather FILE or --site LAT,LON.")
    days = _days_with_power(farm)
    if days >= SETTINGS.generic_only_days:
        try:
            plan = options.plan(farm)
            if days < SETTINGS.new_farm_days:
                inputs = plan.inputs[UNNAMED].replace(new_farm_capacity=rating_of(options.capacity, UNNAMED))
                plan = plan._replace(inputs={UNNAMED: inputs})
            return FarmModel.fit(plan, farm)
        except InputError:  # So few rows may not yet reach every horizon, or show the turbines running.
            if days >= SETTINGS.new_farm_days:
                raise
    inputs = InputSelection(
        turbine=UNNAMED,
        sensors=[],
        neighbours=[],
        winds=winds,
        temperatures=[],
        weather_only=True,
        seasonal=False,
        new_farm_capacity=rating_of(options.capacity, UNNAMED),
    )
    options.check_values()
    return generic_model(farm, inputs, options.schedule(farm), options.levels, options.cut_out)


class FirstMonth(Stored):
    """All that a new farm has been given so far. It is None before the first update, and once `is_over`.

    `weather_only` is what the user asked for. The first models use only the weather in any case.
    """

    weather_only: bool
    given: RecentData | None = None
    step_seconds: float = 0
    until: UtcTime = EPOCH.to_pydatetime()
    is_over: bool = False

    def with_rows(self, farm: Farm, capacity: float) -> tuple[Self, Farm]:
        """With these rows too, and all the rows as one, from the first reading on."""
        farm = farm.screened({UNNAMED: PowerLimits(idle=0, capacity=capacity, estimated=False)})
        if self.given:
            earlier = self.given.farm(pd.Timedelta(seconds=self.step_seconds), pd.Timestamp(self.until))
            end = (
                earlier.times[-1]
                + max(0, (farm.times[-1] - earlier.times[-1]) // earlier.step) * earlier.step
            )
            span = (earlier.step, min(earlier.times[0], farm.times[0]), end)
            farm = farm.on_grid(*span).filled_from(earlier.on_grid(*span))
            farm = self.given.with_all_runs(farm)
        farm = farm.rows(int(farm.has_reading.argmax())).until(farm.last_reading())
        if _days_with_power(farm) >= SETTINGS.new_farm_days:
            return self.replace(given=None, is_over=True), farm

        first_needed = farm.seconds[0] - SETTINGS.kept_days * DAY_SECONDS
        needed = {name: runs.where(runs.valid >= first_needed) for name, runs in farm.runs.items()}
        given = RecentData(
            readings={UNNAMED: farm.readings(UNNAMED)},
            runs={name: KeptRuns.of(runs) for name, runs in needed.items() if runs},
        )
        until = farm.times[-1].to_pydatetime()
        return self.replace(given=given, step_seconds=farm.step.total_seconds(), until=until), farm
