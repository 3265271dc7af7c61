"""Today's readings, weather and deliveries beside the training statistics, for runs that nobody watches.

Values that the model remembers can prove another unit or a shift. Where they prove nothing, the readings
vote.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from forecaster.forecasting.checks import faults
from forecaster.forecasting.checks.statistics import (
    Signals,
    SourceStatistics,
    TrainingStatistics,
    rise_of,
    values_at,
)
from forecaster.forecasting.checks.votes import FEWEST_VOTES, Fault, find_faults
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.capacity import rating_of
from forecaster.series.farm import WEATHER, Farm
from forecaster.series.findings import ALWAYS, Action, Finding, mended, unsettled, without_doubts
from forecaster.series.runs import Runs
from forecaster.series.signals import role_of
from forecaster.series.times import DAY_SECONDS, HOUR_SECONDS, spell_time
from forecaster.support.arrays import Floats
from forecaster.support.durations import spell_duration
from forecaster.support.errors import listing

_UNSURE_EDGE = 12 * HOUR_SECONDS
"""Where no mend is known, nor is the moment of the change. So this much on either side is in doubt too."""
_SILENT_SENSOR = pd.Timedelta(hours=6)
"""A sensor is named once it has been silent beside this much power."""
_OTHER_UNIT_RATIO = 1.5
_EXACT_SHARE = 0.005
"""Values are in another unit if one factor, of over this ratio, gives them to this share of the highest."""
_UNLIKE_WINDS = ((1.7, 2.5), (2.5, 1.0))
"""Ratios, each with a gap in m/s. Sound runs at four GEFCom2012 farms pass one on 0.1% of the days."""
_UNLIKE_POWERS = 100
"""A ratio that no change in the weather gives between a provider's issues, and another unit does."""
_THOUSANDFOLD = (300, 3000)
"""A ratio in this range is one between kW and MW, even in a calm. A fall to zero lies beyond it."""
_LEAST_OVERLAP = 12 * HOUR_SECONDS

_FEWEST_ISSUES = 5
"""So many issues that all end at one time of day show a provider's habit."""


class _Subject(NamedTuple):
    """Whose signals are checked: a turbine's readings, or the runs of the weather or a provider."""

    turbine: str | None = None
    runs: str | None = None

    @property
    def lead(self) -> str:
        """The words before a signal's name."""
        if self.runs is None:
            return f"{self.turbine}: " if self.turbine else ""
        return "the weather's " if self.runs == WEATHER else f"the forecast {self.runs!r}: its "

    def option(self, flag: str, value: str) -> str:
        if self.runs in (None, WEATHER):
            return f"--{'weather-' if self.runs else ''}{flag} {value}"
        return f"--forecast-{flag} {self.runs}={value.rpartition('=')[2]}"

    def advice(self, signal: str) -> str:
        return (
            "Check that the file is this site's, and state its unit "
            f"({self.option('unit', f'{role_of(signal)}=UNIT')})."
        )

    def finding(self, action: Action, text: str, span: tuple[float, float] | None, **rest: Any) -> Finding:
        return Finding(action, text and self.lead + text, span, self.turbine, self.runs, **rest)

    def statement(self, key: str) -> str:
        return f"{self.runs or 'scada'}.{key}"


class _Tolerance(NamedTuple):
    """How far values for remembered times may differ: a share of their mean, or of their highest if more."""

    of_mean: float
    of_high: float
    scatter_of_high: float


_READING_TOLERANCE = _Tolerance(of_mean=0.25, of_high=0, scatter_of_high=0.015)
"""A corrected export may differ by a modest factor, but not row by row, as under other stamps."""
_WEATHER_TOLERANCE = _Tolerance(of_mean=0.8, of_high=0.15, scatter_of_high=np.inf)
"""A newer run may differ from an older one, but not twofold."""
_PROVIDER_TOLERANCE = _Tolerance(of_mean=3, of_high=0.4, scatter_of_high=np.inf)
"""Power goes with the cube of the wind, so two issues of a provider differ more than two runs do."""


def _spell_seconds(seconds: float) -> str:
    return spell_time(pd.Timestamp(seconds, unit="s"))


