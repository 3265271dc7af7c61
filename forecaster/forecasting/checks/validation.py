"""Validation: today's data beside the training statistics, for runs that nobody watches."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.forecasting.checks import faults
from forecaster.forecasting.checks.clock import check_clock
from forecaster.forecasting.checks.faults import spell_number
from forecaster.forecasting.checks.statistics import Signals, SourceStatistics, TrainingStatistics, values_at
from forecaster.forecasting.checks.votes import FEWEST_VOTES, Fault, FoundFault, find_faults
from forecaster.forecasting.data.readings import Farm
from forecaster.forecasting.data.runs import Runs
from forecaster.forecasting.data.times import HOUR_SECONDS, spell_time
from forecaster.forecasting.settings import SETTINGS
from forecaster.support.arrays import Floats, Mask
from forecaster.support.durations import spell_duration
from forecaster.support.errors import listing

_UNSURE_EDGE = pd.Timedelta(hours=12)
"""Where no mend is known, nor is the moment of the change. So this much on either side is in doubt too."""

_SILENT_SENSOR = pd.Timedelta(hours=6)
"""A sensor is named once it has been silent beside this much power."""

_OTHER_UNIT_RATIO = 1.5
_EXACT_SHARE = 0.005
"""Values are in another unit if one factor, of over this ratio, gives them to this share of the highest."""


class _Subject(NamedTuple):
    """How to speak of a file's signals: the words before their names, and before its options' names."""

    lead: str
    flag: str = ""

    def advice(self, signal: str) -> str:
        return (
            f"Check its unit (--{self.flag}unit {signal.split()[0]}=UNIT), and that the file is this site's."
        )


class _Tolerance(NamedTuple):
    """How far values for remembered times may differ: a share of their mean, or of their highest if more."""

    of_mean: float
    of_high: float
    scatter_of_high: float


_WEATHER = _Subject("the weather's ", "weather-")
_READING_TOLERANCE = _Tolerance(of_mean=0.25, of_high=0, scatter_of_high=0.015)
"""A corrected export may differ by a modest factor, but not row by row, as under other stamps."""

_WEATHER_TOLERANCE = _Tolerance(of_mean=0.8, of_high=0.15, scatter_of_high=np.inf)
"""A newer run may differ from an older one, but not twofold."""


def _differ(then: Floats, today: Floats, high: float, tolerance: _Tolerance) -> bool:
    """Whether today's values contradict those that the model remembers for the same times."""
    if np.array_equal(then, today):
        return False
    smaller_sum = min(np.abs(then).sum(), np.abs(today).sum())
    if np.abs(today - then).sum() > max(
        tolerance.of_mean * smaller_sum, tolerance.of_high * high * len(then)
    ):
        return True
    is_running = np.minimum(then, today) > faults.RUNNING * high
    if is_running.sum() < FEWEST_VOTES:
        return False
    factor = np.median(today[is_running] / then[is_running])
    scatter = np.median(np.abs(today[is_running] - factor * then[is_running])) / high
    is_other_unit = max(factor, 1 / factor) > _OTHER_UNIT_RATIO and scatter < _EXACT_SHARE
    return bool(is_other_unit or scatter > tolerance.scatter_of_high)


def _spell_seconds(seconds: float) -> str:
    return spell_time(pd.Timestamp(seconds, unit="s"))


