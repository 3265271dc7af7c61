import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecaster.experiments.reproduction import rerun
from forecaster.experiments.reproduction.published import PAPERS, Selector, load_paper
from forecaster.experiments.reproduction.verdicts import judge
from forecaster.optimizers.registry import OPTIMIZERS
from forecaster.support import shipped


@pytest.fixture
def cheaper(monkeypatch):
    """Change the settings of every source in the papers."""

    def change(**settings):
        def load(key):
            paper = load_paper(key)
            for source in paper.sources.values():
                source.set |= settings
            return paper

        monkeypatch.setattr(rerun, "load_paper", load)

    return change


@pytest.mark.parametrize(
    ("rule", "group", "published", "measured", "verdict"),
    [
        ("function", "sphere", 0.09, 0.85, "reproduced"),
        ("function", "sphere", 0.09, 0.95, "worse"),
        ("function", "sphere", 1e-60, 1e-65, "reproduced"),
        ("function", "sphere", 1e-60, 1e-67, "better"),
        ("function", "sphere", 0, 1e-305, "reproduced"),
        ("function", "sphere", 0, 1e-15, "worse"),
        ("function", "ackley", 0, 1e-15, "reproduced"),
        ("error", "spring", 100, 119, "reproduced"),
        ("error", "spring", 100, 121, "worse"),
        ("error", "spring", 100, 79, "better"),
        ("r2", "spring", 0.99, 0.987, "reproduced"),
        ("r2", "spring", 0.99, 0.98, "worse"),
        ("hits", "spring", 100, 50, "worse"),
        ("misses", "spring", 100, 50, "better"),
        ("shown", "spring", 1, 1, "not judged"),
    ],
)
def test_the_verdict_rules(rule, group, published, measured, verdict):
    assert (
        judge(published, measured, Selector(source="", group=group, model="", statistic="", rule=rule))
        == verdict
    )


@pytest.mark.slow
def test_check_passes_on_another_seed_and_fails_on_a_broken_optimizer(windfc, cheaper, monkeypatch):
    cheaper(shift=False, functions=["schwefel_1_2", "schwefel_2_21"], algorithms=["ihpo", "hpo", "gwo"])
    command = ["reproduce", "ihpo", "--tables", 2, "--jobs", 1]
    windfc(*command, "--out", "first")
    check = [*command, "--check", "--against", "first/verdicts.csv"]
    assert "6 cells checked, 0 moved; 24 could not" in windfc(*check, "--seed", 5, "--out", "second").stdout
    monkeypatch.setitem(OPTIMIZERS, "ihpo", OPTIMIZERS["hpo"])
    printed = windfc(*check, "--out", "third", status=1).stdout
    assert re.findall("Moved: (.*?):", printed) == [
        f"ihpo Table 2, row '{name} / IHPO', column 'Mean'" for name in ("F1", "F2")
    ]
    assert "Changed: ihpo claim “IHPO beats HPO on the test functions”: 'holds' is now 'does not" in printed
    assert "windfc reproduce ihpo --tables 2 --seed 5" in Path("second/summary.md").read_text("utf-8")


def test_stand_in_data_never_gives_reproduced(windfc, cheaper):
    cheaper(runs=2, models=["elm"], controls=[])
    result = windfc("reproduce", "encsa", "--tables", "6,9", "--jobs", 1, "--check", status=1)
    verdicts = pd.read_csv("results/reproduce/verdicts.csv")
    assert (abs(verdicts["measured"] / verdicts["published"] - 1) < 0.2).any()  # Some would pass by chance.
    assert set(verdicts["verdict"]) == {"no data"}
    assert "0 cells checked, 0 moved; 112 could not be checked" in result.stdout


def test_every_published_cell_has_a_committed_verdict_that_follows_the_rules():
    committed = pd.read_csv(
        shipped.VERDICTS, dtype={"table": str, "row": str}, converters={"published": float}
    )
    cells = [(key, cell) for key in PAPERS for cell in load_paper(key).cells()]
    for (key, cell), row in zip(cells, committed.itertuples(), strict=True):
        assert (key, cell.table, cell.row, cell.column) == (row.paper, row.table, row.row, row.column)
        assert row.published == pytest.approx(cell.published, abs=0)
        own_data = row.data in ("original", "reconstructed") and not np.isnan(row.measured)
        expected = judge(cell.published, row.measured, cell.selector) if own_data else "no data"
        if cell.selector.rule == "band" and expected in ("better", "worse"):
            so_far = (
                committed[: row.Index + 1]
                .groupby(["paper", "table", "row"])
                .get_group((key, row.table, row.row))
            )
            expected = "better" if so_far["measured"].sum() > so_far["published"].sum() else "worse"
        assert row.verdict == expected


def test_the_manuals_counts_are_the_committed_ones():
    counts = pd.read_csv(shipped.VERDICTS).groupby("paper")["verdict"].value_counts().unstack(fill_value=0)
    page = (shipped.ROOT / "docs/evidence.md").read_text("utf-8")
    for _, own in counts[["reproduced", "better", "worse", "no data"]].iterrows():
        assert f"| {' | '.join(map(str, own))} |" in page


def test_model_code_never_reads_the_published_numbers():
    package = Path(rerun.__file__).parents[2]
    layers = ("readers", "series", "optimizers", "features", "models", "evaluation", "forecasting")
    sources = [path.read_text("utf-8") for layer in layers for path in (package / layer).rglob("*.py")]
    assert len(sources) > 50
    assert not [text for text in sources if re.search(r"shipped\.(CONFIGS|VERDICTS)|\.published", text)]
