"""One turbine's model: its members, and a combiner for each set of inputs that it may have."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import SerializeAsAny, ValidationInfo, field_validator

from forecaster.forecasting.combination import drift
from forecaster.forecasting.combination.combiner import Combiner, ForecastOf
from forecaster.forecasting.combination.fallbacks import fallback_chain, model_names
from forecaster.forecasting.combination.forecast_arrays import ForecastArrays
from forecaster.forecasting.combination.health import NO_RECORD, with_days
from forecaster.forecasting.combination.quantiles import Estimate, Limits
from forecaster.forecasting.combination.storms import CutOut
from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.elm.online_elm import without_sums
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.members.member import (
    MemberForecast,
    StoredMember,
    check_enough_rows,
    in_full_shape,
)
from forecaster.forecasting.members.registry import fit_members, member_class
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.capacity import estimate_capacity
from forecaster.series.farm import PowerLimits
from forecaster.series.forecast_table import FORECAST_WIND, MEMBER
from forecaster.series.times import HOUR_SECONDS, rows_in
from forecaster.support.arrays import Floats, Indices, Mask, spread_rows
from forecaster.support.storable import Array, ArrayWithGaps, Stored

_BATCH_ORIGINS = 8192
"""Origins that are forecast at a time, which bounds the memory of a long backtest."""


class Update(NamedTuple):
    """Whole days of origins to learn from, and then the origins to forecast from until the next update."""

    days: Sequence[Indices]
    origins: Indices


def learned_origins(updates: Sequence[Update]) -> Indices:
    return np.concatenate([np.empty(0, int), *(day for update in updates for day in update.days)])


def forecast_origins(updates: Sequence[Update]) -> Indices:
    return np.concatenate([update.origins for update in updates])


def combiner_origins(training_origins: int) -> Indices:
    """Those of the first so many origins that the combiners are fitted on."""
    return spread_rows(training_origins, SETTINGS.combiner_rows)


def _recent_peaks(data: TurbineData) -> Floats:
    return drift.recent_peaks(data.readings["power"], data.farm.step)


def _fit_combiners(
    data: TurbineData,
    members: dict[str, StoredMember],
    held_out: dict[str, MemberForecast | None],
    limits: Limits,
    levels: list[float],
) -> dict[str, Combiner]:
    """A combination that seldom has all its inputs is left out, but each member must be in one."""
    actual = data.actual(data.forecast_origins)
    lead_hours = np.array(data.horizons) * data.farm.step.total_seconds() / HOUR_SECONDS
    combiners = {}
    too_few = []
    for label, combination in fallback_chain(members, held_out).items():
        terms = combination.terms(held_out.get)
        if terms is None:
            continue
        sampled = np.isfinite(actual - terms.base).sum(axis=1)
        counts = sampled * len(data.training_origins) // len(data.forecast_origins)
        has_enough_rows = counts >= SETTINGS.fewest_rows
        if has_enough_rows.any():
            rows_a_day = rows_in(1, data.farm.step)
            combiners[label] = Combiner.fit(
                combination, terms, actual, limits, levels, rows_a_day, lead_hours, has_enough_rows
            )
        else:
            too_few.append((combination.members[-1], counts))
    combined = {name for combiner in combiners.values() for name in combiner.combination.members}
    for name, counts in too_few:
        if name not in combined:
            check_enough_rows(data, counts, f"power and a {members[name].source or name} forecast")
    return combiners


class TurbineModel(Stored):
    """The `combiners` come under their labels, best first. Climatology is the last fallback.

    `peak` is the most power, in kW, that the model knows the turbine to give. `daily_errors` are those of
    the last days that it has learned, as `drift.daily_errors` gives them. `record` is for its alarms.
    Without a `cut_out`, it allows for no storm.
    """

    inputs: InputSelection
    power_limits: PowerLimits
    peak: float
    members: dict[str, SerializeAsAny[StoredMember]]
    combiners: dict[str, Combiner]
    climatology_mean: float
    climatology_quantiles: Array
    daily_errors: Array
    cut_out: CutOut | None = None
    record: Array = NO_RECORD

    @field_validator("members", mode="before")
    @classmethod
    def _load_members(cls, members: dict[str, Any], info: ValidationInfo) -> dict[str, StoredMember]:
        return {
            name: member_class(name).model_validate(members[name], context=info.context) for name in members
        }

    @classmethod
    def fit(
        cls,
        data: TurbineData,
        power_limits: PowerLimits,
        levels: list[float],
        cut_out_speed: float,
        will_learn: bool,
    ) -> "TurbineResult":
        """Learn from every origin whose outcomes are all in."""
        data = data.for_training(len(data.farm.times))
        origin_count = len(data.training_origins)
        check_enough_rows(data, np.full(len(data.horizons), origin_count), "readings")
        data = data.for_forecasts(combiner_origins(origin_count))
        members, held_out = fit_members(data)

        peak = estimate_capacity(data.power) or power_limits.capacity
        ceiling = max(power_limits.capacity, peak)
        limits = Limits(power_limits.idle, np.full(len(data.forecast_origins), ceiling))
        model = cls(
            inputs=data.inputs,
            power_limits=power_limits,
            peak=peak,
            members=members,
            combiners=_fit_combiners(data, members, held_out, limits, levels),
            climatology_mean=float(data.readings["power"].mean()),
            climatology_quantiles=np.nanquantile(data.power, levels).clip(power_limits.idle, ceiling),
            daily_errors=np.zeros((SETTINGS.drift_days - 1, 2)),
            cut_out=CutOut(speed=cut_out_speed).partial_fit(data, data.training_origins, peak),
        )
        main = model._main_combiner
        main_terms = main.combination.terms(held_out.get)
        assert main_terms is not None
        return TurbineResult(
            model=model if will_learn else without_sums(model),
            unseen=np.array(main.predict(main_terms, limits)),
            ceilings=limits.high,
        )

    @property
    def ceiling(self) -> float:
        """The most power that it forecasts, unless the last weeks have shown more."""
        return max(self.power_limits.capacity, self.peak)

    @property
    def capacity(self) -> float:
        """One that was estimated follows what the turbine has given since."""
        return self.ceiling if self.power_limits.estimated else self.power_limits.capacity

    @property
    def _main_combiner(self) -> Combiner:
        return next(iter(self.combiners.values()))

    def _limits(self, data: TurbineData, origins: Indices) -> Limits:
        return Limits(self.power_limits.idle, np.maximum(data.once(_recent_peaks)[origins], self.ceiling))

    def _member_forecasts(self, data: TurbineData, origins: Indices) -> ForecastOf:
        return cache(
            lambda name: in_full_shape(name, self.members[name].predict(data, origins), data, origins)
        )

    def predict(self, data: TurbineData, origins: Indices) -> ForecastArrays:
        """Each forecast is by the first combiner that has its inputs, or else by climatology."""
        shape = (len(data.horizons), len(origins))
        models = model_names(list(self.combiners))
        forecasts = ForecastArrays.climatology(
            shape, self.climatology_mean, self.climatology_quantiles, models
        )
        forecast_of = self._member_forecasts(data, origins)
        limits = self._limits(data, origins)
        for number, combiner in enumerate(self.combiners.values()):
            if not forecasts.is_climatology.any():
                break
            if terms := combiner.combination.terms(forecast_of):
                estimate = drift.widened(combiner.predict(terms, limits), self.peak)
                forecasts.fill(number, estimate, combiner.calibration.quantiles(estimate, limits))
        if self.cut_out and (chance := self.cut_out.stop_chance(data, origins)) is not None:
            forecasts.allow_for_stops(chance, self.peak, self._main_combiner.calibration.levels)
        return forecasts

    def partial_fit(self, data: TurbineData, origins: Indices) -> tuple[Self, Estimate]:
        """The model after one more day of origins, and the main estimate that it made of them beforehand.

        When the plant grows, only the members drop old rows. Combiners that rested on that one day
        would follow its accidents.
        """
        actual = data.actual(origins)
        growth = drift.follow_growth(self.peak, data.once(_recent_peaks)[origins[-1]])
        no_estimate = Estimate(np.full(actual.shape, np.nan), np.full(actual.shape, np.nan))
        if np.isnan(actual).all():
            return self.replace(peak=growth.peak), no_estimate

        forecast_of = self._member_forecasts(data, origins)
        limits = self._limits(data, origins)
        combiners = dict(self.combiners)
        estimates = {}
        for label, combiner in self.combiners.items():
            if terms := combiner.combination.terms(forecast_of):
                estimates[label] = combiner.predict(terms, limits)
                combiners[label] = combiner.partial_fit(terms, estimates[label], actual, limits)
        members = {
            name: member.partial_fit(data, origins, growth.kept_share)
            for name, member in self.members.items()
        }
        main_label = next(iter(self.combiners))
        cut_out = self.cut_out.partial_fit(data, origins, growth.peak) if self.cut_out else None
        model = self.replace(peak=growth.peak, members=members, combiners=combiners, cut_out=cut_out)
        return model, estimates.get(main_label, no_estimate)

    def run(self, data: TurbineData, updates: Sequence[Update]) -> "TurbineResult":
        """Learn and forecast in turn. An update, a prediction and a backtest all come through here."""
        learned = learned_origins(updates)
        origins = forecast_origins(updates)
        data = replace(data, training_origins=learned, forecast_origins=np.union1d(learned, origins))
        model = self
        estimates = [np.empty((2, len(data.horizons), 0))]
        parts = []
        for update in updates:
            for day in update.days:
                model, estimate = model.partial_fit(data, day)
                estimates.append(np.array(estimate))
            for start in range(0, len(update.origins), _BATCH_ORIGINS):
                parts.append(model.predict(data, update.origins[start : start + _BATCH_ORIGINS]))
        unseen = np.dstack(estimates)
        forecasts = ForecastArrays.concatenated(parts) if parts else None

        rows_a_day = rows_in(1, data.farm.step)
        new_errors = drift.daily_errors(
            Estimate(*unseen), data.actual(learned), np.arange(len(learned)) // rows_a_day
        )
        daily_errors = np.vstack([self.daily_errors, new_errors])
        if forecasts:
            days = (origins - origins[0]) // rows_a_day
            notes = self._drift_notes(
                data, origins, drift.daily_errors(forecasts.main_estimate, data.actual(origins), days)
            )
        else:
            notes = self._drift_notes(data, learned, daily_errors)
        return TurbineResult(
            model=model.replace(daily_errors=daily_errors[-len(self.daily_errors) :])
            if len(learned)
            else None,
            unseen=unseen,
            ceilings=np.maximum(data.once(_recent_peaks), self.ceiling),
            forecasts=forecasts,
            notes=notes,
        )

    def with_record(
        self, before: Self, data: TurbineData, unseen: Floats, origins: Indices, horizons: Mask
    ) -> Self:
        """With the errors at these `horizons` of the estimates that it made `before` it learned the
        origins.
        """
        estimate = Estimate(*unseen)
        quantiles = before._main_combiner.calibration.quantiles(estimate, before._limits(data, origins))
        parts = (Estimate(*unseen[:, horizons]), quantiles[horizons], data.actual(origins)[horizons])
        return self.replace(record=with_days(self.record, *parts, data.farm.seconds[origins]))

    def explanation(self, data: TurbineData, origin: Indices) -> dict[str, Floats]:
        """By horizon: each member's forecast from one origin, and the forecast wind at the best place."""
        data = data.for_forecasts(origin)
        forecast_of, nothing = self._member_forecasts(data, origin), np.full(len(data.horizons), np.nan)
        columns = {
            MEMBER + name.rpartition(":")[2]: own.mean[:, 0] if (own := forecast_of(name)) else nothing
            for name in self.members
        }
        times, wind = data.valid_seconds(origin)[:, 0], nothing
        if data.weather and self.inputs.winds:
            wind = data.weather.value(
                ("wind_speed", self.inputs.winds[0]), data.origin_seconds[origin].repeat(len(times)), times
            )
        return columns | {FORECAST_WIND: wind}

    def _drift_notes(self, data: TurbineData, origins: Indices, daily_errors: Floats) -> list[str]:
        since = slice(origins[0], None)
        return [
            *drift.growth_notes(self.peak, data.once(_recent_peaks)[since], data.farm.times[since]),
            *drift.error_notes(daily_errors, data.farm.times[origins[-1]]),
        ]


class TurbineResult(Stored):
    """What a turbine's task hands back. It has no `model` if it has learned nothing.

    `unseen` stacks the mean and the spread that the main combiner gave the learned origins, before it or
    its members had seen them. `ceilings` has the most power that is expected from each row.
    """

    model: TurbineModel | None
    unseen: ArrayWithGaps
    ceilings: Array
    forecasts: ForecastArrays | None = None
    notes: list[str] = []  # noqa: RUF012
