"""A weighted sum of several forecasts, whose weights are learned each day from the errors known by then."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.series.intervals import microseconds
from forecaster.support.arrays import Floats, Indices, fading_sums

_HALF_LIFE_DAYS = 90
"""Of an error's weight: long enough to average out the weather, and short enough to follow a season."""

_PRIOR_BIAS_SPREAD = 0.2
"""How far the plain mean's bias is expected to be from zero, as a share of its RMSE."""

_PRIOR_SCALE_SPREAD = 0.1
_PRIOR_WEIGHT_SPREAD = 0.3
"""And how far its best factor is expected to be from one, and each best weight from an equal share."""

_LEAD_BAND_MINUTES = (60, 180, 360, 720, 2400)
"""Each band of lead times has its own weights. A day-ahead schedule's leads are mostly in one."""

_DAY_MICROSECONDS = timedelta(days=1) // timedelta(microseconds=1)


class Blend(NamedTuple):
    """The blend's `forecast` in kW, and the `weights` that each row gave to each forecast."""

    forecast: Floats
    weights: Floats


def _fading_sums(values: Floats, day: Indices, days: int) -> Floats:
    """Row d has each column's sum over the days before d, with older days faded."""
    daily = np.column_stack([np.bincount(day, column, days) for column in values.T]).astype(float)
    return fading_sums(daily, _HALF_LIFE_DAYS)[:-1]


def _corrections(inputs: Floats, errors: Floats, day: Indices, days: int) -> Floats:
    """For each day, the Bayesian regression of the plain mean's earlier errors on the inputs.

    The inputs are a constant, the plain mean, and each forecast's difference from it. A day's errors
    go together, so its rows count as one observation.
    """
    size = inputs.shape[1]
    weighted = inputs / np.bincount(day)[day, None]
    gram = np.stack([_fading_sums(weighted * column[:, None], day, days) for column in inputs.T], axis=1)
    moments = _fading_sums(weighted * errors[:, None], day, days)
    squared_errors = _fading_sums(weighted[:, :1] * errors[:, None] ** 2, day, days)[:, 0]
    error_variance = np.maximum(squared_errors / np.maximum(gram[:, 0, 0], 1e-300), 1e-6)

    penalty = np.empty((days, size))
    penalty[:, 0] = 1 / _PRIOR_BIAS_SPREAD**2
    penalty[:, 1] = error_variance / _PRIOR_SCALE_SPREAD**2
    penalty[:, 2:] = error_variance[:, None] / _PRIOR_WEIGHT_SPREAD**2
    return np.linalg.solve(gram + penalty[:, :, None] * np.eye(size), moments[:, :, None])[:, :, 0].astype(
        float
    )


def blend(pairs: pd.DataFrame, means: Floats, actual: Floats, step: pd.Timedelta, by_lead: bool) -> Blend:
    """Combine the columns of `means`, by regression with a constant (Granger and Ramanathan 1984).

    `pairs` has each row's origin and time. A row's weights come from the UTC days that had ended by its
    origin, and start as those of the plain mean. No value may be missing.
    """
    origin_day = microseconds(pairs["origin"]) // _DAY_MICROSECONDS
    measured_day = (microseconds(pairs["time"] + step) - 1) // _DAY_MICROSECONDS
    first_day = origin_day.min()
    days = measured_day.max() - first_day + 1
    plain_mean = means.mean(axis=1)
    differences = means - plain_mean[:, None]
    inputs = np.column_stack([np.ones(len(means)), plain_mean, differences])
    bands = np.digitize(pairs["horizon_minutes"], _LEAD_BAND_MINUTES if by_lead else [], right=True)

    terms = np.empty(inputs.shape)
    for band in np.unique(bands):
        rows = bands == band
        by_day = _corrections(inputs[rows], (actual - plain_mean)[rows], measured_day[rows] - first_day, days)
        terms[rows] = by_day[origin_day[rows] - first_day]
    shared_weight = (1 + terms[:, 1] - terms[:, 2:].sum(axis=1)) / means.shape[1]
    forecast = plain_mean + (inputs * terms).sum(axis=1)
    return Blend(np.maximum(forecast, np.minimum(plain_mean, 0)), shared_weight[:, None] + terms[:, 2:])
