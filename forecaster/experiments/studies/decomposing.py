"""Decompose each window's series once, for all the models, runs and horizons that share it."""

import time
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.linear_model import Ridge

from forecaster.experiments.studies.audit import Finding, Known, audit
from forecaster.experiments.studies.plan import Cell
from forecaster.features.components import UNDECOMPOSED, Decomposer
from forecaster.features.entropy import approximate_entropy, sample_entropy
from forecaster.features.lags import carried_forward, shifted
from forecaster.models.held_out import regressor_errors, time_blocks
from forecaster.models.tuning import Tuning
from forecaster.support import plugins
from forecaster.support.arrays import Floats, spread_rows
from forecaster.support.errors import InputError
from forecaster.support.seeds import global_seed, seed_for
from forecaster.tasks.store import TaskStore
from forecaster.tasks.task import Outcome, Task, digest
from forecaster.tasks.workers import Workers, run_tasks

_SHOWN_ROWS = 1500  # More than a figure of the modes can tell apart.
_TUNING_ORIGINS = 300  # Each costs one decomposition for every candidate.
_AUDITED_ORIGINS = 3  # Of a past-only decomposition, where each origin costs one more at every cut.


def _audited(decomposer: Decomposer, measured: Floats, cut: int) -> Finding:
    """Row t of the table may use the series up to t. A model's own audit takes the table as given."""
    if not decomposer.whole_series:
        measured = carried_forward(measured)[-decomposer.history - _AUDITED_ORIGINS :]
        cut = len(measured) - _AUDITED_ORIGINS
    data = pd.DataFrame({UNDECOMPOSED: measured})
    known = Known(data, pd.Series({UNDECOMPOSED: 0}), UNDECOMPOSED, np.arange(cut, len(data)))

    def table_of(data: pd.DataFrame) -> Floats:
        return decomposer.component_table(data[UNDECOMPOSED].to_numpy())

    return audit(lambda: table_of, known, is_users=plugins.is_reference(decomposer.method))


def _training_modes(decomposer: Decomposer, training: Floats) -> Outcome:
    series = carried_forward(training)[-_SHOWN_ROWS:]
    try:
        modes = decomposer.modes(series[~np.isnan(series)])
    except InputError:  # A user's function may take only the lengths that the study needs of it.
        modes = decomposer.modes(series[-decomposer.history :])
    return {
        "modes": modes.round(4).tolist(),
        "groups": [decomposer.components[group] for group in decomposer.grouped(modes)[1]],
        "entropies": [[sample_entropy(mode), approximate_entropy(mode)] for mode in modes],
    }


def decompose(decomposer: Decomposer, measured: Floats, cut: int, is_audited: bool) -> Outcome:
    """The table of components and, for the report, the modes of the training period alone."""
    with global_seed(decomposer.noise_seed % 2**32):
        started = time.process_time()
        outcome: Outcome = {"table": decomposer.component_table(measured).tolist()}
        outcome["seconds"] = time.process_time() - started
        if decomposer.method != UNDECOMPOSED:
            outcome |= _training_modes(decomposer, measured[:cut])
        if is_audited:
            outcome["audit"] = list(_audited(decomposer, measured, cut))
    return outcome


def tune_decomposition(
    decomposer: Decomposer, tuning: Tuning, training: Floats, steps: int, seed: int
) -> Outcome:
    """The settings whose past-only components let ridge regression forecast held-out training time best.

    The model's own learner would need the components of every row for each candidate, and this needs them
    only at some evenly spread origins.
    """
    filled, targets = carried_forward(training), shifted(training, -steps)
    origins = np.flatnonzero(np.isfinite(shifted(filled, decomposer.history - 1) + targets))
    origins = origins[spread_rows(len(origins), tuning.rows or _TUNING_ORIGINS)]
    blocks, size = time_blocks(len(origins), tuning.n_blocks), np.nanstd(training) or 1.0

    def errors_of(settings: Mapping[str, Any]) -> Floats:
        candidate = replace(decomposer, **settings)
        x = pd.DataFrame([candidate.newest_components(filled[: origin + 1]) / size for origin in origins])
        return regressor_errors(Ridge(), x, targets[origins], blocks, {})

    return {"settings": tuning.search(errors_of, seed)[0]}


def with_tuned_decompositions(
    cells: list[Cell], seed: int, store: TaskStore, workers: Workers
) -> tuple[list[Cell], dict[Cell, dict[str, Any]]]:
    """The cells with their decompositions tuned, once for all runs, and the settings that were chosen."""
    tasks = {}
    for cell in cells:
        blueprint = cell.recipe.blueprint() if cell.recipe.decomposer else None
        if blueprint and (tuning := blueprint.decomposition_tuning):
            prepared = cell.prepared
            name = f"{prepared.window.name}/{cell.seed_name}/decomposition"
            training = prepared.measured[: prepared.window.cut]
            arguments = (cell.recipe.decomposer, tuning, training, prepared.steps, seed_for(seed, name))
            tasks[cell] = Task(
                name, digest(cell.recipe.users_code(), *arguments), tune_decomposition, arguments
            )
    tuned, chosen = {}, {}
    for cell, outcome in zip(tasks, run_tasks(list(tasks.values()), store, workers, "tuning"), strict=True):
        if "error" in outcome:
            raise InputError(f"tuning {tasks[cell].name} failed: {outcome['error']}")
        decomposer = replace(tasks[cell].arguments[0], **outcome["settings"])
        tuned[cell] = replace(cell, recipe=replace(cell.recipe, decomposer=decomposer))
        chosen[tuned[cell]] = {f"decomposition: {key}": value for key, value in outcome["settings"].items()}
    return [tuned.get(cell, cell) for cell in cells], chosen


def decompose_all(cells: list[Cell], store: TaskStore, workers: Workers) -> dict[Cell, Outcome]:
    """The decomposition of each cell that reads one."""
    sharing: dict[str, list[Cell]] = {}
    for cell in cells:
        if decomposer := cell.recipe.decomposer:
            code = plugins.source_text(decomposer.method) if plugins.is_reference(decomposer.method) else ""
            key = digest(asdict(decomposer), code, cell.prepared.measured, cell.prepared.window.cut)
            sharing.setdefault(key, []).append(cell)
    tasks = []
    for key, its_cells in sharing.items():
        prepared = its_cells[0].prepared
        shared: Any = its_cells[0].recipe.decomposer
        is_audited = any(cell.is_audited for cell in its_cells)
        arguments = (shared, prepared.measured, prepared.window.cut, is_audited)
        tasks.append(
            Task(f"{prepared.window.name}/{shared.method}", digest(key, is_audited), decompose, arguments)
        )
    outcomes = run_tasks(tasks, store, workers, "decompositions")
    for task, outcome in zip(tasks, outcomes, strict=True):
        if "error" in outcome:
            raise InputError(f"the decomposition {task.name} failed: {outcome['error']}")
    pairs = zip(sharing.values(), outcomes, strict=True)
    return {cell: outcome for its_cells, outcome in pairs for cell in its_cells}