def _remembered(known: SourceStatistics, signals: Signals) -> Iterator[tuple[str, Floats, Floats]]:
    """Each power or speed, with the values that the model remembers, and today's for the same times."""
    for name, statistics in known.signals.items():
        if name in signals.values and name.startswith(("power", "wind_speed")):
            then, today = statistics.shared_with(signals.seconds, signals.values[name], np.zeros(1))
            yield name, then[~np.isnan(then)], today[~np.isnan(today)]


def _factor_and_scatter(then: Floats, today: Floats, high: float) -> tuple[float, float]:
    """What takes today's values to the remembered ones, and how far they then lie off, as a share
    of `high`.
    """
    is_running = (then > faults.RUNNING * high) & (today > 0)
    if is_running.sum() < FEWEST_VOTES:
        return 1.0, 0.0
    factor = float(np.median(then[is_running] / today[is_running]))
    return factor, float(np.median(np.abs(factor * today[is_running] - then[is_running])) / high)


def _proven_units(
    known: SourceStatistics, signals: Signals, subject: _Subject, step_hours: float
) -> list[Finding]:
    """The whole file is in another unit if that unit's factor gives the very values that the model
    remembers.
    """
    found = {}
    for name, then, today in _remembered(known, signals):
        role = role_of(name)
        factor, scatter = _factor_and_scatter(then, today, known.signals[name].high)
        for unit, exact in faults.unit_factors(role, step_hours).items():
            if scatter < _EXACT_SHARE and abs(factor / exact - 1) < 2 * _EXACT_SHARE:
                span = f"from {_spell_seconds(signals.seconds[0])} to {_spell_seconds(signals.seconds[-1])}"
                text = (
                    f"{role} {span} looks like {unit}, as the values that the model remembers prove, and is "
                    f"multiplied by {exact:,.4g}. {subject.advice(name)}"
                )
                found[role] = subject.finding(
                    Action.MEND, text, ALWAYS, signal=role, factor=exact, is_proven=True
                )
    return list(found.values())


def _contradictions(
    known: SourceStatistics, signals: Signals, subject: _Subject, tolerance: _Tolerance
) -> list[Finding]:
    """The first power or speed that has other values at the times that the model remembers."""
    for name, then, today in _remembered(known, signals):
        high = known.signals[name].high
        factor, scatter = _factor_and_scatter(then, today, high)
        smaller_sum = min(np.abs(then).sum(), np.abs(today).sum())
        is_far = np.abs(today - then).sum() > max(
            tolerance.of_mean * smaller_sum, tolerance.of_high * high * len(then)
        )
        is_scaled = max(factor, 1 / factor) > _OTHER_UNIT_RATIO and scatter < _EXACT_SHARE
        if is_far or is_scaled or scatter > tolerance.scatter_of_high:
            text = (
                f"{name} is not what the model has learned for the same times: it averages "
                f"{faults.spell_number(today.mean())}, and did {faults.spell_number(then.mean())}. It is "
                f"set aside. {subject.advice(name)} Check the stamps too "
                f"({subject.option('timezone', 'ZONE')})."
            )
            answer = subject.statement(f"units.{role_of(name)}") if subject.runs else ""
            return [subject.finding(Action.DO_WITHOUT, text, ALWAYS, signal=role_of(name), settled_by=answer)]
    return []


def _voted(
    candidates: Iterable[Fault], seconds: Floats, step_hours: float, subject: _Subject, since: float
) -> list[Finding]:
    """Each fault is named once, at its best-backed span among the rows from `since` on."""
    findings = []
    named = set()
    for fault, rows in find_faults(candidates, step_hours):
        first, last = seconds[rows.start], seconds[rows.stop - 1]
        text = ""
        if last >= since and (fault.signal, fault.description) not in named:
            named.add((fault.signal, fault.description))
            text = (
                f"{fault.signal} from {_spell_seconds(first)} to {_spell_seconds(last)} {fault.description}."
            )
            text += "" if fault.is_rise else f" {subject.advice(fault.signal)}"
        is_set_aside = np.isnan(fault.factor)
        findings.append(
            subject.finding(
                Action.DO_WITHOUT if is_set_aside else Action.MEND,
                text,
                (first, np.inf if subject.runs and rows.stop == len(seconds) else last),
                signal=role_of(fault.signal),
                factor=fault.factor,
                margin=_UNSURE_EDGE if not subject.runs and (is_set_aside or fault.is_rise) else 0,
                settled_by=rise_of(subject.turbine)
                if fault.is_rise
                else subject.statement(f"units.{role_of(fault.signal)}"),
            )
        )
    return findings


