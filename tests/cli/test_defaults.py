"""What is written when nobody reads the warnings: the right number, a named fallback, or nothing."""

import copy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from synthetic import true_curve, turbine_rows, weather_runs

from forecaster import Forecaster, InputError, backtest, load_model, read_scada, save_model, score
from forecaster.experiments.studies.starter import _fullest_windows

HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
ROWS = turbine_rows(24 * 50, step="1h")[["power", "wind_speed"]]
WEATHER = weather_runs(ROWS)
WEATHER.attrs.clear()
ACME = WEATHER.assign(forecast=true_curve(WEATHER["wind_speed"])).drop(columns="wind_speed")
GATE = pd.Timestamp("2021-04-12 12:00Z")
MARKET = {"day_ahead": "12:00", "market_timezone": "UTC"}
TODAY = ROWS[GATE - 3 * DAY : GATE - HOUR]


def out_by(runs, gate=GATE, days=4):
    return runs[runs["issue_time"].between(gate - days * DAY, gate)]


@pytest.fixture(scope="module")
def fitted():
    known = {"weather": out_by(WEATHER, GATE - DAY, 99), "forecasts": {"acme": out_by(ACME, GATE - DAY, 99)}}
    return Forecaster(**MARKET, capacity=2050).fit(ROWS[: GATE - DAY], **known)


@pytest.fixture
def model(fitted, set_clock):
    set_clock(GATE)
    return copy.copy(fitted)


def schedule(model, rows=TODAY, weather=None, acme=None, **options):
    weather, acme = (
        out_by(usual) if own is None else own for own, usual in ((weather, WEATHER), (acme, ACME))
    )
    return model.predict(rows, weather, forecasts={"acme": acme}, **options)


def newest_times(runs, column, factor):
    runs = out_by(runs)
    return runs.assign(**{column: runs[column] * np.where(runs["issue_time"] == GATE, factor, 1)})


@pytest.mark.parametrize(
    "fault",
    [
        {"acme": newest_times(ACME, "forecast", 1e-3)},
        {"acme": newest_times(ACME, "forecast", 1e3)},
        {"acme": newest_times(ACME, "forecast", 0)},
        {"weather": out_by(WEATHER).eval("wind_speed = wind_speed * 1.944")},
        {"weather": out_by(WEATHER).eval("wind_speed = wind_speed * 3.6")},
        {"rows": TODAY.eval("power = power / 1000")},
        {"rows": TODAY.shift(freq=8 * HOUR)},
    ],
)
def test_a_faulty_input_is_mended_or_done_without_and_fails_a_strict_run(model, fault):
    sound = schedule(model, strict=True)
    got = schedule(model, **fault)
    assert got["energy_mwh"].sum() == pytest.approx(sound["energy_mwh"].sum(), rel=0.1)
    assert ((got["forecast"] - sound["forecast"]).abs().lt(20) | (got["model"] != "elm-ensemble")).all()
    with pytest.raises(InputError, match="strict"):
        schedule(model, **fault, strict=True)


def test_a_strict_run_fails_without_its_provider(model):
    with pytest.raises(InputError, match="acme"):
        model.predict(TODAY, out_by(WEATHER), strict=True)


def test_an_export_that_ends_at_midnight_still_gives_tomorrows_schedule(model):
    assert schedule(model, TODAY[: GATE - 13 * HOUR])["time"][0] == GATE + 12 * HOUR


def test_a_forecast_of_learned_times_needs_an_origin(set_clock):
    model = Forecaster("1h").fit(ROWS)
    with pytest.raises(InputError, match="origin"):
        model.predict(TODAY)
    assert model.predict(TODAY, origin=TODAY.index[-1])["time"].item() == GATE


def test_a_model_remembers_an_outage_that_has_not_ended(model):
    stop = pd.DataFrame({"start": [GATE - HOUR], "end": pd.NaT, "capacity": 0.0})
    model.update(TODAY, out_by(WEATHER), forecasts={"acme": out_by(ACME)}, availability=stop)
    save_model(model, "m.model")
    assert schedule(load_model("m.model"))["energy_mwh"].sum() < 0.1


def test_the_mean_under_a_limit_is_that_of_the_limited_power(model):
    free = schedule(model)
    row = free["forecast"].sub(1000).abs().idxmin()
    cap = pd.DataFrame({"start": [GATE], "end": pd.NaT, "capacity": free["forecast"][row]})
    spread = free["q90"][row] - free["q10"][row]
    loss = free["forecast"][row] - schedule(model, availability=cap)["forecast"][row]
    assert loss == pytest.approx(0.4 * spread / 2.56, rel=0.4)  # For a normal, 0.4 standard deviations.


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"weather": WEATHER.drop(columns="issue_time").groupby("time").last()}, "known"),
        ({"scada": ROWS.tz_localize(None), "market_timezone": "Europe/Berlin"}, "zone"),
        ({"scada": ROWS.tz_localize(None), "weather": WEATHER}, "zone"),
        ({"scada": ROWS.eval("power = power / 1000"), "capacity": 2050}, "MW"),
        ({"forecasts": {"acme": ACME.eval("forecast = forecast / 1000")}}, "MW"),
        ({"forecasts": {"acme": ACME.shift(freq=5 * HOUR)}}, "zone"),
    ],
)
def test_a_backtest_refuses_what_it_cannot_settle(inputs, message):
    with pytest.raises(InputError, match=message):
        backtest(**{"scada": ROWS, **MARKET} | inputs)


