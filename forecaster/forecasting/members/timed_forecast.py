"""For members that forecast the power at any valid time, from runs and not from readings.

Such a forecast tells the combiner more than its value at the horizon. The hours on either side correct a
ramp that is mistimed, its miss at the origin lingers, and its last hour still tells of the hours past it.
"""

import numpy as np

from forecaster.forecasting.features.turbine_data import TurbineData
from forecaster.forecasting.members.member import LastCovered, MemberForecast
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.runs import Runs
from forecaster.series.times import HOUR_SECONDS
from forecaster.support.arrays import Floats, Indices


class ForecastTimes:
    """The valid times that are needed from each origin, as the rows of an array with a column for each."""

    def __init__(self, data: TurbineData) -> None:
        self._seconds = data.farm.seconds
        self._origin_seconds = data.origin_seconds
        self._step = data.farm.step.total_seconds()
        offsets = [0, *(sign * hours for hours in SETTINGS.timing_hours for sign in (-1, 1))]
        leads = {
            hours: np.array(data.horizons) + round(hours * HOUR_SECONDS / self._step) for hours in offsets
        }
        self._leads = np.unique([0, *np.ravel(list(leads.values()))])
        self.at_horizons = {hours: np.searchsorted(self._leads, steps) for hours, steps in leads.items()}
        """The rows of the times that lie so many hours after each horizon."""
        self.at_origin = int(np.searchsorted(self._leads, 0))
        self.at_end_of_runs = len(self._leads)

    def seconds(self, runs: Runs, origins: Indices) -> Floats:
        at_leads = self._seconds[origins] + self._step * self._leads[:, None]
        return np.vstack([at_leads, runs.reach(self._origin_seconds[origins])])


def _last_covered(data: TurbineData, runs: Runs, origins: Indices, last_power: Floats) -> LastCovered:
    hours_past = (data.valid_seconds(origins) - runs.reach(data.origin_seconds[origins])) / HOUR_SECONDS
    decay = np.exp(-np.abs(hours_past) / SETTINGS.last_hour_decay_hours)
    weight = np.where((hours_past > 0) & ~np.isnan(last_power), decay, 0)
    return LastCovered(np.nan_to_num(last_power), weight)


def timed_forecast(
    data: TurbineData, runs: Runs, origins: Indices, power: Floats, spread: Floats
) -> MemberForecast:
    """`power` and `spread` are forecasts for the `ForecastTimes` of these origins, or NaN."""
    rows = data.once(ForecastTimes)
    mean = power[rows.at_horizons[0]]

    def or_mean(values: Floats) -> Floats:
        return np.where(np.isnan(values), mean, values)

    corrections = {"constant": np.ones(1), "power": mean}
    ramps = {}
    for hours in SETTINGS.timing_hours:
        before = or_mean(power[rows.at_horizons[-hours]]) - mean
        after = or_mean(power[rows.at_horizons[hours]]) - mean
        corrections[f"{hours}h_before"] = before
        corrections[f"{hours}h_after"] = after
        ramps[f"ramp_{hours}h"] = np.abs(before - after)
    return MemberForecast(
        mean=mean,
        spread=spread[rows.at_horizons[0]],
        at_origin=or_mean(power[rows.at_origin]),
        corrections=corrections,
        spread_features=ramps,
        last_covered=_last_covered(data, runs, origins, power[rows.at_end_of_runs]),
    )
