"""The client, against a double that gives each reply and error of the service."""

import json
import os
import ssl
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from doubles import altered, forecast_wind, refusal, serving

from forecaster import InputError, Site, fetch_weather, read_weather
from forecaster.support.errors import DataWarning
from forecaster.weather import open_meteo as client
from forecaster.weather.feeds import Feed

SITE, DAYS = "48.45,5.59", ("2025-03-01", "2025-03-04")
COMMAND = ("weather", "--site", SITE, "--from", DAYS[0], "--to", DAYS[1], "--out", "weather.csv")
SPEED = "wind_speed_100m_previous_day1"
KEY = "s3cr3t-k3y"


def cached():
    return [path for path in Path("cache").rglob("*") if path.is_file()]


def test_the_file_holds_both_days_and_reads_back_as_the_table(windfc, open_meteo):
    said = windfc(*COMMAND).stderr
    weather = read_weather("weather.csv")
    assert weather.attrs["warnings"] == []
    pd.testing.assert_frame_equal(weather, fetch_weather(SITE, *DAYS), check_like=True)
    hours = pd.date_range("2025-03-01", periods=96, freq="h", tz="UTC")
    expected = np.column_stack([forecast_wind(hours, days) for days in (3, 2, 1)]).ravel()
    np.testing.assert_allclose(weather["wind_speed 100m"], expected)
    assert "Sending the coordinates 48.45,5.59" in said and "Open-Meteo.com" in said
    (query,) = open_meteo.queries
    assert (query["models"], query["timezone"], query["cell_selection"]) == ("ecmwf_ifs025", "GMT", "land")
    assert all("_previous_day" in name for name in query["hourly"].split(","))


@pytest.mark.parametrize(
    ("model", "time", "issued"),
    [
        ("ecmwf_ifs025", "2025-11-02 12:00", "2025-11-01 21:00"),  # The 12:00 run, and nine hours.
        ("ecmwf_ifs025", "2025-11-02 13:00", "2025-11-02 03:00"),  # It is interpolated with the 18:00 run.
        ("ecmwf_ifs", "2025-11-02 17:00", "2025-11-01 20:00"),
        ("dwd_icon_global", "2025-11-02 18:00", "2025-11-02 02:00"),
        ("ncep_gfs_global", "2025-11-02 05:00", "2025-11-01 08:00"),
    ],
)
def test_issue_times_follow_each_models_delay(open_meteo, model, time, issued):
    weather = fetch_weather(Site(54, 6.6, model, "sea"), "2025-11-02", "2025-11-02")
    assert list(weather.loc[time, "issue_time"]) == list(pd.date_range(end=issued, periods=3, tz="UTC"))
    assert (open_meteo.queries[0]["models"], open_meteo.queries[0]["cell_selection"]) == (model, "sea")


def test_the_runs_that_are_out_reach_two_days_ahead_and_no_others_are_given(open_meteo, set_clock):
    now = set_clock("2025-03-10 02:59")
    weather = fetch_weather(SITE, "2025-03-10")
    assert weather["issue_time"].max() <= now
    assert set(pd.date_range(now.floor("D"), periods=53, freq="h")) <= set(weather.index)


def in_kmh(reply):
    for name in [name for name in reply["hourly"] if "speed" in name]:
        reply["hourly"][name] = [3.6 * value for value in reply["hourly"][name]]
        reply["hourly_units"][name] = "km/h"


def with_suffixes(reply):
    for block in ("hourly", "hourly_units"):
        reply[block] = {f"{k}_ecmwf_ifs025" if k != "time" else k: v for k, v in reply[block].items()}


def with_an_offset(reply):
    reply["utc_offset_seconds"] = 3600
    reply["hourly"]["time"] = list((pd.to_datetime(reply["hourly"]["time"]) + pd.Timedelta("1h")).astype(str))


@pytest.mark.parametrize("form", [in_kmh, with_suffixes, with_an_offset, lambda reply: [reply]])
def test_other_forms_of_reply_give_the_same_table(open_meteo, form):
    open_meteo.troubles = [altered(form)]
    pd.testing.assert_frame_equal(fetch_weather("1,2", *DAYS), fetch_weather("3,4", *DAYS))


def with_speeds(values, unit="m/s"):
    def change(reply):
        reply["hourly"][SPEED] = values(reply["hourly"][SPEED])
        reply["hourly_units"][SPEED] = unit

    return altered(change)


