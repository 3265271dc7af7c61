"""What the checks of readings, weather and deliveries share.

Values that the model remembers can prove another unit or a shift. Where they prove nothing, the readings
vote.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from forecaster.forecasting.checks import faults
from forecaster.forecasting.checks.statistics import (
    Signals,
    SourceStatistics,
    rise_of,
)
from forecaster.forecasting.checks.votes import FEWEST_VOTES, Fault, find_faults
from forecaster.series.farm import WEATHER
from forecaster.series.findings import ALWAYS, Action, Finding
from forecaster.series.signals import role_of
from forecaster.series.times import HOUR_SECONDS, spell_time
from forecaster.support.arrays import Floats

_UNSURE_EDGE = 12 * HOUR_SECONDS
"""Where no mend is known, nor is the moment of the change. So this much on either side is in doubt too."""
_OTHER_UNIT_RATIO = 1.5
_EXACT_SHARE = 0.005
"""Values are in another unit if one factor, of over this ratio, gives them to this share of the highest."""


class Subject(NamedTuple):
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


class Tolerance(NamedTuple):
    """How far values for remembered times may differ: a share of their mean, or of their highest if more."""

    of_mean: float
    of_high: float
    scatter_of_high: float


def spell_seconds(seconds: float) -> str:
    return spell_time(pd.Timestamp(seconds, unit="s"))


def remembered_values(known: SourceStatistics, signals: Signals) -> Iterator[tuple[str, Floats, Floats]]:
    """Each power or speed, with the values that the model remembers, and today's for the same times."""
    for name, statistics in known.signals.items():
        if name in signals.values and name.startswith(("power", "wind_speed")):
            then, today = statistics.shared_with(signals.seconds, signals.values[name], np.zeros(1))
            yield name, then[~np.isnan(then)], today[~np.isnan(today)]


def _factor_and_scatter(then: Floats, today: Floats, high: float) -> tuple[float, float]:
    """The factor from today's values to the remembered ones, and what it leaves, as a share of `high`."""
    is_running = (then > faults.RUNNING * high) & (today > 0)
    if is_running.sum() < FEWEST_VOTES:
        return 1.0, 0.0
    factor = float(np.median(then[is_running] / today[is_running]))
    return factor, float(np.median(np.abs(factor * today[is_running] - then[is_running])) / high)


def proven_units(
    known: SourceStatistics, signals: Signals, subject: Subject, step_hours: float
) -> list[Finding]:
    """A file is in another unit if that unit's factor gives the very values that the model remembers."""
    found = {}
    for name, then, today in remembered_values(known, signals):
        role = role_of(name)
        factor, scatter = _factor_and_scatter(then, today, known.signals[name].high)
        for unit, exact in faults.unit_factors(role, step_hours).items():
            if scatter < _EXACT_SHARE and abs(factor / exact - 1) < 2 * _EXACT_SHARE:
                span = f"from {spell_seconds(signals.seconds[0])} to {spell_seconds(signals.seconds[-1])}"
                text = (
                    f"{role} {span} looks like {unit}, as the values that the model remembers prove, and is "
                    f"multiplied by {exact:,.4g}. {subject.advice(name)}"
                )
                found[role] = subject.finding(
                    Action.MEND, text, ALWAYS, signal=role, factor=exact, is_proven=True
                )
    return list(found.values())


def contradictions(
    known: SourceStatistics, signals: Signals, subject: Subject, tolerance: Tolerance
) -> list[Finding]:
    """The first power or speed that has other values at the times that the model remembers."""
    for name, then, today in remembered_values(known, signals):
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


def voted_findings(
    candidates: Iterable[Fault], seconds: Floats, step_hours: float, subject: Subject, since: float
) -> list[Finding]:
    """Each fault is named once, at its best-backed span among the rows from `since` on."""
    findings = []
    named = set()
    for fault, rows in find_faults(candidates, step_hours):
        first, last = seconds[rows.start], seconds[rows.stop - 1]
        text = ""
        if last >= since and (fault.signal, fault.description) not in named:
            named.add((fault.signal, fault.description))
            text = f"{fault.signal} from {spell_seconds(first)} to {spell_seconds(last)} {fault.description}."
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
