"""Times as users give them, and as the seconds that the arrays hold."""

from datetime import datetime

import pandas as pd

from forecaster.series.times import find_zone
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError

HOUR_SECONDS = 3600.0
DAY_SECONDS = 86400.0
When = str | datetime


def moment(when: When, timezone: str | None = None) -> pd.Timestamp:
    """A time in UTC. One with no offset is in `timezone`."""
    try:
        if isinstance(when, str):
            when = datetime.fromisoformat(when.strip())
        stamp = pd.Timestamp(when)
        if stamp.tz is None:
            stamp = stamp.tz_localize(find_zone(timezone or "UTC"), True, "shift_forward")
        return stamp.tz_convert("UTC").as_unit("us")
    except ValueError as error:
        raise InputError(f"{when!r} is not a time; write it like 2015-01-01 or 2015-01-01T06:00") from error


def seconds_of(times: pd.Series | pd.Index) -> Floats:
    """Seconds since 1970. Times with no zone are taken as UTC."""
    return pd.DatetimeIndex(times).as_unit("ms").asi8 / 1e3


def rows_in(days: float, step: pd.Timedelta) -> int:
    """How many rows of this step make so many days: one at least."""
    return max(1, pd.Timedelta(days=days) // step)


def spell_time(time: pd.Timestamp) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC"
