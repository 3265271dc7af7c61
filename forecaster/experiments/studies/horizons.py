"""Make each window of a study into one for each horizon, with inputs chosen from its training rows alone."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from forecaster.experiments.schema import check_task_count
from forecaster.experiments.studies.config import Study
from forecaster.experiments.studies.data_keys import Weather
from forecaster.experiments.studies.look_ahead import Ahead
from forecaster.experiments.studies.preparation import Prepared
from forecaster.experiments.studies.windows import Window
from forecaster.features.lags import shifted
from forecaster.forecasting.backtests.fold import Fold
from forecaster.forecasting.checks.sources import training_findings
from forecaster.forecasting.intake import farm_of, take_training
from forecaster.forecasting.options import Options
from forecaster.forecasting.settings import SETTINGS
from forecaster.readers.doubts import undated_findings, zone_findings
from forecaster.readers.inputs import Inputs
from forecaster.readers.kinds import WEATHER, config_section
from forecaster.readers.reading import Reading
from forecaster.readers.weather import weather_table
from forecaster.series.farm import Farm, PowerLimits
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


def _first_step(window: Window, weather: pd.DataFrame | None, levels: list[float]) -> Ahead:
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
    return Ahead(Fold(plan, prepared.only(plan.power_limits), window.cut, len(farm.times)), weather)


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
    first = _first_step(window, weather, study.quantiles)
    cut = window.cut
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
        yield Prepared(
            replace(window, name=name),
            {"inputs": window.rows[[]]},
            power[:cut],
            power,
            scored,
            capacity,
            study.mape_floor * capacity,
            _about_weather(name, ahead, scored),
            ahead=ahead,
        )


def prepare_horizons(study: Study, windows: list[Window]) -> list[Prepared]:
    """Each is named after its window and horizon, as in "spring 6h"."""
    counts = [len(horizon_steps(study.horizons, window.source.export.step)) for window in windows]
    check_task_count(sum(counts) * len(study.entries))
    weather = _read(study.weather) if study.weather else None
    prepared = [at_horizon for window in windows for at_horizon in _horizons(study, window, weather)]
    for warning in dict.fromkeys(text for at_horizon in prepared for text in at_horizon.warnings):
        log.warning(warning)
    if study.inputs != Study.model_fields["inputs"].default:
        log.warning("`inputs` is not used with `horizons`: the models' inputs come from the past readings")
    return prepared
