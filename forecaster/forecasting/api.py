"""`Forecaster`: fit on the past, learn as rows arrive, and forecast from the newest one."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any, Self

import pandas as pd
from sklearn.base import BaseEstimator

from forecaster.forecasting.bidding import Bidding, prices_table
from forecaster.forecasting.checks.alerts import forecast_notes, spike_notes
from forecaster.forecasting.checks.sites import with_known_sites
from forecaster.forecasting.checks.sources import assumptions, provider_notes, source_notes
from forecaster.forecasting.checks.statistics import TrainingStatistics
from forecaster.forecasting.combination.farm_model import FarmModel
from forecaster.forecasting.combination.fitted import FittedModel
from forecaster.forecasting.data.farm_data import WEATHER, FarmData
from forecaster.forecasting.data.horizons import Horizons
from forecaster.forecasting.data.readings import Farm
from forecaster.forecasting.data.times import When, moment
from forecaster.forecasting.engine import HERE, Engine
from forecaster.forecasting.issuing import issued, period_notes
from forecaster.forecasting.matching import match
from forecaster.forecasting.new_farm import FirstMonth, farm_without_readings, fit_new_farm
from forecaster.forecasting.origin import given_origin, last_real_reading, origin_of_readings, revision_origin
from forecaster.forecasting.outages.availability import Availability
from forecaster.forecasting.prepare import Checks, farm_data, prepare, prepare_training, refuse_findings
from forecaster.forecasting.settings import SETTINGS
from forecaster.forecasting.tables import Given, Paths, Tables, read_tables
from forecaster.forecasting.training import FitOptions
from forecaster.forecasting.updating import (
    TimedUpdate,
    apply_updates,
    first_unlearned,
    gap_notes,
    refuse_other_site,
)
from forecaster.series.signals import UNNAMED
from forecaster.support import now
from forecaster.support.errors import InputError, warn
from forecaster.weather import around
from forecaster.weather.site import Place, Site

_MISS_WINDOW = pd.Timedelta(days=max(SETTINGS.miss_days))


class Forecaster(BaseEstimator):
    """The default model: ELMs that tune themselves on the past, and go on learning.

    Its methods take the `scada`, the `weather` and the `availability` as paths, as the readers' tables, or
    as tables of your own, which are understood as a file with those columns would be. The `scada` may also
    be a Series of power in kW. A fitted model reads a path as its training file was read.
    `forecasts` has providers' forecasts of the power by name, each of which becomes a member.

    Parameters
    ----------
    horizons
        Such as ["10min", "1h"], "10min,1h", "1h..48h" or "1h..48h/1h": whole numbers of the data's steps,
        up to 48 hours.
    quantiles
        The levels, between 0 and 1.
    turbine
        Which turbine of several, or "all" for each of them and their total.
    capacity
        One turbine's rated power in kW. Without it, it is estimated from the training rows.
    weather_only
        Forecast from the weather alone, as when no recent SCADA will be at hand.
    day_ahead, market_timezone, period
        In place of horizons: a gate such as "12:00" and its zone. Each `period` (by default "1h") of the
        next local day is forecast from that gate.
    site
        Coordinates such as "48.45,5.59", or a `Site`. They are sent to Open-Meteo for the weather, whenever
        a method is given none. Bare coordinates get three weather models at five cells.
    bid
        The level of the quantile to give as the column `bid`, or "auto" for the one that `prices` favour.
        `fit`, `update` and `predict` take those as a path, or as `read_prices` gives them.
    cut_out
        The wind speed at hub height, in m/s, at which the turbines stop. Their own storms overrule it.

    Attributes
    ----------
    model_
        What was fitted, with its `trained_from` and `trained_until`.
    reading_
        How the training files were read (columns, units, zone), so that later files are read alike.
    site_
        The site with the requests that the fit settled on, which `update` and `predict` repeat.
    profile_
        The training statistics, by which `update` and `predict` notice a file that is unlike the fitted one.
    first_month_
        For a farm that started with no history, the rows that it has been given since.
    bidding_
        The bid, and the last year's costs of imbalance.
    """

    model_: FittedModel
    reading_: dict[str, dict[str, Any]]
    profile_: TrainingStatistics | None = None
    site_: Site | None = None
    first_month_: FirstMonth | None = None
    bidding_: Bidding = Bidding()

    def __init__(
        self,
        horizons: Horizons | None = None,
        *,
        quantiles: Sequence[float | str] = (0.1, 0.5, 0.9),
        turbine: str | None = None,
        capacity: float | None = None,
        weather_only: bool = False,
        day_ahead: str | None = None,
        market_timezone: str | None = None,
        period: str | timedelta | None = None,
        site: Place | None = None,
        bid: float | str | None = None,
        cut_out: float = SETTINGS.cut_out_speed,
    ) -> None:
        self.horizons = horizons
        self.quantiles = quantiles
        self.turbine = turbine
        self.capacity = capacity
        self.weather_only = weather_only
        self.day_ahead = day_ahead
        self.market_timezone = market_timezone
        self.period = period
        self.site = site
        self.bid = bid
        self.cut_out = cut_out

    def fit(
        self,
        scada: Given | None = None,
        weather: Given | None = None,
        *,
        availability: pd.DataFrame | Paths | None = None,
        forecasts: Mapping[str, Given] | None = None,
        prices: pd.DataFrame | Paths | None = None,
        engine: Engine = HERE,
    ) -> Self:
        """Learn from all the rows, but for those in a known outage. `engine` runs the turbines.

        Without `scada`, it needs the `capacity` and weather, and starts from a generic power curve.
        """
        tables = read_tables(scada, weather, availability, forecasts)
        bidding = Bidding.of(self.bid, self.quantiles, prices_table(prices))
        options = self.options()
        if tables.scada is None:
            self._fit_without_history(options, tables.weather)
        else:
            farm = Farm.of(tables.scada)
            weather_table, outages = self.prepared(farm, len(farm.times), tables.weather, tables.availability)
            timing = options.timing(farm)
            data = farm_data(farm, weather_table, tables.forecasts, timing)
            warn(
                [
                    *provider_notes(tables.forecasts, farm, options.wanted_turbines(farm)),
                    *period_notes(timing),
                ]
            )
            training = prepare_training(data, outages, self.capacity)
            warn([*assumptions(data.with_runs({WEATHER: None})), *training.notes])
            plan = options.plan(training.data)
            self.model_ = FarmModel.fit(plan, training.data, engine)
            self.profile_ = options.statistics(plan, training.data, tables.zone, training.free_power)
            self.first_month_ = None
        self.reading_ = tables.readings
        self.bidding_ = bidding.kept(self.model_.trained_until, with_later=tables.scada is None)
        return self

    def _fit_without_history(self, options: FitOptions, weather: pd.DataFrame | None) -> None:
        farm = farm_without_readings(options)
        if self.site is not None and weather is not None:
            raise InputError("give either --site or --weather, and not both")
        if self.site is not None:
            clock = now.utc()
            self.site_ = around.settled(Site.for_fit(self.site), clock, clock)
            weather = around.for_fit(self.site_, pd.DatetimeIndex([clock]), clock)
        self.model_ = fit_new_farm(options, farm_data(farm, weather))
        self.profile_ = None
        self.first_month_ = FirstMonth(weather_only=self.weather_only)

    def update(
        self,
        scada: Given,
        weather: Given | None = None,
        *,
        availability: pd.DataFrame | Paths | None = None,
        forecasts: Mapping[str, Given] | None = None,
        prices: pd.DataFrame | Paths | None = None,
        bid: float | str | None = None,
        overwrite: bool = False,
        strict: bool = False,
    ) -> Self:
        """Learn each whole day of origins whose outcomes these rows complete. Old rows fade.

        Rows that it has seen change nothing, so files may overlap. Readings that are unlike the fitted ones
        are not learned, and get a `DataWarning` or, with `strict`, an `InputError`. A `bid` replaces the
        model's. With `overwrite`, these readings correct those that the model was given for the same times.
        """
        model = self._fitted_model()
        if not isinstance(model, FarmModel):
            raise InputError(
                "this model was made by windfc 1.0.0, and cannot learn. Refit it once with `windfc fit`."
            )
        tables = read_tables(scada, weather, availability, forecasts, self.readings_as_fitted())
        bidding = self.bidding_.updated(bid, prices, model)
        today = match(model, self.profile_, Farm.of(tables.scada, model.step_seconds), tables.availability)
        first_month = self.first_month_ if self.first_month_ and not self.first_month_.is_over else None
        statistics = self.profile_
        until = pd.Timestamp(model.trained_until)
        if statistics and overwrite:
            statistics = statistics.without_samples(today.farm.times[0])
        weather_table = self._given_weather(tables.weather)
        is_service_down = False
        if weather_table is None and self.site is not None:
            first = today.farm.times[0] if first_month else first_unlearned(model, today.farm, overwrite)
            weather_table = around.for_update(self.fitted_site(), first, max(until, today.farm.times[-1]))
            is_service_down = weather_table is None

        data = farm_data(today.farm, weather_table, tables.forecasts, model)
        data, site_notes = with_known_sites(model, data if first_month else model.used(data))
        checks = Checks(statistics, tables.zone, now.utc(), since=until)
        prepared = prepare(data, today.outages, today.free_power, checks)
        if not overwrite:
            refuse_other_site(model, prepared.to_forecast.farm, today.outages, prepared.held)
        if strict:
            refuse_findings(prepared.findings)
        step_notes = [] if first_month else today.notes
        warn([*step_notes, *site_notes, *prepared.notes, *prepared.learning_notes, *prepared.findings])
        self.bidding_ = bidding.kept(until, with_later=True)
        sound = prepared.to_learn
        if sound is None or is_service_down:
            return self
        if first_month:
            self._fit_first_month(first_month, sound, tables)
            return self

        result = apply_updates(model, sound, [TimedUpdate(sound.farm.last_reading())], overwrite=overwrite)
        self.model_ = result.model
        if statistics:
            self.profile_ = statistics.partial_fit(sound.farm, sound.weather)
        warn(
            [
                *spike_notes(model, sound.farm, until, sound.farm.times[-1]),
                *gap_notes(model, sound),
                *result.notes,
            ]
        )
        return self

    def _fit_first_month(self, first_month: FirstMonth, new: FarmData, tables: Tables) -> None:
        options = first_month.options(self.options())
        first_month, data = first_month.with_rows(new, self.model_.capacity(UNNAMED))
        self.model_ = fit_new_farm(options, data)
        self.first_month_ = first_month
        self.reading_ = tables.readings | self.reading_
        if first_month.is_over:
            training = prepare_training(data, None, self.capacity)
            self.profile_ = options.statistics(options.plan(data), data, tables.zone, training.free_power)

    def predict(
        self,
        scada: Given | None = None,
        weather: Given | None = None,
        origin: When | None = None,
        turbine: str | None = None,
        *,
        availability: pd.DataFrame | Paths | None = None,
        forecasts: Mapping[str, Given] | None = None,
        prices: pd.DataFrame | Paths | None = None,
        bid: float | str | None = None,
        intraday: bool = False,
        strict: bool = False,
    ) -> pd.DataFrame:
        """Forecast from `origin`, by default the last reading. Anything amiss gets a `DataWarning`.

        The result is a forecast table, whose `model` column names any fallback. `turbine` picks one of the
        model's turbines or, if the model's has no name, one of the data's. A day-ahead model forecasts from
        the gate of the origin's local day, and adds local_time and energy_mwh. Without `scada`, the origin
        is now unless it is given. `availability` limits the forecast. With `strict`, data unlike the fitted
        data is an `InputError`. `bid` and `prices` hold for this forecast only. With `intraday`, a
        day-ahead model revises every scheduled period that is still to come, from the newest readings.
        """
        model = self._fitted_model()
        tables = read_tables(scada, weather, availability, forecasts, self.readings_as_fitted())
        bidding = self.bidding_.updated(bid, prices, model)
        clock = now.utc()
        if tables.scada is None:
            origin = clock.floor(model.step) if origin is None else origin
            farm = Farm({}, pd.DatetimeIndex([moment(origin)]), model.step).only(model.turbines)
        else:
            farm = Farm.of(tables.scada, model.step_seconds)
        today = match(model, self.profile_, farm, tables.availability, turbine)
        model, statistics, farm, outages, notes, picked = today
        if intraday:
            last_reading, _ = last_real_reading(statistics, farm, tables.zone, clock)
            made_at = last_reading + model.step if origin is None else moment(origin)
            start = revision_origin(model, made_at, clock)
        elif origin is None:
            start = origin_of_readings(model, statistics, farm, tables.zone, clock)
        else:
            start = given_origin(model, moment(origin), clock)
            farm = farm.until(start.last_row)
        weather_table = self._given_weather(tables.weather)
        if weather_table is None and self.site is not None:
            weather_table = around.for_forecast(self.fitted_site(), start.last_row, _MISS_WINDOW)

        data = farm_data(farm, weather_table, tables.forecasts, model)
        data, site_notes = with_known_sites(model, data)
        checks = Checks(statistics, tables.zone, clock, until=start.last_used_row)
        prepared = prepare(model.used(data), outages, today.free_power, checks)
        findings = list(dict.fromkeys([*prepared.findings, *start.findings]))
        if strict:
            refuse_findings(findings)
        warn(
            [
                *notes,
                *start.notes,
                *site_notes,
                *prepared.notes,
                *findings,
                *source_notes(model, data, self.site is not None),
            ]
        )
        first_row = start.last_row - SETTINGS.look_back_steps * model.step
        warn(spike_notes(model, prepared.to_forecast.farm, first_row, start.last_row))

        history = model.history(prepared.to_forecast, start.last_row)
        table = model.revise(history, made_at) if intraday else model.predict(history)
        table = issued(table, model, outages)
        if intraday:
            table = table[table["time"] >= made_at].reset_index(drop=True)
        warn(forecast_notes(model, history.farm, table))
        if model.day_ahead:
            table.insert(2, "local_time", model.day_ahead.local(table["time"]))
        if picked is not None:
            table = table[table["turbine"] == picked].reset_index(drop=True)
        warn(bidding.notes(model, start.last_row))
        return bidding.with_bids(table, model)

    def options(self) -> FitOptions:
        """The parameters, but for where the weather comes from."""
        return FitOptions(**{name: getattr(self, name) for name in FitOptions.__dataclass_fields__})

    def prepared(
        self, farm: Farm, count: int, weather: pd.DataFrame | None, availability: pd.DataFrame | None
    ) -> tuple[pd.DataFrame | None, Availability | None]:
        """The weather and the outages for a fit on the first `count` rows. Mistakes precede downloads."""
        options = self.options()
        options.timing(farm)
        outages = options.outages(farm.rows(0, count), availability)
        if self.site is not None and weather is not None:
            raise InputError("give either --site or --weather, and not both")
        if self.site is not None:
            self.site_ = around.settled(Site.for_fit(self.site), farm.times[0], farm.times[count - 1])
            weather = around.for_fit(self.site_, farm.times, farm.times[count - 1])
        return weather, outages

    def fitted_site(self) -> Site:
        """`site_`, unless `site` has been set to another place since the fit."""
        assert self.site is not None
        site = Site.of(self.site)
        return self.site_ if self.site_ and self.site_.coordinates == site.coordinates else site

    def _given_weather(self, weather: pd.DataFrame | None) -> pd.DataFrame | None:
        if weather is None or self.site is None:
            return weather
        return around.labelled(self.fitted_site(), weather)

    def _fitted_model(self) -> FittedModel:
        if not hasattr(self, "model_"):
            raise InputError("this Forecaster is not fitted yet: call fit first")
        return self.model_

    def readings_as_fitted(self) -> dict[str, dict[str, Any]]:
        """The reader's options for today's files. A file of one row takes the model's step."""
        scada = self.reading_.get("scada", {}) | {"expected_step": self._fitted_model().step_seconds}
        return self.reading_ | {"scada": scada}
