"""`read_weather`: weather forecasts, from any file that `read_scada` could read."""

import re
from collections.abc import Collection, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from forecaster.readers import units
from forecaster.readers.kinds import NO_COLUMN, WEATHER
from forecaster.readers.reading import NoReadings, Reading, Refusal
from forecaster.readers.rows import Given, Rows, made_plain, read_tables
from forecaster.readers.scada.checks import doubt_speed, doubt_what_is_set_aside
from forecaster.readers.spec import NO_DELAY, SpecSource
from forecaster.readers.table import Table
from forecaster.readers.wide import PREVIOUS_DAY
from forecaster.readers.words import MEASURED, Meaning, meaning, plain, without_unit
from forecaster.series.signals import POSSIBLE, WEATHER_SIGNALS, role_of, speed_and_direction
from forecaster.series.times import as_times, seconds_of
from forecaster.series.weather_runs import issue_times
from forecaster.support.arguments import for_python_callers
from forecaster.support.arrays import Floats
from forecaster.support.durations import parse_duration
from forecaster.support.errors import InputError, listing, warn_about

_KEYS = ("time", "issue_time", "site")
_RUN_DELAY = "6h"
_MODEL = re.compile(r"\d+m_(\w+)")  # As Open-Meteo names a model's column in a reply with several.


def _open_columns(table: Table, keys: list[str], read: Reading) -> dict[str, Meaning]:
    """The columns for the roles that the spec leaves open. A forecast beats a measurement."""
    open_roles = set(WEATHER_SIGNALS) - set(map(role_of, read.entries("columns")))
    found = {
        n: says
        for n, says in table.meanings().items()
        if says.role in open_roles and says.rank != MEASURED and n not in keys
    }
    forecast_roles = {says.role for says in found.values() if says.forecast}
    found = {name: says for name, says in found.items() if says.forecast or says.role not in forecast_roles}
    # The air's density at the site follows from the surface's pressure, and not from that at sea level.
    pressures = [name for name, says in found.items() if says.role == "pressure"]
    pressures.sort(key=lambda name: (found[name].rank, "surface" not in plain(name)))
    return {name: says for name, says in found.items() if name not in pressures[1:]}


def _label(says: Meaning, name: str, taken: Collection[str]) -> str:
    """A column's role and height. A further one of these also has its model's name, or else its own."""
    label = f"{says.role} {says.height:g}m" if says.height else says.role
    if label not in taken:
        return label
    model = _MODEL.search(without_unit(name))
    return f"{label} {model[1] if model and f'{label} {model[1]}' not in taken else name}"


def _labels(table: Table, keys: list[str], read: Reading) -> dict[str, str]:
    """Our label for each column of wind, temperature or pressure. Power is never read."""
    labels: dict[str, str] = {}
    # A column keeps the label that it had in a model's training file, whichever model now comes first.
    earlier = {
        name: label
        for label, name in (read.recall("columns") or {}).items()
        if " " in label and name in table.head
    }
    for name, says in _open_columns(table, keys, read).items():
        labels[name] = earlier.get(name) or _label(says, name, [*earlier.values(), *labels.values()])
    for label in read.entries("columns"):
        for name in (table.given(label, read) or ()) if role_of(label) in WEATHER_SIGNALS else ():
            by_name = meaning(name) if label in WEATHER_SIGNALS else None
            labels[name] = f"{label} {by_name.height:g}m" if by_name and by_name.height else label
    if not set(map(role_of, labels.values())) - {"pressure"}:
        problem = f"found no forecast wind speed or wind components among {listing(table.names)}"
        raise read.refusal("columns.wind_speed", problem, error=NoReadings)
    for role in set(WEATHER_SIGNALS) - set(map(role_of, (*labels.values(), *read.entries("columns")))):
        read.guess(f"columns.{role}", NO_COLUMN, "no column has such a name")
    return {name: labels[name] for name in table.names if name in labels}


