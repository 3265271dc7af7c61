"""A backtest's forecast table goes to the scorer, one horizon at a time, beside its baselines."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from forecaster.evaluation.breakdowns import best_of
from forecaster.evaluation.forecasts import Comparison, Measured, Scores, compare, score_comparisons
from forecaster.evaluation.money import money_tables, no_prices
from forecaster.evaluation.scoring import overview
from forecaster.forecasting.backtests.baselines import Baselines
from forecaster.forecasting.combination.farm_model import FarmModel
from forecaster.forecasting.outages.availability import Availability
from forecaster.series.farm import Farm
from forecaster.series.forecast_table import BID, CLIMATOLOGY, DEFAULT_MODEL, quantile_levels
from forecaster.support.arrays import Floats, Mask, spread_rows
from forecaster.support.errors import InputError

FIT = "fit"
"""The column of each row's place in the list of fits."""
_OF = "forecast of "
"""Before a rival's or a provider's name, it makes the column of its forecasts."""
_KEYS = ["origin", "time", "horizon_minutes", "turbine"]
_LAST_TIMES = 400
SHOWN_HORIZONS = 6
"""The report draws so many of the last times, at so many horizons."""


def with_others(ours: pd.DataFrame, others: Mapping[str, Floats], fit: int) -> pd.DataFrame:
    """Our forecast table from one fit, with other models' forecasts for the same rows."""
    return ours.assign(**{_OF + label: values for label, values in others.items()}, **{FIT: np.int16(fit)})


def nothing_to_score(model: FarmModel) -> InputError:
    if model.day_ahead:
        return InputError(
            "no gate in the test period is followed by a whole day with power readings. Change --test-from."
        )
    return InputError("no origin in the test period has a power reading both then and a horizon later")


def _measured(farm: Farm, model: FarmModel) -> dict[str, Measured]:
    """The scores are against what was measured, outages and all. Only the spikes are left out."""
    readings = farm.screened(model.power_limits)
    periods = model.in_periods(readings)
    return {
        series: Measured(
            pd.Series(periods.summed_power(turbines), periods.times),
            periods.step,
            model.limits(series)[1],
            pd.Series(readings.summed_power(turbines), readings.times),
        )
        for series, turbines in model.series.items()
    }


