"""When forecasts are made, and for which times: at fixed horizons from every row, or a day ahead."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

import numpy as np
import pandas as pd

from forecaster.series.farm import Farm
from forecaster.series.forecast_table import LAST_DAY, PERSISTENCE, time_columns
from forecaster.series.market_day import DayAhead
from forecaster.support.arrays import Indices, Mask
from forecaster.support.durations import parse_duration, spell_duration
from forecaster.support.errors import InputError
from forecaster.support.storable import Stored

Horizons = str | Sequence[str | timedelta]
_LONGEST = timedelta(hours=48)
_MOST = 600
"""Horizons in one model. Every five minutes up to the longest one makes 576."""


def _steps(given: str | timedelta, step: timedelta, longest: timedelta) -> int:
    horizon = parse_duration(given)
    if horizon % step or horizon > longest:
        raise InputError(
            f"the horizon {spell_duration(horizon)} must be a multiple of the data's step, "
            f"{spell_duration(step)}, and {spell_duration(longest)} at most"
        )
    return horizon // step


def _expanded(given: str | timedelta, step: timedelta, longest: timedelta) -> Iterator[int]:
    if not isinstance(given, str) or ".." not in given:
        yield _steps(given, step, longest)
        return
    span, slash, stride = given.partition("/")
    first, last = (_steps(end, step, longest) for end in span.split("..", 1))
    if first > last:
        raise InputError(f"the range of horizons {given.strip()} runs backwards; write it like 1h..48h")
    yield from range(first, last + 1, _steps(stride, step, longest) if slash else 1)


def horizon_steps(horizons: Horizons, step: timedelta, longest: timedelta = _LONGEST) -> list[int]:
    """From horizons as users write them, such as 10min, 1h..48h or 1h..48h/1h, to steps, shortest first."""
    given = horizons.split(",") if isinstance(horizons, str) else horizons
    steps = sorted({steps for horizon in given for steps in _expanded(horizon, step, longest)})
    if not steps:
        raise InputError("give at least one horizon, such as 1h")
    if len(steps) > _MOST:
        raise InputError(
            f"that is {len(steps):,} horizons, over the limit of {_MOST}. Add a step, as in 1h..48h/1h."
        )
    return steps


class Schedule(Stored):
    """`horizons` count periods, which are the data's steps unless `day_ahead` is set."""

    step_seconds: float
    horizons: list[int]
    day_ahead: DayAhead | None = None

    @property
    def step(self) -> pd.Timedelta:
        return pd.Timedelta(seconds=self.step_seconds)

    @property
    def period(self) -> pd.Timedelta:
        return self.day_ahead.period if self.day_ahead else self.step

    @property
    def issued_period(self) -> pd.Timedelta:
        """The length of the rows that the user gets. It is shorter than `period` if the readings are long."""
        return self.period / self.day_ahead.parts if self.day_ahead else self.step

    def period_start(self, row: pd.Timestamp) -> pd.Timestamp:
        """The start of some period, given the stamp of any reading."""
        return self.day_ahead.midnight(self.day_ahead.day_of(row)) if self.day_ahead else row

    @property
    def delay_seconds(self) -> float:
        """From the stamp of the last period that a forecast knows, to the moment at which it is made."""
        return self.day_ahead.delay_seconds if self.day_ahead else 0.0

    @property
    def issued_horizons(self) -> Mask:
        """Those that a forecast shows.

        A day-ahead model also learns the ones before its day, for revisions.
        """
        return np.isin(self.horizons, self.day_ahead.usual_horizons() if self.day_ahead else self.horizons)

    @property
    def origin_lag_seconds(self) -> float:
        """From a table's `origin` until its forecast is out.

        At horizons that is when the origin's reading ends.
        """
        return 0.0 if self.day_ahead else self.step_seconds

    @property
    def naive_model(self) -> str:
        """The baseline that skill is measured against."""
        return LAST_DAY if self.day_ahead else PERSISTENCE

    def in_periods(self, farm: Farm) -> Farm:
        return self.day_ahead.in_periods(farm) if self.day_ahead else farm

    def origin_rows(self, periods: Farm, start: pd.Timestamp, end: pd.Timestamp) -> Indices:
        """The rows of `periods` from `start` up to `end`, or those that are the last known at each gate."""
        if not self.day_ahead:
            return np.arange(*periods.times.searchsorted([start, end]))
        rows = periods.times.get_indexer(self.day_ahead.gates(start, end) - self.day_ahead.delay)
        return rows[rows >= 0]

    def layout(self, origins: pd.DatetimeIndex) -> pd.DataFrame:
        """The time columns of the forecast table from the rows with these stamps.

        The index is each row's place in a flattened array of horizons by origins.
        """
        if self.day_ahead:
            return self.day_ahead.layout(origins, self.horizons)
        repeated = origins[np.tile(np.arange(len(origins)), len(self.horizons))]
        leads = pd.TimedeltaIndex([steps * self.step for steps in self.horizons])
        return time_columns(repeated, repeated + leads.repeat(len(origins)))

    def pairs_for(self, times: pd.DatetimeIndex) -> pd.DataFrame:
        """The time columns of all forecasts for these valid times."""
        if self.day_ahead:
            return time_columns(self.day_ahead.gates_before(times), times)
        pairs = [time_columns(times - steps * self.step, times) for steps in self.horizons]
        return pd.concat(pairs, ignore_index=True)
