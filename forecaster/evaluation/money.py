"""What a forecast earns if it is bid a day ahead, for a price taker with no fees and no intraday trades."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from forecaster.evaluation.bootstrap import resampled_sums
from forecaster.evaluation.forecasts import Comparison
from forecaster.series.signals import PRICE_COLUMNS
from forecaster.support.arrays import Floats

SETTLEMENT_PERIOD = "settlement_period"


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


def settle(
    comparison: Comparison, bids: Mapping[str, Floats], prices: pd.DataFrame, reference: str
) -> Iterator[dict[str, Any]]:
    """A row of money for each of `bids`, which are in kW at the comparison's times.

    `prices` has PRICE_COLUMNS at those times, and a label for each one's SETTLEMENT_PERIOD, within which a
    surplus offsets a shortfall. A time that lacks a price counts for nobody. A saving is against the
    `reference`.
    """
    is_priced = prices[PRICE_COLUMNS].notna().all(axis=1).to_numpy()
    if not is_priced.any():
        return
    prices = prices[is_priced]
    _, first_rows, period_of_row = np.unique(
        prices[SETTLEMENT_PERIOD], return_index=True, return_inverse=True
    )
    prices = prices.iloc[first_rows]
    mwh_per_kw = comparison.step / timedelta(hours=1) / 1000

    def period_mwh(power: Floats) -> Floats:
        return mwh_per_kw * np.bincount(period_of_row, power[is_priced])

    energy = period_mwh(comparison.actual)
    perfect_revenue = energy @ prices["day_ahead"].to_numpy()
    costs = {model: imbalance_costs(energy - period_mwh(bid), prices) for model, bid in bids.items()}
    block = max(1, comparison.block_rows * len(energy) // len(period_of_row))
    for model, cost in costs.items():
        cost_per_mwh, cost_low, cost_high = _per_mwh(cost, energy, block)
        saving_per_mwh, saving_low, saving_high = _per_mwh(costs[reference] - cost, energy, block)
        yield comparison.keys(model) | {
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
            "priced_rows": int(is_priced.sum()),
            "unpriced_rows": int((~is_priced).sum()),
        }
