"""What a real farm does: it is curtailed, it stops in storms, and at first it has no history."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import truncnorm
from synthetic import turbine_rows, weather_for

from forecaster import Forecaster, InputError, backtest, load_model, save_model
from forecaster.forecasting.curtailment import mean_above
from forecaster.support.errors import DataWarning

ROWS = turbine_rows(2400, step="1h")[["power", "wind_speed"]]
WEATHER = weather_for(ROWS, 1).assign(issue_time=ROWS.index - pd.Timedelta(hours=40))
CUT = ROWS.index[1800]
IS_LIMITED = (np.arange(2400) // 12 % 4 == 0) & (ROWS.index < CUT)
CURTAILED = ROWS.assign(power=np.where(IS_LIMITED, ROWS["power"].clip(upper=400), ROWS["power"]))
MARKET = {"day_ahead": "12:00", "market_timezone": "UTC"}


def error(rows):
    return backtest(rows, "12h", WEATHER, test_from=CUT, capacity=2000).scores["rmse"][0]


def test_the_mean_above_a_limit_is_that_of_a_truncated_normal():
    floors = np.array([-50.0, 100, 130, 900])
    assert mean_above(floors, 100, 20) == pytest.approx(truncnorm.mean((floors - 100) / 20, np.inf, 100, 20))


@pytest.mark.parametrize(
    ("record", "most", "message"),
    [
        ({"limit": np.where(IS_LIMITED, 400, np.nan)}, 1.02, "were held at a limit"),
        ({"limit_percent": np.where(IS_LIMITED, 20, 100)}, 1.02, "were held at a limit"),
        ({"limit": np.where(IS_LIMITED, 400, 0)}, 1.02, "were held at a limit"),
        ({}, 1.05, r"\d{3} readings lie in flat-topped stretches"),
    ],
)
@pytest.mark.slow
def test_curtailment_is_not_learned_as_weather(record, most, message):
    with pytest.warns(DataWarning, match=message):
        assert error(CURTAILED.assign(**record)) < most * error(ROWS)


def test_a_limit_in_the_export_never_reaches_a_forecast_from_before_it():
    limited = ROWS.assign(limit=np.where(np.arange(2400) > 2000, 300, np.nan))
    limited["power"] = limited["power"].clip(upper=limited["limit"])
    free, told = (
        backtest(rows, "12h", test_from=CUT).forecasts["forecast"][:200] for rows in (ROWS, limited)
    )
    pd.testing.assert_series_equal(free, told)


def with_storm(weather, speed, start, hours=6):
    return weather.assign(
        wind_speed=weather["wind_speed"].mask(
            weather.index.isin(pd.date_range(start, periods=hours, freq="h")), speed
        )
    )


def storm_hours(model, speed):
    weather = with_storm(WEATHER, speed, CUT + pd.Timedelta(hours=30))
    return model.predict(ROWS, weather, CUT).iloc[6:12]


@pytest.fixture(scope="module")
def calm_model():
    return Forecaster(**MARKET).fit(ROWS[:1800], WEATHER)


def test_power_falls_to_zero_beyond_cut_out_and_the_schedule_says_why(calm_model):
    assert (storm_hours(calm_model, 19)["q10"] > 1000).all()
    near = storm_hours(calm_model, 23.5)
    assert (near["q10"] <= 0).all() and (near["q90"] > 1500).all()
    with pytest.warns(DataWarning, match="a storm is forecast for 6 of"):
        beyond = storm_hours(calm_model, 36)
    assert (beyond[["forecast", "q90"]] <= 0).all(axis=None)
    assert set(beyond["model"]) == {"elm-ensemble (near cut-out)"}


def test_the_prior_can_be_given_and_the_wind_is_taken_to_hub_height():
    low_wind = WEATHER.assign(wind_speed=0.7 * WEATHER["wind_speed"]).rename(
        columns={"wind_speed": "wind_speed 10m"}
    )
    model = Forecaster(cut_out=20, **MARKET).fit(ROWS[:1800], low_wind)
    stormy = with_storm(WEATHER, 18, CUT + pd.Timedelta(hours=30)).set_axis(low_wind.columns, axis=1)
    assert (model.predict(ROWS, stormy, CUT)["forecast"][6:12] <= 0).all()  # 18 m/s at 10 m is 25 at 100 m.


@pytest.mark.parametrize(("speed", "power", "is_running"), [(29, 1990, True), (20, 0, False)])
def test_the_farms_own_storms_overrule_the_prior_up_to_their_speed(speed, power, is_running):
    weather = with_storm(WEATHER, speed, ROWS.index[500], 30)
    rows = ROWS[:1800].assign(power=ROWS["power"].mask(weather["wind_speed"] == speed, power))
    model = Forecaster(**MARKET).fit(rows, weather)
    assert (storm_hours(model, speed)["q50"] > 1000).all() == is_running
    assert (storm_hours(model, speed + 7)["q90"] <= 0).all() or not is_running


def test_a_new_farm_starts_on_a_generic_curve_and_ends_as_a_fit_on_its_first_month(windfc):
    low_weather = WEATHER.assign(wind_speed=0.8 * WEATHER["wind_speed"])
    low_weather.to_csv("weather.csv")
    windfc("fit", "--capacity", 2000, "--weather", "weather.csv", "--horizons", "12h", "--out", "m")
    origins = ROWS.index[700:1400:35]

    def errors(model):
        forecasts = pd.concat(model.predict(None, low_weather, origin) for origin in origins)
        return forecasts["forecast"].to_numpy() - ROWS["power"][forecasts["time"]].to_numpy()

    first = np.sqrt(np.mean(errors(load_model("m")) ** 2))
    assert first < ROWS["power"].std()
    ROWS[:72].to_csv("today.csv")
    assert "Updated" in windfc("update", "m", "today.csv", "--weather", "weather.csv").stdout
    assert np.sqrt(np.mean(errors(load_model("m")) ** 2)) < 0.75 * first
    for start, stop in ((48, 240), (200, 24 * 28)):
        save_model(load_model("m").update(ROWS[start:stop], low_weather[start:stop]), "m")
    expected = Forecaster("12h", capacity=2000).fit(ROWS[: 24 * 28], low_weather)
    pd.testing.assert_frame_equal(
        *(model.predict(ROWS[:700], low_weather) for model in (load_model("m"), expected))
    )
    assert load_model("m").update(ROWS[:800], low_weather).model_.trained_until == ROWS.index[799]


def test_a_new_farm_needs_a_capacity_and_weather():
    with pytest.raises(InputError, match="`capacity`"):
        Forecaster("1h").fit(None, WEATHER)
    with pytest.raises(InputError, match="needs forecast wind"):
        Forecaster("1h", capacity=2000).fit()
