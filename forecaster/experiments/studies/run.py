"""Run a study: read, clean, window, decompose, fit, audit, score, store."""

from pathlib import Path

import numpy as np
import pandas as pd

from forecaster.experiments.studies import manifest, tabulation
from forecaster.experiments.studies.config import Study
from forecaster.experiments.studies.decomposing import decompose_all, with_tuned_decompositions
from forecaster.experiments.studies.horizons import prepare_horizons
from forecaster.experiments.studies.leaks import Leaks
from forecaster.experiments.studies.look_ahead import AheadCase
from forecaster.experiments.studies.next_step import NextStep
from forecaster.experiments.studies.plan import Cell, check_models, plan_cells
from forecaster.experiments.studies.preparation import prepare
from forecaster.experiments.studies.sources import open_sources
from forecaster.experiments.studies.trial import Case, run_trial
from forecaster.experiments.studies.wind_to_power import StageTwo
from forecaster.experiments.studies.windows import cut_windows
from forecaster.models.names import short_name
from forecaster.support.errors import InputError
from forecaster.support.folder import OutputFolder
from forecaster.support.seeds import seed_for
from forecaster.tasks.store import TaskStore
from forecaster.tasks.task import Outcome, Task, digest
from forecaster.tasks.workers import Workers, run_tasks

_SAME_PREDICTION = 1e-9
"""Relative. Sums on several threads differ by less."""


def keep_real_results(folder: OutputFolder) -> None:
    """Refuse to put results on stand-in windows in the place of any on real data."""
    earlier = folder.earlier
    if earlier and not any(own.get("stand_in") for own in (earlier, *earlier.get("sources", ()))):
        raise InputError(
            f"{folder.path} holds results on real data, which a run on stand-in windows does not replace. "
            "Get the real rows as the warning says, or choose another --out folder."
        )


class StudyRun:
    """Making one reads the data and checks everything; `run` then does the work.

    `notice` is a sentence that says so, if it runs on stand-in windows.
    """

    def __init__(self, study: Study, data: Path | None = None) -> None:
        check_models(study)
        self.study = study
        self._data = data
        rules, self.notice = open_sources(study, data)
        self._cut, self._skipped = cut_windows(study, rules)
        self.windows = (
            prepare_horizons(study, self._cut)
            if study.horizons
            else [prepare(study, window) for window in self._cut]
        )
        self.cells = plan_cells(study, self.windows)

    def run(self, folder: OutputFolder, workers: Workers) -> None:
        if self.notice:
            keep_real_results(folder)
        store = TaskStore(folder.path / "tasks")
        self.cells, chosen = with_tuned_decompositions(self.cells, self.study.seed, store, workers)
        decompositions = decompose_all(self.cells, store, workers)
        counts = self._run_counts(decompositions, store, workers)
        tasks = [task for cell, count in counts.items() for task in self._tasks(cell, decompositions, count)]
        outcomes = iter(run_tasks(tasks, store, workers, folder.path.name))
        runs = {cell: [next(outcomes) for _ in range(count)] for cell, count in counts.items()}
        for cell, decomposition in decompositions.items():  # Its runs share it here, but each needs it.
            for outcome in runs[cell]:
                outcome["seconds"] = outcome.get("seconds", 0) + decomposition["seconds"]
                outcome["settings"] = chosen.get(cell, {}) | outcome.get("settings", {})
        about = {
            **manifest.describe(self.study, self.windows, self.cells),
            "stand_in": self.notice,
            "skipped_windows": self._skipped,
            "places": manifest.places(folder.path, self._data),
            "worker_versions": store.worker_versions,
        }
        folder.save("study", about, self._tables(runs, decompositions))

    def _run_counts(
        self, decompositions: dict[Cell, Outcome], store: TaskStore, workers: Workers
    ) -> dict[Cell, int]:
        """A user's model that has no seed is fitted twice on one window. If the two differ, it is random."""
        unsure = {
            (cell.label, cell.swept): cell
            for cell in self.cells
            if cell.runs_users_code and cell.runs < cell.runs_if_random
        }
        tasks = [task for cell in unsure.values() for task in self._tasks(cell, decompositions, 2)]
        found = [own.get("predicted", np.nan) for own in run_tasks(tasks, store, workers, "randomness")]
        random = {
            key
            for key, first, second in zip(unsure, found[::2], found[1::2], strict=True)
            if not np.allclose(first, second, _SAME_PREDICTION, 0, equal_nan=True)
        }
        return {
            cell: cell.runs_if_random if (cell.label, cell.swept) in random else cell.runs
            for cell in self.cells
        }

    def _case(self, cell: Cell, decomposition: Outcome | None) -> Case:
        prepared = cell.prepared
        components = pd.DataFrame(index=prepared.window.rows.index)
        if decomposition and cell.recipe.decomposer:
            components = pd.DataFrame(
                decomposition["table"], components.index, cell.recipe.decomposer.columns
            )
        if prepared.ahead:
            return AheadCase(prepared.ahead, components, prepared.scored, cell.inputs)
        if cell.reads.endswith("inputs"):
            weather = prepared.views["weather"] if cell.reads.startswith("weather") else ()
            inputs = prepared.window.rows[list(dict.fromkeys([*weather, *cell.inputs]))]
        else:
            inputs = prepared.views[cell.reads]
        X = pd.concat([components, inputs], axis=1)
        measured_later = X.columns if self.study.task == "forecast" else components.columns
        return NextStep(X, prepared.training, prepared.measured, prepared.scored, tuple(measured_later))

    def _tasks(self, cell: Cell, decompositions: dict[Cell, Outcome], count: int) -> list[Task]:
        case = self._case(cell, decompositions.get(cell))
        inputs = digest(cell.recipe.identity(), self.study.seed, case.identity())
        tasks = []
        for run in range(count):
            name = f"{cell.prepared.window.name}/{cell.seed_name}/{run}"
            extras = (cell.is_audited, cell.weighs_inputs) if run == 0 else ()
            arguments = (cell.recipe, seed_for(self.study.seed, name), case, *extras)
            tasks.append(Task(name, digest(inputs, extras), run_trial, arguments))
        return tasks

    def _tables(
        self, runs: dict[Cell, list[Outcome]], decompositions: dict[Cell, Outcome]
    ) -> dict[str, pd.DataFrame]:
        tables = tabulation.Tables()
        for prepared in self.windows:
            tabulation.add_window(tables, prepared)
        for window in self._cut[: tabulation.MOST_DETAILED]:
            tabulation.add_readings(tables, window)

        leaks = Leaks({cell: outcomes[0] for cell, outcomes in runs.items()}, decompositions)
        second_stage = {p.window.name: StageTwo(p) for p in self.windows if self.study.task == "forecast"}
        for cell, outcomes in runs.items():
            stage_two = second_stage.get(cell.prepared.window.name)
            tabulation.add_cell(tables, leaks.marked(cell), outcomes, stage_two)

        shown = set()
        for cell, outcome in decompositions.items():
            window = cell.prepared.window
            method = short_name(cell.recipe.decomposer.method) if cell.recipe.decomposer else ""
            series = (id(window.rows), method)  # A window's horizons share its rows, and so its modes.
            if "modes" in outcome and series not in shown:
                shown.add(series)
                is_first = cell.prepared is self.windows[0]
                tabulation.add_modes(tables, window.name, method, outcome, with_values=is_first)
        return tables.finished() | {"audit": leaks.table()}
