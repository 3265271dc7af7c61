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
    last_reading: pd.Timestamp | None = None

    @property
    def last_used_row(self) -> pd.Timestamp:
        """Any rows between the `last_reading` and the `last_row` are empty, or padding."""
        return min(self.last_row, self.last_reading or self.last_row)


def last_row_before(gate: pd.Timestamp, model: FittedModel) -> pd.Timestamp:
    """The last of the model's steps that is over by this gate, or by any other time."""
    return gate - model.step - (gate - model.trained_until) % model.step


def given_origin(model: FittedModel, time: pd.Timestamp, now: pd.Timestamp) -> Origin:
    if not (market := model.day_ahead):
        findings = in_the_future("the origin", time, now, model.step) + staleness(time, now, model.step)
        return Origin(time, findings, [])
    gate = market.gate_on(market.day_of(time))
    findings = in_the_future("the origin", gate, now, EARLY) + staleness(max(time, gate), now, model.step)
    return Origin(last_row_before(gate, model), findings, [])


def revision_origin(model: FittedModel, time: pd.Timestamp, now: pd.Timestamp) -> Origin:
    """For a revision at this time, which knows the readings that are over by then."""
    findings = in_the_future("the origin", time, now, model.step) + staleness(time, now, model.step)
    return Origin(last_row_before(time, model), findings, [])


def last_real_reading(
    statistics: TrainingStatistics | None, farm: Farm, zone: str | None, now: pd.Timestamp
) -> tuple[pd.Timestamp, list[str]]:
    """Its stamp once any padding is cut off and any shifted stamps are mended, and the findings on those."""
    findings = check_clock(farm, statistics, zone, now)
    mended = findings[-1].farm if findings else farm
    return mended.last_reading(), [finding.text for finding in findings]


def origin_of_readings(
    model: FittedModel, statistics: TrainingStatistics | None, farm: Farm, zone: str | None, now: pd.Timestamp
) -> Origin:
    time, clock_findings = last_real_reading(statistics, farm, zone, now)
    if market := model.day_ahead:
        gate = market.gate_for(time, model.step)
        last_row = last_row_before(gate, model)
        findings = clock_findings if time < last_row else []  # What follows the gate does not matter.
        findings += in_the_future("the origin", gate, now, EARLY) + staleness(time, now, model.step)
        return Origin(last_row, findings, [], time)
    notes = []
    if time < farm.times[-1] and not clock_findings:
        notes.append(f"the rows after {time.isoformat()} hold no reading, so that is the origin")
    return Origin(time, clock_findings + staleness(time, now, model.step), notes, time)
