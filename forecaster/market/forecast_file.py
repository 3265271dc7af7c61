"""`read_forecast`: anybody's forecast of power, from any file that `read_scada` could read."""

from collections.abc import Mapping
from datetime import timedelta
from functools import partial

import numpy as np
import pandas as pd

from forecaster.evaluation.forecast_table import BID, quantile_levels
from forecaster.market.file_issues import FILE_NAME, issue_times_from_names, names_tell_issues
from forecaster.market.forecast_columns import choose_columns
from forecaster.market.steps import STEP_MINUTES, row_lengths
from forecaster.market.timed_table import (
    KEY_ROLES,
    TimedTable,
    flags_of,
    plain_spelling,
    read_timed_tables,
    settled_form,
    source_of,
    with_flags_of,
    without_repeats,
)
from forecaster.scada.files.containers import Paths
from forecaster.scada.findings import Findings
from forecaster.scada.spec import NO_COLUMN
from forecaster.scada.values.units import convert, given_unit, recognise
from forecaster.scada.values.vocabulary import meaning
from forecaster.support.durations import parse_duration, spell_duration
from forecaster.support.errors import InputError, unknown, warn_about

_MICROSECONDS_PER_HOUR = 3.6e9
_SHARES = {"%": 0.01, "pu": 1.0}
_SHORTEST_MINUTES = 1 / 60
_LONGEST_MINUTES = 24 * 60
_NEAR_DEVIATIONS = 0.15
"""Repeats that differ by less are versions of one issue. Two issues differ by about twice as much or more."""

_TELL_ROWS_APART = (
    "Name the column that tells them apart, with --column issue_time=NAME, lead=NAME or turbine=NAME, "
    "or name each delivery after its issue time, like acme_2025-03-01_0900.csv."
)


def _by_role(given: Mapping[str, str] | None, others: tuple[str, ...]) -> dict[str, str]:
    """The user's columns or units. An export's role `power` means the forecast here."""
    by_role = {"forecast" if role == "power" else role: text for role, text in (given or {}).items()}
    for role in by_role:
        if role not in ("forecast", *others):
            raise InputError(unknown("role of a forecast", role, ["forecast", *others]))
    return by_role


def _unit(table: TimedTable, role: str, given: str | None, findings: Findings) -> str:
    """The user's unit, or else the column's. A quantile that states none has the forecast's."""
    if given is not None:
        return given if given in _SHARES else given_unit("power", given)
    if "%" in table.columns["forecast"].units:
        return "%"
    stated = [recognise("power", table.columns[key].units) for key in (role, *table.columns)]
    if unit := next(filter(None, stated), None):
        return unit
    name = table.columns["forecast"].name
    says = meaning(name)
    unit = "kWh" if says and says.role == "energy" else "kW"
    if name != "forecast":  # Our own plainest layout is in kW.
        findings.assume(f"{name!r} states no known unit: {unit} is assumed (change it with --unit UNIT)")
    return unit


def _power_columns(rows: pd.DataFrame) -> list[str]:
    return [name for name in ("forecast", *quantile_levels(rows), BID) if name in rows]


def _from_shares(rows: pd.DataFrame, unit: str, capacity: float | None, source: str) -> pd.DataFrame:
    """Rows that were read as shares of the capacity, in kW."""
    if unit not in _SHARES:
        return rows
    if not capacity:
        raise InputError(f"{source}: a forecast in {unit} needs the capacity. Add --capacity KW.")
    return rows.assign(**rows[_power_columns(rows)] * _SHARES[unit] * capacity)


def _joined(tables: list[TimedTable], step: str | None) -> pd.DataFrame:
    """The rows of all tables, with a column of steps only if every row's is stated."""
    undated = [table.source for table in tables if "issue_time" not in table.rows]
    if 0 < len(undated) < len(tables):
        raise InputError(f"{undated[0]}: it has no issue time, and other files have. Give them one layout.")
    rows = pd.concat([table.rows for table in tables], ignore_index=True)
    if "turbine" in rows:
        rows["turbine"] = rows["turbine"].fillna("")
    if step is not None:
        rows[STEP_MINUTES] = parse_duration(step) / timedelta(minutes=1)
    elif STEP_MINUTES in rows and not rows[STEP_MINUTES].between(_SHORTEST_MINUTES, _LONGEST_MINUTES).all():
        del rows[STEP_MINUTES]
    return rows


def _in_kilowatts(
    rows: pd.DataFrame, tables: list[TimedTable], unit: str | None, findings: Findings, source: str
) -> pd.DataFrame:
    """`rows` are those of all tables. An energy's interval is found from them all, as one may be short."""
    sizes = [len(table.rows) for table in tables]
    for role in _power_columns(rows):
        table_units = [
            _unit(table, role, unit, findings) if role in table.columns else "" for table in tables
        ]
        row_units = np.repeat(table_units, sizes)
        values = rows[role].to_numpy(float, copy=True)
        for row_unit in set(table_units) - {"", *_SHARES}:
            chosen = row_units == row_unit
            sign = -1 if row_unit.startswith("-") else 1
            values[chosen] = sign * convert("power", row_unit, values[chosen], 1.0)
            if row_unit.endswith("Wh"):
                if rows["time"].nunique() < 2 and STEP_MINUTES not in rows:
                    raise InputError(f"{source}: one row of energy gives no power. Add --forecast-step.")
                values[chosen] /= row_lengths(rows.set_index("time"))[chosen] / _MICROSECONDS_PER_HOUR
        rows[role] = values
    return rows


