"""`score`: anybody's forecasts against the measured power, all on the same rows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from forecaster.evaluation import breakdowns
from forecaster.evaluation.alignment import Aligned, align
from forecaster.evaluation.baselines import naive_forecast
from forecaster.evaluation.blend import blend
from forecaster.evaluation.forecast_checks import undated_warning
from forecaster.evaluation.forecasts import Comparison, Measured, compare, pooled, score_comparisons
from forecaster.evaluation.gaps import gaps, wanted_times
from forecaster.evaluation.money import money_tables, no_prices
from forecaster.readers.doubts import ambiguities, statements
from forecaster.readers.inputs import Input, Inputs
from forecaster.readers.kinds import VOUCHED
from forecaster.series.capacity import Capacity, check_rating
from forecaster.series.findings import announce, notes, unsettled
from forecaster.series.forecast_table import BLEND, time_columns
from forecaster.series.market_day import DayAhead
from forecaster.series.runs import Runs
from forecaster.series.schedule import Horizons, Schedule, horizon_steps
from forecaster.series.times import as_times, find_zone, seconds_of
from forecaster.support.arguments import for_python_callers
from forecaster.support.arrays import Floats
from forecaster.support.durations import parse_duration
from forecaster.support.errors import InputError

_LONGEST_HORIZON = timedelta(days=31)
_MOST_FORECASTS = 12
"""More cannot be told apart in a figure, and a blend of them would learn slowly."""


@dataclass(frozen=True)
class Scoring:
    """What `score` found. `windfc score` writes each table that has rows to a CSV file of its name.

    `scores`, `calibration` and `hours` are as in a backtest. `standings` has each model over all leads,
    `breakdown` its errors by month, week, hour and power, and `gaps` what it lacked.
    """

    scores: pd.DataFrame
    calibration: pd.DataFrame
    hours: pd.DataFrame
    standings: pd.DataFrame
    breakdown: pd.DataFrame
    gaps: pd.DataFrame
    worst_days: pd.DataFrame
    money: pd.DataFrame
    monthly_costs: pd.DataFrame
    about: dict[str, Any]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: table for name, table in vars(self).items() if name != "about" and len(table)}


def _at_issues(times: pd.DatetimeIndex, runs: Iterable[Runs], step: pd.Timedelta) -> pd.DataFrame:
    """Each time, from every issue of anybody's that gave it in advance. Leads are cut to whole steps.

    Every provider is thus judged both when its own issue is fresh and when another's is.
    """
    length = step.total_seconds()
    pairs = []
    for issues in (own for own in runs if own.is_dated):
        lead = (issues.valid - issues.issued) // length * length
        is_wanted = np.isin(issues.valid, seconds_of(times)) & (lead >= 0)
        pairs.append(pd.DataFrame({"lead": lead, "valid": issues.valid})[is_wanted])
    lead, valid = pd.concat(pairs).drop_duplicates().to_numpy().T
    return time_columns(as_times(valid - lead), as_times(valid))


def _as_delivered(aligned: Aligned, schedule: Schedule) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """The pairs of origin and time that are judged, and what each forecast had said by then."""
    runs = {name: Runs.of(table, by="turbine") for name, table in aligned.forecasts.items() if len(table)}
    times = wanted_times(aligned)
    if len(runs) < len(aligned.forecasts) or times.empty:
        raise _nothing_shared(aligned, {}, schedule)
    is_fixed = schedule.day_ahead or schedule.horizons
    pairs = schedule.pairs_for(times) if is_fixed else _at_issues(times, runs.values(), schedule.step)
    origins, valid = seconds_of(pairs["origin"]), seconds_of(pairs["time"])
    return pairs, {
        name: pd.DataFrame(own.as_delivered(("forecast", ""), origins, valid)) for name, own in runs.items()
    }


def _span(times: pd.DatetimeIndex) -> str:
    return (
        f"from {times.min():%Y-%m-%d %H:%M} to {times.max():%Y-%m-%d %H:%M}" if len(times) else "at no time"
    )


def _nothing_shared(aligned: Aligned, known: Mapping[str, pd.DataFrame], schedule: Schedule) -> InputError:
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
                "by the gate of the day before" if schedule.day_ahead else "far enough ahead of its time"
            )
            return InputError(
                f"no issue of the forecast {name!r} was out {deadline}. Check --forecast-timezone and "
                f"--day-ahead or, to ignore issue times, add --forecast-column {name}=issue_time=none."
            )
    spans = [f"{name} runs {_span(forecast.index)}" for name, forecast in aligned.forecasts.items()]
    return InputError(f"no measured period has all the forecasts ({'; '.join(spans)}). Score them apart.")


def _naive(pairs: pd.DataFrame, measured: Measured, schedule: Schedule) -> Floats:
    """A missing reading must cost the others no row. The mean before the first origin stands in for it.

    If the readings start no earlier, it is the mean of them all, which can only flatter this forecast.
    """
    newest = pairs.assign(origin=pairs["origin"] - measured.step)  # The last reading that has ended.
    values = naive_forecast(newest, measured.power, schedule)
    earlier = measured.power[measured.power.index < pairs["origin"].min()]
    return np.where(np.isnan(values), (earlier if len(earlier) else measured.power).mean(), values)


def overview(
    overall: Comparison,
    names: list[str],
    against: str,
    reference: str,
    zone: str,
    curtailed: pd.DatetimeIndex,
) -> dict[str, pd.DataFrame]:
    """Who is ahead of the model `against`, and where the errors of the forecasts with these `names` lie."""
    # `pooled` keeps the order of the horizons within a time.
    newest = overall.where(~overall.times.duplicated())
    standings = pd.DataFrame(breakdowns.standings(overall, reference, against))
    return {
        "standings": standings.assign(
            weight=np.nan,
            periods=len(newest.times),
            start=overall.times[0],
            end=overall.times[-1],
            capacity=overall.capacity,
        ),
        "breakdown": pd.DataFrame(breakdowns.breakdown(overall, names, zone, curtailed)),
        "worst_days": breakdowns.worst_days(newest, names, zone),
    }


def _series_tables(
    aligned: Aligned, schedule: Schedule, zone: str, prices: pd.DataFrame | None
) -> dict[str, pd.DataFrame]:
    names, measured, by_lead = list(aligned.forecasts), aligned.measured, not schedule.day_ahead
    all_pairs, known = _as_delivered(aligned, schedule)
    means = np.column_stack([values["forecast"] for values in known.values()])
    if not (is_shared := np.isfinite(means).all(axis=1)).any():
        raise _nothing_shared(aligned, known, schedule)
    pairs = all_pairs[is_shared]
    actual = measured.power.reindex(pairs["time"]).to_numpy()
    blended = blend(pairs, means[is_shared], actual, measured.step, by_lead)
    forecasts = {name: values[is_shared] for name, values in known.items()}
    forecasts[BLEND] = pd.DataFrame({"forecast": blended.forecast})
    forecasts[schedule.naive_model] = pd.DataFrame({"forecast": _naive(pairs, measured, schedule)})

    comparisons = list(compare(aligned.series, pairs, forecasts, measured, by_lead))
    overall = pooled(comparisons)
    best = breakdowns.best_of(overall, names)
    tables = score_comparisons(comparisons, schedule.naive_model, None if by_lead else zone)._asdict()
    tables |= overview(overall, names, best, schedule.naive_model, zone, aligned.curtailed)
    last_weights = blended.weights[(pairs["time"] == pairs["time"].max()).to_numpy()].mean(axis=0)
    tables["standings"]["weight"] = tables["standings"]["model"].map(
        dict(zip(names, last_weights, strict=True))
    )
    tables["gaps"] = pd.DataFrame(gaps(aligned, all_pairs, known, zone))
    tables |= {"money": pd.DataFrame(), "monthly_costs": pd.DataFrame()}
    if prices is not None:
        newest = overall.where(~overall.times.duplicated())
        tables |= money_tables(newest, measured.readings, prices, best, zone)
        if tables["money"].empty:
            raise no_prices(prices, overall.times[0], overall.times[-1])
    return tables


@for_python_callers
def score(
    scada: Input,
    forecasts: Mapping[str, Input],
    *,
    day_ahead: str | time | None = None,
    market_timezone: str | None = None,
    horizons: Horizons = (),
    period: str | timedelta | None = None,
    prices: Input | None = None,
    turbine: str | None = None,
    capacity: Capacity | None = None,
) -> Scoring:
    """Score forecasts by name against the measured power.

    Each table is a path or a DataFrame. A forecast may also be what `Forecaster.predict` returns.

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
        Without a gate, each time's newest forecast is taken as the bid.
    turbine
        The series to score. By default it is each that all forecasts name, or else the farm's total.
    capacity
        One turbine's in kW, or each series' by its name. It is estimated if it is not given.
    """
    if not 0 < len(forecasts) <= _MOST_FORECASTS:
        raise InputError(f"give between 1 and {_MOST_FORECASTS} forecasts, each as --forecast NAME=FILE")
    if day_ahead is not None and horizons:
        raise InputError("give --day-ahead or --horizons, not both")
    check_rating(capacity)
    market = None if day_ahead is None else DayAhead.at(day_ahead, market_timezone)
    zone = str(market_timezone or "UTC")
    find_zone(zone)
    inputs = Inputs.read(scada, forecasts=forecasts, prices=prices, capacity=capacity)
    announce(ambiguities(inputs, market_timezone, capacity))
    undated = [name for name, forecast in inputs.forecasts.items() if "issue_time" not in forecast]
    if not market and not horizons and len(undated) == len(forecasts):
        # With no lead to go by, the blend learns as if from an early gate.
        market = DayAhead.at("00:00", zone)

    series = align(
        inputs.scada, inputs.forecasts, turbine, capacity, parse_duration(period) if period else None, zone
    )
    if not series:
        raise InputError("the turbine that is forecast never gave any power, so there is nothing to score")
    step = series[-1].measured.step
    leads = horizon_steps(horizons, step, _LONGEST_HORIZON) if horizons else []
    schedule = Schedule(step_seconds=step.total_seconds(), horizons=leads, day_ahead=market)
    findings = unsettled(
        [own for aligned in reversed(series) for own in aligned.findings], statements(inputs)
    )
    assumptions = list(map(undated_warning, undated))
    is_vouched_for = {name: table.attrs.get(VOUCHED) for name, table in inputs.forecasts.items()}
    announce([*findings, *notes(undated_warning(name) for name in undated if not is_vouched_for[name])])

    parts = [_series_tables(aligned, schedule, zone, inputs.prices) for aligned in series]
    about = {
        "forecasts": list(forecasts),
        "reference": schedule.naive_model,
        "gate": f"{market.gate:%H:%M}" if market and day_ahead else None,
        "by_lead": not market,
        "timezone": zone,
        "period_seconds": schedule.step_seconds,
        "doubts": list(dict.fromkeys(finding.text for finding in findings)),
        "assumptions": assumptions,
        "reader": inputs.notes,
    }
    tables = {name: pd.concat([part[name] for part in parts], ignore_index=True) for name in parts[0]}
    return Scoring(**tables, about=about)
