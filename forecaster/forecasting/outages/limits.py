"""The limits on one turbine, or on a farm, as they change with time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecaster.forecasting.data.times import seconds_of
from forecaster.support.arrays import Floats, Indices

_MOST_MOMENTS = 60
"""A step is looked at once a minute, so that an outage may start within it, up to this many times."""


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

    def applied(self, power: Floats, steps: Indices) -> Floats:
        """The mean that is left of `power`, which has a row for each of `steps`. An idle draw stays."""
        is_limited = (self.shares.min(axis=0)[steps] < 1) | np.isfinite(self.caps.min(axis=0)[steps])
        free = power[is_limited]
        steps = steps[is_limited]
        total = np.zeros_like(free)
        for shares, caps in zip(self.shares, self.caps, strict=True):
            total += np.minimum(np.minimum(free, shares[steps, None] * free), caps[steps, None])
        highest = np.minimum(free, self.caps.max(axis=0)[steps, None])  # Rounding must not pass a cap.
        limited = power.copy()
        limited[is_limited] = np.minimum(total / len(self.shares), highest)
        return limited


class Limits:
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
