import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from synthetic import farm_rows, turbine_rows, weather_for

from forecaster import InputError, load_model, read_weather

pytestmark = [pytest.mark.small_model, pytest.mark.no_figures]

ROWS = turbine_rows(900)
FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-1"
VALUES = ["forecast", "q10", "q50", "q90"]


@pytest.mark.draws
def test_backtest_fit_and_predict_agree(windfc):
    rows = farm_rows(900).replace({"A": "=A/../x"})
    rows.to_csv("farm.csv")
    weather_for(ROWS).to_csv("weather.csv")
    shared = [
        "farm.csv",
        "--horizons",
        "1h",
        "--turbine",
        "all",
        "--weather",
        "weather.csv",
        "--weather-column",
        "issue_time=known",
    ]
    assert "Skill (%)" in windfc("backtest", *shared, "--test-from", "2021-03-05", "--out", "out").stdout
    forecasts = pd.read_csv("out/forecasts.csv")
    assert list(forecasts)[:8] == ["origin", "time", "horizon_minutes", "actual", *VALUES]
    assert set(pd.read_csv("out/scores.csv")["model"]) == {"elm-ensemble", "persistence", "climatology"}
    assert len(list(Path("out/figures").glob("*.png"))) == 10

    windfc("fit", *shared, "--until", "2021-03-05", "--out", "farm.model")
    rows[rows.index <= "2021-03-06 12:00Z"].to_csv("today.csv")
    command = ["predict", "farm.model", "today.csv", "--weather", "weather.csv"]
    records = json.loads(windfc(*command, "--json", "--out", "next.csv", "--plot").stdout)
    expected = forecasts[forecasts["origin"] == "2021-03-06T12:00:00+00:00"]
    for table in (pd.DataFrame(records), pd.read_csv("next.csv")):
        assert table[VALUES].to_numpy() == pytest.approx(expected[VALUES].to_numpy(), rel=1e-6)
        assert list(table["time"]) == list(expected["time"])
    assert list(expected["turbine"]) == ["'=A/../x", "B", "total"]
    assert Path("forecast.png").read_bytes().startswith(b"\x89PNG")

    assert json.loads(windfc(*command, "--json", "--turbine", "b").stdout) == records[1:2]
    rows[rows["turbine"] == "B"].to_csv("one.csv")
    assert "sum with fallbacks" in windfc("predict", "farm.model", "one.csv").stdout


def test_a_model_remembers_how_its_file_was_read(windfc):
    local = ROWS.tz_convert("Asia/Shanghai").tz_localize(None)
    odd = pd.DataFrame({"c1": local["power"] / 1000, "c2": local["wind_speed"], "power": 1})
    odd.to_csv("odd.csv")
    roles = [
        "--column",
        "power=c1",
        "--column",
        "wind_speed=c2",
        "--unit",
        "power=MW",
        "--timezone",
        "Asia/Shanghai",
    ]
    windfc("fit", "odd.csv", *roles, "--horizons", "10min", "--out", "m")
    (record,) = json.loads(windfc("predict", "m", "odd.csv", "--json").stdout)
    assert (record["origin"], record["model"]) == (ROWS.index[-1].isoformat(), "elm-ensemble")
    assert record["forecast"] == pytest.approx(ROWS["power"].iloc[-1], abs=150)
    for broken in (odd.drop(columns="c2"), odd.assign(c2=np.nan)):
        broken.to_csv("broken.csv")
        result = windfc("predict", "m", "broken.csv")
        assert "elm-ensemble (power only)" in result.stdout
        assert "no recent wind_speed" in result.stderr


def test_an_input_is_never_overwritten(windfc):
    ROWS.to_csv("export.csv")
    assert (
        "one of the inputs"
        in windfc("fit", "export.csv", "--horizons", "1h", "--out", "export.csv", status=2).stderr
    )


def test_a_failed_rival_is_named(windfc):
    ROWS[:400].to_csv("export.csv")
    arguments = [
        "--horizons",
        "1h",
        "--quantiles",
        "0.5",
        "--models",
        "sklearn.linear_model:PoissonRegressor,ridge",
    ]
    printed = windfc("backtest", "export.csv", *arguments, status=1).stdout
    assert "PoissonRegressor  ValueError" in printed
    assert "ridge" in set(pd.read_csv("results/backtest/scores.csv")["model"])


def test_a_damaged_model_is_refused_or_unharmed():
    whole, rng = (FIXTURES / "turbine.model").read_bytes(), np.random.default_rng(0)
    expected = load_model(FIXTURES / "turbine.model").predict(ROWS)
    copies = [b"", b"time,power\n", whole[: len(whole) // 2], whole[:-30]]
    copies += [
        whole[:at] + bytes([whole[at] ^ 255]) + whole[at + 1 :] for at in rng.integers(len(whole), size=40)
    ]
    refused = 0
    for copy in copies:
        Path("m").write_bytes(copy)
        try:
            pd.testing.assert_frame_equal(load_model("m").predict(ROWS), expected)  # Zip has unused bytes.
        except InputError as error:
            refused += "damaged" in str(error)
    assert refused >= 38


def test_a_model_file_holds_no_pickle_and_loads_none():
    with np.load(FIXTURES / "turbine.model", allow_pickle=False) as arrays:
        assert {array.dtype.kind for array in arrays.values()} == {"f", "u"}

    class Trap:
        def __reduce__(self):
            return Path("sprung").touch, ()

    with zipfile.ZipFile("m", "w") as archive, archive.open("about.npy", "w") as file:
        np.save(file, np.array([Trap()]))
    with pytest.raises(InputError, match="not a windfc model"):
        load_model("m")
    assert not Path("sprung").exists()


def test_weather_keeps_issue_times_and_heights_and_never_power():
    Path("nwp.csv").write_text(
        "Issue time;Valid time;Power;Measured wind speed;Wind speed 100m (km/h);U10;V10;Temp (K)\n"
        "13.03.2021 00:00;13.03.2021 06:00;5;6;36;3;4;273,15\n"
        "13.03.2021 03:00;13.03.2021 06:00;5;6;-999;3;4;283,15\n"
    )
    weather = read_weather("nwp.csv", timezone="+01:00")
    assert list(weather) == ["issue_time", "wind_speed 100m", "u 10m", "v 10m", "temperature"]
    assert weather.iloc[0].tolist() == [pd.Timestamp("2021-03-12 23:00Z"), 10, 3, 4, 0]
    assert list(weather.index) == [pd.Timestamp("2021-03-13 05:00Z")] * 2
    assert np.isnan(weather["wind_speed 100m"].iloc[1])


def test_weather_errors_name_the_weather_flags():
    Path("nwp.csv").write_text("time,wind_speed\n01/02/2021 00:00,5\n01/02/2021 01:00,6\n")
    with pytest.raises(InputError, match=r'read_weather.date_format="day-first"'):
        read_weather("nwp.csv")
