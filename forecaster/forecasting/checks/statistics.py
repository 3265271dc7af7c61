"""Training statistics: enough of what the fitted data looked like to tell whether today's file is like it."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from forecaster.forecasting.checks.curves import FEWEST_IN_BIN, NO_CURVE, BinnedCurve, FreePower
from forecaster.series.capacity import Capacity, estimate_capacity
from forecaster.series.farm import COLUMNS, WEATHER, Farm
from forecaster.series.findings import Finding
from forecaster.series.runs import LONGEST_GAP, Runs
from forecaster.series.times import HOUR_SECONDS
from forecaster.support.arrays import Floats, mean_of_known
from forecaster.support.storable import Stored

LIFTED = 1.1
"""Power over this multiple of the highest known is beyond the noise around a limit."""

_SAMPLE_SIZE = 72
"""The newest readings that are remembered of each signal: half a day of ten-minute rows."""

_FEWEST_SHARED = 5
"""Different values that a file must share with the sample before the two are compared."""

_SAME_READINGS = 1e-3
"""Two sets of readings are the same if they differ by under this share, which allows for rounding."""

_ZONE_OFFSETS = 900.0 * np.array(sorted(range(-56, 57), key=abs))
"""In seconds: every quarter hour up to the 14 hours of the farthest zone, the smallest first."""

_USUALLY_PRESENT = 0.95
"""A signal that had readings in over this share of the rows is missed when it has none."""

_WEATHER_AHEAD = 12 * HOUR_SECONDS
"""How far past the last reading the weather is remembered. The next file will share those hours."""


class Signals(NamedTuple):
    """Named series on common times, which are sorted and in seconds."""

    seconds: Floats
    values: dict[str, Floats]

    @classmethod
    def of_turbine(cls, farm: Farm, name: str) -> "Signals":
        return cls(farm.seconds, dict(zip(COLUMNS, farm.readings(name).T, strict=True)))

    @classmethod
    def of_runs(cls, runs: Runs, start: float, end: float) -> "Signals":
        """For each valid time in a span: the newest value, as the mean over any sites."""
        rows = np.flatnonzero((start <= runs.valid) & (runs.valid <= end))
        seconds, time_of_row = np.unique(runs.valid[rows], return_inverse=True)
        by_site: dict[str, list[Floats]] = {}
        for key, name in runs.signal_names.items():
            if name.split()[0] not in ("u", "v"):
                values = runs.series[key][rows]
                is_known = ~np.isnan(values)
                newest = np.full(len(seconds), np.nan)
                newest[time_of_row[is_known]] = values[is_known]  # Of several, the last assignment holds.
                by_site.setdefault(name, []).append(newest)
        return cls(seconds, {name: mean_of_known(np.array(sites)) for name, sites in by_site.items()})


def rise_of(turbine: str | None) -> str:
    """What settles the doubt about a turbine's rise in power."""
    return f"a second file of {turbine}"


def mean_speed(signals: Mapping[str, Floats], names: list[str], rows: int) -> Floats:
    """The mean of the signals with these names. It is NaN where any of them is missing."""
    missing = np.full(rows, np.nan)
    return np.mean([signals.get(name, missing) for name in names] or [missing], axis=0)


def values_at(wanted: Floats, seconds: Floats, values: Floats) -> Floats:
    """The values at exactly the wanted times, or NaN."""
    if not len(seconds):
        return np.full(wanted.shape, np.nan)
    places = np.searchsorted(seconds, wanted).clip(max=len(seconds) - 1)
    return np.where(seconds[places] == wanted, values[places], np.nan)


