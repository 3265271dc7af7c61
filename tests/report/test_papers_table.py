"""The report of a paper's own study or suite opens with the paper's table."""

import re
from pathlib import Path

import pandas as pd
import pytest

STUDY = ("run", "encsa_seasons", "--runs", 2, "--jobs", 1, "--out", "out")
SUITE = ("benchmark", "--runs", 2, "--functions", "sphere", "--jobs", 1, "--out", "out")


def words(result):
    return " ".join(result.stdout.split())


def test_a_study_opens_with_the_papers_errors_and_then_its_bands(windfc, parts_server):
    printed = words(windfc(*STUDY, "--models", "power-curve,elm,encsa-elm"))
    ours = pd.read_csv("out/metrics.csv").query("window == 'spring' and model == 'elm'")["rmse"].median()
    verdict = "better" if ours < 0.8 * 67.26 else "worse" if ours > 1.2 * 67.26 else "reproduced"
    assert re.search(rf"Spring / ELM 67.26 → {ours:.3g}\*? {verdict}", printed)
    assert "2 runs in place of 30 and only some of the paper's rows" in printed
    assert "SVM" not in printed

    summary = Path("out/summary.md").read_text("utf-8")
    places = [summary.index(text) for text in ("Table 9", "![error-bands]", "Table 6", "power-curve")]
    assert places == sorted(places)
    assert re.search(r"\| ENCSA-ELM +\| +132 → ", summary)
    assert re.search(r"encsa-elm +\| +population = 30, iterations = 1000, .*migration_period = 350", summary)


def test_on_stand_in_days_one_sentence_gives_the_committed_verdict(windfc):
    printed = words(windfc(*STUDY, "--models", "elm"))
    assert re.search(
        r"\d of its 24 published RMSE values .* does not hold: see results/published/encsa", printed
    )
    assert "→" not in printed


@pytest.mark.parametrize(("dim", "published"), [(30, "1760"), (10, "0.798")])
def test_a_suite_opens_with_the_papers_table_at_its_dimension(windfc, dim, published):
    printed = words(windfc(*SUITE, "--dim", dim, "--algorithms", "pso,gwo"))
    mean = pd.read_csv("out/summary.csv").set_index("algorithm")["mean"]["pso"]
    cell = re.search(rf"g1 / PSO .*? {published} → (\S+?)\*? (reproduced|better|worse)", printed)
    assert float(cell[1].replace(",", "")) == pytest.approx(mean, rel=0.01)
    assert printed.index("Table 3") < printed.index("Mean rank")


@pytest.mark.parametrize(
    "change",
    [("--iterations", 9), ("--dim", 5), ("--set", "population=5"), ("--set", "algorithms.0.options={}")],
)
def test_other_settings_are_not_set_against_the_paper(windfc, change):
    assert "Table 3" not in windfc(*SUITE, "--algorithms", "pso", *change).stdout


def test_a_control_does_not_take_the_headline(windfc, study):
    config = study(models=[{"name": "elm", "params": {"n_hidden": 1}}], controls=["power-curve"])
    first, second = re.findall(r"^- .*", windfc("run", config, "--jobs", 1).stdout, re.M)
    assert first.startswith("- elm has a median RMSE")
    assert second.startswith("- A control does better still: power-curve")


def test_the_settings_show_a_switch_that_is_off_and_no_folder(windfc, study):
    ablation = {"name": "encsa-elm", "params": {"options": {"migration": False}}}
    windfc("run", Path(study(models=[ablation], runs=1)).resolve(), "--jobs", 1, "--out", "out")
    summary = Path("out/summary.md").read_text("utf-8")
    assert "{migration: false}" in summary
    assert "path: turbine.csv" in summary


def test_a_hybrids_time_counts_its_decomposition(windfc, study):
    config = study(task="forecast", models=["elm", "eemd-elm"], runs=1, components={"realisations": 20})
    windfc("run", config, "--jobs", 1, "--out", "out")
    tasks = [pd.read_json(path, typ="series") for path in Path("out/tasks").iterdir()]
    spent = sum(task["outcome"]["seconds"] for task in tasks if task["task"].startswith("w/eemd"))
    assert sum(task["task"].startswith("w/eemd") for task in tasks) == 2
    assert pd.read_csv("out/metrics.csv").set_index("model")["seconds"]["eemd-elm"] == pytest.approx(spent)
