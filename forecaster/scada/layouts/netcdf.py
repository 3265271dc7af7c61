"""NetCDF by the CF conventions, such as ERA5, for one grid point or a few."""

import io
import math
import re
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from forecaster.scada.files import containers
from forecaster.scada.files.tables import Table
from forecaster.scada.findings import NoReadings
from forecaster.scada.layouts.known_names import DOWNWIND_NAME, downwind_unit
from forecaster.scada.layouts.reshaping import Job, as_stamps, in_memory, relabelled, role
from forecaster.scada.spec import SIGNALS
from forecaster.scada.values.vocabulary import Meaning, meaning
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError, listing

MOST_POINTS = 100
_SECONDS = {"d": 86400, "h": 3600, "min": 60, "s": 1, "ms": 1e-3, "ns": 1e-9}
_LENGTH = re.compile(r"(d)(?:ays?)?|(h)(?:rs?|ours?)?|(min)(?:s|utes?)?|(s)(?:ecs?|econds?)?|(ms)|(ns)")
_LEAD = re.compile("step|lead.*|forecast_period|forecast_hour")
_ISSUE = re.compile("ref|issue|init")
_HEIGHT = re.compile("height|alt|^z$")


def _about(variable: Any, *keys: str) -> str:
    return " ".join(str(getattr(variable, key, "")) for key in keys).strip()


def _values(variable: Any) -> Floats:
    """Unpacked, with NaN for the fill value."""
    return np.ma.filled(np.ma.asarray(variable[...], dtype=float), np.nan)


def _seconds(variable: Any) -> Floats:
    """A time since 1970, or a length of time."""
    import netCDF4

    units, values = _about(variable, "units"), _values(variable)
    if " since " not in units:
        spelled = units.lower().replace("milliseconds", "ms").replace("nanoseconds", "ns") or "h"
        if not (length := _LENGTH.fullmatch(spelled)):
            raise ValueError(f"{variable.name!r} is in {units!r}, which is no length of time")
        return values * _SECONDS[length[length.lastindex or 0]]
    if units.startswith("nanoseconds"):
        units, values = units.replace("nano", "micro"), values / 1e3
    distinct, places = np.unique(values, return_inverse=True)
    moments = netCDF4.num2date(distinct, units, _about(variable, "calendar") or "standard")
    # By their spelling, since a model's calendar may have no leap days.
    seconds = (
        np.array([moment.isoformat() for moment in np.asarray(moments)], "datetime64[ms]").astype(float) / 1e3
    )
    return seconds[places].reshape(values.shape)


def _signal(variable: Any, job: Job) -> Meaning | None:
    names = (variable.name, _about(variable, "standard_name"), _about(variable, "long_name"))
    is_pressure = _about(variable, "units").startswith(("Pa", "hPa"))
    roles = ("pressure",) if is_pressure else (*SIGNALS, "u", "v")
    found = [
        says for says in map(meaning, names) if says and says.role in roles and (says.rank < 2 or is_pressure)
    ]
    if not found or variable.name in variable.dimensions or (is_pressure and not job.weather):
        is_named = variable.name in job.spec.columns.values() and not _coordinate(variable)
        return role("named") if is_named else None
    rank = found[0].rank if is_pressure else 1
    return role(found[0].role, rank, next(filter(None, (says.height for says in found)), None))


def _unit(variable: Any, job: Job) -> str:
    """The CF conventions tell by its standard name whether a direction is where the wind blows to."""
    if _about(variable, "standard_name") != DOWNWIND_NAME:
        return _about(variable, "units")
    return downwind_unit(f"{variable.name} ({DOWNWIND_NAME})", job)


def _coordinate(variable: Any) -> str | None:
    """What a variable says of the values that share its dimensions."""
    units = _about(variable, "units")
    if _LEAD.fullmatch(variable.name) or _about(variable, "standard_name") == "forecast_period":
        return "lead"
    if " since " in units:
        return (
            "issue_time" if _ISSUE.search(f"{variable.name} {_about(variable, 'standard_name')}") else "time"
        )
    is_height = variable.dimensions == (variable.name,) and _HEIGHT.search(variable.name)
    return "height" if is_height and units in ("m", "meters", "metres", "") else None


