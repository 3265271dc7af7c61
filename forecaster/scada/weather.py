"""`read_weather`: weather forecasts, from any file that `read_scada` could read."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from forecaster.scada.clock.grid import as_times
from forecaster.scada.columns import roles
from forecaster.scada.columns.file_names import file_name
from forecaster.scada.columns.rows import read_rows, record_turbine
from forecaster.scada.columns.signals import speed_and_direction, stated_unit
from forecaster.scada.columns.time_columns import date_columns, part_columns, time_columns
from forecaster.scada.decisions import apply_spec, decided, for_model
from forecaster.scada.files.containers import Paths
from forecaster.scada.files.header import Header, without_unit
from forecaster.scada.files.tables import Table
from forecaster.scada.findings import Decisions, Findings, NoReadings, Refusal, no_rows_message
from forecaster.scada.layouts.registry import read_tables
from forecaster.scada.spec import NO_COLUMN, NO_DELAY, WEATHER_SIGNALS, ReadSpec, role_of
from forecaster.scada.spec_file import SpecSource, checked_arguments, under_flags
from forecaster.scada.values import sense, units
from forecaster.scada.values.quality import POSSIBLE
from forecaster.scada.values.vocabulary import Meaning, meaning, plain
from forecaster.support.durations import parse_duration
from forecaster.support.errors import InputError, listing, warn_about

_KEYS = ("time", "issue_time", "site")
_ONLY_FOR_SCADA = ("step", "average", "hold", "sign", "running_total", "series", "ignore")
_MODEL = re.compile(r"\d+m_(\w+)")  # As Open-Meteo names a model's column in a reply with several.
_LONG_LABEL = re.compile(r"(\d+m) [a-z_]+_\1_(\w+)(?: \([^()]*\))?")


@dataclass(frozen=True)
class WeatherExport:
    """Weather forecasts as `read_weather` returns them, and all that was learnt on the way."""

    source: str
    table: pd.DataFrame
    spec: ReadSpec
    findings: Findings

    @property
    def decisions(self) -> Decisions:
        return decided(self.spec, self.findings)


def _for_weather(message: str) -> str:
    """The shared reader names the SCADA file's flags."""
    return re.sub(r"--(?=column|unit|timezone|date-f|decimal|encoding|stamps|first-d)", "--weather-", message)


def _issue_column(header: Header, spec: ReadSpec, source: str, findings: Findings) -> list[int]:
    given = spec.columns.get("issue_time")
    issue = roles.issue_column(header, given, source)
    if given is not None or header.issue is not None:
        return issue
    # A station's only time may be called a reference time.
    is_only_time = date_columns(header) == issue and "year" not in part_columns(header)
    if not issue or (is_only_time and "reference" in plain(" ".join(header.names))):
        findings.guess("columns.issue_time", NO_COLUMN, "no column has one")
        return []
    if "columns.issue_time" not in findings.guesses:
        findings.guess("columns.issue_time", header.names[issue[0]], "its name says so")
    return issue


def _delay_seconds(header: Header, spec: ReadSpec, findings: Findings) -> float:
    """How long after its issue time a forecast is out."""
    if spec.issue_delay is None and header.issues_are_run_starts:
        doubt = (
            "each run is taken to be out at its nominal time, though a global model takes 4 to 6 hours: "
            "set `issue_delay` in a spec (--weather-spec), or a backtest will be too good"
        )
        findings.guess("issue_delay", NO_DELAY, doubt, warn=True)
    return (
        0.0 if spec.issue_delay in (None, NO_DELAY) else parse_duration(str(spec.issue_delay)).total_seconds()
    )


def _open_columns(header: Header, spec: ReadSpec) -> dict[int, Meaning]:
    """The columns for the roles that the spec leaves open. A forecast beats a measurement."""
    open_roles = set(WEATHER_SIGNALS) - set(map(role_of, spec.columns))
    found = {
        place: says
        for place, says in roles.meanings(header).items()
        if says.role in open_roles and says.rank > 0  # 0 says "measured".
    }
    forecast_roles = {says.role for says in found.values() if says.forecast}
    found = {place: says for place, says in found.items() if says.forecast or says.role not in forecast_roles}
    # The air's density at the site follows from the surface's pressure, and not from that at sea level.
    pressures = [place for place, says in found.items() if says.role == "pressure"]
    best = min(
        pressures, key=lambda p: (found[p].rank, "surface" not in plain(header.names[p])), default=None
    )
    return {place: says for place, says in found.items() if place == best or place not in pressures}


def _label(says: Meaning, name: str, taken: Collection[str]) -> str:
    """A column's role and height. A further one of these also has its model's name, or else its own."""
    label = f"{says.role} {says.height:g}m" if says.height else says.role
    if label not in taken:
        return label
    model = _MODEL.search(without_unit(name))
    return f"{label} {model[1] if model and f'{label} {model[1]}' not in taken else name}"


