"""Providers' forecasts of power: from their tables to runs on a model's periods."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from forecaster.readers.words import plain
from forecaster.series.intervals import to_step, with_utc_index
from forecaster.series.runs import Key, Runs
from forecaster.support.errors import InputError

_ROLE = "power"
_WHOLE_FARM = ("", "total")


def provider_runs(
    table: pd.DataFrame, name: str, period: pd.Timedelta, anchor: pd.Timestamp, turbines: Collection[str]
) -> Runs:
    """From a table as `read_forecast` returns it. The periods' grid passes through `anchor`.

    Its series get the names of the farm's `turbines`. A lone series that names none of several is the farm's.
    """
    table = with_utc_index(table, f"the forecast {name!r}", "read_forecast")
    names = list(table["turbine"].unique()) if "turbine" in table else table.attrs.get("series") or [""]
    spelling = {plain(turbine): turbine for turbine in turbines}
    known = {own: spelling.get(plain(str(own)), str(own).lower() if len(names) > 1 else "") for own in names}
    if len(names) == 1 and len(turbines) == 1:
        known = {names[0]: ""}
    table = table.assign(turbine=table["turbine"].map(known) if "turbine" in table else known[names[0]])
    table.attrs = {}  # pandas would copy the reader's notes at every step.
    table = to_step(table.filter(["forecast", "issue_time", "turbine", "step_minutes"]), period, anchor)
    table = table[np.isfinite(table["forecast"])]
    if table.empty:
        raise InputError(f"the forecast {name!r} has no value for any whole step of the readings")
    runs = Runs.of(table.rename(columns={"forecast": _ROLE}), by="turbine")
    return replace(runs, signal_names=dict.fromkeys(runs.series, _ROLE))


def key_for(runs: Runs, series: str, or_farm: bool = True) -> Key | None:
    """The provider's series of this name or else, if that will do, its series for the whole farm."""
    places = (series, *_WHOLE_FARM) if or_farm else (series,)
    return next(((_ROLE, place) for place in places if (_ROLE, place) in runs.series), None)
