"""Write every form of a report, from the stored results alone."""

from collections.abc import Callable, Sequence
from functools import partial
from multiprocessing import active_children
from pathlib import Path

from forecaster.report.benchmark.page import benchmark_report
from forecaster.report.document import Document, Picture, canvas, formats
from forecaster.report.document.latex import latex
from forecaster.report.forecast.backtest import backtest_report
from forecaster.report.forecast.score import score_report
from forecaster.report.reproduction.page import reproduction_report
from forecaster.report.study.page import study_report
from forecaster.support.errors import InputError, unknown
from forecaster.support.folder import OutputFolder, Results, load_results, output_folder


def write_report(folder: OutputFolder, jobs: int | None = 1, figures: Sequence[str] = ()) -> tuple[str, bool]:
    """Returns the text for the terminal, and whether any model failed. `figures` are formats besides PNG."""
    reports: dict[str, Callable[[Results], Document]] = {
        # Starting workers only to draw takes longer than it saves.
        "study": partial(study_report, jobs=jobs if active_children() else 1),
        "benchmark": benchmark_report,
        "reproduction": reproduction_report,
        "backtest": backtest_report,
        "score": score_report,
    }
    results = load_results(folder.path)
    kind = results.manifest["kind"]
    if kind not in reports:
        raise InputError(f"{folder.path}: {unknown('kind of result', kind, reports)}")
    document = canvas.drawn_in(figures, partial(reports[kind], results))
    for block in document.blocks:
        if isinstance(block, Picture):
            folder.write(f"figures/{block.name}.png", block.png)
            for suffix, content in block.vector.items():
                folder.write(f"figures/{block.name}.{suffix}", content)
    folder.write("summary.md", formats.markdown(document))
    folder.write("tables.tex", latex(document))
    folder.write("report.html", formats.html(document))
    return formats.terminal(document), "failures" in results.tables


def rebuild_report(path: Path) -> None:
    with output_folder(path) as folder:
        write_report(folder)
