"""Forecasts from files that differ from the training file, and scores that leave something out."""

import json
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from synthetic import farm_rows, turbine_rows, weather_for

from forecaster import Forecaster, InputError, backtest, read_scada
from forecaster.support.errors import DataWarning

pytestmark = pytest.mark.small_model

ROWS = turbine_rows(900)


def predicted(windfc, *arguments):
    (record,) = json.loads(windfc("predict", "m", *arguments, "--json").stdout)
    return record


def test_weather_at_another_height_is_a_named_fallback(windfc):
    ROWS.to_csv("export.csv")
    for height in (10, 100):
        weather_for(ROWS).add_suffix(f"_{height}m").to_csv(f"{height}.csv")
    windfc(
        "fit",
        "export.csv",
        "--horizons",
        "1h",
        "--weather",
        "100.csv",
        "--weather-column",
        "issue_time=known",
        "--out",
        "m",
    )
    command = ["export.csv", "--origin", "2021-03-06", "--weather"]
    assert predicted(windfc, *command, "10.csv")["model"] == "elm-ensemble (no weather)"
    named = predicted(windfc, *command, "100.csv", "--weather-column", "wind_speed=wind_speed_100m")
    assert named == predicted(windfc, *command, "100.csv")
    assert named["model"] == "elm-ensemble"


@pytest.mark.parametrize("kept", [[-1], [-3, -1]])
def test_a_few_rows_of_energy_take_the_models_step(windfc, kept):
    energy = (ROWS[["power"]] / 6).set_axis(["Energy (kWh)"], axis=1)
    energy.to_csv("export.csv")
    energy.iloc[kept].to_csv("today.csv")
    windfc("fit", "export.csv", "--horizons", "10min", "--out", "m")
    assert predicted(windfc, "today.csv")["forecast"] == pytest.approx(ROWS["power"].iloc[-1], rel=0.2)


def test_empty_rows_at_the_end_change_no_forecast():
    model = Forecaster("1h").fit(ROWS[:600])
    with pytest.warns(DataWarning, match="hold no reading"):
        padded = model.predict(ROWS[:800].reindex(ROWS.index))
    pd.testing.assert_frame_equal(padded, model.predict(ROWS[:800]))


def test_readings_above_an_estimated_capacity_are_not_dropped_in_silence(windfc):
    rows = ROWS.assign(power=np.where(np.arange(900) < 600, 0.1, 1) * ROWS["power"])
    with pytest.warns(DataWarning, match="estimated from the training rows.*`capacity`"):
        Forecaster("1h").fit(rows[:600]).predict(rows)
    rows.to_csv("export.csv")
    assert "spikes" in windfc("backtest", "export.csv", "--horizons", "1h").stdout
    assert "spikes" not in windfc("backtest", "export.csv", "--horizons", "1h", "--capacity", 2000).stdout


def test_a_turbine_without_scores_is_named(windfc):
    rows = farm_rows(900)
    rows[(rows["turbine"] == "A") | (rows.index < "2021-03-04")].to_csv("farm.csv")
    printed = windfc("backtest", "farm.csv", "--horizons", "1h", "--turbine", "all").stdout
    assert "B has no scores" in printed
    assert "total has no scores" in printed


def test_python_arguments_may_be_plain_values():
    farm_rows(400).replace({"A": "1", "B": "2"}).tz_localize(None).to_csv("farm.csv")
    scada = read_scada("farm.csv", turbine=2, timezone=ZoneInfo("Asia/Tokyo"))
    assert scada.index[0] == pd.Timestamp("2021-03-01 00:30+09:00")
    result = backtest(scada, "1h", turbine=2, quantiles=0.5, models="ridge,elm")
    assert {"ridge", "elm"} <= set(result.scores["model"])
    assert list(result.forecasts.filter(like="q")) == ["q50"]
    with pytest.raises(InputError, match="minutes or months"):
        backtest(scada, "1h", refit="1M")
    with pytest.raises(InputError, match="give a table with times as its index"):
        Forecaster("1h").fit(scada["power"].to_numpy())
