"""`Forecaster`: fit on the past, learn as rows arrive, and forecast from the newest one."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple, Self

import pandas as pd

from forecaster.forecasting.bidding import Bidding
from forecaster.forecasting.checks.alerts import forecast_findings, hindsight_findings, spike_findings
from forecaster.forecasting.checks.clock import clock_findings
from forecaster.forecasting.checks.readings import new_turbines
from forecaster.forecasting.checks.sites import with_known_sites
from forecaster.forecasting.checks.sources import source_findings, training_findings
from forecaster.forecasting.checks.statistics import TrainingStatistics
from forecaster.forecasting.combination.fallbacks import NEAR_CUT_OUT
from forecaster.forecasting.combination.farm_model import FarmModel
from forecaster.forecasting.combination.fitted import FittedModel
from forecaster.forecasting.engine import HERE, Engine
from forecaster.forecasting.intake import Checks, farm_of, take, take_training
from forecaster.forecasting.issuing import as_shown, in_periods_and_limits, period_notes
from forecaster.forecasting.matching import Match, match
from forecaster.forecasting.new_farm import FirstMonth, farm_without_readings, fit_new_farm
from forecaster.forecasting.options import Options, means_the_sum
from forecaster.forecasting.origin import NOW, asked_time, find_origin
from forecaster.forecasting.outages.availability import Availability, OpenOutages
from forecaster.forecasting.settings import SETTINGS
from forecaster.forecasting.updating import TimedUpdate, apply_updates, first_unlearned, gap_notes
from forecaster.readers import doubts
from forecaster.readers.inputs import Input, Inputs
from forecaster.series.farm import Farm
from forecaster.series.findings import Finding, announce, mended, notes, refuse, without_fallback
from forecaster.series.forecast_table import DEFAULT_MODEL, OUTAGE
from forecaster.series.intervals import STEP_MINUTES
from forecaster.series.signals import UNNAMED
from forecaster.series.times import ASSUMED_ZONE, When, moment
from forecaster.support import now
from forecaster.support.arguments import for_python_callers
from forecaster.support.errors import InputError
from forecaster.weather.site import Site

_DAY = pd.Timedelta(days=1)
_MISS_WINDOW = pd.Timedelta(days=max(SETTINGS.miss_days))


def _weather_service() -> ModuleType:
    """A model with no site does not wait for the HTTP library to load."""
    return import_module("forecaster.weather.around")


class Issued(NamedTuple):
    """A forecast table, what was found on the way to it, and the readings that it was made from."""

    table: pd.DataFrame
    findings: list[Finding]
    farm: Farm

    @property
    def fallbacks(self) -> list[str]:
        """The names in the table's `model` column that stand for a lack of inputs."""
        return [name for name in self.table["model"].unique() if name not in (DEFAULT_MODEL, NEAR_CUT_OUT)]


