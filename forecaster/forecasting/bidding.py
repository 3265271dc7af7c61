"""What a model bids: a quantile of its forecast, at a given level or at the one that known prices favour."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any, Self

import numpy as np
import pandas as pd

from forecaster.forecasting import bids
from forecaster.forecasting.combination.fitted import FittedModel
from forecaster.forecasting.combination.quantiles import checked_levels
from forecaster.series.forecast_table import BID, quantile_levels, quantile_name
from forecaster.series.intervals import as_utc, microseconds
from forecaster.support.errors import InputError, listing
from forecaster.support.storable import Array, Stored

_KEPT_PRICES = timedelta(days=365)
"""Six half-lives. Older prices would carry under 2% of the weight."""

_STALE_PRICES = timedelta(days=30)


class Bidding(Stored):
    """`bid` is a level, "auto" or None. The model has quantiles at `hidden_levels` only so as to bid them.

    `costs` has a row for each hour: its start in microseconds, and the `bids.hourly_costs` in it. `reading`
    is how the file of prices was read.
    """

    bid: float | str | None = None
    hidden_levels: list[float] = []  # noqa: RUF012
    costs: Array = np.empty((0, 3))
    reading: dict[str, Any] = {}  # noqa: RUF012

    @classmethod
    def of(
        cls, bid: float | str | None, quantiles: Iterable[float | str], prices: pd.DataFrame | None
    ) -> Self:
        """For a model that is about to be fitted, and that is to show these `quantiles`."""
        shown_levels = checked_levels(quantiles)
        hidden_levels = [level for level in bids.levels_for(bid) if level not in shown_levels]
        return cls(hidden_levels=hidden_levels)._with_prices(prices)._with_bid(bid)

    def _cost_table(self) -> pd.DataFrame:
        return pd.DataFrame(self.costs[:, 1:], as_utc(self.costs[:, 0].astype(np.int64)), bids.SIDES)

    def _with_costs(self, table: pd.DataFrame) -> Self:
        return self.replace(costs=np.column_stack([microseconds(table.index), table[bids.SIDES]]))

    def _with_prices(self, prices: pd.DataFrame | None) -> Self:
        if prices is None:
            return self
        costs = pd.concat([self._cost_table(), bids.hourly_costs(prices)])
        costs = costs[~costs.index.duplicated(keep="last")].sort_index()
        return self._with_costs(costs).replace(reading=prices.attrs.get("reading", self.reading))

    def _with_bid(self, bid: float | str | None) -> Self:
        if bid is None:
            return self
        bid = bids.checked_bid(bid)
        if bid == bids.AUTO and not len(self.costs):
            raise InputError("--bid auto takes its level from past prices. Add --prices FILE.")
        return self.replace(bid=bid)

    def updated(self, bid: float | str | None, prices: pd.DataFrame | None, model: FittedModel) -> Self:
        """With any other bid, and with any prices in place of those for the same hours."""
        if not all(model.levels[0] <= level <= model.levels[-1] for level in bids.levels_for(bid)):
            raise InputError(
                f"the model's quantiles run from {model.levels[0]:g} to {model.levels[-1]:g}, and "
                f"--bid {bid} needs one outside them. Give that --bid to `windfc fit`."
            )
        return self._with_prices(prices)._with_bid(bid)

    def kept(self, now: datetime, with_later: bool = False) -> Self:
        """With only the prices that a model keeps: those of the year up to `now`, and perhaps any later."""
        table = self._cost_table()
        return self._with_costs(
            table[(table.index >= now - _KEPT_PRICES) & (with_later | (table.index <= now))]
        )

    def shown_levels(self, model: FittedModel) -> list[float]:
        return [level for level in model.levels if level not in self.hidden_levels]

    def shown(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        """Without the quantiles that nobody asked for."""
        return forecasts.drop(columns=list(map(quantile_name, self.hidden_levels)))

    def with_bids(self, forecasts: pd.DataFrame, model: FittedModel) -> pd.DataFrame:
        """A table from `model`, as it is `shown`, and with any `bid` after its quantiles."""
        table = self.shown(forecasts)
        if self.bid is None:
            return table
        if self.bid == bids.AUTO:
            origins = pd.DatetimeIndex(table["origin"])
            zone = model.day_ahead.timezone if model.day_ahead else "UTC"
            wanted = bids.auto_levels(self._cost_table(), origins, pd.DatetimeIndex(table["time"]), zone)
        else:
            wanted = np.full(len(table), self.bid)
        quantiles = forecasts[list(map(quantile_name, model.levels))].to_numpy()
        last_quantile = list(quantile_levels(table))[-1]
        table.insert(
            table.columns.get_loc(last_quantile) + 1, BID, bids.quantiles_at(wanted, model.levels, quantiles)
        )
        return table

    def lacks(self, model: FittedModel, origin: pd.Timestamp) -> list[str]:
        """What a bid from this origin has to do without."""
        texts = []
        if not set(bids.levels_for(self.bid)) <= set(model.levels):
            texts.append(
                f"the model has only the quantiles {listing(model.levels)}, so the bid is interpolated "
                f"between them. For a calibrated one, fit with --bid {self.bid}."
            )
        if self.bid == bids.AUTO and self._cost_table().truncate(origin - _STALE_PRICES, origin).empty:
            texts.append(
                f"there are no prices from the {_STALE_PRICES.days} days before the origin, so the bid "
                "rests on older ones, or is the median. Add --prices FILE."
            )
        return texts
