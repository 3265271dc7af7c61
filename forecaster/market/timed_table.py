"""Columns of numbers by time, through the reader of exports. Forecasts and prices are both read so."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from forecaster.market.deliveries import FILE_COLUMN, joined_deliveries
from forecaster.scada.clock.grid import as_times
from forecaster.scada.columns import roles
from forecaster.scada.columns.rows import Rows, read_rows
from forecaster.scada.columns.time_columns import date_columns, mostly, time_columns
from forecaster.scada.files.containers import Paths
from forecaster.scada.files.header import Header
from forecaster.scada.files.tables import Table
from forecaster.scada.findings import Findings
from forecaster.scada.layouts import day_rows, periods, unit_column
from forecaster.scada.layouts.registry import read_sources, read_tables
from forecaster.scada.layouts.reshaping import Job
from forecaster.scada.spec import NO_COLUMN, SPELLING, ReadSpec
from forecaster.support.arrays import Floats
from forecaster.support.errors import InputError, unknown

KEY_ROLES = ("time", "issue_time", "lead", "turbine")
"""The roles of the columns that say which row this is."""

_READER_FLAG = re.compile(r"--(?=column|unit|timezone|date-format|decimal|encoding|stamps|first-date)")
_WORD_OR_LABEL = re.compile(r"[^\W\d]{5}|[^\W\d]+[ _-]?\d+$")
_CURRENCY_SIGN = re.compile(r"\s?[€$£¥₺₹]\s?")
_REMEMBERED_KEYS = ("date_format", "decimal", "separator", "encoding")
"""What a file of one day may leave in doubt, and a longer one settles."""

_FEWEST_ROWS_OF_A_RUN = 3
_MOST_DISPUTED_SHARE = 0.3


class Column(NamedTuple):
    """A column that may hold numbers. `units` are the texts that might be its unit, the surest first."""

    name: str
    units: list[str]


Chooser = Callable[[str, list[Column]], Mapping[str, Column]]
"""Given a table's name and its columns, the column for each role."""


@dataclass(frozen=True)
class TimedTable:
    """One table. `rows` has `file`, `time`, any `issue_time` and `turbine`, and each role in its own unit."""

    source: str
    rows: pd.DataFrame
    columns: Mapping[str, Column]


def plain_spelling(**given: object) -> dict[str, str | None]:
    """The keys that say how text, times and numbers are written, as text that JSON can hold."""
    for key in given:
        if key not in SPELLING:
            raise TypeError(unknown("argument", key, SPELLING))
    return {key: None if given.get(key) is None else str(given[key]) for key in SPELLING}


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
    """The columns that are neither a time nor plainly text. A column of units speaks for them all."""
    shared_units = [str(cell) for place in header.named(unit_column.UNIT) for cell in header.cells(place, 1)]
    return {
        place: Column(name, [*roles.column_units(header, place)[:-1], *shared_units, name])
        for place, name in enumerate(header.names)
        if place not in (*keys, *date_columns(header), *header.named(unit_column.UNIT))
        if not mostly(header, place, _WORD_OR_LABEL.match)
    }


def _by_run(rows: Rows, places: list[int]) -> Rows:
    """With each issue or file as a series, so that each may pass once through the hour that clocks repeat."""
    if not places:
        return rows
    keys = [rows.series, *(rows.cells[place] for place in places)]
    runs = rows.cells.groupby(keys, sort=False, dropna=False).ngroup()
    return replace(rows, turbines=runs) if runs.value_counts().median() >= _FEWEST_ROWS_OF_A_RUN else rows


def _issue_seconds(rows: Rows, places: list[int], spec: ReadSpec, findings: Findings) -> Floats:
    """Each distinct issue time is read once. Being few, they may need the valid times' order of date."""
    order = findings.guesses.get("date_format")
    if order is not None:
        spec = replace(spec, remembered={"spec": {**spec.remembered["spec"], "date_format": order.value}})
    codes = rows.cells.groupby(places, sort=False, dropna=False).ngroup().to_numpy()
    distinct = replace(rows, cells=rows.cells.drop_duplicates(places), turbines=None)
    return distinct.times(places, spec, findings)[0][codes]


