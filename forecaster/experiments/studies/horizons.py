"""Make each window of a study into one for each horizon, with inputs chosen from its training rows alone."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from forecaster.experiments.schema import check_task_count
from forecaster.experiments.studies.config import Study
from forecaster.experiments.studies.data_keys import Weather
from forecaster.experiments.studies.look_ahead import USUAL_INPUTS, Ahead
from forecaster.experiments.studies.preparation import Prepared, kept_rows, named_columns, selected
from forecaster.experiments.studies.windows import Window
from forecaster.features.lags import shifted
from forecaster.forecasting.backtests.fold import Fold
from forecaster.forecasting.checks.sources import training_findings
from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.intake import farm_of, take_training
from forecaster.forecasting.options import Options
from forecaster.forecasting.settings import SETTINGS
from forecaster.readers.doubts import undated_findings, zone_findings
from forecaster.readers.inputs import Inputs
from forecaster.readers.kinds import WEATHER, config_section
from forecaster.readers.reading import Reading
from forecaster.readers.weather import weather_table
from forecaster.series.capacity import estimate_capacity
from forecaster.series.farm import COLUMNS, Farm, PowerLimits
from forecaster.series.findings import refuse
from forecaster.series.schedule import horizon_steps
from forecaster.series.times import seconds_of
from forecaster.support.arrays import Mask
from forecaster.support.durations import spell_duration
from forecaster.support.errors import InputError

log = logging.getLogger(__name__)

_WEATHER_MARGIN = pd.Timedelta(days=1)  # A model sees the forecast for some hours around each time.
_LEAST_COVERED = 0.9


@contextmanager
def _naming_config_keys() -> Iterator[None]:
    token = config_section.set("weather")
    try:
        yield
    finally:
        config_section.reset(token)


def _read(spec: Weather) -> pd.DataFrame:
    with _naming_config_keys():
        weather = weather_table(Path(spec.path), Reading.of(WEATHER, **spec.model_dump(exclude={"path"})))
        refuse(undated_findings(Inputs(weather=weather)))
    for note in weather.attrs["warnings"]:
        log.warning("%s: %s", Path(spec.path).name, note)
    return weather


def _farm(window: Window) -> Farm:
    """The window's rows of every turbine."""
    times = window.rows.index.tz_convert("UTC")
    turbines = window.source.export.turbines
    return Farm.of(pd.concat([rows.reindex(times).assign(turbine=name) for name, rows in turbines.items()]))


def _first_step(window: Window, weather: pd.DataFrame | None, levels: list[float], kept: Mask) -> Ahead:
    """The power of training rows that are not `kept` is emptied."""
    farm = _farm(window)
    capacity = window.source.spec.capacity
    if not PowerLimits.of(farm.turbines[window.turbine]["power"].iloc[: window.cut], capacity):
        raise InputError(f"window {window.name!r}: the turbine never runs in the training rows. Move it.")
    if weather is not None:
        readings = window.rows[[]]
        readings.attrs = {"zone": window.source.export.zone}
        with _naming_config_keys():
            refuse(zone_findings(Inputs(readings, weather)))
        weather = weather[
            (weather.index >= farm.times[0] - _WEATHER_MARGIN)
            & (weather.index <= farm.times[-1] + _WEATHER_MARGIN)
        ]
        if not (weather.index < farm.times[window.cut]).any():
            raise InputError(
                f"window {window.name!r}: the weather has no wind for its training rows, from "
                f"{farm.times[0]:%Y-%m-%d}. Give weather that covers the window, or remove `weather`."
            )
    inputs = Inputs(weather=weather)
    given = farm_of(inputs, farm)
    options = Options(
        [farm.step], quantiles=levels or Options.quantiles, turbine=window.turbine, capacity=capacity
    )
    try:
        refuse(training_findings(inputs, given, [window.turbine], window.cut))
        prepared, _, _ = take_training(given, None, capacity, window.cut)
        plan = options.plan(prepared.rows(0, window.cut))._replace(will_learn=False)
    except InputError as error:
        raise InputError(f"window {window.name!r}: {error}") from error
    factors = np.append(np.where(kept, 1, np.nan), np.ones(len(farm.times) - window.cut))
    prepared = prepared.only(plan.power_limits).with_power_times({window.turbine: factors})
    others = window.rows.drop(columns=COLUMNS, errors="ignore")
    return Ahead(Fold(plan, prepared, window.cut, len(farm.times)), weather, others)