def with_short_labels(text: str) -> str:
    """A stored model's text with today's labels. Release 1.1.0 had a model's whole column name in them."""
    return _LONG_LABEL.sub(r"\1 \2", text)


def _weather_columns(header: Header, spec: ReadSpec, source: str, findings: Findings) -> dict[int, str]:
    """Our label for each column of wind, temperature or pressure. Power is never read."""
    labels: dict[int, str] = {}
    # A column keeps the label that it had in a model's training file, whichever model now comes first.
    earlier = {name: label for label, name in (spec.recall("columns") or {}).items() if " " in label}
    taken = [earlier[name] for name in header.names if name in earlier]
    for place, says in _open_columns(header, spec).items():
        name = header.names[place]
        labels[place] = earlier.get(name) or _label(says, name, [*taken, *labels.values()])
        findings.guess(f"columns.{labels[place]}", header.names[place], "its name says so")
    for label in filter(spec.names, spec.columns):
        if role_of(label) in WEATHER_SIGNALS:
            place = roles.find_column(header, label, spec.columns[label], source)
            by_name = meaning(header.names[place]) if label in WEATHER_SIGNALS else None
            labels[place] = f"{label} {by_name.height:g}m" if by_name and by_name.height else label
    if not set(map(role_of, labels.values())) - {"pressure"}:
        raise NoReadings(
            f"{source}: found no forecast wind speed or wind components among {listing(header.names)}. "
            "Name the column with --weather-column wind_speed=NAME.",
            "columns.wind_speed",
        )
    for role in WEATHER_SIGNALS:
        if role not in map(role_of, (*labels.values(), *spec.columns)):
            findings.guess(f"columns.{role}", NO_COLUMN, "no column has such a name")
    return dict(sorted(labels.items()))


def _is_downwind(frame: dict[str, Any], label: str) -> bool:
    """Whether the components at a direction's height show it to be where the wind blows to."""
    u, v = (frame.get(label.replace("wind_direction", axis)) for axis in "uv")
    if u is None or v is None:
        return False
    agreement = pd.Series(np.cos(np.radians(frame[label] - speed_and_direction(u, v)[1])))
    return bool(agreement.mean() < -0.9)


def _read_table(source: str, table: Table, spec: ReadSpec, findings: Findings) -> tuple[str, pd.DataFrame]:
    header = table.header
    issue = _issue_column(header, spec, source, findings)
    time = time_columns(header, spec.columns.get("time"), issue, source, findings, instants=True)
    labels = _weather_columns(header, spec, source, findings)
    rows = read_rows(source, table, [*time, *issue], list(labels), spec)
    if rows.cells.empty:
        raise InputError(no_rows_message(source))
    if "turbine" not in spec.columns:
        record_turbine(rows, findings)
    frame = {"time": rows.times(time, spec, findings, rows.are_ends(time, spec, findings))[0]}
    if issue:
        frame["issue_time"] = rows.times(issue, spec, findings)[0] + _delay_seconds(header, spec, findings)
    if rows.turbines is not None:
        frame["site"] = rows.turbines.to_numpy()
    for place, column in rows.numbers(labels, rows.in_time_order(frame["time"]), spec, findings).items():
        label = labels[place]
        role = role_of(label)
        column.record_codes(label, findings)
        unit = stated_unit(rows, label, place, spec, findings) or units.guess_unit(
            label, rows.name(place), units.likely_unit(role, column.values), column.values, findings
        )
        values = units.convert(role, unit, column.values, 1.0)
        low, high = POSSIBLE[units.unit_role(role)]
        impossible = (np.abs(values) > high) if role in ("u", "v") else (values < low) | (values > high)
        findings.count(
            f"{role}: unusable values, left empty", (column.coded | column.unreadable | impossible).sum()
        )
        frame[label] = np.where(impossible, np.nan, values)
    for label in labels.values():
        guess = findings.guesses.get(f"units.{label}")
        if role_of(label) == "wind_direction" and guess and guess.value == "°" and _is_downwind(frame, label):
            doubt = "by its components, the direction is where the wind blows to: it is turned"
            findings.guess(f"units.{label}", units.DOWNWIND, doubt, warn=True)
            frame[label] = units.convert("wind_direction", units.DOWNWIND, frame[label], 1.0)
    return source, pd.DataFrame(frame).dropna(subset=[key for key in _KEYS if key in frame])


