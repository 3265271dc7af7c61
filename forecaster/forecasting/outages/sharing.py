"""Keep a farm's total and its turbines in step when a limit cuts one of them.

Arrays have a row for each row of a forecast table. Their first column is the forecast, and the rest are its
quantiles.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from forecaster.series.forecast_table import quantile_levels
from forecaster.support.arrays import Floats, Indices, Mask


@dataclass(frozen=True)
class TableRows:
    """How the rows of a forecast table belong together.

    `steps` is each row's place in `times`. Rows with one origin and time have the same number in `cases`.
    `turbines` marks each turbine's rows, and any other row is of their total. `levels` are the quantiles'.
    """

    times: pd.DatetimeIndex
    steps: Indices
    cases: Indices
    turbines: dict[str, Mask]
    is_total: Mask
    levels: list[float]

    @classmethod
    def of(cls, forecasts: pd.DataFrame, turbines: Collection[str]) -> Self:
        steps, times = pd.factorize(forecasts["time"])
        codes, names = pd.factorize(forecasts["turbine"])
        return cls(
            times=times,
            steps=steps,
            cases=forecasts.groupby(["origin", "time"], sort=False).ngroup().to_numpy(),
            turbines={name: codes == code for code, name in enumerate(names) if name in turbines},
            is_total=~forecasts["turbine"].isin(turbines).to_numpy(),
            levels=list(quantile_levels(forecasts).values()),
        )

    def _sum_in_case(self, values: Floats, counted: Mask) -> Floats:
        sums = [np.bincount(self.cases, np.where(counted, column, 0)) for column in values.T]
        return np.array(sums, dtype=float).T[self.cases]

    def summed(self, values: Floats) -> Floats:
        """For each row, the sum over the turbines of its origin and time."""
        return self._sum_in_case(values, ~self.is_total)

    def totals(self, values: Floats) -> Floats:
        """For each row, the total of its origin and time: the table's own, if it has any."""
        return self._sum_in_case(values, self.is_total) if self.is_total.any() else self.summed(values)


def pro_rata(values: Floats, before: Floats, after: Floats) -> Floats:
    """`values`, cut in the ratio in which `before` fell to `after`. An idle draw stays as it is."""
    has_fallen = (after < before) & (before > 0)
    fractions = np.divide(values, before, out=np.zeros_like(values), where=has_fallen)
    return np.where(has_fallen, np.minimum(values, fractions * after.clip(min=0)), values)


def in_order(limited: Floats, free: Floats, levels: Floats) -> Floats:
    """`limited`, with its quantiles rising, and with the forecast in each interval that held it when `free`.

    Columns are cut in different ratios, and the highest quantile most, so it could fall below the forecast.
    """
    forecast, quantiles = np.hsplit(limited, [1])
    free_forecast, free_quantiles = np.hsplit(free, [1])
    stays_above = (levels > 0.5) & (free_quantiles >= free_forecast)
    stays_below = (levels < 0.5) & (free_quantiles <= free_forecast)
    quantiles = np.where(stays_above, np.maximum(quantiles, forecast), quantiles)
    quantiles = np.where(stays_below, np.minimum(quantiles, forecast), quantiles)
    return np.hstack([forecast, np.sort(quantiles, axis=1)])