class SignalStatistics(Stored):
    """`high` is the highest value but for the odd spike, and `present` the share of rows with a reading.

    `sample` has the newest readings, by seconds since 1970.
    """

    high: float
    present: float
    sample: dict[int, float]

    @classmethod
    def of(cls, seconds: Floats, values: Floats, earlier: Self | None) -> Self | None:
        is_known = ~np.isnan(values)
        if not is_known.any():
            return earlier
        known = values[is_known]
        newest_seconds = seconds[is_known][-_SAMPLE_SIZE:].astype(int)
        sample = dict(zip(newest_seconds.tolist(), known[-_SAMPLE_SIZE:].tolist(), strict=True))
        if earlier is None:
            return cls(high=estimate_capacity(known) or 0.0, present=is_known.mean(), sample=sample)
        high = earlier.high
        if known.max() > high:
            high = max(high, estimate_capacity(known) or 0.0)
        sample = dict(sorted((earlier.sample | sample).items())[-_SAMPLE_SIZE:])
        return earlier.replace(high=high, sample=sample)

    @property
    def is_usually_present(self) -> bool:
        return self.present > _USUALLY_PRESENT

    def shared_with(self, seconds: Floats, values: Floats, lags: Floats) -> tuple[Floats, Floats]:
        """The sample, and today's values so many seconds later. Each has a row for each lag.

        Both are NaN where either is missing, and in a row that shares too few different values to tell by.
        """
        times = np.fromiter(self.sample, float)
        then = np.fromiter(self.sample.values(), float)
        today = values_at(times + lags[:, None], seconds, values)
        is_shared = ~np.isnan(today)
        is_new_value = np.append(True, then[1:] != then[:-1])
        is_shared &= (is_shared & is_new_value).sum(axis=1, keepdims=True) >= _FEWEST_SHARED
        return np.where(is_shared, then, np.nan), np.where(is_shared, today, np.nan)

    def lag(self, seconds: Floats, values: Floats) -> pd.Timedelta | None:
        """How much later today's file stamps the very readings of the sample, if it has them."""
        for lags in np.split(_ZONE_OFFSETS, [1]):  # Nearly always there is no lag, so that is tried alone.
            then, today = self.shared_with(seconds, values, lags)
            is_same = np.nansum(np.abs(today - then), axis=1) < _SAME_READINGS * np.nansum(
                np.abs(then), axis=1
            )
            if is_same.any():
                return pd.Timedelta(seconds=lags[is_same.argmax()])
        return None


class SourceStatistics(Stored):
    """A turbine's signals or the weather's, and the power that goes with their wind speed."""

    signals: dict[str, SignalStatistics] = {}  # noqa: RUF012
    curve: BinnedCurve = NO_CURVE

    def partial_fit(self, signals: Signals, speed: Floats, power: Floats, has_grown: bool) -> Self:
        """A plant that has grown starts a new curve."""
        statistics = dict(self.signals)
        for name, values in signals.values.items():
            if learned := SignalStatistics.of(signals.seconds, values, self.signals.get(name)):
                statistics[name] = learned
        curve = NO_CURVE if has_grown else self.curve
        return self.replace(signals=statistics, curve=curve.partial_fit(speed, power))


