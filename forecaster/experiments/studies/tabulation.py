"""From a study's finished tasks to its tables."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from forecaster.evaluation.metrics import BANDS, band_counts, paper_scores, relative_errors
from forecaster.experiments.studies.plan import Cell
from forecaster.experiments.studies.preparation import Prepared
from forecaster.experiments.studies.scoring import forecast_of, run_scores
from forecaster.experiments.studies.wind_to_power import StageTwo
from forecaster.experiments.studies.windows import Window
from forecaster.experiments.traces import median_trace
from forecaster.series.forecast_table import quantile_name
from forecaster.tasks.task import Outcome

MOST_DETAILED = 8
"""A report shows this many windows one by one, so only these have their readings stored."""

_READINGS = ("power", "wind_speed", "temperature")
_ALWAYS = {
    "metrics": "window model run rmse mae mape r2 seconds",
    "predictions": "window model run time actual predicted",
    "error_bands": "window model band count",
}


class Tables:
    """Collects rows under the names of their tables."""

    def __init__(self) -> None:
        self._rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._frames: dict[str, list[pd.DataFrame]] = defaultdict(list)

    def row(self, name: str, /, **row: Any) -> None:
        self._rows[name].append(row)

    def frame(self, name: str, frame: pd.DataFrame, /, **keys: Any) -> None:
        self._frames[name].append(frame.assign(**keys)[[*keys, *frame.columns]])

    def finished(self) -> dict[str, pd.DataFrame]:
        tables = {name: pd.DataFrame(columns=columns.split()) for name, columns in _ALWAYS.items()}
        tables |= {name: pd.DataFrame(rows) for name, rows in self._rows.items()}
        return tables | {name: pd.concat(frames, ignore_index=True) for name, frames in self._frames.items()}


def add_window(tables: Tables, prepared: Prepared) -> None:
    for name, table in prepared.tables.items():
        tables.frame(name, table, window=prepared.window.name)


def add_readings(tables: Tables, window: Window) -> None:
    rows = window.rows.reindex(columns=_READINGS).assign(test=np.arange(len(window.rows)) >= window.cut)
    tables.frame("readings", rows.reset_index(), window=window.name)


def add_modes(tables: Tables, window: str, method: str, outcome: Outcome, with_values: bool) -> None:
    for number, (mode, group, entropy) in enumerate(
        zip(outcome["modes"], outcome["groups"], outcome["entropies"], strict=True), 1
    ):
        keys = {"window": window, "method": method, "mode": number}
        finite = np.where(np.isinf(entropy), np.nan, entropy)
        tables.row("entropies", **keys, component=group, sample=finite[0], approximate=finite[1])
        if with_values:
            tables.frame("modes", pd.DataFrame({"step": range(len(mode)), "value": mode}), **keys)


def add_cell(tables: Tables, cell: Cell, outcomes: list[Outcome], stage_two: StageTwo | None) -> None:
    prepared = cell.prepared
    keys = {"window": prepared.window.name, "model": cell.label}
    marks: dict[str, Any] = {
        "control": cell.is_control,
        "note": cell.note,
        "data": prepared.window.source.basis,
    }
    if prepared.ahead:
        marks["horizon_minutes"] = prepared.ahead.horizon.total_seconds() / 60
    failures = [outcome["error"] for outcome in outcomes if "error" in outcome]
    if failures:  # A median of only the runs that survived would flatter the model.
        swept = {} if cell.swept is None else {"swept": cell.swept}
        tables.row("failures", **keys, **swept, runs_failed=len(failures), error=failures[0], **marks)
        return

    actual = prepared.measured[prepared.scored]
    errors = []
    for run, outcome in enumerate(outcomes):
        forecast = forecast_of(outcome, cell.recipe.levels)
        predicted = forecast.mean
        measures = run_scores(prepared, forecast)
        measures |= {
            key: outcome.get(key, np.nan) for key in ("seconds", "evaluations", "train_rmse", "train_r2")
        }
        if outcome.get("nan_candidates"):
            measures["nan_candidates"] = outcome["nan_candidates"]
        if cell.swept is not None:
            point = {name: own if np.isscalar(own) else str(own) for name, own in cell.point.items()}
            row = keys | {"value": cell.swept, "run": run} | measures | marks
            tables.row("sweep", **row | point)
            continue
        for name, rise in outcome.get("importances", {}).items():
            tables.row("importances", **keys, input=name, rmse_rise=rise, rmse=measures["rmse"], **marks)
        errors.append(measures["rmse"])
        tables.row(
            "metrics",
            **keys,
            run=run,
            **measures,
            **(stage_two.scores(predicted) if stage_two else {}),
            **marks,
        )
        tables.row("paper_metrics", **keys, run=run, **paper_scores(actual, predicted), **marks)
        for component, (train, test) in outcome.get("components", {}).items():
            tables.row(
                "components", **keys, run=run, component=component, train_rmse=train, rmse=test, **marks
            )
    if errors:
        # Of an even number of runs, this is the worse of the middle two, so that it flatters no model.
        median_run = int(np.argsort(errors, kind="stable")[len(errors) // 2])
        _add_median_run(tables, cell, median_run, outcomes, keys, marks)


def _add_median_run(
    tables: Tables, cell: Cell, run: int, outcomes: list[Outcome], keys: dict[str, str], marks: dict[str, Any]
) -> None:
    prepared = cell.prepared
    predicted, quantiles, levels, _ = forecast_of(outcomes[run], cell.recipe.levels)
    actual, times = prepared.measured[prepared.scored], prepared.window.rows.index[prepared.scored]
    rows = pd.DataFrame({"time": times, "actual": actual, "predicted": predicted, **marks})
    if prepared.ahead:
        rows["origin"] = times - prepared.ahead.horizon
    rows = rows.assign(**dict(zip(map(quantile_name, levels), quantiles.T, strict=True)))
    tables.frame("predictions", rows, **keys, run=run)
    counts = band_counts(relative_errors(actual, predicted, prepared.floor))
    for band, count in zip(BANDS, counts, strict=True):
        tables.row("error_bands", **keys, band=band, count=count, left_out=len(actual) - sum(counts), **marks)
    for name, value in outcomes[run]["settings"].items():
        tables.row("settings", **keys, name=name, value=value, note=cell.note)
    if "trace" in outcomes[run]:
        tables.frame("convergence", median_trace(outcomes), **keys, note=cell.note)
