"""Planned outages and limits: what they leave of a forecast, and which readings they touched."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.forecasting.data.readings import Farm
from forecaster.forecasting.outages.limits import Limits, StepLimits
from forecaster.forecasting.outages.sharing import TableRows, in_order, pro_rata
from forecaster.forecasting.outages.turbine_names import WHOLE_FARM, find_owners, means_whole_farm
from forecaster.readers.outages.periods import FOREVER
from forecaster.readers.outages.table import COLUMNS
from forecaster.series.forecast_table import quantile_levels
from forecaster.series.signals import UNNAMED
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError, listing, warn_about

_LEAST_KEPT_SHARE = 0.9
"""Rows with this share of the capacity or more are kept, or a large farm would have none to learn from."""


def _checked(periods: pd.DataFrame) -> pd.DataFrame:
    if not {"start", "end"} <= set(periods) or not {"capacity", "share"} & set(periods):
        raise InputError(
            "the availability must have start, end, and capacity or share, as from read_availability"
        )
    periods = periods.reindex(columns=COLUMNS).astype({"capacity": float, "share": float})
    periods["start"] = pd.to_datetime(periods["start"], utc=True)
    periods["end"] = pd.to_datetime(periods["end"], utc=True).fillna(FOREVER)
    periods["turbine"] = periods["turbine"].astype(object).where(periods["turbine"].notna(), "").map(str)
    is_out_of_range = (periods["capacity"] < 0) | (periods["share"] < 0) | (periods["share"] > 1)
    if is_out_of_range.any() or not (periods["start"] < periods["end"]).all():
        raise InputError("each period of availability must end after it starts, with a share from 0 to 1")
    return periods


def _fraction(part: Floats, whole: Floats) -> Floats:
    """A part's fraction of a farm's cap. A part that is stopped uses none of it, so its cap is left whole."""
    return np.divide(part, whole, out=np.ones_like(part), where=part > 0)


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
        self._no_limits = Limits(periods[:0])
        self._limits: dict[str | None, Limits] = {}
        for owner in {owner for listed in owners.values() for owner in listed}:
            cells = [cell for cell, listed in owners.items() if owner in listed]
            name = UNNAMED if picked is not None and owner == picked else owner
            self._limits[name] = Limits(periods[periods["turbine"].isin(cells)])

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

    def shares(self, farm: Farm) -> dict[str, Floats]:
        """As `running_shares`, and also NaN where a cap took more than a slight part of the capacity."""
        shares = self.running_shares(farm)
        for owner, limits in self._limits.items():
            if owner is WHOLE_FARM:
                names = self._modelled
                capacity = sum(self._capacities.values())
            else:
                names = [owner]
                capacity = self._capacities.get(owner, self._mean_capacity)
            is_capped = limits.during(farm.times, farm.step).caps.min(axis=0) < _LEAST_KEPT_SHARE * capacity
            shares |= {name: np.where(is_capped, np.nan, shares[name]) for name in names}
        return shares

    def limited(self, forecasts: pd.DataFrame, length: pd.Timedelta) -> pd.DataFrame:
        """What the limits leave of a forecast table, in which each row stands for `length` from its time."""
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
            values[is_turbine] = limits.applied(free[is_turbine], rows.steps[is_turbine])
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
        shared = pro_rata(values, totals, limits.applied(totals, rows.steps))
        return np.minimum(shared, limits.applied(values, rows.steps))
