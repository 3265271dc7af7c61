"""The scorer: any forecast table against measured power, with all models judged on the same rows."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property, reduce
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from forecaster.evaluation.bootstrap import bootstrap_block, skill_interval
from forecaster.evaluation.metrics import mae, pinball, rmse
from forecaster.series.forecast_table import quantile_levels
from forecaster.support.arrays import Floats, Indices, Mask

POWER_BANDS = (10, 30, 60)
"""The inner edges of the bands of forecast power in per cent of capacity, from the foot to the top."""

_DAY = timedelta(days=1)


class Measured(NamedTuple):
    """One series' power in kW, on a UTC grid of this `step`, and its capacity in kW."""

    power: pd.Series
    step: pd.Timedelta
    capacity: float


class ModelForecast(NamedTuple):
    """One model's forecasts. `quantiles` has a column for each of `levels`, of which there may be none."""

    mean: Floats
    quantiles: Floats
    levels: list[float]

    @property
    def has_quantiles(self) -> Mask:
        """The rows that have them all. Only those count in the scores of quantiles."""
        return (np.isnan(self.quantiles).sum(axis=1) == 0) & bool(self.levels)

    def at(self, rows: Indices | Mask) -> "ModelForecast":
        return ModelForecast(self.mean[rows], self.quantiles[rows], self.levels)


@dataclass(frozen=True)
class Comparison:
    """One series at one horizon, or a day ahead: the times that are measured, and that all models forecast.

    `horizon_minutes` is None for day-ahead schedules. `table_rows` says where each model's forecasts
    stand in the forecast table.
    """

    series: str
    horizon_minutes: float | None
    times: pd.DatetimeIndex
    actual: Floats
    forecasts: dict[str, ModelForecast]
    table_rows: dict[str, Indices]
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
            table_rows={model: rows[chosen] for model, rows in self.table_rows.items()},
        )


class Scores(NamedTuple):
    """The tables that the scorer gives. `hours` is empty but for day-ahead schedules."""

    scores: pd.DataFrame
    calibration: pd.DataFrame
    hours: pd.DataFrame


def _shared_rows(rows_by_model: dict[str, Indices], times: Indices, usable: Mask) -> dict[str, Indices]:
    """Each model's rows at the times that all of them forecast, in order of time."""
    usable_rows = {}
    for model, rows in rows_by_model.items():
        kept = rows[usable[rows]]
        usable_rows[model] = kept[np.argsort(times[kept], kind="stable")]
    shared = reduce(
        lambda first, second: first if np.array_equal(first, second) else np.intersect1d(first, second),
        [times[rows] for rows in usable_rows.values()],
    )
    return {model: rows[np.searchsorted(times[rows], shared)] for model, rows in usable_rows.items()}


def compare(
    forecasts: pd.DataFrame, measured: Mapping[str, Measured], day_ahead: bool
) -> Iterator[Comparison]:
    """Match a forecast table with the measurements of each of its series.

    A model may forecast each valid time once at each horizon or, with `day_ahead`, once in all.
    """
    times = pd.DatetimeIndex(forecasts["time"]).as_unit("us")
    means = forecasts["forecast"].to_numpy(float)
    levels = quantile_levels(forecasts.columns)
    quantiles = forecasts[list(levels)].to_numpy(float)
    model_codes, models = pd.factorize(forecasts["model"])
    series_codes, series_names = pd.factorize(forecasts["turbine"])

    actual = np.full(len(forecasts), np.nan)
    for code, series in enumerate(series_names):
        in_series = series_codes == code
        actual[in_series] = measured[series].power.reindex(times[in_series]).to_numpy()
    usable = np.isfinite(actual) & np.isfinite(means)

    def model_forecast(rows: Indices) -> ModelForecast:
        given = quantiles[rows]
        is_given = ~np.isnan(given).all(axis=0)
        return ModelForecast(means[rows], given[:, is_given], np.array([*levels.values()])[is_given].tolist())

    horizons = np.zeros(len(forecasts)) if day_ahead else forecasts["horizon_minutes"].to_numpy()
    groups = forecasts.groupby([series_codes, horizons]).indices
    for (series_code, horizon), rows in sorted(groups.items()):
        codes = model_codes[rows]
        by_model = {str(models[code]): rows[codes == code] for code in np.unique(codes)}
        shared = _shared_rows(by_model, times.asi8, usable)
        first_rows = next(iter(shared.values()))
        if not len(first_rows):
            continue
        series = series_names[series_code]
        yield Comparison(
            series=series,
            horizon_minutes=None if day_ahead else horizon,
            times=times[first_rows],
            actual=actual[first_rows],
            forecasts={model: model_forecast(model_rows) for model, model_rows in shared.items()},
            table_rows=shared,
            step=measured[series].step,
            capacity=measured[series].capacity,
        )


