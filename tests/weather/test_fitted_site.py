"""A model that is fitted on bare coordinates, with the default models, cells and runs."""

import numpy as np
import pandas as pd
import pytest
from doubles import true_wind
from synthetic import true_curve

from forecaster import Forecaster, backtest, fetch_weather, load_model, save_model
from forecaster.support.errors import DataWarning

pytestmark = pytest.mark.small_model

TIMES = pd.date_range("2025-10-08", "2025-11-03", freq="h", tz="UTC", name="time")
ROWS = pd.DataFrame({"power": true_curve(true_wind(TIMES))}, TIMES)
MARKET = {"day_ahead": "12:00", "market_timezone": "UTC", "site": "54,6.6"}
GATES = pd.date_range("2025-10-30 12:00", periods=2, tz="UTC")


def until(gate):
    return ROWS[: gate - pd.Timedelta("1h")]


@pytest.fixture
def model(open_meteo, set_clock):
    set_clock(GATES[0])
    save_model(Forecaster(**MARKET).fit(until(GATES[0])), "m")
    return load_model("m")


def rmse(schedule):
    return np.sqrt(np.mean((schedule["forecast"] - ROWS["power"][schedule["time"]].to_numpy()) ** 2))


def test_predict_asks_as_the_fit_did_and_gives_the_backtests_schedule(open_meteo, set_clock, model):
    def kinds():
        return {(query["models"], query["latitude"], query["hourly"]) for query in open_meteo.queries}

    in_training = kinds()
    assert len(in_training) == 6
    open_meteo.queries.clear()
    open_meteo.calls = 0
    set_clock(GATES[1])
    live = model.update(until(GATES[1])[-48:]).predict(until(GATES[1])[-48:])
    assert kinds() == in_training
    assert open_meteo.runs[-1] == "2025-10-31T00:00" and open_meteo.calls < 50

    set_clock("2025-12-01")
    replay = backtest(ROWS, test_from=GATES[0], update="1d", **MARKET).forecasts
    np.testing.assert_allclose(replay[replay["origin"] == GATES[1]]["forecast"], live["forecast"], atol=1e-3)


def test_a_late_model_or_a_file_of_one_model_still_gives_a_good_schedule(open_meteo, set_clock, model):
    set_clock(GATES[1])
    open_meteo.last_runs = {"ecmwf_ifs": "2025-10-30 00:00", "dwd_icon_global": "2025-10-29 18:00"}
    with pytest.warns(DataWarning, match="(?s)ecmwf_ifs from .* is late.*dwd_icon_global from .* is late"):
        late = model.predict(until(GATES[1]))
    with pytest.warns(DataWarning, match="lacks the forecast wind at: dwd"):
        from_file = model.predict(until(GATES[1]), fetch_weather(MARKET["site"], "2025-10-30"))
    for schedule in (late, from_file):
        assert set(schedule["model"]) == {"elm-ensemble"}
        assert rmse(schedule) < 0.3 * ROWS["power"].std()
