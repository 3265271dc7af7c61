"""Where a forecast starts: at the last reading, at a given origin, or at the gate that goes with either."""

from typing import NamedTuple

import pandas as pd

from forecaster.forecasting.checks.clock import EARLY, check_clock, in_the_future, staleness
from forecaster.forecasting.checks.statistics import TrainingStatistics
from forecaster.forecasting.combination.fitted import FittedModel
from forecaster.forecasting.data.readings import Farm


class Origin(NamedTuple):
    """`last_row` is the stamp of the last row that the forecast may use. `findings` are doubts about it."""

    last_row: pd.Timestamp
    findings: list[str]
    notes: list[str]


def last_row_before(gate: pd.Timestamp, model: FittedModel) -> pd.Timestamp:
    """The last of the model's steps that is over by this gate."""
    return gate - model.step - (gate - model.trained_until) % model.step


def given_origin(model: FittedModel, time: pd.Timestamp, now: pd.Timestamp) -> Origin:
    if not (market := model.day_ahead):
        findings = in_the_future("the origin", time, now, model.step) + staleness(time, now, model.step)
        return Origin(time, findings, [])
    gate = market.gate_on(market.day_of(time))
    findings = in_the_future("the origin", gate, now, EARLY) + staleness(max(time, gate), now, model.step)
    return Origin(last_row_before(gate, model), findings, [])


def origin_of_readings(
    model: FittedModel, statistics: TrainingStatistics | None, farm: Farm, zone: str | None, now: pd.Timestamp
) -> Origin:
    """From the last real reading, once any padding is cut off and any shifted stamps are mended."""
    for finding in check_clock(farm, statistics, zone, now):
        farm = finding.farm
    time = farm.last_reading()
    if market := model.day_ahead:
        gate = market.gate_for(time, model.step)
        findings = in_the_future("the origin", gate, now, EARLY) + staleness(time, now, model.step)
        return Origin(last_row_before(gate, model), findings, [])
    notes = []
    if time < farm.times[-1]:
        notes.append(f"the rows after {time.isoformat()} hold no reading, so that is the origin")
    return Origin(time, staleness(time, now, model.step), notes)