def _previous_issues(rows: Rows, names: Collection[str]) -> Floats:
    """A column names its model only in a reply with several. The slowest of them sets the time."""
    models = {found[1] for name in names if (found := _MODEL.search(name.lower()))} or [
        rows.read.given("weather_model")
    ]
    days, seconds = rows.cells[PREVIOUS_DAY].astype(int).to_numpy(), rows.times["time"]
    issued = np.full(len(days), np.nan)
    for day in np.unique(days).tolist():
        times = as_times(seconds[of_run := (days == day) & ~np.isnan(seconds)])
        issued[of_run] = np.max([seconds_of(issue_times(times, day, model)) for model in models], axis=0)
    return issued


def delay_seconds(table: Table, read: Reading) -> float:
    """How long after its issue time a forecast is out."""
    delay = read.given("issue_delay") or NO_DELAY
    if "issue_delay" in table.implied:
        delay = read.recall("issue_delay") or _RUN_DELAY
        delay = read.guess(
            "issue_delay", delay, "the file has each run's start, and a global model takes 4 to 6 hours"
        )
    return 0.0 if delay == NO_DELAY else parse_duration(delay).total_seconds()


def _is_downwind(frame: dict[str, Any], label: str) -> bool:
    """Whether the components at a direction's height show it to be where the wind blows to."""
    u, v = (frame.get(label.replace("wind_direction", axis)) for axis in "uv")
    if u is None or v is None:
        return False
    agreement = pd.Series(np.cos(np.radians(frame[label] - speed_and_direction(u, v)[1])))
    return bool(agreement.mean() < -0.9)


def _read_table(table: Table, read: Reading) -> tuple[str, pd.DataFrame]:
    shaped = made_plain(table, read)
    labels = _labels(shaped.table, shaped.keys, read)
    if (rows := Rows.of(shaped, labels, read)).cells.empty:
        raise read.no_rows()
    frame: dict[str, Any] = dict(sorted(rows.times.items(), reverse=True))
    if PREVIOUS_DAY in rows.cells:
        is_filled = rows.cells[list(labels)].notna().any(axis=1)
        frame["issue_time"] = np.where(is_filled, _previous_issues(rows, labels), np.nan)
        read.guess("columns.issue_time", "issue_time", "it is estimated from each previous run")
    if "issue_time" in frame:
        frame["issue_time"] = frame["issue_time"] + delay_seconds(table, read)
    frame |= {} if rows.turbines is None else {"site": rows.turbines}
    for name, column in rows.numbers(labels).items():
        label, role = labels[name], role_of(labels[name])
        rows.record(label, name, column)
        unit = rows.stated_unit(label, name) or rows.assumed_unit(
            label, name, units.likely_unit(role, column.values), column.values
        )
        values, (low, high) = units.convert(role, unit, column.values, 1.0), POSSIBLE[units.unit_role(role)]
        impossible = (np.abs(values) > high) if role in ("u", "v") else (values < low) | (values > high)
        read.count(
            f"{role}: unusable values, left empty", (column.coded | column.unreadable | impossible).sum()
        )
        frame[label] = np.where(impossible, np.nan, values)
    for label in labels.values():
        if read.guesses.get(f"units.{label}", [None])[0] == "°" and _is_downwind(frame, label):
            doubt = "by its components, the direction is where the wind blows to: it is turned"
            frame[label] = units.convert(
                "wind_direction",
                read.guess(f"units.{label}", units.DOWNWIND, doubt, warn=True),
                frame[label],
                1.0,
            )
    return read.source, pd.DataFrame(frame).dropna(subset=[key for key in _KEYS if key in frame])


