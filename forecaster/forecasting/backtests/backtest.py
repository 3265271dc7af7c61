"""Rolling-origin evaluation: every forecast is made from what was known at its origin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from forecaster.evaluation.money import check_prices_cover
from forecaster.forecasting.api import Forecaster
from forecaster.forecasting.backtests.baselines import Baselines
from forecaster.forecasting.backtests.fold import Fold, in_table_order
from forecaster.forecasting.backtests.replay import replay_updates
from forecaster.forecasting.backtests.results import BacktestScores, last_days, nothing_to_score, with_others
from forecaster.forecasting.backtests.rivals import Rival, labelled_rivals, rival_forecasts, row_limit_notes
from forecaster.forecasting.bidding import Bidding
from forecaster.forecasting.checks.alerts import spike_findings
from forecaster.forecasting.combination.farm_model import FarmModel
from forecaster.forecasting.combination.fitted import series_of
from forecaster.forecasting.data.providers import key_for
from forecaster.forecasting.engine import HERE, Engine
from forecaster.forecasting.intake import take_training
from forecaster.forecasting.issuing import in_periods_and_limits
from forecaster.forecasting.options import means_the_sum
from forecaster.readers.inputs import Input, Inputs
from forecaster.series.farm import Farm
from forecaster.series.forecast_table import DEFAULT_MODEL, rounded
from forecaster.series.schedule import Horizons
from forecaster.series.times import When, moment, seconds_of
from forecaster.support.arguments import for_python_callers
from forecaster.support.arrays import Floats
from forecaster.support.durations import parse_duration
from forecaster.support.errors import InputError, listing, warn
from forecaster.support.memory import require_memory
from forecaster.tasks.task import digest
from forecaster.weather.open_meteo import CREDIT

_MOST_FITS = 400
"""A daily refit over a year stays under it."""
_BYTES_A_FORECAST, _BYTES_A_QUANTILE = 150, 30
"""The peak memory for each row of the forecast table, measured on ten million rows."""


@dataclass(frozen=True)
class Backtest:
    """The default model's `forecasts` and `calibration`, every model's `scores`, and how they were made.

    A day-ahead backtest also has each model's scores by the local hour of the day, in `hours`. With prices,
    `money` has what each model would have earned. `overview` has the further tables that `score` gives.
    """

    forecasts: pd.DataFrame
    scores: pd.DataFrame
    calibration: pd.DataFrame
    failures: pd.DataFrame
    about: dict[str, Any]
    hours: pd.DataFrame = field(default_factory=pd.DataFrame)
    money: pd.DataFrame = field(default_factory=pd.DataFrame)
    overview: dict[str, pd.DataFrame] = field(default_factory=dict)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that have rows, for files."""
        tables = {
            name: table for name, table in vars(self).items() if isinstance(table, pd.DataFrame)
        } | self.overview
        tables["forecasts"] = rounded(self.forecasts)
        tables["last_days"] = last_days(tables["forecasts"], is_schedule=bool(self.about["day_ahead"]))
        return {name: table for name, table in tables.items() if len(table)}


