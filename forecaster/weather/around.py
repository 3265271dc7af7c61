"""The weather that a fit, an update or a forecast needs, around the times of its readings."""

import warnings
from dataclasses import replace
from datetime import date

import pandas as pd

from forecaster.support import now
from forecaster.support.errors import DataWarning, InputError, warn_about
from forecaster.weather.feeds import Feed
from forecaster.weather.fetch import REACH, fetch_weather
from forecaster.weather.open_meteo import NoData, Unavailable
from forecaster.weather.plan import check_archives, feeds_of, planned
from forecaster.weather.site import Site

_BEFORE = pd.Timedelta(days=1)  # A forecast reads the hours on either side of its time.
_NO_TIME = pd.Timedelta(0)


def _archive_starts(site: Site) -> dict[str, date]:
    return {str(feed): feed.archive_start for feed in feeds_of(site)}


def _around(site: Site, first: pd.Timestamp, last: pd.Timestamp, or_cached: bool = False) -> pd.DataFrame:
    start = (first - _BEFORE).date()
    if first.date() in _archive_starts(site).values():
        start = first.date()
    check_archives(_archive_starts(site), last.date())
    return fetch_weather(site, start, min(last, now.utc()) + REACH, or_cached=or_cached)


def _delivering(site: Site, feed: Feed, first: pd.Timestamp, last: pd.Timestamp) -> Feed:
    """The feed, or the same model's previous days if it has no single runs. Raises `NoData`."""
    try:
        with warnings.catch_warnings(action="ignore", category=DataWarning):  # The fit's fetch gives them.
            fetch_weather(replace(site, feeds=(feed,)), first, last)
    except NoData:
        if not feed.run_interval or feed.nwp.previous_days_from > last.date():
            raise
        return _delivering(site, replace(feed, run_interval=None), first, last)
    return feed


def settled(site: Site, first: pd.Timestamp, last: pd.Timestamp) -> Site:
    """The site with the feeds that have weather for training from `first` to `last`."""
    last = min(last, now.utc())
    first = min(first, last)
    plan = planned(site, first.date(), last.date())
    feeds = []
    failures = []
    for feed in plan.feeds:
        try:
            feeds.append(_delivering(site, feed, first, last))
        except NoData as failure:
            failures.append(failure)
    if not feeds:
        raise failures[0]
    planned_models = {feed.model for feed in plan.feeds}
    notes = [
        f"the archive of {name} starts after {last.date()}."
        for name in site.models
        if name not in planned_models
    ]
    notes += map(str, failures)
    warn_about(f"the weather at {site}", [f"{note} The model is fitted without it." for note in notes])
    return replace(site, feeds=tuple(feeds))


def labelled(site: Site, weather: pd.DataFrame) -> pd.DataFrame:
    """For a model with several feeds, a given table of one place stands for the first feed."""
    if len(site.feeds) > 1 and "site" not in weather:
        return weather.assign(site=site.feeds[0].model)
    return weather


def for_fit(site: Site, times: pd.DatetimeIndex, training_end: pd.Timestamp) -> pd.DataFrame:
    check_archives(_archive_starts(site), training_end.date())
    return _around(site, times[0], times[-1])


def for_update(site: Site, first: pd.Timestamp, last: pd.Timestamp) -> pd.DataFrame | None:
    """None if the service fails. Cached runs do not stand in, since the model would keep them."""
    try:
        return _around(site, first, last)
    except Unavailable as error:
        warn_about(f"the weather at {site}", [f"{error} Nothing is learned until it is back."])
        return None


def for_forecast(site: Site, origin: pd.Timestamp, look_back: pd.Timedelta = _NO_TIME) -> pd.DataFrame | None:
    """There must be a forecast at the gate, so no failure stops it.

    A site without feeds is that of an older model, which reads no weather from the `look_back` before.
    """
    first = origin - look_back if site.feeds else origin
    try:
        return _around(site, first, origin, or_cached=True)
    except InputError as error:
        warn_about(f"the weather at {site}", [f"{error} The forecast is made without weather."])
        return None
