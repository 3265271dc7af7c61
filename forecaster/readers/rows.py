"""The walk over a user's tables, and the rows of times, series and numbers that each gives."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from pathlib import PurePath
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from forecaster.readers import codes, shapes, units, wide
from forecaster.readers.counted_times import helper_columns, lead_seconds, read_time
from forecaster.readers.files.binary import frame_table
from forecaster.readers.files.documents import unwrapped
from forecaster.readers.files.opening import open_tables
from forecaster.readers.files.sources import sources
from forecaster.readers.kinds import NO_COLUMN, SCADA, WEATHER
from forecaster.readers.numbers import decimal_marks, parse_numbers
from forecaster.readers.presets import with_presets
from forecaster.readers.reading import Decision, NoReadings, Reading, Refusal, is_match
from forecaster.readers.steps import filtered
from forecaster.readers.table import Table, each_distinct
from forecaster.readers.time_columns import Times, date_columns, find_times
from forecaster.readers.words import Meaning, meaning, plain, tidy_name, written_units
from forecaster.series.signals import role_of
from forecaster.series.times import as_times
from forecaster.support.arrays import Floats, Indices, Mask
from forecaster.support.errors import InputError, listing
from forecaster.support.paths import Paths

Given: TypeAlias = Paths | pd.DataFrame | pd.Series
"""A file, a folder, a pattern or a list of them; or a table."""
Part = TypeVar("Part")
DELIVERY = "the file"
"""The column that names each row's file, in a table of several files."""
_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{2,4}(?:[ T,;]+\d\d?:\d\d(?::\d\d)?)?|\d{8,}")
_LARGEST_DELIVERY = 2**17  # Bytes. A larger file settles its own form, and is quicker to read alone.
_FEWEST_ROWS_OF_A_RUN = 3


class NoTable(NoReadings):
    """A log of events, or the like. If all tables are refused, another one's reason says more."""


def _opened(
    given: Given, read: Reading, failed: Callable[[Refusal, Reading], None]
) -> Iterator[tuple[Table, Reading]]:
    if isinstance(given, pd.Series | pd.DataFrame):
        yield frame_table(pd.DataFrame(given), read.kind.name), read.of_table(read.kind.name)
        return
    for source in sources(given):
        own, tables = read.of_table(source.name), []
        try:
            tables = [] if _is_to_skip(own) else open_tables(source, own)
        except Refusal as refusal:
            failed(refusal, own)
        for table in tables:
            (of_table := own.of_table(table.source)).add(own)
            if not _is_to_skip(of_table):
                yield table, of_table


def _is_to_skip(read: Reading) -> bool:
    return any(is_match(PurePath(read.source).name, pattern) for pattern in read.given("skip") or ())


def _deliveries(opened: Iterable[tuple[Table, Reading]]) -> Iterator[tuple[Table, Reading]]:
    """Files that differ only in their dates become one table, with a column that names them.

    That is quicker to read. And one day's dates may leave the order of day and month open, where a month's do
    not.
    """
    alike: dict[str, list[tuple[Table, Reading, pd.DataFrame]]] = {}
    for table, read in opened:
        if not 0 < table.size <= _LARGEST_DELIVERY:
            yield table, read
            continue
        table = unwrapped(table, read)
        form = (
            table.format,
            table.names,
            table.units,
            _DATE.sub("", str(table.title)),
            table.decimal,
            read.keys,
        )
        alike.setdefault(str(form), []).append((table, read, table.load(table.names)[table.names]))
    for files in alike.values():
        table, read, _ = files[0]
        cells = pd.concat([cells for _, _, cells in files], ignore_index=True)
        cells[DELIVERY] = np.repeat(
            [own.source for own, _, _ in files], [len(cells) for _, _, cells in files]
        )
        if len(cells):
            yield table.with_cells(cells, rows=None).with_roles({DELIVERY: Meaning("delivery")}), read


