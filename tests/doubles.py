"""Servers on loopback that stand in for a download's host and for Open-Meteo."""

import hashlib
import json
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
from synthetic import turbine_rows

from forecaster.datasets.catalogue import parts
from forecaster.support import now


class Model(NamedTuple):
    """What the service has of a model. The client's own table is not used, so that it can be wrong."""

    days_from: str
    runs_from: str = "2026-04-02"
    delay: int = 7
    reach: int = 144
    heights: tuple = (10, 100)
    folder: str = ""
    region: tuple = (-90, 90, -180, 180)


MODELS = {
    "ecmwf_ifs025": Model("2024-03-05"),
    "ecmwf_ifs": Model("2025-10-01", runs_from="2024-03-14"),
    "dwd_icon_global": Model("2024-02-15", reach=120, folder="dwd_icon"),
    "ncep_gfs_global": Model("2024-02-15", reach=384, heights=(10, 80, 100), folder="ncep_gfs025"),
    "dwd_icon_d2": Model("2024-02-15", delay=1, reach=48, region=(43, 58, -4, 20)),
    "cmc_gem_rdps": Model("2024-02-15", delay=3, reach=84, heights=(10, 80, 120), region=(20, 90, -170, -40)),
}


@contextmanager
def serving(answer):
    """`answer(request)` gives (status, body, headers), or None to hang up. Yields the address."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if reply := answer(self):
                status, body, headers = reply
                self.send_response(status)
                for name, value in ({"Content-Length": len(body)} | headers).items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def _waves(times, lengths):
    hours = pd.DatetimeIndex(times).as_unit("s").asi8 / 3600
    return sum(np.sin(2 * np.pi * hours / length + length) for length in lengths)


def true_wind(times):
    """In m/s: the same for a time, whoever asks."""
    return np.abs(7.5 + 1.9 * _waves(times, (17.3, 41.9, 97.7, 263.1)))


def forecast_wind(times, days, model="ecmwf_ifs025"):
    """From a run that is so many days old. An older run errs more, and each model errs in its own way."""
    shift = 0.37 * list(MODELS).index(model)
    lengths = (7.1 + np.round(days) + shift, 29.3 + np.round(days) + shift)
    return np.abs(true_wind(times) + 0.3 * days * _waves(times, lengths)).round(2)


def true_temperature(times):
    return (9 + 4 * _waves(times, (24, 211.7))).round(1)


def true_pressure(times):
    return (1005 + 12 * _waves(times, (131.3,))).round(1)


def refusal(status, reason):
    return lambda _: (status, json.dumps({"error": True, "reason": reason}).encode(), {})


def altered(change):
    """A 200 whose JSON has been through `change`, which may edit it in place or return another."""
    return lambda reply: (200, json.dumps(change(reply) or reply).encode(), {})


class Refused(Exception):
    """The reason for a 400."""


_VARIABLE = re.compile(
    r"(?:wind_(?P<wind>speed|direction)_(?P<height>10|80|100|120)m|(?P<air>temperature_2m|surface_pressure))"
    r"(?:_previous_day(?P<days>[1-7]))?"
)
_CHOICES = {
    "cell_selection": ("land", "sea", "nearest"),
    "wind_speed_unit": ("ms", "kmh"),
    "timezone": ("GMT",),
}


def _places(query):
    try:
        norths, easts = ([float(part) for part in query[key].split(",")] for key in ("latitude", "longitude"))
    except (KeyError, ValueError):
        raise Refused("Cannot initialize Float from the coordinates") from None
    if len(norths) != len(easts):
        raise Refused("Parameter 'latitude' and 'longitude' must have the same number of elements")
    if not (np.abs(norths).max() <= 90 and np.abs(easts).max() <= 180):
        raise Refused("Latitude must be in range of -90 to 90°, and longitude in -180 to 180°")
    return list(zip(norths, easts, strict=True))


def _times(query):
    """The hours that are asked for. One address stands for both hosts, and `run` tells them apart."""
    has_dates = "start_date" in query or "end_date" in query
    if "run" in query:
        if has_dates:
            raise Refused("Parameter 'start_date' must not be set")
        if not re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:00", query["run"]):
            raise Refused("Invalid date format")
        hours = int(query.get("forecast_hours", 24 * int(query.get("forecast_days", 7))))
        return pd.date_range(query["run"], periods=hours, freq="h", tz="UTC")
    if not all(re.fullmatch(r"\d{4}-\d\d-\d\d", query.get(key, "")) for key in ("start_date", "end_date")):
        raise Refused("Invalid date format" if has_dates else "Parameter 'run' is required")
    if (
        not "2016-01-01"
        <= query["start_date"]
        <= query["end_date"]
        <= f"{now.utc() + pd.Timedelta('15D'):%F}"
    ):
        raise Refused("Parameter 'start_date' is out of allowed range")
    return pd.date_range(query["start_date"], f"{query['end_date']} 23:00", freq="h", tz="UTC")


def _check_names(query):
    for key, choices in _CHOICES.items():
        if query.get(key, choices[0]) not in choices:
            raise Refused(f"Cannot initialize {key} from invalid String value {query[key]}")
    for model in query.get("models", "").split(","):
        if model not in MODELS:
            raise Refused(f"Cannot initialize MultiDomains from invalid String value {model}")
    for name in query.get("hourly", "").split(","):
        if not _VARIABLE.fullmatch(name):
            raise Refused(f"Cannot initialize WeatherVariable from invalid String value {name}")


class OpenMeteo:
    """Answers as the services for previous days and single runs do, and refuses what they refuse.

    Each of `troubles` makes one reply out of the right one. `last_runs` holds the start of the last run of
    each model that has stopped, and `lost_runs` pairs of a model and a run that it lacks. `calls` counts
    as the free service does, and a request past `allowance` gets 429. A place's speeds are 0.1 m/s above
    those of the place before it in the request.
    """

    def __init__(self):
        self.queries = []
        self.headers = []
        self.troubles = []
        self.last_runs = {}
        self.lost_runs = set()
        self.calls = 0
        self.allowance = 5000

    def __call__(self, request):
        address = urlsplit(request.path)
        for name, model in MODELS.items():
            if address.path == f"/data/{model.folder or name}/static/meta.json":
                meta = {"last_run_initialisation_time": int(self._last_run(name).timestamp())}
                return 200, json.dumps(meta).encode(), {}
        if address.path != "/v1/forecast":
            return refusal(404, "Not Found")(None)
        query = dict(parse_qsl(address.query))
        self.queries.append(query)
        self.headers.append(request.headers)
        if self.calls >= self.allowance:
            return refusal(429, "Hourly API request limit exceeded. Please try again in the next hour.")(None)
        try:
            reply = self._reply(query)
        except Refused as reason:
            self.calls += 1
            return (self.troubles.pop(0) if self.troubles else refusal(400, str(reason)))({})
        return (self.troubles.pop(0) if self.troubles else altered(lambda _: None))(reply)

    @property
    def spans(self):
        return sorted(
            (query["start_date"], query["end_date"]) for query in self.queries if "run" not in query
        )

    @property
    def runs(self):
        return sorted(query["run"] for query in self.queries if "run" in query)

    def _last_run(self, name):
        on_time = (now.utc() - pd.Timedelta(hours=MODELS[name].delay)).floor("6h")
        return (
            min(on_time, pd.Timestamp(self.last_runs[name], tz="UTC")) if name in self.last_runs else on_time
        )

    def _check_run(self, name, run):
        start = pd.Timestamp(run, tz="UTC")
        is_kept = run >= MODELS[name].runs_from and start.hour % (12 if run < "2024-08-06" else 6) == 0
        if not is_kept or start > self._last_run(name) or (name, run) in self.lost_runs:
            raise Refused(f"The requested model run is not available. Model: {name}, run: {run}")

    def _reply(self, query):
        _check_names(query)
        places, times, models = _places(query), _times(query), query["models"].split(",")
        weight = len(query["hourly"].split(",")) * len(models) / 10 * max(1, len(times) / 24 / 14)
        calls = len(places) * max(1, weight)
        if calls > 5000 or len(places) > 1000:
            raise Refused("Your API call requests too much data")
        for name in models if "run" in query else ():
            self._check_run(name, query["run"])
        replies = [self._place(query, times, place, number) for number, place in enumerate(places)]
        if len(places) == len(models) == 1 and len(replies[0]["hourly"]) == 1:
            raise Refused("No data is available for this location")
        self.calls += calls
        return replies if len(places) > 1 else replies[0]

    def _place(self, query, times, place, number):
        hourly = {"time": list(np.datetime_as_string(times.tz_localize(None).to_numpy(), "m"))}
        units = {"time": "iso8601"}
        models = query["models"].split(",")
        for model in models:
            south, north, west, east = MODELS[model].region
            if not (south <= place[0] <= north and west <= place[1] <= east):
                continue
            speeds = {}
            for name in query["hourly"].split(","):
                variable = _VARIABLE.fullmatch(name)
                days = int(variable["days"] or 0)
                if days not in speeds:
                    speeds[days] = self._speed(query, times, model, days) + 0.1 * number
                values, unit = _variable(variable, times, speeds[days], model, query)
                column = f"{name}_{model}" if len(models) > 1 else name
                hourly[column] = np.where(np.isnan(values), None, values).tolist()
                units[column] = unit
        reply = {"latitude": place[0], "longitude": place[1], "utc_offset_seconds": 0, "timezone": "GMT"}
        return reply | ({"location_id": number} if number else {}) | {"hourly_units": units, "hourly": hourly}

    def _speed(self, query, times, name, days):
        model = MODELS[name]
        if "run" in query:
            leads = np.arange(len(times))
            return np.where(leads <= model.reach, forecast_wind(times, leads / 24, name), np.nan)
        speed = np.full(len(times), np.nan)
        cycles = times.floor("6h")
        last_run = self._last_run(name)
        for older in range(model.reach // 24 - 1, days - 1, -1)[
            -7:
        ]:  # Until a run is out, an older stands in.
            is_out = cycles - pd.Timedelta(days=older) <= last_run
            speed = np.where(is_out, forecast_wind(times, older, name), speed)
        return np.where(times >= pd.Timestamp(model.days_from, tz="UTC"), speed, np.nan)


def _variable(variable, times, speed, model, query):
    """The values and their unit."""
    if variable["air"] == "temperature_2m":
        return np.where(np.isnan(speed), np.nan, true_temperature(times)), "°C"
    if variable["air"]:
        return np.where(np.isnan(speed), np.nan, true_pressure(times)), "hPa"
    if int(variable["height"]) not in MODELS[model].heights:
        return np.full(len(times), np.nan), "undefined"
    if variable["wind"] == "direction":
        return (25 * speed).round() % 360, "°"
    speed = speed * (0.7 if variable["height"] == "10" else 1)
    return (
        (speed.round(2), "m/s") if query.get("wind_speed_unit") == "ms" else ((3.6 * speed).round(2), "km/h")
    )


class Parts:
    """Some of the download's files, under their real names and spans, with made-up rows."""

    def __init__(self):
        names = [f"turbine_R80711_2017-2020_{number}.csv" for number in (3, 4, 30)]
        real = [part for part in parts() if part.file in (*names, "turbine_R80721_2017-2020_1.csv")]
        self.bodies = {part.file: self._body(part) for part in real}
        self.listed = [part._replace(git_blob=self._blob(self.bodies[part.file])) for part in real]
        self.asked = []

    @staticmethod
    def _body(part):
        times = pd.date_range(part.first, part.last, freq="10min").tz_convert("Europe/Paris")
        rows = turbine_rows(len(times)).set_axis(["P_avg", "Ws_avg", "Wa_avg", "Ot_avg"], axis=1)
        rows.insert(0, "Date_time", [time.isoformat() for time in times])
        rows.insert(0, "Wind_turbine_name", part.turbine)
        return rows.to_csv(index=False).encode()

    @staticmethod
    def _blob(body):
        return hashlib.sha1(f"blob {len(body)}\0".encode() + body).hexdigest()

    def __call__(self, request):
        name = request.path.removeprefix("/folder/")
        self.asked.append(name)
        return (200, self.bodies[name], {}) if name in self.bodies else (404, b"", {})
