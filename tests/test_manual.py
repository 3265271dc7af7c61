"""The manual and the command line, as a newcomer meets them."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from manual import PAGES, blocks, missing_part

from forecaster import __version__
from forecaster.cli.main import main
from forecaster.experiments.benchmarks import suite
from forecaster.experiments.studies import config
from forecaster.models.registry import MODELS
from forecaster.optimizers.registry import OPTIMIZERS
from forecaster.support import shipped

pytestmark = pytest.mark.no_figures


def commands(group=main, path=()):
    yield path
    for name, command in getattr(group, "commands", {}).items():
        yield from commands(command, (*path, name))


def test_the_examples_on_extending_run(windfc):
    for language, text, shown in blocks(shipped.ROOT / "docs/extending.md"):
        if language == "console":
            assert missing_part(shown, windfc(*shlex.split(text)[1:], "--jobs", 1).output) is None
        else:
            Path(text.split()[1]).write_text(text)
    means = pd.read_csv("results/benchmark-encsa-10/summary.csv").set_index("algorithm")["mean"]
    assert means["shrink"] < means["random"] / 10
    fits = pd.read_csv("results/mine/metrics.csv").groupby("model")["r2"].median()
    assert (fits[["shrink-elm", "Cubic", "Cubic-lec", "ExtraTreesRegressor", "smooth-ridge"]] > 0.5).all()
    windfc("run", "mine.yaml", "--models", "Cubic", "--set", "horizons=1h", "--jobs", 1)
    assert list(pd.read_csv("results/mine/metrics.csv")["horizon_minutes"]) == [60]


@pytest.mark.parametrize("path", list(commands()), ids=" ".join)
def test_every_help_has_an_example(windfc, path):
    assert re.search(rf"Examples?:\n.*windfc {' '.join(path)}", windfc(*path, "--help").stdout)


def test_help_waits_for_no_heavy_library():
    script = "import sys, forecaster.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "click" in loaded
    assert not {"numpy", "pandas", "numba", "sklearn", "matplotlib", "pydantic"} & set(loaded)


def test_the_manual_names_every_key_model_and_optimizer():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    sections = [
        config.Study,
        config.Data,
        config.WindowRule,
        config.Model,
        config.Selection,
        config.Components,
    ]
    keys = {key for section in (*sections, config.Sweep, suite.Suite) for key in section.model_fields}
    assert {name for name in (*keys, *MODELS, *OPTIMIZERS) if f"`{name}`" not in text} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings]


def test_the_citation_names_this_version():
    citation = yaml.safe_load((shipped.ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == __version__
