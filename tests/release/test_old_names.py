"""The forecaster's names of earlier releases behave as they did. Most of these tests are 1.1.0's own."""

import numpy as np
import pandas as pd
import pytest
from forecaster.forecasting.fitting.format_1 import Ensemble
from forecaster.forecasting.guards.doubts import Review
from forecaster.forecasting.guards.profile import Profile
from forecaster.forecasting.known import inputs
from forecaster.forecasting.known.readings import Farm, Rating
from forecaster.forecasting.known.sources import NO_WEATHER, Sources
from forecaster.forecasting.known.weather import Outlook
from forecaster.forecasting.learning.learner import Learner, Recipe
from synthetic import turbine_rows, weather_for

from forecaster import Forecaster

ROWS = turbine_rows(700, step="1h")
WEATHER = weather_for(ROWS)


def test_the_ensemble_learns_a_curve_among_useless_inputs_and_knows_its_error():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(4000, 20))
    y = np.sin(2 * x[:, 3]) + x[:, 7] + rng.normal(0, 0.3, 4000)
    ensemble, held_out = Ensemble.fit(x[:2000], y[:2000], 2, 200)
    assert np.std(ensemble.predict(x[2000:]) - y[2000:]) == pytest.approx(0.3, abs=0.03)
    assert np.std(held_out - y[:2000]) == pytest.approx(0.3, abs=0.03)


def test_a_learner_learns_on():
    x = np.random.default_rng(0).normal(size=(600, 2))
    first = Learner.fit(x[:300], x[:300, :1], 3600.0 * np.arange(300), 30, recipe=Recipe(pilots=1))[0]
    learner = first.but(half_life=1e12).learned(x[300:], x[300:, :1] + 2, days=1)
    assert np.mean(learner.predict(x).mean - x[:, 0]) == pytest.approx(1, abs=0.01)


def test_sources_and_an_outlook_give_their_columns_by_position():
    farm, outlook = Farm.of(ROWS), Outlook(WEATHER)
    sources = Sources.choose("", farm.screened({"": Rating.of(ROWS["power"], 2000)}), outlook, False)
    assert sources.kinds == ["all inputs", "power and weather", "no weather", "power only", "weather only"]
    cases = sources.scada_cases(farm)[NO_WEATHER]
    assert cases.inputs.shape == (700, 28)
    assert cases.inputs[9, :2] == pytest.approx([ROWS["power"].iloc[9], -ROWS["power"].diff().iloc[9]])
    seconds, speed = inputs.seconds_of(ROWS.index), WEATHER["wind_speed"].to_numpy()
    table = outlook.inputs(sources.winds, [], seconds, seconds)
    assert table[9, :3] == pytest.approx(speed[[9, 8, 10]])
    both = np.hstack([outlook.consensus("", seconds, seconds, table), table])
    np.testing.assert_array_equal(sources.weather_cases(outlook, seconds, seconds).inputs, both)
    assert outlook.course("", seconds, seconds)[9, :2] == pytest.approx([speed[9], speed[7] - speed[9]])
    assert "no issue time" in outlook.assumptions[0]


def test_a_review_doubts_and_mends_what_a_profile_has_not_seen():
    profile = Profile.of(Farm.of(ROWS[:600]), WEATHER, [""], None, None).learned(Farm.of(ROWS[:650]), WEATHER)
    review = Review(profile, Farm.of(ROWS[650:].assign(power=ROWS["power"] * 1000)))
    review.check_signals(profile, WEATHER, ROWS.index[650])
    assert "looks like W" in review.doubts[0]
    assert list(profile.total_power(review.farm)[-9:]) == pytest.approx(list(ROWS["power"][-9:]))
    assert review.sound is None
    pd.testing.assert_series_equal(profile.forecast_speed(WEATHER), WEATHER["wind_speed"], check_names=False)


def test_a_model_that_was_fitted_to_a_farm_forecasts_from_every_row():
    forecaster = Forecaster("1h", weather_only=True)
    model = forecaster.fitted_to(Farm.of(ROWS[:600]), Outlook(WEATHER))
    forecasts = model.forecast(Farm.of(ROWS[600:] * np.nan), Outlook(WEATHER), 0)[:-1]
    assert np.corrcoef(forecasts["forecast"], ROWS["power"][601:])[0, 1] > 0.9