def _conflicts(rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    """The rows that share their keys with one that has another value. An empty cell disputes nothing."""
    repeats = rows[rows.duplicated(keys, keep=False)]
    values = repeats.groupby(keys, dropna=False)
    return (
        (values.transform("min") < values.transform("max")).any(axis=1).reindex(rows.index, fill_value=False)
    )


def _merged(parts: dict[str, pd.DataFrame], source: str, spec: ReadSpec, findings: Findings) -> pd.DataFrame:
    """One row for each time, issue and site."""
    rows = pd.concat(parts.values(), ignore_index=True)
    files = np.repeat([file_name(file).partition(".")[0] for file in parts], list(map(len, parts.values())))
    rows = rows.drop_duplicates()
    keys = [key for key in _KEYS if key in rows]
    if "issue_time" in rows and rows["issue_time"].isna().any():
        raise InputError(f"{source}: only some of these files have an issue time. Give them one layout.")
    disputed = _conflicts(rows, keys)
    are_sites = spec.file_per_series
    if are_sites is None and "site" not in rows and len(parts) > 1:
        are_sites = bool(rows[disputed].duplicated(keys).sum() > 0.3 * len(rows))
        doubt = (
            "the files cover the same times: each is taken as one site (if they are runs, give each a column "
            "of its issue time)"
        )
        evidence = doubt if are_sites else "the files continue or repeat each other"
        findings.guess("file_per_series", are_sites, evidence, warn=are_sites)
    if are_sites and "site" not in rows:
        rows = rows.assign(site=files[rows.index])
        keys.append("site")
        disputed = _conflicts(rows, keys)
    if disputed.mean() > 0.5:
        raise Refusal(
            f"{source}: most times repeat with different values. Name the column that tells them apart, with "
            "--weather-column issue_time=NAME, lead=NAME or turbine=NAME.",
            "columns.issue_time",
        )
    findings.count("rows dropped: they give one time different values", disputed.sum())
    return rows[~disputed].groupby(keys, as_index=False, dropna=False).first()[rows.columns]


def _check(rows: pd.DataFrame, source: str, findings: Findings) -> None:
    """Refuse weather with no wind, and doubt a speed that is too high."""
    if not any(rows[label].notna().any() for label in rows if role_of(label) in ("wind_speed", "u")):
        raise Refusal(
            f"{source}: found no forecast wind speed or wind components with values that can be used. "
            "Name the column with --weather-column wind_speed=NAME, "
            "and check --weather-unit wind_speed=UNIT.",
            "columns.wind_speed",
        )
    for label in rows:
        for doubt in sense.speed_doubts(rows[label], label) if role_of(label) == "wind_speed" else ():
            findings.assume(doubt)


def _read(paths: Paths, spec: ReadSpec, findings: Findings) -> WeatherExport:
    parts = dict(read_tables(paths, spec, findings, _read_table, weather=True))
    source = listing(parts, 1)
    rows = _merged(parts, source, spec, findings)
    _check(rows, source, findings)
    for doubt in list(sense.set_aside(findings, sum(map(len, parts.values())))):
        findings.assume(doubt)
    if "issue_time" in rows:
        rows["issue_time"] = as_times(rows["issue_time"].to_numpy())
    findings.assumptions = list(map(_for_weather, findings.assumptions))
    return WeatherExport(
        source, rows.drop(columns="time").set_axis(as_times(rows["time"].to_numpy())), spec, findings
    )


def read_weather_export(paths: Paths, spec: ReadSpec) -> WeatherExport:
    """Apply what the spec gives, and detect the rest."""
    if unused := [key for key in _ONLY_FOR_SCADA if key in spec.given]:
        raise InputError(
            f"a weather file's spec has no use for {listing(unused)}. Remove them, or write the spec with "
            "`windfc inspect FILE --as-weather --save-spec SPEC`."
        )
    try:
        return apply_spec(partial(_read, paths), spec)
    except Refusal as error:
        raise Refusal(_for_weather(str(error)), error.key, error.found) from error
    except InputError as error:
        raise InputError(_for_weather(str(error))) from error


def read_weather(
    paths: Paths,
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

    The index is the time that a row is valid for, in UTC. The columns are `issue_time` and `site`,
    if the file has them, and each wind and temperature column under its role and height, such as
    `wind_speed`, `u 100m` or `temperature 2m`. A second model's is like `wind_speed 100m ecmwf_ifs`.
    `pressure` is in hPa. Files that cover the same times are one site each.
    """
    named = {
        "columns": columns,
        "units": units,
        "timezone": timezone,
        "date_format": date_format,
        "decimal": decimal,
        "encoding": encoding,
        "stamps": stamps,
        "first_date": first_date,
    }
    given = ReadSpec(**under_flags(spec, named | checked_arguments(keys)))
    export = read_weather_export(paths, given)
    reading = {"columns": given.columns, "units": given.units, **for_model(export.spec, export.decisions)}
    export.table.attrs = {"warnings": export.findings.warnings, "reading": reading}
    warn_about(export.source, export.findings.warnings)
    return export.table