def _with_rising_quantiles(rows: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """To many in the wind industry, P90 is the power that is exceeded nine times in ten: our q10."""
    levels = quantile_levels(rows)
    names = list(levels)
    if len(names) < 2:
        return rows
    if (rows[names[0]] > rows[names[-1]]).sum() > (rows[names[0]] < rows[names[-1]]).sum():
        findings.assume(
            "the quantiles fall as their level rises, so each level is taken as that of exceedance"
        )
        rows = rows.rename(columns={name: f"q{100 - 100 * level:02g}" for name, level in levels.items()})
        names = list(quantile_levels(rows))
    quantiles = rows[names].to_numpy()
    cross = (np.diff(quantiles, axis=1) < 0).any(axis=1) & ~np.isnan(quantiles).any(axis=1)
    findings.count("rows whose quantiles cross, put in order", cross.sum())
    rows.loc[cross, names] = np.sort(quantiles[cross], axis=1)
    return rows


def read_forecast(
    paths: Paths,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    turbine: str | None = None,
    capacity: float | None = None,
    step: str | None = None,
    remembered: Mapping[str, str] | None = None,
    **spelled: object,
) -> pd.DataFrame:
    """Read a forecast of power: a provider's file or folder, a `forecasts.csv`, or a log of schedules.

    The index is the valid time in UTC, at the start of each interval. The columns are `forecast` in kW, and
    those of these that the file has: quantiles such as `q10`, `bid`, `step_minutes`, `issue_time` and, for
    several series, `turbine`. `attrs["reading"]` holds the arguments that read a later delivery alike.

    Parameters
    ----------
    paths
        A file, a folder, a pattern, or a list of them.
    columns
        The column for `forecast`, `time`, `issue_time`, `lead`, `turbine` or a quantile. The `issue_time` may
        be "filename", or "none".
    units
        The unit of the `forecast`: one of power or energy, or "%" or "pu" of the `capacity` in kW.
    turbine
        Keep this series only.
    step
        How long each row lasts, such as "15min", where the times do not show it.
    remembered
        What an earlier file settled that a short one may leave in doubt, such as the order of day and month.
    spelled
        `timezone`, `date_format`, `decimal`, `encoding`, `stamps` and `first_date`, as for `read_scada`.
    """
    columns = _by_role(columns, (*KEY_ROLES, *quantile_levels(["q10", "q90", *(columns or {})])))
    units = _by_role(units, ())
    spelling = plain_spelling(**spelled) | {"turbine": turbine}
    keys = {role: name for role, name in columns.items() if role in KEY_ROLES}
    if keys.get("issue_time") == FILE_NAME:
        keys["issue_time"] = NO_COLUMN
    with flags_of("forecast"):
        choose = partial(choose_columns, columns)
        tables, findings = read_timed_tables(paths, {"columns": keys, **spelling}, remembered, choose)
        source = source_of(tables)
        rows = _joined(tables, step)
        if "issue_time" not in columns and names_tell_issues(rows):
            columns["issue_time"] = FILE_NAME
        if columns.get("issue_time") == FILE_NAME:
            rows["issue_time"] = issue_times_from_names(rows["file"], spelling["timezone"], findings)
        rows = _in_kilowatts(rows.drop(columns="file"), tables, units.get("forecast"), findings, source)
        unit = _unit(tables[-1], "forecast", units.get("forecast"), Findings())
        rows = _from_shares(rows, unit, capacity, source).dropna(subset="forecast")
        if rows.empty:
            raise InputError(
                f"{source}: the column {tables[0].columns['forecast'].name!r} holds no numbers. "
                "Name the forecast's column with --column forecast=NAME."
            )
        series = list(rows["turbine"].unique()) if "turbine" in rows else []
        if len(series) == 1:
            rows = rows.drop(columns="turbine")
        rows = without_repeats(rows, source, _TELL_ROWS_APART, findings, _NEAR_DEVIATIONS)
        rows = _with_rising_quantiles(rows, findings)

    forecast = rows.set_index("time").filter([*_power_columns(rows), STEP_MINUTES, "issue_time", "turbine"])
    notes = [with_flags_of("forecast", note) for note in findings.warnings]
    forecast.attrs = {
        "warnings": notes,
        "series": series,
        "unit": "kW" if unit in _SHARES else unit,
        "reading": {
            "columns": columns,
            "units": units,
            "capacity": capacity,
            "step": step and spell_duration(parse_duration(step)),
            "remembered": {**(remembered or {}), **settled_form(findings)},
            **spelling,
        },
    }
    warn_about(source, notes)
    return forecast
