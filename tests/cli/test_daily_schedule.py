"""From an export and two coordinates to tomorrow's schedule, with the weather from a double."""

import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from doubles import refusal, true_wind
from matplotlib.image import imread
from synthetic import true_curve

from forecaster import Forecaster, Site, load_model, save_model

pytestmark = [pytest.mark.small_model, pytest.mark.no_figures]

TIMES = pd.date_range("2025-09-10", "2025-10-28", freq="30min", tz="UTC", name="time")
POWER = true_curve(true_wind(TIMES)) + np.random.default_rng(0).normal(0, 20, len(TIMES))
ROWS = pd.DataFrame({"power (kW)": POWER, "wind_speed (m/s)": true_wind(TIMES)}, TIMES).round(2)
MARKET = ("--day-ahead", "12:00", "--market-timezone", "Europe/Berlin", "--jobs", 1)
SITE = ("--site", "54,6.6", "--weather-model", "dwd_icon_global", "--weather-cell", "sea")
GATES = pd.date_range("2025-10-22 10:00", periods=4, tz="UTC")  # The last is for a day of 25 hours.


@pytest.fixture
def on_day(set_clock):
    """Five minutes after a gate, today.csv has the last two days."""

    def begin(gate):
        set_clock(gate + pd.Timedelta("5min"))
        ROWS[gate - pd.Timedelta("2D") : gate][:-1].to_csv("today.csv")

    return begin


@pytest.fixture
def fit(windfc, open_meteo, on_day):
    def run(*options):
        on_day(GATES[0])
        ROWS[: GATES[0]][:-1].to_csv("past.csv")
        windfc("fit", "past.csv", *SITE, *MARKET, "--out", "m", *options)

    return run


def schedule(result):
    return pd.read_csv(io.StringIO(result.stdout))


@pytest.mark.slow
def test_fit_update_and_predict_give_the_backtests_schedule(
    windfc, open_meteo, fit, on_day, set_clock, monkeypatch
):
    monkeypatch.setenv("WINDFC_OPEN_METEO_KEY", "s3cr3t")
    Path("outages.csv").write_text(
        "start,end,available_kw\n2025-10-01T00:00Z,2025-10-03T00:00Z,0\n2025-10-24T06:00Z,2025-10-24T18:00Z,300"
    )
    outages, days = ("--availability", "outages.csv"), []
    fit(*outages)
    for gate in GATES:
        on_day(gate)
        assert "Warning" not in windfc("update", "m", "today.csv", "--strict", *outages).stderr.replace(
            "Warning: the site: a known", ""
        )
        days.append(schedule(windfc("predict", "m", "today.csv", "--strict", "--csv", *outages)))
    live = pd.concat(days, ignore_index=True)
    assert len(live) == 3 * 24 + 25
    assert {(own["models"], own["cell_selection"], own["hourly"]) for own in open_meteo.queries} == {
        ("dwd_icon_global", "sea", open_meteo.queries[0]["hourly"])
    }
    assert b"s3cr3t" not in Path("m").read_bytes()

    set_clock("2026-01-01")
    ROWS.to_csv("all.csv")
    windfc(
        "backtest",
        "all.csv",
        *SITE,
        *MARKET,
        "--test-from",
        GATES[0],
        "--update",
        "1d",
        "--out",
        "b",
        *outages,
    )
    replay = pd.read_csv("b/forecasts.csv")[: len(live)]
    shared = list(live.columns.drop("local_time"))
    pd.testing.assert_frame_equal(live[shared], replay[shared], rtol=1e-6, atol=1e-3)
    assert (replay["forecast"] - replay["actual"])[:24].abs().mean() < 0.4 * replay["actual"].std()
    assert "Open-Meteo" in Path("b/report.html").read_text("utf-8")


@pytest.mark.draws
def test_the_schedule_has_local_and_utc_times_and_needs_no_readings_from_the_weather_alone(
    windfc, fit, on_day
):
    fit("--weather-only")
    on_day(GATES[-1])
    table = windfc("predict", "m", "--strict", "--out", "s.json", "--plot").stdout
    rows = json.loads(Path("s.json").read_text("utf-8"))
    assert [(row["local_time"], row["time"]) for row in rows[2:4]] == [
        ("2025-10-26T02:00:00+02:00", "2025-10-26T00:00:00+00:00"),
        ("2025-10-26T02:00:00+01:00", "2025-10-26T01:00:00+00:00"),
    ]
    assert {row["model"] for row in rows} == {"elm-ensemble"}
    assert "02:00 CEST" in table and "02:00 CET" in table and "Sunday 2025-10-26" in table
    assert f"energy: {sum(row['forecast'] for row in rows) / 1000:.3g} MWh" in table
    assert imread("forecast.png").std() > 0.05
    assert list(load_model("m").predict()["forecast"]) == pytest.approx(
        [row["forecast"] for row in rows], rel=1e-6
    )


