"""Parquet files."""

from collections.abc import Iterator, Sequence

import pandas as pd

from forecaster.scada.files import containers
from forecaster.scada.files.header import Header, Row, check_width
from forecaster.scada.files.tables import CHUNK_ROWS, Hint, as_cell
from forecaster.scada.findings import NoRows, no_rows_message
from forecaster.scada.spec import ReadSpec
from forecaster.support.errors import InputError


class Parquet:
    format = "Parquet"
    hint: Hint = None

    def __init__(self, source: containers.Source, spec: ReadSpec) -> None:
        try:
            from pyarrow import parquet
        except ImportError as error:
            raise InputError(f"{source.name}: reading Parquet needs pyarrow: pip install pyarrow") from error
        self.decimal = spec.decimal
        try:
            self._file = parquet.ParquetFile(source.stream)
        except ValueError as error:
            raise InputError(
                f"{source.name}: the file is truncated or damaged. Copy or export it again."
            ) from error
        names, about = self._file.schema_arrow.names, self._file.metadata
        check_width(len(names), source.name)
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        if max(unpacked, 16 * about.num_rows) > containers.MOST_BYTES:  # A time and a value take 16 bytes.
            raise containers.too_large(source.name)
        if not about.num_rows:
            raise NoRows(no_rows_message(source.name))
        sample = [
            [as_cell(value) for value in row.values()]
            for row in next(self._file.iter_batches(50)).to_pylist()
        ]
        self.header = Header(names, [[] for _ in names], [], 0, list(sample))

    def rows(self) -> Iterator[Row]:
        yield self.header.names
        for batch in self._file.iter_batches(CHUNK_ROWS):
            yield from ([as_cell(value) for value in row.values()] for row in batch.to_pylist())

    def chunks(self, texts: Sequence[int], numbers: Sequence[int]) -> Iterator[pd.DataFrame]:
        wanted = sorted({*texts, *numbers})
        names = [self.header.names[i] for i in wanted]
        for batch in self._file.iter_batches(CHUNK_ROWS, columns=names):
            yield pd.DataFrame({i: batch[name].to_pandas() for i, name in zip(wanted, names, strict=True)})
