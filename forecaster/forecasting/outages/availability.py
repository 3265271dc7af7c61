"""Planned outages and limits: what they leave of a forecast, and which readings they touched."""

import copy
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Self

import numpy as np
import pandas as pd

from forecaster.forecasting.outages.limits import OutageLimits, StepLimits
from forecaster.forecasting.outages.sharing import TableRows, in_order, pro_rata
from forecaster.forecasting.outages.turbine_names import WHOLE_FARM, find_owners
from forecaster.readers.outages.periods import FOREVER, means_whole_farm
from forecaster.readers.outages.table import COLUMNS
from forecaster.series.farm import Farm
from forecaster.series.forecast_table import quantile_levels
from forecaster.series.intervals import EPOCH
from forecaster.series.schedule import Schedule
from forecaster.series.signals import UNNAMED
from forecaster.series.times import as_times, seconds_of
from forecaster.support.arrays import Floats, Mask
from forecaster.support.errors import InputError, listing, warn_about
from forecaster.support.storable import ArrayWithGaps, Stored

_LEAST_KEPT_SHARE = 0.9
"""Rows with this share of the capacity or more are kept, or a large farm would have none to learn from."""


_TIMES = ("start", "end", "published")
_REPEATED_DAYS = timedelta(days=7)


def _checked(periods: pd.DataFrame) -> pd.DataFrame:
    if not {"start", "end"} <= set(periods) or not {"capacity", "share"} & set(periods):
        raise InputError(
            "the availability must have start, end, and capacity or share, as from read_availability"
        )
    periods = periods.reindex(columns=[*COLUMNS, "published"]).astype({"capacity": float, "share": float})
    periods["start"] = pd.to_datetime(periods["start"], utc=True)
    periods["end"] = pd.to_datetime(periods["end"], utc=True).fillna(FOREVER)
    periods["published"] = pd.to_datetime(periods["published"], utc=True).fillna(EPOCH)  # Then it is planned.
    periods["turbine"] = periods["turbine"].astype(object).where(periods["turbine"].notna(), "").map(str)
    is_out_of_range = (periods["capacity"] < 0) | (periods["share"] < 0) | (periods["share"] > 1)
    if is_out_of_range.any() or not (periods["start"] < periods["end"]).all():
        raise InputError("each period of availability must end after it starts, with a share from 0 to 1")
    return periods


def _fraction(part: Floats, whole: Floats) -> Floats:
    """A part's fraction of a farm's cap. A part that is stopped uses none of it, so its cap is left whole."""
    return np.divide(part, whole, out=np.ones_like(part), where=part > 0)


class OpenOutages(Stored):
    """The periods that a model remembers.

    Each has its turbine, and a row of `values` with the other columns.
    """

    turbines: list[str] = []  # noqa: RUF012
    values: ArrayWithGaps = np.empty((0, 5))

    @classmethod
    def of(cls, periods: pd.DataFrame | None, last_row: datetime) -> Self:
        """Those that reach into the days which the next file may repeat."""
        if periods is None:
            return cls()
        periods = _checked(periods)
        periods = periods[periods["end"] > last_row - _REPEATED_DAYS]
        columns = [*(seconds_of(periods[name]) for name in _TIMES), periods["capacity"], periods["share"]]
        return cls(turbines=list(periods["turbine"]), values=np.column_stack(columns))

    def table(self) -> pd.DataFrame | None:
        *seconds, capacity, share = self.values.T
        times = dict(zip(_TIMES, map(as_times, seconds), strict=True))
        return (
            pd.DataFrame({**times, "turbine": self.turbines, "capacity": capacity, "share": share})
            if self.turbines
            else None
        )


