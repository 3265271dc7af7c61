"""Times as seconds since 1970, and time zones as users name them."""

import re
from contextlib import suppress
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError, unknown

DAY = 86400  # Seconds.
ALL_YEAR = " all year"
"""Follows an offset by which some mean the civil clock, so that it gets a warning."""
_FIXED_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-]?)(\d{1,2})(?::?(\d\d))?", re.IGNORECASE)


def as_times(seconds: Floats) -> pd.DatetimeIndex:
    micros = np.round(np.asarray(seconds) * 1e3).astype(np.int64) * 1000
    return pd.DatetimeIndex(micros.astype("datetime64[us]"), name="time").tz_localize("UTC")


def epoch_seconds(stamps: pd.DatetimeIndex) -> Floats:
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
