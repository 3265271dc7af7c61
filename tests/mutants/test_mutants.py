"""`make mutants` is too slow for every run, so this keeps its list from going stale."""

from collections import Counter

import pytest
import yaml
from run_mutants import ROOT, load_mutants, mutated, names_tests

from forecaster.experiments.reproduction.published import PAPERS


@pytest.mark.parametrize("mutant", load_mutants(), ids=lambda mutant: mutant["error"])
def test_a_mutant_applies_once_and_still_parses(mutant):
    assert mutant["old"] != mutant["new"]
    text = mutated(mutant)
    assert compile(text, mutant["file"], "exec") if mutant["file"].endswith(".py") else yaml.safe_load(text)


def test_each_paper_has_its_share():
    counts = Counter(mutant["group"] for mutant in load_mutants() if not names_tests(mutant["group"]))
    assert set(counts) == set(PAPERS)
    assert min(counts.values()) >= 5


def test_the_tests_that_must_catch_a_mutant_exist():
    paths = {mutant["group"] for mutant in load_mutants() if names_tests(mutant["group"])}
    assert [path for path in paths if not (ROOT / path).exists()] == []
