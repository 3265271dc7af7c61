"""All that is known of a farm: every turbine's readings on one grid, and the forecasts of others."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from forecaster.series.capacity import estimate_capacity, spikes
from forecaster.series.runs import Runs
from forecaster.series.signals import UNNAMED
from forecaster.series.steps import find_step, most_steps
from forecaster.series.times import HOUR_SECONDS, seconds_of
from forecaster.support.arrays import Floats, Mask
from forecaster.support.errors import InputError
from forecaster.support.storable import Stored

WEATHER = "weather"
SENSORS = ("wind_speed", "wind_direction")
COLUMNS = ["power", *SENSORS]
_LIMIT_COLUMNS = ("limit", "limit_percent")
_IDLE_QUANTILE = 0.001
"""The quantile of power that counts as the idle draw. The very lowest readings may be faults."""


class PowerLimits(Stored):
    """What a turbine draws when `idle` and gives at most, in kW. The capacity is given or `estimated`."""

    idle: float
    capacity: float
    estimated: bool

    @classmethod
    def of(cls, power: pd.Series, capacity: float | None) -> Self | None:
        """From training rows. None for a turbine that never ran."""
        values = power.dropna().to_numpy()
        estimated = not capacity
        capacity = capacity or estimate_capacity(values)
        if not capacity:
            return None
        plausible = values[~spikes(values, capacity, estimated)]
        if not len(plausible):
            return None
        idle = min(0.0, np.quantile(plausible, _IDLE_QUANTILE))
        return cls(idle=idle, capacity=capacity, estimated=estimated)


@dataclass(frozen=True)
class Farm:
    """Each turbine's table has all of COLUMNS, with one row for each of `times`, which are in UTC.

    Until the rows are prepared, a recorded power limit may follow those columns.
    `runs` has the NWP runs under the name WEATHER, and each provider's forecasts under its own name.
    """

    turbines: dict[str, pd.DataFrame]
    times: pd.DatetimeIndex
    step: pd.Timedelta
    runs: Mapping[str, Runs] = field(default_factory=dict)

    @classmethod
    def of(cls, scada: pd.DataFrame, expected_step: float | None = None) -> Self:
        """From a table as `read_scada` returns it. `expected_step` is in seconds."""
        if not (isinstance(scada, pd.DataFrame) and isinstance(scada.index, pd.DatetimeIndex) and scada.size):
            raise InputError("the SCADA data must be a table with times as its index, as read_scada returns")
        times = scada.index.tz_localize("UTC") if scada.index.tz is None else scada.index.tz_convert("UTC")
        limits = [name for name in _LIMIT_COLUMNS if name in scada]
        rows = scada.reindex(columns=[*COLUMNS, *limits]).astype(float).set_axis(times.as_unit("us"))
        rows.attrs = {}  # pandas would copy the reader's notes at every step.
        rows = rows.where(np.isfinite(rows))
        names = scada["turbine"].astype(str).to_numpy() if "turbine" in scada else np.full(len(rows), UNNAMED)
        turbines = {str(name): table.sort_index() for name, table in rows.groupby(names)}
        if any(table.index.has_duplicates for table in turbines.values()):
            raise InputError(
                "some times repeat in the SCADA table. Read it with read_scada, which merges them."
            )
        longest = max(turbines.values(), key=len)
        step_seconds = find_step(seconds_of(longest.index), expected_step)
        if step_seconds is None:
            raise InputError("the SCADA table has only one time, so no time step. Give at least two rows.")
        step = pd.Timedelta(seconds=step_seconds)
        return cls(turbines, rows.index, step).on_grid(step, rows.index.min(), rows.index.max())

    @cached_property
    def seconds(self) -> Floats:
        """`times`, in seconds since 1970."""
        return seconds_of(self.times)

    @property
    def step_hours(self) -> float:
        return self.step.total_seconds() / HOUR_SECONDS

    @property
    def weather(self) -> Runs | None:
        return self.runs.get(WEATHER)

    @property
    def providers(self) -> list[str]:
        return [name for name in self.runs if name != WEATHER]

    def with_runs(self, changes: Mapping[str, Runs | None]) -> Self:
        """With these runs added or replaced. None removes them."""
        merged = {**self.runs, **changes}
        return replace(self, runs={name: runs for name, runs in merged.items() if runs is not None})

    def on_grid(self, step: pd.Timedelta, start: pd.Timestamp, end: pd.Timestamp) -> Self:
        """On a grid that ends at `end`. Finer rows are averaged and coarser ones held, from the past."""
        most_rows = most_steps(sum(map(len, self.turbines.values()))) // len(self.turbines)
        if (end - start) // step > most_rows:
            raise InputError(
                f"the span from {start} to {end} is over the limit of {most_rows:,} steps for each turbine. "
                "Check the first and last dates."
            )
        times = pd.date_range(end=end, periods=(end - start) // step + 1, freq=step, name="time")
        just_under_a_step = 0.999 * self.step
        turbines = {}
        for name, rows in self.turbines.items():
            if step > self.step:
                rows = rows.assign(**rows[["power", "wind_speed"]].rolling(step).mean())
            turbines[name] = rows.reindex(times, method="ffill", tolerance=just_under_a_step)
        return replace(self, turbines=turbines, times=times, step=step)

    def filled_from(self, earlier: Self) -> Self:
        """With the readings that it lacks taken from `earlier`, which is on the same grid."""
        turbines = {name: rows.fillna(earlier.turbines[name]) for name, rows in self.turbines.items()}
        return replace(self, turbines=turbines)

    def only(self, names: Iterable[str]) -> Self:
        """These turbines. One that is absent has no readings."""
        turbines = {
            name: self.turbines[name] if name in self.turbines else pd.DataFrame(np.nan, self.times, COLUMNS)
            for name in names
        }
        return replace(self, turbines=turbines)

    def with_power_times(self, factors: Mapping[str, Floats]) -> Self:
        """With these turbines' power multiplied by a factor for each row."""
        turbines = dict(self.turbines)
        for name in turbines.keys() & factors.keys():
            turbines[name] = turbines[name].assign(power=turbines[name]["power"] * factors[name])
        return replace(self, turbines=turbines)

    def summed_power(self, names: Iterable[str]) -> Floats:
        """The power of these turbines together. It is NaN where any of them has no reading."""
        total = np.zeros(len(self.times))
        for name in names:
            total += self.turbines[name]["power"].to_numpy() if name in self.turbines else np.nan
        return total

    def readings(self, name: str) -> Floats:
        """One turbine's COLUMNS as an array."""
        return self.turbines[name].to_numpy(float)[:, : len(COLUMNS)]

    @property
    def has_reading(self) -> Mask:
        """Which rows hold any reading of any turbine."""
        return np.any([~np.isnan(self.readings(name)).all(axis=1) for name in self.turbines], axis=0)

    def last_reading(self) -> pd.Timestamp:
        """The newest time at which any turbine reports anything, or else the last of all."""
        rows_with_readings = np.flatnonzero(self.has_reading)
        return self.times[rows_with_readings[-1] if len(rows_with_readings) else -1]

    def rows(self, start: int, stop: int | None = None) -> Self:
        turbines = {name: rows.iloc[start:stop] for name, rows in self.turbines.items()}
        return replace(self, turbines=turbines, times=self.times[start:stop])

    def until(self, end: pd.Timestamp) -> Self:
        """The rows up to and including `end`. The first row always stays, so that there is a grid."""
        return self.rows(0, max(1, int(self.times.searchsorted(end, "right"))))

    def screened(self, ratings: Mapping[str, PowerLimits]) -> Self:
        """The turbines that have these power limits, with their power spikes emptied."""
        turbines = {}
        for name, rows in self.only(ratings).turbines.items():
            is_spike = spikes(rows["power"].to_numpy(), ratings[name].capacity, ratings[name].estimated)
            turbines[name] = rows.assign(power=rows["power"].mask(is_spike)) if is_spike.any() else rows
        return replace(self, turbines=turbines)
