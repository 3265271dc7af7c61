"""Which origins and valid times several forecasts are judged on, and what each had said by then."""

from collections.abc import Mapping, Sequence
from datetime import time, timedelta

import numpy as np
import pandas as pd

from forecaster.market.gates import gates_for
from forecaster.market.issues import ALWAYS_OUT, known_at
from forecaster.series.forecast_table import time_columns
from forecaster.series.intervals import as_utc, microseconds


def at_gates(times: pd.DatetimeIndex, gate: time, timezone: str) -> pd.DataFrame:
    """Each time, from the gate of the day before."""
    return time_columns(gates_for(times, gate, timezone), times)


def at_horizons(times: pd.DatetimeIndex, horizons: Sequence[timedelta]) -> pd.DataFrame:
    """Each time, from each of these leads."""
    return pd.concat([time_columns(times - horizon, times) for horizon in horizons], ignore_index=True)


def at_issues(
    times: pd.DatetimeIndex, forecasts: Mapping[str, pd.DataFrame], step: pd.Timedelta
) -> pd.DataFrame:
    """Each time, from every issue of anybody's that gave it in advance. Leads are cut to whole steps.

    Every provider is thus judged both when its own issue is fresh and when another's is.
    """
    step_microseconds = step // timedelta(microseconds=1)
    pairs = []
    for forecast in forecasts.values():
        rows = forecast[forecast.index.isin(times) & (forecast["issue_time"] > ALWAYS_OUT)]
        valid = microseconds(rows.index)
        lead = (valid - microseconds(rows["issue_time"])) // step_microseconds * step_microseconds
        pairs.append(pd.DataFrame({"lead": lead, "valid": valid})[lead >= 0])
    lead, valid = pd.concat(pairs).drop_duplicates().to_numpy(np.int64).T
    return time_columns(as_utc(valid - lead), as_utc(valid))


def newest_issues(pairs: pd.DataFrame, forecasts: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Each forecast's values for each row of `pairs`, from its newest issue that was out by the origin."""
    origins = pd.DatetimeIndex(pairs["origin"])
    times = pd.DatetimeIndex(pairs["time"])
    return {
        name: known_at(forecast, origins, times).drop(columns="issue_time")
        for name, forecast in forecasts.items()
    }