class Forecaster(Options):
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
        Which turbine or farm of several, "all" for each of them and their total, or "total" for that alone.
    capacity
        One turbine's rated power in kW, or each series' by its name. Without it, it is estimated from the
        training rows.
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
        `fit`, `update` and `predict` take those as they take any other table.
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
    outages_
        The outages that it was last given and that have not ended. They hold until others are given.
    """

    model_: FittedModel
    reading_: dict[str, dict[str, Any]]
    profile_: TrainingStatistics | None = None
    site_: Site | None = None
    first_month_: FirstMonth | None = None
    bidding_: Bidding = Bidding()

    outages_: OpenOutages = OpenOutages()

    @for_python_callers
    def fit(
        self,
        scada: Input | None = None,
        weather: Input | None = None,
        *,
        availability: Input | None = None,
        forecasts: Mapping[str, Input] | None = None,
        prices: Input | None = None,
        until: When | None = None,
        engine: Engine = HERE,
    ) -> Self:
        """Learn from all the rows, or those before `until`, but for any in an outage.

        `engine` runs the turbines.

        Without `scada`, it needs the `capacity` and weather, and starts from a generic power curve.
        """
        inputs = Inputs.read(scada, weather, availability, forecasts, prices, capacity=self.capacity)
        bidding = Bidding.of(self.bid, self.quantiles, inputs.prices)
        if inputs.scada is None:
            farm, _, _ = self.take_past(inputs, farm_without_readings(self))
            self.model_, self.profile_ = fit_new_farm(self, farm), None
            self.first_month_ = FirstMonth(weather_only=self.weather_only)
        else:
            readings = Farm.of(inputs.scada)
            if (
                until is not None
                and (readings := readings.rows(0, readings.times.searchsorted(moment(until)))).times.empty
            ):
                raise InputError(f"--until {moment(until):%Y-%m-%dT%H:%M}: the data starts later than that")
            given, outages, findings = self.take_past(inputs, readings)
            farm, free_power, of_limits = take_training(given, outages, self.capacity)
            announce(findings + of_limits)
            plan = self.plan(farm)
            self.model_ = FarmModel.fit(plan, farm, engine)
            self.profile_ = self.statistics(plan, farm, inputs.zone, free_power)
            self.first_month_ = None
        self.reading_ = inputs.how_read
        self.bidding_ = bidding.kept(self.model_.trained_until, with_later=inputs.scada is None)
        self.outages_ = OpenOutages.of(inputs.availability, self.model_.trained_until)
        return self

    def take_past(
        self, inputs: Inputs, readings: Farm, rows: int | None = None
    ) -> tuple[Farm, Availability | None, list[Finding]]:
        """The farm and its outages for a fit on the first so many `rows`.

        Mistakes are refused before downloads.
        """
        training = readings.rows(0, rows)
        schedule = self.schedule(readings)
        outages = self.outages(training, inputs.availability)
        if self.site is not None and inputs.weather is not None:
            raise InputError("give either --site or --weather, and not both")
        refuse(
            doubts.ambiguities(inputs, self.market_timezone, self.capacity, has_site=self.site is not None)
        )
        if inputs.zone == ASSUMED_ZONE:  # Such stamps may turn out to lie ahead of the clock.
            refuse(without_fallback(clock_findings(readings, None, inputs.zone, now.utc())))
        if self.site is not None:
            times = readings.times if inputs.scada is not None else pd.DatetimeIndex([now.utc()])
            last = times[min(len(times), len(training.times)) - 1]
            self.site_ = _weather_service().settled(Site.for_fit(self.site), times[0], last)
            inputs = inputs._replace(weather=_weather_service().for_fit(self.site_, times, last))
        farm = farm_of(inputs, readings, schedule)
        findings = training_findings(inputs, farm, self.wanted_turbines(farm), rows)
        refuse(findings)
        return mended(farm, findings), outages, findings + notes(period_notes(schedule))

    @for_python_callers
    def update(
        self,
        scada: Input,
        weather: Input | None = None,
        *,
        availability: Input | None = None,
        forecasts: Mapping[str, Input] | None = None,
        prices: Input | None = None,
        bid: float | str | None = None,
        overwrite: bool = False,
        strict: bool = False,
    ) -> Self:
        """Learn each whole day of origins whose outcomes these rows complete. Old rows fade.

        Rows that it has seen change nothing, so files may overlap. Readings that are unlike the fitted ones
        are not learned, and get a `DataWarning` or, with `strict`, an `InputError`. A `bid` replaces the
        model's. With `overwrite`, these readings correct those that the model was given for the same times.
        """
        self._fitted_model().able_to_learn()
        announce(
            self.learn(self.read(scada, weather, availability, forecasts, prices), bid, overwrite, strict)
        )
        return self

    def learn(
        self, inputs: Inputs, bid: float | str | None = None, overwrite: bool = False, strict: bool = False
    ) -> list[Finding]:
        """As `update`, from what `read` gives. It returns its findings, and gives no warning of them."""
        model: FarmModel = self._fitted_model().able_to_learn()
        until = pd.Timestamp(model.trained_until)
        bidding = self.bidding_.updated(bid, inputs.prices, model)
        today = self._matched(inputs, Farm.of(inputs.scada, model.step_seconds))
        first_month = self.first_month_ if self.first_month_ and not self.first_month_.is_over else None
        statistics = (
            self.profile_.without_samples(today.farm.times[0])
            if self.profile_ and overwrite
            else self.profile_
        )
        first = today.farm.times[0] if first_month else first_unlearned(model, today.farm, overwrite)
        inputs = self._with_weather(
            inputs, lambda service, site: service.for_update(site, first, max(until, today.farm.times[-1]))
        )
        farm = farm_of(inputs, today.farm, model)
        farm, findings = with_known_sites(farm if first_month else model.used(farm), model.kept())
        findings += self._doubts(
            inputs, dated=[name for name, runs in model.kept().runs.items() if runs.is_dated]
        )

        checks = self._checks(inputs)._replace(
            statistics=statistics, since=until, memory=None if overwrite else model.kept()
        )
        intake = take(mended(farm, findings), today.outages, today.free_power, checks, to_learn=True)
        findings += [*([] if first_month else today.findings), *intake.findings]
        refuse(findings, strict)
        self.bidding_ = bidding.kept(until, with_later=True)
        if inputs.availability is not None:
            self.outages_ = OpenOutages.of(inputs.availability, until)
        if statistics and self.profile_:
            self.profile_ = self.profile_.with_rises(findings, intake.to_forecast.times[-1])
        sound = intake.to_learn
        if sound is None or (self.site is not None and inputs.weather is None):  # The service is down.
            return findings
        if first_month:
            self._fit_first_month(first_month, sound, inputs)
            return findings

        result = apply_updates(model, sound, [TimedUpdate(sound.last_reading())], overwrite=overwrite)
        self.model_ = result.model
        alarms = result.model.alarms()
        new_alarms = [] if alarms and model.alarms() else alarms  # `inspect` and `daily` go on showing one.
        if statistics:
            self.profile_ = statistics.with_rises(findings, intake.to_forecast.times[-1]).partial_fit(sound)
        return [
            *findings,
            *spike_findings(model, sound, until, sound.times[-1]),
            *notes([*gap_notes(model, sound), *result.notes, *new_alarms]),
        ]

    def _fit_first_month(self, first_month: FirstMonth, new: Farm, inputs: Inputs) -> None:
        options = replace(self, weather_only=first_month.weather_only)
        self.first_month_, farm = first_month.with_rows(new, self.model_.capacity(UNNAMED))
        self.model_ = fit_new_farm(options, farm)
        self.reading_ = inputs.how_read | self.reading_
        if self.first_month_.is_over:
            _, free_power, _ = take_training(farm, None, self.capacity)
            self.profile_ = options.statistics(options.plan(farm), farm, inputs.zone, free_power)

    @for_python_callers
    def predict(
        self,
        scada: Input | None = None,
        weather: Input | None = None,
        origin: When | None = None,
        turbine: str | None = None,
        *,
        availability: Input | None = None,
        forecasts: Mapping[str, Input] | None = None,
        prices: Input | None = None,
        bid: float | str | None = None,
        intraday: bool = False,
        explain: bool = False,
        strict: bool = False,
    ) -> pd.DataFrame:
        """Forecast from `origin`: a time, "now", or by default the last reading.

        A time with no offset is in the export's stated zone. Anything amiss gets a `DataWarning`.

        The result is a forecast table, whose `model` column names any fallback. `turbine` picks one of the
        model's turbines or, if the model's has no name, one of the data's. A day-ahead model forecasts from
        the gate of the origin's local day, and adds local_time and energy_mwh. Its origin is now, unless the
        readings are over 30 days old. `availability` limits the forecast. With `strict`, any doubt or
        fallback is an `InputError`. `bid` and `prices` hold for this forecast only. With `intraday`, a
        day-ahead model revises every scheduled period that is still to come, from the newest readings.
        `explain` adds each member's forecast, the forecast wind, and a mark for the rows under an outage.
        """
        result = self.issue(
            self.read(scada, weather, availability, forecasts, prices),
            origin,
            turbine,
            bid,
            intraday,
            explain,
        )
        announce(result.findings, strict)
        return result.table

    def issue(
        self,
        inputs: Inputs,
        origin: When | None = None,
        turbine: str | None = None,
        bid: float | str | None = None,
        intraday: bool = False,
        explain: bool = False,
    ) -> Issued:
        """As `predict`, from what `read` gives. It returns its findings, and gives no warning of them."""
        model, checks = self._fitted_model(), self._checks(inputs)
        bidding = self.bidding_.updated(bid, inputs.prices, model)
        origin = NOW if origin is None and inputs.scada is None else origin
        zone = (self.reading_.get("scada", {}) | inputs.how_read.get("scada", {})).get("timezone")
        asked = asked_time(origin, zone, model, checks.now, intraday)
        if inputs.scada is None:
            readings = Farm({}, pd.DatetimeIndex([asked]), model.step).only(model.turbines)
        else:
            readings = Farm.of(inputs.scada, model.step_seconds)
        if turbine is None and means_the_sum(self.turbine, model.turbines):
            turbine = self.turbine
        today = self._matched(inputs, readings, turbine)
        model, checks = today.model, checks._replace(statistics=today.statistics)
        start = find_origin(model, today.farm, checks, asked, intraday)
        inputs = self._with_weather(
            inputs, lambda service, site: service.for_forecast(site, start.last_row, _MISS_WINDOW)
        )
        given, findings = with_known_sites(farm_of(inputs, start.farm, model), checks.memory)
        # A schedule that is sent after its gate knows more than the gate did.
        is_recent = checks.now - start.made_at < _DAY
        outages = today.outages and today.outages.known_at(
            checks.now if is_recent else start.last_row + model.step
        )

        findings += self._doubts(inputs)
        checks = checks._replace(origin=start.made_at)
        farm, _, of_data = take(
            mended(model.used(given), findings), outages, today.free_power, checks, to_learn=False
        )
        findings += [
            *today.findings,
            *start.findings,
            *of_data,
            *source_findings(model, given, self.site is not None),
        ]
        refuse(findings if farm.runs else without_fallback(findings))

        history = model.history(farm, start.last_row)
        table = in_periods_and_limits(
            model.revise(history, start.made_at) if intraday else model.predict(history), model, outages
        )
        if intraday:
            table = table[table["time"] >= start.made_at]
        findings += spike_findings(
            model, farm, start.last_row - SETTINGS.look_back_steps * model.step, start.last_row
        )
        findings += hindsight_findings(model, table, start.last_row, start.is_asked)
        findings += [
            *forecast_findings(model, history, table, outages.stopped(farm) if outages else []),
            *notes(bidding.lacks(model, start.last_row)),
        ]
        if explain:
            is_limited = outages.is_limited(table, model.issued_period) if outages else False
            table = table.join(model.explanation(history, table)).assign(**{OUTAGE: is_limited})
        table = as_shown(table, model, today.picked, is_partial=bool(new_turbines(given, today.statistics)))
        table = bidding.with_bids(table, model)
        table.attrs = {STEP_MINUTES: model.issued_period / pd.Timedelta(minutes=1)}  # For `score`.
        return Issued(table, findings, start.farm)

    def read(
        self,
        scada: Input | None,
        weather: Input | None = None,
        availability: Input | None = None,
        forecasts: Mapping[str, Input] | None = None,
        prices: Input | None = None,
    ) -> Inputs:
        """Today's files, read as the training files were. A file of one row takes the model's step."""
        model = self._fitted_model()
        scada_keys = self.reading_.get("scada", {}) | {"expected_step": model.step_seconds}
        remembered = self._readings | {"scada": scada_keys}
        return Inputs.read(
            scada, weather, availability, forecasts, prices, capacity=self.capacity, remembered=remembered
        )

    @property
    def _readings(self) -> dict[str, dict[str, Any]]:
        return self.reading_ | {"prices": self.bidding_.reading}

    def _doubts(self, inputs: Inputs, dated: Collection[str] = ()) -> list[Finding]:
        findings = doubts.daily_findings(
            inputs, self._readings, self.profile_.zone if self.profile_ else None, dated
        )
        refuse(findings)
        return findings

    def _matched(self, inputs: Inputs, readings: Farm, turbine: str | None = None) -> Match:
        periods = self.outages_.table() if inputs.availability is None else inputs.availability
        return match(self.model_, self.profile_, readings, periods, turbine)

    def _checks(self, inputs: Inputs) -> Checks:
        statements = doubts.statements(inputs, self.reading_)
        zone = None if "scada.timezone" in statements else inputs.zone
        return Checks(self.profile_, now.utc(), zone, statements, self.model_.kept())

    def _with_weather(
        self, inputs: Inputs, fetch: Callable[[ModuleType, Site], pd.DataFrame | None]
    ) -> Inputs:
        """A model with a site fetches its own weather, unless it is given some."""
        if self.site is None:
            return inputs
        service, site = _weather_service(), self.fitted_site()
        return inputs._replace(
            weather=fetch(service, site) if inputs.weather is None else service.labelled(site, inputs.weather)
        )

    def fitted_site(self) -> Site:
        """`site_`, unless `site` has been set to another place since the fit."""
        assert self.site is not None
        site = Site.of(self.site)
        return self.site_ if self.site_ and self.site_.coordinates == site.coordinates else site

    def _fitted_model(self) -> FittedModel:
        if not hasattr(self, "model_"):
            raise InputError("this Forecaster is not fitted yet: call fit first")
        return self.model_
