"""From one table to rows of UTC times, turbine names and numbers, still in the file's own units."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecaster.scada.clock.stamps import is_interval
from forecaster.scada.clock.times import Clock, parse_times
from forecaster.scada.clock.zones import zone_in_name, zone_in_title
from forecaster.scada.columns import roles, titles
from forecaster.scada.columns.time_columns import earlier_twin, has_offset, is_span, joined_time, zone_column
from forecaster.scada.files import containers
from forecaster.scada.files.delimited import TextTable
from forecaster.scada.files.header import Header, text_of, without_colours
from forecaster.scada.files.parquet import Parquet
from forecaster.scada.files.tables import Table
from forecaster.scada.files.workbooks import workbook_tables
from forecaster.scada.findings import Findings
from forecaster.scada.spec import NO_COLUMN, ReadSpec, role_of
from forecaster.scada.values.codes import EVERY_SERIES, Codes, find_codes, spread_along_rows, where_coded
from forecaster.scada.values.numbers import decimal_marks, parse_numbers, spelled_as_numbers
from forecaster.scada.values.vocabulary import meaning, plain, time_mark
from forecaster.support.arrays import Floats, Indices, Mask
from forecaster.support.errors import InputError

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"))
_DASHES = dict.fromkeys(map(ord, "‐‑‒–—−"), "-")


def declared_zone(header: Header, name: str) -> str | None:
    """The zone that a file gives for the time column of this name."""
    return header.zone or zone_in_name(name) or zone_in_title(header.title, name)


def _start_doubt(header: Header, place: int) -> str | None:
    """Why a time column may not mark the start of each step."""
    if time_mark(header.names[place]) == "published":
        return "it may say when the row was written"
    if any(re.search(r"(?<![\d:])24:00", str(cell)) for cell in header.cells(place)):
        return "it runs to 24:00"
    twin = earlier_twin(header, place)
    return None if twin is None else f"{header.names[twin]!r} is earlier"


@dataclass(frozen=True)
class Numbers:
    """A column's values, with NaN where a cell was `coded` as missing or was `unreadable` text.

    `codes` are those that were found in it, and None if they were given.
    """

    values: Floats
    coded: Mask
    unreadable: Mask
    codes: Codes | None

    def record_codes(self, label: str, findings: Findings) -> None:
        for series, codes in (self.codes or {}).items():
            key = f"missing.{label}" if series == EVERY_SERIES else f"missing.{label}/{series}"
            evidence = "declared, usual, or apart from the real readings of their series"
            findings.guess(key, [int(code) if code.is_integer() else code for code in codes], evidence)


def _given_codes(missing: Mapping[str, Iterable[float]], label: str) -> Codes | None:
    """The codes that a spec has for a column with this label, or for its role."""
    for wanted in (label, role_of(label)):
        entries = ((*key.partition("/")[::2], codes) for key, codes in missing.items())
        if found := {series: list(codes) for name, series, codes in entries if name == wanted}:
            return found
    return None


@dataclass
class Rows:
    """The wanted columns of one table, by place, for the wanted turbine. `seen` names every turbine."""

    source: str
    table: Table
    cells: pd.DataFrame
    turbines: pd.Series | None = None
    seen: frozenset[str] = frozenset()
    turbine_column: int | None = None

    def name(self, *places: int) -> str:
        return "+".join(self.table.header.names[place] for place in places)

    @property
    def series(self) -> Floats:
        """A number for each row's turbine."""
        return np.zeros(len(self.cells)) if self.turbines is None else pd.factorize(self.turbines)[0]

    def times(
        self, places: list[int], spec: ReadSpec, findings: Findings, ends: bool = False
    ) -> tuple[Floats, str]:
        """Seconds since 1970 in UTC, and the zone in words. Stamps that are `ends` go back a step."""
        header, name = self.table.header, self.name(*places)
        zones = [place for place in zone_column(header) if place in self.cells and not spec.timezone]
        stamps = joined_time([self.cells[place] for place in places])
        zones = [] if has_offset(header, places[-1]) else zones
        return parse_times(
            stamps.astype(str) + " " + self.cells[zones[0]].fillna("") if zones else stamps,
            self.series,
            spec,
            Clock(declared_zone(header, name), ends, header.excel_epoch, name),
            f"{self.source}: the column {name!r}",
            findings,
        )

    def are_ends(self, places: list[int], spec: ReadSpec, findings: Findings) -> bool:
        """Whether these columns mark the end of each step, as the user, their name or the title says."""
        header, name = self.table.header, self.name(places[-1])
        cells = header.cells(places[-1], 40)
        if header.are_starts or is_span(cells) or any(map(is_interval, cells[:1])):
            return False
        if spec.stamps:
            return spec.stamps == "end"
        is_hour_ending = any(re.search(r"(?i)\d HE ?\d", str(cell)) for cell in cells[:1])
        mark = "end" if is_hour_ending else time_mark(name)
        if mark not in ("start", "end"):
            in_title = "end" if titles.title_says_end(header.title) else None
            mark = header.stamps or in_title or spec.recall("stamps", self.name(*places))
        if mark == "end":
            doubt = f"{name!r} marks the end of each step, so it is moved back to the start"
            findings.guess("stamps", "end", f"{doubt} (keep it with --stamps start)", warn=True)
        elif mark is None and "time" not in spec.columns and (reason := _start_doubt(header, places[-1])):
            doubt = f"{name!r} is taken as the start of each step, though {reason}"
            findings.guess(
                "stamps", "start", f"{doubt} (change it with --stamps end or --column time=NAME)", warn=True
            )
        else:
            findings.guess("stamps", "start", "nothing in the file calls the stamps ends")
        return mark == "end"

    def check_one_header(self, seconds: Floats, time: int, places: Iterable[int]) -> None:
        """Refuse a second header that gives these columns other names, as when files were joined."""
        names = self.table.header.names
        untimed = self.cells[np.isnan(seconds) & (np.cumsum(~np.isnan(seconds[::-1]))[::-1] > 0)]
        headers = untimed[untimed[time].isin(names)]
        for place in places:
            for cell in headers[place].dropna().unique():
                if plain(text_of(cell)) != plain(re.sub(r" #\d+$", "", names[place])) and meaning(str(cell)):
                    raise InputError(
                        f"{self.source}: a second header has {cell!r} in the place of {names[place]!r}. "
                        "Split the file there, and give both parts."
                    )

    def in_time_order(self, seconds: Floats) -> dict[str, Indices]:
        """The rows of each series, by its name."""
        if self.turbines is None:
            return {"": np.argsort(seconds, kind="stable")}
        numbers, names = pd.factorize(self.turbines)
        order = np.lexsort((seconds, numbers))
        return dict(zip(names, np.split(order, np.cumsum(np.bincount(numbers))[:-1]), strict=True))

    def numbers(
        self, labels: Mapping[int, str], series: Mapping[str, Indices], spec: ReadSpec, findings: Findings
    ) -> dict[int, Numbers]:
        """The columns at these places. A column's label is its role, under which a spec gives its codes."""
        header = self.table.header
        columns = {p: spelled_as_numbers(self.cells[p], role_of(label)) for p, label in labels.items()}
        by_name = {self.name(place): column for place, column in columns.items()}
        if spec.decimal:
            marks = dict.fromkeys(by_name, spec.decimal)
        else:
            marks = decimal_marks(by_name, self.table.decimal, self.source, findings)
        parsed = {}
        for place, label in labels.items():
            mark = marks[self.name(place)]
            values, unreadable = parse_numbers(columns[place], mark, header.cell_unit(place))
            earlier = (spec.recall("missing") or {}).get(label, ())
            found = find_codes(values, series, titles.codes_in_title(header.title), earlier)
            given = _given_codes(spec.missing, label)
            coded = where_coded(values, series, given or found)
            if given and len(unlisted := values[where_coded(values, series, found) & ~coded]):
                findings.assume(
                    f"{unlisted[0]:g} in {self.name(place)!r} looks like a missing-value code, "
                    "but is kept: the spec does not have it under `missing`"
                )
            parsed[place] = Numbers(values, coded, unreadable, None if given else found)
        spread_along_rows((column.values, column.coded) for column in parsed.values())
        for column in parsed.values():
            column.values[column.coded] = np.nan
        return parsed


