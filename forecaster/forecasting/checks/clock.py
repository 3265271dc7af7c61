"""Checks of today's stamps: another zone, padding at the end, the future and the distant past."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.forecasting.checks.statistics import TrainingStatistics
from forecaster.forecasting.checks.votes import FEWEST_VOTES
from forecaster.forecasting.data.readings import Farm
from forecaster.forecasting.data.times import spell_time
from forecaster.support.durations import spell_duration

_HOUR = pd.Timedelta(hours=1)
EARLY = 3 * _HOUR
"""A schedule may be made this long before its gate."""

_STALE_AGE = 3 * _HOUR
_STALE_STEPS = 3
"""An origin is stale once it is older than both. A slow export and one missed run stay within them."""

_ASSUMED_ZONE = "UTC (assumed)"
"""The reader's words for stamps with no offset and no zone."""

_CHECK_ZONE = "Check the stamps' zone (--timezone ZONE)."


class ClockFinding(NamedTuple):
    """`farm` is mended for a forecast. Unless it `can_be_learned`, none of its rows is."""

    text: str
    farm: Farm
    can_be_learned: bool


def _roughly(length: pd.Timedelta) -> str:
    if length > 72 * _HOUR:
        return f"{length.days:,} days"
    return spell_duration(length.round("min" if length < 3 * _HOUR else "h"))


def staleness(origin: pd.Timestamp, now: pd.Timestamp, step: pd.Timedelta) -> list[str]:
    if now - origin <= max(_STALE_AGE, _STALE_STEPS * step):
        return []
    return [
        f"the data is stale by this computer's clock: the forecast starts from {spell_time(origin)}, "
        f"{_roughly(now - origin)} ago. Check that the export still runs, and its zone (--timezone ZONE)."
    ]


def in_the_future(what: str, time: pd.Timestamp, now: pd.Timestamp, slack: pd.Timedelta) -> list[str]:
    if time - now <= slack:
        return []
    return [f"{what}, {spell_time(time)}, is {_roughly(time - now)} in the future by this computer's clock."]


def _lag(statistics: TrainingStatistics, farm: Farm) -> pd.Timedelta | None:
    """How much later the file stamps readings that the model knows, if it has any."""
    for name, known in statistics.turbines.items():
        if name in farm.turbines:
            lag = known.signals["power"].lag(farm.seconds, farm.turbines[name]["power"].to_numpy())
            if lag is not None:
                return lag
    return None


def _other_zone(statistics: TrainingStatistics, farm: Farm, zone: str | None) -> ClockFinding | None:
    """Readings that both files hold settle it. Failing that, an assumed zone must not meet a stated one."""
    lag = _lag(statistics, farm)
    if lag:
        times = farm.times - lag
        turbines = {name: rows.set_axis(times) for name, rows in farm.turbines.items()}
        direction = "later" if lag.total_seconds() > 0 else "earlier"
        text = (
            f"readings that the model knows are stamped {spell_duration(abs(lag))} {direction} today, "
            f"so every stamp is moved to match. {_CHECK_ZONE}"
        )
        return ClockFinding(text, replace(farm, turbines=turbines, times=times), can_be_learned=False)
    zones = {zone, statistics.zone}
    if lag is None and _ASSUMED_ZONE in zones and zones - {_ASSUMED_ZONE, "UTC", None}:
        text = (
            f"the zone came from {statistics.zone!r} in the fit, and comes from {zone!r} today. {_CHECK_ZONE}"
        )
        return ClockFinding(text, farm, can_be_learned=False)
    return None


def _false_end(farm: Farm, now: pd.Timestamp) -> ClockFinding | None:
    """Padding is cut off. Real readings that lie in the future can only be stamped wrongly."""
    readings = np.hstack([farm.readings(name) for name in farm.turbines])
    filled_rows = np.flatnonzero(~np.isnan(readings).all(axis=1))
    if not len(filled_rows):
        return None
    readings = readings[: filled_rows[-1] + 1]
    last_row = readings[-1]
    is_zero = not np.nan_to_num(last_row).any()
    is_like_last = ((readings == last_row) | np.isnan(readings)).all(axis=1)
    repeats = int(is_like_last[::-1].cumprod().sum())
    real_rows = len(readings) - repeats
    if not is_zero:
        real_rows += 1  # A repeated reading was true once.

    end = farm.times[filled_rows[-1]]
    latest_possible = now + farm.step
    if end > latest_possible:
        is_padded = real_rows > 0 and farm.times[real_rows - 1] <= latest_possible
    else:  # A calm leaves the vane and the anemometer something to say.
        has_zero_sensors = (last_row == 0).sum() > len(farm.turbines)
        is_padded = real_rows > 0 and is_zero and repeats >= FEWEST_VOTES and has_zero_sensors
    if is_padded:
        reason = "they are all zero" if is_zero else "they are all alike"
        if end > latest_possible:
            reason += ", and run into the future"
        text = (
            f"the rows after {spell_time(farm.times[real_rows - 1])} look like padding, and are left out: "
            f"{reason}"
        )
        return ClockFinding(text, farm.rows(0, real_rows), can_be_learned=True)
    for text in in_the_future("the last reading", end, now, farm.step):
        return ClockFinding(f"{text} {_CHECK_ZONE}", farm, can_be_learned=False)
    return None


def check_clock(
    farm: Farm,
    statistics: TrainingStatistics | None,
    zone: str | None,
    now: pd.Timestamp,
    until: pd.Timestamp | None = None,
) -> list[ClockFinding]:
    """The last finding's farm has all the mends. The end of the rows is judged as it is at `until`."""
    findings = []
    if statistics and (finding := _other_zone(statistics, farm, zone)):
        findings.append(finding)
        farm = finding.farm
    if finding := _false_end(farm if until is None else farm.until(until), now):
        findings.append(finding)
    return findings
