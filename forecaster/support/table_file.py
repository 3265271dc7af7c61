"""A table as a file in the format that its name promises: CSV, JSON or an Excel workbook."""

import io
import json
from pathlib import Path

import pandas as pd

from forecaster.support.errors import InputError
from forecaster.support.files import csv_text, iso_times
from forecaster.support.writing import explained, write_bytes

_OTHER_FORMATS = {
    "a spreadsheet": "xls xlsb xlsm xlt xltm xltx ods fods numbers",
    "a database or a binary table": (
        "parquet pq feather arrow avro orc h5 hdf hdf5 nc nc4 netcdf grib grib2 zarr mat npy npz pkl pickle "
        "rds rdata dta sav dbf db sqlite sqlite3 duckdb mdb accdb"
    ),
    "another kind of text": "tsv jsonl ndjson geojson xml yaml yml toml html htm md tex sql edi",
    "a document or a picture": "pdf doc docx odt rtf ppt pptx png jpg jpeg gif bmp svg eps tif tiff webp",
    "an archive": "zip gz bz2 xz zst lz4 7z rar tar tgz",
}
_MOST_SHEET_ROWS = 1_048_575
"""Excel's limit, less the header."""

_MOST_COLUMN_CHARACTERS = 40


def check_table_name(path: Path) -> None:
    """Refuse a name that promises a format that we do not write."""
    for kind, suffixes in _OTHER_FORMATS.items():
        if path.suffix.lower().removeprefix(".") in suffixes.split():
            raise InputError(
                f"{path}: {path.suffix} stands for {kind} that windfc does not write. "
                "Choose a name that ends in .csv, .json or .xlsx."
            )


def _plain_values(table: pd.DataFrame) -> pd.DataFrame:
    """With times as ISO text, since neither JSON nor Excel has a time with an offset, and None for NaN."""
    times = {name: iso_times(table[name]) for name in table.select_dtypes("datetimetz")}
    return table.assign(**times).astype(object).where(table.notna(), None)


def json_text(table: pd.DataFrame) -> str:
    """A list with one object for each row."""
    return json.dumps(_plain_values(table).to_dict("records"), indent=1, ensure_ascii=False) + "\n"


def _workbook(table: pd.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook()
    sheet = book.active
    sheet.freeze_panes = "A2"
    for column, (name, values) in enumerate(_plain_values(table).items(), start=1):
        for row, value in enumerate([name, *values], start=1):
            if isinstance(value, str):
                cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub("\N{REPLACEMENT CHARACTER}", value))
                cell.data_type = "s"  # Or "=1+1" would be a formula, and "#N/A" an error.
            else:
                cell = sheet.cell(row, column, value)
        longest = max(len(str(value)) for value in [name, *values])
        sheet.column_dimensions[cell.column_letter].width = min(longest, _MOST_COLUMN_CHARACTERS) + 2
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def write_table(path: Path, table: pd.DataFrame) -> None:
    """As JSON or a workbook if the name ends in .json or .xlsx, and as CSV if it promises no format."""
    check_table_name(path)
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        if len(table) > _MOST_SHEET_ROWS:
            raise InputError(f"{path}: a sheet cannot hold {len(table):,} rows. Write a .csv file.")
        with explained(path):  # Its sheets pass through temporary files.
            content = _workbook(table)
    elif suffix == ".json":
        content = json_text(table).encode()
    else:
        content = csv_text(table).encode()
    write_bytes(path, content)
