"""The scorer: anybody's forecasts against measured power, with all models judged on the same rows."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from forecaster.evaluation.bootstrap import bootstrap_block, skill_interval
from forecaster.evaluation.metrics import mae, pinball, rmse
from forecaster.series.forecast_table import BID, quantile_levels
from forecaster.series.times import from_wall_clock, wall_clock
from forecaster.support.arrays import Floats, Indices, Mask

POWER_BANDS = (10, 30, 60)
"""The inner edges of the bands of forecast power in per cent of capacity, from the foot to the top."""

_DAY = timedelta(days=1)


class Measured(NamedTuple):
    """One series' power in kW, on a UTC grid of this `step`, and its capacity in kW.

    `readings` is the same power at its own step, where that is finer.
    """

    power: pd.Series
    step: pd.Timedelta
    capacity: float
    readings: pd.Series | None = None


class ModelForecast(NamedTuple):
    """One model's forecasts. `quantiles` has a column for each of `levels`, of which there may be none."""

    mean: Floats
    quantiles: Floats
    levels: list[float]
    bid: Floats | None = None

    @classmethod
    def of(cls, table: pd.DataFrame) -> "ModelForecast":
        """From the columns of a forecast table. Those that are empty are left out."""
        filled = [name for name in table if table[name].notna().any()]
        levels = quantile_levels(filled)
        bid = table[BID].to_numpy(float) if BID in filled else None
        return cls(
            table["forecast"].to_numpy(float), table[list(levels)].to_numpy(float), [*levels.values()], bid
        )

    @property
    def has_quantiles(self) -> Mask:
        """The rows that have them all. Only those count in the scores of quantiles."""
        return (np.isnan(self.quantiles).sum(axis=1) == 0) & bool(self.levels)

    def at(self, rows: Indices | Mask) -> "ModelForecast":
        bid = None if self.bid is None else self.bid[rows]
        return ModelForecast(self.mean[rows], self.quantiles[rows], self.levels, bid)


