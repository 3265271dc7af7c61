"""A fitted model: some of a farm's turbines, and their total if there are several."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from forecaster.forecasting.combination import drift
from forecaster.forecasting.combination.fitted import FittedModel, UtcTime
from forecaster.forecasting.combination.forecast_arrays import ForecastArrays, forecast_table
from forecaster.forecasting.combination.quantiles import Calibration, Estimate, Limits, stand_in_horizons
from forecaster.forecasting.combination.turbine_model import (
    TurbineModel,
    TurbineResult,
    Update,
    combiner_origins,
    forecast_origins,
    learned_origins,
)
from forecaster.forecasting.data.farm_data import WEATHER, FarmData
from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.data.readings import Farm, PowerLimits
from forecaster.forecasting.data.recent import RecentData, history_length
from forecaster.forecasting.data.runs import Runs
from forecaster.forecasting.data.times import rows_in
from forecaster.forecasting.data.timing import Timing
from forecaster.forecasting.engine import HERE, Engine
from forecaster.forecasting.features.turbine_data import TurbineData, values_ahead
from forecaster.forecasting.settings import SETTINGS
from forecaster.support.arrays import Indices
from forecaster.support.durations import spell_duration
from forecaster.support.errors import listing, warn


class FitPlan(NamedTuple):
    """What is settled before a fit. `inputs` is by turbine, and `power_limits` has their neighbours too."""

    timing: Timing
    levels: list[float]
    inputs: dict[str, InputSelection]
    power_limits: dict[str, PowerLimits]
    cut_out_speed: float


class UpdateTime(NamedTuple):
    """The last row that an update knows, or None for no update, and the rows to forecast from after it.

    `late_days` are earlier origins to learn first, whose readings have come only now.
    """

    last_known: int | None
    origins: Indices
    late_days: Sequence[Indices] = ()


class FarmResult(NamedTuple):
    """A model after its updates, its forecast table if any origins were given, and notes on drift."""

    model: "FarmModel"
    forecasts: pd.DataFrame
    notes: list[str]


def _fit_total(results: Mapping[str, TurbineResult], periods: Farm, plan: FitPlan) -> Calibration | None:
    """The quantiles of the errors of the turbines' sum, if they ran together often enough."""
    if len(results) == 1:
        return None
    horizons = plan.timing.horizons
    mean, spread = np.sum([result.unseen for result in results.values()], axis=0)
    origins = combiner_origins(len(periods.times) - horizons[-1])
    actual = values_ahead(periods.summed_power(results), origins, horizons)
    has_enough_rows = np.isfinite(actual - mean).sum(axis=1) >= SETTINGS.fewest_rows
    if not has_enough_rows.any():
        return None
    stand_ins = stand_in_horizons(has_enough_rows)
    return Calibration.fit(Estimate(mean[stand_ins], spread[stand_ins]), actual[stand_ins], plan.levels)


def _unreached_notes(results: Mapping[str, TurbineResult], timing: Timing) -> list[str]:
    """A warning about the horizons at which the main combiner never had all its inputs."""
    is_unreached = np.any([np.isnan(result.unseen).all(axis=(0, 2)) for result in results.values()], axis=0)
    wanted = timing.day_ahead.usual_horizons() if timing.day_ahead else timing.horizons
    unreached = [steps for steps in np.array(timing.horizons)[is_unreached] if steps in wanted]
    if not unreached:
        return []
    return [
        f"in the training period, the forecasts that were given never reach "
        f"{listing(spell_duration(steps * timing.period) for steps in unreached)} ahead. "
        "A fallback will forecast those horizons. Check the issue times."
    ]


