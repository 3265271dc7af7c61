"""Today's weather runs and deliveries beside those that the model has learned."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from forecaster.forecasting.checks import faults
from forecaster.forecasting.checks.signals import (
    Subject,
    Tolerance,
    contradictions,
    proven_units,
    remembered_values,
    spell_seconds,
    voted_findings,
)
from forecaster.forecasting.checks.statistics import (
    Signals,
    TrainingStatistics,
    values_at,
)
from forecaster.forecasting.checks.votes import Fault
from forecaster.forecasting.settings import SETTINGS
from forecaster.series.farm import WEATHER, Farm
from forecaster.series.findings import ALWAYS, Action, Finding, mended, unsettled
from forecaster.series.runs import Runs
from forecaster.series.signals import role_of
from forecaster.series.times import DAY_SECONDS, HOUR_SECONDS
from forecaster.support.durations import spell_duration

_UNLIKE_WINDS = ((1.7, 2.5), (2.5, 1.0))
"""Ratios, each with a gap in m/s. Sound runs at four GEFCom2012 farms pass one on 0.1% of the days."""
_UNLIKE_POWERS = 100
"""A ratio that no change in the weather gives between a provider's issues, and another unit does."""
_THOUSANDFOLD = (300, 3000)
"""A ratio in this range is one between kW and MW, even in a calm. A fall to zero lies beyond it."""
_LEAST_OVERLAP = 12 * HOUR_SECONDS
"""Two issues are compared if they share so long a span. Over a shorter one, a front's timing decides."""
_FEWEST_ISSUES = 5
"""So many issues that all end at one time of day show a provider's habit."""
_WEATHER_TOLERANCE = Tolerance(of_mean=0.8, of_high=0.15, scatter_of_high=np.inf)
"""A newer run may differ from an older one, but not twofold."""
_PROVIDER_TOLERANCE = Tolerance(of_mean=3, of_high=0.4, scatter_of_high=np.inf)
"""Power goes with the cube of the wind, so two issues of a provider differ more than two runs do."""


def _ends_of_issues(runs: Runs) -> pd.DataFrame:
    """For each issue: how long a span it covers, and the time of day at which that ends, in seconds."""
    spans = pd.Series(runs.valid).groupby(runs.issued).agg(["min", "max"])
    return pd.DataFrame({"length": spans["max"] - spans["min"], "end": spans["max"] % DAY_SECONDS})


def _odd_hours(runs: Runs, remembered: Runs | None, subject: Subject) -> list[Finding]:
    """A delivery that ends at another time of day than all earlier ones is stamped wrongly.

    It must be of the usual length. An hour is allowed, for the clocks' changes.
    """
    if not (remembered and runs.is_dated and subject.runs != WEATHER):
        return []
    usual, newest = _ends_of_issues(remembered).iloc[:-1], _ends_of_issues(runs).iloc[-1]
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
    runs: Runs, remembered: Runs | None, subject: Subject, high: float, since: float
) -> list[Finding]:
    """An issue that says many times as much as the one before, or as little, of the hours that both cover.

    A calm hides another unit from every other check. Nothing shows which of the two is wrong, so both are set
    aside.
    """
    role = "wind_speed" if subject.runs == WEATHER else "power"
    if not (runs.is_dated and (places := runs.places(role))):
        return []
    both = runs.merged(remembered) if remembered else runs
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
            f"{role} in the issue of {spell_seconds(issue)} is far from that of the issue before, for the "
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
    """Runs that repeat values which the model remembers are vouched for, so their high winds are a storm."""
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
    known, subject, signals = statistics.runs(name), Subject(runs=name), _run_signals(farm, name)
    if not known.signals or len(signals.seconds) < 2:
        return []
    step_hours = float(np.median(np.diff(signals.seconds))) / HOUR_SECONDS
    lags = [
        known.signals[own].lag(signals.seconds, signals.values[own])
        for own, _, _ in remembered_values(known, signals)
    ]
    findings = []
    if lag := next(filter(None, lags), None):
        text = (
            f"stamps put forecasts that the model knows {spell_duration(abs(lag))} away from where they "
            f"were, so every stamp is moved to match. Check its zone ({subject.option('timezone', 'ZONE')})."
        )
        findings = [subject.finding(Action.MEND, text, ALWAYS, lag=lag.total_seconds(), is_proven=True)]
    elif pd.Timedelta(0) not in lags:
        findings = proven_units(known, signals, subject, step_hours)
    farm, remembered = mended(farm, findings), memory.runs.get(name) if memory else None
    runs = farm.runs[name]
    of_hours = _odd_hours(runs, remembered, subject)
    if findings or runs.issued[0] <= until < runs.issued[-1]:
        farm = farm.with_runs({name: runs.where(runs.issued <= until) or runs})
        signals = _run_signals(farm, name)
    candidates = _run_faults(
        farm, name, signals, statistics, is_vouched_for=bool(findings) or pd.Timedelta(0) in lags
    )
    doubts = voted_findings(candidates, signals.seconds, step_hours, subject, since)
    if not any(doubt.text for doubt in doubts):
        doubts += contradictions(
            known, signals, subject, _WEATHER_TOLERANCE if name == WEATHER else _PROVIDER_TOLERANCE
        )
    if not any(doubt.text for doubt in doubts):
        doubts += _unlike_issues(farm.runs[name], remembered, subject, statistics.total_high, since)
    return findings + unsettled(doubts + of_hours, statements)
