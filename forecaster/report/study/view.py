"""A stored study, with the labels that its tables and figures share."""

from collections.abc import Collection
from functools import cached_property

import numpy as np
import pandas as pd

from forecaster.experiments.studies.config import QUANTILE_MEASURES
from forecaster.experiments.studies.plan import SEES_TEST_DATA
from forecaster.experiments.studies.sources import STAND_IN
from forecaster.experiments.studies.tabulation import MOST_DETAILED
from forecaster.report.document import SPREADS, canvas, mark_best, marked
from forecaster.report.study.measures import MEASURES
from forecaster.support.folder import Results

_COLOURS = (
    canvas.VERMILION,
    *(own for own in canvas.COLOURS[:-1] if own != canvas.VERMILION),
    *canvas.MORE_COLOURS,
)
MOST_PANELS = 12
"""In one figure, so that they can still be read on a page."""


class StudyView:
    def __init__(self, results: Results) -> None:
        self.manifest, self.tables = results.manifest, results.tables
        self.config = self.manifest["config"]
        self.metrics = self.tables["metrics"]
        self.windows = {window["name"]: window for window in self.manifest["windows"]}
        self.forecasts = self.config["task"] == "forecast"
        self.has_horizons = self.config["task"] == "look_ahead"
        self.horizon_count = len({window.get("horizon_minutes") for window in self.windows.values()})
        units = " or ".join(dict.fromkeys(window.get("unit", "kW") for window in self.windows.values()))
        self.quantity, self.unit = ("Wind speed", "m/s") if self.forecasts else ("Power", units)
        self.summary = self.config.get("summary", "median")
        known = pd.concat([self.metrics, self.tables.get("failures", self.metrics[:0])]).reindex(
            columns=["model", "note", "control"]
        )
        known = known.fillna({"note": ""}).drop_duplicates(["model", "note"])
        # A model that sees the test data in one window is marked wherever it shows.
        seeing = known.loc[[SEES_TEST_DATA in note for note in known["note"]]]
        self._about = pd.concat([seeing, known]).drop_duplicates("model").set_index("model")
        self.medians = self.medians_of("rmse") if len(self.metrics) else pd.DataFrame()
        self.headline = self.config["headline"] or {"model": None, "against": []}
        self.time_axis = f"Time ({self.config['timezone']})"

    def medians_of(self, measure: str) -> pd.DataFrame:
        """The `summary` over runs, with a row for each window and a column for each model."""
        return self.metrics.pivot_table(measure, "window", "model", self.summary, sort=False)

    @cached_property
    def median_runs(self) -> pd.DataFrame:
        """The metrics of the runs whose predictions are stored, by window and model."""
        runs = self.tables["predictions"][["window", "model", "run"]].drop_duplicates()
        return self.metrics.merge(runs).set_index(["window", "model"])

    def _pooled_measure(self, rows: pd.DataFrame, key: str) -> float:
        """As if the windows of these rows of metrics were one. R² is the mean of theirs."""
        sizes, measure = self.sizes[rows["window"]].to_numpy(), MEASURES[key]
        values = rows.get(key, pd.Series(np.nan, rows.index)).to_numpy() / sizes**measure.unit_power
        if key == "skill":
            persistence = rows.assign(rmse=rows["rmse"] / (1 - values))
            return 1 - self._pooled_measure(rows, "rmse") / self._pooled_measure(persistence, "rmse")
        weights = (rows["points"] - rows["mape_left_out"] * (key == "mape")).to_numpy() * np.isfinite(values)
        total = np.nansum(weights * values**measure.pooled_power)
        return float(total / weights.sum()) ** (1 / measure.pooled_power) if weights.any() else np.nan

    def over_windows(self, key: str, windows: Collection[str]) -> dict[str, pd.Series]:
        """Each model's measure, as shown, over the test points of all these windows together.

        It has one value, from each window's median run, or for `summary: mean` one for each run.
        A model that failed in any of the windows has NaN.
        """
        rows = self.metrics if self.summary == "mean" else self.median_runs.reset_index().assign(run=0)
        found = dict.fromkeys(self.medians, pd.Series([np.nan]))
        for model, own in rows[rows["window"].isin(windows)].groupby("model"):
            if own["window"].nunique() == len(windows):
                values = [self._pooled_measure(run, key) for _, run in own.groupby("run")]
                found[str(model)] = MEASURES[key].factor * pd.Series(values)
        return found

    @property
    def pooling(self) -> str:
        """What `over_windows` gives, for a note."""
        runs = SPREADS["mean"] if self.summary == "mean" else "From each window's median run."
        return f"Over the test points of all windows together. {runs}"

    @cached_property
    def sizes(self) -> pd.Series:
        """What each window's errors are divided by before they are pooled with other windows'.

        That is 1 if all are of one site or one capacity, and otherwise a hundredth of the window's capacity.
        """
        windows = pd.DataFrame(self.windows.values()).set_index("name")
        if "capacity" not in windows:  # An older folder has it only as a multiple of the floor.
            windows["capacity"] = windows["floor"] / (self.config["mape_floor"] or np.nan)
        is_one_site = windows["turbine"].nunique() == 1 and not any(
            rule["data"] for rule in self.config["windows"]
        )
        if self.forecasts or is_one_site or windows["capacity"].nunique() <= 1:
            return pd.Series(1.0, windows.index)
        return windows["capacity"] / 100

    @property
    def pooled_unit(self) -> str:
        return self.unit if (self.sizes == 1).all() else "% of capacity"

    @property
    def pooled(self) -> pd.DataFrame:
        """The `medians`, in the unit in which windows can be set side by side."""
        return self.medians.div(self.sizes[self.medians.index], axis=0)

    @property
    def shown(self) -> list[str]:
        """The windows that get a panel each."""
        return list(self.medians.index[:MOST_DETAILED])

    @property
    def trainings(self) -> list[str]:
        """Of those, one for each set of training rows. The others share its cleaning and selection."""
        first: dict[tuple[str, ...], str] = {}
        keys = ("source", "turbine", "start", "test_start", "horizon_minutes")
        for name in self.shown:
            first.setdefault(tuple(self.windows[name].get(key) for key in keys), name)
        return list(first.values())

    def steps_ahead(self, window: str) -> int:
        about = self.windows[window]
        return round(60 * about.get("horizon_minutes", 0) / about["step_seconds"]) or 1

    @property
    def measures(self) -> dict[str, str]:
        """The study's measures, each with its heading."""
        keys = [
            *(self.config["measures"] or ["rmse"]),
            *(key for key in QUANTILE_MEASURES if key in self.metrics),
        ]
        return {key: MEASURES[key].heading.format(unit=self.unit) for key in keys}

    @property
    def nominal_coverage(self) -> float:
        return float(np.ptp(self.config.get("quantiles") or [0]))

    def mark_best(
        self, cells: dict[str, list[str]], column: int, values: pd.Series, measure: str = "rmse"
    ) -> None:
        """`values` are the column's, by model. A model that sees the test data is never the best."""
        competing = values[[model in cells and self.is_fair(model) for model in values.index]]
        mark_best(cells, column, MEASURES[measure].losses(competing, self.nominal_coverage))

    @property
    def fair(self) -> list[str]:
        """The models that have results, and do not see the test data."""
        return [model for model in self.medians if self.is_fair(model)]

    @property
    def contenders(self) -> list[str]:
        """The fair models that are no controls, or the fair controls if there are no others."""
        return [model for model in self.fair if not self.is_control(model)] or self.fair

    @property
    def ranking(self) -> list[str]:
        """The models by RMSE. Any that failed in a window, or see the test data, come last.

        The mean over windows is geometric, so that a large farm does not outvote a small one.
        """
        errors = np.log(self.medians.clip(lower=np.finfo(float).tiny)).mean(skipna=False).fillna(float("inf"))
        return sorted(self.medians, key=lambda model: (not self.is_fair(model), errors[model]))

    @cached_property
    def focus(self) -> str:
        """The model that the report is about: the headline's, if it is fair, or else the best contender."""
        if self.headline["model"] in self.fair:
            return str(self.headline["model"])
        return next((model for model in self.ranking if model in self.contenders), self.ranking[0])

    @property
    def rivals(self) -> list[str]:
        """The fair models that the headline sets against the model in focus."""
        named = self.headline["against"] if self.focus == self.headline["model"] else []
        return [model for model in named if model in self.fair and model != self.focus]

    def label(self, model: str) -> str:
        return marked(model, self._about["note"].get(model))

    @property
    def swept_names(self) -> list[str]:
        return list(self.config["sweep"].get("grid") or [self.config["sweep"]["parameter"]])

    def swept_label(self, value: object, runs: pd.DataFrame) -> str:
        """One value of a sweep, marked if it lets the test data in."""
        return marked(str(value), SEES_TEST_DATA * any(SEES_TEST_DATA in str(note) for note in runs["note"]))

    def is_fair(self, model: str) -> bool:
        return SEES_TEST_DATA not in self._about["note"][model]

    def is_control(self, model: str) -> bool:
        return bool(self._about["control"][model])

    def colour(self, model: str) -> str:
        """The same in every figure."""
        order = list(dict.fromkeys([self.focus, *self._about.index]))
        return _COLOURS[order.index(model) % len(_COLOURS)]

    def titled(self, text: str) -> str:
        """A figure's title, which keeps its mark of stand-in data when it is copied out of the report."""
        return f"{text} ({STAND_IN} data)" if self.manifest["stand_in"] else text

    def captioned(self, text: str) -> str:
        """A table's caption, which also says whether its models look ahead."""
        kind = "estimates" if self.config["task"] == "estimate" else "forecasts"
        return f"{text} ({kind}{f'; {STAND_IN} data' if self.manifest['stand_in'] else ''})"

    def rows_of(self, table: str, window: str) -> pd.DataFrame:
        rows = self.tables.get(table, pd.DataFrame(columns=["window", "model"]))
        return rows[rows["window"] == window]

    def with_controls_apart(self, cells: dict[str, list[str]]) -> list[list[str]]:
        """Table rows from each model's cells, with the controls under a subheading."""
        rows: dict[bool, list[list[str]]] = {False: [], True: []}
        for model, own in cells.items():
            rows[self.is_control(model)].append([self.label(model), *own])
        return rows[False] + ([["controls"], *rows[True]] if rows[True] else [])
