"""Hybrids from a config, their controls and measures, and a rerun from the manifest."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mean_pinball_loss
from synthetic import turbine_rows

from forecaster.experiments.studies.config import load_study
from forecaster.experiments.studies.intervals import error_quantiles
from forecaster.models import networks

pytestmark = pytest.mark.no_figures

MINE = """
import numpy as np
from sklearn.linear_model import LinearRegression
from forecaster.models.windowed import WindowRegressor

def split(x):
    with open("calls", "a") as calls:
        calls.write(".")
    return [x - x.mean()]

class Banded(LinearRegression):
    def predict_quantiles(self, X, levels):
        return self.predict(X)[:, None] + 1000 * np.array(levels)

class OnWindows(WindowRegressor):
    def __init__(self, lookback=3):
        self.lookback = lookback

    def fit_windows(self, windows, y):
        assert windows.shape[1] == self.lookback
        self.line_ = LinearRegression().fit(windows[:, 0], y)

    def predict_windows(self, windows):
        return self.line_.predict(windows[:, 0])
"""


def table(name, out="out"):
    return pd.read_csv(Path(out, f"{name}.csv"))


def summary():
    return Path("out/summary.md").read_text("utf-8")


@pytest.fixture
def run(windfc):
    Path("mine.py").write_text(MINE)
    return lambda config, *more, status=0: windfc(
        "run", config, "--jobs", 1, "--out", "out", *more, status=status
    )


def test_a_hybrid_shows_its_chosen_values_beside_random_search_at_the_same_budget(run, study):
    models = ["vmd-gwo-kelm", "vmd-pso-kelm"]
    run(study(models=models, evaluations=12, runs=1, components={"history": 32, "n_modes": 2}))
    metrics = table("metrics").set_index("model")
    assert metrics["control"].to_dict() == dict.fromkeys(models, False) | {"vmd-random-kelm": True}
    assert set(metrics["evaluations"]) == {3 * 12}
    assert re.search(r"vmd-gwo-kelm.* mode 2 +\| +alpha = \S+, gamma = \S+ \|", summary())


def test_each_tuning_gets_one_control_of_its_own(study):
    space = {"alpha": {"log": [0.1, 1]}}
    models = [
        "gwo-kelm",
        "random-kelm",
        {"name": "pso-kelm", "tune": {"evaluations": 7}},
        {"name": "de-svm", "tune": {"control": False}},
        {"name": "ridge", "tune": {"optimizer": "ssa", "options": {"safety": 0.5}, "space": space}},
        {"name": "elm", "tune": {"optimizer": "gwo", "space": {"n_hidden": {"int": [2, 9]}}}},
    ]
    controls = {entry.shown: entry for entry in load_study(study(models=models)).compared[len(models) :]}
    assert list(controls) == ["pso-kelm by random search", "random-ridge", "elm by random search"]
    assert controls["random-ridge"].tune.settings == {"optimizer": "random", "space": space}


def test_a_users_decomposition_is_found_beside_the_config_and_shared_by_models_and_runs(run, study):
    def calls_of(models, runs):
        Path("calls").write_text("")
        config = study(models=models, runs=runs, data={"path": "../turbine.csv"}, components={"history": 16})
        run(shutil.move(config, "deep"))
        shutil.rmtree("out/tasks")
        Path("deep/study.yaml").unlink()
        return Path("calls").stat().st_size

    Path("deep").mkdir()
    Path("mine.py").rename("deep/mine.py")
    entries = [{"name": name, "decompose": "mine.py:split"} for name in ("elm", "ridge")]
    assert 400 < calls_of(entries[:1], 1) < calls_of(entries, 3) < 700  # There are 417 origins.
    assert set(table("components")["component"]) == {"mode 1", "residue"}


def test_a_users_network_gets_windows_that_end_with_the_predicted_row(run, study):
    rows = turbine_rows(600)
    rows.assign(power=100 * rows["wind_speed"].shift(2)).to_csv("turbine.csv")
    tune = {"optimizer": "random", "evaluations": 15, "space": {"lookback": {"int": [1, 4]}}}
    run(
        study(
            models=["mine.py:OnWindows", {"name": "mine.py:OnWindows", "label": "tuned", "tune": tune}],
            runs=1,
        )
    )
    assert (table("metrics")["rmse"] < 1e-6).all()
    assert list(table("settings")["value"]) == [3]


def test_a_network_without_pytorch_gives_the_command_that_installs_it(run, study, monkeypatch):
    monkeypatch.setattr(networks, "find_spec", lambda name: None)
    assert 'pip install "windfc[deep]"' in run(study(models=["vmd-lstm"]), status=2).stderr


def test_a_label_changes_no_result_and_a_seed_name_does(run, study):
    run(
        study(
            models=["elm", {"name": "elm", "label": "mine"}, {"name": "elm", "label": "b", "seed_name": "b"}]
        )
    )
    errors = table("metrics").pivot(index="run", columns="model", values="rmse")
    assert (errors["elm"] == errors["mine"]).all()
    assert (errors["elm"] != errors["b"]).all()


def test_the_median_of_two_runs_is_not_the_better(run, study):
    run(study(models=["elm"], runs=2))
    assert set(table("predictions")["run"]) == {table("metrics")["rmse"].idxmax()}


def test_measures_and_quantile_scores_follow_from_the_stored_predictions(run, study):
    models = ["ridge", "persistence", "mine.py:Banded"]
    printed = run(study(models=models, quantiles=[0.9, 0.1], measures="nrmse, nmae, skill")).stdout
    metrics = table("metrics").set_index("model")
    rows = table("predictions").query("model == 'ridge'")
    error = rows["predicted"] - rows["actual"]
    expected = {
        "nrmse": np.sqrt(np.mean(error**2)) / 2000,
        "nmae": error.abs().mean() / 2000,
        "skill": 1 - metrics["rmse"]["ridge"] / metrics["rmse"]["persistence"],
        "coverage": rows["actual"].between(rows["q10"], rows["q90"]).mean(),
        "nwidth": (rows["q90"] - rows["q10"]).mean() / 2000,
        "pinball": np.mean(
            [mean_pinball_loss(rows["actual"], rows[f"q{q}"], alpha=q / 100) for q in (10, 90)]
        ),
    }
    assert metrics.loc["ridge", list(expected)].to_dict() == pytest.approx(expected)
    assert metrics["skill"]["persistence"] == 0
    assert metrics["width"]["Banded"] == pytest.approx(800)
    assert re.search(rf"\nridge +{100 * expected['nrmse']:.2f} ", printed)
    assert "should cover 80%" in " ".join(printed.split())


def test_quantiles_come_from_rows_that_the_model_was_not_fitted_on(run, study):
    run(study(models=["sklearn.tree:DecisionTreeRegressor"], quantiles=[0.1, 0.9], runs=1))
    metrics = table("metrics")
    assert metrics["train_rmse"].item() == 0
    assert 0.6 < metrics["coverage"].item() < 0.95


def test_quantiles_are_narrow_where_held_out_errors_were_small():
    rng = np.random.default_rng(0)
    held_out = rng.choice([1.0, 10.0], 8000)
    quantiles = error_quantiles(
        held_out, rng.normal(held_out, held_out), np.array([1.0, 10.0]), [0.159, 0.841]
    )
    assert quantiles == pytest.approx(np.array([[0, 2], [0, 20]]), abs=0.6)


def test_sites_of_different_size_are_pooled_as_shares_of_capacity(run, study):
    rows = turbine_rows(600)
    rows.assign(power=50 * rows["power"]).to_csv("farm.csv")
    windows = [
        {"name": "small", "days": 3},
        {"name": "large", "days": 3, "data": {"path": "farm.csv", "capacity": 100_000}},
    ]
    headline = {"model": "ridge", "against": ["persistence"]}
    printed = run(study(models=["ridge", "persistence"], windows=windows, headline=headline)).stdout
    share = table("metrics").query("model == 'ridge'")["rmse"].min() / 20
    assert re.search(rf"is {share:.3g} % of capacity on average, against \S+", " ".join(printed.split()))
    assert "Test RMSE (% of capacity) over 2 windows" in summary()


def test_the_headline_is_corrected_for_the_comparisons_that_it_asks_for(run, study):
    others = [{"name": "elm", "label": f"with {nodes}", "params": {"n_hidden": nodes}} for nodes in (1, 2)]
    config = study(models=["elm", "grey", *others], headline={"model": "elm", "against": ["grey"]}, runs=6)
    run(config)
    assert re.search(r"\| grey.*\| w +\| +lower \(p = 0.031\) \| +lower \(p = ", summary())  # 2 / 2⁶
    assert re.search(r"\| with 1 .*\| +lower \(p = 0.0065\)", summary())  # 3 × 2 / C(12, 6)
    assert "so few runs that could be luck" in " ".join(run(config, "--runs", 5).stdout.split())


@pytest.mark.draws
def test_figures_come_in_the_formats_that_are_asked_for(run, windfc, study):
    assert "did you mean 'pdf'" in run(study(), "--figures", "pdff", status=2).stderr
    run(study(models=["ridge"]), "--figures", "pdf,svg")
    pictures = list(Path("out/figures").glob("*.png"))
    assert Path("out/figures/predictions.png") in pictures
    for picture in pictures:
        assert b"<svg" in picture.with_suffix(".svg").read_bytes()
        assert re.fullmatch(
            rb"%PDF(?!.*(/Image\b.*/Width|Type3)).*", picture.with_suffix(".pdf").read_bytes(), re.S
        )


def test_a_manifest_reruns_to_the_same_numbers_after_its_project_has_moved(windfc, study, monkeypatch):
    Path("project").mkdir()
    Path("project/mine.py").write_text(MINE)
    models = ["mine.py:Banded", {"name": "gwo-kelm", "label": "tuned", "tune": {"evaluations": 5}}]
    for name in (study(models=models, data={}, runs=2), "turbine.csv"):
        shutil.move(name, "project")
    with monkeypatch.context() as patch:
        patch.chdir("project")
        windfc("run", "study.yaml", "--data", "turbine.csv", "--seed", 3, "--jobs", 1)
    Path("project").rename("moved")
    Path("moved/study.yaml").unlink()
    manifest = "moved/results/study/manifest.json"
    result = windfc("run", manifest, "--jobs", 1)
    assert "All 5 stored runs gave the same numbers. Nothing recorded has changed." in result.stdout
    assert "reusing" not in result.stderr
    assert Path("moved/results/study-rerun/tables.tex").is_file()

    Path("moved/mine.py").write_text(MINE + "\nBanded.predict = lambda self, X: np.zeros(len(X))")
    printed = windfc("run", manifest, "--jobs", 1, status=1).stdout
    assert "stored ones for Banded. What has changed since: the code of mine.py:Banded." in printed
    turbine_rows(600, seed=1).to_csv("moved/turbine.csv")
    assert "the data of the window w" in windfc("run", manifest, "--jobs", 1, status=1).stdout


@pytest.mark.parametrize(
    ("content", "message"),
    [({"kind": "benchmark"}, "not the manifest of a study"), ({"kind": "study", "config": 1}, "damaged")],
)
def test_a_manifest_that_holds_no_study_is_refused(windfc, content, message):
    Path("manifest.json").write_text(json.dumps({"format_version": 2} | content))
    assert message in windfc("run", "manifest.json", status=2).stderr


def test_with_horizons_windows_are_of_consecutive_readings_and_quantiles_are_given(run, study):
    rows = turbine_rows(600)
    steps = rows["wind_speed"].shift(6 + 2).fillna(8) - 8  # The oldest row of a window, an hour ahead.
    power = 1000 + steps.groupby(np.arange(600) % 6).cumsum()
    rows.assign(power=power).to_csv("turbine.csv")
    models = ["mine.py:OnWindows", "mine.py:Banded", "elm-ensemble", "persistence"]
    run(
        study(
            horizons="1h", models=models, quantiles=[0.2, 0.7], data={"path": "turbine.csv", "capacity": 9000}
        )
    )
    metrics = table("metrics").set_index("model")
    assert metrics["rmse"]["OnWindows"] < 0.1 * metrics["rmse"]["persistence"]
    assert metrics["width"]["Banded"] == pytest.approx(500)
    assert (metrics["width"] > 0).all()
    assert "Coverage (%) over all windows" in summary()