def open_tables(source: containers.Source, spec: ReadSpec, findings: Findings) -> dict[str, Table]:
    """By name. Only a workbook can hold several."""
    if source.kind == "text":
        return {source.name: TextTable(source, spec, findings)}
    if source.kind == "parquet":
        return {source.name: Parquet(source, spec)}
    sheets = workbook_tables(source, spec, findings)
    if len(sheets) == 1:
        return {source.name: sheets[0]}
    return {f"{source.name}/{sheet.title}": sheet for sheet in sheets}


def tables(paths: containers.Paths, spec: ReadSpec) -> Iterator[tuple[str, Table]]:
    """Each table under these paths as it is stored, with its name. Read it before asking for the next."""
    for source in containers.sources(paths):
        with containers.reading(source.name):
            found = open_tables(source, spec, Findings())
        yield from found.items()


def record_turbine(rows: Rows, findings: Findings) -> None:
    """Note the column that names the series, unless a title line does or the keys have been noted."""
    if rows.turbine_column is not None and "columns.turbine" not in findings.guesses:
        findings.guess("columns.turbine", rows.name(rows.turbine_column), "its name says so")
    elif rows.turbines is None:
        findings.guess("columns.turbine", NO_COLUMN, "no column names a turbine or a farm")


def tidy_name(name: object) -> str:
    """A turbine's name, whatever kind of space or dash it was typed with."""
    text = without_colours(str(name))
    with suppress(UnicodeError):
        text = text.encode("cp1252").decode("utf-8")  # UTF-8 that was once opened as cp1252, and saved.
    text = unicodedata.normalize("NFC", text).translate(_INVISIBLE | _DASHES)
    return " ".join(text.split()).removesuffix(".0")


