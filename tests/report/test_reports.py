import csv
import shutil
from html.parser import HTMLParser
from pathlib import Path

import pytest

from forecaster.support.folder import load_results

NAMES = ["<script>alert(1)</script>", "=1+1", "a_b & c", "../x", r"$\frac{$ 100%"]
FIXTURES = Path(__file__).parents[1] / "fixtures"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.draws
def test_window_names_stay_text_everywhere(windfc, study):
    windows = [{"name": name, "start": "2021-03-01", "rows": 90} for name in NAMES]
    config = study(windows=windows, models=["elm"], runs=1)
    before = set(Path().rglob("*"))
    windfc("run", config, "--jobs", 1, "--out", "deep/out")
    assert all(path.is_relative_to("deep/out") for path in set(Path().rglob("*")) - before if path.is_file())

    page = Page("deep/out/report.html")
    assert "script" not in page.tags
    assert set(NAMES) <= set(page.texts)
    assert all(link.startswith(("data:image/png", "#")) for link in page.links)
    assert Path("deep/out/figures/predictions.png").read_bytes().startswith(b"\x89PNG")

    with Path("deep/out/metrics.csv").open() as file:
        assert [row["window"] for row in csv.DictReader(file)] == [NAMES[0], "'=1+1", *NAMES[2:]]
    assert list(load_results(Path("deep/out")).tables["metrics"]["window"]) == NAMES
    latex = Path("deep/out/tables.tex").read_text("utf-8")
    for escaped in (r"a\_b \& c", r"\textless{}script", r"\$\textbackslash{}frac\{\$ 100\%", r"\toprule"):
        assert escaped in latex
    assert "<script" not in Path("deep/out/summary.md").read_text("utf-8")


def test_a_report_is_rebuilt_from_stored_results_alone(windfc, study):
    windfc("run", study(), "--jobs", 1, "--out", "out")
    page = Path("out/report.html").read_bytes()
    assert b"would other seeds give the same order" in page
    for path in ("turbine.csv", "study.yaml", "out/report.html"):
        Path(path).unlink()
    shutil.rmtree("out/tasks")
    windfc("report", "out")
    assert Path("out/report.html").read_bytes() == page


@pytest.mark.parametrize(
    ("kind", "text"), [("study", "gwo-elm"), ("benchmark", "encsa"), ("backtest", "persistence")]
)
def test_results_in_format_1_still_open(windfc, kind, text):
    shutil.copytree(FIXTURES / "format-1" / kind, "old")
    assert text in windfc("report", "old").stdout
    assert "table" in Page("old/report.html").tags


def test_a_newer_format_is_refused(windfc):
    shutil.copytree(FIXTURES / "format-1" / "study", "new")
    manifest = Path("new/manifest.json")
    manifest.write_text(
        manifest.read_text("utf-8").replace('"format_version": 1', '"format_version": 99'), "utf-8"
    )
    assert "Upgrade windfc" in windfc("report", "new", status=2).stderr
