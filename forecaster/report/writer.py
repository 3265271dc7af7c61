"""Write every form of a report, from the stored results alone."""

import json
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from forecaster.report.look import Look
from forecaster.support import shipped
from forecaster.support.errors import InputError, unknown
from forecaster.support.folder import MANIFEST, OutputFolder, Results, checksum, load_results, output_folder
from forecaster.tasks.task import code_version, digest

if TYPE_CHECKING:
    from forecaster.report.document import Document

_USUAL = Look()
_REPORTS = {
    "study": "study.page:study_report",
    "benchmark": "benchmark.page:benchmark_report",
    "reproduction": "reproduction.page:reproduction_report",
    "backtest": "forecast.page:forecast_report",
    "score": "forecast.page:forecast_report",
}
"""Each is imported when it is needed, as importing them all takes seconds."""

_RECORD = ".windfc-report"
"""What the folder's report was made from, its files' checksums, and its text for the terminal."""


def document_of(results: Results, look: Look) -> "Document":
    from forecaster.report.document import canvas

    report = resolve_name(f"forecaster.report.{_REPORTS[results.manifest['kind']]}")
    return canvas.drawn(lambda: report(results), look)


def _rendered(results: Results, look: Look) -> tuple[str, dict[str, bytes]]:
    """The text for the terminal, and the report's files."""
    from forecaster.report.document import Picture, formats
    from forecaster.report.document.latex import latex, latex_figures

    document = document_of(results, look)
    files = {
        f"figures/{block.name}.{suffix}": content
        for block in document.blocks
        if isinstance(block, Picture)
        for suffix, content in {"png": block.png, **block.vector}.items()
    }
    texts = {"summary.md": formats.markdown, "report.html": formats.html}
    if document.has_latex:
        texts |= {"tables.tex": latex} | ({"figures.tex": latex_figures} if look.is_journal and files else {})
    return formats.terminal(document), files | {name: form(document).encode() for name, form in texts.items()}


def _made_from(manifest: bytes, look: Look) -> str:
    """A digest of all that decides a report. The manifest stands for the tables, by their checksums."""
    sources = [
        *(path for path in Path(__file__).parent.rglob("*.*") if path.suffix in (".py", ".html", ".tex")),
        *(shipped.CONFIGS / "published").iterdir(),
        shipped.VERDICTS,
    ]
    contents = [checksum(content) for content in (manifest, *(path.read_bytes() for path in sorted(sources)))]
    return digest(contents, code_version(), metadata.version("matplotlib"), look)


def write_report(folder: OutputFolder, look: Look = _USUAL) -> tuple[str, bool]:
    """Returns the text for the terminal, and whether any model failed.

    If a rerun has given the same results, the earlier report stays.
    """
    manifest = (folder.newest / MANIFEST).read_bytes()
    about, made_from = json.loads(manifest), _made_from(manifest, look)
    if about["kind"] not in _REPORTS:
        raise InputError(f"{folder.path}: {unknown('kind of result', about['kind'], _REPORTS)}")
    record = None
    with suppress(OSError, ValueError, LookupError, TypeError):
        earlier = json.loads((folder.path / _RECORD).read_bytes())
        if (
            folder.newest != folder.path
            and earlier["made_from"] == made_from
            and folder.keep(earlier["files"])
        ):
            record = earlier
    if record is None:
        unread = ["forecasts"] if "last_days" in about["tables"] else []  # It may have ten million rows.
        text, files = _rendered(load_results(folder.newest, unread), look)
        for name, content in files.items():
            folder.write(name, content)
        checksums = {name: checksum(content) for name, content in files.items()}
        record = {"made_from": made_from, "files": checksums, "text": text}
    folder.write(_RECORD, json.dumps(record))
    return record["text"], "failures" in about["tables"]


def rebuild_report(path: Path) -> None:
    with output_folder(path) as folder:
        write_report(folder)
