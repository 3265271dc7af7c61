"""The limits on one turbine, or on a farm, as they change with time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from forecaster.series.times import seconds_of
from forecaster.support.arrays import Floats, Indices

_MOST_MOMENTS = 60
"""A step is looked at once a minute, so that an outage may start within it, up to this many times."""


_OUTCOMES = 50
"""Equally likely powers that stand for a forecast's distribution."""


def _outcomes(quantiles: Floats, levels: list[float], capacity: float) -> Floats:
    """A row of them for each row of quantiles. Between and beyond the levels, the distribution is normal."""
    given, wanted = (scipy.special.ndtri(own) for own in (levels, (np.arange(_OUTCOMES) + 0.5) / _OUTCOMES))
    below = (given.searchsorted(wanted) - 1).clip(0, len(levels) - 2)
    slopes = np.diff(quantiles)[:, below] / np.diff(given)[below]
    outcomes = quantiles[:, below] + slopes * (wanted - given[below])
    return outcomes.clip(quantiles[:, :1].clip(max=0), quantiles[:, -1:].clip(min=capacity))


@dataclass(frozen=True)
class StepLimits:
    """Shares, and caps in kW, with a column for each step and a row for each of some moments in it."""

    shares: Floats
    caps: Floats

    @property
    def ceilings(self) -> Floats:
        """The caps, with zero in a full stop."""
        return np.where(self.shares == 0, 0, self.caps)

    def available(self, capacity: float) -> Floats:
        """What is left of this rated power at each moment."""
        return np.minimum(self.shares * capacity, self.caps)

    def applied(self, power: Floats, steps: Indices, levels: list[float], capacity: float) -> Floats:
        """The mean that is left of `power`, which has a row for each of `steps`. An idle draw stays.

        Its columns are a forecast and its quantiles at these `levels`. A cap also takes from a forecast under
        it, since the power would at times have been above.
        """
        is_limited = (self.shares.min(axis=0)[steps] < 1) | np.isfinite(self.caps.min(axis=0)[steps])
        steps = steps[is_limited]
        given = power[is_limited]
        outcomes = _outcomes(given[:, 1:], levels, capacity) if len(levels) > 1 else given[:, :1]
        free = np.hstack([given, outcomes])
        total = np.zeros_like(free)
        for shares, caps in zip(self.shares, self.caps, strict=True):
            total += np.minimum(np.minimum(free, shares[steps, None] * free), caps[steps, None])
        highest = np.minimum(free, self.caps.max(axis=0)[steps, None])  # Rounding must not pass a cap.
        left, left_outcomes = np.hsplit(np.minimum(total / len(self.shares), highest), [given.shape[1]])
        # The outcomes' mean is not quite the forecast. The difference counts as far as they stay under the
        # cap.
        share, cap = self.shares.mean(axis=0)[steps], self.caps.min(axis=0)[steps]
        is_free = (share[:, None] * outcomes <= cap[:, None]).mean(axis=1)
        mean = left_outcomes.mean(axis=1) + share * is_free * (given[:, 0] - outcomes.mean(axis=1))
        left[:, 0] = np.where(is_free < 1, mean.clip(left[:, 0].clip(max=0), left[:, 0]), left[:, 0])
        limited = power.copy()
        limited[is_limited] = left
        return limited


class OutageLimits:
    """The strictest share and cap of some periods, at any time. With no periods, there is no limit."""

    def __init__(self, periods: pd.DataFrame) -> None:
        starts = seconds_of(periods["start"])
        ends = seconds_of(periods["end"])
        self._edges = np.unique([starts, ends])
        self._shares = np.ones(len(self._edges) + 1)
        self._caps = np.full(len(self._edges) + 1, np.inf)
        spans = map(slice, self._span_at(starts), self._span_at(ends))
        for span, share, cap in zip(spans, periods["share"], periods["capacity"], strict=True):
            self._shares[span] = np.fmin(self._shares[span], share)
            self._caps[span] = np.fmin(self._caps[span], cap)

    def _span_at(self, seconds: Floats) -> Indices:
        return self._edges.searchsorted(seconds, "right")

    def has_cap(self, since: pd.Timestamp | None = None) -> bool:
        """Whether there is a cap other than a full stop, at any time or from `since` on."""
        first = 0 if since is None else self._edges.searchsorted(since.timestamp(), "right")
        caps = self._caps[first:]
        return bool((np.isfinite(caps) & (caps > 0)).any())

    def during(self, times: pd.DatetimeIndex, length: pd.Timedelta) -> StepLimits:
        """In the steps of this length that start at these times."""
        count = int(np.clip(length / pd.Timedelta(minutes=1), 1, _MOST_MOMENTS))
        offsets = length.total_seconds() * (np.arange(count) + 0.5) / count
        spans = self._span_at(seconds_of(times) + offsets[:, None])
        return StepLimits(self._shares[spans], self._caps[spans])
