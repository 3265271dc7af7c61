import numpy as np
import pandas as pd
import pytest
from synthetic import farm_rows, turbine_rows, weather_for

from forecaster import Forecaster, InputError, backtest
from forecaster.forecasting.data.nwp import nwp_runs
from forecaster.support.errors import DataWarning

ROWS = turbine_rows(1500)
CUT = ROWS.index[1000]
VALUES = ["forecast", "q10", "q50", "q90"]
HOUR = pd.Timedelta(hours=1)


def ours(result):
    return result.scores[result.scores["model"] == "elm-ensemble"]


def issued_every_six_hours(rows):
    speed = weather_for(rows)
    issues = [speed[time : time + 14 * HOUR].assign(issue_time=time) for time in speed.index[::6]]
    return pd.concat(issues).assign(wind_speed=lambda own: own["wind_speed"] + np.arange(len(own)) % 7 / 20)


@pytest.fixture(scope="module")
def fitted():
    return Forecaster("10min,1h", capacity=2000).fit(ROWS[:1000])


@pytest.fixture(scope="module")
def with_weather():
    return Forecaster("6h").fit(ROWS[:1000], weather_for(ROWS))


def test_skill_coverage_and_scores():
    rows = turbine_rows(24000)
    result = backtest(rows[["power"]], ["10min", "6h"], capacity=2000)
    forecasts, scores = result.forecasts, result.scores.set_index(["model", "horizon_minutes"])
    assert (ours(result)["skill"] > [0, 0.2]).all()
    assert ours(result)["coverage"].between(0.75, 0.85).all()
    assert (np.diff(forecasts[["q10", "q50", "q90"]]) >= 0).all()
    assert forecasts[VALUES].stack().between(rows["power"].min(), 2000).all()
    assert list(forecasts["actual"]) == list(rows["power"][forecasts["time"]])
    assert scores["rmse"]["persistence", 360] == pytest.approx(
        (rows["power"][16000:].diff(36) ** 2).mean() ** 0.5
    )
    assert scores.groupby("horizon_minutes")["origins"].nunique().eq(1).all()
    near = forecasts[forecasts["horizon_minutes"] == 10]
    width = near["q90"] - near["q10"]
    assert width[near["forecast"].between(700, 1300)].mean() > 2 * width[near["forecast"] < 150].mean()
    assert scores["width"]["elm-ensemble", 360] > 2 * scores["width"]["elm-ensemble", 10]


@pytest.mark.parametrize("refit", [None, "30h"])
def test_nothing_after_an_origin_changes_its_forecast(refit):
    rows = farm_rows(1300)
    weather, origin = issued_every_six_hours(rows[rows["turbine"] == "A"]), rows.index[1200]
    other_rows, other_weather = rows.copy(), weather.copy()
    other_rows.loc[rows.index > origin, ["power", "wind_speed", "wind_direction"]] *= [2.5, 0.5, 0.3]
    other_weather.loc[weather["issue_time"] > origin, "wind_speed"] += 4
    before, after = (
        backtest(scada, "3h", known, turbine="B", test_from=CUT, refit=refit).forecasts.set_index("origin")[
            VALUES
        ]
        for scada, known in ((rows, weather), (other_rows, other_weather))
    )
    pd.testing.assert_frame_equal(before[:origin], after[:origin], rtol=1e-12)
    assert not np.allclose(before[origin:], after[origin:])


def test_predict_gives_the_backtests_numbers(fitted):
    forecasts = backtest(ROWS, "10min,1h", test_from=CUT, capacity=2000).forecasts
    for origin in ROWS.index[[1000, 1333]]:
        expected = forecasts[forecasts["origin"] == origin][VALUES].to_numpy()
        assert fitted.predict(ROWS[:origin])[VALUES].to_numpy() == pytest.approx(expected, rel=1e-9)
        assert fitted.predict(ROWS, origin=origin)[VALUES].to_numpy() == pytest.approx(expected, rel=1e-9)


def test_an_upwind_neighbour_helps_and_the_total_is_the_sum():
    result = backtest(farm_rows(1500), "30min", turbine="all")
    skill = ours(result).set_index("turbine")["skill"]
    assert skill["B"] > 0.7 > 0.3 > skill["A"]
    parts = result.forecasts.pivot(index="origin", columns="turbine", values="forecast")
    assert list(parts["total"]) == pytest.approx(list(parts["A"] + parts["B"]))
    assert 0.7 < ours(result).set_index("turbine")["coverage"]["total"] < 0.9


@pytest.mark.parametrize("weather_only", [False, True])
def test_weather_helps_two_days_ahead(weather_only):
    rows = turbine_rows(1500, step="1h")
    result = backtest(rows, "48h", weather_for(rows), weather_only=weather_only, models=["ridge"])
    errors = result.scores.set_index("model")["rmse"]
    assert errors["elm-ensemble"] < errors["ridge"] < 0.5 * errors["climatology"]


