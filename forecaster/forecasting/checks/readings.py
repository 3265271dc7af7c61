"""Today's readings beside the statistics of those that the model has learned."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from forecaster.forecasting.checks import faults
from forecaster.forecasting.checks.signals import (
    Subject,
    Tolerance,
    contradictions,
    proven_units,
    spell_seconds,
    voted_findings,
)
from forecaster.forecasting.checks.statistics import (
    Signals,
    TrainingStatistics,
)
from forecaster.series.capacity import rating_of
from forecaster.series.farm import Farm
from forecaster.series.findings import Action, Finding, mended, unsettled, without_doubts
from forecaster.support.errors import listing

_SILENT_SENSOR = pd.Timedelta(hours=6)
"""A sensor is named once it has been silent beside this much power."""
_READING_TOLERANCE = Tolerance(of_mean=0.25, of_high=0, scatter_of_high=0.015)
"""A corrected export may differ by a modest factor, but not row by row, as under other stamps."""


def _lone_peaks(farm: Farm, name: str, statistics: TrainingStatistics, since: float) -> list[Finding]:
    high = statistics.turbines[name].signals["power"].high
    power = farm.turbines[name]["power"].to_numpy()
    peaks = farm.seconds[
        faults.lone_peaks(power, high, rating_of(statistics.capacity, name), farm.step_hours)
    ]
    subject = Subject(name)
    findings = [
        subject.finding(Action.MEND, "", (time, time), signal="power", is_proven=True) for time in peaks
    ]
    if len(new := peaks[peaks >= since]):
        text = (
            f"{len(new):,} lone power readings, the first at {spell_seconds(new[0])}, leap far above the "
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
    known, subject = statistics.turbines[name], Subject(name)
    has_same_step = farm.step.total_seconds() == statistics.step_seconds
    findings = (
        proven_units(known, Signals.of_turbine(farm, name), subject, farm.step_hours) if has_same_step else []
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
    voted = unsettled(voted_findings(candidates, farm.seconds, farm.step_hours, subject, since), statements)
    sound = without_doubts(farm, voted)
    if (
        sound
        and has_same_step
        and not any(
            own.signal == "power" and own.covers(farm.seconds[-1:], own.margin).any() for own in voted
        )
    ):
        voted += contradictions(known, Signals.of_turbine(sound, name), subject, _READING_TOLERANCE)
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
        texts.append(f"these turbines have no power since {spell_seconds(since)}: {listing(absent)}")
    findings = [Finding(Action.DO_WITHOUT, text) for text in texts]
    for name in filter(farm.turbines.__contains__, statistics.turbines):
        findings += _turbine_findings(farm.only([name]), name, statistics, since, statements)
    return findings
