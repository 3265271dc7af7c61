"""The checks on a reply of Open-Meteo, and its values in our units."""

import json
import re
from typing import Any

import numpy as np

from forecaster.readers import units
from forecaster.series.signals import POSSIBLE
from forecaster.support import http
from forecaster.support.arrays import Floats
from forecaster.weather.feeds import Feed

_AIR_UNITS = {"temperature": "°C", "pressure": "hPa"}
_POSSIBLE = POSSIBLE | {"pressure": (400, 1100)}  # In hPa: from 7,000 m up to the shore of the Dead Sea.
_MOST_IMPOSSIBLE_SHARE = 0.01
_BARE_NAN = re.compile(rb"(?<=:)\s*-?nan\b")  # The coordinates of a place outside the model's region.


def _column(reply: dict[str, Any], name: str, role: str) -> Floats:
    """A forecast can do without the air's values, so only those of the wind can spoil a reply."""
    values = np.array(reply["hourly"][name], dtype=float)
    if np.isnan(values).all():
        return values
    stated = reply["hourly_units"][name]
    is_air = role in _AIR_UNITS
    if is_air:
        values = values if stated == _AIR_UNITS[role] else np.full_like(values, np.nan)
    elif unit := units.recognise(role, [stated]):
        values = units.convert(role, unit, values, 1.0).round(2)
    else:
        raise ValueError(f"{name} has an unknown unit")
    low, high = _POSSIBLE[role]
    impossible = (values < low) | (values > high)
    if impossible.mean() > _MOST_IMPOSSIBLE_SHARE and not is_air:
        raise ValueError(f"{name} holds impossible values")
    return np.where(impossible, np.nan, values)


def _place(reply: dict[str, Any], feed: Feed, hours: np.ndarray) -> Floats:
    """By hour and variable. Outside a model's region the columns are absent, which reads as NaN."""
    variables = feed.variables
    values = np.full((len(hours), len(variables)), np.nan)
    if "hourly" not in reply and "latitude" in reply:
        return values
    times = np.array(reply["hourly"]["time"], "datetime64[s]").astype(np.int64)
    row_of = {time: row for row, time in enumerate((times - reply.get("utc_offset_seconds", 0)).tolist())}
    rows = [row_of[hour] for hour in hours.tolist()]
    for position, (variable, signal) in enumerate(variables.items()):
        for name in reply["hourly"].keys() & {variable, f"{variable}_{feed.model}"}:
            column = _column(reply, name, signal.role)
            if column.shape != times.shape:
                raise ValueError(f"{name} has not one value for each hour")
            values[:, position] = column[rows]
    return values


def read_reply(body: bytes, feed: Feed, places: int, hours: np.ndarray) -> Floats:
    """The values by hour, place and variable. `hours` are in Unix seconds.

    A reply that lacks any hour or place is a failure, even with the status 200.
    """
    try:
        parsed = json.loads(_BARE_NAN.sub(b"null", body))
        replies = parsed if isinstance(parsed, list) else [parsed]
        if len(replies) != places:
            raise ValueError(f"it is for {len(replies)} places, and not {places}")
        return np.stack([_place(reply, feed, hours) for reply in replies], axis=1)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        is_data = body.rstrip().endswith((b"}", b"]")) and b'"reason"' not in body
        problem = "hours or columns are missing" if isinstance(error, KeyError) else str(error)
        text = problem if is_data else body.decode("utf-8", "replace")
        raise http.HttpFailure("a broken reply", passing=True, body=text) from None
