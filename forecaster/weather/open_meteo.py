"""Requests to Open-Meteo: its addresses, the customer's key, and what each failure means."""

import json
import logging
import os
from collections.abc import Mapping
from time import sleep
from urllib.parse import urlencode, urlsplit

import numpy as np

from forecaster.support import http, now
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError
from forecaster.weather.feeds import Feed
from forecaster.weather.models import WeatherModel
from forecaster.weather.replies import read_reply
from forecaster.weather.site import Site

log = logging.getLogger(__name__)

URL_VARIABLE = "WINDFC_OPEN_METEO_URL"
KEY_VARIABLE = "WINDFC_OPEN_METEO_KEY"
CREDIT = "Weather data by Open-Meteo.com (https://open-meteo.com), CC BY 4.0"

_PREVIOUS_RUNS = "previous-runs-api"
_PATH = "/v1/forecast"
_MOST_BYTES = 20 * 2**20
_PAUSE_SECONDS = (1, 2, 4)
_LONGEST_WAIT_SECONDS = 65  # The service's shortest counter lasts a minute.
_RUN_MISSING = ("model run is not available", "modelRunUnavailable")  # With status 400, and with 200.
_ADVICE = {
    401: f"Put your key in {KEY_VARIABLE}.",
    403: "Previous runs and single runs need Open-Meteo's Professional plan.",
    429: "The free service counts calls by address, and its counters reset on the UTC clock. "
    "What has been fetched stays cached.",
}
_servers_without_meta: set[str] = set()


class Unavailable(InputError):
    """The service gave no usable answer."""


class HostUnavailable(Unavailable):
    """The host would fail any other request too: it is silent, or refuses this key or address."""


class NoData(Unavailable):
    """The service works, but has nothing from this model for this place and time."""


class RunMissing(NoData):
    """One single run is not there, or not yet."""


def _key() -> str:
    key = os.environ.get(KEY_VARIABLE, "").strip()
    if not (key.isascii() and key.isprintable()):
        raise InputError(f"{KEY_VARIABLE} holds characters that no key has. Copy the key again.")
    return key


def _server(service: str) -> str:
    given = os.environ.get(URL_VARIABLE, "").strip()
    if not given:
        prefix = "customer-" if _key() else ""
        return f"https://{prefix}{service}.open-meteo.com"
    if not given.lower().startswith(("http://", "https://")) or set(given) & set("?#@"):
        raise InputError(f"{URL_VARIABLE} must be a plain address, such as http://localhost:8080")
    return given.rstrip("/").removesuffix(_PATH)


def address(feed: Feed | None = None) -> str:
    """Where a feed's requests go. By default, those for previous days."""
    return _server("single-runs-api" if feed and feed.run_interval else _PREVIOUS_RUNS) + _PATH


def host(feed: Feed | None = None) -> str:
    return urlsplit(address(feed)).netloc


def _quoted(body: str) -> str:
    """The server's own words, on one short line, and without the key if it is echoed."""
    try:
        body = str(json.loads(body)["reason"])
    except (ValueError, KeyError, TypeError):
        body = body[-2000:]
    return " ".join((body.replace(key, "[key]") if (key := _key()) else body).split())[-200:]


def _is_run_missing(failure: http.HttpFailure) -> bool:
    return any(words in failure.body for words in _RUN_MISSING)


def _explained(failure: http.HttpFailure) -> http.HttpFailure:
    """With the service's reason. It sends no Retry-After: the reason names the counter that is spent."""
    reason = _quoted(failure.body)
    passing = failure.passing and not _is_run_missing(failure)
    wait = failure.wait
    if failure.status == 429 and "minutely" in reason.lower():
        wait = 61 - now.utc().second
    elif failure.status == 429 and any(span in reason.lower() for span in ("hourly", "daily", "monthly")):
        passing = False
    text = f"{failure}: {reason}" if reason else str(failure)
    return http.HttpFailure(
        text.rstrip("."), passing=passing, status=failure.status, body=failure.body, wait=wait
    )


def _unavailable(failure: http.HttpFailure, feed: Feed) -> Unavailable:
    text = f"{host(feed)}, asked for {feed}: {failure}."
    if _is_run_missing(failure):
        return RunMissing(text)
    if failure.status == 400 and "key" in str(failure).lower():
        return HostUnavailable(f"{text} Check {KEY_VARIABLE}.")
    if failure.status == 400:
        return NoData(text)
    if failure.status in _ADVICE:
        return HostUnavailable(f"{text} {_ADVICE[failure.status]}")
    has_answered = bool(failure.status or failure.body)
    kind = Unavailable if has_answered else HostUnavailable
    return kind(f"{text} Try again later." if failure.passing else text)


def _get(url: str) -> bytes:
    return http.get(url, {"X-Api-Key": key} if (key := _key()) else {}, _MOST_BYTES)


def query(site: Site, feed: Feed) -> dict[str, str]:
    """The parameters that all of a feed's requests share."""
    latitudes, longitudes = zip(*feed.places(*site.coordinates).values(), strict=True)
    return {
        "latitude": ",".join(map(str, latitudes)),
        "longitude": ",".join(map(str, longitudes)),
        "models": feed.model,
        "cell_selection": feed.cell,
        "hourly": ",".join(feed.variables),
        "wind_speed_unit": "ms",
        "timezone": "GMT",
    }


def ask(site: Site, feed: Feed, period: Mapping[str, object], hours: np.ndarray) -> Floats:
    """One request's values by hour, place and variable. `period` names the `hours`, in Unix seconds."""
    url = f"{address(feed)}?{urlencode({**query(site, feed), **period}, safe=',:')}"
    places = len(feed.places(*site.coordinates))
    # The service also fails in the body of a reply that has the status 200, so only that tells when to retry.
    pauses = list(_PAUSE_SECONDS)
    while True:
        try:
            return read_reply(_get(url), feed, places, hours)
        except http.HttpFailure as error:
            failure = _explained(error)
        if not (pauses and failure.passing and failure.wait <= _LONGEST_WAIT_SECONDS):
            raise _unavailable(failure, feed)
        seconds = max(pauses.pop(0), failure.wait)
        log.info("%s: %s. Trying again in %.0f s.", host(feed), failure, seconds)
        sleep(seconds)


def last_run(model: WeatherModel) -> int | None:
    """The start of the service's newest run in Unix seconds, or None if it does not say. It costs no call."""
    server = _server("api")
    if server in _servers_without_meta:
        return None
    try:
        meta = json.loads(_get(f"{server}/data/{model.folder or model.name}/static/meta.json"))
        start = int(meta["last_run_initialisation_time"])
        return start if start > 0 else None
    except http.HttpFailure as failure:
        if failure.status == 404:
            _servers_without_meta.add(server)
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        pass  # The forecast does not depend on this file.
    return None
