"""A provider's forecast as it was delivered, for a backtest to score beside the default model."""

import numpy as np
import pandas as pd

from forecaster.forecasting.backtests.fold import Fold
from forecaster.forecasting.data.providers import key_of_farm, key_of_series
from forecaster.forecasting.data.times import seconds_of


def provider_table(fold: Fold, name: str) -> pd.DataFrame:
    """From the newest issue that was out by each origin. The forecast is NaN where there was none."""
    runs = fold.data.runs[name]
    newest = runs.newest(seconds_of(fold.layout["origin"]))
    times = seconds_of(fold.layout["time"])
    interpolation = runs.interpolate(newest, times)
    is_delivered = runs.valid[interpolation.after] == times
    whole_farm = list(fold.series)[-1]
    tables = []
    for series in fold.series:
        key = key_of_series(runs, series) or (key_of_farm(runs) if series == whole_farm else None)
        forecast = (
            np.where(is_delivered, interpolation.of(runs.values(key)), np.nan)
            if key
            else np.full(len(times), np.nan)
        )
        tables.append(fold.table(name, series, {"forecast": forecast}))
    return pd.concat(tables, ignore_index=True)