def _cuts(farm: Farm, test_from: When | None, refit: str | timedelta | None) -> list[int]:
    """The row at which each fit's training ends and its origins begin, and lastly the end."""
    times = farm.times
    first = len(times) * 2 // 3 if test_from is None else int(times.searchsorted(moment(test_from)))
    if not 0 < first < len(times):
        raise InputError(
            f"the test period must start inside the data, which runs from {times[0].isoformat()} to "
            f"{times[-1].isoformat()}. Change --test-from."
        )
    rows_per_fit = max(1, parse_duration(refit) // farm.step) if refit else len(times)
    cuts = range(first, len(times), rows_per_fit)
    if len(cuts) > _MOST_FITS:
        raise InputError(f"that is {len(cuts):,} refits, over the limit of {_MOST_FITS}. Refit less often.")
    return [*cuts, len(times)]


def _check_size(forecaster: Forecaster, farm: Farm, first_origin: int) -> None:
    schedule, series = (
        forecaster.schedule(farm),
        len(series_of(dict.fromkeys(forecaster.wanted_turbines(farm)))),
    )
    origins = (len(farm.times) - first_origin) * (farm.step / timedelta(days=1) if schedule.day_ahead else 1)
    rows = round(origins * len(schedule.horizons) * series)
    require_memory(
        rows * (_BYTES_A_FORECAST + _BYTES_A_QUANTILE * len(forecaster.levels)),
        f"a backtest with {rows:,} forecasts",
        "Ask for fewer horizons, as in --horizons 1h..48h/1h, or a later --test-from, or one --turbine.",
    )


def _as_delivered(fold: Fold, name: str) -> Floats:
    """A provider's forecast for each row of ours, from the newest issue that was out when ours was made."""
    runs, schedule = fold.farm.runs[name], fold.plan.schedule
    made_at = seconds_of(fold.layout["origin"]) + schedule.origin_lag_seconds
    whole_farm = list(fold.series)[-1]
    keys = [key_for(runs, series, or_farm=series == whole_farm) for series in fold.series]
    times = seconds_of(fold.layout["time"])
    return np.concatenate(
        [
            runs.as_delivered(key, made_at, times)[key[0]] if key else np.full(len(times), np.nan)
            for key in keys
        ]
    )


@for_python_callers
def backtest(
    scada: Input,
    horizons: Horizons | None = None,
    weather: Input | None = None,
    *,
    test_from: When | None = None,
    refit: str | timedelta | None = None,
    update: str | timedelta | None = None,
    models: Sequence[Rival] = (),
    availability: Input | None = None,
    forecasts: Mapping[str, Input] | None = None,
    prices: Input | None = None,
    engine: Engine = HERE,
    **settings: Any,
) -> Backtest:
    """Fit on the rows before `test_from` (by default the first two thirds), and forecast from each later row.

    `update`, such as "1d", teaches the default model that often, as `Forecaster.update` would. `refit`, such
    as "30d", fits again that often on all earlier rows. `models` are compared with it, beside persistence and
    climatology: registered names, or instances of scikit-learn regressors. `engine` runs the turbines and
    those models. `settings` go to `Forecaster`: with `day_ahead`, the origins are the gates. An outage in
    `availability` is not learned, and limits every model's forecasts from when it was published. Providers'
    `forecasts` become members, and are also scored as they were delivered. With `prices`, every forecast and
    any `bid` is also settled in money.
    """
    rivals = labelled_rivals(models)
    every = parse_duration(update) if update else None
    forecaster = Forecaster(horizons, **settings)
    inputs = Inputs.read(scada, weather, availability, forecasts, prices, capacity=forecaster.capacity)
    if taken := rivals.keys() & inputs.forecasts.keys():
        raise InputError(
            f"{listing(taken)} names both a forecast and a model. Give the forecast another name."
        )
    readings = Farm.of(inputs.scada)
    cuts = _cuts(readings, test_from, refit)
    _check_size(forecaster, readings, cuts[0])
    check_prices_cover(inputs.prices, readings.times[cuts[0]], readings.times[-1])
    bidding = Bidding.of(forecaster.bid, forecaster.quantiles, inputs.prices)
    given, outages, findings = forecaster.take_past(inputs, readings, cuts[0])
    remarks = [*dict.fromkeys(finding.text for finding in findings), *row_limit_notes(rivals)]
    if every and rivals:
        remarks.append(
            f"only {DEFAULT_MODEL} learns from the updates; the other models stay as they were fitted"
        )

    parts, schedules = [], []
    fits: list[Baselines] = []
    errors: dict[str, str] = {}
    drift: list[str] = []
    for cut, stop in pairwise(cuts):
        known = outages and outages.as_known_from(given.times[cut])
        farm, free_power, of_limits = take_training(given, known, forecaster.capacity, cut)
        remarks += [finding.text for finding in of_limits if cut == cuts[0]]
        fold = Fold(forecaster.plan(farm.rows(0, cut))._replace(will_learn=bool(every)), farm, cut, stop)
        model = fold.fit_default_model(engine)
        if not len(fold.origins):
            continue
        if every:
            statistics = forecaster.statistics(fold.plan, fold.training, inputs.zone, free_power)
            updated, ours, drift_notes = replay_updates(fold, model, statistics, given, known, every, engine)
        else:
            updated, ours, drift_notes = fold.default_forecasts(model, engine)
        if model.day_ahead:
            schedules.append(bidding.with_bids(in_periods_and_limits(ours, model, outages), model))
        ours = bidding.with_bids(outages.limited(ours, model, model.period) if outages else ours, model)
        others, failures = rival_forecasts(
            fold, {label: rivals[label] for label in rivals if label not in errors}, model, engine
        )
        parts.append(
            with_others(
                ours, others | {name: _as_delivered(fold, name) for name in given.providers}, len(fits)
            )
        )
        limits = {series: model.limits(series) for series in model.series}
        fits.append(Baselines(fold.plan.schedule, model.levels, fold.training_periods, limits))
        errors, drift, model = errors | failures, drift + drift_notes, updated
        del ours, fold  # The table in `parts` must be the only one: it may take a gigabyte.
    if not parts:
        raise nothing_to_score(model)

    scoring = BacktestScores(in_table_order(parts, model), fits, readings, model, outages)
    del parts
    for label in [label for label in rivals if label not in errors and scoring.has_gaps(label)]:
        errors[label] = "ValueError: it has too little history to forecast from every origin"
    tables = scoring.tables(
        [label for label in rivals if label not in errors], given.providers, inputs.prices
    )
    wanted = (
        [model.total_name] if means_the_sum(forecaster.turbine, readings.turbines) else list(model.series)
    )
    tables = {
        name: own[own["turbine"].isin(wanted)].reset_index(drop=True)
        for name, own in tables.items()
        if len(own)
    }
    scored_series = set(tables["scores"]["turbine"])
    listed = scoring.listed(in_table_order(schedules, model) if schedules else None, scored_series)
    omissions = _omissions(readings, model, scored_series, wanted)
    warn([*remarks, *omissions, *drift])
    about = _about(readings, model, cuts) | {
        "quantiles": bidding.shown_levels(model),
        "forecasts": given.providers,
        "made_by": listed["model"].value_counts().to_dict(),
        "reader": inputs.notes,
        "notes": remarks + [CREDIT] * bool(forecaster.site),
        "omissions": omissions,
        "drift": drift,
    }
    main = {name: tables.pop(name, pd.DataFrame()) for name in ("scores", "calibration", "hours", "money")}
    failed = pd.DataFrame(errors.items(), columns=["model", "error"])
    return Backtest(listed, failures=failed, about=about, overview=tables, **main)


def _omissions(farm: Farm, model: FarmModel, scored: set[str], wanted: list[str]) -> list[str]:
    """What the scores leave out."""
    unscored = [
        f"{series} has no scores: its power is never known at both an origin and a horizon later."
        for series in wanted
        if series not in scored
    ]
    return [*unscored, *(own.text for own in spike_findings(model, farm, farm.times[0], farm.times[-1]))]


def _about(farm: Farm, model: FarmModel, cuts: list[int]) -> dict[str, Any]:
    return {
        "start": farm.times[0].isoformat(),
        "test_from": farm.times[cuts[0]].isoformat(),
        "end": farm.times[-1].isoformat(),
        "step_seconds": model.step_seconds,
        "fits": len(cuts) - 1,
        "day_ahead": model.day_ahead.model_dump(mode="json") if model.day_ahead else None,
        "data_hash": digest(*(rows.to_numpy() for rows in farm.turbines.values())),
        "turbines": [
            turbine.inputs.model_dump(exclude={"nwp"}) | turbine.power_limits.model_dump()
            for turbine in model.turbines.values()
        ],
    }
