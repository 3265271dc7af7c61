"""What a fit settles before it starts: its timing, its turbines, their power limits and their inputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import pandas as pd

from forecaster.forecasting.checks.curves import FreePower
from forecaster.forecasting.checks.sources import NO_WEATHER_NOTE, weather_shift_notes
from forecaster.forecasting.checks.statistics import TrainingStatistics
from forecaster.forecasting.combination.farm_model import FitPlan
from forecaster.forecasting.combination.quantiles import checked_levels
from forecaster.forecasting.data.day_ahead import DayAhead
from forecaster.forecasting.data.farm_data import FarmData
from forecaster.forecasting.data.horizons import Horizons, horizon_steps
from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.data.nwp import refuse_measurements
from forecaster.forecasting.data.readings import Farm, PowerLimits
from forecaster.forecasting.data.timing import Timing
from forecaster.forecasting.outages.availability import Availability
from forecaster.forecasting.settings import SETTINGS
from forecaster.market.bids import levels_for
from forecaster.readers.scada.export import find_turbine
from forecaster.series.capacity import check_capacity, estimate_capacity
from forecaster.support.errors import InputError, listing, warn

ALL_TURBINES = "all"
_HIGHEST_CUT_OUT = 60
"""In m/s: twice that of any turbine. It all but switches the prior off."""

_MOST_SPIKES = 0.1
"""A capacity that makes spikes of over this share of the readings is wrong, as one in MW is."""


def _training_period(farm: Farm) -> str:
    return f"the training period, {farm.times[0]:%Y-%m-%d} to {farm.times[-1]:%Y-%m-%d}"


def _no_power(farm: Farm, name: str) -> InputError:
    if not any(rows["power"].count() for rows in farm.turbines.values()):
        return InputError(
            "the training rows have no power readings. If the file has them, name their column with "
            "--column power=NAME. `windfc inspect` shows what was understood."
        )
    turbine = f"the turbine {name}".strip()
    other_way = ", or pick another with --turbine" if len(farm.turbines) > 1 else ""
    return InputError(
        f"{turbine} gives no power in {_training_period(farm)}. Train on a period in which it "
        f"runs{other_way}."
    )


def _has_enough_readings(power: pd.Series) -> bool:
    """For one turbine of several. If it reports half the time, the fit says whether that is enough."""
    return power.count() >= 2 * SETTINGS.fewest_rows or power.notna().mean() > 0.5


def _power_limits(farm: Farm, wanted: list[str], capacity: float | None) -> dict[str, PowerLimits]:
    """Of each turbine that runs. A given capacity holds for the wanted ones. The others' is estimated."""
    limits = {}
    for name, rows in farm.turbines.items():
        given_capacity = capacity if name in wanted else None
        if given_capacity:
            check_capacity(rows["power"].to_numpy(), given_capacity, _MOST_SPIKES)
        found = PowerLimits.of(rows["power"], given_capacity)
        if found and (len(wanted) == 1 or _has_enough_readings(rows["power"])):
            limits[name] = found
    silent = [name for name in wanted if name not in limits]
    if silent == wanted:
        raise _no_power(farm, silent[0])
    if silent:
        warn(
            [
                f"{listing(silent)}: too little power in {_training_period(farm)}, so left out of the "
                "model and its total"
            ]
        )
    return limits