def pooled(comparisons: Sequence[Comparison]) -> Comparison:
    """One series' comparisons at several horizons as one, in order of time, with the quantiles left out."""
    first = comparisons[0]
    times = first.times.append([other.times for other in comparisons[1:]])
    order = np.argsort(times.asi8, kind="stable")

    def joined(parts: Iterable[np.ndarray]) -> np.ndarray:
        return np.concatenate(list(parts))[order]

    means = {model: joined(part.forecasts[model].mean for part in comparisons) for model in first.forecasts}
    return replace(
        first,
        horizon_minutes=None,
        times=times[order],
        actual=joined(part.actual for part in comparisons),
        forecasts={model: ModelForecast(mean, np.empty((len(mean), 0)), []) for model, mean in means.items()},
        table_rows={model: joined(part.table_rows[model] for part in comparisons) for model in means},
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
    local_times = comparison.times.tz_convert(zone)
    days, day_of_row = np.unique(local_times.tz_localize(None).normalize(), return_inverse=True)
    midnights = pd.DatetimeIndex(days)
    starts, ends = (
        edge.tz_localize(zone, np.ones(len(days), dtype=bool), "shift_forward")
        for edge in (midnights, midnights + _DAY)
    )
    is_whole = np.bincount(day_of_row) == (ends - starts) // comparison.step
    mwh_per_kw = comparison.step / timedelta(hours=1) / 1000
    actual = mwh_per_kw * np.bincount(day_of_row, comparison.actual)[is_whole]
    forecast = mwh_per_kw * np.bincount(day_of_row, comparison.forecasts[model].mean)[is_whole]
    errors = {f"energy_{name}_mwh": value for name, value in _errors(actual, forecast).items()}
    return {"whole_days": int(is_whole.sum()), **errors}


def _by_hour(comparison: Comparison, model: str, reference: str, zone: str) -> Iterator[dict[str, Any]]:
    hours = comparison.times.tz_convert(zone).hour.to_numpy()
    block_rows = max(1, comparison.block_rows // 24)
    for hour in np.unique(hours):
        scores = score_model(comparison.where(hours == hour), model, reference, block_rows)
        yield comparison.keys(model) | {"hour": int(hour)} | scores


def score_forecasts(
    forecasts: pd.DataFrame, measured: Mapping[str, Measured], reference: str, market_timezone: Any = None
) -> Scores:
    """Score every model of a forecast table, by series and horizon.

    Parameters
    ----------
    forecasts
        A forecast table, as `forecast_table.py` describes it. A row counts only if its time was measured
        and every model has a forecast for it.
    measured
        The measurements of each series.
    reference
        The model that skill is measured against.
    market_timezone
        For day-ahead schedules, the zone of the market's day. All horizons are then scored together, and
        also by the local hour and as each day's energy.
    """
    comparisons = compare(forecasts, measured, day_ahead=market_timezone is not None)
    return score_comparisons(comparisons, reference, market_timezone)


def score_comparisons(
    comparisons: Iterable[Comparison], reference: str, market_timezone: Any = None
) -> Scores:
    """As `score_forecasts`, for a table that `compare` has matched already."""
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