class BacktestScores:
    """`table` is from `with_others`, and `fits` has each fit's baselines.

    Outages limit those as they do ours.
    """

    def __init__(
        self,
        table: pd.DataFrame,
        fits: list[Baselines],
        farm: Farm,
        model: FarmModel,
        outages: Availability | None,
    ) -> None:
        self._table, self._fits, self._model, self._outages = table, fits, model, outages
        self._measured = _measured(farm, model)
        self._unlimited = _measured(outages.restored(farm), model) if outages else self._measured
        self._is_scored = np.isfinite(self._power_at(table, "time"))
        if not model.day_ahead:
            self._is_scored &= np.isfinite(self._power_at(table, "origin"))
        if not self._is_scored.any():
            raise nothing_to_score(model)

    def _power_at(self, table: pd.DataFrame, column: str) -> Floats:
        """The measured power of the period that each row's time or origin lies in."""
        power = np.full(len(table), np.nan)
        for series, measured in self._measured.items():
            rows = (table["turbine"] == series).to_numpy()
            periods = ((table[column][rows] - measured.power.index[0]) // measured.step).to_numpy()
            power[rows] = np.append(measured.power, np.nan)[periods.clip(max=len(measured.power))]
        return power

    def _gaps(self, label: str) -> Mask:
        return self._is_scored & self._table[_OF + label].isna().to_numpy()

    def has_gaps(self, label: str) -> bool:
        return bool(self._gaps(label).any())

    def _models(self, rows: pd.DataFrame, rivals: list[str]) -> dict[str, pd.DataFrame]:
        """Each model's values for these rows. The default model's fallbacks count as its own forecasts."""
        values = ["forecast", *quantile_levels(rows)]
        others = {}
        for label, baseline in {
            self._model.naive_model: Baselines.naive,
            CLIMATOLOGY: Baselines.climatology,
        }.items():
            parts = [
                baseline(self._fits[fit], pairs, self._unlimited[series].power)
                for (fit, series), pairs in rows.groupby([FIT, "turbine"])[_KEYS]
            ]
            others[label] = pd.concat(parts).reindex(rows.index, columns=values)
        others |= {label: rows[_OF + label].to_frame("forecast") for label in rivals}
        if self._outages:
            others = {
                label: self._outages.limited(rows[_KEYS].join(own), self._model, self._model.period)[
                    own.columns
                ]
                for label, own in others.items()
            }
        return {DEFAULT_MODEL: rows.filter([*values, BID]), **others}

    def _series_tables(
        self,
        rows: pd.DataFrame,
        models: dict[str, pd.DataFrame],
        providers: dict[str, bool],
        prices: pd.DataFrame | None,
        is_last: bool,
    ) -> dict[str, pd.DataFrame]:
        """For one series at one horizon. `providers` says of each whether it has gaps.

        A provider is scored on the rows that it covers. Money, and the overview at the last horizon, are from
        the rows that all of them cover, so that the sums can be compared.
        """
        series, naive, market = rows["turbine"].iloc[0], self._model.naive_model, self._model.day_ahead
        measured = self._measured[series]

        def compared(forecasts: Mapping[str, pd.DataFrame]) -> list[Comparison]:
            return list(compare(series, rows, forecasts, measured, by_lead=not market))

        comparisons = compared(models)
        parts = [score_comparisons(comparisons, naive, market.timezone if market else None)]
        delivered = {
            name: rows[_OF + name].to_frame("forecast") for name in providers if rows[_OF + name].count()
        }
        for name, own in delivered.items():
            ours = {f"{DEFAULT_MODEL} on {name}'s rows": models[DEFAULT_MODEL]} if providers[name] else {}
            scores = score_comparisons(
                compared({naive: models[naive], name: own, **ours}),
                naive,
                market.timezone if market else None,
            )
            parts.append(
                Scores(*(table[table["model"] != naive] if len(table) else table for table in scores))
            )
        tables = {
            name: pd.concat(own) for name, own in zip(Scores._fields, zip(*parts, strict=True), strict=True)
        }
        for shared in compared(models | delivered) if delivered else comparisons:
            if prices is not None:
                tables |= money_tables(
                    shared, measured.readings, prices, DEFAULT_MODEL, market.timezone if market else "UTC"
                )
            if is_last:
                against = best_of(shared, list(delivered) or [naive])
                zone = market.timezone if market else "UTC"
                tables |= overview(
                    shared, [DEFAULT_MODEL, *delivered], against, naive, zone, shared.times[:0]
                )
        return tables

    def tables(
        self, rivals: list[str], providers: list[str], prices: pd.DataFrame | None
    ) -> dict[str, pd.DataFrame]:
        """Each is by series, and then by horizon."""
        table, names = self._table, self._table["turbine"]
        has_gaps = {
            name: bool((self._gaps(name) & names.isin(names[table[_OF + name].notna()].unique())).any())
            for name in providers
        }
        horizons = (
            np.zeros(len(table), bool) if self._model.day_ahead else table["horizon_minutes"].to_numpy()
        )
        scored_horizons = np.unique(horizons[self._is_scored])
        by_series: dict[str, list[dict[str, pd.DataFrame]]] = {series: [] for series in self._model.series}
        for horizon in scored_horizons:
            rows = table.iloc[np.flatnonzero(horizons == horizon)]
            models = self._models(rows, rivals)
            for series, places in rows.groupby("turbine").indices.items():
                own = {label: values.iloc[places] for label, values in models.items()}
                by_series[series].append(
                    self._series_tables(
                        rows.iloc[places], own, has_gaps, prices, horizon == scored_horizons[-1]
                    )
                )
        parts = [part for own in by_series.values() for part in own]
        kinds = dict.fromkeys(name for part in parts for name in part)
        tables = {
            name: pd.concat([part[name] for part in parts if name in part], ignore_index=True)
            for name in kinds
        }
        if prices is not None and tables.get("money", pd.DataFrame()).empty:
            raise no_prices(prices, table["time"].min(), table["time"].max())
        calibration = tables["calibration"]
        return tables | {
            "calibration": calibration[calibration["model"] == DEFAULT_MODEL].reset_index(drop=True)
        }

    def listed(self, schedules: pd.DataFrame | None, scored_series: Collection[str]) -> pd.DataFrame:
        """Our forecasts beside the measured power. `schedules` also keep the periods that were not measured.

        It takes the table apart as it goes, since there may be no room for a second one.
        """
        table = self._table if schedules is None else schedules
        is_listed = table["turbine"].isin(scored_series).to_numpy() & (
            self._is_scored if schedules is None else True
        )
        table.insert(table.columns.get_loc("forecast"), "actual", self._power_at(table, "time"))
        names = [name for name in table if name != FIT and not name.startswith(_OF)]
        return pd.DataFrame({name: table.pop(name).array[is_listed] for name in names}, copy=False)


def last_days(forecasts: pd.DataFrame, is_schedule: bool) -> pd.DataFrame:
    """The rows that the report draws."""
    last = forecasts[forecasts["time"] >= pd.Series(forecasts["time"].unique()).nlargest(_LAST_TIMES).min()]
    horizons = np.sort(forecasts["horizon_minutes"].unique())
    return (
        last
        if is_schedule
        else last[last["horizon_minutes"].isin(horizons[spread_rows(len(horizons), SHOWN_HORIZONS)])]
    )