class TrainingStatistics(Stored):
    """`turbines` are those that are forecast. `others` were in the file too, and were left out by choice.

    `capacity` is one that the user gave, and `zone` says in the reader's words how the stamps were read.
    `until` is the last row that the statistics hold. `free_power` is by turbine, for curtailed readings.
    `rises` has the turbines whose power has leapt, each with the end in seconds of the file that showed it.
    """

    turbines: dict[str, SourceStatistics]
    others: list[str]
    capacity: Capacity | None
    zone: str | None
    step_seconds: float
    until: datetime | None = None
    weather: SourceStatistics = SourceStatistics()
    providers: dict[str, SourceStatistics] = {}  # noqa: RUF012
    free_power: dict[str, FreePower] = {}  # noqa: RUF012
    rises: dict[str, float] = {}  # noqa: RUF012

    @classmethod
    def fit(cls, farm: Farm, names: list[str], capacity: Capacity | None, zone: str | None) -> Self:
        empty = cls(
            turbines=dict.fromkeys(names, SourceStatistics()),
            others=[name for name in farm.turbines if name not in names],
            capacity=capacity,
            zone=zone,
            step_seconds=farm.step.total_seconds(),
        )
        return empty.partial_fit(farm)

    def partial_fit(self, farm: Farm) -> Self:
        """With the rows after `until`, up to the last reading."""
        farm = farm.until(farm.last_reading())
        if self.until:
            farm = farm.rows(
                int(np.searchsorted(farm.seconds, self.until.timestamp(), "right")), len(farm.times)
            )
        if farm.times.empty:
            return self
        turbines = dict(self.turbines)
        has_any_grown = False
        for name in turbines.keys() & farm.turbines.keys():
            signals = Signals.of_turbine(farm, name)
            power = signals.values["power"]
            known = turbines[name].signals.get("power")
            has_grown = known is not None and (power > LIFTED * known.high).sum() >= FEWEST_IN_BIN
            turbines[name] = turbines[name].partial_fit(
                signals, signals.values["wind_speed"], power, has_grown
            )
            has_any_grown |= has_grown
        weather_statistics = self.weather
        if farm.weather:
            signals = Signals.of_runs(farm.weather, farm.seconds[0], farm.seconds[-1] + _WEATHER_AHEAD)
            power = values_at(signals.seconds, farm.seconds, farm.summed_power(self.turbines))
            speed = self.mean_forecast_speed(signals.values, len(signals.seconds))
            weather_statistics = self.weather.partial_fit(signals, speed, power, has_any_grown)
        learned = self.replace(
            turbines=turbines, weather=weather_statistics, until=farm.times[-1].to_pydatetime()
        )
        return learned.with_providers(farm)

    def with_providers(self, farm: Farm) -> Self:
        """With what the farm's providers have said of its times, and of the hours just after them."""
        providers = dict(self.providers)
        for name in farm.providers:
            signals = Signals.of_runs(farm.runs[name], farm.seconds[0], farm.seconds[-1] + _WEATHER_AHEAD)
            providers[name] = self.runs(name).partial_fit(signals, np.empty(0), np.empty(0), has_grown=False)
        return self.replace(providers=providers)

    def runs(self, name: str) -> SourceStatistics:
        """Those of the weather or of a provider."""
        return self.weather if name == WEATHER else self.providers.get(name, SourceStatistics())

    def confirmed_rises(self, farm: Farm) -> frozenset[str]:
        """The doubts that are settled if this file, which goes on past an earlier one, shows them again."""
        return frozenset(rise_of(name) for name, end in self.rises.items() if farm.seconds[-1] > end)

    def with_rises(self, findings: Iterable[Finding], end: pd.Timestamp) -> Self:
        """With the rises that a file with this end has left in doubt."""
        doubts = {finding.settled_by for finding in findings}
        return self.replace(
            rises={name: end.timestamp() for name in self.turbines if rise_of(name) in doubts}
        )

    def expected_power(self, weather: Runs | None, seconds: Floats) -> Floats:
        """What the farm gave in the wind that is forecast for these times, or NaN."""
        signals = Signals.of_runs(weather, seconds[0], seconds[-1]) if weather else Signals(np.empty(0), {})
        power = self.weather.curve(self.mean_forecast_speed(signals.values, len(signals.seconds)))
        return (
            pd.Series(power, signals.seconds)
            .reindex(seconds, method="nearest", tolerance=LONGEST_GAP)
            .to_numpy()
        )

    def only(self, name: str) -> Self:
        """For a forecast of one turbine. The weather's curve is the total's, and so is of no use."""
        others = [*self.others, *self.turbines.keys() - {name}]
        weather = self.weather.replace(curve=NO_CURVE) if len(self.turbines) > 1 else self.weather
        return self.replace(turbines={name: self.turbines[name]}, others=others, weather=weather)

    @property
    def total_high(self) -> float:
        """The turbines' highest powers, added up."""
        return sum(turbine.signals["power"].high for turbine in self.turbines.values() if turbine.signals)

    def mean_forecast_speed(self, signals: Mapping[str, Floats], rows: int) -> Floats:
        """The mean of the forecast speeds that the fit had. It is NaN where any of them is missing."""
        names = [name for name in self.weather.signals or signals if name.startswith("wind_speed")]
        return mean_speed(signals, names, rows)

    def without_samples(self, since: pd.Timestamp) -> Self:
        """As if the readings from this time on had never been seen, so that others may take their place."""

        def forgetful(source: SourceStatistics) -> SourceStatistics:
            signals = {
                name: signal.replace(
                    sample={time: value for time, value in signal.sample.items() if time < since.timestamp()}
                )
                for name, signal in source.signals.items()
            }
            return source.replace(signals=signals)

        turbines = {name: forgetful(source) for name, source in self.turbines.items()}
        until = min(self.until or since, since - pd.Timedelta(seconds=self.step_seconds))
        return self.replace(
            turbines=turbines, weather=forgetful(self.weather), until=pd.Timestamp(until).to_pydatetime()
        )
