"""The report of a study: the finding and its picture, then tables, figures, settings and provenance."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

from forecaster.experiments.studies.sources import SUBSTITUTE
from forecaster.experiments.studies.tabulation import MOST_DETAILED
from forecaster.report.document import (
    Block,
    Bullets,
    Document,
    Heading,
    Paragraph,
    Table,
    canvas,
    failure_blocks,
    number,
    settings_table,
)
from forecaster.report.study import input_figures, prediction_figures, reading_figures, score_figures
from forecaster.report.study import tables as study_tables
from forecaster.report.study.audit import audit_blocks, leak_warning
from forecaster.report.study.horizons import Gains
from forecaster.report.study.significance import Tests
from forecaster.report.study.view import StudyView
from forecaster.support.folder import Results
from forecaster.tasks.workers import in_parallel

_TASKS = {
    "estimate": (
        "These models estimate power from signals measured at the same instant. They do not look ahead."
    ),
    "forecast": "These models look ahead: they forecast the wind speed one step into the future.",
    "look_ahead": "These models look ahead: each forecast of power uses only what was known at its origin.",
}


def _contest(view: StudyView, tests: Tests, rival: str) -> str:
    model = view.focus
    pair = view.pooled[[model, rival]].dropna()
    wins, total = int((pair[model] < pair[rival]).sum()), len(pair)
    ours, theirs = view.label(model), view.label(rival)
    if wins in (0, total):
        where = "" if total == 1 else f" in {'each' if wins else 'any'} of the {total} windows"
        outcome = f"{ours} {'beat' if wins else 'did not beat'} {theirs}{where}"
    else:
        outcome = f"{ours} beat {theirs} in {wins} of {total} windows"
    sentence = (
        f"{outcome}: its RMSE averages {number(pair[model].mean())} against "
        f"{number(pair[rival].mean())} {view.pooled_unit}."
    )
    if not wins:
        return sentence
    if tests.has_too_few_runs(rival):
        return f"{sentence} There are too few runs to tell that from the luck of the seeds."
    clear = tests.clear_windows(rival)
    return f"{sentence} The gain is beyond the noise of seeds and of time in {clear} of {total}."


def _findings(view: StudyView, tests: Tests) -> list[str]:
    sentences = [_contest(view, tests, rival) for rival in view.rivals]
    fair = view.medians[view.fair].dropna(how="all")
    if fair.shape[1] > 1 and len(fair) <= MOST_DETAILED:
        best = [
            f"{window}, {view.label(errors.idxmin())} ({number(errors.min())} {view.unit})"
            for window, errors in fair.iterrows()
        ]
        sentences.append(f"The lowest median RMSE without sight of the test data: {'; '.join(best)}.")
    elif (fair := fair.dropna(axis=1)).shape[1] > 1:
        leader = fair.rank(axis=1).mean().idxmin()
        sentences.append(
            f"{view.label(leader)} has the best mean rank, with a median RMSE of "
            f"{number(view.pooled[leader].median())} {view.pooled_unit}."
        )
    if not sentences and view.fair:
        error = number(view.pooled[view.focus].median())
        sentences.append(f"{view.label(view.focus)} has a median RMSE of {error} {view.pooled_unit}.")
    return sentences


def _opening(view: StudyView, gains: Gains | None, tests: Tests) -> Iterator[Block]:
    for warning in filter(None, [view.manifest["stand_in"], *view.manifest["warnings"]]):
        yield Paragraph(warning, warning=True, printed=True)
    if SUBSTITUTE in view.manifest["data"]:
        yield Paragraph(
            "The paper's own data is private. These results are on substitute data.",
            warning=True,
            printed=True,
        )
    yield from leak_warning(view)
    if view.fair:
        yield Bullets(gains.findings() if gains else _findings(view, tests), printed=True)
        yield prediction_figures.opening_figure(view)
    task = _TASKS[view.config["task"]]
    yield Paragraph(task + (f" The study follows {view.config['paper']}." if view.config["paper"] else ""))
    yield from audit_blocks(view)
    yield from failure_blocks(view.tables)


def _window_details(view: StudyView, windows: list[str], jobs: int | None) -> Iterator[Block]:
    """These figures, with a panel for each model, are most of a report's time, so the workers draw them."""
    counts = {window: study_tables.band_counts(view, [window]) for window in windows}
    series = [*prediction_figures.SERIES, *[prediction_figures.IDEAL_POWER] * view.forecasts]
    drawings = {
        window: [
            partial(score_figures.band_figure, view, counts[window].drop(columns="left_out"), window),
            partial(prediction_figures.zoom_figure, view, window),
            *(partial(prediction_figures.series_figure, view, window, what) for what in series),
        ]
        for window in windows
    }
    formats = canvas.vector_formats.get()
    calls = [partial(canvas.drawn_in, formats, draw) for draws in drawings.values() for draw in draws]
    pictures = iter(in_parallel(calls, jobs))
    for window, own in drawings.items():
        yield from (Heading(window, 3), study_tables.band_table(view, counts[window], window))
        yield from islice(pictures, len(own))
        yield from score_figures.correction_figure(view, window)


