"""Studies with `horizons`."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from synthetic import farm_rows, turbine_rows, weather_for

from forecaster import backtest, read_scada
from forecaster.experiments.studies.config import load_study
from forecaster.experiments.studies.run import StudyRun
from forecaster.support.folder import output_folder
from forecaster.tasks.workers import Workers

WINDOW = {"name": "w", "rows": 600}
FUSSY = """
from sklearn.linear_model import LinearRegression

class Fussy(LinearRegression):
    def fit(self, X, y):
        assert len(X) > 796, "too few rows"
        return super().fit(X, y)
"""


def table(name, out="out"):
    return pd.read_csv(Path(out, f"{name}.csv"))


def issued_weather(rows):
    """A run every three hours, which reaches twelve hours ahead."""
    hourly = weather_for(rows)
    runs = [
        hourly[issue : issue + pd.Timedelta("12h")].assign(issue_time=issue) for issue in hourly.index[::3]
    ]
    weather = pd.concat(runs)
    return weather.assign(
        wind_speed=weather["wind_speed"] + np.random.default_rng(0).normal(0, 0.1, len(weather))
    )


def test_the_scores_are_those_of_a_backtest_and_persistence_is_the_reading_at_the_origin(windfc, study):
    models = ["elm-ensemble", "persistence", "climatology", "ridge"]
    config = study(horizons="10min, 1h", windows=[WINDOW], models=[*models, "gwo-elm"], runs=2)
    headline = "headline={model: ridge, against: persistence}"
    printed = windfc("run", config, "--jobs", 1, "--out", "out", "--set", headline).stdout
    metrics, rows = (
        table("metrics"),
        table("predictions").query("model == 'persistence' and window == 'w 1h'"),
    )
    power = turbine_rows(600)["power"]
    assert list(rows["predicted"]) == list(power[pd.to_datetime(rows["origin"])]) == list(power[400:-6])
    assert list(rows["actual"]) == list(power[pd.to_datetime(rows["time"])]) == list(power[406:])

    scada = read_scada("turbine.csv")
    expected = pd.concat(
        backtest(scada, at, models=["ridge"], capacity=2000).scores for at in ("10min", "1h")
    )
    expected, ours = (
        own.groupby(["model", "horizon_minutes"])["rmse"].first() for own in (expected, metrics)
    )
    assert ours[models].to_dict() == pytest.approx(expected.to_dict())
    assert metrics.query("model == 'gwo-elm'")["rmse"].nunique() == 4
    assert set(table("convergence")["model"]) == {"gwo-elm"}
    gain = 100 * (1 - expected["ridge", 60] / expected["persistence", 60])
    assert "too few test days to tell" in " ".join(printed.split())  # Its test period is under two days.
    assert f" {gain:.1f}\n" in printed.partition("Gain in RMSE (%) on persistence")[2].split("ridge")[1]


@pytest.mark.slow
def test_nothing_after_an_origin_changes_its_forecast(study):
    models = [
        "elm-ensemble",
        "persistence",
        "climatology",
        "encsa-elm",
        "emd-elm",
        "elm-lec",
        "power-curve",
        "khalid",
    ]
    config = study(
        horizons=["30min"],
        weather="weather.csv",
        data={"path": "turbine.csv"},
        windows=[{"name": "w", "rows": 360, "each_turbine": True}],
        models=models,
        runs=1,
        components={"history": 16},
    )
    rows = farm_rows(360)
    weather, origin = issued_weather(rows[:360]), rows.index[280]
    for out in ("before", "after"):
        rows.to_csv("turbine.csv")
        weather.to_csv("weather.csv")
        with output_folder(Path(out)) as folder:
            StudyRun(load_study(config)).run(folder, Workers(1, None))
        rows.loc[rows.index > origin, ["power", "wind_speed", "wind_direction"]] *= 0.7
        weather.loc[(weather["issue_time"] > origin).to_numpy(), "wind_speed"] *= 0.5
    before, after = table("predictions", "before"), table("predictions", "after")
    moved = ~np.isclose(before["predicted"], after["predicted"], rtol=1e-9, atol=0)
    early = pd.to_datetime(before["origin"]) <= origin
    assert early.sum() == 41 * 2 * len(models)
    assert not (moved & early).any()
    assert set(before["model"][moved]) == set(models) - {"climatology"}


def test_weather_helps_and_a_model_that_fails_at_one_horizon_is_left_out_there(windfc, study):
    rows = turbine_rows(1200, step="1h")
    rows.to_csv("turbine.csv")
    weather_for(rows).tz_localize(None).to_csv("weather.csv")
    weather = "weather={path: weather.csv, timezone: UTC, columns: {issue_time: known}}"
    Path("mine.py").write_text(FUSSY, "utf-8")
    models = ["ridge", "persistence", "mine.py:Fussy"]
    config = study(horizons="1h, 6h", windows=[{"name": "w", "rows": 1200}], models=models)
    windfc("run", config, "--jobs", 1, "--out", "out", status=1)
    without = table("metrics").query("model == 'ridge'")["rmse"].to_numpy()
    result = windfc("run", config, "--jobs", 1, "--out", "out", "--set", weather, status=1)
    assert (table("metrics").query("model == 'ridge'")["rmse"] < 0.8 * without).all()
    assert re.search(
        r"ridge on persistence.*: at 1h, .*\), better; at 6h, .*\), better", " ".join(result.stdout.split())
    )
    assert re.search(r"Fussy \[could not be audited\] +[\d.]+ +n/a", result.stdout)
    for text in (result.stderr, Path("out/summary.md").read_text("utf-8")):
        assert "weather.units.wind_speed" in text


def test_weather_is_found_beside_the_config(study):
    Path("deep").mkdir()
    moved = Path(study(horizons="6h", weather="w.csv")).rename("deep/study.yaml")
    assert Path(load_study(moved, {"weather.timezone": "UTC"}).weather.path) == Path("deep/w.csv")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"task": "forecast"}, "Remove one of them"),
        ({"horizons": [], "weather": "weather.csv"}, "add `horizons`"),
        ({"horizons": ["15min"]}, "multiple of the data's step"),
        ({"horizons": [6]}, "like 10min"),
        ({"horizons": ["48h"]}, "Lengthen the window"),
        ({"fitness": "test"}, "no model may see the test data"),
        ({"models": ["emd-elm"], "components": {"history": 270}}, "needs 295 training rows, not 288"),
        ({"models": [{"name": "elm-ensemble", "params": {"a": 1}}]}, "has no parameters"),
        (
            {"weather": {"path": "old.csv", "columns": {"issue_time": "known"}}},
            "weather that covers the window",
        ),
        ({"weather": {"path": "turbine.csv", "columns": {"issue_time": "known"}}}, "is no forecast"),
        ({"weather": "old.csv"}, "weather.columns.issue_time=known"),
    ],
)
def test_mistakes_are_named_before_any_work(windfc, study, changes, message):
    weather_for(turbine_rows(600)).shift(-100, "D").to_csv("old.csv")
    assert message in windfc("run", study(**{"horizons": "1h"} | changes), status=2).stderr
    assert not Path("results").exists()


def test_the_study_of_hybrids_has_both_protocols_at_all_four_turbines():
    cells = StudyRun(load_study("hybrids")).cells
    assert len({(cell.prepared.window.turbine, cell.label) for cell in cells if cell.protocol}) == 4 * 2
    assert len({(cell.prepared.window.turbine, cell.label) for cell in cells if not cell.protocol}) == 4 * 5


def test_the_shipped_study_is_planned_from_the_bundled_data():
    run = StudyRun(load_study("look_ahead"))
    assert {"persistence", "elm-ensemble", "elm", "encsa-elm"} <= {cell.label for cell in run.cells}
    assert all(prepared.scored.sum() > 500 for prepared in run.windows)
