"""Where a forecast starts: at the last reading, at a given origin, or at the gate that goes with either."""

from typing import NamedTuple

import pandas as pd

from forecaster.forecasting.checks.clock import EARLY, clock_findings, early_origin, staleness
from forecaster.forecasting.combination.fitted import FittedModel
from forecaster.forecasting.intake import Checks
from forecaster.series.farm import Farm
from forecaster.series.findings import Finding, mended, notes
from forecaster.series.times import When, moment

NOW = "now"
LIVE = pd.Timedelta(days=30)
"""A schedule from an export that reaches this near to the present is for tomorrow. An older one is replayed.
"""


class Origin(NamedTuple):
    """The moment at which a forecast is `made_at`, and the `last_row` that it may use.

    `farm` has the readings up to that row. `is_asked` says whether the user or the clock set the moment.
    """

    made_at: pd.Timestamp
    last_row: pd.Timestamp
    farm: Farm
    is_asked: bool
    findings: list[Finding]


def last_row_before(gate: pd.Timestamp, model: FittedModel) -> pd.Timestamp:
    """The last of the model's steps that is over by this gate, or by any other time."""
    return gate - model.step - (gate - model.trained_until) % model.step


def asked_time(
    origin: When | None, zone: str | None, model: FittedModel, now: pd.Timestamp, intraday: bool
) -> pd.Timestamp | None:
    if isinstance(origin, str) and origin.strip().lower() == NOW:
        return now.ceil("min") if intraday else last_row_before(now, model) + model.step
    return None if origin is None else moment(origin, zone)


def _start(model: FittedModel, time: pd.Timestamp, intraday: bool) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The moment of the forecast, and its last row.

    A schedule is made at the gate of the time's local day.
    """
    if intraday:
        return time, last_row_before(time, model)
    if market := model.day_ahead:
        gate = market.gate_on(market.day_of(time))
        return gate, last_row_before(gate, model)
    return time, time


def find_origin(
    model: FittedModel, farm: Farm, checks: Checks, asked: pd.Timestamp | None, intraday: bool
) -> Origin:
    now, market = checks.now, model.day_ahead
    if asked is not None and not intraday:  # Later rows are cut off, by the clock as it will be mended.
        lag = pd.Timedelta(
            seconds=sum(own.lag for own in clock_findings(farm, checks.statistics, checks.zone, now))
        )
        if not market:
            asked -= (asked - farm.times[0] + lag) % model.step
        farm = farm.until(_start(model, asked, intraday)[1] + lag)
    findings = clock_findings(farm, checks.statistics, checks.zone, now)
    last_given = farm.last_reading()
    farm = mended(farm, findings)
    last = farm.last_reading() if farm.has_reading.any() else min(last_given, last_row_before(now, model))
    is_live = bool(market) and not intraday and now - last < LIVE
    if asked is None:
        if not market and last < farm.times[-1] and not findings:
            findings += notes([f"the rows after {last.isoformat()} hold no reading, so that is the origin"])
        findings += staleness(last, now, model.step)
    if asked is not None or is_live:
        time = asked or now
    elif intraday:
        time = last + model.step
    else:
        time = market.gate_for(last, model.step) if market else last
    made_at, last_row = _start(model, time, intraday)
    findings += early_origin(made_at, now, EARLY if market and not intraday else model.step)
    if market and last >= last_row:  # What follows the origin does not matter.
        findings = [own for own in findings if not own.span or own.span[0] <= last_row.timestamp()]
    return Origin(made_at, last_row, farm.until(last_row), asked is not None or is_live, findings)