def _lone_peaks(farm: Farm, name: str, statistics: TrainingStatistics, since: float) -> list[Finding]:
    high = statistics.turbines[name].signals["power"].high
    power = farm.turbines[name]["power"].to_numpy()
    peaks = farm.seconds[
        faults.lone_peaks(power, high, rating_of(statistics.capacity, name), farm.step_hours)
    ]
    subject = _Subject(name)
    findings = [
        subject.finding(Action.MEND, "", (time, time), signal="power", is_proven=True) for time in peaks
    ]
    if len(new := peaks[peaks >= since]):
        text = (
            f"{len(new):,} lone power readings, the first at {_spell_seconds(new[0])}, leap far above the "
            f"{faults.spell_number(high)} kW that the model knows, and are set aside"
        )
        findings.append(subject.finding(Action.MEND, text, None))
    return findings


def _new_readings(farm: Farm, turbine: str, signal: str, since: float) -> int:
    return int(np.isfinite(farm.turbines[turbine][signal].to_numpy()[farm.seconds >= since]).sum())


def _turbine_findings(
    farm: Farm, name: str, statistics: TrainingStatistics, since: float, statements: Collection[str]
) -> list[Finding]:
    """Each check sees the readings as the earlier ones have left them."""
    known, subject = statistics.turbines[name], _Subject(name)
    has_same_step = farm.step.total_seconds() == statistics.step_seconds
    findings = (
        _proven_units(known, Signals.of_turbine(farm, name), subject, farm.step_hours)
        if has_same_step
        else []
    )
    findings += _lone_peaks(mended(farm, findings), name, statistics, since)
    farm = mended(farm, findings)
    if _new_readings(farm, name, "power", since) >= _SILENT_SENSOR / farm.step:
        for signal, own in known.signals.items():
            if own.is_usually_present and not _new_readings(farm, name, signal, since):
                text = f"{signal} has no usable reading. {subject.advice(signal)}"
                findings.append(subject.finding(Action.DO_WITHOUT, text, None))
    candidates = faults.turbine_faults(
        Signals.of_turbine(farm, name), known, rating_of(statistics.capacity, name), farm.step_hours
    )
    voted = unsettled(_voted(candidates, farm.seconds, farm.step_hours, subject, since), statements)
    sound = without_doubts(farm, voted)
    if (
        sound
        and has_same_step
        and not any(
            own.signal == "power" and own.covers(farm.seconds[-1:], own.margin).any() for own in voted
        )
    ):
        voted += _contradictions(known, Signals.of_turbine(sound, name), subject, _READING_TOLERANCE)
    return findings + voted


def new_turbines(farm: Farm, statistics: TrainingStatistics | None) -> list[str]:
    """Those that run today, and that a model of the whole farm lacks."""
    if not statistics or statistics.others:
        return []
    return [
        name
        for name, rows in farm.turbines.items()
        if name not in statistics.turbines and rows["power"].count()
    ]


def reading_findings(
    farm: Farm,
    statistics: TrainingStatistics,
    since: float,
    stopped: Collection[str],
    statements: Collection[str],
) -> list[Finding]:
    """All rows are checked, and faults from `since` on are named. The `stopped` turbines are in an outage."""
    texts = []
    if new := new_turbines(farm, statistics):
        texts.append(
            f"the data has turbines that the fit had not, which the forecast leaves out: {listing(new)}. "
            "Fit again to take them in."
        )
    present = [name for name in farm.turbines if _new_readings(farm, name, "power", since)]
    if present and (absent := [name for name in statistics.turbines if name not in (*present, *stopped)]):
        texts.append(f"these turbines have no power since {_spell_seconds(since)}: {listing(absent)}")
    findings = [Finding(Action.DO_WITHOUT, text) for text in texts]
    for name in filter(farm.turbines.__contains__, statistics.turbines):
        findings += _turbine_findings(farm.only([name]), name, statistics, since, statements)
    return findings