def _conflicts(rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    """The rows that share their keys with one that has another value. An empty cell disputes nothing."""
    repeats = rows[rows.duplicated(keys, keep=False)]
    values = repeats.groupby(keys, dropna=False)
    return (
        (values.transform("min") < values.transform("max")).any(axis=1).reindex(rows.index, fill_value=False)
    )


def _merged(parts: dict[str, pd.DataFrame], read: Reading) -> pd.DataFrame:
    """One row for each time, issue and site."""
    files = np.repeat(
        [PurePath(file).name.partition(".")[0] for file in parts], list(map(len, parts.values()))
    )
    rows = pd.concat(parts.values(), ignore_index=True).drop_duplicates()
    keys = [key for key in _KEYS if key in rows]
    if "issue_time" in rows and rows["issue_time"].isna().any():
        raise InputError(f"{read.source}: only some of these files have an issue time. Give them one layout.")
    disputed, are_sites = _conflicts(rows, keys), read.given("file_per_series")
    if "site" not in rows and len(parts) > 1:
        overlap = bool(rows[disputed].duplicated(keys).sum() > 0.3 * len(rows))
        doubt = (
            "the files cover the same times: each is taken as one site. If they are runs, give each a "
            "column of its issue time"
        )
        are_sites = read.guess(
            "file_per_series",
            overlap,
            doubt if overlap else "the files continue or repeat each other",
            warn=overlap,
        )
    if are_sites and "site" not in rows:
        rows, keys = rows.assign(site=files[rows.index]), [*keys, "site"]
        disputed = _conflicts(rows, keys)
    if disputed.mean() > 0.5:
        raise Refusal(
            f"{read.source}: most times repeat with different values. Name the column that tells them "
            f"apart, with {read.option('columns.issue_time')}, or as the lead or the turbine.",
            "columns.issue_time",
        )
    read.count("rows dropped: they give one time different values", disputed.sum())
    return rows[~disputed].groupby(keys, as_index=False, dropna=False).first()[rows.columns]


def weather_table(given: Given, read: Reading) -> pd.DataFrame:
    """As `read_weather`, with what was found left in the reading."""
    with read.explaining():
        parts = dict(read_tables(given, read, _read_table))
        rows = _merged(parts, read)
        if not any(rows[label].notna().any() for label in rows if role_of(label) in ("wind_speed", "u")):
            problem = "found no forecast wind speed or wind components with values that can be used"
            raise read.refusal("columns.wind_speed", f"{problem}. Check {read.option('units.wind_speed')}")
    for label in (label for label in rows if role_of(label) == "wind_speed"):
        doubt_speed(rows[label], label, read)
    doubt_what_is_set_aside(sum(map(len, parts.values())), read)
    if "issue_time" in rows:
        rows["issue_time"] = as_times(rows["issue_time"].to_numpy())
    table = rows.drop(columns="time").set_axis(as_times(rows["time"].to_numpy()))
    table.attrs = read.attrs | {
        "reading": {key: read.entries(key) for key in ("columns", "units")} | read.stored(),
    }
    return table


@for_python_callers
def read_weather(
    paths: Given,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    timezone: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    stamps: str | None = None,
    first_date: str | None = None,
    spec: SpecSource | None = None,
    **keys: Any,
) -> pd.DataFrame:
    """Read weather forecasts. The arguments are those of `read_scada`, with the further role `issue_time`.

    Weather with no issue times enters a model only with `columns={"issue_time": "known"}`. That is your word
    that it was forecast, and out before any origin that uses it. The table carries that word.

    The index is the time that a row is valid for, in UTC. The columns are `issue_time` and `site`,
    if the file has them, and each wind and temperature column under its role and height, such as
    `wind_speed`, `u 100m` or `temperature 2m`. A second model's is like `wind_speed 100m ecmwf_ifs`.
    `pressure` is in hPa. Files that cover the same times are one site each.
    """
    keys |= {"columns": columns, "units": units, "timezone": timezone, "date_format": date_format}
    keys |= {"decimal": decimal, "encoding": encoding, "stamps": stamps, "first_date": first_date}
    table = weather_table(paths, read := Reading.of(WEATHER, spec, **keys))
    warn_about(read.source, read.warnings)
    return table
