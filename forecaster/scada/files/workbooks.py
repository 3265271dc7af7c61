"""Excel workbooks, new and old."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, zip_longest
from typing import Any

from forecaster.scada.clock.stamps import is_stamp
from forecaster.scada.clock.times import EXCEL_1900, EXCEL_1904
from forecaster.scada.files import containers
from forecaster.scada.files.header import (
    HEAD_ROWS,
    MOST_COLUMNS,
    Header,
    Row,
    find_header,
    is_blank,
    own_rows,
)
from forecaster.scada.files.tables import RowTable, as_cell
from forecaster.scada.findings import Findings, Refusal
from forecaster.scada.spec import SIGNALS, ReadSpec
from forecaster.scada.values.vocabulary import meaning
from forecaster.support.errors import InputError, listing, unknown

Sheets = dict[str, Callable[[], Iterator[Row]]]
_NOT_MIDNIGHT = re.compile(r"(?<![\d:])(?!00?:00)\d\d?:\d\d")


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(f"{name}: the workbook is damaged or has a password ({error}). Save it again.")


def _xlsx_rows(sheet: Any, name: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some writers record a wrong size.
    try:
        for row in sheet.iter_rows(values_only=True):
            cells = [as_cell(value) for value in row]
            while len(cells) > MOST_COLUMNS and is_blank(cells[-1]):
                cells.pop()
            yield cells
    except (ValueError, SyntaxError, IndexError) as error:
        raise _damaged(name, error) from error


def _xlsx_sheets(source: containers.Source, formulas: bool = False) -> tuple[Sheets, bool]:
    """Each sheet's rows, and whether days count from 1904."""
    import openpyxl

    try:
        book = openpyxl.load_workbook(source.stream, read_only=True, data_only=not formulas)
    except (KeyError, ValueError, SyntaxError, zipfile.BadZipFile) as error:
        raise _damaged(source.name, error) from error
    sheets: Sheets = {sheet.title: partial(_xlsx_rows, sheet, source.name) for sheet in book.worksheets}
    return sheets, book.epoch.year == 1904


def _xls_sheets(source: containers.Source) -> tuple[Sheets, bool]:
    try:
        import xlrd
    except ImportError as error:
        raise containers.lacks(source.name, "an old Excel file", "formats") from error
    content = source.whole()
    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())
    except Exception as error:  # xlrd meets damage with errors of every kind.
        raise _damaged(source.name, error) from error

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2e6:
            moment = as_cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
            return moment if cell.value > 1 else "24:00" if cell.value == 1 else str(moment)[11:]
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
            return int(cell.value)
        return None if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def rows(sheet: Any) -> Iterator[Row]:
        return ([value(cell) for cell in row] for row in sheet.get_rows())

    return {sheet.name: partial(rows, sheet) for sheet in book.sheets()}, book.datemode == 1


def _signals(header: Header) -> set[str]:
    roles = {says.role for says in map(meaning, header.names) if says and not says.forecast}
    return {"power" if role == "energy" else role for role in roles} & set(SIGNALS)


def _has_stamps(header: Header) -> bool:
    return any(map(is_stamp, header.sample[0]))


def _has_clock(header: Header) -> bool:
    return any(_NOT_MIDNIGHT.search(str(cell)) for row in header.sample for cell in row[:8])


def _are_alike(one: Header, other: Header) -> bool:
    return one.names == other.names and (len(one.sample) == 1 or _has_clock(one) == _has_clock(other))


def _promise(header: Header, spec: ReadSpec) -> tuple[bool, bool, bool, bool, int]:
    roles = {found.role for found in map(meaning, header.names) if found}
    has_named_power = spec.columns.get("power") in header.names
    return _has_stamps(header), has_named_power, "power" in _signals(header), _has_clock(header), len(roles)


