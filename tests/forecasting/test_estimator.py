"""`Forecaster` as a scikit-learn user expects it, and the ways in which data may be given."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.linear_model import Ridge
from synthetic import turbine_rows, weather_for

from forecaster import Forecaster, backtest, load_model, read_scada
from forecaster.support.errors import DataWarning, InputError

pytestmark = pytest.mark.small_model

ROWS = turbine_rows(600, step="1h")
WEATHER = weather_for(ROWS)
VALUES = ["forecast", "q10", "q50", "q90"]


def test_parameters_are_got_set_cloned_and_shown():
    model = Forecaster("1h", capacity=2000).set_params(quantiles=[0.5])
    assert repr(model) == "Forecaster(capacity=2000, horizons='1h', quantiles=[0.5])"
    twin = clone(model.fit(ROWS["power"]))
    assert twin.get_params() == model.get_params()
    assert not hasattr(twin, "model_")


def test_a_series_of_power_and_an_instance_of_a_regressor():
    by_series = backtest(ROWS["power"].rename(None), "1h", models=[Ridge(1e12), Ridge(), "reference"])
    pd.testing.assert_frame_equal(by_series.forecasts, backtest(ROWS[["power"]], "1h").forecasts)
    errors = by_series.scores.set_index("model")["rmse"]
    assert errors["Ridge"] == pytest.approx(errors["persistence"], rel=0.01)  # It predicts no change.
    assert max(errors["Ridge 2"], errors["reference"]) < 0.99 * errors["persistence"]


def test_a_users_own_tables_are_understood_as_files_are():
    scada = pd.DataFrame({"Active power (MW)": ROWS["power"] / 1000, "Wind speed (m/s)": ROWS["wind_speed"]})
    weather = WEATHER.set_axis(["wind_speed_100m"], axis="columns")
    ours = Forecaster("6h").fit(scada.reset_index(), weather).predict(scada, weather)
    plain = ROWS[["power", "wind_speed"]]
    expected = Forecaster("6h").fit(plain, WEATHER).predict(plain, WEATHER)
    assert ours[VALUES].to_numpy() == pytest.approx(expected[VALUES].to_numpy(), rel=1e-3)


def test_a_path_is_read_as_the_training_file_was_and_another_reading_is_named(windfc):
    rows = pd.DataFrame({"power_kw": 0.6 * ROWS["power"], "export_meter": ROWS["power"]})
    rows[:500].to_csv("past.csv")
    rows[450:].to_csv("today.csv")
    options = ["--column", "power=export_meter", "--unit", "power=kW"]
    windfc("fit", "past.csv", *options, "--horizons", "1h", "--out", "m")
    (record,) = json.loads(windfc("predict", "m", "today.csv", "--json").stdout)
    assert load_model("m").predict("today.csv")["forecast"][0] == pytest.approx(record["forecast"])
    assert load_model("m").update("today.csv").model_.trained_until == ROWS.index[-1]
    with (
        pytest.warns(DataWarning, match="not read as the model's training file.*export_meter"),
        pytest.raises(InputError, match="same times"),
    ):
        load_model("m").predict(read_scada("today.csv", keep_spikes=True))


def test_weather_that_covers_only_the_next_day_is_enough_for_a_schedule():
    rows = turbine_rows(24 * 60, step="1h")
    weather = weather_for(rows)
    weather["issue_time"] = weather.index.floor("D") - pd.Timedelta(hours=12)
    gate = rows.index[-36]
    with warnings.catch_warnings(action="error", category=DataWarning):
        model = Forecaster(day_ahead="12:00", market_timezone="UTC").fit(rows[:-48], weather)
    schedule = model.predict(rows, weather, gate)
    assert list(schedule["model"]) == 24 * ["elm-ensemble"]
    errors = schedule["forecast"].to_numpy() - rows["power"][-24:].to_numpy()
    assert np.sqrt(np.mean(errors**2)) < 0.4 * rows["power"].std()


def test_a_horizon_that_the_weather_never_reaches_is_named():
    weather = WEATHER.assign(issue_time=WEATHER.index.floor("6h") - pd.Timedelta(hours=6))
    with pytest.warns(DataWarning, match="never reach 24h ahead"):
        model = Forecaster("3h,24h").fit(ROWS[:500], weather)
    assert list(model.predict(ROWS[:520], weather)["model"]) == ["elm-ensemble", "elm-ensemble (no weather)"]