def test_a_schedule_is_made_though_the_service_is_down(windfc, open_meteo, fit, on_day, pauses):
    fit()
    open_meteo.troubles, before = [refusal(503, "The service is overloaded")] * 99, Path("m").read_bytes()
    on_day(GATES[1])
    assert "Nothing is learned" in windfc("update", "m", "today.csv").stderr
    (ROWS[GATES[0] : GATES[1]] / [1000, 1]).to_csv("mw.csv")
    assert "looks like MW" in windfc("update", "m", "mw.csv", "--strict", status=2).stderr
    assert Path("m").read_bytes() == before
    result = windfc("predict", "m", "today.csv", "--csv", "--strict")
    assert "cached at 2025-10-22 10:05" in result.stderr and set(schedule(result)["model"]) == {
        "elm-ensemble"
    }
    next(Path("cache").rglob("*.npz")).unlink()
    on_day(GATES[3])
    result = windfc("predict", "m", "today.csv", "--csv")
    assert "overloaded" in result.stderr and set(schedule(result)["model"]) == {"elm-ensemble (no weather)"}


def test_a_run_before_the_gate_is_ordinary_and_a_stuck_export_can_still_give_tomorrow(windfc, fit, on_day):
    fit()
    on_day(GATES[1] - pd.Timedelta("1h"))
    result = windfc("predict", "m", "today.csv", "--csv")
    assert "Warning" not in result.stderr and set(schedule(result)["origin"]) == {GATES[1].isoformat()}
    on_day(GATES[1])
    stuck = schedule(windfc("predict", "m", "past.csv", "--csv", "--origin", "now"))
    assert set(stuck["origin"]) == {GATES[1].isoformat()}
    assert set(stuck["model"]) == {"elm-ensemble (weather only)"}


def test_a_file_of_weather_replaces_the_site_and_readings_after_the_gate_change_nothing(
    windfc, open_meteo, fit
):
    fit()
    windfc("weather", "--like", "m", "--from", "2025-10-20", "--out", "w.csv")
    usual = windfc("predict", "m", "today.csv", "--csv").stdout
    open_meteo.queries.clear()
    pd.concat([ROWS[: GATES[0]][-99:-1], ROWS[GATES[0] :][:12] / 1000]).to_csv("later.csv")
    assert windfc("predict", "m", "later.csv", "--csv", "--weather", "w.csv").stdout == usual
    assert open_meteo.queries == []
    assert "give the SCADA file too" in windfc("predict", "m", status=2).stderr


def test_an_update_that_is_killed_halfway_through_writing_leaves_the_old_model(windfc):
    script = (
        "import os, sys, numpy; from forecaster.cli.main import main\n"
        "numpy.savez = lambda file, **_: (file.write(b'PK'), file.flush(), os._exit(9))\n"
        "main(sys.argv[1:])"
    )
    ROWS[:400].to_csv("past.csv")
    ROWS[300:500].to_csv("today.csv")
    windfc("fit", "past.csv", "--horizons", "1h", "--out", "m", "--jobs", 1)
    before, command = Path("m").read_bytes(), ("update", "m", "today.csv")
    assert subprocess.run([sys.executable, "-c", script, *command], capture_output=True).returncode == 9
    assert Path("m").read_bytes() == before
    assert TIMES[499].isoformat() in windfc(*command).stdout


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            (*SITE, *MARKET, "--weather-model", "meteofrance_arpege_europe"),
            "starts on 2026-04-02",
        ),
        ((*SITE, *MARKET, "--weather", "all.csv"), "not both"),
        ((*SITE, "--day-ahead", "12:00"), "--market-timezone"),
        ((*MARKET, "--weather-cell", "sea"), "needs --site"),
    ],
)
def test_mistakes_are_named_before_any_download(windfc, open_meteo, options, words):
    ROWS.to_csv("all.csv")
    assert words in windfc("backtest", "all.csv", *options, status=2).stderr
    assert open_meteo.queries == []


@pytest.mark.draws
def test_from_python_and_with_horizons_and_nothing_is_sent_without_a_site(windfc, open_meteo, on_day):
    on_day(GATES[0])
    scada = ROWS[: GATES[0]].set_axis(["power", "wind_speed"], axis=1)[-700:]
    Forecaster("6h").fit(scada).update(scada).predict(scada)
    assert open_meteo.queries == []
    fitted = Forecaster("6h,48h", site=Site(54, 6.6), weather_only=True).fit(scada)
    save_model(fitted, "m")
    forecast = schedule(windfc("predict", "m", "--csv", "--plot"))
    assert list(forecast["forecast"]) == pytest.approx(list(fitted.predict()["forecast"]))
    assert set(forecast["origin"]) == {GATES[0].isoformat()} and set(forecast["model"]) == {"elm-ensemble"}