def _check_formulas(source: containers.Source, title: str, head: list[Row], spec: ReadSpec) -> None:
    """A program that writes formulas may leave their values for Excel to work out."""
    if source.kind != "xlsx" or not any(cell is None for row in head for cell in row):
        return
    written = islice(_xlsx_sheets(source, formulas=True)[0][title](), len(head))
    columns = zip(zip_longest(*head), zip_longest(*written), strict=False)
    for values, cells in columns:
        results = [value for value, cell in zip(values, cells, strict=False) if str(cell).startswith("=")]
        names = [value for value in values if isinstance(value, str)][:5]
        wanted = any(meaning(name) or name in spec.columns.values() for name in names)
        if wanted and len(results) > 1 and all(value is None for value in results):
            raise InputError(
                f"{source.name}: the column {names[0][:40]!r} holds formulas with no stored values. "
                "Open the workbook in Excel or LibreOffice and save it, so that they are worked out."
            )


class Workbook(RowTable):
    """Sheets that continue each other."""

    def __init__(self, kind: str, sheets: Sheets, headers: dict[str, Header], spec: ReadSpec) -> None:
        def data() -> Iterator[Row]:
            for title, header in headers.items():
                yield from own_rows(islice(sheets[title](), header.start, spec.last_row), header)

        self.title = next(iter(headers))
        self.rows = sheets[self.title]
        about = f"{kind}, sheet {', '.join(map(repr, headers))} of {len(sheets)}"
        super().__init__(headers[self.title], about, spec.decimal, data)


def _grouped(headers: dict[str, Header], best: str, findings: Findings) -> list[list[str]]:
    """The best sheet with those like it, and then sheets of other signals. Daily sums stay out."""
    groups: list[list[str]] = []
    taken: set[str] = set()
    series = [title for title, header in headers.items() if _has_stamps(header) and _signals(header)]
    for lead in dict.fromkeys((best, *series)):
        if not taken & _signals(headers[lead]) and _has_clock(headers[lead]) == _has_clock(headers[best]):
            taken |= _signals(headers[lead])
            alike = [title for title, header in headers.items() if _are_alike(header, headers[lead])]
            starts = {tuple(filter(is_stamp, headers[title].sample[0])) for title in alike}
            are_turbines = 2 * len(starts) <= len(alike) and all(starts)
            groups += [[title] for title in alike] if are_turbines else [alike]
    if unused := [repr(title) for title in series if not any(title in group for group in groups)]:
        findings.assume(
            f"the sheet {best!r} is read, and not {listing(unused, 4)}: "
            "to read one, name it under `sheets` in a spec"
        )
    return groups


def _wanted_sheets(sheets: Sheets, spec: ReadSpec, source: str) -> list[str]:
    for title in spec.sheets or ():
        if title not in sheets:
            raise Refusal(f"{source}: {unknown('sheet', title, sheets)}", "sheets")
    return list(spec.sheets or sheets)


def _record(headers: dict[str, Header], sheet_count: int, spec: ReadSpec, findings: Findings) -> None:
    """Note which sheets are read and, if they agree on it, the header's row."""
    if spec.sheets is None and sheet_count > 1:
        findings.guess("sheets", list(headers), "they have the power, its header, or other signals")
    rows = {len(header.title) + 1 for header in headers.values()}
    if spec.header_row is None and len(rows) == 1:
        findings.guess("header_row", rows.pop(), "of the rows of words, it names the most roles")


def workbook_tables(source: containers.Source, spec: ReadSpec, findings: Findings) -> list[Workbook]:
    sheets, from_1904 = _xls_sheets(source) if source.kind == "xls" else _xlsx_sheets(source)
    heads = {
        title: list(islice(sheets[title](), (spec.header_row or 0) + HEAD_ROWS))[: spec.last_row]
        for title in _wanted_sheets(sheets, spec, source.name)
    }
    headers, errors = {}, []
    for title, head in heads.items():
        try:
            header = find_header(head, spec, source.name)
            headers[title] = replace(header, excel_epoch=EXCEL_1904 if from_1904 else EXCEL_1900)
        except InputError as error:
            errors.append(error)
    best = max(headers, key=lambda title: _promise(headers[title], spec), default=next(iter(heads), None))
    if best is None:
        raise InputError(f"{source.name}: the workbook has no sheet")
    _check_formulas(source, best, heads[best], spec)
    if not headers:
        raise errors[0]
    groups = [{title: headers[title] for title in group} for group in _grouped(headers, best, findings)]
    _record({title: headers[title] for group in groups for title in group}, len(sheets), spec, findings)
    return [Workbook(source.kind, sheets, group, spec) for group in groups]
