"""Providers' forecasts of power: from their tables to runs on a model's periods."""

import numpy as np
import pandas as pd

from forecaster.forecasting.data.runs import UNDATED, Key, Runs
from forecaster.forecasting.data.times import seconds_of
from forecaster.series.intervals import to_step, with_utc_index
from forecaster.support.errors import InputError

_ROLE = "power"
_WHOLE_FARM = ("", "total")


def provider_runs(table: pd.DataFrame, name: str, period: pd.Timedelta, anchor: pd.Timestamp) -> Runs:
    """From a table as `read_forecast` returns it. The periods' grid passes through `anchor`."""
    table = with_utc_index(table, f"the forecast {name!r}", "read_forecast")
    table.attrs = {}  # pandas would copy the reader's notes at every step.
    table = to_step(table.filter(["forecast", "issue_time", "turbine", "step_minutes"]), period, anchor)
    table = table[np.isfinite(table["forecast"])]
    if table.empty:
        raise InputError(f"the forecast {name!r} has no value for any whole step of the readings")
    issued = seconds_of(table["issue_time"]) if "issue_time" in table else np.full(len(table), UNDATED)
    series = table["turbine"].astype(str).to_numpy() if "turbine" in table else np.full(len(table), "")
    values = table["forecast"].groupby([issued, seconds_of(table.index), series]).last().unstack()
    return Runs(
        values.index.get_level_values(0).to_numpy(),
        values.index.get_level_values(1).to_numpy(),
        {(_ROLE, place): column.to_numpy() for place, column in values.items()},
    )


def key_of_series(runs: Runs, series: str) -> Key | None:
    """The provider's series of this name, if it has one."""
    return (_ROLE, series) if (_ROLE, series) in runs.series else None


def key_of_farm(runs: Runs) -> Key | None:
    """The provider's series for the whole farm: its only one, or else its total."""
    if len(runs.series) == 1:
        return next(iter(runs.series))
    return next(filter(None, (key_of_series(runs, name) for name in _WHOLE_FARM)), None)
