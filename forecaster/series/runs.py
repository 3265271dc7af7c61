"""Forecasts that come in runs, as NWP and providers' forecasts do: what was known at each origin.

All times are in seconds since 1970.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.series.times import HOUR_SECONDS, seconds_of
from forecaster.support.arrays import Floats, Indices, Mask

Key = tuple[str, str]
"""A series' role, such as "wind_speed", and its place: any site and height, such as "north 100m"."""

UNDATED = -np.inf
"""The issue time of rows that state none. They count as one run that was always known."""

LONGEST_GAP = 6 * HOUR_SECONDS
"""Between two values of a run that are still interpolated. The coarsest NWP output is 6-hourly."""
_OLDEST_RUN = 48
"""Runs to look back for one that reaches a time. Hourly runs then cover the longest horizon."""


class Interpolation(NamedTuple):
    """The rows before and after each of some times, and the later row's weight: NaN if there are none."""

    before: Indices
    after: Indices
    weight: Floats

    @property
    def is_missing(self) -> Mask:
        return np.isnan(self.weight)

    def of(self, values: Floats) -> Floats:
        before = values[self.before]
        return before + self.weight * (values[self.after] - before)

    def otherwise(self, other: "Interpolation") -> "Interpolation":
        """With `other` wherever this one has no rows."""
        parts = zip(other, self, strict=True)
        return Interpolation(*(np.where(self.is_missing, theirs, ours) for theirs, ours in parts))


class _RunIndex:
    """Where each run's rows lie. They are laid end to end on one axis, so that one search finds a time."""

    def __init__(self, issued: Floats, valid: Floats) -> None:
        self.issue_times, self.first_row, counts = np.unique(issued, return_index=True, return_counts=True)
        self.last_row = self.first_row + counts - 1
        self.run_of_row = np.repeat(np.arange(len(counts)), counts)
        self.starts = valid[self.first_row]
        self.ends = valid[self.last_row]
        self.reach = np.maximum.accumulate(self.ends)
        self.stride = np.ptp(valid) + LONGEST_GAP
        self.axis = valid + self.stride * self.run_of_row


