"""The one way from a table's rows to prepared rows. `fit`, `update`, `predict` and `backtest` all take it.

The clock is checked, outages and curtailment are taken out, and the signals are checked. A fit has nothing
to check against. Spikes are emptied by the model itself, since it knows the capacities.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.forecasting.checks.curves import FreePower
from forecaster.forecasting.checks.statistics import TrainingStatistics
from forecaster.forecasting.checks.validation import Validation
from forecaster.forecasting.curtailment import Uncurtailed, fit_free_power, without_flat_tops, without_limits
from forecaster.forecasting.data.farm_data import WEATHER, FarmData
from forecaster.forecasting.data.nwp import nwp_runs
from forecaster.forecasting.data.providers import provider_runs
from forecaster.forecasting.data.readings import Farm
from forecaster.forecasting.data.times import spell_time
from forecaster.forecasting.data.timing import Timing
from forecaster.forecasting.outages.availability import Availability
from forecaster.support.arrays import Mask
from forecaster.support.errors import InputError, listing

_ALWAYS_NAMED = pd.Timedelta(days=1)
"""Faults in this last part of a file are named even if the model has seen it, as they sway a forecast."""


class Checks(NamedTuple):
    """What today's data is checked against.

    `zone` says how its stamps were read. Faults are named from `since` on. Rows after `until` are left
    out, once the stamps are mended.
    """

    statistics: TrainingStatistics | None
    zone: str | None
    now: pd.Timestamp
    since: pd.Timestamp | None = None
    until: pd.Timestamp | None = None


class Prepared(NamedTuple):
    """`to_forecast` is mended as far as it can be. `to_learn` lacks whatever is in doubt, or is None.

    `findings` are the doubts, `notes` the other warnings, and `learning_notes` those that concern only
    learning. `held` has the rows at a limit, by turbine. `is_altered` says whether anything else was mended
    or withheld.
    """

    to_forecast: FarmData
    to_learn: FarmData | None
    findings: list[str]
    notes: list[str]
    learning_notes: list[str]
    held: dict[str, Mask]
    is_altered: bool


def farm_data(
    farm: Farm,
    weather: pd.DataFrame | None,
    forecasts: Mapping[str, pd.DataFrame] | None = None,
    timing: Timing | None = None,
) -> FarmData:
    """From the readers' tables. Providers' `forecasts` are brought to the periods of the `timing`."""
    runs = {} if weather is None else {WEATHER: nwp_runs(weather)}
    period = timing.period if timing else farm.step
    period_start = timing.period_start(farm.times[0]) if timing else farm.times[0]
    for name, table in (forecasts or {}).items():
        runs[name] = provider_runs(table, name, period, period_start)
    return FarmData(farm, runs)


def _stopped_turbines(farm: Farm, outages: Availability | None) -> list[str]:
    """Those that are in an outage at the last row."""
    shares = outages.running_shares(farm.rows(-1, len(farm.times))) if outages else {}
    return [name for name, share in shares.items() if np.isnan(share[-1])]


def _row_notes(changed: Mapping[str, Mask], what: str) -> list[str]:
    counts = {name: np.count_nonzero(rows) for name, rows in sorted(changed.items())}
    return [f"{name}: {count:,} {what}".removeprefix(": ") for name, count in counts.items() if count]


def _cleared(
    data: FarmData, outages: Availability | None, free_power: Mapping[str, FreePower]
) -> Uncurtailed:
    """Without the outages, and with what the wind would have given wherever a limit held the power."""
    farm, changed = without_limits(data, outages, free_power)
    shares = outages.running_shares(farm) if outages else {}
    if shares:
        farm = farm.with_power_times({name: 1 / share for name, share in shares.items()})
    return Uncurtailed(farm, changed)


def prepare(
    data: FarmData,
    outages: Availability | None,
    free_power: Mapping[str, FreePower],
    checks: Checks | None = None,
    learned_rows: int | None = None,
) -> Prepared:
    """`free_power` is from the training rows. The first `learned_rows`, by default all, will be learned."""
    validation = None
    if checks:
        validation = Validation(checks.statistics, data.farm, checks.zone, checks.now, checks.until)
        data = data.with_farm(validation.farm)
    is_altered = bool(validation and validation.findings)
    stopped = _stopped_turbines(data.farm, outages) if checks else []
    cleared, held = _cleared(data, outages, free_power)
    to_forecast = data.with_farm(cleared)
    to_learn: FarmData | None = to_forecast

    if checks and validation:
        validation.farm = cleared
        sound_weather = data.weather
        if checks.statistics:
            since = cleared.times[-1] - _ALWAYS_NAMED
            validation.check_signals(
                checks.statistics, data.weather, min(since, checks.since or since), stopped
            )
            sound_weather = validation.sound_weather
        sound_farm = validation.sound_farm
        to_forecast = data.with_farm(validation.farm)
        to_learn = data.with_farm(sound_farm).with_runs({WEATHER: sound_weather}) if sound_farm else None
        is_altered |= sound_farm is not cleared or sound_weather is not data.weather

    learning_notes = _row_notes(
        held, "readings were held at a limit, and teach only that the wind gave at least so much"
    )
    if to_learn:
        unrecorded = {name: free for name, free in free_power.items() if name not in held}
        farm, flat = without_flat_tops(to_learn, unrecorded, learned_rows or len(cleared.times))
        to_learn = to_learn.with_farm(farm)
        is_altered |= bool(flat)
        learning_notes += _row_notes(
            flat,
            "readings lie in flat-topped stretches under the power curve, as in curtailment, and are "
            "not learned",
        )
    notes = []
    if stopped:
        names = listing(filter(None, stopped)) or "the site"
        notes.append(
            f"{names}: a known outage at {spell_time(cleared.times[-1])}, so the last power readings "
            "are not used"
        )
    findings = validation.findings if validation else []
    return Prepared(to_forecast, to_learn, findings, notes, learning_notes, held, is_altered)


class Training(NamedTuple):
    """`data` has all the rows that were given, of which the first are prepared for a fit."""

    data: FarmData
    free_power: dict[str, FreePower]
    notes: list[str]


def prepare_training(
    data: FarmData, outages: Availability | None, capacity: float | None, rows: int | None = None
) -> Training:
    """For a fit on the first so many `rows`, by default all. Nothing later reaches those."""
    rows = rows or len(data.farm.times)
    free_power = fit_free_power(data.with_farm(data.farm.rows(0, rows)), outages, capacity)
    prepared = prepare(data, outages, free_power, learned_rows=rows)
    assert prepared.to_learn is not None  # Only the checks withhold all rows.
    return Training(prepared.to_learn, free_power, prepared.learning_notes)


def refuse_findings(findings: list[str]) -> None:
    """For a strict run."""
    if findings:
        lead = "the data is in doubt, and --strict was given, so nothing is written:"
        raise InputError("\n  - ".join([lead, *findings]))
