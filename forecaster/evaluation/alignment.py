"""Readings and forecasts of the same series, brought to the same periods."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta

import pandas as pd

from forecaster.evaluation.forecast_checks import check_forecast
from forecaster.evaluation.forecasts import Measured
from forecaster.readers.scada.export import find_turbine
from forecaster.readers.words import plain
from forecaster.series.capacity import (
    AT_LIMIT,
    Capacity,
    check_capacity,
    check_rating,
    estimate_capacity,
    rating_of,
    spikes,
)
from forecaster.series.findings import Finding
from forecaster.series.forecast_table import BID, TOTAL, quantile_levels
from forecaster.series.intervals import LEAST_MEASURED_SHARE, STEP_MINUTES, step_of, to_step, with_utc_index
from forecaster.series.signals import LIMIT_PERCENT, UNNAMED
from forecaster.series.times import from_wall_clock, seconds_of, wall_clock
from forecaster.support.durations import spell_duration
from forecaster.support.errors import InputError, listing


@dataclass(frozen=True)
class Aligned:
    """One series' power, and each forecast of it by name, in periods of `measured.step`.

    `curtailed` has the periods in which a limit held the power down.
    """

    series: str
    measured: Measured
    forecasts: dict[str, pd.DataFrame]
    curtailed: pd.DatetimeIndex
    findings: list[Finding]


def _checked_forecast(forecast: pd.DataFrame, name: str) -> pd.DataFrame:
    table = with_utc_index(forecast, f"the forecast {name!r}", "read_forecast")
    if "forecast" not in table or table["forecast"].isna().all():
        raise InputError(f"the forecast {name!r} needs a column `forecast`, of power in kW")
    table = table.filter(["forecast", *quantile_levels(table), BID, STEP_MINUTES, "issue_time", "turbine"])
    table.attrs = {key: forecast.attrs[key] for key in ("series", "unit") if key in forecast.attrs}
    if "issue_time" in table:
        table = table.assign(issue_time=pd.to_datetime(table["issue_time"], utc=True).dt.as_unit("us"))
    return table


def _by_turbine(scada: pd.DataFrame) -> dict[str, pd.DataFrame]:
    readings = with_utc_index(scada, "the SCADA data", "read_scada")
    readings.attrs = {}  # pandas copies them at every operation.
    if "power" not in readings or not (readings["power"] > 0).any():
        raise InputError(
            "the export has no power to score against. Name its column with --column power=NAME."
        )
    if "turbine" not in readings:
        return {UNNAMED: readings.sort_index()}
    return {str(name): rows.sort_index() for name, rows in readings.groupby("turbine")}


def _screened(
    power: pd.Series, capacity: float | None, first_forecast: pd.Timestamp
) -> tuple[pd.Series, float]:
    """One turbine's power without spikes, and its capacity.

    If most readings precede the forecasts, they alone give an estimate, so that it is a backtest's.
    """
    if capacity:
        check_capacity(power.to_numpy(), capacity, most_share=0.5)
    earlier = power[power.index < first_forecast]
    basis = earlier if earlier.count() > power.count() / 2 else power
    rated = capacity or estimate_capacity(basis.to_numpy()) or estimate_capacity(power.to_numpy())
    if not rated:
        return power, 0.0
    return power.mask(spikes(power.to_numpy(), rated, estimated=not capacity)), rated


def _is_at_limit(rows: pd.DataFrame, capacity: float) -> pd.Series:
    """Where one turbine's power stands at a set-point that is under its capacity."""
    limits = rows.reindex(columns=["limit", LIMIT_PERCENT])
    limit = limits["limit"].fillna(limits[LIMIT_PERCENT] / 100 * capacity)
    margin = AT_LIMIT * capacity
    return (limit < capacity - margin) & (rows["power"] >= limit - margin)


def _by_series(forecast: pd.DataFrame, turbines: list[str], default: str) -> dict[str, pd.DataFrame]:
    """A forecast's rows under the export's names. One that names none of them is for the `default`."""
    spelling = {plain(name): name for name in (TOTAL, *turbines)}
    if "turbine" not in forecast:
        (name,) = forecast.attrs.get("series") or [default]
        return {spelling.get(plain(name), default) if len(turbines) > 1 else default: forecast}
    parts = {
        spelling[plain(str(name))]: rows.drop(columns="turbine")
        for name, rows in forecast.groupby("turbine")
        if plain(str(name)) in spelling
    }
    if len(turbines) > 1 and set(parts) == set(turbines):
        keys = [key for key in ("time", "issue_time", STEP_MINUTES) if key in forecast.reset_index()]
        means = pd.concat(parts.values()).groupby(keys)[["forecast"]].sum(min_count=len(turbines))
        parts[TOTAL] = means.reset_index().set_index("time")
    return parts


