"""Decompose each window's series once, for all the models, runs and horizons that share it."""

import time
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from forecaster.experiments.studies.audit import Finding, Known, audit
from forecaster.experiments.studies.plan import Cell
from forecaster.features.components import UNDECOMPOSED, Decomposer
from forecaster.features.entropy import approximate_entropy, sample_entropy
from forecaster.features.lags import carried_forward
from forecaster.support import plugins
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError
from forecaster.support.seeds import global_seed
from forecaster.tasks.store import TaskStore
from forecaster.tasks.task import Outcome, Task, digest
from forecaster.tasks.workers import Workers, run_tasks

_SHOWN_ROWS = 1500  # More than a figure of the modes can tell apart.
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