def read_tables(
    given: Given,
    read: Reading,
    take: Callable[[Table, Reading], Part],
    *,
    join: bool = False,
    may_skip: type[Refusal] = NoReadings,
) -> list[Part]:
    """What `take` makes of each table. One with no readings is skipped, if others have some."""
    parts: list[Part] = []
    found: dict[str, Reading] = {}
    skipped: list[tuple[Refusal, Reading]] = []

    def failed(refusal: Refusal, own: Reading) -> None:
        read.table_guesses = {PurePath(own.source).name: own.guesses}
        if not isinstance(refusal, may_skip):
            raise refusal
        skipped.append((refusal, own))

    for table, own in _deliveries(_opened(given, read, failed)) if join else _opened(given, read, failed):
        try:
            parts.append(take(with_presets(unwrapped(table, own), own), own))
        except Refusal as refusal:
            failed(refusal, own)
            continue
        layouts = own.guesses.pop("layout", Decision([], "the table is plain"))
        own.guess("layout", layouts.value, str(layouts.evidence))
        if unfit := [name for name in own.given("layout") or () if name not in layouts.value and table.rows]:
            own.note(f"the table is read without the layout {listing(unfit)}, which it does not have")
        found[own.source] = own
    if not parts:
        first_refusal, own = min(skipped, key=lambda pair: isinstance(pair[0], NoTable), default=(None, read))
        read.table_guesses = {PurePath(own.source).name: own.guesses}
        raise first_refusal or Refusal(
            f"every file is among those to skip: {listing(read.given('skip') or ())}.", "skip"
        )
    first, *others = found
    read.source = f"{first} and {len(others):,} more" if others else first
    read.table_guesses = {PurePath(source).name: own.guesses for source, own in found.items()}
    for own in found.values():
        read.add(own)
    if skipped:
        names = [PurePath(own.source).name for _, own in skipped]
        reason = str(skipped[0][0]).removeprefix(skipped[0][1].source).partition(". ")[0]
        read.note(f"skipped for want of readings: {listing(names, 6)}. In the first{reason}")
        read.guess(
            "skip", [name for name in names if name not in read.table_guesses], "they have no readings"
        )
    return parts


class Plain(NamedTuple):
    """A table with one row for each time and series, and the columns that give those."""

    table: Table
    times: Times
    series: list[str]

    @property
    def keys(self) -> list[str]:
        return [*self.times.names, *self.series, *self.table.having("delivery")]

    @property
    def number_columns(self) -> list[str]:
        """Those that are no key, no time and not plainly text."""
        table, is_text = self.table, re.compile(r"[^\W\d]{5}|[^\W\d]+[ _-]?\d+$").match
        others = (
            *self.keys,
            *date_columns(table),
            *table.called("period"),
            *(name for name, says in table.roles.items() if says is None),
        )
        return [name for name in table.names if name not in others and not table.mostly(name, is_text)]


def made_plain(table: Table, read: Reading) -> Plain:
    """Filter, pivot and melt, as the spec says or the table needs."""
    table = wide.by_time_of_day(wide.by_pattern(table, read), read)
    is_derived = read.given("columns.issue_time") == "issue_time" and "previous_runs" in (
        read.given("layout") or ()
    )
    times = find_times(table, read.without("columns.issue_time") if is_derived else read)
    table = shapes.with_tags_pivoted(shapes.with_wanted_rows(table, times, read), times, read)
    table = shapes.with_unit_columns(table, read)
    if read.kind is WEATHER:
        table = wide.by_previous_run(table, [*times.names, *table.having("turbine")], read)
    if read.kind is SCADA:
        table = wide.by_kind_of_plant(table, bool(shapes.turbine_column(table, read)), read)
        table = wide.without_ignored(table, times.names, read)
        table = table if shapes.turbine_column(table, read) else wide.by_turbine(table, times.names, read)
    elif ignored := read.given("ignore"):
        table = table.with_roles(dict.fromkeys(filter(None, map(table.find, ignored))))
    return Plain(table, times, shapes.series_columns(table, times, read))


