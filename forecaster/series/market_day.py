"""The day-ahead market's calendar: one gate closure a day, and the periods of the next local day.

Readings are first averaged into periods. A schedule is then some of the horizons from one such row,
so each period's quantiles are those of its own mean.
"""

import re
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from typing import Self

import numpy as np
import pandas as pd

from forecaster.series.farm import COLUMNS, Farm
from forecaster.series.forecast_table import time_columns
from forecaster.series.intervals import LEAST_MEASURED_SHARE, STEP_MINUTES, to_step
from forecaster.series.times import HOUR_SECONDS, find_zone, from_wall_clock, moment, seconds_of, wall_clock
from forecaster.support.durations import parse_duration, spell_duration
from forecaster.support.errors import InputError
from forecaster.support.storable import Stored

_DAY = timedelta(days=1)
_HOUR = timedelta(hours=1)


def _gate_time(text: str | time) -> time:
    """The time of day that --day-ahead names."""
    found = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(text).strip())
    if not found:
        raise InputError(f"--day-ahead takes the gate's local time of day, such as 12:00, not {text!r}")
    return time(int(found[1]), int(found[2]))


class DayAhead(Stored):
    """`delay_seconds` runs from the start of the last period that is known at a gate, to that gate.

    A period is no shorter than a reading. If the market's are, each is split into so many `parts`.
    """

    gate: time
    timezone: str
    period_seconds: float
    delay_seconds: float
    parts: int = 1

    @classmethod
    def at(cls, gate: str | time, timezone: str | None) -> Self:
        """The calendar alone, with hourly periods."""
        if not timezone:
            raise InputError("--day-ahead needs the market's zone, as in --market-timezone Europe/Berlin")
        find_zone(str(timezone))
        return cls(
            gate=_gate_time(gate), timezone=str(timezone), period_seconds=HOUR_SECONDS, delay_seconds=0
        )

    def for_readings(self, farm: Farm, period: str | timedelta | None) -> Self:
        """With the periods and the delay that these readings allow."""
        issued_length = parse_duration(period or _HOUR)
        if _HOUR % issued_length:
            raise InputError(
                f"the period, {spell_duration(issued_length)}, must divide an hour, as 15min and 1h do. "
                "Change --period."
            )
        if farm.step > _HOUR:
            raise InputError(
                f"a schedule needs readings of an hour or less, and these are of {spell_duration(farm.step)}"
            )
        multiples = [count * issued_length for count in range(1, _HOUR // issued_length + 1)]
        length = next(length for length in multiples if length >= farm.step and not _HOUR % length)
        delay = length + timedelta(minutes=self.gate.minute) % length
        since_midnight = farm.times[0] - self.midnight(self.day_of(farm.times[0]))
        if length % farm.step or since_midnight % farm.step:
            delay += length  # A reading may straddle the gate.
        return self.replace(
            period_seconds=length.total_seconds(),
            delay_seconds=delay.total_seconds(),
            parts=length // issued_length,
        )

    @property
    def period(self) -> pd.Timedelta:
        return pd.Timedelta(seconds=self.period_seconds)

    @property
    def delay(self) -> pd.Timedelta:
        return pd.Timedelta(seconds=self.delay_seconds)

    def day_of(self, when: pd.Timestamp) -> date:
        return when.tz_convert(find_zone(self.timezone)).date()

    def local(self, times: pd.Series) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(times).tz_convert(find_zone(self.timezone))

    def midnight(self, day: date) -> pd.Timestamp:
        return moment(datetime.combine(day, time()), self.timezone)

    def gate_on(self, day: date) -> pd.Timestamp:
        """In UTC. A time that the clocks repeat counts the first time, and one that they skip moves on."""
        return pd.Timestamp(datetime.combine(day, self.gate, find_zone(self.timezone)).astimezone(UTC))

    def gate_for(self, last_reading: pd.Timestamp, step: pd.Timedelta) -> pd.Timestamp:
        """The gate of the day of this reading, or the one at which the reading ends."""
        gate = self.gate_on(self.day_of(last_reading + step))
        return gate if gate == last_reading + step else self.gate_on(self.day_of(last_reading))

    def gates_before(self, times: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """For each time of delivery, the gate on the local day before."""
        eves = wall_clock(times, self.timezone).normalize() - _DAY
        return from_wall_clock(
            eves + timedelta(hours=self.gate.hour, minutes=self.gate.minute), self.timezone
        )

    def day_after(self, gate: pd.Timestamp) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The start and the end of the local day that a gate's schedule is for."""
        day = self.day_of(gate) + _DAY
        return self.midnight(day), self.midnight(day + _DAY)

    def gates(self, start: pd.Timestamp, end: pd.Timestamp) -> pd.DatetimeIndex:
        """Those from `start` up to, and not at, `end`."""
        days = pd.date_range(self.day_of(start), self.day_of(end)).date
        return pd.DatetimeIndex([gate for gate in map(self.gate_on, days) if start <= gate < end], tz="UTC")

    def usual_horizons(self) -> range:
        """Those of a schedule while the clocks stay, in periods from the row that is known at the gate."""
        to_midnight = _DAY - timedelta(hours=self.gate.hour, minutes=self.gate.minute) + self.delay
        return range(to_midnight // self.period, (to_midnight + _DAY) // self.period)

    def horizons(self) -> list[int]:
        """From the next period, for revisions, to the end of a schedule on a day of 25 hours."""
        return list(range(1, self.usual_horizons().stop + _HOUR // self.period))

    def scheduled_until(self, time: pd.Timestamp) -> pd.Timestamp:
        """The end of the last day whose gate has closed by this time."""
        start, end = self.day_after(time)
        return end if time >= self.gate_on(self.day_of(time)) else start

    def layout(self, origins: pd.DatetimeIndex, horizons: list[int]) -> pd.DataFrame:
        """The time columns of the schedules from these rows, indexed as `Schedule.layout` explains."""
        gates = origins + self.delay
        days = np.array([seconds_of(pd.DatetimeIndex(self.day_after(gate))) for gate in gates])
        day_starts, day_ends = days.T
        starts = seconds_of(origins)[:, None] + self.period_seconds * np.array(horizons)
        origin, horizon = np.nonzero((day_starts[:, None] <= starts) & (starts < day_ends[:, None]))
        times = pd.to_datetime(starts[origin, horizon], unit="s", utc=True)
        return time_columns(gates[origin], times).set_axis(horizon * len(origins) + origin)

    def revision_layout(self, row: pd.Timestamp, horizons: list[int], made_at: pd.Timestamp) -> pd.DataFrame:
        """The same for a revision from one row: every period that has been scheduled, and has not ended."""
        starts = pd.DatetimeIndex([row + steps * self.period for steps in horizons])
        (horizon,) = np.nonzero((starts + self.period > made_at) & (starts < self.scheduled_until(made_at)))
        return time_columns(pd.DatetimeIndex([made_at]).repeat(len(horizon)), starts[horizon]).set_axis(
            horizon
        )

    def in_periods(self, farm: Farm) -> Farm:
        """The mean of each whole period. A reading is the mean of the step that begins at its stamp."""
        midnight = self.midnight(self.day_of(farm.times[0]))
        first = farm.times[0] + (midnight - farm.times[0]) % self.period
        count = max(0, (farm.times[-1] + farm.step - first) // self.period)
        times = pd.date_range(first, periods=count, freq=self.period, name="time")
        turbines = {}
        for name, rows in farm.turbines.items():
            power, speed, direction = farm.readings(name).T
            parts = np.column_stack(
                [power, speed, np.sin(np.radians(direction)), np.cos(np.radians(direction))]
            )
            table = pd.DataFrame(parts, rows.index).assign(
                **{STEP_MINUTES: farm.step / pd.Timedelta(minutes=1)}
            )
            means = to_step(table, self.period, first, LEAST_MEASURED_SHARE).reindex(times)
            power, speed, east, north = means.to_numpy().T
            columns = [power, speed, np.degrees(np.arctan2(east, north)) % 360]
            turbines[name] = pd.DataFrame(np.column_stack(columns), times, COLUMNS)
        return replace(farm, turbines=turbines, times=times, step=self.period)