def _ends_of_issues(runs: Runs) -> pd.DataFrame:
    """For each issue: how long a span it covers, and the time of day at which that ends, in seconds."""
    spans = pd.Series(runs.valid).groupby(runs.issued).agg(["min", "max"])
    return pd.DataFrame({"length": spans["max"] - spans["min"], "end": spans["max"] % DAY_SECONDS})


def _odd_hours(runs: Runs, remembered: Runs | None, subject: _Subject) -> list[Finding]:
    """A delivery of the usual length that ends at another time of day than all earlier ones is stamped
    wrongly.

    An hour is allowed, for the clocks' changes.
    """
    if not (remembered and runs.is_dated and subject.runs != WEATHER):
        return []
    usual, newest = _ends_of_issues(remembered)[:-1], _ends_of_issues(runs).iloc[-1]
    apart = np.abs((usual["end"] - newest["end"] + DAY_SECONDS / 2) % DAY_SECONDS - DAY_SECONDS / 2)
    has_habit = len(usual) >= _FEWEST_ISSUES and np.ptp(apart) <= HOUR_SECONDS
    if not (has_habit and apart.min() > HOUR_SECONDS and newest["length"] == usual["length"].median()):
        return []
    text = (
        f"newest issue ends {spell_duration(pd.Timedelta(seconds=apart.min()))} away from the usual time of "
        f"day, and is set aside. State its zone ({subject.option('timezone', 'ZONE')})."
    )
    span = (runs.valid[runs.issued == runs.issued[-1]].min(), np.inf)
    return [subject.finding(Action.DO_WITHOUT, text, span, settled_by=subject.statement("timezone"))]


def _unlike_issues(
    runs: Runs, remembered: Runs | None, subject: _Subject, high: float, since: float
) -> list[Finding]:
    """An issue that says many times as much as the one before, or as little, of the hours that both cover.

    A calm hides another unit from every other check. Nothing shows which of the two is wrong, so both are set
    aside.
    """
    both = runs.merged(remembered) if remembered else runs
    role = "wind_speed" if subject.runs == WEATHER else "power"
    if not (runs.is_dated and (places := runs.places(role))):
        return []
    order = np.lexsort((both.issued, both.valid))
    values = np.abs([both.values((role, place))[order] for place in places])
    valid, issued = both.valid[order], both.issued[order]
    is_shared = ~np.isnan(values[:, 1:] + values[:, :-1]) & (valid[1:] == valid[:-1])
    # Each pair of rows for one time. They are put in the order of the newer row's issue, and then of time.
    pairs = np.flatnonzero(is_shared.any(0) & (issued[1:] >= runs.issued[0]))
    pairs = pairs[np.argsort(issued[pairs + 1], kind="stable")]
    if not len(pairs):
        return []
    issues, starts, sizes = np.unique(issued[pairs + 1], return_index=True, return_counts=True)
    new, old, count = (
        np.add.reduceat(part.sum(0, where=is_shared)[pairs], starts)
        for part in (values[:, 1:], values[:, :-1], is_shared)
    )
    lower, higher = np.sort([new / count, old / count], axis=0)
    limits = _UNLIKE_WINDS if subject.runs == WEATHER else [(_UNLIKE_POWERS, faults.RUNNING * high)]
    is_unlike = np.any([(higher > ratio * lower) & (higher - lower > gap) for ratio, gap in limits], axis=0)
    is_unlike |= (_THOUSANDFOLD[0] * lower < higher) & (higher < _THOUSANDFOLD[1] * lower)
    is_unlike &= valid[pairs[starts + sizes - 1]] - valid[pairs[starts]] >= _LEAST_OVERLAP
    issues_before = np.maximum.reduceat(issued[pairs], starts)
    findings = []
    for issue, earlier in zip(issues[is_unlike], issues_before[is_unlike], strict=True):
        covered = valid[np.isin(issued, [issue, earlier])]
        text = (
            f"{role} in the issue of {_spell_seconds(issue)} is far from that of the issue before, for the "
            f"same hours. Both are set aside. {subject.advice(role)}"
        )
        span, answer = (covered.min(), covered.max()), subject.statement(f"units.{role}")
        findings.append(
            subject.finding(Action.DO_WITHOUT, text * int(span[1] >= since), span, settled_by=answer)
        )
    return findings


