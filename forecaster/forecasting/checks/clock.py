"""Checks of today's stamps: another zone, padding at the end, the future and the distant past."""

import numpy as np
import pandas as pd

from forecaster.forecasting.checks.statistics import TrainingStatistics
from forecaster.forecasting.checks.votes import FEWEST_VOTES
from forecaster.series.farm import Farm
from forecaster.series.findings import ALWAYS, Action, Finding, mended
from forecaster.series.times import ASSUMED_ZONE, spell_time
from forecaster.support.durations import spell_duration

_HOUR = pd.Timedelta(hours=1)
EARLY = 3 * _HOUR
"""A schedule may be made this long before its gate."""

_STALE_AGE = 3 * _HOUR
_STALE_STEPS = 3
"""An origin is stale once it is older than both. A slow export and one missed run stay within them."""


_CHECK_ZONE = "Check the stamps' zone (--timezone ZONE)."


def _roughly(length: pd.Timedelta) -> str:
    if length > 72 * _HOUR:
        return f"{length.days:,} days"
    return spell_duration(length.round("min" if length < 3 * _HOUR else "h"))


def staleness(last_reading: pd.Timestamp, now: pd.Timestamp, step: pd.Timedelta) -> list[Finding]:
    if now - last_reading <= max(_STALE_AGE, _STALE_STEPS * step):
        return []
    text = (
        f"the data is stale by this computer's clock: it ends at {spell_time(last_reading)}, "
        f"{_roughly(now - last_reading)} ago. Check that the export still runs, and its zone (--timezone "
        "ZONE)."
    )
    return [Finding(Action.DO_WITHOUT, text)]


def _in_the_future(what: str, time: pd.Timestamp, now: pd.Timestamp) -> str:
    return f"{what}, {spell_time(time)}, is {_roughly(time - now)} in the future by this computer's clock."


def early_origin(origin: pd.Timestamp, now: pd.Timestamp, slack: pd.Timedelta) -> list[Finding]:
    """The forecast does without the readings and the runs that are still to come before its origin."""
    return (
        [Finding(Action.DO_WITHOUT, _in_the_future("the origin", origin, now))]
        if origin - now > slack
        else []
    )


def _lag(statistics: TrainingStatistics, farm: Farm) -> pd.Timedelta | None:
    """How much later the file stamps readings that the model knows, if it has any."""
    for name, known in statistics.turbines.items():
        if name in farm.turbines:
            lag = known.signals["power"].lag(farm.seconds, farm.turbines[name]["power"].to_numpy())
            if lag is not None:
                return lag
    return None


def _other_zone(lag: pd.Timedelta | None, fitted_zone: str | None, zone: str | None) -> list[Finding]:
    """Readings that both files hold settle it. Failing that, an assumed zone must not meet a stated one."""
    if lag:
        direction = "later" if lag.total_seconds() > 0 else "earlier"
        text = (
            f"readings that the model knows are stamped {spell_duration(abs(lag))} {direction} today, "
            f"so every stamp is moved to match. {_CHECK_ZONE}"
        )
        return [Finding(Action.MEND, text, ALWAYS, lag=lag.total_seconds(), is_proven=True)]
    zones = {zone, fitted_zone}
    if lag is None and ASSUMED_ZONE in zones and zones - {ASSUMED_ZONE, "UTC", None}:
        text = (
            f"the zone came from {fitted_zone!r} in the fit, and comes from {zone!r} today, so the "
            f"readings are set aside. {_CHECK_ZONE}"
        )
        return [Finding(Action.DO_WITHOUT, text, ALWAYS)]
    return []


def _false_end(farm: Farm, now: pd.Timestamp, has_right_zone: bool) -> list[Finding]:
    """Padding is cut off.

    Other readings in the future are stamped wrongly, unless the zone is proven right.
    """
    readings = np.hstack([farm.readings(name) for name in farm.turbines])
    filled_rows = np.flatnonzero(~np.isnan(readings).all(axis=1))
    if not len(filled_rows):
        return []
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
        return [Finding(Action.MEND, text, (farm.seconds[real_rows], np.inf), is_proven=True)]
    if end > latest_possible and has_right_zone:
        text = f"{_in_the_future('the last reading', end, now)} The rows in the future are left out."
        return [Finding(Action.MEND, text, (latest_possible.timestamp(), np.inf), is_proven=True)]
    if end > latest_possible:
        text = f"{_in_the_future('the last reading', end, now)} The readings are set aside. {_CHECK_ZONE}"
        return [Finding(Action.DO_WITHOUT, text, ALWAYS)]
    return []


def clock_findings(
    farm: Farm, statistics: TrainingStatistics | None, zone: str | None, now: pd.Timestamp
) -> list[Finding]:
    lag = _lag(statistics, farm) if statistics else None
    findings = _other_zone(lag, statistics.zone, zone) if statistics else []
    return findings + _false_end(
        mended(farm, findings), now, has_right_zone=lag is not None and zone != ASSUMED_ZONE
    )
