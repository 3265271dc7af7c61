"""The one way from a table's rows to prepared rows. `fit`, `update`, `predict` and `backtest` all take it.

The clock is checked, the known outages are emptied, and the signals are checked. A fit has nothing to
check against. Spikes are emptied by the model itself, since it knows the capacities.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.forecasting.checks.statistics import TrainingStatistics
from forecaster.forecasting.checks.validation import Validation
from forecaster.forecasting.data.farm_data import WEATHER, FarmData
from forecaster.forecasting.data.nwp import nwp_runs
from forecaster.forecasting.data.providers import provider_runs
from forecaster.forecasting.data.readings import Farm
from forecaster.forecasting.data.times import spell_time
from forecaster.forecasting.data.timing import Timing
from forecaster.forecasting.outages.availability import Availability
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

    `findings` are the doubts, and `notes` the other warnings. `is_altered` says whether the checks have
    mended or withheld anything.
    """

    to_forecast: FarmData
    to_learn: FarmData | None
    findings: list[str]
    notes: list[str]
    is_altered: bool = False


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


def without_outages(data: FarmData, outages: Availability | None) -> FarmData:
    return data.with_farm(outages.without_outages(data.farm)) if outages else data


def _stopped_turbines(farm: Farm, outages: Availability | None) -> list[str]:
    """Those that are in an outage at the last row."""
    shares = outages.shares(farm.rows(-1, len(farm.times))) if outages else {}
    return [name for name, share in shares.items() if np.isnan(share[-1])]


def prepare(data: FarmData, outages: Availability | None, checks: Checks | None = None) -> Prepared:
    if checks is None:
        cleared = without_outages(data, outages)
        return Prepared(cleared, cleared, findings=[], notes=[])

    validation = Validation(checks.statistics, data.farm, checks.zone, checks.now, checks.until)
    is_clock_altered = bool(validation.findings)
    farm = validation.farm
    notes = []
    if stopped := _stopped_turbines(farm, outages):
        names = listing(filter(None, stopped)) or "the site"
        notes.append(
            f"{names}: a known outage at {spell_time(farm.times[-1])}, so the last power readings are "
            "not used"
        )

    cleared = without_outages(data.with_farm(farm), outages)
    validation.farm = cleared.farm
    if checks.statistics:
        since = farm.times[-1] - _ALWAYS_NAMED
        validation.check_signals(checks.statistics, data.weather, min(since, checks.since or since), stopped)
    sound_farm = validation.sound_farm
    sound_weather = validation.sound_weather if checks.statistics else data.weather
    return Prepared(
        to_forecast=data.with_farm(validation.farm),
        to_learn=data.with_farm(sound_farm).with_runs({WEATHER: sound_weather}) if sound_farm else None,
        findings=validation.findings,
        notes=notes,
        is_altered=is_clock_altered or sound_farm is not cleared.farm or sound_weather is not data.weather,
    )


def refuse_findings(findings: list[str]) -> None:
    """For a strict run."""
    if findings:
        lead = "the data is in doubt, and --strict was given, so nothing is written:"
        raise InputError("\n  - ".join([lead, *findings]))
