"""tables.tex. The tests that compile it skip where TeX is not installed."""

import random
import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from forecaster.report.document import Document, Table, mark_best
from forecaster.report.document.latex import latex
from forecaster.report.document.latex_text import tex

HOST = r"\documentclass[%s]{article}\usepackage{booktabs}\begin{document}\input{tables}\end{document}"
AWKWARD = [
    r"\end{tabular} \input{x} ^^5c $\frac{$ 100% a_b & #1 ~",
    "[1cm]",
    '* "a" <b> | --c !` ?`',
    "σ=0.1, Λόγος ΑΩ µ ±2 °C R² kg/m³",
    *("".join(map(chr, range(first, first + 0x80))) for first in (0, 0x80, 0x100, 0x370)),
    "风电场 一号机组 Ветер \u202e🌬",
    "W" * 120,
    "",
]


def grid(rows, columns):
    cells = [[f"row{r}", *(f"{r}.{c:02} ±0.5" for c in range(columns))] for r in range(rows)]
    return Table("Grid", ["Name", *(f"column {c}" for c in range(columns))], cells, "A note.")


def random_table(rng):
    def text():
        words = [
            "".join(rng.choices("mw.-lix019MQ%", k=rng.randint(1, 25))) for _ in range(rng.choice([1, 1, 8]))
        ]
        return " ".join(words)

    columns = rng.randint(2, 9)
    rows = [[text() for _ in range(rng.choice([1, *[columns] * 9]))] for _ in range(rng.randint(0, 25))]
    return Table(text(), [text() for _ in range(columns)], rows, text(), rng.randrange(columns))


def compiled(engine, document, options=None):
    """The text of the pages, after checking that everything fitted on them."""
    if not (shutil.which(engine) and shutil.which("pdftotext")):
        pytest.skip(f"{engine} or pdftotext is not installed")
    Path("tables.tex").write_text(latex(document), "utf-8")
    Path("host.tex").write_text(HOST % options, "utf-8")
    name = "host" if options else "tables"
    run = subprocess.run([engine, "-halt-on-error", "-interaction=batchmode", name], capture_output=True)
    log = Path(f"{name}.log").read_text("utf-8", "replace")
    assert run.returncode == 0, log[-1500:]
    assert re.findall(r"(?:Overfull|Float too large|Missing character).*", log) == []
    return subprocess.check_output(["pdftotext", f"{name}.pdf", "-"], encoding="utf-8")


def test_a_wide_and_long_table_comes_in_parts_that_keep_every_cell_beside_its_label():
    text = latex(Document("T", [grid(120, 15)]))
    rows = [line.split(" & ") for line in text.splitlines() if line.startswith("row")]
    found = [(label, cell.split()[0]) for label, *cells in rows for cell in cells]
    assert sorted(found) == sorted((f"row{r}", f"{r}.{c:02}") for r in range(120) for c in range(15))
    assert max(map(len, rows)) <= 7
    assert max(part.count("\nrow") for part in text.split(r"\toprule")) <= 50


def test_a_small_table_is_plain_and_asks_for_no_other_engine():
    text = latex(Document("T", [grid(3, 2), Table("σ", ["Δ", "b"], [["é", "1"]])]))
    assert r"$\Delta$ & b \\" in text
    assert not re.search("parbox|part 1|XeLaTeX", text)


def test_chinese_asks_for_xelatex_at_the_top():
    text = latex(Document("T", [Table("C", ["a", "b"], [["春季", "1"]])]))
    assert "xelatex" in text.splitlines()[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [("--shift", r"-\/-shift"), ("e\u0301\x00\n\nά", r"é $\alpha$"), ("ą", r"\anychar{ą}{a}")],
)
def test_spellings(text, expected):
    assert tex(text) == expected


@pytest.mark.parametrize("options", [None, "11pt", "12pt,twocolumn"])
@pytest.mark.slow
def test_any_table_compiles_and_fits_the_page(options):
    rng = random.Random(0)
    awkward = [Table(text, [text, "x", text], [[text] * 3, [text], [text, "1"]], text) for text in AWKWARD]
    tables = [*awkward, grid(120, 15), *(random_table(rng) for _ in range(12))]
    pages = compiled("pdflatex", Document(AWKWARD[0], tables), options)
    for text in (r"\end{tabular}", "σ=0.1", "--c", "119.14"):
        assert text in pages


def test_chinese_is_printed_by_xelatex():
    if not (shutil.which("fc-list") and subprocess.check_output(["fc-list", ":lang=zh"])):
        pytest.skip("no Chinese font is installed")
    pages = compiled("xelatex", Document("风电", [Table("春季 σ", ["机组", "b"], [["一号" * 30, "1"]])]))
    assert {"风电", "春季", "机组"} <= set(pages.split())


def test_the_best_cell_is_bold_and_every_table_has_a_label_of_its_own():
    cells = {"a": ["a", "1.0 ±3"], "b": ["b", "2.0"], "c": ["c", "1.0"], "leaks": ["leaks", "0.1"]}
    mark_best(cells, 1, pd.Series({"a": 1.02, "b": 2.0, "c": 1.01}))
    table = Table(r"Spring} \x 风 (stand-in data)", ["Model", "RMSE"], list(cells.values()))
    document = Document("My paper", [table, table, grid(120, 2)])
    text = latex(document)
    assert re.findall(r"(\w+) & \\textbf", text) == ["a", "c", "a", "c"]
    labels = re.findall(r"\\label\{(.*)\}", text)
    assert labels[:3] == ["tab:my-paper:spring-x", "tab:my-paper:spring-x:again-2", "tab:my-paper:grid"]
    assert len(set(labels)) == text.count(r"\begin{table*}") > 3
    assert "1.0 ±3" in compiled("pdflatex", document)