class Validation:
    """Making one checks the clock. `check_signals` then checks the readings and the weather.

    `findings` names what differs. `farm` is mended for a forecast as far as it can be. `sound_farm` and
    `sound_weather` are what may be learned from. A model of format 1 has no statistics.
    """

    def __init__(
        self,
        statistics: TrainingStatistics | None,
        farm: Farm,
        zone: str | None,
        now: pd.Timestamp,
        until: pd.Timestamp | None = None,
    ) -> None:
        clock_findings = check_clock(farm, statistics, zone, now, until)
        self.findings = [finding.text for finding in clock_findings]
        self.farm = clock_findings[-1].farm if clock_findings else farm
        if until is not None:
            self.farm = self.farm.until(until)
        self.sound_weather: Runs | None = None
        self._can_be_learned = all(finding.can_be_learned for finding in clock_findings)
        self._in_doubt: dict[tuple[str, str], Mask] = {}
        """By turbine and signal: the rows in doubt."""

    def check_signals(
        self,
        statistics: TrainingStatistics,
        weather: Runs | None,
        since: pd.Timestamp,
        stopped: Collection[str] = (),
    ) -> None:
        """All rows are mended, and the faults from `since` on are named. The `stopped` are in an outage."""
        self._statistics = statistics
        self._since = since.timestamp()
        self._check_turbine_names(stopped)
        for name in statistics.turbines:
            if name in self.farm.turbines:
                self._check_turbine(name)
        self.sound_weather = weather
        if weather and statistics.weather.signals:
            self._check_weather(weather)

    @property
    def sound_farm(self) -> Farm | None:
        """Without the readings in doubt. A doubt about a turbine's power takes its other signals along.

        It stops before any last rows whose power is all in doubt, so that a mended file can still teach them.
        """
        if not self._can_be_learned:
            return None
        if not self._in_doubt:
            return self.farm
        turbines = dict(self.farm.turbines)
        for (name, signal), in_doubt in self._in_doubt.items():
            rows = turbines[name].copy()
            rows.loc[in_doubt, rows.columns if signal == "power" else signal] = np.nan
            turbines[name] = rows
        no_doubt = np.zeros(len(self.farm.times), dtype=bool)
        checked = self._statistics.turbines.keys() & turbines.keys()
        sound_rows = np.flatnonzero(
            ~np.all([self._in_doubt.get((name, "power"), no_doubt) for name in checked], axis=0)
        )
        if not len(sound_rows):
            return None
        return replace(self.farm, turbines=turbines).rows(0, sound_rows[-1] + 1)

    def _doubt(self, turbine: str, signal: str, rows: slice) -> None:
        self._in_doubt.setdefault((turbine, signal), np.zeros(len(self.farm.times), dtype=bool))[rows] = True

    def _new_readings(self, values: Floats) -> int:
        return int(np.count_nonzero(~np.isnan(values[self.farm.seconds >= self._since])))

    def _check_turbine_names(self, stopped: Collection[str]) -> None:
        known = self._statistics.turbines
        present = [
            name for name, rows in self.farm.turbines.items() if self._new_readings(rows["power"].to_numpy())
        ]
        new = [name for name in present if name not in known]
        if new and not self._statistics.others:
            self.findings.append(
                f"the data has turbines that the fit had not, which the forecast leaves out: {listing(new)}. "
                "Fit again to take them in."
            )
        absent = [name for name in known if name not in present and name not in stopped]
        if absent and present:
            self.findings.append(
                f"these turbines have no power since {_spell_seconds(self._since)}: {listing(absent)}"
            )

    def _find(
        self, candidates: Iterable[Fault], seconds: Floats, step_seconds: float, subject: _Subject
    ) -> list[FoundFault]:
        """Each fault is named once, at its best-backed span among the new rows."""
        found = find_faults(candidates, step_seconds / HOUR_SECONDS)
        named = set()
        for fault, rows in found:
            times = seconds[rows]
            if times[-1] >= self._since and (fault.signal, fault.description) not in named:
                named.add((fault.signal, fault.description))
                span = f"from {_spell_seconds(times[0])} to {_spell_seconds(times[-1])}"
                text = f"{subject.lead}{fault.signal} {span} {fault.description}."
                self.findings.append(text if fault.is_real else f"{text} {subject.advice(fault.signal)}")
        return found

    def _contradicted_signal(
        self, known: SourceStatistics, signals: Signals, subject: _Subject, tolerance: _Tolerance
    ) -> str | None:
        """The first power or speed that has other values at the times that the model remembers."""
        for name, statistics in known.signals.items():
            if name not in signals.values or not name.startswith(("power", "wind_speed")):
                continue
            then, today = statistics.shared_with(signals.seconds, signals.values[name], np.zeros(1))
            then = then[~np.isnan(then)]
            today = today[~np.isnan(today)]
            if _differ(then, today, statistics.high, tolerance):
                self.findings.append(
                    f"{subject.lead}{name} is not what the model has learned for the same times: it averages "
                    f"{spell_number(today.mean())}, and did {spell_number(then.mean())}. "
                    f"{subject.advice(name)} Check the stamps too (--{subject.flag}timezone ZONE)."
                )
                return name
        return None

    def _check_turbine(self, name: str) -> None:
        farm = self.farm
        known = self._statistics.turbines[name]
        subject = _Subject(f"{name}: " if name else "")
        self._set_lone_peaks_aside(name, subject)
        signals = Signals.of_turbine(self.farm, name)
        if self._new_readings(signals.values["power"]) >= _SILENT_SENSOR / farm.step:
            for signal, statistics in known.signals.items():
                if statistics.is_usually_present and not self._new_readings(signals.values[signal]):
                    self.findings.append(
                        f"{subject.lead}{signal} has no usable reading. {subject.advice(signal)}"
                    )

        step_seconds = farm.step.total_seconds()
        candidates = faults.turbine_faults(
            signals, known, self._statistics.capacity, step_seconds / HOUR_SECONDS
        )
        for fault, rows in self._find(candidates, farm.seconds, step_seconds, subject):
            if not fault.is_real:
                self._mend(name, fault, rows)

        sound = dict(signals.values)
        for signal in sound:
            for doubted in ("power", signal):
                if (name, doubted) in self._in_doubt:
                    sound[signal] = np.where(self._in_doubt[name, doubted], np.nan, sound[signal])
        ends_in_doubt = (name, "power") in self._in_doubt and self._in_doubt[name, "power"][-1]
        if not ends_in_doubt and step_seconds == self._statistics.step_seconds:
            contradicted = self._contradicted_signal(
                known, Signals(farm.seconds, sound), subject, _READING_TOLERANCE
            )
            if contradicted:
                self._doubt(name, contradicted, slice(None))

    def _set_lone_peaks_aside(self, name: str, subject: _Subject) -> None:
        power = self.farm.turbines[name]["power"].to_numpy()
        high = self._statistics.turbines[name].signals["power"].high
        is_lone = faults.lone_peaks(
            power, high, self._statistics.capacity, self.farm.step.total_seconds() / HOUR_SECONDS
        )
        if not is_lone.any():
            return
        self.farm = self.farm.with_power_times({name: np.where(is_lone, np.nan, 1.0)})
        new = self.farm.seconds[is_lone & (self.farm.seconds >= self._since)]
        if len(new):
            self.findings.append(
                f"{subject.lead}{len(new):,} lone power readings, the first at "
                f"{_spell_seconds(new[0])}, leap far "
                f"above the {spell_number(high)} kW that the model knows, and are set aside"
            )

    def _mend(self, name: str, fault: Fault, rows: slice) -> None:
        factors = np.ones(len(self.farm.times))
        factors[rows] = fault.factor
        table = self.farm.turbines[name]
        mended = table.assign(**{fault.signal: factors * table[fault.signal]})
        self.farm = replace(self.farm, turbines=self.farm.turbines | {name: mended})
        margin = _UNSURE_EDGE // self.farm.step if np.isnan(fault.factor) else 0
        self._doubt(name, fault.signal, slice(max(0, rows.start - margin), rows.stop + margin))

    def _check_weather(self, weather: Runs) -> None:
        """It is never mended, lest a storm be taken for km/h. Weather in doubt is only kept from learning."""
        known = self._statistics.weather
        end = self.farm.seconds[-1] + SETTINGS.longest_lead_hours * HOUR_SECONDS
        signals = Signals.of_weather(weather, -np.inf, end)
        if len(signals.seconds) < 2:
            return
        shared_names = [name for name in known.signals if name in signals.values]
        speeds = {name: known.signals[name] for name in shared_names if name.startswith("wind_speed")}
        lags = [statistics.lag(signals.seconds, signals.values[name]) for name, statistics in speeds.items()]
        if lag := next(filter(None, lags), None):
            self.findings.append(
                f"the weather stamps forecasts that the model knows {spell_duration(abs(lag))} away from "
                "where it did. Check its zone (--weather-timezone ZONE)."
            )
            self.sound_weather = None
            return

        is_vouched_for = pd.Timedelta(0) in lags
        candidates: list[Fault] = []
        if speeds:
            speed = self._statistics.mean_forecast_speed(signals.values, len(signals.seconds))
            power = self.farm.summed_power(self._statistics.turbines)
            power = values_at(signals.seconds, self.farm.seconds, power)
            test = faults.CurveTest(speed, power, known.curve, self._statistics.total_high)
            highest_known = float(np.mean([statistics.high for statistics in speeds.values()]))
            candidates += faults.forecast_speed_faults(test, highest_known, is_vouched_for)
        for name in shared_names:
            if name in speeds and is_vouched_for:  # Its unit is known to be right, so this is a storm.
                continue
            candidates += faults.range_faults(name, signals.values[name], known.signals[name])
        finding_count = len(self.findings)
        found = self._find(candidates, signals.seconds, float(np.median(np.diff(signals.seconds))), _WEATHER)
        in_doubt = np.zeros(len(weather.valid), dtype=bool)
        for _, rows in found:
            last = np.inf if rows.stop == len(signals.seconds) else signals.seconds[rows.stop - 1]
            in_doubt |= (signals.seconds[rows.start] <= weather.valid) & (weather.valid <= last)
        if found:
            self.sound_weather = weather.where(~in_doubt)
        if len(self.findings) == finding_count and self._contradicted_signal(
            known, signals, _WEATHER, _WEATHER_TOLERANCE
        ):
            self.sound_weather = None
