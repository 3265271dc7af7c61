"""Weather from several models, the air's density, and a farm that drifts from what was fitted."""

import numpy as np
import pandas as pd
import pytest
from synthetic import true_curve, vouched

from forecaster import Forecaster, backtest
from forecaster.forecasting.data.inputs import InputSelection
from forecaster.forecasting.data.nwp import nwp_runs
from forecaster.forecasting.data.nwp_statistics import NwpStatistics
from forecaster.forecasting.features.known_weather import KnownWeather
from forecaster.series.times import seconds_of

pytestmark = pytest.mark.filterwarnings("ignore::forecaster.support.errors.DataWarning")

TIMES = pd.date_range("2021-01-01", periods=1500, freq="h", tz="UTC")
CUT = TIMES[1000]


def wandering(seed, memory=0.9):
    """With a standard deviation of about 1."""
    noise = pd.Series(np.random.default_rng(seed).normal(size=len(TIMES)), TIMES)
    smooth = noise.ewm(alpha=1 - memory, adjust=False).mean()
    return (smooth - smooth.mean()) / smooth.std()


WIND = (8 + 2.5 * wandering(0)).abs()
ROWS = pd.DataFrame({"power": true_curve(WIND.to_numpy())}, TIMES)


def runs_of(site, first_hour, step=1):
    """A run every 12 hours. Each model has errors of its own."""
    speed = (WIND + wandering(first_hour + 1, 0.7)).abs().to_frame("wind_speed")
    return pd.concat(
        speed[at : at + 48 : step].assign(issue_time=TIMES[at], site=site)
        for at in range(first_hour, len(TIMES), 12)
    )


MODELS = {"a": runs_of("a", 0), "b": runs_of("b", 5), "c": runs_of("c", 9, step=3)}


def rmse(weather, rows=ROWS, **options):
    result = backtest(rows, "18h", weather, test_from=CUT, **options)
    assert set(result.forecasts["model"]) == {"elm-ensemble"}
    return result.scores.set_index("model").loc["elm-ensemble", "rmse"]


@pytest.fixture(scope="module")
def with_one_model():
    return rmse(MODELS["a"])


def test_each_site_is_read_from_its_own_newest_run():
    origins = seconds_of(TIMES[100:200])
    together = nwp_runs(pd.concat(MODELS.values()))
    for site, weather in MODELS.items():
        alone = nwp_runs(weather).value(("wind_speed", site), origins, origins + 20 * 3600)
        assert np.isfinite(alone).all()
        np.testing.assert_array_equal(
            together.value(("wind_speed", site), origins, origins + 20 * 3600), alone
        )


def test_a_null_in_the_newest_run_is_filled_from_the_run_before():
    weather = MODELS["a"].assign(wind_direction=90.0)
    weather.loc[weather["issue_time"] == TIMES[120], "wind_speed"] = np.nan
    origin, time = seconds_of(TIMES[[121]]), seconds_of(TIMES[[140]])
    before = weather[weather["issue_time"] == TIMES[108]].loc[TIMES[140], "wind_speed"]
    assert nwp_runs(weather).value(("wind_speed", "a"), origin, time) == [before]


def test_three_models_with_their_own_issue_times_beat_one(with_one_model):
    assert rmse(pd.concat(MODELS.values())) < 0.8 * with_one_model


@pytest.mark.parametrize("absent", ["a", "b"])
def test_a_model_that_stops_after_the_fit_leaves_two_which_still_beat_one(with_one_model, absent):
    weather = pd.concat(MODELS.values())
    assert rmse(weather[(weather["site"] != absent) | (weather["issue_time"] < CUT)]) < 0.9 * with_one_model


def test_no_run_reaches_a_forecast_before_it_is_out():
    weather = pd.concat(MODELS.values())
    origin = TIMES[1100]
    model = Forecaster("18h").fit(ROWS[:CUT], weather)
    is_later = weather["issue_time"] > origin
    changed = weather.assign(wind_speed=weather["wind_speed"].mask(is_later, 3.0))
    for kept in (weather["site"].notna(), (weather["site"] != "b") | is_later):
        pd.testing.assert_frame_equal(
            model.predict(ROWS[:origin], changed[kept]),
            model.predict(ROWS[:origin], weather[kept & ~is_later]),
        )


def test_speeds_are_corrected_for_air_density():
    """Dry air is 1.225 kg/m³ at 15 °C and 1013.25 hPa, and 1.3947 at -20 °C. Half the pressure halves it."""
    air = {"temperature": [15, 15, -20, 15, np.nan], "pressure": [1013.25, 1013.25, 1013.25, 506.625, np.nan]}
    runs = nwp_runs(pd.DataFrame({"wind_speed": [9.0, 11, 10, 10, 10], **air}, TIMES[:5]))
    times = seconds_of(TIMES[:5])
    statistics = NwpStatistics.fit(runs, [""], times[:2], np.array([1.0, 2.0]))
    inputs = InputSelection(
        turbine="", sensors=[], neighbours=[], winds=[""], temperatures=[], weather_only=True, seasonal=False
    )
    speeds = KnownWeather(runs, inputs.replace(nwp=statistics), times, times).speed("")
    np.testing.assert_allclose((speeds[2:] / 10) ** 3, [1.3947 / 1.225, 0.5, 1], rtol=1e-3)


def test_a_fit_follows_a_drift_without_updates():
    """The farm gives up to a fifth more or less than usual, for weeks at a time."""
    drift = 1 + 0.2 * np.sin(2 * np.pi * np.arange(len(TIMES)) / 700)
    rows = pd.DataFrame({"power": true_curve(drift * WIND.to_numpy())}, TIMES)
    weather = vouched(WIND.to_frame("wind_speed"))
    model = Forecaster("44h").fit(rows[:CUT], weather)
    origins = TIMES[1200:1260:12]  # The drift is at its lowest.
    forecasts = pd.concat(model.predict(rows[:origin], weather) for origin in origins)
    actual = rows["power"][forecasts["time"]].to_numpy()
    usual = ROWS["power"][forecasts["time"]].to_numpy()
    assert np.abs(forecasts["forecast"] - actual).mean() < 0.5 * np.abs(usual - actual).mean()