def test_a_gap_is_named_and_asked_for_again_until_it_is_restored(open_meteo):
    open_meteo.troubles = [with_speeds(lambda speeds: [None] * 5 + speeds[5:])]
    with pytest.warns(DataWarning, match=f"nulls for {SPEED} in 5 hours"):
        assert fetch_weather(SITE, *DAYS)["wind_speed 100m"].isna().sum() == 5
    for _ in range(2):
        assert fetch_weather(SITE, *DAYS)["wind_speed 100m"].notna().all()
    assert open_meteo.spans == [(DAYS[0], DAYS[0]), DAYS]


def test_a_column_of_nulls_spoils_no_other(open_meteo):
    open_meteo.troubles = [with_speeds(lambda speeds: [None] * len(speeds), "undefined")]
    with pytest.warns(DataWarning, match=f"nulls for {SPEED} in 96 hours"):
        assert fetch_weather(SITE, *DAYS)["wind_speed 100m"].count() == 2 * 96


def test_a_late_run_is_named_and_the_older_one_keeps_its_own_issue_time(open_meteo, set_clock):
    set_clock("2025-03-20 11:00")
    open_meteo.last_runs["dwd_icon_global"] = "2025-03-19 06:00"
    site = Site(54, 6.6, "dwd_icon_global")
    with pytest.warns(DataWarning, match="from 2025-03-20 00:00 UTC is late, so that from 2025-03-19 06:00"):
        weather = fetch_weather(site, "2025-03-19")
    assert weather["issue_time"].max() == pd.Timestamp("2025-03-19 14:00Z")
    assert weather.loc["2025-03-21"].index.nunique() == 24
    assert not weather.reset_index().duplicated(["time", "issue_time"]).any()


def test_what_stood_in_during_a_long_outage_is_not_final(open_meteo, set_clock):
    set_clock("2025-03-20 11:00")
    open_meteo.last_runs["ecmwf_ifs025"] = "2025-03-14 00:00"
    with pytest.warns(DataWarning):
        fetch_weather(SITE, "2025-03-14", "2025-03-19")
    open_meteo.last_runs.clear()
    days = ("2025-03-16", "2025-03-16")
    pd.testing.assert_frame_equal(fetch_weather(SITE, *days), fetch_weather("0,0", *days))


def test_an_untrusted_certificate_is_not_tried_again(monkeypatch, pauses):
    def untrusted(_connection):
        raise ssl.SSLCertVerificationError("[SSL: CERTIFICATE_VERIFY_FAILED] certificate verify failed")

    monkeypatch.setattr("urllib3.connection.HTTPSConnection.connect", untrusted)
    monkeypatch.setenv("WINDFC_OPEN_METEO_URL", "https://127.0.0.1:1")
    with pytest.raises(InputError, match="SSL_CERT_FILE") as error:
        fetch_weather(SITE, *DAYS)
    assert pauses == [] and "later" not in str(error.value)


def an_hour_short(reply):
    reply["hourly"] = {name: values[:-1] for name, values in reply["hourly"].items()}


def only_nulls(reply):
    for name in reply["hourly"].keys() - {"time"}:
        reply["hourly"][name] = [None] * len(reply["hourly"]["time"])
        reply["hourly_units"][name] = "undefined"


LASTING = {
    "Cannot initialize": refusal(400, "Cannot initialize WeatherVariable from invalid String value"),
    "Check WINDFC_OPEN_METEO_KEY": refusal(400, "The supplied API key is invalid."),
    "model run is not available": refusal(400, "The requested model run is not available."),
    "Put your key in WINDFC_OPEN_METEO_KEY": refusal(401, "API key required."),
    "Professional plan": refusal(403, "Your plan does not include this API."),
    "Hourly": refusal(429, "Hourly API request limit exceeded. Please try again in the next hour."),
    "Daily": refusal(429, "Daily API request limit exceeded. Please try again tomorrow."),
    "ecmwf_ifs025 gave only nulls for the wind speed at 100 m": altered(only_nulls),
}
PASSING = {
    "concurrent": refusal(429, "Too many concurrent requests"),
    "HTTP 500": refusal(500, "Something went wrong"),
    "overloaded": refusal(503, "The service is overloaded"),
    "Bad Gateway": lambda _: (502, b"<html>Bad Gateway</html>", {}),
    "no answer": lambda _: None,
    "broke off": lambda reply: (200, json.dumps(reply).encode()[:500], {"Content-Length": 9999}),
    "while streaming": lambda reply: (200, json.dumps(reply).encode()[:900] + b"Error while streaming", {}),
    "timeoutReached": lambda _: (200, b"Unexpected error: timeoutReached", {}),
    "No data": refusal(200, "No data is available for this location"),
    "missing": altered(an_hour_short),
    "unknown unit": with_speeds(list, "beaufort"),
    "impossible": with_speeds(lambda speeds: [-999] * len(speeds)),
    "a broken reply": with_speeds(lambda speeds: speeds[1:]),
}