def _shared_series(
    forecasts: Mapping[str, pd.DataFrame], turbines: list[str], turbine: str | None
) -> dict[str, dict[str, pd.DataFrame]]:
    """For each series that every forecast is for, each one's rows. A total comes last."""
    wanted = [*turbines, TOTAL] if len(turbines) > 1 else turbines
    if turbine is not None and turbine.lower() != "all":
        wanted = [find_turbine(turbine, wanted, "the export")]
    offered = {name: _by_series(forecast, turbines, wanted[-1]) for name, forecast in forecasts.items()}
    for name, parts in offered.items():
        if not (wanted := [series for series in wanted if series in parts]):
            given = forecasts[name].get("turbine", pd.Series(list(parts))).unique()
            raise InputError(
                f"the forecast {name!r} is for {listing(given)}, and not for a series that the export and "
                f"the other forecasts share. Pick its series with --forecast-turbine {name}=ID, or the "
                "export's with --turbine."
            )
    return {series: {name: parts[series] for name, parts in offered.items()} for series in wanted}


def _grid(
    readings: pd.DataFrame, forecasts: list[pd.DataFrame], period: timedelta | None, timezone: str
) -> tuple[pd.Timedelta, pd.Timestamp]:
    """The periods' length, and the start of one. They are those of the coarsest table, unless given."""
    step = step_of(readings)
    if period is not None:
        if not step <= period <= timedelta(days=1):
            raise InputError(
                f"--period must be no shorter than the readings' step, {spell_duration(step)}, "
                "and at most 24h"
            )
        midnight = from_wall_clock(wall_clock(readings.index[:1], timezone).normalize(), timezone)[0]
        return pd.Timedelta(period), midnight
    grids = [
        (step_of(table, lone_step=step), table.index[len(table) // 2]) for table in (*forecasts, readings)
    ]
    return max(grids, key=lambda grid: grid[0])


def _aligned(
    series: str,
    members: Mapping[str, pd.DataFrame],
    forecasts: Mapping[str, pd.DataFrame],
    capacity: Capacity | None,
    period: timedelta | None,
    timezone: str,
) -> Aligned:
    """`members` has the readings of the turbines that add up to the series."""
    first_forecast = min(forecast.index.min() for forecast in forecasts.values())
    powers = {}
    capacities = {}
    for name, rows in members.items():
        powers[name], capacities[name] = _screened(rows["power"], rating_of(capacity, name), first_forecast)
    readings = pd.concat(powers, axis=1, sort=True)
    step, anchor = _grid(readings, list(forecasts.values()), period, timezone)
    power = to_step(readings, step, anchor, LEAST_MEASURED_SHARE).sum(axis=1, skipna=False).dropna()
    at_limit = {name: _is_at_limit(rows, capacities[name]) for name, rows in members.items()}
    shares_at_limit = to_step(
        pd.concat(at_limit, axis=1, sort=True).astype(float), step, anchor, least_share=0
    )
    total = readings.sum(axis=1, skipna=False)
    findings = [own for name, forecast in forecasts.items() for own in check_forecast(forecast, total, name)]
    sound = dict(forecasts)
    for finding in findings:
        if name_in_doubt := finding.runs:
            sound[name_in_doubt] = sound[name_in_doubt][
                ~finding.covers(seconds_of(sound[name_in_doubt].index))
            ]
    return Aligned(
        series=series,
        measured=Measured(power, step, sum(capacities.values()), total),
        forecasts={name: to_step(forecast, step, anchor) for name, forecast in sound.items()},
        curtailed=shares_at_limit.index[(shares_at_limit > 0).any(axis=1)],
        findings=findings,
    )


def align(
    scada: pd.DataFrame,
    forecasts: Mapping[str, pd.DataFrame],
    turbine: str | None,
    capacity: Capacity | None,
    period: timedelta | None,
    timezone: str,
) -> list[Aligned]:
    """The series that all forecasts are for. A forecast that names no turbine is for the farm's total."""
    forecasts = {name: _checked_forecast(forecast, name) for name, forecast in forecasts.items()}
    turbines = _by_turbine(scada)
    check_rating(capacity, turbines)
    aligned = []
    for series, tables in _shared_series(forecasts, list(turbines), turbine).items():
        members = {series: turbines[series]} if series in turbines else turbines
        if any((rows["power"] > 0).any() for rows in members.values()):
            aligned.append(_aligned(series, members, tables, capacity, period, timezone))
    return aligned
