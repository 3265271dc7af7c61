"""`read_forecast`: anybody's forecast of power, from any file that `read_scada` could read."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from forecaster.readers import units as known_units
from forecaster.readers.forecasts.columns import choose_columns, power_unit
from forecaster.readers.forecasts.file_names import FILE_NAME, issue_times_from_names, names_tell_issues
from forecaster.readers.kinds import FORECAST
from forecaster.readers.reading import Reading
from forecaster.readers.repeats import without_repeats
from forecaster.readers.rows import Given, Rows, made_plain, read_tables
from forecaster.readers.spec import SpecSource
from forecaster.readers.stamps import is_stamp
from forecaster.readers.steps import melted
from forecaster.readers.table import Table
from forecaster.readers.weather import delay_seconds
from forecaster.readers.words import has_word, meaning, plain, without_unit
from forecaster.series.forecast_table import BID, quantile_levels
from forecaster.series.intervals import STEP_MINUTES, microseconds, row_lengths
from forecaster.support.arguments import for_python_callers
from forecaster.support.errors import InputError, warn_about

_MICROSECONDS_PER_HOUR = 3.6e9
_SHORTEST_MINUTES, _LONGEST_MINUTES = 1 / 60, 24 * 60
_OUR_HORIZONS = {"origin", "time", "horizon_minutes", "forecast", "model"}
_NEAR_DEVIATIONS = 0.15
"""Repeats that differ by less are versions of one issue. Two issues differ by about twice as much or more."""


def _power_columns(rows: pd.DataFrame) -> list[str]:
    return [name for name in ("forecast", *quantile_levels(rows), BID) if name in rows]


def _forecast_unit(rows: Rows, chosen: Mapping[str, str]) -> str:
    """Its own, or else that of a quantile."""
    table, name = rows.plain.table, chosen["forecast"]
    unit = rows.stated_unit("forecast", name) or next(
        filter(None, (power_unit(table, n) for n in chosen.values())), None
    )
    if unit or name == "forecast":  # Our own plainest layout is in kW.
        return unit or "kW"
    return rows.assumed_unit(
        "forecast", name, "kWh" if (says := meaning(name)) and says.role == "energy" else "kW", np.empty(0)
    )


def _by_series(table: Table, series: Collection[str], read: Reading) -> Table:
    """A table with a column for each of several measured `series` has each one's own forecast."""
    by_name = {plain(name): name for name in series}
    groups = {
        by_name[key]: {"power forecast": name}
        for name in table.names
        if (key := plain(without_unit(name))) in by_name
    }
    others = [
        name
        for name in table.names
        if plain(without_unit(name)) not in by_name and not is_stamp(next(iter(table.cells(name)), None))
    ]
    has_own_column = read.given("columns.forecast") or any(has_word("forecast", name) for name in others)
    return melted(table, "turbine", groups) if len(groups) > 1 and not has_own_column else table


def _read_table(
    table: Table, read: Reading, turbine: str | None, capacity: float | None, series: Collection[str]
) -> tuple[pd.DataFrame, str]:
    """The rows in kW, or in kWh where `ROLE is energy` says so; and the forecast's unit in the file."""
    is_in_names = read.given("columns.issue_time") == FILE_NAME
    shaped = made_plain(
        _by_series(table, series, read), read.without("columns.issue_time") if is_in_names else read
    )
    chosen = choose_columns(shaped.table, shaped.number_columns, read)
    if (rows := Rows.of(shaped, chosen.values(), read, turbine)).cells.empty:
        return pd.DataFrame(), ""
    frame, unit = rows.timed(chosen), _forecast_unit(rows, chosen)
    if "issue_time" in frame:
        frame["issue_time"] += pd.Timedelta(seconds=delay_seconds(table, read))
        frame["is ours"] = (
            set(table.names) >= _OUR_HORIZONS
            and "energy_mwh" not in table.names
            and not read.given("issue_delay")
        )
    for role in _power_columns(frame):
        own = (
            unit
            if read.given("units.forecast") or unit == "%"
            else power_unit(shaped.table, chosen[role]) or unit
        )
        values = known_units.convert("power", own, frame[role].to_numpy(), 1.0)
        if known_units.is_part_of_capacity(own) and not capacity:
            raise InputError(f"{read.source}: a forecast in {own} needs the capacity. Add --capacity KW.")
        scale = (
            (capacity or 0) / 100
            if known_units.is_part_of_capacity(own)
            else -1
            if own.startswith("-")
            else 1
        )
        frame = frame.assign(**{role: scale * values, f"{role} is energy": own.endswith("Wh")})
    return frame, unit


def _joined(frames: list[pd.DataFrame], read: Reading) -> pd.DataFrame:
    """The rows of all tables, with a column of steps only if every row's is stated."""
    undated = [frame["file"].iloc[0] for frame in frames if "issue_time" not in frame]
    if 0 < len(undated) < len(frames):
        raise InputError(f"{undated[0]}: it has no issue time, and other files have. Give them one layout.")
    rows = pd.concat(frames, ignore_index=True).fillna({"turbine": ""})
    if read.step_seconds:
        return rows.assign(**{STEP_MINUTES: read.step_seconds / 60})
    has_steps = STEP_MINUTES in rows and rows[STEP_MINUTES].between(_SHORTEST_MINUTES, _LONGEST_MINUTES).all()
    return rows if has_steps else rows.drop(columns=STEP_MINUTES, errors="ignore")


