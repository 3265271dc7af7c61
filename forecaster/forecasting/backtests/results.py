"""From the forecast tables of a backtest's models to the tables of its result."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.evaluation.forecasts import Measured, Scores, compare, score_forecasts
from forecaster.forecasting.backtests.baselines import naive_model
from forecaster.forecasting.combination.fallbacks import DEFAULT_MODEL
from forecaster.forecasting.combination.farm_model import FarmModel
from forecaster.forecasting.data.readings import Farm
from forecaster.market.settlement import money_table
from forecaster.series.times import find_zone
from forecaster.support.arrays import Floats, Mask
from forecaster.support.errors import InputError


class ResultTables(NamedTuple):
    forecasts: pd.DataFrame
    scores: pd.DataFrame
    calibration: pd.DataFrame
    hours: pd.DataFrame
    money: pd.DataFrame


def nothing_to_score(model: FarmModel) -> InputError:
    if model.day_ahead:
        return InputError(
            "no gate in the test period is followed by a whole day with power readings. Change --test-from."
        )
    return InputError("no origin in the test period has a power reading both then and a horizon later")


def _measured(farm: Farm, model: FarmModel) -> dict[str, Measured]:
    """The scores are against what was measured, outages and all. Only the spikes are left out."""
    periods = model.in_periods(farm.screened(model.power_limits))
    measured = {}
    for series, turbines in model.series.items():
        _, capacity = model.limits(series)
        power = pd.Series(periods.summed_power(turbines), periods.times)
        measured[series] = Measured(power, periods.step, capacity)
    return measured


class Scoring:
    """`forecasts` has each model's table. All have the same rows, and the default model's comes first."""

    def __init__(self, forecasts: dict[str, pd.DataFrame], farm: Farm, model: FarmModel) -> None:
        self._forecasts = forecasts
        self._model = model
        self._measured = _measured(farm, model)
        self._zone = find_zone(model.day_ahead.timezone) if model.day_ahead else None
        naive = forecasts[naive_model(model)]
        self._is_scored = np.isfinite(self._actual(naive) + naive["forecast"].to_numpy())
        if not self._is_scored.any():
            raise nothing_to_score(model)

    def _actual(self, table: pd.DataFrame) -> Floats:
        """The measured power of the period that each row lies in."""
        actual = np.full(len(table), np.nan)
        for series, rows in table.groupby("turbine").indices.items():
            if measured := self._measured.get(series):
                periods = measured.power.index.searchsorted(table["time"].iloc[rows], side="right") - 1
                is_inside = table["time"].iloc[rows] < measured.power.index[-1] + measured.step
                actual[rows] = np.where(is_inside, measured.power.to_numpy()[periods], np.nan)
        return actual

    def has_gaps(self, label: str) -> bool:
        return bool(self._forecasts[label]["forecast"][self._is_scored].isna().any())

    def _table(self, labels: Mapping[str, str], rows: Mask) -> pd.DataFrame:
        """These models under new names. The default model's fallbacks count as its own forecasts."""
        parts = [self._forecasts[label][rows].assign(model=name) for label, name in labels.items()]
        return pd.concat(parts, ignore_index=True)

    def _score(self, table: pd.DataFrame) -> Scores:
        return score_forecasts(table, self._measured, naive_model(self._model), self._zone)

    def _is_covered(self, provider: str) -> Mask:
        return self._is_scored & self._forecasts[provider]["forecast"].notna().to_numpy()

    def _provider_scores(self, provider: str) -> Scores:
        """On the rows that it covers. If it has gaps, the default model is scored on those rows too."""
        naive = naive_model(self._model)
        is_covered = self._is_covered(provider)
        series = self._forecasts[provider]["turbine"]
        labels = {naive: naive, provider: provider}
        if (self._is_scored & ~is_covered & series.isin(series[is_covered]).to_numpy()).any():
            labels[DEFAULT_MODEL] = f"{DEFAULT_MODEL} on {provider}'s rows"
        tables = self._score(self._table(labels, is_covered))
        return Scores(*(table[table["model"] != naive] if len(table) else table for table in tables))

    def _money(self, labels: list[str], providers: list[str], prices: pd.DataFrame | None) -> pd.DataFrame:
        """On the rows that every provider of a series covers, so that the sums can be compared."""
        if prices is None:
            return pd.DataFrame()
        parts = [self._table({label: label for label in labels}, self._is_scored)]
        parts += [self._table({name: name}, self._is_covered(name)) for name in providers]
        table = pd.concat(parts, ignore_index=True)
        return money_table(compare(table, self._measured, bool(self._zone)), table, prices, DEFAULT_MODEL)

    def tables(
        self, labels: list[str], providers: list[str], issued: pd.DataFrame, prices: pd.DataFrame | None
    ) -> ResultTables:
        """`labels` are the models with no gaps. `issued` is our table as `predict` gives it."""
        providers = [name for name in providers if self._is_covered(name).any()]
        parts = [self._score(self._table({label: label for label in labels}, self._is_scored))]
        parts += map(self._provider_scores, providers)
        scores = pd.concat([part.scores for part in parts], ignore_index=True)
        groups = scores.groupby(list(scores.columns.intersection(["turbine", "horizon_minutes"])), sort=False)
        scores = scores.iloc[np.argsort(groups.ngroup().to_numpy(), kind="stable")].reset_index(drop=True)
        calibration = parts[0].calibration

        # A schedule keeps the periods that were not measured.
        is_listed = issued["turbine"].isin(scores["turbine"]).to_numpy() if self._zone else self._is_scored
        listed = issued[is_listed].reset_index(drop=True)
        listed.insert(listed.columns.get_loc("forecast"), "actual", self._actual(listed))
        return ResultTables(
            forecasts=listed,
            scores=scores,
            calibration=calibration[calibration["model"] == DEFAULT_MODEL].reset_index(drop=True),
            hours=pd.concat([part.hours for part in parts], ignore_index=True),
            money=self._money(labels, providers, prices),
        )