def test_the_newest_issue_that_reaches_the_time_is_interpolated():
    times = pd.to_datetime([0, 2, 9, 1, 3, 2, 4], unit="h", utc=True)
    issues = pd.to_datetime([0, 0, 0, 1, 1, 2, 2], unit="h", utc=True)
    runs = nwp_runs(pd.DataFrame({"wind_speed": [0, 2, 9, 11, 13, 22, 24], "issue_time": issues}, times))
    origins, wanted = 3600 * np.array([[0.5, 1, 2, 2, -1, 0], [1.5, 2.5, 2.5, 9, 1, 5]])
    values = runs.value(("wind_speed", ""), origins, wanted)
    assert values == pytest.approx([1.5, 12.5, 22.5, 9, np.nan, np.nan], nan_ok=True)


def test_measured_wind_is_refused_as_weather():
    with pytest.raises(InputError, match="no forecast"):
        Forecaster("1h").fit(ROWS, ROWS[["wind_speed"]][::6])


def test_every_kind_of_registered_model_can_be_compared():
    models = [
        "ridge",
        "elm",
        "lssvm",
        "elman",
        "grey",
        "khalid",
        "power-curve",
        "ridge-ec",
        "elm-lec",
        "emd-ridge",
    ]
    result = backtest(ROWS[:800], "20min", models=models)
    errors = result.scores.set_index("model")["rmse"]
    assert result.failures.empty
    assert errors[models].between(0.8 * errors["persistence"], 3 * errors["persistence"]).all()
    assert (errors[["ridge", "khalid", "power-curve"]] < 1.1 * errors["persistence"]).all()


def stale(rows):
    return rows.assign(power=rows["power"].mask(rows.index > rows.index[-20]))


@pytest.mark.parametrize(
    ("change", "message", "model"),
    [
        (stale, "readings are stale", "climatology"),
        (lambda rows: rows.drop(columns="wind_speed"), "no recent wind_speed", "elm-ensemble (power only)"),
        (lambda rows: rows[-144:].assign(power=0, wind_speed=9), "looks stopped", "elm-ensemble"),
        (lambda rows: rows.assign(power=[*rows["power"][:-1], 1e7]), "stands in", "elm-ensemble"),
        (lambda rows: rows[::6], "rows are repeated", "elm-ensemble"),
        (lambda rows: rows.resample("5min").bfill(), "rows are averaged", "elm-ensemble"),
        (lambda rows: rows[-2:], "too narrow", "elm-ensemble"),
    ],
)
def test_trouble_gets_a_warning_and_a_named_model(fitted, change, message, model):
    with pytest.warns(DataWarning, match=message):
        forecasts = fitted.predict(change(ROWS))
    assert set(forecasts["model"]) == {model}
    assert forecasts[VALUES].stack().between(-50, 2000).sum() == 8


def test_finer_rows_are_averaged_to_the_models_step(fitted):
    finer = ROWS.resample("5min").bfill()
    pd.testing.assert_frame_equal(fitted.predict(finer), fitted.predict(ROWS))


@pytest.mark.parametrize(
    ("scada", "weather", "model"),
    [
        (ROWS[:1200], weather_for(ROWS), "elm-ensemble"),
        (stale(ROWS[:1200]), weather_for(ROWS), "elm-ensemble (weather only)"),
        (ROWS[:1200], None, "elm-ensemble (no weather)"),
        (ROWS[:1200], weather_for(ROWS[:1210]), "elm-ensemble (no weather)"),
        (stale(ROWS[:1200]), None, "climatology"),
    ],
)
def test_fallbacks_of_a_model_with_weather(with_weather, scada, weather, model):
    forecasts = with_weather.predict(scada, weather)
    assert list(forecasts["model"]) == [model]
    assert np.isfinite(forecasts[VALUES]).all(axis=None)


@pytest.mark.parametrize(
    ("rows", "settings", "message"),
    [
        (ROWS, {"horizons": "15min"}, "multiple of the data's step, 10min"),
        (ROWS, {"horizons": "3d"}, "48h at most"),
        (ROWS, {"horizons": "soon"}, "like 10min"),
        (ROWS, {"quantiles": [10, 90]}, "between 0 and 1"),
        (ROWS, {"test_from": "2030-01-01"}, "runs from 2021-03-01"),
        (ROWS, {"test_from": "01/02/2021"}, "not a time"),
        (ROWS, {"weather_only": True}, "Add `weather`"),
        (ROWS, {"weather": weather_for(ROWS).shift(400, "D")}, "past forecasts"),
        (ROWS, {"models": ["rigde"]}, "did you mean 'ridge'"),
        (ROWS, {"capacity": 2}, "`capacity` in kW"),
        (ROWS[:60], {}, "needs 100"),
        (ROWS.drop(columns="power"), {}, "no power"),
        (ROWS.assign(power=0), {}, "no power"),
        (farm_rows(400), {}, 'turbine="all"'),
    ],
)
def test_bad_requests_are_explained(rows, settings, message):
    with pytest.raises(InputError, match=message):
        backtest(rows, **{"horizons": "1h"} | settings)
