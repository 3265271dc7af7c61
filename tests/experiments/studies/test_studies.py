import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from synthetic import farm_rows, turbine_rows

from forecaster.experiments.studies.config import load_study
from forecaster.experiments.studies.run import StudyRun

pytestmark = pytest.mark.no_figures


def table(name, out="results/study"):
    return pd.read_csv(Path(out, f"{name}.csv")).drop(columns="seconds", errors="ignore")


@pytest.mark.draws
def test_a_run_writes_the_promised_files(windfc, study):
    printed = windfc("run", study(controls=["power-curve"]), "--jobs", 1).stdout
    metrics, predictions, bands = map(table, ("metrics", "predictions", "error_bands"))
    assert "RMSE (kW)" in printed
    assert metrics.groupby("model").size().to_dict() == {"elm": 3, "gwo-elm": 3, "power-curve": 1}
    assert metrics["rmse"].is_unique
    errors = (predictions["predicted"] - predictions["actual"]) ** 2
    recomputed = errors.groupby(predictions["model"]).mean() ** 0.5
    assert recomputed.to_dict() == pytest.approx(metrics.groupby("model")["rmse"].median().to_dict())
    assert predictions["time"].iloc[0] == "2021-03-03T00:00:00+00:00"
    assert (bands.groupby("model")["count"].sum() + bands["left_out"].iloc[0] == 144).all()
    manifest = json.loads(Path("results/study/manifest.json").read_text())
    assert {"config", "data_hash", "seed", "versions", "format_version"} <= set(manifest)
    for name in ("error-bands", "predictions", "errors", "convergence"):
        assert Path(f"results/study/figures/{name}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.draws
@pytest.mark.slow
def test_numbers_do_not_depend_on_workers_resuming_or_other_models(windfc, study):
    config = study(models=["gwo-elm", "elm"])
    windfc("run", config, "--jobs", 1, "--out", "one")
    windfc("run", config, "--jobs", 2, "--out", "two")
    windfc("run", config, "--jobs", 1, "--out", "resumed", "--models", "gwo-elm", "--runs", 2)
    assert "reusing 2 of 6" in windfc("run", config, "--jobs", 1, "--out", "resumed").stderr
    for out in ("two", "resumed"):
        for name in ("metrics", "predictions"):
            pd.testing.assert_frame_equal(table(name, out), table(name, "one"), check_exact=True)
    one, two = (
        {path.name: path.read_bytes() for path in Path(out).glob("figures/*")} for out in ("one", "two")
    )
    assert "errors.png" in one
    assert one == two


def test_stored_tasks_are_not_reused_after_a_change(windfc, study, monkeypatch):
    def reused(*arguments):
        return "reusing" in windfc("run", "study.yaml", "--jobs", 1, "--runs", 1, *arguments).stderr

    study(models=["elm"])
    assert [reused(), reused(), reused("--seed", 1), reused("--set", "n_hidden=7")] == [
        False,
        True,
        False,
        False,
    ]
    turbine_rows(600, seed=1).to_csv("turbine.csv")
    assert not reused()
    monkeypatch.setattr("forecaster.tasks.store._environment", lambda: "other code")
    assert not reused()


def test_other_peoples_files_are_never_harmed(windfc, study):
    Path("out/figures").mkdir(parents=True)
    theirs = [Path("out/notes.txt"), Path("out/figures/mine.png"), Path("out/metrics.csv")]
    for path in theirs:
        path.write_text("mine")
    assert "not written by windfc" in windfc("run", study(), "--out", "out", status=2).stderr
    assert theirs.pop().rename("kept").read_text() == "mine"
    for model in ("gwo-elm", "elm"):
        windfc("run", "study.yaml", "--out", "out", "--jobs", 1, "--models", model)
    assert [path.read_text() for path in theirs] == ["mine", "mine"]
    assert not Path("out/convergence.csv").exists()


def test_test_day_power_reaches_no_prediction(windfc, study):
    honest = [
        "elm",
        "encsa-elm",
        "svm",
        "bpnn",
        "power-curve",
        {"name": "gwo-elm", "params": {"fitness": "train"}},
    ]
    leaky = {"name": "gwo-elm", "label": "leaky", "params": {"fitness": "test"}}
    config = study(models=[*honest, leaky], runs=1, cleaning=True, selection={}, data={"path": "turbine.csv"})
    windfc("run", config, "--jobs", 1, "--out", "before")
    rows = turbine_rows(600)
    rows.loc["2021-03-03":, "power"] = 9000 - 4 * rows["power"]
    rows.to_csv("turbine.csv")
    printed = windfc("run", config, "--jobs", 1, "--out", "after").stdout
    before, after = table("predictions", "before"), table("predictions", "after")
    assert set(before["model"][before["predicted"] != after["predicted"]]) == {"leaky"}
    assert "leaky [sees the test data]" in printed
    assert set(after["note"][after["model"] == "leaky"]) == {"sees the test data"}


@pytest.mark.parametrize(
    ("task", "models"),
    [
        ("forecast", "ceemdan-elm eemd-elm emd-elm emd-lm emd-anfis emd-svm elm persistence grey khalid"),
        ("estimate", "rbf elman lssvm lssvm-ec elm-lec power-curve-lec persistence eemd-tent-ssa-lssvm"),
    ],
)
@pytest.mark.slow
def test_nothing_after_an_origin_changes_its_forecast(windfc, study, task, models):
    whole = {"name": "emd-elm", "label": "whole", "decomposition": "whole_series"}
    config = study(
        task=task,
        models=[*models.split(), whole],
        runs=1,
        windows=[{"name": "w", "rows": 150, "each_turbine": True}],
        components={"history": 32, "realisations": 6},
    )
    rows = farm_rows(150)
    rows = rows if task == "forecast" else rows[rows["turbine"] == "A"]
    origin = rows.index[120]
    rows.to_csv("turbine.csv")
    windfc("run", config, "--jobs", 1, "--out", "before")
    # An estimate for the step after the origin may use that step's weather, but not its power.
    rows.loc[rows.index > origin, "power" if task == "estimate" else "wind_speed"] *= 0.7
    rows.loc[rows.index > rows.index[121], ["wind_speed", "wind_direction", "temperature"]] *= 0.6
    rows.to_csv("turbine.csv")
    windfc("run", config, "--jobs", 1, "--out", "after")
    before, after = table("predictions", "before"), table("predictions", "after")
    moved = ~np.isclose(before["predicted"], after["predicted"], rtol=1e-12, atol=0)
    early = pd.to_datetime(before["time"]) <= rows.index[121]
    assert set(before["model"][moved & early]) == {"whole"}
    assert set(before["model"][moved & ~early]) == {*models.split(), "whole"}


def test_any_parameter_can_be_swept(windfc, study):
    windfc("run", study(models=["elm"], sweep={"parameter": "n_hidden", "values": "1..8"}), "--jobs", 1)
    fit = table("sweep").groupby("value")["train_r2"].median()
    assert list(fit.index) == list(range(1, 9))
    assert fit[8] > 0.9 > fit[1]


def test_repeated_windows_get_an_overview(windfc, study):
    turbine_rows(1800).to_csv("turbine.csv")
    rule = {
        "name": "from",
        "start": "2021-03-01",
        "days": 3,
        "repeat": {"every_days": 1, "until": "2021-03-12"},
    }
    result = windfc("run", study(windows=[rule], runs=2), "--jobs", 1)
    assert table("metrics")["window"].nunique() == 10
    assert "Mean rank" in result.stdout
    assert "2 repeated windows" in result.stderr


def test_a_turbine_at_rest_gives_no_inf_and_no_flattering_mape(windfc, study):
    rows = turbine_rows(600)
    rows.loc["2021-03-03", "power"] = 0
    rows.to_csv("turbine.csv")
    printed = windfc("run", study(), "--jobs", 1).stdout
    assert table("metrics")["mape"].isna().all()
    assert "144 of 144" in " ".join(printed.split())
    assert not {"inf", "nan"} & set(printed.split())


def test_the_main_job_runs_on_labelled_stand_ins(windfc):
    result = windfc(
        "run",
        "configs/encsa_seasons.yaml",
        "--models",
        "elm,encsa-elm",
        "--runs",
        1,
        "--iterations",
        2,
        "--jobs",
        1,
    )
    out = Path("results/encsa_seasons")
    for text in (result.stdout, (out / "summary.md").read_text(), (out / "manifest.json").read_text()):
        assert "stand-in" in text
        assert "windfc data fetch la-haute-borne-2017" in " ".join(text.split())
    assert set(table("metrics", out)["data"]) == {"stand-in"}


@pytest.mark.parametrize(
    "name", ["itsa_months", "ihpo_seasons", "year_round", "lssvm_correction", "ceemdan_stations"]
)
def test_every_study_can_be_planned_from_the_bundled_data(name):
    run = StudyRun(load_study(name))
    assert {prepared.window.source.basis for prepared in run.windows} <= {"stand-in", "substitute"}
    assert all(prepared.scored.sum() >= 50 for prepared in run.windows)


def test_the_2017_test_days_have_the_spread_that_the_paper_implies(reference):
    windows = StudyRun(load_study("encsa_seasons"), reference).windows
    days = [prepared.measured[prepared.scored] for prepared in windows]
    assert [(len(day), round(day.std(), 1)) for day in days] == [(144, 272.6), (144, 233.0), (144, 514.1)]


def test_plain_elm_gives_the_itsa_papers_december_error(windfc, reference):
    windfc("run", "itsa_months", "--data", reference, "--models", "elm", "--jobs", 1, "--out", "out")
    assert table("metrics", "out").query("window == 'december'")["rmse"].median() == pytest.approx(
        83.67, rel=0.03
    )


def test_the_benchmark_flags_a_pull_toward_the_origin(windfc):
    arguments = ["--algorithms", "csa,encsa", "--functions", "sphere", "--runs", 3, "--shift", "--jobs", 1]
    printed = windfc("benchmark", "--dim", 10, *arguments, "--out", "out").stdout
    summary = table("summary", "out").set_index(["algorithm", "shifted"])
    assert set(summary["evaluations"]) == {30_000}
    assert summary["mean"]["encsa", False] < 1e-60 < 1 < summary["mean"]["encsa", True]
    assert "encsa depends on the origin" in printed
    assert "- csa depends on the origin" not in printed
