"""The NWP values around each valid time, as they were known at its origin. All times are in seconds.

Models and sites have their own issue times, steps and gaps, so each series is read from its own rows.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.data.nwp_statistics import ZERO_CELSIUS
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.runs import Interpolation, Key, KnownRows, Runs
from forecaster.series.times import HOUR_SECONDS
from forecaster.support.arrays import Floats, Mask, mean_of_known


def or_else(values: Floats, stand_in: Floats | float) -> Floats:
    return np.where(np.isnan(values), stand_in, values)


class _Timeline:
    """Where to read the series that share some rows of the runs, for each pair of an origin and a time."""

    def __init__(self, known: KnownRows, origins: Floats, times: Floats, one_run: bool) -> None:
        self._known = known
        self._runs = known.runs
        self._times = times
        self._one_run = one_run or not self._runs.is_dated
        self._newest = self._runs.newest(origins)
        at_times = self._runs.interpolate(self._newest, times)
        self._run_used = self._runs.run_of(at_times)
        self._nearest = {0: known.in_all_rows(at_times)}
        self._earlier: dict[int, Interpolation] = {}

    @property
    def lead_hours(self) -> Floats:
        return (self._times - self._runs.issue_time(self._run_used)) / HOUR_SECONDS

    def exact(self, hours: int) -> Interpolation:
        """So many hours after each time."""
        return self._known.in_all_rows(
            self._runs.interpolate(self._newest, self._times + hours * HOUR_SECONDS)
        )

    def nearest(self, hours: int) -> Interpolation:
        """The same, but where no run covers those hours, the nearest that the time's own run has."""
        if hours not in self._nearest:
            within = self._runs.interpolate_within(self._run_used, self._times + hours * HOUR_SECONDS)
            within = self._known.in_all_rows(within)
            self._nearest[hours] = within if self._one_run else self.exact(hours).otherwise(within)
        return self._nearest[hours]

    def earlier(self, hours: int) -> Interpolation:
        """As `exact`, from the runs that are old enough to be a second opinion."""
        if hours not in self._earlier:
            issued_by = self._runs.issue_time(self._newest) - SETTINGS.earlier_run_hours * HOUR_SECONDS
            earlier_run = np.minimum(self._runs.newest(issued_by), self._newest)
            interpolation = self._runs.interpolate(earlier_run, self._times + hours * HOUR_SECONDS)
            self._earlier[hours] = self._known.in_all_rows(interpolation)
        return self._earlier[hours]


class Pair(NamedTuple):
    """The sine and the cosine of the wind's direction, or each of them times the speed."""

    sin: Floats
    cos: Floats