def _with_times(rows: pd.DataFrame, is_valid_time: bool) -> pd.DataFrame:
    """A time beside a lead is the issue time, unless it is named valid. An analysis has no issue time."""
    lead = rows.pop("lead") if "lead" in rows else None
    if lead is not None and "issue_time" not in rows and not is_valid_time:
        rows = rows.rename(columns={"time": "issue_time"})
    if "issue_time" in rows and "time" not in rows:
        rows["time"] = rows["issue_time"] + (0 if lead is None else lead)
    return (
        rows.drop(columns="issue_time")
        if "issue_time" in rows and rows["issue_time"].equals(rows["time"])
        else rows
    )


def _rows(book: Any, variable: Any, job: Job) -> pd.DataFrame:
    """A row for each of a variable's values, with its times, its height and its site."""
    places = dict(
        zip(variable.dimensions, np.indices(variable.shape).reshape(variable.ndim, -1), strict=True)
    )
    rows = pd.DataFrame({"value": _values(variable).ravel(), "height": 0.0})
    explained = {"expver"}  # ERA5's final and early versions fill each other's gaps.
    for coordinate in sorted(book.variables.values(), key=lambda coordinate: coordinate.name == "valid_time"):
        if set(coordinate.dimensions) <= set(places) and (kind := _coordinate(coordinate)):
            values = _values(coordinate) if kind == "height" else _seconds(coordinate)
            rows[kind] = values[tuple(places[axis] for axis in coordinate.dimensions)]
            explained |= set(coordinate.dimensions)
    axes = {
        axis: size
        for axis, size in zip(places, variable.shape, strict=True)
        if axis not in explained and size > 1
    }
    if (points := math.prod(axes.values())) > MOST_POINTS and not {"time", "issue_time"}.isdisjoint(rows):
        raise InputError(
            f"{job.source}: {points:,} grid points is over the limit of {MOST_POINTS}. "
            "Cut out those near the site."
        )
    for axis, size in axes.items():
        labels = book[axis][...] if axis in book.variables else range(size)
        rows["site"] = (
            rows.get("site", "") + np.array([f" {label!s}" for label in labels], dtype=object)[places[axis]]
        )
    return _with_times(rows, "valid_time" in book.variables)


def _table(book: Any, job: Job) -> Table:
    signals = {
        name: says
        for name, variable in book.variables.items()
        if variable.ndim and variable.size and (says := _signal(variable, job))
    }
    job.check_size(sum(math.prod(book[name].shape) for name in signals))
    frames, units, roles = [], {}, {}
    for name, says in signals.items():
        rows = _rows(book, book[name], job)
        keys = [key for key in ("time", "issue_time", "site") if key in rows]
        for height, level in rows.groupby("height") if "time" in rows else ():
            label = f"{name} {height:g}m" if height else name
            frames.append(level.groupby(keys)["value"].first().rename(label).reset_index())
            units[label] = _unit(book[name], job)
            roles[label] = role(says.role, says.rank, height or says.height)
    if not frames:
        raise NoReadings(f"{job.source}: found no wind or power over time among {listing(book.variables)}.")
    frame = reduce(lambda left, right: left.merge(right, how="outer"), frames)
    for key in {"time", "issue_time"} & set(frame):
        frame[key] = as_stamps(frame[key].to_numpy(), "Z")
    table = in_memory(frame, "NetCDF", job.source, units)
    by_place = {list(frame).index(label): says for label, says in roles.items()}
    return relabelled(table, by_place, issues_are_run_starts=True)


def read(source: containers.Source, start: bytes, job: Job) -> Table | None:
    if not re.match(rb"CDF[\x01\x02\x05]|\x89HDF", start):
        return None
    try:
        import netCDF4
    except ImportError as error:
        raise containers.lacks(source.name, "NetCDF", "formats") from error
    from scipy.io import netcdf_file

    content = source.whole()
    try:
        # The C library can crash on a damaged classic header, so SciPy tries it first.
        if content[3] in (1, 2):
            netcdf_file(io.BytesIO(content)).close()
        with netCDF4.Dataset("memory", memory=content) as book:
            return _table(book, job)
    except InputError:
        raise
    except (
        OSError,
        RuntimeError,
        ValueError,
        LookupError,
        OverflowError,
        TypeError,
        AttributeError,
    ) as error:
        raise InputError(
            f"{source.name}: this NetCDF file is damaged, or is not CF ({error}). Fetch it again."
        ) from error
