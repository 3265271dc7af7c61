"""`score`: anybody's forecasts against the measured power, all on the same rows."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from forecaster.evaluation import breakdowns
from forecaster.evaluation.forecasts import Comparison, compare, pooled, score_comparisons
from forecaster.market import naive, origins
from forecaster.market.alignment import Aligned, align
from forecaster.market.blend import BLEND, blend
from forecaster.market.gaps import gaps, wanted_times
from forecaster.market.gates import gate_time
from forecaster.market.issues import ALWAYS_OUT, undated_warning
from forecaster.market.settlement import checked_prices, money_table
from forecaster.series.forecast_table import BID
from forecaster.series.times import find_zone
from forecaster.support.durations import parse_duration, spell_duration
from forecaster.support.errors import DataWarning, InputError

_RESERVED_NAMES = (BID, BLEND, naive.PERSISTENCE, naive.LAST_DAY)
_MOST_FORECASTS = 12
"""More cannot be told apart in a figure, and a blend of them would learn slowly."""


@dataclass(frozen=True)
class Scoring:
    """What `score` found. `windfc score` writes each table that has rows to a CSV file of its name.

    `scores`, `calibration` and `hours` are as in a backtest. `standings` has each model over all leads,
    `breakdown` its errors by month, hour and power, and `gaps` what it lacked.
    """

    scores: pd.DataFrame
    calibration: pd.DataFrame
    hours: pd.DataFrame
    standings: pd.DataFrame
    breakdown: pd.DataFrame
    gaps: pd.DataFrame
    worst_days: pd.DataFrame
    money: pd.DataFrame
    about: dict[str, Any]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table for name, table in vars(self).items() if name != "about" and len(table)}


@dataclass(frozen=True)
class _Timing:
    """From when forecasts are judged: a `gate` each day, or else `horizons`, or else their issue times."""

    gate: time | None
    horizons: list[timedelta]
    timezone: str

    @property
    def reference(self) -> str:
        return naive.PERSISTENCE if self.gate is None else naive.LAST_DAY

    def pairs(self, aligned: Aligned) -> pd.DataFrame:
        times = wanted_times(aligned)
        step = aligned.measured.step
        if self.gate is not None:
            return origins.at_gates(times, self.gate, self.timezone)
        if any(horizon % step for horizon in self.horizons):
            raise InputError(f"--horizons must be multiples of the period, which is {spell_duration(step)}")
        if self.horizons:
            return origins.at_horizons(times, self.horizons)
        return origins.at_issues(times, aligned.forecasts, step)


def _timing(
    day_ahead: str | time | None,
    horizons: str | Sequence[str | timedelta],
    timezone: str | None,
    is_dated: bool,
) -> _Timing:
    if day_ahead is not None and horizons:
        raise InputError("give --day-ahead or --horizons, not both")
    if day_ahead is not None and not timezone:
        raise InputError("--day-ahead needs the market's zone, as in --market-timezone Europe/Berlin")
    zone = str(timezone or "UTC")
    find_zone(zone)
    leads = sorted(set(map(parse_duration, horizons.split(",") if isinstance(horizons, str) else horizons)))
    if day_ahead is not None:
        return _Timing(gate_time(day_ahead), [], zone)
    if leads or is_dated:
        return _Timing(None, leads, zone)
    return _Timing(time(0), [], zone)  # With no lead to go by, the blend learns as if from an early gate.


def _span(times: pd.DatetimeIndex) -> str:
    return (
        f"from {times.min():%Y-%m-%d %H:%M} to {times.max():%Y-%m-%d %H:%M}" if len(times) else "at no time"
    )


def _nothing_shared(aligned: Aligned, known: Mapping[str, pd.DataFrame], timing: _Timing) -> InputError:
    measured = aligned.measured.power.index
    for name, forecast in aligned.forecasts.items():
        if not forecast.index.isin(measured).any():
            return InputError(
                f"the forecast {name!r} runs {_span(forecast.index)} UTC, and the power is measured "
                f"{_span(measured)}: they share no period. Check the files, and --forecast-date-format."
            )
    for name, values in known.items():
        if values["forecast"].isna().all():
            deadline = (
                "far enough ahead of its time" if timing.gate is None else "by the gate of the day before"
            )
            return InputError(
                f"no issue of the forecast {name!r} was out {deadline}. Check --forecast-timezone and "
                f"--day-ahead or, to ignore issue times, add --forecast-column {name}=issue_time=none."
            )
    spans = [f"{name} runs {_span(forecast.index)}" for name, forecast in aligned.forecasts.items()]
    return InputError(f"no measured period has all the forecasts ({'; '.join(spans)}). Score them apart.")


def _forecast_table(
    aligned: Aligned, pairs: pd.DataFrame, known: Mapping[str, pd.DataFrame], timing: _Timing
) -> tuple[pd.DataFrame, dict[str, float]]:
    """The rows that all share, with the blend and the naive forecast; and the blend's last weights."""
    means = np.column_stack([values["forecast"].to_numpy(float) for values in known.values()])
    is_shared = np.isfinite(means).all(axis=1)
    if not is_shared.any():
        raise _nothing_shared(aligned, known, timing)
    pairs = pairs[is_shared]
    measured = aligned.measured
    actual = measured.power.reindex(pairs["time"]).to_numpy()
    blended = blend(pairs, means[is_shared], actual, measured.step, by_lead=timing.gate is None)
    if timing.gate is None:
        reference = naive.persistence(pairs, measured)
    else:
        reference = naive.last_whole_day(pairs, measured, timing.timezone)
    parts = [pairs.join(values).assign(model=name) for name, values in known.items()]
    parts.append(pairs.assign(forecast=blended.forecast, model=BLEND))
    parts.append(pairs.assign(forecast=reference, model=timing.reference))
    last_weights = blended.weights[(pairs["time"] == pairs["time"].max()).to_numpy()].mean(axis=0)
    table = pd.concat(parts, ignore_index=True).assign(turbine=aligned.series)
    return table, dict(zip(known, last_weights, strict=True))


