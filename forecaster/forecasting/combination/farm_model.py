"""A fitted model: some of a farm's turbines, and their total if there are several."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import reduce
from typing import ClassVar, NamedTuple, Self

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
from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.data.recent import RecentData, history_length
from forecaster.forecasting.engine import HERE, Engine
from forecaster.forecasting.features.turbine_data import TurbineData, values_ahead
from forecaster.forecasting.members.weather_elm import WeatherElm
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.farm import Farm, PowerLimits
from forecaster.series.forecast_table import FORECAST_WIND
from forecaster.series.schedule import Schedule
from forecaster.series.times import rows_in
from forecaster.support.arrays import Floats, Indices
from forecaster.support.durations import spell_duration
from forecaster.support.errors import listing, warn


class FitPlan(NamedTuple):
    """What is settled before a fit. `inputs` is by turbine, and `power_limits` has their neighbours too.

    A model that `will_learn` keeps the sums that updates add to. They are most of its size.
    """

    schedule: Schedule
    levels: list[float]
    inputs: dict[str, InputSelection]
    power_limits: dict[str, PowerLimits]
    cut_out_speed: float
    will_learn: bool = True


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
    horizons = plan.schedule.horizons
    mean, spread = np.sum([result.unseen for result in results.values()], axis=0)
    origins = combiner_origins(len(periods.times) - horizons[-1])
    actual = values_ahead(periods.summed_power(results), origins, horizons)
    has_enough_rows = np.isfinite(actual - mean).sum(axis=1) >= SETTINGS.fewest_rows
    if not has_enough_rows.any():
        return None
    stand_ins = stand_in_horizons(has_enough_rows)
    return Calibration.fit(Estimate(mean[stand_ins], spread[stand_ins]), actual[stand_ins], plan.levels)


def _unreached_notes(results: Mapping[str, TurbineResult], schedule: Schedule) -> list[str]:
    """A warning about the horizons at which the main combiner never had all its inputs."""
    is_unreached = np.any([np.isnan(result.unseen).all(axis=(0, 2)) for result in results.values()], axis=0)
    unreached = list(np.array(schedule.horizons)[is_unreached & schedule.issued_horizons])
    if not unreached:
        return []
    return [
        f"in the training period, the forecasts that were given never reach "
        f"{listing(spell_duration(steps * schedule.period) for steps in unreached)} ahead. "
        "A fallback will forecast those horizons. Check the issue times."
    ]


class FarmModel(FittedModel):
    """`learned_until` is the last origin that was learned. `total` calibrates the sum of the turbines."""

    format_version: ClassVar[int] = 3

    turbines: dict[str, TurbineModel]
    total: Calibration | None
    learned_until: UtcTime
    recent: RecentData

    @classmethod
    def fit(cls, plan: FitPlan, farm: Farm, engine: Engine = HERE) -> Self:
        """`farm` holds the prepared training rows."""
        schedule = plan.schedule
        farm = farm.screened(plan.power_limits)
        periods = schedule.in_periods(farm)
        resized = {
            name: rows.assign(power=drift.at_final_size(rows["power"], periods.step))
            for name, rows in periods.turbines.items()
        }
        periods = replace(periods, turbines=resized)
        calls = {
            name: (
                TurbineData.of(periods, inputs, schedule),
                plan.power_limits[name],
                plan.levels,
                plan.cut_out_speed,
                plan.will_learn,
            )
            for name, inputs in plan.inputs.items()
        }
        results = engine.map("fitting", TurbineModel.fit, TurbineResult, calls)
        warn(_unreached_notes(results, schedule))
        return cls(
            **dict(schedule),
            levels=plan.levels,
            trained_from=farm.times[0].to_pydatetime(),
            trained_until=farm.times[-1].to_pydatetime(),
            power_limits=plan.power_limits,
            turbines={name: result.model for name, result in results.items() if result.model},
            total=_fit_total(results, periods, plan),
            learned_until=periods.times[-1 - schedule.horizons[-1]].to_pydatetime(),
            recent=RecentData.of(farm, farm.times[-1], schedule.period),
        )

    @property
    def seen_until(self) -> datetime:
        return self.learned_until + self.horizons[-1] * self.period

    def capacity(self, turbine: str) -> float:
        return self.turbines[turbine].capacity

    def kept(self) -> Farm:
        return self.recent.farm(self.step, pd.Timestamp(self.trained_until))

    def able_to_learn(self) -> Self:
        return self

    def joined(self, farm: Farm, kept: Farm, first_new: pd.Timestamp, end: pd.Timestamp) -> Farm:
        """The screened rows of `farm` up to `end`, with gaps filled from `kept`.

        They start as long before `first_new` as any feature looks back.
        """
        start = first_new - history_length(self.period)
        screened = farm.screened(self.power_limits).on_grid(self.step, start, end)
        return screened.filled_from(kept.on_grid(self.step, start, end))

    def history(self, farm: Farm, end: pd.Timestamp, first_origin: pd.Timestamp | None = None) -> Farm:
        """The kept rows stand in for those before the start of the given ones."""
        kept = self.kept()
        earlier = kept.rows(0, int(kept.times.searchsorted(farm.times[0])))
        reads_misses = any(turbine.inputs.nwp for turbine in self.turbines.values())
        return self.recent.with_older_runs(
            self.joined(farm, earlier, first_origin or end, end), earlier_times=reads_misses
        )

    def predict(self, history: Farm) -> pd.DataFrame:
        """From the last row. It is a `run` that learns no row, so a backtest gives the same numbers."""
        periods = self.in_periods(history)
        # A gate may fall within the step after the last whole one.
        end = history.times[-1] + (2 if self.day_ahead else 1) * self.step
        return self.run(
            periods, [UpdateTime(None, self.origin_rows(periods, history.times[-1], end))]
        ).forecasts

    def revise(self, history: Farm, made_at: pd.Timestamp) -> pd.DataFrame:
        if not self.day_ahead or self.horizons[0] > 1:
            return super().revise(history, made_at)
        periods = self.in_periods(history)
        layout = self.day_ahead.revision_layout(periods.times[-1], self.horizons, made_at)
        last_row = np.array([len(periods.times) - 1])
        model = self._made_at(periods, made_at)
        return model.run(periods, [UpdateTime(None, last_row)], layout=layout).forecasts

    def _made_at(self, periods: Farm, made_at: pd.Timestamp) -> Self:
        """A revision uses every run that is out when it is made."""
        delay = (made_at - periods.times[-1]).total_seconds()
        return self.replace(day_ahead=self.day_ahead and self.day_ahead.replace(delay_seconds=delay))

    def explanation(self, history: Farm, forecasts: pd.DataFrame) -> pd.DataFrame:
        periods, made_at = self.in_periods(history), forecasts["origin"].iloc[0]
        if self.day_ahead and made_at == self.day_ahead.gate_on(self.day_ahead.day_of(made_at)):
            periods = periods.until(made_at - self.day_ahead.delay)
        model, origin = self._made_at(periods, made_at), np.array([len(periods.times) - 1])
        tables = {
            name: pd.DataFrame(
                turbine.explanation(TurbineData.of(periods, turbine.inputs, model), origin), self.horizons
            )
            for name, turbine in self.turbines.items()
        }
        if len(tables) > 1:
            total = reduce(pd.DataFrame.add, tables.values())
            tables[self.total_name] = total.assign(**{FORECAST_WIND: total[FORECAST_WIND] / len(tables)})
        steps = (forecasts["time"] - periods.times[-1]) // self.period
        return (
            pd.concat(tables)
            .reindex(pd.MultiIndex.from_arrays([forecasts["turbine"], steps]))
            .set_axis(forecasts.index)
        )

    def record(self, turbine: str) -> Floats:
        return self.turbines[turbine].record

    def hindcast(self, turbine: str) -> pd.DataFrame | None:
        own, periods = self.turbines[turbine], self.in_periods(self.kept())
        member = next((member for member in own.members.values() if isinstance(member, WeatherElm)), None)
        if member is None or not periods.weather:
            return None
        origins = np.arange(len(periods.times))
        data = TurbineData.of(periods, own.inputs, self).for_forecasts(origins)
        rows, power, _ = member.hindcast(data, origins, member.predictor)
        return pd.DataFrame(
            {"forecast": power.clip(0), "measured": data.power[rows]}, periods.times[rows]
        ).dropna()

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
        periods: Farm,
        times: Sequence[UpdateTime],
        engine: Engine = HERE,
        layout: pd.DataFrame | None = None,
    ) -> FarmResult:
        """Learn and forecast in turn. The `periods` are screened.

        A `layout` picks other rows for the forecast table than those of the model's schedule.
        """
        updates = list(self._updates(periods, times))
        learned = learned_origins(updates)
        origins = forecast_origins(updates)
        if not len(learned) and not len(origins):
            return FarmResult(self, pd.DataFrame(), [])
        calls = {
            name: (turbine, TurbineData.of(periods, turbine.inputs, self), updates)
            for name, turbine in self.turbines.items()
        }
        results = engine.map(
            "forecasting" if len(origins) else "learning", TurbineModel.run, TurbineResult, calls
        )
        notes = [
            f"{name}: {note}" if name else note for name, result in results.items() for note in result.notes
        ]
        model = self
        if len(learned):
            model = self.replace(
                turbines={
                    name: own.model.with_record(
                        self.turbines[name], calls[name][1], own.unseen, learned, self.issued_horizons
                    )
                    for name, own in results.items()
                    if own.model
                },
                learned_until=max(self.learned_until, periods.times[learned[-1]].to_pydatetime()),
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
