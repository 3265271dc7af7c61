"""Stored results as samples: every run's value of every statistic."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from forecaster.experiments.studies.sources import ORIGINAL, RECONSTRUCTED
from forecaster.support.arrays import Floats
from forecaster.support.folder import Results

ALL = "all"
"""The group that pools the others."""

PAPERS_OWN = (ORIGINAL, RECONSTRUCTED)
"""The kinds of data that can confirm or refute a published number."""


def _long(table: pd.DataFrame, group: str, model: str) -> pd.DataFrame:
    numbers = [name for name in table.select_dtypes("number") if name not in ("run", group, model)]
    return table.rename(columns={group: "group", model: "model"})[["group", "model", *numbers]].melt(
        ["group", "model"], value_name="sample"
    )


def _of_study(tables: dict[str, pd.DataFrame]) -> Iterator[pd.DataFrame]:
    metrics = tables["metrics"]
    pooled = (
        metrics.groupby(["model", "run"], sort=False).mean(numeric_only=True).reset_index().assign(window=ALL)
    )
    for table in (metrics, pooled, tables.get("paper_metrics", metrics[:0])):
        yield _long(table, "window", "model")
    if "sweep" in tables:
        sweep = tables["sweep"]
        yield _long(
            sweep.assign(value=sweep["value"].astype(str), sweep_train_r2=sweep["train_r2"])[
                ["window", "value", "sweep_train_r2"]
            ],
            "window",
            "value",
        )
    if "components" in tables:
        for name, table in tables["components"].groupby("component"):
            yield _long(
                table.rename(columns={key: f"{name}_{key}" for key in ("rmse", "train_rmse")}),
                "window",
                "model",
            )
    if "settings" in tables:
        settings = tables["settings"].rename(columns={"window": "group", "name": "variable"})
        yield settings.assign(sample=pd.to_numeric(settings["value"], errors="coerce"))


def _of_benchmark(tables: dict[str, pd.DataFrame]) -> Iterator[pd.DataFrame]:
    for shifted, runs in tables["runs"].groupby("shifted"):
        own = _long(runs, "function", "algorithm")
        yield own.assign(variable="shifted_" + own["variable"]) if shifted else own
    if "wilcoxon" in tables:
        yield _long(tables["wilcoxon"].query("not shifted").assign(function=ALL), "function", "algorithm")


class Samples:
    """`basis` says whose data these are. Test functions are always the paper's own."""

    def __init__(self, results: Results) -> None:
        self.is_study = results.manifest["kind"] == "study"
        self.basis: str = results.manifest.get("data", ORIGINAL)
        self.forecasts = results.manifest["config"].get("task") == "forecast"
        self.windows = {window["name"]: window for window in results.manifest.get("windows", [])}
        self.is_download = any(window.get("downloaded") for window in self.windows.values())
        self._predictions = results.tables.get("predictions", pd.DataFrame())
        long = pd.concat((_of_study if self.is_study else _of_benchmark)(results.tables)).dropna(
            subset="sample"
        )
        self._runs = {
            key: rows.to_numpy(float)
            for key, rows in long.groupby(["variable", "group", "model"], sort=False)["sample"]
        }
        metrics = results.tables.get("metrics", pd.DataFrame())
        self.notes: dict[str, str] = (
            dict(zip(metrics["model"], metrics["note"].fillna(""), strict=True)) if len(metrics) else {}
        )

    def data(self, group: str = ALL) -> str:
        """As `basis`, but `reconstructed` if the paper's own rows in this group include such."""
        windows = [self.windows[group]] if group in self.windows else self.windows.values()
        marked = any(window.get("reconstructed_rows") for window in windows)
        return RECONSTRUCTED if marked and self.basis == ORIGINAL else self.basis

    def errors(self, group: str, model: str) -> Floats:
        """The median run's errors, in the order of time."""
        rows = self._predictions.query("window == @group and model == @model")
        return (rows["predicted"] - rows["actual"]).to_numpy()

    def runs(self, statistic: str, group: str, model: str) -> Floats:
        return self._runs.get((statistic, group, model), np.empty(0))

    def typical(self, runs: Floats) -> float:
        """A study's median or a benchmark's mean, as the verdicts take them."""
        return float(np.median(runs) if self.is_study else runs.mean())

    def by_group(self, statistic: str) -> dict[str, dict[str, Floats]]:
        groups: dict[str, dict[str, Floats]] = {}
        for (name, group, model), runs in self._runs.items():
            if name == statistic and group != ALL:
                groups.setdefault(group, {})[model] = runs
        return groups


def resampled(runs: Floats, count: int, seed: int = 0) -> Floats:
    """In each of `count` rows, the runs that another seed might give.

    They are a resample of a resample, because these runs are themselves only one draw.
    """
    first, second = np.random.default_rng(seed).integers(len(runs), size=(2, count, len(runs)))
    return runs[np.take_along_axis(first, second, axis=1)]