def _at_shortest_lead(overall: Comparison) -> Comparison:
    """Each time once. `pooled` keeps the order of the horizons within a time."""
    return overall.where(~overall.times.duplicated())


def _series_tables(aligned: Aligned, timing: _Timing, prices: pd.DataFrame | None) -> dict[str, pd.DataFrame]:
    names = list(aligned.forecasts)
    pairs = timing.pairs(aligned)
    known = origins.newest_issues(pairs, aligned.forecasts)
    table, weights = _forecast_table(aligned, pairs, known, timing)
    is_schedule = timing.gate is not None
    zone = find_zone(timing.timezone)
    comparisons = list(compare(table, {aligned.series: aligned.measured}, is_schedule))
    overall = pooled(comparisons)
    newest = _at_shortest_lead(overall)
    best = breakdowns.best_of(overall, names)
    standings = pd.DataFrame(breakdowns.standings(overall, timing.reference, best))
    return {
        **score_comparisons(comparisons, timing.reference, zone if is_schedule else None)._asdict(),
        "standings": standings.assign(
            weight=standings["model"].map(weights),
            periods=len(newest.times),
            start=overall.times[0],
            end=overall.times[-1],
            capacity=overall.capacity,
        ),
        "breakdown": pd.DataFrame(breakdowns.breakdown(overall, names, zone, aligned.curtailed)),
        "gaps": pd.DataFrame(gaps(aligned, pairs, known, timing.timezone)),
        "worst_days": breakdowns.worst_days(newest, names, zone),
        "money": money_table([newest], table, prices, best),
    }


def _check_names(names: Sequence[str]) -> None:
    if not 0 < len(names) <= _MOST_FORECASTS:
        raise InputError(f"give between 1 and {_MOST_FORECASTS} forecasts, each as --forecast NAME=FILE")
    for name in names:
        if name in _RESERVED_NAMES:
            raise InputError(
                f"{name!r} is the name of one of windfc's own models. Give the forecast another."
            )


def _always_out_if_undated(aligned: Aligned) -> Aligned:
    forecasts = {
        name: forecast if "issue_time" in forecast else forecast.assign(issue_time=ALWAYS_OUT)
        for name, forecast in aligned.forecasts.items()
    }
    return replace(aligned, forecasts=forecasts)


def score(
    scada: pd.DataFrame,
    forecasts: Mapping[str, pd.DataFrame],
    *,
    day_ahead: str | time | None = None,
    market_timezone: str | None = None,
    horizons: str | Sequence[str | timedelta] = (),
    period: str | timedelta | None = None,
    prices: pd.DataFrame | None = None,
    turbine: str | None = None,
    capacity: float | None = None,
) -> Scoring:
    """Score forecasts by name, as `read_forecast` gives them, against the power that `read_scada` gives.

    Parameters
    ----------
    day_ahead, market_timezone
        The gate's time of day, and its zone. Each day is scored on the newest issue that was out by its
        gate. Without a gate, forecasts are scored by lead time. The zone also sets the months and hours.
    horizons
        Score the newest issue that was out this long before each time. By default, at every issue's leads.
    period
        Score means over periods of this length. By default it is the longest step of any table.
    prices
        As `read_prices` gives them. Without a gate, each time's newest forecast is taken as the bid.
    turbine
        The series to score. By default it is each that all forecasts name, or else the farm's total.
    capacity
        One turbine's, in kW. It is estimated if it is not given.
    """
    _check_names(list(forecasts))
    if capacity is not None and not 0 < capacity < np.inf:
        raise InputError(f"the capacity must be a positive number of kW, not {capacity}")
    undated = [name for name, forecast in forecasts.items() if "issue_time" not in forecast]
    timing = _timing(day_ahead, horizons, market_timezone, is_dated=len(undated) < len(forecasts))
    prices = None if prices is None else checked_prices(prices)
    length = None if period is None else parse_duration(period)
    series = align(scada, forecasts, turbine, capacity, length, timing.timezone)
    if not series:
        raise InputError("the turbine that is forecast never gave any power, so there is nothing to score")
    doubts = series[-1].warnings
    assumptions = list(map(undated_warning, undated))
    for note in (*doubts, *assumptions):
        warnings.warn(note, DataWarning, stacklevel=2)

    parts = [_series_tables(_always_out_if_undated(aligned), timing, prices) for aligned in series]
    about = {
        "forecasts": list(forecasts),
        "reference": timing.reference,
        "gate": None if day_ahead is None else f"{timing.gate:%H:%M}",
        "by_lead": timing.gate is None,
        "timezone": timing.timezone,
        "period_seconds": series[-1].measured.step.total_seconds(),
        "doubts": doubts,
        "assumptions": assumptions,
    }
    tables = {name: pd.concat([part[name] for part in parts], ignore_index=True) for name in parts[0]}
    return Scoring(**tables, about=about)
