"""From Python to a manuscript: tables, grids, measures, a user's own code and a journal's figures."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import stats
from synthetic import turbine_rows

from forecaster import InputError, load_results, run_benchmark, run_study
from forecaster.evaluation.metrics import pinball, smape, winkler
from forecaster.optimizers.cec import CEC2017

QUICK = {"figures": "none", "jobs": 1}
OWN_CODE = """
import numpy as np
from sklearn.linear_model import LinearRegression

class Shaky(LinearRegression):
    def fit(self, X, y):
        return super().fit(X, y + np.random.normal(0, 50, len(y)))

class Steady(LinearRegression):
    pass

def lost(search):
    x = search.uniform()
    yield x
    for _ in search.steps():
        x = search.uniform()
        x[0] = np.nan
        yield x

def global_draws(search):
    yield search.uniform()
    for _ in search.steps():
        yield search.best + np.random.randn(search.size, search.dim)

def bowl(x):
    return np.sum((x - 1) ** 2) - 7

bowl.bounds = (-2, 2)
"""


def test_python_gives_the_commands_tables_and_summary(windfc, study):
    printed = windfc("run", study(), "--out", "a", "--figures", "none", "--jobs", 1).stdout
    results = run_study("study.yaml", out="b", **QUICK)
    pd.testing.assert_series_equal(results.metrics["rmse"], pd.read_csv("a/metrics.csv")["rmse"])
    assert str(load_results("a")) == printed.strip()
    assert results.predictions["time"].dt.tz is not None
    with pytest.raises(AttributeError, match="predictions"):
        _ = results.prediction


def test_a_notebook_shows_tables_and_keeps_names_as_text(study):
    page = run_study(study(models=[{"name": "elm", "label": "<b>x"}], title="<i>"), **QUICK)._repr_html_()
    assert "<table>" in page
    assert "&lt;b&gt;x" in page
    assert not re.search("<[bi]>", page)


def test_a_grid_has_a_column_for_each_parameter_and_shows_the_budgets(study):
    grid = {"n_hidden": [5, 20], "population": [4, 30]}
    results = run_study(study(sweep={"grid": grid}, runs=1), **QUICK)
    searched = results.sweep.query("model == 'gwo-elm'").set_index(list(grid))
    assert searched["evaluations"].to_dict() == {(5, 4): 20, (5, 30): 150, (20, 4): 20, (20, 30): 150}
    assert searched.loc[(20, 30), "rmse"] == results.metrics.query("model == 'gwo-elm'")["rmse"].item()
    assert results.sweep.query("model == 'elm'")["n_hidden"].tolist() == [5, 20]
    assert re.search(r"n_hidden=5, population=4 .* 20\n", str(results))


def test_measures_are_pooled_over_many_windows_as_if_they_were_one(study):
    windows = [{"name": f"w{k}", "start": f"2021-03-01T{k:02}:00", "rows": 90 + 30 * k} for k in range(9)]
    results = run_study(study(windows=windows, models=["ridge"], measures=["mae", "smape", "rmse"]), **QUICK)
    rows = results.predictions
    errors = rows["predicted"] - rows["actual"]
    expected = [
        errors.abs().mean(),
        smape(*rows[["actual", "predicted"]].to_numpy().T),
        np.hypot.reduce(errors) / len(rows) ** 0.5,
    ]
    shown = re.search(r"Every measure over 9 windows.*?ridge +(.*?)\n", str(results), re.S)[1].split()
    assert list(map(float, shown)) == pytest.approx(expected, rel=0.006)


def test_skill_and_the_gain_on_persistence_agree(study):
    windows = [
        {"name": "a", "start": "2021-03-01", "rows": 500},
        {"name": "b", "start": "2021-03-03", "rows": 300},
    ]
    config = study(windows=windows, horizons="1h", models=["ridge", "persistence"], measures=["skill"])
    text = str(run_study(config, **QUICK))
    skill, gain = (
        float(re.search(rf"{title}.*?ridge +(\S+)", text, re.S)[1])
        for title in ("Skill \\(", "Gain in RMSE \\(")
    )
    assert skill == pytest.approx(gain, abs=0.06)


def test_the_summary_may_be_the_mean_with_the_standard_deviation(study):
    results = run_study(study(models=["elm"], summary="mean", n_hidden=3, runs=4), **QUICK)
    mean, spread = map(float, re.search(r"\nelm +(\S+) ±(\S+)", str(results)).groups())
    assert [mean, spread] == pytest.approx(results.metrics["rmse"].agg(["mean", "std"]).tolist(), abs=0.5)


def test_the_new_measures_have_their_closed_forms():
    assert smape(np.array([100.0, 0, 0]), np.array([50.0, 0, 3])) == pytest.approx(100 * (2 / 3 + 2) / 3)
    interval = np.array([[1.0, 3.0]] * 3)
    assert winkler(np.array([2.0, 0, 5]), interval, np.array([0.1, 0.9])) == pytest.approx((2 + 12 + 22) / 3)
    levels = np.arange(1, 100) / 100
    of_a_normal = 2 * stats.norm.pdf(0) - np.pi**-0.5  # Its CRPS at its mean.
    assert 2 * pinball(np.zeros(1), stats.norm.ppf(levels)[None], levels) == pytest.approx(
        of_a_normal, rel=0.02
    )


def test_power_that_is_a_share_of_capacity_is_not_called_kilowatts(study):
    config = study(models=["ridge"], data={"path": "turbine.csv"})
    rows = turbine_rows(600)
    rows.assign(power=rows["power"] / 2050).to_csv("turbine.csv")
    assert "RMSE (p.u.)" in str(run_study(config, **QUICK))


def test_a_random_model_with_no_seed_gets_its_runs(study):
    Path("own.py").write_text(OWN_CODE)
    metrics = run_study(study(models=["own.py:Shaky", "own.py:Steady"]), **QUICK).metrics
    assert metrics.groupby("model")["rmse"].agg(["size", "nunique"]).to_numpy().tolist() == [[3, 3], [1, 1]]


def test_the_modes_of_a_decomposition_are_tuned_on_training_rows_alone(study):
    space = {"n_modes": {"int": [2, 4]}, "components.alpha": {"log": [100, 5000]}}
    tune = {
        "optimizer": "gwo",
        "space": space,
        "evaluations": 6,
        "population": 3,
        "rows": 60,
        "control": False,
    }
    config = study(horizons="10min", models=[{"name": "vmd-ridge", "tune": tune}], components={"history": 32})

    def chosen():
        settings = run_study(config, **QUICK).settings.set_index("name")["value"].astype(float)
        return settings[["decomposition: n_modes", "decomposition: alpha"]].tolist()

    modes, alpha = first = chosen()
    assert len(load_results("results/study").entropies) == modes + 1
    assert 100 <= alpha <= 5000
    rows = turbine_rows(600)
    rows.assign(power=rows["power"].mask(np.arange(600) >= 288, rows["power"] / 2)).to_csv("turbine.csv")
    assert chosen() == first


def test_a_parameter_that_both_a_model_and_its_decomposition_have_must_be_told_apart(study):
    space = {"n_modes": {"int": [2, 4]}, "alpha": {"real": [500, 3000]}}
    with pytest.raises(InputError, match=r"components\.alpha"):
        run_study(study(models=[{"name": "vmd-gwo-kelm", "tune": {"space": space}}]))


def test_a_users_optimizer_repeats_and_its_nan_candidates_are_counted():
    Path("own.py").write_text(OWN_CODE)
    keys = {
        "algorithms": "own.py:lost,own.py:global_draws",
        "functions": ["sphere"],
        "runs": 2,
        "iterations": 4,
    }
    first, second = (run_benchmark(out=out, **keys, **QUICK) for out in "ab")
    assert first.runs["value"].tolist() == second.runs["value"].tolist()
    assert first.summary["nan_candidates"].tolist() == [2 * 3, 0]
    assert "lost proposed 6 candidates that were NaN" in str(first)


def test_a_users_function_is_searched_in_its_bounds_and_may_go_below_zero():
    Path("own.py").write_text(OWN_CODE)
    suite = {
        "algorithms": ["de", "random"],
        "functions": ["own.py:bowl"],
        "dim": 3,
        "runs": 8,
        "iterations": 60,
    }
    results = run_benchmark(
        suite | {"sweep": {"grid": {"population": (10, 20), "dim": [2]}, "runs": 1}}, **QUICK
    )
    assert results.summary["mean"][0] == pytest.approx(-7, abs=1e-4)
    assert results.ranks["algorithm"].tolist() == ["de", "random"]
    assert re.search(r"random +as defined +1 +0 +0\n", str(results))
    assert results.sweep[["population", "dim", "evaluations"]][:2].to_numpy().tolist() == [
        [10, 2, 600],
        [20, 2, 1200],
    ]


def test_cec2017_has_its_29_functions_and_their_minima():
    minionpy = pytest.importorskip("minionpy")
    results = run_benchmark(
        "cec2017", algorithms=["lshade"], functions=["f1", "f3"], runs=1, evaluations=60_000, **QUICK
    )
    assert results.summary["mean"].tolist() == [0, 0]
    assert len(CEC2017) == 29
    assert all(own.minimum == minionpy.CEC2017Functions(own.number, 10).f_opt for own in CEC2017.values())


@pytest.mark.draws
def test_a_journals_figures_have_its_widths_and_their_titles_in_captions(study):
    config = study(models=["elm"], quantiles=[0.1, 0.9], runs=2)
    folder = run_study(config, style="journal", jobs=1).folder
    images = {path.stem: Image.open(path) for path in (folder / "figures").glob("*.png")}
    assert {"interval", "box-plot", "scatter"} <= images.keys()
    assert {(round(image.info["dpi"][0]), image.width) for image in images.values()} == {
        (300, 1050),
        (300, 2148),
    }
    assert r"\caption{Test RMSE over runs. A box" in (folder / "figures.tex").read_text()
    assert (folder / "figures/scatter.pdf").is_file()
    if shutil.which("pdflatex"):  # From a manuscript in another folder, whose columns are narrower.
        Path("paper.tex").write_text(
            r"\documentclass[twocolumn]{article}\usepackage{graphicx}\begin{document}"
            rf"Text.\input{{{folder.as_posix()}/figures}}\end{{document}}"
        )
        log = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True, check=True).stdout
        assert b"Overfull" not in log


def test_a_windows_data_that_names_no_file_changes_only_its_own_keys(study):
    rows = turbine_rows(600)
    pd.concat([rows.assign(turbine="A"), rows.assign(turbine="B", power=rows["power"] / 2)]).to_csv("two.csv")
    windows = [{"name": name, "days": 3, "data": {"turbine": name}} for name in "AB"]
    config = study(data={"path": "two.csv", "capacity": 2000}, windows=windows, models=["ridge"])
    errors = run_study(config, **QUICK).metrics.set_index("window")["rmse"]
    assert errors["B"] == pytest.approx(errors["A"] / 2)


def test_a_grid_has_a_column_for_each_window(study):
    sweep = {"grid": {"n_hidden": [3, 6], "activation": ["tanh", "relu"]}}
    results = run_study(study(models=["elm"], runs=1, horizons=["10min", "1h"], sweep=sweep), jobs=1)
    point = results.sweep.query("n_hidden == 6 and activation == 'relu'")["rmse"]
    (line,) = re.findall(r"activation=relu, n_hidden=6.*", str(results))
    assert [float(cell) for cell in line.split()[-2:]] == pytest.approx(list(point), rel=0.01)
    assert "figures/sweep.png" in (results.folder / "summary.md").read_text("utf-8")
