"""CEC2022 and the ranks of every benchmark, from the command line."""

import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from forecaster.experiments.benchmarks.ranks import function_ranks, rank_table
from forecaster.experiments.benchmarks.suite import load_suite
from forecaster.experiments.benchmarks.targets import TARGETS, reached
from forecaster.optimizers.registry import OPTIMIZERS

PLUGINS = """
import numpy as np

def late(search):
    "Hits the origin with its 500th evaluation, and takes no steps."
    yield np.tile(search.upper, (499, 1))
    yield np.zeros((1, search.dim))

def picky(search):
    assert search.upper[0] == 100
    yield np.zeros((1, search.dim))

def choosy(search):
    assert search.upper[0] != 100
    yield search.uniform()
"""


def table(name):
    return pd.read_csv(f"out/{name}.csv")


@pytest.fixture
def benchmark(windfc):
    Path("mine.py").write_text(PLUGINS, "utf-8")

    def run(options, status=0):
        return windfc("benchmark", "--jobs", 1, "--runs", 2, "--out", "out", *options.split(), status=status)

    return run


@pytest.mark.parametrize(
    ("changes", "budget"),
    [
        ({}, 200_000),
        ({"dim": 20}, 1_000_000),
        ({"dim": 20, "evaluations": 50}, 50),
        ({"evaluations": None}, None),
    ],
)
def test_cec2022_follows_the_rules_unless_told_otherwise(changes, budget):
    suite = load_suite("cec2022", changes)
    assert (suite.evaluations, suite.runs, len(suite.functions)) == (budget, 30, 12)
    assert {algorithm.name for algorithm in suite.algorithms} == set(OPTIMIZERS)


def test_cec2022_reports_errors_and_ranks_a_users_optimizer_too(benchmark):
    options = (
        "--suite cec2022 --functions f1,f2,f4,f5 --algorithms mine.py:late,random,cmaes --evaluations 12000"
    )
    printed = benchmark(f"{options} --set proposed=late").stdout
    means = table("summary").pivot_table("mean", "function", "algorithm")
    assert means["cmaes"]["f1"] == 0
    assert 0 < means["random"]["f4"] < 200  # Its least value is 800.
    assert table("ranks").set_index("algorithm")["mean_rank"].to_dict() == means.rank(axis=1).mean().to_dict()
    assert table("ranks")["algorithm"].tolist() == ["cmaes", "random", "late"]
    assert table("pairs").loc[1, ["better", "worse", "wins", "losses"]].tolist() == ["cmaes", "late", 4, 0]
    assert f"p = {stats.friedmanchisquare(*means.to_numpy().T).pvalue:.2g}." in printed
    assert "Wilcoxon tests of late" in printed
    assert "origin" not in Path("out/summary.md").read_text("utf-8")


@pytest.mark.draws
def test_targets_count_from_the_evaluation_that_reached_them(benchmark):
    benchmark("--functions sphere --algorithms mine.py:late,random --dim 10 --iterations 3")
    late = table("targets").query("algorithm == 'late'")
    assert late["share"].tolist() == (late["evaluations"] == 500).tolist()
    assert late["share"].iloc[-1] == 1
    for name in ("targets", "critical-difference"):
        assert Path(f"out/figures/{name}-centred.png").read_bytes().startswith(b"\x89PNG")


def test_a_target_is_reached_by_the_first_error_at_or_under_it():
    assert reached(np.array([10, 20, 30]), np.array([5000, 1000, 300])) == [20, 30, 30]
    assert reached(np.array([7]), np.array([0.0])) == [7] * len(TARGETS)
    assert reached(np.array([7]), np.array([1e9])) == []


def test_means_tie_under_the_floor_and_within_rounding():
    means = {
        "f9": [229.2843827085, 229.2843827084, 230],
        "ackley": [4e-16, 1.0, 0],
        "sphere": [1e-90, 0, 1e-99],
    }
    rows = [(f, name, False, mean) for f, own in means.items() for name, mean in zip("abc", own, strict=True)]
    ranks = function_ranks(pd.DataFrame(rows, columns=["function", "algorithm", "shifted", "mean"]), False)
    assert ranks.to_dict("list") == {"b": [1.5, 3, 1], "a": [1.5, 1.5, 3], "c": [3, 1.5, 2]}
    assert rank_table(ranks)["firsts"].tolist() == [2, 2, 1]


@pytest.mark.parametrize(("rivals", "ranked"), [(",csa", ["csa", "csa"]), (",mine.py:choosy", [])])
def test_an_algorithm_that_fails_on_one_function_is_not_ranked(benchmark, rivals, ranked):
    options = f"--functions sphere,ackley --algorithms mine.py:picky{rivals} --iterations 3 --shift"
    assert "picky depends on the origin" in benchmark(options, status=1).stdout
    assert table("ranks")["algorithm"].tolist() == ranked


def test_when_everything_fails_the_ranks_are_empty(benchmark):
    assert "These failed" in benchmark("--functions ackley --algorithms mine.py:picky", status=1).stdout
    assert table("ranks").empty


def test_a_format_1_folder_gets_its_ranks(windfc):
    shutil.copytree(Path(__file__).parents[2] / "fixtures" / "format-1" / "benchmark", "old")
    assert windfc("report", "old").stdout.count("Friedman test over 1 function:") == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--suite cec2022 --dim 30", "Choose --dim from: 10, 20"),
        ("--suite cec2022 --dim 2 --evaluations 99", "10 or 20 dimensions, not 2"),
        ("--functions f3", "10 or 20 dimensions, not 30"),
        ("--suite cec2022 --shift", "shifted already"),
        ("--suite cec2022 --functions F1", "did you mean 'f1'"),
    ],
)
def test_what_cec2022_does_not_define_is_refused_before_any_work(benchmark, options, message):
    assert message in benchmark(options, status=2).stderr
    assert not Path("out").exists()


def test_without_the_extra_cec2022_says_how_to_install_it(benchmark, monkeypatch):
    monkeypatch.setitem(sys.modules, "minionpy", None)
    assert 'pip install ".[cec]"' in benchmark("--suite cec2022", status=2).stderr


def test_each_optimizer_is_tested_against_random_search_on_each_function(windfc):
    suite = ["--algorithms", "encsa,random", "--functions", "sphere,ackley", "--dim", 2, "--iterations", 500]
    printed = windfc("benchmark", *suite, "--runs", 5, "--jobs", 1, "--out", "out").stdout
    assert re.search(r"encsa +all +none +none +2\n", printed)
    tests = pd.read_csv("out/wilcoxon.csv").set_index("function")
    assert list(tests.loc["sphere", ["wins", "p"]]) == [5, 2 / 2**5]
    assert "compressed below" in Path("out/summary.md").read_text("utf-8")
    printed = windfc("benchmark", *suite, "--runs", 3, "--jobs", 1, "--out", "out").stdout
    assert re.search(r"encsa +none +all +none +0\n", printed)
    assert " ".join(printed.split()).count("too few runs") == 2
