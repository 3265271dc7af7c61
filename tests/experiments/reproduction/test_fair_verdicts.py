"""The marks on a verdict, other readings, and claims."""

import numpy as np
import pytest
from made_up import paper, study

from forecaster.evaluation.metrics import paper_scores, rmse
from forecaster.evaluation.significance import diebold_mariano
from forecaster.experiments.reproduction.cells import r2_range
from forecaster.experiments.reproduction.claims import judge_claim
from forecaster.experiments.reproduction.published import PAPERS, load_paper
from forecaster.experiments.reproduction.rerun import judged_tables
from forecaster.report.document import formats
from forecaster.report.reproduction.page import reproduction_report
from forecaster.support.folder import Results

NOISE = np.linspace(-10, 10, 30)


def judged(own, **sources):
    return judged_tables({"p": own}, {"p": sources})


def page(own, tables):
    source = dict.fromkeys(("folder", "title", "origin", "data_hash", "runs", "seed", "stand_in"))
    sources = [source | {"paper": "p", "data": tables["claims"]["data"][0]}]
    manifest = {"title": "", "papers": {"p": own.model_dump()}, "sources": sources, "versions": {}}
    return formats.markdown(reproduction_report(Results(manifest, tables)))


@pytest.mark.parametrize(
    ("data", "rows", "expected", "verdict"),
    [
        ("original", 0, "original", "worse"),
        ("original", 1, "reconstructed", "worse"),
        ("substitute", 1, "substitute", "no data"),
    ],
)
def test_reconstructed_rows_are_marked_and_still_judged(data, rows, expected, verdict):
    tables = judged(
        paper(), main=study({"a": 200 + NOISE, "b": 300 + NOISE}, data=data, reconstructed_rows=rows)
    )
    assert {*tables["verdicts"]["data"], *tables["claims"]["data"]} == {expected}
    assert tables["verdicts"]["verdict"][0] == verdict
    assert ("Of P's 2 worse cells, 2 rest on reconstructed" in page(paper(), tables)) == (
        expected == "reconstructed"
    )


def test_only_a_verdict_near_the_edge_is_marked_as_seed_dependent():
    cells = judged(paper(), main=study({"a": 119 + NOISE, "b": 100 + NOISE}))["verdicts"].query(
        "column == 'RMSE'"
    )
    assert cells["verdict"].tolist() == ["reproduced", "reproduced"]
    assert cells["caveat"].tolist() == ["seed-dependent", ""]


def test_a_mean_that_one_run_rules_is_marked_as_seed_dependent():
    own = paper(
        table={
            "terms": {
                "RMSE": {"statistic": "rmse", "reduce": "mean", "rule": "function"},
                "R²": {"statistic": "rmse"},
            }
        }
    )
    cells = judged(own, main=study({"a": [100] * 29 + [1e6], "b": [1e6] * 30}))["verdicts"].query(
        "column == 'RMSE'"
    )
    assert cells["verdict"].tolist() == ["worse", "worse"]
    assert cells["caveat"].tolist() == ["seed-dependent", ""]


def test_a_cell_that_is_no_evidence_is_marked_and_counts_as_no_result():
    own = paper(table={"no_evidence": {"A / RMSE": "We picked it."}})
    text = page(own, judged(own, main=study({"a": 100 + NOISE, "b": 300 + NOISE})))
    assert "‡ reproduced" in text
    assert "‡ no evidence" in text
    assert "We picked it." in text
    assert "0 of 1 power results are reproduced" in text


def test_another_reading_is_shown_beside_the_verdict_and_leaves_it_alone():
    own = paper(alternatives=[{"label": "cleaned", "why": "Ice.", "sources": {"main": "twin"}}])
    main, twin = study({"a": 300 + NOISE, "b": 400 + NOISE}), study({"a": [99, 101, 103]}, training_rows=705)
    tables = judged(own, main=main, twin=twin)
    assert tables["verdicts"]["verdict"][0] == "worse"
    text = page(own, tables)
    assert "(cleaned; 15 training rows fewer; 3 runs), 2 of these 2 cells are reproduced" in text
    assert "where the verdicts have 1" in text
    assert "A 300 → 101" in text


def test_every_real_r2_lies_in_the_range_that_its_rmse_allows():
    rng = np.random.default_rng(0)
    actual = rng.normal(500, 200, 144)
    for bias, noise in rng.uniform(0, 150, (50, 2)):
        predicted = actual + rng.normal(bias, noise, 144)
        least, most = r2_range(rmse(actual, predicted), actual.std())
        assert least <= paper_scores(actual, predicted)["r2_about_prediction"] <= most
    assert paper_scores(actual, actual + 50)["r2_about_prediction"] == pytest.approx(
        r2_range(50, actual.std())[1]
    )


def test_a_published_r2_outside_that_range_is_marked():
    own = paper(table={"rows": {"A": [100, 0.905], "B": [100, 0.92]}})
    tables = judged(own, main=study({"a": 100 + NOISE, "b": 100 + NOISE}))
    assert tables["verdicts"]["caveat"].tolist() == ["", "", "", "at odds with its RMSE"]
    assert "1 of the 2 published R² values cannot go with" in page(own, tables)


@pytest.mark.parametrize(("task", "runs"), [("estimate", 1), ("forecast", 10)])
@pytest.mark.parametrize(("gain", "outcome"), [(0.005, "does not hold"), (0.3, "holds")])
def test_without_seed_noise_a_win_must_show_over_time(task, runs, gain, outcome):
    ours, theirs = np.random.default_rng(0).normal(size=(2, 336))
    errors = {"a": ours / rmse(ours, 0) * (1 - gain), "b": theirs / rmse(theirs, 0)}
    jitter = np.linspace(0, 1e-4, runs)
    found, numbers = judge_claim(
        paper().claims[0], study({"a": 1 - gain + jitter, "b": 1 + jitter}, None, errors, task)
    )
    assert found == outcome
    assert ("too close to call in 1" in numbers) == (outcome != "holds")


def test_diebold_mariano_agrees_with_a_sum_worked_by_hand():
    # The gaps 1, 3, 1, 3 have mean 2, variance 1 and lag-one covariance -3/4: so t = 2 / sqrt(1/16) = 8.
    assert diebold_mariano(np.array([1.0, 3, 1, 3]), np.zeros(4)) == pytest.approx(0.004077, rel=1e-3)
    assert diebold_mariano(np.ones(9), np.ones(9)) == 1


def test_diebold_mariano_is_not_fooled_by_losses_that_are_correlated_in_time():
    shocks = np.random.default_rng(0).normal(size=(1000, 338))
    gaps = shocks[:, 2:] + shocks[:, 1:-1] + shocks[:, :-2]  # A plain t test would reject a quarter of these.
    assert 0.03 < np.mean([diebold_mariano(gap, np.zeros(336)) < 0.05 for gap in gaps]) < 0.1


@pytest.mark.parametrize("key", PAPERS)
def test_what_a_paper_marks_or_reads_again_exists(key):
    own = load_paper(key)
    cells = {(cell.table, f"{cell.row} / {cell.column}") for cell in own.cells()}
    assert {(table.table, name) for table in own.tables for name in table.no_evidence} <= cells
    named = {name for other in own.alternatives for pair in other.sources.items() for name in pair}
    assert named | {part.source for part in (*own.claims, *own.evidence)} <= set(own.sources)
