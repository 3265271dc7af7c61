"""The one way from a farm's rows to those that are learned and forecast from. Every command takes it.

The clock is checked, outages and curtailment are taken out, and the signals are checked. A fit has no
statistics to check against. Spikes are emptied by the model itself, since it knows the capacities.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.forecasting.checks.clock import clock_findings
from forecaster.forecasting.checks.curves import FreePower
from forecaster.forecasting.checks.readings import reading_findings
from forecaster.forecasting.checks.runs import run_findings
from forecaster.forecasting.checks.sites import other_site_findings
from forecaster.forecasting.checks.statistics import TrainingStatistics
from forecaster.forecasting.curtailment import Uncurtailed, fit_free_power, without_flat_tops, without_limits
from forecaster.forecasting.data.nwp import nwp_runs
from forecaster.forecasting.data.providers import provider_runs
from forecaster.forecasting.outages.availability import Availability
from forecaster.readers.inputs import Inputs
from forecaster.series.capacity import Capacity
from forecaster.series.farm import WEATHER, Farm
from forecaster.series.findings import ALWAYS, Finding, mended, notes, without_doubts
from forecaster.series.schedule import Schedule
from forecaster.series.times import spell_time
from forecaster.support.arrays import Mask
from forecaster.support.errors import listing

_ALWAYS_NAMED = pd.Timedelta(days=1)
"""Faults in this last part of a file are named even if the model has seen it, as they sway a forecast."""


class Checks(NamedTuple):
    """What today's data is checked against.

    `zone` says how its stamps were read, and `statements` what the user has stated of its units and zones.
    `memory` is what the model has kept. Faults are named from `since` on. A forecast has its `origin`.
    """

    statistics: TrainingStatistics | None
    now: pd.Timestamp
    zone: str | None = None
    statements: frozenset[str] = frozenset()
    memory: Farm | None = None
    since: pd.Timestamp | None = None
    origin: pd.Timestamp | None = None


class Intake(NamedTuple):
    """`to_forecast` is mended as far as it can be. `to_learn` lacks whatever is in doubt, or is None."""

    to_forecast: Farm
    to_learn: Farm | None
    findings: list[Finding]


def farm_of(inputs: Inputs, farm: Farm, schedule: Schedule | None = None) -> Farm:
    """These readings with the runs of the inputs.

    Providers' forecasts are brought to the schedule's periods.
    """
    runs = {} if inputs.weather is None else {WEATHER: nwp_runs(inputs.weather)}
    period = schedule.period if schedule else farm.step
    period_start = schedule.period_start(farm.times[0]) if schedule else farm.times[0]
    for name, table in inputs.forecasts.items():
        runs[name] = provider_runs(table, name, period, period_start, farm.turbines)
    return farm.with_runs(runs)


def _row_notes(changed: Mapping[str, Mask], what: str) -> list[Finding]:
    counts = {name: np.count_nonzero(rows) for name, rows in sorted(changed.items())}
    return notes(f"{name}: {count:,} {what}".removeprefix(": ") for name, count in counts.items() if count)


def _cleared(farm: Farm, outages: Availability | None, free_power: Mapping[str, FreePower]) -> Uncurtailed:
    """Without the outages, and with what the wind would have given wherever a limit held the power."""
    farm, held = without_limits(farm, outages, free_power)
    shares = outages.running_shares(farm) if outages else {}
    return Uncurtailed(farm.with_power_times({name: 1 / share for name, share in shares.items()}), held)


def _for_learning(
    farm: Farm, held: Mapping[str, Mask], free_power: Mapping[str, FreePower], rows: int
) -> tuple[Farm, list[Finding]]:
    """Without the curtailment that no limit records, among the first so many rows."""
    farm, flat = without_flat_tops(
        farm, {name: free for name, free in free_power.items() if name not in held}, rows
    )
    left_out = _row_notes(
        flat,
        "readings lie in flat-topped stretches under the power curve, as in curtailment, and are not learned",
    )
    return farm, [
        *_row_notes(
            held, "readings were held at a limit, and teach only that the wind gave at least so much"
        ),
        *(
            replace(note, span=ALWAYS, factor=1.0, is_proven=True) for note in left_out
        ),  # The rows have changed.
    ]


def _signal_findings(farm: Farm, outages: Availability | None, checks: Checks) -> list[Finding]:
    stopped = outages.stopped(farm) if outages else []
    findings = []
    if stopped:
        names = listing(filter(None, stopped)) or "the site"
        findings = notes(
            [
                f"{names}: a known outage at {spell_time(farm.times[-1])}, so the last power readings are "
                "not used"
            ]
        )
    if not (statistics := checks.statistics):
        return findings
    since = min(farm.times[-1] - _ALWAYS_NAMED, checks.since or farm.times[-1]).timestamp()
    statements = checks.statements | statistics.confirmed_rises(farm)
    findings += reading_findings(farm, statistics, since, stopped, statements)
    until = checks.origin.timestamp() if checks.origin else np.inf
    for name in farm.runs:
        sound = mended(farm, findings)
        findings += run_findings(sound, name, statistics, since, statements, checks.memory, until)
    return findings


def take(
    farm: Farm,
    outages: Availability | None,
    free_power: Mapping[str, FreePower],
    checks: Checks,
    *,
    to_learn: bool,
) -> Intake:
    """Check today's farm, and act on each finding. `free_power` is from the training rows."""
    of_clock = clock_findings(farm, checks.statistics, checks.zone, checks.now)
    given = mended(farm, of_clock)
    given = given.until(given.last_reading())
    cleared, held = _cleared(given, outages, free_power)
    of_signals = _signal_findings(cleared, outages, checks)
    findings = of_clock + of_signals
    to_forecast = mended(cleared, of_signals)
    if not to_learn:
        return Intake(to_forecast, None, findings)
    if checks.memory:
        explained = [own for own in of_signals if own.is_proven or own.span != ALWAYS]
        findings += other_site_findings(mended(cleared, explained), given, checks.memory)
    if not (sound := without_doubts(to_forecast, findings)):
        return Intake(to_forecast, None, findings)
    sound, of_limits = _for_learning(sound, held, free_power, len(sound.times))
    return Intake(to_forecast, sound, findings + of_limits)


def take_training(
    farm: Farm, outages: Availability | None, capacity: Capacity | None, rows: int | None = None
) -> tuple[Farm, dict[str, FreePower], list[Finding]]:
    """The farm for a fit on its first so many `rows`, by default all. Nothing later reaches those."""
    rows = rows or len(farm.times)
    free_power = fit_free_power(farm.rows(0, rows), outages, capacity)
    cleared, held = _cleared(farm, outages, free_power)
    sound, findings = _for_learning(cleared, held, free_power, rows)
    return sound, free_power, findings