class Availability:
    """Periods as from `read_availability`, for turbines with these `capacities`, in a farm that has `others`.

    A share scales the power, as when some turbines stand still. A capacity caps it, as a grid's limit does.
    A cap on the farm is shared with the `others`, which are taken to be of these turbines' mean size.
    If the model's turbine has no name and is one of the `others`, then `picked` says which.
    """

    def __init__(
        self,
        periods: pd.DataFrame,
        capacities: Mapping[str, float],
        others: Collection[str],
        *,
        picked: str | None = None,
    ) -> None:
        periods = _checked(periods)
        names = list(capacities) if picked is None else [picked]
        owners = find_owners(set(periods["turbine"]), names, others)
        self._no_limits = OutageLimits(periods[:0])
        self._cells: dict[str | None, list[str]] = {}
        for cell, listed in owners.items():
            for owner in listed:
                self._cells.setdefault(
                    UNNAMED if picked is not None and owner == picked else owner, []
                ).append(cell)
        self._set(periods)
        self._modelled = list(capacities)
        # A series that is named "total", or not at all, is the farm itself and shares with nobody.
        is_whole_farm = any(map(means_whole_farm, names))
        neighbours = sorted(name for name in set(others) - set(names) if not means_whole_farm(name))
        self._mean_capacity = float(np.mean(list(capacities.values())))
        self._capacities = dict(capacities)
        if neighbours and not is_whole_farm:
            self._capacities |= dict.fromkeys(neighbours, self._mean_capacity)
            if self.has_farm_cap():
                note = f"the farm's limit is shared with {listing(neighbours)}, taken to be of the same size"
                warn_about("the availability", [note])

    def _set(self, periods: pd.DataFrame) -> Self:
        self._periods = periods
        self._limits = {
            owner: OutageLimits(periods[periods["turbine"].isin(cells)])
            for owner, cells in self._cells.items()
        }
        return self

    def known_at(self, time: pd.Timestamp) -> Self:
        """The periods that were published by then."""
        return copy.copy(self)._set(self._periods[self._periods["published"] <= time].assign(published=EPOCH))

    def as_known_from(self, time: pd.Timestamp) -> Self:
        """For the readings of a backtest: a period that is published after this time counts only
        from then.
        """
        start, end, published = (self._periods[name] for name in _TIMES)
        start = start.mask((published > time) & (published > start), published)
        return copy.copy(self)._set(self._periods.assign(start=start)[start < end])

    def restored(self, farm: Farm) -> Farm:
        """With the power that all turbines would have given, wherever only a share of them ran."""
        for owner in self._limits:
            share = self._during(owner, farm.times, farm.step).shares.mean(axis=0)
            names = self._modelled if owner is WHOLE_FARM else [owner]
            farm = farm.with_power_times(dict.fromkeys(names, 1 / np.where(share > 0, share, 1)))
        return farm

    def has_farm_cap(self, since: pd.Timestamp | None = None) -> bool:
        """Whether one turbine's limit can depend on what the others give, at any time or from `since` on."""
        return self._limits.get(WHOLE_FARM, self._no_limits).has_cap(since)

    def _during(self, owner: str | None, times: pd.DatetimeIndex, length: pd.Timedelta) -> StepLimits:
        return self._limits.get(owner, self._no_limits).during(times, length)

    def _available(self, names: Collection[str], times: pd.DatetimeIndex, length: pd.Timedelta) -> Floats:
        """The rated power that these turbines' own outages leave them, together, at each moment."""
        parts = (self._during(name, times, length).available(self._capacities[name]) for name in names)
        return np.asarray(sum(parts))

    def running_shares(self, farm: Farm) -> dict[str, Floats]:
        """The share of each turbine's power that ran in each step, whatever its cap was.

        It is NaN where more than a slight part stood still. A cap of zero is a full stop.
        """
        shares: dict[str, Floats] = {}
        for owner in self._limits:
            names = self._modelled if owner is WHOLE_FARM else [owner]
            limits = self._during(owner, farm.times, farm.step)
            is_out = ((limits.shares < _LEAST_KEPT_SHARE) | (limits.caps == 0)).any(axis=0)
            running = np.where(is_out, np.nan, limits.shares.mean(axis=0))
            shares |= {name: shares.get(name, 1) * running for name in names}
        return shares

    def stopped(self, farm: Farm) -> list[str]:
        """The turbines that are in an outage at the last row."""
        return [name for name, share in self.running_shares(farm.rows(-1)).items() if np.isnan(share[-1])]

    def caps(self, farm: Farm) -> dict[str, Floats]:
        """The lowest cap on each turbine in each step, in kW as it is measured, and infinity where none.

        That is its own cap, or its part of the farm's: its reading, plus its part of the room that the
        farm had left. So every turbine is at its cap just when the farm is. Where a running turbine has no
        reading, the farm's cap is shared by available capacity alone.
        """
        names = dict.fromkeys([*self._modelled, *farm.turbines])
        caps = {name: self._during(name, farm.times, farm.step).caps.min(axis=0) for name in names}
        if WHOLE_FARM in self._limits:
            for name, part in self._parts_of_farm_cap(farm).items():
                if name in caps:
                    caps[name] = np.minimum(caps[name], part)
        return caps

    def _parts_of_farm_cap(self, farm: Farm) -> dict[str, Floats]:
        farm_cap = self._during(WHOLE_FARM, farm.times, farm.step).caps.min(axis=0)
        names = list(self._capacities)
        available = np.array([self._available([name], farm.times, farm.step).mean(axis=0) for name in names])
        power = np.array([rows["power"].to_numpy() for rows in farm.only(names).turbines.values()])
        power[np.isnan(power) & (available == 0)] = 0
        power[:, np.isnan(power).any(axis=0)] = 0
        room = farm_cap - power.sum(axis=0)
        parts = power + room * _fraction(available, available.sum(axis=0))
        return dict(zip(names, parts.clip(0, farm_cap), strict=True))

    def is_limited(self, forecasts: pd.DataFrame, length: pd.Timedelta) -> Mask:
        """The rows of a forecast table that a period touches. One turbine's touches the total."""
        is_limited = np.zeros(len(forecasts), dtype=bool)
        is_total = ~forecasts["turbine"].isin(self._modelled).to_numpy()
        for owner in self._limits.keys() & {WHOLE_FARM, *self._modelled}:
            limits = self._during(owner, pd.DatetimeIndex(forecasts["time"]), length)
            is_own = is_total | (owner is WHOLE_FARM) | (forecasts["turbine"] == owner).to_numpy()
            is_limited |= is_own & ((limits.shares < 1) | np.isfinite(limits.caps)).any(axis=0)
        return is_limited

    def limited(self, forecasts: pd.DataFrame, schedule: Schedule, length: pd.Timedelta) -> pd.DataFrame:
        """What the periods that each origin knew leave of a forecast table, whose rows last `length`."""
        published = np.unique(seconds_of(self._periods["published"]))
        made_at = seconds_of(forecasts["origin"]) + schedule.origin_lag_seconds
        if not len(published) or published[-1] <= made_at.min():
            return self._limited(forecasts, length)
        parts = []
        for count, rows in forecasts.groupby(published.searchsorted(made_at, "right")):
            known = self.known_at(as_times(np.append(-1, published)[[count]])[0])
            parts.append(known._limited(rows, length))
        return pd.concat(parts).reindex(forecasts.index)

    def _limited(self, forecasts: pd.DataFrame, length: pd.Timedelta) -> pd.DataFrame:
        levels = quantile_levels(forecasts.columns)
        columns = ["forecast", *levels]
        free = forecasts[columns].to_numpy(float)
        rows = TableRows.of(forecasts, self._modelled)
        if not rows.turbines:
            return forecasts
        values = self._under_turbine_limits(free, rows, length)
        if WHOLE_FARM in self._limits:
            values = self._under_farm_limits(values, rows, length)
        values = in_order(values, free, np.array(list(levels.values())))
        limited = forecasts.assign(**dict(zip(columns, values.T, strict=True)))
        if "energy_mwh" in limited:
            limited["energy_mwh"] = limited["forecast"] * (length / pd.Timedelta(hours=1)) / 1000
        return limited

    def _under_turbine_limits(self, free: Floats, rows: TableRows, length: pd.Timedelta) -> Floats:
        """A total loses the share that its turbines lose, and stays under the sum of their caps."""
        values = free.copy()
        ceiling = np.zeros(len(rows.times))
        for name, is_turbine in rows.turbines.items():
            limits = self._during(name, rows.times, length)
            values[is_turbine] = limits.applied(
                free[is_turbine], rows.steps[is_turbine], rows.levels, self._capacities[name]
            )
            ceiling += limits.ceilings.mean(axis=0)
        cut = pro_rata(free, rows.summed(free.clip(min=0)), rows.summed(values.clip(min=0)))
        values[rows.is_total] = np.minimum(cut, ceiling[rows.steps, None])[rows.is_total]
        return values

    def _under_farm_limits(self, values: Floats, rows: TableRows, length: pd.Timedelta) -> Floats:
        """The total is limited, and its turbines share the cut in proportion to their forecasts."""
        limits = self._during(WHOLE_FARM, rows.times, length)
        if self.has_farm_cap() and len(rows.turbines) < len(self._capacities):
            forecast_capacity = self._available(rows.turbines, rows.times, length)
            farm_capacity = self._available(self._capacities, rows.times, length)
            limits = replace(limits, caps=limits.caps * _fraction(forecast_capacity, farm_capacity))
        totals = rows.totals(values)
        capacity = sum(self._capacities[name] for name in rows.turbines)
        shared = pro_rata(values, totals, limits.applied(totals, rows.steps, rows.levels, capacity))
        return np.minimum(shared, limits.applied(values, rows.steps, [], capacity))
