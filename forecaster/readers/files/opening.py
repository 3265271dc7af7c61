"""Which format a file has, by its first bytes."""

import re
from dataclasses import replace

from forecaster.readers.files import binary, documents
from forecaster.readers.files.sources import Source
from forecaster.readers.files.text import text_table
from forecaster.readers.files.workbooks import workbook_tables
from forecaster.readers.reading import Reading
from forecaster.readers.table import Table

_FORMATS = {
    r"PAR1": binary.parquet_table,
    r"MATLAB \d": binary.matlab_table,
    r"CDF[\x01\x02\x05]|\x89HDF": binary.netcdf_table,
    r"(?s).*?<(!DOCTYPE )?(kml:)?kml\b": documents.kml_table,
    r'\s*(\[\s*)*\{\s*"': documents.json_table,
}


def open_tables(source: Source, read: Reading) -> list[Table]:
    """Only a workbook can hold several."""
    if source.start.startswith((b"PK", b"\xd0\xcf\x11\xe0")) and not source.start[2:3].isalnum():
        tables = workbook_tables(source, read)
    else:
        start = source.start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
        start = documents.NO_JSON.sub("", start)
        opener = next((opener for magic, opener in _FORMATS.items() if re.match(magic, start)), text_table)
        tables = [opener(source, read)]
    packing = f", {source.packing}" if source.packing else ""
    return [replace(table, format=table.format + packing, size=source.size) for table in tables]
