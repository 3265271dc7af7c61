"""What a forecast earns if it is bid a day ahead, for a price taker with no fees and no intraday trades."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.evaluation.bootstrap import resampled_sums
from forecaster.evaluation.forecasts import Comparison
from forecaster.series.forecast_table import BID
from forecaster.series.intervals import LEAST_MEASURED_SHARE, as_utc, containing_rows, microseconds, to_step
from forecaster.series.times import HOUR_SECONDS, wall_clock
from forecaster.support.arrays import Floats, Indices
from forecaster.support.errors import InputError


def imbalance_costs(surplus_mwh: Floats, prices: pd.DataFrame) -> Floats:
    """What each period loses against a perfect forecast. A shortfall is a negative surplus.

    The bid earns the day-ahead price. Energy above it earns the `surplus` price, and energy under it is
    bought back at the `shortfall` price (Pinson, Chevallier and Kariniotakis 2007,
    doi 10.1109/TPWRS.2007.901117). Under one imbalance price an error may pay, so a cost may be negative.
    """
    settled_at = np.where(surplus_mwh > 0, prices["surplus"], prices["shortfall"])
    return surplus_mwh * (prices["day_ahead"].to_numpy() - settled_at)


def _per_mwh(money: Floats, energy_mwh: Floats, block: int) -> tuple[float, float, float]:
    """The money for each MWh, and its 95% interval from a bootstrap over blocks of periods."""
    if not energy_mwh.sum() > 0:
        return np.nan, np.nan, np.nan
    drawn_money, drawn_energy = resampled_sums(np.column_stack([money, energy_mwh]), block).T
    low, high = np.quantile(drawn_money / np.where(drawn_energy > 0, drawn_energy, np.nan), [0.025, 0.975])
    return float(money.sum() / energy_mwh.sum()), float(low), float(high)


def check_prices_cover(prices: pd.DataFrame | None, start: pd.Timestamp, end: pd.Timestamp) -> None:
    """Refuse prices that lie wholly outside the times that are scored."""
    if prices is None:
        return
    times = prices.dropna().index
    if not len(times) or times[0] > end or times[-1] < start.floor("h"):
        raise no_prices(prices, start, end)


def no_prices(prices: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> InputError:
    return InputError(
        f"no time that is scored has all its prices: the prices run from {prices.index[0]:%Y-%m-%d} to "
        f"{prices.index[-1]:%Y-%m-%d}, and the forecasts from {start:%Y-%m-%d} to {end:%Y-%m-%d}. "
        "Give --prices for that period, and check --prices-date-format."
    )


def _bids(comparison: Comparison) -> dict[str, Floats]:
    """Each model's mean, and then its bids if it made any. Where it made none, its mean stands in."""
    bids = {model: forecast.mean for model, forecast in comparison.forecasts.items()}
    offers = {model: own.bid for model, own in comparison.forecasts.items() if own.bid is not None}
    for model, offer in offers.items():
        bids[BID if len(offers) == 1 else f"{model} {BID}"] = np.where(np.isnan(offer), bids[model], offer)
    return bids


class _Pieces(NamedTuple):
    """A comparison's rows, cut so that each piece lies in one interval of the prices.

    A piece has its `row` in the comparison, its `interval` in the prices, and its measured `power` in kW.
    Rows that lack a price for any piece are left out.
    """

    row: Indices
    interval: Indices
    power: Floats
    hours: float

    @classmethod
    def of(cls, comparison: Comparison, readings: pd.Series | None, prices: pd.DataFrame) -> "_Pieces":
        step = comparison.step // timedelta(microseconds=1)
        starts = microseconds(comparison.times)
        offsets = microseconds(prices.index) - starts[0]
        length = int(np.gcd.reduce([step, *np.unique(offsets % step)]))
        row = np.repeat(np.arange(len(starts)), step // length)
        times = as_utc((starts[:, None] + np.arange(0, step, length)).ravel())
        power = comparison.actual[row]
        if readings is not None and length < step:
            fine = to_step(
                readings.to_frame(), timedelta(microseconds=length), times[0], LEAST_MEASURED_SHARE
            )
            measured = fine.iloc[:, 0].reindex(times).to_numpy()
            power = np.where(np.isnan(measured), power, measured)
        interval = containing_rows(prices, times)
        is_unpriced = (interval < 0) | prices.isna().any(axis=1).to_numpy()[interval]
        is_kept = np.bincount(row, is_unpriced)[row] == 0
        return cls(row[is_kept], interval[is_kept], power[is_kept], length / 1e6 / HOUR_SECONDS)


def money_tables(
    comparison: Comparison, readings: pd.Series | None, prices: pd.DataFrame, reference: str, zone: str
) -> dict[str, pd.DataFrame]:
    """The `money` of each model and each bid, and their `monthly_costs`. A saving is against the `reference`.

    Money is settled over each price's own interval, within which a surplus offsets a shortfall. `readings` is
    the power at its own step, for prices that are finer than the comparison. A time that lacks a price counts
    for nobody.
    """
    pieces = _Pieces.of(comparison, readings, prices)
    if not len(pieces.row):
        return {"money": pd.DataFrame(), "monthly_costs": pd.DataFrame()}
    intervals, interval_of_piece = np.unique(pieces.interval, return_inverse=True)
    prices = prices.iloc[intervals]
    priced_rows = len(np.unique(pieces.row))

    def interval_mwh(power: Floats) -> Floats:
        return np.bincount(interval_of_piece, pieces.hours / 1000 * power).astype(float)

    energy = interval_mwh(pieces.power)
    perfect_revenue = energy @ prices["day_ahead"].to_numpy()
    costs = {
        model: imbalance_costs(energy - interval_mwh(bid[pieces.row]), prices)
        for model, bid in _bids(comparison).items()
    }
    block = max(1, comparison.block_rows * len(energy) // priced_rows)
    months = wall_clock(prices.index, zone).to_period("M")
    rows, monthly = [], []
    for model, cost in costs.items():
        sums = pd.DataFrame({"imbalance_cost": cost, "energy_mwh": energy}).groupby(months).sum()
        monthly += [comparison.keys(model) | {"month": str(month), **own} for month, own in sums.iterrows()]
        cost_per_mwh, cost_low, cost_high = _per_mwh(cost, energy, block)
        saving_per_mwh, saving_low, saving_high = _per_mwh(costs[reference] - cost, energy, block)
        row = {
            "revenue": perfect_revenue - cost.sum(),
            "imbalance_cost": cost.sum(),
            "cost_per_mwh": cost_per_mwh,
            "cost_low": cost_low,
            "cost_high": cost_high,
            "against": reference,
            "saving_per_mwh": saving_per_mwh,
            "saving_low": saving_low,
            "saving_high": saving_high,
            "energy_mwh": energy.sum(),
            "one_price": prices["surplus"].equals(prices["shortfall"]),
            "priced_rows": priced_rows,
            "unpriced_rows": len(comparison.times) - priced_rows,
        }
        rows.append(comparison.keys(model) | row)
    return {"money": pd.DataFrame(rows), "monthly_costs": pd.DataFrame(monthly)}
