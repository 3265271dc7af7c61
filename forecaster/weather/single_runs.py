"""Open-Meteo's single runs: each run whole, in a request of its own."""

import numpy as np
import pandas as pd

from forecaster.support import now
from forecaster.support.arrays import Mask
from forecaster.weather import open_meteo
from forecaster.weather.cache import Cache
from forecaster.weather.download import HOUR, Download, time_text
from forecaster.weather.feeds import Feed
from forecaster.weather.site import Site

_MOST_MISSES = 60  # If none of so many runs is there, the others are not worth a call each.


class SingleRuns(Download):
    """The cache has an entry for each run, with values by lead time, place and signal.

    Nothing records when past runs came out, so each counts as issued after its model's usual delay.
    One that comes sooner is not used sooner, since training could not have seen it then.
    """

    def __init__(self, site: Site, feed: Feed, hours: np.ndarray) -> None:
        super().__init__(site, feed, hours)
        self._leads = np.arange(feed.run_hours) * HOUR
        self._starts = self._runs_due()
        self._shape = (feed.run_hours, len(self.labels), len(feed.signals))
        self.cache = Cache(site, feed, self._shape)

    def refresh(self) -> None:
        """A run with nulls is asked for again: its last hours can come later, and lost data can return.

        One in a lasting hole is asked for once. What it lacks is kept as nulls.
        """
        starts, _, values = self.cache.entries(self._starts)
        whole = starts[~np.isnan(values[..., 0]).any(axis=(1, 2)) | self._is_in_lasting_hole(starts)]
        has_any = len(starts) > 0
        for count, start in enumerate(self._newest_first(np.setdiff1d(self._starts, whole).tolist()), 1):
            has_any |= self._fetch(start)
            if count >= _MOST_MISSES and not has_any:
                break
        self.cache.save()
        self._report_missing()

    def table(self, stand_in: bool) -> pd.DataFrame:
        """An older run has its own rows, so it always stands in for a newer one."""
        starts, _, values = self.cache.entries(self._starts)
        times = starts[:, None] + self._leads
        issue_times = np.broadcast_to(starts[:, None] + self._delay, times.shape)
        kept = (times >= self.hours[0]) & (times <= self.hours[-1])
        return self._rows(times[kept], issue_times[kept], values[kept])

    def as_of(self) -> float:
        return self.cache.entries(self._starts).as_of.max()

    def _runs_due(self) -> np.ndarray:
        """The starts of the runs that reach any of the hours, and should be out by now."""
        assert self.feed.run_interval
        interval = self.feed.run_interval * HOUR
        first = max(self.hours[0] - self._leads[-1], pd.Timestamp(self.feed.archive_start).timestamp())
        last = min(self.hours[-1], now.utc().timestamp() - self._delay)
        starts = np.arange(-(-first // interval), last // interval + 1, dtype=np.int64) * interval
        has_all_cycles = starts.astype("datetime64[s]") >= np.datetime64(self.feed.nwp.all_cycles_from)
        return starts[has_all_cycles | (starts % (12 * HOUR) == 0)]

    def _fetch(self, start: int) -> bool:
        """Whether the run was there."""
        period = {
            "run": np.datetime64(start, "s").astype("datetime64[m]"),
            "forecast_hours": len(self._leads),
        }
        try:
            values = open_meteo.ask(self.site, self.feed, period, start + self._leads)
        except open_meteo.RunMissing:
            values = np.full(self._shape, np.nan)
        is_there = not np.isnan(values[..., 0]).all()
        if is_there or self._is_in_lasting_hole(np.array([start])).all():
            self.cache.add(np.array([start]), now.utc().timestamp(), values)
        return is_there

    def _is_in_lasting_hole(self, starts: np.ndarray) -> Mask:
        days = starts.astype("datetime64[s]").astype("datetime64[D]")[:, None]
        firsts, lasts = np.array(self.feed.nwp.lasting_holes, "datetime64[D]").reshape(-1, 2).T
        return ((firsts <= days) & (days <= lasts)).any(axis=1)

    def _report_missing(self) -> None:
        present = self.cache.entries(self._starts).times
        missing = np.setdiff1d(self._starts, present)
        if not len(missing):
            return
        if not len(present):
            raise open_meteo.NoData(
                f"the service has no single runs of {self.feed} up to {time_text(missing[-1])}. "
                "Try other dates, or another --weather-model."
            )
        if missing[-1] > present[-1]:
            self._note_late(missing[-1], present[-1])
        if len(lost := missing[missing < present[-1]]):
            self.notes.append(
                f"the service lacks {len(lost):,} of the runs of {self.feed}, the last from "
                f"{time_text(lost[-1])}. They will be asked for again."
            )