@dataclass(frozen=True)
class Comparison:
    """One series at one horizon, or a day ahead: the times that are measured, and that all models forecast.

    `horizon_minutes` is None for day-ahead schedules.
    """

    series: str
    horizon_minutes: float | None
    times: pd.DatetimeIndex
    actual: Floats
    forecasts: dict[str, ModelForecast]
    step: pd.Timedelta
    capacity: float

    @cached_property
    def block_rows(self) -> int:
        """How many consecutive rows a bootstrap must draw together."""
        horizon = _DAY if self.horizon_minutes is None else timedelta(minutes=float(self.horizon_minutes))
        # A provider may give only some hours of each day, and pooled horizons give each time many rows.
        _, rows_by_day = np.unique(self.times.normalize().asi8, return_counts=True)
        return max(1, bootstrap_block(horizon) * int(rows_by_day.max(initial=1)) // _DAY)

    def keys(self, model: str) -> dict[str, Any]:
        """The first columns of any table of scores."""
        keys: dict[str, Any] = {"turbine": self.series, "model": model}
        if self.horizon_minutes is not None:
            keys["horizon_minutes"] = self.horizon_minutes
        return keys

    def where(self, chosen: Mask) -> Self:
        return replace(
            self,
            times=self.times[chosen],
            actual=self.actual[chosen],
            forecasts={model: forecast.at(chosen) for model, forecast in self.forecasts.items()},
        )


class Scores(NamedTuple):
    """The tables that the scorer gives. `hours` is empty but for day-ahead schedules."""

    scores: pd.DataFrame
    calibration: pd.DataFrame
    hours: pd.DataFrame


def compare(
    series: str, pairs: pd.DataFrame, forecasts: Mapping[str, pd.DataFrame], measured: Measured, by_lead: bool
) -> Iterator[Comparison]:
    """One comparison for each horizon or, unless `by_lead`, one in all.

    `pairs` has the time columns of a forecast table, and each model's table has its values in the same rows.
    A row counts only if its time was measured and every model has a forecast for it.
    """
    times = pd.DatetimeIndex(pairs["time"])
    actual = measured.power.reindex(times).to_numpy()
    models = {model: ModelForecast.of(table) for model, table in forecasts.items()}
    is_shared = np.isfinite([actual, *(forecast.mean for forecast in models.values())]).all(axis=0)
    shared = np.flatnonzero(is_shared)[np.argsort(times.asi8[is_shared], kind="stable")]
    horizons = pairs["horizon_minutes"].to_numpy()[shared] if by_lead else np.zeros(len(shared))
    for horizon, places in sorted(pd.Series(shared).groupby(horizons).indices.items()):
        rows = shared[places]
        yield Comparison(
            series=series,
            horizon_minutes=horizon if by_lead else None,
            times=times[rows],
            actual=actual[rows],
            forecasts={model: forecast.at(rows) for model, forecast in models.items()},
            step=measured.step,
            capacity=measured.capacity,
        )


def pooled(comparisons: Sequence[Comparison]) -> Comparison:
    """One series' comparisons at several horizons as one, in order of time, with the quantiles left out."""
    first = comparisons[0]
    times = first.times.append([other.times for other in comparisons[1:]])
    order = np.argsort(times.asi8, kind="stable")

    def joined(parts: Iterable[Any]) -> np.ndarray:
        return np.concatenate(list(parts))[order]

    def without_quantiles(model: str) -> ModelForecast:
        parts = [comparison.forecasts[model] for comparison in comparisons]
        bid = None if parts[0].bid is None else joined(part.bid for part in parts)
        return ModelForecast(joined(part.mean for part in parts), np.empty((len(order), 0)), [], bid)

    return replace(
        first,
        horizon_minutes=None,
        times=times[order],
        actual=joined(part.actual for part in comparisons),
        forecasts={model: without_quantiles(model) for model in first.forecasts},
    )


def _errors(actual: Floats, forecast: Floats) -> dict[str, float]:
    if not len(actual):
        return {"bias": np.nan, "mae": np.nan, "rmse": np.nan}
    return {
        "bias": float(np.mean(forecast - actual)),
        "mae": mae(actual, forecast),
        "rmse": rmse(actual, forecast),
    }


def error_scores(actual: Floats, forecast: Floats, capacity: float) -> dict[str, float]:
    """How many forecasts there are, and their errors in kW and as shares of the capacity."""
    errors = _errors(actual, forecast)
    shares = {f"{name}_share": value / capacity for name, value in errors.items()}
    return {"origins": len(actual), **errors, **shares}


def skill(errors: Floats, reference_errors: Floats, block_rows: int) -> dict[str, float]:
    """The share by which an RMSE lies under that of a reference, with its 95% interval."""
    reference_mse = np.mean(reference_errors**2)
    if not reference_mse > 0:
        return {"skill": np.nan, "skill_low": np.nan, "skill_high": np.nan}
    low, high = skill_interval(errors, reference_errors, block_rows)
    return {
        "skill": float(1 - np.sqrt(np.mean(errors**2) / reference_mse)),
        "skill_low": low,
        "skill_high": high,
    }


def _quantile_scores(actual: Floats, forecast: ModelForecast) -> dict[str, float]:
    """The interval runs from the lowest quantile to the highest."""
    if not forecast.has_quantiles.any():
        return {}
    actual = actual[forecast.has_quantiles]
    forecast = forecast.at(forecast.has_quantiles)
    scores = {"pinball": pinball(actual, forecast.quantiles, np.array(forecast.levels))}
    if len(forecast.levels) > 1:
        lowest = forecast.quantiles[:, 0]
        highest = forecast.quantiles[:, -1]
        scores["coverage"] = float(np.mean((lowest <= actual) & (actual <= highest)))
        scores["width"] = float(np.mean(highest - lowest))
    return scores


def score_model(
    comparison: Comparison, model: str, reference: str, block_rows: int | None = None
) -> dict[str, Any]:
    """One model's scores, with its skill over the model `reference`. Shares and skill are fractions."""
    actual = comparison.actual
    forecast = comparison.forecasts[model]
    reference_errors = comparison.forecasts[reference].mean - actual
    return {
        **error_scores(actual, forecast.mean, comparison.capacity),
        **skill(forecast.mean - actual, reference_errors, block_rows or comparison.block_rows),
        **_quantile_scores(actual, forecast),
    }


def _calibration(comparison: Comparison, model: str) -> Iterator[dict[str, Any]]:
    """How often the power fell below each quantile and up to it: in all rows, and by forecast power."""
    forecast = comparison.forecasts[model]
    if not forecast.has_quantiles.any():
        return
    actual = comparison.actual[forecast.has_quantiles]
    forecast = forecast.at(forecast.has_quantiles)
    edges = (0, *POWER_BANDS, 100)
    bands = np.digitize(100 * forecast.mean / comparison.capacity, POWER_BANDS)
    groups = {"all": np.ones(len(bands), dtype=bool)}
    for band in np.unique(bands):
        groups[f"{edges[band]}-{edges[band + 1]}%"] = bands == band
    for name, in_band in groups.items():
        for level, quantile in zip(forecast.levels, forecast.quantiles.T, strict=True):
            margin = quantile[in_band] - actual[in_band]
            yield comparison.keys(model) | {
                "band": name,
                "level": level,
                "origins": len(margin),
                "below": (margin > 0).mean(),
                "at_or_below": (margin >= 0).mean(),
            }


def _daily_energy(comparison: Comparison, model: str, zone: str) -> dict[str, Any]:
    """The errors of a schedule's total in MWh, over the local days on which every period was scored."""
    days, day_of_row = np.unique(wall_clock(comparison.times, zone).normalize(), return_inverse=True)
    starts, ends = (from_wall_clock(pd.DatetimeIndex(days) + shift, zone) for shift in (0 * _DAY, _DAY))
    is_whole = np.bincount(day_of_row) == (ends - starts) // comparison.step
    mwh_per_kw = comparison.step / timedelta(hours=1) / 1000
    actual = mwh_per_kw * np.bincount(day_of_row, comparison.actual)[is_whole]
    forecast = mwh_per_kw * np.bincount(day_of_row, comparison.forecasts[model].mean)[is_whole]
    errors = {f"energy_{name}_mwh": value for name, value in _errors(actual, forecast).items()}
    return {"whole_days": int(is_whole.sum()), **errors}


def _by_hour(comparison: Comparison, model: str, reference: str, zone: str) -> Iterator[dict[str, Any]]:
    hours = wall_clock(comparison.times, zone).hour.to_numpy()
    block_rows = max(1, comparison.block_rows // 24)
    for hour in np.unique(hours):
        scores = score_model(comparison.where(hours == hour), model, reference, block_rows)
        yield comparison.keys(model) | {"hour": int(hour)} | scores


def score_comparisons(
    comparisons: Iterable[Comparison], reference: str, market_timezone: str | None = None
) -> Scores:
    """Every model's scores, with its skill over the model `reference`.

    Schedules have a `market_timezone`, and are also scored by the local hour and as each day's energy.
    """
    scores: list[dict[str, Any]] = []
    calibration: list[dict[str, Any]] = []
    hours: list[dict[str, Any]] = []
    for comparison in comparisons:
        for model in comparison.forecasts:
            row = comparison.keys(model) | score_model(comparison, model, reference)
            calibration.extend(_calibration(comparison, model))
            if market_timezone is not None:
                row |= _daily_energy(comparison, model, market_timezone)
                hours.extend(_by_hour(comparison, model, reference, market_timezone))
            scores.append(row)
    return Scores(pd.DataFrame(scores), pd.DataFrame(calibration), pd.DataFrame(hours))