@dataclass(frozen=True)
class FitOptions:
    """What the user asks of a fit. `Forecaster` explains each."""

    horizons: Horizons | None = None
    quantiles: Sequence[float | str] = (0.1, 0.5, 0.9)
    turbine: str | None = None
    capacity: float | None = None
    weather_only: bool = False
    day_ahead: str | None = None
    market_timezone: str | None = None
    period: str | timedelta | None = None
    bid: float | str | None = None
    cut_out: float = SETTINGS.cut_out_speed

    @property
    def levels(self) -> list[float]:
        return sorted({*checked_levels(self.quantiles), *levels_for(self.bid)})

    def timing(self, farm: Farm) -> Timing:
        step_seconds = farm.step.total_seconds()
        if self.day_ahead is not None and self.horizons is None:
            market = DayAhead.of(self.day_ahead, self.market_timezone, self.period, farm)
            return Timing(step_seconds=step_seconds, horizons=market.horizons(), day_ahead=market)
        if self.horizons is None or self.day_ahead is not None:
            raise InputError("give either --horizons, such as 1h..48h, or --day-ahead, such as 12:00")
        if self.market_timezone or self.period:
            raise InputError("--market-timezone and --period go with --day-ahead, and not with --horizons")
        return Timing(step_seconds=step_seconds, horizons=horizon_steps(self.horizons, farm.step))

    def wanted_turbines(self, farm: Farm) -> list[str]:
        names = list(farm.turbines)
        if self.turbine is None and len(names) > 1:
            raise InputError(
                f"the data holds several turbines ({listing(names)}). Pick one with --turbine {names[0]}, "
                f"or take each and their total with --turbine {ALL_TURBINES}."
            )
        if self.turbine is None or str(self.turbine).lower() == ALL_TURBINES:
            return names
        return [find_turbine(str(self.turbine), names, "the data")]

    def outages(self, training: Farm, availability: pd.DataFrame | None) -> Availability | None:
        wanted = self.wanted_turbines(training)
        if availability is None:
            return None
        capacities = {
            name: self.capacity or estimate_capacity(training.turbines[name]["power"].to_numpy()) or 0
            for name in wanted
        }
        return Availability(availability, capacities, training.turbines)

    def plan(self, data: FarmData) -> FitPlan:
        """`data` holds the prepared training rows."""
        timing = self.timing(data.farm)
        self.check_values()
        self._check_data(data)
        wanted = self.wanted_turbines(data.farm)
        limits = _power_limits(data.farm, wanted, self.capacity)
        screened = data.with_farm(data.farm.screened(limits))
        if data.weather:
            refuse_measurements(data.weather, screened.farm)
        inputs = {
            name: InputSelection.fit(screened, name, self.weather_only) for name in wanted if name in limits
        }
        if data.weather and not all(selection.winds for selection in inputs.values()):
            raise InputError(
                f"the weather has no wind speed for {_training_period(data.farm)}. "
                "Give past forecasts too: the model learns from them."
            )
        if data.weather:
            warn(weather_shift_notes(data.weather, screened.farm, next(iter(inputs.values()))))
        used = {name: limits[name] for selection in inputs.values() for name in selection.turbines}
        return FitPlan(timing, self.levels, inputs, used, self.cut_out)

    def statistics(
        self, plan: FitPlan, data: FarmData, zone: str | None, free_power: dict[str, FreePower]
    ) -> TrainingStatistics:
        """A turbine that was wanted and never ran is left out of them, so that it is named if it runs."""
        never_ran = set(self.wanted_turbines(data.farm)) - set(plan.inputs)
        farm = data.farm.only(name for name in data.farm.turbines if name not in never_ran)
        statistics = TrainingStatistics.fit(farm, data.weather, list(plan.inputs), self.capacity, zone)
        return statistics.replace(free_power=free_power)

    def check_values(self) -> None:
        checked_levels(self.quantiles)
        if self.capacity is not None and not 0 < self.capacity < float("inf"):
            raise InputError(f"the capacity must be a positive number of kW, not {self.capacity}")
        if not SETTINGS.lowest_storm_speed <= self.cut_out <= _HIGHEST_CUT_OUT:
            raise InputError(
                f"--cut-out takes a speed in m/s, from {SETTINGS.lowest_storm_speed:g} to "
                f"{_HIGHEST_CUT_OUT}, not {self.cut_out}"
            )

    def _check_data(self, data: FarmData) -> None:
        if self.weather_only and not data.runs:
            raise InputError(
                "a forecast from the weather alone needs weather. Add --weather FILE or --site LAT,LON."
            )
        if len(data.farm.times) < SETTINGS.fewest_rows:
            raise InputError(
                f"there are {len(data.farm.times)} training rows, and a fit needs "
                f"{SETTINGS.fewest_rows} or more"
            )
        if self.day_ahead and not data.runs:
            warn([NO_WEATHER_NOTE])