def _inputs(view: StudyView, windows: list[str]) -> Iterator[Block]:
    # Windows that share their training rows also share their cleaning and selection.
    by_training = {
        tuple(view.windows[name][key] for key in ("turbine", "start", "test_start")): name
        for name in reversed(windows)
    }
    distinct = [name for name in windows if name in by_training.values()]
    if "readings" in view.tables:
        yield from reading_figures.reading_figures(view)
    else:
        yield Paragraph(
            "The figures of the measured data are left out, since this folder has no readings.csv. "
            "Run the study again to get them.",
            printed=True,
        )
    if "cleaning" in view.tables:
        yield input_figures.cleaning_figure(view, distinct)
    if "selection" in view.tables:
        rows = [[name, ", ".join(about["inputs"])] for name, about in view.windows.items()]
        yield Table("The chosen inputs", ["Window", "Inputs"], rows, labels=2, printed=True)
        for window in distinct:
            yield from input_figures.selection_figures(view, window)
    if "modes" in view.tables:
        yield from input_figures.mode_figures(view)
    if "components" in view.tables:
        yield from study_tables.component_tables(view)


def _results(view: StudyView, tests: Tests, jobs: int | None) -> Iterator[Block]:
    windows = list(view.medians.index)
    detailed, shown = len(windows) <= MOST_DETAILED, windows[:MOST_DETAILED]
    yield Heading("Comparison")
    if detailed:
        yield score_figures.comparison_figure(view)
        yield from (study_tables.comparison_table(view, window) for window in view.windows)
        if view.forecasts:  # Times vary from run to run, so only the study whose paper draws them does.
            yield score_figures.time_figure(view)
    if len(windows) > 1:
        yield study_tables.overview_table(view, printed=not (detailed or view.has_horizons))
    if not detailed:
        yield Paragraph(
            f"With {len(windows)} windows, the figures and tables of single windows are left out. Figures "
            f"with a panel for each window show no more than the first {MOST_DETAILED}. To see the others, "
            f"run a study of up to {MOST_DETAILED} windows."
        )
        yield from (score_figures.overview_figure(view), study_tables.window_table(view))
    if view.forecasts:
        yield from (study_tables.stage_table(view), input_figures.capacity_figure(view, shown))
        yield prediction_figures.speed_and_power_figure(view)
    yield from tests.table()
    yield from study_tables.settings_tables(view)
    if "sweep" in view.tables:
        yield from (
            study_tables.sweep_table(view, view.tables["sweep"]),
            score_figures.sweep_figure(view, view.tables["sweep"]),
        )
    yield from score_figures.convergence_figure(view, shown if detailed else shown[:4])
    yield from score_figures.acceleration_figure(view)
    yield Heading("Errors in detail")
    if detailed:
        yield from _window_details(view, windows, jobs)
    else:
        counts = study_tables.band_counts(view, windows)
        yield study_tables.band_table(view, counts, "all windows")
        yield score_figures.band_figure(view, counts.drop(columns="left_out"), "all")
    if inputs := list(_inputs(view, shown)):
        yield from (Heading("Inputs"), *inputs)


def study_report(results: Results, jobs: int | None = 1) -> Document:
    view = StudyView(results)
    gains = Gains(view) if view.has_horizons and len(view.metrics) else None
    tests = Tests(view)
    document = Document(view.manifest["title"], list(_opening(view, gains, tests)))
    if gains:
        document.add(Heading("By horizon"), *gains.blocks())
    if len(view.metrics):
        document.add(*_results(view, tests, jobs))
    document.add(Heading("Data and settings"), study_tables.provenance_table(view))
    notes = [f"{name}: {note}" for name, notes in view.manifest["reader"].items() for note in notes]
    if skipped := view.manifest["skipped_windows"]:
        notes.append(f"Skipped for lacking over a tenth of their rows: {', '.join(skipped)}.")
    document.add(Bullets(notes), settings_table(view.config, view.manifest["versions"]))
    return document
