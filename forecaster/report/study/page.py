"""The report of a study: any paper's table or else the findings, then the details and the settings."""

from collections.abc import Iterator
from functools import partial

from forecaster.experiments.reproduction.own_tables import OwnTables, own_tables
from forecaster.experiments.studies.sources import SUBSTITUTE
from forecaster.experiments.studies.tabulation import MOST_DETAILED
from forecaster.models.names import short_name
from forecaster.report.document import (
    Block,
    Bullets,
    Document,
    Heading,
    Paragraph,
    Table,
    failure_blocks,
    optimizer_tables,
    settings_table,
)
from forecaster.report.reproduction.opening import committed_verdict, paper_opening
from forecaster.report.study import input_figures, prediction_figures, reading_figures, score_figures
from forecaster.report.study import tables as study_tables
from forecaster.report.study.audit import audit_blocks, leak_warning
from forecaster.report.study.bands import band_blocks
from forecaster.report.study.findings import findings
from forecaster.report.study.horizons import Gains
from forecaster.report.study.journal_figures import journal_figures
from forecaster.report.study.significance import Tests
from forecaster.report.study.view import StudyView
from forecaster.support.folder import Results

_TASKS = {
    "estimate": (
        "These models estimate power from signals measured at the same instant. They do not look ahead."
    ),
    "forecast": "These are forecasts, which look ahead one step to the next wind speed.",
    "look_ahead": "These are forecasts: they look ahead from an origin, and use only what was known then.",
}


def _warnings(view: StudyView) -> Iterator[Block]:
    warnings = [view.manifest["stand_in"], *view.manifest["warnings"]]
    if SUBSTITUTE in view.manifest["data"]:
        warnings.append("The paper's own data is private. These results are on substitute data.")
    yield from (Paragraph(warning, warning=True, printed=True) for warning in warnings if warning)
    yield from leak_warning(view)


def _scope(view: StudyView) -> Iterator[Block]:
    paper = f" The study follows {view.config['paper']}." if view.config["paper"] else ""
    yield Paragraph(_TASKS[view.config["task"]] + paper, printed=True)
    yield from audit_blocks(view)
    yield from failure_blocks(view.tables)


def _comparison(view: StudyView, tests: Tests, is_brief: bool) -> Iterator[Block]:
    """If `is_brief`, the terminal gets one table for all windows."""
    windows = list(view.medians.index)
    detailed = len(windows) <= MOST_DETAILED
    if detailed:
        yield partial(score_figures.comparison_figure, view)
        yield from (study_tables.comparison_table(view, window, not is_brief) for window in view.windows)
        if view.forecasts:  # Times vary from run to run, so only the study whose paper draws them does.
            yield partial(score_figures.time_figure, view)
    is_one_kind = view.horizon_count < 2  # A median over horizons would mean nothing.
    if len(windows) > 1 and is_one_kind:
        yield study_tables.overview_table(view, printed=is_brief or not (detailed or view.has_horizons))
    if not detailed:
        yield Paragraph(
            f"With {len(windows)} windows, the figures and tables of single windows are left out. Figures "
            f"with a panel for each window show no more than the first {MOST_DETAILED}. To see the others, "
            f"run a study of up to {MOST_DETAILED} windows."
        )
        yield from [partial(score_figures.overview_figure, view)] * is_one_kind
        yield study_tables.window_table(view)
        yield from [] if view.has_horizons else [study_tables.measures_table(view)]
    if view.forecasts:
        yield from (study_tables.stage_table(view), partial(score_figures.capacity_figure, view))
        yield partial(prediction_figures.speed_and_power_figure, view)
    yield from tests.table()
    yield from journal_figures(view)
    if detailed:
        yield partial(prediction_figures.predictions_figure, view)
        yield partial(prediction_figures.errors_figure, view)
        yield partial(score_figures.correction_figure, view)


def _searches(view: StudyView) -> Iterator[Block]:
    yield from optimizer_tables(view.manifest)
    yield from study_tables.settings_tables(view)
    if "sweep" in view.tables:
        yield from (
            study_tables.sweep_table(view, view.tables["sweep"]),
            partial(score_figures.sweep_figure, view),
        )
    if "convergence" in view.tables:
        yield partial(score_figures.convergence_figure, view)
        yield partial(score_figures.acceleration_figure, view)


def _inputs(view: StudyView) -> Iterator[Block]:
    if "readings" in view.tables:
        yield from reading_figures.reading_figures(view)
    else:
        yield Paragraph(
            "The figures of the measured data are left out, since this folder has no readings.csv. "
            "Run the study again to get them.",
            printed=True,
        )
    if "selection" in view.tables:
        rows = [[name, ", ".join(about["inputs"])] for name, about in view.windows.items()]
        yield Table("The chosen inputs", ["Window", "Inputs"], rows, labels=2, printed=True)
        yield partial(input_figures.selection_figure, view)
    if "importances" in view.tables:
        yield study_tables.importance_table(view)
    if "modes" in view.tables:
        yield from (partial(input_figures.modes_figure, view), partial(input_figures.entropy_figure, view))
    if "components" in view.tables:
        yield from study_tables.component_tables(view)


def _variants(view: StudyView) -> Iterator[Table]:
    """What stands behind the labels of an ablation."""
    entries = [*view.config["models"], *view.config["controls"]]
    if any(entry.get("inputs") for entry in entries):
        usual = ", ".join(view.config["inputs"]) or "all the usual ones"
        rows = [
            [
                own["label"] or short_name(own["name"]),
                short_name(own["name"]),
                ", ".join(own["inputs"] or [usual]),
            ]
            for own in entries
        ]
        yield Table("The models and their inputs", ["Label", "Model", "Inputs"], rows)


def _results(view: StudyView, own: OwnTables | None) -> Iterator[Block]:
    tests = Tests(view)
    gains = Gains(view) if view.has_horizons else None
    found: list[Block] = []
    if view.fair:
        sentences = gains.findings() if gains else findings(view, tests)
        found = [Bullets(sentences, printed=True), partial(prediction_figures.opening_figure, view)]
    if own and view.manifest["stand_in"]:
        yield committed_verdict(own)
        own = None
    yield from paper_opening(own, view.config["runs"]) if own else found
    yield from _scope(view)
    sections = {
        "By horizon": gains.blocks() if gains else (),
        "Error bands": band_blocks(view, own),
        "Comparison": [*(found if own else ()), *_comparison(view, tests, bool(own and len(own.cells)))],
        "Searches": _searches(view),
        "Inputs": _inputs(view),
    }
    for heading, section in sections.items():
        if blocks := list(section):
            yield from (Heading(heading), *blocks)


def study_report(results: Results) -> Document:
    view = StudyView(results)
    document = Document(view.manifest["title"], list(_warnings(view)))
    document.add(*(_results(view, own_tables(results)) if len(view.metrics) else _scope(view)))
    document.add(Heading("Data and settings"), *_variants(view), study_tables.provenance_table(view))
    notes = [f"{name}: {note}" for name, notes in view.manifest["reader"].items() for note in notes]
    if skipped := view.manifest["skipped_windows"]:
        notes.append(f"Skipped for lacking over a tenth of their rows: {', '.join(skipped)}.")
    document.add(Bullets(notes), settings_table(view.config, view.manifest["versions"]))
    return document