class KnownWeather:
    """Speeds are corrected to the training period's air density, and absent places are estimated.

    Both need `inputs.nwp`, which model files of formats 1 and 2 lack. With `one_run`, the hours around a
    time come from the run that gives the time itself, as in format 1.
    """

    def __init__(
        self, runs: Runs, inputs: InputSelection, origins: Floats, times: Floats, one_run: bool = False
    ) -> None:
        self.runs = runs
        self.inputs = inputs
        self.times = times
        self._origins = origins
        self._one_run = one_run
        self._timelines: dict[KnownRows, _Timeline] = {}
        self._at_valid_times: dict[Key, Floats] = {}
        self._directions: dict[tuple[str, int], Pair] = {}
        self._filled_speeds: dict[int, Floats] = {}
        self._angles: dict[str, Pair] = {}

    def _timeline(self, key: Key) -> _Timeline:
        known = self.runs.known_rows(key) if self.inputs.nwp else self.runs.all_rows
        if known not in self._timelines:
            self._timelines[known] = _Timeline(known, self._origins, self.times, self._one_run)
        return self._timelines[known]

    def _wind_timeline(self, place: str) -> _Timeline:
        return self._timeline(("wind_speed", place))

    def _given(self, key: Key, hours: int = 0) -> Floats:
        """Where those hours are not known, the value at the valid time stands in."""
        if key not in self._at_valid_times:
            self._at_valid_times[key] = self._timeline(key).nearest(0).of(self.runs.values(key))
        if not hours:
            return self._at_valid_times[key]
        given = self._timeline(key).nearest(hours).of(self.runs.values(key))
        return or_else(given, self._at_valid_times[key])

    def _is_absent(self, place: str) -> Mask:
        return np.isnan(self._given(("wind_speed", place)))

    @cached_property
    def _has_absent_places(self) -> bool:
        """Whether any time has a speed from some of the places, and not from others."""
        if not self.inputs.nwp:
            return False
        is_missing = np.array([self._is_absent(place) for place in self.inputs.winds])
        return bool((is_missing.any(axis=0) & ~is_missing.all(axis=0)).any())

    @cached_property
    def relative_density(self) -> Floats | float:
        """Of the air, against its mean in training, by the ideal gas law. What is unknown counts as usual."""
        statistics = self.inputs.nwp
        if not statistics or not (statistics.temperatures or statistics.pressures):
            return 1.0
        pressures = [self._given(("pressure", place)) / mean for place, mean in statistics.pressures.items()]
        temperatures = [
            (self._given(("temperature", place)) + ZERO_CELSIUS) / (mean + ZERO_CELSIUS)
            for place, mean in statistics.temperatures.items()
        ]
        pressure, temperature = (
            or_else(mean_of_known(np.reshape(ratios, (len(ratios), len(self.times)))), 1.0)
            for ratios in (pressures, temperatures)
        )
        return pressure / temperature

    @cached_property
    def _speed_factor(self) -> Floats | float:
        """Power goes with the density and the cube of the speed (IEC 61400-12-1)."""
        return np.cbrt(self.relative_density)

    def speed(self, place: str, hours: int = 0) -> Floats:
        """In m/s, so many hours after each valid time."""
        if not (self.inputs.nwp and self._has_absent_places):
            return self._speed_factor * self._given(("wind_speed", place), hours)
        if hours not in self._filled_speeds:
            given = np.array([self._given(("wind_speed", other), hours) for other in self.inputs.winds])
            self._filled_speeds[hours] = self._speed_factor * self.inputs.nwp.filled(given)
        return self._filled_speeds[hours][self.inputs.winds.index(place)]

    def exact_speed(self, place: str, hours: int) -> Floats:
        """As `speed`, but NaN where no run of a place that is present covers those hours."""
        values = self.runs.values(("wind_speed", place))
        exact = self._speed_factor * self._wind_timeline(place).exact(hours).of(values)
        if not self._has_absent_places:
            return exact
        return np.where(self._is_absent(place), self.speed(place, hours), exact)

    def earlier_speed(self, place: str, hours: int = 0) -> Floats:
        """From an earlier run. Where none reaches those hours, it counts as no different from the newest."""
        earlier = self._wind_timeline(place).earlier(hours).of(self.runs.values(("wind_speed", place)))
        return or_else(self._speed_factor * earlier, self.speed(place, hours))

    def _angle(self, place: str) -> Pair:
        """For each row of the runs."""
        if place not in self._angles:
            radians = np.radians(self.runs.values(("wind_direction", place)))
            self._angles[place] = Pair(np.sin(radians), np.cos(radians))
        return self._angles[place]

    def _given_direction(self, place: str, hours: int) -> Pair:
        if (place, hours) not in self._directions:
            interpolation = self._wind_timeline(place).nearest(hours)
            self._directions[place, hours] = Pair(*map(interpolation.of, self._angle(place)))
        return self._directions[place, hours]

    def direction(self, place: str, hours: int = 0) -> Pair:
        """An absent place gets the direction of the most alike place that has one."""
        direction = self._given_direction(place, hours)
        if not (self.inputs.nwp and self._has_absent_places):
            return direction
        is_absent = self._is_absent(place) & ~np.isnan(self.speed(place))
        for number in self.inputs.nwp.most_alike(self.inputs.winds.index(place)):
            is_wanting = is_absent & np.isnan(direction.sin)
            if not is_wanting.any():
                break
            stand_in = self._given_direction(self.inputs.winds[number], hours)
            direction = Pair(*np.where(is_wanting, stand_in, direction))
        return direction

    def components(self, place: str, hours: int = 0, earlier: bool = False) -> Pair:
        """In m/s. With `earlier`, they are from an earlier run wherever one reaches those hours."""
        timeline = self._wind_timeline(place)
        interpolation = timeline.nearest(hours)
        if earlier:
            interpolation = timeline.earlier(hours).otherwise(interpolation)
        speeds = self.runs.values(("wind_speed", place))
        given = [self._speed_factor * interpolation.of(speeds * part) for part in self._angle(place)]
        if not self._has_absent_places:
            return Pair(*given)
        return Pair(
            *or_else(np.array(given), self.speed(place, hours) * np.array(self.direction(place, hours)))
        )

    def temperature(self, place: str) -> Floats:
        """In °C. A place that is absent gets the mean of the others."""
        given = self._given(("temperature", place))
        if not self.inputs.nwp or not np.isnan(given).any():
            return given
        others = np.array([self._given(("temperature", other)) for other in self.inputs.temperatures])
        return or_else(given, mean_of_known(others))

    def lead_hours(self) -> Floats:
        """From the issue of the best present place's run to the valid time. NaN without issue times."""
        if not self.runs.is_dated:
            return np.full(len(self.times), np.nan)
        worst, *better = reversed(self.inputs.winds)
        leads = self._wind_timeline(worst).lead_hours
        for place in better:
            leads = np.where(self._is_absent(place), leads, self._wind_timeline(place).lead_hours)
        return leads