def _run_signals(farm: Farm, name: str) -> Signals:
    return Signals.of_runs(
        farm.runs[name], -np.inf, farm.seconds[-1] + SETTINGS.longest_lead_hours * HOUR_SECONDS
    )


def _run_faults(
    farm: Farm, name: str, signals: Signals, statistics: TrainingStatistics, is_vouched_for: bool
) -> Iterator[Fault]:
    """If the runs repeat values that the model remembers, they are vouched for, and high winds are
    a storm.
    """
    power = values_at(signals.seconds, farm.seconds, farm.summed_power(statistics.turbines))
    known = statistics.runs(name).signals
    if name != WEATHER:
        expected = np.where(np.isnan(power), statistics.expected_power(farm.weather, signals.seconds), power)
        yield from faults.provider_faults(
            signals.values["power"], known["power"].high, expected / statistics.total_high
        )
        return
    shared = [signal for signal in known if signal in signals.values]
    if highs := [known[signal].high for signal in shared if role_of(signal) == "wind_speed"]:
        speed = statistics.mean_forecast_speed(signals.values, len(signals.seconds))
        test = faults.CurveTest(speed, power, statistics.weather.curve, statistics.total_high)
        yield from faults.forecast_speed_faults(test, float(np.mean(highs)), is_vouched_for)
    for signal in shared:
        is_speed = role_of(signal) == "wind_speed"
        if not (
            is_speed
            and (is_vouched_for or faults.is_like_a_storm(signals.values[signal], known[signal].high))
        ):
            yield from faults.range_faults(signal, signals.values[signal], known[signal])


def run_findings(
    farm: Farm,
    name: str,
    statistics: TrainingStatistics,
    since: float,
    statements: Collection[str],
    memory: Farm | None,
    until: float,
) -> list[Finding]:
    """On the weather or a provider's deliveries. The farm's readings are mended already.

    A run that comes out after `until` is no evidence against the earlier ones.
    """
    known, subject, signals = statistics.runs(name), _Subject(runs=name), _run_signals(farm, name)
    if not known.signals or len(signals.seconds) < 2:
        return []
    step_hours = float(np.median(np.diff(signals.seconds))) / HOUR_SECONDS
    lags = [
        known.signals[own].lag(signals.seconds, signals.values[own])
        for own, _, _ in _remembered(known, signals)
    ]
    findings = []
    if lag := next(filter(None, lags), None):
        text = (
            f"stamps put forecasts that the model knows {spell_duration(abs(lag))} away from where they "
            f"were, so every stamp is moved to match. Check its zone ({subject.option('timezone', 'ZONE')})."
        )
        findings = [subject.finding(Action.MEND, text, ALWAYS, lag=lag.total_seconds(), is_proven=True)]
    elif pd.Timedelta(0) not in lags:
        findings = _proven_units(known, signals, subject, step_hours)
    farm, remembered = mended(farm, findings), memory.runs.get(name) if memory else None
    runs = farm.runs[name]
    of_hours = _odd_hours(runs, remembered, subject)
    if findings or runs.issued[0] <= until < runs.issued[-1]:
        farm = farm.with_runs({name: runs.where(runs.issued <= until) or runs})
        signals = _run_signals(farm, name)
    candidates = _run_faults(
        farm, name, signals, statistics, is_vouched_for=bool(findings) or pd.Timedelta(0) in lags
    )
    doubts = _voted(candidates, signals.seconds, step_hours, subject, since)
    if not any(doubt.text for doubt in doubts):
        doubts += _contradictions(
            known, signals, subject, _WEATHER_TOLERANCE if name == WEATHER else _PROVIDER_TOLERANCE
        )
    if not any(doubt.text for doubt in doubts):
        doubts += _unlike_issues(farm.runs[name], remembered, subject, statistics.total_high, since)
    return findings + unsettled(doubts + of_hours, statements)