class _TimeIndex:
    """The same with the valid times laid end to end, so that one search finds a run for a time."""

    def __init__(self, valid: Floats, runs: _RunIndex) -> None:
        self.times, time_of_row = np.unique(valid, return_inverse=True)
        self.run_count = len(runs.issue_times)
        keys = time_of_row * self.run_count + runs.run_of_row
        self.rows = np.argsort(keys)
        self.axis = keys[self.rows]

    def newest_row(self, time_numbers: Indices, newest: Indices) -> tuple[Indices, Mask]:
        """The row of each of `times` in the last run up to `newest` that has it, and whether there is one."""
        place = np.searchsorted(self.axis, time_numbers * self.run_count + newest, side="right") - 1
        is_found = (place >= 0) & (self.axis[place] // self.run_count == time_numbers)
        return self.rows[place], is_found


@dataclass(frozen=True, eq=False)
class KnownRows:
    """Some rows of a table of runs, as runs of their own. `rows` has their numbers, or is None for all."""

    runs: "Runs"
    rows: Indices | None

    def in_all_rows(self, interpolation: Interpolation) -> Interpolation:
        """An interpolation in these rows, as one in the whole table."""
        if self.rows is None:
            return interpolation
        return Interpolation(
            self.rows[interpolation.before], self.rows[interpolation.after], interpolation.weight
        )


@dataclass(frozen=True, eq=False)
class Runs:
    """One row for each issue time and valid time, sorted in that order. There is at least one row.

    Runs are numbered from 0 in order of issue, and -1 means none. `signal_names` gives each series the
    name of its column in the file, which several sites share.
    """

    issued: Floats
    valid: Floats
    series: Mapping[Key, Floats]
    signal_names: Mapping[Key, str] = field(default_factory=dict)

    @classmethod
    def of(cls, table: pd.DataFrame, by: str) -> "Runs":
        """From a table by valid time.

        Each column of numbers is a role, and the column `by` names the places.
        """
        issued = seconds_of(table["issue_time"]) if "issue_time" in table else np.full(len(table), UNDATED)
        places = table[by].astype(str).to_numpy() if by in table else np.full(len(table), "")
        values = table.drop(columns=["issue_time", by], errors="ignore").select_dtypes("number")
        values.attrs = {}  # pandas would copy the reader's notes at every step.
        values = values.set_axis(pd.MultiIndex.from_arrays([issued, seconds_of(table.index), places]))
        values = values[~values.index.duplicated(keep="last")].unstack().sort_index()
        if not (known := values.dropna(axis="columns", how="all")).empty:
            values = known.dropna(how="all")
        series = {key: values[key].to_numpy(float) for key in known}
        issued, valid = (values.index.get_level_values(level).to_numpy() for level in (0, 1))
        return cls(issued, valid, series)

    @cached_property
    def _runs(self) -> _RunIndex:
        return _RunIndex(self.issued, self.valid)

    @cached_property
    def _times(self) -> _TimeIndex:
        return _TimeIndex(self.valid, self._runs)

    @cached_property
    def all_rows(self) -> KnownRows:
        return KnownRows(Runs(self.issued, self.valid, {}), None)

    @cached_property
    def _known_rows(self) -> dict[Key, KnownRows]:
        """Series with the same gaps share one entry, and so its indexes."""
        by_gaps: dict[bytes, KnownRows] = {}
        by_key = {}
        for key, values in self.series.items():
            is_known = ~np.isnan(values)
            if is_known.all() or not is_known.any():
                continue
            gaps = np.packbits(is_known).tobytes()
            if gaps not in by_gaps:
                rows = np.flatnonzero(is_known)
                by_gaps[gaps] = KnownRows(Runs(self.issued[rows], self.valid[rows], {}), rows)
            by_key[key] = by_gaps[gaps]
        return by_key

    def known_rows(self, key: Key) -> KnownRows:
        """Those in which a series has a value, or all if it has none. Other sites' runs then hide nothing."""
        return self._known_rows.get(key, self.all_rows)

    @property
    def is_dated(self) -> bool:
        """Whether the rows have issue times."""
        return bool(self.issued[-1] > UNDATED)

    def places(self, role: str) -> list[str]:
        return sorted(place for known_role, place in self.series if known_role == role)

    def values(self, key: Key) -> Floats:
        """A series, row by row. It is all NaN for one that a model was fitted with and these runs lack."""
        return self.series[key] if key in self.series else np.full(len(self.valid), np.nan)

    def newest(self, origins: Floats) -> Indices:
        """The last run that is out by each origin."""
        return np.searchsorted(self._runs.issue_times, origins, side="right") - 1

    def issue_time(self, runs: Indices) -> Floats:
        return self._runs.issue_times[runs]

    def run_of(self, interpolation: Interpolation) -> Indices:
        """The run that each interpolated value starts from."""
        return np.where(interpolation.is_missing, -1, self._runs.run_of_row[interpolation.before])

    def reach(self, origins: Floats) -> Floats:
        """The last time that any run that is out by each origin covers."""
        return self._runs.reach[np.maximum(self.newest(origins), 0)]

    def value(self, key: Key, origins: Floats, times: Floats) -> Floats:
        """A series at each time, as known at its origin."""
        known = self.known_rows(key)
        return known.in_all_rows(known.runs.interpolate(known.runs.newest(origins), times)).of(
            self.values(key)
        )

    def as_delivered(self, key: Key, origins: Floats, times: Floats) -> dict[str, Floats]:
        """Every role at the key's place, from the newest issue by the origin that gives that very time.

        This is what a provider is judged on. A value is NaN where there is no such issue.
        """
        known = self.known_rows(key)
        index = known.runs._times
        rows, is_found = index.newest_row(np.searchsorted(index.times, times), known.runs.newest(origins))
        rows = rows if known.rows is None else known.rows[rows]
        is_found &= self.valid[rows] == times
        roles = [role for role, place in self.series if place == key[1]]
        return {role: np.where(is_found, self.series[role, key[1]][rows], np.nan) for role in roles}

    def interpolate(self, newest: Indices, times: Floats) -> Interpolation:
        """Inside the last run up to `newest` that spans each time, or else across runs.

        An archive of previous runs has holes in each run, which the other runs fill.
        """
        interpolation = self.interpolate_within(self._run_that_spans(newest, times), times)
        holes = interpolation.is_missing
        if holes.any():
            across = self._interpolate_across(newest[holes], times[holes])
            for whole, part in zip(interpolation, across, strict=True):
                whole[holes] = part
        return interpolation

    def interpolate_within(self, runs: Indices, times: Floats) -> Interpolation:
        """Inside one run for each time. A time beyond that run's span gets its nearest row."""
        index = self._runs
        first_row = index.first_row[runs]
        wanted = np.clip(times, index.starts[runs], index.ends[runs]) + index.stride * runs
        after = np.clip(np.searchsorted(index.axis, wanted), first_row, index.last_row[runs])
        before = np.where(index.axis[after] > wanted, np.maximum(after - 1, first_row), after)
        gap = index.axis[after] - index.axis[before]
        weight = (wanted - index.axis[before]) / np.maximum(gap, 1)
        return Interpolation(before, after, np.where((runs < 0) | (gap > LONGEST_GAP), np.nan, weight))

    def _run_that_spans(self, newest: Indices, times: Floats) -> Indices:
        index = self._runs
        found = np.full(len(times), -1)
        wanting = np.flatnonzero((newest >= 0) & (times <= index.reach[newest]))
        for age in range(_OLDEST_RUN):
            runs = newest[wanting] - age
            spans = (index.starts[runs] <= times[wanting]) & (times[wanting] <= index.ends[runs])
            found[wanting[spans]] = runs[spans]
            wanting = wanting[~spans & (runs > 0)]
            if not len(wanting):
                break
        return found

    def _interpolate_across(self, newest: Indices, times: Floats) -> Interpolation:
        """From the newest row on each side of each time, whichever runs those are in."""
        index = self._times
        before, has_before = index.newest_row(np.searchsorted(index.times, times, "right") - 1, newest)
        after, has_after = index.newest_row(np.searchsorted(index.times, times), newest)
        gap = self.valid[after] - self.valid[before]
        weight = (times - self.valid[before]) / np.maximum(gap, 1)
        is_known = has_before & has_after & (gap <= LONGEST_GAP)
        return Interpolation(before, after, np.where(is_known, weight, np.nan))

    def where(self, rows: Mask | Indices) -> "Runs | None":
        """These rows, or None if there are none."""
        issued = self.issued[rows]
        if not len(issued):
            return None
        series = {key: values[rows] for key, values in self.series.items()}
        return Runs(issued, self.valid[rows], series, self.signal_names)

    def merged(self, older: "Runs") -> "Runs":
        """With the rows of `older` that it lacks. Rows with and without issue times do not mix."""
        if older.is_dated != self.is_dated:
            return self
        issued = np.append(self.issued, older.issued)
        valid = np.append(self.valid, older.valid)
        order = np.lexsort((valid, issued))  # It is stable, so of two equal rows ours comes first.
        is_repeat = (issued[order][1:] == issued[order][:-1]) & (valid[order][1:] == valid[order][:-1])
        rows = order[np.append(True, ~is_repeat)]
        keys = dict.fromkeys([*self.series, *older.series])
        series = {key: np.append(self.values(key), older.values(key))[rows] for key in keys}
        return Runs(issued[rows], valid[rows], series, self.signal_names)
