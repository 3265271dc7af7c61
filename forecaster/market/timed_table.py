"""Columns of numbers by time, through the reader of exports. Forecasts and prices are both read so."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecaster.scada.clock.grid import as_times
from forecaster.scada.columns import roles
from forecaster.scada.columns.rows import read_rows
from forecaster.scada.columns.time_columns import date_columns, mostly, time_columns
from forecaster.scada.files.containers import Paths
from forecaster.scada.files.header import Header
from forecaster.scada.files.tables import Table
from forecaster.scada.layouts import day_rows, periods
from forecaster.scada.layouts.registry import read_tables
from forecaster.scada.layouts.reshaping import Job
from forecaster.scada.options import NO_COLUMN, Findings, ReadOptions
from forecaster.support.errors import InputError

KEY_ROLES = ("time", "issue_time", "lead", "turbine")
"""The roles of the columns that say which row this is."""

_READER_FLAG = re.compile(r"--(?=column|unit|timezone|date-format|decimal|encoding|stamps|first-date)")


class Column(NamedTuple):
    """A column that may hold numbers. `units` are the texts that might be its unit, the surest first."""

    name: str
    units: list[str]


Chooser = Callable[[str, list[Column]], Mapping[str, Column]]
"""Given a table's name and its columns, the column for each role."""


@dataclass(frozen=True)
class TimedTable:
    """One table. `rows` has `time`, any `issue_time` and `turbine`, and each role in the file's own unit."""

    source: str
    rows: pd.DataFrame
    columns: Mapping[str, Column]


def with_flags_of(kind: str, message: str) -> str:
    """The reader's messages name the export's flags, such as --unit for --forecast-unit."""
    return _READER_FLAG.sub(f"--{kind}-", message)


@contextmanager
def flags_of(kind: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(with_flags_of(kind, str(error))) from error


def _issue_places(header: Header, given: str | None, source: str) -> list[int]:
    if given is not None and given.lower() == NO_COLUMN:
        return []
    if header.issue is not None:
        return [header.issue]
    if given is not None:
        return [roles.find_column(header, "issue_time", given, source)]
    named = [place for place, says in roles.meanings(header).items() if says.role == "issue_time"]
    return named[:1]


def _value_columns(header: Header, keys: list[int]) -> dict[int, Column]:
    """The columns that are neither a time nor plainly text."""
    return {
        place: Column(name, roles.column_units(header, place)[:-1])
        for place, name in enumerate(header.names)
        if place not in keys and place not in date_columns(header)
        if not mostly(header, place, re.compile(r"[^\W\d]{5}|[^\W\d]+[ _-]?\d+$").match)
    }


def read_timed_tables(
    paths: Paths, options: ReadOptions, choose: Chooser, findings: Findings
) -> list[TimedTable]:
    """Every table under these paths. `options.columns` holds only `KEY_ROLES`."""

    def read(source: str, table: Table, options: ReadOptions, findings: Findings) -> TimedTable:
        for market_layout in (day_rows.one_row_a_step, periods.with_starts):
            table = market_layout(table, Job(source, options, findings, weather=True)) or table
        header = table.header
        issue = _issue_places(header, options.columns.get("issue_time"), source)
        time = time_columns(header, options.columns.get("time"), issue, source)
        candidates = _value_columns(header, [*time, *issue])
        chosen = choose(source, list(candidates.values()))
        place_of = {column.name: place for place, column in candidates.items()}
        places = sorted({place_of[column.name] for column in chosen.values()})
        rows = read_rows(source, table, [*time, *issue], places, options)
        if rows.cells.empty:
            return TimedTable(source, pd.DataFrame(), chosen)

        are_ends = rows.are_ends(time, options, findings)
        seconds = {"time": rows.times(time, options, findings, are_ends)[0]}
        if issue:
            seconds["issue_time"] = rows.times(issue, options, findings)[0]
        is_timed = ~np.isnan(list(seconds.values())).any(axis=0)
        frame = pd.DataFrame({key: as_times(values[is_timed]) for key, values in seconds.items()})
        if rows.turbines is not None:
            frame["turbine"] = rows.turbines.to_numpy()[is_timed]
        labels = {place: rows.name(place) for place in places}
        numbers = rows.numbers(labels, rows.in_time_order(seconds["time"]), options, findings)
        for role, column in chosen.items():
            cells = numbers[place_of[column.name]]
            findings.count(
                f"{role}: cells that hold no usable number, left empty",
                (cells.coded | cells.unreadable).sum(),
            )
            frame[role] = cells.values[is_timed]
        return TimedTable(source, frame, chosen)

    tables = read_tables(paths, options, findings, read, weather=True)
    filled = [table for table in tables if len(table.rows)]
    if not filled:
        raise InputError(
            f"{tables[0].source}: there is a header but no data rows. Get it again with its data."
        )
    return filled


def source_of(tables: list[TimedTable]) -> str:
    """What a message calls these tables."""
    return tables[0].source if len(tables) == 1 else f"{tables[0].source} and {len(tables) - 1} more"


def without_repeats(rows: pd.DataFrame, source: str, mend: str, findings: Findings) -> pd.DataFrame:
    """One row for each key, in order. Rows that disagree are dropped, so that their order never matters."""
    keys = [key for key in ("turbine", "issue_time", "time") if key in rows]
    if not rows.duplicated(keys).any():
        return rows.sort_values(keys)
    groups = rows.groupby(keys)
    lowest = groups.min()
    is_disputed = (lowest < groups.max()).any(axis=1)
    if is_disputed.mean() > 0.3:
        raise InputError(f"{source}: many times repeat with different values. {mend}")
    findings.count("times dropped: their rows give different values", is_disputed.sum())
    return lowest[~is_disputed].reset_index()