def _read_table(
    choose: Chooser, file_names: Sequence[str], source: str, table: Table, spec: ReadSpec, findings: Findings
) -> TimedTable:
    """`file_names` are those of the deliveries that were joined, if this is one of their tables."""
    for market_layout in (day_rows.one_row_a_step, periods.with_starts):
        table = market_layout(table, Job(source, spec, findings, weather=True)) or table
    header = table.header
    if source in file_names and FILE_COLUMN not in header.names:
        raise InputError(f"{source}: its layout cannot be joined with other files'")
    file = [header.names.index(FILE_COLUMN)] if source in file_names else []
    issue = _issue_places(header, spec.columns.get("issue_time"), source)
    time = time_columns(header, spec.columns.get("time"), issue, source)
    candidates = _value_columns(header, [*time, *issue, *file])
    chosen = choose(source, list(candidates.values()))
    place_of = {column.name: place for place, column in candidates.items()}
    labels = {place_of[column.name]: role for role, column in chosen.items()}
    rows = read_rows(source, table, [*time, *issue, *file], sorted(labels), spec)
    if rows.cells.empty:
        return TimedTable(source, pd.DataFrame(), chosen)

    for place in labels:
        if not pd.api.types.is_numeric_dtype(rows.cells[place]):
            rows.cells[place] = rows.cells[place].replace(_CURRENCY_SIGN, "", regex=True)

    runs = _by_run(rows, [*issue, *file])
    seconds = {"time": runs.times(time, spec, findings, rows.are_ends(time, spec, findings))[0]}
    if issue:
        seconds["issue_time"] = _issue_seconds(rows, issue, spec, findings)
    is_timed = ~np.isnan(list(seconds.values())).any(axis=0)
    frame = pd.DataFrame({key: as_times(values[is_timed]) for key, values in seconds.items()})
    frame["file"] = pd.Index(file_names)[rows.cells[file[0]].astype(int)[is_timed]] if file else source
    if rows.turbines is not None:
        frame["turbine"] = rows.turbines.to_numpy()[is_timed]
    numbers = rows.numbers(labels, runs.in_time_order(seconds["time"]), spec, findings)
    for role, column in chosen.items():
        cells = numbers[place_of[column.name]]
        unusable = cells.coded | cells.unreadable
        findings.count(f"{role}: cells that hold no usable number, left empty", unusable.sum())
        frame[role] = cells.values[is_timed]
    return TimedTable(source, frame, chosen)


def _read_all(paths: Paths, spec: ReadSpec, choose: Chooser) -> tuple[list[TimedTable], Findings]:
    if deliveries := joined_deliveries(paths):
        findings = Findings()
        read = partial(_read_table, choose, deliveries.names)
        with suppress(InputError):  # One by one they may be read after all, or else the right one is named.
            return read_sources(deliveries.sources, spec, findings, read, weather=True), findings
    findings = Findings()
    return read_tables(paths, spec, findings, partial(_read_table, choose, ()), weather=True), findings


def read_timed_tables(
    paths: Paths, keys: Mapping[str, Any], remembered: Mapping[str, str] | None, choose: Chooser
) -> tuple[list[TimedTable], Findings]:
    """Every table under these paths. `keys` are a `ReadSpec`'s, with columns for `KEY_ROLES` only.

    `remembered` is the `settled_form` of an earlier read.
    """
    tables, findings = _read_all(paths, ReadSpec(**keys, remembered={"spec": remembered or {}}), choose)
    filled = [table for table in tables if len(table.rows)]
    if not filled:
        raise InputError(
            f"{tables[0].source}: there is a header but no data rows. Get it again with its data."
        )
    return filled, findings


def settled_form(findings: Findings) -> dict[str, str]:
    """What this read detected that may settle a doubt in a later, shorter file."""
    guesses = {key: guess for table in findings.table_guesses.values() for key, guess in table.items()}
    return {key: guesses[key].value for key in _REMEMBERED_KEYS if key in guesses}


def source_of(tables: list[TimedTable]) -> str:
    """What a message calls these tables."""
    first, *others = dict.fromkeys(file for table in tables for file in table.rows["file"].unique())
    return f"{first} and {len(others):,} more" if others else first


def without_repeats(
    rows: pd.DataFrame, source: str, mend: str, findings: Findings, near: float = 0
) -> pd.DataFrame:
    """One row for each key, in order. Rows that disagree are dropped, so that their order never matters.

    If they typically differ by less than `near` standard deviations, their mean is taken instead.
    """
    keys = [key for key in ("turbine", "issue_time", "time") if key in rows]
    if not rows.duplicated(keys).any():
        return rows.sort_values(keys)
    groups = rows.groupby(keys)
    lowest = groups.min()
    spreads = groups.max() - lowest
    is_disputed = (spreads > 0).any(axis=1)
    if spreads[is_disputed].iloc[:, 0].mean() < near * lowest.iloc[:, 0].std():
        findings.assume(
            f"{is_disputed.sum():,} times repeat with slightly different values: their mean is taken"
        )
        return groups.mean().reset_index()
    if is_disputed.mean() > _MOST_DISPUTED_SHARE:
        raise InputError(f"{source}: many times repeat with different values. {mend}")
    findings.count("times dropped: their rows give different values", is_disputed.sum())
    return lowest[~is_disputed].reset_index()
