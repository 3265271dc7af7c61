"""The money of every model in a forecast table, and of any bids in it."""

from collections.abc import Iterable
from datetime import timedelta

import numpy as np
import pandas as pd

from forecaster.evaluation.forecasts import Comparison
from forecaster.evaluation.money import SETTLEMENT_PERIOD, settle
from forecaster.series.forecast_table import BID
from forecaster.series.intervals import containing_rows, to_step, with_utc_index
from forecaster.series.signals import PRICE_COLUMNS
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError


def checked_prices(prices: pd.DataFrame) -> pd.DataFrame:
    """A table as `read_prices` gives it, from one that a program may have made."""
    prices = with_utc_index(prices, "the prices", "read_prices")
    if "imbalance" in prices:
        prices = prices.assign(**{name: prices.get(name, prices["imbalance"]) for name in PRICE_COLUMNS[1:]})
    if not set(PRICE_COLUMNS) <= set(prices) or prices.index.has_duplicates:
        raise InputError(
            "the prices need each time once, with day_ahead, and surplus and shortfall or imbalance"
        )
    return prices[PRICE_COLUMNS].astype(float).sort_index()


def check_prices_cover(prices: pd.DataFrame | None, start: pd.Timestamp, end: pd.Timestamp) -> None:
    """Refuse prices that lie wholly outside the times that are scored."""
    if prices is None:
        return
    times = prices.dropna().index
    if not len(times) or times[0] > end or times[-1] < start.floor("h"):
        raise _no_prices(prices, start, end)


def _no_prices(prices: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> InputError:
    return InputError(
        f"no time that is scored has all its prices: the prices run from {prices.index[0]:%Y-%m-%d} to "
        f"{prices.index[-1]:%Y-%m-%d}, and the forecasts from {start:%Y-%m-%d} to {end:%Y-%m-%d}. "
        "Give --prices for that period, and check --prices-date-format."
    )


def _on_step(prices: pd.DataFrame, step: timedelta, anchor: pd.Timestamp) -> pd.DataFrame:
    """Shorter prices are averaged. A longer one is held, and its interval is the settlement period."""
    on_step = to_step(prices, step, anchor)
    return on_step.assign(**{SETTLEMENT_PERIOD: containing_rows(prices, on_step.index)})


def _bids(comparison: Comparison, forecasts: pd.DataFrame) -> dict[str, Floats]:
    """Each model's mean, and then its bids if it made any. Where it made none, its mean stands in."""
    means = {model: forecast.mean for model, forecast in comparison.forecasts.items()}
    if BID not in forecasts:
        return means
    offers = {model: forecasts[BID].to_numpy(float)[rows] for model, rows in comparison.table_rows.items()}
    bidders = [model for model, offer in offers.items() if not np.isnan(offer).all()]
    return means | {
        BID if len(bidders) == 1 else f"{model} {BID}": np.where(
            np.isnan(offers[model]), means[model], offers[model]
        )
        for model in bidders
    }


def money_table(
    comparisons: Iterable[Comparison], forecasts: pd.DataFrame, prices: pd.DataFrame | None, reference: str
) -> pd.DataFrame:
    """A row for each comparison of the table `forecasts`, and each model. Bids are the model `bid`."""
    if prices is None:
        return pd.DataFrame()
    comparisons = list(comparisons)
    on_step = _on_step(prices, comparisons[0].step, comparisons[0].times[0])
    rows = [
        row
        for comparison in comparisons
        for row in settle(
            comparison, _bids(comparison, forecasts), on_step.reindex(comparison.times), reference
        )
    ]
    if not rows:
        raise _no_prices(prices, comparisons[0].times[0], comparisons[0].times[-1])
    return pd.DataFrame(rows)
