"""Regressors that read a window of past rows, as recurrent and convolutional networks do."""

from typing import ClassVar

import pandas as pd

from forecaster.models.constraints import Constraints, between
from forecaster.models.scaled import ScaledRegressor
from forecaster.support.arrays import Floats

LOOKBACK = 12
"""The rows in a window, unless a model says otherwise: two hours of ten-minute readings."""

MOST_LOOKBACK = 1000  # A week of ten-minute readings. Memory grows with it.


def past_rows(X: pd.DataFrame, lookback: int) -> pd.DataFrame:
    """Each row after the `lookback` - 1 before it, side by side. A missing row repeats the one after it."""
    rows = [X]
    for lag in range(1, lookback):
        rows.append(X.shift(lag).fillna(rows[-1]))
    named = [row.add_suffix(f" ({lag} back)") for lag, row in enumerate(rows)]
    return pd.concat(reversed(named), axis=1)


class WindowRegressor(ScaledRegressor):
    """A subclass defines `fit_windows` and `predict_windows`, and may take `lookback` as a parameter.

    Windows have the shape (rows, lookback, inputs), and each ends with the row that is predicted.
    They and the target are scaled. `fit` and `predict` take the table that `past_rows` makes.
    """

    _parameter_constraints: ClassVar[Constraints] = {"lookback": [between(1, MOST_LOOKBACK)]}

    lookback = LOOKBACK

    def fit_windows(self, windows: Floats, y: Floats) -> None:
        raise NotImplementedError

    def predict_windows(self, windows: Floats) -> Floats:
        raise NotImplementedError

    def _fit(self, x: Floats, y: Floats) -> None:
        self.lookback_ = self.lookback
        self.fit_windows(x.reshape(len(x), self.lookback_, -1), y)

    def _predict(self, x: Floats) -> Floats:
        return self.predict_windows(x.reshape(len(x), self.lookback_, -1)).ravel()