def usual_spellings(names: pd.Series) -> dict[str, str]:
    """For each name, the commonest of those that differ from it only in case, width or marks at its ends."""
    counts = names.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    keys = {
        name: unicodedata.normalize("NFKC", name).casefold().strip(" .*") or name for name in counts.index
    }
    usual: dict[str, str] = {}
    return {name: usual.setdefault(key, name) for name, key in keys.items()}


def _turbine_names(column: pd.Series) -> pd.Series:
    codes, names = pd.factorize(column)
    return pd.Series(np.array([*map(tidy_name, names), ""], dtype=object)[codes], column.index, dtype=object)


def read_rows(source: str, table: Table, texts: list[int], numbers: list[int], spec: ReadSpec) -> Rows:
    """Read the columns at these places, leaving out empty rows and other turbines' rows."""
    turbine = roles.turbine_column(table.header, spec.columns.get("turbine"), source)
    kept, seen = [], set()
    with containers.reading(source):
        texts = [*texts, *zone_column(table.header), *([] if turbine is None else [turbine])]
        for chunk in table.chunks(texts, numbers):
            chunk = chunk[chunk.notna().any(axis=1)].copy()
            if turbine is not None:
                chunk[turbine] = _turbine_names(chunk[turbine])
                names = set(chunk[turbine].unique()) - {""}
                seen |= names
                if spec.turbine is not None:
                    wanted = [name for name in names if plain(name) == plain(spec.turbine)]
                    chunk = chunk[chunk[turbine].isin(wanted)]
                    # Until it is found, a message needs all the names.
                    if wanted and wanted[0].isalnum() and wanted[0].isascii():
                        table.hint = (turbine, wanted[0].lower())
            kept.append(chunk)
    cells = pd.concat(kept, ignore_index=True) if kept else pd.DataFrame(columns=[*texts, *numbers])
    if turbine is not None:
        return Rows(source, table, cells, cells[turbine], frozenset(seen), turbine)
    name = titles.turbine_in_title(table.header.title)
    if name is None or "turbine" in spec.columns:
        return Rows(source, table, cells)
    cells = cells if spec.turbine is None or plain(spec.turbine) == plain(name) else cells[:0]
    return Rows(source, table, cells, pd.Series(name, cells.index, dtype=object), frozenset({name}))
