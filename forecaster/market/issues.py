"""When a forecast was out: what is assumed if it does not say, and which issue was the newest at a time."""

import numpy as np
import pandas as pd

from forecaster.series.intervals import EPOCH, microseconds

ALWAYS_OUT = EPOCH
"""The issue time of a forecast that states none. It is before every origin."""


def undated_warning(name: str) -> str:
    return (
        f"the forecast {name!r} has no issue times: each row is assumed to have been out by every origin and "
        "gate. If it was issued or revised later, the results are too good. Name a column of issue times "
        "with --forecast-column issue_time=NAME."
    )


def known_at(forecast: pd.DataFrame, origins: pd.DatetimeIndex, times: pd.DatetimeIndex) -> pd.DataFrame:
    """For each origin and valid time, the row of the newest issue that was out by then and gives that time.

    `forecast` is one series with issue times. The result has a row for each pair, empty if there is none.
    """
    given = forecast[forecast["forecast"].notna()].reset_index(drop=False, names="time")
    order = np.argsort(microseconds(origins), kind="stable")
    wanted = pd.DataFrame({"origin": microseconds(origins)[order], "valid": microseconds(times)[order]})
    issued = given.assign(origin=microseconds(given["issue_time"]), valid=microseconds(given["time"]))
    found = pd.merge_asof(wanted, issued.sort_values("origin"), on="origin", by="valid")
    return found[forecast.columns].set_axis(order).sort_index()
