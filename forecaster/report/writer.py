"""Write every form of a report, from the stored results alone."""

from collections.abc import Sequence
from functools import partial
from multiprocessing import active_children
from pathlib import Path
from pkgutil import resolve_name

from forecaster.report.document import Picture, canvas, formats
from forecaster.report.document.latex import latex
from forecaster.support.errors import InputError, unknown
from forecaster.support.folder import OutputFolder, load_results, output_folder

_REPORTS = {
    "study": "study.page:study_report",
    "benchmark": "benchmark.page:benchmark_report",
    "reproduction": "reproduction.page:reproduction_report",
    "backtest": "forecast.backtest:backtest_report",
    "score": "forecast.score:score_report",
}
"""Each is imported when it is needed, as importing them all takes seconds."""


def write_report(folder: OutputFolder, jobs: int | None = 1, figures: Sequence[str] = ()) -> tuple[str, bool]:
    """Returns the text for the terminal, and whether any model failed. `figures` are formats besides PNG."""
    results = load_results(folder.path)
    kind = results.manifest["kind"]
    if kind not in _REPORTS:
        raise InputError(f"{folder.path}: {unknown('kind of result', kind, _REPORTS)}")
    report = partial(resolve_name(f"forecaster.report.{_REPORTS[kind]}"), results)
    if kind == "study":  # Starting workers only to draw takes longer than it saves.
        report = partial(report, jobs=jobs if active_children() else 1)
    document = canvas.drawn_in(figures, report)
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
