"""The day-ahead market's calendar: one gate closure a day, and the periods of the next local day.

Readings are first averaged into periods. A schedule is then some of the horizons from one such row,
so each period's quantiles are those of its own mean.
"""

from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from typing import Self

import numpy as np
import pandas as pd

from forecaster.evaluation.forecast_table import time_columns
from forecaster.forecasting.data.readings import Farm
from forecaster.forecasting.data.times import HOUR_SECONDS, moment, seconds_of
from forecaster.forecasting.storable import Stored
from forecaster.market.gates import gate_time
from forecaster.scada.clock.zones import find_zone
from forecaster.support.arrays import Floats
from forecaster.support.durations import parse_duration, spell_duration
from forecaster.support.errors import InputError

_DAY = timedelta(days=1)
_HOUR = timedelta(hours=1)
_LAST_CLOCK_CHANGE = time(4)
"""Every zone changes its clocks before this local time."""


def _period_means(values: Floats, starts: Floats, length: float, count: int) -> Floats:
    """The mean in each of `count` periods, of which at least half must be known.

    Each value begins at one of `starts` and lasts `length`, both in periods. It may straddle two periods.
    """
    first_period = np.floor(starts + 1e-9).astype(int)
    in_first = np.minimum(first_period + 1 - starts, length).round(9)
    periods = np.append(first_period, first_period + 1)
    overlaps = np.append(in_first, round(length, 9) - in_first)
    parts = np.tile(values, 2)
    used = ~np.isnan(parts) & (periods >= 0) & (periods < count)
    covered = np.bincount(periods[used], overlaps[used], count)
    total = np.bincount(periods[used], (overlaps * parts)[used], count)
    return np.divide(total, covered, out=np.full(count, np.nan), where=covered > 0.499)


class DayAhead(Stored):
    """`delay_seconds` runs from the start of the last period that is known at a gate, to that gate."""

    gate: time
    timezone: str
    period_seconds: float
    delay_seconds: float

    @classmethod
    def of(cls, gate: str | time, timezone: str | None, period: str | timedelta | None, farm: Farm) -> Self:
        if not timezone:
            raise InputError("--day-ahead needs the market's zone, as in --market-timezone Europe/Berlin")
        find_zone(str(timezone))
        length = parse_duration(period or _HOUR)
        clock = gate_time(gate)
        if _HOUR % length or length < farm.step:
            raise InputError(
                f"the period, {spell_duration(length)}, must divide an hour, as 15min and 1h do, and be no "
                f"shorter than the data's step, {spell_duration(farm.step)}. Change --period."
            )
        market = cls(
            gate=clock, timezone=str(timezone), period_seconds=length.total_seconds(), delay_seconds=0
        )
        delay = length + timedelta(minutes=clock.minute) % length
        since_midnight = farm.times[0] - market._midnight(market.day_of(farm.times[0]))
        if length % farm.step or since_midnight % farm.step:
            delay += length  # A reading may straddle the gate.
        return market.replace(delay_seconds=delay.total_seconds())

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

    def _midnight(self, day: date) -> pd.Timestamp:
        return moment(datetime.combine(day, time()), self.timezone)

    def gate_on(self, day: date) -> pd.Timestamp:
        """In UTC. A time that the clocks repeat counts the first time, and one that they skip moves on."""
        return pd.Timestamp(datetime.combine(day, self.gate, find_zone(self.timezone)).astimezone(UTC))

    def gate_for(self, last_reading: pd.Timestamp, step: pd.Timedelta) -> pd.Timestamp:
        """The gate of the day of this reading, or the one at which the reading ends."""
        gate = self.gate_on(self.day_of(last_reading + step))
        return gate if gate == last_reading + step else self.gate_on(self.day_of(last_reading))

    def day_after(self, gate: pd.Timestamp) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The start and the end of the local day that a gate's schedule is for."""
        day = self.day_of(gate) + _DAY
        return self._midnight(day), self._midnight(day + _DAY)

    def gates(self, start: pd.Timestamp, end: pd.Timestamp) -> pd.DatetimeIndex:
        """Those from `start` up to, and not at, `end`."""
        days = pd.date_range(self.day_of(start), self.day_of(end)).date
        return pd.DatetimeIndex([gate for gate in map(self.gate_on, days) if start <= gate < end], tz="UTC")

    def usual_horizons(self) -> range:
        """Those of a schedule while the clocks stay, in periods from the row that is known at the gate."""
        to_midnight = _DAY - timedelta(hours=self.gate.hour, minutes=self.gate.minute) + self.delay
        return range(to_midnight // self.period, (to_midnight + _DAY) // self.period)

    def horizons(self) -> list[int]:
        """Those of any schedule: an hour more at its end and, after an early gate, at its start."""
        usual = self.usual_horizons()
        hour = _HOUR // self.period
        first = usual.start - hour if self.gate < _LAST_CLOCK_CHANGE else usual.start
        return list(range(first, usual.stop + hour))

    def layout(self, origins: pd.DatetimeIndex, horizons: list[int]) -> pd.DataFrame:
        """The time columns of the schedules from these rows, indexed as `Timing.layout` explains."""
        gates = origins + self.delay
        days = np.array([seconds_of(pd.DatetimeIndex(self.day_after(gate))) for gate in gates])
        day_starts, day_ends = days.T
        starts = seconds_of(origins)[:, None] + self.period_seconds * np.array(horizons)
        origin, horizon = np.nonzero((day_starts[:, None] <= starts) & (starts < day_ends[:, None]))
        times = pd.to_datetime(starts[origin, horizon], unit="s", utc=True)
        return time_columns(gates[origin], times).set_axis(horizon * len(origins) + origin)

    def with_energy(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        kwh = forecasts["forecast"] * (self.period_seconds / HOUR_SECONDS)
        return forecasts.assign(energy_mwh=kwh / 1000)

    def in_periods(self, farm: Farm) -> Farm:
        """The mean of each whole period. A reading is the mean of the step that begins at its stamp."""
        midnight = self._midnight(self.day_of(farm.times[0]))
        first = farm.times[0] + (midnight - farm.times[0]) % self.period
        count = max(0, (farm.times[-1] + farm.step - first) // self.period)
        times = pd.date_range(first, periods=count, freq=self.period, name="time")
        starts = (farm.seconds - first.timestamp()) / self.period_seconds

        def means(readings: pd.Series) -> Floats:
            return _period_means(readings.to_numpy(), starts, farm.step / self.period, count)

        turbines = {}
        for name, rows in farm.turbines.items():
            angle = np.radians(rows["wind_direction"])
            columns = {
                "power": means(rows["power"]),
                "wind_speed": means(rows["wind_speed"]),
                "wind_direction": np.degrees(np.arctan2(means(np.sin(angle)), means(np.cos(angle)))) % 360,
            }
            turbines[name] = pd.DataFrame(columns, times)
        return replace(farm, turbines=turbines, times=times, step=self.period)
