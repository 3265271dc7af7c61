"""Several models, neighbouring cells and single runs, and which of them a fit asks for."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from doubles import altered, forecast_wind, refusal, true_pressure, true_temperature

from forecaster import InputError, Site, fetch_weather, read_weather
from forecaster.series.weather_runs import TIMINGS
from forecaster.support.errors import DataWarning
from forecaster.weather import around
from forecaster.weather.feeds import Feed
from forecaster.weather.models import MODELS
from forecaster.weather.plan import planned, with_single_runs

DAYS = ("2026-05-10", "2026-05-11")
RUNS = with_single_runs(Site(54, 6.6, "ecmwf_ifs"))
GATE = "2026-05-10 10:00"  # Noon in Berlin.


def utc(text):
    return pd.Timestamp(text, tz="UTC")


@pytest.fixture(autouse=True)
def in_june(set_clock):
    set_clock("2026-06-01")


def test_every_model_has_a_timetable():
    assert MODELS.keys() <= TIMINGS.keys()


def test_each_model_and_cell_is_a_site_with_its_own_values_and_issue_times(open_meteo):
    weather = fetch_weather(Site(60, 179.9, "ecmwf_ifs025, DWD_icon_global", "neighbours"), *DAYS)
    newest = weather.loc["2026-05-10 13:00"].groupby("site").last()
    time = [utc("2026-05-10 13:00")]
    assert len(newest) == 10
    assert newest.loc["ecmwf_ifs025", "issue_time"] == utc("2026-05-10 03:00")
    assert newest.loc["dwd_icon_global west", "issue_time"] == utc("2026-05-09 20:00")
    assert newest.loc["dwd_icon_global west", "wind_speed 100m"] == pytest.approx(
        forecast_wind(time, 1, "dwd_icon_global")[0] + 0.3
    )
    air = newest.loc["ecmwf_ifs025", ["temperature 2m", "pressure"]]
    assert list(air) == [true_temperature(time)[0], true_pressure(time)[0]]
    asked = open_meteo.queries[-1]
    assert (asked["latitude"], asked["longitude"]) == ("60.25,60,59.75,60", "179.9,-179.6,179.9,179.4")
    assert {query["cell_selection"] for query in open_meteo.queries} == {"nearest"}


def test_a_file_of_several_models_reads_back_as_the_table(windfc, open_meteo):
    site = Site(54, 6.6, "ecmwf_ifs,dwd_icon_global", "neighbours")
    options = ("--weather-model", site.model, "--weather-cell", site.cell, "--single-runs")
    windfc("weather", "--site", site, *options, "--from", DAYS[0], "--to", DAYS[1], "--out", "weather.csv")
    read, fetched = read_weather("weather.csv"), fetch_weather(with_single_runs(site), *DAYS)
    pd.testing.assert_frame_equal(read, fetched, check_like=True)


def test_a_model_gets_the_days_and_the_height_that_it_has(open_meteo):
    fetch_weather(Site(50, 10, "dwd_icon_d2"), *DAYS)
    assert "previous_day2" not in open_meteo.queries[0]["hourly"]
    assert fetch_weather(Site(45, -80, "cmc_gem_rdps"), *DAYS)["wind_speed 80m"].count() == 2 * 48


def with_bare_nan(_):
    return 200, b'{"latitude":nan,"longitude":nan,"generationtime_ms":0.1,"utc_offset_seconds":0}', {}


@pytest.mark.parametrize("troubles", [[], [with_bare_nan]])
def test_a_model_outside_its_region_is_left_out(open_meteo, pauses, troubles):
    open_meteo.troubles = list(troubles)
    with pytest.warns(DataWarning, match="dwd_icon_d2.*left out"):
        weather = fetch_weather(Site(-30, 140, "dwd_icon_d2,ecmwf_ifs025", "neighbours"), *DAYS)
    assert {label.split()[0] for label in weather["site"]} == {"ecmwf_ifs025"}
    assert pauses == []


def test_a_neighbour_beyond_the_edge_of_a_region_costs_no_other(open_meteo):
    with pytest.warns(DataWarning, match="nulls"):
        weather = fetch_weather(Site(57.9, 10, "dwd_icon_d2", "neighbours"), *DAYS)
    assert set(weather["site"]) == {f"dwd_icon_d2{side}" for side in ("", " east", " south", " west")}


def test_one_models_failure_stops_a_download_but_not_a_forecast(open_meteo, pauses):
    site = Site(54, 6.6, "dwd_icon_global,ecmwf_ifs025")
    open_meteo.troubles = [refusal(500, "Something went wrong")] * 8
    with pytest.raises(InputError, match="dwd_icon_global: HTTP 500"):
        fetch_weather(site, *DAYS)
    with pytest.warns(DataWarning, match="HTTP 500"):
        assert set(around.for_forecast(site, utc(GATE))["site"]) == {"ecmwf_ifs025"}


def test_a_silent_host_is_waited_for_once(open_meteo, pauses):
    open_meteo.troubles = [lambda _: None] * 99
    with pytest.warns(DataWarning, match="without weather"):
        assert around.for_forecast(Site.for_fit("54,6.6"), utc(GATE)) is None
    assert pauses == [1, 2, 4]


def test_a_noon_gate_gets_that_mornings_run_and_a_later_download_shows_the_same(open_meteo, set_clock):
    gate = set_clock(GATE)
    live = fetch_weather(RUNS, *DAYS)
    tomorrow = live.loc["2026-05-10 22:00":"2026-05-11 21:00"].groupby("time").last()
    leads = np.arange(22, 46)
    assert set(tomorrow["issue_time"]) == {utc("2026-05-10 08:00")}
    np.testing.assert_allclose(
        tomorrow["wind_speed 100m"], forecast_wind(tomorrow.index, leads / 24, "ecmwf_ifs")
    )
    assert open_meteo.runs[-1] == "2026-05-10T00:00"
    set_clock("2026-06-01")
    later = fetch_weather(RUNS, *DAYS)
    pd.testing.assert_frame_equal(later[later["issue_time"] <= gate], live)
    assert len(open_meteo.runs) == len(set(open_meteo.runs))


def streaming_error(_):
    return 200, b"Unexpected error while streaming data: modelRunUnavailable(model: ecmwf_ifs)", {}


@pytest.mark.parametrize("troubles", [[], [streaming_error]])
def test_a_late_single_run_is_named_and_fetched_when_it_comes(open_meteo, set_clock, pauses, troubles):
    set_clock(GATE)
    open_meteo.troubles = list(troubles)
    open_meteo.lost_runs = {("ecmwf_ifs", "2026-05-10T00:00"), ("ecmwf_ifs", "2026-05-08T06:00")}
    with pytest.warns(DataWarning, match="(?s)2026-05-10 00:00 UTC is late.*lacks 1 of the runs"):
        assert fetch_weather(RUNS, *DAYS)["issue_time"].max() == utc("2026-05-10 02:00")
    open_meteo.lost_runs.clear()
    open_meteo.queries.clear()
    assert fetch_weather(RUNS, *DAYS)["issue_time"].max() == utc("2026-05-10 08:00")
    assert (open_meteo.runs, pauses) == (["2026-05-08T06:00", "2026-05-10T00:00"], [])


def test_a_run_whose_last_hours_are_still_null_is_used_and_asked_for_again(open_meteo, set_clock):
    def first_hours(reply):
        for name in reply["hourly"].keys() - {"time"}:
            reply["hourly"][name][72:] = [None] * len(reply["hourly"][name][72:])

    set_clock(GATE)
    open_meteo.troubles = [altered(first_hours)]
    assert fetch_weather(RUNS, DAYS[0]).index[-1] == utc("2026-05-13 05:00")
    assert fetch_weather(RUNS, DAYS[0]).index[-1] == utc("2026-05-13 11:00")


def test_a_download_that_meets_the_hours_limit_goes_on_from_there(open_meteo):
    open_meteo.allowance = 10
    with pytest.raises(InputError, match=r"Hourly.*stays cached"):
        fetch_weather(RUNS, *DAYS)
    open_meteo.allowance = 99
    fetch_weather(RUNS, *DAYS)
    assert open_meteo.calls == len(set(open_meteo.runs)) > 10


def test_no_run_is_asked_for_that_the_archive_never_had(open_meteo):
    fetch_weather(RUNS, "2024-08-06", "2024-08-06")
    assert [run[8:13] for run in open_meteo.runs[-6:]] == [
        "05T00",
        "05T12",
        "06T00",
        "06T06",
        "06T12",
        "06T18",
    ]


@pytest.mark.parametrize(
    ("first", "last", "intervals", "with_neighbours"),
    [
        ("2026-09-01", "2026-11-30", [6, 6, 6], 3),
        ("2025-12-01", "2026-11-30", [6, None, None], 3),
        ("2025-01-01", "2025-12-31", [6, None, None], 2),
        ("2020-01-01", "2026-11-30", [12, None, None], 3),
        ("2024-01-01", "2024-03-01", [None, None], 2),
    ],
)
def test_a_fit_takes_single_runs_where_they_cover_its_days_and_the_calls_allow(
    first, last, intervals, with_neighbours
):
    first, last = date.fromisoformat(first), date.fromisoformat(last)
    feeds = planned(Site.for_fit("54,6.6"), first, last).feeds
    assert [feed.run_interval for feed in feeds if not feed.neighbours] == intervals
    assert sum(feed.neighbours for feed in feeds) == with_neighbours
    assert sum(feed.calls((last - max(first, feed.archive_start)).days) for feed in feeds) < 3000


@pytest.mark.parametrize(
    "feed",
    [Feed("ecmwf_ifs", "nearest", neighbours=True), Feed("ecmwf_ifs", "land", air=True, run_interval=12)],
)
def test_the_estimate_of_calls_is_what_the_service_counts(open_meteo, feed):
    fetch_weather(Site(54, 6.6, feeds=(feed,)), "2026-04-01", "2026-05-10")
    assert open_meteo.calls == pytest.approx(feed.calls(40), rel=0.1)


def test_a_fit_drops_a_model_without_data_and_takes_previous_days_where_runs_are_absent(open_meteo):
    runs = pd.date_range("2026-05-01", "2026-05-13", freq="6h").strftime("%Y-%m-%dT%H:%M")
    open_meteo.lost_runs = {("dwd_icon_global", run) for run in runs}
    site = Site(-30, 140, "ecmwf_ifs,dwd_icon_global,dwd_icon_d2")
    with pytest.warns(DataWarning, match="dwd_icon_d2.*fitted without it"):
        feeds = around.settled(site, *map(utc, DAYS)).feeds
    assert [(feed.model, feed.run_interval) for feed in feeds] == [
        ("ecmwf_ifs", 6),
        ("dwd_icon_global", None),
    ]


def test_a_site_is_stored_as_plain_data():
    site = planned(Site.for_fit("54,6.6"), date(2026, 1, 1), date(2026, 5, 1))
    assert Site.from_stored(json.loads(json.dumps(site.stored()))) == site


def test_a_stored_site_without_feeds_asks_what_it_always_did(open_meteo, set_clock):
    site = Site.from_stored({"latitude": 54.0, "longitude": 6.6, "model": "ecmwf_ifs", "cell": "sea"})
    weather = around.for_forecast(site, set_clock(GATE))
    signals = ("wind_speed_100m", "wind_direction_100m", "wind_speed_10m")
    assert open_meteo.queries == [
        {
            "latitude": "54.0",
            "longitude": "6.6",
            "models": "ecmwf_ifs",
            "cell_selection": "sea",
            "hourly": ",".join(f"{signal}_previous_day{day}" for day in (1, 2, 3) for signal in signals),
            "wind_speed_unit": "ms",
            "timezone": "GMT",
            "start_date": "2026-05-09",
            "end_date": "2026-05-13",
        }
    ]
    assert list(weather) == ["issue_time", "wind_speed 100m", "wind_direction 100m", "wind_speed 10m"]


def test_a_run_in_a_lasting_hole_of_the_archive_is_asked_for_once(open_meteo):
    open_meteo.lost_runs = {("ecmwf_ifs", "2025-08-10T06:00")}
    first = fetch_weather(RUNS, "2025-08-10", "2025-08-11")
    open_meteo.queries.clear()
    pd.testing.assert_frame_equal(fetch_weather(RUNS, "2025-08-10", "2025-08-11"), first)
    assert open_meteo.runs == []


def test_a_model_with_no_single_runs_comes_as_previous_days():
    feeds = planned(Site(45, -75, "cmc_gem_rdps"), date(2026, 4, 10), date(2026, 5, 10)).feeds
    assert [feed.run_interval for feed in feeds] == [None]
