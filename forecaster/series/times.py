"""Times as users give them, as a clock in a zone shows them, and as the seconds since 1970 that
arrays hold.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError, unknown

HOUR_SECONDS = 3600
DAY_SECONDS = 86400
When = str | datetime
ASSUMED_ZONE = "UTC (assumed)"
"""The zone of stamps that have no offset, where neither the file nor the user gives one."""
ALL_YEAR = " all year"
"""Follows an offset by which some mean the civil clock, so that it gets a warning."""
_FIXED_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-]?)(\d{1,2})(?::?(\d\d))?", re.IGNORECASE)


def as_times(seconds: Floats) -> pd.DatetimeIndex:
    micros = np.round(np.asarray(seconds) * 1e3).astype(np.int64) * 1000
    return pd.DatetimeIndex(micros.astype("datetime64[us]"), name="time").tz_localize("UTC")


def seconds_of(times: pd.Series | pd.Index) -> Floats:
    """Times with no zone are taken as UTC."""
    stamps = pd.DatetimeIndex(times)
    return np.where(stamps.isna(), np.nan, stamps.as_unit("us").asi8 / 1e6)


def find_zone(name: str) -> tzinfo:
    """A zone such as Europe/Paris, in any case, or a fixed offset such as +08:00."""
    name = name.strip().removesuffix(ALL_YEAR)
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if (fixed := _FIXED_OFFSET.fullmatch(name)) and int(fixed[2]) <= 14:
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-offset if fixed[1] == "-" else offset)
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(name)
    zones = {zone.lower(): zone for zone in available_timezones()}
    if name.lower() not in zones:
        regions = [zone for zone in zones.values() if "/" in zone and len(name) > 5]  # CEST is not near EST.
        nearest = unknown("time zone", name, regions).partition("; choose")[0]
        raise InputError(f"{nearest} (use a name like Europe/Paris, or an offset like +08:00)")
    return ZoneInfo(zones[name.lower()])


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


def rows_in(days: float, step: pd.Timedelta) -> int:
    """How many rows of this step make so many days: one at least."""
    return max(1, pd.Timedelta(days=days) // step)


def spell_time(time: pd.Timestamp) -> str:
    return f"{time:%Y-%m-%d %H:%M} UTC"


def wall_clock(times: pd.DatetimeIndex, timezone: str) -> pd.DatetimeIndex:
    """What a clock in that zone shows."""
    return times.tz_convert(find_zone(timezone)).tz_localize(None)


def from_wall_clock(shown: pd.DatetimeIndex, timezone: str) -> pd.DatetimeIndex:
    """In UTC. A time that the clocks repeat counts the first time, and one that they skip moves on."""
    first_pass = np.ones(len(shown), dtype=bool)
    return shown.tz_localize(find_zone(timezone), first_pass, timedelta(hours=1)).tz_convert("UTC")
