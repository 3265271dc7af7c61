"""From the audits of a study's cells to a verdict on each model, its mark, and audit.csv."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from forecaster.experiments.studies.audit import Finding
from forecaster.experiments.studies.plan import SEES_TEST_DATA, Cell
from forecaster.tasks.task import Outcome

NOT_AUDITED = "could not be audited"
_MOVED = "its predictions move with later data"


@dataclass
class _Verdict:
    """Over all of a model's windows. `reason` is empty unless it sees the test data."""

    steps_ahead: int = 0
    minutes_ahead: float = 0.0
    cuts: int = 0
    reason: str = ""

    def add(self, cell: Cell, trial: Outcome, decomposition: Outcome) -> None:
        of_model, of_decomposition = (Finding(*part.get("audit", (0, 0))) for part in (trial, decomposition))
        window = cell.prepared.window
        steps = max(of_model.steps_ahead, of_decomposition.steps_ahead)
        if cell.protocol and not steps:  # Its fit read every test row, which no later change of them shows.
            steps = len(window.rows) - window.cut
        self.cuts += of_model.cuts
        if steps > self.steps_ahead:
            self.steps_ahead = steps
            self.minutes_ahead = steps * window.source.export.step.total_seconds() / 60
            self.reason = cell.protocol or _MOVED


class Leaks:
    """`trials` has each cell's first run. A value of a sweep is judged apart from the model's own."""

    def __init__(self, trials: Mapping[Cell, Outcome], decompositions: Mapping[Cell, Outcome]) -> None:
        self._verdicts: dict[tuple[str, str | None], _Verdict] = {}
        self._failed = {cell for cell, trial in trials.items() if "error" in trial}
        for cell, trial in trials.items():
            verdict = self._verdicts.setdefault((cell.label, cell.swept), _Verdict())
            verdict.add(cell, trial, decompositions.get(cell, {}))

    def marked(self, cell: Cell) -> Cell:
        """A model that sees the test data in one window is marked in all."""
        verdict = self._verdicts[cell.label, cell.swept]
        if verdict.reason:
            return replace(cell, notes=(SEES_TEST_DATA, *cell.notes))
        if cell.runs_users_code and not verdict.cuts and cell not in self._failed:
            return replace(cell, notes=(NOT_AUDITED, *cell.notes))
        return cell

    def table(self) -> pd.DataFrame:
        rows: list[dict[str, Any]] = []
        for (label, swept), verdict in self._verdicts.items():
            if swept is None or verdict.reason:
                name = label if swept is None else f"{label}, swept to {swept}"
                sees_test_data = "true" if verdict.reason else "false"
                rows.append({"model": name, "sees_test_data": sees_test_data, **vars(verdict)})
        return pd.DataFrame(rows)
