"""The inputs that a study's models get: the researcher's choice, and the same for all who can use them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.inspection import permutation_importance
from synthetic import turbine_rows, weather_runs

from forecaster import InputError, make_model, run_study

pytestmark = pytest.mark.no_figures

ROWS = turbine_rows(24 * 40, step="1h")
WINDOW = {"name": "w", "days": 40}


def run(out="out", **keys):
    config = {"data": {"path": "x.csv", "capacity": 2000}, "windows": [WINDOW], "runs": 1}
    return run_study(config | keys, out, figures="none", jobs=1)


def errors(results, by="model"):
    return results.metrics.groupby(by)["rmse"].median()


def entry(label, inputs, name="ridge"):
    return {"name": name, "label": label, "inputs": inputs}


@pytest.fixture(autouse=True)
def files():
    noise = np.random.default_rng(0).normal(size=len(ROWS))
    ROWS.assign(upwind=ROWS["power"].shift(-3), noise=noise).to_csv("x.csv")
    weather_runs(ROWS).to_csv("w.csv")


def test_a_hybrid_gets_the_weather_and_a_model_that_cannot_is_marked():
    hybrid = {"name": "vmd-ridge", "components": {"history": 32, "n_modes": 2}}
    blind = hybrid | {"label": "blind", "inputs": ["power"]}
    results = run(horizons="12h", weather="w.csv", models=["ridge", hybrid, blind, "grey"])
    rmse = errors(results)
    assert rmse["vmd-ridge"] < 1.2 * rmse["ridge"] < 0.7 * rmse["blind"]
    assert "grey [cannot read the study's inputs]" in str(results)


def test_a_column_of_the_file_counts_as_it_stood_at_the_origin():
    models = [entry("told", ["upwind"]), entry("all but", ["*"]), "ridge"]
    rmse = errors(run(horizons="3h,4h", models=models), ["window", "model"])
    assert rmse["w 3h", "told"] < 5  # It is the power three hours later.
    assert rmse["w 4h", "told"] > 100
    assert errors(run(horizons="3h", models=["ridge"], inputs=["*"], exclude=["up*"]))["ridge"] > 200


def test_a_model_without_power_among_its_inputs_does_not_get_it_by_another_way():
    results = run(horizons="1h", models=[entry("noise", ["noise"]), "persistence"])
    assert errors(results)["noise"] == pytest.approx(results.predictions["actual"].std(), rel=0.1)


def test_selection_and_cleaning_with_horizons_see_no_test_row():
    keys = {"horizons": "3h", "models": ["ridge"], "inputs": ["*"], "selection": True, "cleaning": True}
    results = run(**keys)
    assert results.selection.set_index("input")["chosen"][["upwind", "noise"]].tolist() == [True, False]
    rows = pd.read_csv("x.csv")
    rows.loc[800:, "noise"] = rows["upwind"]
    rows.to_csv("x.csv", index=False)
    again = run(**keys)
    pd.testing.assert_frame_equal(again.selection, results.selection)
    pd.testing.assert_frame_equal(again.cleaning, results.cleaning)


def test_cleaning_with_horizons_keeps_a_stop_from_being_learned():
    ROWS.assign(
        power=ROWS["power"]
        .mask(np.arange(len(ROWS)) % 240 < 60, 0)
        .where(lambda p: p.index < p.index[800], ROWS["power"])
    ).to_csv("x.csv")
    keys = {"horizons": "6h", "weather": "w.csv", "models": [entry("weather", ["weather"])]}
    assert errors(run(**keys, cleaning=True)).item() < 0.8 * errors(run(**keys)).item()


def test_a_signal_goes_by_its_name_in_the_file_too():
    angle = np.radians(ROWS["wind_direction"])
    parts = {"U100": -ROWS["wind_speed"] * np.sin(angle), "V100": -ROWS["wind_speed"] * np.cos(angle)}
    pd.DataFrame({"power": ROWS["power"], "Ot_avg": ROWS["temperature"], **parts}).to_csv("x.csv")
    results = run(models=["ridge"], inputs=["U100", "V100", "Ot_avg"], quantiles=[0.1, 0.9])
    assert results.manifest["windows"][0]["inputs"] == ["U100", "V100", "temperature"]


def test_importance_is_that_of_scikit_learn():
    inputs = ["wind_speed", "noise"]
    found = run(models=["ridge"], inputs=inputs).importances.set_index("input")["rmse_rise"]
    rows = pd.read_csv("x.csv")
    model = make_model("ridge").fit(rows[inputs][:800], rows["power"][:800])
    expected = permutation_importance(
        model,
        rows[inputs][800:],
        rows["power"][800:],
        scoring="neg_root_mean_squared_error",
        n_repeats=20,
        random_state=0,
    )
    assert found[inputs].tolist() == pytest.approx(expected.importances_mean, rel=0.15, abs=2)


def test_the_weather_matters_more_and_the_last_power_less_as_the_horizon_grows():
    results = run(horizons="1h,24h", weather="w.csv", models=["ridge"], inputs=["power", "weather"])
    rises = results.importances.pivot(index="input", columns="horizon_minutes", values="rmse_rise")
    assert rises.loc["weather", 1440] > 200 > 10 * abs(rises.loc["power", 1440])
    assert rises.loc["power", 60] > rises.loc["power", 1440]


def test_each_site_gets_its_own_weather():
    other = turbine_rows(len(ROWS), seed=5, step="1h")
    other.to_csv("y.csv")
    weather_runs(other).to_csv("v.csv")
    windows = [WINDOW, WINDOW | {"name": "other", "data": {"path": "y.csv"}}]
    keys = {"horizons": "24h", "models": ["ridge"], "weather": "w.csv"}
    with pytest.raises(InputError, match="own `weather`"):
        run(**keys, windows=windows)
    windows[1]["weather"] = "v.csv"
    assert (run(**keys, windows=windows).metrics["skill"] > 0.5).all()


def test_stamps_with_no_zone_are_not_joined_to_weather_that_has_one():
    ROWS.tz_localize(None).to_csv("x.csv")
    with pytest.raises(InputError, match=r"data\.timezone"):
        run(horizons="6h", weather="w.csv", models=["ridge"])


def test_the_audit_sees_a_model_that_reads_later_weather_runs():
    Path("peek.py").write_text(
        "from sklearn.linear_model import Ridge\n"
        "class Peek(Ridge):\n"
        "    def predict(self, X):\n"
        "        return super().predict(X.assign(**X.filter(like='nwp').shift(-5).ffill()))\n"
    )
    weather_runs(ROWS, every=1, hours=12).to_csv("w.csv")
    audit = run(horizons="6h", weather="w.csv", models=["peek.py:Peek", "ridge"]).audit.set_index("model")
    assert audit["steps_ahead"].to_dict() == {"Peek": 5, "ridge": 0}


def test_a_window_is_split_at_a_date():
    results = run(models=["ridge"], windows=[WINDOW | {"test_from": "2021-03-29"}], timezone="Asia/Tokyo")
    assert results.predictions["time"].min() == pd.Timestamp("2021-03-29", tz="Asia/Tokyo")
    with pytest.raises(InputError, match="must lie inside"):
        run(models=["ridge"], windows=[WINDOW | {"test_from": "2022-03-29"}])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"models": [entry("p", ["power"], "persistence")]}, "fixed inputs"),
        ({"models": [entry("p", ["wether"])], "weather": "w.csv"}, "did you mean 'weather'"),
        ({"models": [entry("p", ["weather"])]}, "this window has no weather"),
        ({"models": ["gwo-elm"], "n_hidden": 10_000, "population": 10_000}, "GB of memory"),
    ],
)
def test_mistakes_are_named_before_any_work(keys, message):
    with pytest.raises(InputError, match=message):
        run(horizons="1h", **keys)
    assert not Path("out").exists()
