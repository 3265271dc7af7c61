"""Rolling-origin evaluation: every forecast is made from what was known at its origin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from itertools import pairwise
from typing import Any

import pandas as pd

from forecaster.forecasting.api import Forecaster
from forecaster.forecasting.backtests.baselines import climatology_table, naive_model, naive_table
from forecaster.forecasting.backtests.fold import Fold, in_table_order
from forecaster.forecasting.backtests.providers import provider_table
from forecaster.forecasting.backtests.replay import replay_updates
from forecaster.forecasting.backtests.results import Scoring, nothing_to_score
from forecaster.forecasting.backtests.rivals import Rival, labelled_rivals, rival_forecasts, row_limit_notes
from forecaster.forecasting.bidding import Bidding, prices_table
from forecaster.forecasting.checks.alerts import spike_notes
from forecaster.forecasting.checks.sources import assumptions, provider_notes
from forecaster.forecasting.combination.fallbacks import CLIMATOLOGY, DEFAULT_MODEL
from forecaster.forecasting.combination.farm_model import FarmModel
from forecaster.forecasting.data.farm_data import FarmData
from forecaster.forecasting.data.horizons import Horizons
from forecaster.forecasting.data.readings import Farm
from forecaster.forecasting.data.times import When, moment
from forecaster.forecasting.engine import HERE, Engine
from forecaster.forecasting.issuing import issued, period_notes
from forecaster.forecasting.prepare import farm_data, prepare_training
from forecaster.forecasting.tables import Given, Paths, read_tables
from forecaster.market.settlement import check_prices_cover
from forecaster.support.durations import parse_duration
from forecaster.support.errors import InputError, listing, warn
from forecaster.tasks.task import digest
from forecaster.weather.open_meteo import CREDIT

_MOST_FITS = 400
"""A daily refit over a year stays under it."""


@dataclass(frozen=True)
class Backtest:
    """The default model's `forecasts` and `calibration`, every model's `scores`, and how they were made.

    A day-ahead backtest also has each model's scores by the local hour of the day, in `hours`. With prices,
    `money` has what each model would have earned.
    """

    forecasts: pd.DataFrame
    scores: pd.DataFrame
    calibration: pd.DataFrame
    failures: pd.DataFrame
    about: dict[str, Any]
    hours: pd.DataFrame = field(default_factory=pd.DataFrame)
    money: pd.DataFrame = field(default_factory=pd.DataFrame)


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


def _baseline_tables(fold: Fold, model: FarmModel) -> dict[str, pd.DataFrame]:
    naive = [naive_table(fold, series, model.limits(series)) for series in fold.series]
    climatology = [climatology_table(fold, series) for series in fold.series]
    return {
        naive_model(model): pd.concat(naive, ignore_index=True),
        CLIMATOLOGY: pd.concat(climatology, ignore_index=True),
    }


def backtest(
    scada: Given,
    horizons: Horizons | None = None,
    weather: Given | None = None,
    *,
    test_from: When | None = None,
    refit: str | timedelta | None = None,
    update: str | timedelta | None = None,
    models: Sequence[Rival] = (),
    availability: pd.DataFrame | Paths | None = None,
    forecasts: Mapping[str, Given] | None = None,
    prices: pd.DataFrame | Paths | None = None,
    engine: Engine = HERE,
    **settings: Any,
) -> Backtest:
    """Fit on the rows before `test_from` (by default the first two thirds), and forecast from each later row.

    `update`, such as "1d", teaches the default model that often, as `Forecaster.update` would. `refit`, such
    as "30d", fits again that often on all earlier rows. `models` are compared with it, beside persistence
    and climatology: registered names, or instances of scikit-learn regressors. `engine` runs the turbines
    and those models. `settings` go to `Forecaster`: with `day_ahead`, the origins are the gates. The outages
    in `availability` are taken as known at every origin: they are not learned, and they limit the default
    model's forecasts. Providers' `forecasts` become members, and are also scored as they were delivered.
    With `prices`, every forecast and any `bid` is also settled in money.
    """
    rivals = labelled_rivals(models)
    every = parse_duration(update) if update else None
    forecaster = Forecaster(horizons, **settings)
    options = forecaster.options()
    tables = read_tables(scada, weather, availability, forecasts)
    farm = Farm.of(tables.scada)
    cuts = _cuts(farm, test_from, refit)
    prices = prices_table(prices)
    check_prices_cover(prices, farm.times[cuts[0]], farm.times[-1])
    bidding = Bidding.of(options.bid, options.quantiles, prices)
    weather_table, outages = forecaster.prepared(farm, cuts[0], tables.weather, tables.availability)
    timing = options.timing(farm)
    given = farm_data(farm, weather_table, tables.forecasts, timing)
    notes = _method_notes(given, rivals, has_updates=bool(every), has_outages=bool(outages))
    notes += provider_notes(tables.forecasts, farm, options.wanted_turbines(farm))
    notes += period_notes(timing)
    if taken := rivals.keys() & given.providers:
        raise InputError(
            f"{listing(taken)} names both a forecast and a model. Give the forecast another name."
        )

    by_model: dict[str, list[pd.DataFrame]] = {}
    schedules = []
    errors: dict[str, str] = {}
    drift: list[str] = []
    for cut, stop in pairwise(cuts):
        training = prepare_training(given, outages, options.capacity, cut)
        if cut == cuts[0]:
            notes += training.notes
        fold = Fold.of(options, training.data, cut, stop)
        model = fold.fit_default_model(engine)
        if not len(fold.origins):
            continue
        if every:
            statistics = options.statistics(fold.plan, fold.training, tables.zone, training.free_power)
            result = replay_updates(fold, model, statistics, given, outages, every, engine)
        else:
            result = fold.default_forecasts(model, engine)
        ours = outages.limited(result.forecasts, model.period) if outages else result.forecasts
        ours = bidding.with_bids(ours, model)
        if model.day_ahead:
            schedules.append(bidding.with_bids(issued(result.forecasts, model, outages), model))
        providers = {name: provider_table(fold, name) for name in given.providers}
        running = {label: rival for label, rival in rivals.items() if label not in errors}
        others = rival_forecasts(fold, running, model, engine)
        baselines = _baseline_tables(replace(fold, data=given), model)  # They know of no outages.
        baselines = {label: bidding.shown(table) for label, table in baselines.items()}
        for label, table in {DEFAULT_MODEL: ours, **baselines, **others.tables, **providers}.items():
            by_model.setdefault(label, []).append(table)
        errors |= others.errors
        drift += result.notes
        model = result.model
    if not by_model:
        raise nothing_to_score(model)

    by_label = {
        label: in_table_order(by_model.pop(label), model) for label in list(by_model) if label not in errors
    }
    scoring = Scoring(by_label, farm, model)
    for label in rivals.keys() & by_label.keys():
        if scoring.has_gaps(label):
            errors[label] = "ValueError: it has too little history to forecast from every origin"
    labels = [label for label in by_label if label not in errors and label not in given.providers]
    listed = in_table_order(schedules, model) if schedules else by_label[DEFAULT_MODEL]
    scored = scoring.tables(labels, given.providers, listed, prices)._asdict()
    omissions = _omissions(farm, model, set(scored["scores"]["turbine"]))
    warn([*notes, *omissions, *drift])
    if forecaster.site:
        notes.append(CREDIT)
    about = _about(farm, model, cuts) | {"notes": notes, "omissions": omissions, "drift": drift}
    about["quantiles"] = bidding.shown_levels(model)
    return Backtest(failures=pd.DataFrame(errors.items(), columns=["model", "error"]), about=about, **scored)


def _method_notes(
    data: FarmData, rivals: Mapping[str, Rival], has_updates: bool, has_outages: bool
) -> list[str]:
    notes = assumptions(data)
    notes += row_limit_notes(rivals)
    if has_updates and rivals:
        notes.append(
            f"only {DEFAULT_MODEL} learns from the updates; the other models stay as they were fitted"
        )
    if has_outages:
        notes.append(
            "the outages are taken as known at every origin, and limit the forecasts of "
            f"{DEFAULT_MODEL} alone"
        )
    return notes


def _omissions(farm: Farm, model: FarmModel, scored: set[str]) -> list[str]:
    """What the scores leave out."""
    unscored = [
        f"{series} has no scores: its power is never known at both an origin and a horizon later."
        for series in model.series
        if series not in scored
    ]
    return [*unscored, *spike_notes(model, farm, farm.times[0], farm.times[-1])]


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
