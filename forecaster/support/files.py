"""Text files and CSV tables, with users' text kept as text."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from forecaster.support.errors import InputError
from forecaster.support.writing import write_bytes

_FORMULA = re.compile(r"^([=+\-@\t\r'])")
_ROWS_AT_ONCE = 200_000
_TEXT_COLUMNS = (
    "window",
    "model",
    "name",
    "input",
    "turbine",
    "note",
    "algorithm",
    "better",
    "worse",
    "table",
    "row",
    "swept",
)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def iso_times(times: pd.Series) -> pd.Series:
    """ISO 8601 with an offset."""
    codes, distinct = pd.factorize(times)
    return pd.Series(pd.Index([stamp.isoformat() for stamp in distinct], dtype=str)[codes], times.index)


def _as_cell(value: object) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, pd.Timestamp):
        return value.isoformat()
    text = _FORMULA.sub(r"'\1", value) if isinstance(value, str) else str(value)
    return '"' + text.replace('"', '""') + '"' if re.search('[,"\r\n]', text) else text


def _cells(column: pd.Series) -> Iterable[str]:
    """Each distinct time or text is spelled once, which makes this several times as fast as `to_csv`."""
    if column.dtype == float:
        cells = np.array(list(map(repr, column.tolist())), object)
        return np.where(column.isna(), "", cells).tolist()
    if column.dtype == object:  # As keys, True and 1 would be the same.
        return [
            "" if is_empty else _as_cell(value) for value, is_empty in zip(column, column.isna(), strict=True)
        ]
    codes, distinct = pd.factorize(column)
    return np.array([*map(_as_cell, distinct), ""], object)[codes].tolist()


def csv_parts(table: pd.DataFrame) -> Iterator[str]:
    """CSV with ISO times, some rows at a time, so that a long table is never held as text."""
    yield ",".join(map(_as_cell, table.columns)) + "\n"
    for start in range(0, len(table), _ROWS_AT_ONCE):
        columns = [_cells(column) for _, column in table.iloc[start : start + _ROWS_AT_ONCE].items()]
        yield "\n".join(row or '""' for row in map(",".join, zip(*columns, strict=True))) + "\n"


def csv_text(table: pd.DataFrame) -> str:
    return "".join(csv_parts(table))


def read_table(path: Path) -> pd.DataFrame:
    """Read what `csv_text` wrote."""
    try:
        table = pd.read_csv(
            path,
            dtype=dict.fromkeys(_TEXT_COLUMNS, str),
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
        )
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}. Run the command that wrote it again.") from error
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].replace("^'", "", regex=True)
    return table


def file_stem(text: str) -> str:
    """A file name for any text. Different texts get different names, even where case is ignored."""
    plain = re.sub(r"[^a-z0-9_-]+", "-", text.lower()).strip("-")[:60]
    return plain if plain == text else f"{plain}-{hashlib.sha256(text.encode()).hexdigest()[:6]}".strip("-")
