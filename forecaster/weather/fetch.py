"""`fetch_weather`: all of a site's feeds, as the table that `read_weather` would give."""

import logging
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd

from forecaster.support import now
from forecaster.support.arguments import for_python_callers
from forecaster.support.errors import InputError, warn_about
from forecaster.weather import open_meteo
from forecaster.weather.download import DAY, HOUR, Download, time_text
from forecaster.weather.feeds import Feed
from forecaster.weather.open_meteo import HostUnavailable, NoData, Unavailable
from forecaster.weather.plan import check_archives, feeds_of
from forecaster.weather.previous_days import PreviousDays
from forecaster.weather.single_runs import SingleRuns
from forecaster.weather.site import Place, Site

log = logging.getLogger(__name__)

Day = str | date
REACH = timedelta(days=3)  # No run of those that are asked for is out yet for a later day.


def _day(day: Day, flag: str) -> date:
    try:
        day = datetime.fromisoformat(day.strip()) if isinstance(day, str) else day
    except ValueError:
        raise InputError(f"{flag} {day!r} is not a date; write it like 2025-03-01") from None
    if not isinstance(day, datetime):
        return day
    return (day.astimezone(UTC) if day.tzinfo else day).date()


def _span(feeds: list[Feed], start: Day | None, end: Day | None, notes: list[str]) -> tuple[date, date]:
    starts = {str(feed): feed.archive_start for feed in feeds}
    furthest = (now.utc() + REACH).date()
    first = _day(start or min(starts.values()), "--from")
    last = _day(end or furthest, "--to")
    check_archives(starts, last)
    if first > min(last, furthest):
        limit = f"--to {last}" if last < furthest else f"{furthest}, the last day that today's runs reach"
        raise InputError(f"the weather cannot start on {first}, which is after {limit}")
    for name, begins in starts.items():
        if first < begins:
            notes.append(f"the archive of {name} starts on {begins}: it has no weather before that")
    if last > furthest:
        notes.append(f"the runs that are out by now reach no further than {furthest}")
    return first, min(last, furthest)


def _download(site: Site, feed: Feed, first: date, last: date) -> Download:
    begin = int(pd.Timestamp(max(first, feed.archive_start)).timestamp())
    hours = np.arange(begin, int(pd.Timestamp(last).timestamp()) + DAY, HOUR)
    return SingleRuns(site, feed, hours) if feed.run_interval else PreviousDays(site, feed, hours)


def _refresh(downloads: list[Download], or_cached: bool) -> dict[Download, Unavailable]:
    """The failures that the others can make up for. A host that is down is not waited for twice."""
    failures: dict[Download, Unavailable] = {}
    hosts_down: dict[str, Unavailable] = {}
    for download in downloads:
        host = open_meteo.host(download.feed)
        if host in hosts_down:
            failures[download] = hosts_down[host]
            continue
        try:
            download.refresh()
        except Unavailable as failure:
            if not (or_cached or isinstance(failure, NoData)):
                raise
            failures[download] = failure
            if isinstance(failure, HostUnavailable):
                hosts_down[host] = failure
        finally:
            download.cache.save()
    return failures


def _joined(tables: list[pd.DataFrame], has_sites: bool) -> pd.DataFrame:
    weather = pd.concat(tables).sort_values(["time", "issue_time", "site"])
    return weather.astype({"site": str}) if has_sites else weather.drop(columns="site")


@for_python_callers
def fetch_weather(
    site: Place, start: Day | None = None, end: Day | None = None, *, or_cached: bool = False
) -> pd.DataFrame:
    """Get past and current forecasts for a site from Open-Meteo, which is sent its coordinates.

    The table is as from `read_weather`: for each hour, the runs of one, two and three days before,
    as far as they are out. Each has a cautious `issue_time`. With several models or cells, the column
    `site` tells them apart, and one that has no data is left out with a warning. A fitted model's
    `site` gives the weather that the model uses, which may be single runs.

    Parameters
    ----------
    site
        "48.45,5.59", a pair of numbers, or a `Site`, which can also name the models and the cells.
    start, end
        The first and the last day, in UTC. By default, all that there is.
    or_cached
        If the service fails, warn and give the newest runs in the cache, if there are any.
    """
    site = Site.of(site)
    feeds = feeds_of(site)
    notes: list[str] = []
    first, last = _span(feeds, start, end, notes)
    downloads = [_download(site, feed, first, last) for feed in feeds if feed.archive_start <= last]
    failures = _refresh(downloads, or_cached)
    tables = []
    for download in downloads:
        failure = failures.get(download)
        table = download.table(stand_in=or_cached and failure is not None)
        tables.append(table)
        notes += download.notes
        if failure and table.empty:
            notes.append(f"{failure} It is left out.")
        elif failure:
            notes.append(f"{failure} The runs cached at {time_text(download.as_of())} stand in.")
    weather = _joined(tables, has_sites=len(feeds) > 1 or feeds[0].neighbours)
    if failures and (weather.empty or (len(failures) == len(downloads) and not or_cached)):
        raise next(iter(failures.values()))
    if weather.empty:
        raise InputError(f"no run of {site.model} is out yet for {first} or later")
    log.info("%s.", open_meteo.CREDIT)
    weather.attrs = {"warnings": list(dict.fromkeys(notes))}
    warn_about(f"the weather at {site}", weather.attrs["warnings"])
    return weather
