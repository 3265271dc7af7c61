"""What the full check catches, and what it lets pass."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up import paper, study

from forecaster.experiments.reproduction.drift import same_distribution
from forecaster.experiments.reproduction.full_check import check, read_record
from forecaster.experiments.reproduction.published import Selector
from forecaster.experiments.reproduction.rerun import judged_tables
from forecaster.support.errors import InputError
from forecaster.support.files import csv_text, write_text

FUNCTION = Selector(source="", group="sphere", model="", statistic="value", rule="function")


def stored(folder, seed, a=100, b=300, train=50, noise=0.1, runs=30, edit=lambda tables: None, **window):
    draws = np.random.default_rng(seed).lognormal(0, noise, (3, runs))
    errors = {"a": np.full(9, a), "b": np.full(9, b)}
    main = study({"a": a * draws[0], "b": b * draws[1]}, {"a": train * draws[2]}, errors, **window)
    tables = judged_tables({"p": paper()}, {"p": {"main": main}})
    edit(tables)
    for name, table in tables.items():
        write_text(Path(folder, f"{name}.csv"), csv_text(table))
    return read_record(Path(folder, "verdicts.csv"))


def failures(fresh, committed):
    result = check({"p": paper()}, fresh, committed)
    assert result.checked == 4
    return result.moved + result.changed


def test_another_seed_passes_and_so_do_original_rows_in_place_of_reconstructed_ones():
    committed = stored("old", 0, a=120, reconstructed_rows=5)
    fresh = [stored("new", seed, a=120) for seed in range(1, 5)]
    assert len({own.verdicts["p", "1", "A", "RMSE"]["verdict"] for own in fresh}) == 2
    assert [failures(own, committed) for own in fresh] == [[]] * 4


def test_downloaded_rows_are_checked_by_their_verdicts_and_not_their_values():
    committed = stored("old", 0, reconstructed_rows=5)
    assert failures(stored("new", 1, b=500, train=35), committed) != []
    assert failures(stored("new", 1, b=500, train=35, downloaded=True), committed) == []
    assert "'reproduced' at" in failures(stored("new", 1, a=200, downloaded=True), committed)[0]


def test_a_model_with_the_same_test_error_is_caught_by_its_training_error():
    (text,) = failures(stored("new", 1, train=35), stored("old", 0))
    assert text.startswith("p-main, the train_rmse of a on w: the runs have another distribution")


def test_a_changed_verdict_and_claim_are_named():
    cell, claim = failures(stored("new", 1, a=600), stored("old", 0))
    assert cell.startswith("p Table 1, row 'A', column 'RMSE': 'reproduced' at")
    assert claim.startswith("p claim “A beats B”: 'holds' is now 'does not hold'")


@pytest.mark.parametrize(("a", "count"), [(120.5, 0), (116, 1)])
def test_a_model_without_runs_may_move_by_two_percent_even_over_a_verdicts_edge(a, count):
    committed = stored("old", 0, a=119.5, noise=0, runs=1)
    assert len(failures(stored("new", 0, a=a, noise=0, runs=1), committed)) == count


@pytest.mark.parametrize(
    ("table", "column", "value", "reason"),
    [
        ("verdicts", "verdict", "better", "was judged 'better', and is now judged 'reproduced'"),
        ("verdicts", "measured", 95, "the committed runs gave 95, and now give"),
        ("claims", "outcome", "holds in part", "'holds in part' is now 'holds'"),
    ],
)
def test_a_change_in_the_judging_fails_though_no_run_moved(table, column, value, reason):
    def edit(tables):
        tables[table].loc[0, column] = value

    (text,) = failures(stored("new", 0), stored("old", 0, edit=edit))
    assert reason in text


def test_a_verdicts_file_of_the_first_release_is_enough():
    def edit(tables):
        del tables["samples"]
        tables["verdicts"] = tables["verdicts"].loc[:, :"spread"]
        tables["claims"] = tables["claims"].loc[:, :"numbers"]

    committed = stored("old", 0, edit=edit)
    assert failures(stored("new", 1), committed) == []
    assert "(allowed: " in failures(stored("new", 1, a=50), committed)[0]


@pytest.mark.parametrize(
    ("name", "column"), [("verdicts", "measured"), ("samples", "runs"), ("claims", None)]
)
def test_a_damaged_file_is_refused_by_name(name, column):
    stored("old", 0)
    table = pd.read_csv(f"old/{name}.csv")
    (table.assign(**{column: "many"}) if column else table[["paper"]]).to_csv(f"old/{name}.csv", index=False)
    with pytest.raises(InputError, match=f"this is not a {name}.csv"):
        read_record(Path("old/verdicts.csv"))


def stuck_at_times(rng, share):
    return np.where(rng.random(50) < share, 3.0, 10 ** rng.normal(-60, 5, 50))


def test_the_p_value_holds_for_runs_with_two_modes_or_ties():
    rng = np.random.default_rng(0)
    p = [same_distribution(*(stuck_at_times(rng, 0.3)[:20] for _ in "ab"), FUNCTION) for _ in range(200)]
    assert np.mean(np.array(p) < 0.05) <= 0.05
    assert same_distribution(np.zeros(30), np.full(30, 1e-310), FUNCTION) == 1


@pytest.mark.parametrize("share", [0, 0.5])
def test_a_move_of_many_decades_shows_however_widely_the_runs_spread(share):
    rng = np.random.default_rng(0)
    assert same_distribution(stuck_at_times(rng, share), stuck_at_times(rng, share) * 1e10, FUNCTION) < 1e-6


def test_a_check_that_compared_no_cell_does_not_pass():
    def on_other_data(tables):
        tables["verdicts"]["data"] = "substitute"

    fresh = stored("new", 0)
    assert check({"p": paper()}, fresh, stored("old", 0)).passed
    result = check({"p": paper()}, fresh, stored("old", 0, edit=on_other_data))
    assert not result.passed
    assert "0 cells checked" in result.summary()
    assert "compared no cell" in result.summary()
