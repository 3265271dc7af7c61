"""What the two ways to download a feed have in common."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd
from tqdm import tqdm

from forecaster.series.times import as_times
from forecaster.series.weather_runs import TIMINGS
from forecaster.support.arrays import Floats
from forecaster.weather import open_meteo
from forecaster.weather.cache import Cache
from forecaster.weather.feeds import Feed
from forecaster.weather.site import Site

log = logging.getLogger(__name__)
Request = TypeVar("Request")

HOUR = 3600
DAY = 24 * HOUR


def time_text(seconds: float) -> str:
    return f"{pd.Timestamp(seconds, unit='s'):%Y-%m-%d %H:%M} UTC"


class Download(ABC):
    """One feed's values for some `hours`, which are whole days in Unix seconds."""

    cache: Cache

    def __init__(self, site: Site, feed: Feed, hours: np.ndarray) -> None:
        self.site = site
        self.feed = feed
        self.hours = hours
        self.labels = list(feed.places(*site.coordinates))
        self.notes: list[str] = []
        self._delay = TIMINGS[feed.model].delay * HOUR

    @abstractmethod
    def refresh(self) -> None:
        """Add to the cache what it lacks, and note what the service lacks. Raises `Unavailable`."""

    @abstractmethod
    def table(self, stand_in: bool) -> pd.DataFrame:
        """The cached weather, with a `site` column. `stand_in` admits older runs in place of newer."""

    @abstractmethod
    def as_of(self) -> float:
        """The time, in Unix seconds, by which the newest of the cached values was out."""

    def _newest_first(self, requests: Sequence[Request]) -> Iterable[Request]:
        """If a limit is reached, the newest weather is the most use."""
        if len(requests):
            host = open_meteo.host(self.feed)
            log.info("Sending the coordinates %s to %s, for %s.", self.site, host, self.feed)
        return tqdm(requests[::-1], str(self.feed), unit="request", delay=1, leave=False, disable=None)

    def _note_late(self, due: float, last: float) -> None:
        self.notes.append(
            f"the run of {self.feed.model} from {time_text(due)} is late, so that from "
            f"{time_text(last)} stands in"
        )

    def _rows(self, times: Floats, issue_times: Floats, values: Floats) -> pd.DataFrame:
        """A row for each place, from values by time, place and signal. Empty rows are left out."""
        row, place = np.nonzero(~np.isnan(values).all(axis=2))
        columns = [signal.column for signal in self.feed.signals]
        table = pd.DataFrame(values[row, place], as_times(times[row]), columns)
        table.insert(0, "issue_time", as_times(issue_times[row]))
        table.insert(1, "site", np.array(self.labels, dtype=object)[place])
        return table
