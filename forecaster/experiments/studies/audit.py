"""The audit for leaks: alter the data after a cut, and see whether a prediction from before the cut moves.

A model is fitted on training rows alone, so it can only look ahead while it predicts. It is therefore fitted
once, and asked to predict many times.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.support.arrays import Floats, Indices

Predict = Callable[[pd.DataFrame], Floats]
"""Takes data on a regular grid, and returns a prediction, or a row of them, for each of its rows."""

_ROUNDING = 1e-5  # Of the largest prediction. Sums in single precision, or on threads, differ by less.
_REPEATS = 10  # Even a model that tosses one coin for each call passes this many by chance once in 500,000.
_SHIFTS = (1.5, 0.0, -1.5)  # In spans of a column: above all its values, among them, and below them all.
_GAPS = ("target", "inputs")  # A fill from later rows shows only where something is missing.
_CUTS = 24  # One at each phase of an hour of ten-minute rows, and of a day of hourly ones.
_OUR_CUTS = 12  # windfc's own models treat every row alike.


@dataclass(frozen=True)
class Known:
    """Data, and what of it a prediction may use: row t may use a column up to row t minus its delay.

    `rows` are those whose predictions count.
    """

    data: pd.DataFrame
    delays: pd.Series
    target: str
    rows: Indices

    def with_gap(self, cut: int, gap: str | None) -> pd.DataFrame:
        """The data without the newest target, or the newest inputs, that row `cut` may use."""
        data = self.data.copy()
        for name, delay in self.delays.items():
            if gap == ("target" if name == self.target else "inputs") and cut >= delay:
                data.iloc[cut - delay, data.columns.get_loc(name)] = np.nan
        return data

    def altered(self, data: pd.DataFrame, cut: int, shift: float, rng: np.random.Generator) -> pd.DataFrame:
        """With random values in place of all that row `cut` may not use. Gaps stay gaps."""
        lowest = data.min()
        span = (data.max() - lowest).replace(0, 1)
        made_up = lowest.to_numpy() + span.to_numpy() * (shift + rng.random(data.shape))
        is_later = np.arange(len(data))[:, None] > cut - self.delays[data.columns].to_numpy()
        return data.mask(is_later & data.notna(), made_up)


class Finding(NamedTuple):
    """How many steps beyond what it may use a model was seen to look, and at how many cuts it was tried."""

    steps_ahead: int
    cuts: int


class _Probe(NamedTuple):
    cut: int
    gap: str | None
    shift: float
    needs_fresh_copy: bool


def _probes(rows: Indices, count: int) -> list[_Probe]:
    """The first cut is the last that leaves a row to alter, and shows a look to the end of the data.

    The others fall at random, each with another remainder modulo `count`. The last few have gaps.
    """
    candidates = rows[:-1] if len(rows) > 1 else rows
    shuffled = np.append(candidates[-1], np.random.default_rng(0).permutation(candidates))
    _, firsts = np.unique(shuffled % count, return_index=True)
    cuts = shuffled[np.sort(firsts)].tolist()
    gaps = [gap for gap in _GAPS for _ in _SHIFTS]
    without_gap = [None] * (count - len(gaps))
    # A model may keep what it learns from the first data that it predicts. Only a fresh copy shows that.
    is_first_of_shift = [place < len(_SHIFTS) for place in range(count)]
    return list(map(_Probe, cycle(cuts), [*without_gap, *gaps], cycle(_SHIFTS), is_first_of_shift))


def _predicted(predict: Predict, data: pd.DataFrame) -> Floats:
    return np.asarray(predict(data.copy()), dtype=float).reshape(len(data), -1)


def _moved(before: Floats, after: Floats) -> Indices:
    """The rows whose predictions differ by more than rounding, and by more than repeats of them do.

    The axes are (repeat, row, output). A prediction that is missing on either side has not moved.
    """
    both = np.concatenate([before, after])
    is_compared = np.isfinite(both).all(axis=0)
    noise = np.maximum(np.ptp(before, axis=0), np.ptp(after, axis=0))[is_compared].max(initial=0)
    rounding = _ROUNDING * np.abs(before[0][is_compared]).max(initial=0)
    distance = np.maximum(after.min(axis=0) - before.max(axis=0), before.min(axis=0) - after.max(axis=0))
    return np.flatnonzero((is_compared & (distance > noise + rounding)).any(axis=1))


class _Auditor:
    def __init__(self, fresh: Callable[[], Predict], known: Known, repeats: int) -> None:
        self._fresh = fresh
        self._known = known
        self._repeats = repeats
        self._rng = np.random.default_rng(0)

    @cached_property
    def _reused(self) -> Predict:
        """A copy can cost as much as a prediction, so most cuts are first tried on this one."""
        return self._fresh()

    @cached_property
    def _unaltered(self) -> Floats:
        return _predicted(self._reused, self._known.data)

    def _moved_rows(self, data: pd.DataFrame, altered: pd.DataFrame, rows: Indices) -> Indices:
        """A move may be the model's own noise, so both sides are repeated, each on its own copy.

        They take turns to go first, since a model that cannot be copied carries its state between them.
        """
        before: list[Floats] = []
        after: list[Floats] = []
        sides = [(self._fresh(), data, before), (self._fresh(), altered, after)]
        for _ in range(self._repeats):
            for predict, its_data, predictions in sides:
                predictions.append(_predicted(predict, its_data)[rows])
            sides.reverse()
            if not len(moved := _moved(np.array(before), np.array(after))):
                break
        return rows[moved]

    def steps_ahead(self, probe: _Probe, at_least: int) -> int:
        """The farthest look that the probe shows, if it is beyond `at_least` steps, and otherwise that."""
        rows = self._known.rows[self._known.rows <= probe.cut - at_least]
        if not len(rows) or (probe.gap and at_least):  # Across a gap, a look seems longer than it is.
            return at_least
        data = self._known.with_gap(probe.cut, probe.gap)
        altered = self._known.altered(data, probe.cut, probe.shift, self._rng)
        predict = self._fresh() if probe.needs_fresh_copy else self._reused
        before = _predicted(self._reused, data) if probe.gap else self._unaltered
        if not len(_moved(before[None, rows], _predicted(predict, altered)[None, rows])):
            return at_least
        moved = self._moved_rows(data, altered, rows)
        return int(probe.cut - moved[0] + 1) if len(moved) else at_least


def audit(fresh: Callable[[], Predict], known: Known, *, is_users: bool) -> Finding:
    """`fresh` gives a copy of the fitted model that has seen no test row. A user's may predict at random.

    A cut at which the model refuses the made-up values or the gap does not count.
    """
    auditor = _Auditor(fresh, known, _REPEATS if is_users else 1)
    steps_ahead = 0
    cuts = 0
    with warnings.catch_warnings(action="ignore"):
        for probe in _probes(known.rows, _CUTS if is_users else _OUR_CUTS):
            try:
                steps_ahead = auditor.steps_ahead(probe, steps_ahead)
            except Exception:  # A user's model may raise anything.
                continue
            cuts += 1
    return Finding(steps_ahead, cuts)