def test_an_outage_counts_from_when_it_was_published_for_every_model():
    starts = pd.date_range("2021-04-06", periods=4, freq="3D", tz="UTC")
    stopped = ROWS.assign(power=ROWS["power"].mask(ROWS.index.floor("D").isin(starts), 0))
    stops = pd.DataFrame({"start": starts, "end": starts + DAY, "capacity": 0.0})

    def errors(outages):
        return backtest(stopped, weather=WEATHER, availability=outages, **MARKET).scores.set_index("model")[
            "rmse"
        ]

    planned, forced = errors(stops), errors(stops.assign(published=starts + HOUR))
    assert planned["elm-ensemble"] < 0.5 * forced["elm-ensemble"]
    assert planned["climatology"] < forced["climatology"]


def test_swapped_prices_and_a_past_that_was_overwritten_are_refused():
    prices = pd.DataFrame({"day_ahead": 50.0, "surplus": 65.0, "shortfall": 40.0}, ROWS.index)
    with pytest.raises(InputError, match="swapped"):
        score(ROWS, {"acme": ACME}, prices=prices, **MARKET)
    copied = ACME.assign(
        forecast=np.where(ACME.index < GATE - 12 * DAY, ROWS["power"].reindex(ACME.index), ACME["forecast"])
    )
    with pytest.raises(InputError, match="overwritten"):
        score(ROWS, {"acme": copied}, **MARKET)


def test_no_output_replaces_an_input_or_a_file_of_another_kind(windfc):
    Path("exports").mkdir()
    for name in ("exports/a.csv", "notes.csv"):
        ROWS[:400].to_csv(name)
    before = Path("notes.csv").read_bytes()
    fit = ("fit", "exports", "--horizons", "1h", "--jobs", 1, "--out")
    windfc(*fit, "m.model")
    windfc("init", "notes.csv", "--out", "study.yaml")
    for arguments in (
        (*fit, "exports/a.csv"),
        (*fit, "notes.csv"),
        ("predict", "m.model", "exports", "--out", "notes.csv"),
        ("inspect", "notes.csv", "--save-spec", "study.yaml"),
    ):
        assert arguments[-1] in windfc(*arguments, status=2).stderr
    assert Path("notes.csv").read_bytes() == Path("exports/a.csv").read_bytes() == before


def test_a_fit_keeps_the_model_that_it_replaces(windfc, fitted):
    save_model(fitted, "m.model")
    before = Path("m.model").read_bytes()
    ROWS[100:500].to_csv("x.csv")
    windfc("fit", "x.csv", "--horizons", "1h", "--jobs", 1, "--out", "m.model")
    windfc("update", "m.model", "--undo")
    assert Path("m.model").read_bytes() == before


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
def test_a_full_disk_under_a_workbook_gets_one_line(windfc):
    ROWS[:400].to_csv("x.csv")
    windfc("fit", "x.csv", "--horizons", "1h", "--jobs", 1, "--out", "m.model")
    Path("s.xlsx").symlink_to("/dev/full")
    assert "space" in windfc("predict", "m.model", "x.csv", "--out", "s.xlsx", status=2).stderr


def test_a_backtest_that_would_not_fit_in_memory_is_refused_before_the_fit(monkeypatch):
    monkeypatch.setattr("forecaster.support.memory._limit", lambda: 1e6)
    with pytest.raises(InputError, match="19,200 forecasts needs"):
        backtest(ROWS, "1h..48h")


def test_the_test_rows_have_no_say_in_where_init_puts_a_window():
    usable = pd.Series(True, ROWS.index[:90])
    (start,) = _fullest_windows(usable, 60)
    usable[start + 50 * HOUR :] = False
    assert _fullest_windows(usable, 60) == [start]


def test_a_storm_hides_no_fallback(model):
    storm = out_by(WEATHER).assign(
        wind_speed=lambda runs: runs["wind_speed"].mask(runs.index >= GATE + 30 * HOUR, 24)
    )
    assert "elm-ensemble (near cut-out)" in set(schedule(model, weather=storm)["model"])
    assert set(model.predict(TODAY, storm)["model"]) == {"elm-ensemble (no acme)"}


def test_an_origin_is_on_the_grid_and_on_the_mended_clock_of_the_export(set_clock):
    set_clock(GATE + DAY)
    ROWS[: GATE - DAY].tz_convert("Asia/Tokyo").tz_localize(None).to_csv("x.csv")
    model = Forecaster("1h").fit(read_scada("x.csv", timezone="Asia/Tokyo"))
    expected = model.predict(TODAY)
    for rows, origin in ((TODAY, "2021-04-12T20:20"), (TODAY.shift(freq=2 * HOUR), GATE - HOUR)):
        pd.testing.assert_frame_equal(model.predict(rows, origin=origin), expected)
