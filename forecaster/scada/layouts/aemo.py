"""AEMO's reports: comment rows marked C, and tables with an I row of names over D rows of data."""

from collections.abc import Iterator
from itertools import islice

from forecaster.scada.files.header import HEAD_ROWS, Header, Row, text_of
from forecaster.scada.files.tables import RowTable, StoredTable, Table
from forecaster.scada.layouts.known_names import AEMO_POWERS
from forecaster.scada.layouts.reshaping import Job


def _kind(row: Row) -> str:
    return text_of(row[0]).upper() if len(row) > 4 else ""


def _wanted_table(table: StoredTable, job: Job) -> Table:
    """The report's table that has the power. The D rows of other tables start with other words."""
    headers = [[text_of(cell) for cell in row] for row in table.rows() if _kind(row) == "I"]
    powers = (job.spec.columns.get("power", "").upper(), *map(str.upper, AEMO_POWERS))
    names = next(
        (
            row_of_names
            for power in powers
            for row_of_names in headers
            if power and power in map(str.upper, row_of_names)
        ),
        headers[0],
    )

    def data() -> Iterator[Row]:
        mark = [name.upper() for name in names[1:3]]
        for row in table.rows():
            if _kind(row) == "D" and [str(row[1]).upper(), str(row[2]).upper()] == mark:
                yield row

    labels = [f"column {place + 1}" if place < 4 or not name else name for place, name in enumerate(names)]
    header = Header(labels, [[] for _ in names], [], 0, list(islice(data(), HEAD_ROWS)))
    return RowTable(header, table.format, ".", data)


def report(table: Table, job: Job) -> Table | None:
    header = table.header
    is_report = {_kind(header.names), *map(_kind, header.sample[:1])} == {"I", "D"}
    return _wanted_table(table, job) if is_report and isinstance(table, StoredTable) else None