@pytest.mark.parametrize("words", [*LASTING, *PASSING])
def test_a_failure_is_named_and_spoils_neither_the_cache_nor_the_file(windfc, open_meteo, pauses, words):
    Path("weather.csv").write_bytes(b"old")
    open_meteo.troubles = [(LASTING | PASSING)[words]] * 9
    assert words in windfc(*COMMAND, status=2).stderr.splitlines()[-1]
    assert pauses == ([1, 2, 4] if words in PASSING else [])
    assert (cached(), Path("weather.csv").read_bytes()) == ([], b"old")


def test_passing_failures_pass_and_a_spent_minute_is_waited_out(open_meteo, pauses, set_clock):
    set_clock("2025-06-01 10:00:45")
    open_meteo.troubles = [PASSING["HTTP 500"], refusal(429, "Minutely API request limit exceeded.")]
    assert len(fetch_weather(SITE, *DAYS)) == 3 * 96
    assert pauses == [1, 16]


def test_only_what_is_missing_or_may_be_overwritten_is_asked_for(open_meteo, set_clock):
    set_clock("2025-03-20 11:00")
    fetch_weather(SITE, "2025-03-05", "2025-03-21")
    set_clock("2025-03-22 11:00")
    open_meteo.queries.clear()
    weather = fetch_weather(SITE, "2025-03-01", "2025-03-23")
    assert open_meteo.spans == [("2025-03-01", "2025-03-04"), ("2025-03-17", "2025-03-23")]
    pd.testing.assert_frame_equal(weather, fetch_weather("0,0", "2025-03-01", "2025-03-23"))


def test_a_long_period_comes_in_parts_which_outlast_a_failure_or_a_hole(open_meteo):
    open_meteo.troubles = [altered(dict), LASTING["Daily"]]
    with pytest.raises(InputError, match="Daily"):
        fetch_weather(SITE, "2025-01-01", "2025-09-30")
    open_meteo.troubles = [altered(only_nulls)]
    with pytest.warns(DataWarning, match="only nulls .* from 2025-05-01 to 2025-08-28"):
        assert fetch_weather(SITE, "2025-01-01", "2025-09-30").index.nunique() == (273 - 120) * 24
    assert fetch_weather(SITE, "2025-01-01", "2025-09-30").index.nunique() == 273 * 24
    assert len(open_meteo.queries) == 5


def test_yesterdays_runs_stand_in_when_the_service_is_down(open_meteo, set_clock, pauses):
    yesterday = set_clock("2025-03-20 11:00")
    fetch_weather(SITE, "2025-03-19")
    set_clock("2025-03-21 11:00")
    open_meteo.troubles = [PASSING["overloaded"]] * 4
    with pytest.warns(DataWarning, match="overloaded.*cached at 2025-03-20 11:00"):
        weather = fetch_weather(SITE, "2025-03-20", or_cached=True)
    assert weather["issue_time"].max() == yesterday
    assert weather.loc["2025-03-22", "wind_speed 100m"].dropna().index.nunique() == 24


@pytest.mark.parametrize(
    "damage", [lambda old: b"", lambda old: old[:-99], lambda old: old.replace(b"@", b"A")]
)
def test_a_damaged_cache_is_fetched_again(open_meteo, damage):
    weather = fetch_weather(SITE, *DAYS)
    (path,) = cached()
    path.write_bytes(damage(path.read_bytes()))
    pd.testing.assert_frame_equal(fetch_weather(SITE, *DAYS), weather)


def test_a_cache_that_cannot_be_written_is_only_a_warning(windfc, open_meteo):
    Path("cache").touch()
    assert "not cached" in windfc(*COMMAND).stderr


