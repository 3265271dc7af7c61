"""The audit for leaks, and what a report does with a model that fails it."""

import re
from pathlib import Path

import pandas as pd
import pytest
import suspects
from suspects import HONEST, LEAKING

from forecaster.features.components import Decomposer
from forecaster.models.registry import MODELS

pytestmark = [pytest.mark.small_model, pytest.mark.no_figures]

MARK = "sees the test data"


def suspect(name):
    return f"{suspects.__file__}:{name}"


def audit_of(windfc, config):
    printed = windfc("run", config, "--jobs", 1, "--out", "out").stdout
    return pd.read_csv("out/audit.csv", index_col="model"), printed


@pytest.mark.slow
def test_each_leak_is_caught_and_measured_and_no_honest_model_is_accused(windfc, study):
    audit, _ = audit_of(windfc, study(models=list(map(suspect, [*LEAKING, *HONEST])), runs=1))
    assert audit["sees_test_data"].to_dict() == dict.fromkeys(LEAKING, True) | dict.fromkeys(HONEST, False)
    for name, steps in LEAKING.items():
        assert audit["steps_ahead"][name] == steps if steps else audit["steps_ahead"][name] > 100, name
    assert (audit["minutes_ahead"] == 10 * audit["steps_ahead"]).all()
    assert (audit["cuts"] > 0).all()


@pytest.mark.parametrize(
    ("task", "left_out", "added"),
    [
        ("estimate", ["khalid"], ["elm-lec", "vmd-ridge", "curve-gwo-elm"]),
        ("forecast", list(set(MODELS) - {"khalid", "grey", "elm"}), ["iceemdan-elm"]),
    ],
)
def test_no_built_in_model_sees_the_test_data(windfc, study, task, left_out, added):
    models = [name for name in MODELS if name not in (*left_out, "lstm", "gru")] + added
    short = {"windows": [{"name": "w", "rows": 90}], "components": {"history": 16, "realisations": 2}}
    audit, _ = audit_of(windfc, study(task=task, models=models, runs=1, **short))
    assert list(audit.index) == models
    assert not audit["sees_test_data"].any()
    assert (audit["cuts"] == 12).all()


def test_a_past_only_decomposition_that_looked_ahead_would_be_caught(windfc, study, monkeypatch):
    table = Decomposer.component_table
    monkeypatch.setattr(
        Decomposer, "component_table", lambda self, x: table(self, pd.Series(x).shift(-1).to_numpy())
    )
    audit, _ = audit_of(windfc, study(models=["vmd-ridge"]))
    assert audit["steps_ahead"]["vmd-ridge"] == 1


def test_a_protocol_that_lets_the_test_data_in_is_named(windfc, study):
    models = [
        {"name": "vmd-ridge", "decomposition": "whole_series"},
        {"name": "ridge", "fit_on_test": True},
        {"name": "gwo-elm", "params": {"fitness": "test"}},
    ]
    audit, _ = audit_of(windfc, study(models=models, runs=1))
    assert list(audit["reason"]) == ["decomposition: whole_series", "fit_on_test", "fitness: test"]
    assert audit["sees_test_data"].all()
    assert (audit["steps_ahead"] > 100).all()


def test_a_leaking_model_is_marked_everywhere_and_wins_nothing(windfc, study):
    windows = [{"name": f"from {day}", "start": f"2021-03-0{day}", "rows": 300} for day in (1, 2)]
    models = [suspect("NoisyCheat"), "persistence", "grey"]
    headline = {"model": "NoisyCheat", "against": ["persistence"]}
    _, printed = audit_of(windfc, study(models=models, windows=windows, headline=headline))
    medians = pd.read_csv("out/metrics.csv").groupby("model")["rmse"].median()
    assert medians.idxmin() == "NoisyCheat"
    assert not re.search("NoisyCheat.* beat|lowest.*NoisyCheat", " ".join(printed.split("\n\n")[2].split()))
    rows = [line for line in Path("out/summary.md").read_text("utf-8").splitlines() if "| NoisyCheat" in line]
    assert len(rows) > 4
    assert [row for row in rows if MARK not in row] == []
    assert not [row for row in rows if "**" in row]
    assert re.search(r"\| persistence.* \*\*1\.00\*\* \|\n", Path("out/summary.md").read_text("utf-8"))
    for name in ("metrics", "predictions", "error_bands"):
        table = pd.read_csv(f"out/{name}.csv")
        assert (table["note"].str.contains(MARK) == (table["model"] == "NoisyCheat")).all()


@pytest.mark.slow
def test_with_horizons_a_look_of_one_step_is_caught_and_no_forecaster_is_accused(windfc, study):
    honest = ["elm-ensemble", "persistence", "climatology", "vmd-ridge", "elm-lec", "power-curve", "khalid"]
    whole = {"name": "vmd-ridge", "label": "whole", "decomposition": "whole_series"}
    users = list(map(suspect, ["Unseeded", "NextRow", "OwnTarget", "BackwardFill"]))
    config = study(horizons="30min", models=[*honest, whole, *users], runs=1, components={"history": 32})
    audit, printed = audit_of(windfc, config)
    assert list(audit["cuts"]) == [12] * 8 + [24] * 4
    looks = audit.query("sees_test_data")["steps_ahead"].to_dict()
    assert looks.pop("whole") > 100
    assert looks == {"NextRow": 1, "OwnTarget": 3, "BackwardFill": 1}
    errors = pd.read_csv("out/metrics.csv", index_col="model")["rmse"]
    assert errors["whole"] < 0.7 * errors["vmd-ridge"]
    assert f"at 30min, {errors.drop([*looks, 'whole']).idxmin()} (" in " ".join(printed.split())