class Column(NamedTuple):
    """A column's values, with NaN where a cell was `coded` as missing or was `unreadable` text."""

    values: Floats
    coded: Mask
    unreadable: Mask
    codes: codes.Codes


@dataclass
class Rows:
    """The wanted columns of one table, for the wanted turbine. `seen` names every turbine."""

    plain: Plain
    read: Reading
    cells: pd.DataFrame
    turbines: pd.Series | None
    seen: set[str]
    zone: str = ""
    were_ends: bool = False

    @classmethod
    def of(cls, shaped: Plain, numbers: Iterable[str], read: Reading, turbine: str | None = None) -> "Rows":
        """Load these columns and the keys, without empty rows and other turbines' rows."""
        table, seen = shaped.table, set()

        def is_wanted(name: str) -> bool:
            seen.add(tidy_name(name))
            return turbine is None or plain(tidy_name(name)) == plain(turbine)

        texts = [*shaped.keys, *helper_columns(table), *filter(table.head.__contains__, [wide.PREVIOUS_DAY])]
        if not shaped.times.names:  # Each row is a step, even if these columns have a gap in it.
            texts = table.names
        one = filtered(table, shaped.series[0], is_wanted) if turbine and len(shaped.series) == 1 else table
        cells = one.load(texts, list(numbers))
        is_empty = cells.drop(columns=[DELIVERY, wide.PREVIOUS_DAY], errors="ignore").isna().all(axis=1)
        is_gap = not shaped.times.names and (
            table.rows is None or (len(texts) == 1 and is_empty.mean() < 0.4)
        )
        cells = cells[is_empty[::-1].cummin()[::-1] == 0] if is_gap else cells[~is_empty]
        names = [
            pd.Series(each_distinct(cells[name], tidy_name, ""), cells.index, object)
            for name in shaped.series
        ]
        in_title = re.search(r"(?im)^turbine(?: name)? *[:=,][, ]*([^,\s][^,\n]*)", "\n".join(table.title))
        if not names and in_title and not read.given("columns.turbine"):
            names = [pd.Series(in_title[1].strip(), cells.index, object)]
        if not names:
            read.guess("columns.turbine", NO_COLUMN, "no column names a turbine or a farm")
            return cls(shaped, read, cells.reset_index(drop=True), None, set())
        turbines = reduce(lambda left, right: left + " " + right, names)
        kept = each_distinct(turbines, is_wanted, False)
        return cls(
            shaped,
            read,
            cells[kept].reset_index(drop=True),
            turbines[kept].reset_index(drop=True),
            seen - {""},
        )

    @cached_property
    def series(self) -> Indices:
        """A number for each row's turbine and run. Each passes once through the hour that clocks repeat."""
        turbines = np.zeros(len(self.cells), int) if self.turbines is None else pd.factorize(self.turbines)[0]
        issue = self.plain.times.issue
        runs = [
            self.cells[n]
            for n in (*(issue.names if issue else ()), DELIVERY, wide.PREVIOUS_DAY)
            if n in self.cells
        ]
        if not runs:
            return turbines
        numbers = self.cells.groupby([turbines, *runs], sort=False, dropna=False).ngroup().to_numpy()
        return numbers if np.median(np.bincount(numbers)) >= _FEWEST_ROWS_OF_A_RUN else turbines

    @cached_property
    def times(self) -> dict[str, Floats]:
        """Each row's `time` and any `issue_time`, in seconds since 1970. NaN for a row to drop."""
        (table, (valid, issue, lead), _), found = self.plain, {}
        if valid:
            found["time"], self.zone, self.were_ends = read_time(
                table, self.cells, valid, self.series, self.read
            )
        if issue:  # Each distinct one is read once.
            place = self.cells.groupby(issue.names, sort=False, dropna=False).ngroup().to_numpy()
            distinct = self.cells.drop_duplicates(issue.names).reset_index(drop=True)
            seconds, zone, _ = read_time(
                table, distinct, issue, np.zeros(len(distinct), int), self.read, may_be_ends=False
            )
            found["issue_time"], self.zone = seconds[place], self.zone or zone
        self.read.zones.add(self.zone)
        if lead and valid:
            found["issue_time"] = found["time"] - lead_seconds(self.cells[lead], lead)
        elif lead:
            found["time"] = found["issue_time"] + lead_seconds(self.cells[lead], lead)
        return found

    @cached_property
    def in_order(self) -> dict[str, Indices]:
        """The rows of each turbine in order of time, by its name."""
        numbers, names = (
            (np.zeros(len(self.cells), int), [""]) if self.turbines is None else pd.factorize(self.turbines)
        )
        order = np.lexsort((self.times["time"], numbers))
        return dict(zip(names, np.split(order, np.cumsum(np.bincount(numbers))[:-1]), strict=True))

    def check_one_header(self, names: Iterable[str]) -> None:
        """Refuse a second header that gives these columns other names, as when files were joined."""
        timed, table = ~np.isnan(self.times["time"]), self.plain.table
        untimed = self.cells[~timed & (np.cumsum(timed[::-1])[::-1] > 0)]
        for name in (name for name in names if name not in table.roles and len(untimed)):
            for cell in untimed[name][untimed[self.plain.keys[0]].isin(table.names)].dropna().unique():
                if plain(tidy_name(cell)) != plain(re.sub(r" #\d+$", "", name)) and meaning(str(cell)):
                    problem = f"a second header has {cell!r} in the place of {name!r}"
                    raise InputError(
                        f"{self.read.source}: {problem}. Split the file there, and give both parts."
                    )

    def numbers(self, labels: Mapping[str, str]) -> dict[str, Column]:
        """These columns. A column's label is its role, under which a spec gives its missing-value codes."""
        table, read, series = self.plain.table, self.read, self.in_order
        self.check_one_header(labels)
        marks = decimal_marks(self.cells[list(labels)], table.decimal, read)
        # A small number after "missing" is a count of them.
        declared = re.findall(
            r"(?i)(?:missing|no ?data|fehlwert)[^\n\d]*?[:=,]\s*(-?\d+(?:\.\d+)?)", "\n".join(table.title)
        )
        declared = [code for code in map(float, declared) if code < 0 or code >= 999]
        columns = {}
        for name, label in labels.items():
            values, unreadable = parse_numbers(
                self.cells[name], marks[name], table.cell_unit(name), role_of(label)
            )
            found = codes.find_codes(values, series, declared, read.recall(f"missing.{label}") or ())
            given = (
                codes.given_codes(read.entries("missing"), label) or table.implied.get("missing", [None])[0]
            )
            coded = codes.where_coded(values, series, given or found)
            if (
                given
                and "missing" not in table.implied
                and len(odd := values[codes.where_coded(values, series, found) & ~coded])
            ):
                read.note(
                    f"{odd[0]:g} in {name!r} looks like a missing-value code, but is kept: the spec does "
                    "not have it under `missing`"
                )
            columns[name] = Column(values, coded, unreadable, {} if given else found)
        codes.spread_along_rows((column.values, column.coded) for column in columns.values())
        for column in columns.values():
            column.values[column.coded] = np.nan
        return columns

    def timed(self, chosen: Mapping[str, str]) -> pd.DataFrame:
        """The times, the `file`, any `turbine`, and each role's column in its own unit."""
        columns = self.numbers({name: role for role, name in reversed(list(chosen.items()))})
        frame = pd.DataFrame(self.times).assign(file=self.cells.get(DELIVERY, self.read.source))
        for role, name in chosen.items():
            self.record(role, name, column := columns[name])
            self.read.count(
                f"{role}: cells that hold no usable number, left empty",
                (column.coded | column.unreadable).sum(),
            )
            frame[role] = column.values
        frame = frame.assign(**{} if self.turbines is None else {"turbine": self.turbines.to_numpy()}).dropna(
            subset=list(self.times)
        )
        return frame.assign(**{key: as_times(frame[key].to_numpy()) for key in self.times})

    def record(self, label: str, name: str, column: Column, evidence: str = "its name says so") -> None:
        """Note that this column has the role, with these codes."""
        if self.read.given(f"columns.{role_of(label)}") is None:
            self.read.guess(f"columns.{label}", name, evidence)
        for series, numbers in column.codes.items():
            numbers = [int(code) if code.is_integer() else code for code in map(float, numbers)]
            evidence = "declared, usual, or apart from the real readings of their series"
            self.read.guess(f"missing.{label}/{series}".removesuffix("/"), numbers, evidence)

    def stated_unit(self, label: str, name: str) -> str | None:
        """The unit in a column's cells, or else the user's, the header's, a model's or a preset's."""
        table, read, role = self.plain.table, self.read, role_of(label)
        keys = [
            key
            for key in (label, role, "wind_speed" if role in ("u", "v") else role)
            if read.given(f"units.{key}")
        ]
        given = units.given_unit(keys[0], read.given(f"units.{keys[0]}")) if keys else None
        column, unit = read.expected.get(role, ("", ""))
        earlier = unit if column == name and unit else None
        was_given = read.given_at_fit is None or role in read.given_at_fit.get("units", {})
        given = given or (earlier if was_given else None)
        if given and units.recognise(role, [table.cell_unit(name) or ""]) in (None, units.bare_unit(given)):
            in_name = units.recognise(role, written_units(name))
            if in_name not in (None, units.bare_unit(given)) and given != units.DOWNWIND:
                read.note(f"{name!r} is read in {given}, as given, though the file says {in_name}")
            return given
        if any(
            "windtodirection" in re.sub("[ _]", "", text.lower())
            for text in (name, *table.units.get(name, ()))
        ):
            doubt = (
                f"{name!r} (wind_to_direction) is where the wind blows to: it is turned to where the wind "
                "comes from"
            )
            return read.guess(f"units.{label}", units.DOWNWIND, doubt, warn=True)
        stated = table.stated_unit(role, name)
        implied, is_usual = table.implied.get(f"units/{name}") or table.implied.get(
            f"units/{role}", (None, False)
        )
        guess = partial(read.guess, f"units.{label}")
        if earlier and stated in (None, units.bare_unit(earlier)):  # It also has a sign, and a meter's total.
            return guess(earlier, "the model's training file had it")
        if stated or (implied and not is_usual):
            guess(stated or implied, "the file states it, or its publisher always uses it")
            return stated or implied  # Even if another is given: then the cells themselves have this one.
        return implied and guess(implied, f"{name!r} states no unit: {implied} is assumed", warn=True)

    def assumed_unit(self, label: str, name: str, unit: str, values: Floats) -> str:
        """Settle on a unit that the file does not state, with a warning unless it is plainly degrees."""
        if role_of(label) == "wind_direction" and not (
            pd.Series(values).nunique() > 8 and np.nanmax(values) <= 36
        ):
            return self.read.guess(
                f"units.{label}", unit, "the values are too large for radians or tens of degrees"
            )
        # A title's prose may speak of another column, of the capacity, or of an earlier export.
        prose = re.findall(
            r"(?i)\b(?:values|werte|angaben)(?: are)? in ([^\s,;)\]]+)", "\n".join(self.plain.table.title)
        )
        if (mentioned := units.recognise(role_of(label), prose)) not in (None, unit):
            problem = f"{name!r} states no unit, and the title speaks of {mentioned}"
            raise self.read.refusal(f"units.{role_of(label)}", problem, str(mentioned), unit)
        doubt = (
            f"{name!r} states no known unit: {unit}{' per time step' if unit.endswith('Wh') else ''} is "
            "assumed"
        )
        self.read.guess(f"units.{label}", unit, doubt)
        self.read.assumed_units.add(role_of(label))
        self.read.note(f"{doubt} (change it with {self.read.option(f'units.{role_of(label)}')})")
        return unit
