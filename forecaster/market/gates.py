"""The day-ahead market's calendar: local days, and the gate at which bids for each close."""

import re
from datetime import time, timedelta

import numpy as np
import pandas as pd

from forecaster.series.times import find_zone
from forecaster.support.errors import InputError


def gate_time(text: str | time) -> time:
    """The time of day that --day-ahead names."""
    found = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(text).strip())
    if not found:
        raise InputError(f"--day-ahead takes the gate's local time of day, such as 12:00, not {text!r}")
    return time(int(found[1]), int(found[2]))


def wall_clock(times: pd.DatetimeIndex, timezone: str) -> pd.DatetimeIndex:
    """What a clock in that zone shows."""
    return times.tz_convert(find_zone(timezone)).tz_localize(None)


def from_wall_clock(shown: pd.DatetimeIndex, timezone: str) -> pd.DatetimeIndex:
    """In UTC. A time that the clocks repeat counts the first time, and one that they skip moves on."""
    first_pass = np.ones(len(shown), dtype=bool)
    return shown.tz_localize(find_zone(timezone), first_pass, timedelta(hours=1)).tz_convert("UTC")


def gates_for(times: pd.DatetimeIndex, gate: time, timezone: str) -> pd.DatetimeIndex:
    """For each time of delivery, the gate on the local day before."""
    eves = wall_clock(times, timezone).normalize() - timedelta(days=1)
    return from_wall_clock(eves + timedelta(hours=gate.hour, minutes=gate.minute), timezone)