def test_the_key_goes_in_a_header_and_nowhere_else(windfc, open_meteo, monkeypatch):
    monkeypatch.setenv("WINDFC_OPEN_METEO_KEY", KEY)
    open_meteo.troubles = [refusal(400, f"The API key {KEY} is invalid")]
    traces = [windfc(*COMMAND, status=2).output, windfc(*COMMAND).output, str(open_meteo.queries)]
    traces += [f"{path} {path.read_bytes()}" for path in (*cached(), Path("weather.csv"))]
    assert open_meteo.headers[-1]["X-Api-Key"] == KEY
    assert KEY not in "".join(traces)


def test_the_key_does_not_follow_a_redirect(open_meteo, monkeypatch):
    target = os.environ["WINDFC_OPEN_METEO_URL"]
    with serving(lambda request: (302, b"", {"Location": target + request.path})) as address:
        monkeypatch.setenv("WINDFC_OPEN_METEO_URL", f"{address}/v1/forecast/")
        monkeypatch.setenv("WINDFC_OPEN_METEO_KEY", KEY)
        fetch_weather(SITE, *DAYS)
    assert "X-Api-Key" not in open_meteo.headers[0]


def test_a_key_picks_the_customers_host(monkeypatch):
    monkeypatch.delenv("WINDFC_OPEN_METEO_URL")
    assert client.address() == "https://previous-runs-api.open-meteo.com/v1/forecast"
    monkeypatch.setenv("WINDFC_OPEN_METEO_KEY", KEY)
    assert client.host() == "customer-previous-runs-api.open-meteo.com"
    assert client.host(Feed("ecmwf_ifs", "land", run_interval=6)) == "customer-single-runs-api.open-meteo.com"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("--site", "151.2,-33.9"), "latitude comes first"),
        (("--site", "48,45,5,59"), "LAT,LON"),
        (("--site", "nan,0"), "LAT,LON"),
        (("--weather-model", "best_match"), "mixes models"),
        (("--weather-model", "ecmwf_ifs025,icon_seamless"), "mixes models"),
        (("--weather-model", ","), "names with commas"),
        (("--like", "farm.model"), "drop --site"),
        (("--weather-model", "ecmwf_ifs25"), "did you mean 'ecmwf_ifs025'"),
        (("--weather-model", "ecmwf_ifs"), "starts on 2025-10-01"),
        (("--from", "2015-01-01", "--to", "2015-12-31"), "--weather FILE"),
        (("--from", "2025-03-05"), "after --to 2025-03-04"),
        (("--from", "2999-01-01", "--to", "2999-01-02"), "today's runs reach"),
        (("--to", "1/3/25"), "not a date"),
    ],
)
def test_bad_input_is_refused_before_any_request(windfc, open_meteo, change, words):
    assert words in windfc(*COMMAND, *change, status=2).stderr
    assert open_meteo.queries == []


@pytest.mark.parametrize("place", ["-33.9,-70.5", " -33.9, -70.5 ", "33.9°S 70.5°W", (-33.9, -70.5)])
def test_ways_to_write_a_site(place):
    assert Site.of(place) == Site(-33.9, -70.5)


def test_a_period_is_cut_to_the_archive_with_a_warning(open_meteo):
    with pytest.warns(DataWarning, match="starts on 2024-03-05"):
        fetch_weather(SITE, "2020-01-01", "2024-03-06")
    assert open_meteo.spans == [("2024-03-05", "2024-03-06")]


def test_a_kill_while_writing_leaves_the_old_file_and_a_usable_cache(windfc, open_meteo):
    """The process dies with the new file on disk, just before it would take the old one's name."""
    script = (
        "import os, sys; from forecaster.cli.main import main; rename = os.rename\n"
        "os.rename = lambda new, old: os._exit(9) if str(old).endswith('.csv') else rename(new, old)\n"
        "main(sys.argv[1:])"
    )
    Path("weather.csv").write_bytes(b"old")
    assert subprocess.run([sys.executable, "-c", script, *COMMAND], capture_output=True).returncode == 9
    assert Path("weather.csv").read_bytes() == b"old"
    windfc(*COMMAND)
    assert (len(read_weather("weather.csv")), len(open_meteo.queries)) == (3 * 96, 1)
