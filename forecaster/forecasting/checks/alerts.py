"""What the user should know before trusting a forecast."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import pandas as pd

from forecaster.forecasting.checks.clock import EARLY
from forecaster.forecasting.checks.faults import spell_capacity
from forecaster.forecasting.combination.fallbacks import NEAR_CUT_OUT
from forecaster.forecasting.combination.fitted import FittedModel
from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.data.recent import carry_forward
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.farm import Farm
from forecaster.series.findings import Action, Finding, notes
from forecaster.series.forecast_table import DEFAULT_MODEL
from forecaster.support.durations import spell_duration
from forecaster.support.errors import listing

_WINDY_SPEED = 5.0
"""In m/s: above any turbine's cut-in speed."""

_WINDY_SHARE = 0.1
_STOPPED_SHARE = 0.005
"""Shares of the capacity: one at which the neighbours show that there is wind, and one that is no power."""


def spike_findings(
    model: FittedModel, farm: Farm, start: pd.Timestamp, end: pd.Timestamp
) -> Iterator[Finding]:
    """On the power readings in this span, of the unscreened `farm`, that the model's limits rule out."""
    for name, rows in farm.screened(model.power_limits).turbines.items():
        given = farm.turbines.get(name, rows)["power"][start:end].count()
        spikes = given - rows["power"][start:end].count()
        if spikes:
            limits = model.power_limits[name]
            text = (
                f"{name} power: {spikes:,} of {given:,} readings are far outside "
                f"{spell_capacity(limits.capacity, limits.estimated)}, and are left out as spikes. If "
                "they are real, fit with --capacity, or check the power's unit (--unit power=UNIT)."
            )
            yield Finding(Action.MEND, text.strip())


def _reading_notes(inputs: InputSelection, farm: Farm, capacity: float) -> Iterator[str]:
    rows = farm.turbines[inputs.turbine]
    power = rows["power"]
    newest = rows.apply(carry_forward).iloc[-1]
    if pd.isna(newest["power"]):
        yield "the power readings are stale: there is none at the origin or just before it"
        return
    if pd.isna(power.iloc[-1]):
        yield f"the power at the origin is missing; that of {power.last_valid_index().isoformat()} stands in"
    if power.notna().mean() < 0.5:
        yield (
            f"most of the last {SETTINGS.look_back_steps} steps lack a power reading, so the intervals may "
            "be too narrow"
        )
    if lacking := [name for name in inputs.sensors if pd.isna(newest[name])]:
        yield f"there is no recent {' or '.join(lacking)} reading"
    neighbours = {name: carry_forward(farm.turbines[name]["power"]).iloc[-1] for name in inputs.neighbours}
    if silent := [name for name, value in neighbours.items() if pd.isna(value)]:
        yield f"the neighbours {listing(silent)} have no recent power, and count as equal to this turbine"
    neighbours_run = pd.Series(neighbours, dtype=float).median() > _WINDY_SHARE * capacity
    is_windy = newest["wind_speed"] >= _WINDY_SPEED or neighbours_run
    if is_windy and newest["power"] <= _STOPPED_SHARE * capacity:
        yield "it looks stopped: there is wind but no power. The model cannot know when it will restart."


def _fallback_findings(forecasts: pd.DataFrame, is_schedule: bool) -> Iterator[Finding]:
    fallbacks = forecasts[forecasts["model"] != DEFAULT_MODEL]
    for fallback, minutes in fallbacks.groupby("model")["horizon_minutes"]:
        horizons = listing(spell_duration(pd.Timedelta(minutes=value)) for value in minutes)
        where = f"for {len(minutes)} of the day's periods" if is_schedule else f"at {horizons}"
        if fallback == NEAR_CUT_OUT:
            text = (
                f"a storm is forecast {where}: the wind is near or beyond cut-out, so the power may fall to "
                "zero"
            )
            yield Finding(Action.NOTE, text)
        else:
            text = f"inputs are missing {where}, so the fallback {fallback!r} made those forecasts"
            yield Finding(Action.DO_WITHOUT, text)


def hindsight_findings(
    model: FittedModel, forecasts: pd.DataFrame, last_row: pd.Timestamp, is_asked: bool
) -> list[Finding]:
    """A forecast of times that the model has learned is only made from an origin that was asked for."""
    if not (forecasts["time"] <= model.seen_until).any():
        return []
    text = f"the origin, {last_row.isoformat()}, is in the training period: the model has seen what follows"
    if is_asked:
        return notes([text])
    return [
        Finding(Action.REFUSE, f"{text}. Give newer readings or, to see it all the same, add --origin TIME.")
    ]


def forecast_findings(
    model: FittedModel, history: Farm, forecasts: pd.DataFrame, stopped: Collection[str]
) -> Iterator[Finding]:
    """`history` holds the rows that lead up to the origin.

    A fallback of the `stopped` turbines is no surprise.
    """
    farm = history.rows(len(history.times) - 1 - SETTINGS.look_back_steps)
    if model.day_ahead and history.times[-1] - farm.last_reading() <= EARLY:
        farm = farm.until(farm.last_reading())
    for name, turbine in model.turbines.items():
        findings = (
            []
            if turbine.inputs.weather_only
            else notes(_reading_notes(turbine.inputs, farm, model.capacity(name)))
        )
        findings += _fallback_findings(
            forecasts[forecasts["turbine"] == name], is_schedule=bool(model.day_ahead)
        )
        findings = notes(own.text for own in findings) if name in stopped else findings
        yield from (replace(own, text=f"{name}: {own.text}") if name else own for own in findings)
