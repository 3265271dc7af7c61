"""A forecaster's options, and what they settle before a fit: its schedule, turbines, limits and inputs."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from datetime import timedelta
from typing import Any, Self

import pandas as pd

from forecaster.forecasting.bids import levels_for
from forecaster.forecasting.checks.curves import FreePower
from forecaster.forecasting.checks.statistics import TrainingStatistics
from forecaster.forecasting.combination.farm_model import FitPlan
from forecaster.forecasting.combination.quantiles import checked_levels
from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.outages.availability import Availability
from forecaster.forecasting.settings import SETTINGS
from forecaster.readers.scada.export import find_turbine
from forecaster.series.capacity import Capacity, check_capacity, check_rating, estimate_capacity, rating_of
from forecaster.series.farm import Farm, PowerLimits
from forecaster.series.forecast_table import TOTAL
from forecaster.series.market_day import DayAhead
from forecaster.series.schedule import Horizons, Schedule, horizon_steps
from forecaster.support.errors import InputError, listing, unknown, warn
from forecaster.weather.site import Place

ALL_TURBINES = "all"
_NO_WEATHER = (
    "without weather forecasts, a day-ahead schedule is little better than the mean of the last weeks. "
    "Add --weather FILE or --site LAT,LON."
)
_HIGHEST_CUT_OUT = 60
"""In m/s: twice that of any turbine. It all but switches the prior off."""

_MOST_SPIKES = 0.1
"""A capacity that makes spikes of over this share of the readings is wrong, as one in MW is."""


def means_the_sum(turbine: str | None, names: Collection[str]) -> bool:
    """Whether this picks the total of several series, none of which has that name itself."""
    return str(turbine).lower() == TOTAL and len(names) > 1 and TOTAL not in map(str.lower, names)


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


def _power_limits(farm: Farm, wanted: list[str], capacity: Capacity | None) -> dict[str, PowerLimits]:
    """Of each turbine that runs. A given capacity holds for the wanted ones. The others' is estimated."""
    limits = {}
    for name, rows in farm.turbines.items():
        given_capacity = (
            rating_of(capacity, name) if name in wanted or isinstance(capacity, Mapping) else None
        )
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


@dataclass(eq=False, repr=False)
class Options:
    """What the user asks of a fit, from a command or from Python. `Forecaster` explains each.

    It has the two methods that scikit-learn's `clone` needs. To inherit them would double a daily command's
    time.
    """

    horizons: Horizons | None = None
    _: KW_ONLY
    quantiles: Sequence[float | str] = (0.1, 0.5, 0.9)
    turbine: str | None = None
    capacity: Capacity | None = None
    weather_only: bool = False
    day_ahead: str | None = None
    market_timezone: str | None = None
    period: str | timedelta | None = None
    site: Place | None = None
    bid: float | str | None = None
    cut_out: float = SETTINGS.cut_out_speed

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {option.name: getattr(self, option.name) for option in fields(self)}

    def set_params(self, **changes: Any) -> Self:
        for name in changes.keys() - self.get_params().keys():
            raise InputError(unknown("parameter", name, self.get_params()))
        vars(self).update(changes)
        return self

    def __repr__(self) -> str:
        usual = Options().get_params()
        changed = [
            f"{name}={value!r}"
            for name, value in sorted(self.get_params().items())
            if repr(value) != repr(usual[name])
        ]
        return f"{type(self).__name__}({', '.join(changed)})"

    @property
    def levels(self) -> list[float]:
        return sorted({*checked_levels(self.quantiles), *levels_for(self.bid)})

    def schedule(self, farm: Farm) -> Schedule:
        step_seconds = farm.step.total_seconds()
        if self.day_ahead is not None and self.horizons is None:
            market = DayAhead.at(self.day_ahead, self.market_timezone).for_readings(farm, self.period)
            return Schedule(step_seconds=step_seconds, horizons=market.horizons(), day_ahead=market)
        if self.horizons is None or self.day_ahead is not None:
            raise InputError("give either --horizons, such as 1h..48h, or --day-ahead, such as 12:00")
        if self.market_timezone or self.period:
            raise InputError("--market-timezone and --period go with --day-ahead, and not with --horizons")
        return Schedule(step_seconds=step_seconds, horizons=horizon_steps(self.horizons, farm.step))

    def wanted_turbines(self, farm: Farm) -> list[str]:
        names = list(farm.turbines)
        if self.turbine is None and len(names) > 1:
            raise InputError(
                f"the data holds several turbines ({listing(names)}). Pick one with --turbine {names[0]}, "
                f"or take each and their total with --turbine {ALL_TURBINES}."
            )
        check_rating(self.capacity, names)
        if (
            self.turbine is None
            or str(self.turbine).lower() == ALL_TURBINES
            or means_the_sum(self.turbine, names)
        ):
            return names
        return [find_turbine(str(self.turbine), names, "the data")]

    def outages(self, training: Farm, availability: pd.DataFrame | None) -> Availability | None:
        wanted = self.wanted_turbines(training)
        if availability is None:
            return None
        capacities = {
            name: rating_of(self.capacity, name)
            or estimate_capacity(training.turbines[name]["power"].to_numpy())
            or 0
            for name in wanted
        }
        return Availability(availability, capacities, training.turbines)

    def plan(self, farm: Farm) -> FitPlan:
        """`farm` holds the prepared training rows."""
        schedule = self.schedule(farm)
        self.check_values()
        self._check_data(farm)
        wanted = self.wanted_turbines(farm)
        limits = _power_limits(farm, wanted, self.capacity)
        screened = farm.screened(limits)
        inputs = {
            name: InputSelection.fit(screened, name, self.weather_only) for name in wanted if name in limits
        }
        if farm.weather and not all(selection.winds for selection in inputs.values()):
            raise InputError(
                f"the weather has no wind speed for {_training_period(farm)}. "
                "Give past forecasts too: the model learns from them."
            )
        used = {name: limits[name] for selection in inputs.values() for name in selection.turbines}
        return FitPlan(schedule, self.levels, inputs, used, self.cut_out)

    def statistics(
        self, plan: FitPlan, farm: Farm, zone: str | None, free_power: dict[str, FreePower]
    ) -> TrainingStatistics:
        """A turbine that was wanted and never ran is left out of them, so that it is named if it runs."""
        never_ran = set(self.wanted_turbines(farm)) - set(plan.inputs)
        farm = farm.only(name for name in farm.turbines if name not in never_ran)
        statistics = TrainingStatistics.fit(farm, list(plan.inputs), self.capacity, zone)
        return statistics.replace(free_power=free_power)

    def check_values(self) -> None:
        checked_levels(self.quantiles)
        check_rating(self.capacity)
        if not SETTINGS.lowest_storm_speed <= self.cut_out <= _HIGHEST_CUT_OUT:
            raise InputError(
                f"--cut-out takes a speed in m/s, from {SETTINGS.lowest_storm_speed:g} to "
                f"{_HIGHEST_CUT_OUT}, not {self.cut_out}"
            )

    def _check_data(self, farm: Farm) -> None:
        if self.weather_only and not farm.runs:
            raise InputError(
                "a forecast from the weather alone needs weather. Add --weather FILE or --site LAT,LON."
            )
        if len(farm.times) < SETTINGS.fewest_rows:
            raise InputError(
                f"there are {len(farm.times)} training rows, and a fit needs {SETTINGS.fewest_rows} or more"
            )
        if self.day_ahead and not farm.runs:
            warn([_NO_WEATHER])
