"""Open-Meteo's previous days: for each hour, the runs of one, two and three days before."""

import numpy as np
import pandas as pd

from forecaster.series.times import as_times, seconds_of
from forecaster.series.weather_runs import TIMINGS, issue_times
from forecaster.support import now
from forecaster.support.arrays import Floats
from forecaster.weather import open_meteo
from forecaster.weather.cache import Cache
from forecaster.weather.download import DAY, HOUR, Download
from forecaster.weather.feeds import Feed
from forecaster.weather.site import Site

_SETTLED = 3 * DAY  # Runs can be late, so a younger hour may still be overwritten.
_MOST_DAYS = 120  # In one request: at most 21 of the 600 calls that a minute allows.


def _date(seconds: float) -> str:
    return f"{pd.Timestamp(seconds, unit='s'):%Y-%m-%d}"


class PreviousDays(Download):
    """The cache has an entry for each hour, with values by place, previous day and signal."""

    def __init__(self, site: Site, feed: Feed, hours: np.ndarray) -> None:
        super().__init__(site, feed, hours)
        self._shape = (len(self.labels), len(feed.days), len(feed.signals))
        self._is_late = False
        self.cache = Cache(site, feed, self._shape)

    def refresh(self) -> None:
        as_of = None
        nulls_only = []
        for hours in self._newest_first(self._requests()):
            asked = now.utc().timestamp()
            period = {"start_date": _date(hours[0]), "end_date": _date(hours[-1])}
            values = open_meteo.ask(self.site, self.feed, period, hours).reshape(len(hours), *self._shape)
            if as_of is None:
                as_of = self._runs_out_by(asked)
            if np.isnan(values[..., 0]).all():
                nulls_only.append(hours)  # They must not replace the cached runs, which can stand in.
            else:
                self.cache.add(hours, as_of, values)
        self.cache.save()
        if as_of is not None:
            self._report_nulls(as_of, nulls_only)

    def table(self, stand_in: bool) -> pd.DataFrame:
        """A value that was fetched before its run was out is from an older run.

        If it stands in, it counts as issued at the time that its entry is as of.
        """
        times, as_of, values = self.cache.entries(self.hours)
        parts = []
        for position, due in enumerate(self._issue_times(times).T):
            kept = (due <= as_of) | stand_in | self._is_late
            parts.append(self._rows(times[kept], np.minimum(due, as_of)[kept], values[kept, :, position]))
        table = pd.concat(parts)
        if stand_in or self._is_late:
            return table[~table.reset_index().duplicated(["time", "issue_time", "site"]).to_numpy()]
        return table

    def as_of(self) -> float:
        return self.cache.entries(self.hours).as_of.max()

    def _issue_times(self, times: np.ndarray) -> Floats:
        """By time and previous day."""
        index = as_times(times)
        return np.column_stack(
            [seconds_of(issue_times(index, day, self.feed.model)) for day in self.feed.days]
        )

    def _requests(self) -> list[np.ndarray]:
        """The hours of each request. A null is never final, since the service can restore lost data."""
        times, as_of, values = self.cache.entries(self.hours)
        is_final = (as_of - times >= _SETTLED) & ~np.isnan(values).any(axis=(1, 2, 3))
        days = np.unique(np.setdiff1d(self.hours, times[is_final]) // DAY).astype(np.int64)
        spans = np.split(days, np.flatnonzero(np.diff(days) > 1) + 1)
        parts = [span[at : at + _MOST_DAYS] for span in spans for at in range(0, len(span), _MOST_DAYS)]
        return [np.arange(part[0] * DAY, (part[-1] + 1) * DAY, HOUR) for part in parts]

    def _runs_out_by(self, asked: float) -> float:
        """The time of asking or, if the model is late, that at which its last run was due.

        Where a run is late, the service gives an older one and does not say so.
        """
        if asked - self.hours[-1] >= _SETTLED:
            return asked
        cycle = TIMINGS[self.feed.model].cycle * HOUR
        due = (asked - self._delay) // cycle * cycle
        last = open_meteo.last_run(self.feed.nwp)
        if last is None or last >= due:
            return asked
        self._is_late = True
        self._note_late(due, last)
        return last + self._delay

    def _report_nulls(self, as_of: float, nulls_only: list[np.ndarray]) -> None:
        """Note the wind that should be there by now and is not. With no wind at all, raise `NoData`."""
        times, _, cached = self.cache.entries(self.hours)
        is_null = np.ones((len(self.hours), *self._shape), dtype=bool)
        is_null[np.searchsorted(self.hours, times)] = np.isnan(cached)
        for hours in nulls_only:
            is_null[np.searchsorted(self.hours, hours)] = True
        is_due = self._issue_times(self.hours) <= as_of
        is_lost = is_null.any(axis=1) & is_due[:, :, None]
        is_wind = [signal.role.startswith("wind") for signal in self.feed.variables.values()]
        is_lost = is_lost.reshape(len(self.hours), -1) & is_wind
        if not is_lost.any():
            return
        lost_hours = self.hours[is_lost.any(axis=1)]
        span = f"from {_date(lost_hours[0])} to {_date(lost_hours[-1])}"
        if is_null[..., 0].all():
            raise open_meteo.NoData(
                f"{self.feed} gave only nulls for the wind speed at {self.feed.nwp.hub_height} m {span}. "
                "Try other dates, or another --weather-model."
            )
        first, *others = np.array(list(self.feed.variables))[is_lost.any(axis=0)]
        columns = f"{first} and {len(others)} more columns" if others else first
        self.notes.append(
            f"{self.feed} gave only nulls for {columns} in {len(lost_hours):,} hours {span}. They will be "
            "asked for again."
        )