class FarmModel(FittedModel):
    """`learned_until` is the last origin that was learned. `total` calibrates the sum of the turbines."""

    turbines: dict[str, TurbineModel]
    total: Calibration | None
    learned_until: UtcTime
    recent: RecentData

    @classmethod
    def fit(cls, plan: FitPlan, data: FarmData, engine: Engine = HERE) -> Self:
        """`data` holds the prepared training rows."""
        timing = plan.timing
        farm = data.farm.screened(plan.power_limits)
        periods = timing.in_periods(farm)
        resized = {
            name: rows.assign(power=drift.at_final_size(rows["power"], periods.step))
            for name, rows in periods.turbines.items()
        }
        periods = replace(periods, turbines=resized)
        calls = {
            name: (
                TurbineData.of(data.with_farm(periods), inputs, timing),
                plan.power_limits[name],
                plan.levels,
                plan.cut_out_speed,
            )
            for name, inputs in plan.inputs.items()
        }
        results = engine.map("fitting", TurbineModel.fit, TurbineResult, calls)
        warn(_unreached_notes(results, timing))
        return cls(
            **dict(timing),
            levels=plan.levels,
            trained_from=farm.times[0].to_pydatetime(),
            trained_until=farm.times[-1].to_pydatetime(),
            power_limits=plan.power_limits,
            turbines={name: result.model for name, result in results.items()},
            total=_fit_total(results, periods, plan),
            learned_until=periods.times[-1 - timing.horizons[-1]].to_pydatetime(),
            recent=RecentData.of(data.with_farm(farm), farm.times[-1], timing.period),
        )

    @property
    def seen_until(self) -> datetime:
        return self.learned_until + self.horizons[-1] * self.period

    def capacity(self, turbine: str) -> float:
        return self.turbines[turbine].capacity

    def kept(self) -> Farm:
        """The last weeks of readings that the model has been given."""
        return self.recent.farm(self.step, pd.Timestamp(self.trained_until))

    def joined(self, farm: Farm, kept: Farm, first_new: pd.Timestamp, end: pd.Timestamp) -> Farm:
        """The screened rows of `farm` up to `end`, with gaps filled from `kept`.

        They start as long before `first_new` as any feature looks back.
        """
        start = first_new - history_length(self.period)
        screened = farm.screened(self.power_limits).on_grid(self.step, start, end)
        return screened.filled_from(kept.on_grid(self.step, start, end))

    def history(
        self, data: FarmData, end: pd.Timestamp, first_origin: pd.Timestamp | None = None
    ) -> FarmData:
        """The kept rows stand in for those before the start of the given ones."""
        kept = self.kept()
        earlier = kept.rows(0, int(kept.times.searchsorted(data.farm.times[0])))
        farm = self.joined(data.farm, earlier, first_origin or end, end)
        reads_misses = any(turbine.inputs.nwp for turbine in self.turbines.values())
        return self.recent.with_older_runs(data.with_farm(farm), earlier_times=reads_misses)

    def predict(self, history: FarmData) -> pd.DataFrame:
        return self._forecast_from(history, len(history.farm.times) - 1)

    def revise(self, history: FarmData, made_at: pd.Timestamp) -> pd.DataFrame:
        if not self.day_ahead or self.horizons[0] > 1:
            return super().revise(history, made_at)
        periods = self.in_periods(history.farm)
        layout = self.day_ahead.revision_layout(periods.times[-1], self.horizons, made_at)
        last_row = np.array([len(periods.times) - 1])
        delay_seconds = (
            made_at - periods.times[-1]
        ).total_seconds()  # It uses every run that is out by then.
        model = self.replace(day_ahead=self.day_ahead.replace(delay_seconds=delay_seconds))
        return model.run(history.with_farm(periods), [UpdateTime(None, last_row)], layout=layout).forecasts

    def forecast(self, farm: Farm, outlook: Runs | None, first: int) -> pd.DataFrame:
        """The forecast table from each row of a screened `farm`, from `first` on, with these NWP runs."""
        return self._forecast_from(FarmData(farm).with_runs({WEATHER: outlook}), first)

    def _forecast_from(self, data: FarmData, first: int) -> pd.DataFrame:
        farm = data.farm
        periods = self.in_periods(farm)
        # A gate may fall within the step after the last whole one.
        steps_later = 2 if self.day_ahead else 1
        origins = self.origin_rows(periods, farm.times[first], farm.times[-1] + steps_later * self.step)
        return self.run(data.with_farm(periods), [UpdateTime(None, origins)]).forecasts

    def _updates(self, periods: Farm, times: Sequence[UpdateTime]) -> Iterator[Update]:
        """Learning goes by whole days of origins, so it does not matter when the updates come."""
        rows_a_day = rows_in(1, periods.step)
        first = int(periods.times.searchsorted(self.learned_until, side="right"))
        for last_known, origins, late_days in times:
            with_outcomes = 0 if last_known is None else last_known + 1 - self.horizons[-1] - first
            stop = first + max(0, with_outcomes // rows_a_day) * rows_a_day
            yield Update([*late_days, *np.arange(first, stop).reshape(-1, rows_a_day)], origins)
            first = stop

    def run(
        self,
        data: FarmData,
        times: Sequence[UpdateTime],
        engine: Engine = HERE,
        layout: pd.DataFrame | None = None,
    ) -> FarmResult:
        """Learn and forecast in turn. The rows of `data` are screened and in periods.

        A `layout` picks other rows for the forecast table than those of the model's timing.
        """
        periods = data.farm
        updates = list(self._updates(periods, times))
        learned = learned_origins(updates)
        origins = forecast_origins(updates)
        if not len(learned) and not len(origins):
            return FarmResult(self, pd.DataFrame(), [])
        calls = {
            name: (turbine, TurbineData.of(data, turbine.inputs, self), updates)
            for name, turbine in self.turbines.items()
        }
        results = engine.map(
            "forecasting" if len(origins) else "learning", TurbineModel.run, TurbineResult, calls
        )
        notes = [
            f"{name}: {note}" if name else note for name, result in results.items() for note in result.notes
        ]
        model = self.replace(turbines={name: result.model for name, result in results.items()})
        if len(learned):
            model = model.replace(
                learned_until=max(self.learned_until, periods.times[learned[-1]].to_pydatetime())
            )

        forecasts = {name: result.forecasts for name, result in results.items() if result.forecasts}
        if len(results) > 1:
            summed = ForecastArrays.summed(list(forecasts.values())) if forecasts else None
            model = model.replace(total=self._run_total(periods, updates, results, summed))
            if summed:
                forecasts[self.total_name] = summed
        if not forecasts:
            return FarmResult(model, pd.DataFrame(), notes)
        layout = self.layout(periods.times[origins]) if layout is None else layout
        return FarmResult(model, forecast_table(forecasts, layout, self.levels), notes)

    def _run_total(
        self,
        periods: Farm,
        updates: list[Update],
        results: Mapping[str, TurbineResult],
        summed: ForecastArrays | None,
    ) -> Calibration | None:
        """Give the `summed` forecasts quantiles from the errors of the sum. Returns the calibration after."""
        calibration = self.total
        if calibration is None:
            return None
        unseen = np.sum([result.unseen for result in results.values()], axis=0)
        ceilings = np.sum([result.ceilings for result in results.values()], axis=0)
        idle, _ = self.limits(self.total_name)
        power = periods.summed_power(results)
        learned = learned_origins(updates)
        origins = forecast_origins(updates)
        for update in updates:
            for day in update.days:
                estimate = Estimate(*unseen[..., np.searchsorted(learned, day)])
                actual = values_ahead(power, day, self.horizons)
                calibration = calibration.partial_fit(estimate, actual, Limits(idle, ceilings[day]))
            if summed:
                numbers = np.searchsorted(origins, update.origins)
                estimate = Estimate(summed.mean[:, numbers], summed.spread[:, numbers])
                quantiles = calibration.quantiles(estimate, Limits(idle, ceilings[update.origins]))
                summed.replace_main_quantiles(numbers, quantiles)
        return calibration