def _inputs(
    study: Study, window: Window, ahead: Ahead
) -> tuple[list[str], dict[tuple[str, ...], list[str]], dict[str, pd.DataFrame]]:
    """The features of the study and of each model that has its own, and the tables of any selection."""
    fold = ahead.fold
    data = TurbineData.of(fold.periods.rows(0, fold.cut), ahead.inputs, fold.plan.schedule)
    features = ahead.features(data, ahead.others[: fold.cut])
    groups = {name: [own for own in features if ahead.input_of(own) == name] for name in USUAL_INPUTS}
    usual = [name for name in USUAL_INPUTS if groups[name]]

    def named(patterns: Sequence[str]) -> list[str]:
        """In the order of the features, so that the order of the names changes no result."""
        return list(features.columns.intersection(named_columns(patterns, study, window, features, groups)))

    inputs = named(study.inputs or usual)
    tables: dict[str, pd.DataFrame] = {}
    if study.selection:
        target = pd.Series(shifted(data.power, -ahead.steps)).dropna()
        candidates = features[inputs].fillna(features.mean()).fillna(0).loc[target.index]
        inputs, tables = selected(study.selection, candidates, target)
    return inputs, {own: named(own) for own in study.input_lists}, tables


def _about_weather(name: str, ahead: Ahead, scored: Mask) -> list[str]:
    data = ahead.fold.farm
    if data.weather is None:
        return []
    times = data.times[scored]
    wind = data.weather.value(
        ("wind_speed", ahead.inputs.winds[0]), seconds_of(times - ahead.horizon), seconds_of(times)
    )
    covered = np.isfinite(wind).mean()
    notes = []
    if covered < _LEAST_COVERED:
        notes.append(
            f"{name}: only {covered:.0%} of the test origins have a weather forecast that reaches the "
            "horizon."
        )
    return notes


def _horizons(study: Study, window: Window, weather: pd.DataFrame | None) -> Iterator[Prepared]:
    cut = window.cut
    rating = window.source.spec.capacity or estimate_capacity(window.rows["power"][:cut].to_numpy()) or 1.0
    kept, of_cleaning = kept_rows(study, window, rating)
    first = _first_step(window, weather, study.quantiles, kept)
    power = first.fold.periods.turbines[window.turbine]["power"].to_numpy()
    for steps in horizon_steps(study.horizons, first.horizon):
        ahead = first.at_horizon(steps)
        name = f"{window.name} {spell_duration(ahead.horizon)}"
        paired = np.isfinite(power - shifted(power, steps))
        scored = paired & (np.arange(len(power)) >= cut + steps)  # The origin, too, is a test row.
        if paired[:cut].sum() < SETTINGS.fewest_rows or not scored.any():
            raise InputError(
                f"window {name!r}: {paired[:cut].sum()} training rows and {scored.sum()} test rows have "
                f"power both then and a horizon later, and it needs {SETTINGS.fewest_rows} and 1. "
                "Lengthen the window."
            )
        capacity = ahead.limits[1]
        inputs, own_inputs, of_selection = _inputs(study, window, ahead)
        yield Prepared(
            replace(window, name=name),
            {"inputs": pd.DataFrame(columns=inputs)},
            power[:cut],
            power,
            scored,
            capacity,
            study.mape_floor * capacity,
            _about_weather(name, ahead, scored),
            of_cleaning | of_selection,
            ahead,
            own_inputs,
        )


def prepare_horizons(study: Study, windows: list[Window]) -> list[Prepared]:
    """Each is named after its window and horizon, as in "spring 6h"."""
    counts = [len(horizon_steps(study.horizons, window.source.export.step)) for window in windows]
    check_task_count(sum(counts) * len(study.entries))
    files = {window.weather.model_dump_json(): window.weather for window in windows if window.weather}
    weathers = {key: _read(spec) for key, spec in files.items()}
    prepared = [
        at_horizon
        for window in windows
        for at_horizon in _horizons(
            study, window, weathers[window.weather.model_dump_json()] if window.weather else None
        )
    ]
    for warning in dict.fromkeys(text for at_horizon in prepared for text in at_horizon.warnings):
        log.warning(warning)
    return prepared
