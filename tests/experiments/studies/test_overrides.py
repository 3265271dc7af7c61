"""No setting is dropped in silence, and no sight of the test data goes unmarked."""

from pathlib import Path

import pandas as pd
import pytest
from synthetic import turbine_rows

from forecaster.experiments.studies.config import load_study

pytestmark = pytest.mark.no_figures

MARK = "sees the test data"
TWO = [{"name": "a", "start": "2021-03-01", "days": 3}, {"name": "b", "start": "2021-03-02", "days": 3}]
FAILS_ONCE = """
from sklearn.linear_model import Ridge
class Picky(Ridge):
    def fit(self, X, y):
        if len(X) < 100:
            raise RuntimeError("too few")
        return super().fit(X, y)
"""


def test_changes_reach_the_stand_in_and_every_windows_data():
    study = load_study("lssvm_correction", {"data.units.power": "MW", "windows.1.rows": 300})
    sections = [rule.data for rule in study.windows] + [study.stand_in.data, study.stand_in.windows[1].data]
    assert [data.units["power"] for data in sections] == ["MW"] * 4
    assert [rule.rows for rule in study.stand_in.windows] == [1107, 300]


def test_other_dates_need_the_real_data(windfc):
    error = windfc("run", "encsa_seasons", "--set", "windows.0.start=2017-05-01", status=2).stderr
    assert "windfc data fetch" in error


@pytest.mark.parametrize(
    ("change", "meant"),
    [
        ({"headline": {"model": "elmm", "against": "gwo-elm"}}, "elm"),
        ({"sweep": {"parameter": "n_hidden", "values": [2], "models": "elmm"}}, "elm"),
        ({"exclude": "temprature"}, "temperature"),
    ],
)
def test_a_name_that_matches_nothing_is_pointed_out(windfc, study, change, meant):
    assert f"did you mean '{meant}'" in windfc("run", study(**change), "--jobs", 1).stderr


def test_sight_of_the_test_data_in_one_window_is_marked(windfc, study):
    model = {"name": "gwo-elm", "window_params": {"b": {"fitness": "test"}}}
    printed = windfc("run", study(windows=TWO, models=["elm", "ridge", model]), "--jobs", 1).stdout
    finding = " ".join(printed.split()).partition("The best model is")[2].partition("kW).")[0]
    assert " b (" in finding
    assert "gwo-elm" not in finding
    assert f"gwo-elm [{MARK}]" in printed


def test_sight_of_the_test_data_in_a_sweep_is_marked(windfc, study):
    windfc("run", study(sweep={"parameter": "fitness", "values": "train,test"}), "--jobs", 1)
    summary = Path("results/study/summary.md").read_text("utf-8")
    assert f"test [{MARK}]" in summary.replace("\\", "")
    audit_row, sweep_row = (line for line in summary.splitlines() if f"[{MARK}]" in line)
    assert f"gwo-elm, swept to test [{MARK}]" in audit_row
    assert f"| test [{MARK}]" in sweep_row


def test_iterations_cannot_be_swept_under_a_budget_in_evaluations(windfc, study):
    config = study(sweep={"parameter": "iterations", "values": "2,20"})
    assert "Sweep `evaluations`" in windfc("run", config, "--evaluations", 90, status=2).stderr
    windfc("run", config, "--jobs", 1)
    assert set(pd.read_csv("results/study/sweep.csv")["evaluations"]) == {2 * 30, 20 * 30}


def test_a_forecasts_lags_can_be_swept(windfc, study):
    sweep = {"parameter": "components.lags", "values": "1,4"}
    windfc("run", study(task="forecast", models=["ridge"], sweep=sweep), "--jobs", 1)
    errors = pd.read_csv("results/study/sweep.csv").set_index("value")["rmse"]
    assert errors[1] != errors[4] == pd.read_csv("results/study/metrics.csv")["rmse"].item()


def test_another_statistic_of_power_is_warned_of(windfc, study):
    config, rows = study(inputs="*", models=["elm"]), turbine_rows(600).rename(columns={"power": "P_avg"})
    rows.assign(P_std=rows["wind_speed"] % 1, Ws_std=rows["temperature"] % 1).to_csv("turbine.csv")
    warnings = windfc("run", config, "--jobs", 1).stderr
    assert "P_std is another statistic" in warnings
    assert "Ws_std" not in warnings


def test_a_model_that_failed_somewhere_gets_no_overall_rank(windfc, study):
    Path("picky.py").write_text(FAILS_ONCE)
    windows = [TWO[0], {"name": "short", "rows": 90}]
    windfc("run", study(windows=windows, models=["elm", "picky.py:Picky"]), "--jobs", 1, status=1)
    assert "failed in 1" in Path("results/study/summary.md").read_text("utf-8")


def test_an_edited_table_gets_a_clear_error(windfc, study):
    windfc("run", study(), "--jobs", 1, "--out", "out")
    pd.read_csv("out/metrics.csv").drop(columns="rmse").to_csv("out/metrics.csv")
    assert "edited or is damaged" in windfc("report", "out", status=2).stderr