def _with_our_issue_times(rows: pd.DataFrame) -> pd.DataFrame:
    """At horizons, our `origin` is the stamp of the last reading.

    The forecast is out when that reading ends.
    """
    if "is ours" not in rows or not rows.pop("is ours").all():
        return rows
    stamps = microseconds(pd.concat([rows["issue_time"], rows["time"]]).drop_duplicates())
    step = pd.Timedelta(microseconds=int(np.gcd.reduce(stamps - stamps[0])))
    return rows.assign(
        issue_time=rows["issue_time"]
        + (pd.to_timedelta(rows[STEP_MINUTES], "min") if STEP_MINUTES in rows else step)
    )


def _in_kilowatts(rows: pd.DataFrame, read: Reading) -> pd.DataFrame:
    """An energy's interval is found from the rows of all tables, as one may be short."""
    for role in _power_columns(rows):
        if (is_energy := rows.pop(f"{role} is energy").eq(True)).any():
            if rows["time"].nunique() < 2 and STEP_MINUTES not in rows:
                raise read.refusal("step", "one row of energy gives no power")
            rows[role] /= np.where(is_energy, row_lengths(rows.set_index("time")) / _MICROSECONDS_PER_HOUR, 1)
    return rows


def _with_rising_quantiles(rows: pd.DataFrame, read: Reading) -> pd.DataFrame:
    """To many in the wind industry, P90 is the power that is exceeded nine times in ten: our q10."""
    levels = quantile_levels(rows)
    names = list(levels)
    if len(names) < 2:
        return rows
    if (rows[names[0]] > rows[names[-1]]).sum() > (rows[names[0]] < rows[names[-1]]).sum():
        read.note("the quantiles fall as their level rises, so each level is taken as that of exceedance")
        rows = rows.rename(columns={name: f"q{100 - 100 * level:02g}" for name, level in levels.items()})
        names = list(quantile_levels(rows))
    quantiles = rows[names].to_numpy()
    cross = (np.diff(quantiles, axis=1) < 0).any(axis=1) & ~np.isnan(quantiles).any(axis=1)
    read.count("rows whose quantiles cross, put in order", cross.sum())
    rows.loc[cross, names] = np.sort(quantiles[cross], axis=1)
    return rows


@for_python_callers
def read_forecast(
    paths: Given,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    turbine: str | None = None,
    capacity: float | None = None,
    step: str | None = None,
    series: Collection[str] = (),
    remembered: Mapping[str, Any] | None = None,
    spec: SpecSource | None = None,
    **keys: Any,
) -> pd.DataFrame:
    """Read a forecast of power: a provider's file or folder, a `forecasts.csv`, or a log of schedules.

    The index is the valid time in UTC, at the start of each interval. The columns are `forecast` in kW, and
    those of these that the file has: quantiles such as `q10`, `bid`, `step_minutes`, `issue_time` and, for
    several series, `turbine`. `attrs["reading"]` holds the arguments that read a later delivery alike.

    Parameters
    ----------
    paths
        A file, a folder, a pattern, or a list of them; or a DataFrame.
    columns
        The column for `forecast`, `time`, `issue_time`, `lead`, `turbine` or a quantile. The `issue_time` may
        be "filename", "none", or "known" as for `read_weather`.
    units
        The unit of the `forecast`: one of power or energy, or "%" or "pu" of the `capacity` in kW.
    turbine
        Keep this series only.
    series
        The names of the measured turbines or farms. Columns with these names hold their forecasts.
    step
        How long each row lasts, such as "15min", where the times do not show it.
    remembered
        What an earlier file settled that a short one may leave in doubt, such as the order of day and month.
    spec, **keys
        A spec and its keys, such as `timezone`, as for `read_scada`.
    """
    read = Reading.of(FORECAST, spec, columns=columns, units=units, step=step, remembered=remembered, **keys)
    with read.explaining():
        parts = read_tables(
            paths, read, partial(_read_table, turbine=turbine, capacity=capacity, series=series), join=True
        )
        if not (frames := [frame for frame, _ in parts if len(frame)]):
            raise read.no_rows()
        rows = _with_our_issue_times(_joined(frames, read))
        if (files := rows["file"].nunique()) > 1:
            read.source = f"{rows['file'].iloc[0]} and {files - 1:,} more"
        if read.given("columns.issue_time") is None and names_tell_issues(rows):
            read.keys["columns"] = read.entries("columns") | {
                "issue_time": FILE_NAME
            }  # One later file cannot show it.
        if read.given("columns.issue_time") == FILE_NAME:
            rows["issue_time"] = issue_times_from_names(rows["file"], read)
        if (rows := _in_kilowatts(rows.drop(columns="file"), read).dropna(subset="forecast")).empty:
            raise read.refusal("columns.forecast", "the forecast's column holds no numbers")
        found = list(rows["turbine"].unique()) if "turbine" in rows else []
        mend = (
            f"Name the column that tells them apart, with {read.option('columns.issue_time')} or as the "
            "lead or the turbine, or name each delivery after its issue time, like "
            "acme_2025-03-01_0900.csv."
        )
        rows = rows.drop(columns="turbine") if len(found) == 1 else rows
        rows = _with_rising_quantiles(
            without_repeats(rows, "columns.issue_time", mend, read, _NEAR_DEVIATIONS), read
        )
    forecast = rows.set_index("time").filter([*_power_columns(rows), STEP_MINUTES, "issue_time", "turbine"])
    unit = next(unit for _, unit in reversed(parts) if unit)
    forecast.attrs = read.attrs | {
        "series": found,
        "unit": "kW" if known_units.is_part_of_capacity(unit) else unit,
        "reading": {"capacity": capacity, "turbine": turbine, **read.stored()},
    }
    warn_about(read.source, read.warnings)
    return forecast
