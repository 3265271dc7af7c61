"""Excel workbooks, new and old."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from forecaster.readers.files.header import find_header, table_end
from forecaster.readers.files.sources import MOST_BYTES, MOST_WHOLE_BYTES, Source
from forecaster.readers.reading import Reading, Refusal
from forecaster.readers.stamps import is_stamp
from forecaster.readers.table import HEAD_ROWS, MOST_COLUMNS, Row, Table, check_size
from forecaster.series.signals import SIGNALS
from forecaster.support.errors import InputError, listing, unknown

_MOST_CELLS = 50_000_000  # Calamine holds a sheet's whole rectangle, at 32 bytes a cell.
_HALF_SECOND = dt.timedelta(milliseconds=500)
_NOT_MIDNIGHT = re.compile(r"(?<![\d:])(?!00?:00)\d\d?:\d\d")
_UNWORKED_FORMULA = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")


def _cell(value: object) -> object:
    """Times become text, so that one parser reads every format. A workbook's are only good to the second."""
    if type(value) is float:
        return int(value) if value.is_integer() else value
    if isinstance(value, dt.datetime):
        return (value + _HALF_SECOND).isoformat("T", "seconds")
    if type(value) is dt.date:  # Calamine gives midnight as a bare date.
        return f"{value}T00:00:00"
    if isinstance(value, dt.timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return value.isoformat() if isinstance(value, dt.time) else None if value == "" else value


def _sheet_table(rows: list[Row], title: str, read: Reading) -> tuple[Table, int]:
    """A sheet's table, and the row of its header."""
    rows = rows[: read.given("last_row")]
    head = [list(map(_cell, row)) for row in rows[: (read.given("header_row") or 0) + HEAD_ROWS]]
    while head and len(head[0]) > MOST_COLUMNS and all(row[-1] is None for row in head):
        head = [row[: max(MOST_COLUMNS, len(row) - 100)] for row in head]
    names, header_row, start, facts = find_header(head, read)

    def chunks(texts: list[str], numbers: list[str], *_: object) -> list[pd.DataFrame]:
        is_broken = any(row[0] == row[-1] == "" for row in rows[start:])
        end = table_end([list(map(_cell, row)) for row in rows[start:]], names) if is_broken else None
        wanted = {name: place for place, name in enumerate(names) if name in (*texts, *numbers)}
        cells = {name: [_cell(row[place]) for row in rows[start:][:end]] for name, place in wanted.items()}
        frame = pd.DataFrame(cells, dtype=object)
        return [frame.assign(**{name: frame[name].infer_objects() for name in {*numbers} - {*texts}})]

    def stored() -> Iterator[Row]:
        return (list(map(_cell, row)) for row in rows)

    return Table(
        f"{read.source}/{title}", f"workbook, sheet {title!r}", chunks=chunks, rows=stored, **facts
    ), header_row


def _signals(table: Table) -> set[str]:
    roles = {says.role for says in table.meanings().values() if not says.forecast}
    return {"power" if role == "energy" else role for role in roles} & set(SIGNALS)


def _first_stamps(table: Table) -> tuple[object, ...]:
    return tuple(cells[0] for cells in table.head.values() if is_stamp(cells[0]))


def _has_clock(table: Table) -> bool:
    return any(_NOT_MIDNIGHT.search(str(cell)) for name in table.names[:8] for cell in table.head[name])


def _groups(tables: dict[str, Table], read: Reading) -> list[list[str]]:
    """The sheet with the power and those like it, and then sheets of other signals. Daily sums stay out."""

    def promise(table: Table) -> tuple[object, ...]:
        has_named = any(map(table.find, read.entries("columns").values()))
        return (
            bool(_first_stamps(table)),
            has_named,
            "power" in _signals(table),
            _has_clock(table),
            len(table.meanings()),
        )

    best = max(tables, key=lambda title: promise(tables[title]))
    series = [title for title, table in tables.items() if _first_stamps(table) and _signals(table)]
    groups: list[list[str]] = []
    taken: set[str] = set()
    for lead in map(tables.__getitem__, dict.fromkeys((best, *series))):
        if not taken & _signals(lead) and _has_clock(lead) == _has_clock(tables[best]):
            taken |= _signals(lead)
            alike = [
                title
                for title, table in tables.items()
                if table.names == lead.names
                if len(table.head[table.names[0]]) == 1 or _has_clock(table) == _has_clock(lead)
            ]
            starts = {_first_stamps(tables[title]) for title in alike}
            are_turbines = 2 * len(starts) <= len(alike) and all(starts)
            groups += [[title] for title in alike] if are_turbines else [alike]
    if unused := [repr(title) for title in series if not any(title in group for group in groups)]:
        read.note(
            f"the sheet {best!r} is read, and not {listing(unused, 4)}: to read one, set "
            f"{read.option('sheets')}"
        )
    return groups


def _end_to_end(sheets: list[Table]) -> Table:
    return replace(
        sheets[0], chunks=lambda *wanted: (chunk for sheet in sheets for chunk in sheet.chunks(*wanted))
    )


def _xlsx_parts(content: bytes, pattern: str) -> list[bytes]:
    if not content.startswith(b"PK"):
        return []
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        return [book.open(name).read(2**16) for name in book.namelist() if PurePath(name).match(pattern)]


def workbook_tables(source: Source, read: Reading) -> list[Table]:
    content = source.whole(MOST_BYTES if source.start.startswith(b"PK") else MOST_WHOLE_BYTES)
    sheet_starts = b"".join(_xlsx_parts(content, "xl/worksheets/*.xml"))
    for letters, last in re.findall(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet_starts):
        width = sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))
        check_size(source.name, width * int(last), _MOST_CELLS, "cells in a sheet")
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if absent := [title for title in read.given("sheets") or () if title not in book.sheet_names]:
            raise Refusal(f"{source.name}: {unknown('sheet', absent[0], book.sheet_names)}", "sheets")
        titles = read.given("sheets") or book.sheet_names
        sheets = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}
    except CalamineError as error:
        raise InputError(
            f"{source.name}: the workbook is damaged or has a password ({error}). Save it again."
        ) from error
    tables, header_rows, errors = {}, {}, []
    for title, rows in sheets.items():
        try:
            tables[title], header_rows[title] = _sheet_table(list(rows), title, read)
        except InputError as error:
            errors.append(error)
    lacks_cells = not tables or any(
        not table.cells(name) for table in tables.values() for name in table.meanings()
    )
    if lacks_cells and _UNWORKED_FORMULA.search(sheet_starts):
        raise InputError(
            f"{source.name}: it holds formulas with no stored values. "
            "Open the workbook in Excel or LibreOffice and save it, so that they are worked out."
        )
    if not tables:
        raise errors[0] if errors else InputError(f"{source.name}: the workbook has no sheet")
    groups = _groups(tables, read)
    if len(book.sheet_names) > 1:
        read.guess(
            "sheets", [title for group in groups for title in group], "they have the power, or other signals"
        )
    if len(used := {header_rows[title] for group in groups for title in group}) == 1:
        read.guess("header_row", used.pop(), "of the rows of words, it names the most roles")
    counts_from_1904 = re.search(rb'date1904="(1|true)"', b"".join(_xlsx_parts(content, "xl/workbook.xml")))
    joined = [_end_to_end([tables[title] for title in group]) for group in groups]
    joined = [
        table.implying({"date_format": "excel-1904"}) if counts_from_1904 else table for table in joined
    ]
    return joined if len(joined) > 1 else [replace(joined[0], source=source.name)]
